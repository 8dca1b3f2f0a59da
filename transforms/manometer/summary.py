"""One row per manometer run, and what the run adds to the history."""

import numpy as np
import polars as pl

from schemas.expressions import equals, given
from schemas.findings import gauges as findings
from transforms.common import K, attach, noting_order, pressure_label, stack, tracked
from transforms.conformity import is_reference_poor, rule_in_words
from transforms.fitting import Floats, Groups, first_crossing, floats
from transforms.manometer.per_run import of_run
from transforms.notes import Notes


def linearity(groups: Groups, pressure: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Independent and terminal-based linearity: the largest distance from the best line, and from the ends' line."""
    run, first, last = groups.of_row, groups.first, groups.last
    x = (pressure - pressure[first][run]) / (pressure[last] - pressure[first])[run]
    distance = error - error[first][run] - x * (error[last] - error[first])[run]
    terminal = groups.max(np.abs(distance))

    def width(tilt: Floats) -> Floats:
        tilted = distance - tilt[run] * x
        return groups.max(tilted) - groups.min(tilted)

    # The width is convex in the tilt, so its least value is where it starts to grow.
    best = first_crossing(
        lambda tilt: width(tilt + 1e-9 * terminal) > width(tilt), -2 * terminal, 2 * terminal, halvings=24
    )
    return width(best) / 2, terminal


def _with_weight_in_s0(means: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """The fitted slope S0 is the sum of the signals, each times this weight."""
    pressure = pl.col("reference_pressure_pa")
    pivot = pl.when(of_run(runs, "through_origin")).then(0.0).otherwise(pressure.mean().over("run"))
    means = means.with_columns(lever_pa=pressure - pivot)
    return means.with_columns(weight=pl.col("lever_pa") / (pl.col("lever_pa") ** 2).sum().over("run"))


def _of_the_means(runs: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    means = noting_order(points.filter(direction="mean"), "run")
    pressure, deviation = pl.col("reference_pressure_pa"), pl.col("deviation_pa")
    from_line = pl.coalesce(pl.col("output") / of_run(runs, "s0") - pressure, deviation)
    independent, terminal = linearity(Groups(means["run"]), floats(means, pressure), floats(means, from_line))

    def at_zero(value: pl.Expr) -> pl.Expr:
        return value.filter("is_zero").first()

    def relative_in_s0(uncertainty_pa: str) -> pl.Expr:
        """The points' errors are taken at their worst correlation."""
        return (pl.col("weight").abs() * pl.col(uncertainty_pa)).sum()

    return (
        _with_weight_in_s0(means, runs)
        .group_by("run")
        .agg(
            count=pl.len(),
            max_deviation_pa=deviation.get(deviation.abs().arg_max()),
            max_hysteresis_pa=pl.col("hysteresis_pa").max(),
            max_error_span_pa=pl.col("error_span_pa").max(),
            max_reference_uncertainty_pa=pl.col("reference_uncertainty_pa").max(),
            is_repeated=(given("repeatability_pa") | given("repeatability_deviation_pa")).any(),
            model_standard_deviation_pa=pl.col("model_standard_deviation_pa").first(),
            zero_signal=at_zero(pl.col("signal")),
            zero_signal_uncertainty=at_zero(pl.col("uncertainty_pa") * pl.col("slope").abs()),
            zero_signal_calculated=at_zero(pl.col("calculated_uncertainty_pa") * pl.col("slope").abs()),
            s0_relative=relative_in_s0("uncertainty_pa"),
            s0_relative_calculated=relative_in_s0("calculated_uncertainty_pa"),
            s0_relative_shared=K * relative_in_s0("shared_u"),
        )
        .sort("run")
        .with_columns(independent_linearity_pa=independent, terminal_linearity_pa=terminal)
    )


def _of_the_verdicts(points: pl.DataFrame) -> pl.DataFrame:
    """Gives a row for each run that was judged. Every direction counts."""
    limit = pl.col("permissible_error_pa")
    judged = points.select(
        "run", "conformity", "reference_uncertainty_pa", "uncertainty_pa", "conformance_probability", limit
    ).drop_nulls("conformity")
    return (
        judged.with_columns(
            fails=pl.col("conformity") == "fail",
            uncertainty_ratio=pl.when(limit > 0).then(limit / pl.col("uncertainty_pa")),
            reference_is_poor=is_reference_poor(),
        )
        .group_by("run")
        .agg(pl.col("fails", "reference_is_poor").any(), pl.col("conformance_probability", "uncertainty_ratio").min())
    )


def summarise(runs: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    results = attach(attach(runs, _of_the_means(runs, points)), _of_the_verdicts(points))
    # Without a permissible error, the reference is held against the error span.
    poor_by_error_span = pl.col("max_error_span_pa") < 2 * pl.col("max_reference_uncertainty_pa")
    notes.remark(results, pl.coalesce("reference_is_poor", poor_by_error_span), findings.REFERENCE_TOO_UNCERTAIN)
    notes.remark(results, ~pl.col("is_repeated"), findings.NO_REPEATED_SERIES)
    is_fitted = pl.col("electrical") & ~equals("characteristic", "nominal", "square root")
    against = pl.when(is_fitted).then(pl.lit(", against the fitted characteristic")).otherwise(pl.lit(""))
    return results.with_columns(
        pl.when(pl.col("count") > 2).then(pl.col("independent_linearity_pa", "terminal_linearity_pa")).name.keep(),
        transmission_per_pa="s0",
        transmission_uncertainty_per_pa=pl.col("s0").abs() * pl.col("s0_relative"),
        conformity=pl.when("fails").then(pl.lit("fail")).when(~pl.col("fails")).then(pl.lit("pass")),
        decision_rule=pl.when(given("fails")).then(rule_in_words() + against),
    )


def _span_deviations(means: pl.DataFrame) -> pl.DataFrame:
    """Gives the deviation at the highest point less that at the lowest, with its uncertainties."""
    nominal, deviation, shared = pl.col("nominal_pressure_pa"), pl.col("deviation_pa"), pl.col("shared_pa")

    def unshared_variance_of_ends(uncertainty_pa: str) -> pl.Expr:
        variance = (pl.col(uncertainty_pa) ** 2 - shared**2).clip(0)
        return variance.first() + variance.last()

    # An error of the reference's scale has the sign of the pressure, so across zero the two ends add.
    under_pressure = nominal.filter(~pl.col("is_zero"))
    across_zero = (under_pressure.min() < 0) & (under_pressure.max() > 0)
    shared_at_lowest = pl.when(across_zero).then(-shared.first()).otherwise(shared.first())
    return (
        noting_order(means, "run")
        .group_by("run")
        .agg(
            nominal_pressure_pa=nominal.last() - nominal.first(),
            deviation_pa=deviation.last() - deviation.first(),
            shared_pa=(shared.last() - shared_at_lowest).abs(),
            unshared_variance=unshared_variance_of_ends("uncertainty_pa"),
            unshared_calculated_variance=unshared_variance_of_ends("calculated_uncertainty_pa"),
        )
        .with_columns(
            uncertainty_pa=(pl.col("unshared_variance") + shared**2).sqrt(),
            calculated_uncertainty_pa=(pl.col("unshared_calculated_variance") + shared**2).sqrt(),
        )
    )


def _tracked_deviation(frame: pl.DataFrame, quantity: str, **columns: str | pl.Expr) -> pl.DataFrame:
    return tracked(
        frame,
        quantity,
        "Pa",
        value="deviation_pa",
        uncertainty="uncertainty_pa",
        calculated_uncertainty="calculated_uncertainty_pa",
        reference_uncertainty="shared_pa",
        **columns,
    )


def _history_of_outputs(results: pl.DataFrame) -> list[pl.DataFrame]:
    electrical = results.filter("electrical")
    to_si, size_of_s0 = pl.col("signal_factor"), pl.col("s0").abs()
    coefficients = tracked(
        electrical,
        "transmission coefficient",
        pl.col("signal_si_per_pa"),
        value=pl.col("s0") * to_si,
        uncertainty=pl.col("transmission_uncertainty_per_pa") * to_si,
        calculated_uncertainty=size_of_s0 * pl.col("s0_relative_calculated") * to_si,
        reference_uncertainty=size_of_s0 * pl.col("s0_relative_shared") * to_si,
    )
    zeros = tracked(
        electrical,
        "zero signal",
        pl.col("signal_si"),
        value=pl.col("zero_signal") * to_si,
        uncertainty=pl.col("zero_signal_uncertainty") * to_si,
        calculated_uncertainty=pl.col("zero_signal_calculated") * to_si,
    )
    return [coefficients, zeros]


def history(results: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    identity = results.select(
        "run",
        "instrument_key",
        "date",
        "condition",
        "reference_key",
        "shared_source",
        "pressure_unit",
        "pressure_unit_pa",
    )
    means = points.filter(direction="mean").select(
        "run",
        "is_zero",
        "nominal_pressure_pa",
        "deviation_pa",
        "uncertainty_pa",
        "calculated_uncertainty_pa",
        "permissible_error_pa",
        shared_pa=K * pl.col("shared_u"),
    )
    spans = attach(_span_deviations(means), identity)
    means = attach(means, identity)
    nominal = pl.col("nominal_pressure_pa")
    return stack(
        [
            _tracked_deviation(
                means,
                "deviation",
                item=pressure_label(nominal),
                nominal_pressure_pa=nominal,
                permissible_error="permissible_error_pa",
            ),
            _tracked_deviation(means.filter("is_zero"), "zero deviation"),
            _tracked_deviation(spans, "span deviation", nominal_pressure_pa=nominal),
            *_history_of_outputs(results),
        ]
    )
