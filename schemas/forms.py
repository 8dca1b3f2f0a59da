"""The description of one of the lab's own forms: a file in forms/."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from schemas.errors import Code, Fault

CELL = re.compile(r"[A-Za-z]{1,2}[1-9][0-9]{0,5}")
AREA = re.compile(
    r"[A-Z]{1,2}[1-9][0-9]{0,5}(?::[A-Z]{1,2}(?:[1-9][0-9]{0,5})?)?|[A-Z]{1,2}:[A-Z]{1,2}|[0-9]{1,6}:[0-9]{1,6}"
)
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]
Texts = Annotated[list[Text], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Doubtful = Literal["refuse", "ignore", "read"]  # what to do with a cell that is hidden or struck through


def column_number(letters: str) -> int:
    """Column A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _cells(places: list[str]) -> list[str]:
    if not (places and all(map(CELL.fullmatch, places))):
        raise ValueError('write a cell such as "E5", or several such as ["E9", "E10", "F10"]')
    return places


def _boxes(values_by_cell: dict[str, str]) -> dict[str, str]:
    if not (values_by_cell and all(map(CELL.fullmatch, values_by_cell))):
        raise ValueError('write each box\'s cell with its value, as in { C14 = "as found", E14 = "as left" }')
    return values_by_cell


class FormTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    cells: str = Field(description="Its rows of values, such as `A16:E21`, or `A16:E` up to the first empty row")
    columns: list[str] = Field(description="A heading of crossfloat's for each column, or `ignore`")
    condition: str = Field(default="", description="`as found` or `as left`")
    direction: str = Field(default="", description="`up` or `down`, if all of its rows go one way")

    @model_validator(mode="after")
    def _has_a_heading_for_each_column(self) -> Self:
        match = re.fullmatch(r"([A-Z]{1,2})[1-9][0-9]{0,5}:([A-Z]{1,2})(?:[1-9][0-9]{0,5})?", self.cells)
        if not match:
            raise ValueError('write the table\'s cells as "A16:E21", or as "A16:E"')
        width = column_number(match[2]) - column_number(match[1]) + 1
        if width != len(self.columns):
            raise ValueError(f"{self.cells} has {width} columns, but {len(self.columns)} are named")
        return self


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    file: str = Field(default="", exclude=True)
    fault: str = Field(default="", exclude=True)  # of the description, for which its sheets are held back
    recognise: Texts = Field(
        min_length=1, description="Texts that all stand on every sheet of this form, or in its name"
    )
    kind: str | None = Field(default=None, description="The kind of run, or `ignore` for a sheet that holds none")
    ignore: Texts = Field(default=[], description="Labels, headings, and cells such as `I1`, `A24:H24`, `K:K` or `1:2`")
    reversed: Texts = Field(default=[], description="Labels and headings whose values have the opposite sign to ours")
    date_order: Literal["DMY", "MDY"] | None = Field(default=None, description="As in lab.toml")
    decimal_mark: Literal[".", ","] | None = Field(default=None, description="As in lab.toml")
    hidden_cells: Doubtful | None = Field(default=None, description="As in lab.toml")
    struck_cells: Doubtful | None = Field(default=None, description="As in lab.toml")
    uncalculated_formulas: Literal["refuse", "read"] | None = Field(default=None, description="As in lab.toml")
    names: dict[str, str] = Field(default={}, description="Table: its labels and headings, each with crossfloat's")
    values: dict[str, str] = Field(default={}, description="Table: its words, each with crossfloat's")
    units: dict[str, str] = Field(default={}, description="Table: its spellings of units, each with crossfloat's")
    cells: dict[str, Annotated[Texts, AfterValidator(_cells)]] = Field(
        default={}, description="Table: keys, each with the cell of its value, or with that and the cell of its unit"
    )
    ticks: dict[str, Annotated[dict[str, Text], AfterValidator(_boxes)]] = Field(
        default={}, description="Table: keys, each with the cell of each box and the value that it stands for"
    )
    constants: dict[str, Text] = Field(default={}, description="Table: keys that the form does not state")
    tables: list[FormTable] = Field(default=[], description="`[[tables]]`, where the headings do not tell: see below")

    def __hash__(self) -> int:
        return hash(self.file)

    def holds_back(self, sheet: str) -> Fault | None:
        if not self.fault:
            return None
        return Fault(f"this waits for its description, {self.fault}", sheet=sheet, code=Code.FORM)
