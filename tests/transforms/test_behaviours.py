"""The Kalman filter and its events, against the same model solved with whole matrices."""

import numpy as np
import pytest
from scipy import stats

from transforms.drift import behaviours
from transforms.drift.behaviours import PRIOR, SCATTER, WANDER, Histories

YEARS = np.array([-7.0, -5.5, -4, -4, -2.2, -1, 0])
VALUES = np.array([-9.0, -7.5, -6.1, -3.0, 9.0, -0.8, 0])
OWN = np.array([1, 0.5, 1, 0.8, 0.3, 1, 0.6])
RESTARTS = np.array([1, 0, 0, 1, 0, 0, 0], bool)
AHEAD = 1.5


def by_matrices(scatter, wander, slope_size):
    """Gives the log likelihood, and the mean and variance of the true value ahead. Its last row is that value."""
    count = len(YEARS)
    times, real = np.append(YEARS, AHEAD), np.flatnonzero(~np.append(RESTARTS, False))
    differences = (np.eye(count + 1) - np.eye(count + 1, k=-1))[real]
    errors = np.diag(np.append(OWN + scatter**2, 0))
    since = times - times[0]
    base = errors + wander**2 * np.minimum.outer(since, since) + slope_size**2 * np.outer(times, times)
    size = 36 * (2 * (OWN[-1] + scatter**2) + wander**2)
    events = [np.arange(count + 1) >= i for i in np.flatnonzero(~RESTARTS)] + list(np.eye(count + 1)[:count])
    seen, found = np.diff(VALUES)[~RESTARTS[1:]], []
    for chance, event in [(1, np.zeros(count + 1)), *((0.01, each) for each in events)]:
        whole = differences @ (base + size * np.outer(event, event)) @ differences.T
        gain = np.linalg.solve(whole[:-1, :-1], whole[:-1, -1])
        density = stats.multivariate_normal(cov=whole[:-1, :-1]).pdf(seen) * (2 * np.pi) ** (len(seen) / 2)
        found.append((chance * density, gain @ seen, whole[-1, -1] - gain @ whole[:-1, -1]))
    weight, mean, variance = np.transpose(found)
    centre = np.average(mean, weights=weight)
    return np.log(weight.sum()), centre, np.average(variance + (mean - centre) ** 2, weights=weight)


@pytest.mark.parametrize(("slope", "slope_size", "noise"), [(0, 0, 0), (1, 1, 0), (2, 3, 8), (3, 10, 15), (0, 0, 33)])
def test_each_behaviour_s_answer_is_exact(slope, slope_size, noise):
    years, values, own = (each[:, None] for each in (YEARS, VALUES, OWN))
    histories = Histories(years, values, own, 0 * own, RESTARTS[:, None], 0 * own + 0.01)
    answers, _ = behaviours.answer(histories, np.zeros(1), PRIOR[:, :, None])
    likelihood, value, rate, value_variance, covariance, slope_variance = (each[slope, noise, 0] for each in answers)
    wander = float(WANDER[noise, 0])
    variance = value_variance + 2 * covariance * AHEAD + slope_variance * AHEAD**2 + wander**2 * AHEAD
    expected = by_matrices(float(SCATTER[noise, 0]), wander, slope_size)
    assert (likelihood, value + rate * AHEAD, variance) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_one_behaviour_s_band_is_the_normal_one_with_room_for_an_event():
    one = np.ones((1, 1, 1))
    half_width = behaviours._half_width(one, 3 * one, 4 * one, 1e8 * one, np.ones(1))[0]
    assert np.diff(stats.norm(3, 2).cdf([-half_width, half_width]))[0] * 0.98 == pytest.approx(0.95, abs=1e-3)
