"""The characteristic of an electrical output: its signal as a function of the pressure (cg-17 §6.2.2)."""

from math import comb
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given, term
from schemas.findings import gauges as findings
from transforms.common import attach
from transforms.fitting import Flags, Floats, Groups, flags, floats, least_squares, nullable
from transforms.manometer.per_run import of_run
from transforms.notes import Notes

SQUARE_ROOT = equals("transfer_function", "square root")
_POWERS = 6
_COEFFICIENTS = [f"characteristic_c{power}" for power in range(_POWERS)]
_STEEPEST = 0.1  # of the output's span; below that, a square root's slope is taken as it is there


class _Line(NamedTuple):
    """Signal = offset + slope·p, for each run."""

    offset: Floats
    slope: Floats


class _Readings:
    """The readings of all runs. To keep the fits well conditioned, `x` goes from −1 to 1 over each run's pressures."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.runs = Groups(rows["run"])
        self.pressure = floats(rows, "reference_pressure_pa")
        self.signal = floats(rows, "signal")
        self.largest_pressure = self.runs.max(np.abs(self.pressure))
        self.middle = (self.runs.max(self.pressure) + self.runs.min(self.pressure)) / 2
        self.half_width = self.runs.max(self.pressure) - self.middle
        self.x = (self.pressure - self.middle[self.runs.of_row]) / self.half_width[self.runs.of_row]

    def line(self) -> _Line:
        terms = np.column_stack([np.ones_like(self.x), self.x])
        at_middle, per_x = least_squares(self.runs, terms, self.signal).coefficients.T
        return _Line(offset=at_middle - per_x * self.middle / self.half_width, slope=per_x / self.half_width)

    def slope_through_origin(self) -> Floats:
        return self.runs.sum(self.pressure * self.signal) / self.runs.sum(self.pressure**2)

    def polynomial(self, degree: Floats) -> Floats:
        """Gives each run's coefficients of the powers of p."""
        powers = np.arange(_POWERS)
        is_used = powers <= degree[self.runs.of_row, None]
        of_x = least_squares(self.runs, self.x[:, None] ** powers * is_used, self.signal).coefficients
        of_pressure = np.zeros_like(of_x)
        for high in range(_POWERS):  # x = (p − middle)/half_width, expanded by the binomial theorem
            for low in range(high + 1):
                of_pressure[:, low] += (
                    of_x[:, high] * comb(high, low) * (-self.middle) ** (high - low) / self.half_width**high
                )
        return of_pressure


def _output_at(end: str) -> pl.Expr:
    """Gives the `low` or `high` end of the output range, in the signal's unit."""
    return term("output_range", end) / pl.col("signal_factor")


def _nominal_line(runs: pl.DataFrame) -> _Line:
    """It is NaN for a run without an output range."""
    low_pa, high_pa = floats(runs, term("range", "low")), floats(runs, term("range", "high"))
    low, high = floats(runs, _output_at("low")), floats(runs, _output_at("high"))
    slope = (high - low) / (high_pa - low_pa)
    return _Line(offset=low - slope * low_pa, slope=slope)


def _check_line(runs: pl.DataFrame, readings: _Readings, line: _Line, notes: Notes) -> None:
    largest_signal = readings.runs.max(np.abs(readings.signal))
    is_flat = np.abs(line.slope) * readings.half_width < 1e-6 * largest_signal + 1e-300
    notes.refuse(
        runs,
        pl.lit(pl.Series(is_flat)),
        "reading",
        "the output does not change with pressure: check the wiring and the columns",
    )
    is_far_from_origin = np.abs(line.offset) > 0.1 * np.abs(line.slope) * readings.largest_pressure
    notes.refuse(
        runs,
        equals("characteristic", "through origin") & pl.Series(is_far_from_origin),
        "characteristic",
        'the output is far from zero at zero pressure: use "with offset" or "nominal"',
    )


def _with_default_characteristic(runs: pl.DataFrame, has_offset: Flags, notes: Notes) -> pl.DataFrame:
    fitted = pl.when(pl.lit(pl.Series(has_offset))).then(pl.lit("with offset")).otherwise(pl.lit("through origin"))
    default = pl.when(given("output_range")).then(pl.lit("nominal")).otherwise(fitted)
    runs = runs.with_columns(
        is_assumed=absent("characteristic") & absent("output_range"),
        characteristic=pl.coalesce("characteristic", default),
    )
    notes.remark(runs, pl.col("is_assumed"), findings.CHARACTERISTIC_ASSUMED)
    return runs


def _check_degree(runs: pl.DataFrame, rows: pl.DataFrame, is_polynomial: Flags, degree: Floats, notes: Notes) -> None:
    pressures = rows.group_by("run", maintain_order=True).agg(count=pl.col("place").n_unique())["count"].to_numpy()
    too_few = pl.Series(is_polynomial & (pressures <= degree + 1))
    notes.refuse(runs, pl.lit(too_few), "polynomial degree", "too few pressures for this degree: choose a lower one")


