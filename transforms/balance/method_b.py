"""Cross-floats by Method B: the effective area (EAL-G26 §6.3, §7.3, Appendix A)."""

import polars as pl

from schemas.conditions import ANY_AREA
from schemas.expressions import absent, equals, given
from schemas.findings import balances
from schemas.results import CROSS_FLOAT_POINTS, CROSS_FLOAT_PRESSURES, CROSS_FLOAT_RESULTS, HISTORY, UNCERTAINTY_BUDGETS
from schemas.runs import Context, Results
from transforms.balance import components
from transforms.balance.area_budget import parameter_budgets, totals
from transforms.balance.area_fit import PARAMETERS, AreaFit, fit_areas
from transforms.balance.certified import (
    check_residual_pressure,
    remark_residual_pressure,
    remark_unnamed_fluid,
    with_surface_tension,
)
from transforms.balance.equation import effective_area, piston_pressure, thermal_factor, with_neutral_inputs
from transforms.balance.equilibria import through_reference
from transforms.balance.loads import with_load
from transforms.balance.scatter import PISTON, repeatability_envelope, rotation_effect
from transforms.budget import budget_rows, combined, propagate
from transforms.cmc import capability, is_outside_scope, least_uncertainty, remark_where_applied, uncertainty_from
from transforms.common import K, attach, expanded, root_sum_square, stack, tracked
from transforms.materials import area_at_20_c
from transforms.notes import Notes
from transforms.plausibility import check_distortion, remark_scatter
from transforms.reference import Pressures
from transforms.surroundings import STANDARD_ATMOSPHERE, STANDARD_GRAVITY, with_fluid_density

_FAR = 0.02  # an area that is further from what it should be, relatively, is a slip
_LIKELY_SLIPS = "g entered as kg, bar as MPa, or a weight missing from the loads?"


