"""Tells where a standard was used beyond the range of its certificate."""

import polars as pl

from schemas.findings.general import STRETCH_OUTSIDE_CERTIFIED_RANGE
from schemas.findings.standards import OUTSIDE_CERTIFIED_RANGE
from transforms.notes import Notes


def tell_outside_range(outside: pl.DataFrame, notes: Notes) -> None:
    """Marks these rows, and names their `used_pa` in one finding for each end of the range that they are beyond."""
    if outside.is_empty():
        return
    notes.mark_outside_certified_range(outside)
    used, low = pl.col("used_pa"), pl.col("range_low_pa")
    borne = pl.when(pl.col("has_piston") & (low >= 0)).then(used.abs()).otherwise(used)
    stretches = outside.group_by("run", is_below=borne < low, maintain_order=True).agg(
        pl.col("label", "range_low_pa", "range_high_pa", "used_pa").first(), lowest_pa=used.min(), highest_pa=used.max()
    )
    is_one_pressure = pl.col("lowest_pa") == pl.col("highest_pa")
    notes.remark(stretches, is_one_pressure, OUTSIDE_CERTIFIED_RANGE, once_per="is_below")
    notes.remark(stretches, ~is_one_pressure, STRETCH_OUTSIDE_CERTIFIED_RANGE, once_per="is_below")
