"""Permissible errors at each point, verdicts, and the probability of conformity (JCGM 106)."""

import polars as pl

from schemas.expressions import absent, equals, given, term
from transforms.common import K, amount, attach
from transforms.fitting import floats, nullable
from transforms.notes import Notes

_NEAR = 1e-9


def guard() -> pl.Expr:
    """Gives the guard band in units of U."""
    return pl.coalesce("guard_band_factor", equals("decision_rule", "guard band").cast(pl.Float64))


def rule_in_words() -> pl.Expr:
    banded = pl.format("guard band of {} U", guard().cast(pl.String).str.strip_suffix(".0"))
    return pl.when(guard() > 0).then(banded).otherwise(pl.lit("simple acceptance"))


def _by_pieces(points: pl.DataFrame, pieces: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Returns the limit of each `place` whose run has pieces."""
    own = points.join(pieces.rename({"line": "only_line", "signal_si": "stated_si"}), on="run", maintain_order="left")
    for where, message in (
        ((pl.col("digits") > 0) & absent("digit_pa"), 'a digit needs the "resolution": add it'),
        ((pl.col("signal") > 0) & ~pl.col("stated_si").eq_missing(pl.col("signal_si")), "its unit is not the output's"),
        ((pl.col("of_span") + pl.col("of_top") + pl.col("in_percent") > 0) & absent("range"), 'it needs a "range"'),
    ):
        notes.refuse(own.drop("line", strict=False), where, "permissible error", message, once=True)
    assumed = (pl.col("of_top") > 0) & absent("upper_range_limit_pa")
    notes.default(own, assumed, 'The "upper range limit" is taken as the top of the range')
    start, end, pressure = term("range", "low"), term("range", "high"), pl.col("reference_pressure_pa")
    top = pl.coalesce("upper_range_limit_pa", pl.max_horizontal(start.abs(), end.abs()))
    limit = pl.sum_horizontal(
        "constant",
        pl.col("relative") * pressure.abs(),
        pl.col("quadratic") * pressure**2,
        pl.col("of_span") * pl.col("full_scale_pa"),
        pl.col("of_top") * top,
        pl.col("digits") * pl.col("digit_pa"),
        pl.col("signal") * pl.col("pa_per_signal"),
    )
    nominal = pl.col("nominal_pressure_pa")
    at = pl.when("in_percent").then((nominal - start) / (end - start)).otherwise(nominal)
    slack = _NEAR * at.abs()
    in_its_row = absent("only_line") | pl.col("only_line").is_in(pl.col("lines"))
    own = own.with_columns(limit=limit, holds=at.is_between(pl.col("low") - slack, pl.col("high") + slack) & in_its_row)
    gap = ~pl.col("holds").any().over("place") & absent("only_line")
    notes.refuse(
        own.drop("line", strict=False),
        gap,
        "permissible error",
        "it says nothing of {nominal_pressure_pa:p}",
        once=True,
    )
    parts = own.filter("holds").group_by("place", "part", "only_line").agg(pl.col("limit").max())
    return parts.group_by("place").agg(pl.col("limit").min())


def permissible_errors(points: pl.DataFrame, pieces: pl.DataFrame, notes: Notes) -> pl.Series:
    """`points` has its runs' keys, each point's `lines`, and what a digit, a signal and the full scale are in Pa."""
    plain = amount("permissible_error", pl.col("reference_pressure_pa"))
    if pieces.is_empty():
        return points.select(plain).to_series()
    points = points.with_columns(place=pl.int_range(pl.len()))
    in_pieces = pl.col("run").is_in(pieces["run"].implode())
    found = attach(points, _by_pieces(points, pieces, notes), "place")
    return found.select(pl.when(in_pieces).then("limit").otherwise(plain)).to_series()


def with_verdicts(points: pl.DataFrame, guard_factor: pl.Expr, scale_pa: pl.Expr) -> pl.DataFrame:
    """A point passes if its deviation is within the permissible error less the guard band.

    The probability is that of JCGM 106 §7.4: of a normal distribution about the deviation, the part within the limits.
    """
    limit, deviation, u = pl.col("permissible_error_pa"), pl.col("deviation_pa"), pl.col("uncertainty_pa") / K
    points = points.with_columns(acceptance_limit_pa=limit - guard_factor * pl.col("uncertainty_pa"))
    passes = deviation.abs() <= pl.col("acceptance_limit_pa") + 1e-12 * scale_pa  # exactly on the limit passes
    points = points.with_columns(conformity=pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail")))
    if not points.select(given("conformity").any()).item():
        return points.with_columns(conformance_probability=pl.lit(None, pl.Float64))
    from scipy.special import ndtr  # slow to load

    upper, lower = (ndtr(floats(points, (side * limit - deviation.abs()) / u)) for side in (1, -1))
    return points.with_columns(conformance_probability=nullable(upper - lower))
