"""Many runs of one kind as a batch of frames, validated by pandera."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl

from runfiles.cells.ranges import pressure_columns
from schemas.conditions import ANY_PRESSURE
from schemas.errors import Code, Fault
from schemas.fields import Field, Kind, Place, Type, name_key
from schemas.kinds import MANOMETER
from schemas.rules import RULES, Rule
from schemas.runs import SHEET_RESULTS, Batch, Run, Slot
from schemas.settings import Lab
from schemas.tolerances import PIECES
from schemas.units import Dimension, Unit
from schemas.validation import broken_rules, failures, input_schema

_LIKELY_SLIPS = {
    Dimension.TEMPERATURE: "kelvin or °F entered as °C?",
    Dimension.DENSITY: "g/cm3 entered as kg/m3, or the other way round?",
    Dimension.MASS: "a stray sign, or g entered as kg?",
    Dimension.AREA: "mm2 entered as m2?",
    Dimension.LENGTH: "mm entered as m?",
    Dimension.PER_KELVIN: "a lost e-6?",
    Dimension.PER_PRESSURE: "per MPa entered as per Pa?",
    Dimension.SURFACE_TENSION: "mN/m entered as N/m?",
}


def pressure_unit(run: Run) -> Unit | None:
    """The unit in which the instrument's people think of its pressures."""
    for column in pressure_columns(run):
        if (unit := run.units.get(column)) and unit.dimension is Dimension.PRESSURE:
            return unit
    return None


def instrument_key(name: str, lab: Lab) -> str:
    key = name_key(name)
    return lab.aliases.get(key, key)


def _series(field: Field, values: Sequence[Any]) -> pl.Series:
    if not isinstance(field.dtype, pl.Struct):
        return pl.Series(field.column, values, field.dtype)
    distinct = {value: index for index, value in enumerate(dict.fromkeys(values))}
    structs = pl.Series(field.column, [value._asdict() if value else None for value in distinct], field.dtype)
    return structs.gather([distinct[value] for value in values])


def _rows_of_alike(kind: Kind, slots: tuple[Slot, ...], runs: dict[int, Run]) -> pl.DataFrame:
    """The tables of runs that have the same columns. The series of a line come one below the other."""
    import numpy as np

    sizes = pl.DataFrame({"run": list(runs), "size": [len(run.lines) for run in runs.values()]})
    lines = pl.Series("line", list(chain.from_iterable(run.lines for run in runs.values())), pl.Int32)
    columns_by_series: dict[int, list[pl.Series]] = defaultdict(list)
    for column, series in slots:
        values = list(chain.from_iterable(run.table[column, series] for run in runs.values()))
        columns_by_series[series].append(_series(kind.by_column[column], values))
    common = sizes.select(pl.col("run").cast(pl.Int32).repeat_by("size").explode())
    common = common.with_columns(lines, *columns_by_series.pop(0, []))
    stacked = [
        common.with_columns(*columns_by_series[series], series_column=pl.lit(series, pl.Int32))
        for series in sorted(columns_by_series) or [0]
    ]
    line_by_line = np.arange(len(stacked) * len(common)).reshape(len(stacked), -1).T.ravel()
    return pl.concat(stacked, how="diagonal", rechunk=True)[line_by_line]


def _rows_frame(kind: Kind, runs: Mapping[int, Run]) -> pl.DataFrame:
    alike: dict[tuple[Slot, ...], dict[int, Run]] = defaultdict(dict)
    for number, run in runs.items():
        if run.lines:
            alike[tuple(run.table)][number] = run
    empty = pl.DataFrame(schema=dict.fromkeys(("run", "line", "series_column"), pl.Int32))
    rows = pl.concat([empty, *(_rows_of_alike(kind, slots, group) for slots, group in alike.items())], how="diagonal")
    return rows.sort("run", maintain_order=True) if len(alike) > 1 else rows.rechunk()


