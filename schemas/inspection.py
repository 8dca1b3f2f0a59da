"""What `crossfloat inspect` finds."""

from typing import NamedTuple

from schemas.errors import Fault


class InspectedCell(NamedTuple):
    line: int
    column: int
    text: str
    use: str  # used, checked, kept or ignored
    meaning: str


class InspectedSheet(NamedTuple):
    name: str
    read_as: str
    cells: list[InspectedCell]


class Inspection(NamedTuple):
    path: str
    sheets: list[InspectedSheet]
    faults: list[Fault]
