"""Reads the register of instruments, from `instruments.csv` or `instruments.xlsx`."""

import json
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from runfiles.cells.reader import read_cells
from runfiles.cells.rules import KindRules
from runfiles.cells.source import ReadRun, source_of
from runfiles.faults import in_order
from runfiles.formats.files import read_grids
from runfiles.formats.grid import Grid, Row, UnreadableError, cell_at, texts_in
from runfiles.layout.headings import of_one_run
from runfiles.layout.parts import Layout, Table, columns_of
from runfiles.layout.tables import find_layout
from runfiles.text.labels import IGNORED
from runfiles.text.values import look_up
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Terms, name_key
from schemas.kinds import REGISTER
from schemas.settings import ROLES, Instrument, Lab

_ROLES = {role: role for role in ROLES}
_LEGEND = re.compile(r"=|:$|: \S+ \S|^\*+ ?\w")  # such as "NA = does not apply", "Key:" or "* on loan"
_MONTHS_IN = {
    "": 1,
    "m": 1,
    "mo": 1,
    "month": 1,
    "y": 12,
    "yr": 12,
    "year": 12,
    "a": 12,
    "d": 12 / 365,
    "day": 12 / 365,
}


def _months(text: str, heading_unit: str) -> int:
    if match := re.fullmatch(r"([0-9]{1,4}(?:[.,][0-9]{1,2})?)\s*([a-z]*?)s?", text.lower()):
        count = float(match[1].replace(",", "."))
        unit = match[2] or heading_unit.lower().removesuffix("s")
        months = round(count * _MONTHS_IN.get(unit, 0))
        if 1 <= months <= 600:
            return months
    raise BadValueError(f'"{text}" is not an interval: write one such as 12 months or 2 years')


def _without_remarks(rows: list[Row], table: Table) -> list[Row]:
    """Leaves out a legend under the list: rows after a gap that name no instrument, or that have a sentence for one."""
    names = columns_of(table.labels, "instrument")
    if not names:
        return rows
    start = len(rows)
    for number in range(len(rows) - 1, 0, -1):
        row, texts = rows[number], texts_in(rows[number])
        is_a_legend = len(texts) == 1 and _LEGEND.search(texts[0])
        if not is_a_legend and (cell_at(row, names[0]) or len(texts) > 2):
            break
        if is_a_legend or row[0] > rows[number - 1][0] + 1:
            start = number
    return rows[:start]


def _read_table(grids: list[Grid], lab: Lab) -> ReadRun:
    """Takes the first visible sheet that has a table. A register is often filtered, and all of its rows count."""
    sheets = [(grid, find_layout(grid, REGISTER, lab)) for grid in grids if not grid.hidden]
    with_a_table = [(grid, layout) for grid, layout in sheets if layout.tables]
    grid, layout = next(iter(with_a_table or sheets), (Grid(), Layout()))
    first = next(iter(layout.tables), Table())
    rows = _without_remarks([row for page in layout.tables for row in page.rows], first)
    table = replace(first, labels=of_one_run(first.labels, None), rows=rows)
    never_cut_off = replace(grid, unended_width=None)
    source = source_of(never_cut_off, layout, table, REGISTER, lab, lab.settings.water_column_temperature)
    return read_cells(source, KindRules())


