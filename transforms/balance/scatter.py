"""What a cross-float's scatter shows: its repeatability as a + b·p, and any effect of the direction of rotation."""

import numpy as np
import polars as pl

from schemas.expressions import given
from schemas.findings import balances
from transforms.fitting import Groups, floats
from transforms.notes import Notes

PISTON = ["run", "piston_range"]  # a twin-range tester has two pistons, and each has its own scatter
_CLOCKWISE = r"^(clockwise|cw$|right|r$|rechts|im uhrzeiger)"
_ANTICLOCKWISE = r"^(anti|counter|ccw|acw|left|l$|links|gegen|entgegen)"


def repeatability_envelope(levels: pl.DataFrame, pressure: str, deviation: str) -> pl.DataFrame:
    """Gives each piston the line above all its standard deviations that is lowest at mid-range (EAL-G26 B1).

    Mid-range is the geometric mean of the pressures, so that the low end counts as much as the top.
    """
    levels = levels.filter(given(deviation)).sort(*PISTON, pressure)
    if levels.is_empty():
        return levels.select(*PISTON, repeatability_constant_pa=deviation, repeatability_relative=deviation)
    pistons = Groups(levels.select(pl.struct(PISTON).rle_id()).to_series())
    p, s = floats(levels, pressure), floats(levels, deviation)
    # Each piston tries slopes from none to the steepest that it could need, each with the least constant that will do.
    slopes = np.linspace(0, 1, 201) ** 2 * pistons.max(s / p)[:, None]
    constants = np.maximum(pistons.max(s[:, None] - slopes[pistons.of_row] * p[:, None]), 0)
    constants[constants < 1e-9 * pistons.max(s)[:, None]] = 0  # what rounding leaves of a line through the origin
    middle = np.exp(pistons.mean(np.log(p)))
    every_piston = np.arange(len(middle))
    lowest = np.argmin(constants + slopes * middle[:, None], axis=1)
    return levels[pistons.first].select(
        *PISTON,
        repeatability_constant_pa=pl.Series(constants[every_piston, lowest]),
        repeatability_relative=pl.Series(slopes[every_piston, lowest]),
    )


def rotation_effect(points: pl.DataFrame, relative: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Gives how much more a load generates clockwise than anticlockwise, where both were measured (EAL-G26 §4.5.1 k).

    `relative` is each equilibrium's pressure over the usual one for its load, less 1.
    """
    direction = pl.col("rotation").str.to_lowercase()
    clockwise = relative.filter(direction.str.contains(_CLOCKWISE))
    anticlockwise = relative.filter(direction.str.contains(_ANTICLOCKWISE))
    is_unknown = ~direction.str.contains(f"{_CLOCKWISE}|{_ANTICLOCKWISE}")
    notes.remark(
        points, is_unknown & (direction.drop_nulls().n_unique().over("run") > 1), balances.ROTATIONS_NOT_COMPARED
    )
    pistons = points.group_by(PISTON, maintain_order=True).agg(
        rotation_effect=clockwise.mean() - anticlockwise.mean(),
        u=(clockwise.var() / clockwise.len() + anticlockwise.var() / anticlockwise.len()).sqrt(),
    )
    effect = pl.col("rotation_effect")
    notes.remark(
        pistons, effect.abs() > 3 * pl.col("u"), balances.ROTATION_MATTERS, once_per="piston_range", ppm=1e6 * effect
    )
    return pistons.drop("u")
