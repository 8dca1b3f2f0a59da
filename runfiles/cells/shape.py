"""Faults in the shape of a table, by which a value could be lost or land in the wrong column."""

import re

from runfiles.cells.source import Source
from runfiles.formats.delimited import ALIGNED
from schemas.errors import Fault


def _cells_under_no_heading(source: Source) -> list[Fault]:
    """Comments may stand there, and so may the numbers of the rows in the first column."""
    labels, faults = source.table.labels, []
    advice = "give the column a heading"
    if source.grid.delimiter == ",":
        advice += ", or use decimal points"
    for index, cells in enumerate(source.columns):
        if index < len(labels) and labels[index].name:
            continue
        for (line, _), cell in zip(source.table.rows, cells, strict=True):
            if cell and not cell.startswith("#") and not (index == 0 and cell.isdigit()):
                faults.append(source.fault(f'"{cell[:60]}" stands under no heading: {advice}', None, line, index + 1))
    return faults


def _decimals(cell: str) -> int:
    parts = re.split("[.,]", cell)
    return len(parts[1]) if len(parts) > 1 else 0


def _is_cut_off(source: Source) -> bool:
    """Tells whether a last line without a line end has fewer cells, or fewer digits, than the lines above."""
    width, rows = source.grid.unended_width, source.table.rows
    if not (width and rows and rows[-1] is source.grid.rows[-1]):
        return False
    if width < len(source.table.labels):
        return True
    if width > len(source.columns):
        return False
    *above, last = source.columns[width - 1]
    if not last:
        return len(above) > 1 and all(above)
    decimals_above = [_decimals(cell) for cell in above if cell]
    return len(decimals_above) > 1 and len(set(decimals_above)) == 1 and _decimals(last) < decimals_above[0]


def shape_faults(source: Source) -> list[Fault]:
    faults = _cells_under_no_heading(source)
    if source.grid.delimiter == ALIGNED:
        message = 'a cell is missing, and spaces do not show which: write "-" in it'
        width = len(source.table.labels)
        faults += [source.fault(message, None, line) for line, cells in source.table.rows if len(cells) < width]
    if _is_cut_off(source):
        last_line, _ = source.table.rows[-1]
        advice = "it is tried again when it changes; if the row is whole, end it with a line break"
        faults.append(source.fault(f"the file seems to be cut off in this row: {advice}", None, last_line))
    return faults
