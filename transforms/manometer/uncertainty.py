"""The uncertainty of a deviation and of a transmission coefficient (cg-17 §6.2), and conformity."""

import math

import polars as pl

from schemas.expressions import equals, given, term
from transforms.budget import budget_rows
from transforms.common import K, root_sum_square, stack, standard
from transforms.manometer.readings import of_run
from transforms.manometer.sequence import FLOOR
from transforms.manometer.signals import modelled

# Widths 2a of rectangular distributions (tables 5 and 7). The view `uncertainty_budgets` lists them for other gauges.
_INTERVALS = {
    "resolution": "resolution_pa",
    "zero error": "zero_error_pa",
    "repeatability": "repeatability_pa",
    "reproducibility": "reproducibility_pa",
    "hysteresis": "hysteresis_pa",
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


def with_uncertainty(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    reference, slope, electrical = pl.col("reference_pressure_pa"), pl.col("slope"), pl.col("electrical")
    step = (pl.col("resolution").fill_null(0.0) + pl.col("fluctuation").fill_null(0.0)) * pl.col("scale")  # §6.3
    interval = pl.when(step > 0).then(pl.when(equals("indication", "analogue")).then(2 * step).otherwise(step))
    points = points.with_columns(
        slope=modelled(runs, reference)[1], electrical=of_run(runs, "electrical")
    ).with_columns(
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
    own = root_sum_square(
        pl.col("signal_uncertainty_pa") / K, *(pl.col(column) / math.sqrt(12) for column in _INTERVALS.values())
    )
    floor = pl.max_horizontal(
        of_run(runs, pl.col("procedure").replace_strict(FLOOR, default=0.0) * pl.col("span_pa")),
        _at(runs, "uncertainty_floor", reference),
    )
    points = points.with_columns(own_u=own, floor=floor).with_columns(
        calculated_uncertainty_pa=K * root_sum_square(pl.col("reference_u"), pl.col("own_u"))  # eq. 11, 13
    )
    points = points.with_columns(uncertainty_pa=pl.max_horizontal("calculated_uncertainty_pa", "floor"))

    output = pl.col("signal") - of_run(runs, "offset")
    transmission = pl.when(electrical & ~pl.col("is_zero")).then(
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


def with_conformity(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """A point passes if its deviation is within the permissible error less the guard band."""
    stated = _at(runs, "permissible_error", pl.col("reference_pressure_pa"))
    by_class = of_run(runs, pl.col("accuracy_class") / 100 * pl.col("span_pa"))
    limit = pl.col("permissible_error_pa")
    points = points.with_columns(permissible_error_pa=pl.coalesce(stated, by_class)).with_columns(
        acceptance_limit_pa=limit - of_run(runs, "guard") * pl.col("uncertainty_pa")
    )
    rounding = 1e-12 * of_run(runs, "span_pa")  # a deviation exactly on the limit passes
    passes = pl.col("deviation_pa").abs() <= pl.col("acceptance_limit_pa") + rounding
    return points.with_columns(conformity=pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail")))


def electrical_budgets(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Tables E2a.2 and E2b.3 for every point of the electrical outputs."""
    slope, pressure, unit = pl.col("slope"), pl.col("reference_pressure_pa"), pl.col("signal_unit")
    place = ("run", "point", "direction", "transmission_per_pa")
    in_signal = [(name, "normal", size) for name, size in _of_the_output(runs).items()]
    in_signal += [
        (name, "rectangular", pl.col(column) * slope.abs() / math.sqrt(12)) for name, column in _INTERVALS.items()
    ]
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
