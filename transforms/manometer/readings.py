"""A manometer run's readings, each with its reference pressure, its series and its point, whatever the layout."""

from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given, series_number
from schemas.runs import Batch, Context
from transforms.budget import BUDGET
from transforms.common import attach, noting_order, stack, standard
from transforms.notes import ALWAYS, Notes
from transforms.reference import with_reference
from transforms.surroundings import is_liquid
from transforms.traceability import check_range, named_reference, shared_source

_KEPT = (
    "run",
    "row",
    "line",
    "series_column",
    "number",
    "nominal_pressure_pa",
    "reading",
    "reference_pressure_pa",
    "reference_u",
    "shared_u",
)
_COMPUTED = ("reference_load", "reference_reading_pa", "reference_force_reading_kg")
_OF_A_LOAD = ("reference_trim_kg", "reference_residual_pressure_pa")
_CORRECTIONS = (
    *("height_uncertainty", "reference_mode", "reference_repeatability", "reference_stability"),
    *("reference_spin_uncertainty", "reference_discrimination"),
)


class Readings(NamedTuple):
    """`rows` has one reading per point and series, in the order of `key`, which numbers the points of the batch."""

    runs: pl.DataFrame
    rows: pl.DataFrame
    reference_budget: pl.DataFrame


def of_run(runs: pl.DataFrame, column: str | pl.Expr) -> pl.Expr:
    """A run's value beside each of its rows. It spares the large frames a join."""
    values = runs.with_columns(_=column)["_"]
    numbers = runs["run"].to_numpy()
    if not (len(runs) and np.array_equal(numbers, np.arange(len(runs)))):
        position = pl.repeat(None, int(numbers.max(initial=0)) + 1, dtype=pl.UInt32, eager=True)
        values = values.gather(position.scatter(runs["run"], pl.int_range(len(runs), dtype=pl.UInt32, eager=True)))
    return pl.lit(values).gather(pl.col("run"))


def _numbered(batch: Batch, notes: Notes) -> pl.DataFrame:
    """Rows with the number of their series. Empty cells are dropped, but for M1's, which mark where the points are."""
    side_by_side = pl.col("series_column") > 0
    rows = batch.rows.with_columns(
        number=pl.when(side_by_side).then("series_column").otherwise(series_number("series"))
    )
    if rows["nominal_pressure_pa"].null_count() < len(rows):
        # With the pointer set to the mark, the mark is the reading.
        on_the_mark = absent("reading").all().over("run") & pl.any_horizontal(
            given(each) for each in ("reference_pressure_pa", *_COMPUTED)
        )
        rows = rows.with_columns(pl.coalesce("reading", pl.when(on_the_mark).then("nominal_pressure_pa")))
    rows = notes.accepted(rows.with_columns(pl.col("number").fill_null(1)))
    return rows.filter(given("reading") | (pl.col("number") == 1) | ~side_by_side).with_row_index("row")


def _referenced(runs: pl.DataFrame, rows: pl.DataFrame, context: Context, notes: Notes) -> Readings:
    """Most runs state their reference pressures at the instrument, and need none of the balance's machinery."""
    unusual = pl.any_horizontal(
        absent("reference_pressure_pa"),
        absent("reference_uncertainty"),
        *map(given, _COMPUTED + _OF_A_LOAD),
        equals("reference_setup", "absolute balance"),
    )
    corrected = pl.any_horizontal(pl.col("height_above_reference_m").fill_null(0) != 0, *map(given, _CORRECTIONS))
    general = pl.col("run").is_in(
        pl.concat([rows.select(pl.col("run").filter(unusual).unique())["run"], runs.filter(corrected)["run"]]).implode()
    )
    uncertainty = standard("reference_uncertainty", pl.col("reference_pressure_pa"))
    plain = rows.with_columns(reference_u=uncertainty, shared_u=uncertainty).select(_KEPT).filter(~general)
    certificates = named_reference(runs.filter(~general), context, notes)
    levelled = ~general & (given("height_above_reference_m") | is_liquid())
    if len(unsure := runs.with_columns(fluid_density_kg_m3="medium_kg_m3").filter(levelled)):
        notes.omit(unsure, ALWAYS, "height uncertainty")
        notes.measure_by(plain, "reference_pressure_pa")
    if certificates["range_high_pa"].is_not_null().any():
        check_range(plain, certificates, "reference_pressure_pa", notes)
    sources, budget = shared_source(certificates), BUDGET.to_frame()
    if len(others := rows.filter(general)):
        points, budget = with_reference(attach(others, runs), context, notes)
        plain = stack([plain, points.select(_KEPT)])
        sources = stack([sources, points.select("run", "shared_source").unique("run")])
    return Readings(notes.accepted(attach(runs, sources)), notes.accepted(plain), budget)


