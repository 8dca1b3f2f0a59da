"""Holds a run's series against its procedure, and tells where it departs from that or from cg-17 §5.

A set of series is kept as the bits of a number: bit 1 stands for M1, bit 2 for M2, and so on.
"""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings import gauges as findings
from transforms.common import attach, noting_order
from transforms.fitting import Groups, floats
from transforms.manometer.per_run import of_run
from transforms.notes import Notes
from transforms.plausibility import COVERED
from transforms.surroundings import remark_temperature

ONE_CYCLE = ("basic", "standard")  # their means are of M1 and M2, and M3 and M5 only repeat some points
_AT_ZERO = 0.01  # of the span
_ROOM_C = (18, 28)
_ROOM_STABLE_K = 1
_SERIES_NUMBERS = range(1, 32)
_INCREASING = sum(2**number for number in _SERIES_NUMBERS if number % 2 == 1)


def _bit(number: int | pl.Expr) -> pl.Expr:
    return pl.lit(2, pl.Int64).pow(number)


def includes(series: str, number: int | pl.Expr) -> pl.Expr:
    """Whether the set in the column `series` has the series of that number."""
    return (pl.col(series) & _bit(number)) > 0


def _openers(series: pl.Expr) -> pl.Expr:
    """The increasing series of every cycle in which any series was read: its zero corrects the whole cycle."""
    return (series | (series // 2)) & _INCREASING


def _for_every_series(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.join(pl.DataFrame({"number": _SERIES_NUMBERS}), how="cross")


def _needed_series() -> pl.Expr:
    """Gives the series that a point must have."""
    m2_if_begun = pl.col("read_anywhere") & _bit(2)
    repeats = _bit(3) + _bit(5)
    is_repeated_here = (pl.col("read") & repeats) > 0
    # A run that repeats nothing is told so once, at its first point.
    is_never_repeated = (pl.col("point") == 1) & ((pl.col("read_anywhere") & repeats) == 0)
    needs_repeats = equals("procedure", *ONE_CYCLE) & (is_repeated_here | is_never_repeated)
    return (
        pl.col("whole_series")
        | m2_if_begun
        | pl.when(needs_repeats).then(repeats).otherwise(0)
        | pl.when("is_zero").then(_openers(pl.col("read_anywhere"))).otherwise(0)
    )


def _refuse_holes(points: pl.DataFrame, notes: Notes) -> None:
    number = pl.col("number")
    incomplete = points.filter((pl.col("needed") & pl.col("read")) != pl.col("needed"))
    holes = _for_every_series(incomplete).filter(includes("needed", number), ~includes("read", number))
    holes = holes.with_columns(series_column=pl.when("side_by_side").then(number).otherwise(0))
    is_read_elsewhere = includes("read_anywhere", number)
    unread = holes.filter(~is_read_elsewhere).unique(["run", "number"], maintain_order=True)
    # No choice of procedure does without these.
    opens_a_cycle = (_bit(number) & (_openers(pl.col("read_anywhere")) | _bit(1))) > 0
    notes.refuse(unread, opens_a_cycle, "reading", "the series M{number}, which opens its cycle, is missing: add it")
    message = 'the {procedure} procedure needs the series M{number}: add it, or use "procedure,custom"'
    notes.refuse(unread, ~opens_a_cycle, "procedure", message)
    message = "M{number} has no reading at {level_pa:p}, which the {procedure} procedure needs: fill it in"
    notes.refuse(holes, is_read_elsewhere, "reading", message)


def _with_counts(runs: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    is_repeated = includes("read", 3)
    counts = points.group_by("run").agg(
        count=pl.len(),
        covered_pa=pl.col("level_pa").max() - pl.col("level_pa").min(),
        repeated=is_repeated.sum(),
        repeated_under_pressure=(is_repeated & ~pl.col("is_zero")).any(),
        has_zero=pl.col("is_zero").any(),
        read_anywhere=pl.col("read_anywhere").first(),
        series_left_out=(pl.col("read_anywhere") - pl.col("series_in_mean")).first(),
    )
    return attach(runs, counts).with_columns(share=(pl.col("covered_pa") / pl.col("span_pa")).round(2))


def _refuse_sequences(runs: pl.DataFrame, notes: Notes) -> None:
    too_few = pl.col("count").fill_null(0) < 2
    notes.refuse(runs, too_few, "reading", "a calibration needs readings at two pressures or more: add them")
    at_zero_only = given("wanted_repeated") & (pl.col("repeated") > 0) & ~pl.col("repeated_under_pressure")
    message = "the {procedure} procedure needs M3 and M5 at a pressure other than zero: add them"
    notes.refuse(runs, at_zero_only, "procedure", message)
    no_such_series = given("remounted") & ~includes("read_anywhere", pl.col("remounted"))
    notes.refuse(runs, no_such_series, "remounted before", "the run has no series M{remounted}: mend it")


def _remark_sequences(runs: pl.DataFrame, notes: Notes) -> None:
    has_too_few = pl.col("count") < pl.col("wanted")
    notes.remark(runs, has_too_few & given("guide"), findings.TOO_FEW_PRESSURES)
    notes.remark(runs, has_too_few & absent("guide"), findings.TOO_FEW_FOR_OWN_PROCEDURE)
    notes.remark(runs, pl.col("repeated") < pl.col("wanted_repeated"), findings.TOO_FEW_REPEATED)
    notes.remark(runs, pl.col("share") < COVERED, findings.RANGE_NOT_COVERED)
    notes.remark(runs, ~pl.col("has_zero"), findings.NO_ZERO_POINT)
    notes.remark(runs, ~includes("read_anywhere", 2), findings.NO_DECREASING_SERIES)
    uneven = runs.filter(~equals("procedure", *ONE_CYCLE), pl.col("series_left_out") > 0)
    notes.remark(
        _for_every_series(uneven.select("run", "series_left_out")),
        includes("series_left_out", pl.col("number")),
        findings.SERIES_NOT_IN_MEANS,
        once_per="number",
    )
    notes.remark(runs, equals("mode", "differential") & absent("line_pressure_pa"), findings.NO_LINE_PRESSURE)


def _gathered(rows: pl.DataFrame) -> pl.DataFrame:
    """Gives a row for each point, with its mean reference pressure and the series that were `read` there."""
    groups = Groups(rows["point_key"])
    reference_pa = floats(rows, "reference_pressure_pa")
    # Summed otherwise, its last bit would tip a nominal pressure that lies on a tie.
    means = rows.group_by("point_key", maintain_order=True).agg(pl.col("reference_pressure_pa").mean())
    bits = floats(rows, pl.when(given("reading")).then(_bit(pl.col("number"))).otherwise(0))
    return noting_order(rows[groups.first], "run").select(
        "point_key",
        "run",
        "line",
        "row",
        "nominal_pressure_pa",
        side_by_side=pl.col("series_column") > 0,
        level_pa=means["reference_pressure_pa"],
        spread_pa=groups.max(reference_pa) - groups.min(reference_pa),
        read=pl.Series(groups.sum(bits)).cast(pl.Int64),
    )


def points_of(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Gives a row for each point, numbered from the lowest, with `is_zero` and the `series_in_mean`."""
    span_pa, size_pa = of_run(runs, "span_pa"), pl.col("level_pa").abs()
    is_nearest_to_zero = (pl.int_range(pl.len()) == size_pa.arg_min()).over("run")
    points = _gathered(rows).with_columns(
        procedure=of_run(runs, "procedure"),
        whole_series=of_run(runs, "whole_series"),
        point=pl.int_range(1, pl.len() + 1).over("run"),
        is_zero=is_nearest_to_zero & (size_pa <= _AT_ZERO * span_pa),
        read_anywhere=pl.col("read").bitwise_or().over("run"),
        read_throughout=pl.col("read").bitwise_and().over("run"),
    )
    points = points.with_columns(
        needed=_needed_series(),
        series_in_mean=pl.when(equals("procedure", *ONE_CYCLE)).then(_bit(1) + _bit(2)).otherwise("read_throughout"),
    )
    _refuse_holes(points, notes)
    notes.remark(points, pl.col("spread_pa") > 0.01 * span_pa, findings.REFERENCES_APART)
    counted = _with_counts(runs, points)
    _refuse_sequences(counted, notes)
    _remark_sequences(counted, notes)
    return notes.accepted(points)


def remark_room(rows: pl.DataFrame, notes: Notes) -> None:
    temperatures = noting_order(rows.select("run", room="ambient_temperature_c"), "run")
    remark_temperature(temperatures, _ROOM_C, _ROOM_STABLE_K, "cg-17 §5.1", notes)
