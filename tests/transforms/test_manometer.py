"""Gauges beyond the guide's examples. Expected values are worked by hand, or with numpy, scipy or GTC."""

import math
import statistics

import numpy as np
import pytest
from GTC import ureal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from schemas.text import run_file
from tests.support import BAR, Standards, assert_same, codes, edited, example, one, refusal, results, template

BASIC, COMPREHENSIVE, TRANSDUCER = map(example, ("cg17-1a-basic", "cg17-1c-comprehensive", "cg17-2-transducer"))
KEYS = {"kind": "manometer", "instrument": "G", "date": "2025-06-10", "procedure": "custom", "mode": "gauge"}
DIGITAL = KEYS | {
    "range": "0 to 10 bar",
    "indication": "digital",
    "resolution": "0.001 bar",
    "reference uncertainty": "0.002 bar",
}


def gauge(rows, headings=("reference pressure [bar]", "M1 [bar]", "M2 [bar]"), **keys):
    return run_file(DIGITAL | {name.replace("_", " "): value for name, value in keys.items()}, headings, rows)


def electrical(unit, signal, **keys):
    rows = [(pressure, f"{signal(pressure):.9f}", f"{signal(pressure):.9f}") for pressure in range(0, 11, 2)]
    keys = {"indication": None, "resolution": None, "signal_uncertainty": f"0.0002 {unit}"} | keys
    return gauge(rows, ("reference pressure [bar]", f"M1 [{unit}]", f"M2 [{unit}]"), **keys)


def mean_at(found, bar):
    return one(found["manometer_points"], direction="mean", nominal_pressure_pa=bar * BAR)


@settings(max_examples=20)
@given(
    st.randoms(use_true_random=True),
    st.sampled_from([("kPa", 100), ("MPa", 0.1), ("psi", 14.503773773020923)]),
    st.booleans(),
)
def test_unit_layout_and_row_order_change_nothing(random, unit, long):
    (name, per_bar), table = (
        unit,
        [[float(cell) for cell in line.split(",")] for line in COMPREHENSIVE.splitlines()[11:]],
    )
    table = [[row[0], *(cell + random.randint(-20, 20) / 1000 for cell in row[1:])] for row in table]
    head = COMPREHENSIVE.partition("\n\n")[0] + "\n\n"

    def written(headings, rows):
        return head + "".join(",".join(map(str, row)) + "\n" for row in (headings, *rows))

    clean = written(["reference pressure [bar]", *(f"M{series} [bar]" for series in range(1, 7))], table)
    table = [[cell * per_bar for cell in row] for row in table]
    headings = [f"reference pressure [{name}]", *(f"M{series} [{name}]" for series in range(1, 7))]
    if long:
        headings = ["series", headings[0], f"reading [{name}]"]
        table = [[f"M{series}", row[0], row[series]] for row in table for series in range(1, 7)]
    random.shuffle(table)
    ours, theirs = (
        {key: frame.drop("nominal_pressure_pa", strict=False) for key, frame in results(text).items()}
        for text in (clean, written(headings, table))
    )
    assert_same(ours, theirs, ["manometer_points", "manometer_results"], 1e-6)


def test_a_transmitter_against_its_nominal_characteristic():
    point = mean_at(results(electrical("mA", lambda p: 4.016 + 1.6 * p, output_range="4 to 20 mA")), 6)
    assert point["deviation_pa"] == pytest.approx(0.01 * BAR)
    assert point["transmission_per_pa"] == pytest.approx(1.6 / BAR)


def test_a_current_read_over_a_resistor_agrees_with_gtc():
    keys = {"output_range": "4 to 20 mA", "standard_resistor": "100 ohm", "standard_resistor_uncertainty": "200 ppm"}
    point = mean_at(results(electrical("V", lambda p: 0.4 + 0.16016 * p, **keys)), 6)
    deviation = (1e3 * ureal(0.4 + 0.16016 * 6, 0.0001) / ureal(100, 0.01) - 4) / 1.6 - ureal(6, 0.001)
    assert (point["signal_unit"], point["deviation_pa"] / BAR, point["uncertainty_pa"] / BAR) == (
        "mA",
        pytest.approx(deviation.x),
        pytest.approx(2 * deviation.u),
    )


