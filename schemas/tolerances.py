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
    # These terms say themselves whether they are of the input or of the output.
    input_pa: float = 0.0
    output_pa: float = 0.0  # of a pneumatic output
    of_output: float = 0.0  # above the output without pressure
    of_input_span: float = 0.0
    of_output_span: float = 0.0

    def as_hashed(self) -> tuple[object, ...]:
        """Gives what enters a run's id. That is frozen, so the terms that came later count only where they are used."""
        values = tuple(self._replace(line=None))
        first_later_term = self._fields.index("input_pa")
        return values if any(values[first_later_term:]) else values[:first_later_term]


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
        "input_pa": pl.Float64,
        "output_pa": pl.Float64,
        "of_output": pl.Float64,
        "of_input_span": pl.Float64,
        "of_output_span": pl.Float64,
    }
)
