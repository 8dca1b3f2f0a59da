"""The history as series that can be compared over time: one value per day and side of an adjustment."""

from typing import Literal

import polars as pl

from schemas.expressions import equals, given
from transforms.common import K, attach, noting_order

SERIES = ["instrument_key", "quantity", "item", "nominal_pressure_pa", "unit"]
_SNAP = 0.02  # of the span: nominal pressures this near are the same point
_WIDEST_GAP = 0.3  # of the span: a curve is not interpolated across more
NEAR_DAYS = 60
_ROUNDED = 0.25  # of U: how far a value may move when it is copied onto a certificate
_SIDES: dict[Literal["backward", "forward"], str] = {"backward": "_below", "forward": "_above"}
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


def _on_latest_points(deviations: pl.DataFrame) -> pl.DataFrame:
    """Each calibration's curve at the nominal pressures of the latest, so that other points and units still compare."""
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
    grid = _without_twins(
        deviations.filter(pl.col("latest") | ~nominal.is_between(low - reach, high + reach))
        .with_columns(rank=rank)
        .sort("instrument_key", nominal, "rank", "item")
        .unique(["instrument_key", "nominal_pressure_pa"], keep="last", maintain_order=True)
        .select("instrument_key", "item", nominal, "span", "rank")
    )
    curve = ["instrument_key", "run_date", "condition", "run_id"]
    curves = deviations.with_columns(curve=pl.struct(curve).rank("dense"))
    wanted = (
        curves.select("curve", *curve, "quantity", "unit", "measured")
        .unique("curve")
        .join(grid, on="instrument_key")
        .sort(nominal)
    )
    known = curves.select("curve", *_BLENDED, "shared_source", at=nominal).sort("at")
    for strategy, suffix in _SIDES.items():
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


def observations(history: pl.DataFrame) -> pl.DataFrame:
    """Rows sorted by `series` and date. `adjusted` marks a value that starts a new `segment`.

    `own_u` and `shared_u` are standard uncertainties; `own_u` is null where none was stated.
    """
    columns = [*SERIES, "run_date", "condition", "measured", "shared_source", *_BLENDED]
    deviation, nominal = equals("quantity", "deviation"), pl.col("nominal_pressure_pa")
    others = history.filter(~deviation).sort("run_date", "item")
    same = ["instrument_key", "quantity"]
    # Spans compare only over one extent, and a weight keeps its identity whatever the case of its name.
    latest_extent = nominal.drop_nulls().last().over(same)
    others = others.filter(((nominal / latest_extent - 1).abs() <= _SNAP).fill_null(True)).with_columns(
        item=pl.col("item").last().over(*same, pl.col("item").str.to_lowercase()), nominal_pressure_pa=latest_extent
    )
    rows = pl.concat([others.select(columns), _on_latest_points(history.filter(deviation)).select(columns)])
    names = (
        rows.select(SERIES)
        .unique()
        .sort("instrument_key", "quantity", nominal, "item", "unit")
        .with_row_index("series")
    )
    rows = rows.join(names, on=SERIES, nulls_equal=True).drop(SERIES)

    found, left = equals("condition", "as found"), equals("condition", "as left")
    day = pl.col("series").cast(pl.Int64) * 2**20 + pl.col("run_date").cast(pl.Int64) + 2**19
    rows = rows.with_columns(day=day, found=found).with_columns(
        adjusted=left | (~pl.col("found") & pl.col("found").any().over("day"))
    )
    rows = rows.with_columns(slot=2 * pl.col("day") + pl.col("adjusted")).sort("slot", "value")
    if rows["slot"].n_unique() < len(rows):
        # Values of one day are no independent calibrations: their mean counts once, with their mean uncertainty.
        # A certificate of the day of a run only repeats that run.
        rows = rows.filter(pl.col("measured") | ~pl.col("measured").any().over("slot"))
        source = pl.col("shared_source")
        rows = rows.group_by("slot", maintain_order=True).agg(
            pl.col("series", "run_date", "adjusted", "measured").first(),
            pl.col(_BLENDED).mean(),
            shared_source=pl.when(source.n_unique() == 1).then(source.first()),
        )
    # So does one that is dated a little later and has the run's value.
    soon = (pl.col("series") == pl.col("series").shift()) & (pl.col("run_date").diff().dt.total_days() <= NEAR_DAYS)
    alike = pl.col("value").diff().abs() <= _ROUNDED * pl.col("uncertainty")
    rows = rows.filter(~(soon & alike & pl.col("measured").shift() & ~pl.col("measured")).fill_null(False))
    shared = pl.when(given("shared_source") & given("uncertainty")).then("reference_uncertainty").fill_null(0.0) / K
    starts = (pl.col("series") != pl.col("series").shift()).fill_null(True)
    rows = (
        noting_order(rows, "series")
        .with_columns(shared_u=shared, starts=starts)
        .with_columns(
            own_u=((pl.col("uncertainty") / K) ** 2 - pl.col("shared_u") ** 2).clip(0).sqrt(),
            segment=(pl.col("adjusted") & ~pl.col("starts")).cum_sum().over("series"),
        )
    )
    return attach(rows, names, "series")


def with_risk(frame: pl.DataFrame, tested: pl.Expr, risk: float, *within: str) -> pl.DataFrame:
    """Spreads the risk of a false alarm over an instrument's quantities, and each one's share over its items."""
    quantities = pl.col("quantity").filter(tested).n_unique().over("instrument_key", *within)
    items = tested.sum().over("instrument_key", "quantity", *within)
    return frame.with_columns(risk=risk / (quantities * items).clip(1))
