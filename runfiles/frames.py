"""Many runs of one kind as a batch of frames, validated by pandera."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl

from schemas.conditions import ANY_PRESSURE
from schemas.errors import Code, Fault
from schemas.fields import Field, Kind, Place, Type, name_key
from schemas.rules import RULES
from schemas.runs import CLAIMS, Batch, Run, Slot
from schemas.settings import Lab
from schemas.tolerances import PIECES
from schemas.units import Dimension, Unit
from schemas.validation import broken_rules, failures, input_schema

# The fields that hold pressures in the run's own mode. The first that a run has gives its unit.
PRESSURES = (
    "reading",
    "range",
    "nominal_pressure_pa",
    "pressure_pa",
    "reference_pressure_pa",
    "reference_reading_pa",
    "gas_pressure_pa",
    "marked_pressure_pa",
)
_LIKELY = {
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
    for column in PRESSURES["output_range" in run.keys :]:  # a pneumatic output is read in a unit of its own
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
    structs = pl.Series(field.column, [value and value._asdict() for value in distinct], field.dtype)
    return structs.gather([distinct[value] for value in values])


def _rows(kind: Kind, slots: tuple[Slot, ...], runs: dict[int, Run]) -> pl.DataFrame:
    """The tables of runs that have the same columns. The series of a line come one below the other."""
    import numpy as np

    sizes = pl.DataFrame({"run": list(runs), "size": [len(run.lines) for run in runs.values()]})
    base = sizes.select(pl.col("run").cast(pl.Int32).repeat_by("size").explode()).with_columns(
        line=pl.Series(list(chain.from_iterable(run.lines for run in runs.values())), dtype=pl.Int32)
    )
    by_slot = zip(*(run.table.values() for run in runs.values()), strict=True)
    columns = {
        slot: _series(kind.by_column[slot[0]], list(chain.from_iterable(parts)))
        for slot, parts in zip(slots, by_slot, strict=True)
    }
    base = base.with_columns(values for (_, series), values in columns.items() if not series)
    stacked = [
        base.with_columns(
            *(values for (_, series), values in columns.items() if series == number),
            series_column=pl.lit(number, pl.Int32),
        )
        for number in sorted({series for _, series in slots if series}) or [0]
    ]
    line_by_line = np.arange(len(stacked) * len(base)).reshape(len(stacked), -1).T.ravel()
    return pl.concat(stacked, how="diagonal", rechunk=True)[line_by_line]


def _impossible(field: Field, value: float, run: Run) -> str:
    assert field.limits
    unit = run.units.get(field.column) or Unit("", Dimension.NUMBER, 1.0)
    shown, low, high = ((each - unit.offset) / unit.factor for each in (value, *field.limits))
    likely = _LIKELY.get(unit.dimension, "a wrong unit or a misplaced decimal mark?")
    return f"{shown:.9g} {unit.name} is not possible, as it must be from {low:.4g} to {high:.4g} {unit.name}: {likely}"


def _within_line_pressure(field: Field, value: float, run: Run) -> bool:
    """A differential pressure can fall below vacuum's by as much as the line pressure."""
    line_pa = run.keys.get("line_pressure_pa", 0.0) if run.keys.get("mode") == "differential" else 0.0
    return field.limits == ANY_PRESSURE and field.place is Place.COLUMN and ANY_PRESSURE[0] - line_pa <= value < 0


def _validate(kind: Kind, frame: pl.DataFrame, runs: Mapping[int, Run], faults: dict[int, list[Fault]]) -> None:
    for index, column, missing in failures(input_schema(kind, tuple(frame.columns)), frame).iter_rows():
        row, field = frame.row(index, named=True), kind.by_column[column]
        run = runs[row["run"]]
        if not missing and _within_line_pressure(field, row[column], run):
            continue
        message = "the cell is empty: fill it in" if missing else _impossible(field, row[column], run)
        fault = run.locate(message, field.name, row.get("line"), row.get("series_column", 0))
        faults[row["run"]].append(replace(fault, code=Code.INVALID if missing else Code.IMPOSSIBLE_VALUE))


