"""Effective area as a function of pressure (EAL-G26 §6.3.3 f, Appendix A).

An array has a row for each run or for each point. One with four columns has a column for each of `PARAMETERS`.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.expressions import equals
from transforms.budget import T_RISK
from transforms.fitting import Fit, Flags, Floats, Groups, coverage_factor, flags, floats, least_squares, nullable


class Parameter(NamedTuple):
    name: str  # begins the names of its columns
    suffix: str  # ends them
    result: str  # what a budget calls it
    unit: str


PARAMETERS = (
    Parameter("a0", "_m2", "effective area", "m2"),
    Parameter("lambda", "_per_pa", "distortion coefficient", "1/Pa"),
    Parameter("lambda2", "_per_pa2", "second distortion coefficient", "1/Pa2"),
    Parameter("tare", "_pa", "tare", "Pa"),
)
_LAMBDA, _LAMBDA2, _TARE = 1, 2, 3  # their places among the parameters
MODELS = ("constant", "linear", "quadratic")  # in the order of their degree
# A needless second-order term shifts A0 and spoils the history, so it must meet a stricter test.
_LINEAR_RISK, _QUADRATIC_RISK, _OUTLIER_RISK = 0.05, 0.01, 0.01
_ROUNDING = 1e-11  # a relative size below which a term is arithmetic noise
# Scatter may be relative, or a constant pressure, which is then this many times the relative part at the lowest point.
_LOW_END = (0.0, 1.0, 3.0, 10.0, 30.0, 1000.0)
_UNLIKELY = 6.0  # twice the log of the likelihood ratio at which such a model is ruled out
_WHOLE_SERIES = 0.75  # the share of the run's pressures that a series needs to be fitted alone


class AreaFit(NamedTuple):
    results: pl.DataFrame  # per run: the model, each parameter and its type A uncertainty
    points: pl.DataFrame  # per point: its area with the fitted tare, the fitted area, and whether it is an outlier
    response: Floats  # point × parameter: how each parameter moves with that point's area


class _ScatterModel(NamedTuple):
    scatter: Floats  # each point's, in proportion
    likely: Flags  # the runs whose repeated pressures allow this model


class _Areas:
    """The least-squares problem. Areas are over their run's mean, and pressures over its highest."""

    def __init__(self, points: pl.DataFrame) -> None:
        self.runs = Groups(points["run"])
        run, keys = self.runs.of_row, points[self.runs.first]
        self.pressure_pa, self.area_m2 = floats(points, "piston_pa"), floats(points, "area_m2")
        self.top_pa, self.mean_m2 = self.runs.max(self.pressure_pa), self.runs.mean(self.area_m2)
        self.x = self.pressure_pa / self.top_pa[run]
        self.relative_area = self.area_m2 / self.mean_m2[run]
        self.held_lambda = floats(keys, "distortion_coefficient_per_pa")
        self.lambda_is_free = np.isnan(self.held_lambda)
        self.fits_tare = flags(keys, equals("tare", "unknown"))
        # How many terms in p the run's pressures can carry, beside A0 and an unknown tare.
        self.spare_levels = floats(keys, "levels") - np.where(self.fits_tare, 2, 1)
        self.held_shape = 1 + np.nan_to_num(self.held_lambda)[run] * self.pressure_pa
        self.tare_term = np.where(self.fits_tare[run], -floats(points, "tare_slope") * self.top_pa[run], 0.0)
        self.observed = self.relative_area - self.held_shape

    def design(self, degree: Floats | int) -> Floats:
        """`degree` is each run's, or one for all. A term that a run leaves out is zero."""
        of_point = np.broadcast_to(degree, self.top_pa.shape)[self.runs.of_row]
        linear = np.where(of_point >= 1, self.x, 0.0)
        quadratic = np.where(of_point >= 2, self.x**2, 0.0)
        return np.column_stack([self.held_shape, linear, quadratic, self.tare_term])

    def fit(self, degree: Floats | int) -> Fit:
        """A result is unweighted, as in the guide."""
        return least_squares(self.runs, self.design(degree), self.observed)

    def weighted_fit(self, degree: Floats | int, scatter: Floats) -> Fit:
        """A finding must hold under each likely model of the scatter."""
        return least_squares(self.runs, self.design(degree) / scatter[:, None], self.observed / scatter)


