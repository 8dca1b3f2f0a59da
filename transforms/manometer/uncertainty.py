"""The uncertainty of a deviation and of a transmission coefficient (cg-17 §6.2), and conformity."""

import math

import polars as pl

from schemas.expressions import equals, given, term
from schemas.settings import Lab
from transforms.budget import budget_rows
from transforms.cmc import capability
from transforms.common import K, attach, root_sum_square, stack, standard
from transforms.conformity import guard, permissible_errors, with_verdicts
from transforms.manometer.readings import of_run
from transforms.manometer.sequence import FLOOR
from transforms.manometer.signals import SQUARE_ROOT, modelled
from transforms.notes import Notes

# Widths 2a of rectangular distributions (tables 5 and 7). The view `uncertainty_budgets` lists them for other gauges.
_INTERVALS = {
    "resolution": "resolution_pa",
    "zero error": "zero_error_pa",
    "repeatability": "repeatability_pa",
    "reproducibility": "reproducibility_pa",
    "hysteresis": "hysteresis_pa",
}
_OF_A_LIMIT = ("permissible_error", "range", "upper_range_limit_pa", "signal_si")
_NORMAL = {
    "repeatability (type A)": pl.col("repeatability_deviation_pa"),
    "influence quantities": pl.col("influence_uncertainty_pa") / K,
    "modelling": pl.col("modelling_uncertainty_pa") / K,
}
_FACTORS = {
    "standard resistor": "standard_resistor_ohm",
    "supply voltage": "supply_voltage_v",
    "amplifier gain": "amplifier_gain",
}


def _at(runs: pl.DataFrame, column: str, value: pl.Expr) -> pl.Expr:
    """A run's sum of terms at each point's value."""
    if not runs[column].count():
        return pl.lit(None, pl.Float64)
    constant, relative, quadratic = (of_run(runs, term(column, name)) for name in ("constant", "relative", "quadratic"))
    return constant + relative * value.abs() + quadratic * value**2


def _of_the_output(runs: pl.DataFrame) -> dict[str, pl.Expr]:
    """Standard uncertainties of measuring the signal, in its unit."""
    signal, scale = pl.col("signal"), of_run(runs, pl.when("electrical").then("scale"))
    measured = (
        _at(runs, "signal_uncertainty", signal / scale) / of_run(runs, term("signal_uncertainty", "divisor")) * scale
    )
    factors = {
        name: signal.abs()
        * of_run(
            runs,
            pl.when("electrical").then(
                standard(f"{name.replace(' ', '_')}_uncertainty", pl.col(value)) / pl.col(value)
            ),
        )
        for name, value in _FACTORS.items()
    }
    return {"output signal": measured, **factors}


