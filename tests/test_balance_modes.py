"""Each mode's value and uncertainty, against the same physics written apart in GTC."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import la, sqrt, type_a, ureal

from crossfloat import RefusedError
from schemas.text import run_file
from tests.support import Standards, command, edited, example, one, results, template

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


VACUUM = {"residual_pressure": "1.5 Pa", "residual_pressure_uncertainty": "0.4 Pa"}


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
    mass = ureal((4000.3 - 0.2) * 5000 / 5000.05 / 1e3, 5e-6)
    keys = {
        "force_zero": "0.2 g",
        "calibration_mass": "5 kg",
        "calibration_reading": "5000.05 g",
        "force_reading_uncertainty": "10 mg",
    }
    check(
        -GAS.pressure(mass * G * (1 - AIR / 8000)), "GAS", "negative gauge", (4000.3,), ("force reading [g]",), **keys
    )


def test_divider():
    """CMI paper, eq. 5 and 6."""
    piston = Piston(4.9)
    buoyancy = 0.3e-6 * (900 - AIR) * G
    change = piston.pressure(piston.weight("P+2", AIR) - buoyancy) - piston.pressure(
        piston.weight("P+1", AIR) - buoyancy, 21.0
    )
    keys = {
        "divider": "DIV",
        "initial_load": "P+1",
        "initial_piston_temperature": "21 degC",
        "fluid_density": "900 kg/m3",
    }
    check(-change / ureal(100, 0.003), "OIL", "negative gauge", ("P+2",), **keys)


def test_the_head_behind_a_divider_is_of_the_gas():
    """CMI paper, eq. 4 to 6: the oil's head is in both equilibria, and cancels."""
    piston = Piston(4.9)
    buoyancy = 0.3e-6 * (870 - AIR) * G
    initial, final = (piston.pressure(piston.weight(load, AIR) - buoyancy) for load in ("P+1", "P+2"))
    keys = {"divider": "DIV", "initial_load": "P+1", "fluid": "oil", "height_uncertainty": "2 mm"}
    check((final - initial) / ureal(100, 0.003), "OIL", "gauge", ("P+2",), **keys)
    with pytest.raises(RefusedError, match="behind a divider"):
        check(None, "OIL", "gauge", ("P+2",), height_above_reference="0.1 m", **keys)


def test_each_equilibrium_of_a_divider_has_a_scatter_of_its_own():
    """CMI paper, eq. 7: a small change between two large pressures."""
    piston = Piston(4.9)
    initial, final = (piston.pressure(piston.weight(load, AIR)) for load in ("P+2", "P+1+2"))
    initial, final = (each * ureal(1, 1e-5) + ureal(0, 30) + ureal(0, 20) for each in (initial, final))
    keys = {"repeatability": "20 ppm", "discrimination": "60 Pa", "spin_uncertainty": "40 Pa"}
    check((final - initial) / ureal(100, 0.003), "TIGHT", "gauge", divider="DIV", initial_load="P+2", **keys)


def test_the_volume_of_a_divider_s_initial_load_cancels():
    """CMI paper, eq. 5: the weights that stay on the piston are buoyed alike in both equilibria."""
    piston, error = Piston(4.9), ureal(0, 100)

    def pressure(load):
        masses = (WEIGHTS[name] for name in load.split("+"))
        return piston.pressure(
            G * sum((kg + piston.mass_error * mg / 2e6) * (1 - AIR / (density + error)) for kg, mg, density in masses)
        )

    check(
        (pressure("P+1+2") - pressure("P+2")) / ureal(100, 0.003), "LOOSE", "gauge", divider="DIV", initial_load="P+2"
    )


def test_gravity_from_position_is_an_estimate():
    text = edited(example("msl-example-6"), gravity=None, latitude="52.3 deg", altitude="80 m")
    found = Standards(example("msl-certificate")).results(text)
    assert one(found["pressure_points"])["gravity_m_s2"] == pytest.approx(9.8124837, abs=5e-8)
    assert one(found["uncertainty_budgets"], component="B7 gravity")["standard_uncertainty"] == pytest.approx(
        9.8125 * 5e-5, rel=1e-4
    )


