"""What lab.toml and instruments.csv add to a run whose file leaves it out."""

from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from runfiles.cells.source import Source
from runfiles.cells.ticks import take_unlabelled_ticks
from runfiles.text.labels import IGNORED, PLAIN_LAB, Label, resolve, translate
from runfiles.text.numbers import style_of_setting
from runfiles.text.values import look_up, parse_value
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind, Place, fold, name_key
from schemas.findings.reading import OTHER_GRAVITY
from schemas.kinds import KINDS
from schemas.runs import Run, Written
from schemas.settings import Lab
from schemas.units import Unit

_OUR_KEYS = {"kind", *(spelling for kind in KINDS.values() for spelling in kind.by_spelling)}
_SAME_GRAVITY = 1e-5  # relative; rounding to four decimals stays within it
# A default gives way when the file, or a deeper folder, has another source for the same thing.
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
_OILS = ("oil", "sebacate", "liquid")
# In SI, these lie between an oil's value and water's.
_MOST_FOR_AN_OIL = {"surface tension": 0.05, "fluid density": 980.0}


class _Default(NamedTuple):
    field: Field
    text: str
    unit: str  # of its label


def _path(name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/").strip("/").casefold())
    return path if path.parts[:1] == ("runs",) else "runs" / path


def lies_in(folder: str, name: str) -> bool:
    """Tells whether a folder of the lab is the one that lab.toml names, or is below it."""
    return PurePosixPath(folder.casefold()).is_relative_to(_path(name))


def _of_the_site(lab: Lab) -> dict[str, str]:
    """Gives the settings that describe the lab's site as defaults. A bare number has the usual unit."""
    settings = lab.settings
    texts_and_units = {
        "gravity": (settings.gravity, " m/s2"),
        "gravity uncertainty": (settings.gravity_uncertainty, ""),
        "latitude": (settings.latitude, " deg"),
        "altitude": (settings.altitude, " m"),
        "water column temperature": (settings.water_column_temperature, ""),
    }
    defaults = {}
    for name, (text, unit) in texts_and_units.items():
        if text:
            is_bare = text[-1].isdigit() and "/" not in text
            defaults[name] = text + unit if is_bare else text
    return defaults


def _layers(folder: str, lab: Lab) -> list[dict[str, str]]:
    """Text by label: the whole lab's, then each folder's down to this one, and last the form's."""
    settings = lab.settings
    layers = [_of_the_site(lab) | settings.defaults]
    layers += [settings.folders[name] for name in sorted(settings.folders, key=_path) if lies_in(folder, name)]
    if lab.form:
        kind = {"kind": lab.form.kind} if lab.form.kind else {}
        layers.append(lab.form.constants | kind)
    return layers


@lru_cache(maxsize=4096)
def folder_defaults(folder: str, lab: Lab) -> dict[str, tuple[str, str]]:
    """Label and text by folded name, for the files in `folder`. A deeper folder's defaults win."""
    defaults = {}
    for layer in _layers(folder, lab):
        for label, text in layer.items():
            name = label if fold(label) in _OUR_KEYS else translate(label, lab)[0]
            defaults[fold(name)] = (label, text)
    return defaults


def folder_default(name: str, folder: str, lab: Lab) -> str | None:
    _, text = folder_defaults(folder, lab).get(fold(name), ("", None))
    return text


def _fluid(defaults: dict[str, _Default]) -> str:
    """A density and a surface tension of no named fluid are taken for those of the lab's oil."""
    return fold(defaults["fluid"].text) if "fluid" in defaults else "oil"


def _label_of_default(name: str, kind: Kind, lab: Lab) -> Label:
    """A default has crossfloat's name, even if the lab's forms use that word for something else."""
    ours = resolve(name, kind, PLAIN_LAB)
    return ours if ours.field else resolve(name, kind, lab)


def _defaults_in(layer: dict[str, str], kind: Kind, lab: Lab) -> dict[str, _Default]:
    """Gives those that this kind has as keys, by the name of their field."""
    defaults = {}
    for name, text in layer.items():
        label = _label_of_default(name, kind, lab)
        if label.field and label.field is not IGNORED and label.field.place is not Place.COLUMN:
            defaults[label.field.name] = _Default(label.field, text, label.unit)
    return defaults


def _could_be_of(default: _Default, fluid: str | None, lab: Lab) -> bool:
    """Tells whether a fluid could have this surface tension or density."""
    try:
        value, _ = _parsed(default, None, lab)
    except BadValueError:
        return True  # so that the run is told
    if value and value > _MOST_FOR_AN_OIL[default.field.name]:
        return fluid in ("water", "liquid")
    return fluid in _OILS


def _holds_for_fluid(name: str, fluid: str | None, defaults: dict[str, _Default], lab: Lab) -> bool:
    """A fluid's name gives no surface tension, and only a typical density, which does not replace that fluid's own."""
    named = defaults.get("fluid")
    if named and fluid == look_up(named.field.choices, named.text, lab):
        return True
    if name == "fluid density" and fluid != "liquid":
        is_of_the_form = lab.form is not None and name in map(str.lower, lab.form.constants)
        if named or not (fluid == "oil" or is_of_the_form):
            return False
    return _could_be_of(defaults[name], fluid, lab)


def _overlaid(outer: dict[str, _Default], inner: dict[str, _Default], lab: Lab) -> dict[str, _Default]:
    """Adds a deeper layer. What it changes displaces the outer defaults that give way to that."""
    changed = {name for name, default in inner.items() if default != outer.get(name)}
    if "gravity" in inner:  # it is measured as well as the lab's, so the lab's uncertainty holds
        changed -= {"gravity", "latitude"}
    if _fluid(inner) == _fluid(outer):
        changed.discard("fluid")
    kept = {name: default for name, default in outer.items() if changed.isdisjoint(_GIVES_WAY_TO.get(name, ()))}
    if "fluid" in changed and "surface tension" in outer:
        fluid = look_up(inner["fluid"].field.choices, inner["fluid"].text, lab)
        if _could_be_of(outer["surface tension"], fluid, lab):
            kept["surface tension"] = outer["surface tension"]
    return kept | inner


@lru_cache(maxsize=4096)
def _applicable(folder: str, kind: Kind, lab: Lab) -> dict[str, _Default]:
    defaults: dict[str, _Default] = {}
    for layer in _layers(folder, lab):
        defaults = _overlaid(defaults, _defaults_in(layer, kind, lab), lab)
    return defaults


def is_given(run: Run, name: str) -> bool:
    return run.states(name)


@lru_cache(maxsize=4096)
def _parsed(default: _Default, water: str | None, lab: Lab) -> tuple[Any, Unit | None]:
    return parse_value(default.field, default.text, default.unit, style_of_setting(default.text), water, lab)


def _has_a_value(run: Run, name: str) -> bool:
    """Tells whether the file gives this field. A column that is left empty does not."""
    if name in run.key_places:
        return True
    field = KINDS[run.kind].by_spelling[fold(name)] if run.states(name) else None
    return bool(field and any(value is not None for value in run.table.get((field.column, 0), ())))


def _is_open(run: Run, name: str) -> bool:
    return not any(_has_a_value(run, source) for source in (name, *_GIVES_WAY_TO.get(name, ())))


def _applies(run: Run, name: str, defaults: dict[str, _Default], lab: Lab) -> bool:
    """A default gives way only to something that replaces it."""
    if _is_open(run, name):
        return True
    if _has_a_value(run, name):
        return False
    if name in ("surface tension", "fluid density"):
        return _holds_for_fluid(name, run.keys.get("fluid"), defaults, lab)
    if name == "air density":
        return not (_has_a_value(run, "ambient temperature") or "ambient temperature" in defaults)
    return False


def add_lab_defaults(run: Run, source: Source, folder: str) -> list[Fault]:
    defaults = _applicable(folder, source.kind, source.lab)

    def default_choice(field: Field) -> str | None:
        return look_up(field.choices, defaults[field.name].text, source.lab) if field.name in defaults else None

    faults = take_unlabelled_ticks(run, source, default_choice)
    for name, default in defaults.items():
        if not _applies(run, name, defaults, source.lab):
            continue
        try:
            value, unit = _parsed(default, source.notation.water, source.lab)
            if unit:
                run.note_unit(default.field.column, unit)
        except BadValueError as error:
            faults.append(source.fault(f"its default in lab.toml does not fit: {error}", name, None))
        else:
            run.keys[default.field.column] = value
            run.written.append(Written(name, f"{default.text} {default.unit}".strip(), "lab.toml"))
    return faults


def remark_other_gravity(run: Run, kind: Kind, folder: str, lab: Lab) -> None:
    """It is right for a run elsewhere, but more often a template's line that was left in."""
    stated, default = run.keys.get("gravity_m_s2"), _applicable(folder, kind, lab).get("gravity")
    if not (stated and default and "gravity" in run.key_places):
        return
    try:
        of_lab, _ = _parsed(default, None, lab)
    except BadValueError:  # a run that relies on it is told
        return
    if of_lab and abs(stated / of_lab - 1) > _SAME_GRAVITY:
        run.findings.append(OTHER_GRAVITY.of(of_lab_m_s2=of_lab, stated_m_s2=stated))


def _add_from_register(run: Run, kind: Kind, lab: Lab, whose: str, heading: str, name: str) -> None:
    """Fills the key `name` from the register's column `heading`, in the row of the instrument or of the reference."""
    key = name_key(run.keys.get(whose) or "")
    entry = lab.instruments.get(lab.aliases.get(key, key))
    field = kind.by_spelling.get(fold(name))
    if not (entry and field and heading in entry.written and _is_open(run, name)):
        return
    displaced = (name, *_GIVES_WAY_TO.get(name, ()))
    for displaced_name in displaced:
        run.keys.pop(displaced_name.replace(" ", "_"), None)
    run.keys[field.column] = getattr(entry, heading.replace(" ", "_"))
    run.written = [written for written in run.written if written.key not in displaced]
    run.written.append(Written(name, entry.written[heading], "instruments.csv"))


def add_register_defaults(run: Run, kind: Kind, lab: Lab) -> None:
    """The register's entries come before lab.toml's, being about one instrument."""
    if not lab.instruments:
        return
    _add_from_register(run, kind, lab, whose="instrument", heading="permissible error", name="permissible error")
    if kind.name == "pressure":  # there the instrument is itself the standard
        _add_from_register(run, kind, lab, whose="instrument", heading="stability", name="stability")
    states_pressures = any(column == "reference_pressure_pa" for column, _ in run.table)
    if not states_pressures:  # the uncertainty of a stated pressure is stated whole
        _add_from_register(run, kind, lab, whose="reference", heading="stability", name="reference stability")
