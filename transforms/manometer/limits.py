"""A gauge's permissible error at each point, and its verdict there."""

import polars as pl

from schemas.expressions import term
from transforms.common import attach
from transforms.conformity import guard, permissible_errors, with_verdicts
from transforms.manometer.characteristic import SQUARE_ROOT
from transforms.manometer.per_run import amount_at, of_run
from transforms.notes import Notes

_KEYS_OF_A_LIMIT = ("permissible_error", "range", "upper_range_limit_pa", "signal_si")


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
            digit_pa=of_run(runs, pl.col("resolution") * pl.col("scale")) * pa_per_signal,
            pa_per_signal=pa_per_signal / of_run(runs, "signal_factor"),
        )
        lines = readings.group_by("place").agg(lines="line")
        stated = pl.lit(permissible_errors(attach(with_keys, lines, "place"), tolerances, notes))
    by_class = of_run(runs, pl.col("accuracy_class") / 100) * full_scale_pa
    points = points.with_columns(permissible_error_pa=pl.coalesce(stated, by_class))
    return with_verdicts(points, of_run(runs, guard()), of_run(runs, "span_pa"))
