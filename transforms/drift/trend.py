"""The law of variation of each series: a generalised least-squares line in time, or a single step.

Each stretch between adjustments has a level of its own, and all share one slope. Time is in years from the last value.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from transforms.common import DAYS_PER_YEAR
from transforms.drift.series import NEAR_DAYS, SERIES, with_risk
from transforms.fitting import Flags, Floats, Groups, Indices, coverage_factor, floats, nullable

_STEP_RISK = 0.2  # of the risk allowed for drift
_STEP_MARGIN = 6.0  # in χ²: how much better than the line a step must fit, about 20 to 1 in likelihood
_BLOCK_CELLS = 4_000_000


class _Block(NamedTuple):
    """Series of one length and one number of segments, each scaled by its typical own uncertainty."""

    time: Floats
    value: Floats
    levels: Floats  # series × value × segment
    precision: Floats  # the inverse of the covariance
    own: Floats  # each value's own variance, as stated
    with_next: Floats  # covariance of each value with the next calibration's result
    next_variance: Floats
    stated: Flags
    least_ratio: Floats


class _Model(NamedTuple):
    coefficient: Floats  # the slope, or the size of the step
    variance: Floats  # of it, before the ratio of observed to stated scatter widens it
    chi_square: Floats
    fitted: Floats
    level: Floats  # the prediction at time 0
    band: Floats  # the prediction's variance as a + b·t + c·t²
    typical: Floats  # the variance that χ² measures the scatter against, with that of references that changed


def _fit(block: _Block, regressor: Floats, now: float, per_year: float) -> _Model:
    """`now` and `per_year` give the regressor's value for a future calibration."""
    design = np.concatenate([block.levels, regressor[:, :, None]], axis=2)
    weighted = block.precision @ design
    covariance = np.linalg.inv(design.transpose(0, 2, 1) @ weighted)
    coefficients = np.einsum("sij,snj,sn->si", covariance, weighted, block.value)
    fitted = np.einsum("sni,si->sn", design, coefficients)
    residuals = block.value - fitted
    chi_square = np.einsum("sn,sn->s", residuals, np.einsum("snm,sm->sn", block.precision, residuals))

    # The best linear unbiased prediction: what the next result shares with the earlier ones is already known.
    known = np.einsum("snm,sm->sn", block.precision, block.with_next)
    ahead = np.zeros_like(coefficients)
    ahead[:, -2:] = 1.0, now
    level = (ahead * coefficients).sum(axis=1) + (known * residuals).sum(axis=1)
    lever = ahead - np.einsum("sni,sn->si", design, known)
    spread = np.einsum("sij,sj->si", covariance, lever)
    constant = block.next_variance - (known * block.with_next).sum(axis=1) + (lever * spread).sum(axis=1)

    # Scatter beyond the stated is the instrument's, and the same in a sharp calibration as in a coarse one. Its size is
    # DerSimonian and Laird's estimate. `uneven` is what scaling each own variance by χ² per degree of freedom misses.
    gain = weighted @ covariance
    in_residuals = np.maximum(np.einsum("snn->sn", block.precision) - (gain * weighted).sum(axis=2), 1e-100)
    typical = (in_residuals * block.own).sum(axis=1) / in_residuals.sum(axis=1)
    freedom = max(design.shape[1] - design.shape[2], 1)
    uneven = (1 - freedom / np.maximum(chi_square, freedom))[:, None] * (typical[:, None] - block.own)
    in_level, in_coefficient = known + np.einsum("sni,si->sn", gain, lever), gain[:, :, -1]
    constant += uneven[:, -1] + (uneven * in_level**2).sum(axis=1)
    cross = spread[:, -1] + (uneven * in_level * in_coefficient).sum(axis=1)
    variance = covariance[:, -1, -1] + (uneven * in_coefficient**2).sum(axis=1)
    band = np.column_stack([constant, 2 * per_year * cross, per_year**2 * variance])
    whole = freedom / in_residuals.sum(axis=1)
    return _Model(coefficients[:, -1], variance, np.maximum(chi_square, 0.0), fitted, level, band, whole)


