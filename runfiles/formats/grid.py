"""A text file or a workbook's sheet as a grid of text cells, and the limits on its size."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from runfiles.text.numbers import POINT, Style
from schemas.elements import Elements
from schemas.errors import Fault
from schemas.forms import column_number

MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 2_000_000
MAX_CELL_LENGTH = 10_000
MAX_CHARACTERS = 30_000_000
MAX_SHEETS = 1_000
MAX_SHARED_STRINGS = 1_000_000
MAX_ELEMENTS = 1_500_000  # of XML, held in memory at once
_REMOVE = "remove what is not part of the run"

Row = tuple[int, list[str]]  # line number, and cells up to the last one that is not empty
Position = tuple[int, int]  # a cell's line, from 1, and its index in the row, from 0


def cell_at(row: Row, index: int) -> str:
    _, cells = row
    return cells[index] if index < len(cells) else ""


def filled_cells(row: Row) -> list[tuple[int, str]]:
    """Gives the index and the text of each cell that is not empty."""
    _, cells = row
    return [(index, cell) for index, cell in enumerate(cells) if cell]


def texts_in(row: Row) -> list[str]:
    _, cells = row
    return [cell for cell in cells if cell]


class Stored(str):
    """A number that a workbook stores as a number: its decimal mark is a point, whatever the text cells use."""

    decimals: int | None = None  # that its format shows


class Measured(Stored):
    """A stored number, followed by the words that its format shows behind it. They may be its unit."""

    def number(self) -> Stored:
        """Drops the words, but keeps a per cent sign."""
        digits, _, words = self.partition(" ")
        number = Stored(f"{digits} %" if words.startswith("%") else digits)
        number.decimals = self.decimals
        return number


def style_of(cell: str, usual: Style) -> Style:
    return POINT if isinstance(cell, Stored) else usual


class Flag(NamedTuple):
    """Whoever filled in the sheet may not have seen or meant this cell's value, or a box over it is unclear."""

    reason: Literal["hidden", "struck", "uncalculated", "box"]
    unstruck: str = ""  # the part of its text that is not struck through


@lru_cache(maxsize=65536)
def position_of(address: str) -> Position:
    """Turns "C14" into the line 14 and the index 2."""
    match = re.fullmatch(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})", address.upper())
    if not match:
        raise ValueError(f'"{address[:20]}" is no cell')
    letters, line = match.groups()
    return int(line), column_number(letters) - 1


class UnreadableError(Exception):
    """Nothing can be read from the file."""

    def __init__(self, message: str, line: int | None = None, sheet: str = "") -> None:
        self.fault = Fault(message, line=line, sheet=sheet)

    @classmethod
    def of(cls, fault: Fault) -> "UnreadableError":
        error = cls(fault.message)
        error.fault = fault
        return error


@dataclass(slots=True)
class Budget:
    """What all the sheets of one file may still hold."""

    cells: int = MAX_CELLS
    characters: int = MAX_CHARACTERS

    def spend(self, grid: "Grid", line: int, cells: int, characters: int) -> None:
        self.cells -= cells
        self.characters -= characters
        if self.cells < 0:
            raise grid.too_large(line)
        if self.characters < 0:
            raise UnreadableError(f"more than {MAX_CHARACTERS:,} characters of text: {_REMOVE}", line, grid.name)


@dataclass(slots=True)
class Grid:
    name: str = ""  # empty for a text file
    delimiter: str = ""  # empty for a workbook
    rows: list[Row] = field(default_factory=list)
    unended_width: int | None = None  # the number of cells in a last line that has no line end
    guessed_encoding: bool = False
    hidden: bool = False
    merged: dict[Position, Position] = field(default_factory=dict)  # the first corner of each: its last
    flags: dict[Position, Flag] = field(default_factory=dict)
    elements: Elements = field(default_factory=dict)  # of a DCC
    cell_count: int = 0
    budget: Budget = field(default_factory=Budget, compare=False)

    def add(self, line: int, cells: list[str]) -> None:
        """Keeps a row, if anything is in it, and enforces the limits."""
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.cell_count += len(cells)
        if line > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise self.too_large(line)
        characters = sum(map(len, cells))
        self.budget.spend(self, line, len(cells), characters)
        if characters > MAX_CELL_LENGTH and max(map(len, cells)) > MAX_CELL_LENGTH:
            raise self._too_long(line)
        self.rows.append((line, cells))

    def check_cell(self, line: int, index: int, text: str) -> None:
        """Enforces the limits on one cell at once, as a workbook can repeat it all along a row."""
        if index >= MAX_COLUMNS:
            raise self.too_large(line)
        if len(text) > MAX_CELL_LENGTH:
            raise self._too_long(line)

    def _too_long(self, line: int) -> UnreadableError:
        return UnreadableError(f"a cell is longer than {MAX_CELL_LENGTH:,} characters: shorten it", line, self.name)

    def add_sparse(self, line: int, cells: Mapping[int, str]) -> None:
        """Keeps a row whose cells are given by their index, and have passed `check_cell`."""
        last = max((index for index, text in cells.items() if text), default=-1)
        self.add(line, [cells.get(index, "") for index in range(last + 1)])

    def without(self, positions: Collection[Position]) -> "Grid":
        """Returns a copy in which these cells are empty, but for any part of them that is not struck through."""
        changed_lines = {line for line, _ in positions}
        if not changed_lines:
            return replace(self)
        copy = replace(self, rows=[], cell_count=0, budget=Budget())
        for line, cells in self.rows:
            remaining = list(cells)
            if line in changed_lines:
                for index in range(len(cells)):
                    if (line, index) in positions:
                        flag = self.flags.get((line, index))
                        remaining[index] = flag.unstruck if flag else ""
            copy.add(line, remaining)
        return copy

    def too_large(self, line: int | None) -> UnreadableError:
        limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS} columns or {MAX_CELLS:,} cells"
        return UnreadableError(f"more than {limits}: {_REMOVE}", line, self.name)

    def has_too_many(self, things: str) -> UnreadableError:
        return UnreadableError(f"there are too many {things}: {_REMOVE}", sheet=self.name)


def too_much(what_it_does: str) -> UnreadableError:
    return UnreadableError(f"the workbook {what_it_does}: {_REMOVE}")


def check_sheet_count(count: int) -> None:
    if count > MAX_SHEETS:
        raise too_much(f"has more than {MAX_SHEETS:,} sheets")