class _Register:
    """Makes an instrument of each row of the table."""

    def __init__(self, file: str, read: ReadRun) -> None:
        self.file = file
        self.run = read.run
        self.lab = read.source.lab
        self.labels = read.source.table.labels
        self.faults = list(read.faults)
        self.warnings: list[str] = []
        self.instruments: dict[str, Instrument] = {}
        self.key_by_name: dict[str, str] = {}  # aliases too
        self.key_by_line: dict[int, str] = {}
        self.index_by_field: dict[str, int] = {}
        self.other_headings: dict[int, str] = {}  # by index
        self._sort_columns()
        if read.source.grid.rows and "instrument" not in self.index_by_field:
            message = 'the table needs a column headed "instrument"'
            self.faults.append(Fault(message, "instrument", self.run.heading_line))
        for number, row in enumerate(read.source.table.rows):
            self._add(row, {column: values[number] for (column, _), values in self.run.table.items()})

    def _sort_columns(self) -> None:
        for index, label in enumerate(self.labels):
            if label.field and label.field is not IGNORED:
                self.index_by_field[label.field.name] = index
                if label.field.later:  # it was kept as text before it had a meaning, and still is
                    self.other_headings[index] = label.name
            elif label.name:
                self.other_headings[index] = label.name
                if not label.field and not label.name.startswith("#"):
                    advice = 'map it under [names] in lab.toml, to "ignore" if that is meant'
                    self.warnings.append(f'the column "{label.name}" of {self.file} is not used, only kept: {advice}')

    def _interval_months(self, text: str | None, line: int) -> int | None:
        if not text:
            return None
        try:
            return _months(text, self.labels[self.index_by_field["interval"]].unit)
        except BadValueError as error:
            self.faults.append(self.run.locate(str(error), "interval", line))
            return None

    def _add_names(self, name: str, aliases: str, line: int) -> None:
        key = self.key_by_line[line] = name_key(name)
        if key in self.instruments:
            self.faults.append(self.run.locate(f'"{name}" is listed twice: keep one row', "instrument", line))
        for alias in map(name_key, [name, *re.split("[;|,]", aliases)]):
            if alias and self.key_by_name.setdefault(alias, key) != key:
                message = f'"{alias}" also names another instrument: use each name once'
                self.faults.append(self.run.locate(message, "aliases", line))

    def _role(self, text: str | None) -> str | None:
        if not text:
            return None
        role = look_up(_ROLES, text, self.lab)
        if not role:
            advice = f"write {', '.join(ROLES)}, or map it under [values] in lab.toml"
            self.warnings.append(f'the role "{text}" in {self.file} is not used: {advice}')
        return role

    def _other_columns(self, row: Row) -> str | None:
        texts = {heading: cell_at(row, index) for index, heading in self.other_headings.items() if cell_at(row, index)}
        return json.dumps(texts, ensure_ascii=False) if texts else None

    def _add(self, row: Row, values: dict[str, Any]) -> None:
        line, _ = row
        name = values.get("instrument")
        if not name:
            self.faults.append(self.run.locate("the cell is empty: fill it in", "instrument", line))
            return
        interval_months = self._interval_months(values.get("interval"), line)
        self._add_names(name, values.get("aliases") or "", line)
        written = {
            field: f"{cell_at(row, index)} {self.labels[index].unit}".strip()
            for field, index in self.index_by_field.items()
            if values.get(field.replace(" ", "_")) is not None
        }
        permissible_error, accuracy_class = values.get("permissible_error"), values.get("accuracy_class")
        if not permissible_error and accuracy_class is not None:
            permissible_error = Terms(of_span=accuracy_class / 100)
            written["permissible error"] = f"class {accuracy_class:g}"
        self.instruments[name_key(name)] = Instrument(
            instrument_key=name_key(name),
            instrument=name,
            description=values.get("description"),
            serial=values.get("serial"),
            owner=values.get("owner"),
            interval_months=interval_months,
            permissible_error=permissible_error,
            stability=values.get("stability"),
            retired=values.get("status") == "retired",
            manufacturer=values.get("manufacturer"),
            model=values.get("model"),
            role=self._role(values.get("role")),
            extrapolate=values.get("extrapolate") == "yes",
            other_columns=self._other_columns(row),
            written=written,
        )

    def faults_by_instrument(self) -> dict[str, list[Fault]]:
        """Raises RefusedError if one of them could change another instrument's results."""
        faults = in_order(self.faults)
        by_key = defaultdict(list)
        for fault in faults:
            may_shift_aliases = fault.field in (None, "table") and "aliases" in self.index_by_field
            if fault.line not in self.key_by_line or fault.field == "aliases" or may_shift_aliases:
                raise RefusedError(self.file, faults)
            by_key[self.key_by_line[fault.line]].append(fault)
        return dict(by_key)


def with_register(lab: Lab, file: str, data: bytes) -> Lab:
    try:
        grids = read_grids(data, lab)
    except UnreadableError as error:
        raise RefusedError(file, [error.fault]) from None
    register = _Register(file, _read_table(grids, lab))
    return replace(
        lab,
        instruments=register.instruments,
        aliases={name: key for name, key in register.key_by_name.items() if name != key},
        warnings=tuple(dict.fromkeys(register.warnings)),
        held_back=register.faults_by_instrument(),
    )
