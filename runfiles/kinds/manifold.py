"""Several gauges on one manifold share a sheet. Each has its own columns of readings, and is a run of its own."""

import re
from dataclasses import replace
from typing import NamedTuple

from runfiles.cells.source import ReadRun
from runfiles.frames import instrument_key
from runfiles.layout.headings import column_label
from runfiles.layout.parts import Key, Layout, Table, columns_of
from runfiles.text.labels import IGNORED, Label
from runfiles.text.numbers import style_of_setting
from runfiles.text.values import parse_value
from schemas.errors import BadValueError, Fault
from schemas.fields import fold, name_key
from schemas.findings.reading import IDLE_WITHOUT_GAUGE_COLUMNS, REGISTER_COMES_FIRST
from schemas.kinds import MANOMETER
from schemas.runs import Run, Written
from schemas.settings import Lab

_READ_FROM_REGISTER = ("range", "resolution", "indication", "output range")
# By the register's column, the keys that give way to it.
_DISPLACED = {
    "range": ("range", "range low", "range high"),
    "permissible error": ("permissible error", "accuracy class"),
    **{name: (name,) for name in ("resolution", "indication", "output range")},
}


class Gauge(NamedTuple):
    name: str
    place: tuple[int, int]  # of its first heading
    layout: Layout  # the sheet as if the other gauges' columns were ignored


def _label_for(gauge: str, label: Label, lab: Lab) -> Label | None:
    """Reads a heading without the gauge's name, as in "G-101 up". Returns None if it does not have that name."""
    name = r"\s+".join(map(re.escape, gauge.split()))
    pattern = re.compile(rf"(?<![\w./-]){name}(?![\w./-])", re.IGNORECASE)
    if label.field is IGNORED or not pattern.search(label.name):
        return None
    rests = (pattern.sub("", text).strip(" :,") for text in label.name.split(" / "))
    texts = tuple(filter(None, rests))
    if all(text.startswith(("[", "(")) for text in texts):  # at most a unit is left
        texts = (" ".join(("reading", *texts)),)
    without_name = column_label(texts, MANOMETER, lab)
    if not without_name.field:
        return None
    return without_name._replace(name=label.name, unit=without_name.unit or label.unit, loose=False)


def _heads_readings(gauge: str, table: Table, lab: Lab) -> int | None:
    """Gives the index of the gauge's first column of readings."""
    labels = [_label_for(gauge, label, lab) or Label("") for label in table.labels]
    return next(iter(columns_of(labels, "reading")), None)


def _registered_names(layout: Layout, lab: Lab) -> list[str]:
    """Lists the register's instruments that head a column, in a table that has no other readings."""
    table = layout.tables[0]
    if not lab.instruments or any(label.field_name == "reading" and not label.loose for label in table.labels):
        return []
    standards = {instrument_key(key.cells[0], lab) for key in layout.keys if key.label.field_name == "reference"}
    names = {}
    for label in table.labels:
        words = [] if label.field and not label.loose else label.name.split()[:8]
        phrases = [" ".join(words[start:end]) for start in range(len(words)) for end in range(len(words), start, -1)]
        for phrase in phrases:
            entry = lab.instruments.get(instrument_key(phrase, lab))
            is_a_gauge = entry and entry.role != "standard" and entry.instrument_key not in standards
            if is_a_gauge and _heads_readings(phrase, table, lab) is not None:
                names[name_key(phrase)] = phrase
                break
    # Without readings, a sheet may have the pointer set to the marks, and a further instrument beside the reference.
    is_of_one_gauge = _key_named("instrument", layout.keys) and columns_of(table.labels, "nominal pressure")
    return [] if len(names) == 1 and is_of_one_gauge else list(names.values())


def _key_named(name: str, keys: list[Key]) -> Key | None:
    return next((key for key in keys if key.label.field_name == name), None)


def _listed_names(layout: Layout, previous_keys: list[Key], lab: Lab) -> list[str]:
    """Beside an `instrument` whose readings are there, `instruments` may only say what else was used."""
    is_single = _key_named("instrument", layout.keys)
    key = _key_named("instruments", layout.keys)
    listing = key or (None if is_single else _key_named("instruments", previous_keys))
    if not listing:
        return []
    texts = (text.strip() for cell in listing.cells if not cell.startswith("# ") for text in cell.split(";"))
    names = list({name_key(text): text for text in texts if text}.values())
    missing = [name for name in names if _heads_readings(name, layout.tables[0], lab) is None]
    if missing and key:
        if is_single and missing == names and columns_of(layout.tables[0].labels, "reading", "nominal pressure"):
            layout.findings.append(IDLE_WITHOUT_GAUGE_COLUMNS.of(key="instruments"))
        else:
            advice = 'write each as its heading has it, and join them by ";"'
            message = f'"{missing[0][:60]}" heads no column of readings: {advice}'
            layout.faults.append(Fault(message, "instruments", key.line, key.column, layout.sheet))
    return [name for name in names if name not in missing]


