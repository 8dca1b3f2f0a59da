"""The signs and factors of the formulas for balances, on cases small enough to work by hand."""

import math

import polars as pl
import pytest

from schemas.text import run_file
from tests.support import Standards, one, results
from transforms.balance.equation import piston_pressure, with_neutral_inputs
from transforms.balance.scatter import repeatability_envelope
from transforms.weight_classes import best_class

AREA = 10e-6
# In a vacuum and at the reference temperature, 10 kg on 10 mm² give 9.8 MPa.
CROSS_FLOAT = {
    "mode": "absolute",
    "residual_pressure": "0 Pa",
    "gravity": "9.8 m/s2",
    "mass_basis": "true",
    "piston_temperature": "20 degC",
    "thermal_expansion": "20e-6 1/K",
    "reference_uncertainty": "30 ppm",
}
BY_MASS = ("mass [kg]", "reference pressure [Pa]")
BY_NOMINAL = ("nominal pressure [Pa]", "reference pressure [Pa]")
ONE_PRESSURE = [(10, 9.8e6)] * 3
METHOD_A = {"method": "A", "mass_basis": None, "gravity": "9.80665 m/s2"}
WEIGHING = {
    "sensitivity_weight": "10 mg",
    "resolution": "0.1 mg",
    "repeatability": "0.1 mg",
    "reference_mass": "500 g",
    "reference_density": "8000 kg/m3",
    "reference_uncertainty": "0.2 mg",
}
CYCLE = ("weight", "L1 [mg]", "L2 [mg]", "L3 [mg]", "L4 [mg]")


def file_of(kind, headings=(), rows=(), **keys):
    stated = {name.replace("_", " "): value for name, value in keys.items() if value is not None}
    return run_file({"kind": kind, "instrument": "T", "date": "2025-01-01"} | stated, headings, rows)


def cross_float(headings, rows, **keys):
    return results(file_of("cross-float", headings, rows, **CROSS_FLOAT | keys))


def close_to(expected, rel=1e-9):
    """Without pytest's absolute tolerance, which is as large as the uncertainty of an area."""
    return pytest.approx(expected, rel=rel, abs=0)


def test_method_b_keeps_its_area_in_the_history_at_20_degrees():
    """An area of 10 mm² at 23 °C is smaller by 3 · 20 ppm at 20 °C."""
    tables = cross_float(BY_MASS, ONE_PRESSURE, reference_temperature="23 degC", piston_temperature="23 degC")
    assert one(tables["cross_float_results"])["a0_m2"] == close_to(10e-6)
    assert one(tables["history"], quantity="effective area")["value"] == close_to(9.9994e-6)


def test_a_certificate_s_area_in_the_history():
    """It is at 20 °C too. The U of the pressure bounds its U, and the reference's is the part that it shares."""
    text = file_of(
        "certificate",
        effective_area="10 mm2",
        reference_temperature="23 degC",
        thermal_expansion="20e-6 1/K",
        pressure_uncertainty="50 ppm",
        reference="R",
        reference_uncertainty="20 ppm",
    )
    area = one(results(text)["history"], quantity="effective area")
    assert (area["value"], area["uncertainty"], area["reference_uncertainty"]) == close_to((9.9994e-6, 5e-10, 2e-10))


def test_a_correction_is_the_opposite_of_a_deviation():
    headings = ("reference pressure [Pa]", "correction [Pa]", "uncertainty [Pa]")
    tables = results(file_of("certificate", headings, [(1000, 3, 1), (2000, -2, 1)]))
    assert tables["certificate_points"]["deviation_pa"].to_list() == [-3, 2]


@pytest.mark.parametrize(
    ("headings", "load", "keys", "table"),
    [(BY_MASS, 10, {}, "cross_float_results"), (BY_NOMINAL, 9.8e6, METHOD_A, "generated_pressure_points")],
)
def test_a_load_that_generates_more_clockwise(headings, load, keys, table):
    """98 Pa of 9.8 MPa are 10 ppm."""
    offsets = [(48, "clockwise"), (-48, "anticlockwise"), (50, "clockwise"), (-50, "anticlockwise")]
    tables = cross_float((*headings, "rotation"), [(load, 9.8e6 + pa, way) for pa, way in offsets], **keys)
    assert one(tables[table])["rotation_effect"] == close_to(10e-6, rel=1e-4)
    assert "generates +10 ppm" in one(tables["findings"], code="rotation")["message"]


