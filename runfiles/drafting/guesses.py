"""What a draft holds, and the sheet that it is guessed from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from runfiles.formats.grid import Grid, Position, Row, cell_at, texts_in
from runfiles.layout.heading_rows import MAX_HEADING_ROWS
from runfiles.layout.parts import DATE_LIKE, NUMBER_LIKE
from schemas.errors import column_letters


class Guess(NamedTuple):
    ours: str
    note: str  # what a person needs to check it


@dataclass
class Guesses:
    kind: str
    kind_note: str = ""
    names: dict[str, Guess] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    cells: dict[str, Guess] = field(default_factory=dict)  # the address of each key
    ignore: list[str] = field(default_factory=list)
    ticks: dict[str, list[dict[str, str]]] = field(default_factory=dict)  # each way in which a key's boxes may lie
    placed: set[Position] = field(default_factory=set)  # the cells that `cells` and `ignore` deal with


def address(line: int, index: int) -> str:
    return f"{column_letters(index + 1)}{line}"


def is_number(text: str) -> bool:
    return bool(NUMBER_LIKE.match(text)) and not DATE_LIKE.match(text)


def _is_measured(row: Row) -> bool:
    texts = texts_in(row)
    numbers = sum(map(is_number, texts))
    return numbers > 1 and 2 * numbers >= len(texts)


class Zones:
    """Parts a sheet into its tables, their headings and all else, without knowing one word of it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.by_line = {row[0]: row for row in grid.rows}
        stretches: list[list[Row]] = []
        for row in filter(_is_measured, grid.rows):
            if stretches and stretches[-1][-1][0] == row[0] - 1:
                stretches[-1].append(row)
            else:
                stretches.append([row])
        longest = max(map(len, stretches), default=0)
        tables = [rows for rows in stretches if 2 * len(rows) > longest]
        self.measured = [row for rows in tables for row in rows]
        self.headings = [row for rows in tables for row in self._heading_above(rows[0][0])]
        in_tables = {line for line, _ in self.measured + self.headings}
        self.others = [row for row in grid.rows if row[0] not in in_tables]

    def _heading_above(self, first_line: int) -> list[Row]:
        rows: list[Row] = []
        for line in reversed(range(first_line - MAX_HEADING_ROWS, first_line)):
            row = self.by_line.get(line)
            if not row or any(NUMBER_LIKE.match(text) or text.endswith(":") for text in texts_in(row)):
                break
            rows.insert(0, row)
        return rows

    def cell(self, line: int, index: int) -> str:
        return cell_at(self.by_line.get(line, (line, [])), index)

    def block_below(self, title_line: int) -> list[Row]:
        """Gives the rows below a title, up to the first empty one or the table."""
        other_lines = {line for line, _ in self.others}
        rows = []
        line = title_line + 1
        while line in other_lines:
            rows.append(self.by_line[line])
            line += 1
        return rows
