"""Compares what a sheet has worked out for itself with our own results, to the sheet's printed digits."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings.gauges import SHEET_DIFFERS
from transforms.common import attach, stack
from transforms.notes import Notes

_NOISE = 1e-9
_RISES = pl.col("number") % 2 == 1
_FRACTIONS = ("span", "reading", "span or reading")  # the bases that are no unit


def _readings_of_claims(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """A cell is about the readings of its row, and of its direction or cycle if its heading names one."""
    in_its_direction = absent("direction") | (equals("direction", "up") == _RISES)
    in_its_cycle = (pl.col("cycle") == 0) | (pl.col("cycle") == (pl.col("number") + 1) // 2)
    matches = claims.drop_nulls("line").join(readings, on=["run", "line"]).filter(in_its_direction, in_its_cycle)
    # Readings outside the means count only for a cell that has no others.
    return matches.filter(pl.col("in_mean") | ~pl.col("in_mean").any().over("claim"))


def _of_readings(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    error = pl.col("error_pa")
    hysteresis = (error.filter(~_RISES).mean() - error.filter(_RISES).mean()).abs()
    means = (
        _readings_of_claims(claims, readings)
        .group_by("claim")
        .agg(
            pl.col("quantity", "basis", "span_pa").first(),
            pl.col("reading", "expected_reading", "reading_per_pa", "reference_pressure_pa").mean(),
            size_pa=pl.when(equals("quantity", "hysteresis").first()).then(hysteresis).otherwise(error.mean()),
            passes=pl.when(given("passes").any()).then(pl.col("passes").all().cast(pl.Float64)),
        )
    )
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
