"""The columns of a run that tell whether it is a log, and where its steps are."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from runfiles.cells.source import Source
from schemas.fields import Field, Place, Type, fold
from schemas.runs import Run

# These are no fields of the kind: in a table that is no log they are kept, like any column that is not known.
TIME = Field("time", Type.TEXT, "When a log's sample was taken", place=Place.COLUMN)
SET_POINT = Field("set point", Type.TEXT, "The pressure that a log's controller aimed at", place=Place.COLUMN)
_SPELLINGS = {
    TIME: ("time", "timestamp", "datetime", "date/time", "date&time", "elapsedtime", "elapsed", "t", "zeit", "uhrzeit"),
    SET_POINT: ("setpoint", "setpressure", "target", "targetpressure", "sollwert"),
}
_MEASURED = ("reference_pressure_pa", "reference_reading_pa")


class Columns(NamedTuple):
    """Each has a value for each row of the run, or None for an empty cell."""

    readings: list[Sequence[Any]]  # one, or one for each series
    references: list[Sequence[Any]]  # one for each of those; none if the reference is a load
    pressures: Sequence[Any] | None  # the first reference, or else the nominal pressure
    set_points: Sequence[Hashable] | None
    series: list[Hashable]  # all that the sheet says of a row's series and direction


def index_of(field: Field, source: Source) -> int | None:
    for spelling in _SPELLINGS[field]:
        for index, label in enumerate(source.table.labels):
            is_a_temperature = spelling == "t" and label.unit not in ("s", "ms", "min")
            if label.field in (None, field) and fold(label.name) == spelling and not is_a_temperature:
                return index
    return None


def cells_of(index: int, run: Run, source: Source) -> Sequence[str]:
    """A gauge on a manifold may have only some of the table's rows."""
    cells = source.columns[index]
    if len(cells) == len(run.lines):
        return cells
    lines = set(run.lines)
    return [cell for (line, _), cell in zip(source.table.rows, cells, strict=True) if line in lines]


def _filled_down(values: Sequence[Any]) -> list[Any]:
    filled, last = [], None
    for value in values:
        last = last if value in (None, "") else value
        filled.append(last)
    return filled


def _set_points(run: Run, source: Source) -> Sequence[Hashable] | None:
    index = index_of(SET_POINT, source)
    of_the_controller = None if index is None else cells_of(index, run, source)
    for values in (run.table.get(("nominal_pressure_pa", 0)), of_the_controller, run.table.get(("reference_load", 0))):
        if values and len(set(values) - {None, ""}) > 1:
            return _filled_down(values)
    return None


def _series(run: Run, source: Source) -> list[Hashable]:
    marks: list[Sequence[Any]] = [[source.table.row_marks.get(line) for line in run.lines]]
    marks += [_filled_down(run.table[name, 0]) for name in ("series", "direction") if (name, 0) in run.table]
    return list(zip(*marks, strict=True))


def _reference_of(series: int, run: Run) -> Sequence[Any] | None:
    columns = (run.table.get((name, number)) for name in _MEASURED for number in (series, 0))
    return next((values for values in columns if values and any(value is not None for value in values)), None)


def columns_of_log(run: Run, source: Source) -> Columns | None:
    """Returns None if the table cannot be a log."""
    numbers = sorted(series for column, series in run.table if column == "reading")
    readings = [run.table["reading", series] for series in numbers]
    if not readings or "reading" not in run.units:
        return None
    references = [reference for series in numbers if (reference := _reference_of(series, run))]
    if len(references) < len(readings):
        references = []
    pressures = references[0] if references else run.table.get(("nominal_pressure_pa", 0))
    return Columns(readings, references, pressures, _set_points(run, source), _series(run, source))


def may_be_a_log(run: Run) -> bool:
    """Quickly tells most plain tables, in which no three pressures in a row are near to one another at two places."""
    for name in (*_MEASURED, "nominal_pressure_pa", "reading"):
        column = next((values for (column, _), values in run.table.items() if column == name), ())
        if len(values := [value for value in column if value is not None]) >= 6:
            near = 0.05 * (max(values) - min(values))
            triples = zip(values, values[1:], values[2:], strict=False)
            crowded = [first for first, second, third in triples if abs(second - first) <= near >= abs(third - first)]
            return bool(crowded) and max(crowded) - min(crowded) > near
    return False
