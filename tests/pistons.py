"""Certified balances, and their physics written apart in GTC."""

import math

import pytest
from GTC import ureal

from schemas.text import run_file
from tests.support import Standards, one, template

G, AIR, WARMER = ureal(9.81, 1e-5), ureal(1.18, 0.005), ureal(0, 0.1)
SURROUNDINGS = {
    "date": "2025-06-01",
    "gravity": "9.81 m/s2",
    "gravity uncertainty": "2e-5 m/s2",
    "air density": "1.18 kg/m3",
}
SURROUNDINGS |= {"air density uncertainty": "0.01 kg/m3", "temperature uncertainty": "0.2 K"}
WEIGHTS = {"P": (0.5, 2, 13300), "1": (2.0, 6, 7900), "2": (5.0, 14, 7900)}  # kg, U in mg, kg/m3


def certificate(name, area_mm2, **keys):
    stated = {"kind": "certificate", "instrument": name, "date": "2025-01-01", "effective area": f"{area_mm2} mm2"}
    stated |= {
        "effective area uncertainty": "20 ppm",
        "reference temperature": "20 degC",
        "thermal expansion": "9e-6 1/K",
    }
    stated |= {"thermal expansion uncertainty": "1e-6 1/K", "distortion coefficient": "-2e-6 1/MPa"}
    stated |= {"distortion coefficient uncertainty": "4e-7 1/MPa", "mass basis": "true"}
    rows = [(weight, *values) for weight, values in WEIGHTS.items()]
    return run_file(stated | keys, ("weight", "mass [kg]", "uncertainty [mg]", "density [kg/m3]"), rows)


STANDARDS = Standards(
    certificate("GAS", 980),
    certificate("OIL", 4.9, **{"submerged volume": "0.3 cm3"}),
    certificate("TIGHT", 4.9),
    certificate("LOOSE", 4.9, **{"weight density uncertainty": "200 kg/m3"}),
    certificate("OLD", 980, **{"mass basis": "apparent", "reference temperature": "23 degC"}),
    run_file(
        {
            "kind": "certificate",
            "instrument": "DIV",
            "date": "2025-01-01",
            "dividing ratio": 100,
            "dividing ratio uncertainty": 0.006,
        }
    ),
    template("certificate-marked-weights"),
)


class Piston:
    def __init__(self, area_mm2, reference_c=20):
        self.area, self.distortion = ureal(area_mm2 * 1e-6, area_mm2 * 1e-11), ureal(-2e-12, 2e-13)
        self.expansion, self.reference_c, self.mass_error = ureal(9e-6, 0.5e-6), reference_c, ureal(0, 1)

    def weight(self, load, around):
        """The errors of one set's weights are fully correlated."""
        masses = (WEIGHTS[name] for name in load.split("+"))
        return G * sum((kg + self.mass_error * mg / 2e6) * (1 - around / density) for kg, mg, density in masses)

    def pressure(self, force, temperature=21.5):
        pressure = undistorted = force / (self.area * (1 + self.expansion * (temperature + WARMER - self.reference_c)))
        for _ in range(4):
            pressure = undistorted / (1 + self.distortion * pressure)
        return pressure


def check(expected, instrument, mode, row=("P+1+2",), headings=("load",), **keys):
    stated = {
        "kind": "pressure",
        "instrument": instrument,
        "mode": mode,
        "piston temperature": "21.5 degC",
        **SURROUNDINGS,
    }
    text = run_file(stated | {name.replace("_", " "): value for name, value in keys.items()}, headings, [row])
    found = STANDARDS.results(text)
    point = one(found["pressure_points"])
    assert point["pressure_pa"] == pytest.approx(expected.x, rel=2e-9)
    assert point["uncertainty_pa"] == pytest.approx(2 * expected.u, rel=2e-4)
    assert 2 * math.hypot(*found["uncertainty_budgets"]["contribution"]) == pytest.approx(point["uncertainty_pa"])


GAS = Piston(980)
VACUUM = {"residual_pressure": "1.5 Pa", "residual_pressure_uncertainty": "0.4 Pa"}
