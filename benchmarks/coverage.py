"""How often U holds the truth, in simulated cross-floats and weighings that go through the product as files.

Run it with: python -m benchmarks.coverage [RUNS]
"""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from flows import batches
from flows.bench import Bench
from schemas.runs import Fetched
from schemas.text import run_file

GRAVITY, AIR, DENSITY, AREA, LAMBDA = 9.81, 1.2, 8000.0, 9.8e-6, 8e-13
_FORCE = GRAVITY * (1 - AIR / DENSITY)
_WEIGHTS = (10.0, 10.0, 20.0, 20.0, 20.0, 20.0)
_LOW_END = (2.0, 18.0, 20.0, 20.0, 20.0, 20.0)
_KEYS: dict[str, object] = {
    "kind": "cross-float",
    "instrument": "T",
    "date": "2025-06-01",
    "mode": "gauge",
    "fluid": "nitrogen",
    "gravity": f"{GRAVITY} m/s2",
    "air density": f"{AIR} kg/m3",
    "piston temperature": "20 degC",
    "thermal expansion": "9e-6 1/K",
    "remark": "Simulated data",
}


class Case(NamedTuple):
    """Three series of six points. The sizes are standard deviations."""

    name: str
    scatter: float = 2e-6
    scatter_pa: float = 0.0
    shift: float = 0.0  # of a whole series
    reference: tuple[float, float, float] = (0.0, 1e-6, 0.0)  # a + b·p + c·p², each term an error of its own
    weights: float = 0.0  # relative, and each weight by itself
    model: str = "linear"
    steps: tuple[float, ...] = _WEIGHTS


CASES = (
    Case("Relative scatter alone", scatter=1e-5),
    Case("Reference stated as a + bp + cp²", reference=(100, 1e-5, 8e-14)),
    Case("Scatter that grows at the low end", scatter_pa=30, steps=tuple(kg / 10 for kg in _LOW_END)),
    Case("Whole series shifted by 30 ppm", shift=3e-5),
    Case(
        "`auto`, with a λ under 30 ppm of scatter",
        scatter=3e-5,
        model="auto",
        steps=tuple(kg / 2 for kg in _WEIGHTS),
    ),
    Case("Weights that err independently", scatter=3e-7, weights=1e-5),
)


class Figure(NamedTuple):
    covered: float
    ratio: float  # of the median U to the error that 95 % stay within


def _evaluated(texts: list[str], certificate: str | None = None) -> dict[str, pl.DataFrame]:
    bench = Bench(None)
    if certificate:
        bench.evaluate_text(certificate, "certificate")
    runs = [batches.parse(Fetched("runs/a.csv", "", text.encode()), bench.lab).runs[0] for text in texts]
    outcome = batches.evaluate(batches.validate(batches.Job(runs, bench.certificates("t"))))
    assert not outcome.faults, outcome.faults
    return outcome.tables


def _figure(results: pl.DataFrame, value: str, uncertainty: str, truth: float) -> Figure:
    errors, expanded = results.select(error=(pl.col(value) - truth).abs(), u=uncertainty).drop_nulls().to_numpy().T
    return Figure(float(np.mean(errors <= expanded)), float(np.median(expanded) / np.quantile(errors, 0.95)))


def _cross_float(case: Case, normal: Callable[..., np.ndarray]) -> str:
    """The masses are stated at their nominal values, and the reference as it would have read."""
    masses = np.cumsum(np.array(case.steps) * (1 + case.weights * normal(size=6)))
    undistorted = masses * _FORCE / AREA
    true = 2 * undistorted / (1 + np.sqrt(1 + 4 * LAMBDA * undistorted))
    biased = true + np.polyval((np.array(case.reference) * normal(size=3))[::-1], true)
    rows = []
    for series in (1, 2, 3):
        noise = case.scatter * true * normal(size=6) + case.scatter_pa * normal(size=6)
        read = biased + noise + true * case.shift * normal()
        rows += [(series, "+".join("ABCDEF"[: n + 1]), f"{pressure:.12g}") for n, pressure in enumerate(read)]
    a, b, c = (2 * term for term in case.reference)
    keys = {"area model": case.model, "reference uncertainty": f"{a} Pa + {b} * p + {c} 1/Pa * p^2"}
    return run_file(_KEYS | keys, ("series", "load", "reference pressure [Pa]"), rows)


def cross_floats(case: Case, count: int) -> tuple[Figure, Figure, dict[str, float]]:
    """Returns the figures of A0 and λ, and the share of the runs that have each false finding."""
    normal = np.random.default_rng(CASES.index(case)).normal
    weights = [(name, mass, f"{2 * case.weights * mass:.6g}") for name, mass in zip("ABCDEF", case.steps, strict=True)]
    keys = {"kind": "certificate", "instrument": "T", "date": "2025-01-01", "mass basis": "conventional"}
    certificate = run_file(keys, ("weight", "mass [kg]", "uncertainty [kg]"), weights)
    tables = _evaluated([_cross_float(case, normal) for _ in range(count)], certificate)
    results, findings = tables["cross_float_results"], tables["findings"]
    false = {code: findings.filter(code=code)["run"].n_unique() / count for code in ("outlier", "second_order_term")}
    area = _figure(results, "a0_m2", "a0_uncertainty_m2", AREA)
    return area, _figure(results, "lambda_per_pa", "lambda_uncertainty_per_pa", LAMBDA), false


def weighings(cycles: int, count: int) -> Figure:
    """The comparator scatters by 1 mg, and the reference is ten times better."""
    normal, texts = np.random.default_rng(cycles).normal, []
    keys: dict[str, object] = {"kind": "weighing", "instrument": "W", "date": "2025-06-01", "air density": "1.2 kg/m3"}
    keys |= {"density": "8000 kg/m3", "reference density": "8000 kg/m3", "sensitivity weight": "1 g"}
    keys |= {"resolution": "0.01 mg", "reference mass": "1000 g", "reference uncertainty": "0.2 mg"}
    for _ in range(count):
        reference = 1000 + 1e-4 * normal()
        readings = np.array([reference, 1000.003, 1001.003, reference + 1]) + 1e-3 * normal(size=(cycles, 4))
        rows = [("1", *(f"{grams:.5f}" for grams in row)) for row in readings]
        texts.append(run_file(keys, ("weight", "L1 [g]", "L2 [g]", "L3 [g]", "L4 [g]"), rows))
    return _figure(_evaluated(texts)["weighing_results"], "conventional_mass_kg", "uncertainty_kg", 1.000003)


def _table(count: int) -> Iterator[str]:
    yield "| Case | U covers | Median U / real | U(λ) covers | Median U(λ) / real | Outlier | Second order |"
    yield "|---|--:|--:|--:|--:|--:|--:|"
    for case in CASES:
        *figures, false = cross_floats(case, count)
        cells = [f"{100 * figure.covered:.1f} % | {figure.ratio:.1f}" for figure in figures]
        cells += [f"{100 * share:.1f} %" for share in false.values()]
        yield f"| {case.name} | {' | '.join(cells)} |"
    for cycles in (2, 3, 6):
        figure = weighings(cycles, count)
        yield f"| A weighing of {cycles} cycles | {100 * figure.covered:.1f} % | {figure.ratio:.1f} | | | | |"


if __name__ == "__main__":
    print(*_table(int(sys.argv[1]) if sys.argv[1:] else 2000), sep="\n")
