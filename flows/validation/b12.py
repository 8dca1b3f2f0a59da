"""A B12 that is worked by hand, from certificates to a run's budget. No publication gives a formula for it."""

from collections.abc import Iterator

import polars as pl

from flows.validation.lab import Results
from schemas.text import run_file
from schemas.validation_record import Comparison, Figure

_DAYS = ("2016-01-01", "2018-01-01", "2020-01-01", "2021-01-01")
_RUN_DAY = "2023-01-01"
# By balance: its area on those days, in ppm above 10 mm², the working, and B12 in ppm.
_BALANCES = {
    "B12-A": (
        (0, 6, 4, 11),
        "The area changed by +6 ppm in two years, by −2 ppm in two, and by +7 ppm in one. The run is two years after "
        "the last certificate, so the last change counts as 7 × √2 = 9.9 ppm. The root mean square of 6, 2 and 9.9 is "
        "6.8, and (1 + 1/3) times that is 9.0. The latest is larger, so B12 is 9.9 ppm.",
        "9.9",
    ),
    "B12-B": (
        (0, 9, 3, 5),
        "The changes are +9, −6 and +2 ppm, over the same times. The last counts as 2 × √2 = 2.8 ppm. The root mean "
        "square of 9, 6 and 2.8 is 6.45, and (1 + 1/3) times that gives a B12 of 8.6 ppm.",
        "8.6",
    ),
}


def _certificate(balance: str, day: str, ppm: int) -> str:
    keys = {
        "kind": "certificate",
        "instrument": balance,
        "date": day,
        "effective area": f"{10 * (1 + ppm * 1e-6):.6f} mm2",
        "effective area uncertainty": "20 ppm",
        "thermal expansion": "9e-6 1/K",
        "mass basis": "true",
        "weight density": "8000 kg/m3",
        "mass uncertainty": "2 ppm",
    }
    return run_file(keys, ("weight", "mass [kg]"), [("all", 10)])


def files() -> dict[str, str]:
    texts = {}
    for balance, (areas_ppm, _, _) in _BALANCES.items():
        for day, ppm in zip(_DAYS, areas_ppm, strict=True):
            texts[f"{balance} {day}"] = _certificate(balance, day, ppm)
        keys = {"kind": "pressure", "instrument": balance, "date": _RUN_DAY, "mode": "gauge", "gravity": "9.81 m/s2"}
        texts[balance] = run_file(keys, ("load", "piston temperature [degC]"), [("all", 20)])
    return texts


def comparisons(results: Results) -> Iterator[Comparison]:
    for balance, (_, working, by_hand) in _BALANCES.items():
        taken = results.value("b12_in_budgets", balance, 1e6 * pl.col("relative_b12"))
        figures = {"B12 in the budget of a generated pressure [ppm]": Figure(by_hand, taken)}
        yield Comparison(f"B12 by hand, for the simulated balance {balance}", working, figures)
