"""The annual drift review: a page, a PDF to sign, and the fleet for a spreadsheet."""

from datetime import date
from itertools import groupby
from pathlib import Path

from reports import overview
from reports.impact import impact_section
from reports.instrument import load_instruments, telling_series, trend_section
from reports.numbers import NOTHING
from reports.pages import render, write_assets, write_file
from reports.pdf import Cover, to_pdf
from reports.run import grouped
from reports.section import Row, Section
from reports.trend import CHART_KEY, interval_sentence
from schemas import __version__
from schemas.settings import Lab
from schemas.text import csv_text
from warehouse.database import Database
from warehouse.overview import IMPACT

_CHARTED = 40  # the most instruments that get a chart; every one is in the tables
_DECISIONS = {  # the weightiest first
    "not analysed": "Review its history by hand.",
    "impact": "Decide which customers to tell, and which runs to repeat.",
    "suspect reference": "Check it against another standard.",
    "failed": "Adjust, repair or retire it.",
    "check": "Put its record right.",
    "changed": "Find the cause, or calibrate it again.",
    "step": "Find the cause before relying on it.",
    "drift": "Confirm that its interval and B12 allow for this.",
    "overdue": "Calibrate or retire it.",
    "interval": "Decide on its interval.",
}


def _decisions(needs: dict[str, list[Row]]) -> Section:
    rows = []
    for name, own in needs.items():
        first = min((each["topic"] for each in own), key=list(_DECISIONS).index)
        rows.append([name, "\n".join(each["reason"] for each in own), _DECISIONS[first]])
    return Section(
        "Instruments that need a decision",
        [],
        ["Instrument", "Why", "To decide"],
        rows,
        (0, 1, 2),
        lead="None." * (not rows),
    )


def _trends(database: Database, needs: dict[str, list[Row]]) -> list[Section]:
    moving = [name for name, own in needs.items() if any(each["topic"] != "overdue" for each in own)]
    found = []
    for data in load_instruments(database, moving[:_CHARTED]):
        if series := telling_series(data):
            section = trend_section(data, series)
            section.title = f"{series['instrument']}: {section.title[0].lower()}{section.title[1:]}"
            section.lead += " " + interval_sentence(data["instruments"][0])
            found.append(section)
    for first in [each for each in found if each.charts][:1]:
        first.note = CHART_KEY
    if len(moving) > _CHARTED:
        rest = f"Only the first {_CHARTED} of these {len(moving)} instruments are shown: see the others' own pages."
        found.append(Section("", lead=rest))
    return found


def _impacts(database: Database, year: int) -> list[Section]:
    """The moves of the year, and the earlier ones that still need a decision."""
    affected = database.records(
        f"""
        from ({IMPACT}) where significant and (
            year(to_date) = $year
            or (reference, to_date) in (select (instrument, since_date) from attention where topic = 'impact')
        )
        """,
        year=year,
    )
    windows = groupby(affected, lambda row: (row["reference"], row["to_date"]))
    return [impact_section(list(window)) for _, window in windows]


def _failures(database: Database, year: int) -> list[Section]:
    """Also those that were mended at once, which neither the drift nor the latest verdict shows."""
    rows = database.rows(
        """
        select runs.instrument, runs.run_date::text, coalesce(runs.condition, ''), coalesce(latest.conformity, $nothing)
        from runs join manometer_results as results using (run_id)
        join instruments as latest on latest.instrument = runs.instrument
        where results.conformity = 'fail' and year(runs.run_date) = $year
        order by all
        """,
        year=year,
        nothing=NOTHING,
    )
    headings = ["Instrument", "Date", "Condition", "Latest verdict"]
    failed = Section(f"Runs that failed in {year}", [], headings, list(map(list, rows)), (0, 1, 2, 3))
    return [failed.without_empty_columns("")] if rows else []


