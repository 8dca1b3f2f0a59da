"""A sheet as rows of text cells, and the limits on its size."""

from dataclasses import dataclass, field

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
    merged: dict[tuple[int, int], int] = field(default_factory=dict)  # (line, index) of a merged cell: its last line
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

    def too_large(self, line: int | None) -> UnreadableError:
        limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS} columns or {MAX_CELLS:,} cells"
        return UnreadableError(f"more than {limits}: remove what is not part of the run", line, self.name)
