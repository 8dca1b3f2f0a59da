"""Which sheets, runs and decisions count, and what bars a run's approval."""

from math import sqrt

import pytest
from pytest import approx

from tests.views.given import pick, rows_of, table


def test_a_sheet_has_a_say_until_it_is_withdrawn_or_succeeded():
    sheets = table(
        "sheet_id, run_id, file_id, sheet, readable",
        (1, "present", 1, "a", False),
        (2, "archived", 2, "a", True),
        (3, "unreadable and removed", 2, "b", False),
        (4, "withdrawn", 1, "b", True),
        (5, "withdrawn under another id", 1, "c", True),
        (6, "reinstated", 1, "d", True),
        (7, "succeeded", 1, "e", True),
        once_accepted=False,
    )
    withdrawals = [("withdrawn", "x", None), ("former id", "c", None), ("reinstated", "d", "2025-01-01")]
    given = {
        "record.sheets": sheets,
        "record.files": table("file_id, source_sha256, present", (1, "one", True), (2, "two", False)),
        "record.withdrawals": table("run_id, sheet, reinstated_at", *withdrawals, source_sha256="one"),
        "record.succession": table("old_sheet_id", 7),
    }
    assert pick(rows_of("record.live_sheets", given), "run_id") == ["archived", "present", "reinstated"]


def test_a_sheet_with_faults_is_in_quarantine_unless_it_is_gone_or_a_copy_of_a_sound_run():
    sheets = table(
        "sheet_id, run_id, accepted, once_accepted, present",
        (1, "sound", True, True, True),
        (2, "sound", False, False, True),
        (3, "refused", False, False, True),
        (4, "removed", False, False, False),
        (5, "archived", True, True, False),
    )
    given = {"record.live_sheets": sheets, "record.faults": table("sheet_id", 2, 3, 4, 5)}
    assert pick(rows_of("record.refused_sheets", given), "run_id") == ["archived", "refused"]


def test_a_fault_that_two_runs_of_one_sheet_share_is_listed_once():
    given = {
        "record.refused_sheets": table("sheet_id, sheet", (1, "S\nfound"), (2, "S\nleft"), (3, "T"), file_id=1),
        "record.faults": table("sheet_id, line", (1, 3), (2, 3), (2, 9), (3, 3), message="a fault"),
    }
    assert pick(rows_of("quarantine", given), "sheet, line") == [("S", 3), ("S", 9), ("T", 3)]


def test_a_run_s_source_is_a_file_that_is_still_there_or_else_the_one_that_was_evaluated():
    sheets = [("a", "1", False, 1), ("a", "2", True, None), ("b", "3", False, None), ("b", "4", False, 2)]
    given = {
        "record.evaluations": table("evaluation_id, run_id", (1, "a"), (2, "b")),
        "record.runs": table("evaluation_id, kind", (1, "manometer"), (2, "comparison")),
        "record.live_sheets": table("run_id, source_path, present, evaluation_id", *sheets, readable=True),
    }
    assert pick(rows_of("runs", given), "run_id, source_path, is_check") == [("a", "2", False), ("b", "4", True)]


@pytest.mark.parametrize(
    ("today", "in_force"),
    [("2023-12-31", []), ("2024-01-01", ["first"]), ("2025-06-30", ["second"]), ("2025-07-01", [])],
)
def test_the_latest_decision_is_in_force_until_it_lapses(today, in_force):
    decisions = [("first", "2024-01-01", None), ("second", "2025-01-01", "2025-06-30")]
    given = {
        "record.today": [{"today": today}],
        "record.decisions": table(
            "reason, date, until", *decisions, evaluation_id=1, instrument_key="g", topic="drift"
        ),
        "record.current_runs": table("evaluation_id", 1),
        "record.names": table("instrument_key", "g"),
    }
    assert [row["reason"] for row in rows_of("decisions", given) if row["in_force"]] == in_force


def test_two_runs_of_one_day_and_condition_get_a_finding():
    runs = [(1, "a", "as found"), (2, "b", "as left"), (3, "c", "as left"), (4, "d", None), (5, "e", None)]
    usual = {"instrument_key": "g", "run_date": "2025-01-01", "kind": "manometer"}
    given = {"record.current_runs": table("evaluation_id, run_id, condition", *runs, **usual)}
    assert pick(rows_of("findings", given), "run_id, code") == [(run_id, "same_day_run") for run_id in "bcde"]


def blockers(runs, given):
    """The runs are gauges', and are named by their days."""
    numbered = list(enumerate(runs))
    tables = {
        "record.evaluations": table("evaluation_id, run_id", *numbered),
        "record.runs": table("evaluation_id, run_date", *numbered, kind="manometer"),
        "record.meta": [{"as_of": "2025-06-01"}],
    }
    return pick(rows_of("record.approval_blockers", tables | given), "run_id, code")


def test_a_run_may_be_dated_tomorrow_but_no_later():
    assert blockers(["2025-06-02", "2025-06-03"], {}) == [("2025-06-03", "future_date")]


@pytest.mark.parametrize(
    ("refused_date", "blocked"),
    [("2023-12-31", False), ("2024-01-01", True), ("2025-01-01", True), ("2025-01-02", False), (None, True)],
)
def test_a_refused_certificate_bars_the_runs_that_it_could_apply_to(refused_date, blocked):
    given = {
        "record.refused_sheets": [{"kind": "certificate", "instrument_key": "ref", "run_date": refused_date}],
        "record.run_references": [{"evaluation_id": 1, "reference_key": "ref", "certificate_run_id": "2024-01-01"}],
    }
    expected = [("2025-01-01", "certificate_refused")] if blocked else []
    assert blockers(["2024-01-01", "2025-01-01"], given) == expected


def test_an_outrun_adoption_bars_all_that_rests_on_it():
    certificate, run, other = days = ["2024-01-01", "2024-02-01", "2024-03-01"]
    given = {
        "record.adoptions": table("run_id, outrun", (certificate, True), (other, False), source_id=9),
        "record.depends_on": [{"run_id": run, "on_run_id": certificate, "link": "certificate"}],
    }
    assert blockers(days, given) == [(certificate, "adopted_run_retired"), (run, "adopted_run_retired")]


def test_a_gauge_s_budget_halves_what_is_normal_and_divides_a_full_width_by_the_root_of_twelve():
    point = {"evaluation_id": 1, "reference_uncertainty_pa": 10, "influence_uncertainty_pa": 4, "resolution_pa": 6}
    point |= {"repeatability_deviation_pa": 3, "zero_error_pa": 0, "hysteresis_pa": 12}
    given = {"record.manometer_points": [point], "record.current_runs": table("evaluation_id", 1)}
    assert pick(
        rows_of("uncertainty_budgets", given), "component, standard_uncertainty, sensitivity, contribution"
    ) == [
        ("hysteresis", approx(sqrt(12)), 1, approx(sqrt(12))),
        ("influence quantities", 2, 1, 2),
        ("reference pressure", 5, -1, 5),
        ("repeatability (type A)", 3, 1, 3),
        ("resolution", approx(sqrt(3)), 1, approx(sqrt(3))),
    ]
