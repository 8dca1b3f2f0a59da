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

# A name with its unit: "mass [kg]", "mass (kg)", "mass / kg", "mass in kg" or "mass, kg".
_WITH_UNIT = (r"(.*?)\[(.*)\]", r"(.*?)\((.*)\)", r"(.*?)/((?!\s*[0-9]{2}).*)", r"(.*)\sin\s(.*)", r"(.*?),(.*)")
# A folded heading with a series: "m1", "readingm1up" or "m1reading".
_SERIES = re.compile(
    r"(?P<before>.*?)m(?P<series>[0-9]{1,2})(?P<direction>up|down|dn|)|m(?P<first_series>[0-9]{1,2})(?P<after>.+)"
)
# Words that would change a result if they meant what they seem to, but that leave its sign or its subject open.
_VAGUE = dict.fromkeys(("height", "head", "heightdifference", "headheight", "headcorrection"), "heightabovereference")
_VAGUE |= {"g": "gravity", "localg": "gravity"}
# Any text will do for these, so a comment can pass for one of them. None is worth a refusal.
FREE_TEXT = (
    "remark",
    "operator",
    "description",
    "serial",
    "customer",
    "reference level",
    "issued by",
    "manufacturer",
    "model",
    "customer address",
    "order number",
    "date received",
    "place",
    "work instruction",
    "equipment",
    "statement",
    "mass certificate",
    "mounting position",
    "preloading",
    "meter",
    "resistor",
    "power supply",
)
# Headings of a weight's mass that say its basis too. They are folded.
MASS_HEADINGS = {
    **dict.fromkeys(("conventionalmass", "conventionalvalue", "conventionalmassvalue"), "conventional"),
    "truemass": "true",
    "apparentmass": "apparent",
}


class Label(NamedTuple):
    """What the text beside a key, or the heading of a column, means."""

    name: str  # as written, without the unit
    field: Field | None = None
    unit: str = ""
    series: int = 0
    marks: Marks = Marks()
    band: str = ""  # words above it that are not known
    loose: bool = False  # it gives way to a column that has the field's proper name

    @property
    def field_name(self) -> str | None:
        return self.field.name if self.field else None

    @property
    def is_numeric(self) -> bool:
        return self.field is not None and self.field.numeric


IGNORED = Field("ignored", Type.TEXT, "What the lab has declared to be of no use", place=Place.EITHER)
IGNORING = ("ignore", "ignored", "#", "")  # a label that is mapped to one of these is ignored

PLAIN_LAB = Lab()  # maps no words, so that only crossfloat's names are known


@lru_cache(maxsize=64)
def _lab_units(lab: Lab) -> re.Pattern[str]:
    spellings = sorted(filter(None, lab.settings.units), key=len, reverse=True)
    return re.compile(rf"(?<![^\W\d])(?:{'|'.join(map(re.escape, spellings))})(?![^\W\d])")


def in_our_units(text: str, lab: Lab) -> str:
    """Applies [units] to a text."""
    if not lab.settings.units:
        return text
    return _lab_units(lab).sub(lambda theirs: lab.settings.units.get(theirs[0], ""), text)


def _name_and_unit(text: str) -> tuple[str, str]:
    """A coverage factor goes with the unit, wherever it stands."""
    coverage = COVERAGE.search(text)
    name, unit = COVERAGE.sub("", text).strip(" :"), ""
    for pattern in _WITH_UNIT:
        if match := re.fullmatch(pattern, name):
            name, unit = match.groups()
            break
    if coverage:
        unit += " " + coverage[0].strip(",; ")
    return name.strip(" :"), unit.strip()


def mapped(text: str, lab: Lab) -> str | None:
    """Looks a text up in [names]. Case and spacing count only between names that would else be one, such as t and T."""
    names = lab.settings.names
    if text in names:
        return names[text]
    meanings = [ours for theirs, ours in names.items() if fold(theirs) == fold(text)]
    is_clear = len(set(map(fold, meanings))) == 1
    return meanings[-1] if is_clear else None


