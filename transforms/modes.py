"""A standard may have a certificate for gauge mode and one for absolute mode. Each serves the runs of its mode."""

import polars as pl

from schemas.expressions import given
from schemas.findings.modes import CURVE_OF_OTHER_MODE
from transforms.notes import Notes

_OF_OTHER_MODE = given("calibration_mode") & (pl.col("calibration_mode") != pl.col("used_mode"))


def used_mode(runs: pl.DataFrame) -> pl.Expr:
    """The mode that the standard itself works in. All modes but absolute count as gauge, and so does a weighing."""
    of_the_standard = "standard_mode" if "standard_mode" in runs.columns else "reference_mode"
    stated = [name for name in (of_the_standard, "mode") if name in runs.columns]
    mode = pl.coalesce(*stated, pl.lit("gauge"))
    return pl.when(mode == "absolute").then(pl.lit("absolute")).otherwise(pl.lit("gauge"))


def for_each_mode(certificates: pl.DataFrame) -> pl.DataFrame:
    """Lists each certificate once for each `used_mode` that it serves.

    A gauge's curve serves the other mode only until that has a curve of its own. A piston's area serves both modes
    (EAL-G26 §4.4.2), unless each has a certificate of that day.
    """
    both = certificates.join(pl.DataFrame({"used_mode": ["gauge", "absolute"]}), how="cross")
    standard = ["instrument_key", "used_mode"]
    day = pl.col("certificate_date")
    of_this_mode = given("calibration_mode") & ~_OF_OTHER_MODE
    has_own_curve = (day >= day.filter(of_this_mode & pl.col("has_points")).min().over(standard)).fill_null(False)
    has_own_that_day = of_this_mode.any().over(*standard, day)
    gives_way = _OF_OTHER_MODE & (has_own_that_day | (pl.col("has_points") & has_own_curve))
    return both.filter(~gives_way)


def remark_other_mode(certificates: pl.DataFrame, notes: Notes) -> None:
    notes.remark(certificates, pl.col("has_points") & _OF_OTHER_MODE, CURVE_OF_OTHER_MODE)
