"""How often the drift analysis is right, on seeded simulated histories. Sizes are in units of the stated u.

Name parts to run only those: series, gauges, references, checks, speed.
"""

import sys
import time
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.drift import PREDICTION_ERRORS, STABILITY
from schemas.results import HISTORY
from schemas.runs import Context, Results
from schemas.settings import Lab
from transforms.drift.stability import analyse
from transforms.drift.watch import reference_watch
from transforms.fitting import Floats
from warehouse import instruments
from warehouse.bench import open_bench
from warehouse.database import Database
from warehouse.store import migrate
from warehouse.view_script import create_views, queries

INSTRUMENTS = 2000
_U = 1e-6


class Case(NamedTuple):
    name: str
    scatter: float = 1.0
    drift: float = 0.0  # a year
    walk: float = 0.0  # in a year
    step: float = 0.0  # half way
    wrong: float = 0.0  # one value, half way
    weights: int = 1


class Rates(NamedTuple):
    covered: float  # of next results, by the 95 % band
    b12_covers: float  # of next changes, by 2 √(B12² + 2u²)
    drift: float  # of instruments
    step: float
    band: float  # the median


CASES = (
    Case("stable, scatter as stated"),
    Case("stable, three times that", scatter=3),
    Case("stable, 10 weights", weights=10),
    Case("stable, 10 weights, three times", scatter=3, weights=10),
    Case("drift of 1 u a year", drift=1),
    Case("step of 8 u", step=8),
    Case("the step within the drift", step=8, drift=1),
    Case("random walk of 1 u a year", walk=1),
    Case("one wrong value of 8 u", wrong=8),
)


@cache
def _empty() -> Context:
    with open_bench() as store:
        return instruments.context(store, Lab(), (), ())


def _analysed(history: pl.DataFrame) -> Results:
    history = HISTORY.conform(history.with_columns(uncertainty=2 * _U))
    return analyse(
        _empty()._replace(history=history.with_columns(run_id=pl.lit(""), measured=False, initial_check=False))
    )


