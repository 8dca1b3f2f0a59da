"""Each topic of `attention`, on a few given rows. Every expected item is worked by hand."""

from schemas.topics import TOPICS
from tests.views.given import pick, rows_of, table
from warehouse import attention_items

TODAY, LATEST, EARLIER = "2025-06-01", "2025-03-01", "2024-03-01"
# The large views behind the topics have tests of their own. Without them, `attention` is quick to plan.
NOTHING = dict.fromkeys(
    (
        *("instruments", "stability", "checks", "findings", "quarantine", "decisions", "reference_watch", "trends"),
        *("recalibration_drift", "record.recall_runs", "record.certified", "record.revision_notices"),
        *("record.recall_states", "record.recall_events", "record.control_charts"),
        *("record.outdated", "record.current_runs"),
    ),
    (),
)
AREA = {"quantity": "effective area", "display_factor": 1e6, "display_unit": "ppm", "last_date": LATEST}


def attention(given, instruments):
    """Each instrument is a standard in service that was last calibrated on LATEST, unless its row says otherwise."""
    usual = {"role": "standard", "retired": False, "last_date": LATEST, "quantity": "effective area"}
    fleet = [usual | instrument for instrument in instruments]
    lab = {
        "record.today": [{"today": TODAY}],
        "instruments": fleet,
        "record.profiles": [
            {"instrument_key": row["instrument"], "in_use": True}
            | {name: row[name] for name in ("instrument", "role", "retired")}
            for row in fleet
        ],
        "record.stability": [{"instrument_key": row["instrument"], "last_date": row["last_date"]} for row in fleet],
        "record.names": [{"instrument_key": row["instrument"], "instrument": row["instrument"]} for row in fleet],
    }
    return rows_of("attention", NOTHING | lab | given)


def items(given, instruments):
    return pick(attention(given, instruments), "instrument, topic, priority, since_date, reason")


def named(*names, **shared):
    return table("instrument", *names, **shared)


def decision(instrument, topic, date):
    return {"instrument": instrument, "topic": topic, "date": date, "in_force": True}


def test_every_topic_has_a_query_and_every_query_a_topic():
    files = {path.stem.replace("_", " ") for path in attention_items.FOLDER.glob("*.sql")}
    assert files == {*TOPICS, "inputs"}


def test_refused():
    faults = table(
        "source_path, line, field, message, code",
        ("runs/a.csv", 9, None, "later", "value"),
        ("runs/a.csv", 2, "date", "is no date", "value"),
        ("runs/b.csv", None, None, "is empty", "value"),
        ("runs/waits.csv", 1, None, "its row is faulty", "register"),
        ("instruments.csv", 4, None, "no such role", "register"),
        first_seen_at="2025-05-30 22:00",
    )
    rows = attention({"quarantine": faults, "record.register_faults": [{"source_path": "instruments.csv"}]}, [])
    assert pick(rows, "source_path, reason") == [
        ("instruments.csv", "Line 4: no such role"),
        ("runs/a.csv", 'Line 2, "date": is no date (and 1 more)'),
        ("runs/b.csv", "is empty"),
    ]
    assert set(pick(rows, "topic, priority, since_date")) == {("refused", 1, "2025-05-30")}


def test_failed_check():
    checks = table(
        "instrument, run_date, item, normalized_error, passed, still_trending",
        ("FAILED", "2025-04-01", "1 bar", 1.1, False, False),
        ("FAILED", "2025-04-01", "2 bar", -1.5, False, False),
        ("FAILED", "2025-05-01", "2 bar", 0.1, True, False),
        ("TRENDS", "2025-04-01", "1 bar", 0.8, True, True),
        ("TRENDS", "2025-05-01", "1 bar", 0.8, True, True),
        ("QUIET", "2025-05-01", "1 bar", 0.0, True, False),
    )
    assert items({"record.control_charts": checks}, named("FAILED", "TRENDS", "QUIET")) == [
        ("FAILED", "failed check", 1, "2025-04-01", "Its check of 2025-04-01 failed at 2 bar (En 1.50)."),
        ("TRENDS", "failed check", 1, "2025-04-01", "Its checks show a trend since 2025-04-01."),
    ]


def test_not_analysed():
    reason = "Its drift could not be analysed, so what is shown of it may be out of date: a bug"
    given = {"record.drift_failures": [{"instrument_key": "A", "message": "a bug"}]}
    assert items(given, named("A", "B")) == [("A", "not analysed", 1, None, reason)]


