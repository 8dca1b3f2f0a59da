"""The first page: what needs a person, and the fleet."""

from typing import NamedTuple

from reports.numbers import NOTHING, significant, unit_text, with_uncertainty
from reports.run import grouped
from reports.section import Row, Section
from reports.trend import subject
from warehouse.database import Database
from warehouse.nights import refusals

TOPICS = {
    "refused": "Refused",
    "not analysed": "Not analysed",
    "impact": "Reference moved",
    "suspect reference": "Suspect reference",
    "failed": "Failed",
    "check": "Check",
    "changed": "Changed",
    "drift": "Drift",
    "step": "Step",
    "overdue": "Overdue",
    "interval": "Interval",
    "due soon": "Due soon",
}
_SHOWN_PER_TOPIC = 5


class Attention(NamedTuple):
    first: list[Row]
    rest: list[Row]  # of topics that have many, so that none of them hides the others
    counts: dict[str, int]


def attention(database: Database) -> Attention:
    """One item for each file or instrument, under its most urgent topic."""
    rows = database.records(
        """
        select *, instrument in (select instrument from instruments) as has_page from attention
        order by priority, topic, since_date desc, instrument, source_path, reason
        """
    )
    subjects = grouped([row | {"subject": (row["instrument"], row["source_path"])} for row in rows], "subject")
    topics = grouped(
        [own[0] | {"label": TOPICS[own[0]["topic"]], "also": own[1:]} for own in subjects.values()], "label"
    )
    return Attention(
        [row for own in topics.values() for row in own[:_SHOWN_PER_TOPIC]],
        [row for own in topics.values() for row in own[_SHOWN_PER_TOPIC:]],
        {label: len(own) for label, own in topics.items()},
    )


def fleet(database: Database) -> list[Row]:
    """Rows of the view `instruments`, with their drift and B12 as text."""
    rows = database.records("from instruments order by retired, calibrations < 2, lower(instrument), instrument")
    for row in rows:
        unit = unit_text(row["display_unit"] or "")
        steady = row["pattern"] in ("stable", "drift")
        row["drift"] = (
            with_uncertainty(row["drift_per_year"], row["drift_uncertainty_per_year"], unit) if steady else NOTHING
        )
        row["b12"] = (
            NOTHING
            if row["b12_standard_uncertainty"] is None
            else f"{significant(row['b12_standard_uncertainty'])} {unit}"
        )
        row["subject"] = subject(row) if row["quantity"] else ""
    return rows


def refused_sections(database: Database) -> list[Section]:
    found: dict[str, Section] = {}
    for path, fault in refusals(database):
        section = found.setdefault(
            path, Section(path, [], ["Where", "Field", "What is wrong, and what to do"], [], (0, 1, 2))
        )
        section.rows.append([fault.place.replace(" ", "\N{NO-BREAK SPACE}"), fault.field or "", fault.message])
    return [section.without_empty_columns("") for section in found.values()]
