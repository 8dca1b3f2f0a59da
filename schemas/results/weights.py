"""The results of a weighing."""

from schemas.results.columns import CMC, OUTSIDE_SCOPE, WEIGHT, coverage_factor, detail, uncertainty_from
from schemas.tables import COUNT, FLAG, TEXT, Table, appended, column, maybe

WEIGHING_RESULTS = Table(
    "weighing_results",
    "weight of a weighing",
    (
        WEIGHT,
        column("cycles", "Number of substitution cycles", COUNT),
        column("conventional_mass_kg", "Conventional mass"),
        column("true_mass_kg", "True mass"),
        column("uncertainty_kg", "Expanded uncertainty of the conventional mass"),
        column("true_mass_uncertainty_kg", "Expanded uncertainty of the true mass"),
        column("volume_m3", "Volume"),
        column("density_kg_m3", "Density, as stated or measured"),
        maybe("density_uncertainty_kg_m3", "Expanded uncertainty of the density"),
        maybe("oiml_class", "Best OIML R 111 class for which the uncertainty is a third of the error or less", TEXT),
        maybe("meets_20_percent_rule", "Whether the uncertainty is within 20 % of the pressure balance's", FLAG),
        maybe("class_by_permissible_error", "Coarsest class whose permissible error meets that rule", TEXT),
        maybe("class_by_uncertainty", "Coarsest class whose calibration uncertainty meets that rule", TEXT),
        coverage_factor("coverage_factor", "the conventional mass"),
        coverage_factor("true_mass_coverage_factor", "the true mass"),
        appended("adjustment_tolerance", "To which OIML R 110 has the weights of such a balance adjusted [1]"),
        appended("class_by_adjustment", "The class that goes with that tolerance (MetAs table 1)", TEXT),
        appended("calculated_uncertainty_kg", "Expanded uncertainty of the conventional mass, as calculated"),
        appended("cmc_kg", CMC),
        uncertainty_from("uncertainty_from", "the conventional mass"),
        uncertainty_from("true_mass_uncertainty_from", "the true mass"),
        OUTSIDE_SCOPE,
        detail("volume_from", "stated, hydrostatic weighing or density", TEXT),
        detail("volume_uncertainty_m3", "Expanded uncertainty of the volume"),
        detail("liquid_density_kg_m3", "Of the liquid in a hydrostatic weighing"),
        detail("nominal_mass_kg", "That the weight is adjusted to, if stated"),
        detail("relative_deviation", "Conventional mass over nominal mass, less 1 [1]"),
        detail("conformity", "pass if that is within the adjustment tolerance, else fail", TEXT),
    ),
)
