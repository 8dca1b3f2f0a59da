"""The transmission coefficient against its tolerance (cg-17 §7.2.2)."""

import polars as pl

from schemas.expressions import equals, given, term
from schemas.findings import gauges as findings
from transforms.common import attach
from transforms.manometer.characteristic import SQUARE_ROOT
from transforms.manometer.per_run import amount_at, of_run
from transforms.notes import Notes


def _specified_coefficient() -> pl.Expr:
    """The maker specifies it by the output range. Without one, the tolerance is about the fitted S0."""
    output_span = (term("output_range", "high") - term("output_range", "low")) / pl.col("signal_factor")
    nominal = output_span / (term("range", "high") - term("range", "low"))
    return pl.when(given("transmission_tolerance") & given("s0")).then(pl.coalesce(nominal, "s0"))


def with_transmission_verdicts(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """A mean S passes if its distance from the specified one, plus its U, is within the limit.

    The tolerance is a sum of terms in the pressure. So a term that is no share of the value gives a curved limit.
    """
    pressure, coefficient = pl.col("reference_pressure_pa"), pl.col("transmission_per_pa")
    specified = of_run(runs, _specified_coefficient())
    relative_limit = amount_at(runs, "transmission_tolerance", pressure) / pressure.abs()
    is_judged = equals("direction", "mean") & coefficient.is_not_null()
    points = points.with_columns(transmission_limit_per_pa=pl.when(is_judged).then(specified.abs() * relative_limit))
    error_span = (coefficient - specified).abs() + coefficient.abs() * pl.col("transmission_relative_uncertainty")
    passes = error_span <= pl.col("transmission_limit_per_pa")
    verdict = pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail"))
    return points.with_columns(transmission_conformity=verdict)


def with_transmission_summary(results: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    means = points.select("run", "direction", "transmission_error_span_per_pa", "transmission_conformity")
    verdicts = (
        means.filter(given("transmission_error_span_per_pa"), direction="mean")
        .group_by("run")
        .agg(
            max_transmission_error_span_per_pa=pl.col("transmission_error_span_per_pa").max(),
            transmission_conformity=pl.col("transmission_conformity").min(),  # "fail" comes before "pass"
        )
    )
    results = attach(results, verdicts).with_columns(specified_transmission_per_pa=_specified_coefficient())
    notes.remark(results, equals("transmission_conformity", "fail"), findings.TRANSMISSION_OUT_OF_TOLERANCE)
    notes.remark(results, SQUARE_ROOT & given("transmission_tolerance"), findings.NO_TRANSMISSION_COEFFICIENT)
    return results
