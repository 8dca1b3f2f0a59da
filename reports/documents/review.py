"""The annual drift review: a page, a PDF to sign, and the fleet and the open items as spreadsheets."""

from datetime import date

from reports.documents import review_parts
from reports.documents.pdf import Cover, to_pdf
from reports.export import as_tab, open_items
from reports.pages import render
from reports.run import grouped
from reports.section import Row, Section, instrument_link
from reports.standards import side_by_side
from reports.workbook import workbook
from schemas import __version__
from schemas.settings import Lab
from schemas.text import csv_text
from warehouse.database import Database

_ON_PAGE_ONE = 8
_DECISIONS = {  # the weightiest first
    "failed check": "Find the cause, and decide on the runs since the last good check.",
    "not analysed": "Review its history by hand.",
    "impact": "Decide which customers to tell, and which runs to repeat.",
    "certificate": "Amend the certificate, or tell the customer.",
    "suspect reference": "Check it against another standard.",
    "failed": "Adjust, repair or retire it.",
    "check": "Put its record right.",
    "changed": "Find the cause, or calibrate it again.",
    "step": "Find the cause before relying on it.",
    "drift": "Confirm that its interval and B12 allow for this.",
    "overdue": "Calibrate or retire it.",
    "interval": "Decide on its interval.",
}
_FLEET = """
    select
        instruments.* replace (
            if(pattern in ('stable', 'drift'), drift_per_year, null) as drift_per_year,
            if(pattern in ('stable', 'drift'), drift_uncertainty_per_year, null) as drift_uncertainty_per_year
        ),
        decision
    from instruments
    left join (
        select instrument, string_agg(reason, ' ' order by priority, topic) as decision from attention
        where topic <> 'due soon' group by instrument
    ) using (instrument)
    where calibrations > 0 order by instrument
"""


def _decisions(items: list[Row]) -> list[list[str]]:
    """A row for each of the lab's own instruments, and one for all of its customers'."""
    rows = []
    for name, own in grouped([each for each in items if each["role"] != "customer"], "instrument").items():
        first = min((each["topic"] for each in own), key=list(_DECISIONS).index)
        rows.append([instrument_link(name), " ".join(each["reason"] for each in own), _DECISIONS[first]])
    if theirs := list(grouped([each for each in items if each["role"] == "customer"], "instrument")):
        names = ", ".join(theirs[:12]) + f" and {len(theirs) - 12} more" * (len(theirs) > 12)
        rows.append(
            ["Customers'", f"A verdict, a certificate or a record is in doubt: {names}.", "Tell them, or amend."]
        )
    return rows


def _conclusion(database: Database, fleet: list[Row], items: list[Row], last_day: date) -> Section:
    in_service, wanting = [each for each in fleet if not each["retired"]], {each["instrument"] for each in items}
    standards = [each["instrument"] for each in in_service if each["role"] == "standard"]
    sound = [name for name in standards if name not in wanting]
    lead = (
        f"{len(standards) - len(sound)} of the lab's {len(standards)} standards need a decision." if standards else ""
    )
    lead += f" Nothing is open on {', '.join(sound)}." * (0 < len(sound) <= 12)
    roles = {"standard": "standards", "own": "of the lab's other equipment", "customer": "of its customers"}
    facts = [
        ("Data", f"dated up to {last_day}" + "; the year has not ended" * (last_day < date(last_day.year, 12, 31))),
        ("Corrections and settings", f"as they stand on {date.today()}"),
        (
            "Instruments in service",
            ", ".join(
                f"{len(own)} {roles[role]}" for role, own in sorted(grouped(in_service, "role").items(), reverse=True)
            ),
        ),
        ("Need a decision", str(len(wanting))),
    ]
    if refused := database.value("select count(distinct source_path) from quarantine"):
        facts.append(("Not included", f"{refused} file{'s' * (refused > 1)} in quarantine, of whatever date"))
    return Section("Conclusion", facts, lead=lead.strip())


def _method(lab: Lab) -> Section:
    return Section(
        "Method",
        lead="Each history is explained as scatter, wander, steady drift, a jump or a wrong value, and these are "
        "weighed against each other. Adjustments are taken out, and what calibrations share through one reference is "
        "allowed for. A drift is told only if the slope of a least-squares line is significant too, at a risk of "
        f"{100 * lab.settings.drift.significance:g} % for each instrument. B12 is the standard uncertainty from a "
        "standard's change since its calibration. Recommended intervals are advice: none has been changed. "
        f"Computed by crossfloat {__version__}.",
    )


def _sections(database: Database, lab: Lab, fleet: list[Row], items: list[Row], last_day: date) -> list[Section]:
    rows, year, headings = _decisions(items), last_day.year, ["Instrument", "Why", "To decide"]
    first, rest = rows[:_ON_PAGE_ONE], rows[_ON_PAGE_ONE:]
    lead = "None." if not rows else f"These are the first {len(first)} of {len(rows)}." * bool(rest)
    moving = {each["instrument"] for each in items if each["topic"] != "overdue" and each["role"] == "own"}
    charted = [each["instrument"] for each in fleet if each["role"] == "standard" and not each["retired"]] + sorted(
        moving
    )
    found = [
        _conclusion(database, fleet, items, last_day),
        Section("Instruments that need a decision", [], headings, first, (0, 1, 2), lead=lead),
        Section("Further decisions", [], headings, rest, (0, 1, 2)),
        side_by_side(database),
        *review_parts.instruments(database, charted, year),
        review_parts.out_of_tolerance(database, year),
        *review_parts.recalls(database, year),
        review_parts.reliability(database),
        review_parts.capability(database, year, bool(lab.capabilities)),
        review_parts.earlier_decisions(database, year),
        _method(lab),
    ]
    return [each for each in found if each.rows or each.charts or each.lead or each.facts]


def documents(database: Database, lab: Lab, last_day: date) -> dict[str, bytes]:
    """Gives the review's files by name. `database` holds only what is dated up to `last_day`."""
    year, fleet = last_day.year, database.frame(_FLEET)
    items = [each for each in database.records("from attention") if each["topic"] not in ("refused", "due soon")]
    sections, title = _sections(database, lab, fleet.to_dicts(), items, last_day), f"Annual drift review {year}"
    queries = {
        "due_list": "from due_list",
        "out_of_tolerance": "select instrument, role, owner, run_date from record.as_found "
        f"join record.profiles using (instrument_key) where not in_tolerance and year(run_date) = {year} order by all",
        "impact": "from impact where significant order by all",
        **{name: f"from {name}" for name in ("reliability", "checks", "decisions")},
    }
    tabs = {"fleet": as_tab(fleet)} | {name: as_tab(database.frame(sql)) for name, sql in queries.items()}
    cover, stem = Cover(title, title, signatures=(("Technical manager", ""),), sign_after=2), f"review-{year}"
    return {
        f"{stem}.html": render(
            "review.html", "review.html", lab.settings, title=title, sections=sections, stem=stem
        ).encode(),
        f"{stem}.pdf": to_pdf(cover, lab.settings, sections),
        f"{stem}.csv": (
            "\ufeff" + csv_text([fleet.columns, *fleet.rows()])
        ).encode(),  # the mark tells Excel it is UTF-8
        f"{stem}.xlsx": workbook(tabs),
        f"{stem}-decisions.xlsx": open_items(database, items),
    }
