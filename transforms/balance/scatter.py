"""What a cross-float's scatter shows: its repeatability as a + b·p, and any effect of the direction of rotation."""

import numpy as np
import polars as pl

from schemas.expressions import given
from transforms.fitting import Groups, floats
from transforms.notes import Notes


def repeatability_envelope(levels: pl.DataFrame, pressure: str, deviation: str) -> pl.DataFrame:
    """Gives each run the line above all its standard deviations that is lowest at mid-range (EAL-G26 B1).

    Mid-range is the geometric mean of the pressures, so that the low end counts as much as the top.
    """
    if (levels := levels.filter(given(deviation)).sort("run", pressure)).is_empty():
        return levels.select("run", repeatability_constant_pa=deviation, repeatability_relative=deviation)
    groups, p, s = Groups(levels["run"]), floats(levels, pressure), floats(levels, deviation)
    slopes = np.linspace(0, 1, 201) ** 2 * groups.max(s / p)[:, None]
    constants = np.maximum(groups.max(s[:, None] - slopes[groups.of_row] * p[:, None]), 0)
    constants[constants < 1e-9 * groups.max(s)[:, None]] = 0  # what rounding leaves of a line through the origin
    middle = np.exp(groups.mean(np.log(p)))
    best = np.arange(len(middle)), np.argmin(constants + slopes * middle[:, None], axis=1)
    return levels[groups.first].select(
        "run", repeatability_constant_pa=pl.Series(constants[best]), repeatability_relative=pl.Series(slopes[best])
    )


def rotation_effect(points: pl.DataFrame, relative: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Gives how much more a load generates clockwise than anticlockwise, where both were measured (EAL-G26 §4.5.1 k).

    `relative` is each equilibrium's pressure over the usual one for its load, less 1.
    """
    word = pl.col("rotation").str.to_lowercase()
    against, with_the_clock = word.str.contains(r"^(anti|counter|ccw|acw)"), word.str.contains(r"^(clockwise|cw)$")
    one, other = relative.filter(with_the_clock), relative.filter(against)
    found = points.group_by("run", maintain_order=True).agg(
        rotation_effect=one.mean() - other.mean(), u=(one.var() / one.len() + other.var() / other.len()).sqrt()
    )
    message = "Clockwise, a load generates {ppm:+.2g} ppm against anticlockwise; the scatter holds that difference"
    matters = pl.col("rotation_effect").abs() > 3 * pl.col("u")
    notes.remark(found.with_columns(ppm=1e6 * pl.col("rotation_effect")), matters, "rotation", message)
    return found.drop("u")
