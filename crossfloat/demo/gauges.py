"""Simulated gauges, transducers and transmitters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from random import Random

from crossfloat.demo.balances import SIMULATED
from schemas.text import run_file

# Per procedure: the number of points, and the points at which M3 and M5 repeat M1; None for six whole series.
_SEQUENCES = {"basic": (6, (0, 3)), "standard": (11, (0, 2, 5, 8)), "comprehensive": (11, None)}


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
        share += zero + slope * share + self.hysteresis * bow * (0.4 + (series % 2 == 0)) + random.gauss(0, self.noise)
        low, high = self.output or (self.low, self.low + self.span)
        decimals = max(0, math.ceil(-math.log10(self.step) - 1e-9))
        return f"{round((low + share * (high - low)) / self.step) * self.step + 0.0:.{decimals}f}"


def calibration(
    gauge: Gauge,
    day: date,
    random: Random,
    zero: float = 0.0,
    slope: float = 0.0,
    reference: tuple[str, Callable[[float], tuple[str, float]]] | None = None,
    **keys: object,
) -> str:
    """`reference` is a heading, and for each nominal pressure that column's cell and the pressure really applied."""
    count, repeated = _SEQUENCES[gauge.procedure]
    series = (1, 2, 3, 5) if repeated else (1, 2, 3, 4, 5, 6)
    heading, apply = reference or ("reference pressure [bar]", lambda nominal: (f"{nominal:.5f}", nominal))
    rows = []
    for point in range(count):
        nominal = gauge.low + gauge.span * point / (count - 1)
        cell, pressure = apply(nominal)
        read = (number < 3 or not repeated or point in repeated or not nominal for number in series)
        rows.append(
            [
                cell,
                *(
                    gauge.reading(pressure, number, zero, slope, random) if done else ""
                    for number, done in zip(series, read, strict=True)
                ),
            ]
        )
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
    return run_file(
        stated | gauge.keys | keys | SIMULATED, [heading, *(f"M{number} [{gauge.unit}]" for number in series)], rows
    )


def gauge_certificate(name: str, span: float, day: date, slope: float, random: Random) -> str:
    pressures = [span * point / 10 for point in range(11)]
    rows = [(f"{each:g}", f"{slope * each + random.gauss(0, 0.0002):.4f}", "0.0012") for each in pressures]
    stated = {"kind": "certificate", "instrument": name, "date": day, "certificate number": f"SIM-{day.year}-{name}"}
    stated |= {
        "issued by": "Simulated national institute",
        "range": f"0 to {span:g} bar",
        "repeatability": "0.0002 bar",
    }
    return run_file(stated | SIMULATED, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), rows)
