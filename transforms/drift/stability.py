"""From each series' trend to its prediction, its B12 and the advice on its interval."""

import numpy as np
import polars as pl

from schemas.drift import CERTIFICATE_CHANGES, RECALIBRATION_DRIFT, STABILITY, TRENDS
from schemas.expressions import absent, equals, given, term
from schemas.fields import TERMS
from schemas.runs import Context, Results
from schemas.settings import DriftSettings
from transforms.common import DAYS_PER_YEAR, amount, attach
from transforms.drift.marked import marked_testers
from transforms.drift.recalibration import certificate_changes, recalibration_drift
from transforms.drift.series import NEAR_DAYS, observations
from transforms.drift.trend import b12_after, fit_trends, predicted, prediction_interval, years_between
from transforms.fitting import Flags, Floats, first_crossing, floats, nullable
from transforms.traceability import add_months, interval_months

HORIZON_YEARS = 50.0
# A relative error in one of these is the same relative error in pressure.
_PROPORTIONAL = (
    "effective area",
    "true mass",
    "conventional mass",
    "apparent mass",
    "dividing ratio",
    "transmission coefficient",
)


def time_to_limit(
    offset: Floats, rate: Floats, band: tuple[Floats, Floats, Floats], limit: Floats, horizon: float
) -> Floats:
    """When |offset + rate·t| + √(a + b·t + c·t²) first reaches `limit`: 0 if it has, NaN if not within `horizon`.

    This is Castrup's variables method. The sum is convex in t, so from inside the limit it crosses once.
    """

    def reached(time: Floats) -> Flags:
        return (
            np.abs(offset + rate * time) + np.sqrt(np.maximum(band[0] + band[1] * time + band[2] * time**2, 0)) >= limit
        )

    now, end = np.zeros_like(limit), np.full_like(limit, horizon)
    return np.where(reached(now), 0.0, np.where(reached(end), first_crossing(reached, now, end), np.nan))


def _with_register(series: pl.DataFrame, context: Context) -> pl.DataFrame:
    """The interval, the limit and the stated B12 of each series."""
    lab = context.lab
    register = pl.DataFrame(
        [
            {
                "instrument_key": key,
                **{
                    name: terms._asdict()
                    for name, terms in (("limit", each.permissible_error), ("stability", each.stability))
                    if terms
                },
            }
            for key, each in lab.instruments.items()
        ],
        schema={"instrument_key": pl.String, "limit": TERMS, "stability": TERMS},
    )
    stated_span = pl.col("range_high_pa") - pl.col("range_low_pa")
    certified = context.certificates.sort("certificate_date", "certificate_id").unique("instrument_key", keep="last")
    series = attach(
        attach(series, register, "instrument_key"),
        certified.select("instrument_key", "certificate_date", "valid_until", certified="stability", span=stated_span),
        "instrument_key",
    )
    series = series.with_columns(
        pl.coalesce("stability", "certified"), interval_months=interval_months(pl.col("instrument_key"), lab)
    )
    nominal, size, deviation = (
        pl.col("nominal_pressure_pa"),
        pl.col("last_value").abs(),
        equals("quantity", "deviation"),
    )
    extent = pl.max_horizontal(nominal.max() - nominal.min(), nominal.abs().max()).over("instrument_key", "quantity")
    span = pl.max_horizontal("span", extent)

    def of_series(column: str) -> pl.Expr:
        relative = (term(column, "relative") + term(column, "of_span")) * size
        total = (
            pl.when(deviation)
            .then(amount(column, nominal) + term(column, "of_span") * span)
            .when(equals("quantity", *_PROPORTIONAL))
            .then(relative)
        )
        return pl.when(total > 0).then(total)

    # An initial check is no calibration, and does not put off the next one.
    calibrated = (
        context.history.filter(~pl.col("initial_check"))
        .group_by("instrument_key")
        .agg(calibrated=pl.col("run_date").max())
    )
    series, since = attach(series, calibrated, "instrument_key"), pl.min_horizontal("last_date", "calibrated")
    repeats_it = (pl.col("certificate_date") - since).dt.total_days().is_between(0, NEAR_DAYS)
    own_validity = pl.when(repeats_it).then("valid_until")
    return series.with_columns(
        permissible_error=pl.coalesce(
            pl.when(pl.col("permissible_error") > 0).then("permissible_error"), of_series("limit")
        ),
        stated_b12=of_series("stability") / term("stability", "divisor"),
        calibrated=since,
        next_due_date=pl.coalesce(own_validity, add_months(since, pl.col("interval_months"))),
    )


