"""The review's workbook, which has every row that the PDF only counts."""

import polars as pl

from reports.documents.review import assurance, equipment, events, statistics, traceability
from reports.documents.review.b12_sheet import b12_sheet
from reports.documents.review.front import action_for
from reports.documents.review.next_change import NEXT_CHANGES
from reports.documents.review.year import CERTIFICATES
from reports.export import as_tab
from reports.instrument_drift import PATTERNS_WITH_A_RATE
from reports.section import Row, Section
from reports.workbook import Tab, workbook
from schemas.topics import TOPICS
from warehouse.database import Database

_FLEET = """
    select
        instruments.* exclude (doubt) replace (
            if(list_contains($with_a_rate, pattern), drift_per_year, null) as drift_per_year,
            if(list_contains($with_a_rate, pattern), drift_uncertainty_per_year, null) as drift_uncertainty_per_year
        ),
        decision,
        doubt
    from instruments
    left join (
        select instrument, string_agg(reason, ' ' order by priority, topic) as decision from attention
        where list_contains($reviewed_topics, topic) group by instrument
    ) using (instrument)
    where calibrations > 0 order by instrument
"""
_CLEARED = """
    select reference, from_date, to_date, run_id, instrument, run_date from record.recall_runs
    where significant and cleared order by all
"""


def fleet_table(database: Database) -> pl.DataFrame:
    """Each calibrated instrument, with what is to be decided about it."""
    reviewed_topics = [topic.name for topic in TOPICS.values() if topic.advice]
    return database.frame(_FLEET, with_a_rate=list(PATTERNS_WITH_A_RATE), reviewed_topics=reviewed_topics)


def _signed_page(the_year: Section, items: list[Row]) -> dict[str, Tab]:
    columns = ("instrument", "role", "topic", "since_date", "reason")
    return {
        "the_year": Tab(("subject", "account"), [list(fact) for fact in the_year.facts]),
        "open_items": Tab(
            (*columns, "action"), [[*(item[name] for name in columns), action_for(item)] for item in items]
        ),
    }


def review_workbook(database: Database, fleet: pl.DataFrame, the_year: Section, items: list[Row], year: int) -> bytes:
    tables = {
        "fleet": fleet,
        "due_list": database.frame("from due_list"),
        "out_of_tolerance": database.frame(events.OUT_OF_TOLERANCE, year=year),
        "impact": database.frame("from impact where significant order by all"),
        "reliability": database.frame("from reliability"),
        "checks": database.frame("from checks"),
        "decisions": database.frame("from decisions"),
        "cleared_by_checks": database.frame(_CLEARED),
        "recalls": database.frame("from recalls"),
        "customers_told": database.frame(events.CUSTOMERS_TOLD, year=year),
        "certificates": database.frame(CERTIFICATES, year=year),
        "calibrated_by": database.frame(traceability.CALIBRATIONS, year=year),
        "calibration_values": database.frame(traceability.VALUES, year=year),
        "equipment": database.frame(equipment.USED, year=year),
        "proficiency_tests": database.frame("from proficiency_tests"),
        "validations": database.frame(assurance.VALIDATIONS),
        "against_the_cmc": database.frame(statistics.AGAINST_THE_CMC, year=year),
        "b12_in_budgets": database.frame("from b12_in_budgets where year(run_date) = $year order by all", year=year),
        "b12_next_change": database.frame(NEXT_CHANGES),
    }
    tabs = {name: as_tab(table) for name, table in tables.items()}
    return workbook(tabs | {"b12_working": b12_sheet(database)} | _signed_page(the_year, items))
