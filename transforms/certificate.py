"""Certificates: checked, brought to one form, and entered into the history."""

import polars as pl

from schemas.expressions import absent, equals, given, lists_weights, term
from schemas.findings import balances
from schemas.results import CERTIFICATE_POINTS, CERTIFICATE_WEIGHTS, CERTIFICATES, HISTORY
from schemas.runs import Batch, Context, Results
from schemas.units import Dimension, unit_names
from transforms.common import (
    attach,
    expanded,
    expanded_relative,
    number_in_run,
    pressure_label,
    stack,
    tracked,
    with_keys,
)
from transforms.materials import area_at_20_c, with_density, with_thermal_expansion, with_true_mass
from transforms.notes import Notes
from transforms.plausibility import check_distortion, remark_stray_deviations
from transforms.surroundings import STANDARD_GRAVITY

_TRIM_KG = 1e-3  # one uncertainty for a whole set may exceed the mass of its smallest weights


def _shared_part(uncertainty: pl.Expr, size: pl.Expr) -> pl.Expr:
    """The part of an uncertainty that comes from the certificate's own reference, which is stated of pressure."""
    relative = expanded_relative("reference_uncertainty")
    return pl.when(given("reference_key") & uncertainty.is_not_null()).then(
        (relative * size).clip(upper_bound=uncertainty)
    )


