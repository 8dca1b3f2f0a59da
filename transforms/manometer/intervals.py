"""Zero error, repeatability, reproducibility and hysteresis (cg-17 §6.3), and the means of each direction.

The guide writes each equation in p_ind and p_ref. Here `error_pa` is their difference, p_ind − p_ref, of one reading.
The series are numbered as there: M1, M3, M5 rise and M2, M4, M6 fall. A series that was not read is null.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import polars as pl

from schemas.expressions import equals, given
from transforms.common import attach
from transforms.manometer.sequence import ONE_CYCLE

BySeries = Mapping[int, pl.Expr]
_AVERAGED = ("reference_pressure_pa", "reference_u", "shared_u", "signal", "error_pa")
_NONE = pl.lit(None, pl.Float64)


def _cycles(series: BySeries) -> list[tuple[int, int]]:
    return [(up, up + 1) for up in series if up % 2 == 1]


def zero_error(at_zero_pa: BySeries) -> pl.Expr:
    """Eq. 21: f0 is the largest shift of the zero within one cycle."""
    return pl.max_horizontal((at_zero_pa[down] - at_zero_pa[up]).abs() for up, down in _cycles(at_zero_pa))


def zero_corrected(error_pa: pl.Expr, opening_zero_pa: pl.Expr) -> pl.Expr:
    """Eq. 22 to 28 subtract from both series of a cycle the error at the zero that opens the cycle (cg-17 §6.3)."""
    return error_pa - opening_zero_pa.fill_null(0.0)


def _differences(corrected_pa: BySeries, remounted: pl.Expr) -> Iterator[tuple[pl.Expr, pl.Expr]]:
    """Yields the difference of each two series, and whether the instrument was mounted anew between them."""
    for early, late in combinations(corrected_pa, 2):
        yield (corrected_pa[late] - corrected_pa[early]).abs(), remounted.is_between(early + 1, late).fill_null(False)


def repeatability(one_direction_pa: BySeries, remounted: pl.Expr) -> pl.Expr:
    """Eq. 22 (up) and 23 (down): b' is the largest difference of two series with the mounting unchanged."""
    pairs = _differences(one_direction_pa, remounted)
    return pl.max_horizontal(_NONE, *(pl.when(~anew).then(difference) for difference, anew in pairs))


def reproducibility(one_direction_pa: BySeries, remounted: pl.Expr) -> pl.Expr:
    """Eq. 25 (up) and 26 (down): b is the largest difference of a series before reinstallation and one after it."""
    pairs = _differences(one_direction_pa, remounted)
    return pl.max_horizontal(_NONE, *(pl.when(anew).then(difference) for difference, anew in pairs))


def of_the_mean(up: pl.Expr, down: pl.Expr) -> pl.Expr:
    """Eq. 24 (b') and 27 (b): the mean of both directions takes the larger of their values."""
    return pl.max_horizontal(up, down)


def hysteresis(corrected_pa: BySeries) -> pl.Expr:
    """Eq. 28: h is the mean, over the complete cycles, of the difference between down and up."""
    return pl.mean_horizontal((corrected_pa[down] - corrected_pa[up]).abs() for up, down in _cycles(corrected_pa))


def _standard_deviation(*groups: Sequence[pl.Expr]) -> pl.Expr:
    """Pools the scatter of each group about its own mean. It needs two degrees of freedom, as three values have."""
    squares, freedoms = [], []
    for values in groups:
        mean = pl.mean_horizontal(values)
        squares += [(value - mean) ** 2 for value in values]
        count = pl.sum_horizontal(value.is_not_null() for value in values).cast(pl.Int32)
        freedoms.append((count - 1).clip(0))
    freedom = pl.sum_horizontal(freedoms)
    return pl.when(freedom >= 2).then((pl.sum_horizontal(squares) / freedom).sqrt())


def repeatability_deviation(one_direction_pa: BySeries, remounted: pl.Expr) -> pl.Expr:
    """The standard deviation with the mounting unchanged. What a remounting changes is in b, and counts only there."""
    before, after = [], []
    for number, error_pa in one_direction_pa.items():
        is_after = (remounted <= number).fill_null(False)
        before.append(pl.when(~is_after).then(error_pa))
        after.append(pl.when(is_after).then(error_pa))
    return _standard_deviation(before, after)


