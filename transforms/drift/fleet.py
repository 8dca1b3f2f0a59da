"""Instruments of one model tend to behave alike, so each can borrow from what the others have shown."""

import numpy as np
import polars as pl

from schemas.drift import DEVIATIONS
from schemas.expressions import equals, given
from transforms.common import attach
from transforms.drift.behaviours import PRIOR, Array

FEWEST = 10  # instruments that make a fleet
_DEFAULT_COUNTS_AS = 5.0  # instruments
_ROUNDS = 30
OWN_SHARE = 0.7  # the chance that an instrument goes on as it has, and not like any other of its fleet


def with_fleets(series: pl.DataFrame, changes: pl.DataFrame, profiles: pl.DataFrame) -> pl.DataFrame:
    """Adds the number `fleet` of each series that has one, with that fleet's unit and common slope.

    Series of one quantity are compared as fractions of their size, and deviations at the same part of the span. A
    standard is in no fleet, so that a customer's gauge never changes a certificate.
    """
    nominal = pl.col("nominal_pressure_pa")
    span = pl.max_horizontal(nominal.max() - nominal.min(), nominal.abs().max()).over("instrument_key")
    members = (
        series.with_columns(
            size=pl.when(equals("quantity", *DEVIATIONS)).then(span).otherwise(pl.col("last_value").abs()),
            part=pl.when(equals("quantity", "deviation")).then((10 * nominal / span).round().cast(pl.Int32)),
        )
        .join(profiles.filter(given("fleet_name"), pl.col("role") != "standard"), on="instrument_key")
        .filter(pl.col("size") > 0, pl.col("changes") > 0, pl.col("long_enough"))
    )
    alike = ("fleet_name", "quantity", "unit", "part")
    members = members.filter(pl.col("instrument_key").n_unique().over(alike) >= FEWEST)
    members = members.select("series", "instrument_key", "size", "recent_u", fleet=pl.struct(alike).rank("dense"))
    relative = changes.join(members, on="series").with_columns(pl.col("change") / pl.col("size"))
    # Each instrument's median rate, so that a step which all of them took together is no common drift.
    rates = relative.group_by("fleet", "series").agg(rate=(pl.col("change") / pl.col("gap_years")).median())
    agreed = ((pl.col("rate") > 0).mean() - 0.5).abs() >= 1 / pl.len().sqrt()  # the sign test
    slopes = rates.group_by("fleet").agg(fleet_slope=pl.when(agreed).then(pl.col("rate").median()).otherwise(0.0))
    units = relative.group_by("fleet").agg(
        fleet_unit=pl.max_horizontal(
            (pl.col("recent_u") / pl.col("size")).median(), pl.col("change").abs().median() / 3
        ),
        fleet_size=pl.col("instrument_key").n_unique(),
    )
    members = members.join(units.filter(pl.col("fleet_unit") > 0), on="fleet").join(slopes, on="fleet")
    scaled = members.select("series", "fleet", "fleet_size", pl.col("fleet_unit", "fleet_slope") * pl.col("size"))
    return attach(series, scaled, "series")


def learned_prior(log_likelihood: Array, has_common_slope: bool) -> Array:
    """Finds the weights of the behaviours that explain a fleet's histories best, by expectation-maximisation."""
    start = PRIOR.astype(np.float64)
    if has_common_slope:
        start[-1] = start[0]
    start = (start / start.sum()).ravel()
    by_behaviour = log_likelihood.reshape(len(start), -1).astype(np.float64)
    likelihood, prior = np.exp(by_behaviour - by_behaviour.max(axis=0)), start
    for _ in range(_ROUNDS):
        counts = prior * (likelihood @ (1 / (prior @ likelihood + 1e-300)))
        prior = (counts + _DEFAULT_COUNTS_AS * start) / (likelihood.shape[1] + _DEFAULT_COUNTS_AS)
    return np.asarray(prior.reshape(PRIOR.shape))
