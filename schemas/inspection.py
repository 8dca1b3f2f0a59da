"""What `crossfloat inspect` finds."""

from enum import Enum, auto
from typing import NamedTuple

from schemas.errors import Fault


class InspectedCell(NamedTuple):
    line: int
    column: int
    text: str
    use: str  # used, checked, kept or ignored
    meaning: str
    is_unknown: bool = False  # it is a label or a heading that we do not know, or one of its values


class InspectedSheet(NamedTuple):
    name: str
    read_as: str
    cells: list[InspectedCell]


class Stage(Enum):
    """How far a file got. A later stage may find further faults."""

    KIND = auto()
    READING = auto()
    CALCULATION = auto()
    RESULTS = auto()


class Inspection(NamedTuple):
    path: str
    sheets: list[InspectedSheet]
    faults: list[Fault]
    stage: Stage = Stage.RESULTS
