"""A sheet as rows of text cells, and the limits on its size."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from runfiles.text.numbers import POINT, Style
from schemas.errors import Fault

MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_CELLS = 2_000_000
MAX_CELL_LENGTH = 10_000

Row = tuple[int, list[str]]  # line number, and cells up to the last one that is not empty


class Stored(str):
    """A number that a workbook stores as a number: its decimal mark is a point, whatever the text cells use."""

    decimals: int | None = None  # that its format shows


class Measured(Stored):
    """A stored number, followed by the words that its format shows behind it. They may be its unit."""


def plain_cell(cell: str, has_a_unit: bool) -> str:
    """Drops the words of a number format that are no unit, or that stand behind a name."""
    if has_a_unit or not isinstance(cell, Measured):
        return cell
    number = Stored(re.match(r"\S*(?: %)?", cell)[0])  # type: ignore[index]
    number.decimals = cell.decimals
    return number


def style_of(cell: str, usual: Style) -> Style:
    return POINT if isinstance(cell, Stored) else usual


class Doubt(NamedTuple):
    """The person who filled in the sheet may not have seen a cell's value, or not have meant it."""

    why: str  # hidden, struck or uncalculated
    standing: str = ""  # the part of its text that is not struck through


@lru_cache(maxsize=65536)
def address(cell: str) -> tuple[int, int]:
    """Turns "C14" into the line 14 and the index 2."""
    if not (found := re.fullmatch(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})", cell)):
        raise ValueError(f'"{cell[:20]}" is no cell')
    return int(found[2]), sum((ord(letter) - 64) * 26**power for power, letter in enumerate(found[1][::-1])) - 1


class UnreadableError(Exception):
    """Nothing can be read from the file."""

    def __init__(self, message: str, line: int | None = None, sheet: str = "") -> None:
        self.fault = Fault(message, line=line, sheet=sheet)


@dataclass(slots=True)
class Sheet:
    name: str = ""  # empty for a text file
    delimiter: str = ""  # empty for a workbook
    rows: list[Row] = field(default_factory=list)
    open_ended: int | None = None  # the number of cells in a last line that has no line end
    guessed_encoding: bool = False
    hidden: bool = False
    # These two go by a cell's line and index. A merged cell has those of its last corner.
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    doubts: dict[tuple[int, int], Doubt] = field(default_factory=dict)
    cells: int = 0

    def add(self, line: int, cells: list[str]) -> None:
        """Keeps a row, if anything is in it, and enforces the limits."""
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.cells += len(cells)
        if line > MAX_ROWS or len(cells) > MAX_COLUMNS or self.cells > MAX_CELLS:
            raise self.too_large(line)
        if len("".join(cells)) > MAX_CELL_LENGTH and max(map(len, cells)) > MAX_CELL_LENGTH:
            raise UnreadableError(f"a cell is longer than {MAX_CELL_LENGTH:,} characters: shorten it", line, self.name)
        self.rows.append((line, cells))

    def add_sparse(self, line: int, cells: Mapping[int, str]) -> None:
        if (last := max((index for index, text in cells.items() if text), default=-1)) >= MAX_COLUMNS:
            raise self.too_large(line)
        self.add(line, [cells.get(index, "") for index in range(last + 1)])

    def without(self, places: Collection[tuple[int, int]]) -> "Sheet":
        """Returns a copy in which these cells are empty, but for any part of them that is not struck through."""
        lines = {line for line, _ in places}
        copy = replace(self, rows=[] if lines else self.rows, cells=0 if lines else self.cells)
        for line, cells in self.rows if lines else ():
            left = (
                self.doubts.get((line, index), Doubt("")).standing if (line, index) in places else cell
                for index, cell in enumerate(cells)
            )
            copy.add(line, list(left) if line in lines else cells)
        return copy

    def too_large(self, line: int | None) -> UnreadableError:
        limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS} columns or {MAX_CELLS:,} cells"
        return UnreadableError(f"more than {limits}: remove what is not part of the run", line, self.name)


def unpacked_too_large() -> UnreadableError:
    limit = MAX_UNPACKED_BYTES // 10**6
    return UnreadableError(f"the workbook unpacks to more than {limit} MB: remove what is not part of the run")
