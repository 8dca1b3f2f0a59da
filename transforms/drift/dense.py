"""A dense history is analysed by its quarterly means, so that time and false alarms do not grow with its density."""

import polars as pl

from schemas.expressions import given
from transforms.common import attach
from transforms.drift.series import in_segments

_DENSE = 24  # values: a longer history is thinned
_QUARTERS = 40  # that a thinned history reaches back
_AVERAGED = ("run_date", "value", "uncertainty", "own_u", "shared_u")


def _quarterly_means(rows: pl.DataFrame) -> pl.DataFrame:
    """The latest value stays by itself, since it is another single result that is to be predicted.

    A single result's own uncertainty is the stated one, or the scatter within the quarters if that is larger.
    """
    is_latest = pl.col("starts").shift(-1, fill_value=True)
    rows = rows.with_columns(quarter=pl.col("run_date").dt.truncate("1q"), is_latest=is_latest)
    value, group = pl.col("value"), ("series", "segment", "quarter", "is_latest")
    means = rows.group_by(group, maintain_order=True).agg(
        pl.col("run_date").cast(pl.Int32).mean().round().cast(pl.Int32).cast(pl.Date),
        pl.col("value", "uncertainty", "own_u", "shared_u").mean(),
        pl.col("adjusted").any(),
        pl.col("slot").get(pl.len() // 2),
        pl.exclude(*group, *_AVERAGED, "adjusted", "slot").last(),
        count=pl.len(),
        squares=((value - value.mean()) ** 2).sum(),
    )
    scatter = (pl.col("squares").sum() / (pl.col("count") - 1).sum()).sqrt().over("series").fill_nan(0.0)
    single_u = pl.max_horizontal("own_u", pl.when(scatter > 0).then(scatter))
    means = means.with_columns(own_u=single_u / pl.col("count").sqrt())
    return means.filter(pl.col("quarter").rank("dense", descending=True).over("series") <= _QUARTERS)


def thinned(rows: pl.DataFrame) -> pl.DataFrame:
    """Puts the means in place of each dense series among the rows of `observations`."""
    is_dense = pl.len().over("series") > _DENSE
    dense = rows.filter(is_dense)
    if dense.is_empty():
        return rows
    means = _quarterly_means(dense).select(rows.columns)
    return in_segments(pl.concat([rows.filter(~is_dense), means]).sort("slot"))


def with_exact_steps(series: pl.DataFrame, rows: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Dates the step of each `thinned` series to the day that best divides the single values around it.

    Such a history has a new latest value every day. That is told as odd only if its change is significant for a year.
    """
    steps = series.filter(given("step_date"), "thinned").select("series", "step_date", "step_size")
    days_after = (pl.col("run_date") - pl.col("step_date")).dt.total_days()
    around = rows.select("series", "segment", "run_date", "value").join(steps, on="series", maintain_order="left")
    around = around.filter(days_after.abs() <= 365)

    # The difference of the means after and before a day, over its standard deviation, but for a constant factor.
    stretch = ("series", "segment")
    centred = pl.col("value") - pl.col("value").mean().over(stretch)
    around = around.with_columns(
        centred=centred, before=pl.int_range(pl.len()).over(stretch), count=pl.len().over(stretch)
    )
    before, count = pl.col("before"), pl.col("count")
    score = pl.col("centred").cum_sum(reverse=True).over(stretch) / (before * (count - before) / count).sqrt()
    candidates = around.with_columns(score=score * pl.col("step_size").sign())
    candidates = candidates.filter(before > 0, days_after.is_between(-183, 92))  # in that quarter or the one before
    best = candidates.group_by("series").agg(to_date=pl.col("run_date").get(pl.col("score").arg_max()))
    best = attach(best, pairs.select("series", "to_date", "significant"), ["series", "to_date"])

    series = attach(series, best.rename({"to_date": "exact_date"}), "series")
    holds = (pl.col("confirmed") | pl.col("significant")).fill_null(True)
    return series.with_columns(
        step_date=pl.when(holds).then(pl.coalesce("exact_date", "step_date")),
        step_size=pl.when(holds).then("step_size"),
        confirmed=pl.col("confirmed") | (pl.col("exact_date") < pl.col("last_date")).fill_null(False),
    )
