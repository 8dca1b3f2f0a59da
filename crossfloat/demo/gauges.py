"""Simulated gauges, transducers and transmitters."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from random import Random
from typing import NamedTuple

from crossfloat.demo.balances import SIMULATED
from schemas.text import run_file


class _Sequence(NamedTuple):
    points: int
    series: tuple[int, ...]
    repeated_points: Collection[int]  # those that are read after the first cycle too


_SEQUENCES = {
    "basic": _Sequence(points=6, series=(1, 2, 3, 5), repeated_points=(0, 3)),
    "standard": _Sequence(points=11, series=(1, 2, 3, 5), repeated_points=(0, 2, 5, 8)),
    "comprehensive": _Sequence(points=11, series=(1, 2, 3, 4, 5, 6), repeated_points=range(11)),
}


class Reference(NamedTuple):
    """How a run's file gives its reference pressures."""

    heading: str
    apply: Callable[[float], tuple[str, float]]  # from a nominal pressure to the cell, and the pressure really applied


_STATED_PRESSURES = Reference("reference pressure [bar]", lambda nominal: (f"{nominal:.5f}", nominal))


def reference_gauge(unknown_error: float) -> Reference:
    """A gauge that reads 0.01 % high by its certificate, and higher by this share, of which nobody knows yet."""

    def apply(nominal: float) -> tuple[str, float]:
        return f"{nominal * (1 + 1e-4):.4f}", nominal * (1 - unknown_error)

    return Reference("reference reading [bar]", apply)


@dataclass
class Gauge:
    """Pressures are in bar, and errors are fractions of the span."""

    name: str
    span: float
    procedure: str
    step: float  # of the display, or of the meter that reads the output
    keys: dict[str, object] = field(default_factory=dict)
    noise: float = 2e-5
    hysteresis: float = 1e-4
    unit: str = "bar"
    output: tuple[float, float] | None = None  # at the two ends of the range
    low: float = 0.0

    def reading(self, pressure: float, series: int, zero: float, slope: float, random: Random) -> str:
        share = (pressure - self.low) / self.span
        bow = 4 * share * (1 - share)
        is_falling = series % 2 == 0
        by_hysteresis = self.hysteresis * bow * (1.4 if is_falling else 0.4)
        error = zero + slope * share + by_hysteresis + random.gauss(0, self.noise)
        low, high = self.output or (self.low, self.low + self.span)
        steps = round((low + (share + error) * (high - low)) / self.step)
        decimals = max(0, math.ceil(-math.log10(self.step) - 1e-9))
        return f"{steps * self.step:.{decimals}f}"


def calibration(
    gauge: Gauge,
    day: date,
    random: Random,
    zero: float = 0.0,
    slope: float = 0.0,
    reference: Reference | None = None,
    **keys: object,
) -> str:
    """`zero` and `slope` are the gauge's errors on that day. Without a reference, the pressures are stated."""
    sequence = _SEQUENCES[gauge.procedure]
    heading, apply = reference or _STATED_PRESSURES
    rows = []
    for point in range(sequence.points):
        nominal = gauge.low + gauge.span * point / (sequence.points - 1)
        reference_cell, pressure = apply(nominal)
        row = [reference_cell]
        for series in sequence.series:
            is_read = series <= 2 or point in sequence.repeated_points or nominal == 0
            row.append(gauge.reading(pressure, series, zero, slope, random) if is_read else "")
        rows.append(row)
    stated: dict[str, object] = {
        "kind": "manometer",
        "instrument": gauge.name,
        "date": day,
        "procedure": gauge.procedure,
        "mode": "gauge",
        "range": f"{gauge.low:g} to {gauge.low + gauge.span:g} bar",
    }
    if gauge.output:
        stated["signal uncertainty"] = f"{5 * gauge.step:.6f} {gauge.unit}"
    else:
        stated |= {"indication": "digital", "resolution": f"{gauge.step:g} bar"}
    stated["ambient temperature"] = f"{random.gauss(21, 0.5):.1f} degC"
    if not reference:
        stated |= {"reference": "PB-25", "reference uncertainty": "0.02 kPa + 4.0e-5 * p"}
    headings = [heading, *(f"M{series} [{gauge.unit}]" for series in sequence.series)]
    return run_file(stated | gauge.keys | keys | SIMULATED, headings, rows)


def gauge_certificate(name: str, span: float, day: date, slope: float, random: Random) -> str:
    pressures = [span * point / 10 for point in range(11)]
    rows = [(f"{bar:g}", f"{slope * bar + random.gauss(0, 0.0002):.4f}", "0.0012") for bar in pressures]
    stated = {
        "kind": "certificate",
        "instrument": name,
        "date": day,
        "certificate number": f"SIM-{day.year}-{name}",
        "issued by": "Simulated national institute",
        "range": f"0 to {span:g} bar",
        "repeatability": "0.0002 bar",
    }
    return run_file(stated | SIMULATED, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), rows)