def test_a_recall_stays_while_a_run_is_open_whatever_is_decided():
    events = table(
        "reference, cause, to_date, open_runs",
        ("MOVED", "moved", LATEST, 2),
        ("MOVED", "moved", "2020-06-01", 1),
        ("CLOSED", "moved", LATEST, 0),
        ("BELOW MOVED", "moved", LATEST, 1),
        ("CHECKED", "failed check", LATEST, 1),
        event_in_words="moved",
        counts_in_words="The counts.",
    )
    given = {
        "record.recall_events": events,
        "record.recall_runs": named(
            "BELOW MOVED", reference="MOVED", run_date=LATEST, significant=True, cleared=False, cause="moved"
        ),
        "decisions": [decision("MOVED", "impact", TODAY)],
    }
    assert items(given, named("MOVED", "CLOSED", "BELOW MOVED", "CHECKED")) == [
        ("BELOW MOVED", "impact", 5, LATEST, "It moved. The counts."),
        ("CHECKED", "impact", 2, LATEST, "The runs around its failed check of 2025-03-01 are recalled. The counts."),
        ("MOVED", "impact", 2, "2020-06-01", "It moved. The counts."),
        ("MOVED", "impact", 2, LATEST, "It moved. The counts."),
    ]


def test_impact_on_a_pass():
    runs = table(
        "instrument, run_date, conformity_if_corrected, significant, certificate_number, state",
        ("WOULD FAIL", LATEST, "fail", True, None, "open"),
        ("WOULD PASS", LATEST, "pass", True, None, "open"),
        ("CALIBRATED SINCE", EARLIER, "fail", True, None, "open"),
        ("CERTIFIED", LATEST, "fail", True, "1", "open"),
        ("BY CHANCE", LATEST, "fail", False, None, "open"),
        ("TOLD", LATEST, "fail", True, None, "informed"),
        reference="REF",
        to_date="2025-05-01",
        verdict_changes=True,
    )
    fleet = named(*(run["instrument"] for run in runs), role="customer")
    assert items({"record.recall_states": runs}, fleet) == [
        ("WOULD FAIL", "impact", 3, "2025-05-01", "Its pass of 2025-03-01 would be a fail, as REF had moved.")
    ]


def test_certificate():
    certified = table(
        "number, run_id, status, only_recalled, customer",
        ("1", "found", "in doubt", False, "Acme"),
        ("1", "left", "in doubt", False, "Acme"),
        ("2", "valid", "valid", None, "Acme"),
        ("3", "replaced", "replaced", None, "Acme"),
        ("4", "open", "in doubt", True, None),
        ("5", "told", "in doubt", True, "Acme"),
        ("6", "decided by number", "in doubt", False, "Acme"),
        ("7", "decided by customer", "in doubt", False, "Other"),
        instrument="A",
        doubt="Why",
        since_date="2025-05-01",
    )
    decided = decision("A", "certificate", TODAY)
    given = {
        "record.certified": certified,
        "record.recall_states": table("run_id, state", ("open", "open"), ("told", "informed")),
        "decisions": [decided | {"certificate": "6"}, decided | {"customer": "OTHER"}],
    }
    assert items(given, named("A")) == [
        ("A", "certificate", 2, "2025-05-01", "Certificate 1 is in doubt. Why."),
        ("A", "certificate", 2, "2025-05-01", "Certificate 4 is in doubt. Why."),
    ]


def test_suspect_reference_takes_the_place_of_the_steps_that_point_to_it():
    watch = table(
        "reference, instrument, run_date, relative_error, since_date, suspect",
        ("REF", "A", "2025-04-01", 10e-6, LATEST, True),
        ("REF", "B", "2025-04-02", 24e-6, LATEST, True),
        ("REF", "B", "2025-04-03", 90e-6, LATEST, True),
        ("REF", "C", "2025-03-15", 0, LATEST, False),
        ("CALIBRATED SINCE", "C", "2025-01-01", 50e-6, EARLIER, True),
        ("LONG AGO", "C", "2024-06-01", 50e-6, EARLIER, True),
    )
    step = AREA | {"instrument": "A", "pattern": "step", "step_date": "2025-04-01", "interval_months": 12}
    fleet = named("REF", "CALIBRATED SINCE", "A") + named("LONG AGO", last_date=EARLIER)
    reason = (
        "Since 2025-04-01, 2 instruments that were calibrated against it have moved together, "
        "as if its pressure were off by +24 ppm. Check it against another standard."
    )
    assert items({"reference_watch": watch, "stability": [step]}, fleet) == [
        ("REF", "suspect reference", 2, "2025-04-01", reason)
    ]


