"""Says of each series whether it drifts, has stepped or had a wrong value."""

from typing import NamedTuple

import polars as pl

from schemas.expressions import absent, equals, given
from transforms.common import attach
from transforms.drift.behaviours import EVENT_CHANCE
from transforms.drift.curves import levels_and_tilts
from transforms.drift.fleet import with_fleets
from transforms.drift.forecast import Forecast
from transforms.drift.line import fit_lines
from transforms.drift.series import changes, in_segments, summarised, with_risk
from transforms.fitting import floats, nullable

PROBABLE = 0.7
_JUMP_ODDS = 1 / 3  # at a risk of 5 %, which is a probability of 0.25
_SHARE_OF_THE_MOVE = 1 / 3  # a point that moves by so much of the largest move takes its curve's verdict
_CHANCE_AT_A_CURVE_S_EVENT = 0.5
_NO_FLEETS = pl.DataFrame(schema=dict.fromkeys(("instrument_key", "fleet_name", "role"), pl.String))


class Judged(NamedTuple):
    series: pl.DataFrame
    rows: pl.DataFrame  # with `fitted_value`
    forecast: Forecast


class _Lines(NamedTuple):
    """What `fit_lines` has found."""

    of_series: pl.DataFrame
    fitted_values: pl.Series


def _likeliest_events(rows: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    """Gives a row for each series. Nothing can tell a jump from a wrong value in a segment's last result."""
    ends = (pl.col("starts") | pl.col("adjusted")).shift(-1, fill_value=True)
    jump, wrong = pl.col("jump_probability"), pl.col("wrong_probability")
    events = rows.select("series", "run_date", ends=ends & ~pl.col("starts") & ~pl.col("adjusted")).hstack(
        forecast.events
    )
    events = events.with_columns(
        jump_probability=pl.when("ends").then(jump + wrong).otherwise(jump),
        wrong_probability=pl.when("ends").then(0.0).otherwise(wrong),
    )
    return events.group_by("series", maintain_order=True).agg(
        jump_date=pl.col("run_date").get(jump.arg_max()),
        jump_size=pl.col("jump_size").get(jump.arg_max()),
        jump_probability=jump.sum().clip(0, 1 - 1e-9),
        wrong_value_date=pl.when(wrong.max() > 0.5).then(pl.col("run_date").get(wrong.arg_max())),
    )


def _with_steps(series: pl.DataFrame, rows: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    """The classical step test is better on clean steps, and the behaviours find a jump within a drift."""
    first_after = pl.col("first_row") + pl.col("step_index")
    series = attach(series, _likeliest_events(rows, forecast), "series")
    odds = pl.col("jump_probability") / (1 - pl.col("jump_probability"))
    jumped = odds > _JUMP_ODDS * 0.05 / pl.col("risk")
    series = series.with_columns(
        step_date=pl.coalesce(pl.lit(rows["run_date"]).gather(first_after), pl.when(jumped).then("jump_date")),
        step_size=pl.coalesce("step_size", pl.when(jumped).then("jump_size")),
    )
    if "curve_step_date" in series:
        series = series.with_columns(
            step_size=pl.when(absent("step_date")).then("curve_step_size").otherwise("step_size"),
            step_date=pl.coalesce("step_date", "curve_step_date"),
        )
    return series.with_columns(
        pl.when("testable").then(pl.col("step_date", "step_size", "wrong_value_date")).name.keep()
    )


def _with_lines_beside_steps(series: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Fits the line of each stepped series again, with a level of its own after the step."""
    if (stepped := series.filter(given("step_date"))).is_empty():
        return series.with_columns(confirmed=pl.lit(None, pl.Boolean)), rows
    stepped_rows = rows.with_row_index("row").join(
        stepped.select("series", "step_date"), on="series", maintain_order="left"
    )
    is_step = (pl.col("run_date") == pl.col("step_date")) & ~pl.col("adjusted")
    later = ~(pl.col("starts") | pl.col("adjusted")).shift(-1, fill_value=True)
    confirmed = (
        stepped_rows.with_columns(repeated=is_step & later).group_by("series").agg(confirmed=pl.col("repeated").any())
    )
    stepped_rows = stepped_rows.with_columns(segment=pl.col("segment") + is_step.cum_sum().over("series"))
    lines, fitted = fit_lines(stepped_rows, floats(stepped, "risk"))
    refitted = lines.select("slope", "slope_interval", "line_is_significant", "scatter_ratio").with_columns(
        stepped["series"]
    )
    series = attach(series.update(refitted, on="series", include_nulls=True), confirmed, "series")
    return series, rows.with_columns(rows["fitted_value"].clone().scatter(stepped_rows["row"], nullable(fitted)))


def _judged(rows: pl.DataFrame, series: pl.DataFrame, lines: _Lines) -> Judged:
    forecast = Forecast(rows, series)
    series = series.hstack(lines.of_series).hstack(forecast.means)
    series = _with_steps(series.with_columns(pl.col("testable") & given("slope_interval")), rows, forecast)
    series, rows = _with_lines_beside_steps(series, rows.with_columns(fitted_value=lines.fitted_values))
    sloped = pl.col("line_is_significant").fill_null(False) & pl.col("testable")
    drifts = sloped & (pl.col("drift_probability") > PROBABLE)
    if "curve_drifts" in series:
        drifts, sloped = drifts | pl.col("curve_drifts"), sloped | pl.col("curve_sloped")
    return Judged(series.with_columns(drifts=drifts, sloped=sloped), rows, forecast)


def _series_and_lines(rows: pl.DataFrame, risk: float, profiles: pl.DataFrame) -> tuple[pl.DataFrame, _Lines]:
    series = with_fleets(with_risk(summarised(rows), pl.col("testable"), risk), changes(rows), profiles)
    lines, fitted = fit_lines(rows, floats(series, "risk"))
    return series, _Lines(lines, nullable(fitted))


def _with_curves(
    rows: pl.DataFrame, series: pl.DataFrame, slopes: pl.Series, risk: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Hands each curve's verdict to the points that take part in its move, as a verdict and as a prior."""
    if (curves := levels_and_tilts(rows)).is_empty():
        return rows, series
    curves = in_segments(curves)
    curve_series, lines = _series_and_lines(curves, risk / 2, _NO_FLEETS)
    verdicts = _judged(curves, curve_series, lines).series
    verdicts = verdicts.group_by("instrument_key").agg(
        pl.col("drifts", "sloped").any(), pl.col("step_date").max().alias("run_date")
    )
    points = series.with_columns(slope=slopes).filter(equals("quantity", "deviation"), "testable")
    points = points.select("series", "instrument_key", "slope").join(verdicts, on="instrument_key")
    points = attach(points, changes(rows).select("series", "run_date", "change"), ["series", "run_date"])

    def takes_part(move: str) -> pl.Expr:
        return pl.col(move).abs() >= _SHARE_OF_THE_MOVE * pl.col(move).abs().max().over("instrument_key")

    points = points.select(
        "series",
        curve_drifts=pl.col("drifts") & takes_part("slope"),
        curve_sloped=pl.col("sloped") & takes_part("slope"),
        curve_step_date=pl.when(takes_part("change")).then("run_date"),
        curve_step_size=pl.when(takes_part("change")).then("change"),
    )
    series = attach(series, points, "series").with_columns(pl.col("curve_drifts", "curve_sloped").fill_null(False))
    at_the_step = pl.col("run_date") == pl.col("curve_step_date")
    rows = attach(rows, series.select("series", "curve_step_date"), "series").with_columns(
        event_chance=pl.when(at_the_step).then(_CHANCE_AT_A_CURVE_S_EVENT).otherwise(EVENT_CHANCE)
    )
    return rows, series


def judge(rows: pl.DataFrame, risk: float, profiles: pl.DataFrame = _NO_FLEETS) -> Judged:
    """Judges the rows of `observations`. `risk` is that of a false alarm for each instrument."""
    series, lines = _series_and_lines(rows, risk, profiles)
    rows, series = _with_curves(rows, series, lines.of_series["slope"], risk)
    return _judged(rows, series, lines)
