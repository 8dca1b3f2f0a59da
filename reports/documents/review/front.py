"""The review's first page: the conclusion, and what the manager must decide."""

from datetime import date

from reports.run import grouped
from reports.section import Row, Section, instrument_link
from schemas.topics import TOPICS
from warehouse.database import Database

_DECISIONS_ON_PAGE_ONE = 8
_MOST_NAMES = 12  # in one sentence
_ROLES = {"standard": "standards", "own": "of the lab's other equipment", "customer": "of its customers"}


def _state_of_the_standards(standards: list[str], with_items: set[str]) -> str:
    if not standards:
        return ""
    sound = [name for name in standards if name not in with_items]
    text = f"{len(standards) - len(sound)} of the lab's {len(standards)} standards need a decision."
    if 0 < len(sound) <= _MOST_NAMES:
        text += f" Nothing is open on {', '.join(sound)}."
    return text


def conclusion(database: Database, fleet: list[Row], items: list[Row], last_day: date, today: date) -> Section:
    in_service = grouped([instrument for instrument in fleet if not instrument["retired"]], "role")
    counts = [f"{len(in_service[role])} {words}" for role, words in _ROLES.items() if role in in_service]
    with_items = {item["instrument"] for item in items}
    period = f"dated up to {last_day}"
    if last_day < date(last_day.year, 12, 31):
        period += "; the year has not ended"
    facts = [
        ("Data", period),
        ("Corrections and settings", f"as they stand on {today}"),
        ("Instruments in service", ", ".join(counts)),
        ("Need a decision", str(len(with_items))),
    ]
    if refused := database.value("select count(distinct source_path) from quarantine"):
        files = "file" if refused == 1 else "files"
        facts.append(("Not included", f"{refused} {files} in quarantine, of whatever date"))
    standards = [standard["instrument"] for standard in in_service.get("standard", [])]
    return Section("Conclusion", facts, lead=_state_of_the_standards(standards, with_items))


def _advice(items: list[Row]) -> str:
    """That of the weightiest topic among them."""
    raised = {item["topic"] for item in items}
    return next(topic.advice for topic in TOPICS.values() if topic.name in raised and topic.advice)


def _to_decide(items: list[Row]) -> list[list[str]]:
    """A row for each of the lab's own instruments, and one for all of its customers'."""
    of_the_lab = grouped([item for item in items if item["role"] != "customer"], "instrument")
    rows = [
        [instrument_link(name), " ".join(item["reason"] for item in its_items), _advice(its_items)]
        for name, its_items in of_the_lab.items()
    ]
    of_customers = list(dict.fromkeys(item["instrument"] for item in items if item["role"] == "customer"))
    if of_customers:
        names = ", ".join(of_customers[:_MOST_NAMES])
        if len(of_customers) > _MOST_NAMES:
            names += f" and {len(of_customers) - _MOST_NAMES} more"
        rows.append(
            ["Customers'", f"A verdict, a certificate or a record is in doubt: {names}.", "Tell them, or amend."]
        )
    return rows


def _table(title: str, rows: list[list[str]]) -> Section:
    return Section(title, headings=["Instrument", "Why", "To decide"], rows=rows, words=(0, 1, 2))


def first_decisions(items: list[Row]) -> Section:
    rows = _to_decide(items)
    section = _table("Instruments that need a decision", rows[:_DECISIONS_ON_PAGE_ONE])
    if not rows:
        section.lead = "None."
    elif len(rows) > _DECISIONS_ON_PAGE_ONE:
        section.lead = f"These are the first {_DECISIONS_ON_PAGE_ONE} of {len(rows)}."
    return section


def further_decisions(items: list[Row]) -> Section:
    return _table("Further decisions", _to_decide(items)[_DECISIONS_ON_PAGE_ONE:])
