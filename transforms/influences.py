"""How much an influence would add to U if nobody stated it, so that a reader sees whether its absence matters.

The typical values are those of EAL-G26 Appendix B, where it has one. The sizes are expanded, and rough.
"""

import math
from typing import NamedTuple

import polars as pl

from schemas.expressions import equals


class Influence(NamedTuple):
    typical: str
    relative: pl.Expr | float = 0.0  # of the result
    pascals: pl.Expr | float = 0.0
    per_pascal: float = 0.0  # relative, for each pascal of the run's highest pressure


_G, _STEEL = 9.81, 23e-6
_EXPANSION = pl.col("thermal_expansion_per_k").fill_null(_STEEL)
_IS_GAS = equals("fluid", "nitrogen", "air", "helium", "argon", "gas") | (
    pl.col("fluid_density_kg_m3") < 500
).fill_null(False)
_AIR_AWAY = (pl.col("air_density_kg_m3") - 1.2).abs()

INFLUENCES = {
    "repeatability": Influence("10 Pa + 3.2e-5 p, B1", 6.4e-5, 20.0),
    "distortion coefficient uncertainty": Influence("4e-7 /MPa, B3", per_pascal=4e-13),
    "mass uncertainty": Influence("B4", 1.4e-5),
    "temperature uncertainty": Influence("2 K, B5", 2 * math.sqrt(2) * _EXPANSION),
    "thermal expansion uncertainty": Influence(
        "10 %, B6", 0.1 * _EXPANSION * (pl.col("piston_temperature_c") - pl.col("reference_temperature_c")).abs()
    ),
    "gravity uncertainty": Influence("B7", 6.7e-6),
    "air density uncertainty": Influence("5 %, B8", 5e-6),
    "height uncertainty": Influence(
        "2 mm, B9",
        pl.when(_IS_GAS).then(2e-3 * _G * 1.2 / 1e5),
        pl.when(~_IS_GAS).then(2e-3 * _G * pl.col("fluid_density_kg_m3").fill_null(915.0)),
    ),
    "spin uncertainty": Influence("beyond the repeatability", 1e-6),
    "influence uncertainty": Influence("1 K on a transducer", 1e-4),
    "tilt": Influence("0.58 mrad, B10", 4e-7),
    # The guides give no typical value for these.
    "weight density uncertainty": Influence("1 %", 0.01 * 1.2 / 8000),
    "bell gas density uncertainty": Influence("1 %", 0.01 * 1.2 / 8000),
    "fluid density uncertainty": Influence(
        "2 %", pascals=0.02 * _G * pl.col("fluid_density_kg_m3") * pl.col("height_above_reference_m").abs()
    ),
    "surface tension uncertainty": Influence(
        "10 %", pascals=0.1 * pl.col("surface_tension_n_m") * (4 * math.pi / pl.col("wetted_m2")).sqrt()
    ),
    "residual pressure uncertainty": Influence("10 %", pascals=0.1 * pl.col("residual_pressure_pa")),
    "differential pressure uncertainty": Influence("1 %", pascals=0.01 * pl.col("differential_pressure_pa").abs()),
    "absolute mode uncertainty": Influence("EAL-G26 §4.4.2", 5e-6),
    "standard resistor uncertainty": Influence("a good resistor", 5e-5),
    "supply voltage uncertainty": Influence("a good voltmeter", 5e-5),
    "amplifier gain uncertainty": Influence("a good amplifier", 1e-4),
}
OF_A_WEIGHING = {
    "air density uncertainty": Influence(
        "5 %", 0.06 * (1 / pl.col("density_kg_m3").fill_null(7920.0) - 1 / pl.col("reference_density_kg_m3")).abs()
    ),
    "reference density uncertainty": Influence("140 kg/m3, OIML R 111", 140 * _AIR_AWAY / 8000**2),
    "density uncertainty": Influence("140 kg/m3, in the true mass", 140 * 1.2 / 8000**2),
    "volume uncertainty": Influence("1 %, in the true mass", 0.01 * 1.2 / 8000),
    "immersed reading uncertainty": Influence("0.1 %, in the true mass", 0.007 * 1.2 / 8000),
    "second reference uncertainty": Influence("10 ppm, in the true mass", 7e-5 * 1.2 / 8000),
    "liquid density uncertainty": Influence("0.1 %, in the true mass", 0.001 * 1.2 / 8000),
    "sensitivity weight uncertainty": Influence(
        "1 %", 0.01 * (pl.col("difference_kg") / pl.col("reference_mass_kg")).abs()
    ),
}


def influence_of(field: str, frame: pl.DataFrame) -> Influence:
    if "l1_kg" in frame and field in OF_A_WEIGHING:
        return OF_A_WEIGHING[field]
    return INFLUENCES[field.removeprefix("reference ").removesuffix(" on the reference's certificate")]


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def in_words(influence: Influence, relative: float, pascals: float, pressures: tuple[float, float] | None) -> str:
    """`pressures` are the sizes of the run's lowest and highest."""
    relative += influence.per_pascal * pressures[1] if pressures else 0
    sizes = [f"{_rounded(1e6 * relative)} ppm"] * (relative > 0)
    if pascals > 0:
        share = f", or {_rounded(1e6 * pascals / pressures[0])} ppm of the lowest pressure" if pressures else ""
        sizes.append(f"{_rounded(pascals)} Pa{share}")
    return f"{influence.typical}: about {' and '.join(sizes)}" if sizes else f"{influence.typical}: next to nothing"
