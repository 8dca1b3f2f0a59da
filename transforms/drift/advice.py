"""When an instrument may reach its permissible error, and what interval to advise for it."""

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given
from schemas.settings import DriftSettings
from transforms.common import DAYS_PER_YEAR, K
from transforms.drift.verdicts import PROBABLE
from transforms.fitting import Flags, Floats, first_crossing, floats, nullable

HORIZON_YEARS = 50.0
_INTERVAL, _MONTHS_TO_LIMIT = pl.col("interval_months"), pl.col("months_to_limit")
_REACHED_AT_ONCE = pl.col("years_to_limit") == 0
_STEPPED, _DRIFTS = given("step_date"), pl.col("drifts") | pl.col("sloped")


def time_to_limit(
    offset: Floats, rate: Floats, band: tuple[Floats, Floats, Floats], limit: Floats, horizon: float
) -> Floats:
    """Finds when |offset + rate·t| + √(a + b·t + c·t²) reaches `limit`: 0 if it has, NaN if not within `horizon`.

    This is Castrup's variables method.
    """

    def reached(time: Floats) -> Flags:
        constant, linear, square = band
        half_width = np.sqrt(constant + np.maximum(linear * time + square * time**2, 0))
        return np.abs(offset + rate * time) + half_width >= limit

    now, end = np.zeros_like(limit), np.full_like(limit, horizon)
    return np.where(reached(now), 0.0, np.where(reached(end), first_crossing(reached, now, end), np.nan))


def _with_time_to_limit(series: pl.DataFrame) -> pl.DataFrame:
    """A deviation is limited itself. For any other quantity, the limit is on its change since the last calibration."""
    series = series.with_columns(
        limited_value=pl.col("offset") + pl.when(equals("quantity", "deviation")).then("last_value").otherwise(0.0)
    )
    start, rate, limit = (floats(series, name) for name in ("limited_value", "rate", "permissible_error"))
    constant, linear, square = (floats(series, f"band_{power}") for power in range(3))
    years = time_to_limit(start, rate, (constant, linear, square), limit, HORIZON_YEARS)
    # No interval brings a band inside a limit that it reaches on the first day. Only what grows with time counts then.
    years_by_growth = time_to_limit(start, rate, (0 * constant, linear, square), limit, HORIZON_YEARS)
    deciding_years = np.where(years == 0, np.nan_to_num(years_by_growth, nan=HORIZON_YEARS), years)
    return series.with_columns(years_to_limit=nullable(years)).with_columns(
        limit_date=pl.col("last_date") + pl.duration(days=(pl.col("years_to_limit") * DAYS_PER_YEAR).floor()),
        months_to_limit=(12 * nullable(deciding_years)).floor().cast(pl.Int32),
    )


def _reason_to_keep() -> pl.Expr:
    """Why the interval cannot be judged, or should stay as it is. It is null where an interval can be advised."""
    moves = _STEPPED | _DRIFTS | (pl.col("drift_probability") + pl.col("wander_probability") > PROBABLE)
    # Calibrating more often helps only against what grows with time.
    too_coarse = (K * pl.col("next_u") >= pl.col("permissible_error")) & ~_STEPPED & ~_DRIFTS
    no_help = pl.when(_MONTHS_TO_LIMIT < _INTERVAL).then(~moves).otherwise(_REACHED_AT_ONCE)
    return (
        pl.when(~pl.col("testable") | absent("offset"))
        .then(pl.lit("too little history to judge the interval"))
        .when(absent("permissible_error"))
        .then(pl.lit("no permissible error to judge the interval by"))
        .when(too_coarse)
        .then(pl.lit("its calibration is too uncertain, beside the permissible error, to judge the interval"))
        .when(no_help)
        .then(
            pl.lit(
                "its next result may reach the permissible error however soon it is taken, so a shorter "
                "interval would not help"
            )
        )
    )


def _reason_for_advice(longest: pl.Expr, settings: DriftSettings) -> pl.Expr:
    stays = "the prediction band stays within the permissible error for"
    time_left = (
        pl.when(_MONTHS_TO_LIMIT == 0)
        .then(pl.lit("less than a month"))
        .when(_MONTHS_TO_LIMIT == 1)
        .then(pl.lit("1 month"))
        .otherwise(pl.format("{} months", _MONTHS_TO_LIMIT))
    )
    return (
        pl.when(_REACHED_AT_ONCE & (_MONTHS_TO_LIMIT == 0))
        .then(pl.lit("it has moved to the permissible error already"))
        .when(_REACHED_AT_ONCE)
        .then(pl.format("its drift or wander may take it to the permissible error after {}", time_left))
        .when(longest >= _MONTHS_TO_LIMIT)
        .then(pl.format("the prediction band reaches the permissible error after {}", time_left))
        .when(_STEPPED)
        .then(pl.lit("the interval should not grow until the step is explained"))
        .when(_DRIFTS)
        .then(pl.lit(f"{stays} that long, but the interval should not grow while it may be drifting"))
        .when(longest == settings.max_interval_months)
        .then(pl.lit(f"{stays} the lab's longest interval"))
        .otherwise(pl.lit(f"{stays} twice the present interval"))
    )


def with_advice(series: pl.DataFrame, settings: DriftSettings) -> pl.DataFrame:
    """The interval at most doubles at a time, and does not grow for what drifts or has stepped."""
    longest = pl.when(_STEPPED | _DRIFTS).then(_INTERVAL).otherwise(2 * _INTERVAL)
    longest = pl.min_horizontal(longest, settings.max_interval_months)
    advised = pl.min_horizontal(_MONTHS_TO_LIMIT, longest).clip(settings.min_interval_months)
    series = _with_time_to_limit(series).with_columns(reason_to_keep=_reason_to_keep())
    return series.with_columns(
        recommended_interval_months=pl.when(given("reason_to_keep")).then(_INTERVAL).otherwise(advised),
        recommendation=pl.coalesce("reason_to_keep", _reason_for_advice(longest, settings)),
    )
