"""The parts of the annual review that follow its first page."""

from collections.abc import Iterator
from itertools import groupby

from reports.checks import checks_section
from reports.impact import impact_section
from reports.numbers import NOTHING, significant, unit_text
from reports.section import Chart, Row, Section, instrument_link
from reports.site.instrument import Data, load_instruments, same_series, telling_series, trend_section
from reports.trend import CHART_KEY, interval_sentence
from warehouse.database import Database
from warehouse.overview import IMPACT

_CHARTED = 40  # the most instruments that get a chart
_LISTED = 25  # the most rows of a table; the workbook has all
_COMPONENTS = {"effective area": "area", "deviation": "deviation", "dividing ratio": "dividing ratio"}
_ASSUMED = """
    with used as (select distinct reference, run_id from run_references where year(run_date) = $year),
    terms as (
        select distinct run_id, component, standard_uncertainty from uncertainty_budgets where component like '%B12%'
    )
    select reference, count(distinct run_id) as runs,
        count(distinct run_id) filter (where component is not null) as allowed,
        max(standard_uncertainty) filter (where component like '%of the area') as area,
        max(standard_uncertainty) filter (where component like '%of the deviation') as deviation,
        max(standard_uncertainty) filter (where component like '%of the dividing ratio') as "dividing ratio"
    from used left join terms using (run_id) group by reference
"""


def _assumed(data: Data, series: Row, used: Row | None) -> str:
    """Sets what the year's budgets allowed for beside what the standard then did."""
    if not used:
        return "No run of the year relied on it."
    factor, unit = series["display_factor"], unit_text(series["display_unit"])
    text = f"Runs of the year that relied on it: {used['runs']}; with a B12 in their budget: {used['allowed']}."
    if not (assumed := used.get(_COMPONENTS.get(series["quantity"], ""))):
        return text
    text += f" The largest was {significant(assumed * factor)} {unit}."
    for pair in same_series(series, data["pairs"])[:1]:
        beyond = abs(pair["change"]) > 2 * assumed + (pair["change_uncertainty"] or 0)
        change = f"{significant(pair['change'] * factor, signed=True)} {unit}"
        text += f" Its latest change, {change}, is {'more than that allows for' if beyond else 'consistent with that'}."
    return text


def instruments(database: Database, names: list[str], year: int) -> Iterator[Section]:
    assumed, explained = {each["reference"]: each for each in database.records(_ASSUMED, year=year)}, set[str]()
    for data in load_instruments(database, names[:_CHARTED]):
        if not (series := telling_series(data)):
            continue
        own, section, checks = data["instruments"][0], trend_section(data, series), checks_section(data["checks"])
        section.title = f"{own['instrument']}: {section.title[0].lower()}{section.title[1:]}"
        section.facts = [("Instrument", instrument_link(own["instrument"])), ("Interval", interval_sentence(own))]
        if own["role"] == "standard":
            section.facts.append(("B12 in the budgets", _assumed(data, series, assumed.get(own["instrument"]))))
            section.facts.append(("Checks", checks.lead or "None is on record."))
        keys = [key for key in (CHART_KEY * bool(section.charts), checks.note) if key and key not in explained]
        section.charts, section.note, section.abreast = section.charts + checks.charts, " ".join(keys), True
        explained.update(keys)
        yield section
    if len(names) > _CHARTED:
        yield Section("", lead=f"Only the first {_CHARTED} of {len(names)} are shown: see the others' own pages.")


def out_of_tolerance(database: Database, year: int) -> Section:
    """Also those that were adjusted at once, which neither the drift nor the latest verdict shows."""
    rows = database.rows(
        """
        select instrument, role, run_date::text, (
            select count(*) > 0 from history
            where history.instrument = profiles.instrument and condition = 'as left'
                and history.run_date - as_found.run_date between 0 and 60
        )
        from record.as_found as as_found join record.profiles as profiles using (instrument_key)
        where not in_tolerance and year(run_date) = $year order by role <> 'standard', run_date, instrument
        """,
        year=year,
    )
    own = [
        [instrument_link(name), role, day, "yes" if adjusted else "no"]
        for name, role, day, adjusted in rows
        if role != "customer"
    ]
    lead = f"Of the lab's own: {len(own)}. Of its customers': {len(rows) - len(own)}; the workbook lists those."
    return Section(
        f"Found out of tolerance in {year}",
        [],
        ["Instrument", "Role", "Date", "Adjusted"],
        own,
        (0, 1, 2, 3),
        lead=lead,
    )


