"""How an amendment widens each kind of result. The expected values are worked by hand."""

from datetime import date
from types import SimpleNamespace

import pytest

from reports.documents.amendment import amended
from reports.documents.certificate import verdict_of
from reports.documents.certificate_pages import _shift_cells
from reports.results import marks
from reports.section import RunData
from warehouse.shifts import Move, Shift

DAY = date(2026, 1, 1)


def move(shifts, reference="R", either_way=0.0, relative=None):
    by_pressure = {pressure: Shift(middle, either_way) for pressure, middle in shifts.items()}
    return Move("a", 1, reference, reference, DAY, DAY, None, relative, by_pressure)


def after(moves, **views):
    return amended(RunData({}, views), moves)


def judged(deviation, guard_factor):
    """U is 10, and the permissible error 100."""
    limit = 100 - 10 * guard_factor
    return {
        "reference_pressure_pa": 1000,
        "deviation_pa": deviation,
        "uncertainty_pa": 10,
        "permissible_error_pa": 100,
        "acceptance_limit_pa": limit,
        "conformity": "pass" if abs(deviation) <= limit else "fail",
    }


@pytest.mark.parametrize(
    ("guard_factor", "limit"), [(0, 100 - 30), (0.5, 100 - 5 - 30), (1, 100 - 40), (2, 100 - 2 * 40)]
)
def test_the_whole_shift_widens_u_and_narrows_the_limit(guard_factor, limit):
    points = [judged(deviation, guard_factor) for deviation in (limit, -limit, limit + 1, -limit - 1)]
    widened = after([move({1000: -25}, either_way=5)], generated_pressure_points=points)["generated_pressure_points"]
    assert [point["conformity"] for point in widened] == ["pass", "pass", "fail", "fail"]
    assert {(point["uncertainty_pa"], point["acceptance_limit_pa"]) for point in widened} == {(40, limit)}


def test_of_one_standard_the_largest_move_counts_and_standards_add():
    moves = [move({1000: 3}), move({1000: -7}), move({1000: 2}, reference="other")]
    point = {"reference_pressure_pa": 1000, "difference_pa": 38, "uncertainty_pa": 10}
    (widened,) = after(moves, comparison_points=[point])["comparison_points"]
    assert (widened["uncertainty_pa"], widened["normalized_error"]) == (19, 2)


def test_a_fit_passes_the_shift_on_to_the_area_its_distortion_and_its_tare():
    pressures = (1e6, 2e6, 4e6, 8e6)
    shifts = {p: 20e-6 * p + 3e-12 * p**2 + 50 for p in pressures}
    points = [{"reference_pressure_pa": p, "effective_area_m2": 1e-5, "area_uncertainty_m2": 1e-10} for p in pressures]
    result = {"a0_m2": 1e-5, "a0_uncertainty_m2": 1e-10, "a0_absolute_uncertainty_m2": None, "a0_type_a_m2": 1}
    result |= {"lambda_uncertainty_per_pa": 1e-12, "lambda_type_a_per_pa": 1, "lambda2_type_a_per_pa2": None}
    result |= {"tare_uncertainty_pa": 10, "tare_type_a_pa": 1}
    data = after([move(shifts)], cross_float_points=points, cross_float_results=[result])
    (widened,) = data["cross_float_results"]
    uncertainties = [
        widened[name] for name in ("a0_uncertainty_m2", "lambda_uncertainty_per_pa", "tare_uncertainty_pa")
    ]
    assert uncertainties == pytest.approx([3e-10, 4e-12, 60], rel=1e-6, abs=0)
    assert data["cross_float_points"][0]["area_uncertainty_m2"] == pytest.approx(1e-10 + 73e-11, rel=1e-9, abs=0)


