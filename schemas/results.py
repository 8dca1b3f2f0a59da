"""What evaluating a run yields. Each table is stored per evaluation and shown by a view of the same name."""

from schemas import gauge_budget
from schemas.b12 import B12_TAKEN
from schemas.fields import TERMS
from schemas.findings.table import FINDINGS
from schemas.tables import COUNT, DAY, FLAG, TEXT, Column, Table, appended, column, maybe

POINT = column("point", "Number of the point within its run", COUNT)
_NOMINAL = column("nominal_pressure_pa", "Nominal pressure of the point")
_LOAD = maybe("load", "The weights on the piston", TEXT)
_PISTON_TEMPERATURE = column("piston_temperature_c", "Temperature of the piston-cylinder")
_EXPANSION = (
    column("reference_temperature_c", "Temperature that the result is stated at"),
    column("thermal_expansion_per_k", "Thermal expansion of the area, as used"),
)
_SCATTER = (
    appended("repeatability_constant_pa", "a of the envelope a + b·p of the standard deviations (EAL-G26 B1)"),
    appended("repeatability_relative", "b of that envelope [1]"),
    appended("rotation_effect", "Relative pressure clockwise minus anticlockwise, if both were measured [1]"),
)
_PROBABILITY = appended("conformance_probability", "That the true deviation is within its limit (JCGM 106) [1]")
_CMC = "The lab's accredited capability, below which U is not reported"


def _coverage_factor(name: str, quantity: str) -> Column:
    return appended(name, f"k of the uncertainty of {quantity}; 2 if null [1]")


CROSS_FLOAT_POINTS = Table(
    "cross_float_points",
    "equilibrium of a cross-float by Method B",
    (
        POINT,
        column("series", "Measuring series", COUNT),
        _NOMINAL,
        _LOAD,
        column("mass_kg", "True mass on the test piston"),
        _PISTON_TEMPERATURE,
        column("reference_pressure_pa", "Reference pressure at the test piston"),
        column("effective_area_m2", "Effective area at this pressure and the reference temperature"),
        column("fitted_area_m2", "The model's area at this pressure"),
        column("measured_pressure_pa", "Pressure that the load gives with the fitted area"),
        column("residual_pa", "Measured minus reference pressure (EAL-G26 §6.3.4)"),
        column("outlier", "Whether the point stands out from the fit; it is used all the same", FLAG),
    ),
)
CROSS_FLOAT_PRESSURES = Table(
    "cross_float_pressures",
    "nominal pressure of a cross-float by Method B",
    (
        _NOMINAL,
        column("points", "Number of equilibria", COUNT),
        column("reference_pressure_pa", "Mean reference pressure"),
        column("mean_area_m2", "Mean effective area"),
        maybe("area_standard_deviation_m2", "Experimental standard deviation of the areas"),
        maybe("mean_area_type_a_m2", "Experimental standard deviation of their mean"),
        column("mean_residual_pa", "Mean of the residuals"),
        maybe("residual_standard_deviation_pa", "Experimental standard deviation of the residuals"),
    ),
)
CROSS_FLOAT_RESULTS = Table(
    "cross_float_results",
    "cross-float by Method B",
    (
        column("area_model", "constant, linear or quadratic", TEXT),
        column("points", "Number of equilibria", COUNT),
        column("a0_m2", "Effective area at zero pressure and the reference temperature"),
        column("a0_type_a_m2", "Standard deviation of A0 from the fit"),
        column("a0_uncertainty_m2", "Expanded uncertainty of A0"),
        maybe("lambda_per_pa", "Distortion coefficient λ; null in the constant model"),
        maybe("lambda_type_a_per_pa", "Standard deviation of λ from the fit; null if λ was held fixed"),
        maybe("lambda_uncertainty_per_pa", "Expanded uncertainty of λ"),
        maybe("lambda2_per_pa2", "Second-order distortion coefficient λ′"),
        maybe("lambda2_type_a_per_pa2", "Standard deviation of λ′ from the fit"),
        maybe("lambda2_uncertainty_per_pa2", "Expanded uncertainty of λ′"),
        maybe("tare_pa", "Fitted pressure of the parts that were not weighed"),
        maybe("tare_type_a_pa", "Standard deviation of the tare from the fit"),
        maybe("tare_uncertainty_pa", "Expanded uncertainty of the tare"),
        column("relative_repeatability", "Largest relative standard deviation at any pressure: an envelope for B1 [1]"),
        column("min_pressure_pa", "Lowest reference pressure"),
        column("max_pressure_pa", "Highest reference pressure"),
        *_EXPANSION,
        _coverage_factor("a0_coverage_factor", "A0"),
        _coverage_factor("lambda_coverage_factor", "λ"),
        _coverage_factor("lambda2_coverage_factor", "λ′"),
        _coverage_factor("tare_coverage_factor", "the tare"),
        *_SCATTER,
        appended("a0_absolute_uncertainty_m2", "Expanded uncertainty of A0 for use in absolute mode (EAL-G26 §4.4.2)"),
        appended("a0_calculated_uncertainty_m2", "Expanded uncertainty of A0, as calculated"),
        appended("cmc_m2", _CMC),
    ),
)
GENERATED_PRESSURE_POINTS = Table(
    "generated_pressure_points",
    "nominal pressure of a cross-float by Method A, at one gravity and the reference temperature",
    (
        POINT,
        _LOAD,
        column("points", "Number of equilibria", COUNT),
        column("indicated_pressure_pa", "Pressure marked on the load"),
        column("reference_pressure_pa", "Mean reference pressure, reduced to standard conditions"),
        column("standard_deviation_pa", "Experimental standard deviation of the reference pressures"),
        column("deviation_pa", "Indicated minus reference pressure"),
        column("relative_deviation", "Deviation over reference pressure [1]"),
        column("uncertainty_pa", "Expanded uncertainty of the deviation"),
        *_EXPANSION,
        appended("gravity_m_s2", "Gravity that the pressures are stated at; standard gravity if null"),
        appended("piston_range", "Which range of a twin-range tester", TEXT),
        appended("permissible_error_pa", "Permissible error at this pressure"),
        appended("acceptance_limit_pa", "Largest deviation that the decision rule accepts"),
        appended("conformity", "pass or fail", TEXT),
        appended("decision_rule", "The rule behind the verdict", TEXT),
        _PROBABILITY,
        *_SCATTER,
        appended("calculated_uncertainty_pa", "Expanded uncertainty of the deviation, as calculated"),
        appended("cmc_pa", _CMC),
    ),
)


