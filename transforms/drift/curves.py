"""A gauge's points move together. Their level and their tilt show a move that no single point would."""

import polars as pl

from schemas.expressions import equals
from transforms.common import K

FEWEST_POINTS = 3


def levels_and_tilts(rows: pl.DataFrame) -> pl.DataFrame:
    """Makes two series of each gauge's calibrations that have all of its points, in the form of `observations`.

    The level is the mean deviation, and the tilt is the slope of the least-squares line through the deviations.
    """
    points = rows.filter(equals("quantity", "deviation"))
    points = points.with_columns(curve=pl.struct("instrument_key", "run_date", "adjusted").rank("dense"))
    points = points.with_columns(count=pl.len().over("curve"))
    points = points.filter(
        pl.col("count") == pl.col("count").max().over("instrument_key"), pl.col("count") >= FEWEST_POINTS
    )
    centred = pl.col("nominal_pressure_pa") - pl.col("nominal_pressure_pa").mean().over("curve")
    # Each is a weighted sum of the deviations, and these are the weights.
    points = points.with_columns(centred=centred).with_columns(
        level=1 / pl.col("count"), tilt=pl.col("centred") / (pl.col("centred") ** 2).sum().over("curve")
    )
    summaries = pl.concat(
        points.with_columns(share=name, own_variance=(pl.col(name) * pl.col("own_u")) ** 2)
        .group_by("curve")
        .agg(
            pl.col("instrument_key", "run_date", "adjusted", "shared_source").first(),
            pl.col("segment").max(),
            quantity=pl.lit(name),
            value=(pl.col("share") * pl.col("value")).sum(),
            own_u=pl.when(pl.col("own_variance").null_count() == 0).then(pl.col("own_variance").sum().sqrt()),
            shared_u=(pl.col("share") * pl.col("shared_u")).sum().abs(),
        )
        for name in ("level", "tilt")
    )
    summaries = summaries.with_columns(series=pl.struct("instrument_key", "quantity").rank("dense")).sort(
        "series", "curve"
    )
    return summaries.with_columns(
        uncertainty=K * (pl.col("own_u") ** 2 + pl.col("shared_u") ** 2).sqrt(),
        item=pl.lit(None, pl.String),
        nominal_pressure_pa=pl.lit(None, pl.Float64),
        unit=pl.lit(""),
    )
