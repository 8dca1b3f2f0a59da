"""The rules of a recall, on a few given rows. Every expected row is worked by hand."""

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table
from warehouse.equipment import Names

RUN_DAY, FOUND_ON, TODAY = "2025-03-01", "2025-06-01", "2025-07-01"
NAMED = {"record.names": table("instrument_key, instrument", ("ref", "REF"), ("dmm", "DMM"))}
MOVE = {"moved_key": "ref", "to_date": FOUND_ON, "evaluation_id": 1, "cleared": False, "either_way_pa": 0}


def test_the_shift_is_set_against_the_uncertainty_of_each_point():
    points = table(
        "pressure_pa, middle_pa, either_way_pa, uncertainty_pa",
        (1e5, -20, 10, 10),
        (1e6, 50, 0, 25),
        (2e6, 90, 0, None),
    )
    (row,) = rows_of("record.judged_shifts", {"record.shifts": [MOVE | point for point in points]})
    assert (row["shift_pa"], row["shift_over_uncertainty"]) == (90, 3)
    assert (row["point_pressure_pa"], row["point_shift_pa"], row["point_uncertainty_pa"]) == (1e5, -30, 10)


def test_an_area_a_ratio_and_a_mass_are_compared_by_their_relative_uncertainty():
    shifts = table(
        "evaluation_id, pressure_pa, middle_pa, relative_error",
        (1, -1e6, 60, None),
        (2, 1e6, 60, None),
        (3, None, None, -6e-6),
        (4, None, None, 6e-6),
    )
    given = {
        "record.shifts": [MOVE | shift for shift in shifts],
        "record.cross_float_results": [{"evaluation_id": 1, "a0_m2": 1e-5, "a0_uncertainty_m2": 3e-10}],
        "record.divider_results": [{"evaluation_id": 2, "dividing_ratio": 10, "dividing_ratio_uncertainty": 2e-4}],
        "record.weighing_results": table(
            "true_mass_kg, true_mass_uncertainty_kg", (2, 3e-6), (1, 3e-6), evaluation_id=3
        ),
        "record.certificates": [
            {"evaluation_id": 4, "effective_area_m2": 1e-5, "effective_area_uncertainty_m2": 1.2e-10}
        ],
    }
    ratios = pick(rows_of("record.recall_points", given), "evaluation_id, shift_over_uncertainty")
    assert ratios == [(1, approx(2)), (2, approx(3)), (3, approx(4)), (4, approx(0.5))]


def test_a_gauge_s_uncertainty_is_that_of_its_mean():
    points = table("direction, uncertainty_pa", ("up", 1), ("mean", 2), evaluation_id=1)
    assert pick(rows_of("record.run_points", {"record.manometer_points": points}), "uncertainty_pa") == [2, None]


@pytest.mark.parametrize(("share", "at_u"), [(1, None), (0.9, "shift")])
def test_why_a_result_is_in_doubt(share, at_u):
    shifts = table(
        "evaluation_id, shift_over_uncertainty, shift_pa, unknown, significant",
        (1, 1.01, 5, None, True),
        (2, 1.0, 5, None, True),
        (3, None, None, "why", True),
        (4, None, None, "why", False),
        (5, None, 5, None, True),
        (6, None, 0, None, True),
        moved_key="ref",
        cleared=False,
    )
    given = NAMED | {
        "record.meta": [{"recall_share": share}],
        "record.judged_shifts": shifts,
        "record.suspect_runs": [{"moved_key": "dmm", "cause": "failed equipment", "evaluation_id": 7}],
        "record.current_runs": table("evaluation_id", *range(1, 8)),
    }
    grounds = [ground for _, ground in pick(rows_of("record.recall_runs", given), "evaluation_id, ground")]
    assert grounds == ["shift", at_u, "undecided", None, "no uncertainty", None, "undecided"]


def periods(*checks, calibrations=("2025-01-01",)):
    given = {
        "record.check_values": table(
            "run_date, nominal_pressure_pa, passed", *checks, instrument_key="ref", quantity="difference"
        ),
        "record.trends": table("trend_date", *calibrations, instrument_key="ref", value=0),
    }
    return pick(rows_of("record.failed_check_periods", given), "from_date, to_date, until_date")