def test_dividing_ratio():
    piston, gas_error, loads = Piston(980), ureal(1, 1e-5), {"P+1": 2000.9, "P+2": 5002.4, "P+1+2": 7003.2}
    initial = piston.pressure(piston.weight("P", AIR))
    ratios = [(piston.pressure(piston.weight(load, AIR)) - initial) / (gas * gas_error) for load, gas in loads.items()]
    expected = sum(ratios) / 3 + ureal(0, type_a.standard_uncertainty([each.x for each in ratios]))
    keys = {
        "kind": "divider",
        "instrument": "DIV",
        "reference": "GAS",
        "reference initial load": "P",
        "gas pressure uncertainty": "20 ppm",
    }
    text = run_file(
        keys | SURROUNDINGS | {"reference piston temperature": "21.5 degC"},
        ("reference load", "gas pressure [Pa]"),
        loads.items(),
    )
    tracked = one(STANDARDS.results(text)["history"], quantity="dividing ratio")
    assert (tracked["value"], tracked["uncertainty"]) == (
        pytest.approx(expected.x, rel=1e-9),
        pytest.approx(2 * expected.u, rel=1e-4),
    )


def test_comparison():
    found = results(edited(template("comparison"), ("-70.0074", "-70.0104")))
    point = one(found["comparison_points"], point=4)
    assert point["normalized_error"] == pytest.approx(-4.1 / math.hypot(0.6 + 2.6e-5 * 70_010.4, 0.4 + 2e-5 * 70_006.3))
    assert "standards_disagree" in found["findings"]["code"]


def test_a_comparison_s_budget_shows_what_cancels(tmp_path):
    keys = {"uncertainty": "10 Pa", "reference_uncertainty": "10 Pa", "shared_uncertainty": "8 Pa"}
    (file := tmp_path / "a.csv").write_text(edited(template("comparison"), **keys))
    printed = command("evaluate", file).stdout
    # √(5² + 5²) and √(5² + 5² − 2·4²) Pa
    assert "Root sum of squares: 0.0071 kPa" in printed and "shared uncertainty cancels: 0.0042 kPa" in printed


def test_comparison_with_a_balance():
    """Across a zero indicator, as in the CMI paper. One error is in both standards, and GTC cancels it."""
    common, oil = ureal(0, 20), ureal(912, 5)
    piston = Piston(4.9)
    level = piston.pressure(piston.weight("P+1+2", AIR) - 0.3e-6 * (oil - AIR) * G)
    # The common error is a part of each standard's uncertainty, not an addition to it.
    spin = common + ureal(0, math.sqrt(50**2 - 20**2))
    reference = level + spin - (oil - AIR) * G * ureal(0.2, 0.005) + ureal(70 - 10, 60 / math.sqrt(3))
    instrument = ureal(15_011_700, math.sqrt(((30 + 1e-5 * 15_011_700) / 2) ** 2 - 20**2)) + common
    difference = instrument - reference

    keys = {"kind": "comparison", "instrument": "T", "mode": "gauge", "reference": "OIL", **SURROUNDINGS}
    keys |= {"uncertainty": "30 Pa + 1e-5 * p", "reference spin uncertainty": "100 Pa", "shared uncertainty": "40 Pa"}
    keys |= {"fluid density": "912 kg/m3", "fluid density uncertainty": "10 kg/m3", "surface tension": "0 N/m"}
    keys |= {"height above reference": "0.2 m", "height uncertainty": "1 cm"}
    keys |= {"differential zero": "10 Pa", "differential pressure uncertainty": "60 Pa (rectangular)"}
    headings = ("reference load", "reference piston temperature [degC]", "differential pressure [Pa]", "pressure [Pa]")
    point = one(STANDARDS.results(run_file(keys, headings, [("P+1+2", 21.5, 70, 15_011_700)]))["comparison_points"])
    assert point["difference_pa"] == pytest.approx(difference.x, abs=1e-3)
    assert (point["uncertainty_pa"], point["normalized_error"]) == pytest.approx(
        (2 * difference.u, difference.x / (2 * difference.u)), rel=1e-5
    )