def _with_points(runs: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Readings are of one point if they share a nominal pressure or a line, or if their references are near."""
    level, span = pl.col("level"), of_run(runs, "span_pa")
    rows = noting_order(rows.with_columns(place=pl.col("run").cast(pl.Int64) * 2**20 + pl.col("line")), "place")
    in_line = pl.col("reference_pressure_pa").mean().over("place")
    rows = rows.with_columns(level=pl.coalesce("nominal_pressure_pa", in_line)).drop("place")
    order = ("run", "level", "number")
    rows = noting_order(rows if rows.is_sorted(*order) else rows.sort(order), "run")
    same_run = pl.col("run") == pl.col("run").shift()
    size = level.abs()
    beside_the_top = pl.max_horizontal(size, size.shift()) == size.max().over("run")
    steps = (
        rows.select("run", "level", "number")
        .filter(number=1)
        .with_columns(step=pl.when(same_run).then(level.diff()), top=beside_the_top)
    )
    real = (pl.col("step") > 1e-9 * span) & ~(
        pl.col("top") & (pl.col("step") < 0.01 * span)
    )  # not the top point read twice
    reach = attach(runs.select("run", "span_pa"), steps.filter(real).group_by("run").agg(pl.col("step").min()))
    near = of_run(reach, pl.min_horizontal(0.4 * pl.col("step"), 0.05 * pl.col("span_pa")))
    apart = ~same_run | (level.diff() > pl.when(absent("nominal_pressure_pa")).then(near).otherwise(0.0))
    return rows.with_columns(key=apart.fill_null(True).cum_sum() - 1)


def _once_each(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The top point may be read before and after the wait (cg-17 §5.4.2); the mean of the two counts."""
    slot = pl.col("key").cast(pl.Int64) * 32 + pl.col("number")
    if rows.select(slot.n_unique()).item() == len(rows):
        return rows
    level, near_zero = pl.col("level"), 0.01 * of_run(runs, "span_pa")
    ends = level.max().over("run").clip(near_zero), level.min().over("run").clip(upper_bound=-near_zero)
    at_an_end = (level == ends[0]) | (level == ends[1])  # a compound gauge has one on each side of zero
    rows = rows.with_columns(count=pl.col("reading").count().over(slot), top=at_an_end)
    rows = rows.with_columns(
        pl.col("top").any().over("key")
    )  # in one step, the run's window would lie within the key's
    twice = (
        "M{number} has more than one reading near {level:p}: remove one, or tell the points apart by a nominal pressure"
    )
    notes.refuse(rows, (pl.col("count") > 1 + pl.col("top")) & given("reading"), "reading", twice)
    notes.remark(
        rows,
        pl.col("count") > 1,
        "top_point_twice",
        "The top point was read before and after the wait; the mean of the two counts",
    )
    averaged = ("reading", "reference_pressure_pa", "reference_u", "shared_u")
    rows = rows.filter(given("reading") | (pl.col("count") == 0))
    return (
        rows.with_columns(pl.col(averaged).mean().over(slot))
        .unique(["key", "number"], keep="first", maintain_order=True)
        .drop("count", "top")
    )


def readings(batch: Batch, context: Context, notes: Notes) -> Readings:
    rows = _numbered(batch, notes)
    runs, rows, budget = _referenced(notes.accepted(batch.runs), rows, context, notes)
    low, high, span = (of_run(runs, name) for name in ("low_pa", "high_pa", "span_pa"))
    outside = ~pl.col("reference_pressure_pa").is_between(low - 0.25 * span, high + 0.25 * span)
    notes.refuse(
        rows,
        outside,
        "reference pressure",
        "{reference_pressure_pa:p} is far outside the range: check the sign, the unit and the decimal mark",
    )
    off = (pl.col("reference_pressure_pa") - pl.col("nominal_pressure_pa")).abs() > 0.2 * span
    notes.refuse(
        rows, off, "nominal pressure", "it is far from the reference pressure, {reference_pressure_pa:p}: check both"
    )
    rows = _once_each(runs, _with_points(runs, notes.accepted(rows)), notes)
    return Readings(notes.accepted(runs), notes.accepted(rows), budget)
