"""The uncertainty of a deviation and of a transmission coefficient (cg-17 §6.2).

The components are declared in schemas/gauge_budget.py. Each has a column in the points, which holds it as a pressure.
"""

import polars as pl

from schemas.expressions import equals, given, term
from schemas.gauge_budget import COMPONENTS, OUTPUT, OUTPUT_FACTORS, REFERENCE, GaugeComponent
from schemas.settings import Lab
from transforms.budget import budget_rows
from transforms.cmc import capability, is_outside_scope
from transforms.common import K, root_sum_square, stack, standard
from transforms.manometer.characteristic import modelled
from transforms.manometer.per_run import amount_at, of_run
from transforms.notes import Notes

_NONE = pl.lit(None, pl.Float64)
_PRESSURE = pl.col("reference_pressure_pa")
_SLOPE = pl.col("slope")  # of the characteristic at the point: signal per pascal, or 1 for a gauge that shows pressure


def _standard_pa(component: GaugeComponent) -> pl.Expr:
    return pl.col(component.column.name) / component.measure.divisor


def _stated_components(runs: pl.DataFrame) -> dict[str, pl.Expr]:
    """Gives the column of every component that a key states."""
    columns = {}
    for component in COMPONENTS:
        if key := component.key:
            standard_pa = amount_at(runs, key.column, _PRESSURE) / of_run(runs, term(key.column, "divisor"))
            columns[component.column.name] = component.measure.divisor * standard_pa
    return columns


def _resolution_interval() -> pl.Expr:
    """§6.3: a digit step, or twice the interpolated division of a dial, with the flicker added. It is a signal."""
    step = (pl.col("resolution").fill_null(0.0) + pl.col("fluctuation").fill_null(0.0)) * pl.col("scale")
    interval = pl.when(equals("indication", "analogue")).then(2 * step).otherwise(step)
    return pl.when(step > 0).then(interval)


def _output_parts(runs: pl.DataFrame) -> dict[str, pl.Expr]:
    """Gives the standard uncertainties of measuring the signal, in its unit, by their names in the budget."""
    signal = pl.col("signal")
    scale = of_run(runs, pl.when("electrical").then("scale"))
    of_meter = amount_at(runs, "signal_uncertainty", signal / scale)
    parts = {OUTPUT.name: of_meter / of_run(runs, term("signal_uncertainty", "divisor")) * scale}
    for factor in OUTPUT_FACTORS:
        value = pl.col(factor.key.column)
        relative = standard(factor.uncertainty_key.column, value) / value
        parts[factor.key.name] = signal.abs() * of_run(runs, pl.when("electrical").then(relative))
    return parts


def _output_uncertainty_pa(runs: pl.DataFrame) -> pl.Expr:
    if not runs["electrical"].any():
        return _NONE
    return pl.when("electrical").then(K * root_sum_square(*_output_parts(runs).values()) / _SLOPE.abs())


def _model_standard_deviation_pa(runs: pl.DataFrame) -> pl.Expr:
    """§6.1: the scatter of the mean values about a fitted characteristic."""
    if runs["fitted_terms"].is_null().all():
        return _NONE
    is_mean = equals("direction", "mean")
    sum_of_squares = (pl.col("error_pa") ** 2 * is_mean).sum().over("run")
    freedom = is_mean.cast(pl.Int32).sum().over("run") - of_run(runs, "fitted_terms")
    return pl.when(freedom > 0).then((sum_of_squares / freedom).sqrt())