@pytest.mark.parametrize("absolute", [False, True])
def test_cross_float_from_loads(absolute):
    """In absolute mode, with the differential transducer and both residual pressures (EAL-G26 §5.4.2)."""
    around, of_mass, own_warmer = 0 if absolute else AIR, ureal(1, 3e-6), ureal(0, 0.1)
    offset, residual = (ureal(1.5, 0.2) + ureal(0.7 - 0.1, 0.05), ureal(0.9, 0.15)) if absolute else (0, 0)
    rows, pressures, areas = [], [], []
    for index, load in enumerate(["P+1", "P+2", "P+1+2"] * 2):
        pressure = GAS.pressure(GAS.weight(load, around)) + offset - residual
        mass = round(pressure.x * 500e-6 / 9.81 * (1 + 2e-6 * (-1) ** index + 3e-10 * pressure.x), 7)
        rows.append((load, mass, *[0.7] * absolute))
        pressures.append(pressure.x)
        areas.append(mass * of_mass * G * (1 - around / 7900) / (pressure * (1 + 16e-6 * (2 + own_warmer))))
    weights = np.linalg.pinv(np.column_stack([np.ones(6), np.array(pressures) / 1e5]))[0]
    a0, slope = type_a.line_fit(pressures, [each.x for each in areas]).a_b
    systematic = sum(float(weight) * area for weight, area in zip(weights, areas, strict=True))

    keys = {
        "kind": "cross-float",
        "instrument": "T",
        "mode": "absolute" if absolute else "gauge",
        "reference": "GAS",
        **SURROUNDINGS,
    }
    keys |= {
        "reference piston temperature": "21.5 degC",
        "piston temperature": "22 degC",
        "thermal expansion": "16e-6 1/K",
    }
    keys |= {"mass basis": "true", "weight density": "7900 kg/m3", "mass uncertainty": "6 ppm", "area model": "linear"}
    if absolute:
        keys |= {f"reference {name.replace('_', ' ')}": value for name, value in VACUUM.items()}
        keys |= {
            "residual pressure": "0.9 Pa",
            "residual pressure uncertainty": "0.3 Pa",
            "differential zero": "0.1 Pa",
            "differential pressure uncertainty": "0.1 Pa",
        }
    text = run_file(keys, ("reference load", "mass [kg]", *["differential pressure [Pa]"] * absolute), rows)
    result = one(STANDARDS.results(text)["cross_float_results"])
    assert (result["a0_m2"], result["lambda_per_pa"]) == pytest.approx((a0.x, slope.x / a0.x), rel=1e-7, abs=0)
    assert (result["a0_type_a_m2"], result["a0_uncertainty_m2"]) == pytest.approx(
        (a0.u, 2 * math.hypot(a0.u, systematic.u)), rel=1e-3, abs=0
    )


@pytest.mark.parametrize("held", [False, True])
def test_cross_float_with_an_unknown_tare(held):
    """EAL-G26 §5.3.1 b, §6.3.3 c: p A0 (1 + λp)(1 + αΔt) = g m (1 − ρa/ρ) + W, by least squares on the areas.

    GTC solves the normal equations itself, so each error acts on both of their sides.
    """
    masses, temperatures = [1, 2, 4, 8, 14, 20] * 2, [21 + 0.1 * index for index in range(12)]
    stated = [
        round((mass + 1.5) * 9.81 / 20e-6 * (1 - 4e-7 * mass + 1e-6 * math.sin(7 * index)), 1)
        for index, mass in enumerate(masses)
    ]
    of_reference, of_mass, expansion, known = ureal(0, 1), ureal(1, 3e-6), ureal(16e-6, 1e-6), ureal(8e-13, 1e-12)
    terms, areas = [], []
    for mass, temperature, value in zip(masses, temperatures, stated, strict=True):
        pressure = value + of_reference * (20 + 4e-5 * value) / 2
        per_newton = 1 / (pressure * (1 + expansion * (temperature + WARMER - 20)))
        # The unknowns are A0, W in units of 1e6 N, and A0 λ per 1e7 Pa: that keeps the equations well scaled.
        terms.append([1 + known * pressure, -1e6 * per_newton] if held else [1, -1e6 * per_newton, pressure / 1e7])
        areas.append(G * mass * of_mass * (1 - AIR / 7900) * per_newton)
    design = la.uarray(terms)

    def solved(observed):
        return la.solve(la.matmul(design.T, design), la.matmul(design.T, la.uarray(observed)))

    residuals = [each.x for each in la.uarray(areas) - la.matmul(design, solved(areas))]
    scatter = math.hypot(*residuals) / math.sqrt(len(areas) - len(terms[0]))
    a0, force, *slope = solved([area + ureal(0, scatter) for area in areas])
    expected = {"a0{}_m2": a0, "tare{}_pa": 1e6 * force / a0 * 9.80665 / G}
    expected["lambda{}_per_pa"] = known if held else slope[0] / 1e7 / a0

    keys = {"kind": "cross-float", "instrument": "T", "mode": "gauge", "tare": "unknown", **SURROUNDINGS}
    keys |= {"mass basis": "true", "weight density": "7900 kg/m3", "mass uncertainty": "6 ppm", "area model": "linear"}
    keys |= {"thermal expansion": "16e-6 1/K", "thermal expansion uncertainty": "2e-6 1/K"}
    keys |= {"reference uncertainty": "20 Pa + 4e-5 * p"}
    if held:
        keys |= {"distortion coefficient": "8e-7 1/MPa", "distortion coefficient uncertainty": "2e-6 1/MPa"}
    headings = ("mass [kg]", "piston temperature [degC]", "reference pressure [Pa]")
    text = run_file(keys, headings, zip(masses, temperatures, stated, strict=True))
    result = one(results(text)["cross_float_results"])
    for name, each in expected.items():
        assert result[name.format("")] == pytest.approx(each.x, rel=1e-7, abs=0)
        assert result[name.format("_uncertainty")] == pytest.approx(2 * each.u, rel=2e-5, abs=0)


