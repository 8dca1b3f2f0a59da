"""Findings on pressure balances, their weights, cross-floats, dividers and comparisons."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

# Certificates

MARKED_FOR_STANDARD_GRAVITY = Finding(
    "marked_for_standard_gravity",
    Code.DEFAULT_USED,
    "The weights are taken to be marked for standard gravity",
    field="marked gravity",
)
NO_DISTORTION = Finding(
    "no_distortion", Code.DEFAULT_USED, "The distortion coefficient is taken as zero", field="distortion coefficient"
)

# Loads

# The migration to store format 3 gives this name to older findings too.
CERTIFIED_VALUE_PREVAILS = Finding(
    "certified_value_prevails",
    Code.NOT_USED,
    'The "{key:key}" is not used where {certificate} gives its own',
    field="{key}",
)
PISTON_NOT_IN_LOAD = Finding(
    "piston_not_in_load",
    Code.PISTON_NOT_IN_LOAD,
    'The {key:key} {load} lacks "{weight}" of the {certificate}, so that mass is not added',
    field="{key}",
)
WEIGHTS_WITHOUT_LOAD = Finding(
    "weights_without_load", Code.NOT_USED, 'The key "{key:key}" is not used without a "{load_key:key}"', field="{key}"
)
DENSITY_OF_MASS_BASIS = Finding(
    "density_of_mass_basis",
    Code.DEFAULT_USED,
    "The weights' density is not stated and taken as that of their mass basis",
    field="weight density",
)

CALIBRATION_ZERO_ASSUMED = Finding(
    "calibration_zero_assumed",
    Code.DEFAULT_USED,
    "The zero of the force cell's calibration reading is taken as that of the first row",
    advice=': else give "{key:key}"',
    field="{key}",
)

# The piston

ROOM_FOR_PISTON_TEMPERATURE = Finding(
    "room_for_piston_temperature",
    Code.DEFAULT_USED,
    "The room's temperature stands in for the {key:key}",
    field="{key}",
)
PISTON_AT_AIR_TEMPERATURE = Finding(
    "piston_at_air_temperature",
    Code.AIR_TEMPERATURE,
    "The piston's temperature is that of the air around it, for want of a probe (EAL-G26 §5.4.1 f)",
    field="piston temperature",
)
REFERENCE_PISTON_AT_AIR_TEMPERATURE = Finding(
    "reference_piston_at_air_temperature",
    Code.AIR_TEMPERATURE,
    "The reference piston's temperature is that of the air around it, for want of a probe (EAL-G26 §5.4.1 f)",
    field="reference piston temperature",
)
SHORT_SPIN = Finding(
    "short_spin",
    Code.SPIN_TIME,
    "The piston spun for {spin_time_s:.0f} s, less than 3 min (EAL-G26 §4.5.1 d)",
    field="spin time",
)
FAST_FALL = Finding(
    "fast_fall",
    Code.FALL_RATE,
    "The piston falls through its stroke in {fall_time_s:.0f} s, less than 3 min (EAL-G26 §4.5.1 e)",
)
FALL_RATE_WITHOUT_STROKE = Finding(
    "fall_rate_without_stroke", Code.FALL_RATE, 'The fall rate cannot be judged without the "stroke"', field="stroke"
)
ROTATION_MATTERS = Finding(
    "rotation_matters",
    Code.ROTATION,
    "Clockwise, a load generates {ppm:+.2g} ppm against anticlockwise; the scatter holds that difference",
    field="rotation",
)

ROTATIONS_NOT_COMPARED = Finding(
    "rotations_not_compared",
    Code.NOT_USED,
    "The directions of rotation are not compared",
    advice=': write "clockwise" or "anticlockwise" in place of "{rotation}"',
    field="rotation",
)

# Cross-floats

RANGE_NOT_COVERED = Finding(
    "balance_range_not_covered",
    Code.RANGE_NOT_COVERED,
    "The pressures cover only {share:.0%} of the range, {low_pa:p} to {high_pa:p}, "
    "where EAL-G26 §5 asks for the whole of it",
    field="range",
)
PRESSURES_NOT_SPREAD = Finding(
    "pressures_not_spread",
    Code.RANGE_NOT_COVERED,
    "There is no point between {below_pa:p} and {above_pa:p}, where EAL-G26 §5 asks for points spread over the range",
    field="nominal pressure",
)
DISTORTION_FROM_SOURCE = Finding(
    "distortion_from_source",
    Code.STATED_DISTORTION,
    "The distortion coefficient λ was not measured in this calibration. Its source: {source}",
    field="distortion coefficient source",
)
DISTORTION_WITHOUT_SOURCE = Finding(
    "distortion_without_source",
    Code.STATED_DISTORTION,
    "The distortion coefficient λ was not measured in this calibration, and its source is not recorded",
    advice=': give the "distortion coefficient source" (EAL-G26 §6.2.1 c)',
    field="distortion coefficient source",
)
HUMIDITY_OUTSIDE_BAND = Finding(
    "balance_humidity_outside_band",
    Code.ROOM_CONDITIONS,
    "A humidity of {relative_humidity:.0%} is outside 40 % to 65 % (EAL-G26 §4.1.1)",
    field="relative humidity",
)
SERIES_ALIKE = Finding(
    "series_alike",
    Code.NOT_DETERMINED,
    "The series {series} and {series_other} are alike in every value, as if copied, and show no repeatability",
)
TOO_FEW_PRESSURES = Finding(
    "too_few_cross_float_pressures", Code.TOO_FEW_POINTS, "Pressures: {pressures}, where EAL-G26 §5 asks for {wanted}"
)
TOO_FEW_SERIES = Finding(
    "too_few_cross_float_series", Code.TOO_FEW_SERIES, "A pressure has {series} series, where EAL-G26 §5 asks for 3"
)

# Method A

REFERENCE_TOO_UNCERTAIN = Finding(
    "tester_reference_too_uncertain",
    Code.REFERENCE_TOO_UNCERTAIN,
    "The reference's uncertainty is more than half of the permissible error",
    field="reference",
)
SPAN_OF_A_PISTON = Finding(
    "span_of_a_piston",
    Code.TOLERANCE_BASIS,
    'For the permissible error, the piston range "{piston_range}" is taken as {low_pa:p} to {high_pa:p}',
    field="piston range",
)
LOAD_NOT_STATED = Finding(
    "load_not_stated",
    Code.LOAD_NOT_STATED,
    "The weights applied are not stated for every pressure, though EAL-G26 §6.2.3 asks for them",
    field="load",
)
LOADS_DIFFER = Finding(
    "loads_differ",
    Code.LOADS_DIFFER,
    "At {nominal_pressure_pa:p}, series {series} has the load {load} in place of {listed_load}; "
    "the mean is of all series",
    field="load",
)
ONLY_RELATIVE_MASS_UNCERTAINTY = Finding(
    "only_relative_mass_uncertainty",
    Code.NOT_USED,
    'Only the relative part of the "mass uncertainty" is used',
    advice=': the rest needs a column "mass"',
    field="mass uncertainty",
)
CONVENTIONAL_WEIGHT_DENSITY = Finding(
    "conventional_weight_density",
    Code.DEFAULT_USED,
    "The weights' density is taken as 8000 kg/m3",
    field="weight density",
)

# Method B

DISTORTION_LEFT_OUT = Finding(
    "distortion_left_out",
    Code.DISTORTION_LEFT_OUT,
    "The distortion coefficient λ is not significant and is left out; U of the area allows for it",
)
DISTORTION_NOT_TRACED = Finding(
    "distortion_not_traced",
    Code.DISTORTION_NOT_TRACED,
    "U of the distortion coefficient λ has no part from the reference, whose uncertainty has no term in p² "
    "(EAL-G26 B3 has 4e-7 /MPa)",
)
SECOND_ORDER_TERM = Finding(
    "second_order_term",
    Code.SECOND_ORDER_TERM,
    "The area has a significant second-order term",
    advice=": check the height between the reference levels (EAL-G26 Appendix A)",
)
AREA_OUTLIER = Finding(
    "area_outlier",
    Code.OUTLIER,
    "Series {series} at {nominal_pressure_pa:p} stands out from the fit; it is used all the same",
)

# Dividers, comparisons and weighings

RATIO_DEPENDS_ON_PRESSURE = Finding(
    "ratio_depends_on_pressure",
    Code.RATIO_DEPENDS_ON_PRESSURE,
    "The dividing ratio changes with the pressure; its mean holds only near the middle of the range",
)
STANDARDS_DISAGREE = Finding(
    "standards_disagree",
    Code.STANDARDS_DISAGREE,
    "En is {normalized_error:.2f} at {reference_pressure_pa:p}: the two standards disagree",
)
WEIGHT_TOO_UNCERTAIN = Finding(
    "weight_too_uncertain",
    Code.MASS_UNCERTAINTY,
    'The uncertainty of "{weight}" is more than 20 % of the pressure balance\'s (EAL-G26 §5.3.1)',
)
WEIGHT_OUT_OF_TOLERANCE = Finding(
    "weight_out_of_tolerance",
    Code.OUT_OF_TOLERANCE,
    '"{weight}" is {deviation_ppm:+.1f} ppm from its nominal mass, where OIML R 110 allows {tolerance_ppm:g} ppm',
    field="nominal mass",
)
WEIGHTS_NOT_JUDGED = Finding(
    "weights_not_judged",
    Code.NOT_DETERMINED,
    "The weights are not judged against their nominal masses",
    advice=': that needs a "balance uncertainty" of 10 ppm or more',
    field="balance uncertainty",
)
