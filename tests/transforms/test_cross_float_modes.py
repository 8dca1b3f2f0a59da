"""Each method of cross-floating, against the same physics written apart in GTC."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import la, type_a, ureal

from schemas.text import run_file
from tests.pistons import AIR, GAS, STANDARDS, SURROUNDINGS, VACUUM, WARMER, G
from tests.support import one, results


def type_b(found, result):
    budget = found["uncertainty_budgets"].filter(result=result)
    return math.hypot(*budget.filter(budget["component"] != "repeatability (type A)")["contribution"])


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
    found = STANDARDS.results(text)
    result = one(found["cross_float_results"])
    assert (result["a0_m2"], result["lambda_per_pa"]) == pytest.approx((a0.x, slope.x / a0.x), rel=1e-7, abs=0)
    # Each of the two series, fitted alone, gives an A0. Student's t is 13.97 for that, and 2.87 for all six points.
    alone = [type_a.line_fit(pressures[n : n + 3], [each.x for each in areas[n : n + 3]]).a_b[0].x for n in (0, 3)]
    scatter = max(2.8693 * a0.u, 13.968 * abs(alone[0] - alone[1]) / 2)
    assert result["a0_type_a_m2"] == pytest.approx(a0.u, rel=1e-3)
    assert result["a0_uncertainty_m2"] == pytest.approx(math.hypot(scatter, 2 * type_b(found, "effective area")), 1e-3)
    assert (
        systematic.u * 0.999 <= type_b(found, "effective area") < 1.5 * systematic.u
    )  # the weights may be independent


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
    terms, areas, of_zero = [], [], ureal(0, 10)
    for mass, temperature, value in zip(masses, temperatures, stated, strict=True):
        pressure = value + of_zero + of_reference * 2e-5 * value
        per_newton = 1 / (pressure * (1 + expansion * (temperature + WARMER - 20)))
        # The unknowns are A0, W in units of 1e6 N, and A0 λ per 1e7 Pa: that keeps the equations well scaled.
        terms.append([1 + known * pressure, -1e6 * per_newton] if held else [1, -1e6 * per_newton, pressure / 1e7])
        areas.append(G * mass * of_mass * (1 - AIR / 7900) * per_newton)
    design = la.uarray(terms)

    def solved(observed):
        return la.solve(la.matmul(design.T, design), la.matmul(design.T, la.uarray(observed)))

    a0, force, *slope = solved(areas)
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
    found = results(text)
    for (name, each), result in zip(
        expected.items(), ("effective area", "tare", "distortion coefficient"), strict=True
    ):
        assert one(found["cross_float_results"])[name.format("")] == pytest.approx(each.x, rel=1e-7, abs=0)
        assert type_b(found, result) == pytest.approx(each.u, rel=1e-4, abs=0)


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
