"""A permissible error that is more than one sum of terms."""

import math
from typing import NamedTuple

import polars as pl


class Piece(NamedTuple):
    """A sum of terms, in SI, and where it holds. Of one part's pieces the largest counts, and of parts the least."""

    constant: float = 0.0
    relative: float = 0.0
    quadratic: float = 0.0
    of_span: float = 0.0
    of_top: float = 0.0  # of the upper range limit
    digits: float = 0.0
    signal: float = 0.0
    signal_si: str = ""  # the unit of that
    part: int = 0
    low: float = -math.inf
    high: float = math.inf
    in_percent: bool = False  # whether those two are shares of the span
    line: int | None = None  # if it holds for one row of the table

    def as_hashed(self) -> tuple[object, ...]:
        """Gives what enters a run's id, which is the same wherever the row stands."""
        return tuple(self._replace(line=None))


class Tolerance(NamedTuple):
    pieces: tuple[Piece, ...]


PIECES = pl.Schema(
    {
        "run": pl.Int32,
        "constant": pl.Float64,
        "relative": pl.Float64,
        "quadratic": pl.Float64,
        "of_span": pl.Float64,
        "of_top": pl.Float64,
        "digits": pl.Float64,
        "signal": pl.Float64,
        "signal_si": pl.String,
        "part": pl.Int32,
        "low": pl.Float64,
        "high": pl.Float64,
        "in_percent": pl.Boolean,
        "line": pl.Int32,
    }
)