def test_a_transmitter_s_coefficient_takes_the_slope_of_the_shift():
    plain = {"direction": "mean", "conformity": None, "uncertainty_pa": 1, "error_span_pa": 2}
    plain |= {
        "transmission_per_pa": 4,
        "transmission_relative_uncertainty": 0.01,
        "transmission_error_span_per_pa": 0.05,
    }
    plain |= {"transmission_conformity": "pass", "transmission_limit_per_pa": 0.13}
    result = {"conformity": None, "characteristic": "with offset", "transmission_per_pa": 4}
    result |= {"transmission_uncertainty_per_pa": 0.04, "specified_transmission_per_pa": 4}
    result |= {"max_transmission_error_span_per_pa": 0.05, "transmission_conformity": "pass"}
    points = [plain | {"reference_pressure_pa": pressure} for pressure in (100, 200)]
    data = after([move({100: 3, 200: 4})], manometer_points=points, manometer_results=[result])
    (widened,) = data["manometer_results"]
    assert widened["transmission_uncertainty_per_pa"] == pytest.approx(0.04 + 4 * 0.01)
    assert (widened["max_error_span_pa"], widened["transmission_conformity"]) == (6, "fail")
    assert widened["max_transmission_error_span_per_pa"] == pytest.approx(0.05 + 4 * 0.03)
    assert [point["transmission_conformity"] for point in data["manometer_points"]] == ["fail", "pass"]


def test_the_shift_narrows_the_tolerance_of_a_weight():
    """Of 5 ppm, a shift of 3 ppm leaves 2 ppm."""
    weight = {"conventional_mass_kg": 2, "nominal_mass_kg": 2, "uncertainty_kg": 1e-6, "true_mass_uncertainty_kg": 2e-6}
    weight |= {"adjustment_tolerance": 5e-6, "conformity": "pass"}
    deviations = {"A": 1.9e-6, "B": 2.1e-6, "C": -2.1e-6}
    weights = [weight | {"weight": name, "relative_deviation": value} for name, value in deviations.items()]
    data = RunData({"kind": "weighing", "condition": None}, {"weighing_results": weights})
    assert verdict_of(data).conformity == "pass"
    verdict = verdict_of(amended(data, [move({}, relative=-3e-6)]))
    assert verdict.conformity == "fail" and verdict.statement.endswith("is allowed for: B, C.")
    assert "less the possible shift" in verdict.rule


def test_a_divider_and_a_weight():
    points = [
        {"hydraulic_change_pa": 1e4, "gas_pressure_pa": 100},
        {"hydraulic_change_pa": 2e4, "gas_pressure_pa": 200},
    ]
    result = {"dividing_ratio_uncertainty": 0.001}
    data = after([move({1e4: 1, 2e4: 4})], divider_points=points, divider_results=[result])
    assert data["divider_results"][0]["dividing_ratio_uncertainty"] == pytest.approx(0.001 + (0.01 + 0.02) / 2)
    weight = {"conventional_mass_kg": 2, "uncertainty_kg": 1e-6, "true_mass_uncertainty_kg": 2e-6, "conformity": None}
    (widened,) = after([move({}, relative=-3e-6)], weighing_results=[weight])["weighing_results"]
    assert (widened["uncertainty_kg"], widened["true_mass_uncertainty_kg"]) == pytest.approx((7e-6, 8e-6))


def test_a_widened_floor_says_so_and_is_rounded_as_in_the_results():
    """0.032 bar and 0.0072 bar are 0.0392 bar. The results never round a floor down, so they print 0.040 bar."""
    point = {"reference_pressure_pa": 3.2e5, "uncertainty_pa": 3200, "uncertainty_from": "lab's floor"}
    point |= {"conformity": None, "cmc_pa": None}
    (widened,) = after([move({3.2e5: 720})], generated_pressure_points=[point])["generated_pressure_points"]
    assert _shift_cells(widened, SimpleNamespace(size=1e5)) == ["3.200", "0.032", "0.0072", "0.040"]
    added = "The possible shift has been added to this U."
    assert marks.with_legend("", [widened]).endswith(added) and marks.floor_note(widened).endswith(added)
    assert added not in marks.with_legend("", [point])
