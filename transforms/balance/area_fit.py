"""Effective area as a function of pressure (EAL-G26 §6.3.3 f, Appendix A)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.expressions import equals
from transforms.budget import T_RISK
from transforms.fitting import Fit, Flags, Floats, Groups, coverage_factor, flags, floats, least_squares, nullable

MODELS = ("constant", "linear", "quadratic")
PARAMETERS = ("a0", "lambda", "lambda2", "tare")
# A needless second-order term shifts A0 and spoils the history, so it must meet a stricter test.
_LINEAR_RISK, _QUADRATIC_RISK, _OUTLIER_RISK = 0.05, 0.01, 0.01
_ROUNDING = 1e-11  # a relative size below which a term is arithmetic noise
# Scatter may be relative, or a constant pressure, which is then this many times the relative part at the lowest point.
_LOW_END = (0.0, 1.0, 3.0, 10.0, 30.0, 1000.0)
_UNLIKELY = 6.0  # twice the log of the likelihood ratio at which such a model is ruled out


class AreaFit(NamedTuple):
    results: pl.DataFrame  # per run: the model, each parameter and its type A uncertainty
    points: (
        pl.DataFrame
    )  # per point: the fitted tare's share of the area, the fitted area, and whether it is an outlier
    groups: Groups
    response: Floats  # point × parameter: how each parameter moves with that point's area


def _significant(fit: Fit, term: int, risk: float) -> Flags:
    size = np.abs(fit.coefficients[:, term])
    significant: Flags = (size > coverage_factor(risk, fit.freedom) * fit.standard_deviations[:, term]) & (
        size > _ROUNDING
    )
    return significant


def _outliers(fit: Fit) -> Flags:
    """Finds outliers by the externally studentised residual, with the risk spread over the run's points."""
    run = fit.groups.of_row
    share = fit.residuals**2 / np.maximum(1 - fit.leverage, 1e-9)
    freedom = np.where(fit.freedom > 1, fit.freedom - 1, np.nan)
    variance_without = ((fit.variance * fit.freedom)[run] - share) / freedom[run]
    critical = coverage_factor(_OUTLIER_RISK / fit.groups.sizes, freedom)[run]
    outliers: Flags = (share > critical**2 * variance_without) & (np.abs(fit.residuals) > 100 * _ROUNDING)
    return outliers


def _scatter_models(points: pl.DataFrame, groups: Groups, relative_area: Floats) -> Iterator[tuple[Floats, Flags]]:
    """Yields each point's relative scatter under each model, and the runs whose repeated pressures allow that model."""
    pressure = floats(points, "piston_pa")
    about_level = pl.col("area") - pl.col("area").mean().over("run", "level")
    own = points.select("run", "level", area=pl.Series(relative_area))
    squares, freedom = floats(own, about_level**2) + _ROUNDING**2, floats(own, 1 - 1 / pl.len().over("run", "level"))
    scatters = [np.hypot(1, size * groups.min(pressure)[groups.of_row] / pressure) for size in _LOW_END]
    misfits = np.array(
        [
            groups.sum(freedom) * np.log(groups.sum(squares / each**2)) + groups.sum(2 * freedom * np.log(each))
            for each in scatters
        ]
    )
    yield from zip(scatters, misfits - misfits.min(axis=0) < _UNLIKELY, strict=True)


