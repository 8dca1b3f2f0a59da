"""The history as series that can be compared over time: one value per day and side of an adjustment."""

from typing import Literal

import polars as pl

from schemas.b12 import COARSE
from schemas.expressions import equals, given
from transforms.common import DAYS_PER_YEAR, K, attach, noting_order, root_sum_square

SERIES = ["instrument_key", "quantity", "item", "nominal_pressure_pa", "unit"]
_SNAP = 0.02  # of the span: nominal pressures this near are the same point
_WIDEST_GAP = 0.3  # of the span: a curve is not interpolated across more
NEAR_DAYS = 60
_ROUNDED = 0.25  # of U: how far a value may move when it is copied onto a certificate
# The suffix for a neighbour on each side, and the direction in which a join looks for it.
SIDES: dict[str, Literal["backward", "forward"]] = {"_below": "backward", "_above": "forward"}
_BLENDED = ("value", "uncertainty", "reference_uncertainty", "permissible_error")


def _without_twins(grid: pl.DataFrame) -> pl.DataFrame:
    """Of two curves' points that are near each other, the one of the higher `rank` stays."""
    nominal = pl.col("nominal_pressure_pa")
    outranked = grid.filter(pl.col("rank") < pl.col("rank").max().over("instrument_key"))
    pairs = outranked.join(grid.select("instrument_key", other=nominal, other_rank="rank"), on="instrument_key")
    twins = pairs.filter(
        pl.col("other_rank") > pl.col("rank"), (pl.col("other") - nominal).abs() <= _SNAP * pl.col("span")
    )
    return grid.join(twins, on=["instrument_key", "nominal_pressure_pa"], how="anti").drop("rank")


def _latest_points(deviations: pl.DataFrame) -> pl.DataFrame:
    """Gives each gauge's nominal pressures: those of its latest calibration, and any earlier ones beyond its ends."""
    nominal = pl.col("nominal_pressure_pa")
    span = (nominal.max() - nominal.min()).over("instrument_key")
    # A check at a few points adds its own, but does not take the place of a whole curve.
    deviations = deviations.with_columns(points=pl.len().over("instrument_key", "run_date", "run_id", "condition"))
    whole = 2 * pl.col("points") > pl.col("points").max()
    deviations = deviations.with_columns(
        whole=whole.over("instrument_key"),
        latest=(pl.col("run_date") >= pl.col("run_date").filter(whole).max()).over("instrument_key"),
    )
    latest = pl.col("latest")
    low, high = (end.over("instrument_key") for end in (nominal.filter(latest).min(), nominal.filter(latest).max()))
    deviations = deviations.with_columns(span=pl.max_horizontal(span, 1e-6 * nominal.abs()))
    reach = _SNAP * pl.col("span")
    # A run has round nominal pressures, and the certificate adopted from it has the measured ones.
    rank = pl.struct("whole", "run_date", "measured", "condition", "run_id").rank("dense")
    return _without_twins(
        deviations.filter(pl.col("latest") | ~nominal.is_between(low - reach, high + reach))
        .with_columns(rank=rank)
        .sort("instrument_key", nominal, "rank", "item")
        .unique(["instrument_key", "nominal_pressure_pa"], keep="last", maintain_order=True)
        .select("instrument_key", "item", nominal, "span", "rank")
    )


