"""How far a move takes each point, and what that does to a verdict. Every figure is worked by hand."""

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table

SINCE, BETWEEN, UNTIL = "2024-01-01", "2024-07-01", "2025-01-01"
PA_PER_KG = 1e6
ROUTE = {"moved_key": "REF", "from_date": SINCE, "since_date": SINCE, "to_date": UNTIL, "used_on": "2024-03-01"}
ROUTE |= {"evaluation_id": 1, "depth": 1, "via_key": "REF", "significant": True, "sign": 1, "barometer_pa": 0}
ROUTE |= {"of_weights": False, "by_deviation": False, "through_a_fit": False, "area_m2": 9.80665 / PA_PER_KG}


def pair(quantity, from_value, to_value, **more):
    interval = {"instrument_key": "REF", "from_date": SINCE, "to_date": UNTIL}
    return interval | {"quantity": quantity, "from_value": from_value, "to_value": to_value} | more


def shifts(pairs, pressures, restated=(), routes=({},), clearances=(), **route):
    given = {
        "record.routes": [ROUTE | route | differences for differences in routes],
        "record.recalibration_drift": pairs,
        "record.restated": restated,
        "record.clearances": clearances,
        "record.run_points": table("point_id, pressure_pa", *enumerate(pressures), evaluation_id=1),
    }
    return sorted(rows_of("record.shifts", given), key=lambda row: row["pressure_pa"])


def middles(rows):
    return approx([row["middle_pa"] for row in rows])


def ranges(rows):
    return [approx((row["middle_pa"] - row["either_way_pa"], row["middle_pa"] + row["either_way_pa"])) for row in rows]


LARGER = pair("effective area", 10, 10.001)  # by 100 ppm
LAMBDA = pair("distortion coefficient", 1e-12, 3e-12)
TARE = pair("tare pressure", 100, 130)
WEIGHTS = [
    pair("true mass", 1, 1.00002, item="a"),  # 20 Pa, or 20 ppm
    pair("true mass", 10, 10.00005, item="b"),  # 50 Pa, or 5 ppm
    pair("true mass", 4, 3.99996, item="c"),  # -40 Pa, or -10 ppm
]


def test_a_larger_area_means_that_the_pressure_was_stated_too_high():
    assert middles(shifts([LARGER], [-1e5, 0, 2e6])) == [-10, 0, 200]


def test_a_barometer_s_share_of_the_pressure_is_not_shifted():
    assert middles(shifts([LARGER], [3e5], barometer_pa=1e5)) == [20]


def test_distortion_and_tare():
    assert middles(shifts([LAMBDA], [-1e6, 1e7])) == [-2, 200]
    assert middles(shifts([], [1e7], [pair("second distortion coefficient", 0, 5e-20)])) == [50]
    assert middles(shifts([], [-1e5, 0, 1e5], [TARE])) == [30, 0, -30]


def test_changes_add_from_the_values_that_the_run_used():
    pairs = [
        pair("effective area", 9, 10, from_date="2023-01-01", to_date=SINCE),
        pair("effective area", 10, 10.001, to_date=BETWEEN),
        pair("effective area", 10.001, 10.003, from_date=BETWEEN),
        pair("effective area", 10.003, 11, from_date=UNTIL, to_date="2026-01-01"),
    ]
    assert middles(shifts(pairs, [1e6])) == [300]


def test_a_gauge_s_change_is_straight_between_its_points_and_level_beyond():
    points = [(1e5, 5, 15), (2e5, 0, 50), (4e5, 10, 40)]
    pairs = [pair("deviation", old, new, nominal_pressure_pa=pa) for pa, old, new in points]
    dropped = pair("deviation", 0, 999, nominal_pressure_pa=3e5, to_date=BETWEEN)
    rows = shifts([*pairs, dropped], [0, 1.25e5, 2e5, 3.5e5, 9e5], by_deviation=True)
    assert middles(rows) == [10, 20, 50, 35, 30]


def test_a_gauge_s_changes_add_across_a_calibration_in_between():
    pairs = [pair("deviation", 0, 10, to_date=BETWEEN), pair("deviation", 10, 25, from_date=BETWEEN)]
    assert middles(shifts([row | {"nominal_pressure_pa": 1e5} for row in pairs], [1e5], by_deviation=True)) == [25]


