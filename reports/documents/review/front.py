"""The page that the manager signs: the conclusion, the year, and an action for each open item."""

import math
from datetime import date
from typing import NamedTuple

from reports.documents.review.words import shortlist
from reports.run import grouped
from reports.section import Row, Section, instrument_link
from schemas.topics import TOPICS
from warehouse.database import Database

_ROLES = {"standard": "standards", "own": "of the lab's other equipment", "customer": "of its customers'"}
_STANDARDS_WITHOUT_CALIBRATION = """
    select instrument from instruments where role = 'standard' and not retired and calibrations = 0 order by instrument
"""
# The signed page has room for so many lines of the year's facts and of actions together.
_LINES_ABOVE_THE_SIGNATURE = 30
_LETTERS_IN_A_LINE = 70
_FEWEST_ACTIONS = 3


class OpenItem(NamedTuple):
    instrument: str
    label: str
    reason: str
    action: str


def _state_of_the_standards(standards: list[Row], with_items: set[str]) -> str:
    if not standards:
        return ""
    undecided = [standard for standard in standards if standard["instrument"] in with_items]
    text = f"Standards that still need a decision: {len(undecided)} of {len(standards)}."
    # A decision takes an item off the list, but does not calibrate or mend the standard.
    sound = [
        standard["instrument"]
        for standard in standards
        if standard not in undecided and standard["due_status"] != "overdue" and standard["conformity"] != "fail"
    ]
    if sound:
        text += f" Nothing is open on {shortlist(sound)}."
    return text


def conclusion(database: Database, fleet: list[Row], items: list[Row], last_day: date, today: date) -> Section:
    in_service = grouped([instrument for instrument in fleet if not instrument["retired"]], "role")
    counts = [f"{len(in_service[role])} {words}" for role, words in _ROLES.items() if role in in_service]
    period = f"dated up to {last_day}"
    if last_day < date(last_day.year, 12, 31):
        period += "; the year has not ended"
    facts = [
        ("Data", period),
        ("Corrections and settings", f"as they stand on {today}"),
        ("Instruments in service", ", ".join(counts)),
    ]
    if uncalibrated := database.column(_STANDARDS_WITHOUT_CALIBRATION):
        facts.append(("Further standards", f"without a calibration on record: {shortlist(uncalibrated, most=4)}"))
    if refused := database.value("select count(distinct source_path) from quarantine"):
        files = "file" if refused == 1 else "files"
        facts.append(("Not included", f"{refused} {files} in quarantine, of whatever date"))
    with_items = {item["instrument"] for item in items}
    return Section("Conclusion", facts, lead=_state_of_the_standards(in_service.get("standard", []), with_items))


def action_for(item: Row) -> str:
    return TOPICS[item["topic"]].advice or ""


def _open_item(instrument: str, item: Row, reason: str) -> OpenItem:
    return OpenItem(instrument, TOPICS[item["topic"]].label, reason, action_for(item))


def open_items_of(items: list[Row]) -> list[OpenItem]:
    """The lab's own come one by one, in the order of `attention`. The customers' come together, by topic."""
    listed = [
        _open_item(instrument_link(item["instrument"]), item, item["reason"])
        for item in items
        if item["role"] != "customer"
    ]
    for of_a_topic in grouped([item for item in items if item["role"] == "customer"], "topic").values():
        reasons = [f"{item['instrument']}: {item['reason']}" for item in of_a_topic]
        listed.append(
            _open_item(f"Customers' ({len(reasons)})", of_a_topic[0], shortlist(reasons, separator=" ", most=3))
        )
    return listed


def room_for_actions(year_facts: list[tuple[str, str]]) -> int:
    """So many leave room for the signature on the first page."""
    lines_taken = sum(math.ceil(len(text) / _LETTERS_IN_A_LINE) for _, text in year_facts)
    return max(_LINES_ABOVE_THE_SIGNATURE - lines_taken, _FEWEST_ACTIONS)


def actions(open_items: list[OpenItem], room: int) -> Section:
    section = Section(
        "What needs a decision",
        headings=["Instrument", "Item", "Action"],
        rows=[[item.instrument, item.label, item.action] for item in open_items[:room]],
        words=(0, 1, 2),
    )
    if not open_items:
        section.lead = "No item is open."
    elif len(open_items) > room:
        section.title += f": the first {room} of {len(open_items)} items"
    return section


def reasons(open_items: list[OpenItem], room: int) -> Section:
    """The items for which the signed page had no room get their action here."""
    rows = []
    for position, item in enumerate(open_items):
        why = item.reason if position < room else f"{item.reason} Action: {item.action}"
        rows.append([item.instrument, item.label, why])
    return Section("Why each item is open", headings=["Instrument", "Item", "Why"], rows=rows, words=(0, 1, 2))
