"""Which field a key or a heading means, and the unit that it carries."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from runfiles.text.terms import COVERAGE
from runfiles.text.words import Marks
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.kinds import MAX_SERIES
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

_WITH_UNIT = (r"(.*?)\[(.*)\]", r"(.*?)\((.*)\)", r"(.*?)/((?!\s*[0-9]{2}).*)", r"(.*)\sin\s(.*)", r"(.*?),(.*)")
_SERIES = re.compile(r"(?:(.*?)m([0-9]{1,2})(up|down|dn|)|m([0-9]{1,2})(.+))")
# Words that would change a result if they meant what they seem to, but that leave its sign or its subject open.
_VAGUE = dict.fromkeys(("height", "head", "heightdifference", "headheight", "headcorrection"), "heightabovereference")
_VAGUE |= {"g": "gravity", "localg": "gravity"}
PROSE: tuple[str, ...] = (
    "remark",
    "operator",
    "description",
    "serial",
    "customer",
    "reference level",
    "issued by",
    "manufacturer",
    "model",
)
PROSE += ("customer address", "order number", "date received", "place", "work instruction", "equipment", "statement")
PROSE += ("mass certificate", "mounting position", "preloading", "meter", "resistor", "power supply")


class Label(NamedTuple):
    name: str  # as written, without the unit
    field: Field | None = None
    unit: str = ""
    series: int = 0
    marks: Marks = Marks()
    band: str = ""  # words above it that are not known
    loose: bool = False  # it gives way to a column that has the field's proper name


IGNORED = Field("ignored", Type.TEXT, "What the lab has declared to be of no use", place=Place.EITHER)
IGNORING = ("ignore", "ignored", "#", "")


@lru_cache(maxsize=64)
def _own_units(lab: Lab) -> re.Pattern[str]:
    spellings = sorted(filter(None, lab.settings.units), key=len, reverse=True)
    return re.compile(rf"(?<![^\W\d])(?:{'|'.join(map(re.escape, spellings))})(?![^\W\d])")


def in_our_units(text: str, lab: Lab) -> str:
    return _own_units(lab).sub(lambda own: lab.settings.units.get(own[0], ""), text) if lab.settings.units else text


def _split(text: str) -> tuple[str, str]:
    coverage = COVERAGE.search(text)
    text = COVERAGE.sub("", text).strip(" :")
    name, unit = next((found.groups() for form in _WITH_UNIT if (found := re.fullmatch(form, text))), (text, ""))
    return name.strip(" :"), (unit + (f" {coverage[0].strip(',; ')}" if coverage else "")).strip()


def mapped(text: str, lab: Lab) -> str | None:
    """Case and spacing count only between names that would otherwise be one, such as t and T."""
    names = lab.settings.names
    alike = [ours for own, ours in names.items() if fold(own) == fold(text)]
    return names.get(text, alike[-1] if len(set(map(fold, alike))) == 1 else None)


@lru_cache(maxsize=65536)
def translate(text: str, lab: Lab) -> tuple[str, str]:
    """A label's name, in crossfloat's words if lab.toml maps it, and its unit."""
    text = re.sub(r"\((up|down|dn)\)", r"\1", " ".join(text.removeprefix("'")[:200].split()), flags=re.IGNORECASE)
    name, unit = _split(mapped(text, lab) or text)
    if ours := mapped(name, lab):
        name, default_unit = _split(ours)
        # Its own unit and its own coverage each take the place of the mapped one.
        size = COVERAGE.sub("", unit).strip() or COVERAGE.sub("", default_unit).strip()
        coverage = COVERAGE.search(unit) or COVERAGE.search(default_unit)
        unit = f"{size} {coverage[0].strip()}".strip() if coverage else size
    return name, in_our_units(unit, lab)


def _is_pressure(unit: str) -> bool:
    try:
        return bool(unit and parse_unit(unit, (Dimension.PRESSURE,), "20"))
    except BadValueError:
        return False


@lru_cache(maxsize=65536)
def resolve(text: str, kind: Kind, lab: Lab) -> Label:
    name, unit = translate(text, lab)
    if any(
        ours is not None and ours.strip().lower() in IGNORING
        for ours in (mapped(text, lab), mapped(_split(text[:200])[0], lab))
    ):
        return Label(text, IGNORED)
    if fold(name) in ("reference", "ref") and _is_pressure(unit) and "referencepressure" in kind.by_spelling:
        return Label(name, kind.by_spelling["referencepressure"], unit)
    if field := kind.by_spelling.get(fold(name)) or kind.by_spelling.get(re.sub("^ref", "reference", fold(name))):
        return Label(name, field, unit)
    if "reading" in kind.by_column and (found := _SERIES.fullmatch(fold(name))):
        field = kind.by_spelling.get(found[1] or found[5] or "reading")
        series = int(found[2] or found[4])
        direction_fits = not found[3] or (found[3] == "up") == (series % 2 == 1)
        if field and field.per_series and direction_fits and 1 <= series <= MAX_SERIES:
            return Label(name, field, unit, series)
    return Label(name, None, unit)


@lru_cache(maxsize=4096)
def nearest(name: str, kind: Kind) -> Field | None:
    """The field that `name` is probably a misspelling of. Free text is never worth a refusal."""
    if vague := kind.by_spelling.get(_VAGUE.get(fold(name), "")):
        return vague
    spellings = [
        spelling for spelling, field in kind.by_spelling.items() if field.name not in PROSE and not field.later
    ]
    near = get_close_matches(fold(name), spellings, n=1, cutoff=0.82)
    if not near and " " in name:  # a unit without brackets, as in "trim mg", must not hide a column
        shorter = kind.by_spelling.get(fold(name.rpartition(" ")[0]))
        return shorter if shorter and shorter.type is Type.NUMBER else None
    return kind.by_spelling[near[0]] if near else None
