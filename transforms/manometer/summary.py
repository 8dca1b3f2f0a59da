"""One row per manometer run, and what the run adds to the history."""

import numpy as np
import polars as pl

from schemas.expressions import equals, given
from transforms.common import K, attach, noting_order, pressure_label, stack, tracked
from transforms.conformity import rule_in_words
from transforms.fitting import Floats, Groups, first_crossing, floats
from transforms.manometer.readings import of_run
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


def summarise(runs: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    mean = noting_order(points.filter(direction="mean"), "run")
    groups, pressure, deviation = Groups(mean["run"]), pl.col("reference_pressure_pa"), pl.col("deviation_pa")
    from_line = pl.coalesce(pl.col("output") / of_run(runs, "s0") - pressure, deviation)
    independent, terminal = linearity(groups, floats(mean, pressure), floats(mean, from_line))

    # S0 is a weighted sum of the signals, whose errors, and their shared parts, are taken at their worst correlation.
    centred = pressure - pl.when(of_run(runs, "through_origin")).then(0.0).otherwise(pressure.mean().over("run"))
    mean = mean.with_columns(centred=centred).with_columns(
        weight=pl.col("centred") / (pl.col("centred") ** 2).sum().over("run")
    )
    zero, weight = pl.col("is_zero"), pl.col("weight")
    means = (
        mean.group_by("run")
        .agg(
            count=pl.len(),
            max_deviation_pa=deviation.get(deviation.abs().arg_max()),
            max_hysteresis_pa=pl.col("hysteresis_pa").max(),
            max_error_span_pa=pl.col("error_span_pa").max(),
            max_reference_pa=pl.col("reference_uncertainty_pa").max(),
            repeated=(given("repeatability_pa") | given("repeatability_deviation_pa")).any(),
            model_standard_deviation_pa=pl.col("model_standard_deviation_pa").first(),
            zero_signal_calculated=(pl.col("calculated_uncertainty_pa") * pl.col("slope").abs()).filter(zero).first(),
            s0_calculated=(weight.abs() * pl.col("calculated_uncertainty_pa")).sum(),
            zero_signal=pl.col("signal").filter(zero).first(),
            zero_signal_uncertainty=(pl.col("uncertainty_pa") * pl.col("slope").abs()).filter(zero).first(),
            s0_relative=(weight.abs() * pl.col("uncertainty_pa")).sum(),
            s0_shared=K * (weight.abs() * pl.col("shared_u")).sum(),
        )
        .sort("run")
        .with_columns(independent_linearity_pa=independent, terminal_linearity_pa=terminal)
    )
    limit = pl.col("permissible_error_pa")
    judged = points.select(
        "run", "conformity", "reference_uncertainty_pa", "uncertainty_pa", "conformance_probability", limit
    ).drop_nulls("conformity")
    verdicts = (
        judged.with_columns(
            fails=pl.col("conformity") == "fail",
            ratio=pl.when(limit > 0).then(limit / pl.col("uncertainty_pa")),
            poor=(limit > 0) & (limit < 2 * pl.col("reference_uncertainty_pa")),
        )
        .group_by("run")
        .agg(
            pl.col("fails", "poor").any(),
            pl.col("conformance_probability").min(),
            uncertainty_ratio=pl.col("ratio").min(),
        )
    )
    results = attach(attach(runs, means), verdicts)

    poor = pl.coalesce("poor", pl.col("max_error_span_pa") < 2 * pl.col("max_reference_pa"))
    notes.remark(
        results,
        poor,
        "reference_too_uncertain",
        "The reference is less than twice as good as the instrument (cg-17 §5.3.1)",
    )
    notes.remark(
        results,
        ~pl.col("repeated"),
        "not_determined",
        "No series is repeated: repeatability is not determined, and is not in the uncertainty",
    )
    own_line = pl.col("electrical") & ~equals("characteristic", "nominal", "square root")
    fitted = pl.when(own_line).then(pl.lit(", against the fitted characteristic")).otherwise(pl.lit(""))
    return results.with_columns(
        pl.when(pl.col("count") > 2).then(pl.col("independent_linearity_pa", "terminal_linearity_pa")).name.keep(),
        transmission_per_pa="s0",
        transmission_uncertainty_per_pa=pl.col("s0").abs() * pl.col("s0_relative"),
        conformity=pl.when("fails").then(pl.lit("fail")).when(~pl.col("fails")).then(pl.lit("pass")),
        decision_rule=pl.when(given("fails")).then(rule_in_words() + fitted),
    )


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
    nominal, uncertainty, shared = pl.col("nominal_pressure_pa"), pl.col("uncertainty_pa"), pl.col("shared")
    calculated = pl.col("calculated_uncertainty_pa")
    mean = points.filter(direction="mean").select(
        "run",
        "is_zero",
        nominal,
        "deviation_pa",
        uncertainty,
        calculated,
        "permissible_error_pa",
        shared=K * pl.col("shared_u"),
    )
    own_variance, own_calculated = ((each**2 - shared**2).clip(0) for each in (uncertainty, calculated))
    # An error of the reference's scale has the sign of the pressure, so across zero the two ends add.
    loaded = nominal.filter(~pl.col("is_zero"))
    across_zero = (loaded.min() < 0) & (loaded.max() > 0)
    spans = (
        noting_order(mean, "run")
        .group_by("run")
        .agg(
            extent=nominal.last() - nominal.first(),
            change=pl.col("deviation_pa").last() - pl.col("deviation_pa").first(),
            own_variance=own_variance.first() + own_variance.last(),
            own_calculated=own_calculated.first() + own_calculated.last(),
            shared=(shared.last() - pl.when(across_zero).then(-shared.first()).otherwise(shared.first())).abs(),
        )
    )
    mean, spans = attach(mean, identity), attach(spans, identity)
    values = {"value": "deviation_pa", "uncertainty": uncertainty, "reference_uncertainty": shared}
    values["calculated_uncertainty"] = calculated
    electrical, factor = results.filter("electrical"), pl.col("signal_factor")
    return stack(
        [
            tracked(
                mean,
                "deviation",
                "Pa",
                item=pressure_label(nominal),
                nominal_pressure_pa=nominal,
                permissible_error="permissible_error_pa",
                **values,
            ),
            tracked(mean.filter("is_zero"), "zero deviation", "Pa", **values),
            tracked(
                spans,
                "span deviation",
                "Pa",
                nominal_pressure_pa="extent",
                value="change",
                uncertainty=(pl.col("own_variance") + shared**2).sqrt(),
                calculated_uncertainty=(pl.col("own_calculated") + shared**2).sqrt(),
                reference_uncertainty=shared,
            ),
            tracked(
                electrical,
                "transmission coefficient",
                pl.col("signal_si_per_pa"),
                value=pl.col("s0") * factor,
                uncertainty=pl.col("transmission_uncertainty_per_pa") * factor,
                calculated_uncertainty=pl.col("s0").abs() * pl.col("s0_calculated") * factor,
                reference_uncertainty=pl.col("s0").abs() * pl.col("s0_shared") * factor,
            ),
            tracked(
                electrical,
                "zero signal",
                pl.col("signal_si"),
                value=pl.col("zero_signal") * factor,
                uncertainty=pl.col("zero_signal_uncertainty") * factor,
                calculated_uncertainty=pl.col("zero_signal_calculated") * factor,
            ),
        ]
    )
