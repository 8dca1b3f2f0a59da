"""What a metrologist would write today: one run at a time, with GTC. Only the arithmetic is timed."""

import csv
import math
from pathlib import Path
from typing import Any

from GTC import reporting, type_a, ureal

Table = list[list[float]]


def numbers(path: Path) -> Table:
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    return [[float(cell) for cell in row] for row in rows[rows.index([]) + 2 :]]


def manometer(table: Table, resolution: float = 0.001) -> list[tuple[float, float, float]]:
    """Deviation, U and error span in bar, up, down and mean, of a comprehensive run (EURAMET cg-17 §6.2.1, §6.3)."""
    zeros, results = table[0][1:], []
    zero_error = max(abs(zeros[i + 1] - zeros[i]) for i in (0, 2, 4))
    for reference, *readings in table:
        corrected = [reading - zeros[i // 2 * 2] for i, reading in enumerate(readings)]
        up, down = (max(corrected[i::2]) - min(corrected[i::2]) for i in (0, 1))
        hysteresis = sum(abs(corrected[i + 1] - corrected[i]) for i in (0, 2, 4)) / 3
        applied = ureal(reference, (0.0002 + 4e-5 * reference) / 2)
        directions = ((readings[0::2], [up]), (readings[1::2], [down]), (readings, [max(up, down), hysteresis]))
        for taken, widths in directions:
            deviation = ureal(sum(taken) / len(taken), resolution / math.sqrt(12)) - applied
            for width in (zero_error, *widths):
                deviation = deviation + ureal(0, width / math.sqrt(12))
            results.append((deviation.x, 2 * deviation.u, 2 * deviation.u + abs(deviation.x)))
    return results


def cross_float(table: Table) -> tuple[float, float, float]:
    """A0 in m², its U, and λ of a run with stated pressures and masses (EAL-G26 §6.3, Appendix A)."""
    gravity, air = ureal(9.8028, 9.8028e-6), ureal(1.19, 0.0025)
    of_reference, of_mass, warmer, height = ureal(1, 0.8e-5), ureal(1, 2.5e-6), ureal(0, 0.1), ureal(0, 0.0005)
    pressures: list[Any] = []
    areas: list[Any] = []
    for _, _, stated_mpa, mass, temperature in table:
        pressure = 1e6 * stated_mpa * of_reference - (912 - air) * gravity * height
        weight = mass * of_mass * gravity * (1 - air / 7920)
        tension = 0.031 * math.sqrt(4 * math.pi * weight.x / pressure.x)
        pressures.append(pressure.x)
        areas.append((weight + tension) / (pressure * (1 + 9e-6 * (temperature + warmer - 20))))
    mean = sum(pressures) / len(pressures)
    spread = sum((pressure - mean) ** 2 for pressure in pressures)
    systematic: Any = sum(
        area * (1 / len(areas) - mean * (pressure - mean) / spread)
        for pressure, area in zip(pressures, areas, strict=True)
    )
    a0, slope = type_a.line_fit(pressures, [area.x for area in areas]).a_b
    by_series: dict[float, list[tuple[float, float]]] = {}
    for row, pressure, area in zip(table, pressures, areas, strict=True):
        by_series.setdefault(row[0], []).append((pressure, area.x))
    between = type_a.estimate([type_a.line_fit(*zip(*points, strict=True)).a_b.a.x for points in by_series.values()])
    scatter = max(reporting.k_factor(estimate.df, 95.45) * estimate.u for estimate in (a0, between))
    return a0.x, math.hypot(scatter, 2 * systematic.u), slope.x / a0.x
