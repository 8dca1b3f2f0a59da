"""Compares what a sheet has worked out for itself with our own results, to the sheet's printed digits."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings.gauges import SHEET_DIFFERS
from transforms.common import attach, stack
from transforms.notes import Notes

_NOISE = 1e-9
_RISES = pl.col("number") % 2 == 1
_FIGURES = ("reading", "expected_reading", "reading_per_pa", "reference_pressure_pa", "error_pa")
_FRACTIONS = ("span", "reading", "span or reading")  # the bases that are no unit


def _readings_of_claims(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """A cell is about the readings of its row, and of its direction or cycle if its heading names one."""
    in_its_direction = absent("direction") | (equals("direction", "up") == _RISES)
    in_its_cycle = (pl.col("cycle") == 0) | (pl.col("cycle") == (pl.col("number") + 1) // 2)
    matches = claims.drop_nulls("line").join(readings.drop("direction"), on=["run", "line"])
    matches = matches.filter(in_its_direction, in_its_cycle)
    # Readings outside the means count only for a cell that has no others.
    return matches.filter(pl.col("in_mean") | ~pl.col("in_mean").any().over("claim"))


def _with_subjects(matches: pl.DataFrame) -> pl.DataFrame:
    """Says whether each cell is about a `point`, one `direction` of it, or single `readings`.

    We report the first two. A cycle's mean and one reading's error are in no result, so they come from the readings.
    """
    matches = matches.with_columns(count=pl.len().over("claim"), is_both_ways=_RISES.n_unique().over("claim") > 1)
    is_of_several = pl.col("count").max().over("run", "column_number") > 1
    is_a_mean = equals("quantity", "mean")
    subject = (
        pl.when(pl.col("cycle") > 0).then(pl.lit("readings"))
        .when(pl.col("is_both_ways") | equals("quantity", "hysteresis")).then(pl.lit("point"))
        .when(is_of_several | (is_a_mean & given("direction"))).then(pl.lit("direction"))
        .when(is_a_mean).then(pl.lit("point"))
        .otherwise(pl.lit("readings"))
    )  # fmt: skip
    return matches.with_columns(subject=subject)


def _figure(name: str) -> pl.Expr:
    return (
        pl.when(equals("subject", "point")).then(pl.col("of_point").struct.field(name))
        .when(equals("subject", "direction") & pl.col("in_mean")).then(pl.col("of_direction").struct.field(name))
        .otherwise(name)
        .alias(name)
    )  # fmt: skip


def _of_readings(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    matches = _with_subjects(_readings_of_claims(claims, readings)).with_columns(map(_figure, _FIGURES))
    error = pl.col("error_pa")
    means = matches.group_by("claim").agg(
        pl.col("quantity", "basis", "span_pa", "cycle", "hysteresis_pa").first(),
        pl.col(_FIGURES).mean(),
        within_cycle_pa=(error.filter(~_RISES).mean() - error.filter(_RISES).mean()).abs(),
        passes=pl.when(given("passes").any()).then(pl.col("passes").all().cast(pl.Float64)),
    )
    hysteresis = pl.when(pl.col("cycle") > 0).then("within_cycle_pa").otherwise("hysteresis_pa")
    means = means.with_columns(size_pa=pl.when(equals("quantity", "hysteresis")).then(hysteresis).otherwise(error))
    of_span = pl.col("size_pa") / pl.col("span_pa")
    of_reading = (pl.col("size_pa") / pl.col("reference_pressure_pa")).fill_nan(0.0)
    own_value = (
        pl.when(equals("quantity", "mean")).then("reading")
        .when(equals("quantity", "ideal output")).then("expected_reading")
        .when(equals("quantity", "verdict")).then("passes")
        .when(equals("basis", "span", "span or reading")).then(of_span)
        .when(equals("basis", "reading")).then(of_reading)
        .when(equals("basis", "Pa")).then("size_pa")
        .otherwise(pl.col("size_pa") * pl.col("reading_per_pa"))
    )  # fmt: skip
    return means.select(
        "claim",
        own_value=own_value,
        alternative=pl.when(equals("basis", "span or reading")).then(of_reading),
        scale=pl.when(equals("basis", "Pa")).then("span_pa").otherwise(1e-3),
    )


def _of_overall_verdicts(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    verdicts = readings.drop_nulls("passes").group_by("run").agg(own_value=pl.col("run_passes").all().cast(pl.Float64))
    return claims.filter(quantity="overall verdict").join(verdicts, on="run").select("claim", "own_value", scale=0.0)


def _of_quantities(claims: pl.DataFrame, offered: pl.DataFrame) -> pl.DataFrame:
    matches = claims.join(offered, on=["run", "line", "quantity"]).filter(~pl.col("basis").is_in(_FRACTIONS))
    return matches.group_by("claim").agg(own_value=pl.col("found").mean(), scale=pl.col("found").mean())


def _counterparts(claims: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Gives our `own_value` for each claim that has one, and the `scale` of its rounding errors.

    A heading in % may be of the span or of the reading. It then has an `alternative` too.
    """
    parts = [claims.select("claim", own_value="ours", alternative=pl.lit(None, pl.Float64), scale="ours")]
    for offered in notes.offered:
        if "quantity" in offered:
            parts.append(_of_quantities(claims, offered))
        else:  # a gauge's readings
            parts += [_of_readings(claims, offered), _of_overall_verdicts(claims, offered)]
    return stack(parts).filter(pl.col("own_value").is_finite()).unique("claim")


def compare(claims: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """A claim is a cell that the sheet has worked out. One that has no counterpart among our results is left out."""
    claims = claims.with_row_index("claim")
    checks = attach(claims, _counterparts(claims, notes), "claim").drop_nulls("own_value")
    slack = pl.col("rounding") * (1 + _NOISE) + _NOISE * pl.col("scale").abs()

    def is_near(column: str) -> pl.Expr:
        return ((pl.col("value") - pl.col(column)).abs() <= slack).fill_null(False)

    checks = checks.with_columns(
        sheet_value="value", unit="basis", agrees=is_near("own_value") | is_near("alternative")
    )
    differs = ~pl.col("agrees")
    notes.remark(checks, differs, SHEET_DIFFERS, differing=differs.sum().over("run"), count=pl.len().over("run"))
    return checks
