"""A run as it travels from the readers to the transforms and on to the store."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from schemas.elements import Elements, at_its_element
from schemas.errors import BadValueError, Fault
from schemas.findings.finding import StoredFinding
from schemas.readings import LogSample, LogStep
from schemas.settings import Lab
from schemas.tables import Table
from schemas.tolerances import Piece
from schemas.units import Unit

Slot = tuple[str, int]  # a frame's column, and the series that the heading names (0 for none)


PART = "\n"  # in the name of a run's sheet, before each gauge or condition that tells the runs of one sheet apart


class SheetResult(NamedTuple):
    """A sheet has worked out this result for itself."""

    line: int
    column_number: int | None
    heading: str
    written: str
    quantity: str
    direction: str | None
    cycle: int
    value: float
    rounding: float  # half a unit of its last digit
    basis: str  # "span", "reading", "span or reading", or its dimension's SI unit
    ours: float | None = None  # if the reader could work it out


SHEET_RESULTS = pl.Schema(
    {
        "run": pl.Int32,
        "line": pl.Int32,
        "column_number": pl.Int32,
        "heading": pl.String,
        "written": pl.String,
        "quantity": pl.String,
        "direction": pl.String,
        "cycle": pl.Int32,
        "value": pl.Float64,
        "rounding": pl.Float64,
        "basis": pl.String,
        "ours": pl.Float64,
    }
)


class Written(NamedTuple):
    """A key as the record keeps it."""

    key: str
    text: str
    origin: str = "file"  # or "lab.toml" or "instruments.csv"


@dataclass(slots=True)
class Run:
    """One sheet of one file, typed and in SI."""

    kind: str
    sheet: str
    keys: dict[str, Any] = field(default_factory=dict)
    table: dict[Slot, Sequence[Any]] = field(default_factory=dict)  # None for an empty cell
    units: dict[str, Unit] = field(default_factory=dict)  # as written, by column
    written: list[Written] = field(default_factory=list)
    findings: list[StoredFinding] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of the table's rows
    key_places: dict[str, tuple[int, int]] = field(default_factory=dict)  # line and column, by field name
    headings: dict[tuple[str, int], tuple[int, str]] = field(default_factory=dict)  # (field name, series): column, text
    heading_line: int | None = None
    sheet_results: list[SheetResult] = field(default_factory=list)
    tolerance: list[Piece] = field(default_factory=list)  # unless the permissible error is one sum of terms
    elements: Elements = field(default_factory=dict)  # of a DCC, once it is read
    steps: list[LogStep] = field(default_factory=list)  # of a log; each becomes one row of the table
    charted_samples: list[LogSample] = field(default_factory=list)
    run_id: str = ""
    readings_id: str = ""
    content_id: str = ""
    prose_id: str = ""

    def values(self, column: str) -> list[Any]:
        """A field's value in each row, whether the file gives it as a key or as a column."""
        key = self.keys.get(column)
        return [key if cell is None else cell for cell in self.table.get((column, 0), [None] * len(self.lines))]

    @property
    def run_date(self) -> date:
        """The date of a history is that of its latest row."""
        days: list[date] = self.values("date") if ("date", 0) in self.table else [self.keys["date"]]
        return max(filter(None, days), default=date.min)

    @property
    def sheet_name(self) -> str:
        """The name of its sheet in the workbook, without what tells two runs of that sheet apart."""
        return self.sheet.partition(PART)[0]

    def states(self, name: str) -> bool:
        """Tells whether the file itself gives this field, as a key or as a column."""
        return name in self.key_places or (name, 0) in self.headings

    def note_unit(self, column: str, unit: Unit) -> None:
        """Keeps the first unit that a field is written in. Raises BadValueError for one of another dimension."""
        first = self.units.setdefault(column, unit)
        if first.dimension is not unit.dimension:
            raise BadValueError(f"{unit.name} does not go with {first.name} elsewhere: use one unit")

    def locate(self, message: str, name: str, line: int | None = None, series: int = 0) -> Fault:
        """A fault at the place where the file gives the field `name`, or where it should."""
        return at_its_element(self._locate_cell(message, name, line, series), self.elements)

    def _locate_cell(self, message: str, name: str, line: int | None, series: int) -> Fault:
        if series and (name, series) in self.headings:
            column, heading = self.headings[name, series]
            return Fault(message, heading, line or self.heading_line, column, self.sheet)
        if (name, 0) in self.headings:
            column, _ = self.headings[name, 0]
            return Fault(message, name, line or self.heading_line, column, self.sheet)
        if name in self.key_places:
            key_line, column = self.key_places[name]
            return Fault(message, name, key_line, column, self.sheet)
        return Fault(message, name, line, None, self.sheet)


