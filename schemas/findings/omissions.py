"""The findings that list what a budget lacks because nobody stated it, each influence with its rough size."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding, Phrase

NOT_STATED = Finding("not_stated", Code.UNCERTAINTY_NOT_STATED, "Not stated, and so not in the budget: {influences:; }")
NEGLIGIBLE = Finding("negligible", Code.TAKEN_AS_NEGLIGIBLE, "Not stated, and taken as negligible: {influences:; }")

INFLUENCE = Phrase("influence", "{key:key} ({typical}: {size})")
INFLUENCE_OF_REFERENCE = Phrase(
    "influence_of_reference", "{key:key} on the reference's certificate ({typical}: {size})"
)

# Sizes

NEXT_TO_NOTHING = Phrase("next_to_nothing", "next to nothing")
ABOUT = Phrase("about", "about {sizes: and }")
IN_PPM = Phrase("in_ppm", "{ppm:g} ppm")
IN_PASCALS = Phrase("in_pascals", "{pascals:g} Pa")
IN_PASCALS_AND_PPM = Phrase("in_pascals_and_ppm", "{pascals:g} Pa, or {ppm:g} ppm of the lowest pressure")

# The typical values from which the sizes follow. B1 to B10 are the sections of EAL-G26 Appendix B.

PERCENT = Phrase("typical_percent", "{percent:g} %")
PERCENT_BY_SECTION = Phrase("typical_percent_by_section", "{percent:g} %, {section}")
BY_SECTION = Phrase("typical_by_section", "{section}")
PERCENT_IN_TRUE_MASS = Phrase("typical_percent_in_true_mass", "{percent:g} %, in the true mass")
REPEATABILITY = Phrase("typical_repeatability", "10 Pa + 3.2e-5 p, B1")
DISTORTION = Phrase("typical_distortion", "4e-7 /MPa, B3")
TEMPERATURE = Phrase("typical_temperature", "2 K, B5")
HEIGHT = Phrase("typical_height", "2 mm, B9")
TILT = Phrase("typical_tilt", "0.58 mrad, B10")
SPIN = Phrase("typical_spin", "beyond the repeatability")
TRANSDUCER = Phrase("typical_transducer", "1 K on a transducer")
RESISTOR = Phrase("typical_resistor", "a good resistor")
VOLTMETER = Phrase("typical_voltmeter", "a good voltmeter")
AMPLIFIER = Phrase("typical_amplifier", "a good amplifier")
REFERENCE_DENSITY = Phrase("typical_reference_density", "140 kg/m3, OIML R 111")
DENSITY = Phrase("typical_density", "140 kg/m3, in the true mass")
SECOND_REFERENCE = Phrase("typical_second_reference", "10 ppm, in the true mass")
