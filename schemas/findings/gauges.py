"""Findings on gauges and transducers, and on tolerances, the accredited scope and likely slips."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

# The sequence of a gauge's calibration

TOP_POINT_TWICE = Finding(
    "top_point_twice",
    Code.TOP_POINT_TWICE,
    "The top point was read before and after the wait; the mean of the two counts",
    field="reading",
)
REFERENCES_APART = Finding(
    "references_apart",
    Code.REFERENCES_APART,
    "At {level_pa:p} the series' reference pressures are more than 1 % of the range apart (cg-17 §5.4.2)",
    field="reference pressure",
)
TOO_FEW_PRESSURES = Finding(
    "gauge_too_few_pressures",
    Code.TOO_FEW_POINTS,
    "Pressures: {count}, where the {procedure} procedure has {wanted} (cg-17 §5)",
    field="procedure",
)
TOO_FEW_FOR_OWN_PROCEDURE = Finding(
    "too_few_for_own_procedure",
    Code.TOO_FEW_POINTS,
    "Pressures: {count}, where the procedure {procedure} has {wanted}",
    field="procedure",
)
TOO_FEW_REPEATED = Finding(
    "gauge_too_few_repeated",
    Code.TOO_FEW_POINTS,
    "Pressures repeated: {repeated}, where the {procedure} procedure has {wanted_repeated} (cg-17 §5.2)",
    field="procedure",
)
RANGE_NOT_COVERED = Finding(
    "range_not_covered",
    Code.RANGE_NOT_COVERED,
    "The pressures cover only {share:.0%} of the range, {low_pa:p} to {high_pa:p}",
    advice='; a "% FS" is of all of it',
    field="range",
)
NO_ZERO_POINT = Finding(
    "no_zero_point",
    Code.NOT_DETERMINED,
    "There is no zero point: the zero error is not determined, and the series are not corrected by a zero",
)
NO_DECREASING_SERIES = Finding(
    "no_decreasing_series",
    Code.NOT_DETERMINED,
    "There is no decreasing series: hysteresis and zero error are not determined, and are not in the uncertainty",
)
NO_REPEATED_SERIES = Finding(
    "no_repeated_series",
    Code.NOT_DETERMINED,
    "No series is repeated: repeatability is not determined, and is not in the uncertainty",
)
NO_DEVIATION_IN_ONE_MOUNTING = Finding(
    "no_deviation_in_one_mounting",
    Code.NOT_DETERMINED,
    "Too few series have one mounting for a standard deviation, so the repeatability is their difference b′",
    field="repeatability from",
)
SERIES_NOT_IN_MEANS = Finding(
    "series_not_in_means",
    Code.NOT_USED,
    "M{number} is not read at every point: it serves the repeatability, and is left out of the means",
    field="reading",
)
NO_LINE_PRESSURE = Finding(
    "no_line_pressure",
    Code.LINE_PRESSURE,
    "No line pressure is recorded for this differential calibration",
    field="line pressure",
)
REFERENCE_TOO_UNCERTAIN = Finding(
    "gauge_reference_too_uncertain",
    Code.REFERENCE_TOO_UNCERTAIN,
    "The reference is less than twice as good as the instrument (cg-17 §5.3.1)",
    field="reference",
)

# Electrical outputs

SUPPLY_NOT_IN_BUDGET = Finding(
    "supply_not_in_budget",
    Code.NOT_USED,
    'The "supply voltage uncertainty" is not in the budget',
    advice=': for a bridge, give the "output range" in mV/V',
    field="supply voltage uncertainty",
)
NO_VERDICT = Finding(
    "no_verdict",
    Code.NOT_DETERMINED,
    "There is no verdict",
    advice=': give the nominal "output range", or name the "characteristic" to judge against',
    field="output range",
)
CHARACTERISTIC_ASSUMED = Finding(
    "characteristic_assumed",
    Code.DEFAULT_USED,
    'The characteristic is taken as "{characteristic}"',
    field="characteristic",
)

NO_TRANSMISSION_COEFFICIENT = Finding(
    "no_transmission_coefficient",
    Code.NOT_USED,
    'The "transmission tolerance" is not used, as a square root has no transmission coefficient',
    field="transmission tolerance",
)
TRANSMISSION_OUT_OF_TOLERANCE = Finding(
    "transmission_out_of_tolerance",
    Code.OUT_OF_TOLERANCE,
    "The transmission coefficient, with its uncertainty, is not within its tolerance at every pressure (cg-17 §7.2.2)",
    field="transmission tolerance",
)

# Tolerances and the accredited scope

TOLERANCE_TAKEN_OF_INPUT = Finding(
    "tolerance_taken_of_input",
    Code.TOLERANCE_SIDE_ASSUMED,
    "Input and output are both pressures, and the permissible error is taken to be of the input",
    advice=': write "of input" or "of output" behind its unit',
    field="permissible error",
)
TOLERANCE_TAKEN_OF_OUTPUT = Finding(
    "tolerance_taken_of_output",
    Code.TOLERANCE_SIDE_ASSUMED,
    "Input and output are both pressures, and the permissible error is taken to be of the output",
    advice=': write "of input" or "of output" behind its unit',
    field="permissible error",
)
READING_IS_THE_PRESSURE = Finding(
    "reading_is_the_pressure",
    Code.TOLERANCE_BASIS,
    "In the permissible error, a share of the reading is of the pressure",
    advice='; "% of output" chooses the output',
    field="permissible error",
)
SPAN_IS_THE_OUTPUTS = Finding(
    "span_is_the_outputs",
    Code.TOLERANCE_BASIS,
    "In the permissible error, a share of the span is of the output's span",
    field="permissible error",
)
OUTPUT_IS_ABOVE_ITS_ZERO = Finding(
    "output_is_above_its_zero",
    Code.TOLERANCE_BASIS,
    "In the permissible error, a share of the output is of the output less its value without pressure",
    field="permissible error",
)
UPPER_RANGE_LIMIT_ASSUMED = Finding(
    "upper_range_limit_assumed",
    Code.DEFAULT_USED,
    'The "upper range limit" is taken as the top of the range',
    field="upper range limit",
)
PRESSURE_OUTSIDE_SCOPE = Finding(
    "pressure_outside_scope",
    Code.OUTSIDE_SCOPE,
    "The {quantity} at {pressure_pa:p} lies outside the laboratory's accredited scope",
)
STRETCH_OUTSIDE_SCOPE = Finding(
    "stretch_outside_scope",
    Code.OUTSIDE_SCOPE,
    "The {quantity} at every point from {lowest_pa:p} to {highest_pa:p} lies outside the laboratory's accredited scope",
)
MASS_OUTSIDE_SCOPE = Finding(
    "mass_outside_scope",
    Code.OUTSIDE_SCOPE,
    "The mass at {mass_kg:.6g} kg lies outside the laboratory's accredited scope",
)
CMC_APPLIED = Finding(
    "cmc_applied",
    Code.CMC_APPLIED,
    "The laboratory's accredited capability (CMC) is reported as U of the {quantity}, where that is larger",
)

# Likely slips

STRAY_DEVIATION = Finding(
    "stray_deviation",
    Code.IMPLAUSIBLE,
    "The deviation at {reference_pressure_pa:p}, {deviation_pa:p}, is far larger than the others",
)
LARGE_DISTORTION = Finding(
    "large_distortion",
    Code.IMPLAUSIBLE,
    "A distortion coefficient of {per_mpa:.2g} /MPa is unusually large",
    field="{key}",
)
WIDE_SCATTER = Finding(
    "wide_scatter",
    Code.IMPLAUSIBLE,
    "The points scatter by {relative_repeatability:.2%}, far more than those of a pressure balance do",
)
SHEET_DIFFERS = Finding(
    "sheet_differs",
    Code.SHEET_DIFFERS,
    "Of the {count} results that the sheet has worked out, {differing} differ from these. "
    'The first is "{heading}" in line {line}: {written}',
)
