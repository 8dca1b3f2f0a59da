"""What a reference brings into a later run, and a transmitter's coefficient, against GTC."""

import pytest
from GTC import ureal

from schemas.text import run_file
from tests.pistons import AIR, GAS, STANDARDS, SURROUNDINGS, G, certificate
from tests.support import BAR, Standards, codes, edited, one, results, template

MANOMETER = {"kind": "manometer", "instrument": "T", "procedure": "custom", "mode": "gauge", **SURROUNDINGS}
MANOMETER |= {"indication": "digital", "resolution": "1 Pa"}
GAUGE = Standards(template("certificate-gauge"))


def test_a_compound_gauge_against_a_bell_jar_and_the_upright_piston():
    """CMI paper, eq. 2. The thin gas under the bell has a head of the other sign."""
    below, above = -GAS.pressure(GAS.weight("P+2", ureal(0.5, 0.02))), GAS.pressure(GAS.weight("P+1", AIR))
    expected = [p - (gas - AIR) * G * ureal(0.6, 0.005) for p, gas in ((below, 0.5), (above, 1.45))]
    keys = {"range": "-60 to 30 kPa", "reference": "GAS", "reference piston temperature": "21.5 degC"}
    keys |= {"height above reference": "0.6 m", "height uncertainty": "1 cm"}
    keys |= {"reference bell gas density": "0.5 kg/m3", "reference bell gas density uncertainty": "0.04 kg/m3"}
    headings = ("reference load", "reference setup", "fluid density [kg/m3]", "M1 [Pa]")
    run = run_file(MANOMETER | keys, headings, [("P+2", "bell jar", 0.5, -55_050), ("P+1", "upright", 1.45, 25_020)])
    points = STANDARDS.results(run)["manometer_points"].filter(direction="mean")
    assert list(points["reference_pressure_pa"]) == pytest.approx([each.x for each in expected], rel=1e-9)
    assert list(points["reference_uncertainty_pa"]) == pytest.approx([2 * each.u for each in expected], rel=1e-4)


def test_a_transmitter_s_coefficient_holds_for_the_printed_offset():
    """cg-17 eq. 16 and 18. The fitted line is 4.01 mA + 0.4 mA/bar, and the zero signal 4.00 mA."""
    keys = {"range": "0 to 40 bar", "resolution": None, "reference uncertainty": "50 ppm", "output range": "4 to 20 mA"}
    keys |= {"signal uncertainty": "0.05 mV", "standard resistor": "100 ohm", "standard resistor uncertainty": "80 ppm"}
    run = run_file(MANOMETER | keys, ("reference pressure [bar]", "M1 [V]"), [(0, 0.4), (20, 1.203), (40, 2.0)])
    found = results(run)
    means = found["manometer_points"].filter(direction="mean").to_dicts()
    expected = (1e3 * ureal(1.203, 2.5e-5) / ureal(100, 0.004) - 4.01) / ureal(20, 5e-4)
    assert means[1]["transmission_per_pa"] * BAR == pytest.approx(expected.x)
    assert means[1]["transmission_relative_uncertainty"] == pytest.approx(2 * expected.u / expected.x)
    assert "not_used" in codes(results(edited(template("manometer-amplifier"), output_range="0 to 20 mV")))


def b12(change_per_year):
    """Two equal changes give 3/2 of their size, for any time up to a year."""
    return 1.5 * change_per_year


