"""Divides a sheet's tables into its runs: as found and as left may stand side by side, or one below the other."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from runfiles.formats.grid import Grid, Row
from runfiles.layout.headings import of_one_run
from runfiles.layout.parts import Layout, Table, columns_of, value_at
from runfiles.text.boxes import DESCRIBE_THE_BOXES
from runfiles.text.labels import IGNORED, Label
from runfiles.text.words import Marks, marks_in, split_marks
from schemas.fields import Field, Kind
from schemas.kinds import OF_MANY
from schemas.settings import Lab

_SAY_WHICH = 'write "As found" or "As left" above each, or map your own words under [values] in lab.toml'
BeginsAnotherRun = Callable[[Table, Table], bool]  # takes a table and the one below it


def _split_by_column(table: Table, lab: Lab) -> list[Table]:
    """Goes by a column of conditions, in which each holds down to the next."""
    indices = columns_of(table.labels, "condition")
    if not indices:
        return [table]
    rows_by_condition: dict[str | None, list[Row]] = {}
    condition = None
    for row in table.rows:
        if text := value_at(row, indices[0]):
            condition = marks_in(text, lab).condition
        rows_by_condition.setdefault(condition, []).append(row)
    if None in rows_by_condition or len(rows_by_condition) < 2:
        return [table]
    return [
        replace(table, rows=rows, marks=table.marks._replace(condition=condition))
        for condition, rows in rows_by_condition.items()
    ]


def _rows_with_readings(rows: list[Row], labels: tuple[Label, ...]) -> list[Row]:
    """Leaves out the rows that only the other condition has filled in."""
    of_condition = [index for index, label in enumerate(labels) if label.marks.condition and label.is_numeric]
    measured = [index for index in of_condition if labels[index].field_name == "reading"] or of_condition
    return [row for row in rows if not measured or any(value_at(row, index) for index in measured)]


def _split_by_headings(table: Table, layout: Layout) -> list[Table]:
    """Parts the runs that stand side by side."""
    marked = [label for label in table.labels if label.marks.condition and label.field is not IGNORED]
    if not marked:
        return [replace(table, labels=of_one_run(table.labels, None))]
    conditions = list(dict.fromkeys(label.marks.condition for label in marked))
    of_readings = {label.marks.condition for label in table.labels if label.field_name == "reading"}
    only_some_readings_say = None in of_readings and len(of_readings) > 1
    if only_some_readings_say or table.marks.condition not in (None, conditions[0]):
        layout.refuse(f"it is not clear which readings are as found and which as left: {_SAY_WHICH}", table.line)
    parts = []
    for condition in conditions:
        labels = of_one_run(table.labels, condition)
        if rows := _rows_with_readings(table.rows, labels):
            parts.append(replace(table, labels=labels, rows=rows, marks=table.marks._replace(condition=condition)))
    return parts or [replace(table, labels=of_one_run(table.labels, conditions[0]), rows=[])]


def _meanings(table: Table) -> list[tuple[Field | None, str, int]]:
    return [(label.field, label.unit, label.series) for label in table.labels]


def _joined(tables: list[Table], layout: Layout, begins_another_run: BeginsAnotherRun) -> Table:
    """Makes one table of the pages, or of the rising and the falling part, of one run."""
    for above, table in pairwise(tables):
        is_told_apart = table.marks.direction or above.marks.direction or table.marks.cycle != above.marks.cycle
        if _meanings(table) != _meanings(tables[0]):
            advice = "give each run a sheet, or join them"
            layout.refuse(f"this table has other columns than the one above: {advice}", table.line)
        elif not is_told_apart and begins_another_run(above, table):
            layout.refuse(f"a second table begins here, and nothing says what it is: {_SAY_WHICH}", table.line)
    rows = []
    row_marks: dict[int, Marks] = {}
    for table in tables:
        rows += table.rows
        if table.marks.direction or table.marks.cycle:
            row_marks |= {line: table.marks for line, _ in table.rows}
    return replace(tables[0], rows=rows, row_marks=row_marks)


def _refuse_unknown_bands(table: Table, layout: Layout) -> None:
    """Two bands over the same field tell its columns apart, in a way that we do not understand."""
    for field in dict.fromkeys(label.field for label in table.labels if label.band and label.field is not IGNORED):
        bands = dict.fromkeys(label.band for label in table.labels if label.field is field)
        if field and len(bands) > 1:
            band = next(filter(None, bands))
            advice = 'map it under [values] in lab.toml to "as found", "as left", "up" or "down", or ignore it'
            message = f'"{band}" sets some of these columns apart, and is not known: {advice}'
            layout.refuse(message, table.line, field.name)


def refuse_stray_conditions(grid: Grid, layout: Layout, lab: Lab) -> None:
    """A condition that is named above the table, as beside a box to tick, must be that of some of the readings."""
    headings = [label for table in layout.tables for label in table.labels]
    if not layout.conditions or columns_of(headings + [key.label for key in layout.keys], "condition"):
        return
    conditions = layout.conditions | {label.marks.condition for label in headings}
    of_boxes = layout.box_labels.union(layout.boxes)
    for line, cells in grid.rows:
        if line >= (layout.tables[0].line or 0):
            return
        for column, cell in enumerate(cells, 1):
            marks, rest = split_marks(cell, lab)
            if not marks.condition or rest or marks.condition in conditions or (line, column - 1) in of_boxes:
                continue
            is_a_value = any(
                key.place == (line, column) and not marks_in(key.text, lab).condition for key in layout.keys
            )
            if not is_a_value:
                advice = f"write it right above them, or {DESCRIBE_THE_BOXES}"
                layout.refuse(f'nothing says which readings are "{cell}": {advice}', line, "condition")
                return


def tables_of_runs(layout: Layout, kind: Kind, lab: Lab, begins_another_run: BeginsAnotherRun) -> list[Table]:
    """Gives one table for each run, and at least one. What is not clear becomes a fault of the layout."""
    if not layout.tables:
        return [Table()]
    if kind.name in OF_MANY:  # each of its rows may have another condition
        pages = [replace(table, labels=of_one_run(table.labels, None)) for table in layout.tables]
        return [_joined(pages, layout, begins_another_run)]
    by_condition: dict[str | None, list[Table]] = {}
    for whole in layout.tables:
        _refuse_unknown_bands(whole, layout)
        for part in _split_by_column(whole, lab):
            for table in _split_by_headings(part, layout):
                by_condition.setdefault(table.marks.condition, []).append(table)
    filled = {condition: pages for condition, pages in by_condition.items() if any(page.rows for page in pages)}
    if not filled:
        first_pages = next(iter(by_condition.values()))
        return [_joined(first_pages, layout, begins_another_run)]
    if None in filled and len(filled) > 1:
        unmarked = filled[None][0]
        layout.refuse(f"nothing says whether this table is as found or as left: {_SAY_WHICH}", unmarked.line)
        filled = {None: [unmarked]}
    return [_joined(pages, layout, begins_another_run) for pages in filled.values()]
