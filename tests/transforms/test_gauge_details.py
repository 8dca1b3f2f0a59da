"""The gauges of the simulated metrology lab, and what a certificate selects from their results."""

import math
from statistics import stdev

import pytest

from tests.metrology_lab import LAB, LAB_TOML, case, standards, told
from tests.support import BAR, edited, example, one, results


def means(tables):
    return tables["manometer_points"].filter(direction="mean").sort("point")


def test_every_point_outside_the_scope_is_marked_and_named():
    tables = LAB.results(case("gauge-outside-scope"))
    assert means(tables)["outside_scope"].to_list() == [False] * 8 + [True] * 3  # gas is accredited to 70 bar
    assert told(tables, "outside_scope") == [
        "The pressure at every point from 80 bar to 100 bar lies outside the laboratory's accredited scope"
    ]
    assert LAB.results(case("root-outside-scope"))["manometer_points"]["outside_scope"].all()  # it names no fluid
    assert not results(case("gauge-outside-scope"))["manometer_points"]["outside_scope"].any()  # no scope is stated


def test_both_ends_of_a_scope_are_named_apart():
    tables = standards(LAB_TOML.replace("0.1 to 70 bar", "15 to 80 bar")).results(case("gauge-outside-scope"))
    assert means(tables)["outside_scope"].to_list() == [True] * 2 + [False] * 7 + [True] * 2
    assert sorted(message.partition(" lies")[0] for message in told(tables, "outside_scope")) == [
        "The pressure at every point from 0 bar to 10 bar",
        "The pressure at every point from 90 bar to 100 bar",
    ]


def test_every_point_outside_the_certified_range_is_marked_and_named():
    tables = LAB.results(case("root-outside-scope"))  # OIL is certified from 1 MPa
    assert means(tables)["outside_certified_range"].to_list() == [False] + [True] * 6
    assert told(tables, "outside_certified_range")[0].startswith("The pressures from 6.25 mbar to 250 mbar are outside")
    assert not LAB.results(case("transmitter"))["manometer_points"]["outside_certified_range"].any()


def test_a_remounting_counts_once():
    tables = LAB.results(case("remounted-standard-deviation"))
    top = means(tables).row(-1, named=True)
    resolution, zero_error, repeatability, reproducibility, hysteresis = 0.01, 0.04, 0.02, 0.20, 0.02 / 3
    widths = math.hypot(resolution, zero_error, repeatability, reproducibility, hysteresis)
    assert top["uncertainty_pa"] / BAR == pytest.approx(2 * math.hypot(0.005, widths / math.sqrt(12)))
    assert round(top["uncertainty_pa"] / BAR, 3) == 0.119
    assert top["repeatability_deviation_pa"] is None
    assert "their difference b′" in told(tables, "not_determined")[0]


def test_a_standard_deviation_is_pooled_within_the_mountings():
    head, _, _ = edited(case("remounted-standard-deviation"), procedure="custom").partition("\n\n")
    table = "reference pressure [bar],M1 [bar],M3 [bar],M5 [bar],M7 [bar]\n0,0,0,0,0\n100,100.00,100.02,100.20,100.24\n"
    top = means(LAB.results(f"{head}\n\n{table}")).row(-1, named=True)
    assert top["repeatability_deviation_pa"] / BAR == pytest.approx(math.sqrt((2 * 0.01**2 + 2 * 0.02**2) / 2))
    assert top["reproducibility_pa"] / BAR == pytest.approx(0.24)


def test_the_standard_procedure_gives_a_standard_deviation_of_three():
    text = edited(case("standard-deviation-of-three"), ("50.03,50.02,50.02", "50.03,50.03,50.05"))
    deviations = means(LAB.results(text))["repeatability_deviation_pa"] / BAR
    at_50_bar = stdev([50.02, 50.03, 50.05])
    assert deviations.to_list() == pytest.approx([0] * 3 + [at_50_bar] * 5 + [0] * 3, abs=1e-12)  # the larger neighbour
    assert means(LAB.results(case("standard-deviation-of-three")))["repeatability_pa"].is_null().all()


def test_at_a_height_of_zero_gravity_and_air_need_no_uncertainty():
    assert told(LAB.results(case("zero-height")), "uncertainty_not_stated") == []
    (lacking,) = told(LAB.results(edited(case("zero-height"), height_above_reference="5 mm")), "uncertainty_not_stated")
    assert "gravity uncertainty" in lacking and "air density uncertainty" in lacking


