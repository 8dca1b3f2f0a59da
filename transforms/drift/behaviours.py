"""Weighs the ways in which an instrument can behave, and predicts its next result from all of them together.

A result is the instrument's true value plus an error, which has the stated uncertainty u and a further scatter s. The
true value wanders by q in a year, and drifts steadily by b a year. Once in a history it may have jumped, or one result
may be wrong. Each combination of a size of s, of q and of b is one behaviour, and has an exact answer.

Every size is in the series' own unit, which is about its u. The last axis of each array counts the series.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Singles = NDArray[np.float32]

# Each size with its prior weight. A slope's size is the standard deviation of b.
_SCATTER = {0: 0.60, 1: 0.10, 2: 0.12, 4: 0.10, 8: 0.05, 16: 0.03}
_WANDER = {0: 0.50, 0.5: 0.15, 1: 0.15, 2: 0.10, 4: 0.06, 8: 0.04}
_SLOPE = {0: 0.50, 1: 0.25, 3: 0.15, 10: 0.10}
EVENT_CHANCE = 0.01  # of a jump, and of a wrong value, at each calibration
_EVENT_SIZE = 6.0  # in standard deviations of a year's change
_LEVEL = 0.95
_NEGLIGIBLE = 1e-5  # a behaviour with less weight is left out of a band; most are

# A "noise" is a pair of a scatter and a wander. Weights have the axes (slope, noise); the last slope is a fleet's.
SCATTER, WANDER = (grid.reshape(-1, 1) for grid in np.meshgrid([*_SCATTER], [*_WANDER], indexing="ij"))
PRIOR = np.outer([*_SLOPE.values(), 0], np.outer([*_SCATTER.values()], [*_WANDER.values()]))
# Without a stated u, no size is likelier than another.
UNSCALED_PRIOR = np.outer([*_SLOPE.values(), 0], np.full(len(SCATTER), 1 / len(SCATTER)))


class Histories(NamedTuple):
    """These series have the same number of results. Each array has the axes (result, series)."""

    years: Array  # the last is 0
    values: Array  # the last is 0
    own_variance: Array  # u², without what the result shares with its neighbours
    reference_variance: Array  # what a change of reference adds to the change since the result before
    restarts: NDArray[np.bool_]  # the first result, and each that follows an adjustment
    event_chance: Array


class Filtered(NamedTuple):
    """A Kalman filter has followed the true value under each noise, as if nothing drifted.

    It has filtered the times in the same way, which says what a slope of 1 would have done to its findings.
    """

    surprise: Array  # (result, noise, series): the result less its prediction
    time_surprise: Array
    precision: Array  # 1 over the variance of the surprise; 0 at a restart
    gain: Array
    value: Array  # (noise, series): the true value at the last result
    time: Array
    variance: Array


class Answers(NamedTuple):
    """Each array has the axes (slope, noise, series), and holds what follows if that behaviour is the true one."""

    log_likelihood: Array
    value: Array  # the true value at the last result
    slope: Array
    value_variance: Array
    covariance: Array
    slope_variance: Array


class Events(NamedTuple):
    """Each array has the axes (result, series)."""

    jump_probability: Array  # the true value jumped before this result
    jump_size: Array
    wrong_probability: Array


def kalman_filter(histories: Histories) -> Filtered:
    shape = (len(histories.years), len(SCATTER), histories.years.shape[1])
    surprise, time_surprise, precision, gain = (np.zeros(shape) for _ in range(4))
    value, time, variance = (np.zeros(shape[1:]) for _ in range(3))
    gaps = np.diff(histories.years, axis=0, prepend=histories.years[:1])
    for i, restart in enumerate(histories.restarts):
        variance = variance + WANDER**2 * gaps[i] + histories.reference_variance[i]
        error_variance = histories.own_variance[i] + SCATTER**2
        precision[i] = ~restart / (variance + error_variance)
        gain[i] = np.where(restart, 1, variance * precision[i])
        surprise[i], time_surprise[i] = histories.values[i] - value, histories.years[i] - time
        value, time = value + gain[i] * surprise[i], time + gain[i] * time_surprise[i]
        variance = gain[i] * error_variance
    return Filtered(surprise, time_surprise, precision, gain, value, time, variance)


def _event_evidence(filtered: Filtered) -> tuple[Array, Array, Array, Array]:
    """Goes back through the results, as de Jong and Penzer do (Diagnosing shocks in time series, 1998).

    The first axis has a jump before each result, and then a wrong value in each. For each of these it returns how the
    values speak for it, how the times do, how sharply its size shows, and what a unit of it adds to the last value.
    """
    count = len(filtered.gain)
    score, time_score, information, effect = (np.zeros((2 * count, *filtered.value.shape)) for _ in range(4))
    later = later_time = later_information = np.zeros_like(filtered.value)
    remaining = np.ones_like(filtered.value)
    for jump in reversed(range(count)):
        wrong, gain, precision = count + jump, filtered.gain[jump], filtered.precision[jump]
        score[wrong] = filtered.surprise[jump] * precision - gain * later
        time_score[wrong] = filtered.time_surprise[jump] * precision - gain * later_time
        information[wrong] = precision + gain**2 * later_information
        effect[wrong] = -gain * remaining
        score[jump] = later = later + score[wrong]
        time_score[jump] = later_time = later_time + time_score[wrong]
        information[jump] = later_information = precision + (1 - gain) ** 2 * later_information
        effect[jump] = remaining = remaining * (1 - gain)
    return score, time_score, information, effect


def event_variance(own_variance: Array) -> Array:
    return np.asarray(_EVENT_SIZE**2 * (2 * (own_variance + SCATTER**2) + WANDER**2))


def weights_of(log_likelihood: Array, prior: Array) -> Array:
    """Applies Bayes' rule over the behaviours."""
    possible = np.where(prior > 0, log_likelihood, -np.inf)
    weights = prior * np.exp(possible - possible.max(axis=(0, 1)))
    return np.asarray(weights / weights.sum(axis=(0, 1)))


