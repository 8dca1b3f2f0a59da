"""Applies the description of one of the lab's forms to a sheet."""

import re
from dataclasses import replace
from typing import NamedTuple

from runfiles.formats.grid import Grid, Position, Row
from runfiles.layout.described_keys import DescribedKeys
from runfiles.layout.heading_rows import MAX_HEADING_ROWS
from runfiles.layout.headings import column_label
from runfiles.layout.parts import NUMBER_LIKE, Layout, Table
from runfiles.layout.tables import find_layout
from runfiles.text.labels import Label
from runfiles.text.words import Marks, marks_in
from schemas.fields import Kind
from schemas.forms import AREA, Form, FormTable, column_number
from schemas.settings import Lab

_OPEN_END = 10**7


class _Area(NamedTuple):
    lines: range
    indices: range


def _corner(address: str, open_end: int) -> Position:
    digits, letters = re.sub(r"\D", "", address), re.sub(r"\d", "", address)
    line = int(digits) if digits else open_end
    index = column_number(letters) - 1 if letters else open_end
    return line, index


def _area(text: str) -> _Area:
    """Reads "B3", "A14:E21", "A14:E" (to the end), "K:K" or "3:4"."""
    first, _, last = text.upper().partition(":")
    top, left = _corner(first, 0)
    bottom, right = _corner(last or first, _OPEN_END)
    return _Area(range(top, bottom + 1), range(left, right + 1))


def ignored_cells(grid: Grid, form: Form) -> set[Position]:
    positions = set()
    for area in map(_area, filter(AREA.fullmatch, form.ignore)):
        for line, cells in grid.rows:
            if line in area.lines:
                positions |= {(line, index) for index, cell in enumerate(cells) if cell and index in area.indices}
    return positions


def _in_columns(grid: Grid, indices: range) -> dict[int, list[str]]:
    """Gives the rows that have something in these columns, by line, with all other cells empty."""
    cells_by_line = {}
    for line, cells in grid.rows:
        within = [cell if index in indices else "" for index, cell in enumerate(cells[: indices.stop])]
        if any(within):
            cells_by_line[line] = within
    return cells_by_line


def _rows(cells_by_line: dict[int, list[str]], lines: range) -> list[Row]:
    """A table without a last row ends before the first empty one."""
    rows, last_line = [], max(cells_by_line, default=0)
    for line in lines:
        if line in cells_by_line:
            rows.append((line, cells_by_line[line]))
        elif lines.stop > _OPEN_END or line > last_line:
            break
    return rows


def _printed_heading(cells_by_line: dict[int, list[str]], first_line: int) -> list[Row]:
    """The words right above a described table are the form's headings for it."""
    rows = []
    for line in reversed(range(first_line - MAX_HEADING_ROWS, first_line)):
        cells = cells_by_line.get(line)
        if not cells or any(NUMBER_LIKE.match(cell) or cell.endswith(":") for cell in cells):
            break
        rows.append((line, cells))
    return rows


def _described_table(grid: Grid, description: FormTable, kind: Kind, lab: Lab) -> tuple[Table, set[Position]]:
    """Returns the table, and the cells that it and its printed heading take."""
    area = _area(description.cells)
    cells_by_line = _in_columns(grid, area.indices)
    rows = _rows(cells_by_line, area.lines)
    with_heading = _printed_heading(cells_by_line, area.lines.start) + rows
    taken = {(line, index) for line, cells in with_heading for index, cell in enumerate(cells) if cell}
    labels = [Label("")] * area.indices.start + [column_label((text,), kind, lab) for text in description.columns]
    marks = Marks(
        condition=marks_in(description.condition, lab).condition,
        direction=marks_in(description.direction, lab).direction,
    )
    heading_line = max(area.lines.start - 1, 1)
    return Table(heading=[(heading_line, [])], labels=tuple(labels), rows=rows, marks=marks), taken


def layout_by_form(form: Form, grid: Grid, kind: Kind, lab: Lab) -> Layout:
    """Takes what the description names from its cells, and finds the rest as on any sheet."""
    described = DescribedKeys(form, grid, kind, lab)
    taken = described.taken | ignored_cells(grid, form)
    with_our_names = replace(lab, settings=lab.settings.model_copy(update={"names": {"ignore": "ignore"}}))
    tables = []
    for description in form.tables:
        table, positions = _described_table(grid, description, kind, with_our_names)
        tables.append(table)
        taken |= positions
    layout = find_layout(grid.without(taken), kind, lab, with_tables=not tables)
    described.add_to(layout)
    layout.tables += tables
    return layout