def test_gain_and_supply_agree_with_gtc():
    keys = {
        "supply_voltage": "10 V",
        "supply_voltage_uncertainty": "0.002 V",
        "amplifier_gain": 500,
        "amplifier_gain_uncertainty": "0.03 %",
    }
    point = mean_at(results(electrical("V", lambda p: p, **keys)), 8)
    coefficient = 1e3 * ureal(8, 0.0001) / (ureal(500, 0.075) * ureal(10, 0.001)) / ureal(8, 0.001)
    assert point["transmission_per_pa"] * BAR == pytest.approx(coefficient.x)
    assert point["transmission_relative_uncertainty"] == pytest.approx(2 * coefficient.u / coefficient.x)


@pytest.mark.parametrize(("characteristic", "degree"), [("with offset", 1), ("polynomial", 2)])
def test_fitted_characteristics_agree_with_numpy(characteristic, degree):
    def signal(p):
        return 30_000 + 400 * p + 0.3 * p**2 + 0.01 * p**3

    result = one(results(electrical("Hz", signal, characteristic=characteristic))["manometer_results"])
    pressures = np.arange(0, 11, 2.0)
    ours = [result[f"characteristic_c{power}"] * BAR**power for power in range(degree + 1)]
    assert ours == pytest.approx(np.polyfit(pressures, signal(pressures), degree)[::-1])


def test_floors_and_limits_refer_to_the_span_of_a_compound_range():
    rows = [(-1, -1.001, -1.001), (0, 0, 0), (5, 5.002, 5.002), (10, 10.001, 10.001)]
    point = mean_at(results(gauge(rows, range="-1 to 10 bar", uncertainty_floor="0.1 % FS", accuracy_class=0.6)), -1)
    assert (point["uncertainty_pa"], point["permissible_error_pa"]) == pytest.approx((0.011 * BAR, 0.066 * BAR))


def test_an_absolute_gauge_from_a_gauge_reference_and_a_barometer():
    keys = {
        "mode": "absolute",
        "reference_mode": "gauge",
        "ambient_pressure": "990 hPa",
        "barometer_uncertainty": "2 hPa",
    }
    found = results(gauge([(0, 0.992, 0.992), (4, 4.992, 4.992), (9, 9.992, 9.992)], **keys))
    point = one(found["manometer_points"], point=1, direction="mean")
    assert (point["reference_pressure_pa"], point["deviation_pa"]) == pytest.approx((99_000, 200))
    assert point["reference_uncertainty_pa"] == pytest.approx(math.hypot(200, 200))
    assert point["zero_error_pa"] is None and "not_determined" in codes(found)


def test_each_series_may_have_its_own_reference():
    headings = ("reference pressure M1 [bar]", "M1 [bar]", "reference pressure M2 [bar]", "M2 [bar]")
    found = results(gauge([(0, 0, 0, 0), (5.01, 5, 4.85, 4.85), (10.02, 10, 10.02, 10)], headings))
    assert one(found["manometer_points"], point=2, direction="mean")["hysteresis_pa"] == pytest.approx(0.01 * BAR)
    assert "references_apart" in codes(found)


def test_the_top_point_read_before_and_after_the_wait():
    rows = [
        ("M1", 0, 0),
        ("M1", 5, 5),
        ("M1", 10, 10.002),
        ("M1", 10, 10.004),
        ("M2", 10, 10.004),
        ("M2", 5, 5),
        ("M2", 0, 0),
    ]
    found = results(gauge(rows, ("series", "reference pressure [bar]", "reading [bar]")))
    assert one(found["manometer_points"], point=3, direction="up")["deviation_pa"] == pytest.approx(0.003 * BAR)


def test_a_fluctuating_display_widens_the_resolution():
    assert results(edited(BASIC, fluctuation="0.004 bar"))["manometer_points"]["resolution_pa"][0] == pytest.approx(
        0.005 * BAR
    )


def test_standard_deviation_of_each_direction():
    point = one(results(COMPREHENSIVE)["manometer_points"], point=2, direction="up")
    assert point["standard_deviation_pa"] == pytest.approx(statistics.stdev([24.943, 24.898, 24.952]) * BAR)


