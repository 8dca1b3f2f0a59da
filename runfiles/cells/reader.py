"""Turns the keys and the table of a layout into typed values, and collects every fault on the way."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from runfiles.cells.ranges import join_range, with_unit_of_high_end
from runfiles.cells.rules import KindRules
from runfiles.cells.shape import shape_faults
from runfiles.cells.sheet_results import overall_verdict, results_in_column
from runfiles.cells.source import Cells, ReadRun, Source
from runfiles.cells.unknown import (
    check_empty_key,
    check_prose,
    check_signed_date,
    keep_unknown_column,
    keep_unknown_key,
)
from runfiles.formats.grid import style_of
from runfiles.layout.keys import read_key, without_format_words
from runfiles.layout.parts import Key, is_unit
from runfiles.text.labels import IGNORED, Label
from runfiles.text.numbers import EMPTY, bare_numbers
from runfiles.text.terms import COVERAGE
from runfiles.text.tolerances import tolerance_by_row
from runfiles.text.values import parse_value
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Place, Type, fold
from schemas.findings.reading import UNIT_OF_A_LOAD
from schemas.runs import Run, Written
from schemas.sheet_results import is_sheet_result
from schemas.units import parse_unit

_PLAIN = re.compile(r"[0-9.+\-]{0,29}(?:\n[0-9.+\-]{0,29})*+")  # lines that float() reads as we do


def read_cells(source: Source, rules: KindRules) -> ReadRun:
    return _CellReader(source, rules).read()


class _CellReader:
    """Fills one run."""

    def __init__(self, source: Source, rules: KindRules) -> None:
        self.source = source
        self.rules = rules
        lines = [line for line, _ in source.table.rows]
        self.run = Run(source.kind.name, source.grid.name, lines=lines, heading_line=source.table.line)
        self.faults: list[Fault] = []
        self.unused_columns: set[int] = set()

    def read(self) -> ReadRun:
        self.faults += shape_faults(self.source)
        waiting_columns = self._read_columns()
        self._read_known_keys()
        self.faults += join_range(self.run)
        if waiting_columns:
            self._read_with_unit_from_keys(waiting_columns)
        self.faults += check_signed_date(self.run, self.source)
        self._read_sheet_results()
        self.faults += self.rules.after_cells(self.run, self.source)
        self._read_other_keys()
        self.faults += check_prose(self.run, self.source)
        self._remark_units_of_loads()

        layout = self.source.layout
        self.run.written += [Written("remark", remark) for remark in layout.remarks]
        self.run.findings += layout.findings
        return ReadRun(self.source, self.run, self.faults + layout.faults, self.unused_columns)

    def _read_known_keys(self) -> None:
        for key in self.source.layout.keys:
            field = key.label.field
            if not field:
                continue
            if key.cells[0] in EMPTY:
                self.faults += check_empty_key(self.run, self.source, key, field)
                continue
            try:
                self._read_key(key, field)
            except BadValueError as error:
                self.faults.append(self.source.key_fault(str(error), field.name, key))
            self.run.key_places.setdefault(field.name, key.place)

    def _read_key(self, key: Key, field: Field) -> None:
        run, source = self.run, self.source
        if field.name == "range low":
            key = with_unit_of_high_end(key, source.layout.keys)
        value, unit, written = read_key(key, source.notation)
        if isinstance(value, float) and source.lab.form and source.is_reversed(key.label._replace(name=key.text)):
            value = -value
            written = written._replace(text=f"−({written.text})")
        if unit:
            run.note_unit(field.column, unit)
        if run.keys.setdefault(field.column, value) != value and field.name != "remark":
            other_line, _ = run.key_places.get(field.name, ("?", None))
            raise BadValueError(f"line {other_line} says otherwise: keep one of them")
        run.written.append(written)

    def _read_other_keys(self) -> None:
        """Reads those that are no field: the kind, the sheet's verdict, and any that we do not know."""
        run, source = self.run, self.source
        for key in source.layout.keys:
            if key.label.field:
                continue
            if fold(key.label.name) == "kind":
                if "kind" in run.key_places:
                    message = "a second run starts here: give each run a file or a sheet of its own"
                    self.faults.append(source.fault(message, "kind", key.line))
                run.key_places.setdefault("kind", key.place)
            elif verdict := overall_verdict(key, source):
                run.sheet_results.append(verdict)
            else:
                self.faults += keep_unknown_key(run, source, key)

    def _read_columns(self) -> list[int]:
        """Returns the indices of those that wait for a unit from the keys."""
        waiting = []
        for index, label in enumerate(self.source.table.labels):
            if self.rules.needs_unit_from_keys(label, self.source.columns[index]):
                waiting.append(index)
            elif label.name and not is_sheet_result(label.field):
                self._read_column(index)
        return waiting

    def _read_with_unit_from_keys(self, indices: list[int]) -> None:
        unit, table = self.rules.unit_from_keys(self.run), self.source.table
        labels = list(table.labels)
        for index in indices:
            labels[index] = labels[index]._replace(unit=unit)
        self.source = self.source._replace(table=replace(table, labels=tuple(labels)))
        for index in indices:
            self._read_column(index)

    def _read_sheet_results(self) -> None:
        for index, label in enumerate(self.source.table.labels):
            if is_sheet_result(label.field):
                results = results_in_column(self.run, self.source, index)
                if results is None:
                    self._keep_unused(index)
                else:
                    self.run.sheet_results += results

    def _keep_unused(self, index: int) -> None:
        self.unused_columns.add(index)
        self.faults += keep_unknown_column(self.run, self.source, index)

    def _remark_units_of_loads(self) -> None:
        for label in self.source.table.labels:
            field = label.field
            if field and field.type is Type.TEXT and field.name.endswith("load") and label.unit and is_unit(label.unit):
                self.run.findings.append(UNIT_OF_A_LOAD.of(unit=label.unit, key=field.name))

    def _read_column(self, index: int) -> None:
        run, source = self.run, self.source
        label = source.table.labels[index]
        field = label.field
        if not field:
            self._keep_unused(index)
            return
        if field is IGNORED or self.rules.reads_column_itself(label):
            return
        if (field.name, label.series) in run.headings:
            self.faults.append(source.heading_fault("this heading stands twice: remove or rename one column", index))
        run.headings[field.name, label.series] = (index + 1, label.name)
        values = self._values(index, label, field)
        if field.type is Type.NUMBER and source.is_reversed(label):
            values = [-value if value else value for value in values]
        if field.place is Place.KEY:
            self._take_as_key(index, label, field, values)
        else:
            run.table[field.column, label.series] = values

    def _take_as_key(self, index: int, label: Label, field: Field, values: Sequence[Any]) -> None:
        """A key may stand as a column if all rows agree. Only the permissible error may differ between them."""
        run, distinct = self.run, set(values) - {None}
        if not distinct:
            return
        if len(distinct) == 1:
            run.keys[field.column] = distinct.pop()
            first_text = next(filter(None, self.source.columns[index]))
            text = f"{first_text} {label.unit}".strip()
        elif field.name == "permissible error":
            run.keys[field.column] = tolerance_by_row(values, run.lines)
            text = "as listed for each point"
        else:
            message = "a run has only one: give it as a key above the table"
            self.faults.append(self.source.fault(message, field.name, run.heading_line, index + 1))
            return
        run.key_places[field.name] = (run.heading_line or 1, index + 1)
        run.written.append(Written(field.name, text))

    def _values(self, index: int, label: Label, field: Field) -> Sequence[Any]:
        cells = self.source.columns[index]
        if field.type is Type.NUMBER and any(cells):
            try:
                if numbers := self._bare_numbers(cells, label, field):
                    return numbers
            except BadValueError as error:
                self.faults.append(self.source.heading_fault(str(error), index))
                return [None] * len(cells)
        values = []
        for line, cell in zip(self.run.lines, cells, strict=True):
            try:
                values.append(self._value(cell, label, field))
            except BadValueError as error:
                self.faults.append(self.source.cell_fault(str(error), index, line))
                values.append(None)
        return values

    def _bare_numbers(self, cells: Cells, label: Label, field: Field) -> list[float | None] | None:
        """Reads a column at once, as most can be. Raises BadValueError if the heading's unit does not fit."""
        notation = self.source.notation
        text = "\n".join(cells)
        points_are_decimal = notation.style.mark == "." or "." not in text
        if label.unit and notation.style.mark == "," and "." not in text:
            text = text.replace(",", ".")
        is_plain = _PLAIN.fullmatch(text)
        unit_text = COVERAGE.sub("", label.unit).strip()
        if not (is_plain or unit_text):  # each cell may have a unit
            return None
        unit = parse_unit(unit_text, field.dimensions, notation.water)
        self.run.note_unit(field.column, unit)
        if not (is_plain and points_are_decimal):
            return None
        numbers = bare_numbers(text, unit)
        return numbers if len(numbers) == len(cells) else None  # else a cell is no number, or holds a line break

    def _value(self, cell: str, label: Label, field: Field) -> Any:
        notation = self.source.notation
        text = without_format_words(cell, field, notation.lab)
        value, unit = parse_value(field, text, label.unit, style_of(text, notation.style), notation.water, notation.lab)
        if unit:
            self.run.note_unit(field.column, unit)
        return value