def recalls(database: Database, year: int) -> Iterator[Section]:
    """Covers the moves of the year, and the earlier ones that are still open. Only verdicts in doubt are listed."""
    still_open = "select (instrument, since_date) from attention where topic = 'impact'"
    sql = f"from ({IMPACT}) where significant and (year(to_date) = $year or (reference, to_date) in ({still_open}))"
    for _, window in groupby(database.records(sql, year=year), lambda row: (row["reference"], row["to_date"])):
        section = impact_section(rows := list(window))
        doubted = [bool(each["verdict_changes"] or each["undecided_reason"]) for each in rows]
        section.rows = [row for row, doubt in zip(section.rows, doubted, strict=True) if doubt][:_LISTED]
        section.title, section.lead, section.note = (
            f"Recall: {section.title}",
            section.note,
            "The workbook lists every run.",
        )
        yield section


def reliability(database: Database) -> Section:
    rows = database.records(
        """
        select *, concat_ws(' ', manufacturer, model) as series from reliability
        qualify max(calibrations) over (partition by manufacturer, model) >= 5 order by series, year
        """
    )
    latest = sorted({each["series"]: each for each in rows}.values(), key=lambda each: -each["calibrations"])[:8]
    points = [
        {
            "x": str(each["year"]),
            "y": 100 * each["reliability"],
            "series": each["series"],
            "limit": 100 * each["target"],
        }
        for each in rows
        if each["series"] in {own["series"] for own in latest}
    ]
    columns = ("series", "year", "calibrations", "in_tolerance", "interval_days", "recommended_interval_days")
    return Section(
        "Reliability by model",
        headings=["Model", "Year", "Calibrations", "In tolerance", "Interval [days]", "Advised [days]"],
        rows=[[NOTHING if each[name] is None else str(each[name]) for name in columns] for each in latest],
        words=(0,),
        charts=[Chart("reliability", "Year", "In tolerance as found [%]", points)] * bool(points),
        lead="No model has five verdicts in one year." * (not points),
        note="Dashed: the lab's target. The advice is by method A3 of NCSLI RP-1." * bool(points),
    )


def capability(database: Database, year: int, has_scope: bool) -> Section:
    rows = database.rows(
        """
        with results as (
            select 'Pressure' as quantity, run_id, run_date, calculated_uncertainty_pa / cmc_pa as ratio
            from manometer_points
            union all select 'Pressure', run_id, run_date, calculated_uncertainty_pa / cmc_pa
            from generated_pressure_points
            union all select 'Effective area', run_id, run_date, a0_calculated_uncertainty_m2 / cmc_m2
            from cross_float_results
            union all select 'Mass', run_id, run_date, calculated_uncertainty_kg / cmc_kg from weighing_results
        )
        select quantity, count(distinct run_id), count(distinct run_id) filter (where code = 'cmc_applied'),
            count(distinct run_id) filter (where code = 'outside_scope'), round(min(ratio), 2), round(median(ratio), 2)
        from results left join (select run_id, code from findings) using (run_id)
        where year(run_date) = $year and $scoped group by quantity order by quantity
        """,
        year=year,
        scoped=has_scope,
    )
    headings = ["Quantity", "Runs", "Raised to the CMC", "Outside the scope", "Least U / CMC", "Median U / CMC"]
    table = [[NOTHING if each is None else str(each) for each in row] for row in rows]
    lead = "U is as calculated." if has_scope else "The lab's settings hold no accredited scope to compare with."
    return Section("Uncertainties against the CMC", [], headings, table, (0,), lead=lead)


def earlier_decisions(database: Database, year: int) -> Section:
    rows = database.rows(
        """
        select instrument, date::text, topic, decision || ': ' || decisions.reason || ' (' || "by" || ')', concat(
            case when (instrument, topic) in (select (instrument, topic) from attention) then 'Open again'
                when in_force then 'In force' else 'Ended' end,
            case when last_date > date then '; calibrated on ' || last_date || coalesce(', ' || conformity, '')
                else '; not calibrated since' end
        )
        from decisions left join instruments using (instrument)
        where year(date) between $year - 1 and $year order by date desc, instrument, topic
        """,
        year=year,
    )
    table = [[instrument_link(name), *rest] for name, *rest in rows[:_LISTED]]
    lead = "None is on record." if not rows else f"The workbook has all {len(rows)}." * (len(rows) > _LISTED)
    headings = ["Instrument", "Date", "Topic", "Decision", "What came of it"]
    return Section("Decisions of this year and the last", [], headings, table, (0, 1, 2, 3, 4), lead=lead)
