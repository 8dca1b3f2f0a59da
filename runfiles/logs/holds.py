"""Finds the holds of a log: the stretches in which the pressure stands still, between its ramps."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LEAST_SAMPLES = 3  # a top point may be read twice
# Half-widths of the band within which the pressure stays, as shares of the extent of all pressures.
_NARROW, _WIDE, _WIDEST = 0.001, 0.01, 0.05
_BAND_OVER_NOISE = 6
_DWELL_OVER_CROSSING = 4  # the pressure dwells where it stays this many times as long as a ramp takes to cross the band
_BRIEF = 0.2  # of the usual length of a hold
_NEAR = 0.3  # of a step's height, or of its length
_LEAST_SHARE = 0.1  # of a set point's time


class Stretch(NamedTuple):
    """The samples from `start` up to, but without, `end`."""

    start: int
    end: int
    level: float = 0.0

    @property
    def length(self) -> int:
        return self.end - self.start


class Holds(NamedTuple):
    steps: list[Stretch]
    passed_over: list[Stretch]  # pauses in a ramp, preloading, and the venting at the end
    unsteady: list[Stretch]  # where a step seems to be meant, and the pressure never stands still
    band: float


def _pieces(pressures: Floats, band: float, breaks: Sequence[int] = ()) -> list[Stretch]:
    """Cuts the log wherever a sample is further than `band` from the mean of its piece so far, and at the breaks."""
    pieces, forced = [], set(breaks)
    start, total = 0, 0.0
    for index, pressure in enumerate(pressures.tolist()):
        if index > start and (abs(pressure - total / (index - start)) > band or index in forced):
            pieces.append(Stretch(start, index, total / (index - start)))
            start, total = index, 0.0
        total += pressure
    return [*pieces, Stretch(start, len(pressures), total / (len(pressures) - start))]


def _crossing(pieces: list[Stretch], band: float) -> float:
    """Gives the number of samples that a ramp usually has within one band. It is zero if the pressure jumps."""
    travel = sum(abs(after.level - before.level) for before, after in pairwise(pieces))
    jumped_over = max(round(travel / (2 * band)) - len(pieces), 0)
    return median([0] * min(jumped_over, len(pieces) + 1) + [piece.length for piece in pieces])


def _dwells(pressures: Floats, band: float, breaks: Sequence[int]) -> list[Stretch]:
    pieces = _pieces(pressures, band, breaks)
    shortest = max(LEAST_SAMPLES, _DWELL_OVER_CROSSING * _crossing(pieces, band))
    return [piece for piece in pieces if piece.length >= shortest]


def _are_those_of_a_log(dwells: list[Stretch], pressures: Floats) -> bool:
    """There are several at different pressures. They are long, or else most samples are in them."""
    levels, lengths = [dwell.level for dwell in dwells], [dwell.length for dwell in dwells]
    if not dwells or max(levels) - min(levels) <= _WIDEST * np.ptp(pressures):
        return False
    return median(lengths) >= 5 or len(dwells) >= 5 or sum(lengths) >= 0.6 * len(pressures)


def _noise_in(dwell: Stretch, pressures: Floats) -> float:
    """Takes a part that is past the overshoot, and before the next ramp."""
    end = dwell.start + max(round(0.8 * dwell.length), LEAST_SAMPLES)
    start = min(dwell.start + dwell.length // 2, end - LEAST_SAMPLES)
    return float(pressures[start:end].std(ddof=1))


def band_of_log(pressures: Floats, breaks: Sequence[int]) -> float | None:
    """Gives the band that suits the noise of these pressures, or None if they are not clearly a log's."""
    extent = float(np.ptp(pressures))
    if not extent > 0:
        return None
    roughness = float(np.median(np.abs(np.diff(pressures, 2)))) / 1.65  # σ, if the noise is normal and white
    wide = float(np.clip(_BAND_OVER_NOISE * roughness, _WIDE * extent, _WIDEST * extent))
    for trial in (wide, _NARROW * extent):
        dwells = _dwells(pressures, trial, breaks)
        if _are_those_of_a_log(dwells, pressures):
            noise = median(_noise_in(dwell, pressures) for dwell in dwells)
            return float(np.clip(_BAND_OVER_NOISE * noise, _NARROW * extent, _WIDEST * extent))
    return None