def _scatter_models(points: pl.DataFrame, areas: _Areas) -> list[_ScatterModel]:
    """The first model is a scatter that is relative alone."""
    runs = areas.runs
    levels = points.select("run", "level", area=pl.Series(areas.relative_area))
    about_level = pl.col("area") - pl.col("area").mean().over("run", "level")
    squares = floats(levels, about_level**2) + _ROUNDING**2
    freedom = floats(levels, 1 - 1 / pl.len().over("run", "level"))
    lowest_pa = runs.min(areas.pressure_pa)[runs.of_row]
    scatters = [np.hypot(1, size * lowest_pa / areas.pressure_pa) for size in _LOW_END]
    # Minus twice the log of each model's likelihood, but for a constant.
    misfits = np.array(
        [
            runs.sum(freedom) * np.log(runs.sum(squares / scatter**2)) + runs.sum(2 * freedom * np.log(scatter))
            for scatter in scatters
        ]
    )
    likely = misfits - misfits.min(axis=0) < _UNLIKELY
    return [_ScatterModel(scatter, allowed) for scatter, allowed in zip(scatters, likely, strict=True)]


def _significant(fit: Fit, term: int, risk: float) -> Flags:
    size = np.abs(fit.coefficients[:, term])
    critical = coverage_factor(risk, fit.freedom) * fit.standard_deviations[:, term]
    significant: Flags = (size > critical) & (size > _ROUNDING)
    return significant


def _curved(areas: _Areas, models: list[_ScatterModel]) -> Flags:
    """Finds the runs with a significant second-order term."""
    curved = _significant(areas.fit(2), _LAMBDA2, _QUADRATIC_RISK) & (areas.spare_levels >= 3)
    if curved.any():
        for scatter, likely in models[1:]:
            curved &= _significant(areas.weighted_fit(2, scatter), _LAMBDA2, _QUADRATIC_RISK) | ~likely
    return curved


def _stand_out(fit: Fit) -> Flags:
    """Tests each point's externally studentised residual, with the risk spread over the run's points."""
    run = fit.groups.of_row
    share = fit.residuals**2 / np.maximum(1 - fit.leverage, 1e-9)  # of the sum of squares
    freedom = np.where(fit.freedom > 1, fit.freedom - 1, np.nan)
    variance_without = ((fit.variance * fit.freedom)[run] - share) / freedom[run]
    critical = coverage_factor(_OUTLIER_RISK / fit.groups.sizes, freedom)[run]
    outliers: Flags = (share > critical**2 * variance_without) & (np.abs(fit.residuals) > 100 * _ROUNDING)
    return outliers


def _outliers(areas: _Areas, degree: Floats, models: list[_ScatterModel]) -> Flags:
    outliers = np.ones(len(areas.x), dtype=bool)
    for scatter, likely in models:
        outliers &= _stand_out(areas.weighted_fit(degree, scatter)) | ~likely[areas.runs.of_row]
    return outliers


def _parameters(areas: _Areas, fit: Fit) -> tuple[Floats, Floats]:
    """Returns the parameters in SI, and their derivatives by the fit's coefficients.

    The coefficients are A0·(1, λ·top, λ′·top², tare/top) over the mean area, the first of them less 1.
    """
    relative_a0 = 1 + fit.coefficients[:, :1]
    units = np.column_stack([areas.mean_m2, 1 / areas.top_pa, 1 / areas.top_pa**2, areas.top_pa])
    values = np.column_stack([relative_a0, fit.coefficients[:, 1:] / relative_a0]) * units
    jacobian = np.eye(4) * np.column_stack([areas.mean_m2, units[:, 1:] / relative_a0])[:, :, None]
    jacobian[:, 1:, 0] = -values[:, 1:] / relative_a0
    return values, jacobian