class Fetched(NamedTuple):
    """A file's bytes, or why they could not be had."""

    path: str
    sha256: str | None
    content: bytes | None
    problem: str | None = None


class SheetEntry(NamedTuple):
    """The store keeps this of a sheet, to know revisions and dependents. Without a run id it is unreadable."""

    file_id: int
    sheet: str
    run_id: str | None = None
    readings_id: str | None = None
    kind: str | None = None
    run_date: date | None = None
    subjects: Sequence[str] = ()
    defaults: str | None = None
    needs_certificates: Sequence[str] = ()
    needs_history: Sequence[str] = ()
    instrument_key: str | None = None  # a history has none
    condition: str | None = None
    content_id: str | None = None
    prose_id: str | None = None

    @property
    def instruments(self) -> set[str]:
        """The keys in its subjects, each of which begins with a date."""
        return {subject.partition(" ")[2] for subject in self.subjects}


class ParsedFile(NamedTuple):
    """A file holds its runs, and the faults of the sheets that are not among them."""

    runs: list[Run]
    faults: dict[str, list[Fault]]  # by sheet
    flawed: list[Run]  # as much of those sheets as could be read

    @classmethod
    def refused(cls, fault: Fault) -> "ParsedFile":
        return cls([], {fault.sheet: [fault]}, [])


class Batch(NamedTuple):
    """Runs of one kind as frames keyed by `run`: their keys, their rows, their sheets' own results and their limits."""

    runs: pl.DataFrame
    rows: pl.DataFrame
    sheet_results: pl.DataFrame
    tolerances: pl.DataFrame

    def only(self, numbers: Collection[int]) -> "Batch":
        if len(numbers) == len(self.runs):
            return self
        return Batch(*(frame.filter(pl.col("run").is_in(list(numbers))) for frame in self))


class Context(NamedTuple):
    """A batch may look up the lab, and the certificates and history of the standards that it names."""

    lab: Lab
    certificates: pl.DataFrame
    weights: pl.DataFrame
    points: pl.DataFrame
    history: pl.DataFrame
    profiles: pl.DataFrame  # the role and the fleet of each instrument in that history
    known_keys: frozenset[str] = frozenset()  # of all instruments, for a decision
    known_numbers: frozenset[str] | None = None  # of the issued certificates, for a decision; None at the bench
    known_customers: frozenset[str] | None = None  # likewise

    def only(self, keys: Collection[str]) -> "Context":
        """Keeps the certificates and the history of these instruments alone."""
        is_wanted = pl.col("instrument_key").is_in(list(keys))
        return self._replace(certificates=self.certificates.filter(is_wanted), history=self.history.filter(is_wanted))


Results = dict[Table, pl.DataFrame]


class Outcome(NamedTuple):
    """A batch after evaluation: rows by table name for the accepted runs, and faults by `run` for the others."""

    tables: dict[str, pl.DataFrame]
    faults: dict[int, list[Fault]]

    def from_number(self, first: int) -> "Outcome":
        """Returns the same outcome with its runs numbered from `first`."""
        tables = {name: rows.with_columns(pl.col("run") + first) for name, rows in self.tables.items()}
        return Outcome(tables, {number + first: faults for number, faults in self.faults.items()})

    @classmethod
    def merged(cls, parts: Sequence["Outcome"]) -> "Outcome":
        names = dict.fromkeys(name for part in parts for name in part.tables)
        tables = {name: pl.concat(part.tables[name] for part in parts if name in part.tables) for name in names}
        return cls(tables, {number: faults for part in parts for number, faults in part.faults.items()})
