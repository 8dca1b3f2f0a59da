"""The parts of a sheet: its keys, its tables, and the titles and remarks around them."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from runfiles.formats.grid import Position, Row, cell_at, filled_cells, texts_in
from runfiles.text.boxes import Box
from runfiles.text.labels import Label, in_our_units
from runfiles.text.numbers import EMPTY
from runfiles.text.terms import OF_SPAN
from runfiles.text.words import Marks
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind
from schemas.findings.finding import StoredFinding
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

NUMBER_LIKE = re.compile(r"['±+\-−– ]*[.,]?[0-9]")
DATE_LIKE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}\b")
# Beside a history's columns of dates, these headings name its items. They are folded.
ITEM_HEADINGS = (
    *("pressure", "nominalpressure", "referencepressure", "appliedpressure", "testpressure", "nominal", "applied"),
    *("point", "testpoint", "calibrationpoint", "setpoint", "weight", "marking"),
)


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
    label_position: Position | None = None
    is_ticked: bool = False  # its value is the words of a ticked box

    @property
    def field(self) -> Field | None:
        return self.label.field

    @property
    def line(self) -> int:
        return self.place[0]

    @property
    def column(self) -> int:
        return self.place[1]


@dataclass(slots=True)
class Table:
    """Rows below a heading, with a label for each column."""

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
    """All that is found on one sheet."""

    sheet: str = ""
    keys: list[Key] = dataclasses.field(default_factory=list)
    borrowed: list[Key] = dataclasses.field(default_factory=list)  # those of its keys that stand on another sheet
    tables: list[Table] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)
    titles: dict[int, str] = dataclasses.field(default_factory=dict)  # by line, what stands alone around the table
    prose: list[Position] = dataclasses.field(default_factory=list)  # the cells of titles and remarks
    conditions: set[str | None] = dataclasses.field(default_factory=set)  # of its tables, empty ones too
    boxes: dict[Position, str] = dataclasses.field(default_factory=dict)  # the cells of boxes, each with its key's name
    box_labels: set[Position] = dataclasses.field(default_factory=set)  # and what else is printed around boxes
    unlabelled_boxes: dict[Field, list[Box]] = dataclasses.field(default_factory=dict)  # whose words tell their key
    faults: list[Fault] = dataclasses.field(default_factory=list)
    findings: list[StoredFinding] = dataclasses.field(default_factory=list)

    @property
    def keys_on_this_sheet(self) -> list[Key]:
        return [key for key in self.keys if key not in self.borrowed]

    def refuse(self, message: str, line: int | None, field: str = "table") -> None:
        self.faults.append(Fault(message, field, line, sheet=self.sheet))

    def note_prose(self, row: Row) -> None:
        line, _ = row
        self.prose += [(line, index) for index, _ in filled_cells(row)]

    def note_remark(self, row: Row) -> None:
        self.note_prose(row)
        self.remarks.append(" ".join(texts_in(row)))

    def note_title(self, row: Row) -> None:
        self.note_prose(row)
        line, _ = row
        texts = texts_in(row)
        if len(texts) == 1:
            self.titles[line] = texts[0]


def is_unit(text: str, lab: Lab | None = None) -> bool:
    if OF_SPAN.fullmatch(text):
        return True
    try:
        parse_unit(in_our_units(text, lab) if lab else text, tuple(Dimension), "20")
    except BadValueError:
        return False
    return True


def stand_apart(row: Row) -> bool:
    """Tells whether no two of the row's texts are neighbours."""
    indices = [index for index, _ in filled_cells(row)]
    return all(right - left > 1 for left, right in pairwise(indices))


def value_at(row: Row, index: int) -> str:
    """Gives a cell's text, or nothing if it says that there is no value."""
    cell = cell_at(row, index)
    return "" if cell in EMPTY else cell


def columns_of(labels: Sequence[Label], *field_names: str) -> list[int]:
    """Lists the indices of the columns that give any of these fields."""
    return [index for index, label in enumerate(labels) if label.field and label.field.name in field_names]


def may_have_years_as_headings(kind: Kind) -> bool:
    """In other kinds, a row with numbers in it is no heading."""
    return kind.name == "history"
