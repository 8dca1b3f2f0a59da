"""`comparison` runs: two standards at the same pressures (CMI paper §3, §5)."""

import polars as pl

from schemas.findings import balances
from schemas.results import COMPARISON_POINTS, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.balance.equilibria import through_reference, with_differential
from transforms.budget import BUDGET, budget_rows, combined, direct_component
from transforms.common import K, attach, number_in_run, stack, standard, with_keys
from transforms.notes import Notes
from transforms.reference import with_reference
from transforms.traceability import check_reference_span


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    check_reference_span(batch.runs, context, notes)
    points, budget = with_differential(with_reference(with_keys(batch), context, notes), notes)
    pressure, reference = pl.col("pressure_pa"), pl.col("reference_pressure_pa")
    far = (pressure - reference).abs() > 0.1 * reference.abs().max().over("run")
    notes.refuse(
        points,
        far,
        "pressure",
        "{pressure_pa:p} is far from the reference's {reference_pressure_pa:p}: check the sign and the unit",
    )
    of_instrument = direct_component(
        points.select("row", u=standard("uncertainty", pressure)), "instrument's pressure", "Pa", "u"
    )
    of_reference = through_reference(budget, BUDGET.to_frame(), points.select("row", sensitivity=-1.0))
    budget = stack([of_instrument, of_reference])
    points = attach(points, combined(budget, "total_u", "total_shared_u"), "row")
    # What the two standards share is in the uncertainty of each, and cancels in their difference.
    variance = pl.col("total_u") ** 2 - 2 * standard("shared_uncertainty", pressure).fill_null(0.0) ** 2
    notes.refuse(
        points,
        variance <= 0,
        "uncertainty",
        "nothing is left of the two uncertainties once the shared one cancels: mend them",
    )
    points = points.with_columns(
        point=number_in_run(),
        outside_certified_range=notes.is_outside_certified_range(),
        difference_pa=pressure - reference,
        uncertainty_pa=K * variance.sqrt(),
    ).with_columns(normalized_error=pl.col("difference_pa") / pl.col("uncertainty_pa"))
    notes.offer(points, "error", "difference_pa")
    notes.offer(points, "En", "normalized_error")
    notes.remark(points, pl.col("normalized_error").abs() > 1, balances.STANDARDS_DISAGREE, once_per="point")
    budget = budget.join(points.select("row", "run", "point"), on="row", maintain_order="left")
    return {COMPARISON_POINTS: points, UNCERTAINTY_BUDGETS: budget_rows(budget, "difference", "Pa")}