def _likeliest_step(block: _Block) -> Indices:
    """The index of the first value after the step that explains most."""
    weighted = block.precision @ block.levels
    within = block.precision - weighted @ np.linalg.solve(
        block.levels.transpose(0, 2, 1) @ weighted, weighted.transpose(0, 2, 1)
    )
    pull = np.cumsum(np.einsum("snm,sm->sn", within, block.value)[:, ::-1], axis=1)[:, ::-1]
    size = np.diagonal(np.cumsum(np.cumsum(within[:, ::-1, ::-1], axis=1), axis=2), axis1=1, axis2=2)[:, ::-1]
    inside = (block.levels[:, 1:] == block.levels[:, :-1]).all(axis=2)  # not where an adjustment is
    gain = np.where(inside, pull[:, 1:] ** 2 / np.maximum(size[:, 1:], 1e-300), -1.0)
    index: Indices = gain.argmax(axis=1) + 1
    return index


def _coverage(block: _Block, ratio: Floats, freedom: float, risk: Floats | float) -> Floats:
    """The factor on a stated u: the larger of the stated interval and the scatter's Student-t interval."""
    risks, index = np.unique(np.broadcast_to(risk, ratio.shape), return_inverse=True)
    factor: Floats = np.maximum(
        block.stated * coverage_factor(risks)[index], coverage_factor(risks, freedom)[index] * ratio
    )
    return factor


def _analyse(block: _Block, risk: Floats) -> tuple[dict[str, Floats], Floats]:
    count, segments = block.levels.shape[1:]
    freedom = count - segments - 1
    line = _fit(block, block.time, 0.0, 1.0)
    if not freedom:
        return {"slope": line.coefficient}, np.full_like(line.fitted, np.nan)
    first_after = _likeliest_step(block)
    step = _fit(block, (np.arange(count) >= first_after[:, None]).astype(np.float64), 1.0, 0.0)
    line_ratio, step_ratio = (
        np.maximum(np.sqrt(each.chi_square / freedom), block.least_ratio) for each in (line, step)
    )

    def significant(model: _Model, ratio: Floats, risk: Floats) -> Flags:
        return np.abs(model.coefficient) > _coverage(block, ratio, freedom, risk) * np.sqrt(model.variance)

    better = line.chi_square - step.chi_square > _STEP_MARGIN * np.maximum(block.stated, step_ratio**2)
    drifts = significant(line, line_ratio, risk)
    stepped = better & (freedom > 1) & (drifts | significant(step, step_ratio, _STEP_RISK * risk / (count - segments)))
    ratio = np.where(stepped, step_ratio, line_ratio)
    band = np.where(stepped[:, None], step.band, line.band) * _coverage(block, ratio, freedom, 0.05)[:, None] ** 2
    columns = {
        "slope": line.coefficient,
        "slope_interval": _coverage(block, line_ratio, freedom, 0.05) * np.sqrt(line.variance),
        "drifts": (drifts & ~stepped).astype(np.float64),
        "scatter_ratio": np.where(block.stated, line_ratio, np.nan),
        "step_index": np.where(stepped, first_after, np.nan),
        "step_size": np.where(stepped, step.coefficient, np.nan),
        "level": np.where(stepped, step.level, line.level),
        "rate": np.where(stepped, 0.0, line.coefficient),
        **{f"band_{power}": band[:, power] for power in range(3)},
        # B12(τ)² = (rate·τ)² + scatter²: the uncorrected drift, its uncertainty, and scatter beyond the stated.
        "b12_rate": np.sqrt(line.coefficient**2 + line.variance * np.maximum(block.stated, line_ratio**2)),
        "b12_scatter": np.sqrt(np.maximum(line_ratio**2 - block.stated, 0.0) * line.typical),
    }
    return columns, np.where(stepped[:, None], step.fitted, line.fitted)


