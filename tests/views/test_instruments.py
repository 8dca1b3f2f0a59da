"""An instrument's risk, due date, verdict and advice, from given results of the drift analysis."""

from statistics import NormalDist

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table

NAMED = {"record.names": [{"instrument_key": "g", "instrument": "G", "in_use": True}]}


def on(day):
    return NAMED | {"record.meta": [{"as_of": day, "due_soon_days": 30}]}


def series(*rows):
    usual = {"instrument_key": "g", "quantity": "deviation", "last_date": "2024-01-01", "next_due_date": "2025-01-01"}
    return {"record.stability": [usual | row for row in rows]}


def test_the_risk_is_the_normal_probability_beyond_both_limits():
    """Four years on, the value is 1 + 4 × 0.5 = 3, with the variance 4 + 4 × 1 + 16 × 0.5 = 16."""
    forecast = {"limited_value": 1, "rate": 0.5, "permissible_error": 5, "next_due_date": "2028-01-01"}
    forecast |= {"value_variance_0": 4, "value_variance_1": 1, "value_variance_2": 0.5}
    (row,) = rows_of("stability", on("2023-06-01") | series(forecast))
    tail = NormalDist().cdf
    assert row["out_of_tolerance_today"] == approx(tail(-2) + tail(-3), abs=3e-4)
    assert row["out_of_tolerance_when_due"] == approx(tail(-0.5) + tail(-2), abs=3e-4)


@pytest.mark.parametrize(
    ("rows", "factor", "unit"),
    [
        (table("nominal_pressure_pa", -1e5, 3e5), 100 / 4e5, "% FS"),
        (table("nominal_pressure_pa", 1e5, 2e5), 100 / 2e5, "% FS"),
        ([{"quantity": "span deviation", "unit": "Pa"}], 1, "Pa"),
        ([{"quantity": "true mass", "last_value": 2}], 5e5, "ppm"),
        ([{"quantity": "distortion coefficient", "last_value": 1e-12}], 1e12, "ppm/MPa"),
        ([{"quantity": "zero signal", "last_value": 4, "unit": "mA"}], 1, "mA"),
    ],
)
def test_the_unit_in_which_a_drift_is_shown(rows, factor, unit):
    assert set(pick(rows_of("stability", NAMED | series(*rows)), "display_factor, display_unit")) == {(factor, unit)}


@pytest.mark.parametrize(
    ("today", "status"),
    [("2024-12-01", "in date"), ("2024-12-02", "due soon"), ("2025-01-01", "due soon"), ("2025-01-02", "overdue")],
)
def test_the_due_status_goes_by_the_latest_calibration(today, status):
    dropped = {"item": "no longer measured", "last_date": "2020-01-01", "next_due_date": "2021-01-01"}
    rows = rows_of("instruments", on(today) | series({}, dropped))
    assert pick(rows, "next_due_date, due_status") == [("2025-01-01", status)]


def test_an_instrument_has_the_largest_risk_of_its_quantities():
    risks = [(0.1, 0.4), (0.2, 0.3)]
    stability = table(
        "out_of_tolerance_today, out_of_tolerance_when_due", *risks, instrument="G", last_date="2024-01-01"
    )
    rows = rows_of("instruments", on("2024-06-01") | {"stability": stability})
    assert pick(rows, "out_of_tolerance_today, out_of_tolerance_when_due") == [(0.2, 0.4)]


def test_the_worst_pattern_is_shown_and_the_shortest_interval_advised():
    rows = table(
        "item, pattern, drift_per_year, recommended_interval_months, permissible_error",
        ("a", "stable", 9e-6, 18, 1),
        ("b", "drift", -4e-6, 12, 1),
        ("c", "drift", 2e-6, 9, 1),
        ("d", "stable", 0, 6, None),
        quantity="true mass",
        last_value=2,
        predicted_value=2,
    )
    shown = "item, pattern, drift_per_year, recommended_interval_months"
    assert pick(rows_of("instruments", on("2024-06-01") | series(*rows)), shown) == [("b", "drift", approx(-2), 9)]


def verdict(*runs, given=None):
    """Each run is its kind, day, condition and verdict. The gauge's span is 1000 Pa."""
    numbered = [(number, str(number), *run) for number, run in enumerate(runs)]
    judged = [(number, run[3]) for number, run in enumerate(runs) if run[3]]
    tables = {
        "record.evaluations": table("evaluation_id, run_id", *(run[:2] for run in numbered)),
        "record.runs": table(
            "evaluation_id, kind, run_date, condition", *((run[0], *run[2:5]) for run in numbered), instrument_key="g"
        ),
        "record.manometer_results": table("evaluation_id, conformity", *judged, span_pa=1000),
    }
    (row,) = rows_of("instruments", on("2025-06-01") | tables | (given or {}), through=["record.latest_verdicts"])
    return row["conformity"]


def calibration(day, conformity, condition=None):
    return "manometer", day, condition, conformity


def test_the_latest_calibration_gives_the_verdict_as_it_was_left():
    day, later = "2023-01-01", "2023-06-01"
    assert verdict(calibration(day, "fail"), calibration(later, "pass")) == "pass"
    assert verdict(calibration(day, "fail", "as found"), calibration(day, "pass", "as left")) == "pass"
    assert verdict(calibration(day, "pass"), calibration(day, "fail")) == "fail"
    a_check = {"record.check_runs": table("evaluation_id", 1)}
    assert verdict(calibration(day, "fail"), calibration(later, "pass"), given=a_check) == "fail"