def slope_priors(fleet_slope: Array) -> tuple[Array, Array]:
    """Returns the mean and the variance of b for each slope, with the axes (slope, 1, series)."""
    sizes: list[Array] = [*(np.full_like(fleet_slope, size) for size in _SLOPE), np.asarray(fleet_slope / 3)]
    means = [*(np.zeros_like(fleet_slope) for _ in _SLOPE), fleet_slope]
    return np.stack(means)[:, None], np.stack(sizes)[:, None] ** 2


def with_slope(sums: Array, prior_mean: Array, prior_variance: Array) -> tuple[Array, Array, Array]:
    """Returns the slope, its variance and the log likelihood, from the sums of `sums_of`."""
    value_value, value_time, time_time, log_variances = sums
    variance = prior_variance / (1 + prior_variance * time_time)
    pull = value_time - prior_mean * time_time
    misfit = value_value - 2 * prior_mean * value_time + prior_mean**2 * time_time - variance * pull**2
    return prior_mean + variance * pull, variance, -(log_variances + np.log1p(prior_variance * time_time) + misfit) / 2


def sums_of(filtered: Filtered) -> Array:
    """Returns the running sums of the weighted surprises, with the axes (sum, result, noise, series)."""
    value, time, precision = filtered.surprise, filtered.time_surprise, filtered.precision
    log_variance = -np.log(np.where(precision > 0, precision, 1.0))
    return np.stack(
        [value * value * precision, value * time * precision, time * time * precision, log_variance]
    ).cumsum(1)


def _over_events(weights: Array, values: Array) -> Array:
    """The weighted sum over the first axis, without the large array of products."""
    return np.asarray(np.einsum("e...,e...->...", weights, values))


def answer(histories: Histories, fleet_slope: Array, prior: Array) -> tuple[Answers, Events]:
    """Solves each behaviour, with at most one event. The events' probabilities go by `prior`."""
    filtered = kalman_filter(histories)
    # A fleet's slope of zero is the first slope again, so it is not worked out twice.
    slopes = np.arange(len(PRIOR)) if fleet_slope.any() else np.arange(len(PRIOR)) % len(_SLOPE)
    slope_mean, slope_prior_variance = (moment[: slopes.max() + 1] for moment in slope_priors(fleet_slope))
    slope, slope_variance, log_likelihood = with_slope(sums_of(filtered)[:, -1], slope_mean, slope_prior_variance)

    # The axes are now (event, slope, noise, series).
    score, time_score, information, effect = (array[:, None] for array in _event_evidence(filtered))
    chance = np.concatenate([histories.event_chance * ~histories.restarts, histories.event_chance])[:, None, None]
    prior_variance = event_variance(histories.own_variance[-1])
    score = score - time_score * slope
    on_slope = -slope_variance * time_score  # what a unit of the event changes in the slope
    shrinkage = 1 / (1 + prior_variance * np.maximum(information + on_slope * time_score, 0))
    size = prior_variance * shrinkage * score
    support = size * score / 2
    most = support.max(axis=0)
    odds = chance * np.sqrt(shrinkage) * np.exp(support - most)
    total = np.exp(-most) + odds.sum(axis=0)
    probability = odds / total

    on_value = effect - filtered.time * on_slope
    mean_size, mean_square = probability * size, probability * (size**2 + prior_variance * shrinkage)
    value_shift, slope_shift = _over_events(mean_size, on_value), _over_events(mean_size, on_slope)
    square_on_value = mean_square * on_value
    # Not knowing whether there was an event, or its size, adds these to the variances.
    value_spread = _over_events(square_on_value, on_value) - value_shift**2
    joint_spread = _over_events(square_on_value, on_slope) - value_shift * slope_shift
    slope_spread = _over_events(mean_square * on_slope, on_slope) - slope_shift**2
    distinct = Answers(
        log_likelihood=log_likelihood + most + np.log(total),
        value=filtered.value - filtered.time * slope + value_shift,
        slope=slope + slope_shift,
        value_variance=filtered.variance + filtered.time**2 * slope_variance + value_spread,
        covariance=-filtered.time * slope_variance + joint_spread,
        slope_variance=slope_variance + slope_spread,
    )
    answers = Answers._make(array[slopes] for array in distinct)
    weights = np.zeros_like(total)
    for row, slope_weights in zip(slopes, weights_of(answers.log_likelihood, prior), strict=True):
        weights[row] += slope_weights
    probabilities = np.einsum("ebns,bns->es", probability, weights)
    sizes = np.einsum("ebns,bns->es", mean_size, weights)
    count = len(histories.years)
    jump_size = sizes[:count] / np.maximum(probabilities[:count], 1e-30)
    return answers, Events(probabilities[:count], jump_size, probabilities[count:])