@pytest.mark.parametrize(("mode", "atmosphere", "around"), [("absolute", 0, 0), ("gauge", 85_000, AIR)])
def test_a_cross_float_s_piston_is_buoyed_by_gas_at_its_absolute_pressure(mode, atmosphere, around):
    """EAL-G26 §3.8, note."""
    gas = PropsSI("D", "T", 293.15, "P", 20_000 + atmosphere, "Nitrogen")
    area = G * (2 * (1 - around / 7900) - 5e-6 * (gas - around)) / 20_000
    keys = {"kind": "cross-float", "instrument": "T", "mode": mode, "reference uncertainty": "20 ppm", **SURROUNDINGS}
    keys |= {"mass basis": "true", "weight density": "7900 kg/m3", "piston temperature": "20 degC"}
    keys |= {
        "fluid": "nitrogen",
        "submerged volume": "5 cm3",
        "ambient pressure": "850 hPa",
        "residual pressure": "0 Pa",
    }
    text = run_file(keys, ("mass [kg]", "reference pressure [Pa]"), [(2, 20_000)] * 3)
    assert one(results(text)["cross_float_results"])["a0_m2"] == pytest.approx(area.x, rel=1e-9, abs=0)


def test_method_a():
    readings = [9.9871, 9.9875, 9.9868]
    keys = {
        "kind": "cross-float",
        "instrument": "T",
        "mode": "gauge",
        "method": "A",
        "piston temperature": "23 degC",
        **SURROUNDINGS,
    }
    keys |= {"thermal expansion": "21e-6 1/K", "weight density": "7900 kg/m3", "reference uncertainty": "40 ppm"}
    text = run_file(keys, ("nominal pressure [bar]", "reference pressure [bar]"), [(10, each) for each in readings])
    point = one(results(text)["generated_pressure_points"])
    to_standard = 1e5 * 9.80665 / G * (1 - 1.2 / 7900) / (1 - AIR / 7900) * (1 + 21e-6 * (3 + WARMER))
    generated = to_standard * ureal(1, 2e-5) * ureal(type_a.mean(readings), type_a.standard_deviation(readings))
    assert (point["deviation_pa"], point["uncertainty_pa"]) == pytest.approx(
        (1e6 - generated.x, 2 * generated.u), rel=1e-4
    )


def test_weighing():
    """MetAs paper, eq. 4 to 8."""
    differences, steps = [-28.95, -28.75, -29.05], [10.0, 10.1, 10.0]  # mg, from the example's readings
    reference, air, density = ureal(0.50000012, 0.125e-6), ureal(1.15, 0.002), ureal(2710, 10)
    per_step = ureal(
        type_a.mean([10 / each for each in steps]), type_a.standard_uncertainty([10 / each for each in steps])
    )
    difference = (type_a.estimate(differences) + ureal(0, 0.1 / math.sqrt(6))) * per_step * 1e-6
    true = (reference * (1 - air / 8000) + difference * (1 - 1.2 / 8000)) / (1 - air / density)
    conventional = true * (1 - 1.2 / density) / (1 - 1.2 / 8000)
    text = edited(example("weighing"), air_density_uncertainty="0.004 kg/m3", density_uncertainty="20 kg/m3")
    weight = one(results(text)["weighing_results"])
    assert (weight["conventional_mass_kg"], weight["true_mass_kg"]) == pytest.approx((conventional.x, true.x), abs=5e-9)
    assert (weight["uncertainty_kg"], weight["true_mass_uncertainty_kg"]) == pytest.approx(
        (2 * conventional.u, 2 * true.u), rel=2e-3
    )


def test_hydrostatic_weighing():
    text = edited(template("weighing-hydrostatic"), air_density="1.2 kg/m3")
    weight = one(results(text)["weighing_results"])
    in_air, in_water = 0.499971297 * (1 - 1.2 / 8000), ureal(0.31602133, 5e-6) * (1 - 1.2 / 8000)
    volume = (in_air - in_water) / (ureal(998.04, 0.025) - 1.2)
    density = in_air / volume + 1.2
    assert weight["density_kg_m3"] == pytest.approx(density.x, rel=2e-6)
    assert weight["density_uncertainty_kg_m3"] == pytest.approx(2 * density.u, rel=0.01)
