"""The lab's accredited capability, below which no uncertainty is reported (ILAC P14 §5.5)."""

import polars as pl

from schemas.expressions import absent, equals, given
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


def capability(
    rows: pl.DataFrame, quantity: str, at: pl.Expr, value: pl.Expr, calculated: pl.Expr, lab: Lab, notes: Notes
) -> pl.Series:
    """Gives the least U that may be reported for each row, and tells where it takes over or none applies.

    `at` is the row's place in the scope. It is null for a zero point, which no scope lists, and which takes the
    capability of the point nearest to it. `value` is the result, and `calculated` its U so far.
    """
    if not lab.capabilities:
        return pl.repeat(None, len(rows), dtype=pl.Float64, eager=True)
    entries = [entry for entry in lab.capabilities if entry.quantity == quantity]
    offered = [pl.when(_covers(entry, at)).then(_expanded(entry, value)) for entry in entries]
    rows = rows.with_columns(cmc=pl.min_horizontal(pl.lit(None, pl.Float64), *offered), at=at, calculated=calculated)
    nearest_to_zero = pl.col("cmc").sort_by(pl.col("at").abs(), nulls_last=True).first().over("run")
    rows = rows.with_columns(cmc=pl.when(absent("at")).then(nearest_to_zero).otherwise("cmc"))
    is_outside = given("at") & absent("cmc")
    if quantity == "mass":
        notes.remark(rows, is_outside, findings.MASS_OUTSIDE_SCOPE, mass_kg=pl.col("at"))
    else:
        notes.remark(rows, is_outside, findings.PRESSURE_OUTSIDE_SCOPE, quantity=quantity, pressure_pa=pl.col("at"))
    notes.remark(rows, pl.col("cmc") > pl.col("calculated"), findings.CMC_APPLIED, quantity=quantity)
    return rows["cmc"]