def test_the_weights_that_gained_count_together_and_so_do_those_that_lost():
    """At 1 MPa the largest relative changes allow less than the whole 70 Pa and 40 Pa. The worse basis counts."""
    on_another_basis = [
        pair("conventional mass", 1, 1.00001, item="a"),
        pair("conventional mass", 4, 3.99999, item="c"),
    ]
    rows = shifts([*WEIGHTS, *on_another_basis, LARGER], [-1e6, 0, 1e6, 1e7], of_weights=True)
    assert ranges(rows) == [(-10, 20), (0, 0), (-20, 10), (-70, 40)]
    assert pick(rows, "relative_error") == approx([-20e-6] * 4)


def test_a_weight_that_lost_most_gives_a_positive_relative_shift():
    assert pick(shifts(WEIGHTS[1:], [1e6], of_weights=True), "relative_error") == approx([10e-6])


def test_behind_a_divider_any_weight_may_have_been_exchanged():
    assert ranges(shifts(WEIGHTS, [1e4], of_weights=True, ratio=100, full_load_pa=15e6)) == [(-1.1, 1.1)]
    # Without the piston's area: 30 ppm of the full load.
    rows = shifts(WEIGHTS, [1e4], of_weights=True, ratio=100, full_load_pa=15e6, area_m2=None)
    assert ranges(rows) == [(-4.5, 4.5)]


def test_behind_a_divider_distortion_acts_at_the_balance_s_pressure_and_the_tare_cancels():
    """The balance goes up by 10 MPa, from 0 or at most from 40 MPa: 2e-12 (10² or 50² - 40²) MPa² / 100."""
    assert ranges(shifts([LAMBDA], [-1e5, 1e5], [TARE], ratio=100, full_load_pa=50e6)) == [(-18, -2), (2, 18)]


def test_routes_add_with_their_signs():
    routes = [{"depth": 3, "via_key": "A"}, {"depth": 2, "via_key": "B"}, {"sign": -1, "depth": 4, "via_key": "C"}]
    rows = shifts([LARGER], [1e6], routes=routes)
    assert pick(rows, "middle_pa, relative_error, depth, via_key") == [(approx(100), approx(1e-4), 2, "B")]


@pytest.mark.parametrize(
    ("pairs", "restated", "route", "reason"),
    [
        ([LARGER | {"from_date": BETWEEN}], [], {}, "the standard was adjusted since its certificate"),
        ([LARGER], [pair("marked pressure", 1e5, 1e5)], {}, "the area has changed under marked weights"),
        ([], [TARE], {"through_a_fit": True}, "a changed tare went into an area or a ratio"),
        ([], [pair("second distortion coefficient", 0, 1e-20)], {"ratio": 10}, "λ′ has changed, behind a divider"),
        ([LAMBDA], [], {"ratio": 10}, "the load behind the divider is unknown"),
        (WEIGHTS[2:], [], {"ratio": 10, "of_weights": True}, "the load behind the divider is unknown"),
        ([WEIGHTS[0], WEIGHTS[1] | {"from_date": BETWEEN}], [], {"of_weights": True}, None),  # a weight was added
        ([LARGER], [], {"ratio": 10, "through_a_fit": True}, None),
    ],
)
def test_what_cannot_be_sized_says_why(pairs, restated, route, reason):
    assert pick(shifts(pairs, [1e5], restated, **route), "unknown") == [reason]


CHECK = {"instrument_key": "REF", "to_date": UNTIL, "check_date": BETWEEN, "low_pa": 1e6, "high_pa": 2e6}


def test_a_later_check_clears_the_points_within_its_range():
    partly = shifts([LARGER], [5e5, 1e6, 2e6, 3e6], clearances=[CHECK])
    assert middles(partly) == [50, 0, 0, 300]
    assert pick(partly, "cleared") == [False] * 4
    adjusted = LARGER | {"from_date": "2024-02-01"}
    wholly = shifts([adjusted], [1.5e6], clearances=[CHECK])
    assert pick(wholly, "middle_pa, either_way_pa, relative_error, unknown, cleared") == [(0, 0, 0, None, True)]


@pytest.mark.parametrize("route", [{"used_on": BETWEEN}, {"through_a_fit": True}, {"ratio": 10}, {"of_weights": True}])
def test_a_check_clears_only_earlier_use_of_the_very_pressure(route):
    assert pick(shifts([LARGER, *WEIGHTS], [1.5e6], clearances=[CHECK], **route), "cleared") == [False]


def judged(conformity, *points, characteristic=None):
    """The acceptance limit is 100 Pa."""
    usual = {"moved_key": "REF", "to_date": UNTIL, "evaluation_id": 1, "pressure_pa": 1e6, "acceptance_limit_pa": 100}
    usual |= {"either_way_pa": 0, "cleared": False}
    verdict = {"evaluation_id": 1, "conformity": conformity, "characteristic": characteristic}
    given = {"record.shifts": [usual | point for point in points], "record.verdicts": [verdict]}
    return rows_of("record.judged_shifts", given)


