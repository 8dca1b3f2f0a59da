"""Gives each reading of a gauge its series, where the rows rise and fall in one column."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

from runfiles.text.words import Marks, marks_in
from schemas.errors import Fault
from schemas.findings.reading import DIRECTION_NOT_KNOWN
from schemas.kinds import MAX_SERIES
from schemas.runs import Run, Slot
from schemas.settings import Lab

SAME_PRESSURE = 0.02  # of the extent of all: pressures that are this close are one
_ORDERED_BY = ("nominal_pressure_pa", "reference_pressure_pa", "reference_reading_pa", "reading")
_UNMARKED = Marks()


def _nearness(pressures: Sequence[float]) -> float:
    return SAME_PRESSURE * (max(pressures) - min(pressures))


def _steps(pressures: Sequence[float]) -> list[str | None]:
    """Gives the direction from each row to the next, or None for the same pressure. Into vacuum counts as up."""
    near = _nearness(pressures)
    is_vacuum = max(pressures) < -min(pressures) * SAME_PRESSURE
    steps: list[str | None] = []
    for before, after in pairwise(pressures):
        if abs(after - before) <= near:
            steps.append(None)
        else:
            goes_outward = after < before if is_vacuum else after > before
            steps.append("up" if goes_outward else "down")
    return steps


def _directions_by_turns(pressures: Sequence[float], is_a_log: bool) -> list[str] | None:
    """Tells up from down by the turns. Returns None if they do not make series, each within the first.

    A log's rows are in the order of time, so even a single move is a series. Other rows may just be out of order.
    """
    steps = _steps(pressures)
    moves = [step for step in steps if step]
    lengths = [len(list(stretch)) for _, stretch in groupby(moves)]
    if len(lengths) < 2:
        return ["up"] * len(pressures)
    if min(lengths) < 2 and not is_a_log:
        return None
    directions, following = [], moves[-1]
    for step in reversed(steps):  # a pressure that is read again belongs to what follows
        following = step or following
        directions.append(following)
    directions.append(following)  # the first row goes with the first step
    directions.reverse()
    first_turn = next(row for row, direction in enumerate(directions) if direction != directions[0])
    first_stretch, near = pressures[:first_turn], _nearness(pressures)
    if min(pressures) < min(first_stretch) - near or max(pressures) > max(first_stretch) + near:
        return None
    return directions


def _directions_by_pressures(
    pressures: Sequence[float], cycles: Sequence[Hashable], is_a_log: bool
) -> list[str] | None:
    """Returns None for a log whose turns make no series, as its steps up and down would be averaged."""
    directions = []
    for _, rows in groupby(zip(cycles, pressures, strict=True), key=itemgetter(0)):
        of_one_cycle = [pressure for _, pressure in rows]
        by_turns = _directions_by_turns(of_one_cycle, is_a_log)
        if is_a_log and not by_turns:
            return None
        directions += by_turns or ["up"] * len(of_one_cycle)
    return directions


def _stated_directions(run: Run, row_marks: Mapping[int, Marks], lab: Lab) -> list[str | None] | Fault:
    """Returns the direction that the sheet gives each row. It holds for the rows below, up to the next."""
    key = run.keys.get("direction")
    if not (key or row_marks or ("direction", 0) in run.table):
        return [None] * len(run.lines)
    if key and not marks_in(key, lab).direction:
        run.findings.append(DIRECTION_NOT_KNOWN.of(text=key))
    directions: list[str | None] = []
    last = None
    for line, cell in zip(run.lines, run.table.get(("direction", 0), [None] * len(run.lines)), strict=True):
        direction = marks_in(cell or key or "", lab).direction or row_marks.get(line, _UNMARKED).direction
        if cell and not direction:
            advice = "write up or down, or map it under [values] in lab.toml"
            return run.locate(f'"{cell[:60]}" is no direction: {advice}', "direction", line)
        last = direction or last
        directions.append(last)
    if any(directions) and not directions[0]:
        return run.locate("the cell is empty: write up or down", "direction", run.lines[0])
    return directions


def _are_named_as_in_cg17(names: Sequence[str | None], directions: Sequence[str | None]) -> bool:
    """Tells whether just the series with odd numbers rise."""
    for name, direction in zip(names, directions, strict=True):
        is_odd = bool(re.search(r"[13579]\D*$", name or ""))
        if is_odd != (direction == "up"):
            return False
    return True


def _ordering_pressures(run: Run) -> Sequence[float] | None:
    """Gives the best column of pressures that has no empty cell."""
    for wanted in _ORDERED_BY:
        for (column, _), values in run.table.items():
            if column == wanted and None not in values:
                return values
    return None


def _numbered(directions: Sequence[str | None], cycles: Sequence[Hashable]) -> list[int]:
    """The rising series are 1, 3, 5 and the falling ones 2, 4, 6, in the order in which they come."""
    counts: Counter[bool] = Counter()
    series_of: dict[tuple[bool, Hashable], int] = {}
    numbers = []
    for (direction, cycle), rows in groupby(zip(directions, cycles, strict=True)):
        rises = direction != "down"
        if not cycle or (rises, cycle) not in series_of:
            counts[rises] += 1
            series_of[rises, cycle] = 2 * counts[rises] - 1 if rises else 2 * counts[rises]
        numbers += [series_of[rises, cycle]] * len(list(rows))
    return numbers


def _shared_turns(numbers: Sequence[int], pressures: Sequence[float]) -> list[tuple[int, int]]:
    """A pressure that was read once, at a turn, serves the next series too. Returns such rows with that series."""
    near, lowest, highest = _nearness(pressures), min(pressures), max(pressures)
    shared = []
    for row, (series, next_series) in enumerate(pairwise(numbers)):
        turns = series % 2 != next_series % 2
        if turns and min(pressures[row] - lowest, highest - pressures[row]) <= near:
            following = (pressure for pressure, number in zip(pressures, numbers, strict=True) if number == next_series)
            if all(abs(pressure - pressures[row]) > near for pressure in following):
                shared.append((row, next_series))
    return shared


def _ventings(numbers: Sequence[int], shared: Sequence[tuple[int, int]]) -> set[int]:
    """Gives the falling series that have only the zero which opens the next cycle, after a rise in several steps."""
    rows_in = Counter(numbers)
    falling = {numbers[row] for row, _ in shared if numbers[row] % 2 == 0}
    return {series for series in falling if rows_in[series] == 1 and rows_in[1] > 2}


def _one_below_the_other(run: Run, rows_and_series: Sequence[tuple[int, int]], reading_columns: Sequence[int]) -> None:
    """Rewrites the table with one reading in each row, and its series beside it. Each column of readings is a cycle."""
    empty = [None] * len(run.lines)
    table: dict[Slot, list[Any]] = {(column, 0): [] for column, _ in run.table}
    names, lines = [], []
    for cycle, number in enumerate(reading_columns):
        for (column, _), stacked in table.items():
            values = run.table.get((column, number)) or run.table.get((column, 0), empty)
            stacked += [values[row] for row, _ in rows_and_series]
        names += [f"M{series + 2 * cycle}" for _, series in rows_and_series]
        lines += [run.lines[row] for row, _ in rows_and_series]
    run.table = {**table, ("series", 0): names}
    run.lines = lines


def assign_series(run: Run, row_marks: Mapping[int, Marks], lab: Lab) -> list[Fault]:
    """Goes by the directions that the sheet states, and else by the way the pressures go."""
    stated = _stated_directions(run, row_marks, lab)
    if isinstance(stated, Fault):
        return [stated]
    names = run.values("series")
    names_will_do = any(names) and (not any(stated) or _are_named_as_in_cg17(names, stated))
    if names_will_do or not run.lines:
        return []
    reading_columns = sorted(number for column, number in run.table if column == "reading") or [0]
    if any(stated) and len(set(stated)) == 1 and 2 in reading_columns:
        advice = "the columns M1, M2, … have directions of their own: remove it, or head them Cycle 1, Cycle 2, …"
        return [run.locate(advice, "direction")]

    pressures = _ordering_pressures(run)
    cycles = [name or row_marks.get(line, _UNMARKED).cycle for name, line in zip(names, run.lines, strict=True)]
    directions: Sequence[str | None] = stated
    if pressures and not any(stated):
        by_pressures = _directions_by_pressures(pressures, cycles, is_a_log=bool(run.steps))
        if by_pressures is None:
            advice = 'add a column "series" with M1, M2, …, or remove the lines before the first step'
            return [run.locate(f"the log turns before it has covered all its pressures: {advice}", "reading")]
        directions = by_pressures
    numbers = _numbered(directions, cycles)
    if max(numbers) == 1:
        return []
    most_series = MAX_SERIES if len(reading_columns) == 1 else 2
    if max(numbers) > most_series:
        advice = "the pressures rise and fall more often than the series allow: give each cycle a column"
        return [run.locate(advice, "reading")]
    rows_and_series = list(enumerate(numbers))
    if pressures:
        shared = _shared_turns(numbers, pressures)
        ventings = _ventings(numbers, shared) if run.steps else set()
        rows_and_series = [(row, series) for row, series in rows_and_series + shared if series not in ventings]
    _one_below_the_other(run, sorted(rows_and_series), reading_columns)
    return []
