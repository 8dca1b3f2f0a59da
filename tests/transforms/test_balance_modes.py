"""Each mode's value and uncertainty, against the same physics written apart in GTC."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from GTC import sqrt, ureal

from schemas.text import run_file
from tests.pistons import AIR, GAS, STANDARDS, SURROUNDINGS, VACUUM, WARMER, WEIGHTS, G, Piston, check
from tests.support import Standards, edited, example, one, template


def test_gas_gauge_with_the_head_of_a_real_gas():
    level = GAS.pressure(GAS.weight("P+1+2", AIR) + G * 0.001 * (1 - AIR / 8000))
    density = PropsSI("D", "T", 294.65, "P", level.x + 101_325, "Nitrogen")
    expected = level - (density - AIR) * G * ureal(0.4, 0.005) + ureal(0, 0.3) + ureal(0, 0.2 / math.sqrt(3))
    keys = {
        "height_above_reference": "0.4 m",
        "height_uncertainty": "1 cm",
        "spin_uncertainty": "0.6 Pa",
        "discrimination": "0.2 Pa (rectangular)",
    }
    check(expected, "GAS", "gauge", ("P+1+2", "1 g"), ("load", "trim"), fluid="nitrogen", **keys)


def test_oil_gauge():
    piston, oil, tension = Piston(4.9), ureal(912, 5), ureal(0.031, 0.002)
    force = piston.weight("P+1+2", AIR) - 0.3e-6 * (oil - AIR) * G + tension * sqrt(4 * math.pi * 4.9e-6)
    keys = {"fluid_density": "912 kg/m3", "fluid_density_uncertainty": "10 kg/m3", "surface_tension": "31 mN/m"}
    keys |= {"surface_tension_uncertainty": "4 mN/m", "height_above_reference": "-0.2 m"}
    check(piston.pressure(force) + (oil - AIR) * G * 0.2, "OIL", "gauge", fluid="oil", **keys)


def test_absolute():
    check(GAS.pressure(GAS.weight("P+1+2", 0)) + ureal(1.5, 0.2), "GAS", "absolute", **VACUUM)


def test_apparent_masses_and_an_area_at_23_degrees():
    piston = Piston(980, reference_c=23)
    true = (
        ((1 - 1.2 / 8400) / (1 - 1.2 / density) * kg + piston.mass_error * mg / 2e6, density)
        for kg, mg, density in WEIGHTS.values()
    )
    check(piston.pressure(G * sum(mass * (1 - AIR / density) for mass, density in true)), "OLD", "gauge")


def test_the_area_of_a_piston_in_a_fluid_that_is_only_named():
    piston = Piston(4.9)
    force = piston.weight("P+1+2", AIR) - 0.3e-6 * (870 - AIR) * G
    keys = {"kind": "pressure", "instrument": "OIL", "mode": "gauge", "fluid": "oil", **SURROUNDINGS}
    text = run_file(keys, ("load", "piston temperature [degC]"), [("P+1+2", 21.5)])
    area = one(STANDARDS.results(text)["pressure_points"])["effective_area_m2"]
    assert area == pytest.approx((force / piston.pressure(force)).x, rel=1e-9, abs=0)


def test_weights_marked_in_pressure():
    """MetAs paper, eq. 3."""
    corrected = 10e5 * G / 9.80665 * (1 - AIR / 7920) / (1 - 1.2 / 7920) / (1 + 21e-6 * (1.5 + WARMER))
    check(corrected * ureal(1, 0.75e-4), "EX-MARKED", "gauge", ("piston+A+B",))


def test_inverted_piston():
    check(-GAS.pressure(GAS.weight("P+1+2", AIR)), "GAS", "negative gauge", setup="inverted piston")


def test_bell_jar():
    """CMI paper, eq. 2: the weights are in the gas under the bell."""
    density = 0.0
    for _ in range(4):
        expected = -GAS.pressure(GAS.weight("P+1+2", ureal(density, 0.002)))
        density = PropsSI("D", "T", 294.65, "P", 99_000 + expected.x, "Nitrogen")
    check(
        expected,
        "GAS",
        "negative gauge",
        setup="bell jar",
        fluid="nitrogen",
        ambient_pressure="990 hPa",
        bell_gas_density_uncertainty="0.004 kg/m3",
    )


def test_absolute_balance_with_a_barometer():
    expected = GAS.pressure(GAS.weight("P+1+2", 0)) + ureal(1.5, 0.2) - ureal(99_000, 2)
    check(
        expected,
        "GAS",
        "negative gauge",
        setup="absolute balance",
        ambient_pressure="990 hPa",
        barometer_uncertainty="4 Pa",
        **VACUUM,
    )


def test_digital_piston():
    mass = ureal((4000.3 - 0.2) * 5000 / (5000.05 - 0.2) / 1e3, 5e-6)
    keys = {
        "force_zero": "0.2 g",
        "calibration_mass": "5 kg",
        "calibration_reading": "5000.05 g",
        "force_reading_uncertainty": "10 mg",
    }
    check(
        -GAS.pressure(mass * G * (1 - AIR / 8000)), "GAS", "negative gauge", (4000.3,), ("force reading [g]",), **keys
    )


def test_gravity_from_position_is_an_estimate():
    text = edited(example("msl-example-6"), gravity=None, latitude="52.3 deg", altitude="80 m")
    found = Standards(example("msl-certificate")).results(text)
    assert one(found["pressure_points"])["gravity_m_s2"] == pytest.approx(9.8124837, abs=5e-8)
    assert one(found["uncertainty_budgets"], component="B7 gravity")["standard_uncertainty"] == pytest.approx(
        9.8125 * 5e-5, rel=1e-4
    )


def test_a_divider_in_absolute_and_differential_mode():
    """The hydraulic balance stands in air in every mode. Under vacuum, the residual pressure is added (CMI §4)."""
    lab = Standards(template("certificate-balance"), template("certificate-divider"))
    gauge = edited(template("pressure-divider"), mode="gauge")
    gauge, differential, absolute = (
        lab.results(text)["pressure_points"]["pressure_pa"]
        for text in (
            gauge,
            edited(gauge, mode="differential", line_pressure="5 bar"),
            edited(gauge, mode="absolute", residual_pressure="2 Pa"),
        )
    )
    assert list(differential) == list(gauge)
    assert list(absolute) == pytest.approx(list(gauge + 2), abs=1e-6)


def test_a_balance_from_gauge_mode_is_less_certain_in_absolute_mode():
    """EAL-G26 §4.4.2."""
    certificate = edited(template("certificate-gas-balance"), calibration_mode="gauge")
    told = Standards(certificate).results(template("pressure-absolute"))["findings"]["message"]
    assert told.str.contains("absolute mode uncertainty").any()
    found = Standards(edited(certificate, absolute_mode_uncertainty="8 ppm")).results(template("pressure-absolute"))
    added = one(found["uncertainty_budgets"], point=1, component="B2 use in absolute mode")["contribution"]
    assert added == pytest.approx(4e-6 * found["pressure_points"]["pressure_pa"][0], rel=1e-3)
