"""The uncertainties of A0, λ, λ′ and the tare, from those of the single areas (EAL-G26 §7.3)."""

import polars as pl

from transforms.balance.area_fit import PARAMETERS, AreaFit, Parameter
from transforms.balance.components import DISTORTION
from transforms.budget import TYPE_A, direct_component, expanded_with_t
from transforms.common import stack, standard

_NAMES = [parameter.name for parameter in PARAMETERS]
_HELD_LAMBDA_U = standard("distortion_coefficient_uncertainty", pl.col("distortion_coefficient_per_pa"))
_OF_A_COMPONENT = ("run", "component")


def _moved(name: str, share: pl.Expr | float = 1.0) -> pl.Expr:
    """How far a share of a component moves a parameter. The column `name` has its response to each point's area.

    Terms cancel here, so they are added in their order, which `sum` leaves to the size of the batch.
    """
    return (pl.col(name) * pl.col("effect") * share).implode().list.sum()


def _moved_by_terms(name: str) -> pl.Expr:
    """The terms of a + bp + cp² are errors of a zero, an area and a λ, and so are independent.

    Taken as one error, their slopes would cancel.
    """
    constant = pl.col("constant_share").fill_null(0.0)
    quadratic = pl.col("quadratic_share").fill_null(0.0)
    proportional = 1 - constant - quadratic
    return (_moved(name, constant) ** 2 + _moved(name, proportional) ** 2 + _moved(name, quadratic) ** 2).sqrt()


def _moved_by_single_weights(budget: pl.DataFrame) -> pl.DataFrame:
    """How far each parameter moves if every weight errs by itself."""
    weights = budget.drop_nulls("pieces").explode("pieces").unnest("pieces")
    by_weight = weights.group_by(*_OF_A_COMPONENT, "item", maintain_order=True).agg(
        _moved(name, pl.col("share")) for name in _NAMES
    )
    return by_weight.group_by(_OF_A_COMPONENT).agg((pl.col(_NAMES) ** 2).sum().sqrt().name.suffix("_singly"))


def _projected(budget: pl.DataFrame) -> pl.DataFrame:
    """A component is common to all points of a run, so it moves the fitted parameters and does not average out.

    The weights of a set may err together or each by itself, and the larger result counts.
    """
    together = budget.group_by(_OF_A_COMPONENT, maintain_order=True).agg(
        pl.col("distribution", "unit", "shared").first(),
        pl.col("standard_uncertainty").max(),
        *(_moved_by_terms(name).alias(name) for name in _NAMES),
        *(pl.when(_moved(name) < 0).then(-1).otherwise(1).alias(f"{name}_sign") for name in _NAMES),
    )
    both = together.join(_moved_by_single_weights(budget), on=_OF_A_COMPONENT, how="left", maintain_order="left")
    return both.with_columns(
        (pl.max_horizontal(name, f"{name}_singly") * pl.col(f"{name}_sign")).alias(name) for name in _NAMES
    )


def parameter_budgets(points: pl.DataFrame, fit: AreaFit, budget: pl.DataFrame) -> pl.DataFrame:
    """`budget` is that of each point's area. A λ that is held fixed is an error of it that grows with pressure."""
    with_held_lambda = points.select("row", "run", "point_area_m2", "piston_pa", u=_HELD_LAMBDA_U).drop_nulls()
    held_lambda = direct_component(with_held_lambda, DISTORTION, "1/Pa", "u")
    on_areas = held_lambda.with_columns(effect=-pl.col("u") * pl.col("point_area_m2") * pl.col("piston_pa"))
    response = points.select("row", "run").hstack(pl.DataFrame(fit.response, schema=_NAMES))
    projected = _projected(stack([budget, on_areas.drop("run")]).join(response, on="row", maintain_order="left"))
    without_lambda = fit.results.select("run", "left_out").drop_nulls()
    left_out = direct_component(without_lambda, "distortion that is left out", "m2", "left_out")
    parts = [
        held_lambda.unique("run").drop("row").with_columns(parameter=pl.lit("lambda")),
        left_out.with_columns(parameter=pl.lit("a0")),
    ]
    for parameter in PARAMETERS:
        name = parameter.name
        scatter = fit.results.select("run", u=f"{name}_scatter", t=f"{name}_t").drop_nulls()
        type_a = direct_component(scatter, TYPE_A, parameter.unit, "u")
        type_b = projected.with_columns(effect=name).filter(pl.col("effect") != 0)
        type_b = type_b.drop(pl.selectors.starts_with(*_NAMES))
        parts.append(stack([type_a, type_b]).with_columns(parameter=pl.lit(name)))
    return stack(parts)


def totals(budgets: pl.DataFrame, parameter: Parameter) -> pl.DataFrame:
    """Gives each run's U of one parameter, its coverage factor, and the part that other runs share."""
    name, total = parameter.name, expanded_with_t()
    return (
        budgets.filter(parameter=name)
        .group_by("run")
        .agg(
            total.uncertainty.alias(f"{name}_uncertainty{parameter.suffix}"),
            total.coverage_factor.alias(f"{name}_coverage_factor"),
            total.shared.alias(f"{name}_shared"),
        )
    )
