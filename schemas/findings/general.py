"""Findings that runs of several kinds can have."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding, Phrase

SAME_HEIGHT = Finding(
    "same_height",
    Code.DEFAULT_USED,
    "The two reference levels are taken to be at one height",
    field="height above reference",
)

NUMBERED_CERTIFICATE = Phrase("numbered_certificate", "certificate {number} of {instrument}")
DATED_CERTIFICATE = Phrase("dated_certificate", "certificate dated {date:date} of {instrument}")

STRETCH_OUTSIDE_CERTIFIED_RANGE = Finding(
    "stretch_outside_certified_range",
    Code.OUTSIDE_CERTIFIED_RANGE,
    "The pressures from {lowest_pa:p} to {highest_pa:p} are outside the range of the {label}, "
    "{range_low_pa:p} to {range_high_pa:p}",
)

# Materials

DENSITY_OF_MATERIAL = Finding(
    "density_of_material",
    Code.DEFAULT_USED,
    "The density of {material} is taken as {density_kg_m3:g} kg/m3 (MetAs paper, tables 2 and 3)",
    field="{key}",
)
EXPANSION_OF_MATERIALS = Finding(
    "expansion_of_materials",
    Code.DEFAULT_USED,
    "Thermal expansion is taken from the materials as {expansion_per_k:.3g} /K (MSL guide, table 1)",
    field="thermal expansion",
)
EXPANSION_UNKNOWN = Finding(
    "expansion_unknown",
    Code.DEFAULT_USED,
    "Thermal expansion is unknown and taken as 16.5e-6 /K, with u = 8.9e-6 /K (MSL guide, eq. 7)",
    field="thermal expansion",
)
USUAL_REFERENCE_TEMPERATURE = Finding(
    "usual_reference_temperature",
    Code.DEFAULT_USED,
    "The reference temperature is taken as 20 °C",
    field="reference temperature",
)
USUAL_BASIS_DENSITY = Finding(
    "usual_basis_density",
    Code.DEFAULT_USED,
    "Apparent masses are taken to be stated against 8400 kg/m3",
    field="basis density",
)

# Surroundings

GRAVITY_ESTIMATED = Finding(
    "gravity_estimated",
    Code.DEFAULT_USED,
    "Gravity is estimated from the position as {gravity_m_s2:.6f} m/s2; a measured value is far more certain",
    field="gravity",
)
USUAL_HUMIDITY = Finding(
    "usual_humidity", Code.DEFAULT_USED, "Relative humidity is taken as 50 %", field="relative humidity"
)
STANDARD_AIR = Finding(
    "standard_air",
    Code.DEFAULT_USED,
    "Air density is taken as 1.2 kg/m3",
    advice='; give "air density", or the ambient temperature and pressure',
    field="air density",
)
DENSITY_OF_LIQUID = Finding(
    "density_of_liquid",
    Code.DEFAULT_USED,
    "The density of {fluid:choice} is taken as {density_kg_m3:g} kg/m3 (MSL guide, table 3)",
    field="fluid density",
)
GAS_IS_NITROGEN = Finding("gas_is_nitrogen", Code.DEFAULT_USED, "The gas is taken to be nitrogen", field="fluid")
TEMPERATURE_OUTSIDE_BAND = Finding(
    "temperature_outside_band",
    Code.ROOM_CONDITIONS,
    "{temperature_c:.1f} °C is outside {low_c} °C to {high_c} °C ({source})",
)
TEMPERATURE_UNSTABLE = Finding(
    "temperature_unstable", Code.ROOM_CONDITIONS, "The temperature was not stable within ±{stable_k} °C ({source})"
)
