"""Findings about the standards that a run relies on: their certificates, their use and their B12."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding, Phrase

CERTIFICATE_OVERDUE = Finding(
    "certificate_overdue", Code.CERTIFICATE_OVERDUE, "The {label} was overdue: it was due on {due:date}"
)
ADJUSTED_SINCE_CERTIFICATE = Finding(
    "adjusted_since_certificate",
    Code.CERTIFICATE_OVERDUE,
    "The {label} may no longer hold: the gauge was adjusted on {adjusted_on:date}, and that calibration is not adopted",
)
OUTSIDE_CERTIFIED_RANGE = Finding(
    "outside_certified_range",
    Code.OUTSIDE_CERTIFIED_RANGE,
    "{used_pa:p} is outside the range of the {label}, {range_low_pa:p} to {range_high_pa:p}",
)

SURFACE_TENSION_IN_TARE = Finding(
    "surface_tension_in_tare",
    Code.DEFAULT_USED,
    'No "surface tension" is stated, so its force is taken to be part of the tare',
    field="surface tension",
)
NO_SURFACE_TENSION = Finding(
    "no_surface_tension",
    Code.DEFAULT_USED,
    'Neither "fluid" nor "surface tension" is stated, so no surface tension is added',
    field="surface tension",
)
HIGH_RESIDUAL_PRESSURE = Finding(
    "high_residual_pressure",
    Code.RESIDUAL_PRESSURE,
    "The residual pressure of {residual_pressure_pa:.3g} Pa is above 2 Pa and 1e-5 of the pressure (EAL-G26 §4.3.2)",
)
RESIDUAL_PRESSURE_NOT_ADDED = Finding(
    "residual_pressure_not_added",
    Code.NOT_USED,
    'The "{field:key}" is not added: the reference pressure is taken to include it',
    field="{field}",
)

THE_AREA = Phrase("the_area_of", "the area of {standard}")
THE_WEIGHTS = Phrase("the_weights_on", "the weights on {standard}")
_B12_LACKING = "B12 of {part} is unknown and not in the budget"
_B12_LACKING_FOR_CUSTOMER = "The long-term stability (B12) of {part} is unknown and not in the budget"
B12_UNKNOWN = Finding(
    "b12_unknown",
    Code.B12_UNKNOWN,
    _B12_LACKING,
    advice=': it takes two earlier calibrations, or "{field:key}"',
    field="{field}",
    for_customer=_B12_LACKING_FOR_CUSTOMER,
)
# A run cannot state the stability of a divider, or of a weight set that is certified apart.
B12_OF_ACCESSORY_UNKNOWN = Finding(
    "b12_of_accessory_unknown",
    Code.B12_UNKNOWN,
    _B12_LACKING,
    advice=': it takes two earlier calibrations, or "stability" on its certificate',
    for_customer=_B12_LACKING_FOR_CUSTOMER,
)
B12_HELD_BEYOND_HISTORY = Finding(
    "b12_held_beyond_history",
    Code.B12_UNKNOWN,
    "B12 of {standard} is known only from {lowest_pa:p} to {highest_pa:p}, and held beyond that",
    advice=': it takes two earlier calibrations, or "reference stability"',
    field="reference stability",
    for_customer="The long-term stability (B12) of {standard} is known only from {lowest_pa:p} to {highest_pa:p}, "
    "and held beyond that",
)
B12_AT_ONE_PRESSURE = Finding(
    "b12_at_one_pressure",
    Code.B12_UNKNOWN,
    "B12 of {standard} is known only at {lowest_pa:p}, and held at the other pressures",
    advice=': it takes two earlier calibrations, or "reference stability"',
    field="reference stability",
    for_customer="The long-term stability (B12) of {standard} is known only at {lowest_pa:p}, "
    "and held at the other pressures",
)
B12_OF_UNNAMED_REFERENCE = Finding(
    "b12_of_unnamed_reference",
    Code.B12_UNKNOWN,
    "B12 of the reference is unknown and not in the budget",
    advice=': name the "reference", so that its history can be found',
    field="reference",
    for_customer="The long-term stability (B12) of the reference is unknown and not in the budget",
)
_UNDERSTATED = "At {stated_pa:p} the reference's uncertainty is stated as {stated_uncertainty_pa:p}, but "
BELOW_CERTIFICATE_AND_B12 = Finding(
    "below_certificate_and_b12",
    Code.REFERENCE_UNCERTAINTY_TOO_SMALL,
    _UNDERSTATED + "the certificate and the long-term stability (B12) of {standard} give {needed_pa:p}",
    advice=': raise it, or add "reference stability,from history"',
    field="reference uncertainty",
)
BELOW_CERTIFICATE = Finding(
    "below_certificate",
    Code.REFERENCE_UNCERTAINTY_TOO_SMALL,
    _UNDERSTATED + "the certificate of {standard} alone gives {needed_pa:p}",
    advice=": raise it",
    field="reference uncertainty",
)
EXTRAPOLATED = Finding(
    "extrapolated",
    Code.EXTRAPOLATED,
    "The {quantity} of {name} is extrapolated from its history to the run's date (EAL-G26 B12)",
)
