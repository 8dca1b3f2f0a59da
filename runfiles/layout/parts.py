"""The parts of a sheet: its keys, its tables, and the titles and remarks around them."""

import dataclasses
import re
from dataclasses import dataclass
from typing import NamedTuple

from runfiles.formats.grid import Row
from runfiles.text.labels import Label, in_our_units
from runfiles.text.terms import OF_SPAN
from runfiles.text.words import Marks
from schemas.errors import BadValueError, Fault
from schemas.fields import Field
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

NUMBER_LIKE = re.compile(r"['±+\-−– ]*[.,]?[0-9]")
DATE_LIKE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}\b")


class Pair(NamedTuple):
    """A row's first text, and what stands beside it."""

    text: str
    cells: tuple[str, ...]  # the value, and anything to its right
    place: tuple[int, int]  # line and column of the value


@dataclass(frozen=True, eq=False, slots=True)
class Key:
    """A pair with what its text means. Equal rows of a lab's files share one, so that its value is read once."""

    text: str
    cells: tuple[str, ...]
    place: tuple[int, int]
    label: Label
    field: Field | None
    label_place: tuple[int, int] | None = None  # line and index


@dataclass(slots=True)
class Table:
    heading: list[Row] = dataclasses.field(default_factory=list)
    labels: tuple[Label, ...] = ()
    rows: list[Row] = dataclasses.field(default_factory=list)
    marks: Marks = dataclasses.field(default_factory=Marks)  # what its title says
    row_marks: dict[int, Marks] = dataclasses.field(default_factory=dict)  # by line, where it was joined from several
    in_place: bool = True  # whether its cells have the indices that they have on the sheet

    @property
    def line(self) -> int | None:
        return self.heading[-1][0] if self.heading else None


@dataclass(slots=True)
class Layout:
    sheet: str = ""
    keys: list[Key] = dataclasses.field(default_factory=list)
    borrowed: list[Key] = dataclasses.field(default_factory=list)  # those of its keys that stand on another sheet
    tables: list[Table] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)
    titles: dict[int, str] = dataclasses.field(default_factory=dict)  # by line, what stands alone around the table
    prose: list[tuple[int, int]] = dataclasses.field(default_factory=list)  # the cells of those two
    titled: set[str | None] = dataclasses.field(default_factory=set)  # the conditions of its tables, empty ones too
    faults: list[Fault] = dataclasses.field(default_factory=list)
    findings: list[tuple[str, str]] = dataclasses.field(default_factory=list)

    @property
    def own_keys(self) -> list[Key]:
        return [key for key in self.keys if key not in self.borrowed]

    def fault(self, message: str, line: int | None, field: str = "table") -> None:
        self.faults.append(Fault(message, field, line, sheet=self.sheet))

    def note_prose(self, row: Row) -> None:
        self.prose += [(row[0], index) for index, cell in enumerate(row[1]) if cell]

    def note_title(self, row: Row) -> None:
        self.note_prose(row)
        if len(filled := list(filter(None, row[1]))) == 1:
            self.titles[row[0]] = filled[0]


def is_unit(text: str, lab: Lab | None = None) -> bool:
    if OF_SPAN.fullmatch(text):
        return True
    try:
        parse_unit(in_our_units(text, lab) if lab else text, tuple(Dimension), "20")
    except BadValueError:
        return False
    return True


def texts_of(row: Row) -> list[tuple[int, str]]:
    return [(index, cell) for index, cell in enumerate(row[1]) if cell]
