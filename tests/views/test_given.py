import pytest

from tests.views.given import pick, rows_of, table


def test_given_rows_are_gone_after_the_call():
    given = {"sheet_checks": table("run_id, agrees", ("a", True), ("a", False), ("a", True), ("b", False))}
    assert pick(rows_of("sheet_agreement", given), "run_id, compared, agreed") == [("a", 3, 2), ("b", 1, 0)]
    assert rows_of("sheet_agreement", {}) == []


def test_a_file_runs_like_its_view():
    given = {"record.meta": [{"as_of": "2024-12-31", "due_soon_days": 30}]}
    expected = [{"today": "2024-12-31", "due_soon_days": 30, "reviewed_from": "2024-01-01"}]
    assert rows_of("record/today.sql", given) == rows_of("record.today", given) == expected


def test_a_misspelt_name_is_refused():
    with pytest.raises(AssertionError, match="has no column"):
        rows_of("sheet_agreement", {"sheet_checks": [{"agres": True}]})
    with pytest.raises(AssertionError, match="no table or view"):
        rows_of("sheet_agreement", {"sheet_cheks": []})
