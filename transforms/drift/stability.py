"""From each series' history to the drift tables: its verdict, its prediction, its B12 and its due date."""

import polars as pl

from schemas.drift import B12_WORKING, CERTIFICATE_CHANGES, PREDICTION_ERRORS, RECALIBRATION_DRIFT, STABILITY, TRENDS
from schemas.expressions import absent, equals, given, term
from schemas.fields import TERMS, Terms
from schemas.rules import MASSES
from schemas.runs import Context, Results
from schemas.settings import Lab
from transforms.common import K, amount, attach
from transforms.drift.advice import with_advice
from transforms.drift.b12_rule import changes_behind, with_b12
from transforms.drift.dense import thinned, with_exact_steps
from transforms.drift.forecast import Forecast, after, as_quadratic, knots
from transforms.drift.marked import marked_testers
from transforms.drift.recalibration import certificate_changes, recalibration_drift
from transforms.drift.series import NEAR_DAYS, SERIES, observations, years_between
from transforms.drift.verdicts import PROBABLE, judge
from transforms.drift.watch import prediction_errors
from transforms.fitting import floats
from transforms.traceability import add_months, interval_months

_TREND_STEPS = 4  # from the last calibration to the due date
# A relative error in one of these is the same relative error in pressure.
_PROPORTIONAL = ("effective area", *MASSES, "dividing ratio", "transmission coefficient")


def _register(lab: Lab) -> pl.DataFrame:
    def as_row(terms: object) -> dict[str, object] | None:
        return terms._asdict() if isinstance(terms, Terms) else None

    rows = [
        {"instrument_key": key, "limit": as_row(entry.permissible_error), "stability": as_row(entry.stability)}
        for key, entry in lab.instruments.items()
    ]
    return pl.DataFrame(rows, schema={"instrument_key": pl.String, "limit": TERMS, "stability": TERMS})


def _in_unit_of_series(terms: str) -> pl.Expr:
    """What the terms of a pressure in this column amount to in the tracked quantity; null if they say nothing of it."""
    nominal = pl.col("nominal_pressure_pa")
    extent = pl.max_horizontal(nominal.max() - nominal.min(), nominal.abs().max()).over("instrument_key", "quantity")
    span = pl.max_horizontal("certified_span", extent)
    total = (
        pl.when(equals("quantity", "deviation"))
        .then(amount(terms, nominal) + term(terms, "of_span") * span)
        .when(equals("quantity", *_PROPORTIONAL))
        .then((term(terms, "relative") + term(terms, "of_span")) * pl.col("last_value").abs())
    )
    return pl.when(total > 0).then(total)


