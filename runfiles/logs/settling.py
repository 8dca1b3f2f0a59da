"""Finds the part of a hold in which a logged quantity has settled. The hold's last third shows its final value."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from runfiles.logs.holds import LEAST_SAMPLES, Floats

_OUTSIDE_NOISE = 4  # standard deviations
_RESTLESS = 8  # times the noise that the log's steps usually have
_ENOUGH_FOR_A_TREND = 6  # samples in a last third, or steps that end alike
_STRAY = 10  # times the standard deviation of the other samples


class Quantity(NamedTuple):
    """The pressure, or a reading's deviation from it."""

    values: Floats  # of the whole log
    negligible: float  # a change that does not matter, however low the noise is
    harmless_noise: float  # a scatter that only goes into U, however quiet the other steps are
    most_cut_off: float  # the share of a hold's end that the next ramp may have reached
    is_the_result: bool = False  # so that its final value counts, and not only that it is nearly still


class _Tail(NamedTuple):
    """The last third of a hold."""

    length: int
    mean: float
    noise: float  # the standard deviation about its straight line
    change: float  # from the mean of its first half to that of its second
    independent: float  # the number of independent samples that its own are worth

    @property
    def is_short(self) -> bool:
        return self.length < _ENOUGH_FOR_A_TREND


def _tail_of(values: Floats) -> _Tail:
    tail = values[-max(len(values) // 3, LEAST_SAMPLES) :]
    count, mean = len(tail), float(tail.mean())
    if count < _ENOUGH_FOR_A_TREND:
        return _Tail(count, mean, float(tail.std(ddof=1)), change=0.0, independent=count)
    position = np.arange(count) - (count - 1) / 2
    residuals = tail - mean - position * (position @ (tail - mean)) / (position @ position)
    squares = float(residuals @ residuals)
    correlation = max(float(residuals[1:] @ residuals[:-1]) / squares, 0.0) if squares else 0.0
    return _Tail(
        length=count,
        mean=mean,
        noise=math.sqrt(squares / (count - 2)),
        change=float(tail[count // 2 :].mean() - tail[: count // 2].mean()),
        independent=max(count * (1 - correlation) / (1 + correlation), 4),
    )


def _samples_leaving(values: Floats, quantity: Quantity, usual_jitter: float) -> int:
    """Counts the samples at a hold's end that are on their way to the next step."""
    most = min(int(quantity.most_cut_off * len(values)), len(values) - LEAST_SAMPLES)
    before = values[len(values) // 2 : len(values) - most] if most else values
    noise = max(usual_jitter, 1.48 * float(np.median(np.abs(before - np.median(before)))))
    is_off = np.abs(values[::-1][:most] - np.median(before)) > quantity.negligible + _OUTSIDE_NOISE * noise
    return most if is_off.all() else int(is_off.argmin())


def without_next_ramps(holds: list[slice], quantities: list[Quantity]) -> list[slice]:
    leaving = [0] * len(holds)
    for quantity in quantities:
        in_holds = [quantity.values[hold] for hold in holds]
        jitter = median(float(np.median(np.abs(np.diff(values)))) for values in in_holds)  # about σ
        leaving = [
            max(count, _samples_leaving(values, quantity, jitter))
            for count, values in zip(leaving, in_holds, strict=True)
        ]
    return [slice(hold.start, hold.stop - count) for hold, count in zip(holds, leaving, strict=True)]


def _creeps_on(values: Floats, tail: _Tail, negligible: float, noise: float) -> bool:
    """A slow creep hardly shows in the last third, yet has far to go. So the last two thirds are cut into three parts.

    If the second change between them is at least half of the first, as much again is still to come.
    """
    first, second, third = (float(part.mean()) for part in np.array_split(values[-2 * tail.length :], 3))
    earlier, later = second - first, third - second
    noise_of_change = noise * math.sqrt(3 / tail.independent)
    is_no_noise = min(abs(earlier), abs(later)) > negligible + 0.5 * noise + 2 * noise_of_change
    return is_no_noise and later / earlier >= 0.5


def stray_sample(part: slice, quantities: list[Quantity]) -> int | None:
    """Finds a single sample far from all others, as after a fault in transmission. The first may be still settling."""
    for quantity in quantities:
        values = quantity.values[part]
        if len(values) < _ENOUGH_FOR_A_TREND:
            continue
        furthest = int(np.abs(values - np.median(values)).argmax())
        others = np.delete(values, furthest)
        if furthest and abs(values[furthest] - others.mean()) > quantity.harmless_noise + _STRAY * others.std(ddof=1):
            return int(part.start) + furthest
    return None


def _samples_unsettled(values: Floats, tail: _Tail, quantity: Quantity, usual_noise: float) -> int | None:
    """Counts the samples before the quantity has reached its final value for good. Returns None if it never does."""
    noise, negligible = max(tail.noise, usual_noise), quantity.negligible
    allowance = 5 if tail.is_short else 1  # a few samples tell their noise only roughly
    is_restless = tail.noise > max(_RESTLESS * usual_noise, allowance * quantity.harmless_noise)
    still_moves = abs(tail.change) > negligible + noise * (0.5 + 3.5 * math.sqrt(4 / tail.independent))
    if is_restless or still_moves:
        return None
    if quantity.is_the_result and not tail.is_short and _creeps_on(values, tail, negligible, noise):
        return None
    first_of_tail = len(values) - tail.length
    window = max(tail.length // 4, 1)
    sums = np.concatenate([[0.0], np.cumsum(values - tail.mean)])
    means_ahead = (sums[window:] - sums[:-window])[:first_of_tail] / window
    noise_of_mean = noise * min(math.sqrt(tail.length / tail.independent / window), 1.0)
    is_off = np.abs(values[:first_of_tail] - tail.mean) > negligible + _OUTSIDE_NOISE * noise
    is_off |= np.abs(means_ahead) > negligible + _OUTSIDE_NOISE * noise_of_mean
    return int(np.flatnonzero(is_off)[-1]) + 1 if is_off.any() else 0


def _creeps_throughout(values: Floats, negligible: float, usual_jitter: float) -> bool:
    """Judges a hold whose last third is too short to show a trend: each sample goes on the same way, by a lot."""
    changes = np.diff(values[-max(len(values) // 2, 5) :])
    goes_one_way = len(changes) >= 4 and (bool((changes > 0).all()) or bool((changes < 0).all()))
    return goes_one_way and float(np.abs(changes[-2:]).min()) > 2 * negligible + 3 * usual_jitter


def _all_end_alike(in_holds: list[Floats], moves: Floats, negligible: float) -> bool:
    """Judges short holds together: their last samples all go on with the ramps before them, or all go back."""
    changes = np.sign(moves) * [values[-1] - values[-LEAST_SAMPLES] for values in in_holds[1:]]
    go_one_way = len(changes) > _ENOUGH_FOR_A_TREND and abs(np.sign(changes).sum()) == len(changes)
    return bool(go_one_way and np.median(np.abs(changes)) > 4 * negligible)


def settled_parts(holds: list[slice], moves: Floats, quantities: list[Quantity]) -> list[slice | None]:
    """Gives the part of each hold in which all quantities have settled, or None if one of them never does.

    `moves` are the changes of pressure from each hold to the next.
    """
    counts: list[list[int | None]] = [[] for _ in holds]
    for quantity in quantities:
        in_holds = [quantity.values[hold] for hold in holds]
        tails = [_tail_of(values) for values in in_holds]
        usual_noise = median(tail.noise for tail in tails)
        jitter = (
            median(float(np.median(np.abs(np.diff(values[-max(len(values) // 3, 4) :], 2)))) for values in in_holds)
            / 1.65
        )
        all_end_alike = _all_end_alike(in_holds, moves, quantity.negligible)
        for of_hold, values, tail in zip(counts, in_holds, tails, strict=True):
            if tail.is_short and (all_end_alike or _creeps_throughout(values, quantity.negligible, jitter)):
                of_hold.append(None)
            else:
                of_hold.append(_samples_unsettled(values, tail, quantity, usual_noise))
    return [
        None if None in of_hold else slice(hold.start + max(filter(None, of_hold), default=0), hold.stop)
        for hold, of_hold in zip(holds, counts, strict=True)
    ]
