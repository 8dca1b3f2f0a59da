"""Fits for many small groups of rows at once. The rows of a group are adjacent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


def floats(frame: pl.DataFrame, column: str | pl.Expr) -> Floats:
    """A column as an array, with NaN for null."""
    return np.asarray(frame.with_columns(_=column)["_"].cast(pl.Float64).to_numpy(), dtype=np.float64)


def flags(frame: pl.DataFrame, column: str | pl.Expr) -> Flags:
    """A column of truth values as an array, with false for null."""
    return np.equal(floats(frame, column), 1)


def nullable(values: Floats) -> pl.Series:
    """An array as a column, with null for NaN."""
    return pl.Series(values, dtype=pl.Float64, nan_to_null=True)


class Groups:
    """Stretches of rows with equal keys."""

    def __init__(self, keys: pl.Series) -> None:
        self.of_row: Indices = keys.rle_id().to_numpy().astype(np.intp)
        self.sizes: Indices = np.bincount(self.of_row)
        self.first: Indices = np.cumsum(self.sizes) - self.sizes
        self.last: Indices = self.first + self.sizes - 1

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.first)

    def min(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.first)

    def mean(self, values: Floats) -> Floats:
        return self.sum(values) / self.sizes


@dataclass(frozen=True)
class Fit:
    """Unweighted least squares per group. A column of zeros is a term that the group's model leaves out."""

    groups: Groups
    coefficients: Floats  # group × term
    weights: Floats  # row × term: each coefficient is the weighted sum of its group's values
    residuals: Floats
    leverage: Floats
    freedom: Floats
    variance: Floats  # of one value about the fit; NaN without a degree of freedom
    covariance: Floats  # group × term × term

    @property
    def standard_deviations(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))

    def response(self, changes: Floats) -> Floats:
        """How the coefficients move when the values move by `changes`."""
        return self.groups.sum(self.weights * changes[:, None])


def least_squares(groups: Groups, design: Floats, values: Floats) -> Fit:
    """The columns of `design` should be scaled to about 1."""
    normal = groups.sum(design[:, :, None] * design[:, None, :])
    inverse = np.linalg.pinv(normal, rcond=1e-14, hermitian=True)
    weights = np.einsum("nij,nj->ni", inverse[groups.of_row], design)
    coefficients = groups.sum(weights * values[:, None])
    residuals = values - (design * coefficients[groups.of_row]).sum(axis=1)
    terms = np.count_nonzero(np.diagonal(normal, axis1=1, axis2=2), axis=1)
    freedom = (groups.sizes - terms).astype(np.float64)
    freedom[freedom < 1] = np.nan
    variance = groups.sum(residuals**2) / freedom
    leverage = (weights * design).sum(axis=1)
    covariance = inverse * variance[:, None, None]
    return Fit(groups, coefficients, weights, residuals, leverage, freedom, variance, covariance)


def first_crossing(has_crossed: Callable[[Floats], Flags], low: Floats, high: Floats, halvings: int = 40) -> Floats:
    """Finds by bisection where a condition that turns true once between `low` and `high` does so."""
    for _ in range(halvings):
        middle = (low + high) / 2
        crossed = has_crossed(middle)
        low, high = np.where(crossed, low, middle), np.where(crossed, middle, high)
    return (low + high) / 2


def coverage_factor(risk: Floats | float, freedom: Floats | float | None = None) -> Floats:
    """The two-sided quantile of Student's t; without degrees of freedom, of the normal distribution."""
    from scipy.special import ndtri, stdtrit  # slow to load, and a gauge at the bench needs none

    return np.asarray(ndtri(1 - risk / 2) if freedom is None else stdtrit(freedom, 1 - risk / 2))