def _with_register(series: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Adds the interval, the limit and the stated B12 of each series, from the register or the latest certificate."""
    latest = context.certificates.sort("certificate_date", "certificate_id").unique("instrument_key", keep="last")
    certified = latest.select(
        "instrument_key",
        "certificate_date",
        "valid_until",
        certified_stability="stability",
        certified_span=pl.col("range_high_pa") - pl.col("range_low_pa"),
    )
    series = attach(attach(series, _register(context.lab), "instrument_key"), certified, "instrument_key")
    series = series.with_columns(pl.coalesce("stability", "certified_stability"))
    limit_of_run = pl.when(pl.col("permissible_error") > 0).then("permissible_error")
    return series.with_columns(
        interval_months=interval_months(pl.col("instrument_key"), context.lab),
        permissible_error=pl.coalesce(limit_of_run, _in_unit_of_series("limit")),
        stated_b12=_in_unit_of_series("stability") / term("stability", "divisor"),
    )


def _with_due_date(series: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """An initial check is no calibration, and does not put off the next one."""
    latest = history.filter(~pl.col("initial_check")).group_by("instrument_key").agg(calibrated=pl.max("run_date"))
    series = attach(series, latest, "instrument_key")
    series = series.with_columns(calibrated=pl.min_horizontal("last_date", "calibrated"))
    is_certified = (pl.col("certificate_date") - pl.col("calibrated")).dt.total_days().is_between(0, NEAR_DAYS)
    end_of_interval = add_months(pl.col("calibrated"), pl.col("interval_months"))
    return series.with_columns(next_due_date=pl.coalesce(pl.when(is_certified).then("valid_until"), end_of_interval))


def _with_measured_steps(series: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Until a later value confirms a step, its size is the measured change. That of a few days is mostly scatter."""
    spans_months = (pl.col("to_date") - pl.col("from_date")).dt.total_days() > NEAR_DAYS
    measured = pairs.filter(spans_months).select("series", step_date="to_date", measured_step="change")
    series = attach(series, measured, ["series", "step_date"])
    return series.with_columns(step_size=pl.coalesce(pl.when(~pl.col("confirmed")).then("measured_step"), "step_size"))


def _with_verdict(series: pl.DataFrame, profiles: pl.DataFrame) -> pl.DataFrame:
    """A standard whose line has a slope needs a look, even if wander could explain that slope."""
    standard = pl.col("instrument_key").is_in(profiles.filter(role="standard")["instrument_key"].implode())
    stepped = given("step_date")
    may_move = pl.col("sloped") | (pl.col("drift_probability") + pl.col("wander_probability") > PROBABLE)
    # The first that holds gives the pattern and the behaviour.
    verdicts = (
        (~pl.col("testable") | absent("offset"), "too little history", "too little history"),
        (stepped & ~pl.col("confirmed"), "step", "a step or a wrong value"),
        (stepped & pl.col("drifts"), "step", "a step within a drift"),
        (stepped, "step", "a step"),
        (pl.col("drifts"), "drift", "drifts"),
        (pl.col("sloped") & standard, "drift", "drifts or wanders"),
        (may_move, "stable", "may wander"),
        (pl.lit(True), "stable", "stable"),
    )
    return series.with_columns(
        pattern=pl.coalesce(pl.when(holds).then(pl.lit(pattern)) for holds, pattern, _ in verdicts),
        behaviour=pl.coalesce(pl.when(holds).then(pl.lit(behaviour)) for holds, _, behaviour in verdicts),
        drift_per_year="slope",
        drift_uncertainty_per_year=pl.when("testable").then("slope_interval"),
        drift_significant=pl.when("testable").then("drifts"),
    )


def _predicted(years: pl.Expr) -> pl.Expr:
    return pl.col("last_value") + pl.col("offset") + pl.col("rate") * years


def _b12_working(rows: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """B12 is for the time from the latest calibration to the due date. An initial check corrects no value."""
    horizon = years_between(pl.col("calibrated"), pl.col("next_due_date")).clip(0)
    cases = series.select("series", *SERIES, "last_row", case=pl.int_range(pl.len()), horizon_years=horizon)
    return with_b12(attach(changes_behind(rows, cases), cases, "case"), "case")


def _with_b12_in_force(series: pl.DataFrame, working: pl.DataFrame) -> pl.DataFrame:
    from_history = working.select("series", b12_from_history="b12", b12_changes="changes_used").unique("series")
    source = (
        pl.when(given("stated_b12"))
        .then(pl.lit("stated by the lab"))
        .when(given("b12_from_history"))
        .then(pl.lit("history"))
    )
    return attach(series, from_history, "series").with_columns(
        b12_standard_uncertainty=pl.coalesce("stated_b12", "b12_from_history"), b12_source=source
    )


def _with_forecast(series: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    ahead = years_between(pl.col("last_date"), pl.col("next_due_date")).clip(0)
    years = floats(series, ahead.clip(0.05))
    series = series.with_columns(**as_quadratic("band", forecast.bands(knots(years)), years))
    return series.with_columns(
        predicted_value=_predicted(ahead),
        prediction_uncertainty=after("band", ahead),
        fleet_size=pl.when(given("offset")).then("fleet_size"),
        # The true value is known better than the next result, which has an uncertainty of its own.
        value_variance_0=(pl.col("band_0") / K**2 - pl.col("next_u") ** 2).clip(pl.col("band_0") / 100),
        value_variance_1=pl.col("band_1") / K**2,
        value_variance_2=pl.col("band_2") / K**2,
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
    ahead = attach(series.drop_nulls("offset"), past.group_by("series").agg(pl.col("segment").max()), "series")
    days = (pl.col("next_due_date") - pl.col("last_date")).dt.total_days().clip(0)
    dates = (pl.col("last_date") + pl.duration(days=days * step // _TREND_STEPS) for step in range(_TREND_STEPS + 1))
    ahead = ahead.select(
        *SERIES, "segment", "last_date", "next_due_date", "last_value", "offset", "rate", pl.col("^band_.$")
    )
    future = pl.concat(ahead.with_columns(trend_date=day) for day in dates).with_columns(
        fitted_value=_predicted(years), prediction_uncertainty=after("band", years)
    )
    return pl.concat([TRENDS.conform(past), TRENDS.conform(future)])


def _of_history(context: Context) -> Results:
    risk = context.lab.settings.drift.significance
    rows = observations(context.history)
    pairs, kept = recalibration_drift(rows, risk), thinned(rows)
    series, judged, forecast = judge(kept, risk, context.profiles)
    whole = (
        rows.with_row_index("last_row")
        .group_by("series")
        .agg(
            pl.col("permissible_error", "last_row").last(),
            first_date=pl.col("run_date").first(),
            calibrations=pl.col("run_date").n_unique(),
            count=pl.len(),
        )
    )
    series = attach(attach(series.drop("first_date"), whole, "series"), kept.group_by("series").len(), "series")
    series = with_exact_steps(series.with_columns(thinned=pl.col("len") < pl.col("count")), rows, pairs)
    series = _with_verdict(_with_measured_steps(series, pairs), context.profiles)
    series = _with_due_date(_with_register(series, context), context.history)
    working = _b12_working(rows, series)
    series = _with_forecast(_with_b12_in_force(series, working), forecast)
    series = with_advice(series, context.lab.settings.drift)
    fitted = attach(rows, judged.select("slot", "fitted_value"), "slot")
    tables = {
        RECALIBRATION_DRIFT: pairs,
        STABILITY: series,
        B12_WORKING: working,
        TRENDS: _trends(fitted, series),
        PREDICTION_ERRORS: prediction_errors(kept),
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