def test_failed_checks_recall_the_time_between_two_good_ones():
    days = [f"2025-{month:02}-01" for month in range(2, 8)]
    checks = zip(days, [1e6] * 6, (True, True, False, False, True, False), strict=True)
    assert periods(*checks) == [(days[1], days[2], days[4]), (days[4], days[5], "9999-12-31")]


def test_a_check_at_other_pressures_is_no_good_one_but_a_calibration_is():
    checks = [
        ("2025-02-01", 1e5, True),
        ("2025-03-01", 1e5, True),
        ("2025-03-01", 1e6, False),
        ("2025-04-01", 1e5, True),
    ]
    assert periods(*checks, calibrations=("2025-01-01", FOUND_ON)) == [("2025-01-01", "2025-03-01", FOUND_ON)]


def suspects(**changes):
    runs = table(
        "evaluation_id, run_id, instrument_key, run_date",
        (1, "before", "a", "2025-01-31"),
        (2, "between", "gauge", RUN_DAY),
        (3, "after", "a", "2025-04-02"),
        (4, "adopted", "gauge", RUN_DAY),
        (5, "below", "a", FOUND_ON),
    )
    period = {"instrument_key": "ref", "from_date": "2025-02-01", "to_date": RUN_DAY, "until_date": "2025-04-01"}
    given = {
        "record.failed_check_periods": [period],
        "record.current_runs": runs,
        "record.run_references": table("evaluation_id", 1, 2, 3, reference_key="ref"),
        "record.depends_on": table(
            "run_id, on_run_id, link", ("adopted", "between", "adoption"), ("below", "adopted", "certificate")
        ),
    }
    given |= {f"record.{name}": rows for name, rows in changes.items()}
    return pick(rows_of("record.suspect_runs", given), "evaluation_id, depth, via_key")


def test_a_failed_check_reaches_its_runs_and_what_rests_on_them():
    assert suspects() == [(2, 1, "ref"), (4, 1, "ref"), (5, 2, "gauge")]


def test_a_calibration_that_shows_the_move_takes_over_from_a_failed_check():
    move = {"moved_key": "ref", "from_date": "2025-01-01", "to_date": FOUND_ON, "significant": True}
    assert suspects(judged_shifts=[move]) == []
    assert suspects(judged_shifts=[move | {"significant": False}]) == suspects()


def test_failed_equipment_reaches_the_runs_since_its_calibration_before():
    calibrations = table(
        "previous_date, certificate_date, conformity",
        (None, "2025-02-01", "pass"),
        ("2025-02-01", "2025-04-01", "fail"),
        instrument_key="dmm",
    )
    used = table("run_id, run_date", ("before", "2025-01-31"), ("between", RUN_DAY), ("after", "2025-04-02"))
    reached = suspects(
        failed_check_periods=[],
        depends_on=[],
        equipment_calibrations=calibrations,
        equipment_used=[run | {"equipment_key": "dmm"} for run in used],
    )
    assert reached == [(2, 1, "dmm")]


EVENT = {"reference_key": "ref", "to_date": FOUND_ON, "run_id": "a"}
ISSUED = [{"number": "1", "run_id": "a", "issued_on": RUN_DAY}]
AMENDED = {
    "issued": [*ISSUED, {"number": "2", "run_id": "a", "replaces": "1", "issued_on": TODAY}],
    "amended_runs": [EVENT | {"number": "2", "shift_pa": -100}],
}


def decided(**changes):
    usual = {"evaluation_id": 9, "instrument_key": "ref", "topic": "impact", "date": FOUND_ON, "decision": "accept"}
    return {"decisions": [usual | changes]}