def _between_series(points: pl.DataFrame, design: Floats, values: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
    """Fits each series alone. Returns the standard deviation of each parameter's mean, and its degrees of freedom.

    A shift of a whole series does not show in the pooled residuals at its true size. Series with gaps do not count.
    """
    series = Groups(points.select(pl.struct("run", "series")).to_series())
    runs = Groups(points["run"][series.first])
    levels_of_series = floats(points, pl.col("level").n_unique().over("run", "series"))[series.first]
    levels_of_run = floats(points, "levels")[series.first]
    terms = np.count_nonzero(series.sum(design**2), axis=1)
    whole = (levels_of_series >= np.maximum(terms, _WHOLE_SERIES * levels_of_run))[:, None]
    parameters = np.einsum("sij,sj->si", jacobian[runs.of_row], least_squares(series, design, values).coefficients)
    count = runs.sum(whole.astype(float))
    count = np.where(count > 1, count, np.nan)
    mean = runs.sum(np.where(whole, parameters, 0.0)) / count
    squares = runs.sum(np.where(whole, (parameters - mean[runs.of_row]) ** 2, 0.0))
    return np.sqrt(squares / (count - 1) / count), count - 1


def _columns(suffix: str, values: Floats) -> dict[str, pl.Series]:
    return {parameter.name + suffix: nullable(values[:, place]) for place, parameter in enumerate(PARAMETERS)}


def fit_areas(points: pl.DataFrame) -> AreaFit:
    """Fits `area_m2` against `piston_pa`. `tare_slope` is the share of A0 that a pascal of tare adds at a point."""
    areas = _Areas(points)
    run, keys = areas.runs.of_row, points[areas.runs.first]
    models = _scatter_models(points, areas)

    # A held λ leaves nothing in p to fit. Else the model is the one asked for, or the highest that is significant.
    line = areas.fit(1)
    sloped = _significant(line, _LAMBDA, _LINEAR_RISK) & (areas.spare_levels >= 1)
    curved = _curved(areas, models)
    asked = floats(keys, pl.col("area_model").replace_strict(MODELS, range(len(MODELS)), default=None))
    degree = np.select([~areas.lambda_is_free, ~np.isnan(asked), curved, sloped], [0.0, asked, 2.0, 1.0], default=0.0)
    fit = areas.fit(degree)

    values, jacobian = _parameters(areas, fit)
    is_fitted = np.column_stack([np.ones_like(sloped), degree >= 1, degree >= 2, areas.fits_tare])
    values = np.where(is_fitted, values, np.nan)
    values[:, _LAMBDA] = np.where(areas.lambda_is_free, values[:, _LAMBDA], areas.held_lambda)

    # The scatter is that of all points pooled, or that between the series, whichever gives the larger U.
    pooled = np.where(is_fitted, np.sqrt(np.einsum("rij,rjk,rik->ri", jacobian, fit.covariance, jacobian)), np.nan)
    between, series_freedom = _between_series(points, areas.design(degree), areas.observed, jacobian)
    pooled_t = coverage_factor(T_RISK, fit.freedom)[:, None]
    series_t = coverage_factor(T_RISK, series_freedom)
    by_series = series_t * between > pooled_t * pooled

    # Where λ is not significant and is left out, A0 is the area at the mean pressure, and may be off by this much.
    is_left_out = areas.lambda_is_free & np.isnan(asked) & (degree == 0) & (areas.spare_levels >= 1)
    possible_slope = np.hypot(line.coefficients[:, _LAMBDA], line.standard_deviations[:, _LAMBDA])
    left_out_m2 = areas.runs.mean(areas.x) * possible_slope * areas.mean_m2

    results = keys.select(
        "run",
        area_model=pl.Series(np.array(MODELS)[np.where(areas.lambda_is_free, degree, 1).astype(int)]),
        curved=pl.Series(curved),
        underdetermined=pl.Series(np.isnan(fit.freedom) | (degree > areas.spare_levels)),
        **_columns("", values),
        **_columns("_type_a", pooled),
        **_columns("_scatter", np.where(by_series, between, pooled)),
        **_columns("_t", np.where(by_series, series_t, pooled_t)),
        left_out=nullable(np.where(is_left_out, left_out_m2, np.nan)),
    )
    with_fitted_tare = areas.area_m2 - areas.tare_term * (fit.coefficients[:, _TARE] * areas.mean_m2)[run]
    per_point = pl.DataFrame(
        {
            "point_area_m2": with_fitted_tare,
            "fitted_area_m2": with_fitted_tare - fit.residuals * areas.mean_m2[run],
            "outlier": _outliers(areas, degree, models),
        }
    )
    response = np.einsum("nij,nj->ni", jacobian[run], fit.weights) / areas.mean_m2[run, None]
    return AreaFit(results, per_point, np.where(is_fitted[run], response, 0.0))