def test_the_envelope_of_repeatability_touches_the_outermost_deviations():
    """9 Pa + 3e-6 p passes through the first and the last, and 1 Pa above the second."""
    levels = pl.DataFrame({"run": 0, "piston_range": "", "p": [1e6, 2e6, 4e6], "s": [12.0, 14.0, 21.0]})
    envelope = one(repeatability_envelope(levels, "p", "s"))
    assert (envelope["repeatability_constant_pa"], envelope["repeatability_relative"]) == close_to((9, 3e-6))


def test_use_in_absolute_mode_adds_in_quadrature():
    tables = cross_float(
        BY_MASS,
        ONE_PRESSURE,
        mode="gauge",
        residual_pressure=None,
        mass_basis="conventional",
        air_density="1.2 kg/m3",
        absolute_mode_uncertainty="40 ppm",
    )
    result, area = one(tables["cross_float_results"]), AREA * (1 - 1.2 / 8000)
    assert (result["a0_uncertainty_m2"], result["a0_absolute_uncertainty_m2"]) == close_to(
        (30e-6 * area, 50e-6 * area), rel=1e-5
    )


def test_a_larger_held_lambda_gives_a_smaller_area():
    """A0 = A / (1 + λp), so its derivative by λ is −A·p."""
    keys = {"distortion_coefficient": "0 1/Pa", "distortion_coefficient_uncertainty": "2e-13 1/Pa"}
    budget = cross_float(BY_MASS, ONE_PRESSURE, **keys)["uncertainty_budgets"]
    component = one(budget, result="effective area", component="B3 distortion coefficient")
    assert component["sensitivity"] == close_to(-AREA * 9.8e6, rel=1e-6)


def test_what_a_scatter_of_10_ppm_leaves_of_lambda():
    """At half and at full pressure, the areas are 10 ppm low, right and 10 ppm high. So s is 10 ppm and the slope 0.

    That slope has u = s / √(6 · 0.25²) over the range, and A0 lies 0.75 of the range from the mean pressure.
    """
    rows = [(mass * (1 + error), mass * 0.98e6) for error in (-1e-5, 0, 1e-5) for mass in (5, 10)]
    tables = cross_float(BY_MASS, rows)
    left_out = one(tables["uncertainty_budgets"], component="distortion that is left out")
    assert left_out["contribution"] == close_to(0.75 * 1e-5 / math.sqrt(6 * 0.25**2) * AREA, rel=1e-6)
    levels = tables["cross_float_pressures"]
    assert levels["residual_standard_deviation_pa"].to_list() == close_to([49, 98], rel=1e-6)
    assert levels["area_standard_deviation_m2"].to_list() == close_to([1e-10, 1e-10], rel=1e-6)
    # A mass that is 10 ppm heavy would generate 10 ppm more than the reference reads.
    assert tables["cross_float_points"]["residual_pa"].to_list() == pytest.approx([-49, -98, 0, 0, 49, 98], abs=1e-4)


def test_method_a_in_absolute_mode():
    """Under a residual pressure of 2 Pa, a load marked 1 MPa that balances 1,000,502 Pa generates 500 Pa too much."""
    rows = [(1e6, 1_000_492), (1e6, 1_000_502), (1e6, 1_000_512)]
    tables = cross_float(BY_NOMINAL, rows, residual_pressure="2 Pa", **METHOD_A)
    point = one(tables["generated_pressure_points"])
    assert (point["deviation_pa"], point["relative_deviation"]) == close_to((-500, -500 / 1_000_500))
    reference = one(tables["uncertainty_budgets"], component="reference: stated uncertainty")
    assert reference["sensitivity"] == close_to(-1, rel=1e-4)