def test_failed_names_a_reference_that_had_moved():
    fleet = named("A", "B", conformity="fail") + named("PASSED", conformity="pass")
    fleet += named("THEIRS", conformity="fail", role="customer") + named("RETIRED", conformity="fail", retired=True)
    recalled = table(
        "instrument, cleared",
        ("A", True),
        ("B", False),
        reference="REF",
        run_date=LATEST,
        significant=True,
        cause="moved",
    )
    reason = "It was outside the permissible error when last judged, and no later result shows it mended."
    assert items({"record.recall_runs": recalled}, fleet) == [
        ("A", "failed", 3, LATEST, reason),
        ("B", "failed", 3, LATEST, f"{reason} The cause may be REF, which had moved when it served as the reference."),
    ]


def test_check():
    findings = table(
        "instrument, run_date, code",
        ("AHEAD", "2062-01-01", "future_date"),
        ("89 DAYS AGO", "2025-03-04", "implausible"),
        ("90 DAYS AGO", "2025-03-03", "implausible"),
        ("HARMLESS", TODAY, "default_used"),
        message="Look",
    )
    given = {
        "findings": findings,
        "record.revision_notices": [{"instrument_key": "REVISED", "since_date": TODAY, "reason": "A notice."}],
        "record.outdated": table("evaluation_id", 1, 2),
        "record.current_runs": table(
            "evaluation_id, run_id, instrument, run_date",
            (1, "a", "X", EARLIER),
            (2, "b", "Y", LATEST),
            (3, "c", "W", TODAY),
        ),
    }
    outdated = (
        "Results that an earlier version may have got wrong: 2 runs of 2 instruments, this one among them. "
        "Run crossfloat rebuild."
    )
    assert items(given, named("REVISED")) == [
        ("89 DAYS AGO", "check", 3, "2025-03-04", "Its run of 2025-03-04: Look."),
        ("AHEAD", "check", 3, "2062-01-01", "Its run of 2062-01-01: Look."),
        ("REVISED", "check", 3, TODAY, "A notice."),
        ("X", "check", 3, LATEST, outdated),
    ]


def test_changed():
    series = table(
        "instrument, calibrations, pattern",
        ("SHORT", 5, "stable"),
        ("LONG", 6, "stable"),
        ("BY CHANCE", 2, "stable"),
        ("EARLIER", 3, "stable"),
        **AREA,
    )
    pairs = table(
        "instrument, to_date, significant",
        ("SHORT", LATEST, True),
        ("LONG", LATEST, True),
        ("BY CHANCE", LATEST, False),
        ("EARLIER", EARLIER, True),
        quantity="effective area",
        from_date="2023-03-01",
        change=-123.4e-6,
        normalized_error=-2.46,
    )
    fleet = named(*(row["instrument"] for row in series))
    assert items({"stability": series, "recalibration_drift": pairs}, fleet) == [
        ("SHORT", "changed", 4, LATEST, "Since 2023-03-01, the effective area has changed by -123 ppm (En 2.5).")
    ]


def test_step():
    series = table(
        "instrument, step_date, behaviour",
        ("ONCE", "2023-02-01", "a step"),  # two intervals and a month before its latest calibration
        ("TOO OLD", "2023-01-31", "a step"),
        ("DRIFTS TOO", EARLIER, "a step within a drift"),
        ("UNSURE", LATEST, "a step or a wrong value"),
        ("ADJUSTED", LATEST, "a step or a wrong value"),
        pattern="step",
        step_size=4.56e-6,
        interval_months=12,
        **AREA,
    )
    given = {"stability": series, "trends": named("ADJUSTED", trend_date=LATEST, condition="as left")}
    rows = attention(given, named(*(row["instrument"] for row in series)))
    unsure = "By 2025-03-01, the effective area had changed by +4.6 ppm: a step or a wrong value."
    assert pick(rows, "instrument, reason") == [
        ("ADJUSTED", f"{unsure} It was adjusted that day."),
        ("DRIFTS TOO", "By 2024-03-01, the effective area had stepped by +4.6 ppm, and it drifts besides."),
        ("ONCE", "By 2023-02-01, the effective area had stepped by +4.6 ppm: one event, not a steady drift."),
        ("UNSURE", f"{unsure} Repeat it."),
    ]
    assert set(pick(rows, "topic, priority")) == {("step", 4)}