def _with_advice(series: pl.DataFrame, limits: DriftSettings) -> pl.DataFrame:
    offset = pl.col("level") - pl.when(equals("quantity", "deviation")).then(0.0).otherwise("last_value")
    band = (floats(series, "band_0"), floats(series, "band_1"), floats(series, "band_2"))
    years = time_to_limit(
        floats(series, offset), floats(series, "rate"), band, floats(series, "permissible_error"), HORIZON_YEARS
    )
    current, to_limit = pl.col("interval_months"), pl.col("months_to_limit")
    series = series.with_columns(years_to_limit=nullable(years)).with_columns(
        limit_date=pl.col("last_date") + pl.duration(days=(pl.col("years_to_limit") * DAYS_PER_YEAR).floor()),
        months_to_limit=(12 * pl.col("years_to_limit")).floor().cast(pl.Int32),
    )
    stepped = given("step_date")
    # No interval, however short, brings a band inside a limit that the calibration's own uncertainty fills.
    too_coarse = (
        (pl.col("last_uncertainty") >= pl.col("permissible_error")).fill_null(False) & ~stepped & ~pl.col("drifts")
    )
    unsupported = absent("level") | absent("permissible_error") | too_coarse
    # The interval at most doubles at a time, and does not grow for what drifts or has stepped.
    longest = pl.min_horizontal(
        pl.when(stepped | pl.col("drifts")).then(current).otherwise(2 * current), limits.max_interval_months
    )
    advised = pl.min_horizontal(to_limit, longest).clip(limits.min_interval_months)
    stays = "the prediction band stays within the permissible error for"
    reasons = (
        (absent("level"), "too little history to judge the interval"),
        (absent("permissible_error"), "no permissible error to judge the interval by"),
        (too_coarse, "its calibration is too uncertain, beside the permissible error, to judge the interval"),
        (pl.col("years_to_limit") == 0, "the prediction band already reaches the permissible error"),
        (to_limit <= longest, "the prediction band reaches the permissible error after {} months"),
        (stepped, "the interval should not grow until the step is explained"),
        (pl.col("drifts"), f"{stays} that long, but the interval should not grow while it drifts"),
        (longest == limits.max_interval_months, f"{stays} the lab's longest interval"),
        (pl.lit(True), f"{stays} twice the present interval"),
    )
    reason = pl.coalesce(
        pl.when(holds).then(pl.format(text, to_limit) if "{}" in text else pl.lit(text)) for holds, text in reasons
    )
    return series.with_columns(
        recommended_interval_months=pl.when(unsupported).then(current).otherwise(advised), recommendation=reason
    )


def _stability(series: pl.DataFrame, context: Context) -> pl.DataFrame:
    series = _with_advice(_with_register(series, context), context.lab.settings.drift)
    ahead = years_between(pl.col("last_date"), pl.col("next_due_date")).clip(0)
    in_use = years_between(pl.col("calibrated"), pl.col("next_due_date")).clip(0)  # a check corrects no value
    pattern = (
        pl.when(absent("level")).then(pl.lit("too little history"))
        .when(given("step_date")).then(pl.lit("step"))
        .when("drifts").then(pl.lit("drift"))
        .otherwise(pl.lit("stable"))
    )  # fmt: skip
    return series.with_columns(
        pattern=pattern,
        drift_per_year="slope",
        drift_uncertainty_per_year="slope_interval",
        drift_significant="drifts",
        b12_standard_uncertainty=pl.coalesce("stated_b12", b12_after(in_use)),
        b12_source=pl.when(given("stated_b12"))
        .then(pl.lit("stated by the lab"))
        .when(given("level"))
        .then(pl.lit("history")),
        predicted_value=predicted(ahead),
        prediction_uncertainty=prediction_interval(ahead),
    )


def _trends(rows: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    rows = attach(rows, series.select("series", "step_date"), "series")
    before_adjustment = (
        pl.col("adjusted").shift(-1)
        & ~pl.col("starts").shift(-1)
        & (pl.col("run_date").shift(-1) == pl.col("run_date"))
    ).fill_null(False)
    past = rows.with_columns(
        trend_date="run_date",
        segment=pl.col("segment") + (pl.col("run_date") >= pl.col("step_date")).fill_null(False),
        condition=pl.when("adjusted").then(pl.lit("as left")).when(before_adjustment).then(pl.lit("as found")),
    )
    years = years_between(pl.col("last_date"), pl.col("trend_date"))
    ahead = attach(series.drop_nulls("level"), past.group_by("series").agg(pl.col("segment").max()), "series")
    ends = (pl.col("last_date"), pl.max_horizontal("last_date", "next_due_date"))
    future = pl.concat(ahead.with_columns(trend_date=day) for day in ends).with_columns(
        fitted_value=predicted(years), prediction_uncertainty=prediction_interval(years)
    )
    return pl.concat(TRENDS.conform(each) for each in (past, future))


def _of_history(context: Context) -> Results:
    risk = context.lab.settings.drift.significance
    rows = observations(context.history)
    series, fitted = fit_trends(rows, risk)
    series = _stability(series, context)
    tables = {
        RECALIBRATION_DRIFT: recalibration_drift(rows, risk),
        STABILITY: series,
        TRENDS: _trends(rows.with_columns(fitted_value=fitted), series),
    }
    if len(context.certificates):
        tables[CERTIFICATE_CHANGES] = certificate_changes(context.certificates, context.weights)
    return {table: table.conform(frame) for table, frame in tables.items()}


def analyse(context: Context) -> Results:
    """Every drift table, for the instruments whose whole history and certificates `context` holds."""
    tables = _of_history(context) if len(context.history) else {}
    if context.certificates["marked_gravity_m_s2"].is_not_null().any():
        testers = STABILITY.conform(marked_testers(context))
        tables[STABILITY] = pl.concat([tables.get(STABILITY, testers.clear()), testers])
    return tables