def _weights(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """A weight's own density or material goes before what the certificate states for the whole set."""
    marked = given("marked_pressure_pa")
    notes.remark(rows, marked & absent("marked_gravity_m_s2"), balances.MARKED_FOR_STANDARD_GRAVITY)

    rows = with_density(rows, "density_kg_m3", "material", notes).with_columns(
        pl.coalesce("density_kg_m3", "weight_density_kg_m3")
    )
    rows = with_density(rows, "density_kg_m3", "weight_material", notes)
    rows = with_true_mass(rows, "density_kg_m3", notes)
    mass, density = pl.col("mass_kg"), pl.col("density_kg_m3")
    rows = rows.with_columns(
        point=number_in_run(),
        stated_mass_kg=mass,
        uncertainty_kg=pl.coalesce(expanded("uncertainty", mass), expanded("mass_uncertainty", mass)),
        density_uncertainty_kg_m3=pl.coalesce(
            expanded("density_uncertainty", density), expanded("weight_density_uncertainty", density)
        ),
    )
    too_large = pl.col("uncertainty_kg") > mass.clip(lower_bound=_TRIM_KG)
    message = 'it is larger than the mass of weight "{weight}": check the unit'
    notes.refuse(rows, too_large & given("uncertainty"), "uncertainty", message, once=True)
    notes.refuse(rows, too_large & absent("uncertainty"), "mass uncertainty", message, once=True)
    return rows


def _gauge_points(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    reference = pl.col("reference_pressure_pa")
    rows = rows.with_columns(
        deviation_pa=pl.coalesce("deviation_pa", -pl.col("correction_pa"), pl.col("reading_pa") - reference)
    )
    rows = rows.with_columns(
        uncertainty_pa=pl.coalesce(expanded("uncertainty", reference), expanded("pressure_uncertainty", reference))
    )
    remark_stray_deviations(rows, (reference.max() - reference.min()).over("run"), notes)
    return rows


def _check_uncertainty_unit(rows: pl.DataFrame, of_weights: pl.Expr, notes: Notes) -> None:
    wrong = given("uncertainty_unit") & (equals("uncertainty_unit", *unit_names(Dimension.MASS)) != of_weights)
    notes.refuse(
        rows, wrong, "uncertainty", "{uncertainty_unit} does not go with the values beside it: mend the unit", once=True
    )


def _history(runs: pl.DataFrame, weights: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    runs, weights, points = (rows.with_columns(shared_source="reference_key") for rows in (runs, weights, points))
    area = pl.col("effective_area_m2")
    # A pressure uncertainty covers the area's, and so bounds it.
    covering = expanded_relative("pressure_uncertainty") * area
    area_uncertainty = pl.coalesce("effective_area_uncertainty_m2", pl.when(covering > 0).then(covering))
    convertible = weights.filter(~equals("mass_basis", "true"), ~pl.col("density_assumed"))
    reference = pl.col("reference_pressure_pa")
    return stack(
        [
            tracked(
                runs,
                "effective area",
                "m2",
                value=area_at_20_c(area),
                uncertainty=area_uncertainty,
                reference_uncertainty=_shared_part(area_uncertainty, area),
            ),
            tracked(
                runs, "distortion coefficient", "1/Pa", value="lambda_per_pa", uncertainty="lambda_uncertainty_per_pa"
            ),
            tracked(runs, "dividing ratio", "1", value="dividing_ratio", uncertainty="dividing_ratio_uncertainty"),
            tracked(
                weights,
                pl.col("mass_basis") + " mass",
                "kg",
                item="weight",
                value="mass_kg",
                uncertainty="uncertainty_kg",
            ),
            tracked(convertible, "true mass", "kg", item="weight", value="true_mass_kg", uncertainty="uncertainty_kg"),
            tracked(
                points,
                "deviation",
                "Pa",
                item=pressure_label(reference),
                nominal_pressure_pa=reference,
                value="deviation_pa",
                uncertainty="uncertainty_pa",
                reference_uncertainty=expanded("reference_uncertainty", reference).clip(
                    upper_bound=pl.col("uncertainty_pa")
                ),
            ),
        ]
    )


def _with_contents(runs: pl.DataFrame, weights: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Says which parts each certificate has."""
    listed = weights.group_by("run").agg(has_weights=True, marked=given("marked_pressure_pa").any())
    runs = attach(runs, listed).with_columns(
        pl.col("has_weights", "marked").fill_null(False), has_points=pl.col("run").is_in(points["run"].implode())
    )
    return runs.with_columns(has_piston=given("effective_area_m2") | pl.col("marked"))


def _check_contents(runs: pl.DataFrame, notes: Notes) -> None:
    area, ratio = pl.col("effective_area_m2"), pl.col("dividing_ratio")
    nothing = ~pl.any_horizontal("has_piston", "has_weights", "has_points", ratio.is_not_null())
    notes.require(
        runs, nothing, "effective area", "a certificate needs it, a dividing ratio, or a table of weights or deviations"
    )
    beyond = expanded("effective_area_uncertainty", area) > area
    notes.refuse(runs, beyond, "effective area uncertainty", "it is larger than the area: check the unit")
    notes.remark(runs, area.is_not_null() & absent("distortion_coefficient_per_pa"), balances.NO_DISTORTION)


def _as_stored(runs: pl.DataFrame) -> pl.DataFrame:
    """Brings every uncertainty to k = 2, in the unit of its quantity."""
    area, ratio = pl.col("effective_area_m2"), pl.col("dividing_ratio")
    return runs.with_columns(
        range_low_pa=pl.min_horizontal(term("range", "low"), term("range", "high")),
        range_high_pa=pl.max_horizontal(term("range", "low"), term("range", "high")),
        effective_area_uncertainty_m2=expanded("effective_area_uncertainty", area),
        absolute_mode_uncertainty_m2=expanded("absolute_mode_uncertainty", area),
        lambda_per_pa="distortion_coefficient_per_pa",
        lambda_uncertainty_per_pa=expanded(
            "distortion_coefficient_uncertainty", pl.col("distortion_coefficient_per_pa")
        ),
        lambda2_per_pa2="second_distortion_coefficient_per_pa2",
        lambda2_uncertainty_per_pa2=expanded(
            "second_distortion_coefficient_uncertainty", pl.col("second_distortion_coefficient_per_pa2")
        ),
        thermal_expansion_uncertainty_per_k=expanded(
            "thermal_expansion_uncertainty", pl.col("thermal_expansion_per_k")
        ),
        tare_pressure_uncertainty_pa=expanded("tare_pressure_uncertainty", pl.col("tare_pressure_pa")),
        tare_includes_surface_tension=equals("tare_includes_surface_tension", "yes"),
        marked_gravity_m_s2=pl.when("marked").then(pl.col("marked_gravity_m_s2").fill_null(STANDARD_GRAVITY)),
        dividing_ratio_uncertainty=expanded("dividing_ratio_uncertainty", ratio),
    )


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    rows = with_keys(batch)
    of_weights = lists_weights()
    _check_uncertainty_unit(rows, of_weights, notes)
    weights = _weights(rows.filter(of_weights), notes)
    points = _gauge_points(rows.filter(~of_weights), notes)
    runs = _with_contents(batch.runs, weights, points)
    _check_contents(runs, notes)
    runs = _as_stored(with_thermal_expansion(runs, pl.col("has_piston"), notes))
    top = pl.max_horizontal(pl.col("range_low_pa", "range_high_pa").abs())
    check_distortion(runs, top, "distortion coefficient", notes)
    notes.rely(runs.with_columns(certificate_id=None), "reference", "reference_key")
    return {
        CERTIFICATES: runs,
        CERTIFICATE_WEIGHTS: weights,
        CERTIFICATE_POINTS: points,
        HISTORY: _history(runs, weights, points),
    }
