"""Check boxes and option buttons that float above a sheet. Each is written into the cell below it, as "☒ caption"."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from runfiles.formats.grid import MAX_COLUMNS, Flag, Grid, Position, Stored

MAX_BOXES = 5_000  # of a sheet
_GLYPHS = {True: "☒", False: "☐", None: "⍰"}


class Box(NamedTuple):
    """Its place is counted in rows and columns from the sheet's corner, with their fractions."""

    is_ticked: bool | None  # None if that, or its place, cannot be read
    caption: str = ""
    left: float = 0.0
    top: float = 0.0
    bottom: float = 0.0

    @property
    def text(self) -> str:
        return " ".join([_GLYPHS[self.is_ticked], *self.caption.split()])


def _cell_below(box: Box, grid: Grid) -> Position:
    """A box is often a little taller than its row, so its middle counts."""
    line = int(max(box.top, (box.top + box.bottom) / 2, 0)) + 1
    index = min(int(max(box.left, 0)), MAX_COLUMNS - 1)
    for (first_line, first_index), (last_line, last_index) in grid.merged.items():
        if first_line <= line <= last_line and first_index <= index <= last_index:
            return first_line, first_index
    return line, index


def _joined(cell: str, boxes: list[Box]) -> str | None:
    """Returns None if it is not clear what the boxes say."""
    if any(box.is_ticked is None for box in boxes) or isinstance(cell, Stored):
        return None
    if len(boxes) == 1 and cell in ("True", "False"):  # the cell that the box is linked to
        return boxes[0].text if cell == str(boxes[0].is_ticked) else None
    if all(box.caption.strip() for box in boxes):
        return " ".join([cell, *(box.text for box in boxes)]).strip()
    if len(boxes) == 1:
        return f"{cell} {boxes[0].text}" if cell.endswith(":") else f"{boxes[0].text} {cell}".strip()
    return None


def add_boxes(grid: Grid, boxes: Iterable[Box]) -> None:
    by_cell = defaultdict(list)
    for count, box in enumerate(boxes, 1):
        if count > MAX_BOXES or count * len(grid.merged) > 1000 * MAX_BOXES:
            raise grid.has_too_many("check boxes")
        by_cell[_cell_below(box, grid)].append(box)
    if not by_cell:
        return
    cells_by_line = dict(grid.rows)
    for (line, index), in_cell in by_cell.items():
        cells = cells_by_line.setdefault(line, [])
        cells += [""] * (index + 1 - len(cells))
        text = _joined(cells[index], sorted(in_cell, key=lambda box: box.left))
        if text is None:
            grid.flags[line, index] = Flag("box")
        cells[index] = text or cells[index] or _GLYPHS[None]
        grid.budget.spend(grid, line, cells=1, characters=len(cells[index]))
    grid.rows = sorted(cells_by_line.items())
