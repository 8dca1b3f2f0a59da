"""Which runs are intermediate checks, and how far each lies from the last calibration."""

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table

CHECK_DAY = "2025-06-01"


def check_values(calibrated, checked, conformity=None, quantity="deviation"):
    """Evaluation 1 has the calibrations, and 2 is the check."""
    series = {"instrument_key": "G", "quantity": quantity}
    history = [series | {"evaluation_id": 1, "run_date": "2025-01-01"} | row for row in calibrated]
    history += [series | {"evaluation_id": 2, "run_date": CHECK_DAY} | row for row in checked]
    given = {
        "record.evaluations": table("evaluation_id", 1, 2),
        "record.runs": table("evaluation_id, run_date", (1, "2025-01-01"), (2, CHECK_DAY), instrument_key="G"),
        "record.check_runs": table("evaluation_id", 2),
        "record.history": history,
        "record.verdicts": [{"evaluation_id": 2, "conformity": conformity}],
    }
    return rows_of("record.check_values", given)


def points(*rows):
    return table("nominal_pressure_pa, value, uncertainty", *rows)


@pytest.mark.parametrize(("value", "en", "passed"), [(104.5, 0.9, True), (105, 1, True), (94, -1.2, False)])
def test_en_has_the_uncertainties_of_the_check_and_of_the_certificate(value, en, passed):
    calibrated, checked = [{"value": 100, "uncertainty": 4}], [{"value": value, "uncertainty": 3}]
    rows = check_values(calibrated, checked, quantity="effective area")
    assert pick(rows, "value, uncertainty, normalized_error, passed") == [(value - 100, 5, approx(en), passed)]


def test_a_check_takes_its_uncertainty_as_calculated_and_not_as_raised_to_the_cmc():
    checked = [{"nominal_pressure_pa": 0, "value": 0, "uncertainty": 30, "calculated_uncertainty": 3}]
    assert pick(check_values(points((0, 0, 4)), checked), "uncertainty") == [5]


def test_a_deviation_is_straight_between_the_certified_points_and_level_beyond():
    """A quarter of the way from 10 to 50 is 20. The larger U of the two neighbours counts."""
    calibrated = points((100, 10, 1), (200, 50, 2), (400, 30, 4))
    checked = points(*((pressure, 0, 0) for pressure in (50, 125, 200, 350, 500)))
    rows = pick(check_values(calibrated, checked), "nominal_pressure_pa, value, uncertainty")
    assert [value for _, value, _ in rows] == [-10, -20, -50, -35, -30]
    assert [uncertainty for _, _, uncertainty in rows[1:4]] == [2, 2, 4]


def test_the_last_calibration_before_the_check_counts_as_it_was_left():
    calibrated = table(
        "run_date, condition, value",
        ("2024-01-01", "as left", 1),
        ("2025-01-01", "as found", 2),
        ("2025-01-01", "as left", 3),
        ("2025-06-02", None, 4),
        nominal_pressure_pa=100,
    )
    assert pick(check_values(calibrated, points((100, 10, 1))), "value") == [7]


@pytest.mark.parametrize(
    ("calibrated", "value", "conformity", "passed"),
    [([], 5, "pass", True), ([], 5, None, False), (points((0, 0, 0)), 5, "pass", False), ([], 0, "fail", False)],
)
def test_a_verdict_can_fail_a_check_but_passes_it_only_without_a_calibration(calibrated, value, conformity, passed):
    assert pick(check_values(calibrated, points((0, value, 1)), conformity), "passed") == [passed]


def test_a_comparison_has_its_own_difference():
    run = {"evaluation_id": 1, "run_date": CHECK_DAY, "kind": "comparison"}
    point = {"evaluation_id": 1, "reference_pressure_pa": 2.0003e6, "difference_pa": -30, "uncertainty_pa": 20}
    given = {
        "record.evaluations": table("evaluation_id", 1),
        "record.runs": [run | {"pressure_unit": "bar", "pressure_unit_pa": 1e5}],
        "record.comparison_points": [point],
    }
    assert pick(rows_of("record.check_values", given), "item, normalized_error, passed") == [("20 bar", -1.5, False)]


def test_a_check_is_a_comparison_a_run_that_says_so_or_an_initial_check_of_a_standard_left_unadjusted():
    names = ["compared", "says so", "calibrated", "standard", "customer's", "adjusted", "adjusted later"]
    runs = table("evaluation_id, instrument_key", *enumerate(names), run_date="2025-01-01", kind="manometer")
    runs[0]["kind"] = "comparison"
    adjustments = [("adjusted", "2025-03-02"), ("adjusted later", "2025-03-03")]
    given = {
        "record.current_runs": runs,
        "record.run_keys": table("evaluation_id, value", (1, "Intermediate check "), (2, "audit"), key="purpose"),
        "record.manometer_results": table("evaluation_id", 3, 4, 5, 6, procedure="initial check"),
        "record.register": table("instrument_key", "standard", "adjusted", "adjusted later", role="standard"),
        "record.counted_history": table("instrument_key, run_date", *adjustments, condition="as left"),
    }
    checks = [names[number] for number in pick(rows_of("record.check_runs", given), "evaluation_id")]
    assert checks == ["compared", "says so", "standard", "adjusted later"]