def test_a_reference_gauge_is_corrected_by_its_certificate_and_the_head():
    certificate = run_file(
        {"kind": "certificate", "instrument": "REF", "date": "2025-01-01"},
        ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"),
        [(0, 0, 0.001), (10, 0.02, 0.003)],
    )
    keys = {
        "reference": "REF",
        "reference_uncertainty": None,
        "fluid": "water",
        "gravity": "9.81 m/s2",
        "air_density": "1.2 kg/m3",
    }
    text = gauge(
        [(0, 0, 0), (5.01, 5, 5), (10.02, 10, 10)],
        ("reference reading [bar]", "M1 [bar]", "M2 [bar]"),
        height_above_reference="0.1 m",
        **keys,
    )
    point = one(Standards(certificate).results(text)["manometer_points"], point=2, direction="mean")
    assert point["reference_pressure_pa"] == pytest.approx(5 * BAR - 998.8 * 9.81 * 0.1)
    assert point["reference_uncertainty_pa"] == pytest.approx(0.002 * BAR)


def test_a_balance_as_reference_carries_its_budget():
    standards = Standards(example("msl-certificate"))
    rows = [("vented", 0, 0), ("tare+stack", 500.7, 500.7)]
    keys = {
        "range": "0 to 500 bar",
        "reference": "MSL-DWT",
        "reference_uncertainty": None,
        "date": "2024-06-03",
        "gravity": "9.8028 m/s2",
    }
    keys |= {
        "fluid": "oil",
        "fluid_density": "860 kg/m3",
        "height_above_reference": "320 mm",
        "piston_temperature": "21.51 degC",
    }
    found = standards.results(gauge(rows, ("reference load", "M1 [bar]", "M2 [bar]"), **keys))
    point = one(found["manometer_points"], point=2, direction="mean")
    assert point["reference_pressure_pa"] == pytest.approx(50.0690e6, abs=50)  # MSL guide, example 6
    budget = found["uncertainty_budgets"].filter(result="reference pressure", point=2)
    assert 2 * math.hypot(*budget["contribution"]) == pytest.approx(point["reference_uncertainty_pa"])
    assert one(budget, component="B2 to B4 certified pressure")["contribution"] == pytest.approx(
        7e-5 / 2.1 * 50.0717e6, rel=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "limit_bar", "verdict", "rule"),
    [
        ({"permissible_error": "0.1 % FS"}, 0.01, "pass", "simple acceptance"),
        ({"permissible_error": "0.1 % FS", "decision_rule": "guard band"}, 0.01, "fail", "guard band of 1 U"),
        ({"permissible_error": "0.1 % FS", "guard_band_factor": 0.4}, 0.01, "pass", "guard band of 0.4 U"),
        ({"permissible_error": "0.1 % of reading"}, 0.005, "fail", "simple acceptance"),
        ({"permissible_error": "9 mbar"}, 0.009, "pass", "simple acceptance"),  # on the limit
        ({"permissible_error": "class 0.05 + 0.1 % of reading + 0.1 kPa"}, 0.011, "pass", "simple acceptance"),
    ],
)
def test_conformity(keys, limit_bar, verdict, rule):
    found = results(gauge([(0, 0, 0), (5, 5.009, 5.009), (10, 10, 10)], **keys))
    result = one(found["manometer_results"])
    assert (result["conformity"], result["decision_rule"]) == (verdict, rule)
    assert mean_at(found, 5)["permissible_error_pa"] == pytest.approx(limit_bar * BAR)


def test_linearity_agrees_with_a_linear_programme():
    found = results(COMPREHENSIVE)
    mean = found["manometer_points"].filter(direction="mean")
    x, y = (mean[name].to_numpy() / BAR for name in ("reference_pressure_pa", "deviation_pa"))
    ones = np.ones_like(x)
    bounds = np.vstack([np.column_stack([ones, x, -ones]), np.column_stack([-ones, -x, -ones])])
    best = linprog([0, 0, 1], bounds, np.concatenate([y, -y]), bounds=(None, None)).fun
    terminal = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]])).max()
    result = one(found["manometer_results"])
    assert (result["independent_linearity_pa"], result["terminal_linearity_pa"]) == pytest.approx(
        (best * BAR, terminal * BAR), rel=1e-5
    )


