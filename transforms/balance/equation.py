"""The one measurement equation of a pressure balance. Every mode, and every sensitivity coefficient, comes from it.

Each function takes the inputs as columns, in SI. A term that does not apply to a point is switched off by its input.
"""

import polars as pl

from transforms.budget import Inputs
from transforms.surroundings import STANDARD_GRAVITY

# What an input is where nothing sets it.
NEUTRAL = {
    **dict.fromkeys(("true_mass_kg", "volume_m3", "initial_mass_kg", "initial_volume_m3", "submerged_volume_m3"), 0.0),
    **dict.fromkeys(("surface_tension_n_m", "circumference_m", "tare_pressure_pa", "bell_gas_density_kg_m3"), 0.0),
    **dict.fromkeys(("lambda_per_pa", "lambda2_per_pa2", "thermal_expansion_per_k"), 0.0),
    **dict.fromkeys(("piston_temperature_c", "initial_piston_temperature_c", "reference_temperature_c"), 20.0),
    **dict.fromkeys(("air_density_kg_m3", "initial_air_density_kg_m3", "fluid_density_kg_m3", "height_m"), 0.0),
    **dict.fromkeys(("stated_pa", "residual_pressure_pa", "barometer_pa", "balance_error_pa"), 0.0),
    **dict.fromkeys(("weights_in_air", "port_in_air", "divided"), 0.0),  # 1 where so
    **dict.fromkeys(("effective_area_m2", "cos_tilt", "dividing_ratio", "sign"), 1.0),
    "gravity_m_s2": STANDARD_GRAVITY,
}


def with_neutral_inputs(points: pl.DataFrame) -> pl.DataFrame:
    present = set(points.columns)
    return points.with_columns(
        (pl.col(name).cast(pl.Float64).fill_null(value) if name in present else pl.lit(value)).alias(name)
        for name, value in NEUTRAL.items()
    )


def force(q: Inputs) -> pl.Series:
    """The force on the piston is in newtons (EAL-G26 §3.7 to §3.9; under a bell jar, CMI paper eq. 2)."""
    surrounding_density = q["weights_in_air"] * q["air_density_kg_m3"] + q["bell_gas_density_kg_m3"]
    apparent_mass = q["true_mass_kg"] - surrounding_density * q["volume_m3"]
    fluid_buoyancy = q["submerged_volume_m3"] * (q["fluid_density_kg_m3"] - surrounding_density)  # §3.8, note
    tare_mass = q["tare_pressure_pa"] * q["effective_area_m2"] / STANDARD_GRAVITY
    weight = (apparent_mass - fluid_buoyancy + tare_mass) * q["gravity_m_s2"] * q["cos_tilt"]
    return weight + q["surface_tension_n_m"] * q["circumference_m"]


def thermal_factor(q: Inputs) -> pl.Series:
    """Area at the piston's temperature over area at the reference temperature (EAL-G26 §3.7)."""
    return 1 + q["thermal_expansion_per_k"] * (q["piston_temperature_c"] - q["reference_temperature_c"])


def piston_pressure(q: Inputs) -> pl.Series:
    """Across the piston: the p that solves p·A0·(1 + λp + λ′p²)·thermal factor = F."""
    undistorted = force(q) / (q["effective_area_m2"] * thermal_factor(q))
    pressure = undistorted
    for _ in range(3 if (q["lambda2_per_pa2"] != 0).any() else 1):  # exact at once without λ′
        distortion = q["lambda_per_pa"] + q["lambda2_per_pa2"] * pressure
        pressure = 2 * undistorted / (1 + (1 + 4 * distortion * undistorted).sqrt())
    return pressure


def balance_pressure(q: Inputs) -> pl.Series:
    """Returns the pressure; with a divider, its change since the initial equilibrium (CMI paper eq. 5)."""
    pressure = piston_pressure(q) + q["balance_error_pa"]
    if not (q["divided"] != 0).any():
        return pressure
    initial = {
        "true_mass_kg": q["initial_mass_kg"],
        "volume_m3": q["initial_volume_m3"],
        "piston_temperature_c": q["initial_piston_temperature_c"],
        "air_density_kg_m3": q["initial_air_density_kg_m3"],
    }
    return pressure - q["divided"] * piston_pressure({**q, **initial})


def head(q: Inputs) -> pl.Series:
    """The head correction (EAL-G26 §3.11); the height is that of the port above the reference level."""
    return -(q["fluid_density_kg_m3"] - q["port_in_air"] * q["air_density_kg_m3"]) * q["gravity_m_s2"] * q["height_m"]


def port_pressure(q: Inputs) -> pl.Series:
    """At the port. `stated_pa` is what a standard other than a loaded balance gives."""
    generated = q["sign"] * balance_pressure(q) / q["dividing_ratio"]  # CMI paper eq. 1 and 6
    return generated + q["stated_pa"] + q["residual_pressure_pa"] + q["barometer_pa"] + head(q)


def effective_area(q: Inputs) -> pl.Series:
    """The equation solved for the area, at the pressure `stated_pa` under the piston (EAL-G26 eq. A.2)."""
    return force(q) / ((q["stated_pa"] - q["residual_pressure_pa"]) * thermal_factor(q))