def point(deviation_pa, middle_pa, either_way_pa=0, **more):
    return {"deviation_pa": deviation_pa, "middle_pa": middle_pa, "either_way_pa": either_way_pa} | more


@pytest.mark.parametrize(
    ("conformity", "shifted", "shift_pa", "changes"),
    [
        ("pass", point(90, 10), 10, False),
        ("pass", point(90, 11), 11, True),
        ("pass", point(90, -11), -11, False),
        ("pass", point(-90, -11), -11, True),
        ("pass", point(90, -5, 16), -21, True),
        ("fail", point(110, -10), -10, True),
        ("fail", point(110, -9), -9, False),
        ("fail", point(110, 2, 12), 14, True),
        (None, point(None, 30), 30, None),
    ],
)
def test_a_verdict_is_judged_again_with_the_shift_added(conformity, shifted, shift_pa, changes):
    rows = judged(conformity, shifted)
    assert pick(rows, "shift_pa, relative_shift, changes") == [(shift_pa, approx(shift_pa / 1e6), changes)]
    assert pick(rows, "may_change") == [changes]


def test_a_failure_stands_while_any_point_fails():
    rows = judged("fail", point(110, -20), point(150, -30, pressure_pa=2e6))
    assert pick(rows, "shift_pa, relative_shift, changes") == [(-30, approx(-15e-6), False)]


def test_moves_of_two_standards_may_change_a_verdict_together():
    verdicts = "changes, may_change"
    assert pick(judged("pass", point(90, 6), point(90, -5, moved_key="B")), verdicts) == [(False, False), (False, True)]
    assert pick(judged("pass", point(90, 6), point(90, 4, moved_key="B")), verdicts) == [(False, False)] * 2
    assert pick(judged("fail", point(110, -6), point(110, -4, moved_key="B")), verdicts) == [(False, True)] * 2


def test_a_standard_s_later_move_includes_its_earlier_one():
    assert pick(judged("pass", point(90, 6), point(90, 9, to_date="2026-01-01")), "may_change") == [False, False]


def test_a_shift_that_cannot_be_sized_could_be_any():
    rows = judged("pass", point(0, 1), point(0, 1, moved_key="B", unknown="why"))
    assert pick(rows, "moved_key, shift_pa")[0] == ("B", None)
    assert ("REF", True) in pick(rows, "moved_key, may_change")


@pytest.mark.parametrize(("middle_pa", "may_change"), [(-5, False), (-6, True)])
def test_a_fit_may_leave_twice_the_largest_shift_at_any_point(middle_pa, may_change):
    rows = judged("pass", point(90, 0), point(0, middle_pa, pressure_pa=2e6), characteristic="straight line")
    assert pick(rows, "fitted, changes, may_change") == [(True, False, may_change)]


def test_a_cleared_move_changes_nothing_whatever_another_does():
    rows = judged("pass", point(90, 0, cleared=True), point(90, 20, moved_key="B"))
    assert pick(rows, "moved_key, changes, may_change") == [("B", True, True), ("REF", False, False)]


def test_one_point_beyond_its_limit_overturns_a_pass():
    rows = judged("pass", point(0, 20), point(90, 11, pressure_pa=2e6))
    assert pick(rows, "shift_pa, changes, may_change") == [(20, True, True)]


def test_a_run_of_any_kind_has_its_points():
    with_reference = ("manometer", "generated_pressure", "cross_float", "comparison", "certificate")
    given = {
        f"record.{kind}_points": [{"evaluation_id": 1, "reference_pressure_pa": number}]
        for number, kind in enumerate(with_reference)
    }
    given["record.divider_points"] = [{"evaluation_id": 2, "hydraulic_change_pa": 5, "gas_pressure_pa": 99}]
    given["record.pressure_points"] = [{"evaluation_id": 3, "pressure_pa": 6}]
    given["record.manometer_points"][0]["deviation_pa"] = 10
    given["record.generated_pressure_points"][0]["deviation_pa"] = 20
    given["record.certificate_points"][0]["deviation_pa"] = 30  # which is not judged
    points = pick(rows_of("record.run_points", given), "pressure_pa, deviation_pa")
    assert points == [(0, 10), (1, 20), (2, None), (3, None), (4, None), (5, None), (6, None)]