@pytest.mark.parametrize(("deviation_pa", "conformity"), [(-10, "pass"), (-10.1, "fail")])
def test_a_later_certificate_beyond_the_limit_fails_a_gauge(deviation_pa, conformity):
    given = series({"last_value": deviation_pa, "permissible_error": 10})
    given["record.certificates"] = [{"evaluation_id": 1, "range_high_pa": 1000}]
    assert (
        verdict(calibration("2023-01-01", "pass"), ("certificate", "2024-01-01", None, None), given=given) == conformity
    )


@pytest.mark.parametrize(
    ("later_points", "conformity"),
    [
        ([(0, 99), (400, 10), (600, -10), (1000, 99)], None),
        ([(400, 10), (600, -11)], "fail"),
        ([(400, 11), (600, 0)], "fail"),
        ([(481, 0)], None),
        ([(479, 0)], "fail"),
        ([(521, 0)], "fail"),
    ],
)
def test_later_values_on_both_sides_of_a_failed_point_lift_the_failure(later_points, conformity):
    failed = {"evaluation_id": 0, "nominal_pressure_pa": 500, "acceptance_limit_pa": 10, "conformity": "fail"}
    given = series(*table("nominal_pressure_pa, last_value", *later_points)) | {"record.manometer_points": [failed]}
    assert verdict(calibration("2023-01-01", "fail"), given=given) == conformity


def test_every_failed_point_must_be_mended():
    failed = table("nominal_pressure_pa", 200, 800, evaluation_id=0, acceptance_limit_pa=10, conformity="fail")
    given = series(*table("nominal_pressure_pa, last_value", (200, 0), (800, 11))) | {"record.manometer_points": failed}
    assert verdict(calibration("2023-01-01", "fail"), given=given) == "fail"


def test_the_latest_failing_certificate_is_weighed_against_the_run():
    days = ["2022-01-01", "2024-01-01"]
    given = series(*table("last_date", *days, last_value=11, permissible_error=10))
    given["record.certificates"] = table("evaluation_id", 1, 2, range_high_pa=1000)
    certificates = [("certificate", day, None, None) for day in days]
    assert verdict(calibration("2023-01-01", "pass"), *certificates, given=given) == "fail"


def test_a_tester_by_method_a_fails_if_any_load_does():
    loads = table("evaluation_id, conformity, indicated_pressure_pa", (1, "pass", 9), (1, "fail", 1), (2, "pass", 5))
    rows = rows_of("record.verdicts", {"record.generated_pressure_points": loads})
    assert pick(rows, "evaluation_id, conformity, span_pa") == [(1, "fail", 9), (2, "pass", 5)]


def test_the_due_list_has_the_customers_instruments_that_are_in_service():
    instruments = table(
        "instrument, role, retired, next_due_date",
        ("listed", "customer", False, "2025-01-01"),
        ("own", "own", False, "2025-01-01"),
        ("retired", "customer", True, "2025-01-01"),
        ("never calibrated", "customer", False, None),
        owner="Acme",
    )
    assert pick(rows_of("due_list", {"instruments": instruments}), "customer, instrument") == [("Acme", "listed")]


def test_the_register_says_what_an_instrument_is_and_else_its_latest_run():
    runs = [(1, "gauge", "2024-01-01"), (2, "gauge", "2025-01-01"), (3, "listed", "2025-01-01")]
    given = {
        "record.names": table("instrument_key", "gauge", "listed", "reference", "unknown"),
        "record.evaluations": table("evaluation_id", 1, 2, 3),
        "record.runs": table("evaluation_id, instrument_key, run_date", *runs),
        "record.run_keys": table("evaluation_id, value", (1, "Old"), (2, "New"), (3, "Run's"), key="customer"),
        "record.run_references": [{"evaluation_id": 1, "reference_key": "reference"}],
        "record.register": [{"instrument_key": "listed", "owner": "Register's", "role": "own"}],
    }
    assert pick(rows_of("record.profiles", given), "instrument_key, owner, role") == [
        ("gauge", "New", "customer"),
        ("listed", "Register's", "own"),
        ("reference", None, "standard"),
        ("unknown", None, "own"),
    ]
    assert pick(rows_of("record.people", given), "evaluation_id, customer") == [(1, "Old"), (2, "New"), (3, "Run's")]


@pytest.mark.parametrize(
    ("judged", "corrected", "changes", "reason"),
    [
        ({"conformity": "pass"}, "pass", False, None),
        ({"conformity": "pass", "changes": True, "may_change": True}, "fail", True, None),
        ({"conformity": "fail", "changes": True, "may_change": True}, "pass", True, None),
        ({"conformity": "pass", "may_change": True}, None, False, "with another move, it could change"),
        (
            {"conformity": "pass", "may_change": True, "fitted": True},
            None,
            False,
            "its characteristic must be fitted again",
        ),
        ({"conformity": "pass", "changes": True, "unknown": "why"}, None, False, "why"),
    ],
)
def test_impact_gives_the_corrected_verdict_or_why_there_is_none(judged, corrected, changes, reason):
    usual = {"moved_key": "g", "via_key": "g", "changes": False, "may_change": False, "fitted": False}
    shifts = [usual | judged | {"evaluation_id": number, "cleared": number == 2} for number in (1, 2)]
    given = NAMED | {
        "record.judged_shifts": shifts,
        "record.evaluations": table("evaluation_id, run_id", (1, "recalled"), (2, "cleared")),
        "record.runs": table("evaluation_id", 1, 2, run_date="2024-01-01"),
    }
    rows = pick(rows_of("impact", given), "run_id, conformity_if_corrected, verdict_changes, undecided_reason")
    assert rows == [("recalled", corrected, changes, reason)]


def test_of_points_that_drift_alike_the_highest_is_shown():
    rows = table("item, nominal_pressure_pa", ("1 bar", 1e5), ("2 bar", 2e5), pattern="drift", drift_per_year=5)
    assert pick(rows_of("instruments", on("2024-06-01") | series(*rows)), "item") == ["2 bar"]
