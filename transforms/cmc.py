"""The lab's accredited capability, below which no uncertainty is reported (ILAC P14 §5.5)."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.settings import Capability, Lab
from transforms.common import K
from transforms.notes import Notes
from transforms.surroundings import GASES, is_liquid

_BEYOND = 0.01  # a point may lie this share beyond the end of a range, as loads are never exact


def _covers(entry: Capability, at: pl.Expr) -> pl.Expr:
    within = at.is_between(entry.low - _BEYOND * abs(entry.low), entry.high + _BEYOND * abs(entry.high))
    if entry.fluid and entry.quantity != "mass":
        within &= is_liquid() if entry.fluid == "liquid" else equals("fluid", *GASES)
    return within & equals("mode", entry.mode) if entry.mode and entry.quantity != "mass" else within


def capability(
    rows: pl.DataFrame, quantity: str, at: pl.Expr, value: pl.Expr, calculated: pl.Expr, lab: Lab, notes: Notes
) -> pl.Series:
    """Gives the least U that may be reported for each row, and tells where it takes over or none applies.

    `at` is the row's place in the scope, and null for a zero point, which no scope lists.
    """
    if not lab.capabilities:
        return pl.repeat(None, len(rows), dtype=pl.Float64, eager=True)
    sizes = [pl.lit(None, pl.Float64)]
    for entry in (each for each in lab.capabilities if each.quantity == quantity):
        terms = entry.uncertainty
        size = K * (terms.constant + terms.relative * value.abs() + terms.quadratic * value**2) / terms.divisor
        sizes.append(pl.when(_covers(entry, at)).then(size))
    rows = rows.with_columns(cmc=pl.min_horizontal(sizes), at=at, own=calculated)
    nearest = pl.col("cmc").sort_by(pl.col("at").abs(), nulls_last=True).first().over("run")
    rows = rows.with_columns(cmc=pl.when(absent("at")).then(nearest).otherwise("cmc"))
    place = "{at:.6g} kg" if quantity == "mass" else "{at:p}"
    message = f"The {quantity} at {place} lies outside the laboratory's accredited scope"
    notes.remark(rows, given("at") & absent("cmc"), "outside_scope", message)
    message = f"The laboratory's accredited capability (CMC) is reported as U of the {quantity}, where that is larger"
    notes.remark(rows, pl.col("cmc") > pl.col("own"), "cmc_applied", message)
    return rows["cmc"]