def _table_of(gauge: str, names: list[str], table: Table, lab: Lab) -> Table:
    """Of the names that a heading has, the longest is meant."""
    labels = []
    for label in table.labels:
        owner = max((name for name in names if _label_for(name, label, lab)), key=len, default=None)
        if owner is None:
            labels.append(label)
        else:
            labels.append((owner == gauge and _label_for(gauge, label, lab)) or Label(label.name, IGNORED))
    return replace(table, labels=tuple(labels))


def gauges_on(layout: Layout, previous_keys: list[Key], lab: Lab) -> list[Gauge]:
    """Gives none for a sheet of one instrument. `previous_keys` are those that the sheet may borrow."""
    if not layout.tables:
        return []
    names = _listed_names(layout, previous_keys, lab) or _registered_names(layout, lab)
    first = layout.tables[0]
    if len(names) > 1 and (serial := _key_named("serial", layout.keys)):
        message = "several gauges cannot have one: give each its own in the register"
        layout.faults.append(Fault(message, "serial", serial.line, serial.column, layout.sheet))
    if len({instrument_key(name, lab) for name in names}) < len(names):
        layout.refuse("two of these headings name one instrument: remove one", first.line, "instruments")
    gauges = []
    for name in names:
        tables = [_table_of(name, names, table, lab) for table in layout.tables]
        place = (first.line or 1, (_heads_readings(name, first, lab) or 0) + 1)
        gauges.append(Gauge(name, place, replace(layout, tables=tables, faults=list(layout.faults))))
    return gauges


def _forget(run: Run, name: str) -> None:
    column = MANOMETER.by_spelling[fold(name)].column
    run.keys.pop(column, None)
    run.units.pop(column, None)
    run.key_places.pop(name, None)
    run.headings.pop((name, 0), None)
    run.written = [written for written in run.written if written.key != name]


def _take_from_register(read: ReadRun, texts: dict[str, str]) -> None:
    """It is about one gauge, and so comes before the sheet's keys. The permissible error is added as for any run."""
    run, source = read.run, read.source
    for heading in (heading for heading in _DISPLACED if heading in texts):
        stated = [
            written.text for written in run.written if written.key in _DISPLACED[heading] and written.origin == "file"
        ]
        if stated and fold(stated[-1]) != fold(texts[heading]):
            run.findings.append(REGISTER_COMES_FIRST.of(key=heading, text=texts[heading]))
        for name in _DISPLACED[heading]:
            _forget(run, name)
    for name in (name for name in _READ_FROM_REGISTER if name in texts):
        field, text = MANOMETER.by_spelling[fold(name)], texts[name]
        try:
            run.keys[field.column], unit = parse_value(
                field, text, "", style_of_setting(text), source.notation.water, source.lab
            )
        except BadValueError as error:
            read.faults.append(
                source.fault(f"that of {run.keys['instrument']} in {source.lab.register}: {error}", name, None)
            )
            continue
        if unit:
            run.units[field.column] = unit
        run.written.append(Written(name, text, "instruments.csv"))


def name_the_gauge(read: ReadRun, gauge: Gauge) -> None:
    """The sheet's `instrument`, if it has one, is the manifold. Which other gauges were on it is no part of the run."""
    run, lab = read.run, read.source.lab
    _forget(run, "instrument")
    _forget(run, "instruments")
    run.keys["instrument"], run.key_places["instrument"] = gauge.name, gauge.place
    run.written.append(Written("instrument", gauge.name))
    if entry := lab.instruments.get(instrument_key(gauge.name, lab)):
        _take_from_register(read, entry.written)
    _drop_points_beyond_range(run)


def _drop_points_beyond_range(run: Run) -> None:
    """A gauge with a smaller range than the others is shut off there, and its cells are empty."""
    names = ("nominal_pressure_pa", "reference_pressure_pa", "reference_reading_pa")
    pressures = next((values for name in names for (column, _), values in run.table.items() if column == name), None)
    readings = [values for (column, _), values in run.table.items() if column == "reading"]
    if not (pressures and readings and "range" in run.keys):
        return
    low, high = sorted(run.keys["range"])
    margin = 0.01 * (high - low)
    kept = [
        row
        for row, pressure in enumerate(pressures)
        if pressure is None
        or low - margin <= pressure <= high + margin
        or any(values[row] is not None for values in readings)
    ]
    run.table = {slot: [values[row] for row in kept] for slot, values in run.table.items()}
    run.lines = [run.lines[row] for row in kept]
