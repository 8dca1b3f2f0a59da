"""The scatter of a log's samples at each point. runfiles/logs/ has worked it out for each step."""

import polars as pl

from transforms.common import attach
from transforms.manometer.characteristic import modelled
from transforms.manometer.per_run import of_run


def with_sample_scatter(points: pl.DataFrame, rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Adds `sample_scatter_pa`: the root mean square over the steps that the point's mean is of."""
    if rows["sample_scatter"].is_null().all():
        return points.with_columns(sample_scatter_pa=pl.lit(None, pl.Float64))
    slope = modelled(runs, pl.col("reference_pressure_pa")).slope
    steps = rows.filter("in_mean").with_columns(
        variance=(pl.col("sample_scatter") * of_run(runs, "scale") / slope) ** 2,
        direction=pl.when(pl.col("number") % 2 == 1).then(pl.lit("up")).otherwise(pl.lit("down")),
    )
    for_the_means = steps.with_columns(direction=pl.lit("mean"))
    by_point = pl.concat([steps, for_the_means]).group_by("place", "direction")
    return attach(points, by_point.agg(sample_scatter_pa=pl.col("variance").mean().sqrt()), ["place", "direction"])
