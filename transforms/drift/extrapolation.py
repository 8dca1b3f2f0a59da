"""EAL-G26 B12 allows a known drift to be corrected for. B12 is then the uncertainty of the prediction."""

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings.standards import EXTRAPOLATED
from transforms.common import K
from transforms.drift.dense import thinned
from transforms.drift.forecast import after, as_quadratic, knots
from transforms.drift.series import NEAR_DAYS, observations, years_between
from transforms.drift.verdicts import judge
from transforms.notes import Notes


def extrapolations(runs: pl.DataFrame, history: pl.DataFrame, risk: float, notes: Notes) -> pl.DataFrame:
    """Gives the `correction` of each run's certified values that drift, and its standard uncertainty `prediction_u`.

    Each run sees the history of its standard's `key` up to its `cutoff`. Those that see the same share one analysis.
    """
    runs = runs.with_columns(view=pl.format("{} {}", "cutoff", "key"))
    views = runs.select("view", "cutoff", instrument_key="key").unique()
    seen = history.join(views, on="instrument_key", maintain_order="left").filter(
        pl.col("run_date") <= pl.col("cutoff")
    )
    rows = observations(seen.with_columns(instrument_key="view"))
    series, _, forecast = judge(thinned(rows), risk)
    year = np.ones(len(series))
    series = series.with_columns(**as_quadratic("band", forecast.bands(knots(year)), year))

    certified = rows.select("series", certified_on="run_date", certified="value")
    items = runs.join(series, left_on="view", right_on="instrument_key").sort("certificate_date")
    items = items.join_asof(
        certified.sort("certified_on", maintain_order=True),
        left_on="certificate_date",
        right_on="certified_on",
        by="series",
        tolerance=f"{NEAR_DAYS}d",
        check_sortedness=False,
    )
    # A gauge's curve is corrected as a whole, and each weight by itself.
    drifts = pl.when(equals("quantity", "deviation")).then(pl.col("drifts").any().over("run")).otherwise("drifts")
    items = items.filter(drifts, absent("step_date"), given("certified"), given("offset")).sort("run", "series")
    notes.remark(items, given("certified"), EXTRAPOLATED)
    ahead = years_between(pl.col("last_date"), pl.col("date"))
    return items.select(
        "run",
        "quantity",
        pl.col("item").str.to_lowercase(),
        "nominal_pressure_pa",
        correction=pl.col("last_value") + pl.col("offset") + pl.col("rate") * ahead - pl.col("certified"),
        prediction_u=((after("band", ahead) / K) ** 2 - pl.col("next_u") ** 2).clip(0).sqrt(),
    )
