"""What happened in the year: instruments found out of tolerance, recalls and decisions."""

from collections.abc import Iterator

from reports.documents.review.words import counted
from reports.impact import recall_section, runs_of
from reports.section import Row, Section, instrument_link
from reports.verdicts import Flagged, verdict_text
from warehouse.database import Database
from warehouse.recalls import EVENTS, RECALLED_RUNS

_MOST_ROWS = 25  # of a table; the workbook has all
# Also those that were adjusted at once, which neither the drift nor the latest verdict shows.
OUT_OF_TOLERANCE = """
    select instrument, role, owner, run_date, exists (
        from history
        where history.instrument = profiles.instrument and condition = 'as left'
            and history.run_date - as_found.run_date between 0 and 60
    ) as adjusted
    from record.as_found as as_found join record.profiles as profiles using (instrument_key)
    where not in_tolerance and year(run_date) = $year
    order by role <> 'standard', run_date, instrument
"""
# The recalls that began or were closed in the year, and the earlier ones that are still open.
RECALLS = f"""
    from ({EVENTS})
    where (significant or doubted_runs > 0) and (open_runs > 0 or $year in (year(to_date), year(closed_on)))
    order by reference, to_date desc
"""
# One row per such recall and customer who had to be told, or was.
CUSTOMERS_TOLD = f"""
    select reference, to_date, customer, count(ground) as doubted_runs,
        count(ground) filter (where informed_on is null) as untold_runs,
        min(informed_on) as first_informed_on, max(informed_on) as last_informed_on,
        count(*) filter (where state in ('amended', 'cancelled')) as amended_or_cancelled_runs,
        count(*) filter (where state = 'accepted') as accepted_runs,
        count(*) filter (where state = 'open') as open_runs
    from record.recall_states semi join ({RECALLS}) using (reference, cause, to_date)
    where customer is not null and (state not in ('cleared', 'negligible') or informed_on is not null)
    group by reference, cause, to_date, customer
    order by reference, to_date desc, customer
"""
_DECISIONS = """
    select decisions.*, last_date, conformity, doubt,
        (instrument, topic) in (select (instrument, topic) from attention)
            and coalesce(certificate, customer) is null as open_again
    from decisions left join instruments using (instrument)
    where year(date) between $year - 1 and $year
    order by date desc, instrument, topic
"""


def out_of_tolerance(database: Database, year: int) -> Section:
    failures = database.records(OUT_OF_TOLERANCE, year=year)
    of_the_lab = [
        [instrument_link(row["instrument"]), row["role"], str(row["run_date"]), "yes" if row["adjusted"] else "no"]
        for row in failures
        if row["role"] != "customer"
    ]
    of_customers = len(failures) - len(of_the_lab)
    return Section(
        f"Found out of tolerance in {year}",
        lead=f"Of the lab's own: {len(of_the_lab)}. Of its customers': {of_customers}; the workbook lists those.",
        headings=["Instrument", "Role", "Date", "Adjusted"],
        rows=of_the_lab,
        words=(0, 1, 2, 3),
    )


def recalls(database: Database, year: int) -> Iterator[Section]:
    """Lists every run that is in doubt, and no other."""
    in_doubt = [run for run in database.records(RECALLED_RUNS) if run["ground"]]
    for event in database.records(RECALLS, year=year):
        section = recall_section(event, runs_of(event, in_doubt))
        section.title, section.anchor = f"Recall: {section.title}", ""
        if event["doubted_runs"] < event["cleared_runs"] + event["recalled_runs"]:
            section.note = f"{section.note} The workbook also lists the runs that are not in doubt.".strip()
        yield section


def _when_told(customer: Row) -> str:
    first, last = customer["first_informed_on"], customer["last_informed_on"]
    if not first:
        return Flagged("not yet") if customer["open_runs"] else "not on record"
    days = str(first) if first == last else f"{first} to {last}"
    if customer["untold_runs"]:
        return f"{days}, but not of {counted(customer['untold_runs'], 'run')}"
    return days


def customers_told(database: Database, year: int) -> Section:
    customers = database.records(CUSTOMERS_TOLD, year=year)
    counts = ("doubted_runs", "amended_or_cancelled_runs", "accepted_runs", "open_runs")
    rows = [
        [
            f"{row['reference']}, {row['to_date']}",
            row["customer"],
            _when_told(row),
            *(str(row[name]) for name in counts),
        ]
        for row in customers[:_MOST_ROWS]
    ]
    section = Section(
        "Which customers were told, and when",
        headings=["Recall", "Customer", "Told on", "Runs in doubt", "Amended or cancelled", "Accepted", "Open"],
        rows=rows,
        words=(0, 1, 2),
    )
    if rows:
        section.note = (
            "The day is that of the letter, or of the decision. Runs without a customer are not counted here."
        )
    if len(customers) > _MOST_ROWS:
        section.lead = f"These are the first {_MOST_ROWS} of {len(customers)}. The workbook has all."
    return section


def _what_was_decided(decision: Row) -> str:
    about = [part for part in (decision["certificate"], decision["customer"]) if part]
    return f"{', '.join([decision['decision'], *about])}: {decision['reason']} ({decision['by']})"


def _what_came_of(decision: Row) -> str:
    if decision["open_again"]:
        state = "Open again"
    elif decision["in_force"]:
        state = "In force"
    else:
        state = "Ended"
    if not decision["last_date"] or decision["last_date"] <= decision["date"]:
        return f"{state}; not calibrated since"
    outcome = [f"calibrated on {decision['last_date']}", verdict_text(decision["conformity"], decision["doubt"])]
    return f"{state}; {', '.join(part for part in outcome if part)}"


def earlier_decisions(database: Database, year: int) -> Section:
    decisions = database.records(_DECISIONS, year=year)
    section = Section(
        "Decisions of this year and the last",
        headings=["Instrument", "Date", "Topic", "Decision", "What came of it"],
        rows=[
            [
                instrument_link(decision["instrument"]),
                str(decision["date"]),
                decision["topic"],
                _what_was_decided(decision),
                _what_came_of(decision),
            ]
            for decision in decisions[:_MOST_ROWS]
        ],
        words=(0, 1, 2, 3, 4),
    )
    if not decisions:
        section.lead = "None is on record."
    elif len(decisions) > _MOST_ROWS:
        section.lead = f"The workbook has all {len(decisions)}."
    return section
