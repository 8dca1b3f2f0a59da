"""A manometer run's readings, each with its reference pressure, its series and its point, whatever the layout."""

from typing import NamedTuple

import polars as pl

from schemas.expressions import absent, equals, given, series_number
from schemas.findings import gauges as findings
from schemas.runs import Batch, Context
from transforms.budget import BUDGET
from transforms.common import attach, noting_order, stack, standard
from transforms.manometer.per_run import of_run
from transforms.notes import ALWAYS, Notes
from transforms.reference import with_reference
from transforms.stated_reference import check_whole_uncertainty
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
    "samples",
    "sample_scatter",
)
# With any of these, the reference pressure has to be worked out.
_OF_A_COMPUTED_REFERENCE = ("reference_load", "reference_reading_pa", "reference_force_reading_kg")
_OF_A_LOAD = ("reference_trim_kg", "reference_residual_pressure_pa")
_OF_A_CORRECTION = (
    "height_uncertainty",
    "reference_mode",
    "reference_repeatability",
    "reference_stability",
    "reference_spin_uncertainty",
    "reference_discrimination",
)


class Readings(NamedTuple):
    """`rows` has the readings. It is sorted by `point_key`, which counts the batch's points."""

    runs: pl.DataFrame
    rows: pl.DataFrame
    reference_budget: pl.DataFrame


def _any_given(*columns: str) -> pl.Expr:
    return pl.any_horizontal(given(column) for column in columns)


def _numbered(batch: Batch, notes: Notes) -> pl.DataFrame:
    """Adds the `number` of each row's series. Empty cells are dropped, but for M1's, which mark the points."""
    side_by_side = pl.col("series_column") > 0
    rows = batch.rows.with_columns(
        number=pl.when(side_by_side).then("series_column").otherwise(series_number("series"))
    )
    if rows["nominal_pressure_pa"].null_count() < len(rows):
        # With the pointer set to the mark, the mark is the reading.
        has_reference = _any_given("reference_pressure_pa", *_OF_A_COMPUTED_REFERENCE)
        on_the_mark = absent("reading").all().over("run") & has_reference
        rows = rows.with_columns(pl.coalesce("reading", pl.when(on_the_mark).then("nominal_pressure_pa")))
    rows = notes.accepted(rows.with_columns(pl.col("number").fill_null(1)))
    return rows.filter(given("reading") | (pl.col("number") == 1) | ~side_by_side).with_row_index("row")


def _needs_working_out(runs: pl.DataFrame, rows: pl.DataFrame) -> pl.Expr:
    """Tells the runs that do not simply state their reference pressures at the instrument."""
    row_needs_it = (
        absent("reference_pressure_pa")
        | absent("reference_uncertainty")
        | _any_given(*_OF_A_COMPUTED_REFERENCE, *_OF_A_LOAD)
        | equals("reference_setup", "absolute balance")
    )
    run_needs_it = (pl.col("height_above_reference_m").fill_null(0) != 0) | _any_given(*_OF_A_CORRECTION)
    by_rows = rows.select(pl.col("run").filter(row_needs_it).unique())["run"]
    by_keys = runs.filter(run_needs_it)["run"]
    return pl.col("run").is_in(pl.concat([by_rows, by_keys]).implode())


