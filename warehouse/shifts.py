"""The possible shifts that an amendment allows for, and the record of those that one has allowed for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl

from warehouse.database import Database, listed

# A shift that is negligible counts too, once another move of the same run does.
_MOVES = """
    select run_id, evaluation_id, reference, reference_key, from_date, to_date, shift_pa, relative_shift
    from record.recall_runs
    where run_id in (from wanted) and is_sized and not cleared
    qualify count(ground) over (partition by run_id) > 0
    order by reference, to_date
"""
_POINTS = """
    select pressure_pa, middle_pa, either_way_pa from record.shifts
    where evaluation_id = $evaluation_id and moved_key = $reference_key and to_date = $to_date
    order by abs(middle_pa) + either_way_pa
"""


class Shift(NamedTuple):
    """By how much a reference pressure may have been stated too high."""

    middle_pa: float
    either_way_pa: float


@dataclass
class Move:
    """A standard's move, as it bears on one run."""

    run_id: str
    evaluation_id: int
    reference: str
    reference_key: str
    from_date: date
    to_date: date
    shift_pa: float | None  # the largest; a weighing has none
    relative_shift: float | None
    shifts: dict[float, Shift] = field(default_factory=dict)  # by the pressure of each of the run's points

    def size_at(self, pressure_pa: float) -> float:
        shift = self.shifts[pressure_pa]
        return abs(shift.middle_pa) + shift.either_way_pa


def moves_behind(database: Database, run_ids: Collection[str]) -> list[Move]:
    """Gives the moves that can be sized, of each of these runs that such a move puts in doubt."""
    moves = [Move(**row) for row in database.records(_MOVES, wanted=listed("run_id", run_ids, str))]
    for move in moves:
        points = database.rows(
            _POINTS, evaluation_id=move.evaluation_id, reference_key=move.reference_key, to_date=move.to_date
        )
        move.shifts = {pressure_pa: Shift(middle_pa, either_way_pa) for pressure_pa, middle_pa, either_way_pa in points}
    return moves


def add_allowed(store: Database, number: str, moves: Sequence[Move]) -> None:
    columns = ("reference_key", "to_date", "run_id", "shift_pa", "relative_shift")
    rows = [{"number": number} | {column: getattr(move, column) for column in columns} for move in moves]
    store.insert("amended_runs", pl.DataFrame(rows))
