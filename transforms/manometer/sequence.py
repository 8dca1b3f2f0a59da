"""What each of cg-17's procedures needs of its series, and where a run departs from §5."""

import polars as pl

from schemas.expressions import absent, equals, given
from transforms.common import attach, noting_order
from transforms.fitting import Groups, floats
from transforms.manometer.readings import of_run
from transforms.notes import Notes
from transforms.surroundings import remark_temperature

FLOOR = {"basic": 0.002, "standard": 0.0005}  # of the span, §5.2.1 and §5.2.2
ONE_CYCLE = ("basic", "standard")
_WHOLE_SERIES = {"basic": 2, "standard": 2, "comprehensive": 6, "custom": 1, "initial check": 1}
_POINTS = {"basic": 6, "standard": 11, "comprehensive": 11, "initial check": 3}
_REPEATED_POINTS = {"basic": 2, "standard": 4}
_AT_ZERO = 0.01  # of the span
_COVERED = 0.7  # of the span; less may mean a wrong unit in the range, which widens the permissible error


def _bit(number: int | pl.Expr) -> pl.Expr:
    return pl.lit(2, pl.Int64).pow(number)


def includes(mask: str, number: int | pl.Expr) -> pl.Expr:
    return (pl.col(mask) & _bit(number)) > 0


def _refuse_holes(points: pl.DataFrame, notes: Notes) -> None:
    """`needed` and `read` are sets of series, as bits."""
    holed = points.filter((pl.col("needed") & pl.col("read")) != pl.col("needed"))
    holes = holed.join(pl.DataFrame({"number": range(1, 32)}), how="cross").filter(
        includes("needed", pl.col("number")), ~includes("read", pl.col("number"))
    )
    holes = holes.with_columns(series_column=pl.when("side_by_side").then("number").otherwise(0))
    never = ~includes("read_anywhere", pl.col("number"))
    unread = holes.filter(never).unique(["run", "number"], maintain_order=True)
    # No choice of procedure does without these.
    opens_a_cycle = (_bit(pl.col("number")) & (_openers(pl.col("read_anywhere")) | _bit(1))) > 0
    notes.refuse(unread, opens_a_cycle, "reading", "the series M{number}, which opens its cycle, is missing: add it")
    message = 'the {procedure} procedure needs the series M{number}: add it, or use "procedure,custom"'
    notes.refuse(unread, ~opens_a_cycle, "procedure", message)
    notes.refuse(
        holes,
        ~never,
        "reading",
        "M{number} has no reading at {level:p}, which the {procedure} procedure needs: fill it in",
    )


