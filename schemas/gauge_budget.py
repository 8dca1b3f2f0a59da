"""The components of a gauge's uncertainty budget (EURAMET cg-17 §6.1, tables 5 and 7).

Each is declared here once. Its key, its column in `manometer_points`, its term in the sum, its rows in
`uncertainty_budgets` and its column in the printed table all follow from that.
"""

import math
from typing import NamedTuple

from schemas.fields import Field, number, uncertainty
from schemas.tables import Column, appended, column, maybe
from schemas.units import Dimension


class Measure(NamedTuple):
    """What a stored size is. Dividing it by `divisor` gives the standard uncertainty."""

    distribution: str
    divisor: float


STANDARD = Measure("normal", 1.0)
EXPANDED = Measure("normal", 2.0)
FULL_WIDTH = Measure("rectangular", math.sqrt(12))  # 2a


class GaugeComponent(NamedTuple):
    name: str  # in the view `uncertainty_budgets`
    column: Column  # of `manometer_points`: its size as a pressure, or null where it does not apply
    measure: Measure
    heading: str | None = None  # in the table "What the uncertainty is made of", if it stands there
    key: Field | None = None  # that states it; without one, a step in transforms/manometer/ fills its column
    sensitivity: float = 1.0  # of the deviation


REFERENCE = GaugeComponent(
    "reference pressure",
    column("reference_uncertainty_pa", "Expanded uncertainty of the reference pressure"),
    EXPANDED,
    heading="U of the reference",
    sensitivity=-1.0,
)
# The budget lists this one by its parts: the instrument that reads the output, and OUTPUT_FACTORS.
OUTPUT = GaugeComponent(
    "output signal",
    maybe("signal_uncertainty_pa", "Expanded uncertainty of measuring the output, as a pressure"),
    EXPANDED,
)
# In the order in which they are printed.
COMPONENTS = (
    OUTPUT,
    GaugeComponent(
        "resolution",
        maybe("resolution_pa", "Width of the interval that the resolution leaves: r if digital, 2r if analogue"),
        FULL_WIDTH,
    ),
    GaugeComponent(
        "zero error", maybe("zero_error_pa", "Zero error f0 (cg-17 eq. 21)"), FULL_WIDTH, heading="Zero error f₀"
    ),
    GaugeComponent(
        "repeatability",
        maybe("repeatability_pa", "Repeatability b′ (eq. 22 to 24)"),
        FULL_WIDTH,
        heading="Repeatability b′",
    ),
    GaugeComponent(
        "repeatability (type A)",
        appended("repeatability_deviation_pa", "Repeatability as a standard deviation, where it stands in for b′"),
        STANDARD,
        heading="Repeatability s",
    ),
    GaugeComponent(
        "reproducibility",
        maybe("reproducibility_pa", "Reproducibility b after remounting (eq. 25 to 27)"),
        FULL_WIDTH,
        heading="Reproducibility b",
    ),
    GaugeComponent(
        "hysteresis",
        maybe("hysteresis_pa", "Hysteresis h (eq. 28), in the mean rows"),
        FULL_WIDTH,
        heading="Hysteresis h",
    ),
    GaugeComponent(
        "scatter of the samples",
        appended("sample_scatter_pa", "Standard deviation of a log's settled samples within a step"),
        STANDARD,
        heading="Scatter of samples s",
    ),
    REFERENCE,
    GaugeComponent(
        "influence quantities",
        appended("influence_uncertainty_pa", "Expanded uncertainty from the instrument's influence quantities"),
        EXPANDED,
        heading="U of influences",
        key=uncertainty(
            "influence uncertainty", Dimension.PRESSURE, "From temperature, supply and the like (§6.1)"
        ).new(),
    ),
    GaugeComponent(
        "modelling",
        appended("modelling_uncertainty_pa", "Expanded uncertainty from modelling, where it is included"),
        EXPANDED,
        heading="U of modelling",
    ),
)
KEYS = tuple(component.key for component in COMPONENTS if component.key)
COLUMNS = {component.column.name: component.column for component in COMPONENTS}


class OutputFactor(NamedTuple):
    """What a voltage is divided by to give the output. The budget names it as its key is named."""

    key: Field
    uncertainty_key: Field


OUTPUT_FACTORS = (
    OutputFactor(
        number("standard resistor", Dimension.RESISTANCE, "Turns the voltage read into a current", (1e-3, 1e6)),
        uncertainty("standard resistor uncertainty", Dimension.RESISTANCE, "Of its resistance"),
    ),
    OutputFactor(
        number("supply voltage", Dimension.VOLTAGE, "Of a bridge: turns the voltage read into mV/V", (1e-3, 100.0)),
        uncertainty("supply voltage uncertainty", Dimension.VOLTAGE, "Of the bridge's supply"),
    ),
    OutputFactor(
        number("amplifier gain", Dimension.NUMBER, "The voltage read is divided by it", (1e-3, 1e7)),
        uncertainty("amplifier gain uncertainty", Dimension.NUMBER, "Of the gain"),
    ),
)
