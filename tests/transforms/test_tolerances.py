"""Outputs and permissible errors as labs meet them daily. The expected limits are worked out by hand."""

import math
from statistics import NormalDist, stdev

import pytest

from tests.support import BAR, DATA, codes, edited, one, refusal, results

PSI = 6894.757293168


def case(name):
    return (DATA / "gauges" / f"{name}.csv").read_text(encoding="utf-8")


def means(text):
    return results(text)["manometer_points"].filter(direction="mean")


def test_a_square_root_is_judged_in_its_output():
    found = results(case("square-root"))
    points = found["manometer_points"].filter(direction="mean")
    ideal = [4 + 16 * math.sqrt(share) for share in (0, 0.25, 0.5, 0.75, 1)]
    errors = [read - each for read, each in zip((4, 12.003, 15.316, 17.858, 20.002), ideal, strict=True)]
    assert list(points["deviation_pa"] * points["slope_per_pa"]) == pytest.approx(errors, abs=1e-9)
    assert list(points["permissible_error_pa"] * points["slope_per_pa"]) == pytest.approx([0.08] * 5)
    assert one(found["manometer_results"])["conformity"] == "pass"
    assert "a square root needs it" in refusal(edited(case("square-root"), output_range=None))


def test_a_pneumatic_output():
    found = results(case("pneumatic"))
    result = one(found["manometer_results"])
    assert (result["conformity"], result["signal_unit"], one(found["runs"])["pressure_unit"][:5]) == (
        "pass",
        "psi",
        "inH2O",
    )
    assert result["max_deviation_pa"] / result["span_pa"] == pytest.approx(0.0025)
    in_output = means(edited(case("pneumatic"), tolerance="0.024 psi"))
    assert list(in_output["conformity"]) == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("written", "limits"),
    [
        ("0.25% FS ± 1 digit", [0.35] * 5),
        ("±(0.1 % of reading + 2 counts)", [0.2, 0.225, 0.25, 0.275, 0.3]),
        ("±3-2-3%", [3, 2, 2, 2, 3]),
        ("0.1 % URL", [0.3] * 5),
        ("0.2 psi or 0.4 % of reading, whichever is greater", [0.2, 0.2, 0.2, 0.3, 0.4]),
        ("0.1 psi up to 30 psi; 0.4 % of reading above 30 psi", [0.1, 0.1, 0.2, 0.3, 0.4]),
        ("1 % FS from 0 to 60 %; 2 % FS from 60 to 100 %", [1, 1, 1, 2, 2]),
    ],
)
def test_permissible_errors_as_data_sheets_write_them(written, limits):
    text = edited(case("plus-one-digit"), tolerance=f'"{written}"', upper_range_limit="300 psi")
    assert list(means(text)["permissible_error_pa"] / PSI) == pytest.approx(limits)


@pytest.mark.parametrize("name", ["plus-one-digit", "three-two-three"])
def test_the_gauges_pass(name):
    assert one(results(case(name))["manometer_results"])["conformity"] == "pass"


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("0.2 psi or 0.4 % of reading", "whichever is greater"),
        ("0.1 psi up to 30 psi", "it says nothing of 50 psi"),
        ("0.02 mA", "its unit is not the output's"),
    ],
)
def test_a_permissible_error_that_is_not_clear_is_refused(written, said):
    assert said in (message := refusal(edited(case("plus-one-digit"), tolerance=written))) and "line 10" in message


def test_a_limit_for_each_point_and_in_the_outputs_unit():
    head = edited(case("plus-one-digit"), tolerance=None).partition("\n\n")[0]
    table = "\n\nreference pressure [psi],M1 [psi],tolerance [psi]\n0,0,0.1\n50,50.2,0.15\n100,100.3,0.4\n"
    assert list(means(head + table)["conformity"]) == ["pass", "fail", "pass"]
    points = means(edited(case("square-root"), transfer_function=None, tolerance="0.08 mA"))
    assert list(points["permissible_error_pa"] / points["reference_pressure_pa"][4]) == pytest.approx([0.005] * 5)


def test_the_probability_of_conformity():
    point = one(means(case("plus-one-digit")), point=5)
    true = NormalDist(0.3, math.hypot(0.01, 0.1 / math.sqrt(12)))
    assert point["conformance_probability"] == pytest.approx(true.cdf(0.35) - true.cdf(-0.35))


def test_a_tester_fails_its_tolerance():
    points = results(case("tester-with-tolerance"))["generated_pressure_points"]
    assert set(points["conformity"]) == {"fail"}
    assert points["relative_deviation"].mean() == pytest.approx(0.0011, abs=1e-4)


def test_twin_ranges_and_both_directions_of_rotation():
    """Clockwise, each load generates 100 ppm more."""
    head = case("tester-with-tolerance").partition("\n\n")[0]
    rows = [
        f"{name},{bar},{way},{bar * (1 + error + 1e-4 * (way == 'clockwise'))},20\n"
        for name, pressures, error in (("low", (10, 30, 60), 0), ("high", (60, 300, 600), 1e-3))
        for bar in pressures
        for way in ("clockwise", "anticlockwise")
    ]
    headings = "piston range,nominal pressure [bar],rotation,reference pressure [bar],piston temperature [degC]\n"
    found = results(f"{head}\n\n{headings}{''.join(rows)}")
    points = found["generated_pressure_points"]
    assert list(points["piston_range"]) == ["low"] * 3 + ["high"] * 3
    assert points["rotation_effect"][0] == pytest.approx(1e-4, rel=1e-2)
    assert {"rotation", "too_few_points"} <= codes(found)
    assert points["repeatability_relative"][0] == pytest.approx(1e-4 / math.sqrt(2), rel=1e-2)


def test_the_standard_deviation_as_repeatability_and_further_terms():
    head = edited(case("plus-one-digit"), repeatability_from="standard deviation", influence_uncertainty="0.06 psi")
    table = "\n\nreference pressure [psi],M1 [psi],M3 [psi],M5 [psi],M7 [psi]\n0,0,0,0,0\n100,100.1,100.3,100.2,100.6\n"
    point = one(means(head.partition("\n\n")[0] + table), point=2)
    expected = 2 * math.hypot(0.01, 0.1 / math.sqrt(12), 0.03, stdev([0.1, 0.3, 0.2, 0.6]))
    assert (point["repeatability_pa"], point["uncertainty_pa"] / PSI) == (None, pytest.approx(expected))
    assert "needs three rising series" in refusal(head)


def test_the_uncertainty_from_modelling():
    """The outputs lie 1, −2, 0, 2 and −1 Hz from 1000 Hz + 100 Hz/bar · p. It is their best line, so s² = 10/3 Hz²."""
    head = edited(case("plus-one-digit"), range="0 to 4 bar", reference_uncertainty="0.002 bar", tolerance=None)
    head = edited(head, resolution=None, indication=None, signal_uncertainty="0.1 Hz", characteristic="with offset")
    text = head.partition("\n\n")[0] + "\n\nreference pressure [bar],M1 [Hz]\n0,1001\n1,1098\n2,1200\n3,1302\n4,1399\n"
    of_modelling, of_the_rest = 2 * math.sqrt(10 / 3) / 100 * BAR, math.hypot(0.002, 0.1 / 100) * BAR
    point = one(means(edited(text, include_modelling="yes")), point=1)
    assert point["modelling_uncertainty_pa"] == pytest.approx(of_modelling)
    assert point["calculated_uncertainty_pa"] == pytest.approx(math.hypot(of_the_rest, of_modelling))
    assert one(means(text), point=1)["calculated_uncertainty_pa"] == pytest.approx(of_the_rest)