def points_of(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """One row per point, numbered from the lowest, with `is_zero` and the series that count in its means."""
    groups, reference = Groups(rows["key"]), floats(rows, "reference_pressure_pa")
    # Summed otherwise, its last bit would tip a nominal pressure that lies on a tie.
    level = rows.group_by("key", maintain_order=True).agg(pl.col("reference_pressure_pa").mean())
    bits = floats(rows, pl.when(given("reading")).then(_bit(pl.col("number"))).otherwise(0))
    points = noting_order(rows[groups.first], "run").select(
        *("key", "run", "line", "row", "nominal_pressure_pa"),
        side_by_side=pl.col("series_column") > 0,
        level=level["reference_pressure_pa"],
        spread=groups.max(reference) - groups.min(reference),
        read=pl.Series(groups.sum(bits)).cast(pl.Int64),
    )
    span, size, procedure = of_run(runs, "span_pa"), pl.col("level").abs(), pl.col("procedure")
    points = points.with_columns(
        procedure=of_run(runs, "procedure"),
        point=pl.int_range(1, pl.len() + 1).over("run"),
        is_zero=(pl.int_range(pl.len()) == size.arg_min()).over("run") & (size <= _AT_ZERO * span),
        read_anywhere=pl.col("read").bitwise_or().over("run"),
        read_throughout=pl.col("read").bitwise_and().over("run"),
    )
    whole = _bit(procedure.replace_strict(_WHOLE_SERIES) + 1) - 2
    repeats = _bit(3) + _bit(5)
    one_cycle = equals("procedure", *ONE_CYCLE)
    repeated_here = ((pl.col("read") & repeats) > 0) | (
        (pl.col("point") == 1) & ((pl.col("read_anywhere") & repeats) == 0)
    )
    points = points.with_columns(
        needed=whole
        | (pl.col("read_anywhere") & _bit(2))
        | pl.when(one_cycle & repeated_here).then(repeats).otherwise(0)
        | pl.when("is_zero").then(_openers(pl.col("read_anywhere"))).otherwise(0),
        in_mean=pl.when(one_cycle).then(_bit(1) + _bit(2)).otherwise("read_throughout"),
    )
    _refuse_holes(points, notes)
    notes.remark(
        points,
        pl.col("spread") > 0.01 * span,
        "references_apart",
        "At {level:p} the series' reference pressures are more than 1 % of the range apart (cg-17 §5.4.2)",
    )
    _check_counts(runs, points, notes)
    return notes.accepted(points)


def _openers(series: pl.Expr) -> pl.Expr:
    """The increasing series of every cycle in which any series was read: its zero corrects the whole cycle."""
    odd = sum(2**number for number in range(1, 31, 2))
    return (series | (series // 2)) & odd


def _check_counts(runs: pl.DataFrame, points: pl.DataFrame, notes: Notes) -> None:
    repeated = includes("read", 3)
    counts = points.group_by("run").agg(
        count=pl.len(),
        covered=pl.col("level").max() - pl.col("level").min(),
        repeated=repeated.sum(),
        repeated_under_pressure=(repeated & ~pl.col("is_zero")).any(),
        has_zero=pl.col("is_zero").any(),
        read_anywhere=pl.col("read_anywhere").first(),
        partial=(pl.col("read_anywhere") - pl.col("in_mean")).first(),
    )
    runs = attach(runs, counts).with_columns(
        wanted=pl.col("procedure").replace_strict(_POINTS, default=None),
        wanted_repeated=pl.col("procedure").replace_strict(_REPEATED_POINTS, default=None),
    )
    too_few = pl.col("count").fill_null(0) < 2
    notes.refuse(runs, too_few, "reading", "a calibration needs readings at two pressures or more: add them")
    at_zero_only = given("wanted_repeated") & (pl.col("repeated") > 0) & ~pl.col("repeated_under_pressure")
    notes.refuse(
        runs,
        at_zero_only,
        "procedure",
        "the {procedure} procedure needs M3 and M5 at a pressure other than zero: add them",
    )
    notes.refuse(
        runs,
        given("remounted") & ~includes("read_anywhere", pl.col("remounted")),
        "remounted before",
        "the run has no series M{remounted}: mend it",
    )
    notes.remark(
        runs,
        pl.col("count") < pl.col("wanted"),
        "too_few_points",
        "Pressures: {count}, where the {procedure} procedure has {wanted} (cg-17 §5)",
    )
    notes.remark(
        runs,
        pl.col("repeated") < pl.col("wanted_repeated"),
        "too_few_points",
        "Pressures repeated: {repeated}, where the {procedure} procedure has {wanted_repeated} (cg-17 §5.2)",
    )
    notes.remark(
        runs.with_columns(share=(pl.col("covered") / pl.col("span_pa")).round(2)),
        pl.col("share") < _COVERED,
        "range_not_covered",
        'The pressures cover only {share:.0%} of the range, {low_pa:p} to {high_pa:p}; a "% FS" is of all of it',
    )
    notes.remark(
        runs,
        ~pl.col("has_zero"),
        "not_determined",
        "There is no zero point: the zero error is not determined, and the series are not corrected by a zero",
    )
    notes.remark(
        runs,
        ~includes("read_anywhere", 2),
        "not_determined",
        "There is no decreasing series: hysteresis and zero error are not determined, and are not in the uncertainty",
    )
    uneven = runs.filter(~equals("procedure", *ONE_CYCLE), pl.col("partial") > 0).select("run", "partial")
    uneven = uneven.join(pl.DataFrame({"number": range(1, 32)}), how="cross")
    message = "M{number} is not read at every point: it serves the repeatability, and is left out of the means"
    notes.remark(uneven, includes("partial", pl.col("number")), "not_used", message, once_per="number")
    notes.remark(
        runs,
        equals("mode", "differential") & absent("line_pressure_pa"),
        "line_pressure",
        "No line pressure is recorded for this differential calibration",
    )


def remark_room(rows: pl.DataFrame, notes: Notes) -> None:
    remark_temperature(
        noting_order(rows.select("run", room="ambient_temperature_c"), "run"), (18, 28), 1, "cg-17 §5.1", notes
    )
