"""The classical tests: whether a straight line in time has a slope, and whether a single step fits better.

The fit is by generalised least squares, so what results share through one reference cancels. Each stretch between
adjustments has a level of its own, and all share the slope. Arrays have the series as their first axis.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from transforms.common import DAYS_PER_YEAR
from transforms.fitting import Flags, Floats, Groups, Indices, coverage_factor, floats, nullable

_STEP_RISK = 0.2  # of the risk allowed for drift
_STEP_MARGIN = 6.0  # in χ²: how much better than the line a step must fit, about 20 to 1 in likelihood
_CELLS_AT_ONCE = 4_000_000
_IN_THE_UNIT = ("slope", "slope_interval", "step_size")
_COLUMNS = (*_IN_THE_UNIT, "line_is_significant", "scatter_ratio", "step_index")


class _Block(NamedTuple):
    """These series have one length and one number of segments. Each is scaled by its largest own uncertainty."""

    years: Floats
    values: Floats
    in_segment: Floats  # (series, result, segment)
    precision: Floats  # the inverse of the results' covariance
    own_variance: Floats
    stated: Flags  # whether the series has uncertainties at all

    @property
    def freedom(self) -> int:
        return int(self.in_segment.shape[1] - self.in_segment.shape[2] - 1)


class _Fit(NamedTuple):
    coefficient: Floats  # the slope, or the size of the step
    variance: Floats  # of the coefficient, before the scatter ratio widens it
    chi_square: Floats
    fitted: Floats


def _fit(block: _Block, regressor: Floats) -> _Fit:
    design = np.concatenate([block.in_segment, regressor[:, :, None]], axis=2)
    weighted = block.precision @ design
    covariance = np.linalg.inv(design.mT @ weighted)
    gain = weighted @ covariance  # what each result adds to each coefficient
    coefficients = gain.mT @ block.values[:, :, None]
    residuals = block.values[:, :, None] - design @ coefficients
    chi_square = np.maximum((residuals.mT @ block.precision @ residuals)[:, 0, 0], 0.0)

    # Scatter beyond the stated is the instrument's, and as large in a sharp calibration as in a coarse one
    # (DerSimonian and Laird). `uneven` is what is missed if every variance is only scaled by χ² per degree of freedom.
    in_residuals = np.maximum(block.precision.diagonal(0, 1, 2) - (gain * weighted).sum(axis=2), 1e-100)
    typical = np.average(block.own_variance, axis=1, weights=in_residuals)
    excess = 1 - max(block.freedom, 1) / np.maximum(chi_square, max(block.freedom, 1))
    uneven = excess * ((typical[:, None] - block.own_variance) * gain[:, :, -1] ** 2).sum(axis=1)
    return _Fit(coefficients[:, -1, 0], covariance[:, -1, -1] + uneven, chi_square, block.values - residuals[:, :, 0])


def _likeliest_step(block: _Block) -> Indices:
    """Returns the index of the first result after the step that explains most."""
    weighted = block.precision @ block.in_segment
    beyond_levels = block.precision - weighted @ np.linalg.solve(block.in_segment.mT @ weighted, weighted.mT)
    steps = np.tri(block.values.shape[1])[:, 1:]  # column k is 1 from result k + 1 on
    score = (block.values[:, None] @ beyond_levels @ steps)[:, 0]
    information = ((beyond_levels @ steps) * steps).sum(axis=1)
    not_adjusted = (block.in_segment[:, 1:] == block.in_segment[:, :-1]).all(axis=2)
    return np.asarray(np.where(not_adjusted, score**2 / np.maximum(information, 1e-300), -1.0).argmax(axis=1) + 1)


def _scatter_ratio(block: _Block, fit: _Fit) -> Floats:
    """Without stated uncertainties the scale is the values' rounding, and the scatter cannot be less than that."""
    ratio = np.sqrt(fit.chi_square / block.freedom)
    return np.where(block.stated, ratio, np.maximum(ratio, 1))


def _interval(block: _Block, fit: _Fit, risk: Floats | float) -> Floats:
    """Returns the larger of the coefficient's interval by the stated uncertainties and that by Student's t."""
    risks, index = np.unique(np.broadcast_to(risk, block.stated.shape), return_inverse=True)
    by_scatter = coverage_factor(risks, block.freedom)[index] * _scatter_ratio(block, fit)
    by_uncertainties = np.where(block.stated, coverage_factor(risks)[index], 0)
    return np.asarray(np.maximum(by_uncertainties, by_scatter) * np.sqrt(fit.variance))


