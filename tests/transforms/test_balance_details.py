"""The balances, dividers and weights of the simulated metrology lab."""

import math
from statistics import stdev

import pytest

from tests.metrology_lab import LAB, LAB_TOML, case, standards, told
from tests.support import edited, one, results


def test_an_extrapolations_uncertainty_stands_beside_a_stated_stability():
    """U is 4.12 Pa without it. The predicted ratio is known to a little over its certificates' 40 ppm, or 3.6 Pa."""
    point = one(LAB.results(case("divider-extrapolated"))["pressure_points"])
    assert point["uncertainty_pa"] == pytest.approx(5.48, abs=0.01)


def test_a_force_cells_calibration_reading_has_its_own_zero():
    pressure_pa = 1.5 * 9.8028 * (1 - 1.19 / 8000) / 980.49e-6
    assert round(pressure_pa, 3) == 14994.557
    tables = LAB.results(case("force-zero-column"))
    assert tables["pressure_points"]["pressure_pa"].to_list() == pytest.approx([pressure_pa] * 3, abs=1e-6)
    assert any("that of the first row" in message for message in told(tables, "default_used"))

    tables = LAB.results(edited(case("force-zero-column"), calibration_zero="0.05 g"))
    scaled_pa = pressure_pa * 500.0002 / 499.9502
    assert tables["pressure_points"]["pressure_pa"].to_list() == pytest.approx([scaled_pa] * 3, abs=1e-6)
    assert not any("that of the first row" in message for message in told(tables, "default_used"))


def test_a_tester_gets_a_gauges_findings():
    poor, short = LAB.results(case("tester-poor-reference")), LAB.results(case("tester-short-range"))
    assert len(told(poor, "reference_too_uncertain")) == 1 and told(poor, "range_not_covered") == []
    assert told(short, "reference_too_uncertain") == []
    assert told(short, "range_not_covered")[0].startswith("The pressures cover only 19% of the range, 0 bar to 1200")
    sound = LAB.results(case("tester-customer-gravity"))
    assert told(sound, "reference_too_uncertain") + told(sound, "range_not_covered") == []
    assert set(sound["generated_pressure_points"]["gravity_m_s2"]) == {9.8119}


def test_pressures_at_the_ends_alone_are_not_spread():
    lines = case("tester-poor-reference").splitlines()
    at_the_ends = "\n".join(line for line in lines if ",100,P" not in line and ",150,P" not in line)
    (message,) = told(LAB.results(at_the_ends), "range_not_covered")
    assert message.startswith("There is no point between 50 bar and 200 bar")


def test_a_testers_points_outside_the_certified_range_are_marked():
    points = LAB.results(case("tester-customer-gravity"))["generated_pressure_points"].sort("point")
    assert points["outside_certified_range"].to_list() == [True] + [False] * 8 + [True]  # OIL has 10 to 500 bar


def test_right_is_clockwise():
    text = case("rotation-left-right")
    tables = LAB.results(text)
    assert 1e6 * tables["generated_pressure_points"]["rotation_effect"][0] == pytest.approx(32, abs=0.5)
    assert len(told(tables, "rotation")) == 1
    unknown = LAB.results(text.replace("left", "widdershins"))
    assert any('in place of "widdershins"' in message for message in told(unknown, "not_used"))


def test_a_residual_pressure_over_a_balance_in_air_gets_advice_that_fits():
    refusal = LAB.refusal(case("divider-residual"))
    assert "the hydraulic balance stands in air" in refusal and "belongs to absolute mode" not in refusal
    result = one(LAB.results(edited(case("divider-residual"), reference_residual_pressure=None))["divider_results"])
    assert result["dividing_ratio"] == pytest.approx(100, rel=1e-3)


def test_a_temperature_at_the_start_and_the_finish_gives_its_mean():
    text = case("temperature-start-finish")
    assert one(LAB.results(text)["pressure_points"])["piston_temperature_c"] == pytest.approx(21.51)  # MSL example 1
    assert "too wide a change" in LAB.refusal(edited(text, piston_temperature="18 to 25 degC"))


def test_a_stated_distortion_coefficient_has_its_source():
    text = case("tester-customer-gravity")
    assert "its source is not recorded" in told(LAB.results(text), "stated_distortion")[0]
    (message,) = told(LAB.results(edited(text, distortion_coefficient_source="elastic theory")), "stated_distortion")
    assert message.endswith("Its source: elastic theory")