def _check_stated_references(runs: pl.DataFrame, rows: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Returns the certificates of the references that these runs name."""
    certificates = named_reference(runs, context, notes)
    runs = runs.with_columns(fluid_density_kg_m3="medium_kg_m3")
    height_matters = runs.filter(given("height_above_reference_m") | is_liquid())
    if not height_matters.is_empty():
        notes.omit(height_matters, ALWAYS, "height uncertainty")
        notes.measure_by(rows, "reference_pressure_pa")
    if certificates["range_high_pa"].is_not_null().any():
        check_range(rows, certificates, "reference_pressure_pa", notes)
    stated = rows.select("run", "row", stated_pa="reference_pressure_pa", stated_u="reference_u")
    check_whole_uncertainty(stated, certificates, context, notes)
    return certificates


def _referenced(runs: pl.DataFrame, rows: pl.DataFrame, context: Context, notes: Notes) -> Readings:
    """Most runs state their reference pressures at the instrument, and need none of the balance's machinery."""
    needs_working_out = _needs_working_out(runs, rows)
    stated_u = standard("reference_uncertainty", pl.col("reference_pressure_pa"))
    referenced = rows.with_columns(reference_u=stated_u, shared_u=stated_u).select(_KEPT).filter(~needs_working_out)
    sources = shared_source(_check_stated_references(runs.filter(~needs_working_out), referenced, context, notes))
    budget = BUDGET.to_frame()
    if len(others := rows.filter(needs_working_out)):
        worked_out, budget = with_reference(attach(others, runs), context, notes)
        referenced = stack([referenced, worked_out.select(_KEPT)])
        sources = stack([sources, worked_out.select("run", "shared_source").unique("run")])
    return Readings(notes.accepted(attach(runs, sources)), notes.accepted(referenced), budget)


def _check_references(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> None:
    reference, span = pl.col("reference_pressure_pa"), of_run(runs, "span_pa")
    near_the_range = reference.is_between(of_run(runs, "low_pa") - 0.25 * span, of_run(runs, "high_pa") + 0.25 * span)
    message = "{reference_pressure_pa:p} is far outside the range: check the sign, the unit and the decimal mark"
    notes.refuse(rows, ~near_the_range, "reference pressure", message)
    message = "it is far from the reference pressure, {reference_pressure_pa:p}: check both"
    notes.refuse(rows, (reference - pl.col("nominal_pressure_pa")).abs() > 0.2 * span, "nominal pressure", message)


def _by_level(rows: pl.DataFrame) -> pl.DataFrame:
    """Sorts the readings by `level_pa`: their nominal pressure, or else the mean reference pressure of their line."""
    run_and_line = pl.col("run").cast(pl.Int64) * 2**20 + pl.col("line")  # one sorted number groups fastest
    rows = noting_order(rows.with_columns(run_and_line=run_and_line), "run_and_line")
    of_the_line = pl.col("reference_pressure_pa").mean().over("run_and_line")
    rows = rows.with_columns(level_pa=pl.coalesce("nominal_pressure_pa", of_the_line)).drop("run_and_line")
    order = ("run", "level_pa", "number")
    return noting_order(rows if rows.is_sorted(*order) else rows.sort(order), "run")


def _with_smallest_step(runs: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Gives each run's span, and the smallest step between two points of M1."""
    size, step, span = pl.col("level_pa").abs(), pl.col("step_pa"), of_run(runs, "span_pa")
    steps = (
        rows.select("run", "level_pa", "number")
        .filter(number=1)
        .with_columns(
            step_pa=pl.when(pl.col("run") == pl.col("run").shift()).then(pl.col("level_pa").diff()),
            touches_top=pl.max_horizontal(size, size.shift()) == size.max().over("run"),
        )
    )
    is_top_read_twice = pl.col("touches_top") & (step < 0.01 * span)
    smallest = steps.filter((step > 1e-9 * span) & ~is_top_read_twice).group_by("run").agg(step.min())
    return attach(runs.select("run", "span_pa"), smallest)


def _with_points(runs: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Readings are of one point if they share a nominal pressure or a line, or if their references are near."""
    rows = _by_level(rows)
    near_pa = of_run(
        _with_smallest_step(runs, rows), pl.min_horizontal(0.4 * pl.col("step_pa"), 0.05 * pl.col("span_pa"))
    )
    allowed_gap_pa = pl.when(absent("nominal_pressure_pa")).then(near_pa).otherwise(0.0)
    begins_a_point = (pl.col("run") != pl.col("run").shift()) | (pl.col("level_pa").diff() > allowed_gap_pa)
    return rows.with_columns(point_key=begins_a_point.fill_null(True).cum_sum() - 1)


def one_reading_per_series(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The top point may be read before and after the wait (cg-17 §5.4.2); the mean of the two counts."""
    point_and_series = pl.col("point_key").cast(pl.Int64) * 32 + pl.col("number")
    if rows.select(point_and_series.n_unique()).item() == len(rows):
        return rows
    # A compound gauge has a top on each side of zero. The zero point itself is none.
    level, near_zero = pl.col("level_pa"), 0.01 * of_run(runs, "span_pa")
    is_highest = level == level.max().over("run").clip(lower_bound=near_zero)
    is_lowest = level == level.min().over("run").clip(upper_bound=-near_zero)
    rows = rows.with_columns(count=pl.col("reading").count().over(point_and_series), is_top=is_highest | is_lowest)
    # In the step above, the window of the run would lie within that of the point.
    rows = rows.with_columns(pl.col("is_top").any().over("point_key"))
    allowed_count = pl.when("is_top").then(2).otherwise(1)
    notes.refuse(
        rows,
        (pl.col("count") > allowed_count) & given("reading"),
        "reading",
        "M{number} has more than one reading near {level_pa:p}: "
        "remove one, or tell the points apart by a nominal pressure",
    )
    notes.remark(rows, pl.col("count") > 1, findings.TOP_POINT_TWICE)
    averaged = pl.col("reading", "reference_pressure_pa", "reference_u", "shared_u")
    return (
        rows.filter(given("reading") | (pl.col("count") == 0))
        .with_columns(averaged.mean().over(point_and_series), pl.col("sample_scatter").max().over(point_and_series))
        .unique(["point_key", "number"], keep="first", maintain_order=True)
        .drop("count", "is_top")
    )


def single_readings(batch: Batch, context: Context, notes: Notes) -> Readings:
    rows = _numbered(batch, notes)
    runs, rows, budget = _referenced(notes.accepted(batch.runs), rows, context, notes)
    _check_references(runs, rows, notes)
    return Readings(runs, _with_points(runs, notes.accepted(rows)), budget)


def as_read(single: pl.DataFrame, points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Gives the rows of the view `readings`. Where the pointer was set to the mark, the unit is that of the marks."""
    rows = single.filter(given("reading")).join(
        points.select("point_key", "point"), on="point_key", maintain_order="left"
    )
    unit_size = of_run(runs, pl.coalesce("reading_unit_size", "pressure_unit_pa"))
    return rows.with_columns(
        series="number",
        direction=pl.when(pl.col("number") % 2 == 1).then(pl.lit("up")).otherwise(pl.lit("down")),
        reading=(pl.col("reading") / unit_size).round_sig_figs(13),  # less the noise of the way to SI and back
        unit=of_run(runs, pl.coalesce("reading_unit", "pressure_unit")),
    )
