"""What a cross-float's scatter shows: its repeatability as a + b·p, and any effect of the direction of rotation."""

import numpy as np
import polars as pl

from schemas.expressions import given
from schemas.findings import balances
from transforms.fitting import Groups, floats
from transforms.notes import Notes


def repeatability_envelope(levels: pl.DataFrame, pressure: str, deviation: str) -> pl.DataFrame:
    """Gives each run the line above all its standard deviations that is lowest at mid-range (EAL-G26 B1).

    Mid-range is the geometric mean of the pressures, so that the low end counts as much as the top.
    """
    levels = levels.filter(given(deviation)).sort("run", pressure)
    if levels.is_empty():
        return levels.select("run", repeatability_constant_pa=deviation, repeatability_relative=deviation)
    runs, p, s = Groups(levels["run"]), floats(levels, pressure), floats(levels, deviation)
    # Each run tries slopes from none to the steepest that it could need, each with the least constant that will do.
    slopes = np.linspace(0, 1, 201) ** 2 * runs.max(s / p)[:, None]
    constants = np.maximum(runs.max(s[:, None] - slopes[runs.of_row] * p[:, None]), 0)
    constants[constants < 1e-9 * runs.max(s)[:, None]] = 0  # what rounding leaves of a line through the origin
    middle = np.exp(runs.mean(np.log(p)))
    every_run = np.arange(len(middle))
    lowest = np.argmin(constants + slopes * middle[:, None], axis=1)
    return levels[runs.first].select(
        "run",
        repeatability_constant_pa=pl.Series(constants[every_run, lowest]),
        repeatability_relative=pl.Series(slopes[every_run, lowest]),
    )


def rotation_effect(points: pl.DataFrame, relative: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Gives how much more a load generates clockwise than anticlockwise, where both were measured (EAL-G26 §4.5.1 k).

    `relative` is each equilibrium's pressure over the usual one for its load, less 1.
    """
    direction = pl.col("rotation").str.to_lowercase()
    clockwise = relative.filter(direction.str.contains(r"^(clockwise|cw)$"))
    anticlockwise = relative.filter(direction.str.contains(r"^(anti|counter|ccw|acw)"))
    runs = points.group_by("run", maintain_order=True).agg(
        rotation_effect=clockwise.mean() - anticlockwise.mean(),
        u=(clockwise.var() / clockwise.len() + anticlockwise.var() / anticlockwise.len()).sqrt(),
    )
    effect = pl.col("rotation_effect")
    notes.remark(runs, effect.abs() > 3 * pl.col("u"), balances.ROTATION_MATTERS, ppm=1e6 * effect)
    return runs.drop("u")