def _blocks(sizes: Indices, segments: Indices, wanted: Flags) -> Iterator[Indices]:
    shapes = sizes * (sizes.max(initial=0) + 1) + segments
    for shape in np.unique(shapes[wanted]):
        members = np.flatnonzero(wanted & (shapes == shape))
        yield from np.array_split(
            members, min(len(members), 1 + len(members) * int(sizes[members[0]]) ** 2 // _BLOCK_CELLS)
        )


_SCALED = {"slope": 1, "slope_interval": 1, "step_size": 1, "level": 1, "rate": 1, "b12_rate": 1, "b12_scatter": 1}
_SCALED |= {"band_0": 2, "band_1": 2, "band_2": 2, "drifts": 0, "scatter_ratio": 0, "step_index": 0}


def fit_trends(rows: pl.DataFrame, risk: float) -> tuple[pl.DataFrame, pl.Series]:
    """One row per series of `observations`, null where the history is too short, and the fitted value of each row."""
    groups = Groups(rows["series"])
    run, last = groups.of_row, groups.last
    days, value = floats(rows, pl.col("run_date").cast(pl.Int32)), floats(rows, "value")
    segment, shared = rows["segment"].to_numpy().astype(np.intp), floats(rows, "shared_u")
    source = floats(rows, pl.col("shared_source").rank("dense"))
    # A value that is all shared would make the covariance singular.
    own = np.maximum(floats(rows, "own_u"), 1e-2 * shared)
    largest = groups.max(np.nan_to_num(own))
    stated = largest > 0
    # Without stated uncertainties the scatter is all there is, and it cannot be less than the values' own rounding.
    steps = np.abs(np.diff(value, prepend=0.0))
    steps[groups.first] = 0
    rounding = groups.min(np.where(steps > 0, steps, np.inf)) / np.sqrt(12)
    scale = np.where(stated, largest, rounding)
    own = np.where(own > 0, own / scale[run], 1.0)
    shared = shared / scale[run]

    segments = segment[last] + 1
    # A few weeks say nothing about years.
    usable = (groups.sizes > segments) & np.isfinite(scale) & (days[last] - days[groups.first] > NEAR_DAYS)
    new_day = np.diff(days, prepend=np.nan) != 0
    new_day[groups.first] = True
    series = (
        rows[last]
        .select(
            *SERIES,
            "series",
            "permissible_error",
            last_date="run_date",
            last_value="value",
            last_uncertainty="uncertainty",
        )
        .with_columns(
            first_date=rows["run_date"].gather(groups.first),
            calibrations=groups.sum(new_day.astype(np.float64)),
            testable=usable & (groups.sizes > segments + 1),
        )
    )
    series = with_risk(series, pl.col("testable"), risk)
    risks = floats(series, "risk")
    found = {name: np.full(len(series), np.nan) for name in _SCALED}
    fitted = np.full(len(rows), np.nan)
    for members in _blocks(groups.sizes, segments, usable):
        index = groups.first[members, None] + np.arange(groups.sizes[members[0]])
        ids, common, end = source[index], shared[index], last[members]
        covariance = (ids[:, :, None] == ids[:, None, :]) * common[:, :, None] * common[:, None, :]
        covariance += np.eye(index.shape[1]) * own[index][:, :, None] ** 2
        # The next calibration is taken to be like the latest, and to share its reference if the latest two did.
        continues = (ids == ids[:, -1:]) & (ids[:, -2:-1] == ids[:, -1:])
        block = _Block(
            time=(days[index] - days[end, None]) / DAYS_PER_YEAR,
            value=(value[index] - value[end, None]) / scale[members, None],
            levels=(segment[index][:, :, None] == np.arange(segments[members[0]])).astype(np.float64),
            precision=np.linalg.inv(covariance),
            own=own[index] ** 2,
            with_next=continues * common * common[:, -1:],
            next_variance=own[end] ** 2 + shared[end] ** 2,
            stated=stated[members],
            least_ratio=np.where(stated[members], 0.0, 1.0),
        )
        columns, block_fitted = _analyse(block, risks[members])
        for name, values in columns.items():
            found[name][members] = values * scale[members] ** _SCALED[name]
        fitted[index] = block_fitted * scale[members, None] + value[end, None]
    found["level"] += value[last]
    first_after = nullable(groups.first + found.pop("step_index")).cast(pl.Int64)
    series = series.with_columns(
        **{name: nullable(values) for name, values in found.items()}, step_date=rows["run_date"].gather(first_after)
    )
    return series.with_columns(pl.col("drifts") == 1), nullable(fitted)


def b12_after(years: pl.Expr) -> pl.Expr:
    return ((pl.col("b12_rate") * years) ** 2 + pl.col("b12_scatter") ** 2).sqrt()


def predicted(years: pl.Expr) -> pl.Expr:
    return pl.col("level") + pl.col("rate") * years


def prediction_interval(years: pl.Expr) -> pl.Expr:
    return (pl.col("band_0") + pl.col("band_1") * years + pl.col("band_2") * years**2).sqrt()


def years_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_days() / DAYS_PER_YEAR
