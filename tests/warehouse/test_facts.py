"""The views that own a fact, on a few given rows. Every expected row is worked by hand."""

from tests.views.given import pick, rows_of, table

DAY, MOVED_ON = "2025-03-01", "2025-06-01"


def names(*instruments):
    return [{"instrument_key": name, "instrument": name} for name in instruments]


def test_what_a_move_does_to_a_verdict():
    shifts = table(
        "evaluation_id, conformity, changes, may_change, fitted, unknown",
        (1, "pass", True, True, False, None),
        (2, "fail", True, True, False, None),
        (3, "pass", False, False, False, None),
        (4, "pass", False, True, False, None),
        (5, "pass", False, True, True, None),
        (6, "pass", True, True, False, "its size is unknown"),
        (7, None, None, None, False, None),
        moved_key="REF",
    )
    given = {
        "record.judged_shifts": shifts,
        "record.current_runs": table("evaluation_id", *range(1, 8)),
        "record.names": names("REF"),
    }
    rows = rows_of("record.recall_runs", given)
    assert pick(rows, "evaluation_id, conformity_if_corrected, verdict_changes, undecided_reason") == [
        (1, "fail", True, None),
        (2, "pass", True, None),
        (3, "pass", False, None),
        (4, None, False, "with another move, it could change"),
        (5, None, False, "its characteristic must be fitted again"),
        (6, None, False, "its size is unknown"),
        (7, None, False, None),
    ]


def test_a_recall_counts_the_runs_that_checks_cleared_apart():
    runs = table(
        "reference, cleared, verdict_changes, undecided_reason, ground, state",
        ("CHECKED", True, False, None, None, "cleared"),
        ("CHECKED", False, True, None, "verdict", "open"),
        ("CHECKED", False, False, "unknown", "undecided", "open"),
        ("CHECKED", False, False, "unknown", "undecided", "informed"),
        ("UNCHECKED", False, False, None, None, "negligible"),
    )
    assert pick(rows_of("record.recall_events", {"record.recall_states": runs}), "counts_in_words") == [
        "Runs that relied on it: 1; in doubt: 0; verdicts that would change: 0. Still open: 0.",
        "Runs that relied on it: 4; cleared by its checks: 1; recalled: 3; in doubt: 3; "
        "verdicts that would change: 1; undecided: 2. Still open: 2.",
    ]


def test_a_run_has_one_doubt():
    runs = table(
        "run_id, reference, to_date, significant, conformity, "
        "conformity_if_corrected, verdict_changes, undecided_reason, ground",
        ("changes", "A", DAY, False, "pass", "fail", True, None, "verdict"),
        ("changes", "B", MOVED_ON, True, "pass", None, False, "unknown", "undecided"),
        ("undecided", "A", DAY, True, "pass", None, False, "unknown", "undecided"),
        ("off", "A", DAY, True, None, None, False, None, "shift"),
        ("stands", "A", DAY, True, "pass", "pass", False, None, None),
        cause="moved",
        shift_over_uncertainty=4.2,
    )
    assert pick(rows_of("record.doubts", {"record.recall_runs": runs}), "run_id, since_date, doubt") == [
        ("changes", MOVED_ON, "in doubt, as A had moved: it would be fail"),
        ("off", DAY, "in doubt, as A had moved: it may be off by 4.20 times its U"),
        ("undecided", DAY, "in doubt, as A had moved: unknown"),
    ]


def test_only_a_doubt_about_the_latest_calibration_withholds_the_advice():
    instruments = ("IN DOUBT", "SOUND AS LEFT", "CERTIFIED SINCE")
    forecast = {"recommended_interval_months": 24, "recommendation": "it is stable", "out_of_tolerance_when_due": 0.5}
    given = {
        "record.profiles": [name | {"in_use": True} for name in names(*instruments)],
        "stability": table("instrument, last_date", *zip(instruments, (DAY, DAY, MOVED_ON), strict=True), **forecast),
        "record.latest_verdicts": table("instrument_key, run_id", *zip(instruments, ("a", "left", "c"), strict=True)),
        "record.doubts": table("run_id", "a", "found", "c", run_date=DAY, doubt="in doubt"),
    }
    assert pick(rows_of("instruments", given), f"instrument, doubt, {', '.join(forecast)}") == [
        ("CERTIFIED SINCE", "in doubt", 24, "it is stable", 0.5),
        ("IN DOUBT", "in doubt", None, "its verdict is in doubt", None),
        ("SOUND AS LEFT", None, 24, "it is stable", 0.5),
    ]


def test_what_calibrated_an_instrument():
    runs = table(
        "evaluation_id, run_id, kind",
        (1, "cross-float", "cross-float"),
        (2, "check", "comparison"),
        (3, "sent out", "certificate"),
        (4, "adopted", "certificate"),
        (5, "in use", "pressure"),
        instrument_key="A",
    )
    used = table(
        "evaluation_id, role, reference_key",
        (1, "balance", "REF"),
        (1, "weights", "REF"),
        (1, "test weights", "SET"),
        (2, "reference", "SET"),
        (4, "reference", "REF"),
        (5, "weights", "SET"),
    )
    given = {
        "record.current_runs": runs,
        "record.run_references": used,
        "record.certificates": table("evaluation_id, issued_by", (3, "The institute"), (4, "This lab")),
        "record.run_keys": [{"evaluation_id": 4, "key": "adopted from", "value": "cross-float"}],
        "record.names": names("A", "REF", "SET"),
    }
    assert pick(rows_of("record.calibrations", given), "run_id, reference, laboratory") == [
        ("adopted", "REF", None),
        ("cross-float", "REF", None),
        ("sent out", None, "The institute"),
    ]


def test_an_entered_certificate_cites_the_certificate_that_its_reference_had_then():
    runs = table(
        "evaluation_id, run_id, instrument_key, run_date",
        (1, "older", "REF", "2023-01-01"),
        (2, "in force", "REF", "2024-01-01"),
        (3, "of its weights", "REF", "2024-06-01"),
        (4, "later", "REF", MOVED_ON),
        (5, "entered", "A", DAY),
        (6, "too early", "A", "2022-01-01"),
    )
    given = {
        "record.current_runs": runs,
        "record.certificates": table("evaluation_id", 1, 2, 4, 5, 6, has_piston=True)
        + table("evaluation_id", 3, has_piston=False, has_points=False),
        "record.run_references": table("evaluation_id", 5, 6, role="reference", reference_key="REF"),
    }
    assert pick(rows_of("record.standards_used", given), "run_id, certificate_run_id") == [
        ("entered", "in force"),
        ("too early", None),
    ]
