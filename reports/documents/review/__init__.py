"""The annual drift review: a page, a PDF to sign, and the fleet and the open items as spreadsheets.

Each module of this package makes one part of it. They select from the views, and work out no fact of their own.
"""

from datetime import date

from reports.documents.pdf import Cover, to_pdf
from reports.documents.review import (
    assurance,
    equipment,
    events,
    front,
    spreadsheets,
    standards,
    statistics,
    traceability,
)
from reports.documents.review.year import the_year
from reports.export import csv_for_excel, open_items
from reports.pages import render
from reports.section import Row, Section
from reports.standards import side_by_side
from schemas import __version__
from schemas.settings import Lab
from schemas.topics import TOPICS
from warehouse.database import Database

_WHY_FIGURES_DIFFER = {
    "B12, and B12 in the budgets": "The first is for the due date and one quantity. A budget takes B12 for its own day "
    "and pressure, from the history before that day. So a large change raises only the later budgets' B12.",
    "The change against B12": "B12 allows for twice its size plus the change's U. A gauge's change is taken at the "
    "pressures that budgets reached, which need not be the charted one.",
    "A step and its change": "Once later values confirm a step, its size is fitted to them too.",
    "Budgets and a recall's runs": "Budgets are counted by calendar year, and a recall from the last good result.",
    "Checks": "The first page counts the year's, and a standard's section all on record.",
}


def _method(lab: Lab) -> Section:
    return Section(
        "Method",
        lead="Each history is explained as scatter, wander, steady drift, a jump or a wrong value, and these are "
        "weighed against each other. Adjustments are taken out, and what calibrations share through one reference is "
        "allowed for. A drift is told only if the slope of a least-squares line is significant too, at a risk of "
        f"{100 * lab.settings.drift.significance:g} % for each instrument. B12 is the standard uncertainty from a "
        "standard's change since its calibration. It is (1 + 1/m) times the root mean square of the sizes of its "
        "latest m changes, five at most, and no less than the latest size. The workbook has this as formulas for "
        "every weight and pressure. Recommended intervals are advice: none has been changed. "
        f"Computed by crossfloat {__version__}.",
    )


def _details(database: Database, lab: Lab, fleet: list[Row], items: list[Row], year: int) -> list[Section]:
    return [
        side_by_side(database),
        traceability.calibrations(database, year),
        *standards.one_by_one(database, fleet, items, year),
        events.out_of_tolerance(database, year),
        *events.recalls(database, year),
        events.customers_told(database, year),
        equipment.in_the_year(database, year),
        equipment.runs_out_of_date(database, year),
        assurance.proficiency_tests(database, year),
        assurance.validation(database),
        statistics.reliability(database, year),
        statistics.capability(database, year, has_scope=bool(lab.capabilities)),
        events.earlier_decisions(database, year),
        Section("Why some figures differ", list(_WHY_FIGURES_DIFFER.items())),
        _method(lab),
    ]


def documents(database: Database, lab: Lab, last_day: date) -> dict[str, bytes]:
    """Gives the review's files by name. `database` holds only what is dated up to `last_day`."""
    year = last_day.year
    items = [item for item in database.records("from attention") if TOPICS[item["topic"]].advice]
    fleet_table = spreadsheets.fleet_table(database)
    fleet = fleet_table.to_dicts()
    account = the_year(database, fleet, year)
    to_decide, room = front.open_items_of(items), front.room_for_actions(account.facts)
    signed = [
        front.conclusion(database, fleet, items, last_day, today=lab.settings.today()),
        account,
        front.actions(to_decide, room),
    ]
    details = [front.reasons(to_decide, room), *_details(database, lab, fleet, items, year)]
    sections = signed + [
        section for section in details if section.rows or section.charts or section.lead or section.facts
    ]

    title, stem = f"Annual drift review {year}", f"review-{year}"
    cover = Cover(title, reference=title, signatures=(("Technical manager", ""),), sign_after=len(signed))
    page = render("review.html", "review.html", lab.settings, title=title, sections=sections, stem=stem)
    return {
        f"{stem}.html": page.encode(),
        f"{stem}.pdf": to_pdf(cover, lab.settings, sections),
        f"{stem}.csv": csv_for_excel(fleet_table).encode(),
        f"{stem}.xlsx": spreadsheets.review_workbook(database, fleet_table, account, items, year),
        f"{stem}-decisions.xlsx": open_items(database, items),
    }
