"""Finds a reference that has moved between its own calibrations, from the instruments calibrated against it."""

import numpy as np
import polars as pl

from schemas.drift import PREDICTION_ERRORS, REFERENCE_WATCH
from schemas.expressions import equals, given
from transforms.common import attach
from transforms.drift import behaviours
from transforms.drift.forecast import ScaledSeries
from transforms.drift.series import summarised
from transforms.fitting import nullable

# The CUSUM's constants, in standard deviations (NIST e-Handbook 6.3.2.3).
_ALLOWANCE, ALARM = 0.5, 5.0
_CLIPPED_AT = 2.0  # so that the own troubles of two or three instruments raise no alarm
_FEWEST_INSTRUMENTS = 3
_WIDEST_SPREAD = 0.85  # of the errors; at 1, every tenth reference with 50 results a year would raise a false alarm
_PRIOR_COUNT = 10  # that spread counts as so many results
_WILD = 6.0  # a larger error counts as this in the spread


def _with_change_beyond_rate(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each change less what the mean rate of the earlier ones gives for its time."""
    is_change = ~pl.col("starts") & ~pl.col("adjusted")
    rows = rows.with_columns(
        change=pl.when(is_change).then(pl.col("value").diff()).otherwise(0.0),
        days=pl.when(is_change).then(pl.col("run_date").diff().dt.total_days()).otherwise(0),
    )
    earlier_rate = (pl.col("change").cum_sum() / pl.col("days").cum_sum()).shift().over("series")
    return rows.with_columns(change_beyond_rate=pl.col("change") - earlier_rate * pl.col("days"))


def prediction_errors(rows: pl.DataFrame) -> pl.DataFrame:
    """Compares each area, or deviation at the highest pressure, with what the earlier ones predicted."""
    size = pl.col("nominal_pressure_pa").abs()
    rows = rows.filter(equals("quantity", "deviation", "effective area"), given("reference_key").any().over("series"))
    order = pl.struct(pl.len().over("series").alias("count"), size.fill_null(0.0), "series").rank("dense")
    rows = rows.with_columns(order=order).filter(pl.col("order") == pl.col("order").max().over("instrument_key"))
    if rows.is_empty():
        return PREDICTION_ERRORS.conform(pl.DataFrame(schema=PREDICTION_ERRORS.dtypes))
    no_fleet = dict.fromkeys(("fleet", "fleet_unit", "fleet_slope"), pl.lit(None, pl.Float64))
    series = ScaledSeries(rows, summarised(rows).with_columns(**no_fleet))
    errors, deviations = np.full((2, len(rows)), np.nan)
    for members, index, histories in series.in_blocks():
        errors_in_units, deviations_in_units = behaviours.prediction_errors(histories, series.own_prior(members))
        errors[index] = errors_in_units * series.unit[members]
        deviations[index] = deviations_in_units * series.unit[members]
    shared, source = pl.col("shared_u"), pl.col("shared_source")
    # A reference that gives too high a pressure lowers a gauge's deviation and a balance's area alike.
    of_pressure = -pl.coalesce(pl.when(size > 0).then("nominal_pressure_pa"), "value")
    rows = rows.with_columns(error=nullable(errors), deviation=nullable(deviations))
    rows = _with_change_beyond_rate(rows).with_columns(
        ageing=(pl.col("error") - pl.col("change_beyond_rate")) / pl.col("deviation") * of_pressure.sign(),
        previous_date=pl.col("run_date").shift(),
        standardized_error=pl.col("error") / pl.col("deviation") * of_pressure.sign(),
        relative_error=pl.col("error") / of_pressure,
        common_share=pl.when(source == source.shift()).then(0.0).otherwise((shared**2 + shared.shift() ** 2).sqrt())
        / pl.col("deviation"),
        earlier_changes=(~pl.col("starts") & ~pl.col("adjusted")).cum_sum().over("series") - 1,
    )
    known = rows.filter(given("error"), given("reference_key"), pl.col("earlier_changes") > 0, of_pressure != 0)
    return PREDICTION_ERRORS.conform(known.filter(pl.col("reference_key") != pl.col("instrument_key")))


def _rescaled(errors: pl.DataFrame) -> pl.DataFrame:
    """Scales a reference's errors down where they spread too widely, as those of short, wandering histories do.

    The spread is taken from successive differences, which a move of the reference hardly changes.
    """
    error = pl.col("standardized_error")
    steps = error.clip(-_WILD, _WILD).diff() / _WIDEST_SPREAD
    excess = (((steps**2).sum() / 2 + _PRIOR_COUNT) / (steps.count() + _PRIOR_COUNT)).sqrt()
    return errors.with_columns(pl.col("standardized_error", "ageing") / excess.clip(1).over("reference_key"))


def _summed(errors: pl.DataFrame) -> pl.DataFrame:
    """Adds the two sums, which start anew at each calibration of the reference, and marks what led to an alarm."""
    window = ("reference_key", "since_date")
    clipped = pl.col("standardized_error").clip(-_CLIPPED_AT, _CLIPPED_AT)
    # A new certificate of the reference moves all results together, within its uncertainty. That is no alarm.
    allowance = (2 * pl.col("common_share")).clip(_ALLOWANCE)
    # A prediction takes a slope in only slowly, so instruments that all age alike all miss it on one side.
    common_ageing = pl.col("ageing").clip(-_WILD, _WILD).mean().over(window)
    errors = errors.with_columns(common_ageing=common_ageing)
    suspect = []
    for name, sign in (("sum_high", 1), ("sum_low", -1)):
        total = (sign * clipped - allowance - (sign * pl.col("common_ageing")).clip(0)).cum_sum()
        errors = errors.with_columns((total - total.cum_min().clip(upper_bound=0)).over(window).alias(name))
        errors = errors.with_columns((pl.col(name) == 0).cum_sum().over(window).alias(f"{name}_rise"))
        rise, rising = (*window, f"{name}_rise"), pl.col(name) > 0
        several = pl.col("instrument_key").filter(rising).n_unique().over(rise) >= _FEWEST_INSTRUMENTS
        suspect.append(rising & several & (pl.col(name).max().over(rise) > ALARM))
    return errors.with_columns(suspect=pl.any_horizontal(suspect))


def reference_watch(errors: pl.DataFrame, calibrations: pl.DataFrame) -> pl.DataFrame:
    """Runs a CUSUM over each reference's prediction errors, in the order of their dates.

    `calibrations` has each `reference_key` with a `since_date` on which it was calibrated, and whether it had `moved`.
    """
    errors = _rescaled(errors.sort("run_date", "instrument_key")).join_asof(
        calibrations.sort("since_date").drop("moved"),
        left_on="run_date",
        right_on="since_date",
        by="reference_key",
        check_sortedness=False,
    )
    # An instrument that was last calibrated against a moved reference seems to move back once that is put right.
    ended = calibrations.sort("since_date").with_columns(began=pl.col("since_date").shift().over("reference_key"))
    spoilt = pl.concat(
        [
            ended.filter("moved").select("reference_key", since_date="began"),
            _summed(errors).filter("suspect").select("reference_key", "since_date"),
        ]
    )
    earlier = errors.select("instrument_key", "reference_key", "since_date", previous_date="run_date")
    earlier = earlier.join(spoilt, on=["reference_key", "since_date"], how="semi", nulls_equal=True)
    errors = attach(
        errors,
        earlier.rename({"since_date": "spoilt_since"}).with_columns(spoilt=True),
        ["instrument_key", "reference_key", "previous_date"],
    )
    moves_back = pl.col("spoilt").fill_null(False) & pl.col("spoilt_since").ne_missing(pl.col("since_date"))
    return REFERENCE_WATCH.conform(_summed(errors.filter(~moves_back)))