def _fit(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Gives a row for each run that has `rows`, which are the readings that count in the means."""
    readings = _Readings(rows)
    runs = attach(rows.select("run")[readings.runs.first], runs)
    line, nominal = readings.line(), _nominal_line(runs)
    _check_line(runs, readings, line, notes)
    expected_offset = np.where(np.isnan(nominal.offset), line.offset, nominal.offset)
    has_offset = np.abs(expected_offset) > 0.01 * np.abs(line.slope) * readings.largest_pressure
    runs = _with_default_characteristic(runs, has_offset, notes)

    is_nominal = flags(runs, equals("characteristic", "nominal"))
    is_polynomial = flags(runs, equals("characteristic", "polynomial"))
    is_square_root = flags(runs, SQUARE_ROOT)
    through_origin = flags(runs, equals("characteristic", "through origin")) | (is_nominal & ~has_offset)
    s0 = np.where(through_origin, readings.slope_through_origin(), line.slope)
    offset = np.where(through_origin, 0.0, line.offset)
    degree = np.where(is_polynomial, floats(runs, pl.col("polynomial_degree").fill_null(2)), 1)

    coefficients = np.zeros((len(runs), _POWERS))
    coefficients[:, 0] = np.where(is_nominal, nominal.offset, offset)
    coefficients[:, 1] = np.where(is_nominal, nominal.slope, s0)
    if is_polynomial.any():
        coefficients[is_polynomial] = readings.polynomial(degree)[is_polynomial]
        _check_degree(runs, rows, is_polynomial, degree, notes)
    coefficients[np.arange(_POWERS) > degree[:, None]] = np.nan
    coefficients[is_square_root] = np.nan
    return runs.select(
        "run",
        characteristic=pl.when(SQUARE_ROOT).then(pl.lit("square root")).otherwise("characteristic"),
        s0=nullable(np.where(is_square_root, np.nan, s0)),
        offset=offset,
        through_origin=through_origin,
        fitted_terms=nullable(np.where(is_nominal, np.nan, degree + 1.0 - through_origin)),
        **{name: nullable(coefficients[:, power]) for power, name in enumerate(_COEFFICIENTS)},
    )


def with_characteristic(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Adds the characteristic's name and its coefficients, and the slope `s0` and `offset` of the fitted line.

    They are null for a gauge that shows pressure.
    """
    counted = rows.filter(pl.col("in_mean") & of_run(runs, "electrical"))
    if counted.is_empty():
        numbers = dict.fromkeys(("s0", "offset", "fitted_terms", *_COEFFICIENTS), pl.lit(None, pl.Float64))
        return runs.with_columns(characteristic=pl.lit(None, pl.String), through_origin=False, **numbers)
    return attach(runs.drop("characteristic"), _fit(runs, counted, notes))


class Modelled(NamedTuple):
    signal: pl.Expr
    slope: pl.Expr


def _polynomial(runs: pl.DataFrame, pressure_pa: pl.Expr) -> Modelled:
    """A gauge that shows pressure has f(p) = p."""
    signal_terms, slope_terms = [], []
    for power, name in enumerate(_COEFFICIENTS):
        if power > 1 and runs[name].is_null().all():
            continue
        coefficient = of_run(runs, pl.col(name).fill_null(1.0 if power == 1 else 0.0))
        signal_terms.append(coefficient * pressure_pa**power)
        if power > 0:
            slope_terms.append(power * coefficient * pressure_pa ** (power - 1))
    return Modelled(signal=pl.sum_horizontal(signal_terms), slope=pl.sum_horizontal(slope_terms))


def _square_root(runs: pl.DataFrame, pressure_pa: pl.Expr) -> Modelled:
    low_pa, high_pa = of_run(runs, term("range", "low")), of_run(runs, term("range", "high"))
    low, high = of_run(runs, _output_at("low")), of_run(runs, _output_at("high"))
    root = ((pressure_pa - low_pa) / (high_pa - low_pa)).clip(0).sqrt()
    return Modelled(
        signal=low + (high - low) * root, slope=(high - low) / (high_pa - low_pa) / (2 * root.clip(_STEEPEST))
    )


def modelled(runs: pl.DataFrame, pressure_pa: pl.Expr) -> Modelled:
    """Gives the characteristic's signal at a pressure, and its slope there."""
    polynomial = _polynomial(runs, pressure_pa)
    if not runs.select(SQUARE_ROOT.any()).item():
        return polynomial
    square_root, is_square_root = _square_root(runs, pressure_pa), of_run(runs, SQUARE_ROOT)
    return Modelled(
        signal=pl.when(is_square_root).then(square_root.signal).otherwise(polynomial.signal),
        slope=pl.when(is_square_root).then(square_root.slope).otherwise(polynomial.slope),
    )