def _with_components(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Fills the components' columns. Those that come from the series are there already (intervals.py)."""
    points = points.with_columns(
        slope=modelled(runs, _PRESSURE).slope,
        electrical=of_run(runs, "electrical"),
        model_standard_deviation_pa=_model_standard_deviation_pa(runs),
    )
    includes_modelling = of_run(runs, equals("include_modelling", "yes"))
    return points.with_columns(
        reference_uncertainty_pa=K * pl.col("reference_u"),
        resolution_pa=of_run(runs, _resolution_interval()) / _SLOPE.abs(),
        signal_uncertainty_pa=_output_uncertainty_pa(runs),
        modelling_uncertainty_pa=pl.when(includes_modelling).then(K * pl.col("model_standard_deviation_pa")),
        **_stated_components(runs),
    )


def _uncertainty_from(runs: pl.DataFrame) -> pl.Expr:
    """`floor_pa` is the largest of the floors, and so equal to the one that counts."""
    floor = pl.col("floor_pa")
    return (
        pl.when(pl.col("calculated_uncertainty_pa") >= floor)
        .then(pl.lit("calculated"))
        .when(of_run(runs, given("guide")) & (pl.col("procedure_floor_pa") == floor))
        .then(pl.lit("guide's floor"))
        .when(pl.col("cmc_pa") == floor)
        .then(pl.lit("CMC"))
        .otherwise(pl.lit("lab's floor"))
    )


def _with_reported_uncertainty(points: pl.DataFrame, runs: pl.DataFrame, lab: Lab, notes: Notes) -> pl.DataFrame:
    """U is never below the procedure's floor, the run's own floor, or the lab's accredited capability."""
    of_instrument = (_standard_pa(component) for component in COMPONENTS if component is not REFERENCE)
    points = points.with_columns(
        instrument_u=root_sum_square(*of_instrument),
        procedure_floor_pa=amount_at(runs, "procedure_floor", _PRESSURE),
    ).with_columns(
        floor_pa=pl.max_horizontal("procedure_floor_pa", amount_at(runs, "uncertainty_floor", _PRESSURE)),
        calculated_uncertainty_pa=K * root_sum_square(pl.col("reference_u"), pl.col("instrument_u")),  # eq. 11, 13
    )
    floored = pl.max_horizontal("calculated_uncertainty_pa", "floor_pa")
    with_medium = points.with_columns(
        mode=of_run(runs, "mode"), fluid=of_run(runs, "fluid"), fluid_density_kg_m3=of_run(runs, "medium_kg_m3")
    )
    in_scope_at = pl.when(~pl.col("is_zero")).then(_PRESSURE)
    cmc_pa = capability(
        with_medium, "pressure", at=in_scope_at, value=_PRESSURE, calculated=floored, lab=lab, notes=notes
    )
    points = points.with_columns(cmc_pa=cmc_pa).with_columns(floor_pa=pl.max_horizontal("floor_pa", "cmc_pa"))
    return points.with_columns(
        uncertainty_pa=floored, uncertainty_from=_uncertainty_from(runs), outside_scope=is_outside_scope("cmc_pa", lab)
    )


def _with_transmission(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Adds the transmission coefficient S of an electrical output. It has none at the zero point."""
    output = pl.col("signal") - of_run(runs, "offset")
    has_coefficient = of_run(runs, given("s0")) & ~pl.col("is_zero")
    coefficient = pl.when(has_coefficient).then(output / _PRESSURE)  # eq. 16, 17
    relative_uncertainty = pl.max_horizontal(
        K * root_sum_square(pl.col("reference_u") / _PRESSURE, pl.col("instrument_u") * _SLOPE / output),  # eq. 18, 19
        pl.col("floor_pa") / _PRESSURE.abs(),
    )
    points = points.with_columns(
        output=output,
        transmission_per_pa=coefficient,
        transmission_relative_uncertainty=pl.when(coefficient.is_not_null()).then(relative_uncertainty),
    )
    uncertainty = pl.col("transmission_per_pa").abs() * pl.col("transmission_relative_uncertainty")
    distance_from_s0 = (pl.col("transmission_per_pa") - of_run(runs, "s0")).abs()
    return points.with_columns(transmission_error_span_per_pa=uncertainty + distance_from_s0)


def with_uncertainty(points: pl.DataFrame, runs: pl.DataFrame, lab: Lab, notes: Notes) -> pl.DataFrame:
    points = _with_components(points, runs)
    points = _with_reported_uncertainty(points, runs, lab, notes)
    points = _with_transmission(points, runs)
    return points.with_columns(
        deviation_pa="error_pa",
        indication_pa=_PRESSURE + pl.col("error_pa"),
        error_span_pa=pl.col("uncertainty_pa") + pl.col("error_pa").abs(),  # eq. 12, 14
        signal=pl.when("electrical").then("signal"),
        signal_unit=of_run(runs, "signal_unit"),
        slope_per_pa=pl.when("electrical").then(_SLOPE),
    )


def electrical_budgets(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Gives tables E2a.2 and E2b.3 for every point of the electrical outputs.

    The budget of a gauge that shows pressure is not stored: the view `uncertainty_budgets` takes it from the points.
    """

    def rows_of(name: str, distribution: str, **columns: pl.Expr) -> pl.DataFrame:
        return points.select(
            "run",
            "point",
            "direction",
            "transmission_per_pa",
            component=pl.lit(name),
            distribution=pl.lit(distribution),
            **columns,
        )

    def rows_in_signal(name: str, distribution: str, size: pl.Expr) -> pl.DataFrame:
        return rows_of(
            name,
            distribution,
            unit=pl.col("signal_unit"),
            standard_uncertainty=size,
            effect=size / _SLOPE,
            relative_effect=size / pl.col("output").abs(),
        )

    effect_of_reference = REFERENCE.sensitivity * _standard_pa(REFERENCE)
    parts = [
        rows_of(
            REFERENCE.name,
            REFERENCE.measure.distribution,
            unit=pl.lit("Pa"),
            standard_uncertainty=_standard_pa(REFERENCE),
            effect=effect_of_reference,
            relative_effect=effect_of_reference / _PRESSURE.abs(),
        )
    ]
    for name, size in _output_parts(runs).items():
        parts.append(rows_in_signal(name, OUTPUT.measure.distribution, size))
    for component in COMPONENTS:
        if component is not REFERENCE and component is not OUTPUT:
            size = _standard_pa(component) * _SLOPE.abs()
            parts.append(rows_in_signal(component.name, component.measure.distribution, size))
    budget = stack(parts)
    relative = budget.filter(given("transmission_per_pa")).with_columns(effect="relative_effect")
    return stack([budget_rows(budget, "deviation", "Pa"), budget_rows(relative, "transmission coefficient", "1")])
