"""Results as found, and the interval that method A3 of NCSLI RP-1 advises from them."""

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table


def reliability(passed, failed, target):
    outcomes = [True] * passed + [False] * failed
    given = {
        "record.as_found": table("in_tolerance", *outcomes, instrument_key="G", run_date="2025-03-01"),
        "record.profiles": [{"instrument_key": "G", "fleet_name": "m", "model": "M"}],
        "record.stability": [{"instrument_key": "G", "interval_months": 12}],
        "record.meta": [{"reliability_target": target}],
    }
    (row,) = rows_of("reliability", given)
    assert (row["calibrations"], row["in_tolerance"], row["interval_days"]) == (passed + failed, passed, 365)
    return row["reliability"], row["confidence"], row["recommended_interval_days"]


@pytest.mark.parametrize(
    ("passed", "failed", "target", "confidence", "days"),
    [
        pytest.param(20, 0, 0.95, 1 - 2 * 0.95**20, 365, id="Q is 0.283, which is too little"),
        pytest.param(20, 0, 0.93, 1 - 2 * 0.93**20, 515, id="365 * 10^(0.07 / 0.4685)"),
        pytest.param(20, 0, 0.85, 1 - 2 * 0.85**20, 730, id="at most doubled"),
        pytest.param(3, 1, 0.95, 1 - 2 * (1 - 0.95**4), 273, id="365 * 10^(-0.2 * 0.6290)"),
        pytest.param(0, 3, 0.9, 1 - 2 * 0.1**3, 182.5, id="at most halved"),
        pytest.param(9, 1, 0.9, 0, 365, id="on target"),
    ],
)
def test_the_advised_interval(passed, failed, target, confidence, days):
    share = passed / (passed + failed)
    assert reliability(passed, failed, target) == (share, approx(confidence), approx(days, abs=0.5))


def test_a_model_is_counted_by_year_with_its_median_interval():
    results = [("A", "2024-12-31"), ("A", "2025-01-01"), ("B", "2025-06-01"), ("C", "2025-06-01"), ("X", "2025-06-01")]
    given = {
        "record.as_found": table("instrument_key, run_date", *results, in_tolerance=True),
        "record.profiles": [*table("instrument_key", *"ABC", fleet_name="m", model="M"), {"instrument_key": "X"}],
        "record.stability": table("instrument_key, interval_months", ("A", 12), ("B", 6), ("B", 24), ("C", 60)),
    }
    assert pick(rows_of("reliability", given), "year, calibrations, interval_days") == [(2024, 1, 365), (2025, 3, 730)]


def test_as_found_goes_by_the_verdicts_of_calibrations_and_else_by_the_values():
    runs = [(1, "A", "as found"), (2, "A", "as left"), (3, "B", None), (4, "B", None), (5, "C", None), (6, "D", None)]
    verdicts = [(1, "pass"), (2, "fail"), (3, "pass"), (4, "fail"), (5, "fail"), (6, None)]
    values = [("A", 99, None), ("D", -10, None), ("D", 99, "as left"), ("E", -11, None), ("E", 0, None)]
    series = {"quantity": "deviation", "nominal_pressure_pa": 1e5}
    given = {
        "record.counted_runs": table("evaluation_id, instrument_key, condition", *runs, run_date="2025-01-01"),
        "record.verdicts": table("evaluation_id, conformity", *verdicts),
        "record.check_runs": table("evaluation_id", 5),
        "record.trends": table("instrument_key, value, condition", *values, trend_date="2025-01-01", **series),
        "record.stability": table("instrument_key", *"ADE", permissible_error=10, **series),
    }
    in_tolerance = pick(rows_of("record.as_found", given), "instrument_key, in_tolerance")
    assert in_tolerance == [("A", True), ("B", False), ("D", True), ("E", False)]


def test_a_value_as_found_goes_with_the_next_as_left_within_sixty_days():
    history = table(
        "instrument, run_date, condition, value, item",
        ("A", "2024-12-31", "as left", 9, None),
        ("A", "2025-01-01", "as found", 5, None),
        ("A", "2025-01-01", "as left", 7, "another"),
        ("A", "2025-01-02", "as left", 1, None),
        ("A", "2025-01-03", "as left", 2, None),
        ("B", "2025-01-01", "as found", 5, None),
        ("B", "2025-03-02", "as left", 8, None),
        ("C", "2025-01-01", "as found", 5, None),
        ("C", "2025-03-03", "as left", 8, None),
        quantity="deviation",
    )
    assert pick(rows_of("found_and_left", {"history": history}), "instrument, left_date, adjustment") == [
        ("A", "2025-01-02", -4),
        ("B", "2025-03-02", 3),
        ("C", None, None),
    ]


def test_a_model_has_one_spelling():
    spellings = [("A", "Maker", "m-1"), ("B", "maker", "M-1")]
    given = {
        "record.as_found": table("instrument_key", "A", "B", run_date="2025-01-01", in_tolerance=True),
        "record.profiles": table("instrument_key, manufacturer, model", *spellings, fleet_name="maker m-1"),
    }
    assert pick(rows_of("reliability", given), "manufacturer, model, calibrations") == [("Maker", "M-1", 2)]