def _on_latest_points(deviations: pl.DataFrame) -> pl.DataFrame:
    """Each calibration's curve at the nominal pressures of the latest, so that other points and units still compare."""
    nominal, reach = pl.col("nominal_pressure_pa"), _SNAP * pl.col("span")
    curve = ["instrument_key", "run_date", "condition", "run_id"]
    curves = deviations.with_columns(curve=pl.struct(curve).rank("dense"))
    wanted = (
        curves.select("curve", *curve, "quantity", "unit", "measured", "reference_key")
        .unique("curve")
        .join(_latest_points(deviations), on="instrument_key")
        .sort(nominal)
    )
    known = curves.select("curve", *_BLENDED, "shared_source", at=nominal).sort("at")
    for suffix, strategy in SIDES.items():
        side = known.rename({name: name + suffix for name in known.columns if name != "curve"})
        wanted = wanted.join_asof(
            side,
            left_on="nominal_pressure_pa",
            right_on=f"at{suffix}",
            by="curve",
            strategy=strategy,
            check_sortedness=False,
        )
    below, above = nominal - pl.col("at_below"), pl.col("at_above") - nominal
    share = (
        pl.when(below == 0).then(0.0)
        .when(below + above <= _WIDEST_GAP * pl.col("span")).then(below / (below + above))
        .when(below <= pl.min_horizontal(reach, above)).then(0.0)
        .when(above <= reach).then(1.0)
    )  # fmt: skip

    def blend(name: str) -> pl.Expr:
        low, high, weight = pl.col(f"{name}_below"), pl.col(f"{name}_above"), pl.col("share")
        return (
            pl.when(weight == 0)
            .then(low)
            .when(weight == 1)
            .then(high)
            .otherwise(low + weight * (high - low))
            .alias(name)
        )

    wanted = wanted.with_columns(share=share).drop_nulls("share")
    return wanted.with_columns(
        *map(blend, _BLENDED), shared_source=pl.coalesce("shared_source_below", "shared_source_above")
    )


def _in_series(history: pl.DataFrame) -> pl.DataFrame:
    """Gives the history's values at points that compare over time."""
    columns = [*SERIES, "run_date", "condition", "measured", "reference_key", "shared_source", *_BLENDED]
    deviation, nominal = equals("quantity", "deviation"), pl.col("nominal_pressure_pa")
    others = history.filter(~deviation).sort("run_date", "item")
    same = ["instrument_key", "quantity"]
    # Spans compare only over one extent, and a weight keeps its identity whatever the case of its name.
    latest_extent = nominal.drop_nulls().last().over(same)
    others = others.filter(((nominal / latest_extent - 1).abs() <= _SNAP).fill_null(True)).with_columns(
        item=pl.col("item").last().over(*same, pl.col("item").str.to_lowercase()), nominal_pressure_pa=latest_extent
    )
    return pl.concat([others.select(columns), _on_latest_points(history.filter(deviation)).select(columns)])


def _one_value_a_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Keeps a value before and one after any adjustment. `slot` numbers them, in the order of series and time."""
    day = pl.col("series").cast(pl.Int64) * 2**20 + pl.col("run_date").cast(pl.Int64) + 2**19  # one number for both
    rows = rows.with_columns(day=day, as_found=equals("condition", "as found"))
    follows_as_found = ~pl.col("as_found") & pl.col("as_found").any().over("day")
    rows = rows.with_columns(adjusted=equals("condition", "as left") | follows_as_found)
    rows = rows.with_columns(slot=2 * pl.col("day") + pl.col("adjusted")).sort("slot", "value")
    if rows["slot"].n_unique() == len(rows):
        return rows
    # Values of one day are no independent calibrations: their mean counts once, with their mean uncertainty.
    # A certificate of the day of a run only repeats that run.
    rows = rows.filter(pl.col("measured") | ~pl.col("measured").any().over("slot"))
    source = pl.col("shared_source")
    return rows.group_by("slot", maintain_order=True).agg(
        pl.col("series", "run_date", "adjusted", "measured", "reference_key").first(),
        pl.col(_BLENDED).mean(),
        shared_source=pl.when(source.n_unique() == 1).then(source.first()),
    )


def _without_copies(rows: pl.DataFrame) -> pl.DataFrame:
    """A certificate that is dated a little after a run, and has its value, only repeats that run."""
    soon = (pl.col("series") == pl.col("series").shift()) & (pl.col("run_date").diff().dt.total_days() <= NEAR_DAYS)
    alike = pl.col("value").diff().abs() <= _ROUNDED * pl.col("uncertainty")
    return rows.filter(~(soon & alike & pl.col("measured").shift() & ~pl.col("measured")).fill_null(False))


def observations(history: pl.DataFrame) -> pl.DataFrame:
    """Rows sorted by `series` and date. `adjusted` marks a value that starts a new `segment`.

    `own_u` and `shared_u` are standard uncertainties; `own_u` is null where none was stated.
    """
    rows = _in_series(history)
    names = rows.select(SERIES).unique().sort("instrument_key", "quantity", "nominal_pressure_pa", "item", "unit")
    names = names.with_row_index("series")
    rows = _without_copies(_one_value_a_day(rows.join(names, on=SERIES, nulls_equal=True).drop(SERIES)))
    shared = pl.when(given("shared_source") & given("uncertainty")).then("reference_uncertainty").fill_null(0.0) / K
    rows = rows.with_columns(shared_u=shared).with_columns(
        own_u=((pl.col("uncertainty") / K) ** 2 - pl.col("shared_u") ** 2).clip(0).sqrt()
    )
    return attach(in_segments(rows), names, "series")


def in_segments(rows: pl.DataFrame) -> pl.DataFrame:
    """Marks the row that `starts` each series, and numbers the stretches between its adjustments."""
    rows = noting_order(rows, "series").with_columns(
        starts=(pl.col("series") != pl.col("series").shift()).fill_null(True)
    )
    return rows.with_columns(segment=(pl.col("adjusted") & ~pl.col("starts")).cum_sum().over("series"))


def years_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_days() / DAYS_PER_YEAR


def is_coarse(change: pl.Expr, from_uncertainty: pl.Expr, to_uncertainty: pl.Expr, usual: pl.Expr) -> pl.Expr:
    """Whether a change is to or from a value that is far more uncertain than `usual`, and is within its own U."""
    has_coarse_end = pl.max_horizontal(from_uncertainty, to_uncertainty) > COARSE * usual
    return (has_coarse_end & (change.abs() <= root_sum_square(from_uncertainty, to_uncertainty))).fill_null(False)


def recent(column: str) -> pl.Expr:
    """The size of a series' uncertainties nowadays: the lower median of the latest three that are stated."""
    return pl.col(column).drop_nulls().tail(3).quantile(0.5, "lower")


