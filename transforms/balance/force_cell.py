"""The mass that a digital piston's force cell stands for (CMI paper §3)."""

import polars as pl

from schemas.expressions import absent, given, term
from schemas.findings import balances
from transforms.common import amount
from transforms.materials import CONVENTIONAL_DENSITY
from transforms.notes import Notes


def _force_cell_mass() -> pl.Expr:
    """It is a conventional mass. The calibration reading and each row's reading have their own zeros."""
    scale = pl.col("calibration_mass_kg") / (pl.col("calibration_reading_kg") - pl.col("calibration_zero_kg"))
    return (pl.col("force_reading_kg") - pl.col("force_zero_kg").fill_null(0.0)) * scale.fill_null(1.0)


def _with_calibration_zero(points: pl.DataFrame, prefix: str, notes: Notes) -> pl.DataFrame:
    """The cell is checked before the measurements, so the first row's zero is the nearest to that of the check."""
    zero, digital = pl.col("force_zero_kg").fill_null(0.0), given("force_reading_kg")
    first_zero = zero.filter(digital).sort_by(pl.col("line").filter(digital)).first().over("run")
    matters = digital & given("calibration_reading_kg") & absent("calibration_zero_kg") & (zero != first_zero)
    notes.remark(points, matters, balances.CALIBRATION_ZERO_ASSUMED, key=f"{prefix}calibration zero")
    return points.with_columns(pl.coalesce("calibration_zero_kg", first_zero))


def with_force_cell(points: pl.DataFrame, prefix: str, notes: Notes) -> pl.DataFrame:
    """Rows with a force reading get it as their stated mass."""
    digital = given("force_reading_kg")
    notes.require(
        points,
        digital & absent("force_reading_uncertainty"),
        f"{prefix}force reading uncertainty",
        "the budget needs it",
    )
    only_one = given("calibration_mass_kg") != given("calibration_reading_kg")
    notes.require(points, only_one, f"{prefix}calibration reading", "a calibration mass and its reading go together")
    points = _with_calibration_zero(points, prefix, notes)
    below = digital & (pl.col("calibration_reading_kg") <= pl.col("calibration_zero_kg"))
    notes.refuse(points, below, f"{prefix}calibration reading", "it is not above the zero: mend one", once=True)
    constant = term("force_reading_uncertainty", "constant") / amount("force_reading_uncertainty", _force_cell_mass())
    return points.with_columns(
        mass_kg=pl.coalesce(_force_cell_mass(), "mass_kg"),
        mass_constant_share=constant.fill_nan(0.0).fill_null(0.0),
        mass_basis=pl.when(digital).then(pl.lit("conventional")).otherwise("mass_basis"),
        weight_density_kg_m3=pl.col("weight_density_kg_m3").fill_null(pl.when(digital).then(CONVENTIONAL_DENSITY)),
        mass_uncertainty=pl.when(digital).then("force_reading_uncertainty").otherwise("mass_uncertainty"),
    )
