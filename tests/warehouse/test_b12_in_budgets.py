"""Which B12 each run took from each of its standards."""

from tests.views.given import pick, rows_of, table


def test_each_standard_of_a_run_has_one_row():
    runs = [(1, "loads", "manometer"), (2, "stated", "manometer"), (3, "certificate", "certificate")]
    used = [(1, "balance", "a"), (1, "weights", "a"), (1, "divider", "b"), (1, "test weights", "c")]
    used += [(2, "reference", "a"), (3, "reference", "a")]
    taken = [(1, "a", "history", 4e-6), (1, "b", "unknown", None)]
    given = {
        "record.current_runs": table("evaluation_id, run_id, kind", *runs),
        "record.run_references": table("evaluation_id, role, reference_key", *used),
        "record.b12_taken": table("evaluation_id, reference_key, source, relative_b12", *taken),
        "record.standards": table("instrument_key, instrument", ("a", "A"), ("b", "B"), ("c", "C")),
    }
    assert pick(rows_of("b12_in_budgets", given), "run_id, standard, source, relative_b12") == [
        ("loads", "A", "history", 4e-6),
        ("loads", "B", "unknown", None),
        ("stated", "A", "within the stated uncertainty", None),
    ]
