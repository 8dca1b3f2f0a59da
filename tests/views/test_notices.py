"""Changes of the record of which the lab is told. Night 1 is long ago, night 2 was yesterday."""

import pytest

from tests.views.given import pick, rows_of, table

NIGHTS = {
    "record.today": [{"today": "2025-06-02"}],
    "record.nights": table("night_id, started_at", (1, "2025-01-01"), (2, "2025-06-01")),
    "record.names": [{"instrument_key": "g", "instrument": "G"}],
}
_COLUMNS = {
    "record.evaluations": "evaluation_id run_id sheet_id night_id superseded_night_id superseded_by_run_id",
    "record.runs": "evaluation_id kind instrument_key run_date",
    "record.sheets": "sheet_id file_id run_id readings_id instrument_key run_date accepted",
}


def run(run_id, day, night_id=2, revised_by=None, **more):
    usual = {"run_id": run_id, "run_date": day, "night_id": night_id, "kind": "manometer", "instrument_key": "g"}
    usual |= {"readings_id": run_id, "accepted": True}
    if revised_by:
        usual |= {"superseded_night_id": 2, "superseded_by_run_id": revised_by}
    return usual | more


def notices(*runs, given=None):
    """Each run has an evaluation, a sheet and a file, which are numbered from 1."""
    numbered = [
        row | dict.fromkeys(("evaluation_id", "sheet_id", "file_id"), number) for number, row in enumerate(runs, 1)
    ]
    tables = {
        name: [{column: row.get(column) for column in columns.split()} for row in numbered]
        for name, columns in _COLUMNS.items()
    }
    return pick(rows_of("record.revision_notices", NIGHTS | tables | (given or {})), "reason")


def test_a_correction_of_the_date_is_told_for_thirty_days_however_often_it_was_revised():
    runs = [run("a", "2024-01-05", 1, "b"), run("b", "2025-05-31", 2, "c"), run("c", "2025-05-31")]
    (notice,) = notices(*runs, given={"record.today": [{"today": "2025-06-30"}]})
    assert notice.startswith("Its run of 2025-05-31 came with the file name and readings of that of G of 2024-01-05,")
    assert notices(*runs, given={"record.today": [{"today": "2025-07-01"}]}) == []


@pytest.mark.parametrize(("last_day", "told"), [("2025-05-31", 0), ("2025-06-01", 1)])
def test_a_review_knows_nothing_of_later_nights(last_day, told):
    given = {"record.today": [{"today": last_day, "reviewed_from": "2025-01-01"}]}
    assert len(notices(run("a", "2024-01-05", 1, "b"), run("b", "2025-05-31"), given=given)) == told


def test_a_plain_correction_is_told_only_if_it_came_on_another_sheet():
    runs = [run("a", "2024-01-05", 1, "b"), run("b", "2024-01-05")]
    assert notices(*runs, given={"record.succession": [{"old_sheet_id": 1, "rule": "same subject"}]}) == []
    (notice,) = notices(*runs, given={"record.succession": [{"old_sheet_id": 1, "rule": "other sheet"}]})
    assert notice.startswith("Its run of 2024-01-05 is taken to be corrected by a sheet with another name")


def test_a_withdrawn_copy_has_displaced_a_run():
    runs = [run("a", "2024-01-05", 1, "b"), run("b", "2025-05-31", superseded_night_id=2)]
    (notice,) = notices(*runs, given={"record.withdrawals": [{"run_id": "b"}]})
    assert notice.startswith("Its run of 2024-01-05 was taken to be corrected by one of 2025-05-31 that is now withdr")
    assert notices(*runs, given={"record.withdrawals": [{"run_id": "b", "reinstated_at": "2025-06-01"}]}) == []


