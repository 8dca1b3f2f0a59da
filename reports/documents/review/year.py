"""The year as the signed page tells it. A decision closes an item, but takes nothing out of this account."""

from reports.documents.review import assurance, equipment
from reports.documents.review.events import OUT_OF_TOLERANCE, RECALLS
from reports.documents.review.next_change import NEXT_CHANGES
from reports.documents.review.words import counted, shortlist
from reports.run import grouped
from reports.section import Row, Section
from warehouse.database import Database

_NONE = "None."
_MOST_EVENTS = 4  # in one fact
_MOST_RECALLS = 4
_CHECKS = """
    select instrument, run_date, bool_and(passed) as passed from checks
    where year(run_date) = $year group by instrument, run_date order by run_date, instrument
"""
# A step of an earlier year is no event of this one, but a drift goes on.
_MOVED = """
    select instrument, max(step_date) filter (where year(step_date) = $year) as step_date
    from stability join record.profiles using (instrument)
    where role <> 'customer' and (year(step_date) = $year or (pattern = 'drift' and not retired))
    group by instrument order by instrument
"""
_CHANGED = """
    select distinct instrument from record.items
    where topic = 'changed' and year(since_date) = $year order by instrument
"""
# Those of the year, and the earlier ones that are in doubt.
CERTIFICATES = """
    select number, instrument, customer, issued_on, replaces, status, doubt, in_doubt_since from issued_certificates
    where year(issued_on) = $year or status = 'in doubt'
    group by all order by issued_on, number
"""


def _events(events: list[str]) -> str:
    return f"{shortlist(events, '; ', _MOST_EVENTS)}."


def _out_of_tolerance(failures: list[Row]) -> str:
    of_the_lab = [
        f"{failure['instrument']} on {failure['run_date']}{', then adjusted' if failure['adjusted'] else ''}"
        for failure in failures
        if failure["role"] != "customer"
    ]
    text = _events(of_the_lab) if of_the_lab else "None of the lab's own."
    if of_customers := len(failures) - len(of_the_lab):
        text += f" Of its customers': {of_customers}."
    return text


def _checks(checks: list[Row]) -> str:
    if not checks:
        return "None is on record."
    failed = [f"{check['instrument']} on {check['run_date']}" for check in checks if not check["passed"]]
    if not failed:
        return f"{len(checks)} made, and none failed."
    return f"{len(failed)} of {len(checks)} failed: {_events(failed)}"


def _drift_and_steps(moved: list[Row], changed: list[str]) -> str:
    steps = [f"{row['instrument']} on {row['step_date']}" for row in moved if row["step_date"]]
    drifts = [row["instrument"] for row in moved if not row["step_date"]]
    parts = []
    if steps:
        parts.append(f"A step or a wrong value: {_events(steps)}")
    if changed:
        parts.append(f"A change beyond chance: {shortlist(changed)}.")
    if drifts:
        parts.append(f"Drift or wander: {shortlist(drifts)}.")
    return " ".join(parts) or _NONE


def _recall_state(event: Row) -> str:
    if event["open_runs"]:
        state = f"Open for {counted(event['open_runs'], 'run')}"
    elif event["closed_on"]:
        state = f"Closed on {event['closed_on']}"
    else:
        state = "No run needed action"
    counts = f"Runs in doubt: {event['doubted_runs']}"
    if event["changed_verdicts"]:
        counts += f"; verdicts that would change: {event['changed_verdicts']}"
    return f"It {event['event_in_words']}. {counts}. {state}."


def _recalls(events: list[Row]) -> list[tuple[str, str]]:
    if not events:
        return [("Recalls", _NONE)]
    events = sorted(events, key=lambda event: not event["open_runs"])
    facts = [(f"Recall for {event['reference']}", _recall_state(event)) for event in events[:_MOST_RECALLS]]
    if further := events[_MOST_RECALLS:]:
        still_open = sum(event["open_runs"] > 0 for event in further)
        facts.append(("Further recalls", f"{len(further)}; still open: {still_open}."))
    return facts


def _certificates(certificates: list[Row], year: int) -> str:
    of_the_year = {row["number"]: row["status"] for row in certificates if row["issued_on"].year == year}
    in_doubt = list(grouped([row for row in certificates if row["status"] == "in doubt"], "number"))
    if not certificates:
        return "None was issued with crossfloat in the year, and no earlier one is in doubt."
    statuses = list(of_the_year.values())
    replaced, cancelled = statuses.count("replaced"), statuses.count("cancelled")
    text = f"{len(statuses)} issued; since replaced: {replaced}; cancelled: {cancelled}."
    if not in_doubt:
        return f"{text} None is in doubt."
    return f"{text} In doubt, of any year: {shortlist(in_doubt, most=_MOST_EVENTS)}."


def _overdue(fleet: list[Row]) -> str:
    late = [row for row in fleet if row["due_status"] == "overdue" and row["role"] != "customer"]
    late.sort(key=lambda row: (row["role"] != "standard", row["next_due_date"]))
    if not late:
        return "None of the lab's own."
    return _events([f"{row['instrument']}, due on {row['next_due_date']}" for row in late])


def the_year(database: Database, fleet: list[Row], year: int) -> Section:
    moved, changed = database.records(_MOVED, year=year), database.column(_CHANGED, year=year)
    facts = [
        ("Found out of tolerance", _out_of_tolerance(database.records(OUT_OF_TOLERANCE, year=year))),
        ("Intermediate checks", _checks(database.records(_CHECKS, year=year))),
        ("Drift and steps", _drift_and_steps(moved, changed)),
    ]
    beyond_b12 = [
        change["instrument"]
        for change in database.records(NEXT_CHANGES)
        if change["is_within"] is False and change["to_date"].year == year
    ]
    if beyond_b12:
        facts.append(("Changed beyond its B12", f"{shortlist(beyond_b12)}."))
    facts += [
        *_recalls(database.records(RECALLS, year=year)),
        ("Certificates", _certificates(database.records(CERTIFICATES, year=year), year)),
        ("Overdue", _overdue(fleet)),
        ("Meters and other equipment", equipment.summary(database, year)),
        ("Proficiency tests", assurance.proficiency_summary(database, year)),
        ("Software validation", assurance.validation_summary(database)),
    ]
    return Section(f"The year {year}", facts)
