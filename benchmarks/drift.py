"""How often the drift analysis is right, on seeded simulated histories of yearly calibrations."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.drift import STABILITY
from schemas.results import HISTORY
from schemas.settings import Lab
from transforms.drift.stability import analyse
from warehouse import instruments
from warehouse.bench import open_bench

INSTRUMENTS = 4000


class Case(NamedTuple):
    """Sizes are in units of the stated standard uncertainty."""

    name: str
    scatter: float = 1.0
    drift: float = 0.0  # a year
    walk: float = 0.0  # a year
    step: float = 0.0  # half way
    weights: int = 1


class Rates(NamedTuple):
    covered: float  # of next results, by the 95 % band
    drift: float  # of instruments
    step: float


CASES = (
    Case("stable, scatter as stated"),
    Case("stable, three times that", scatter=3),
    Case("stable, 10 weights", weights=10),
    Case("stable, 10 weights, three times", scatter=3, weights=10),
    Case("drift of 1 u a year", drift=1),
    Case("step of 8 u", step=8),
    Case("random walk of 1 u a year", walk=1),
)


def simulate(case: Case, calibrations: int, count: int = INSTRUMENTS) -> Rates:
    random, years = np.random.default_rng(calibrations), np.arange(calibrations + 1)
    shape = (count * case.weights, calibrations + 1)
    errors = case.scatter * random.normal(size=shape) + case.walk * random.normal(size=shape).cumsum(axis=1)
    values = 1 + 1e-6 * (errors + case.drift * years + case.step * (years >= calibrations // 2))
    names = pl.DataFrame({"series": range(shape[0])}).select(
        instrument_key=(pl.col("series") // case.weights).cast(pl.String),
        item=(pl.col("series") % case.weights).cast(pl.String),
    )
    days = pl.DataFrame({"run_date": [date(2010 + year, 6, 1) for year in range(calibrations)]})
    history = names.join(days, how="cross", maintain_order="left_right").with_columns(
        value=values[:, :-1].ravel(), uncertainty=2e-6, quantity=pl.lit("true mass"), unit=pl.lit("kg")
    )
    history = HISTORY.conform(history).with_columns(run_id=pl.lit(""), measured=False, initial_check=False)
    with open_bench() as empty:
        context = instruments.context(empty, Lab(), (), ())._replace(history=history)
    found = analyse(context)[STABILITY].join(names.with_columns(next=values[:, -1]), on=["instrument_key", "item"])
    inside = (pl.col("next") - pl.col("predicted_value")).abs() <= pl.col("prediction_uncertainty")
    flags = found.group_by("instrument_key").agg(
        inside.mean(), pl.col("drift_significant").any(), (pl.col("pattern") == "step").any()
    )
    return Rates(*flags.drop("instrument_key").mean().row(0))


def main() -> None:
    print("| Case | Calibrations | Band covers | Called a drift | Called a step |\n|---|--:|--:|--:|--:|")
    for calibrations in (8, 4, 3):
        for case in CASES:
            print(
                f"| {case.name} | {calibrations} | "
                + " | ".join(f"{100 * rate:.1f} %" for rate in simulate(case, calibrations))
                + " |"
            )


if __name__ == "__main__":
    main()
