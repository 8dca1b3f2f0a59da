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


class Tolerance(NamedTuple):
    pieces: tuple[Piece, ...]


PIECES = pl.Schema(
    zip(
        ("run", *Piece._fields),
        (pl.Int32, *[pl.Float64] * 7, pl.String, pl.Int32, pl.Float64, pl.Float64, pl.Boolean, pl.Int32),
        strict=True,
    )
)