def test_a_comparison_s_difference_falls_with_the_reference():
    text = file_of(
        "comparison",
        ("reference pressure [Pa]", "pressure [Pa]"),
        [(1000, 1005)],
        mode="gauge",
        reference="R",
        uncertainty="6 Pa",
        reference_uncertainty="8 Pa",
    )
    tables = results(text)
    assert dict(tables["uncertainty_budgets"]["component", "sensitivity"].rows()) == close_to(
        {"instrument's pressure": 1, "reference: stated uncertainty": -1}
    )
    assert one(tables["comparison_points"])["normalized_error"] == close_to(5 / 10)


def pressure_of(**inputs):
    return piston_pressure(with_neutral_inputs(pl.DataFrame([inputs])).to_dict()).item()


def test_both_distortion_coefficients_widen_the_piston():
    """At 100 MPa, λ adds 100 ppm to the area and λ′ 20 ppm, so 10 mm² carry 1000.12 N."""
    inputs = {"lambda_per_pa": 1e-12, "lambda2_per_pa2": 2e-21, "effective_area_m2": AREA, "gravity_m_s2": 10.0}
    assert pressure_of(true_mass_kg=100.012, **inputs) == close_to(100e6)


def test_a_tare_pressure_goes_with_gravity():
    assert pressure_of(tare_pressure_pa=98_066.5, effective_area_m2=AREA, gravity_m_s2=9.78) == close_to(97_800)


def test_the_volume_of_a_conventional_mass_counts_only_by_the_air_s_distance_from_standard():
    """10 kg of 8000 ± 100 kg/m³ have 1250 ± 15.625 cm³. In air 0.2 kg/m³ thinner, that is 3.125 mg, or 3.0625 Pa."""
    certificate = file_of(
        "certificate",
        ("weight", "mass [kg]", "density [kg/m3]"),
        [("P", 10, 8000)],
        effective_area="10 mm2",
        effective_area_uncertainty="20 ppm",
        mass_basis="conventional",
        weight_density_uncertainty="200 kg/m3",
    )
    run = file_of(
        "pressure",
        ("load",),
        [("P",)],
        mode="gauge",
        gravity="9.8 m/s2",
        air_density="1.0 kg/m3",
        piston_temperature="20 degC",
    )
    volume = one(Standards(certificate).results(run)["uncertainty_budgets"], component="weight volume")
    assert volume["contribution"] == close_to(3.0625, rel=1e-5)


def test_a_second_reference_is_buoyed_by_the_air_of_the_day():
    """The weight balances 500 g in air of 1 kg/m³, and 300 g when immersed in a liquid of 1001 kg/m³.

    So 1000 kg/m³ times its volume is what 200 g of steel weigh in that air. MetAs eq. 4 is of first order.
    """
    headings = (*CYCLE, "immersed reading [g]", "second reference reading [g]")
    text = file_of(
        "weighing",
        headings,
        [("w", 0, 0, 10, 10, 300, 300)],
        air_density="1 kg/m3",
        liquid_density="1001 kg/m3",
        second_reference_mass="300 g",
        **WEIGHING,
    )
    assert one(results(text)["weighing_results"])["volume_m3"] == close_to(0.2 * (1 - 1 / 8000) / 1000, rel=1e-7)


def test_the_resolution_limits_the_sensitivity():
    """The step of 10 mg is two readings, each with u = 0.1 mg / √12. It scales a difference of 20 mg."""
    text = file_of("weighing", CYCLE, [("w", 0, 20, 30, 10)], air_density="1.2 kg/m3", density="8000 kg/m3", **WEIGHING)
    sensitivity = one(results(text)["uncertainty_budgets"], result="conventional mass", component="sensitivity")
    assert sensitivity["contribution"] == close_to(20e-6 * math.sqrt(2) * 0.1 / math.sqrt(12) / 10, rel=1e-5)


@pytest.mark.parametrize(("uncertainty_mg", "expected"), [(0.53, "E2"), (0.54, "F1")])
def test_a_class_needs_a_third_of_its_permissible_error(uncertainty_mg, expected):
    """OIML R 111-1 permits 1.6 mg for 1 kg of class E2."""
    assert pl.select(best_class(pl.lit(1.0), pl.lit(uncertainty_mg * 1e-6))).item() == expected
