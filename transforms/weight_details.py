"""What a weighing's certificate says of each weight besides its mass: its volume, and its adjustment."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings import balances
from schemas.settings import Lab
from transforms.cmc import is_outside_scope, uncertainty_from
from transforms.common import expanded_relative
from transforms.notes import Notes
from transforms.weight_classes import adjustment_tolerance


def _with_volume(weights: pl.DataFrame) -> pl.DataFrame:
    """MetAs paper, table 4. Where nobody stated how well a density or a reading is known, the volume has no U."""
    is_immersed = absent("volume_m3") & given("immersed_reading_kg")
    source = pl.when(given("volume_m3")).then(pl.lit("stated")).when(is_immersed).then(pl.lit("hydrostatic weighing"))
    return weights.with_columns(
        volume_from=source.otherwise(pl.lit("density")),
        volume_uncertainty_m3=pl.when("density_known").then("volume U"),
        liquid_density_kg_m3=pl.when(is_immersed).then("liquid_density_kg_m3"),
    )


def _with_adjustment(weights: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Holds the conventional mass against the nominal one, by the tolerance of OIML R 110 (MetAs paper, table 1)."""
    deviation = pl.col("conventional mass") / pl.col("nominal_mass_kg") - 1
    tolerance = adjustment_tolerance(expanded_relative("balance_uncertainty"))
    passes = deviation.abs() <= tolerance + 1e-12  # exactly on the limit passes
    weights = weights.with_columns(
        relative_deviation=deviation, conformity=pl.when(passes).then(pl.lit("pass")).when(~passes).then(pl.lit("fail"))
    )
    notes.remark(weights, given("nominal_mass_kg") & absent("conformity"), balances.WEIGHTS_NOT_JUDGED)
    notes.remark(
        weights,
        equals("conformity", "fail"),
        balances.WEIGHT_OUT_OF_TOLERANCE,
        once_per="weight",
        deviation_ppm=1e6 * deviation,
        tolerance_ppm=1e6 * tolerance,
    )
    return weights


def with_details(weights: pl.DataFrame, lab: Lab, notes: Notes) -> pl.DataFrame:
    """`weights` has the file's own `volume_m3`, the `cmc_kg`, and both masses and the volume with their U."""
    return _with_adjustment(_with_volume(weights), notes).with_columns(
        uncertainty_from=uncertainty_from("cmc_kg", "conventional mass U"),
        true_mass_uncertainty_from=uncertainty_from("cmc_kg", "true mass U"),
        outside_scope=is_outside_scope("cmc_kg", lab),
    )
