"""`pressure` runs: what each load generates, and how well it is known."""

import polars as pl

from schemas.results import PRESSURE_POINTS, PRESSURE_RESULTS, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.balance.departures import check_nominal, remark_room
from transforms.balance.equation import force, piston_pressure
from transforms.budget import budget_rows
from transforms.common import K, number_in_run, with_keys
from transforms.notes import Notes
from transforms.reference import own_pressures


def _envelope(budget: pl.DataFrame) -> pl.DataFrame:
    """The constant terms, those in p and those in p², each summed on their own (EAL-G26 B4). It bounds every point."""
    size, pressure = pl.col("effect").abs(), pl.col("pressure_pa").abs()
    constant = pl.when(pressure > 0).then("constant_share").otherwise(1.0)
    proportional = 1 - constant - pl.col("quadratic_share")
    parts = {
        "envelope_constant_pa": size * constant,
        "envelope_relative": pl.when(pressure > 0).then(size * proportional / pressure),
        "envelope_quadratic_per_pa": pl.when(pressure > 0).then(size * pl.col("quadratic_share") / pressure**2),
    }
    largest = budget.group_by("run", "component", maintain_order=True).agg(
        **{name: part.max() for name, part in parts.items()}
    )
    return largest.group_by("run").agg((pl.col(*parts) ** 2).sum().sqrt() * K)


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    points, budget = own_pressures(with_keys(batch), context, notes)
    notes.refuse(points, pl.col("vented"), "load", "nothing is generated without a load: name the weights")
    if (points := notes.accepted(points)).is_empty():
        return {}
    check_nominal(points, "pressure_pa", notes)
    remark_room(points, notes)
    notes.offer(points, "pressure", "pressure_pa")
    has_masses = ~pl.col("marked")  # weights marked in pressure have only a formal mass and area
    inputs = points.to_dict()  # only now with the density of a fluid that is given by name
    points = points.with_columns(force_n=force(inputs), piston_pa=piston_pressure(inputs)).with_columns(
        point=number_in_run(),
        outside_certified_range=notes.is_outside_certified_range(),
        mass_kg=pl.when(has_masses).then("true_mass_kg"),
        force_n=pl.when(has_masses).then("force_n"),
        effective_area_m2=pl.when(has_masses & (pl.col("piston_pa") != 0)).then(
            pl.col("force_n") / pl.col("piston_pa")
        ),
        uncertainty_pa=K * pl.col("pressure_u"),
    )
    budget = budget.join(points.select("row", "run", "point", "pressure_pa"), on="row", maintain_order="left")
    return {
        PRESSURE_POINTS: points,
        PRESSURE_RESULTS: _envelope(budget),
        UNCERTAINTY_BUDGETS: budget_rows(budget, "pressure", "Pa"),
    }