def _with_further_terms(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Adds the influence quantities and the modelling of cg-17 §6.1."""
    squares, count = ((each * equals("direction", "mean")).sum().over("run") for each in (pl.col("error_pa") ** 2, 1))
    freedom = count - of_run(runs, "fitted_terms")
    fitted = runs["fitted_terms"].is_not_null().any()
    scatter = pl.when(freedom > 0).then((squares / freedom).sqrt()) if fitted else pl.lit(None, pl.Float64)
    influence = _at(runs, "influence_uncertainty", pl.col("reference_pressure_pa"))
    return points.with_columns(
        model_standard_deviation_pa=scatter,
        modelling_uncertainty_pa=pl.when(of_run(runs, equals("include_modelling", "yes"))).then(K * scatter),
        influence_uncertainty_pa=K * influence / of_run(runs, term("influence_uncertainty", "divisor")),
    )


def with_uncertainty(points: pl.DataFrame, runs: pl.DataFrame, lab: Lab, notes: Notes) -> pl.DataFrame:
    reference, slope, electrical = pl.col("reference_pressure_pa"), pl.col("slope"), pl.col("electrical")
    step = (pl.col("resolution").fill_null(0.0) + pl.col("fluctuation").fill_null(0.0)) * pl.col("scale")  # §6.3
    interval = pl.when(step > 0).then(pl.when(equals("indication", "analogue")).then(2 * step).otherwise(step))
    points = (
        _with_further_terms(points, runs)
        .with_columns(slope=modelled(runs, reference)[1], electrical=of_run(runs, "electrical"))
        .with_columns(
            deviation_pa="error_pa",
            indication_pa=reference + pl.col("error_pa"),
            resolution_pa=of_run(runs, interval) / slope.abs(),
            reference_uncertainty_pa=K * pl.col("reference_u"),
            signal_uncertainty_pa=pl.when(electrical).then(
                K * root_sum_square(*_of_the_output(runs).values()) / slope.abs()
            )
            if runs["electrical"].any()
            else pl.lit(None, pl.Float64),
        )
    )
    own = root_sum_square(
        pl.col("signal_uncertainty_pa") / K,
        *(pl.col(column) / math.sqrt(12) for column in _INTERVALS.values()),
        *_NORMAL.values(),
    )
    floor = pl.max_horizontal(
        of_run(runs, pl.col("procedure").replace_strict(FLOOR, default=0.0) * pl.col("span_pa")),
        _at(runs, "uncertainty_floor", reference),
    )
    points = points.with_columns(own_u=own, floor=floor).with_columns(
        calculated_uncertainty_pa=K * root_sum_square(pl.col("reference_u"), pl.col("own_u"))  # eq. 11, 13
    )
    scoped = points.with_columns(
        mode=of_run(runs, "mode"), fluid=of_run(runs, "fluid"), fluid_density_kg_m3=of_run(runs, "medium_kg_m3")
    )
    at, before = pl.when(~pl.col("is_zero")).then(reference), pl.max_horizontal("calculated_uncertainty_pa", "floor")
    points = points.with_columns(cmc_pa=capability(scoped, "pressure", at, reference, before, lab, notes))
    points = points.with_columns(floor=pl.max_horizontal("floor", "cmc_pa")).with_columns(uncertainty_pa=before)

    output = pl.col("signal") - of_run(runs, "offset")
    transmission = pl.when(of_run(runs, given("s0")) & ~pl.col("is_zero")).then(
        output / reference
    )  # eq. 16, 17; the zero is no point here
    relative = pl.max_horizontal(
        K * root_sum_square(pl.col("reference_u") / reference, pl.col("own_u") * slope / output),
        pl.col("floor") / reference.abs(),
    )
    points = points.with_columns(
        error_span_pa=pl.col("uncertainty_pa") + pl.col("deviation_pa").abs(),  # eq. 12, 14
        output=output,
        transmission_per_pa=transmission,
        transmission_relative_uncertainty=pl.when(transmission.is_not_null()).then(relative),  # eq. 18, 19
        slope_per_pa=pl.when(electrical).then(slope),
        signal_unit=of_run(runs, "signal_unit"),
    )
    coefficient = pl.col("transmission_per_pa")
    return points.with_columns(
        transmission_error_span_per_pa=coefficient.abs() * pl.col("transmission_relative_uncertainty")
        + (coefficient - of_run(runs, "s0")).abs(),
        signal=pl.when(electrical).then("signal"),
    )


def with_conformity(
    points: pl.DataFrame, runs: pl.DataFrame, readings: pl.DataFrame, tolerances: pl.DataFrame, notes: Notes
) -> pl.DataFrame:
    stated = _at(runs, "permissible_error", pl.col("reference_pressure_pa"))
    per_signal = 1 / pl.col("slope").abs()
    output_span = (term("output_range", "high") - term("output_range", "low")).abs() / pl.col("signal_factor")
    full_scale = (
        pl.when(of_run(runs, SQUARE_ROOT))
        .then(of_run(runs, output_span) * per_signal)
        .otherwise(of_run(runs, "span_pa"))
    )
    if len(tolerances):
        own = points.select(
            *("run", "reference_pressure_pa", "nominal_pressure_pa", "place"),
            *(of_run(runs, name).alias(name) for name in _OF_A_LIMIT),
            full_scale_pa=full_scale,
            digit_pa=of_run(runs, pl.col("resolution") * pl.col("scale")) * per_signal,
            pa_per_signal=per_signal / of_run(runs, "signal_factor"),
        )
        lines = readings.group_by("place").agg(lines="line")
        stated = pl.lit(permissible_errors(attach(own, lines, "place"), tolerances, notes))
    by_class = of_run(runs, pl.col("accuracy_class") / 100) * full_scale
    points = points.with_columns(permissible_error_pa=pl.coalesce(stated, by_class))
    return with_verdicts(points, of_run(runs, guard()), of_run(runs, "span_pa"))


def electrical_budgets(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Tables E2a.2 and E2b.3 for every point of the electrical outputs."""
    slope, pressure, unit = pl.col("slope"), pl.col("reference_pressure_pa"), pl.col("signal_unit")
    place = ("run", "point", "direction", "transmission_per_pa")
    in_signal = [(name, "normal", size) for name, size in _of_the_output(runs).items()]
    in_signal += [
        (name, "rectangular", pl.col(column) * slope.abs() / math.sqrt(12)) for name, column in _INTERVALS.items()
    ]
    in_signal += [(name, "normal", size * slope.abs()) for name, size in _NORMAL.items()]
    reference = points.select(
        *place,
        component=pl.lit("reference pressure"),
        distribution=pl.lit("normal"),
        unit=pl.lit("Pa"),
        standard_uncertainty="reference_u",
        effect=-pl.col("reference_u"),
        relative=-pl.col("reference_u") / pressure.abs(),
    )
    others = (
        points.select(
            *place,
            component=pl.lit(name),
            distribution=pl.lit(shape),
            unit=unit,
            standard_uncertainty=size,
            effect=size / slope,
            relative=size / pl.col("output").abs(),
        )
        for name, shape, size in in_signal
    )
    budget = stack([reference, *others])
    relative = budget.filter(given("transmission_per_pa")).with_columns(effect="relative")
    return stack([budget_rows(budget, "deviation", "Pa"), budget_rows(relative, "transmission coefficient", "1")])
