"""What lab.toml and instruments.csv add to a run whose file leaves it out."""

from contextlib import suppress
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any

from runfiles.cells import CellReader
from runfiles.text.labels import IGNORED, Label, resolve, translate
from runfiles.text.numbers import Style, detect_style
from runfiles.text.values import parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, fold, name_key
from schemas.kinds import KINDS
from schemas.runs import Run
from schemas.settings import Lab

_Default = tuple[Field, str, str, Style]  # with its text and its label's unit
_OUR_KEYS = {"kind", *(spelling for kind in KINDS.values() for spelling in kind.by_spelling)}
_SAME_GRAVITY = 1e-5  # relative; rounding to four decimals stays within it
# A default gives way when the file, or a deeper folder, has its own source for the same thing.
_GIVES_WAY_TO = {
    "gravity": ("latitude",),
    "gravity uncertainty": ("latitude", "gravity"),
    "air density": ("ambient pressure",),
    "permissible error": ("accuracy class",),
    "accuracy class": ("permissible error",),
    "thermal expansion": ("piston material",),
    "weight density": ("weight material",),
    "fluid density": ("fluid",),
    "surface tension": ("fluid",),
}


def _path(name: str) -> PurePosixPath:
    own = PurePosixPath(name.replace("\\", "/").strip("/").casefold())
    return own if own.parts[:1] == ("runs",) else "runs" / own


def lies_in(folder: str, name: str) -> bool:
    """Tells whether a folder of the lab is the one that lab.toml names, or is below it."""
    return PurePosixPath(folder.casefold()).is_relative_to(_path(name))


def _layers(folder: str, lab: Lab) -> list[dict[str, str]]:
    """Text by label: the whole lab's, and then each folder's down to this one."""
    settings = lab.settings
    site = {
        "gravity": (settings.gravity, " m/s2"),
        "gravity uncertainty": (settings.gravity_uncertainty, ""),
        "latitude": (settings.latitude, " deg"),
        "altitude": (settings.altitude, " m"),
        "water column temperature": (settings.water_column_temperature, ""),
    }
    of_site = {
        name: text + (unit if text[-1].isdigit() and "/" not in text else "")
        for name, (text, unit) in site.items()
        if text
    }
    above = sorted((name for name in settings.folders if lies_in(folder, name)), key=_path)
    of_form = [lab.form.constants | ({"kind": lab.form.kind} if lab.form.kind else {})] if lab.form else []
    return [of_site | settings.defaults, *(settings.folders[name] for name in above), *of_form]


@lru_cache(maxsize=4096)
def folder_defaults(folder: str, lab: Lab) -> dict[str, tuple[str, str]]:
    """Label and text by folded name, for the files in `folder`. A deeper folder's defaults win."""
    layers = _layers(folder, lab)
    return {
        fold(label if fold(label) in _OUR_KEYS else translate(label, lab)[0]): (label, text)
        for layer in layers
        for label, text in layer.items()
    }


def _fluid(defaults: dict[str, _Default]) -> str:
    """A density and a surface tension of no named fluid are taken for those of the lab's oil."""
    return fold(defaults["fluid"][1]) if "fluid" in defaults else "oil"


def _of_a_default(name: str, kind: Kind, lab: Lab) -> Label:
    """A default has crossfloat's own name, even if the lab's forms use that word for something else."""
    return own if (own := resolve(name, kind, Lab())).field else resolve(name, kind, lab)


@lru_cache(maxsize=4096)
def _applicable(folder: str, kind: Kind, lab: Lab) -> list[_Default]:
    found: dict[str, _Default] = {}
    for layer in _layers(folder, lab):
        own = {
            label.field.name: (label.field, text, label.unit, detect_style([text]) or Style("."))
            for label, text in ((_of_a_default(name, kind, lab), text) for name, text in layer.items())
            if label.field and label.field is not IGNORED and label.field.place is not Place.COLUMN
        }
        sources = {name for name, each in own.items() if each != found.get(name)}
        sources -= {"gravity", "latitude"} if "gravity" in own else set()  # measured as well as the lab's
        if _fluid(own) == _fluid(found):
            sources.discard("fluid")
        found = {name: each for name, each in found.items() if sources.isdisjoint(_GIVES_WAY_TO.get(name, ()))} | own
    return list(found.values())


def is_given(run: Run, name: str) -> bool:
    return name in run.key_places or (name, 0) in run.headings


def _is_open(run: Run, name: str) -> bool:
    return not any(is_given(run, each) for each in (name, *_GIVES_WAY_TO.get(name, ())))


def add_lab_defaults(reader: CellReader, folder: str) -> None:
    run = reader.run
    for field, text, unit, style in _applicable(folder, reader.kind, reader.lab):
        if _is_open(run, field.name):
            try:
                run.keys[field.column] = reader.parse(field, text, unit, style)
                run.written.append((field.name, f"{text} {unit}".strip(), "lab.toml"))
            except BadValueError as error:
                reader.fault(f"its default in lab.toml does not fit: {error}", field.name, None)


@lru_cache(maxsize=4096)
def _usual_gravity(folder: str, kind: Kind, lab: Lab) -> Any:
    for field, text, unit, style in _applicable(folder, kind, lab):
        if field.name == "gravity":
            with suppress(BadValueError):  # a run that relies on it is told
                return parse_value(field, text, unit, style, None, lab)[0]
    return None


def remark_other_gravity(run: Run, folder: str, lab: Lab) -> None:
    """It is right for a run elsewhere, but more often a template's line that was left in."""
    stated = "gravity" in run.key_places and run.keys.get("gravity_m_s2")
    if stated and (usual := _usual_gravity(folder, KINDS[run.kind], lab)) and abs(stated / usual - 1) > _SAME_GRAVITY:
        message = f"The lab's gravity, {usual:.7g} m/s2, is not used: the file states {stated:.7g} m/s2"
        run.findings.append(("not_used", message))


def add_register_defaults(run: Run, kind: Kind, lab: Lab) -> None:
    """The register's entries come before lab.toml's, being about one instrument."""
    stated = any(column == "reference_pressure_pa" for column, _ in run.table)  # its uncertainty is stated whole
    for owner, entry, name in (
        ("instrument", "permissible error", "permissible error"),
        ("instrument", "stability", "stability" if kind.name == "pressure" else ""),
        ("reference", "stability", "" if stated else "reference stability"),
    ):
        key = name_key(run.keys.get(owner) or "")
        listed = lab.instruments.get(lab.aliases.get(key, key))
        field = kind.by_spelling.get(fold(name))
        if listed and field and entry in listed.written and _is_open(run, name):
            displaced = (name, *_GIVES_WAY_TO.get(name, ()))
            for each in displaced:
                run.keys.pop(each.replace(" ", "_"), None)
            run.keys[field.column] = getattr(listed, entry.replace(" ", "_"))
            run.written = [each for each in run.written if each[0] not in displaced]
            run.written.append((name, listed.written[entry], "instruments.csv"))