def _apply_rules(kind: Kind, batch: Batch, runs: Mapping[int, Run], faults: dict[int, list[Fault]]) -> None:
    """A rule that speaks only of keys is checked once for each run, and any other in each row."""
    keys, rows = batch.runs, batch.rows
    named = [(rule, {"run", *rule.broken.meta.root_names()}) for rule in RULES[kind.name]]
    for of_keys in (True, False):
        own = [(rule, columns) for rule, columns in named if (columns <= set(keys.columns)) == of_keys]
        frame = keys if of_keys else rows
        if not (own and len(frame)):
            continue
        needed = {"run", "line", "series_column"}.union(*(columns for _, columns in own))
        frame = frame.select(needed & set(frame.columns))
        if beside := (needed & set(keys.columns)) - set(frame.columns):
            frame = frame.join(keys.select("run", *beside), on="run", how="left", maintain_order="left")
        told = set()
        for index, rule in broken_rules([rule for rule, _ in own], frame):
            row = frame.row(index, named=True)
            if not (rule.once and (row["run"], id(rule)) in told):
                told.add((row["run"], id(rule)))
                place = (rule.field, row.get("line"), row.get("series_column", 0))
                faults[row["run"]].append(
                    replace(runs[row["run"]].locate(rule.message.format(**row), *place), code=rule.code)
                )


def _complete(frame: pl.DataFrame, fields: list[Field], lab: Lab) -> pl.DataFrame:
    """Adds the fields that no run gave, as nulls, and a key for each name."""
    present = set(frame.columns)
    frame = frame.with_columns(
        pl.lit(None, each.dtype).alias(each.column) for each in fields if each.column not in present
    )
    return frame.with_columns(
        pl.col(each.column)
        .replace({name: instrument_key(name, lab) for name in frame[each.column].drop_nulls().unique()})
        .alias(f"{each.column}_key")
        for each in fields
        if each.type is Type.NAME
    )


def to_batch(kind: Kind, numbered: Mapping[int, Run], lab: Lab) -> tuple[Batch, dict[int, list[Fault]]]:
    """Returns the runs that pass their schema, and the faults of the others."""
    runs = list(numbered.values())
    given = [kind.by_column[column] for column in sorted(set().union(*(run.keys for run in runs)))]
    keys = pl.DataFrame(
        [pl.Series("run", list(numbered), pl.Int32)]
        + [_series(field, [run.keys.get(field.column) for run in runs]) for field in given]
    )
    alike: dict[tuple[Slot, ...], dict[int, Run]] = defaultdict(dict)
    for number, run in numbered.items():
        if run.lines:
            alike[tuple(run.table)][number] = run
    empty = pl.DataFrame(schema=dict.fromkeys(("run", "line", "series_column"), pl.Int32))
    rows = pl.concat([empty, *(_rows(kind, slots, group) for slots, group in alike.items())], how="diagonal")
    rows = rows.sort("run", maintain_order=True) if len(alike) > 1 else rows.rechunk()

    either = [field.column for field in given if field.place is Place.EITHER]
    beside = rows.select("run").join(keys.select("run", *either), on="run", how="left", maintain_order="left")
    rows = rows.with_columns(
        rows[column].fill_null(beside[column]) if column in rows.columns else beside[column] for column in either
    )
    keys = keys.drop(either)
    faults: dict[int, list[Fault]] = defaultdict(list)
    for frame in (keys, rows):
        _validate(kind, frame, numbered, faults)

    units = [pressure_unit(run) for run in runs]
    keys = keys.with_columns(
        pl.Series("pressure_unit", [unit and unit.name for unit in units], pl.String),
        pl.Series("pressure_unit_pa", [unit and unit.factor for unit in units], pl.Float64),
        *(
            pl.Series(
                f"{field.column}_unit", [(unit := run.units.get(field.column)) and unit.name for run in runs], pl.String
            )
            for field in kind.fields
            if len(field.dimensions) > 1
        ),
    )
    batch = Batch(
        _complete(keys, [each for each in kind.fields if each.place is Place.KEY], lab),
        _complete(rows, [each for each in kind.fields if each.place is not Place.KEY], lab),
        pl.DataFrame(
            [(number, *each) for number, run in numbered.items() for each in run.claims], CLAIMS, orient="row"
        ),
        pl.DataFrame([(n, *each) for n, run in numbered.items() for each in run.tolerance], PIECES, orient="row"),
    )
    _apply_rules(kind, batch, numbered, faults)
    return batch.only(numbered.keys() - faults.keys()), faults
