"""A gauge's permissible error at each point, and its verdict there."""

import polars as pl

from schemas.expressions import given, term
from schemas.findings import gauges as findings
from transforms.common import attach
from transforms.conformity import guard, permissible_errors, with_extremes, with_verdicts
from transforms.manometer.characteristic import SQUARE_ROOT, modelled
from transforms.manometer.per_run import amount_at, of_run
from transforms.notes import Notes

_KEYS_OF_A_LIMIT = ("permissible_error", "range", "upper_range_limit_pa", "signal_si")


def _output_as_pa(runs: pl.DataFrame) -> pl.Expr:
    """Gives the characteristic's output less that without pressure, as a pressure by the slope at the point."""
    nearest_to_zero_pa = of_run(runs, pl.lit(0.0).clip(pl.col("low_pa"), pl.col("high_pa")))
    output = modelled(runs, pl.col("reference_pressure_pa")).signal - modelled(runs, nearest_to_zero_pa).signal
    return (output / pl.col("slope")).abs()


def _remark_bases(runs: pl.DataFrame, tolerances: pl.DataFrame, notes: Notes) -> None:
    """Behind a square root, a share of the input is not the same share of the output."""
    roots = runs.filter(SQUARE_ROOT).select("run", "accuracy_class")
    if roots.is_empty():
        return
    pieces = attach(roots, tolerances)
    notes.remark(pieces, pl.col("relative") > 0, findings.READING_IS_THE_PRESSURE)
    notes.remark(pieces, (pl.col("of_span") > 0) | given("accuracy_class"), findings.SPAN_IS_THE_OUTPUTS)


def _in_units_of_output(points: pl.DataFrame) -> pl.DataFrame:
    """cg-17 table 1 gives a transducer's results as signals. They are null for a gauge that shows pressure."""
    slope = pl.col("slope_per_pa")
    return points.with_columns(
        signal_deviation=pl.col("deviation_pa") * slope,
        signal_standard_deviation=pl.col("standard_deviation_pa") * slope.abs(),
        signal_expanded_uncertainty=pl.col("uncertainty_pa") * slope.abs(),
        signal_permissible_error=pl.col("permissible_error_pa") * slope.abs(),
    )


def with_conformity(
    points: pl.DataFrame, runs: pl.DataFrame, readings: pl.DataFrame, tolerances: pl.DataFrame, notes: Notes
) -> pl.DataFrame:
    """`tolerances` has the pieces of those permissible errors that are more than a sum of terms."""
    pa_per_signal = 1 / pl.col("slope").abs()
    output_span = (term("output_range", "high") - term("output_range", "low")).abs() / pl.col("signal_factor")
    # A square root's full scale is that of its output.
    full_scale_pa = (
        pl.when(of_run(runs, SQUARE_ROOT))
        .then(of_run(runs, output_span) * pa_per_signal)
        .otherwise(of_run(runs, "span_pa"))
    )
    if tolerances.is_empty():
        stated = amount_at(runs, "permissible_error", pl.col("reference_pressure_pa"))
    else:
        with_keys = points.select(
            "run",
            "place",
            "reference_pressure_pa",
            "nominal_pressure_pa",
            *(of_run(runs, name).alias(name) for name in _KEYS_OF_A_LIMIT),
            full_scale_pa=full_scale_pa,
            output_as_pa=_output_as_pa(runs),
            digit_pa=of_run(runs, pl.col("resolution") * pl.col("scale")) * pa_per_signal,
            pa_per_signal=pa_per_signal / of_run(runs, "signal_factor"),
        )
        lines = readings.group_by("place").agg(lines="line")
        stated = pl.lit(permissible_errors(attach(with_keys, lines, "place"), tolerances, notes))
    by_class = of_run(runs, pl.col("accuracy_class") / 100) * full_scale_pa
    _remark_bases(runs, tolerances, notes)
    points = points.with_columns(
        permissible_error_pa=pl.coalesce(stated, by_class), deviation_of_span=pl.col("deviation_pa") / full_scale_pa
    )
    points = with_verdicts(points, of_run(runs, guard()), of_run(runs, "span_pa"))
    return _in_units_of_output(with_extremes(points, size=pl.col("deviation_of_span").abs()))