def changes(rows: pl.DataFrame) -> pl.DataFrame:
    """Lists each change from as left to as found."""
    change, uncertainty = pl.col("value").diff(), pl.col("uncertainty")
    usual = rows.group_by("series").agg(usual=recent("uncertainty"))
    steps = attach(rows, usual, "series").select(
        "series",
        "run_date",
        "starts",
        "adjusted",
        change=change,
        gap_years=years_between(pl.col("run_date").shift(), pl.col("run_date")),
        coarse=is_coarse(change, uncertainty.shift(), uncertainty, pl.col("usual")),
    )
    return steps.filter(~pl.col("starts"), ~pl.col("adjusted"))


def summarised(rows: pl.DataFrame) -> pl.DataFrame:
    """Gives a row for each series. It takes two changes to test one, and a few weeks say nothing about years."""
    series = (
        rows.with_row_index("row")
        .group_by("series", maintain_order=True)
        .agg(
            pl.col(SERIES).first(),
            first_row=pl.col("row").first(),
            first_date=pl.col("run_date").first(),
            last_date=pl.col("run_date").last(),
            last_value=pl.col("value").last(),
            recent_u=recent("own_u"),
        )
    )
    squares = pl.when(~pl.col("coarse")).then(pl.col("change") ** 2)
    sizes = changes(rows).group_by("series").agg(changes=pl.len(), rms_change=squares.mean().sqrt())
    long_enough = (pl.col("last_date") - pl.col("first_date")).dt.total_days() > NEAR_DAYS
    series = attach(series, sizes, "series").with_columns(pl.col("changes").fill_null(0), long_enough=long_enough)
    return series.with_columns(testable=pl.col("long_enough") & (pl.col("changes") >= 2))


def with_risk(frame: pl.DataFrame, tested: pl.Expr, risk: float, *within: str) -> pl.DataFrame:
    """Spreads the risk of a false alarm over an instrument's quantities, and each one's share over its items."""
    quantities = pl.col("quantity").filter(tested).n_unique().over("instrument_key", *within)
    items = tested.sum().over("instrument_key", "quantity", *within)
    return frame.with_columns(risk=risk / (quantities * items).clip(1))
