"""Permissible errors at each point, verdicts, and the probability of conformity (JCGM 106)."""

import polars as pl

from schemas.expressions import absent, equals, given, term
from schemas.findings.gauges import OUTPUT_IS_ABOVE_ITS_ZERO, UPPER_RANGE_LIMIT_ASSUMED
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


def _check_pieces(pieces: pl.DataFrame, notes: Notes) -> None:
    needs_range = pl.sum_horizontal("of_span", "of_input_span", "of_top", "in_percent") > 0
    needs_output = pl.sum_horizontal("output_pa", "of_output", "of_output_span") > 0
    is_in_other_unit = (pl.col("signal") > 0) & ~pl.col("stated_si").eq_missing(pl.col("signal_si"))
    is_in_other_unit |= (pl.col("output_pa") > 0) & (pl.col("signal_si") != "Pa")
    for where, message in (
        ((pl.col("digits") > 0) & absent("digit_pa"), 'a digit needs the "resolution": add it'),
        (needs_output & absent("signal_si"), 'the instrument has no output: leave out "of output"'),
        (is_in_other_unit, "its unit is not the output's"),
        (needs_range & absent("range"), 'it needs a "range"'),
    ):
        notes.refuse(pieces, where, "permissible error", message, once=True)
    notes.remark(pieces, (pl.col("of_top") > 0) & absent("upper_range_limit_pa"), UPPER_RANGE_LIMIT_ASSUMED)
    notes.remark(pieces, pl.col("of_output") > 0, OUTPUT_IS_ABOVE_ITS_ZERO)


def _size_of_piece() -> pl.Expr:
    pressure = pl.col("reference_pressure_pa")
    top_of_range = pl.max_horizontal(term("range", "low").abs(), term("range", "high").abs())
    return pl.sum_horizontal(
        "constant",
        pl.col("relative") * pressure.abs(),
        pl.col("quadratic") * pressure**2,
        pl.col("of_span") * pl.col("full_scale_pa"),
        pl.col("of_top") * pl.coalesce("upper_range_limit_pa", top_of_range),
        pl.col("digits") * pl.col("digit_pa"),
        (pl.col("signal") + pl.col("output_pa")) * pl.col("pa_per_signal"),
        "input_pa",
        pl.col("of_input_span") * (term("range", "high") - term("range", "low")).abs(),
        pl.col("of_output") * pl.col("output_as_pa"),
        pl.col("of_output_span") * pl.col("full_scale_pa"),
    )


def _piece_applies() -> pl.Expr:
    """A piece holds between two pressures or two shares of the range, and may be for one line of the table alone."""
    nominal, start, end = pl.col("nominal_pressure_pa"), term("range", "low"), term("range", "high")
    position = pl.when("in_percent").then((nominal - start) / (end - start)).otherwise(nominal)
    slack = _NEAR * position.abs()
    is_within = position.is_between(pl.col("low") - slack, pl.col("high") + slack)
    return is_within & (absent("only_line") | pl.col("only_line").is_in(pl.col("lines")))


def _by_pieces(points: pl.DataFrame, pieces: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Returns the limit of each `place` whose run has pieces.

    Within a `part`, the greatest piece counts. Where two parts meet, the stricter one does.
    """
    pieces = pieces.rename({"line": "only_line", "signal_si": "stated_si"})
    # Without the point's line, a refusal names that of the key.
    pieces = points.drop("line", strict=False).join(pieces, on="run", maintain_order="left")
    _check_pieces(pieces, notes)
    pieces = pieces.with_columns(limit=_size_of_piece(), applies=_piece_applies())
    is_left_out = ~pl.col("applies").any().over("place") & absent("only_line")
    notes.refuse(pieces, is_left_out, "permissible error", "it says nothing of {nominal_pressure_pa:p}", once=True)
    parts = pieces.filter("applies").group_by("place", "part", "only_line").agg(pl.col("limit").max())
    return parts.group_by("place").agg(pl.col("limit").min())


def permissible_errors(points: pl.DataFrame, pieces: pl.DataFrame, notes: Notes) -> pl.Series:
    """`points` has its runs' keys and each point's `lines`.

    It also has what a digit, a unit of the signal, the output and the full scale are in Pa.
    """
    sum_of_terms = amount("permissible_error", pl.col("reference_pressure_pa"))
    if pieces.is_empty():
        return points.select(sum_of_terms).to_series()
    points = points.with_columns(place=pl.int_range(pl.len()))
    points = attach(points, _by_pieces(points, pieces, notes), "place")
    has_pieces = pl.col("run").is_in(pieces["run"].implode())
    return points.select(pl.when(has_pieces).then("limit").otherwise(sum_of_terms)).to_series()


def with_verdicts(points: pl.DataFrame, guard_factor: pl.Expr, scale_pa: pl.Expr) -> pl.DataFrame:
    """A point passes if its deviation is within the permissible error less the guard band.

    The probability is that of JCGM 106 §7.4: of a normal distribution about the deviation, the part within the limits.
    """
    limit, size = pl.col("permissible_error_pa"), pl.col("deviation_pa").abs()
    points = points.with_columns(acceptance_limit_pa=limit - guard_factor * pl.col("uncertainty_pa"))
    passes = size <= pl.col("acceptance_limit_pa") + 1e-12 * scale_pa  # exactly on the limit passes
    points = points.with_columns(conformity=pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail")))
    if not points.select(given("conformity").any()).item():
        return points.with_columns(conformance_probability=pl.lit(None, pl.Float64))
    from scipy.special import ndtr  # slow to load

    u = pl.col("uncertainty_pa") / K
    below_upper_limit = ndtr(floats(points, (limit - size) / u))
    below_lower_limit = ndtr(floats(points, (-limit - size) / u))
    return points.with_columns(conformance_probability=nullable(below_upper_limit - below_lower_limit))


def with_extremes(points: pl.DataFrame, size: pl.Expr) -> pl.DataFrame:
    """Marks the deviation of each run whose `size` is largest, and the one that takes the largest share of its limit.

    The two differ where the limit changes with the pressure. A guard band counts as a part of that share.
    """
    limit = pl.col("permissible_error_pa")
    guard_band = limit - pl.col("acceptance_limit_pa")
    share_of_limit = ((pl.col("deviation_pa").abs() + guard_band) / limit).fill_nan(0.0)

    def is_first_of_largest(value: pl.Expr) -> pl.Expr:
        # Rounded, so that the last bits do not choose between equal values.
        return (pl.int_range(pl.len()) == value.clip(upper_bound=1e30).round_sig_figs(9).arg_max()).over("run")

    return points.with_columns(is_largest=is_first_of_largest(size), is_decisive=is_first_of_largest(share_of_limit))


def is_reference_poor() -> pl.Expr:
    """Tells the points at which the reference's U is more than half of the permissible error."""
    limit = pl.col("permissible_error_pa")
    return (limit > 0) & (limit < 2 * pl.col("reference_uncertainty_pa"))
