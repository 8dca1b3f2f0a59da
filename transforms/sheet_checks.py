"""Compares what a sheet has worked out for itself with our own results, to the sheet's printed digits."""

import polars as pl

from schemas.expressions import absent, equals, given
from transforms.common import attach, stack
from transforms.notes import Notes

_NOISE = 1e-9


def _of_readings(claims: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """A cell is about the readings of its row, and of its direction or cycle if its heading names one."""
    number, rises = pl.col("number"), pl.col("number") % 2 == 1
    own = claims.join(readings, on=["run", "line"]).filter(
        absent("direction") | (equals("direction", "up") == rises),
        (pl.col("cycle") == 0) | (pl.col("cycle") == (number + 1) // 2),
    )
    own = own.filter(pl.col("in_mean") | ~pl.col("in_mean").any().over("claim"))
    error = pl.col("error_pa")
    gap = (error.filter(~rises).mean() - error.filter(rises).mean()).abs()
    size = pl.when(equals("quantity", "hysteresis").first()).then(gap).otherwise(error.mean())
    means = own.group_by("claim").agg(
        pl.col("quantity", "basis", "span_pa").first(),
        pl.col("reading", "expected_reading", "reading_per_pa", "reference_pressure_pa").mean(),
        size=size,
        passes=pl.when(given("passes").any()).then(pl.col("passes").all().cast(pl.Float64)),
    )
    of_span, of_reading = (
        pl.col("size") / pl.col("span_pa"),
        (pl.col("size") / pl.col("reference_pressure_pa")).fill_nan(0.0),
    )
    ours = (
        pl.when(equals("quantity", "mean")).then("reading")
        .when(equals("quantity", "ideal output")).then("expected_reading")
        .when(equals("quantity", "verdict")).then("passes")
        .when(equals("basis", "span", "span or reading")).then(of_span)
        .when(equals("basis", "reading")).then(of_reading)
        .when(equals("basis", "Pa")).then("size")
        .otherwise(pl.col("size") * pl.col("reading_per_pa"))
    )  # fmt: skip
    return means.select(
        "claim",
        found=ours,
        other=pl.when(equals("basis", "span or reading")).then(of_reading),
        scale=pl.when(equals("basis", "Pa")).then("span_pa").otherwise(1e-3),
    )


def compare(claims: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """`notes` holds what the transform has offered. A cell that has no counterpart among our results is left out."""
    claims = claims.with_row_index("claim")
    found = [claims.select("claim", found="ours", other=pl.lit(None, pl.Float64), scale="ours")]
    for offered in notes.offered:
        if "quantity" in offered:
            own = claims.join(offered, on=["run", "line", "quantity"]).filter(
                ~pl.col("basis").str.contains("span|reading")
            )
            found.append(own.group_by("claim").agg(pl.col("found").mean(), scale=pl.col("found").mean()))
        else:
            found.append(_of_readings(claims.drop_nulls("line"), offered))
            verdicts = (
                offered.drop_nulls("passes").group_by("run").agg(found=pl.col("run_passes").all().cast(pl.Float64))
            )
            found.append(
                claims.filter(quantity="overall verdict").join(verdicts, on="run").select("claim", "found", scale=0.0)
            )
    checks = attach(claims, stack(found).filter(pl.col("found").is_finite()).unique("claim"), "claim").drop_nulls(
        "found"
    )
    slack = pl.col("rounding") * (1 + _NOISE) + _NOISE * pl.col("scale").abs()
    agrees = pl.any_horizontal(
        ((pl.col("value") - pl.col(name)).abs() <= slack).fill_null(False) for name in ("found", "other")
    )
    checks = checks.with_columns(sheet_value="value", own_value="found", unit="basis", agrees=agrees)
    checks = checks.with_columns(differing=(~pl.col("agrees")).sum().over("run"), count=pl.len().over("run"))
    message = (
        "Of the {count} results that the sheet has worked out, {differing} differ from these. "
        'The first is "{heading}" in line {line}: {written}'
    )
    notes.remark(checks, ~pl.col("agrees"), "sheet_differs", message)
    return checks
