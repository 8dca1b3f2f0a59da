"""A gauge's table that is a log: its steps are found, and then each becomes one row."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from runfiles.cells.source import ReadRun
from runfiles.logs.columns import SET_POINT, TIME, columns_of_log, index_of, may_be_a_log
from schemas.findings.reading import IDLE_WITHOUT_LOG, READINGS_FROM_LOG, SAMPLES_NOT_COMPARED, UNKNOWN_COLUMN
from schemas.runs import Run, Written

_MEASURED = ("reading", "reference_pressure_pa", "reference_reading_pa")


def _with_columns_of_a_log(read: ReadRun) -> ReadRun:
    """The time and the set point are no longer unknown. Of the others, the record keeps only the ends."""
    run, source = read.run, read.source
    labels, unused = list(source.table.labels), set(read.unused_columns)
    for index in read.unused_columns:
        name, cells = labels[index].name, source.columns[index]
        if (whole := Written(name, ", ".join(cells))) in run.written:
            run.written[run.written.index(whole)] = Written(name, f"{cells[0]}, …, {cells[-1]}")
    for field in (TIME, SET_POINT):
        if (index_of_field := index_of(field, source)) is not None:
            unknown = UNKNOWN_COLUMN.of(heading=labels[index_of_field].name)
            run.findings = [finding for finding in run.findings if finding != unknown]
            labels[index_of_field] = labels[index_of_field]._replace(field=field)
            unused.discard(index_of_field)
    return read._replace(
        source=source._replace(table=replace(source.table, labels=tuple(labels))), unused_columns=unused
    )


def with_steps(read: ReadRun) -> ReadRun:
    """Finds the steps of a log. Its table stays whole for now, as the run's id is of all samples."""
    run = read.run
    if may_be_a_log(run) and (columns := columns_of_log(run, read.source)):
        from runfiles.logs.steps import find_steps  # only a log waits for numpy

        read.faults.extend(find_steps(run, read.source, columns))
    if run.steps:
        return _with_columns_of_a_log(read)
    if "settling time" in run.key_places:
        run.findings.append(IDLE_WITHOUT_LOG.of(key="settling time"))
    return read


def _value_of_step(settled: Sequence[Any], before: Sequence[Any]) -> Any:
    """Gives the mean of numbers, and the last of anything else. What is stated only as a step begins holds for it."""
    values = [value for value in settled if value is not None]
    if not values:
        return next((value for value in reversed(before) if value is not None), None)
    if isinstance(values[0], float) and min(values) < max(values):
        return math.fsum(values) / len(values)
    return values[-1]


def reduce_to_steps(run: Run) -> None:
    """Leaves one row for each step, at the line of its first settled sample."""
    measured = [values for (column, _), values in run.table.items() if column in _MEASURED and any(values)]
    table: dict[tuple[str, int], list[Any]] = {slot: [] for slot in run.table}
    previous_end = 0
    for step in run.steps:
        start, end = bisect_left(run.lines, step.first_line), bisect_left(run.lines, step.last_line) + 1
        rows: Sequence[int] = range(start, end)
        if len(rows) > step.samples:
            rows = [row for row in rows if all(values[row] is not None for values in measured)]
        for slot, values in run.table.items():
            table[slot].append(_value_of_step([values[row] for row in rows], values[previous_end:start]))
        previous_end = end
    run.written.append(Written("log", f"{len(run.lines)} samples in {len(run.steps)} steps"))
    run.findings.append(READINGS_FROM_LOG.of(fewest=min(step.samples for step in run.steps)))
    run.table, run.lines = dict(table), [step.first_line for step in run.steps]

    of_samples = [result for result in run.sheet_results if result.quantity != "overall verdict"]
    run.findings += [SAMPLES_NOT_COMPARED.of(heading=name) for name in dict.fromkeys(r.heading for r in of_samples)]
    run.sheet_results = [result for result in run.sheet_results if result.quantity == "overall verdict"]
