"""The review's workbook, which has every row that the PDF only counts."""

import polars as pl

from reports.documents.review.b12_sheet import b12_sheet
from reports.documents.review.events import OUT_OF_TOLERANCE
from reports.export import as_tab
from reports.instrument_drift import PATTERNS_WITH_A_RATE
from reports.workbook import workbook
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


def review_workbook(database: Database, fleet: pl.DataFrame, year: int) -> bytes:
    tables = {
        "fleet": fleet,
        "due_list": database.frame("from due_list"),
        "out_of_tolerance": database.frame(OUT_OF_TOLERANCE, year=year),
        "impact": database.frame("from impact where significant order by all"),
        "reliability": database.frame("from reliability"),
        "checks": database.frame("from checks"),
        "decisions": database.frame("from decisions"),
        "cleared_by_checks": database.frame(_CLEARED),
        "recalls": database.frame("from recalls"),
    }
    tabs = {name: as_tab(table) for name, table in tables.items()}
    return workbook(tabs | {"b12_working": b12_sheet(database)})