def test_each_standard_brings_its_own_b12():
    def certified(name, keys, *table):
        return run_file({"kind": "certificate", "instrument": name, "date": "2025-01-01"} | keys, *table)

    tracked = [("MARKED", "effective area", "", 8, 4e-4, 2e-4, "mm2"), ("SET", "true mass", "2", 5, 1e-4, 1e-5, "kg")]
    tracked += [("G", "deviation", bar, 0, 2e-4 * bar, 4e-4, "bar") for bar in (5, 15)]
    rows = [
        (f"{2025 + step}-01-01", name, quantity, item, last + step * change, uncertainty, unit)
        for name, quantity, item, last, change, uncertainty, unit in tracked
        for step in (-2, -1, 0)
    ]
    headings = ("date", "instrument", "quantity", "item", "value", "uncertainty", "unit")
    masses = (("weight", "mass [kg]", "uncertainty [mg]", "density [kg/m3]"), [("P", 1, 2, 7900), ("2", 5, 10, 7900)])
    standards = Standards(
        run_file({"kind": "history"}, headings, rows),
        certificate("OIL", 4.9, stability="2 ppm"),
        certified("SET", {"mass basis": "true"}, *masses),
        certified("DIV", {"dividing ratio": 100, "dividing ratio uncertainty": 0.004, "stability": "80 ppm"}),
        edited(template("certificate-marked-weights"), instrument="MARKED", date="2025-01-01"),
        certified(
            "G", {"pressure uncertainty": "40 Pa"}, ("reference pressure [bar]", "error [Pa]"), [(5, 0), (15, 0)]
        ),
    )

    def relative(instrument, load, **keys):
        keys |= {"kind": "pressure", "instrument": instrument, "mode": "gauge", "piston temperature": "20 degC"}
        found = standards.results(run_file(keys | SURROUNDINGS, ["load"], [[load]]))
        budget, pressure = found["uncertainty_budgets"], one(found["pressure_points"])["pressure_pa"]
        return sorted(budget.filter(budget["component"].str.starts_with("B12"))["contribution"] / pressure)

    divided = relative("OIL", "P+2", weights="SET", divider="DIV", **{"initial load": "P"})
    assert divided == pytest.approx([1e-6, b12(1e-4) / 5, 40e-6], rel=1e-3)
    assert relative("MARKED", "piston+A+B") == pytest.approx([b12(4e-4) / 8], rel=1e-3)

    keys = MANOMETER | {"range": "0 to 20 bar", "reference": "G"}
    found = standards.results(run_file(keys, ("reference reading [bar]", "M1 [bar]"), [(9, 9), (20, 20)]))
    between = one(found["uncertainty_budgets"], point=1, component="B12 stability of the deviation")
    assert between["contribution"] == pytest.approx(b12(2e-4 * 9) * BAR, rel=1e-3)
    assert "b12_unknown" in codes(found)


def test_a_run_records_the_stated_b12_of_each_standard_apart():
    """2 ppm and 80 ppm at k = 2. The weight set has neither a history nor a stated stability."""
    keys = {"kind": "certificate", "date": "2025-01-01"}
    masses = (("weight", "mass [kg]", "uncertainty [mg]", "density [kg/m3]"), [("P", 1, 2, 7900), ("2", 5, 10, 7900)])
    ratio = {"dividing ratio": 100, "dividing ratio uncertainty": 0.004, "stability": "80 ppm"}
    standards = Standards(
        certificate("OIL", 4.9, stability="2 ppm"),
        run_file(keys | {"instrument": "SET", "mass basis": "true"}, *masses),
        run_file(keys | {"instrument": "DIV"} | ratio),
    )
    keys = {"kind": "pressure", "instrument": "OIL", "mode": "gauge", "piston temperature": "20 degC"}
    keys |= {"weights": "SET", "divider": "DIV", "initial load": "P"}
    taken = standards.results(run_file(keys | SURROUNDINGS, ["load"], [["P+2"]]))["b12_taken"].sort("reference_key")
    assert taken.select("reference_key", "source", "relative_b12").rows() == [
        ("div", "stated", pytest.approx(40e-6, rel=1e-4)),
        ("oil", "stated", pytest.approx(1e-6, rel=1e-4)),
        ("set", "unknown", None),
    ]


def test_the_recorded_b12_is_that_at_the_highest_pressure():
    keys = MANOMETER | {"range": "0 to 20 bar", "reference": "R", "reference uncertainty": "1 mbar"}
    keys |= {"reference stability": "40 Pa + 1e-4 * p"}
    found = results(run_file(keys, ("reference pressure [bar]", "M1 [bar]"), [(0, 0), (10, 10), (20, 20)]))
    taken = one(found["b12_taken"])
    assert (taken["pressure_pa"], taken["b12_pa"], taken["relative_b12"]) == pytest.approx((20 * BAR, 120, 60e-6))


def test_a_reference_gauge_is_corrected_by_the_deviation_of_its_direction():
    keys = {"kind": "certificate", "instrument": "G", "date": "2025-01-01"}
    headings = ("reference pressure [bar]", "deviation up [Pa]", "deviation down [Pa]", "uncertainty [Pa]")
    standards = Standards(run_file(keys, headings, [(0, 100, 300, 40), (20, 100, 300, 40)]))
    keys = MANOMETER | {"range": "0 to 20 bar", "reference": "G"}
    rows = [(0, 0, 0), (10, 10, 10), (20, 20, 20)]
    points = standards.results(run_file(keys, ("reference reading [bar]", "M1 [bar]", "M2 [bar]"), rows))[
        "manometer_points"
    ]
    at_ten = [one(points, point=2, direction=direction)["reference_pressure_pa"] for direction in ("up", "down")]
    assert at_ten == pytest.approx([10 * BAR - 100, 10 * BAR - 300], abs=1e-3)