@lru_cache(maxsize=65536)
def translate(text: str, lab: Lab) -> tuple[str, str]:
    """A label's name, in crossfloat's words if lab.toml maps it, and its unit."""
    text = re.sub(r"\((up|down|dn)\)", r"\1", " ".join(text.removeprefix("'")[:200].split()), flags=re.IGNORECASE)
    name, unit = _name_and_unit(mapped(text, lab) or text)
    if ours := mapped(name, lab):
        name, default_unit = _name_and_unit(ours)
        # The label's unit and the label's coverage each take the place of the mapped one.
        size = COVERAGE.sub("", unit).strip() or COVERAGE.sub("", default_unit).strip()
        coverage = COVERAGE.search(unit) or COVERAGE.search(default_unit)
        unit = f"{size} {coverage[0].strip()}".strip() if coverage else size
    return name, in_our_units(unit, lab)


def unit_of_mapped(text: str, field: Field | None, lab: Lab) -> str:
    """A label that is mapped together with its unit, such as "Uncert (mg)", keeps that unit if it suits the field."""
    if not (field and field.dimensions and mapped(text, lab)):
        return ""
    _, unit = _name_and_unit(" ".join(text[:200].split()))
    unit = in_our_units(unit, lab)
    size = COVERAGE.sub("", unit).strip()
    if field.type is not Type.NUMBER and (not size or size.startswith(("%", "ppm"))):
        return unit
    if field.dimensions == (Dimension.NUMBER,):  # as in "Class (%)", where the number is meant as it stands
        return ""
    try:
        return unit if size and parse_unit(size, field.dimensions, "20") else ""
    except BadValueError:
        return ""


def _is_pressure(unit: str) -> bool:
    try:
        return bool(unit and parse_unit(unit, (Dimension.PRESSURE,), "20"))
    except BadValueError:
        return False


def _is_ignored(text: str, lab: Lab) -> bool:
    name, _ = _name_and_unit(text[:200])
    meanings = (mapped(text, lab), mapped(name, lab))
    return any(ours is not None and ours.strip().lower() in IGNORING for ours in meanings)


def _label_of_series(name: str, unit: str, kind: Kind) -> Label | None:
    """Reads a heading such as "M2 down". The odd series rise and the even ones fall."""
    match = _SERIES.fullmatch(fold(name))
    if not match or "reading" not in kind.by_column:
        return None
    field = kind.by_spelling.get(match["before"] or match["after"] or "reading")
    series = int(match["series"] or match["first_series"])
    rises = series % 2 == 1
    direction_fits = not match["direction"] or (match["direction"] == "up") == rises
    if field and field.per_series and direction_fits and 1 <= series <= MAX_SERIES:
        return Label(name, field, unit, series)
    return None


def _label(text: str, kind: Kind, lab: Lab) -> Label:
    name, unit = translate(text, lab)
    spelling = fold(name)
    if spelling in ("reference", "ref") and _is_pressure(unit) and "referencepressure" in kind.by_spelling:
        return Label(name, kind.by_spelling["referencepressure"], unit)
    if field := kind.by_spelling.get(spelling) or kind.by_spelling.get(re.sub("^ref", "reference", spelling)):
        return Label(name, field, unit)
    return _label_of_series(name, unit, kind) or Label(name, None, unit)


@lru_cache(maxsize=65536)
def resolve(text: str, kind: Kind, lab: Lab) -> Label:
    """Finds the field that a key's or a heading's text names. The label has no field if the text is not known."""
    if _is_ignored(text, lab):
        return Label(text, IGNORED)
    label = _label(text, kind, lab)
    return label if label.unit else label._replace(unit=unit_of_mapped(text, label.field, lab))


@lru_cache(maxsize=4096)
def nearest(name: str, kind: Kind) -> Field | None:
    """The field that `name` is probably a misspelling of. Free text is never worth a refusal."""
    if vague := kind.by_spelling.get(_VAGUE.get(fold(name), "")):
        return vague
    spellings = [
        spelling for spelling, field in kind.by_spelling.items() if field.name not in FREE_TEXT and not field.later
    ]
    near = get_close_matches(fold(name), spellings, n=1, cutoff=0.82)
    if not near and " " in name:  # a unit without brackets, as in "trim mg", must not hide a column
        shorter = kind.by_spelling.get(fold(name.rpartition(" ")[0]))
        return shorter if shorter and shorter.type is Type.NUMBER else None
    return kind.by_spelling[near[0]] if near else None
