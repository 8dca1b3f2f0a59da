"""Gives each reading of a gauge its series, where the rows rise and fall in one column."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import groupby, pairwise

from runfiles.text.words import Marks, marks_in
from schemas.errors import Fault
from schemas.kinds import MAX_SERIES
from schemas.runs import Run
from schemas.settings import Lab

_NEAR = 0.02  # of the extent: these are one pressure
_ORDERED_BY = ("nominal_pressure_pa", "reference_pressure_pa", "reference_reading_pa", "reading")


def _near(pressures: Sequence[float]) -> float:
    return _NEAR * (max(pressures) - min(pressures))


def _directions_of(pressures: Sequence[float]) -> list[str] | None:
    """Tells up from down by the turns. Returns None if there is none, or if the rows stand in some other order."""
    near, outward = _near(pressures), -1 if max(pressures) < -min(pressures) * _NEAR else 1
    steps = [(abs(b - a) > near) * (1 if (b - a) * outward > 0 else -1) for a, b in pairwise(pressures)]
    stretches = [len(list(own)) for _, own in groupby(filter(None, steps))]
    if len(stretches) < 2 or min(stretches) < 2:
        return None
    for index in reversed(range(len(steps))):  # a pressure that is read again belongs to what follows
        steps[index] = steps[index] or next(filter(None, (*steps[index:], *steps[::-1])))
    first = pressures[: steps.index(-steps[0]) + 1]
    if min(pressures) < min(first) - near or max(pressures) > max(first) + near:
        return None
    return ["up" if step > 0 else "down" for step in (steps[0], *steps)]


def _stated(run: Run, row_marks: Mapping[int, Marks], lab: Lab) -> list[str | None] | Fault:
    """Returns the direction that the sheet gives each row. It holds for the rows below, up to the next."""
    found: list[str | None] = []
    key = run.keys.get("direction")
    if key and not marks_in(key, lab)[0].direction:
        run.findings.append(("not_used", f'"direction" is kept as text, as "{key}" is neither up nor down'))
    for line, cell in zip(run.lines, run.table.get(("direction", 0), [None] * len(run.lines)), strict=True):
        said = marks_in(cell or key or "", lab)[0].direction or row_marks.get(line, Marks()).direction
        if cell and not said:
            advice = "write up or down, or map it under [values] in lab.toml"
            return run.locate(f'"{cell[:60]}" is no direction: {advice}', "direction", line)
        found.append(said or (found[-1] if found else None))
    if any(found) and not found[0]:
        return run.locate("the cell is empty: write up or down", "direction", run.lines[0])
    return found


def _numbered(directions: Sequence[str | None], groups: Sequence[Hashable]) -> list[int]:
    """The rising series are 1, 3, 5 and the falling ones 2, 4, 6, in the order in which they come."""
    counts, numbers, named = Counter[bool](), list[int](), dict[Hashable, int]()
    for (direction, group), rows in groupby(zip(directions, groups, strict=True)):
        rises = direction != "down"
        if not group or (rises, group) not in named:
            counts[rises] += 1
            named[rises, group] = 2 * counts[rises] - rises
        numbers += [named[rises, group]] * len(list(rows))
    return numbers


def _with_shared_turns(numbers: Sequence[int], pressures: Sequence[float]) -> list[tuple[int, int]]:
    """Returns pairs of a row and its series. A pressure that was read once, at a turn, serves both of its series."""
    near, pairs = _near(pressures), list(enumerate(numbers))
    for row, (before, after) in enumerate(pairwise(numbers)):
        following = [pressure for pressure, number in zip(pressures, numbers, strict=True) if number == after]
        at_an_end = min(pressures[row] - min(pressures), max(pressures) - pressures[row]) <= near
        if (after - before) % 2 and at_an_end and all(abs(each - pressures[row]) > near for each in following):
            pairs.append((row, after))
    return sorted(pairs)


def _one_below_the_other(run: Run, pairs: Sequence[tuple[int, int]], slots: Sequence[int]) -> None:
    """Rewrites the table with one reading in each row, and its series beside it. Each slot is a cycle."""
    rows = [(row, slot, number + 2 * cycle) for cycle, slot in enumerate(slots) for row, number in pairs]
    empty, table = [None] * len(run.lines), run.table
    run.table = {
        (column, 0): [(table.get((column, slot)) or table.get((column, 0), empty))[row] for row, slot, _ in rows]
        for column in dict.fromkeys(column for column, _ in table)
    }
    run.table["series", 0] = [f"M{number}" for *_, number in rows]
    run.lines = [run.lines[row] for row, *_ in rows]


def assign_series(run: Run, row_marks: Mapping[int, Marks], lab: Lab) -> list[Fault]:
    """Goes by the directions that the sheet states, and else by the way the pressures go."""
    slots = sorted(series for column, series in run.table if column == "reading") or [0]
    directions = _stated(run, row_marks, lab)
    if isinstance(directions, Fault):
        return [directions]
    named, stated = run.values("series"), any(directions)
    as_in_cg17 = (
        bool(re.search(r"[13579]\D*$", name or "")) == (direction == "up")
        for name, direction in zip(named, directions, strict=True)
    )
    if not run.lines or (any(named) and (not stated or all(as_in_cg17))):
        return []
    if stated and len(set(directions)) == 1 and 2 in slots:
        advice = "the columns M1, M2, … have directions of their own: remove it, or head them Cycle 1, Cycle 2, …"
        return [run.locate(advice, "direction")]
    ordering = (run.table[slot] for column in _ORDERED_BY for slot in run.table if slot[0] == column)
    pressures = next((values for values in ordering if None not in values), None)
    groups = [name or row_marks.get(line, Marks()).cycle for name, line in zip(named, run.lines, strict=True)]
    if not stated and pressures:
        directions = []
        for _, own in groupby(zip(groups, pressures, strict=True), lambda each: each[0]):
            of_a_cycle = [pressure for _, pressure in own]
            directions += _directions_of(of_a_cycle) or ["up"] * len(of_a_cycle)
    if max(numbers := _numbered(directions, groups)) == 1:
        return []
    if max(numbers) > (MAX_SERIES if len(slots) == 1 else 2):
        advice = "the pressures rise and fall more often than the series allow: give each cycle a column"
        return [run.locate(advice, "reading")]
    _one_below_the_other(run, _with_shared_turns(numbers, pressures) if pressures else list(enumerate(numbers)), slots)
    return []
