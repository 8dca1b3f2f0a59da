"""Simulated pressure balances: their certificates, cross-floats and weighings."""

import math
from dataclasses import dataclass, field
from datetime import date
from random import Random

from schemas.text import run_file

GRAVITY = 9.8028  # m/s²
AIR_DENSITY = 1.19  # kg/m³
WEIGHT_DENSITY = 7920.0  # kg/m³
EXPANSION = 9.0e-6  # of the area, per K
SURFACE_TENSION = 0.031  # N/m
SIMULATED = {"remark": "Simulated data"}
WEIGHTS_KG = {"P": 0.2, "C": 0.8, "1": 4.0, "2": 5.0, "3": 10.0, "4": 10.0, "5": 10.0, "6": 10.0}
CONDITIONS = {
    "fluid": "oil",
    "fluid density": "912 kg/m3",
    "surface tension": f"{SURFACE_TENSION} N/m",
    "gravity": f"{GRAVITY} m/s2",
    "gravity uncertainty": "2 ppm",
    "air density": f"{AIR_DENSITY} kg/m3",
    "air density uncertainty": "0.005 kg/m3",
    "temperature uncertainty": "0.2 K",
    "height above reference": "0 mm",
    "height uncertainty": "1 mm",
}
PISTON = {"reference temperature": "20 degC", "thermal expansion": f"{EXPANSION} 1/K"}
LOADS = [list(WEIGHTS_KG)[:count] for count in range(3, 9)]


@dataclass
class Balance:
    """The truth about an oil balance on one day."""

    name: str
    area_m2: float
    lambda_per_pa: float
    masses_kg: dict[str, float] = field(default_factory=lambda: dict(WEIGHTS_KG))

    def mass(self, load: list[str]) -> float:
        return sum(self.masses_kg[name] for name in load)

    def pressure(self, mass_kg: float, temperature_c: float) -> float:
        circumference = math.sqrt(4 * math.pi * self.area_m2)
        force = mass_kg * GRAVITY * (1 - AIR_DENSITY / WEIGHT_DENSITY) + SURFACE_TENSION * circumference
        undistorted = force / (self.area_m2 * (1 + EXPANSION * (temperature_c - 20)))
        pressure = undistorted
        for _ in range(3):  # the distortion depends on the pressure that is sought
            pressure = undistorted / (1 + self.lambda_per_pa * pressure)
        return pressure


def certificate(balance: Balance, day: date, random: Random, uncertainty: float, keys: dict[str, str]) -> str:
    """The certificate lists the balance's weights too."""
    area_mm2 = 1e6 * balance.area_m2
    top_mpa = balance.pressure(mass_kg=50, temperature_c=20) / 1e6
    stated = {
        "kind": "certificate",
        "instrument": balance.name,
        "date": day,
        "certificate number": f"SIM-{day.year}-{balance.name}",
        **keys,
        "range": f"{top_mpa / 50:.2g} to {top_mpa:.2g} MPa",
        "effective area": f"{area_mm2 * (1 + random.gauss(0, uncertainty / 5)):.6f} mm2",
        "effective area uncertainty": f"{area_mm2 * uncertainty:.6f} mm2",
        **PISTON,
        "distortion coefficient": f"{1e6 * balance.lambda_per_pa + random.gauss(0, 2e-8):.2e} 1/MPa",
        "distortion coefficient uncertainty": "1.0e-7 1/MPa",
        "repeatability": "4e-6 * p",
        "mass basis": "true",
        "weight density": f"{WEIGHT_DENSITY:g} kg/m3",
    }
    rows = [
        (name, f"{mass * (1 + random.gauss(0, 0.8e-6)):.7f}", f"{4 * mass:.1f}")
        for name, mass in balance.masses_kg.items()
    ]
    return run_file(stated | SIMULATED, ("weight", "mass [kg]", "uncertainty [mg]"), rows)


def _equilibrium(
    test: Balance, reference: Balance, load: list[str], random: Random, by_loads: bool
) -> dict[str, object]:
    """One row of a cross-float, by its headings."""
    test_c = round(random.gauss(20.9, 0.15), 2)
    reference_c = round(random.gauss(20.6, 0.15), 2)
    pressure = test.pressure(test.mass(load), test_c) * (1 + random.gauss(0, 2e-6))
    nominal_mpa = float(f"{pressure / 1e6:.2g}")
    row: dict[str, object] = {"nominal pressure [MPa]": f"{nominal_mpa:g}"}
    if by_loads:
        reference_kg = reference.mass(load)
        trim_kg = reference_kg * (pressure / reference.pressure(reference_kg, reference_c) - 1)
        row["reference load"] = "+".join(load)
        row["reference trim [mg]"] = f"{1e6 * trim_kg:.0f}"
        row["reference piston temperature [degC]"] = f"{reference_c:.2f}"
    else:
        row["reference pressure [MPa]"] = f"{pressure / 1e6:.7f}"
    row["mass [kg]"] = f"{test.mass(load):.6f}"
    row["piston temperature [degC]"] = f"{test_c:.2f}"
    return row


def cross_float(test: Balance, reference: Balance, day: date, random: Random, by_loads: bool, **keys: object) -> str:
    """By loads, the reference must have the slightly larger area, as it takes the trim."""
    rows = [
        {"series": series, **_equilibrium(test, reference, load, random, by_loads)}
        for series in (1, 2, 3)
        for load in LOADS
    ]
    stated = {
        "kind": "cross-float",
        "instrument": test.name,
        "date": day,
        "mode": "gauge",
        "reference": reference.name,
        "reference uncertainty": None if by_loads else "1.6e-5 * p",
        **CONDITIONS,
        **PISTON,
        "mass basis": "true",
        "weight density": f"{WEIGHT_DENSITY:g} kg/m3",
        "mass uncertainty": "5e-6 * m",
    }
    return run_file(stated | keys | SIMULATED, list(rows[0]), [list(row.values()) for row in rows])


def weighing(name: str, masses_kg: dict[str, float], day: date, random: Random) -> str:
    """The weighing is in standard air, so that the readings differ as the conventional masses do."""
    rows = []
    for weight, mass in masses_kg.items():
        nominal_g = round(1e3 * mass)
        for _ in range(3):
            # The reference, the weight, and both again with the sensitivity weight.
            loads_g = (nominal_g, 1e3 * mass, 1e3 * mass + 0.1, nominal_g + 0.1)
            readings = [f"{load_g + random.gauss(0, 0.001):.3f}" for load_g in loads_g]
            rows.append((weight, nominal_g, f"{1.6 * mass:.1f}", *readings))
    stated = {
        "kind": "weighing",
        "instrument": name,
        "date": day,
        "reference": "MASS-REF",
        "air density": "1.200 kg/m3",
        "air density uncertainty": "0.002 kg/m3",
        "density": f"{WEIGHT_DENSITY:g} kg/m3",
        "density uncertainty": "20 kg/m3",
        "reference density": "8000 kg/m3",
        "sensitivity weight": "100 mg",
        "resolution": "1 mg",
        "repeatability": "2 mg",
        "balance uncertainty": "50 ppm",
    }
    headings = ("weight", "reference mass [g]", "reference uncertainty [mg]", "L1 [g]", "L2 [g]", "L3 [g]", "L4 [g]")
    return run_file(stated | SIMULATED, headings, rows)