def test_a_transmitters_errors_are_given_as_outputs():
    points = LAB.results(case("transmitter"))["manometer_points"]
    rising_ma = [12.0372, 12.0355, 12.0335]  # at 50 bar, over 100 ohm
    point = one(points, point=6, direction="up")
    assert point["signal_deviation"] == pytest.approx(sum(rising_ma) / 3 - 12)
    assert point["deviation_of_span"] == pytest.approx((sum(rising_ma) / 3 - 12) / 16)
    assert point["signal_standard_deviation"] == pytest.approx(stdev(rising_ma))
    assert point["signal_permissible_error"] == pytest.approx(0.04)
    assert point["signal_expanded_uncertainty"] == pytest.approx(point["uncertainty_pa"] / BAR * 0.16)

    largest = one(points, is_largest=True)  # the mean of both directions is smaller
    assert (largest["point"], largest["direction"], largest["is_decisive"]) == (9, "down", True)
    assert largest["signal_deviation"] == pytest.approx((16.8398 + 16.8392 + 16.8400) / 3 - 16.8)


def test_the_decisive_deviation_need_not_be_the_largest():
    points = LAB.results(edited(case("transmitter"), permissible_error="0.01 mA + 1 % of reading"))["manometer_points"]
    assert one(points, is_largest=True)["point"] == 9
    decisive = one(points, is_decisive=True)
    assert (decisive["point"], decisive["direction"], decisive["conformity"]) == (1, "down", "fail")
    unjudged = LAB.results(edited(case("transmitter"), permissible_error=None))["manometer_points"]
    assert unjudged["is_decisive"].is_null().all()


@pytest.mark.parametrize(
    ("keys", "cmc", "source", "uncertainty_bar"),
    [
        ({}, "1 Pa", "guide's floor", 0.05),
        ({"uncertainty_floor": "0.06 bar"}, "1 Pa", "lab's floor", 0.06),
        ({"uncertainty_floor": "0.06 bar"}, "0.07 bar", "CMC", 0.07),
        ({"procedure": "custom"}, "1 Pa", "calculated", 2 * math.hypot(0.0021, 0.02 / math.sqrt(12))),
    ],
)
def test_it_is_said_which_uncertainty_is_a_floor(keys, cmc, source, uncertainty_bar):
    lab = standards(f'[[cmc.pressure]]\nrange = "0 to 100 bar"\nuncertainty = "{cmc}"')
    top = means(lab.results(edited(case("standard-deviation-of-three"), **keys))).row(-1, named=True)
    assert top["uncertainty_from"] == source
    assert top["uncertainty_pa"] / BAR == pytest.approx(uncertainty_bar)


# cg-17 table E2b.2: the error spans of S at 20, 40, … 200 bar, in 1e-6 (mV/V)/bar, about S0 = 0.01000151 (mV/V)/bar.
ERROR_SPANS = [11.8, 10.3, 9.64, 8.19, 6.97, 5.27, 4.11, 2.59, 3.10, 3.97]


@pytest.mark.parametrize(
    ("tolerance", "limits"),
    [
        ("0.12 % of value", [12.0] * 10),
        ("0.09 % of value", [9.0] * 10),
        ("0.02 % of value + 0.04 bar", [2 + 400 / bar for bar in range(20, 201, 20)]),
    ],
)
def test_the_transmission_coefficient_against_its_tolerance(tolerance, limits):
    tables = results(edited(example("cg17-2-transducer"), transmission_tolerance=tolerance))
    points, result = means(tables)[1:], one(tables["manometer_results"])
    assert (1e6 * BAR * points["transmission_limit_per_pa"]).to_list() == pytest.approx(limits, rel=1e-3)
    verdicts = ["pass" if span <= limit else "fail" for span, limit in zip(ERROR_SPANS, limits, strict=True)]
    assert points["transmission_conformity"].to_list() == verdicts
    assert result["transmission_conformity"] == ("fail" if "fail" in verdicts else "pass")
    assert len(told(tables, "out_of_tolerance")) == ("fail" in verdicts)
    assert 1e6 * BAR * result["max_transmission_error_span_per_pa"] == pytest.approx(11.8, abs=0.05)


def test_the_specified_transmission_coefficient_is_that_of_the_output_range():
    text = edited(example("cg17-2-transducer"), transmission_tolerance="0.12 % of value", range="0 to 200 bar")
    result = one(results(edited(text, output_range="0 to 2 mV/V"))["manometer_results"])
    assert result["specified_transmission_per_pa"] * BAR == pytest.approx(0.01)
    assert result["transmission_conformity"] == "fail"  # at 20 bar, 6.66e-6 + 6.68e-6 is more than 12e-6