@pytest.mark.parametrize(
    ("run", "tables", "state"),
    [
        ({}, {}, "open"),
        ({"ground": None}, decided(), "negligible"),
        ({"cleared": True, "ground": None}, {}, "cleared"),
        ({}, decided(), "accepted"),
        ({}, decided(decision="customer informed", customer="ACME"), "informed"),
        ({}, decided(customer="Other"), "open"),
        ({}, decided(certificate="1"), "accepted"),
        ({}, decided(certificate="7"), "open"),
        ({}, decided(instrument_key="gauge"), "accepted"),
        ({}, decided(instrument_key="gauge", topic="certificate"), "accepted"),
        ({}, decided(topic="certificate"), "open"),
        ({}, decided(topic="drift"), "open"),
        ({}, decided(decision="recalibrate"), "open"),
        ({}, decided(date="2025-05-31"), "open"),
        ({"run_date": "2025-06-02"}, decided(), "open"),
        ({}, decided(date="2025-07-02"), "open"),
        ({}, decided(until=TODAY), "accepted"),
        ({}, decided(until="2025-06-30"), "open"),
        ({}, {"informed_runs": [EVENT | {"file_name": "letter"}]}, "informed"),
        ({}, {"informed_runs": [EVENT | {"file_name": "letter", "to_date": RUN_DAY}]}, "open"),
        ({}, {"cancellations": [{"number": "1", "cancelled_on": TODAY}]}, "cancelled"),
        ({}, AMENDED, "amended"),
        ({"shift_pa": -102}, AMENDED, "open"),
        ({}, AMENDED | {"cancellations": [{"number": "2", "cancelled_on": TODAY}]}, "cancelled"),
    ],
)
def test_what_closes_a_run(run, tables, state):
    usual = {"evaluation_id": 1, "instrument_key": "gauge", "run_date": RUN_DAY, "ground": "shift", "cleared": False}
    given = {
        "recall_runs": [EVENT | usual | {"shift_pa": -100, "is_sized": True} | run],
        "today": [{"today": TODAY}],
        "people": [{"evaluation_id": 1, "customer": "Acme"}],
        "evaluations": [{"evaluation_id": 9}],
        "issued": ISSUED,
        "doubt_dates": [{"number": "1", "since_date": FOUND_ON}],
        "recall_files": [{"file_name": "letter", "written_on": TODAY}],
    }
    (row,) = rows_of("record.recall_states", {f"record.{name}": rows for name, rows in (given | tables).items()})
    assert row["state"] == state
    assert (row["closed_on"] is None) == (state in ("open", "negligible", "cleared"))


@pytest.mark.parametrize(
    ("cause", "decision", "is_in_doubt"),
    [("failed check", "accept", False), ("failed check", "customer informed", True), ("moved", "accept", True)],
)
def test_accepting_ends_only_a_doubt_that_is_a_person_s_to_judge(cause, decision, is_in_doubt):
    given = {
        "record.recall_runs": [EVENT | {"cause": cause, "run_date": RUN_DAY, "ground": "undecided"}],
        "record.standing_decisions": [
            {"instrument_key": "ref", "topic": "impact", "date": TODAY, "decision": decision, "has_lapsed": False}
        ],
    }
    assert pick(rows_of("record.recall_states", given), "state") == ["accepted" if decision == "accept" else "informed"]
    assert len(rows_of("record.doubts", given)) == is_in_doubt


def test_a_decision_extends_only_the_certificate_of_its_day():
    decisions = table(
        "topic, decision, date, until",
        ("overdue", "accept", "2024-02-01", "2024-03-01"),
        ("due soon", "change interval", "2025-02-01", "2025-06-01"),
        ("overdue", "recalibrate", "2025-02-01", TODAY),
        ("overdue", "accept", "2025-02-01", None),
        ("drift", "accept", "2025-02-01", TODAY),
        instrument_key="dmm",
    )
    given = {
        "record.standing_decisions": decisions,
        "record.equipment_calibrations": table("certificate_date", "2023-01-01", "2024-03-01", instrument_key="dmm"),
    }
    extended = pick(rows_of("record.extensions", given), "since_date, until")
    assert extended == [("2023-01-01", "2024-03-01"), ("2024-03-01", "2025-06-01")]


@pytest.mark.parametrize(
    ("written", "keys"),
    [
        ("Multimeter DMM-1, certificate 25-118.", {"dmm-1"}),
        ("the  Bench Meter; TH 2 (room)", {"dmm-1", "th 2"}),
        ("DMM-12, OLD-DMM-1 and DMM-1.2", set()),
        ("TH 2 B", {"th 2 b"}),
        ("100 ohm", set()),
        ("DMM-1; 100", {"dmm-1", "100"}),
    ],
)
def test_equipment_is_found_by_whole_names_and_aliases(written, keys):
    names = Names({key: key for key in ("dmm-1", "th 2", "th 2 b", "100")} | {"bench meter": "dmm-1"})
    assert names.keys_in(written) == keys
