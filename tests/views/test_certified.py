"""When a new evaluation puts a certificate in doubt, and of which day a doubt is."""

import pytest

from tests.views.given import pick, rows_of, table

ISSUED = table(
    "number, run_id, evaluation_id, current_run_id, current_evaluation_id, replaced, cancelled",
    ("C-1", "a", 1, "a", 2, False, False),
)


@pytest.mark.parametrize(
    ("value", "uncertainty", "in_doubt"),
    [(100.9, 10, False), (101.1, 10, True), (98.9, 10, True), (100, 10.9, False), (100, 11.1, True), (100, 5, False)],
)
def test_a_value_may_move_by_a_tenth_of_u_and_u_may_grow_by_a_tenth(value, uncertainty, in_doubt):
    history = table("evaluation_id, value, uncertainty", (1, 100, 10), (2, value, uncertainty), quantity="deviation")
    rows = rows_of("record.certificate_doubts", {"record.issued_runs": ISSUED, "record.history": history})
    assert pick(rows, "cause") == (["changed a"] if in_doubt else [])


@pytest.mark.parametrize(("verdict", "causes"), [("pass", []), ("fail", ["changed a"]), (None, ["changed a"])])
def test_another_verdict_is_a_doubt(verdict, causes):
    verdicts = table("evaluation_id, conformity", (1, "pass"), (2, verdict))
    rows = rows_of("record.certificate_doubts", {"record.issued_runs": ISSUED, "record.verdicts": verdicts})
    assert pick(rows, "cause") == causes


def test_a_certificate_has_its_latest_doubt_and_one_without_a_date_is_of_today():
    given = {
        "record.issued_runs": table(
            "number, replaced", ("old", True), ("sound", False), ("two", False), ("new", False)
        ),
        "record.certificate_doubts": table(
            "number, cause, doubt", ("two", "a", "Z"), ("two", "b", "Y"), ("new", "a", "X")
        ),
        "record.doubt_dates": table(
            "number, cause, since_date", ("two", "a", "2025-01-01"), ("two", "b", "2025-04-01")
        ),
        "record.today": [{"today": "2025-06-01"}],
    }
    assert pick(rows_of("record.certified", given), "number, status, doubt, since_date") == [
        ("new", "in doubt", "X", "2025-06-01"),
        ("old", "replaced", None, None),
        ("sound", "valid", None, None),
        ("two", "in doubt", "Y", "2025-04-01"),
    ]


def test_a_cancelled_certificate_is_in_no_doubt_and_no_longer_its_runs():
    given = {
        "record.issued": table("number, run_id, evaluation_id", ("C-1", "a", 1), ("C-2", "b", 2)),
        "record.evaluated": table("run_id, evaluation_id, superseded_reason", ("a", 1, "gone"), ("b", 2, "gone")),
        "record.cancellations": table("number", "C-1"),
    }
    assert pick(rows_of("record.certified", given), "number, status") == [("C-1", "cancelled"), ("C-2", "in doubt")]
    assert pick(rows_of("record.certificate_doubts", given), "number") == ["C-2"]
    assert pick(rows_of("record.certificate_numbers", given), "certificate_number") == ["C-2"]
