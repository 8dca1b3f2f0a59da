"""The sources of uncertainty in the balance's equation. B1 to B11 are as in EAL-G26 Appendix B."""

import math
from typing import NamedTuple

import polars as pl

from schemas.expressions import absent, equals, term
from transforms.budget import Component, pressure_terms, stated
from transforms.common import K, standard
from transforms.surroundings import STANDARD_AIR_DENSITY


class Scatter(NamedTuple):
    """A scatter of the pressure, which `column` states as a function of that pressure."""

    name: str
    column: str


REPEATABILITY = Scatter("B1 repeatability", "repeatability")
DISCRIMINATION = Scatter("B11 discrimination", "discrimination")
SPIN = Scatter("spin", "spin_uncertainty")
SCATTERS = (REPEATABILITY, DISCRIMINATION, SPIN)
DISTORTION = "B3 distortion coefficient"
DIFFERENTIAL_PRESSURE = "differential pressure"

_AIR_DENSITY_U = standard("air_density_uncertainty", pl.col("air_density_kg_m3"))
# One value acts on both balances of a cross-float, so its two effects are added with their signs.
OF_SURROUNDINGS = (
    stated("B7 gravity", "m/s2", "gravity_uncertainty", "gravity_m_s2"),
    Component(
        "B8 air density",
        "kg/m3",
        {"air_density_kg_m3": _AIR_DENSITY_U, "initial_air_density_kg_m3": _AIR_DENSITY_U},
        term("air_density_uncertainty", "distribution"),
    ),
    stated("fluid density", "kg/m3", "fluid_density_uncertainty", "fluid_density_kg_m3", constant=True),
    stated("surface tension", "N/m", "surface_tension_uncertainty", "surface_tension_n_m", constant=True),
)
_HEIGHT = stated("B9 height", "m", "height_uncertainty", "height_m", constant=True)
# Where two standards are compared, these belong to neither.
OF_THE_COMPARISON = (*(component.name for component in OF_SURROUNDINGS), _HEIGHT.name, DIFFERENTIAL_PRESSURE)


def of_loaded_piston(at: str, error: str) -> list[Component]:
    """These act on any loaded piston. `at` is its pressure, and `error` the input that takes errors of pressure."""
    temperature = standard("temperature_uncertainty", pl.col("piston_temperature_c"))
    tilt = pl.col("tilt_rad")
    # Unless it is a true mass, the mass was found in air and moves with the volume.
    mass_per_volume = pl.when(equals("basis", "true")).then(0.0).otherwise(STANDARD_AIR_DENSITY)
    return [
        Component(
            "B4 mass",
            "kg",
            {"true_mass_kg": pl.col("mass_u"), "initial_mass_kg": pl.col("initial_mass_u")},
            shared=True,
            constant_share=pl.col("mass_constant_share"),
            pieces=pl.col("load_pieces"),
        ),
        Component(
            "weight volume",
            "m3",
            {
                "volume_m3": pl.col("volume_u"),
                "true_mass_kg": mass_per_volume * pl.col("volume_u"),
                "initial_volume_m3": pl.col("initial_volume_u"),
                "initial_mass_kg": mass_per_volume * pl.col("initial_volume_u"),
            },
            shared=True,
        ),
        Component(
            "B5 temperature",
            "K",
            {"piston_temperature_c": temperature, "initial_piston_temperature_c": temperature},
            term("temperature_uncertainty", "distribution"),
        ),
        Component("B6 thermal expansion", "1/K", {"thermal_expansion_per_k": pl.col("thermal_expansion_u")}),
        Component("B10 tilt", "1", {"cos_tilt": tilt.sin() * tilt / math.sqrt(3)}, pl.lit("rectangular")),
        pressure_terms(DISCRIMINATION.name, DISCRIMINATION.column, at, error),
        pressure_terms(SPIN.name, SPIN.column, at, error),
        stated("residual pressure", "Pa", "residual_pressure_uncertainty", "residual_pressure_pa", constant=True),
    ]


def _certified(name: str, unit: str, of: str, uncertainty: str, constant: float = 0, quadratic: float = 0) -> Component:
    """A certificate's U of the input `of`. It does not count where that certificate gives the U of the pressure."""
    shifts = {of: pl.when(absent("pressure_uncertainty")).then(pl.col(uncertainty) / K)}
    return Component(name, unit, shifts, shared=True, constant_share=constant, quadratic_share=quadratic)


def of_certified_balance() -> list[Component]:
    error = "balance_error_pa"
    return [
        pressure_terms(REPEATABILITY.name, REPEATABILITY.column, "piston_pa", error),
        # Each of a divider's two equilibria has the scatter of its whole pressure (CMI paper eq. 7).
        *(pressure_terms(f"{name}, initial load", column, "initial_pa", error) for name, column in SCATTERS),
        pressure_terms("B2 to B4 certified pressure", "pressure_uncertainty", "balance_pa", error, shared=True),
        _certified("B2 effective area", "m2", "effective_area_m2", "effective_area_uncertainty_m2"),
        Component("B2 use in absolute mode", "m2", {"effective_area_m2": pl.col("absolute_u")}, shared=True),
        _certified(DISTORTION, "1/Pa", "lambda_per_pa", "lambda_uncertainty_per_pa", quadratic=1),
        _certified(
            "B3 second distortion coefficient", "1/Pa2", "lambda2_per_pa2", "lambda2_uncertainty_per_pa2", quadratic=1
        ),
        _certified("tare", "Pa", "tare_pressure_pa", "tare_pressure_uncertainty_pa", constant=1),
        *of_loaded_piston("piston_pa", error),
        stated("bell gas density", "kg/m3", "bell_gas_density_uncertainty", "bell_gas_density_kg_m3"),
        Component("dividing ratio", "1", {"dividing_ratio": pl.col("dividing_ratio_uncertainty") / K}, shared=True),
        pressure_terms("B1 repeatability of the divider", "divider_repeatability", "own_level_pa", "stated_pa"),
    ]


def of_stated_pressure() -> list[Component]:
    """Lists what a file may state besides the `reference uncertainty`."""
    return [pressure_terms(name, column, "stated_pa", "stated_pa") for name, column in SCATTERS]


def of_certified_gauge() -> list[Component]:
    return [
        Component("certified deviation", "Pa", {"stated_pa": pl.col("gauge_u")}, shared=True),
        *of_stated_pressure(),
    ]


def of_any_standard() -> list[Component]:
    barometer = pl.when(pl.col("barometer_pa") != 0).then(standard("barometer_uncertainty", pl.col("barometer_pa")))
    return [
        pressure_terms("stated uncertainty", "stated_uncertainty", "own_level_pa", "stated_pa", shared=True),
        *OF_SURROUNDINGS,
        _HEIGHT,
        Component(
            "barometer",
            "Pa",
            {"barometer_pa": barometer},
            term("barometer_uncertainty", "distribution"),
            constant_share=1,
        ),
    ]
