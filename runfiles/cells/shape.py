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


def _is_a_split_number(source: Source, cells: list[str], index: int) -> bool:
    """Tells whether this cell and the next are the two halves of a number with a decimal comma."""
    labels = source.table.labels
    whole, fraction = cells[index : index + 2]
    if not (re.fullmatch(r"[-+]?[0-9]{1,9}", whole) and re.fullmatch(r"[0-9]{1,9}", fraction)):
        return False
    has_a_cell_too_many = len(cells) > len(labels) and not cells[-1].startswith("#")
    has_a_leading_zero = len(fraction) > 1 and fraction.startswith("0") and int(fraction) > 0
    reads_the_same = index + 1 < len(labels) and labels[index].series > 0 and labels[index + 1].series > 0
    is_far_off = abs(int(whole) - int(fraction)) > max(0.2 * abs(int(whole)), 2)
    if has_a_cell_too_many:
        return has_a_leading_zero or len(fraction) > 1 or is_far_off
    return has_a_leading_zero or (reads_the_same and is_far_off)


def _split_numbers(source: Source) -> list[Fault]:
    """In a column with decimal points, 48,05 is two cells, which move the rest of their row to the right."""
    faults: dict[int, Fault] = {}
    for index, (label, column) in enumerate(zip(source.table.labels, source.columns, strict=False)):
        with_a_point = "".join(column).count(".")
        if (
            not label.is_numeric
            or with_a_point == len(column)
            or 2 * with_a_point < len(column) - 1
            or not with_a_point
        ):
            continue
        for line, cells in source.table.rows:
            if index + 1 < len(cells) and "." not in cells[index] and _is_a_split_number(source, cells, index):
                whole, fraction = cells[index : index + 2]
                message = f'"{whole},{fraction}" is two cells, as commas part them: write {whole}.{fraction}'
                faults.setdefault(line, source.cell_fault(f"{message}, or {whole}.0 if two are meant", index, line))
    return list(faults.values())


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
    faults = _split_numbers(source) if source.grid.delimiter == "," and source.table.in_place else []
    shifted_lines = {fault.line for fault in faults}
    faults += [fault for fault in _cells_under_no_heading(source) if fault.line not in shifted_lines]
    if source.grid.delimiter == ALIGNED:
        message = 'a cell is missing, and spaces do not show which: write "-" in it'
        width = len(source.table.labels)
        faults += [source.fault(message, None, line) for line, cells in source.table.rows if len(cells) < width]
    if _is_cut_off(source):
        last_line, _ = source.table.rows[-1]
        advice = "it is tried again when it changes; if the row is whole, end it with a line break"
        faults.append(source.fault(f"the file seems to be cut off in this row: {advice}", None, last_line))
    return faults