def _with_further_components(*columns: Column) -> tuple[Column, ...]:
    """A released column keeps its place. A component of the gauge's budget that has no place yet comes last."""
    further = [component for component in gauge_budget.COLUMNS.values() if component not in columns]
    return (*columns, *further)


MANOMETER_POINTS = Table(
    "manometer_points",
    "pressure and direction of a manometer run",
    _with_further_components(
        POINT,
        column("direction", "up, down or mean", TEXT),
        _NOMINAL,
        column("reference_pressure_pa", "Reference pressure at the instrument"),
        column("indication_pa", "Mean reading; for an electrical output, through its characteristic"),
        column("deviation_pa", "Indication minus reference pressure"),
        maybe("standard_deviation_pa", "Of the readings in one direction, where there are three or more (§5.4.3)"),
        gauge_budget.COLUMNS["zero_error_pa"],
        gauge_budget.COLUMNS["repeatability_pa"],
        gauge_budget.COLUMNS["reproducibility_pa"],
        gauge_budget.COLUMNS["hysteresis_pa"],
        gauge_budget.COLUMNS["resolution_pa"],
        gauge_budget.COLUMNS["reference_uncertainty_pa"],
        gauge_budget.COLUMNS["signal_uncertainty_pa"],
        column("calculated_uncertainty_pa", "Expanded uncertainty of the deviation, as calculated"),
        column("uncertainty_pa", "Expanded uncertainty to report, after the procedure's floor"),
        column("error_span_pa", "Uncertainty plus the size of the deviation (eq. 12, 14)"),
        maybe("permissible_error_pa", "Permissible error at this pressure"),
        maybe("acceptance_limit_pa", "Largest deviation that the decision rule accepts"),
        maybe("conformity", "pass or fail", TEXT),
        maybe("signal", "Mean output [signal_unit]"),
        maybe("signal_unit", "Unit of the output", TEXT),
        maybe("slope_per_pa", "Slope of the characteristic here; turns the intervals into signals [signal_unit/Pa]"),
        maybe("transmission_per_pa", "Transmission coefficient S (eq. 16, 17) [signal_unit/Pa]"),
        maybe("transmission_relative_uncertainty", "Relative expanded uncertainty W of S (eq. 18, 19) [1]"),
        maybe("transmission_error_span_per_pa", "Uncertainty of S plus its distance from S0 [signal_unit/Pa]"),
        _PROBABILITY,
        gauge_budget.COLUMNS["repeatability_deviation_pa"],
        gauge_budget.COLUMNS["influence_uncertainty_pa"],
        gauge_budget.COLUMNS["modelling_uncertainty_pa"],
        appended("cmc_pa", _CMC),
    ),
)
MANOMETER_RESULTS = Table(
    "manometer_results",
    "manometer run",
    (
        column("procedure", "basic, standard, comprehensive, custom or initial check", TEXT),
        column("span_pa", "Upper minus lower end of the range"),
        maybe("line_pressure_pa", "Line pressure of a differential calibration"),
        column("max_deviation_pa", "The mean deviation of the largest size, with its sign"),
        maybe("max_hysteresis_pa", "Largest hysteresis"),
        column("max_error_span_pa", "Largest error span of the mean values"),
        maybe("independent_linearity_pa", "Largest distance of the mean curve from its best straight line"),
        maybe("terminal_linearity_pa", "Largest distance of the mean curve from the line through its ends"),
        maybe("signal_unit", "Unit of an electrical output", TEXT),
        maybe("characteristic", "through origin, with offset, polynomial, nominal or square root", TEXT),
        *(
            maybe(
                f"characteristic_c{power}", f"Coefficient of p^{power} in the characteristic [signal_unit/Pa^{power}]"
            )
            for power in range(6)
        ),
        maybe("transmission_per_pa", "S0: slope of the fitted straight line [signal_unit/Pa]"),
        maybe("transmission_uncertainty_per_pa", "Expanded uncertainty of S0 as a tracked value [signal_unit/Pa]"),
        maybe("zero_signal", "Mean output at the zero point [signal_unit]"),
        maybe("conformity", "pass or fail; null without a permissible error", TEXT),
        maybe("decision_rule", "The rule behind the verdict", TEXT),
        maybe("uncertainty_ratio", "Smallest ratio of permissible error to expanded uncertainty [1]"),
        appended("conformance_probability", "The least of those of its points (JCGM 106) [1]"),
        appended("model_standard_deviation_pa", "Of the mean outputs about a fitted characteristic (cg-17 §6.1)"),
    ),
)
PRESSURE_POINTS = Table(
    "pressure_points",
    "load of a pressure run",
    (
        POINT,
        _LOAD,
        maybe("mass_kg", "True mass on the piston; null for weights marked in pressure"),
        maybe("force_n", "Force on the piston [N]"),
        maybe("effective_area_m2", "Area at the pressure and the piston's temperature"),
        _PISTON_TEMPERATURE,
        column("air_density_kg_m3", "Air density, as used"),
        column("gravity_m_s2", "Gravity, as used"),
        column("head_pa", "Head correction"),
        column("pressure_pa", "Pressure at the port; negative gauge pressure is negative"),
        column("uncertainty_pa", "Expanded uncertainty of the pressure"),
    ),
)
PRESSURE_RESULTS = Table(
    "pressure_results",
    "pressure run: the envelope U = a + b·p + c·p² of its expanded uncertainties (EAL-G26 B4, B5)",
    (
        column("envelope_constant_pa", "a"),
        column("envelope_relative", "b [1]"),
        column("envelope_quadratic_per_pa", "c"),
    ),
)
COMPARISON_POINTS = Table(
    "comparison_points",
    "pressure at which two standards were compared",
    (
        POINT,
        column("reference_pressure_pa", "The reference's pressure, at the instrument"),
        column("pressure_pa", "The instrument's pressure"),
        column("difference_pa", "Instrument minus reference"),
        column("uncertainty_pa", "Expanded uncertainty of the difference"),
        column("normalized_error", "En: difference over its expanded uncertainty [1]"),
    ),
)
DIVIDER_POINTS = Table(
    "divider_points",
    "point of a divider's calibration",
    (
        POINT,
        column("gas_pressure_pa", "Size of the gas pressure"),
        column("hydraulic_change_pa", "Change of the hydraulic pressure since the initial equilibrium"),
        column("dividing_ratio", "Hydraulic change over gas pressure [1]"),
    ),
)
DIVIDER_RESULTS = Table(
    "divider_results",
    "calibration of a divider",
    (
        column("dividing_ratio", "Mean dividing ratio [1]"),
        column("dividing_ratio_type_a", "Standard deviation of the mean [1]"),
        column("dividing_ratio_uncertainty", "Expanded uncertainty [1]"),
        appended("mode", "In which the gas pressure was set", TEXT),
        appended("line_pressure_pa", "Line pressure of a differential calibration"),
        appended("slope_per_pa", "Change of the ratio with the gas pressure"),
        appended("slope_uncertainty_per_pa", "Its expanded uncertainty, from the scatter"),
    ),
)
_WEIGHT = column("weight", "Name of the weight", TEXT)
WEIGHING_RESULTS = Table(
    "weighing_results",
    "weight of a weighing",
    (
        _WEIGHT,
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
        _coverage_factor("coverage_factor", "the conventional mass"),
        _coverage_factor("true_mass_coverage_factor", "the true mass"),
        appended("adjustment_tolerance", "To which OIML R 110 has the weights of such a balance adjusted [1]"),
        appended("class_by_adjustment", "The class that goes with that tolerance (MetAs table 1)", TEXT),
        appended("calculated_uncertainty_kg", "Expanded uncertainty of the conventional mass, as calculated"),
        appended("cmc_kg", _CMC),
    ),
)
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
        _WEIGHT,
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
SHEET_CHECKS = Table(
    "sheet_checks",
    "result that a run's own sheet has worked out, beside crossfloat's",
    (
        column("line", "The line or row, from 1", COUNT),
        maybe("column_number", "The column, from 1", COUNT),
        column("heading", "As written", TEXT),
        column("written", "The cell's text", TEXT),
        column("sheet_value", "Its value; 1 is pass and 0 is fail [unit]"),
        column("own_value", "crossfloat's value [unit]"),
        column("unit", "An SI unit, or what the values are a fraction of", TEXT),
        column("agrees", "Whether the two are the same, to the sheet's printed digits", FLAG),
    ),
)
UNCERTAINTY_BUDGETS = Table(
    "uncertainty_budgets",
    "component of a result's uncertainty",
    (
        column("result", "The quantity whose budget this is", TEXT),
        maybe("point", "The point that it belongs to, if any", COUNT),
        maybe("direction", "up, down or mean, for a manometer", TEXT),
        maybe("item", "The weight that it belongs to, if any", TEXT),
        column("component", "Source of uncertainty; B1 to B12 as in EAL-G26 Appendix B", TEXT),
        column("distribution", "normal, rectangular, triangular or arcsine", TEXT),
        column("standard_uncertainty", "Standard uncertainty of the source [unit]"),
        column("unit", "Unit of the source", TEXT),
        column("sensitivity", "Sensitivity coefficient [result_unit/unit]"),
        column("contribution", "Size of sensitivity times standard uncertainty [result_unit]"),
        column("result_unit", "Unit of the result", TEXT),
    ),
)
RUN_KEYS = Table(
    "run_keys",
    "key of a run, known or not, as it was written",
    (
        column("key", "The key, by crossfloat's name if it has one", TEXT),
        column("value", "Its text", TEXT),
        column("origin", "file, lab.toml or instruments.csv", TEXT),
    ),
)
INSTRUMENT_KEY = column("instrument_key", "The instrument's name with case folded and aliases resolved", TEXT)
RUN_REFERENCES = Table(
    "run_references",
    "standard that a run relied on",
    (
        column("role", "reference, balance, weights, test weights, gauge or divider", TEXT),
        column("reference_key", "Key of the standard", TEXT),
        maybe("certificate_run_id", "Run id of the certificate that applied", TEXT),
        maybe("barometer_pa", "Mean pressure added to the standard's own, between gauge and absolute"),
    ),
)
SPELLINGS = Table(
    "spellings",
    "instrument that a run names",
    (INSTRUMENT_KEY, column("instrument", "The name as written", TEXT), column("run_date", "Date of the run", DAY)),
)
RUNS = Table(
    "runs",
    "run",
    (
        column("kind", "Kind of run, such as cross-float", TEXT),
        maybe("instrument_key", "Key of the instrument; null for a history of several", TEXT),
        column("run_date", "Day of the measurement; for a history, of its latest row", DAY),
        maybe("condition", "as found, as left, or null for both", TEXT),
        maybe("reference_key", "Key of the reference standard", TEXT),
        maybe("pressure_unit", "The unit in which the file gives the instrument's pressures", TEXT),
        maybe("pressure_unit_pa", "Size of that unit"),
        appended("mode", "gauge, absolute, negative gauge or differential", TEXT),
        appended("ambient_temperature_c", "Mean temperature of the room"),
        appended("ambient_pressure_pa", "Mean reading of the barometer"),
        appended("relative_humidity", "Mean relative humidity of the room [1]"),
    ),
)
HISTORY = Table(
    "history",
    "value of a tracked quantity",
    (
        INSTRUMENT_KEY,
        column("run_date", "Day of the calibration", DAY),
        maybe("condition", "as found, as left, or null for both", TEXT),
        column("quantity", "What is tracked, such as effective area", TEXT),
        maybe("item", "The weight's name or the nominal pressure", TEXT),
        maybe("nominal_pressure_pa", "The nominal pressure as a number"),
        column("value", "The value [unit]"),
        maybe("uncertainty", "Expanded uncertainty; null if only the scatter is known [unit]"),
        column("unit", "SI unit of the value", TEXT),
        maybe("reference_key", "Key of the standard that it was measured against", TEXT),
        maybe("shared_source", "Values with the same source share their reference_uncertainty", TEXT),
        maybe("reference_uncertainty", "The part of the uncertainty that comes from that source [unit]"),
        maybe("permissible_error", "Permissible error of a deviation, from its run [unit]"),
        appended("calculated_uncertainty", "The uncertainty before any floor or CMC; drift uses it [unit]"),
    ),
)
DECISIONS = Table(
    "decisions",
    "decision about an item that needs attention",
    (
        INSTRUMENT_KEY,
        column("line", "Its line in the file", COUNT),
        column("topic", "As in the view attention", TEXT),
        column("date", "Evidence up to this day is covered", DAY),
        column("decision", "accept, recalibrate, change interval, repair, retire or customer informed", TEXT),
        column("reason", "Why", TEXT),
        column("by", "Who decided", TEXT),
        maybe("until", "After this day the item returns", DAY),
    ),
)

# Their views are the stored rows of current evaluations, behind run_id, instrument and run_date.
PLAIN_RESULTS = (
    CROSS_FLOAT_POINTS,
    CROSS_FLOAT_PRESSURES,
    CROSS_FLOAT_RESULTS,
    GENERATED_PRESSURE_POINTS,
    MANOMETER_POINTS,
    MANOMETER_RESULTS,
    PRESSURE_POINTS,
    PRESSURE_RESULTS,
    COMPARISON_POINTS,
    DIVIDER_POINTS,
    DIVIDER_RESULTS,
    WEIGHING_RESULTS,
    CERTIFICATES,
    CERTIFICATE_WEIGHTS,
    CERTIFICATE_POINTS,
    SHEET_CHECKS,
)
RESULTS = (
    *PLAIN_RESULTS,
    UNCERTAINTY_BUDGETS,
    HISTORY,
    FINDINGS,
    RUN_KEYS,
    RUN_REFERENCES,
    SPELLINGS,
    RUNS,
    DECISIONS,
    B12_TAKEN,
)
