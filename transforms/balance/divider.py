"""`divider` runs: the dividing ratio of a pressure divider (CMI paper eq. 3, §5)."""

import numpy as np
import polars as pl

from schemas.findings import balances
from schemas.results import DIVIDER_POINTS, DIVIDER_RESULTS, HISTORY, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.balance.equilibria import through_reference
from transforms.budget import BUDGET, T_RISK, TYPE_A, budget_rows, direct_component
from transforms.cmc import capability, is_outside_scope, least_uncertainty, remark_where_applied, uncertainty_from
from transforms.common import K, attach, number_in_run, stack, standard, tracked, with_keys
from transforms.fitting import Groups, coverage_factor, floats, least_squares, nullable
from transforms.notes import Notes
from transforms.reference import Pressures, with_reference

_FAR = 0.02  # a point's ratio that is further from the median, relatively, is a slip
_LEAST_SPREAD = 1.1  # the highest gas pressure over the lowest, for a slope to be fitted
_SIGNIFICANT_SLOPE = 1.5  # times its U


def _with_slope(results: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The ratio depends on the pressure in general, and the paper's §5 shows when that may be neglected."""
    if points.is_empty():
        return results
    groups, gas = Groups(points["run"]), floats(points, "gas_pressure_pa")
    top = groups.max(gas)
    design = np.column_stack([np.ones_like(gas), gas / top[groups.of_row]])
    line = least_squares(groups, design, floats(points, "dividing_ratio"))
    uncertainty = coverage_factor(T_RISK, line.freedom) * line.standard_deviations[:, 1]
    has_slope = (top > _LEAST_SPREAD * groups.min(gas)) & ~np.isnan(uncertainty)
    results = results.with_columns(
        slope_per_pa=nullable(np.where(has_slope, line.coefficients[:, 1] / top, np.nan)),
        slope_uncertainty_per_pa=nullable(np.where(has_slope, uncertainty / top, np.nan)),
    )
    significant = pl.col("slope_per_pa").abs() > _SIGNIFICANT_SLOPE * pl.col("slope_uncertainty_per_pa")
    notes.remark(results, significant, balances.RATIO_DEPENDS_ON_PRESSURE)
    return results


def _ratios(batch: Batch, context: Context, notes: Notes) -> Pressures:
    """Gives each point's ratio, and the budget of the hydraulic pressure's change."""
    points = with_keys(batch)
    points = points.with_columns(
        pl.col("gas_pressure_pa").abs(),
        gas_mode=pl.col("mode").fill_null("gauge"),
        mode=pl.lit("gauge"),  # that of the hydraulic balance
        height_uncertainty=pl.lit(None, points.schema["height_uncertainty"]),
    )
    points, budget = with_reference(points, context, notes, ratio_sought=True)
    change, ratio = pl.col("reference_pressure_pa"), pl.col("dividing_ratio")
    points = points.with_columns(
        point=number_in_run(), hydraulic_change_pa=change, dividing_ratio=change / pl.col("gas_pressure_pa")
    )
    astray = (ratio < 1) | ((ratio / ratio.median().over("run") - 1).abs() > _FAR)
    message = "this row gives a ratio of {dividing_ratio:.6g}: check its load and the units"
    notes.refuse(points, astray, "gas pressure", message)
    return Pressures(points, budget)


def _type_b_budget(points: pl.DataFrame, hydraulic_budget: pl.DataFrame) -> pl.DataFrame:
    """That of each run's mean ratio. A component is common to all points, so it does not shrink with their number."""
    gas = pl.col("gas_pressure_pa")
    gas_u = standard("gas_pressure_uncertainty", gas)
    of_gas = direct_component(points, "gas pressure", "Pa", gas_u).with_columns(
        effect=-gas_u * pl.col("dividing_ratio") / gas, constant_share=0.0, quadratic_share=0.0
    )
    by_point = through_reference(
        hydraulic_budget, of_gas.select(BUDGET.names()), points.select("row", sensitivity=1 / gas)
    )
    by_point = by_point.join(points.select("row", "run", count=pl.len().over("run")), on="row", maintain_order="left")
    return by_point.group_by("run", "component", maintain_order=True).agg(
        pl.col("distribution", "unit", "shared").first(),
        pl.col("standard_uncertainty").mean(),
        (pl.col("effect") / pl.col("count")).sum(),
    )


def _marked(points: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Marks the points that are outside the accredited scope, or outside the hydraulic balance's certified range."""
    points, no_uncertainty = points.with_columns(mode="gas_mode"), pl.lit(None, pl.Float64)
    gas, ratio = pl.col("gas_pressure_pa"), pl.col("dividing_ratio")
    cmc = capability(points, "dividing ratio", gas, ratio, no_uncertainty, context.lab, notes)
    return points.with_columns(cmc=cmc).with_columns(
        outside_scope=is_outside_scope("cmc", context.lab), outside_certified_range=notes.is_outside_certified_range()
    )


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    points, hydraulic_budget = _ratios(batch, context, notes)
    ratio = pl.col("dividing_ratio")
    results = points.group_by("run", maintain_order=True).agg(
        pl.col("instrument_key", "date", "condition", "reference_key", "shared_source", "line_pressure_pa").first(),
        pl.col("fluid", "fluid_density_kg_m3").first(),
        ratio.mean(),
        dividing_ratio_type_a=ratio.std() / pl.len().sqrt(),
        mode=pl.col("gas_mode").first(),
        top=pl.col("gas_pressure_pa").max(),
    )
    results = _with_slope(results, points, notes)
    type_a = direct_component(results.select("run", "dividing_ratio_type_a"), TYPE_A, "1", "dividing_ratio_type_a")
    budget = stack([type_a, _type_b_budget(points, hydraulic_budget)])
    variance = pl.col("effect") ** 2
    totals = budget.group_by("run").agg(
        calculated_uncertainty=K * variance.sum().sqrt(), shared_uncertainty=K * variance.filter("shared").sum().sqrt()
    )
    results, calculated = attach(results, totals), pl.col("calculated_uncertainty")
    results = results.with_columns(cmc=least_uncertainty(results, "dividing ratio", pl.col("top"), ratio, context.lab))
    remark_where_applied(results, "dividing ratio", pl.col("cmc") > calculated, notes)
    results = results.with_columns(
        dividing_ratio_uncertainty=pl.max_horizontal(calculated, "cmc"),
        uncertainty_from=uncertainty_from("cmc", "calculated_uncertainty"),
    )
    history = tracked(
        results,
        "dividing ratio",
        "1",
        value=ratio,
        uncertainty="dividing_ratio_uncertainty",
        calculated_uncertainty=calculated,
        reference_uncertainty="shared_uncertainty",
    )
    return {
        DIVIDER_POINTS: _marked(points, context, notes),
        DIVIDER_RESULTS: results,
        HISTORY: history,
        UNCERTAINTY_BUDGETS: budget_rows(budget, "dividing ratio", "1"),
    }