def _between_series(points: pl.DataFrame, design: Floats, values: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
    """Fits each series alone. Returns the standard deviation of each parameter's mean, and its degrees of freedom.

    A shift of a whole series does not show in the pooled residuals at its true size. Series with gaps do not count.
    """
    series = Groups(points.select(pl.struct("run", "series")).to_series())
    runs, own = Groups(points["run"][series.first]), floats(points, pl.col("level").n_unique().over("run", "series"))
    terms = np.count_nonzero(series.sum(design**2), axis=1)
    whole = own[series.first] >= np.maximum(terms, 0.75 * floats(points, "levels")[series.first])
    parameters = np.einsum("sij,sj->si", jacobian[runs.of_row], least_squares(series, design, values).coefficients)
    count = runs.sum(whole.astype(float))
    count = np.where(count > 1, count, np.nan)[:, None]
    mean = runs.sum(parameters * whole[:, None]) / count
    squares = runs.sum((parameters - mean[runs.of_row]) ** 2 * whole[:, None])
    return np.sqrt(squares / (count - 1) / count), count - 1


def fit_areas(points: pl.DataFrame) -> AreaFit:
    """Fits `area_m2` against `piston_pa`. `tare_slope` is the share of A0 that a pascal of tare adds at a point."""
    groups = Groups(points["run"])
    run, runs = groups.of_row, points[groups.first]
    pressure, area = floats(points, "piston_pa"), floats(points, "area_m2")
    top, scale = groups.max(pressure), groups.mean(area)
    x = pressure / top[run]
    known_lambda = floats(runs, "distortion_coefficient_per_pa")
    free, with_tare = np.isnan(known_lambda), flags(runs, equals("tare", "unknown"))
    shape = 1 + np.nan_to_num(known_lambda)[run] * pressure
    tare_column = -floats(points, "tare_slope") * top[run] * with_tare[run]

    observed, models = area / scale[run] - shape, list(_scatter_models(points, groups, area / scale[run]))

    def design(degree: Floats) -> Floats:
        return np.column_stack([shape, x * (degree >= 1)[run], x**2 * (degree >= 2)[run], tare_column])

    def fit(degree: Floats, scatter: Floats = models[0][0]) -> Fit:
        """The result is unweighted, as in the guide. A finding must hold under each likely model of the scatter."""
        return least_squares(groups, design(degree) / scatter[:, None], observed / scatter)

    spare_levels = floats(runs, "levels") - with_tare - 1  # how many terms in p the pressures can carry
    line, two = fit(np.ones(len(runs))), np.full(len(runs), 2.0)
    linear = _significant(line, 1, _LINEAR_RISK) & (spare_levels >= 1)
    curved = _significant(fit(two), 2, _QUADRATIC_RISK) & (spare_levels >= 3)
    for scatter, likely in models[1:] if curved.any() else ():
        curved &= _significant(fit(two, scatter), 2, _QUADRATIC_RISK) | ~likely
    asked = floats(runs, pl.col("area_model").replace_strict(MODELS, range(3), default=None))
    degree = np.where(free, np.where(np.isnan(asked), np.where(curved, 2.0, linear), asked), 0.0)
    final = fit(degree)

    # The fitted terms are A0·(1, λ·top, λ′·top², tare/top) over the mean area.
    relative_a0 = 1 + final.coefficients[:, :1]
    units = np.column_stack([scale, 1 / top, 1 / top**2, top])
    values = np.column_stack([relative_a0, final.coefficients[:, 1:] / relative_a0]) * units
    jacobian = np.eye(4) * np.column_stack([scale, units[:, 1:] / relative_a0])[:, :, None]
    jacobian[:, 1:, 0] = -values[:, 1:] / relative_a0
    type_a = np.sqrt(np.einsum("rij,rjk,rik->ri", jacobian, final.covariance, jacobian))
    fitted = np.column_stack([np.ones_like(free), degree >= 1, degree >= 2, with_tare])
    values, type_a = np.where(fitted, values, np.nan), np.where(fitted, type_a, np.nan)
    values[:, 1] = np.where(free, values[:, 1], known_lambda)
    between, freedom = _between_series(points, design(degree), observed, jacobian)
    pooled_t, series_t = coverage_factor(T_RISK, final.freedom)[:, None], coverage_factor(T_RISK, freedom)
    by_series = series_t * between > pooled_t * type_a
    scatter, t = np.where(by_series, between, type_a), np.where(by_series, series_t, pooled_t)
    dropped = free & np.isnan(asked) & (degree == 0) & (spare_levels >= 1)
    left_out = groups.mean(x) * np.hypot(line.coefficients[:, 1], line.standard_deviations[:, 1]) * scale

    results = runs.select(
        "run",
        area_model=pl.Series(np.array(MODELS)[np.where(free, degree, 1).astype(int)]),
        curved=pl.Series(curved),
        underdetermined=pl.Series(np.isnan(final.freedom) | (degree > spare_levels)),
        **{name: nullable(values[:, index]) for index, name in enumerate(PARAMETERS)},
        **{f"{name}_type_a": nullable(type_a[:, index]) for index, name in enumerate(PARAMETERS)},
        **{f"{name}_scatter": nullable(scatter[:, index]) for index, name in enumerate(PARAMETERS)},
        **{f"{name}_t": nullable(t[:, index]) for index, name in enumerate(PARAMETERS)},
        left_out=nullable(np.where(dropped, left_out, np.nan)),
    )
    with_fitted_tare = area - tare_column * (final.coefficients[:, 3] * scale)[run]
    per_point = pl.DataFrame(
        {
            "point_area_m2": with_fitted_tare,
            "fitted_area_m2": with_fitted_tare - final.residuals * scale[run],
            "outlier": np.all([_outliers(fit(degree, each)) | ~likely[run] for each, likely in models], axis=0),
        }
    )
    response = np.einsum("nij,nj->ni", jacobian[run], final.weights) / scale[run, None] * fitted[run]
    return AreaFit(results, per_point, groups, response)