def _keys_frame(kind: Kind, runs: Mapping[int, Run]) -> pl.DataFrame:
    columns = [pl.Series("run", list(runs), pl.Int32)]
    for column in sorted({column for run in runs.values() for column in run.keys}):
        columns.append(_series(kind.by_column[column], [run.keys.get(column) for run in runs.values()]))
    return pl.DataFrame(columns)


def _move_keys_to_rows(kind: Kind, keys: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A field that may be a key or a column becomes a column. The key fills its empty cells."""
    columns = [column for column in keys.columns if column != "run" and kind.by_column[column].place is Place.EITHER]
    repeated = rows.select("run").join(keys.select("run", *columns), on="run", how="left", maintain_order="left")
    rows = rows.with_columns(
        rows[column].fill_null(repeated[column]) if column in rows.columns else repeated[column] for column in columns
    )
    return keys.drop(columns), rows


def _unit_names(name: str, units: list[Unit | None]) -> pl.Series:
    return pl.Series(name, [unit.name if unit else None for unit in units], pl.String)


def _unit_columns(kind: Kind, runs: Sequence[Run]) -> list[pl.Series]:
    """Gives each run's unit of pressure, and the unit of each field that can have several dimensions."""
    pressure_units = [pressure_unit(run) for run in runs]
    columns = [
        _unit_names("pressure_unit", pressure_units),
        pl.Series("pressure_unit_pa", [unit.factor if unit else None for unit in pressure_units], pl.Float64),
    ]
    for field in kind.fields:
        if len(field.dimensions) > 1:
            columns.append(_unit_names(f"{field.column}_unit", [run.units.get(field.column) for run in runs]))
    return columns


def _with_samples(rows: pl.DataFrame, runs: Mapping[int, Run]) -> pl.DataFrame:
    """Says of how many samples each reading of a gauge is the mean, and how they scatter, in SI."""
    steps = [
        (number, step.first_line, step.samples, step.scatter * run.units["reading"].factor)
        for number, run in runs.items()
        for step in run.steps
    ]
    if not steps:
        return rows.with_columns(samples=pl.lit(1, pl.Int32), sample_scatter=pl.lit(None, pl.Float64))
    schema = pl.Schema({"run": pl.Int32, "line": pl.Int32, "samples": pl.Int32, "sample_scatter": pl.Float64})
    rows = rows.join(pl.DataFrame(steps, schema, orient="row"), on=["run", "line"], how="left", maintain_order="left")
    return rows.with_columns(pl.col("samples").fill_null(1))


def _reading_unit_sizes(runs: Mapping[int, Run]) -> pl.Series:
    units = (run.units.get("reading") for run in runs.values())
    return pl.Series("reading_unit_size", [unit.factor if unit else None for unit in units], pl.Float64)


def _impossible(field: Field, value: float, run: Run) -> str:
    assert field.limits
    unit = run.units.get(field.column) or Unit("", Dimension.NUMBER, 1.0)
    shown, low, high = ((number - unit.offset) / unit.factor for number in (value, *field.limits))
    likely = _LIKELY_SLIPS.get(unit.dimension, "a wrong unit or a misplaced decimal mark?")
    return f"{shown:.9g} {unit.name} is not possible, as it must be from {low:.4g} to {high:.4g} {unit.name}: {likely}"


def _within_line_pressure(field: Field, value: float, run: Run) -> bool:
    """A differential pressure can fall below vacuum's by as much as the line pressure."""
    line_pa = run.keys.get("line_pressure_pa", 0.0) if run.keys.get("mode") == "differential" else 0.0
    return field.limits == ANY_PRESSURE and field.place is Place.COLUMN and ANY_PRESSURE[0] - line_pa <= value < 0


def _fault_at(row: dict[str, Any], run: Run, message: str, field_name: str, code: Code) -> Fault:
    return replace(run.locate(message, field_name, row.get("line"), row.get("series_column", 0)), code=code)


def _validate(kind: Kind, frame: pl.DataFrame, runs: Mapping[int, Run], faults: dict[int, list[Fault]]) -> None:
    for index, column, missing in failures(input_schema(kind, tuple(frame.columns)), frame).iter_rows():
        row, field = frame.row(index, named=True), kind.by_column[column]
        run = runs[row["run"]]
        if not missing and _within_line_pressure(field, row[column], run):
            continue
        if missing:
            fault = _fault_at(row, run, "the cell is empty: fill it in", field.name, Code.INVALID)
        else:
            fault = _fault_at(row, run, _impossible(field, row[column], run), field.name, Code.IMPOSSIBLE_VALUE)
        faults[row["run"]].append(fault)


def _check_rules(
    rules: list[Rule], frame: pl.DataFrame, runs: Mapping[int, Run], faults: dict[int, list[Fault]]
) -> None:
    if not rules or frame.is_empty():
        return
    already_broken = set()
    for index, rule in broken_rules(rules, frame):
        row = frame.row(index, named=True)
        number = row["run"]
        if rule.once and (number, id(rule)) in already_broken:
            continue
        already_broken.add((number, id(rule)))
        faults[number].append(_fault_at(row, runs[number], rule.message.format(**row), rule.field, rule.code))


def _columns_read(rules: list[Rule]) -> set[str]:
    return {"run"}.union(*(rule.broken.meta.root_names() for rule in rules))


def _apply_rules(kind: Kind, batch: Batch, runs: Mapping[int, Run], faults: dict[int, list[Fault]]) -> None:
    """A rule that speaks only of keys is checked once for each run, and any other in each row."""
    key_columns, row_columns = set(batch.runs.columns), set(batch.rows.columns)
    of_keys, of_rows = [], []
    for rule in RULES[kind.name]:
        if _columns_read([rule]) <= key_columns:
            of_keys.append(rule)
        else:
            of_rows.append(rule)
    _check_rules(of_keys, batch.runs.select(_columns_read(of_keys)), runs, faults)

    needed = _columns_read(of_rows) | {"line", "series_column"}
    rows = batch.rows.select(needed & row_columns)
    if from_keys := (needed & key_columns) - row_columns:
        rows = rows.join(batch.runs.select("run", *from_keys), on="run", how="left", maintain_order="left")
    _check_rules(of_rows, rows, runs, faults)


def _complete(frame: pl.DataFrame, fields: list[Field], lab: Lab) -> pl.DataFrame:
    """Adds the fields that no run gave, as nulls, and a key for field name."""
    present = set(frame.columns)
    frame = frame.with_columns(
        pl.lit(None, field.dtype).alias(field.column) for field in fields if field.column not in present
    )
    return frame.with_columns(
        pl.col(field.column)
        .replace({name: instrument_key(name, lab) for name in frame[field.column].drop_nulls().unique()})
        .alias(f"{field.column}_key")
        for field in fields
        if field.type is Type.NAME
    )


def to_batch(kind: Kind, runs: Mapping[int, Run], lab: Lab) -> tuple[Batch, dict[int, list[Fault]]]:
    """Takes runs by their number. Returns those that pass their schema and rules, and the faults of the others."""
    keys, rows = _move_keys_to_rows(kind, _keys_frame(kind, runs), _rows_frame(kind, runs))
    faults: dict[int, list[Fault]] = defaultdict(list)
    _validate(kind, keys, runs, faults)
    _validate(kind, rows, runs, faults)

    keys = keys.with_columns(_unit_columns(kind, list(runs.values())))
    if kind is MANOMETER:
        keys, rows = keys.with_columns(_reading_unit_sizes(runs)), _with_samples(rows, runs)
    sheet_results = [(number, *result) for number, run in runs.items() for result in run.sheet_results]
    pieces = [(number, *piece) for number, run in runs.items() for piece in run.tolerance]
    batch = Batch(
        runs=_complete(keys, [field for field in kind.fields if field.place is Place.KEY], lab),
        rows=_complete(rows, [field for field in kind.fields if field.place is not Place.KEY], lab),
        sheet_results=pl.DataFrame(sheet_results, SHEET_RESULTS, orient="row"),
        tolerances=pl.DataFrame(pieces, PIECES, orient="row"),
    )
    _apply_rules(kind, batch, runs, faults)
    return batch.only(runs.keys() - faults.keys()), faults