CROSS_FLOAT = """kind,cross-float
instrument,PG
date,2025-06-10
mode,gauge
fluid,nitrogen
area model,constant
gravity,9.8 m/s2
air density,1.2 kg/m3
air density uncertainty,0 kg/m3
mass basis,true
weight density,8000 kg/m3
mass uncertainty,10e-6 * m
thermal expansion,9e-6 1/K
piston temperature,20 degC
reference uncertainty,4 Pa + 20e-6 * p

nominal pressure [kPa],mass [kg],reference pressure [kPa]
100,1,100.000
100,1,100.001
100,1,99.998
500,5,500.000
500,5,500.002
500,5,499.999
"""


def test_each_area_has_its_own_uncertainty():
    points = results(CROSS_FLOAT)["cross_float_points"]
    for mass_kg, pressures_pa in ((1, [100_000, 100_001, 99_998]), (5, [500_000, 500_002, 499_999])):
        areas = [mass_kg * 9.8 * (1 - 1.2 / 8000) / pressure for pressure in pressures_pa]
        of_reference, of_mass = 2 / pressures_pa[0] + 10e-6, 5e-6 / (1 - 1.2 / 8000)
        expected = 2 * math.hypot(areas[0] * of_reference, areas[0] * of_mass, stdev(areas))
        point = one(points, series=1, mass_kg=mass_kg)
        assert point["area_uncertainty_m2"] / expected == pytest.approx(1, rel=1e-5)


def test_an_areas_uncertainty_is_not_below_the_capability():
    points = LAB.results(CROSS_FLOAT)["cross_float_points"].filter(series=1).sort("mass_kg")
    assert points["uncertainty_from"].to_list() == ["calculated", "CMC"]
    assert points["area_uncertainty_m2"][1] / points["effective_area_m2"][1] == pytest.approx(60e-6)
    narrow = standards(LAB_TOML.replace("0 to 100 MPa", "0.2 to 100 MPa")).results(CROSS_FLOAT)
    assert narrow["cross_float_points"].sort("mass_kg")["outside_scope"].to_list() == [True] * 3 + [False] * 3


def test_a_hydrostatic_volume_has_its_uncertainty():
    weight = one(LAB.results(case("hydrostatic"))["weighing_results"])
    assert (weight["volume_from"], weight["liquid_density_kg_m3"]) == ("hydrostatic weighing", pytest.approx(998.04))
    # In g and cm3: the weight in air less that in the liquid, over the difference of the two densities.
    in_air = 100 * (1 - 1.17 / 8000) - 0.00158
    in_liquid = 92 * (1 - 1.2 / 8000) / (1 - 1.2 / 7950) * (1 - 1.17 / 7950) - 0.16555 * (1 - 1.17 / 8000)
    volume = (in_air - in_liquid) / (0.99804 - 0.00117)
    assert 1e6 * weight["volume_m3"] == pytest.approx(volume, rel=1e-6)
    in_mg = math.hypot(1, 0.3, 0.16, 0.05 / math.sqrt(3), 0.05 * volume)
    assert 1e6 * weight["volume_uncertainty_m3"] == pytest.approx(1e-3 * in_mg / 0.99687, rel=2e-3)


@pytest.mark.parametrize(
    ("nominal_g", "balance", "conformity"),
    [(100, "50 ppm", "fail"), (99.9988, "50 ppm", "pass"), (99.9978, "50 ppm", "fail"), (100, "500 ppm", "pass")],
)
def test_a_weight_is_judged_against_its_nominal_mass(nominal_g, balance, conformity):
    """MetAs table 1 allows 5 ppm on a balance of 50 ppm, and 50 ppm on one of 500 ppm."""
    tables = LAB.results(edited(case("hydrostatic"), nominal_mass=f"{nominal_g} g", balance_uncertainty=balance))
    weight = one(tables["weighing_results"])
    conventional_g = 100 - 0.00158 + 0.03e-3 * (12.5 - 8.187)
    assert weight["relative_deviation"] == pytest.approx(conventional_g / nominal_g - 1, abs=2e-8)
    assert weight["conformity"] == conformity
    assert len(told(tables, "out_of_tolerance")) == (conformity == "fail")


def test_a_weight_without_its_balances_class_is_not_judged():
    tables = LAB.results(edited(case("hydrostatic"), nominal_mass="100 g", balance_uncertainty=None))
    assert one(tables["weighing_results"])["conformity"] is None
    assert "not judged" in told(tables, "not_determined")[0]