def _at_every_point(table: pl.DataFrame, up: str, down: str) -> pl.DataFrame:
    """Where a series was not repeated, it takes the one value of §5.2.1, or the larger neighbour of §5.2.2."""
    both = pl.col(up, down)
    # A series repeated at its zero alone says nothing, as the zero correction makes that difference vanish.
    table = table.with_columns(pl.when((both.is_not_null() & ~pl.col("is_zero")).any().over("run")).then(both))
    partial = any(0 < table[each].null_count() < len(table) for each in (up, down))
    if partial or table.select(equals("procedure", *ONE_CYCLE).any()).item():
        neighbours = (
            pl.when(equals("procedure", "basic"))
            .then(pl.col(each).max().over("run"))
            .otherwise(pl.max_horizontal(pl.col(each).forward_fill(), pl.col(each).backward_fill()).over("run"))
            .alias(each)
            for each in (up, down)
        )
        table = table.with_columns(neighbours)
    return table.with_columns(pl.coalesce(down, up))


def _intervals(points: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """Returns a row for each point, with f0, h, and each direction's b', b and standard deviation."""
    last = readings.select(pl.col("number").max()).item()
    numbers, table = range(1, last + last % 2 + 1), points.select("run", "procedure", "remounted", "is_zero")
    for number in numbers:
        own = readings.select("place", "number", "error_pa").filter(number=number)
        errors = pl.repeat(None, len(points), dtype=pl.Float64, eager=True).scatter(own["place"], own["error_pa"])
        table = table.with_columns(errors.alias(f"M{number}"))
    zeros = table.filter("is_zero").unique("run", keep="last")
    table = attach(table, zeros.select("run", pl.col(r"^M\d+$").name.suffix(" at zero")))

    error_pa = {number: pl.col(f"M{number}") for number in numbers}
    at_zero_pa = {number: pl.col(f"M{number} at zero") for number in numbers}
    corrected_pa = {
        number: zero_corrected(error_pa[number], at_zero_pa[up])
        for up, down in _cycles(error_pa)
        for number in (up, down)
    }
    columns = {"zero_error_pa": zero_error(at_zero_pa), "hysteresis_pa": hysteresis(corrected_pa)}
    for direction, own_numbers in (("up", numbers[::2]), ("down", numbers[1::2])):
        one_direction_pa = {number: corrected_pa[number] for number in own_numbers}
        columns[f"repeatability_{direction}"] = repeatability(one_direction_pa, pl.col("remounted"))
        columns[f"reproducibility_{direction}"] = reproducibility(one_direction_pa, pl.col("remounted"))
        columns[f"scatter_{direction}"] = _standard_deviation([error_pa[number] for number in own_numbers])
        columns[f"deviation_{direction}"] = repeatability_deviation(one_direction_pa, pl.col("remounted"))
    table = table.with_columns(**columns)
    for name in ("repeatability", "reproducibility", "deviation"):
        table = _at_every_point(table, f"{name}_up", f"{name}_down")
    return table.select(*columns)


def by_direction(points: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """Returns rows for up, down and their mean (eq. 9) at each point.

    A reading has its `error_pa`, the `number` of its series, its `place` among the points, and whether it is `in_mean`.
    """
    table = points.hstack(_intervals(points, readings))
    for direction, parity in (("up", 1), ("down", 0)):
        counted = readings.filter("in_mean", pl.col("number") % 2 == parity)
        means = counted.group_by("place").agg(pl.col(_AVERAGED).mean().name.suffix(f"_{direction}"))
        table = attach(table, means, "place")
    common = ("run", "place", "point", "row", "is_zero", "nominal_pressure_pa", "zero_error_pa", "by_deviation")
    spreads = ("repeatability", "reproducibility")
    one_way = [
        table.select(
            *common,
            *(pl.col(f"{name}_{direction}").alias(name) for name in _AVERAGED),
            *(pl.col(f"{name}_{direction}").alias(f"{name}_pa") for name in spreads),
            hysteresis_pa=_NONE,
            direction=pl.lit(direction),
            standard_deviation_pa=f"scatter_{direction}",
            repeatability_deviation_pa=f"deviation_{direction}",
        ).drop_nulls("error_pa")
        for direction in ("up", "down")
    ]
    mean = table.select(
        *common,
        *(pl.mean_horizontal(f"{name}_up", f"{name}_down").alias(name) for name in _AVERAGED),
        *(of_the_mean(pl.col(f"{name}_up"), pl.col(f"{name}_down")).alias(f"{name}_pa") for name in spreads),
        "hysteresis_pa",
        direction=pl.lit("mean"),
        repeatability_deviation_pa=of_the_mean(pl.col("deviation_up"), pl.col("deviation_down")),
    )
    # The note to table 5: with enough series, the standard deviation takes the place of b'.
    takes_its_place = pl.col("by_deviation") & given("repeatability_deviation_pa")
    return pl.concat([*one_way, mean], how="diagonal").with_columns(
        repeatability_pa=pl.when(~takes_its_place).then("repeatability_pa"),
        repeatability_deviation_pa=pl.when(takes_its_place).then("repeatability_deviation_pa"),
    )