def test_a_reference_s_scale_error_does_not_cancel_across_zero():
    scale = ureal(1, 5e-5)
    span = (ureal(1, 1e-5) - scale) - (ureal(-1, 1e-5) + scale)
    keys = {"range": "-1 to 1 bar", "resolution": None, "reference": "R", "reference uncertainty": "100 ppm"}
    keys |= {"signal uncertainty": "4e-5 mV/V"}
    run = run_file(MANOMETER | keys, ("reference pressure [bar]", "M1 [mV/V]"), [(-1, -2), (0, 0), (1, 2)])
    tracked = results(run)["history"]
    assert one(tracked, quantity="span deviation")["uncertainty"] == pytest.approx(2 * span.u * BAR)
    s0 = one(tracked, quantity="transmission coefficient")
    assert s0["reference_uncertainty"] / s0["value"] == pytest.approx(2 * (1 / scale).u)


def test_a_weight_taken_off_behind_a_divider_adds_its_b12():
    """Weight 1 loses what weight 2 gains, and the change of load has both errors."""
    rows = [
        (f"{2025 + step}-01-01", item, last + step * change, 1e-5)
        for item, last, change in (("P", 0.5, 3e-4), ("1", 2, -1e-4), ("2", 5, 1e-4))
        for step in (-2, -1, 0)
    ]
    keys = {"kind": "history", "instrument": "OIL", "quantity": "true mass", "unit": "kg"}
    standards = Standards(
        run_file(keys, ("date", "item", "value", "uncertainty"), rows),
        certificate("OIL", 4.9, **{"dividing ratio": 100, "dividing ratio uncertainty": 0.004}),
    )
    keys = {"kind": "pressure", "instrument": "OIL", "mode": "gauge", "piston temperature": "20 degC"}
    keys |= {"divider": "OIL", "initial load": "P+1"}
    found = standards.results(run_file(keys | SURROUNDINGS, ["load"], [["P+2"]]))
    masses = one(found["uncertainty_budgets"], component="B12 stability of the masses")["contribution"]
    assert masses / one(found["pressure_points"])["pressure_pa"] == pytest.approx(2 * b12(1e-4) / 3, rel=3e-3)


@pytest.mark.parametrize("name", ["comparison", "cross-float-method-a"])
def test_a_reference_s_full_scale_is_not_the_instrument_s(name):
    run = edited(template(name), reference="EX-DPG", range="0 to 1 bar", reference_stability="0.01 % FS")
    assert '"reference range": its certificate is for' in GAUGE.refusal(run)


def test_the_heads_of_two_lines_cancel():
    run = edited(template("manometer-differential"), height_above_reference="1 m", gravity="9.81 m/s2")
    assert "both lines have the head" in GAUGE.refusal(edited(run, fluid="oil"))


def test_a_finding_names_the_densities_and_the_surface_tension_that_the_budget_lacks():
    def lacking(instrument, **keys):
        keys |= {"kind": "pressure", "instrument": instrument, "mode": "gauge", "piston temperature": "20 degC"}
        keys |= {"fluid": "oil", "surface tension": "0.03 N/m", "height above reference": "0.1 m"}
        found = STANDARDS.results(run_file(keys | SURROUNDINGS, ["load"], [["P+2"]]))["findings"]
        message = one(found, code="uncertainty_not_stated")["message"]
        return [name in message for name in ("fluid density", "surface tension", "weight density")]

    assert lacking("TIGHT") == [True] * 3
    stated = {"fluid density uncertainty": "10 kg/m3", "surface tension uncertainty": "0.003 N/m"}
    assert lacking("LOOSE", **stated) == [False] * 3


@pytest.mark.parametrize(("zero", "outside"), [("-0.001", False), ("-0.05", True)])
def test_a_gauge_s_zero_may_read_a_little_below_its_range(zero, outside):
    keys = MANOMETER | {"range": "0 to 20 bar", "reference": "EX-DPG"}
    found = GAUGE.results(run_file(keys, ("reference reading [bar]", "M1 [bar]"), [(zero, 0), (20, 20)]))
    assert ("outside_certified_range" in codes(found)) == outside
