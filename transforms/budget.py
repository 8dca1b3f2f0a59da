"""Uncertainty budgets whose sensitivity coefficients come from the measurement equation itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from schemas.expressions import term
from transforms.common import K, amount, as_expression, standard

Inputs = Mapping[str, pl.Series]
Equation = Callable[[Inputs], pl.Series]
PIECES = pl.List(pl.Struct({"item": pl.String, "share": pl.Float64}))  # what each weight adds to a load's uncertainty
TYPE_A = "repeatability (type A)"
T_RISK = 0.0455  # what k = 2 leaves outside of a normal distribution
BUDGET = pl.Schema(
    {
        "row": pl.UInt32(),
        "component": pl.String(),
        "distribution": pl.String(),
        "unit": pl.String(),
        "standard_uncertainty": pl.Float64(),
        "effect": pl.Float64(),  # the contribution, with its sign
        "shared": pl.Boolean(),
        "constant_share": pl.Float64(),
        "quadratic_share": pl.Float64(),
        "pieces": PIECES,
    }
)
_STEP = 0.01  # of a standard uncertainty: small enough to be linear, large enough to stand clear of rounding


@dataclass(frozen=True, eq=False)
class Component:
    """One source of uncertainty. It shifts one input by its standard uncertainty, and others with it if correlated."""

    name: str
    unit: str
    shifts: Mapping[str, pl.Expr]
    distribution: pl.Expr = field(default_factory=lambda: pl.lit("normal"))
    shared: bool = False  # comes from the standard's certificate, and so is the same in other runs
    # How much of it is constant and how much goes with p²; the rest goes with p (EAL-G26 B4).
    constant_share: pl.Expr | float = 0.0
    quadratic_share: pl.Expr | float = 0.0
    pieces: pl.Expr = field(default_factory=lambda: pl.lit(None, PIECES))


def stated(name: str, unit: str, column: str, of: str, constant: bool = False) -> Component:
    """The uncertainty in `column` of the input `of`."""
    shifts = {of: standard(column, pl.col(of))}
    return Component(name, unit, shifts, term(column, "distribution"), constant_share=float(constant))


def pressure_terms(name: str, column: str, at: str, shifts: str, shared: bool = False) -> Component:
    """An uncertainty that is stated as a function of the pressure `at`. It acts on the input `shifts`."""
    total = amount(column, pl.col(at))
    return Component(
        name,
        "Pa",
        {shifts: standard(column, pl.col(at))},
        term(column, "distribution"),
        shared=shared,
        constant_share=term(column, "constant") / total,
        quadratic_share=term(column, "quadratic") * pl.col(at) ** 2 / total,
    )


def _shifted(inputs: Inputs, shifts: Inputs, step: float) -> Inputs:
    return {**inputs, **{name: inputs[name] + step * shift for name, shift in shifts.items()}}


def propagate(equation: Equation, points: pl.DataFrame, components: Iterable[Component]) -> pl.DataFrame:
    """One row per point and component that applies to it, by central differences of `equation`."""
    inputs = points.to_dict()
    rows = [BUDGET.to_frame()]
    for component in components:
        shifts = points.select("row", **component.shifts).drop("row").fill_null(0.0).to_dict()
        standard_uncertainty = next(iter(shifts.values()))
        if not (standard_uncertainty != 0).any():
            continue
        above = equation(_shifted(inputs, shifts, _STEP))
        below = equation(_shifted(inputs, shifts, -_STEP))
        budget = points.select(
            "row",
            component=pl.lit(component.name),
            distribution=component.distribution,
            unit=pl.lit(component.unit),
            standard_uncertainty=standard_uncertainty,
            effect=(above - below) / (2 * _STEP),
            shared=component.shared,
            constant_share=component.constant_share,
            quadratic_share=component.quadratic_share,
            pieces=component.pieces,
        )
        rows.append(budget.filter(pl.col("standard_uncertainty") != 0, pl.col("effect") != 0).cast(BUDGET))
    return pl.concat(rows)


def combined(budget: pl.DataFrame, name: str, shared_name: str) -> pl.DataFrame:
    """Per row, the combined standard uncertainty and the part of it that is shared."""
    variance = pl.col("effect") ** 2
    return budget.group_by("row").agg(
        variance.sum().sqrt().alias(name), variance.filter("shared").sum().sqrt().alias(shared_name)
    )


class Expanded(NamedTuple):
    uncertainty: pl.Expr
    coverage_factor: pl.Expr
    shared: pl.Expr  # the part of the uncertainty that other runs have too


def expanded_with_t() -> Expanded:
    """Aggregates a budget into U, its coverage factor, and its shared part.

    A component that rests on few values is expanded by Student's `t`, and the others by 2. With two or three values,
    this covers better than one factor by Welch and Satterthwaite.
    """
    effect = pl.col("effect")
    uncertainty = ((pl.col("t").fill_null(K) * effect) ** 2).sum().sqrt()
    combined_u = (effect**2).sum().sqrt()
    shared_u = (effect**2).filter("shared").sum().sqrt()
    return Expanded(uncertainty, coverage_factor=(uncertainty / combined_u).fill_nan(K), shared=K * shared_u)


def budget_rows(budget: pl.DataFrame, result: str, result_unit: str | pl.Expr) -> pl.DataFrame:
    """A budget in the columns of the `uncertainty_budgets` view."""
    return budget.filter(pl.col("standard_uncertainty") > 0).with_columns(
        result=pl.lit(result),
        result_unit=as_expression(result_unit),
        sensitivity=pl.col("effect") / pl.col("standard_uncertainty"),
        contribution=pl.col("effect").abs(),
    )


def direct_component(frame: pl.DataFrame, name: str, unit: str, uncertainty: str | pl.Expr) -> pl.DataFrame:
    """A component whose standard uncertainty acts directly on the result, for each row of `frame`."""
    return frame.with_columns(
        component=pl.lit(name),
        distribution=pl.lit("normal"),
        unit=pl.lit(unit),
        standard_uncertainty=uncertainty,
        effect=uncertainty,
        shared=False,
        pieces=pl.lit(None, PIECES),
    )
