"""Finds a log's steps, and what its page is to show of them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runfiles.cells.source import Source
from runfiles.logs.columns import TIME, Columns, cells_of, index_of
from runfiles.logs.holds import LEAST_SAMPLES, Floats, Holds, Stretch, band_of_log, find_holds, wider_band
from runfiles.logs.settling import Quantity, settled_parts, stray_sample, without_next_ramps
from runfiles.logs.times import Times, duration_s, read_times
from schemas.errors import BadValueError, Fault
from schemas.findings.reading import HOLD_PASSED_OVER, TIME_WITHOUT_UNIT
from schemas.readings import LogSample, LogStep
from schemas.runs import Run
from schemas.units import Dimension

_NEGLIGIBLE_PRESSURE = 1e-4  # of the extent of the pressures: the reading follows such a change
_NEGLIGIBLE_READING = 1e-5  # of the extent of the readings, where no resolution is stated
_HARMLESS_NOISE = 2e-4  # of the extent of either
_PAUSE = 10  # times the usual interval
_CHARTED = 1000  # samples, besides the ends of the settled parts
_OR_OVERRIDE = 'hold it for longer, remove these lines, or state a "settling time"'


class _Samples(NamedTuple):
    """Those rows of the run in which no reading and no reference is missing."""

    rows: NDArray[np.intp]
    lines: list[int]
    levels: Floats  # in which the steps are looked for: the pressures, or else the readings
    readings: list[Floats]
    references: list[Floats]
    seconds: Floats | None


def _complete_samples(run: Run, columns: Columns, times: Times | None) -> _Samples:
    readings = [np.array(values, dtype=float) for values in columns.readings]
    references = [np.array(values, dtype=float) for values in columns.references]
    levels = np.array(columns.pressures, dtype=float) if columns.pressures else readings[0]
    rows = np.flatnonzero(~np.isnan([levels, *readings, *references]).any(axis=0))
    return _Samples(
        rows=rows,
        lines=[run.lines[row] for row in rows.tolist()],
        levels=levels[rows],
        readings=[values[rows] for values in readings],
        references=[values[rows] for values in references],
        seconds=np.array(times.seconds)[rows] if times else None,
    )


def _changes(values: Any, samples: _Samples) -> list[int]:
    """Lists the samples whose value is not that of the one before."""
    of_samples = [values[row] for row in samples.rows.tolist()]
    return [index for index, (before, after) in enumerate(pairwise(of_samples), 1) if before != after]


def _waits_at_turns(samples: _Samples) -> list[int]:
    """A log that pauses at its top or its bottom reads that pressure before and after the wait (cg-17 §5.4.2)."""
    if samples.seconds is None or not (intervals := np.diff(samples.seconds)).any():
        return []
    levels = samples.levels[1:]
    is_at_a_turn = np.minimum(levels - levels.min(), levels.max() - levels) < 0.02 * np.ptp(levels)
    is_a_pause = intervals > _PAUSE * np.median(intervals[intervals > 0])
    return [int(index) + 1 for index in np.flatnonzero(is_at_a_turn & is_a_pause)]


class _Log:
    """Takes a run's samples to its steps."""

    def __init__(self, run: Run, columns: Columns, times: Times | None) -> None:
        self.run = run
        self.samples = samples = _complete_samples(run, columns, times)
        self.has_pressures = columns.pressures is not None
        self.changes = _changes(columns.set_points, samples) if columns.set_points else []
        self.breaks = sorted({*self.changes, *_changes(columns.series, samples)})
        self.faults: list[Fault] = []

    def refuse(self, stretch: Stretch | slice, cause: str, advice: str) -> None:
        start, end = (stretch.start, stretch.end) if isinstance(stretch, Stretch) else (stretch.start, stretch.stop)
        first, last = self.samples.lines[start], self.samples.lines[end - 1]
        self.faults.append(
            Fault(f"the step in lines {first} to {last} {cause}: {advice}", "reading", first, sheet=self.run.sheet)
        )

    def refuse_stray_sample(self, index: int) -> None:
        line = self.samples.lines[index]
        message = "this sample is far from all others of its step: remove the line if it is no true reading"
        self.faults.append(Fault(message, "reading", line, sheet=self.run.sheet))

    def holds(self, band: float) -> Holds:
        breaks = sorted({*self.breaks, *_waits_at_turns(self.samples)})
        bounds = [0, *breaks, len(self.samples.rows)] if self.changes else []
        settings = [Stretch(start, end, float(self.samples.levels[end - 1])) for start, end in pairwise(bounds)]
        return find_holds(self.samples.levels, band, breaks, settings)

    def deviations(self, holds: list[slice]) -> list[Floats]:
        """Gives each column of readings less what its reference explains, in the readings' SI unit."""
        run, samples = self.run, self.samples
        if not samples.references:
            return samples.readings
        shows_pressure = run.units["reading"].dimension is Dimension.PRESSURE and "output_range" not in run.keys
        deviations = []
        for reading, reference in zip(samples.readings, samples.references, strict=True):
            x, y = (np.array([np.median(values[hold]) for hold in holds]) for values in (reference, reading))
            x -= x.mean()
            slope = 1.0 if shows_pressure or not x.any() else x @ y / (x @ x)
            deviations.append(reading - slope * reference)
        return deviations

    def quantities(self, deviations: list[Floats]) -> list[Quantity]:
        samples = self.samples
        half_a_digit = 0.5001 * self.run.keys.get("resolution", 0.0)
        extent = float(np.ptp(samples.readings[0]))
        negligible = half_a_digit or _NEGLIGIBLE_READING * extent
        harmless_noise = max(8 * negligible, _HARMLESS_NOISE * extent)
        quantities = [
            Quantity(values, negligible, harmless_noise, most_cut_off=0.1, is_the_result=True) for values in deviations
        ]
        for values in samples.references:
            extent_pa = float(np.ptp(values))
            quantities.append(
                Quantity(values, _NEGLIGIBLE_PRESSURE * extent_pa, _HARMLESS_NOISE * extent_pa, most_cut_off=0.25)
            )
        return quantities

    def _beginning(self, step: Stretch, previous_end: int, band: float) -> int:
        """A step begins when its set point is given. Without one, it begins when the pressure first reaches it."""
        if self.changes:
            return max((change for change in self.changes if change <= step.start), default=0)
        distance = self.samples.levels[previous_end : step.end] - step.level
        has_reached = (np.abs(distance) <= band) | (np.sign(distance) != np.sign(distance[0]))
        return previous_end + int(has_reached.argmax())

    def after_settling_time(
        self, holds: Holds, trimmed: list[slice], quantities: list[Quantity], settling_s: float
    ) -> list[slice]:
        seconds = self.samples.seconds
        assert seconds is not None
        parts, previous_end = [], 0
        for step, hold in zip(holds.steps, trimmed, strict=True):
            beginning = self._beginning(step, previous_end, holds.band)
            start = max(int(np.searchsorted(seconds, seconds[beginning] + settling_s - 1e-6)), beginning)
            whole = slice(beginning, hold.stop)
            if hold.stop - start < LEAST_SAMPLES:
                self.refuse(whole, "has fewer than three samples after the settling time", "shorten that time")
            elif np.abs(self.samples.levels[start] - step.level) > wider_band(self.samples.levels, holds.band):
                self.refuse(whole, "is not near its pressure after the settling time", "lengthen that time")
            elif (stray := stray_sample(slice(start, hold.stop), quantities)) is not None:
                self.refuse_stray_sample(stray)
            parts.append(slice(start, hold.stop))
            previous_end = step.end
        return parts

    def settled(self, trimmed: list[slice], quantities: list[Quantity]) -> list[slice]:
        moves = np.diff([np.median(self.samples.levels[hold]) for hold in trimmed])
        parts = settled_parts(trimmed, moves, quantities)
        for hold, part in zip(trimmed, parts, strict=True):
            if part is not None:
                continue
            later_half = slice((hold.start + hold.stop) // 2, hold.stop)
            if (stray := stray_sample(later_half, quantities)) is not None:
                self.refuse_stray_sample(stray)
            else:
                self.refuse(hold, "never settles, as it still drifts or swings at its end", _OR_OVERRIDE)
        return [part for part in parts if part]

    def note_steps(self, parts: list[slice], deviations: list[Floats]) -> None:
        samples, unit = self.samples, self.run.units["reading"]
        for part in parts:
            step = LogStep(
                first_line=samples.lines[part.start],
                last_line=samples.lines[part.stop - 1],
                samples=part.stop - part.start,
                pressure_pa=float(samples.levels[part].mean()) if self.has_pressures else None,
                reading=float(samples.readings[0][part].mean()) / unit.factor,
                scatter=max(float((values[part] - values[part.start]).std(ddof=1)) for values in deviations)
                / unit.factor,
                unit=unit.name,
            )
            self.run.steps.append(step)

    def note_chart(self, holds: list[slice], parts: list[slice], deviation: Floats) -> None:
        samples, size = self.samples, self.run.units["reading"].factor
        count = len(samples.rows)
        is_used, departures = np.zeros(count, dtype=bool), np.full(count, np.nan)
        shown = {*range(0, count, -(-count // _CHARTED)), count - 1}
        for hold, part in zip(holds, parts, strict=True):
            is_used[part] = True
            whole = slice(min(hold.start, part.start), part.stop)
            departures[whole] = (deviation[whole] - deviation[part].mean()) / size
            shown |= {part.start, part.stop - 1}
        for index in sorted(shown):
            sample = LogSample(
                line=samples.lines[index],
                time_s=None if samples.seconds is None else round(float(samples.seconds[index]), 6),
                pressure_pa=float(samples.levels[index]) if self.has_pressures else None,
                reading=float(samples.readings[0][index]) / size,
                departure=None if np.isnan(departures[index]) else float(departures[index]),
                used=bool(is_used[index]),
            )
            self.run.charted_samples.append(sample)

    def find_steps(self, band: float, settling_s: float | None) -> None:
        holds = self.holds(band)
        if holds.unsteady and settling_s is not None:  # the lab vouches for a pressure that still moves
            holds = self.holds(wider_band(self.samples.levels, band))
        for stretch in holds.unsteady:
            cause = "never settles, as the pressure does not stand still for three samples or more"
            self.refuse(stretch, cause, "hold it for longer, or remove these lines")
        if not holds.steps:
            return
        whole = [slice(step.start, step.end) for step in holds.steps]
        deviations = self.deviations(whole)
        quantities = self.quantities(deviations)
        trimmed = without_next_ramps(whole, quantities)
        if settling_s is None:
            parts = self.settled(trimmed, quantities)
        else:
            parts = self.after_settling_time(holds, trimmed, quantities, settling_s)
        if self.faults:
            return
        self.note_steps(parts, deviations)
        self.note_chart(trimmed, parts, deviations[0])
        for stretch in holds.passed_over:
            first, last = self.samples.lines[stretch.start], self.samples.lines[stretch.end - 1]
            self.run.findings.append(HOLD_PASSED_OVER.of(first_line=first, last_line=last))

    def refuse_steps_without_readings(self, columns: Columns, band: float) -> None:
        """Single samples may be missing, but no whole step that lies within the range."""
        if columns.pressures is None or len(self.samples.rows) == len(self.run.lines):
            return
        pressures = np.array(columns.pressures, dtype=float)
        rows = np.flatnonzero(~np.isnan(pressures))
        low, high = sorted(self.run.keys.get("range", (-np.inf, np.inf)))
        for hold in find_holds(pressures[rows], band, [], []).steps:
            first, last = rows[hold.start], rows[hold.end - 1]
            complete = np.count_nonzero((self.samples.rows >= first) & (self.samples.rows <= last))
            if complete < LEAST_SAMPLES and low - band <= hold.level <= high + band:
                lines = self.run.lines[first], self.run.lines[last]
                message = f"the step in lines {lines[0]} to {lines[1]} has no readings: add them, or remove these lines"
                self.faults.append(Fault(message, "reading", lines[0], sheet=self.run.sheet))


def _times(run: Run, source: Source) -> Times | Fault:
    """The fault counts only if the times are needed."""
    index = index_of(TIME, source)
    if index is None:
        return run.locate('it needs a column "time": add that, or remove this', "settling time")
    try:
        return read_times(cells_of(index, run, source), source.table.labels[index].unit)
    except BadValueError as error:
        return source.heading_fault(str(error), index)


def find_steps(run: Run, source: Source, columns: Columns) -> list[Fault]:
    """Fills `run.steps`, unless the run is no log or has a fault."""
    times = _times(run, source)
    log = _Log(run, columns, times if isinstance(times, Times) else None)
    band = band_of_log(log.samples.levels, log.breaks) if len(log.samples.rows) >= 2 * LEAST_SAMPLES else None
    if band is None:
        return []
    if isinstance(times, Times) and times.seconds[-1] < 0:
        return [
            source.fault("the times run backwards: sort the log with its first sample on top", "time", run.heading_line)
        ]
    settling_s = None
    if "settling_time" in run.keys:
        if isinstance(times, Fault):
            return [times]
        try:
            settling_s = duration_s(run.keys["settling_time"])
        except BadValueError as error:
            return [run.locate(str(error), "settling time")]
        if times.unit_is_assumed:
            run.findings.append(TIME_WITHOUT_UNIT.of())
    log.refuse_steps_without_readings(columns, band)
    log.find_steps(band, settling_s)
    return log.faults
