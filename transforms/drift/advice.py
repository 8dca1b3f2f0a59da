"""When an instrument may reach its permissible error, and what interval to advise for it."""

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given
from schemas.settings import DriftSettings
from transforms.common import DAYS_PER_YEAR, K
from transforms.drift.verdicts import PROBABLE
from transforms.fitting import Flags, Floats, first_crossing, floats, nullable

HORIZON_YEARS = 50.0


def time_to_limit(
    offset: Floats, rate: Floats, band: tuple[Floats, Floats, Floats], limit: Floats, horizon: float
) -> Floats:
    """Finds when |offset + rate·t| + √(a + b·t + c·t²) reaches `limit`: 0 if it has, NaN if not within `horizon`.

    This is Castrup's variables method.
    """

    def reached(time: Floats) -> Flags:
        return (
            np.abs(offset + rate * time) + np.sqrt(band[0] + np.maximum(band[1] * time + band[2] * time**2, 0)) >= limit
        )

    now, end = np.zeros_like(limit), np.full_like(limit, horizon)
    return np.where(reached(now), 0.0, np.where(reached(end), first_crossing(reached, now, end), np.nan))


def with_advice(series: pl.DataFrame, limits: DriftSettings) -> pl.DataFrame:
    """A deviation is limited itself. For any other quantity, the limit is on its change since the last calibration."""
    start = pl.col("offset") + pl.when(equals("quantity", "deviation")).then("last_value").otherwise(0.0)
    band = (floats(series, "band_0"), floats(series, "band_1"), floats(series, "band_2"))
    limit = floats(series, "permissible_error")
    years = time_to_limit(floats(series, start), floats(series, "rate"), band, limit, HORIZON_YEARS)
    # No interval brings a band inside a limit that it reaches on the first day. Only what grows with time counts then.
    by_growth = time_to_limit(
        floats(series, start), floats(series, "rate"), (0 * band[0], *band[1:]), limit, HORIZON_YEARS
    )
    deciding = nullable(np.where(years == 0, np.nan_to_num(by_growth, nan=HORIZON_YEARS), years))
    current, to_limit = pl.col("interval_months"), pl.col("months_to_limit")
    series = series.with_columns(years_to_limit=nullable(years), limited_value=start).with_columns(
        limit_date=pl.col("last_date") + pl.duration(days=(pl.col("years_to_limit") * DAYS_PER_YEAR).floor()),
        months_to_limit=(12 * deciding).floor().cast(pl.Int32),
    )
    stepped, drifts = given("step_date"), pl.col("drifts") | pl.col("sloped")
    moves = stepped | drifts | (pl.col("drift_probability") + pl.col("wander_probability") > PROBABLE)
    # The interval at most doubles at a time, and does not grow for what drifts or has stepped.
    longest = pl.min_horizontal(
        pl.when(stepped | drifts).then(current).otherwise(2 * current), limits.max_interval_months
    )
    advised = pl.min_horizontal(to_limit, longest).clip(limits.min_interval_months)
    # Calibrating more often helps only against what grows with time.
    too_coarse = (K * pl.col("next_u") >= pl.col("permissible_error")) & ~stepped & ~drifts
    from_the_start = pl.col("years_to_limit") == 0
    no_help = pl.when(to_limit < current).then(~moves).otherwise(from_the_start)
    stays = "the prediction band stays within the permissible error for"
    kept = (
        (~pl.col("testable") | absent("offset"), "too little history to judge the interval"),
        (absent("permissible_error"), "no permissible error to judge the interval by"),
        (too_coarse, "its calibration is too uncertain, beside the permissible error, to judge the interval"),
        (
            no_help,
            "the prediction band reaches the permissible error, but not for the time that passes, so a shorter "
            "interval would not help",
        ),
    )
    changed = (
        (from_the_start & (to_limit == 0), "it has moved to the permissible error already"),
        (from_the_start, "its drift or wander may take it to the permissible error after {} months"),
        (to_limit <= longest, "the prediction band reaches the permissible error after {} months"),
        (stepped, "the interval should not grow until the step is explained"),
        (drifts, f"{stays} that long, but the interval should not grow while it may be drifting"),
        (longest == limits.max_interval_months, f"{stays} the lab's longest interval"),
        (pl.lit(True), f"{stays} twice the present interval"),
    )
    reasons = (
        pl.when(holds).then(pl.format(text, to_limit) if "{}" in text else pl.lit(text))
        for holds, text in (*kept, *changed)
    )
    keeps = pl.any_horizontal(holds.fill_null(False) for holds, _ in kept)
    return series.with_columns(
        recommended_interval_months=pl.when(keeps).then(current).otherwise(advised), recommendation=pl.coalesce(reasons)
    )