def test_drift_tells_of_the_headline_quantity_or_else_the_clearest():
    series = table(
        "instrument, quantity, item, drift_per_year, drift_uncertainty_per_year, drift_significant",
        ("BALANCE", "effective area", None, 6e-6, 3e-6, True),
        ("BALANCE", "true mass", "1", 9e-6, 1e-6, True),
        ("WEIGHTS", "true mass", "1", -0.5e-6, 0.1e-6, False),
        ("WEIGHTS", "true mass", "2", 9e-6, 3e-6, True),
        pattern="drift",
        calibrations=7,
        last_date=LATEST,
        display_factor=1e6,
        display_unit="ppm",
    )
    wanders = "Over 7 calibrations, the true mass of weight 1 has moved by -0.50 ppm a year: it drifts or wanders."
    assert items({"stability": series}, named("BALANCE", "WEIGHTS")) == [
        ("BALANCE", "drift", 4, LATEST, "Over 7 calibrations, the effective area drifts by +6.0 ppm a year."),
        ("WEIGHTS", "drift", 4, LATEST, wanders),
    ]


def test_a_drift_that_was_decided_on_returns_only_when_it_gets_faster():
    """10 in 100 days allows 20 in the next 200, and the change's uncertainty is 2."""
    pairs = table(
        "instrument, from_date, to_date, change",
        ("AS BEFORE", "2024-01-01", "2024-04-10", 10),
        ("AS BEFORE", "2024-04-10", "2024-10-27", 21.9),
        ("FASTER", "2024-01-01", "2024-04-10", 10),
        ("FASTER", "2024-04-10", "2024-10-27", 22.1),
        change_uncertainty=2,
    )
    names = ("AS BEFORE", "FASTER")
    given = {
        "stability": named(*names, pattern="drift", **AREA),
        "recalibration_drift": pairs,
        "decisions": [decision(name, topic, "2024-05-01") for name in names for topic in ("drift", "interval")],
    }
    rows = attention(given, named(*names, interval_months=12, recommended_interval_months=6))
    assert pick(rows, "instrument, topic") == [("FASTER", "drift"), ("FASTER", "interval")]


def test_overdue_and_due_soon():
    fleet = table(
        "instrument, due_status, next_due_date",
        ("LATE", "overdue", "2025-05-01"),
        ("SOON", "due soon", "2025-06-20"),
        ("IN DATE", "in date", "2026-01-01"),
        ("DECIDED", "overdue", "2025-05-01"),
        ("DECIDED LAST TIME", "overdue", "2025-05-01"),
    )
    decisions = [decision("DECIDED", "overdue", LATEST), decision("DECIDED LAST TIME", "overdue", "2025-02-28")]
    assert items({"decisions": decisions}, fleet) == [
        ("DECIDED LAST TIME", "overdue", 5, "2025-05-01", "Its calibration was due on 2025-05-01."),
        ("LATE", "overdue", 5, "2025-05-01", "Its calibration was due on 2025-05-01."),
        ("SOON", "due soon", 7, "2025-06-20", "Its calibration is due on 2025-06-20."),
    ]


def test_interval():
    fleet = table(
        "instrument, recommended_interval_months",
        ("SHORTER", 11),
        ("KEEP", 12),
        ("WITHHELD", None),
        interval_months=12,
        recommendation="it drifts",
    )
    assert items({}, fleet) == [
        ("SHORTER", "interval", 6, LATEST, "An interval of 11 months is advised in place of 12: it drifts.")
    ]


def test_what_cannot_wait_comes_first_and_then_the_standards():
    given = {
        "quarantine": [{"source_path": "runs/a.csv", "code": "value"}],
        "record.control_charts": named("GAUGE", run_date=TODAY, passed=False),
    }
    fleet = named("GAUGE", role="own", conformity="fail") + named("STANDARD", due_status="due soon", conformity="fail")
    assert [(row["instrument"], row["topic"]) for row in attention(given, fleet)] == [
        ("GAUGE", "failed check"),
        (None, "refused"),
        ("STANDARD", "failed"),
        ("STANDARD", "due soon"),
        ("GAUGE", "failed"),
    ]
