"""Zero error, repeatability, reproducibility and hysteresis (cg-17 §6.3), and the means of each direction."""

from itertools import combinations

import numpy as np
import polars as pl

from transforms.common import equals
from transforms.fitting import Floats, floats, nullable
from transforms.manometer.sequence import ONE_CYCLE

MEANS = ("reference_pressure_pa", "reference_u", "shared_u", "signal", "error")


def _largest(differences: list[pl.Expr]) -> pl.Expr:
    return pl.max_horizontal(differences) if differences else pl.lit(None, pl.Float64)


def _spread_over_points(measured: str) -> pl.Expr:
    """Where a series was not repeated: the one value of §5.2.1, or the larger neighbour of §5.2.2."""
    own = pl.col(measured)
    neighbours = pl.max_horizontal(own.forward_fill(), own.backward_fill()).over("run")
    return pl.when(equals("procedure", "basic")).then(own.max().over("run")).otherwise(neighbours)


def with_intervals(points: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """`rows` has each reading's `error`, its `place` among `points`, and whether it counts `in_mean`."""
    place, number = rows["place"].to_numpy(), rows["number"].to_numpy()
    series = range(1, int(number.max()) + int(number.max()) % 2 + 1)
    errors = np.full((len(series), len(points)), np.nan)
    errors[number - 1, place] = floats(rows, "error")
    zero_of_run = np.full(int(points["run"].to_numpy().max()) + 1, -1)
    is_zero = points["is_zero"].to_numpy()
    zero_of_run[points["run"].to_numpy()[is_zero]] = np.flatnonzero(is_zero)
    zero = zero_of_run[points["run"].to_numpy()]
    at_zero = np.where(zero >= 0, errors[:, zero], np.nan)

    # Every series of a cycle is corrected by the zero that opens the cycle.
    table = points.select("run", "procedure", "remounted", "is_zero").with_columns(
        *(nullable(errors[i - 1] - np.nan_to_num(at_zero[(i - 1) // 2 * 2])).alias(f"M{i}") for i in series),
        *(nullable(at_zero[i - 1]).alias(f"zero{i}") for i in series),
    )
    cycles = [(i, i + 1) for i in series[::2]]
    columns = {
        "zero_error_pa": _largest(
            [(pl.col(f"zero{down}") - pl.col(f"zero{up}")).abs() for up, down in cycles]
        ),  # eq. 21
        "hysteresis_pa": pl.mean_horizontal(
            (pl.col(f"M{down}") - pl.col(f"M{up}")).abs() for up, down in cycles
        ),  # eq. 28
    }
    for direction, own in (("up", series[::2]), ("down", series[1::2])):
        pairs = [
            (
                (pl.col(f"M{late}") - pl.col(f"M{early}")).abs(),
                pl.col("remounted").is_between(early + 1, late).fill_null(False),
            )
            for early, late in combinations(own, 2)
        ]
        columns[f"repeatability_{direction}"] = _largest(
            [pl.when(~apart).then(size) for size, apart in pairs]
        )  # eq. 22, 23
        columns[f"reproducibility_{direction}"] = _largest(
            [pl.when(apart).then(size) for size, apart in pairs]
        )  # eq. 25, 26
    table = table.with_columns(**columns)
    for name in ("repeatability", "reproducibility"):
        up, down = f"{name}_up", f"{name}_down"
        # A series repeated at its zero alone says nothing, as the zero correction makes that difference vanish.
        table = table.with_columns(
            pl.when((pl.col(each).is_not_null() & ~pl.col("is_zero")).any().over("run")).then(each).alias(each)
            for each in (up, down)
        )
        partial = [each for each in (up, down) if 0 < table[each].null_count() < len(table)]
        if partial or table.select(equals("procedure", *ONE_CYCLE).any()).item():
            table = table.with_columns(_spread_over_points(each).alias(each) for each in (up, down))
        table = table.with_columns(pl.coalesce(down, up))

    counted = rows["in_mean"].to_numpy()
    # Two bins for each point, down and up; what does not count falls into one beyond them.
    bins = np.where(counted, 2 * place.astype(np.intp) + number % 2, 2 * len(points))

    def sums(values: Floats | None) -> Floats:
        return np.bincount(bins, values, 2 * len(points) + 1)[:-1].astype(np.float64)

    count = sums(None)
    count[count == 0] = np.nan
    averages = {name: sums(floats(rows, name)) / count for name in MEANS}
    means = {}
    for direction, parity in (("up", 1), ("down", 0)):
        one_way = errors[1 - parity :: 2]
        read = np.count_nonzero(~np.isnan(one_way), axis=0).astype(np.float64)
        read[read < 3] = np.nan
        squares = np.nansum((one_way - np.nansum(one_way, axis=0) / read) ** 2, axis=0)
        means[f"scatter_{direction}"] = nullable(np.sqrt(squares / (read - 1)))
        means |= {f"{name}_{direction}": nullable(values[parity::2]) for name, values in averages.items()}
    return points.hstack(table.select(*columns)).with_columns(**means)


def by_direction(points: pl.DataFrame) -> pl.DataFrame:
    """Rows for up, down and their mean (eq. 9, 24, 27)."""
    common = ("run", "point", "row", "is_zero", "nominal_pressure_pa", "zero_error_pa")
    intervals = ("repeatability", "reproducibility")
    one_way = [
        points.select(
            *common,
            *(pl.col(f"{name}_{direction}").alias(name) for name in MEANS),
            *(pl.col(f"{name}_{direction}").alias(f"{name}_pa") for name in intervals),
            hysteresis_pa=pl.lit(None, pl.Float64),
            direction=pl.lit(direction),
            standard_deviation_pa=f"scatter_{direction}",
        ).drop_nulls("error")
        for direction in ("up", "down")
    ]
    mean = points.select(
        *common,
        *(pl.mean_horizontal(f"{name}_up", f"{name}_down").alias(name) for name in MEANS),
        *(pl.max_horizontal(f"{name}_up", f"{name}_down").alias(f"{name}_pa") for name in intervals),
        "hysteresis_pa",
        direction=pl.lit("mean"),
    )
    return pl.concat([*one_way, mean], how="diagonal")