def _tested(block: _Block, risk: Floats) -> tuple[dict[str, Floats], Floats]:
    line = _fit(block, block.years)
    if not block.freedom:
        return {"slope": line.coefficient}, np.full_like(line.fitted, np.nan)
    first_after = _likeliest_step(block)
    step = _fit(block, (np.arange(block.values.shape[1]) >= first_after[:, None]).astype(np.float64))
    sloped = np.abs(line.coefficient) > _interval(block, line, risk)
    step_is_significant = np.abs(step.coefficient) > _interval(block, step, _STEP_RISK * risk / (block.freedom + 1))
    margin = _STEP_MARGIN * np.maximum(_scatter_ratio(block, step) ** 2, 1)
    stepped = (line.chi_square - step.chi_square > margin) & (block.freedom > 1) & (sloped | step_is_significant)
    columns = {
        "slope": line.coefficient,
        "slope_interval": _interval(block, line, 0.05),
        "line_is_significant": sloped.astype(np.float64),
        "scatter_ratio": np.where(block.stated, _scatter_ratio(block, line), np.nan),
        "step_index": np.where(stepped, first_after, np.nan),
        "step_size": np.where(stepped, step.coefficient, np.nan),
    }
    return columns, line.fitted


def _of_one_shape(sizes: Indices, segments: Indices, wanted: Flags) -> Iterator[Indices]:
    """Yields the wanted series in groups that have the same number of results and of segments."""
    shapes = sizes * (sizes.max(initial=0) + 1) + segments
    for shape in np.unique(shapes[wanted]):
        members = np.flatnonzero(wanted & (shapes == shape))
        yield from np.array_split(members, 1 + len(members) * int(sizes[members[0]]) ** 2 // _CELLS_AT_ONCE)


def fit_lines(rows: pl.DataFrame, risks: Floats) -> tuple[pl.DataFrame, Floats]:
    """Tests each series at its risk of a false alarm. Returns a row for each, and the fitted value of each result.

    `rows` are those of `observations`. A series that is too short has nulls.
    """
    groups = Groups(rows["series"])
    years, values = floats(rows, pl.col("run_date").cast(pl.Int32)) / DAYS_PER_YEAR, floats(rows, "value")
    segment, source = rows["segment"].to_numpy(), floats(rows, pl.col("shared_source").rank("dense"))
    shared = floats(rows, "shared_u")
    own = np.maximum(floats(rows, "own_u"), 1e-2 * shared)  # a value that is all shared would make the fit singular
    largest = groups.max(np.nan_to_num(own))
    steps = np.abs(np.diff(values, prepend=0.0))
    steps[groups.first] = 0
    # Without uncertainties, the smallest change shows to what the values were rounded.
    scale = np.where(largest > 0, largest, groups.min(np.where(steps > 0, steps, np.inf)) / np.sqrt(12))
    own, shared = np.where(own > 0, own / scale[groups.of_row], 1.0), shared / scale[groups.of_row]

    segments = (segment[groups.last] + 1).astype(np.intp)
    results = {name: np.full(len(scale), np.nan) for name in _COLUMNS}
    fitted = np.full(len(rows), np.nan)
    for members in _of_one_shape(groups.sizes, segments, (groups.sizes > segments) & np.isfinite(scale)):
        index = groups.first[members, None] + np.arange(groups.sizes[members[0]])
        same_source = source[index][:, :, None] == source[index][:, None, :]
        covariance = same_source * shared[index][:, :, None] * shared[index][:, None, :]
        covariance += np.eye(index.shape[1]) * own[index][:, :, None] ** 2
        block = _Block(
            years=years[index] - years[index[:, -1:]],
            values=(values[index] - values[index[:, -1:]]) / scale[members, None],
            in_segment=(segment[index][:, :, None] == np.arange(segments[members[0]])).astype(np.float64),
            precision=np.linalg.inv(covariance),
            own_variance=own[index] ** 2,
            stated=largest[members] > 0,
        )
        columns, on_the_line = _tested(block, risks[members])
        for name, column in columns.items():
            results[name][members] = column * (scale[members] if name in _IN_THE_UNIT else 1)
        fitted[index] = on_the_line * scale[members, None] + values[index[:, -1:]]
    lines = pl.DataFrame({name: nullable(column) for name, column in results.items()})
    return lines.with_columns(pl.col("line_is_significant") == 1, pl.col("step_index").cast(pl.Int64)), fitted
