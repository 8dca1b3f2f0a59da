"""What is kept of a standard's certificate."""

from schemas.fields import TERMS
from schemas.results.columns import (
    POINT,
    WEIGHT,
)
from schemas.tables import DAY, FLAG, TEXT, Table, appended, column, maybe

_SUM_OF_TERMS = "constant + relative·p + quadratic·p² in Pa; over divisor it is a standard uncertainty"
CERTIFICATES = Table(
    "certificates",
    "certificate",
    (
        maybe("certificate_number", "As printed", TEXT),
        maybe("issued_by", "The laboratory that issued it", TEXT),
        maybe("valid_until", "End of validity, if stated", DAY),
        maybe("range_low_pa", "Lower end of the certified range"),
        maybe("range_high_pa", "Upper end of the certified range"),
        column("has_piston", "Whether it certifies a balance", FLAG),
        column("has_weights", "Whether it lists weights", FLAG),
        column("has_points", "Whether it lists a gauge's deviations", FLAG),
        maybe("effective_area_m2", "A0"),
        maybe("effective_area_uncertainty_m2", "Expanded uncertainty of A0"),
        maybe("lambda_per_pa", "Distortion coefficient λ"),
        maybe("lambda_uncertainty_per_pa", "Expanded uncertainty of λ"),
        maybe("lambda2_per_pa2", "Second-order distortion coefficient λ′"),
        maybe("lambda2_uncertainty_per_pa2", "Expanded uncertainty of λ′"),
        maybe("reference_temperature_c", "Temperature that the area is stated at"),
        maybe("thermal_expansion_per_k", "Thermal expansion of the area"),
        maybe("thermal_expansion_uncertainty_per_k", "Its expanded uncertainty"),
        maybe("tare_pressure_pa", "Pressure of the parts that were not weighed"),
        maybe("tare_pressure_uncertainty_pa", "Its expanded uncertainty"),
        maybe("circumference_m", "Of the piston where it leaves the liquid"),
        maybe("submerged_volume_m3", "Of the piston, for the fluid's buoyancy"),
        maybe("surface_tension_n_m", "Surface tension, if the certificate states it"),
        column("tare_includes_surface_tension", "Whether surface tension is part of the tare", FLAG),
        maybe("marked_gravity_m_s2", "Gravity that weights marked in pressure were made for"),
        maybe("pressure_uncertainty", f"Covers area and masses: {_SUM_OF_TERMS}", TERMS),
        maybe("repeatability", f"B1: {_SUM_OF_TERMS}", TERMS),
        maybe("stability", f"B12 as stated: {_SUM_OF_TERMS}", TERMS),
        maybe("dividing_ratio", "Of a divider [1]"),
        maybe("dividing_ratio_uncertainty", "Its expanded uncertainty [1]"),
        appended("calibration_mode", "gauge or absolute, if it says in which the area was found", TEXT),
        appended("absolute_mode_uncertainty_m2", "Expanded; it is added to that of A0 in absolute mode"),
    ),
)
CERTIFICATE_WEIGHTS = Table(
    "certificate_weights",
    "weight on a certificate",
    (
        POINT,
        WEIGHT,
        maybe("mass_basis", "true, conventional or apparent", TEXT),
        maybe("stated_mass_kg", "Mass as the certificate states it"),
        maybe("true_mass_kg", "True mass, with the density beside it"),
        maybe("uncertainty_kg", "Expanded uncertainty of the mass"),
        maybe("marked_pressure_pa", "Pressure marked on the weight"),
        maybe("density_kg_m3", "Density of the weight"),
        maybe("density_uncertainty_kg_m3", "Its expanded uncertainty"),
        column("density_assumed", "Whether the density is only that of the mass basis", FLAG),
        appended("parts", "If it is a total, the weights that it stands for, joined by +", TEXT),
    ),
)
CERTIFICATE_POINTS = Table(
    "certificate_points",
    "pressure on a gauge's certificate",
    (
        column("reference_pressure_pa", "Applied pressure"),
        column("deviation_pa", "Reading minus applied pressure"),
        column("uncertainty_pa", "Expanded uncertainty of the deviation"),
        appended("deviation_up_pa", "The deviation at rising pressure, if the certificate tells the two apart"),
        appended("deviation_down_pa", "The deviation at falling pressure"),
    ),
)