def _yearly(values: Floats, items: int) -> pl.DataFrame:
    """`values` has a row for each item of each instrument, and a column for each year."""
    names = pl.DataFrame({"row": range(len(values))}).select(
        "row", instrument_key=(pl.col("row") // items).cast(pl.String), item=(pl.col("row") % items).cast(pl.String)
    )
    days = pl.DataFrame({"run_date": [date(2010 + year, 6, 1) for year in range(values.shape[1])]})
    return names.join(days, how="cross", maintain_order="left_right").with_columns(value=values.ravel())


def _as_deviations(history: pl.DataFrame) -> pl.DataFrame:
    return history.with_columns(
        quantity=pl.lit("deviation"), unit=pl.lit("Pa"), nominal_pressure_pa=pl.col("item").cast(pl.Float64)
    )


def simulate(case: Case, calibrations: int, count: int = INSTRUMENTS) -> Rates:
    random, years, middle = np.random.default_rng(calibrations), np.arange(calibrations + 1), calibrations // 2
    shape = (count * case.weights, calibrations + 1)
    errors = case.scatter * random.normal(size=shape) + case.walk * random.normal(size=shape).cumsum(axis=1)
    values = 1 + _U * (errors + case.drift * years + case.step * (years >= middle) + case.wrong * (years == middle))
    history = _yearly(values[:, :-1], case.weights).with_columns(quantity=pl.lit("true mass"), unit=pl.lit("kg"))
    following = history.unique("row", maintain_order=True).select("instrument_key", "item", following=values[:, -1])
    predicted = _analysed(history)[STABILITY].join(following, on=["instrument_key", "item"])
    miss, change = ((pl.col("following") - pl.col(name)).abs() for name in ("predicted_value", "last_value"))
    rates = predicted.group_by("instrument_key").agg(
        covered=(miss <= pl.col("prediction_uncertainty")).mean(),
        b12_covers=(change <= 2 * (pl.col("b12_standard_uncertainty") ** 2 + 2 * _U**2).sqrt()).mean(),
        drift=(pl.col("pattern") == "drift").any(),
        step=pl.col("step_date").is_not_null().any(),
    )
    band = predicted.select(pl.col("prediction_uncertainty").median()).item() / _U
    return Rates._make([*rates.drop("instrument_key").mean().row(0), band])


def gauges_flagged(span_drift: float, common: float, count: int = INSTRUMENTS) -> float:
    """Returns the share of gauges with six points and five calibrations that are called drifting or stepped.

    `common` is the share of a result's variance that is the same at all points.
    """
    random = np.random.default_rng(5)
    errors = np.sqrt(1 - common) * random.normal(size=(count, 6, 5)) + np.sqrt(common) * random.normal(
        size=(count, 1, 5)
    )
    values = _U * (errors + span_drift * np.linspace(0, 1, 6)[:, None] * np.arange(5))
    judged = _analysed(_as_deviations(_yearly(values.reshape(-1, 5), 6)))[STABILITY]
    return float(
        judged.group_by("instrument_key").agg((pl.col("pattern") != "stable").any())["pattern"].to_numpy().mean()
    )


def references_suspected(
    move: float, count: int = 200, gauges: int = 50, walk: float = 0.0, ageing: float = 0.0
) -> float:
    """Returns the share of references that are suspect in the fifth year of their gauges. One moves a third into it.

    Each gauge wanders by its own share of `walk` in a year, and all of them drift by `ageing` a year.
    """
    random, turn = np.random.default_rng(7), np.tile(np.arange(gauges), count)
    values = random.normal(size=(count * gauges, 5))
    values += walk * random.uniform(size=(len(values), 1)) * random.normal(size=values.shape).cumsum(axis=1)
    values += ageing * np.arange(5)
    values[:, -1] -= move * (turn >= gauges // 3)
    history = _as_deviations(_yearly(_U * values, 1).with_columns(item=pl.lit("1"))).with_columns(
        reference_key="R" + (pl.col("row") // gauges).cast(pl.String),
        run_date=pl.col("run_date") + pl.col("row") % gauges * timedelta(days=7),
    )
    days = pl.DataFrame({"since_date": [date(2010 + year, 6, 1) for year in range(5)], "moved": False})
    calibrations = history.select("reference_key").unique().join(days, how="cross")
    watch = reference_watch(_analysed(history)[PREDICTION_ERRORS], calibrations)
    return watch.filter("suspect", since_date=date(2014, 6, 1))["reference_key"].n_unique() / count


def standards_trending(
    count: int = INSTRUMENTS, points: int = 2, constant: float = 0.0, jump: float = 0.0, at: int = 7, drift: float = 0.0
) -> float:
    """Returns the share of standards that trend in a year of monthly checks. Sizes are in units of their scatter.

    `constant` is the share of a check's variance that is the same in all of them. A jump comes before check `at`.
    """
    random, months = np.random.default_rng(3), np.arange(1, 13)
    u = 1 / np.sqrt(1 - constant)
    values = random.normal(size=(count * points, 12)) + u * np.sqrt(constant) * random.normal(size=(count * points, 1))
    values += jump * (months >= at) + drift * months
    rows = _yearly(values, points).with_columns(
        run_date=pl.date(2020, pl.col("run_date").dt.year() - 2009, 15),
        quantity=pl.lit("difference"),
        uncertainty=2 * u,
    )
    charts = queries()["record.control_charts"]
    with Database() as store:
        migrate(store, 0)
        create_views(store)
        store.insert("check_values", rows.drop("row").with_columns(instrument="instrument_key"))
        return float(store.value(f"select count(distinct instrument) from ({charts}) where trending") / count)


def series() -> None:
    print("| Case | Calibrations | Band covers | B12 covers | Called a drift | Called a step | Median band |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for calibrations in (8, 4, 3):
        for case in CASES if calibrations == 8 else (*CASES[:2], CASES[3], CASES[4], CASES[7]):
            *rates, band = simulate(case, calibrations)
            shares = " | ".join(f"{100 * rate:.1f} %" for rate in rates)
            print(f"| {case.name} | {calibrations} | {shares} | {band:.1f} u |", flush=True)


def gauges() -> None:
    for drift in (0, 1, 2):
        apart, alike = (100 * gauges_flagged(drift, common) for common in (0, 0.8))
        print(f"Span drift of {drift} u a year: {apart:.1f} % flagged; {alike:.1f} % if the points err alike")


def references() -> None:
    print("| Wander a year | Common ageing a year | Move | Suspect |\n|--:|--:|--:|--:|")
    cases = [(0, ageing, move) for ageing in (0, 1, 2, 4) for move in (0, 2)]
    for walk, ageing, move in (*cases, (0, 4, -2), (10, 0, 0), (10, 0, 10)):
        share = 100 * references_suspected(move, 400, walk=walk, ageing=ageing)
        print(f"| up to {walk} u | {ageing} u | {move} u | {share:.1f} % |", flush=True)


def checks() -> None:
    for points in (1, 2, 5):
        healthy = (f"{100 * standards_trending(points=points, constant=share):.1f} %" for share in (0, 0.5, 0.9, 0.99))
        print(f"{points} points, healthy, with a constant share of 0, 50, 90 and 99 %: {', '.join(healthy)} trend")
        jumps = (f"{100 * standards_trending(500, points, 0.9, jump=10, at=at):.0f}" for at in range(2, 13))
        print(f"  a jump of 10 s before check 2, 3, ... 12 is found in {', '.join(jumps)} %")
        print(f"  a drift of 1 s a check in {100 * standards_trending(500, points, 0.9, drift=1):.1f} %", flush=True)


def speed() -> None:
    values = 1 + _U * np.random.default_rng(1).normal(size=(100_000, 8))
    history = _yearly(values, 10).with_columns(quantity=pl.lit("true mass"), unit=pl.lit("kg"))
    start = time.perf_counter()
    for part in history.iter_slices(len(history) // 10):  # a night takes 1,000 instruments at a time
        _analysed(part)
    print(f"100,000 series of eight calibrations: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (series, gauges, references, checks, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
