"""How much an influence would add to U if nobody stated it, so that a reader sees whether its absence matters.

The typical values are those of EAL-G26 Appendix B, where it has one. The sizes are expanded, and rough.
"""

import math
from typing import NamedTuple

import polars as pl

from schemas.expressions import equals
from schemas.findings import omissions
from schemas.findings.finding import Values


class Influence(NamedTuple):
    typical: Values  # a phrase
    relative: pl.Expr | float = 0.0  # of the result
    pascals: pl.Expr | float = 0.0
    per_pascal: float = 0.0  # relative, for each pascal of the run's highest pressure


_G = 9.81
_STEEL = 23e-6  # the thermal expansion of the area, in 1/K
_EXPANSION = pl.col("thermal_expansion_per_k").fill_null(_STEEL)
_IS_LIGHT = (pl.col("fluid_density_kg_m3") < 500).fill_null(False)
_IS_GAS = equals("fluid", "nitrogen", "air", "helium", "argon", "gas") | _IS_LIGHT
_AIR_AWAY = (pl.col("air_density_kg_m3") - 1.2).abs()

INFLUENCES = {
    "repeatability": Influence(omissions.REPEATABILITY.of(), relative=6.4e-5, pascals=20.0),
    "distortion coefficient uncertainty": Influence(omissions.DISTORTION.of(), per_pascal=4e-13),
    "mass uncertainty": Influence(omissions.BY_SECTION.of(section="B4"), 1.4e-5),
    "temperature uncertainty": Influence(omissions.TEMPERATURE.of(), 2 * math.sqrt(2) * _EXPANSION),
    "thermal expansion uncertainty": Influence(
        omissions.PERCENT_BY_SECTION.of(percent=10, section="B6"),
        0.1 * _EXPANSION * (pl.col("piston_temperature_c") - pl.col("reference_temperature_c")).abs(),
    ),
    "gravity uncertainty": Influence(omissions.BY_SECTION.of(section="B7"), 6.7e-6),
    "air density uncertainty": Influence(omissions.PERCENT_BY_SECTION.of(percent=5, section="B8"), 5e-6),
    "height uncertainty": Influence(
        omissions.HEIGHT.of(),
        relative=pl.when(_IS_GAS).then(2e-3 * _G * 1.2 / 1e5),
        pascals=pl.when(~_IS_GAS).then(2e-3 * _G * pl.col("fluid_density_kg_m3").fill_null(915.0)),
    ),
    "spin uncertainty": Influence(omissions.SPIN.of(), 1e-6),
    "influence uncertainty": Influence(omissions.TRANSDUCER.of(), 1e-4),
    "tilt": Influence(omissions.TILT.of(), 4e-7),
    # The guides give no typical value for these.
    "weight density uncertainty": Influence(omissions.PERCENT.of(percent=1), 0.01 * 1.2 / 8000),
    "bell gas density uncertainty": Influence(omissions.PERCENT.of(percent=1), 0.01 * 1.2 / 8000),
    "fluid density uncertainty": Influence(
        omissions.PERCENT.of(percent=2),
        pascals=0.02 * _G * pl.col("fluid_density_kg_m3") * pl.col("height_above_reference_m").abs(),
    ),
    "surface tension uncertainty": Influence(
        omissions.PERCENT.of(percent=10),
        pascals=0.1 * pl.col("surface_tension_n_m") * (4 * math.pi / pl.col("wetted_m2")).sqrt(),
    ),
    "residual pressure uncertainty": Influence(
        omissions.PERCENT.of(percent=10), pascals=0.1 * pl.col("residual_pressure_pa")
    ),
    "differential pressure uncertainty": Influence(
        omissions.PERCENT.of(percent=1), pascals=0.01 * pl.col("differential_pressure_pa").abs()
    ),
    "absolute mode uncertainty": Influence(omissions.BY_SECTION.of(section="EAL-G26 §4.4.2"), 5e-6),
    "standard resistor uncertainty": Influence(omissions.RESISTOR.of(), 5e-5),
    "supply voltage uncertainty": Influence(omissions.VOLTMETER.of(), 5e-5),
    "amplifier gain uncertainty": Influence(omissions.AMPLIFIER.of(), 1e-4),
}
OF_A_WEIGHING = {
    "air density uncertainty": Influence(
        omissions.PERCENT.of(percent=5),
        0.06 * (1 / pl.col("density_kg_m3").fill_null(7920.0) - 1 / pl.col("reference_density_kg_m3")).abs(),
    ),
    "reference density uncertainty": Influence(omissions.REFERENCE_DENSITY.of(), 140 * _AIR_AWAY / 8000**2),
    "density uncertainty": Influence(omissions.DENSITY.of(), 140 * 1.2 / 8000**2),
    "volume uncertainty": Influence(omissions.PERCENT_IN_TRUE_MASS.of(percent=1), 0.01 * 1.2 / 8000),
    "immersed reading uncertainty": Influence(omissions.PERCENT_IN_TRUE_MASS.of(percent=0.1), 0.007 * 1.2 / 8000),
    "second reference uncertainty": Influence(omissions.SECOND_REFERENCE.of(), 7e-5 * 1.2 / 8000),
    "liquid density uncertainty": Influence(omissions.PERCENT_IN_TRUE_MASS.of(percent=0.1), 0.001 * 1.2 / 8000),
    "sensitivity weight uncertainty": Influence(
        omissions.PERCENT.of(percent=1), 0.01 * (pl.col("difference_kg") / pl.col("reference_mass_kg")).abs()
    ),
}


class Omission(NamedTuple):
    """An influence that a run's budget lacks, at its largest in that run."""

    influence: Influence
    relative: float
    pascals: float


class Span(NamedTuple):
    """The sizes of a run's lowest and highest pressure."""

    low_pa: float
    high_pa: float


def influence_of(field: str, frame: pl.DataFrame) -> Influence:
    is_weighing = "l1_kg" in frame
    if is_weighing and field in OF_A_WEIGHING:
        return OF_A_WEIGHING[field]
    return INFLUENCES[field.removeprefix("reference ")]


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}") if value else 0.0


class RoughSize(NamedTuple):
    """To two digits. Zero where there is no such part."""

    ppm: float
    pascals: float
    ppm_of_lowest: float  # what the pascals are of the run's lowest pressure

    def phrase(self) -> Values:
        sizes = []
        if self.ppm > 0:
            sizes.append(omissions.IN_PPM.of(ppm=self.ppm))
        if self.ppm_of_lowest > 0:
            sizes.append(omissions.IN_PASCALS_AND_PPM.of(pascals=self.pascals, ppm=self.ppm_of_lowest))
        elif self.pascals > 0:
            sizes.append(omissions.IN_PASCALS.of(pascals=self.pascals))
        return omissions.ABOUT.of(sizes=sizes) if sizes else omissions.NEXT_TO_NOTHING.of()


def rough_size(omission: Omission, span: Span | None) -> RoughSize:
    """A run that has no pressures has no span."""
    influence, relative, pascals = omission
    ppm_of_lowest = 0.0
    if span:
        relative += influence.per_pascal * span.high_pa
        ppm_of_lowest = 1e6 * pascals / span.low_pa
    return RoughSize(_two_digits(1e6 * relative), _two_digits(pascals), _two_digits(ppm_of_lowest))