def _fleet(fleet: list[Row]) -> Section:
    rows = [
        [
            *(
                row["instrument"],
                str(row["calibrations"]),
                "retired" if row["retired"] else str(row["next_due_date"]),
            ),
            *(
                row["pattern"] or "",
                row["subject"] if row["b12"] != NOTHING else "",
                row["drift"],
                row["b12"],
                NOTHING if row["retired"] else f"{row['interval_months']} / {row['recommended_interval_months']}",
            ),
        ]
        for row in fleet
    ]
    headings = [
        "Instrument",
        "n",
        "Due",
        "Pattern",
        "Quantity",
        "Drift a year",
        "B12",
        "Months: now / advised",
    ]
    note = (
        "n is the number of calibrations. Each row shows the quantity that says most about the "
        "instrument's drift, with a 95 % interval. B12 is its standard uncertainty at the due date."
    )
    return Section("The fleet", [], headings, rows, (0, 2, 3, 4), note=note)


def _method(lab: Lab) -> Section:
    return Section(
        "Method",
        lead="Each history is explained as scatter, wander, steady drift, a jump or a wrong value, and these are "
        "weighed against each other. Adjustments are taken out, and what calibrations share through one reference is "
        "allowed for. A drift is told only if the slope of a least-squares line is significant too, at a risk of "
        f"{100 * lab.settings.drift.significance:g} % for each instrument. "
        "Recommended intervals are advice: "
        f"none has been changed. Computed by crossfloat {__version__}.",
    )


def _sections(database: Database, lab: Lab, last_day: date) -> list[Section]:
    fleet = [row for row in overview.fleet(database) if row["calibrations"]]
    topics = database.records(
        "from attention where topic not in ('refused', 'due soon') order by priority, instrument, topic"
    )
    needs = grouped(topics, "instrument")
    in_service = [row for row in fleet if not row["retired"]]
    patterns = {
        name: len(own) for name, own in sorted(grouped(in_service, "pattern").items(), key=lambda pair: -len(pair[1]))
    }
    facts = [
        ("Data", f"dated up to {last_day}" + "; the year has not ended" * (last_day < date(last_day.year, 12, 31))),
        ("Corrections and settings", f"as they stand on {date.today()}"),
        (
            "Instruments in service",
            f"{len(in_service)} ("
            + ", ".join(f"{name or 'not analysed'}: {count}" for name, count in patterns.items())
            + ")",
        ),
        (
            f"Calibrated or checked in {last_day.year}",
            str(sum(bool(row["last_date"]) and row["last_date"].year == last_day.year for row in fleet)),
        ),
        ("Need a decision", str(len(needs))),
    ]
    if refused := database.value("select count(distinct source_path) from quarantine"):
        facts.append(("Not included", f"{refused} file{'s' * (refused > 1)} in quarantine, of whatever date"))
    year = last_day.year
    found = [Section("", facts), _decisions(needs), *_trends(database, needs), *_impacts(database, year)]
    return [*found, *_failures(database, year), _fleet(fleet), _method(lab)]


def write_documents(database: Database, lab: Lab, last_day: date, folder: Path) -> list[Path]:
    """`database` holds only what is dated up to `last_day`."""
    sections, title = _sections(database, lab, last_day), f"Annual drift review {last_day.year}"
    page, pdf, table = (folder / f"review-{last_day.year}.{suffix}" for suffix in ("html", "pdf", "csv"))
    write_assets(folder)
    write_file(
        pdf, to_pdf(Cover(title, title, signatures=(("Technical manager", ""),), sign_after=2), lab.settings, sections)
    )
    names, rows = database.table(
        """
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
    )
    write_file(table, "\ufeff" + csv_text([names, *rows]))  # by the mark, Excel knows it for UTF-8
    write_file(
        page,
        render("review.html", page.name, lab.settings, title=title, sections=sections, pdf=pdf.name, table=table.name),
    )
    return [page, pdf, table]
