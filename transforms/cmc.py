"""The lab's accredited capability, below which no uncertainty is reported (ILAC P14 §5.5)."""

import polars as pl

from schemas.expressions import absent, equals
from schemas.findings import gauges as findings
from schemas.settings import Capability, Lab
from transforms.common import K
from transforms.notes import Notes
from transforms.surroundings import GASES, is_liquid

_BEYOND = 0.01  # a point may lie this share beyond the end of a range, as loads are never exact


def _covers(entry: Capability, at: pl.Expr) -> pl.Expr:
    covers = at.is_between(entry.low - _BEYOND * abs(entry.low), entry.high + _BEYOND * abs(entry.high))
    if entry.quantity == "mass":
        return covers
    if entry.fluid:
        covers &= is_liquid() if entry.fluid == "liquid" else equals("fluid", *GASES)
    if entry.mode:
        covers &= equals("mode", entry.mode)
    return covers


def _expanded(entry: Capability, value: pl.Expr) -> pl.Expr:
    terms = entry.uncertainty
    return K * (terms.constant + terms.relative * value.abs() + terms.quadratic * value**2) / terms.divisor


def least_uncertainty(rows: pl.DataFrame, quantity: str, at: pl.Expr, value: pl.Expr, lab: Lab) -> pl.Series:
    """Gives the least U that may be reported for each row, or null where no line of the scope covers it.

    `at` is the row's place in the scope. It is null for a zero point, which no scope lists, and which takes the
    capability of the point nearest to it. `value` is the result.
    """
    if not lab.capabilities:
        return pl.repeat(None, len(rows), dtype=pl.Float64, eager=True)
    entries = [entry for entry in lab.capabilities if entry.quantity == quantity]
    offered = [pl.when(_covers(entry, at)).then(_expanded(entry, value)) for entry in entries]
    rows = rows.with_columns(cmc=pl.min_horizontal(pl.lit(None, pl.Float64), *offered), at=at)
    nearest_to_zero = pl.col("cmc").sort_by(pl.col("at").abs(), nulls_last=True).first().over("run")
    return rows.select(pl.when(absent("at")).then(nearest_to_zero).otherwise("cmc")).to_series()


def _name_pressures_outside(rows: pl.DataFrame, quantity: str, notes: Notes) -> None:
    """One finding names each unbroken stretch of points. A gauge's is told by its mean values, its zero included."""
    if "direction" in rows:
        rows = rows.filter(direction="mean")
    in_order = rows.select("run", pl.col("at").fill_null(0.0), is_outside=absent("cmc")).sort("run", "at")
    stretches = (
        in_order.with_columns(stretch=pl.struct("run", "is_outside").rle_id())
        .filter("is_outside")
        .group_by("run", "stretch", maintain_order=True)
        .agg(lowest_pa=pl.col("at").min(), highest_pa=pl.col("at").max(), pressure_pa=pl.col("at").first())
    )
    is_one_pressure = pl.col("lowest_pa") == pl.col("highest_pa")
    notes.remark(stretches, is_one_pressure, findings.PRESSURE_OUTSIDE_SCOPE, once_per="stretch", quantity=quantity)
    notes.remark(stretches, ~is_one_pressure, findings.STRETCH_OUTSIDE_SCOPE, once_per="stretch", quantity=quantity)


def remark_where_applied(rows: pl.DataFrame, quantity: str, applies: pl.Expr, notes: Notes) -> None:
    notes.remark(rows, applies, findings.CMC_APPLIED, quantity=quantity)


def capability(
    rows: pl.DataFrame, quantity: str, at: pl.Expr, value: pl.Expr, calculated: pl.Expr, lab: Lab, notes: Notes
) -> pl.Series:
    """Gives the `least_uncertainty`, and tells where none applies, or where it takes over from the `calculated` U."""
    cmc = least_uncertainty(rows, quantity, at, value, lab)
    if not lab.capabilities:
        return cmc
    rows = rows.with_columns(cmc=cmc, at=at, calculated=calculated)
    if quantity == "mass":
        notes.remark(rows, absent("cmc"), findings.MASS_OUTSIDE_SCOPE, once_per="at", mass_kg=pl.col("at"))
    elif cmc.has_nulls():
        _name_pressures_outside(rows, quantity, notes)
    remark_where_applied(rows, quantity, pl.col("cmc") > pl.col("calculated"), notes)
    return cmc


def is_outside_scope(cmc: str, lab: Lab) -> pl.Expr:
    """The column `cmc` has the capabilities. A lab that states no scope has nothing outside it."""
    return absent(cmc) & bool(lab.capabilities)


def uncertainty_from(cmc: str, calculated: str) -> pl.Expr:
    """Says which of these two columns is reported as U."""
    return pl.when(pl.col(cmc) > pl.col(calculated)).then(pl.lit("CMC")).otherwise(pl.lit("calculated"))
