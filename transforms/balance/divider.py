"""`divider` runs: the dividing ratio of a pressure divider (CMI paper eq. 3, §5)."""

import numpy as np
import polars as pl

from schemas.results import DIVIDER_POINTS, DIVIDER_RESULTS, HISTORY, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.balance.equilibria import through_reference
from transforms.budget import BUDGET, T_RISK, budget_rows, type_a
from transforms.cmc import capability
from transforms.common import K, attach, stack, standard, tracked, with_keys
from transforms.fitting import Groups, coverage_factor, floats, least_squares, nullable
from transforms.notes import Notes
from transforms.reference import with_reference


def _with_slope(results: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The ratio depends on the pressure in general, and the paper's §5 shows when that may be neglected."""
    if points.is_empty():
        return results
    groups, gas = Groups(points["run"]), floats(points, "gas_pressure_pa")
    top, spread = groups.max(gas), groups.max(gas) > 1.1 * groups.min(gas)
    design = np.column_stack([np.ones_like(gas), gas / top[groups.of_row]])
    line = least_squares(groups, design, floats(points, "dividing_ratio"))
    uncertainty = np.where(spread, coverage_factor(T_RISK, line.freedom) * line.standard_deviations[:, 1], np.nan)
    results = results.with_columns(
        slope_per_pa=nullable((line.coefficients[:, 1] + 0 * uncertainty) / top),
        slope_uncertainty_per_pa=nullable(uncertainty / top),
    )
    depends = pl.col("slope_per_pa").abs() > 1.5 * pl.col("slope_uncertainty_per_pa")
    message = "The dividing ratio changes with the pressure; its mean holds only near the middle of the range"
    notes.remark(results, depends, "ratio_depends_on_pressure", message)
    return results


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    points = with_keys(batch).with_columns(
        pl.col("gas_pressure_pa").abs(),
        gas_mode=pl.col("mode").fill_null("gauge"),
        mode=pl.lit("gauge"),  # that of the hydraulic balance
    )
    gas, change, ratio = pl.col("gas_pressure_pa"), pl.col("reference_pressure_pa"), pl.col("dividing_ratio")
    points, budget = with_reference(
        points.with_columns(height_uncertainty=pl.lit(None, points.schema["height_uncertainty"])),
        context,
        notes,
        ratio_sought=True,
    )
    points = points.with_columns(
        point=pl.int_range(1, pl.len() + 1).over("run"), hydraulic_change_pa=change, dividing_ratio=change / gas
    )
    astray = (ratio < 1) | ((ratio / ratio.median().over("run") - 1).abs() > 0.02)
    notes.refuse(
        points, astray, "gas pressure", "this row gives a ratio of {dividing_ratio:.6g}: check its load and the units"
    )

    own = type_a(
        points.with_columns(u=standard("gas_pressure_uncertainty", gas)), "u", "Pa", "gas pressure"
    ).with_columns(effect=-pl.col("u") * ratio / gas, constant_share=0.0, quadratic_share=0.0)
    budget = through_reference(budget, own.select(BUDGET.names()), points.select("row", sensitivity=1 / gas))
    # Each component is common to all points, so its mean effect does not shrink with their number.
    budget = budget.join(points.select("row", "run", count=pl.len().over("run")), on="row", maintain_order="left")
    budget = budget.group_by("run", "component", maintain_order=True).agg(
        pl.col("distribution", "unit", "shared").first(),
        pl.col("standard_uncertainty").mean(),
        (pl.col("effect") / pl.col("count")).sum(),
    )
    results = points.group_by("run", maintain_order=True).agg(
        pl.col("instrument_key", "date", "condition", "reference_key", "shared_source", "line_pressure_pa").first(),
        pl.col("fluid", "fluid_density_kg_m3").first(),
        ratio.mean(),
        dividing_ratio_type_a=ratio.std() / pl.len().sqrt(),
        mode=pl.col("gas_mode").first(),
        top=gas.max(),
    )
    results = _with_slope(results, points, notes)
    budget = stack([type_a(results.select("run", "dividing_ratio_type_a"), "dividing_ratio_type_a", "1"), budget])
    variance = pl.col("effect") ** 2
    totals = budget.group_by("run").agg(
        dividing_ratio_uncertainty=K * variance.sum().sqrt(), common=K * variance.filter("shared").sum().sqrt()
    )
    results, calculated = attach(results, totals.rename({"dividing_ratio_uncertainty": "own"})), pl.col("own")
    cmc = capability(results, "dividing ratio", pl.col("top"), ratio, calculated, context.lab, notes)
    results = results.with_columns(dividing_ratio_uncertainty=pl.max_horizontal(calculated, cmc))
    history = tracked(
        results,
        "dividing ratio",
        "1",
        value=ratio,
        uncertainty="dividing_ratio_uncertainty",
        calculated_uncertainty=calculated,
        reference_uncertainty="common",
    )
    return {
        DIVIDER_POINTS: points,
        DIVIDER_RESULTS: results,
        HISTORY: history,
        UNCERTAINTY_BUDGETS: budget_rows(budget, "dividing ratio", "1"),
    }