def _normal(z: Singles) -> tuple[Singles, Singles]:
    """Returns 2Φ(z) − 1 and its slope. Page's approximation (1977) is within 0.0004, and ten times faster."""
    square = z * z
    share = np.tanh(z * (0.79788 + 0.035677 * square))
    return share, (1 - share * share) * (0.79788 + 0.107031 * square)


def _half_width(weights: Array, offset: Array, variance: Array, of_event: Array, years: Array) -> Array:
    """Finds the h for which 95 % of the mixture lies within ±h, by Newton's method on log h. A new event may come."""
    event = np.minimum(EVENT_CHANCE * (1 + np.maximum(years, 1)), 0.5)  # a wrong value, or a jump in any of the years
    counts = weights > _NEGLIGIBLE
    series = np.nonzero(counts)[-1]
    weights, offset, variance, of_event = (
        np.broadcast_to(array, counts.shape)[counts] for array in (weights, offset, variance, of_event)
    )

    def mean(values: Array | Singles) -> Array:
        return np.asarray(np.bincount(series, weights * values, len(years)))

    half_width = 2 * np.exp(mean(np.log(variance + offset**2)) / 2)
    # Single precision is far finer than the approximations below, and faster.
    shift = offset.astype(np.float32)
    precision = (1 / np.sqrt(variance)).astype(np.float32)
    with_event = (0.85 / np.sqrt(variance + of_event + offset**2)).astype(np.float32)
    for _ in range(5):
        trial = half_width.astype(np.float32)[series]
        high, high_slope = _normal((trial - shift) * precision)
        low, low_slope = _normal((trial + shift) * precision)
        # For so rare a case, tanh(0.85 z) is near enough to the normal distribution's share within ±z.
        inside = (1 - event) * mean(high + low) / 2 + event * mean(np.tanh(trial * with_event))
        growth = half_width * mean((high_slope + low_slope) * precision) / 2
        half_width = half_width * np.exp(np.clip((_LEVEL - inside) / (growth + 0.02), -0.7, 0.7))
    return np.asarray(half_width)


def band(answers: Answers, weights: Array, centre: Array, own_variance: Array, years: Array) -> Array:
    """Returns the 95 % half-width, about `centre`, of a result that comes so many years after the last."""
    known = answers.value_variance + 2 * answers.covariance * years + answers.slope_variance * years**2
    variance = np.maximum(known, 0) + WANDER**2 * years + own_variance + SCATTER**2
    offset = answers.value + answers.slope * years - centre
    return _half_width(weights, offset, variance, event_variance(own_variance), years)


def prediction_errors(histories: Histories, prior: Array) -> tuple[Array, Array]:
    """Returns each result less its prediction from the earlier ones alone, and the standard deviation of that."""
    filtered = kalman_filter(histories)
    sums, priors = sums_of(filtered), slope_priors(np.zeros_like(histories.years[0]))
    errors, deviations = np.full_like(histories.years, np.nan), np.full_like(histories.years, np.nan)
    for i in range(1, len(errors)):
        slope, slope_variance, log_likelihood = with_slope(sums[:, i - 1], *priors)
        weights, lever = weights_of(log_likelihood, prior), filtered.time_surprise[i]
        error = filtered.surprise[i] - slope * lever
        errors[i] = (weights * error).sum(axis=(0, 1))
        variance = 1 / np.maximum(filtered.precision[i], 1e-30) + slope_variance * lever**2 + (error - errors[i]) ** 2
        # The geometric mean is the typical size. The mean itself would go by the rare, wide behaviours.
        deviations[i] = np.exp((weights * np.log(variance)).sum(axis=(0, 1)) / 2)
    return np.where(histories.restarts, np.nan, errors), deviations
