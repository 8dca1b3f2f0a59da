"""Divides a sheet's tables into its runs: as found and as left may stand side by side, or one below the other."""

from dataclasses import replace
from itertools import pairwise, takewhile

from runfiles.formats.grid import Row, Sheet
from runfiles.layout.headings import of_one_run
from runfiles.layout.parts import NUMBER_LIKE, Layout, Table
from runfiles.text.labels import IGNORED, Label
from runfiles.text.numbers import EMPTY
from runfiles.text.words import marks_in
from schemas.fields import Kind
from schemas.kinds import OF_MANY
from schemas.settings import Lab

_PRESSURES = ("nominal pressure", "reference pressure", "reference reading")
_SAY_WHICH = 'write "As found" or "As left" above each, or map your own words under [values] in lab.toml'


def _cell(row: Row, index: int) -> str:
    return row[1][index] if index < len(row[1]) and row[1][index] not in EMPTY else ""


def _index_of(labels: tuple[Label, ...], *names: str) -> int | None:
    return next((index for index, each in enumerate(labels) if each.field and each.field.name in names), None)


def _by_column_of_conditions(table: Table, lab: Lab) -> list[Table]:
    if (index := _index_of(table.labels, "condition")) is None:
        return [table]
    rows: dict[str | None, list[Row]] = {}
    condition = None
    for row in table.rows:
        condition = marks_in(_cell(row, index), lab)[0].condition if _cell(row, index) else condition
        rows.setdefault(condition, []).append(row)
    if None in rows or len(rows) < 2:
        return [table]
    return [replace(table, rows=own, marks=table.marks._replace(condition=each)) for each, own in rows.items()]


def _side_by_side(table: Table, layout: Layout) -> list[Table]:
    conditions = list(
        dict.fromkeys(
            each.marks.condition for each in table.labels if each.marks.condition and each.field is not IGNORED
        )
    )
    if not conditions:
        return [replace(table, labels=of_one_run(table.labels, None))]
    readings = {each.marks.condition for each in table.labels if each.field and each.field.name == "reading"}
    if (None in readings and len(readings) > 1) or table.marks.condition not in (None, *conditions[:1]):
        layout.fault(f"it is not clear which readings are as found and which as left: {_SAY_WHICH}", table.line)
    parts = []
    for condition in conditions:
        labels = of_one_run(table.labels, condition)
        own = [index for index, each in enumerate(labels) if each.marks.condition and each.field and each.field.numeric]
        measured = [index for index in own if _index_of(labels[index : index + 1], "reading") == 0] or own
        if rows := [row for row in table.rows if any(_cell(row, index) for index in measured) or not measured]:
            parts.append(replace(table, labels=labels, rows=rows, marks=table.marks._replace(condition=condition)))
    return parts or [replace(table, labels=of_one_run(table.labels, conditions[0]), rows=[])]


def _pressures(table: Table) -> list[float]:
    index = _index_of(table.labels, *_PRESSURES)
    texts = (_cell(row, index).replace(",", ".") for row in table.rows) if index is not None else ()
    return [
        float(text) for text in texts if NUMBER_LIKE.match(text) and text.lstrip("+-").replace(".", "", 1).isdecimal()
    ]


def _starts_again(first: Table, second: Table) -> bool:
    """Tells a second calibration from the second page of the first."""
    before, after = _pressures(first), _pressures(second)
    if len(before) < 2 or len(after) < 2 or _index_of(first.labels, "series", "direction") is not None:
        return False
    return abs(after[0] - before[0]) <= 0.02 * (max(before) - min(before)) < abs(after[1] - after[0])


def _joined(tables: list[Table], kind: Kind, layout: Layout) -> Table:
    """Makes one table of the pages, or of the rising and the falling part, of one run."""
    first = tables[0]
    for earlier, table in pairwise(tables):
        told_apart = table.marks[1:] != earlier.marks[1:] or table.marks.direction
        if [each[1:4] for each in table.labels] != [each[1:4] for each in first.labels]:
            layout.fault(
                "this table has other columns than the one above: give each run a sheet, or join them", table.line
            )
        elif kind.name == "manometer" and not told_apart and _starts_again(earlier, table):
            layout.fault(f"a second table begins here, and nothing says what it is: {_SAY_WHICH}", table.line)
    marks = {
        line: table.marks for table in tables for line, _ in table.rows if table.marks.direction or table.marks.cycle
    }
    return replace(first, rows=[row for table in tables for row in table.rows], row_marks=marks)


def _refuse_unknown_bands(table: Table, layout: Layout) -> None:
    """Two bands over the same field tell its columns apart, in a way that we do not understand."""
    for field in dict.fromkeys(each.field for each in table.labels if each.band and each.field is not IGNORED):
        bands = dict.fromkeys(each.band for each in table.labels if each.field is field)
        if field and len(bands) > 1:
            advice = 'map it under [values] in lab.toml to "as found", "as left", "up" or "down", or ignore it'
            layout.fault(
                f'"{next(filter(None, bands))}" sets some of these columns apart, and is not known: {advice}',
                table.line,
                field.name,
            )


def refuse_stray_conditions(sheet: Sheet, layout: Layout, lab: Lab) -> None:
    """A condition that is named above the table, as beside a box to tick, must be that of some of the readings."""
    labels = [label for table in layout.tables for label in table.labels]
    stated = (*labels, *(key.label for key in layout.keys))
    if not layout.titled or _index_of(stated, "condition") is not None:
        return
    known = layout.titled | {label.marks.condition for label in labels}
    values = {(key.place[0], key.place[1] - 1) for key in layout.keys if not marks_in(key.text, lab)[0].condition}
    for line, cells in takewhile(lambda row: row[0] < (layout.tables[0].line or 0), sheet.rows):
        for index, cell in enumerate(cells):
            marks, rest = marks_in(cell, lab)
            if marks.condition and not rest and marks.condition not in known and (line, index) not in values:
                advice = 'write it right above them, or give the key "condition" in place of any boxes to tick'
                layout.fault(f'nothing says which readings are "{cell}": {advice}', line, "condition")
                return


def runs_in(layout: Layout, kind: Kind, lab: Lab) -> list[Table]:
    """Gives one table for each run. What is not clear becomes a fault of the layout."""
    if kind.name in OF_MANY:  # each of its rows may have a condition of its own
        return (
            [_joined([replace(each, labels=of_one_run(each.labels, None)) for each in layout.tables], kind, layout)]
            if layout.tables
            else [Table()]
        )
    by_condition: dict[str | None, list[Table]] = {}
    for stacked in layout.tables:
        _refuse_unknown_bands(stacked, layout)
        for part in _by_column_of_conditions(stacked, lab):
            for table in _side_by_side(part, layout):
                by_condition.setdefault(table.marks.condition, []).append(table)
    filled = {condition: own for condition, own in by_condition.items() if any(each.rows for each in own)}
    if None in filled and len(filled) > 1:
        layout.fault(f"nothing says whether this table is as found or as left: {_SAY_WHICH}", filled[None][0].line)
        filled = {None: filled[None][:1]}
    return [_joined(own, kind, layout) for own in (filled or dict(list(by_condition.items())[:1])).values()] or [
        Table()
    ]
