"""Checks that the names, words and defaults in `lab.toml` and in the forms' descriptions mean something."""

import re
from collections.abc import Iterable

from runfiles.formats.dcc_subjects import names_a_subject
from runfiles.formats.recognition import lab_for
from runfiles.kinds.history import quantity_and_item
from runfiles.lab.defaults import folder_defaults
from runfiles.lab.toml_files import TomlFile
from runfiles.layout.headings import column_label
from runfiles.layout.parts import is_unit
from runfiles.layout.ticks import OVERALL_VERDICT
from runfiles.text.labels import IGNORING, MASS_HEADINGS, PLAIN_LAB, Label, resolve, translate
from runfiles.text.numbers import detect_style, style_of_setting
from runfiles.text.values import WORDS_IN_TEXTS, parse_value
from runfiles.text.words import WORDS, marks_in, verdict_in
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Place, Type, fold
from schemas.forms import Form
from schemas.kinds import KINDS, REGISTER
from schemas.settings import ROLES, Lab, Settings

_OF_A_LOG = ("time", "setpoint")  # columns that are no fields
_ALL_KINDS = (*KINDS.values(), REGISTER)
_CHOICES = {word for kind in _ALL_KINDS for field in kind.fields for word in field.choices}
_CHOICES |= {*map(fold, KINDS), *ROLES, *WORDS, *(fold(word) for words in WORDS_IN_TEXTS.values() for word in words)}


def _meanings(name: str, lab: Lab) -> list[Label]:
    """Gives what a default's name means in each kind. A name of ours is never mapped to something else."""
    ours = [resolve(name, kind, PLAIN_LAB) for kind in KINDS.values()]
    if any(label.field for label in ours):
        return ours
    return [resolve(name, kind, lab) for kind in KINDS.values()]


def _value_problem(field: Field, text: str, unit: str, lab: Lab) -> str | None:
    try:
        value, _ = parse_value(field, text, unit, style_of_setting(text), "20", lab)
    except BadValueError as error:
        return str(error)
    if field.type is Type.NUMBER and field.limits:
        low, high = field.limits
        if not low <= (value or 0) <= high:
            return f'"{text}" is not possible: check the number and its unit'
    return None


def _default_problem(name: str, text: str, lab: Lab) -> str | None:
    """A default is sound if it fits any one kind of run."""
    if fold(translate(name, lab)[0]) == "kind":
        return None
    if re.search(r"\d,\d", text) and not detect_style([text]):
        return f'"{text}" is ambiguous: use a decimal point'
    problem: str | None = "no run file has this key: check its spelling against the manual"
    for label in _meanings(name, lab):
        if label.field and label.field.place is not Place.COLUMN:
            problem = _value_problem(label.field, text, label.unit, lab)
            if not problem:
                break
    return problem


def _default_faults(file: TomlFile, defaults: Iterable[tuple[str, str]], lab: Lab) -> list[Fault]:
    return [file.fault(name, problem) for name, text in defaults if (problem := _default_problem(name, text, lab))]


def _name_problem(name: str) -> str | None:
    if fold(name) in ("kind", *IGNORING, *WORDS, *MASS_HEADINGS) or fold(name.partition("[")[0]) in _OF_A_LOG:
        return None
    if names_a_subject(name) or any(column_label((name,), kind, PLAIN_LAB).field for kind in _ALL_KINDS):
        return None
    return f'"{name}" is no key or column of crossfloat: check its spelling'


def _word_problem(word: str) -> str | None:
    _, item = quantity_and_item(word, PLAIN_LAB)
    if fold(word) in _CHOICES or item or any(marks_in(word, PLAIN_LAB)):
        return None
    if is_unit(word):
        return f'"{word}" is no word of crossfloat: move the line under [units]'
    return f'"{word}" is no word of crossfloat: check its spelling, or move the line above the first [table]'


def _unit_problem(unit: str) -> str | None:
    return None if is_unit(unit) else f'"{unit}" is no unit of crossfloat: check its spelling against the manual'


def _mapping_faults(file: TomlFile, mappings: Settings | Form) -> list[Fault]:
    """Checks that the lab's names, words and units are mapped to some of ours."""
    tables = ((mappings.names, _name_problem), (mappings.values, _word_problem), (mappings.units, _unit_problem))
    problems = {}
    for table, problem_of in tables:
        for theirs, ours in table.items():
            if problem := problem_of(ours):
                problems[theirs] = problem
    return [file.fault(theirs, problem) for theirs, problem in problems.items()]


def settings_faults(file: TomlFile, settings: Settings) -> list[Fault]:
    lab = Lab(settings)
    folders = [f"runs/{folder.removeprefix('runs/')}" for folder in ("", *settings.folders)]
    defaults = dict.fromkeys(default for folder in folders for default in folder_defaults(folder, lab).values())
    return _default_faults(file, defaults, lab) + _mapping_faults(file, settings)


def _tick_problem(name: str, value: str, lab: Lab) -> str | None:
    if OVERALL_VERDICT.fullmatch(name):
        return None if verdict_in(value, lab) else f'"{value}" is no verdict: write pass or fail'
    if fold(name) == "kind":
        return "a form is of one kind: give each kind a description"
    return _default_problem(name, value, lab)


def form_faults(file: TomlFile, form: Form, lab: Lab) -> list[Fault]:
    faults = _default_faults(file, form.constants.items(), lab_for(form, lab)) + _mapping_faults(file, form)
    faults += [file.fault(name, problem) for name in form.cells if (problem := _name_problem(name))]
    for name, boxes in form.ticks.items():
        problems = (_tick_problem(name, value, lab_for(form, lab)) for value in boxes.values())
        faults += [file.fault(name, problem) for problem in problems if problem]
    if form.kind not in (None, "ignore", *KINDS):
        faults.append(file.fault("kind", f"write one of {', '.join(KINDS)}"))
    for table in form.tables:
        faults += [file.fault("columns", problem) for name in table.columns if (problem := _name_problem(name))]
        if table.condition and not marks_in(table.condition, PLAIN_LAB).condition:
            faults.append(file.fault("condition", "write as found or as left"))
        if table.direction and not marks_in(table.direction, PLAIN_LAB).direction:
            faults.append(file.fault("direction", "write up or down"))
    return faults
