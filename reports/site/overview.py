"""The first page: what needs a person, and the fleet."""

from collections import Counter
from datetime import UTC, date
from itertools import zip_longest
from typing import NamedTuple

from reports.instrument_drift import PATTERNS_WITH_A_RATE
from reports.numbers import NOTHING, significant, unit_text, with_uncertainty
from reports.run import grouped
from reports.section import Row, Section
from reports.trend import subject
from schemas.settings import ROLES, Settings
from schemas.topics import TOPICS
from warehouse.database import Database
from warehouse.nights import refusals

_MOST_SHOWN = 25
_PPM_PER_UNIT = {"% FS": 1e4}  # so that gauges and balances can be sorted in one column


class Attention(NamedTuple):
    first: list[Row]
    rest: list[Row]
    counts: dict[str, int]  # by label


def labelled(item: Row) -> Row:
    """A row of `attention`, with its topic's label."""
    return item | {"label": TOPICS[item["topic"]].label}


def attention(items: list[Row]) -> Attention:
    """Gives one entry for each file or instrument, under its most urgent topic. Its other items are in `also`."""
    by_subject = grouped([item | {"subject": (item["instrument"], item["source_path"])} for item in items], "subject")
    entries = [
        labelled(most_urgent) | {"also": [labelled(item) for item in others]}
        for most_urgent, *others in by_subject.values()
    ]
    by_topic = grouped(entries, "topic")
    # The topics take turns, so that one with many entries does not hide another's few.
    by_turns = [entry["subject"] for turn in zip_longest(*by_topic.values()) for entry in turn if entry]
    shown = set(by_turns[:_MOST_SHOWN])
    return Attention(
        first=[entry for entry in entries if entry["subject"] in shown],
        rest=[entry for entry in entries if entry["subject"] not in shown],
        counts=Counter(labelled(item)["label"] for item in items),
    )


def _as_listed(instrument: Row) -> Row:
    """Adds its drift and B12 as text, and the numbers by which they are sorted."""
    unit = unit_text(instrument["display_unit"] or "")
    to_ppm = _PPM_PER_UNIT.get(instrument["display_unit"], 1)
    cells = {"drift": NOTHING, "drift_order": "", "b12": NOTHING, "b12_order": "", "subject": ""}
    if instrument["pattern"] in PATTERNS_WITH_A_RATE:
        cells["drift"] = with_uncertainty(instrument["drift_per_year"], instrument["drift_uncertainty_per_year"], unit)
        cells["drift_order"] = f"{to_ppm * abs(instrument['drift_per_year']):.3g}"
    if (b12 := instrument["b12_standard_uncertainty"]) is not None:
        cells["b12"] = f"{significant(b12)} {unit}"
        cells["b12_order"] = f"{to_ppm * b12:.3g}"
    if instrument["quantity"]:
        cells["subject"] = subject(instrument)
    return instrument | cells


def _search_words(instrument: Row, items: list[Row]) -> str:
    """What the search finds it by, besides the text of its row."""
    words = [labelled(item)["label"] for item in items]
    words += [instrument[column] for column in ("role", "owner", "manufacturer", "model")]
    if instrument["conformity"]:
        words.append(f"{instrument['conformity']}ed")
    if instrument["pattern"] == "drift":
        words.append("drifts drifting")
    return " ".join(word for word in words if word)


def fleet(database: Database, items: list[Row], links: list[Row]) -> list[Row]:
    """`items` are the rows of `attention`, and `links` those of the chain of calibrations."""
    sql = """
        from instruments
        order by retired, list_position($roles, role), calibrations < 2, lower(instrument), instrument
    """
    items_of, links_of = grouped(items, "instrument"), grouped(links, "instrument")
    rows = []
    for instrument in database.records(sql, roles=list(ROLES)):
        name = instrument["instrument"]
        row = _as_listed(instrument)
        row["search_words"] = _search_words(instrument, items_of.get(name, []))
        row["references"] = [link["reference"] for link in links_of.get(name, []) if link["reference"]]
        rows.append(row)
    return rows


def last_night(database: Database, settings: Settings) -> date | None:
    """The lab's day on which `run` last finished. With the hour, every quiet night would change the page."""
    finished_at = database.value("select max(finished_at) from nights where command = 'run' and status = 'finished'")
    if finished_at is None:
        return None
    day: date = finished_at.replace(tzinfo=UTC).astimezone(settings.now().tzinfo).date()
    return day


def refused_sections(database: Database) -> dict[str, Section]:
    """A section for each refused file, by its path."""
    sections: dict[str, Section] = {}
    for path, fault in refusals(database):
        if path not in sections:
            sections[path] = Section(
                path, headings=["Where", "Field", "What is wrong, and what to do"], words=(0, 1, 2)
            )
        sections[path].rows.append([fault.place.replace(" ", "\N{NO-BREAK SPACE}"), fault.field or "", fault.message])
    return {path: section.without_empty_columns("") for path, section in sections.items()}