@pytest.mark.parametrize(
    ("withdrawal", "told"),
    [({}, 1), ({"withdrawn_at": "2025-06-02"}, 0), ({"reinstated_at": "2025-03-01"}, 0), ({"content_id": "rival"}, 0)],
)
def test_withdrawn_readings_have_come_again(withdrawal, told):
    runs = [run("a", "2024-01-05", 1, superseded_night_id=1), run("b", "2024-01-05", readings_id="a")]
    withdrawals = [{"run_id": "a", "reason": "a leak", "withdrawn_at": "2025-02-01"} | withdrawal]
    ending = 'was withdrawn ("a leak"). Unless that is mended, withdraw run b too.'
    assert [text.endswith(ending) for text in notices(*runs, given={"record.withdrawals": withdrawals})] == [
        True
    ] * told


def test_the_very_readings_of_an_earlier_run_are_told_for_a_run_of_the_last_ninety_days():
    earlier = run("a", "2024-01-05", 1)
    earliest = run("0", "2023-01-05", 1, readings_id="a")
    (notice,) = notices(earliest, earlier, run("b", "2025-03-04", readings_id="a"))
    assert notice.startswith("Its run of 2025-03-04 has the very readings of that of 2024-01-05.")
    assert notices(earlier, run("b", "2025-03-03", readings_id="a")) == []


def test_a_run_counts_although_its_file_was_removed_while_it_was_refused():
    file = {"file_id": 1, "source_path": "runs/a.csv", "night_id": 1, "present": False}
    (notice,) = notices(run("a", "2024-01-05"), given={"record.files": [file]})
    assert "though runs/a.csv no longer holds it" in notice
    assert notices(run("a", "2024-01-05"), given={"record.files": [file | {"night_id": 2}]}) == []


def test_an_instrument_was_dropped_from_a_history():
    runs = [run("a", "2020-01-01", 1, "b", kind="history"), run("b", "2021-01-01", kind="history")]
    history = table("evaluation_id, instrument_key", (1, "lost"), (1, "kept"), (2, "kept"))
    (notice,) = notices(*runs, given={"record.history": history})
    assert notice.startswith("Its earlier values are no longer in the history file that is now run b,")
    assert notices(*runs, given={"record.history": history[1:]}) == []


def test_two_histories_contradict_each_other_if_their_means_for_one_day_differ():
    history = table(
        "evaluation_id, instrument_key, item, value",
        (1, "differs", "A", 9.8e-6),
        (2, "differs", "a", 9.8000001e-6),
        (1, "same mean", None, 4),
        (1, "same mean", None, 6),
        (2, "same mean", None, 5),
        (1, "other item", "a", 1),
        (2, "other item", "b", 2),
        quantity="true mass",
        run_date="2020-01-01",
    )
    runs = [run(name, "2020-01-01", 1, kind="history") for name in "ab"]
    assert notices(*runs, given={"record.history": history}) == [
        "The histories a and b give different values for 2020-01-01, and their mean counts. Withdraw the wrong one."
    ]
    given = {
        "record.history": history,
        "record.current_runs": table("evaluation_id, run_id", (1, "a"), (2, "b"), kind="weighing"),
    }
    contradicted = pick(rows_of("record.contradicted", given), "instrument_key, run_id, other_run_id")
    assert contradicted == [("differs", "a", "b"), ("differs", "b", "a")]


def test_of_several_contradictions_the_latest_day_and_the_first_other_run_are_named():
    values = [(run, day, run) for run in (1, 2, 3) for day in ("2020-01-01", "2021-01-01")]
    given = {
        "record.history": table("evaluation_id, run_date, value", *values, instrument_key="g", quantity="true mass"),
        "record.current_runs": table("evaluation_id, run_id", (1, "a"), (2, "b"), (3, "c"), kind="history"),
    }
    rows = pick(rows_of("record.contradicted", given), "run_id, other_run_id, run_date")
    assert rows == [("a", "b", "2021-01-01"), ("b", "a", "2021-01-01"), ("c", "a", "2021-01-01")]
