"""A section for each standard, and for each other instrument of the lab that has moved."""

from collections.abc import Iterator

from reports.b12 import working_section
from reports.checks import checks_section
from reports.documents.review.next_change import NEXT_CHANGES, PROPORTIONAL, next_change_sentence
from reports.instrument_data import InstrumentData, load_instruments
from reports.instrument_drift import trend_section
from reports.numbers import significant, unit_text
from reports.section import Row, Section, instrument_link
from reports.trend import CHART_KEY, interval_sentence, subject
from warehouse.database import Database

_MOST_CHARTED = 40
_B12_IN_BUDGETS = """
    select standard, count(*) as budgets,
        count(*) filter (where source in ('history', 'stated')) as with_b12,
        count(*) filter (where source = 'within the stated uncertainty') as within_stated,
        count(*) filter (where source = 'unknown') as unknown,
        max(relative_b12) as relative_b12, max(b12_pa) as b12_pa
    from b12_in_budgets where year(run_date) = $year group by standard
"""
_FAILED_PROFICIENCY_TESTS = """
    select instrument, max(run_date) from proficiency_tests
    where not passed and year(run_date) = $year group by instrument
"""


def _largest_b12(series: Row, taken: Row) -> float | None:
    """The largest B12 that a budget took, in the unit of this tracked quantity, if it can be put into that."""
    if series["is_deviation"]:
        b12_pa: float | None = taken["b12_pa"]
        return b12_pa
    if taken["relative_b12"] is not None and (series["is_mass"] or series["quantity"] in PROPORTIONAL):
        return float(taken["relative_b12"] * abs(series["last_value"]))
    return None


def b12_sentence(series: Row, taken: Row | None) -> str:
    if not taken:
        return "No budget of the year relies on it."
    counts = [f"Budgets of the year that rely on it: {taken['budgets']}", f"with its B12: {taken['with_b12']}"]
    if taken["within_stated"]:
        counts.append(f"with a stated uncertainty, which must cover it: {taken['within_stated']}")
    if taken["unknown"]:
        counts.append(f"with its B12 unknown: {taken['unknown']}")
    text = "; ".join(counts) + "."
    if (b12 := _largest_b12(series, taken)) is None:
        return text
    factor, unit = series["display_factor"], unit_text(series["display_unit"])
    if b12 == 0:
        return f"{text} It was 0 at their highest pressures, where its history shows no change or the lab states 0."
    return f"{text} At their highest pressures it was up to {significant(b12 * factor)} {unit}."


def _section(data: InstrumentData, series: Row, taken: Row | None, change: Row | None, explained: set[str]) -> Section:
    """`explained` has the keys to charts that earlier sections gave. Each is given once."""
    name = data.instrument["instrument"]
    section = trend_section(data, series, title=f"{name}: {subject(series)}")
    checks = checks_section(data["checks"])
    section.facts = [("Instrument", instrument_link(name)), ("Interval", interval_sentence(data.instrument))]
    if data.instrument["role"] == "standard":
        section.facts.append(("B12 in the budgets", b12_sentence(series, taken)))
        section.facts.append(("B12 and the next change", next_change_sentence(change)))
        section.facts.append(("Checks", checks.lead or "None is on record."))
    chart_keys = [CHART_KEY, checks.note] if section.charts else [checks.note]
    section.note = " ".join(key for key in chart_keys if key and key not in explained)
    explained.update(chart_keys)
    section.charts += checks.charts
    section.abreast = True
    return section


def one_by_one(database: Database, fleet: list[Row], items: list[Row], year: int) -> Iterator[Section]:
    standards = [row["instrument"] for row in fleet if row["role"] == "standard" and not row["retired"]]
    moving = {item["instrument"] for item in items if item["role"] == "own" and item["topic"] != "overdue"}
    names = standards + sorted(moving)
    taken = {row["standard"]: row for row in database.records(_B12_IN_BUDGETS, year=year)}
    changes = {row["instrument"]: row for row in database.records(NEXT_CHANGES)}
    failed_tests = dict(database.rows(_FAILED_PROFICIENCY_TESTS, year=year))
    explained: set[str] = set()
    for data in load_instruments(database, names[:_MOST_CHARTED]):
        if series := data.headline:
            name = data.instrument["instrument"]
            section = _section(data, series, taken.get(name), changes.get(name), explained)
            if name in failed_tests:
                text = f"It failed that of {failed_tests[name]}. Its drift, B12 and interval do not allow for this."
                section.facts.append(("Proficiency test", text))
            yield section
            yield working_section(data, title=f"B12 of {name}:")
    if len(names) > _MOST_CHARTED:
        yield Section("", lead=f"Only the first {_MOST_CHARTED} of {len(names)} are shown: see the others' own pages.")
