"""The first page: what needs a person, and the fleet."""

from itertools import zip_longest
from typing import NamedTuple

from reports.numbers import NOTHING, significant, unit_text, with_uncertainty
from reports.run import grouped
from reports.section import Row, Section
from reports.trend import subject
from schemas import topics as declared
from schemas.settings import ROLES
from warehouse.database import Database
from warehouse.nights import refusals
from warehouse.overview import DOUBTS

TOPICS = {name: topic.label for name, topic in declared.TOPICS.items()}
_SHOWN = 25


class Attention(NamedTuple):
    first: list[Row]
    rest: list[Row]
    counts: dict[str, int]


def attention(rows: list[Row]) -> Attention:
    """Gives one item for each file or instrument, under its most urgent topic. No topic's many hide another's few."""
    subjects = grouped([row | {"subject": (row["instrument"], row["source_path"])} for row in rows], "subject")
    items = [own[0] | {"label": TOPICS[own[0]["topic"]], "also": own[1:]} for own in subjects.values()]
    topics = grouped(items, "label")
    by_turns = [each["subject"] for turn in zip_longest(*topics.values()) for each in turn if each]
    shown = set(by_turns[:_SHOWN])
    return Attention(
        [each for each in items if each["subject"] in shown],
        [each for each in items if each["subject"] not in shown],
        {label: len(own) for label, own in topics.items()},
    )


def fleet(database: Database) -> list[Row]:
    """Rows of the view `instruments`, with their drift and B12 as text."""
    rows = database.records(
        f"""
        select *, (instrument, last_date) in (select (instrument, run_date) from ({DOUBTS})) as in_doubt
        from instruments
        order by retired, list_position({list(ROLES)}, role), calibrations < 2, lower(instrument), instrument
        """
    )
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
