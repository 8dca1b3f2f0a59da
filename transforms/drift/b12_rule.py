"""The rule that gives B12 from a history. The manual's page on drift has it in words, with a worked example.

A "case" is one B12 that is asked for: that of a series, as its history stood at one of its rows.
"""

import numpy as np
import polars as pl

from schemas.b12 import FEWEST_DAYS, MOST_CHANGES, LeftOut
from transforms.common import DAYS_PER_YEAR, attach
from transforms.drift.series import is_coarse
from transforms.fitting import Groups, Indices


def _stretches(rows: pl.DataFrame, last_rows: Indices) -> pl.DataFrame:
    """Step 1: goes back from each case's last row, in stretches of half a year or more between two rows.

    Time counts only from as left to as found, so that an interval which ends in a repair adds none.
    """
    gap = pl.when(pl.col("starts") | pl.col("adjusted")).then(0).otherwise(pl.col("run_date").diff().dt.total_days())
    days = rows.select(gap.cum_sum()).to_series().to_numpy()
    groups = Groups(rows["series"])

    def last_row_by(day: Indices) -> Indices:
        return np.asarray(np.searchsorted(days, day, side="right") - 1)

    cases, ends = np.arange(len(last_rows)), days[last_rows]
    origins = days[groups.first[groups.of_row[last_rows]]]
    stretches = []
    while True:
        goes_on = ends > origins
        cases, ends, origins = cases[goes_on], ends[goes_on], origins[goes_on]
        from_rows = last_row_by(np.maximum(ends - FEWEST_DAYS, origins))
        to_rows = np.searchsorted(days, ends, side="left")
        columns = {"case": cases, "from_row": from_rows, "to_row": to_rows, "gap_days": ends - days[from_rows]}
        stretches.append(pl.DataFrame(columns))
        if not len(cases):
            return pl.concat(stretches).sort("case", maintain_order=True)
        ends = days[from_rows]


def changes_behind(rows: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    """Steps 1 and 2: lists the changes of each case, from the latest back to the last that is `used`.

    `rows` are those of `observations`, and `cases` has the number of each one's `last_row` in them. The column `case`
    of the result is a row's number in `cases`.
    """
    adjustment = pl.when(pl.col("adjusted") & ~pl.col("starts")).then(pl.col("value").diff()).otherwise(0.0)
    values = rows.select("run_date", "uncertainty", unadjusted=pl.col("value") - adjustment.cum_sum().over("series"))
    last_rows = cases["last_row"].to_numpy().astype(np.intp)
    stretches = _stretches(rows, last_rows)
    earlier, later = values[stretches["from_row"]], values[stretches["to_row"]]
    changes = stretches.with_columns(
        from_date=earlier["run_date"],
        to_date=later["run_date"],
        from_uncertainty=earlier["uncertainty"],
        to_uncertainty=later["uncertainty"],
        change=later["unadjusted"] - earlier["unadjusted"],
        gap_years=pl.col("gap_days") / DAYS_PER_YEAR,
        latest_uncertainty=values["uncertainty"].gather(last_rows[stretches["case"].to_numpy()]),
    )
    left_over = (pl.col("gap_days") < FEWEST_DAYS) & (pl.len().over("case") > 1)
    coarse = is_coarse(
        pl.col("change"), pl.col("from_uncertainty"), pl.col("to_uncertainty"), pl.col("latest_uncertainty")
    )
    changes = changes.with_columns(left_over=left_over, coarse=coarse)
    others_remain = (~pl.col("left_over") & ~pl.col("coarse")).any().over("case")
    left_out = (
        pl.when("left_over")
        .then(pl.lit(LeftOut.LEFT_OVER.value))
        .when(pl.col("coarse") & others_remain)
        .then(pl.lit(LeftOut.COARSE.value))
    )
    changes = changes.with_columns(left_out=left_out).with_columns(used=pl.col("left_out").is_null())
    used_later = pl.col("used").cum_sum().over("case") - pl.col("used")
    return changes.filter(used_later < MOST_CHANGES)


def with_b12(changes: pl.DataFrame, by: str | list[str]) -> pl.DataFrame:
    """Steps 3 and 4: scales the changes to their `horizon_years`, and adds the B12 of each group of them."""
    scale = (pl.col("horizon_years") / pl.col("gap_years")).clip(lower_bound=1).sqrt()
    changes = changes.with_columns(scaled_change=pl.col("change").abs() * scale)
    size = pl.col("scaled_change")
    sums = (
        changes.filter("used")
        .group_by(by)
        .agg(changes_used=pl.len(), root_mean_square=(size**2).mean().sqrt(), latest_size=size.first())
    )
    sums = sums.with_columns(factor=1 + 1 / pl.col("changes_used"))
    b12 = pl.max_horizontal(pl.col("factor") * pl.col("root_mean_square"), "latest_size")
    return attach(changes, sums.with_columns(b12=b12), by)
