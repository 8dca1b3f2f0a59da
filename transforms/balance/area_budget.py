"""The uncertainties of A0, λ, λ′ and the tare, from those of the single areas (EAL-G26 §7.3)."""

import polars as pl

from transforms.balance.area_fit import PARAMETERS, AreaFit
from transforms.budget import TYPE_A, expanded_with_t, type_a
from transforms.common import stack, standard

# Per parameter: its name in a budget, its unit, and the suffix of its columns.
NAMES = {
    "a0": ("effective area", "m2", "_m2"),
    "lambda": ("distortion coefficient", "1/Pa", "_per_pa"),
    "lambda2": ("second distortion coefficient", "1/Pa2", "_per_pa2"),
    "tare": ("tare", "Pa", "_pa"),
}
_HELD_U = standard("distortion_coefficient_uncertainty", pl.col("distortion_coefficient_per_pa"))
_OF_A_COMPONENT = ("run", "component")


def _moved(name: str, share: pl.Expr | float = 1.0) -> pl.Expr:
    """Terms cancel here, so they are added in their order, which `sum` leaves to the size of the batch."""
    return (pl.col(name) * pl.col("effect") * share).implode().list.sum()


def _projected(budget: pl.DataFrame) -> pl.DataFrame:
    """A component is common to all points of a run, so it moves the fitted parameters and does not average out.

    The terms of a + bp + cp² are errors of a zero, an area and a λ, and so are independent. Taken as one error, their
    slopes would cancel. The weights of a set may err together or each by itself, and the larger result counts.
    """
    constant, quadratic = (pl.col(f"{name}_share").fill_null(0.0) for name in ("constant", "quadratic"))
    terms = (constant, 1 - constant - quadratic, quadratic)
    whole = budget.group_by(_OF_A_COMPONENT, maintain_order=True).agg(
        pl.col("distribution", "unit", "shared").first(),
        pl.col("standard_uncertainty").max(),
        *(sum((_moved(name, share) ** 2 for share in terms), pl.lit(0.0)).sqrt().alias(name) for name in PARAMETERS),
        *((_moved(name) < 0).alias(f"{name}_falls") for name in PARAMETERS),
    )
    weights = budget.drop_nulls("pieces").explode("pieces").unnest("pieces")
    singly = weights.group_by(*_OF_A_COMPONENT, "item", maintain_order=True).agg(
        _moved(name, pl.col("share")) for name in PARAMETERS
    )
    apart = singly.group_by(_OF_A_COMPONENT).agg((pl.col(PARAMETERS) ** 2).sum().sqrt().name.suffix("_apart"))
    return whole.join(apart, on=_OF_A_COMPONENT, how="left", maintain_order="left").with_columns(
        (pl.max_horizontal(name, f"{name}_apart") * (1 - 2 * pl.col(f"{name}_falls").cast(pl.Int8))).alias(name)
        for name in PARAMETERS
    )


def parameter_budgets(points: pl.DataFrame, fit: AreaFit, budget: pl.DataFrame) -> pl.DataFrame:
    """`budget` is that of each point's area. A λ that is held fixed is an error of it that grows with pressure."""
    fixed = points.select("row", "run", "point_area_m2", "piston_pa", u=_HELD_U).drop_nulls()
    held = type_a(fixed, "u", "1/Pa", "B3 distortion coefficient")
    of_areas = held.with_columns(effect=-pl.col("u") * pl.col("point_area_m2") * pl.col("piston_pa"))
    response = points.select("row", "run").hstack(pl.DataFrame(fit.response, schema=PARAMETERS))
    projected = _projected(stack([budget, of_areas.drop("run")]).join(response, on="row", maintain_order="left"))
    left_out = type_a(
        fit.results.select("run", "left_out").drop_nulls(), "left_out", "m2", "distortion that is left out"
    )
    parts = [
        held.unique("run").drop("row").with_columns(parameter=pl.lit("lambda")),
        left_out.with_columns(parameter=pl.lit("a0")),
    ]
    for name, (_, unit, _) in NAMES.items():
        own = fit.results.select("run", u=f"{name}_scatter", t=f"{name}_t").drop_nulls()
        systematic = projected.with_columns(effect=name).filter(pl.col("effect") != 0)
        own = stack([type_a(own, "u", unit, TYPE_A), systematic.drop(pl.selectors.starts_with(*PARAMETERS))])
        parts.append(own.with_columns(parameter=pl.lit(name)))
    return stack(parts)


def totals(budgets: pl.DataFrame, name: str) -> pl.DataFrame:
    """Gives each run's U of one parameter, its coverage factor, and the part that other runs share."""
    total, factor, shared = expanded_with_t()
    return (
        budgets.filter(parameter=name)
        .group_by("run")
        .agg(
            total.alias(f"{name}_uncertainty{NAMES[name][2]}"),
            factor.alias(f"{name}_coverage_factor"),
            shared.alias(f"{name}_shared"),
        )
    )
