"""Which changes of a standard are a move, and which checks would have seen one."""

import pytest
from pytest import approx

from schemas.kinds import QUANTITIES
from schemas.rules import MASSES
from tests.views.given import pick, rows_of, table

FIRST, SECOND = "2024-01-01", "2025-01-01"
IN_USE = {"record.run_references": [{"reference_key": "REF"}]}
INTERVAL = {"instrument_key": "REF", "from_date": FIRST, "to_date": SECOND}


def test_every_quantity_of_a_history_has_its_sort():
    rows = rows_of("record.quantities", {})
    assert pick(rows, "quantity") == sorted(QUANTITIES)
    assert {row["quantity"] for row in rows if row["is_mass"]} == set(MASSES)


def moves(step_date=None, **pair):
    pair = INTERVAL | {"quantity": "effective area", "significant": False} | pair
    series = {"instrument_key": pair["instrument_key"], "quantity": pair["quantity"], "step_date": step_date}
    return rows_of("record.moves", IN_USE | {"record.recalibration_drift": [pair], "record.stability": [series]})


@pytest.mark.parametrize(
    ("pair", "significant"),
    [
        ({"normalized_error": 1}, []),
        ({"normalized_error": -1.1}, [False]),
        ({"normalized_error": 1.1, "significant": True}, [True]),
        ({"normalized_error": 0.5, "step_date": SECOND}, [True]),
        ({"normalized_error": 0.5, "step_date": FIRST}, []),
        ({"normalized_error": 1.1, "to_date": "2024-03-01"}, []),  # 60 days
        ({"normalized_error": 1.1, "to_date": "2024-03-02"}, [False]),
        ({"normalized_error": 1.1, "to_date": "2024-01-02", "significant": True}, [True]),
        ({"normalized_error": 9, "instrument_key": "NO STANDARD"}, []),
    ],
)
def test_a_move_is_an_en_above_one_or_a_step(pair, significant):
    assert pick(moves(**pair), "significant") == significant


@pytest.mark.parametrize(
    ("quantity", "by_deviation"), [("span deviation", True), ("zero signal", True), ("true mass", False)]
)
def test_a_move_of_what_a_standard_shows(quantity, by_deviation):
    assert pick(moves(quantity=quantity, normalized_error=2), "by_deviation") == [by_deviation]


@pytest.mark.parametrize(
    ("normalized_error", "to_value", "significant"),
    [(1, 5, []), (-1.5, 5, [False]), (-1.6, 5, [True]), (None, 5, [True]), (None, 4, [])],
)
def test_a_restated_value_is_significant_beyond_three_standard_deviations(normalized_error, to_value, significant):
    restated = INTERVAL | {"from_value": 4, "to_value": to_value, "normalized_error": normalized_error}
    assert pick(rows_of("record.moves", {"record.restated": [restated]}), "significant") == significant


def restated(earlier, later, weights=(), condition=None):
    runs = table("evaluation_id, run_date, condition", (1, FIRST, None), (2, SECOND, condition), instrument_key="REF")
    certificates = [
        {"evaluation_id": 1, "has_piston": True} | earlier,
        {"evaluation_id": 2, "has_piston": True} | later,
    ]
    given = {"record.counted_runs": runs, "record.certificates": certificates, "record.certificate_weights": weights}
    return pick(rows_of("record.restated", IN_USE | given), "quantity, from_value, to_value, normalized_error")


def test_a_tare_is_compared_with_both_uncertainties():
    earlier = {"tare_pressure_pa": 100, "tare_pressure_uncertainty_pa": 3}
    later = {"tare_pressure_pa": 90, "tare_pressure_uncertainty_pa": 4}
    assert restated(earlier, later) == [("tare pressure", 100, 90, -2)]
    assert restated(earlier, later, condition="as left") == []


def test_a_value_that_is_left_out_is_zero_and_two_values_of_lambda_are_history():
    stated = {"lambda_per_pa": 2e-12}
    assert restated({}, stated) == [("distortion coefficient", 0, 2e-12, None)]
    assert restated(stated, {"lambda_per_pa": 3e-12}) == []


def test_marked_pressures_are_compared_at_standard_gravity():
    """Half the gravity doubles the pressure. The later U is 2 (5 + 0.01 × 1000) / 3 = 10."""
    uncertainty = {"constant": 5, "relative": 0.01, "divisor": 3}
    uncertainty |= {"quadratic": 0, "of_span": 0, "distribution": "normal"}
    earlier = {"marked_gravity_m_s2": 9.80665 / 2}
    later = {"marked_gravity_m_s2": 9.80665, "pressure_uncertainty": uncertainty}
    weights = table("evaluation_id, weight, marked_pressure_pa", (1, "A", 480), (2, "a ", 1000))
    assert restated(earlier, later, weights) == [("marked pressure", approx(960), approx(1000), approx(4))]


def clearances(pairs, *checks):
    given = {"record.recalibration_drift": [INTERVAL | pair for pair in pairs], "record.check_values": checks}
    return pick(rows_of("record.clearances", given), "check_date, low_pa, high_pa")


def check(day, pressure_pa, value=0, uncertainty=10, passed=True):
    values = {"nominal_pressure_pa": pressure_pa, "value": value, "uncertainty": uncertainty, "passed": passed}
    return {"instrument_key": "REF", "run_id": day, "run_date": day} | values


LARGER = [{"quantity": "effective area", "from_value": 10, "to_value": 10.001}]  # 100 Pa at 1 MPa
MAY, JUNE = "2024-05-01", "2024-06-01"


def test_a_check_clears_its_range_and_two_percent_of_it_beyond():
    assert clearances(LARGER, check(MAY, 0), check(MAY, 1e6)) == [(MAY, -2e4, 1.02e6)]


def test_the_move_must_exceed_what_the_check_found_and_its_uncertainty_together():
    assert clearances(LARGER, check(MAY, 1e6, -30, 69), check(JUNE, 1e6, -30, 71)) == [(MAY, 1e6, 1e6)]


def test_a_gauge_s_move_is_that_of_the_nearest_point():
    points = table("nominal_pressure_pa, from_value, to_value", (1e5, 50, 55), (2e5, 5, -7), quantity="deviation")
    assert clearances(points, check(MAY, 1.4e5), check(JUNE, 1.6e5)) == [(JUNE, 1.6e5, 1.6e5)]


def test_only_checks_within_the_interval_and_before_any_failure_clear():
    checks = [check(day, 1e6) for day in (FIRST, MAY, "2024-07-01", SECOND)]
    assert clearances(LARGER, *checks, check(JUNE, 1e6, passed=False)) == [(MAY, 1e6, 1e6)]
    assert clearances(LARGER, check("2023-06-01", 1e6, passed=False), checks[1], checks[3]) == [(MAY, 1e6, 1e6)]


def test_all_that_moved_by_one_calibration_is_one_move():
    pairs = table(
        "quantity, from_date, significant",
        ("deviation", "2023-01-01", False),
        ("effective area", FIRST, True),
        instrument_key="REF",
        to_date=SECOND,
        normalized_error=2,
    )
    series = table("quantity", "deviation", "effective area", instrument_key="REF")
    rows = rows_of("record.moves", IN_USE | {"record.recalibration_drift": pairs, "record.stability": series})
    assert pick(rows, "from_date, significant, by_deviation") == [("2023-01-01", True, True)]