def _is_flat(dwell: Stretch, pressures: Floats, band: float) -> bool:
    """A slow ramp, or the crest of an overshoot, fills its whole band."""
    low, high = np.percentile(pressures[dwell.start : dwell.end], [25, 75])
    return bool(high - low <= 0.6 * band)


def _joined(holds: list[Stretch], pressures: Floats, band: float, breaks: Sequence[int]) -> list[Stretch]:
    """Makes one hold of those that only a spike or a slow creep has parted."""
    joined = holds[:1]
    for hold in holds[1:]:
        last = joined[-1]
        samples_away = np.count_nonzero(np.abs(pressures[last.end : hold.start] - hold.level) > 3 * band)
        is_broken = np.searchsorted(breaks, last.end) < np.searchsorted(breaks, hold.start, side="right")
        if abs(hold.level - last.level) <= 2 * band and samples_away < LEAST_SAMPLES and not is_broken:
            joined[-1] = Stretch(last.start, hold.end, max(last, hold, key=lambda part: part.length).level)
        else:
            joined.append(hold)
    return joined


def _usual_height(holds: list[Stretch], band: float) -> float:
    heights = [abs(after.level - before.level) for before, after in pairwise(holds)]
    return median([height for height in heights if height > 2 * band] or [2 * band])


def _usual_length(holds: list[Stretch]) -> float:
    """Neither the long waits at the top and the bottom (cg-17 §5.4.2) nor many short pauses change it."""
    low, high = min(hold.level for hold in holds), max(hold.level for hold in holds)
    margin = 0.15 * (high - low)
    lengths = sorted(hold.length for hold in holds if low + margin < hold.level < high - margin)
    if len(lengths) > 2:
        lengths.pop()
    return lengths[3 * len(lengths) // 4] if lengths else median(hold.length for hold in holds)


def _usual_crowd(gap: Floats, near: float) -> float:
    """Gives the number of samples that the ramp between two steps has within `near` of one another."""
    if np.ptp(gap) < 2 * near:  # no ramp was logged
        return 0
    ordered = np.sort(gap)
    places = np.linspace(ordered[0], ordered[-1] - near, 9)
    return float(np.median(np.searchsorted(ordered, places + near, side="right") - np.searchsorted(ordered, places)))


def _lingers(between: Floats, near: float, usual_crowd: float, usual_length: float) -> bool:
    """Tells whether these samples crowd at one pressure, or go to and fro, as those of a ramp do not."""
    ordered = np.sort(between)
    crowds = np.searchsorted(ordered, ordered + near, side="right") - np.arange(len(ordered))
    if crowds.max() > 2 * usual_crowd + _NEAR * usual_length:
        return True
    travel = sum(abs(after.level - before.level) for before, after in pairwise(_pieces(between, near / 2)))
    return bool(travel > 3 * (np.ptp(between) + near) and len(between) > usual_length)


def _unsteady_between(steps: list[Stretch], dwells: list[Stretch], pressures: Floats, band: float) -> list[Stretch]:
    """Looks for a step that never stood still, in the samples that are near neither of the steps around them."""
    near = max(_NEAR * _usual_height(steps, band), 2 * band)
    ends = [Stretch(0, 0, steps[0].level), *steps, Stretch(len(pressures), len(pressures), steps[-1].level)]
    gaps = []
    for before, after in pairwise(ends):
        between = pressures[before.end : after.start]
        is_away = (np.abs(between - before.level) > near) & (np.abs(between - after.level) > near)
        gaps.append(before.end + np.flatnonzero(is_away))
    ramps = sorted(len(away) for away in gaps[1:-1]) or [0]
    in_a_ramp, usual_length = ramps[(len(ramps) - 1) // 2], median(step.length for step in steps)
    in_a_ramp = min(in_a_ramp, max(round(usual_length / 4), 1))
    middles_of_long_dwells = [dwell.start + dwell.length // 2 for dwell in dwells if dwell.length >= usual_length / 2]
    unsteady = []
    for (before, after), away in zip(pairwise(ends), gaps, strict=True):
        if len(away):
            usual_crowd = max(_usual_crowd(pressures[before.end : after.start], near), in_a_ramp)
            dwells_away = np.isin(middles_of_long_dwells, away).any()
            if dwells_away or _lingers(pressures[away], near, usual_crowd, usual_length):
                unsteady.append(Stretch(int(away[0]), int(away[-1]) + 1))
    return unsteady


def _by_pressure(holds: list[Stretch], dwells: list[Stretch], pressures: Floats, band: float) -> Holds:
    usual_length = _usual_length(holds)
    near = _NEAR * _usual_height([hold for hold in holds if hold.length >= usual_length / 2], band)
    steps: list[Stretch] = []
    pauses = []
    for hold in reversed(holds):
        is_part_of_next = steps and abs(hold.level - steps[-1].level) <= near
        if is_part_of_next and hold.length < _NEAR * min(steps[-1].length, usual_length):  # as an overshoot is
            continue
        if hold.length < _BRIEF * usual_length:
            pauses.append(hold)
        else:
            steps.append(hold)
    steps.reverse()
    return Holds(steps, pauses[::-1], _unsteady_between(steps, dwells, pressures, band), band)


def _hold_at(setting: Stretch, holds: list[Stretch]) -> Stretch | None:
    """Gives the last long hold that reaches into the later half of a set point's time."""
    first, last = (bisect_left(holds, bound, key=lambda hold: hold.start) for bound in (setting.start, setting.end))
    longest = max((hold.length for hold in holds[first:last]), default=0)
    middle = setting.start + setting.length / 2
    late = [hold for hold in holds[first:last] if hold.length >= _NEAR * longest and hold.end > middle]
    return late[-1] if late else None


def _by_set_points(holds: list[Stretch], settings: list[Stretch], band: float) -> Holds:
    """A set point that is kept for a while is a step. The pressure must stand still for a fair share of that time."""
    usual_length = _usual_length([setting for setting in settings if setting.length >= LEAST_SAMPLES] or settings)
    shortest = max(_BRIEF * usual_length, LEAST_SAMPLES)
    kept = [setting for setting in settings if setting.length >= shortest]
    brief = [setting for setting in settings if setting.length < shortest]
    is_ramped = len(brief) >= len(kept) - 1
    if is_ramped:
        brief = []
    held = {setting: hold for setting in kept if (hold := _hold_at(setting, holds))}
    usual_share = median([hold.length / setting.length for setting, hold in held.items()] or [0])
    least_share = max(_NEAR * usual_share, _LEAST_SHARE)
    steps = {setting: hold for setting, hold in held.items() if hold.length >= least_share * setting.length}
    pauses = [setting for setting in brief if setting.length < _BRIEF * usual_length]
    unsteady = [setting for setting in sorted(kept + brief) if setting not in steps and setting not in pauses]
    return Holds(list(steps.values()), pauses, unsteady, band)


def _without_preloading(holds: Holds, extent: float) -> Holds:
    """Before its series, an instrument is brought to the top and back, with no step between (cg-17 §5.4.2)."""
    steps, first = holds.steps, 0
    is_full_move = [abs(after.level - before.level) > 0.9 * extent for before, after in pairwise(steps)]
    while is_full_move[first : first + 2] == [True, True]:
        first += 2
    if not first or len(steps) - first < 3:
        return holds
    preloading = Stretch(steps[0].start, steps[first - 1].end)
    return holds._replace(steps=steps[first:], passed_over=sorted([preloading, *holds.passed_over]))


def _without_venting(holds: Holds, extent: float) -> Holds:
    """A log that goes from its top straight back to where it began has no falling series there."""
    if len(holds.steps) < 4:
        return holds
    first, top, last = holds.steps[0], holds.steps[-2], holds.steps[-1]
    is_back = abs(last.level - first.level) <= 2 * holds.band
    if not is_back or abs(last.level - top.level) < extent - 2 * holds.band:
        return holds
    return holds._replace(steps=holds.steps[:-1], passed_over=sorted([*holds.passed_over, last]))


def find_holds(pressures: Floats, band: float, breaks: Sequence[int], settings: list[Stretch]) -> Holds:
    """No hold goes across one of the `breaks`. The `settings` are the stretches of equal set points, if any."""
    dwells = _dwells(pressures, band, breaks)
    flat = [dwell for dwell in dwells if _is_flat(dwell, pressures, band)]
    holds = _joined(flat, pressures, band, breaks)
    if settings:
        found = _by_set_points(holds, settings, band)
    elif holds:
        found = _by_pressure(holds, dwells, pressures, band)
    else:
        found = Holds([], [], [Stretch(0, len(pressures))], band)
    levels = [step.level for step in found.steps] or [0.0]
    extent = max(levels) - min(levels)
    return _without_venting(_without_preloading(found, extent), extent)


def wider_band(pressures: Floats, band: float) -> float:
    return max(band, _WIDE * float(np.ptp(pressures)))
