"""The range of each piston in a cross-float, and how its pressures are spread over that (EAL-G26 §5.2.1, §5.3.2)."""

import polars as pl

from schemas.expressions import given, term
from schemas.findings import balances
from transforms.balance.scatter import PISTON
from transforms.notes import Notes
from transforms.plausibility import COVERED

_WIDEST_GAP = 0.5  # of the span; the guide gives no figure, and the steps 1, 2, 5, 10 just meet this one


def with_piston_ranges(points: pl.DataFrame) -> pl.DataFrame:
    """Adds each piston's `low_pa` and `high_pa`, which are null if the run states no range.

    The run's range ends with its highest piston's. That of any other ends at its highest nominal pressure.
    """
    low = pl.min_horizontal(term("range", "low"), term("range", "high"))
    high = pl.max_horizontal(term("range", "low"), term("range", "high"))
    nominal = pl.col("nominal_pressure_pa")
    points = points.with_columns(top_pa=nominal.max().over(PISTON), top_of_run_pa=nominal.max().over("run"))
    is_lower_piston = given("range") & (pl.col("top_pa") < pl.col("top_of_run_pa"))
    return points.with_columns(
        low_pa=pl.when(is_lower_piston & (low >= pl.col("top_pa"))).then(0.0).otherwise(low),
        high_pa=pl.when(is_lower_piston).then("top_pa").otherwise(high),
    )


def remark_spread(points: pl.DataFrame, notes: Notes) -> None:
    nominal = pl.col("nominal_pressure_pa")
    levels = points.select(*PISTON, "low_pa", "high_pa", "top_pa", nominal).unique().sort(*PISTON, nominal)
    span = pl.coalesce(pl.col("high_pa") - pl.col("low_pa"), "top_pa")
    levels = levels.with_columns(
        share=((pl.col("top_pa") - nominal.min().over(PISTON)) / span).round(2),
        below_pa=nominal.shift().over(PISTON),
        above_pa=nominal,
    )
    is_short = given("high_pa") & (pl.col("share") < COVERED)
    notes.remark(levels, is_short, balances.RANGE_NOT_COVERED, once_per="piston_range")
    gap = ((pl.col("above_pa") - pl.col("below_pa")) / span).round(2)
    notes.remark(levels, gap > _WIDEST_GAP, balances.PRESSURES_NOT_SPREAD, once_per="piston_range")