def test_an_initial_check_is_as_found_and_says_what_it_lacks():
    found = results(template("manometer-initial-check"))
    assert one(found["runs"])["condition"] == "as found"
    assert "hysteresis and zero error are not determined" in " ".join(found["findings"]["message"])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (edited(BASIC, ("200.113,200.088,200.075,,\n", "")), "too_few_points"),
        (edited(BASIC, ambient_temperature="30 degC"), "room_conditions"),
        (edited(BASIC, permissible_error="0.03 bar"), "reference_too_uncertain"),
        (edited(BASIC, mode="differential"), "line_pressure"),
        (edited(BASIC, bench="3"), "unknown_key"),
    ],
)
def test_findings(text, code):
    assert code in codes(results(text)) - codes(results(BASIC))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            edited(COMPREHENSIVE, ("49.974,49.967", "49.974,")),
            'line 14, column 4, "M3": M3 has no reading at 50.029 bar',
        ),
        (edited(BASIC, procedure="comprehensive"), "needs the series M4"),
        (
            gauge([(0, 0, 0, 0), (10, 10, 10, 10)], ("reference pressure [bar]", "M1 [bar]", "M2 [bar]", "M4 [bar]")),
            "M3, which opens its cycle, is missing",
        ),
        (BASIC.partition("reference pressure [")[0] + "reference pressure [bar],M2 [bar]\n0,\n50,\n", "needs readings"),
        (edited(BASIC, ("49.934", "499.34")), 'line 13, column 2, "M1": it is more than half the span'),
        (edited(BASIC, resolution=None), '"resolution": missing'),
        (edited(BASIC, reference_uncertainty=None), '"reference uncertainty": missing'),
        (edited(BASIC, ("reference pressure [bar]", "reference pressure [MPa]")), "far outside the range"),
        (edited(BASIC, mode="negative gauge"), "written with their sign"),
        (edited(BASIC, permissible_error="0.1 %"), "does not say of what"),
        (edited(TRANSDUCER, signal_uncertainty="0.1 mA"), "does not go with"),
        (edited(TRANSDUCER, remounted_before="M4"), "opens a later cycle"),
        (electrical("mA", lambda p: 4 + 1.6 * p, characteristic="through origin"), 'use "with offset"'),
        (electrical("mA", lambda p: 4), "does not change with pressure"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


def test_terms_beside_a_stated_reference_are_added():
    text = gauge([(0, 0, 0), (10, 10, 10)], reference_stability="0.006 bar", reference_repeatability="0.003 bar")
    assert mean_at(results(text), 10)["reference_uncertainty_pa"] == pytest.approx(math.hypot(200, 600, 300))


def test_a_transmitter_does_not_pass_against_its_own_line():
    keys = {"permissible_error": "0.25 % FS"}
    verdicts = [
        one(results(electrical("V", lambda p: 0.25 + 0.94 * p, **keys, **more))["manometer_results"])
        for more in ({}, {"output_range": "0 to 10 V", "supply_voltage": "24 V"}, {"characteristic": "with offset"})
    ]
    assert [(each["conformity"], each["decision_rule"]) for each in verdicts] == [
        (None, None),
        ("fail", "simple acceptance"),
        ("pass", "simple acceptance, against the fitted characteristic"),
    ]


def test_a_custom_series_with_a_hole_is_said_to_be_left_out():
    found = results(edited(COMPREHENSIVE, ("24.898,24.958", "24.898,"), procedure="custom"))
    assert one(found["findings"], code="not_used")["message"].startswith("M4 is not read at every point")


def test_the_reference_s_span_is_not_guessed_against_its_certificate():
    standards = Standards(template("certificate-gauge"))
    text = gauge([(-1, -1, -1), (1, 1, 1)], range="±1 bar", reference="EX-DPG", reference_uncertainty="0.025 % FS")
    assert '"reference range": its certificate is for 0 bar to 20 bar' in standards.refusal(text)
    found = standards.results(edited(text, reference_range="0 to 20 bar"))
    assert mean_at(found, 1)["reference_uncertainty_pa"] == pytest.approx(500)


def test_a_differential_pressure_can_fall_as_far_as_the_line_pressure_allows():
    head = edited(template("manometer-differential"), procedure="custom", range="-5 to 5 bar").partition("\n\n")[0]
    run = f"{head}\n\nreference pressure [bar],M1 [bar]\n-5,-5.002\n0,0\n5,5.001\n"
    found = results(run)["manometer_points"].filter(direction="mean")
    assert list(found["deviation_pa"]) == pytest.approx([-200, 0, 100])
    for keys in ({"line_pressure": "3 bar"}, {"mode": "gauge"}):
        assert "-5 bar is not possible" in refusal(edited(run, **keys))
