"""The terms by which B12 enters the budget of a pressure, and what each standard adds through them."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from schemas.b12 import Source
from schemas.expressions import equals, given
from transforms.budget import Component, pressure_terms
from transforms.common import attach


class B12Term(NamedTuple):
    component: Component
    standard_key: pl.Expr  # of the standard whose B12 it is; null at a point that has no such standard
    source: Source
    column: str  # null at a point where the term does not apply, or is unknown


_STANDARD = pl.col("standard_key")
_WEIGHTS = pl.when(given("load")).then(pl.coalesce("weights_key", "standard_key"))
_DIVIDER = pl.when(given("initial_load") & ~pl.col("ratio_sought")).then("divider_key")
_NAMED_REFERENCE = pl.when(given("stability") | pl.col("b12_from_history")).then(_STANDARD)


def _stated(name: str, standard_key: pl.Expr, column: str, at: str, shifts: str) -> B12Term:
    return B12Term(pressure_terms(name, column, at, shifts), standard_key, Source.STATED, column)


def _from_history(name: str, standard_key: pl.Expr, unit: str, **shifts: str) -> B12Term:
    """`shifts` names, for each input of the equation that B12 moves, the column that holds by how much."""
    component = Component(name, unit, {moved: pl.col(column) for moved, column in shifts.items()})
    return B12Term(component, standard_key, Source.HISTORY, next(iter(shifts.values())))


OF_A_BALANCE = (
    _stated("B12 stability, as stated", _STANDARD, "stability", "balance_pa", "balance_error_pa"),
    _stated("B12 stability of the weights, as stated", _WEIGHTS, "weights_stability", "balance_pa", "balance_error_pa"),
    _stated("B12 stability of the divider, as stated", _DIVIDER, "divider_stability", "own_level_pa", "stated_pa"),
    _from_history("B12 stability of the area", _STANDARD, "m2", effective_area_m2="area_b12_u"),
    _from_history(
        "B12 stability of the masses", _WEIGHTS, "kg", true_mass_kg="mass_b12_u", initial_mass_kg="initial_mass_b12_u"
    ),
    _from_history("B12 stability of the dividing ratio", _DIVIDER, "1", dividing_ratio="ratio_b12_u"),
)
OF_A_GAUGE = (
    _stated("B12 stability, as stated", _STANDARD, "stability", "stated_pa", "stated_pa"),
    _from_history("B12 stability of the deviation", _STANDARD, "Pa", stated_pa="gauge_b12_u"),
)
OF_A_STATED_PRESSURE = (
    _stated("B12 stability, as stated", _NAMED_REFERENCE, "stability", "stated_pa", "stated_pa"),
    _from_history("B12 stability of the reference", _NAMED_REFERENCE, "Pa", stated_pa="history_b12_u"),
)


def taken_from_each_standard(points: pl.DataFrame, budget: pl.DataFrame, terms: Sequence[B12Term]) -> pl.DataFrame:
    """Gives a row for each point and standard, with that standard's terms together, in the columns of `B12_TAKEN`."""
    by_term = pl.concat(
        points.select(
            "run",
            "row",
            pressure_pa=pl.col("own_level_pa").abs(),
            reference_key=term.standard_key,
            component=pl.lit(term.component.name),
            source=pl.when(given(term.column)).then(pl.lit(term.source.value)),
        )
        for term in terms
    )
    by_term = attach(
        by_term.drop_nulls("reference_key"), budget.select("row", "component", "effect"), ["row", "component"]
    )
    source = (
        pl.when(equals("source", Source.STATED).any())
        .then(pl.lit(Source.STATED.value))
        .when(given("source").any())
        .then(pl.lit(Source.HISTORY.value))
        .otherwise(pl.lit(Source.UNKNOWN.value))
    )
    by_point = by_term.group_by("run", "reference_key", "row", maintain_order=True).agg(
        pl.col("pressure_pa").first(),
        source=source,
        b12_pa=pl.when(given("source").any()).then((pl.col("effect") ** 2).sum().sqrt()),
    )
    return by_point.with_columns(
        relative_b12=pl.when(pl.col("pressure_pa") > 0).then(pl.col("b12_pa") / pl.col("pressure_pa"))
    )


def at_the_highest_pressure(taken: pl.DataFrame) -> pl.DataFrame:
    """Keeps one of the rows of `taken_from_each_standard` for each run and standard."""
    return taken.sort("run", "pressure_pa", "row").unique(["run", "reference_key"], keep="last", maintain_order=True)