def _with_inputs(points: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Adds the load, the fluid's density and `piston_pa`, the pressure across the piston."""
    check_residual_pressure(points, "", notes)
    points = with_load(points.with_columns(effective_area_m2=1.0), "", "test weights", context, notes)
    notes.refuse(points, pl.col("marked"), "load", 'weights marked in pressure give no area: use "method,A"', once=True)
    notes.omit(points, absent("mass_u"), "mass uncertainty")
    notes.omit(points, pl.col("lacks_volume_u"), "weight density uncertainty")
    atmosphere = pl.when("in_vacuum").then(0.0).otherwise(pl.col("ambient_pressure_pa").fill_null(STANDARD_ATMOSPHERE))
    submerged = pl.col("submerged_volume_m3").fill_null(0) != 0
    points = with_fluid_density(points, submerged, pl.col("stated_pa") + atmosphere, notes)
    notes.omit(points, submerged & absent("fluid_density_uncertainty"), "fluid density uncertainty")
    points = notes.accepted(points).with_columns(
        piston_pa=pl.col("stated_pa") - pl.col("residual_pressure_pa").fill_null(0.0)
    )
    remark_residual_pressure(points, "piston_pa", notes)
    return points


def _with_areas(points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Each point's area from the load that is known (eq. A.2)."""
    in_tare = equals("tare_includes_surface_tension", "yes")
    remark_unnamed_fluid(points, ~in_tare, notes)
    area_at_top = pl.col("area_m2").get(pl.col("piston_pa").arg_max()).over("run").abs()
    trial = points.with_columns(circumference_m=0.0)
    for _ in range(2):  # the circumference follows from the area; the highest pressure gives that best
        trial = points.with_columns(area_m2=effective_area(with_neutral_inputs(trial).to_dict()))
        trial = with_surface_tension(trial, area_at_top, in_tare, notes)
    points = with_neutral_inputs(trial)
    inputs = points.to_dict()
    per_tare = inputs["gravity_m_s2"] / STANDARD_GRAVITY / (inputs["piston_pa"] * thermal_factor(inputs))
    return points.with_columns(area_m2=effective_area(inputs), tare_slope=per_tare)


def _check_areas(points: pl.DataFrame, context: Context, notes: Notes) -> None:
    """Refuses a run whose area is far from the nominal or certified one, or has a point far from the others."""
    area = pl.when(equals("tare", "unknown")).then("point_area_m2").otherwise("area_m2")
    points = points.with_columns(point_mm2=1e6 * area)
    certified = context.certificates.drop_nulls("effective_area_m2").select(
        "instrument_key", "certificate_date", certified_m2="effective_area_m2"
    )
    runs = points.group_by("run").agg(
        pl.col("instrument_key", "date", "nominal_area_m2").first(), median_mm2=pl.col("point_mm2").median()
    )
    runs = (
        runs.sort("date")
        .join_asof(
            certified.sort("certificate_date", "certified_m2"),
            left_on="date",
            right_on="certificate_date",
            by="instrument_key",
            check_sortedness=False,
        )
        .with_columns(nominal_mm2=1e6 * pl.coalesce("nominal_area_m2", "certified_m2"))
    )
    median = pl.col("median_mm2")
    impossible = ~(median / 1e6).is_between(*ANY_AREA)
    notes.refuse(runs, impossible, "mass", "no piston has an area of {median_mm2:.6g} mm2: " + _LIKELY_SLIPS)
    far = (median / pl.col("nominal_mm2") - 1).abs() > _FAR
    message = "the area comes out as {median_mm2:.6g} mm2, far from the nominal or certified {nominal_mm2:.6g} mm2: "
    notes.refuse(runs, far, "nominal area", message + _LIKELY_SLIPS)

    points = attach(points, runs.select("run", "median_mm2"))
    astray = (pl.col("point_mm2") / median - 1).abs() > _FAR
    message = (
        "this row gives an area of {point_mm2:.6g} mm2 and the others {median_mm2:.6g} mm2: check its load and pressure"
    )
    notes.refuse(points, astray & given("load"), "load", message)
    notes.refuse(points, astray & absent("load"), "mass", message)


def _per_pressure(points: pl.DataFrame) -> pl.DataFrame:
    area, residual = pl.col("effective_area_m2"), pl.col("residual_pa")
    return points.group_by("run", "level", maintain_order=True).agg(
        pl.col("nominal_pressure_pa", "piston_range").first(),
        pl.col("reference_pressure_pa").mean(),
        points=pl.len(),
        mean_area_m2=area.mean(),
        area_standard_deviation_m2=area.std(),
        mean_area_type_a_m2=area.std() / pl.len().sqrt(),
        mean_residual_pa=residual.mean(),
        residual_standard_deviation_pa=residual.std(),
    )


def _results(points: pl.DataFrame, fit: AreaFit, budgets: pl.DataFrame) -> pl.DataFrame:
    pressure, relative = pl.col("reference_pressure_pa"), pl.col("residual_pa") / pl.col("piston_pa")
    runs = (
        points.with_columns(scatter=relative.std().over("run", "level"))
        .group_by("run", maintain_order=True)
        .agg(
            pl.col(
                "instrument_key",
                "date",
                "condition",
                "reference_key",
                "shared_source",
                "reference_temperature_c",
                "thermal_expansion_per_k",
                "absolute_mode_uncertainty",
                "mode",
                "fluid",
                "fluid_density_kg_m3",
            ).first(),
            points=pl.len(),
            min_pressure_pa=pressure.min(),
            max_pressure_pa=pressure.max(),
            relative_repeatability=pl.coalesce(pl.col("scatter").max(), relative.std()),
        )
    )
    for parameter in PARAMETERS:
        name, suffix = parameter.name, parameter.suffix
        fitted = fit.results.select(
            "run", pl.col(name).alias(name + suffix), pl.col(f"{name}_type_a").alias(f"{name}_type_a{suffix}")
        )
        runs = attach(attach(runs, fitted), totals(budgets, parameter))
    return attach(runs, fit.results.select("run", "area_model"))


def _as_reported(results: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """U of the area is no less than the lab's capability. For use in absolute mode it has a further term."""
    area, calculated = pl.col("a0_m2"), pl.col("a0_calculated_uncertainty_m2")
    results = results.with_columns(a0_calculated_uncertainty_m2="a0_uncertainty_m2")
    cmc = least_uncertainty(results, "effective area", pl.col("max_pressure_pa"), area, context.lab)
    results = results.with_columns(cmc_m2=cmc).with_columns(a0_uncertainty_m2=pl.max_horizontal(calculated, "cmc_m2"))
    remark_where_applied(results, "effective area", pl.col("cmc_m2") > calculated, notes)
    variance_in_vacuum = pl.col("a0_uncertainty_m2") ** 2 + expanded("absolute_mode_uncertainty", area) ** 2
    return results.with_columns(
        uncertainty_from=uncertainty_from("cmc_m2", "a0_calculated_uncertainty_m2"),
        a0_absolute_uncertainty_m2=variance_in_vacuum.sqrt(),
        a0_coverage_factor=pl.when(pl.col("cmc_m2") > calculated).then(K).otherwise("a0_coverage_factor"),
    )


def _remark_distortion(fit: AreaFit, reference_budget: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> None:
    notes.remark(fit.results, given("left_out"), balances.DISTORTION_LEFT_OUT)
    traced = reference_budget.filter(pl.col("quadratic_share") > 0).join(points.select("row", "run"), on="row")
    untraced = fit.results.join(traced, on="run", how="anti")
    notes.remark(untraced, given("lambda_type_a"), balances.DISTORTION_NOT_TRACED)


def _history(results: pl.DataFrame) -> pl.DataFrame:
    measured = results.filter(given("lambda_type_a_per_pa"))
    return stack(
        [
            tracked(
                results,
                "effective area",
                "m2",
                value=area_at_20_c(pl.col("a0_m2")),
                uncertainty="a0_uncertainty_m2",
                calculated_uncertainty="a0_calculated_uncertainty_m2",
                reference_uncertainty="a0_shared",
            ),
            tracked(
                measured,
                "distortion coefficient",
                "1/Pa",
                value="lambda_per_pa",
                uncertainty="lambda_uncertainty_per_pa",
                reference_uncertainty="lambda_shared",
            ),
        ]
    )


def _check_fit(points: pl.DataFrame, fit: AreaFit, notes: Notes) -> None:
    notes.refuse(
        fit.results,
        pl.col("underdetermined"),
        "area model",
        "too few points or pressures for a {area_model} model and its scatter: measure more, or choose a simpler model",
    )
    notes.remark(fit.results, pl.col("curved"), balances.SECOND_ORDER_TERM)
    notes.remark(points, pl.col("outlier"), balances.AREA_OUTLIER, once_per="point")


def _with_fitted_parameters(points: pl.DataFrame, fit: AreaFit) -> pl.DataFrame:
    """Makes them the equation's inputs. A fitted tare is then part of the force, so an error acts on it too."""
    inputs = {
        "effective_area_m2": "a0",
        "lambda_per_pa": "lambda",
        "lambda2_per_pa2": "lambda2",
        "tare_pressure_pa": "tare",
    }
    fitted = fit.results.select("run", **inputs).with_columns(pl.col(*inputs).fill_null(0.0))
    return attach(points.drop(*inputs), fitted)


def _budget_of_areas(points: pl.DataFrame, reference_budget: pl.DataFrame) -> pl.DataFrame:
    sources = [*components.of_loaded_piston("piston_pa", "stated_pa"), *components.OF_SURROUNDINGS]
    sensitivity = points.select("row", sensitivity=-pl.col("point_area_m2") / pl.col("piston_pa"))
    return through_reference(reference_budget, propagate(effective_area, points, sources), sensitivity)


def _with_area_uncertainty(
    points: pl.DataFrame, budget: pl.DataFrame, results: pl.DataFrame, context: Context, notes: Notes
) -> pl.DataFrame:
    """U of one area has the type B terms of its equilibrium, and the scatter of the areas at its pressure (§7.3).

    A pressure that was measured once takes the run's repeatability. A fitted tare is in the area, with its own scatter.
    """
    area, pressure = pl.col("effective_area_m2"), pl.col("reference_pressure_pa")
    points = attach(points, combined(budget, "type_b_u", "type_b_shared_u"), "row")
    points = attach(points, results.select("run", "relative_repeatability", "tare_type_a_pa"))
    scatter = pl.coalesce(area.std().over("run", "level"), area * pl.col("relative_repeatability"))
    of_tare = area * pl.col("tare_slope") * pl.col("tare_type_a_pa")
    points = points.with_columns(calculated_m2=K * root_sum_square(pl.col("type_b_u"), scatter, of_tare))
    cmc = capability(points, "effective area", pressure, area, pl.col("calculated_m2"), context.lab, notes)
    return points.with_columns(cmc_m2=cmc).with_columns(
        area_uncertainty_m2=pl.max_horizontal("calculated_m2", "cmc_m2"),
        uncertainty_from=uncertainty_from("cmc_m2", "calculated_m2"),
        outside_scope=is_outside_scope("cmc_m2", context.lab),
    )


def evaluate(reference: Pressures, context: Context, notes: Notes) -> Results:
    points, lambda_is_held = reference.points, given("distortion_coefficient_per_pa")
    notes.omit(
        points, lambda_is_held & absent("distortion_coefficient_uncertainty"), "distortion coefficient uncertainty"
    )
    points = _with_areas(_with_inputs(points, context, notes), notes)
    if points.is_empty():
        return {}
    fit = fit_areas(points)
    points = points.hstack(fit.points)
    notes.offer(points, "effective area", "point_area_m2")
    _check_areas(points, context, notes)
    _check_fit(points, fit, notes)

    points = _with_fitted_parameters(points, fit)
    budget_of_areas = _budget_of_areas(points, reference.budget)
    budgets = parameter_budgets(points, fit, budget_of_areas)
    _remark_distortion(fit, reference.budget, points, notes)

    measured = piston_pressure(points.to_dict()) + points["residual_pressure_pa"]
    points = points.with_columns(
        measured_pressure_pa=measured,
        residual_pa=measured - points["reference_pressure_pa"],  # §6.3.4
        effective_area_m2="point_area_m2",
        mass_kg="true_mass_kg",
    )
    levels = _per_pressure(points)
    results = _as_reported(_results(points, fit, budgets), context, notes)
    envelopes = repeatability_envelope(levels, "reference_pressure_pa", "residual_standard_deviation_pa")
    rotations = rotation_effect(points, -pl.col("residual_pa") / pl.col("piston_pa"), notes)
    results = attach(results, attach(rotations, envelopes, PISTON))  # a run has one piston here
    points = _with_area_uncertainty(points, budget_of_areas, results, context, notes)
    remark_scatter(results, notes)
    check_distortion(results, pl.col("max_pressure_pa"), "distortion coefficient", notes)
    return {
        CROSS_FLOAT_POINTS: points,
        CROSS_FLOAT_PRESSURES: levels,
        CROSS_FLOAT_RESULTS: results,
        HISTORY: _history(results),
        UNCERTAINTY_BUDGETS: stack(
            budget_rows(budgets.filter(parameter=parameter.name), parameter.result, parameter.unit)
            for parameter in PARAMETERS
        ),
    }
