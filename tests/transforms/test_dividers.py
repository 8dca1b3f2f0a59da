"""Dividers and comparisons, against the same physics written apart in GTC."""

import math

import pytest
from GTC import type_a, ureal

from crossfloat import RefusedError
from schemas.text import run_file
from tests.pistons import AIR, STANDARDS, SURROUNDINGS, WEIGHTS, G, Piston, check
from tests.support import command, edited, one, results, template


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
    tables = STANDARDS.results(text)
    tracked = one(tables["history"], quantity="dividing ratio")
    assert (tracked["value"], tracked["uncertainty"]) == (
        pytest.approx(expected.x, rel=1e-9),
        pytest.approx(2 * expected.u, rel=1e-4),
    )
    slope = type_a.line_fit(list(loads.values()), [ratio.x for ratio in ratios]).a_b[1]
    result = one(tables["divider_results"])
    assert result["slope_per_pa"] == pytest.approx(slope.x, rel=1e-5, abs=0)
    assert result["slope_uncertainty_per_pa"] == pytest.approx(13.968 * slope.u, rel=1e-4, abs=0)  # Student's t
    # A gas pressure that is 10 ppm higher gives a ratio that is 10 ppm lower.
    gas = one(tables["uncertainty_budgets"], component="gas pressure")
    assert gas["sensitivity"] * gas["standard_uncertainty"] == pytest.approx(-1e-5 * expected.x)


def test_comparison():
    found = results(edited(template("comparison"), ("-70.0074", "-70.0104")))
    point = one(found["comparison_points"], point=4)
    assert point["normalized_error"] == pytest.approx(-4.1 / math.hypot(0.6 + 2.6e-5 * 70_010.4, 0.4 + 2e-5 * 70_006.3))
    assert one(found["findings"], code="standards_disagree")["message"].startswith("En is -1.36 at -70.0063 kPa")


def test_a_comparison_s_budget_shows_what_cancels(tmp_path):
    keys = {"uncertainty": "10 Pa", "reference_uncertainty": "10 Pa", "shared_uncertainty": "8 Pa"}
    (file := tmp_path / "a.csv").write_text(edited(template("comparison"), **keys), encoding="utf-8")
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
