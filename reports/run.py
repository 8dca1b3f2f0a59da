"""A run's sections, and the rows of the views that they are made from."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from reports import equipment, log
from reports.checks import failure_banner
from reports.impact import banner
from reports.numbers import unit_text
from reports.results import budget, cross_float, entered, manometer, standards
from reports.section import Link, Row, RunData, Section, instrument_link, run_page
from reports.verdicts import verdict_text
from schemas import views
from warehouse.database import Database, listed

_SECTIONS: dict[str, Callable[[RunData], list[Section]]] = {
    "certificate": entered.certificate,
    "history": entered.history,
    "weighing": standards.weighing,
    "cross-float": cross_float.sections,
    "divider": standards.divider,
    "manometer": manometer.sections,
    "comparison": standards.comparison,
    "pressure": standards.pressure,
    "decision": entered.decisions,
    "equipment": equipment.sections,
}
_QUERIES = {
    **{
        view.name: f"select * exclude (instrument, run_date) from {view.name} where run_id in (from wanted)"
        for view in views.PLAIN_RESULTS
    },
    "findings": "from findings where run_id in (from wanted) order by code, message",
    "stored_findings": """
        select run_id, findings.* from record.findings join record.current_runs using (evaluation_id)
        where run_id in (from wanted) order by code, message
    """,
    "history": (
        "from history where run_id in (select run_id from runs where kind = 'history' and run_id in (from wanted))"
    ),
    "decisions": "from decisions where run_id in (from wanted)",
    "equipment_certificates": "from equipment_certificates where run_id in (from wanted)",
    "contributions": """
        select run_id, result_unit, component, list(point order by point) as points,
            list(contribution order by point) as sizes
        from uncertainty_budgets
        where run_id in (from wanted) and coalesce(direction, 'mean') = 'mean' and point is not null
            and result in ('deviation', 'pressure', 'difference')
        group by run_id, result_unit, component order by component
    """,
    "run_references": """
        with equipment as (
            select * exclude (evaluation_id, equipment_key, equipment, due_date), equipment as reference,
                case when run_date > due_date then due_date end as overdue_since
            from record.equipment_used
        )
        from (from record.standards_used union all by name from equipment)
        where run_id in (from wanted)
        order by role in ('equipment', 'meter', 'resistor'), role, reference
    """,
    # Only the point with the largest budget is shown.
    "uncertainty_budgets": f"""
        with budgets as materialized (
            from uncertainty_budgets where run_id in (from wanted) and coalesce(direction, 'mean') = 'mean'
        ),
        largest as (
            select run_id, point, item from budgets where result in {budget.MAIN_RESULTS}
            group by run_id, point, item
            qualify row_number() over (partition by run_id order by sum(contribution ** 2) desc, point, item) = 1
        )
        select budgets.* from budgets join largest on largest.run_id = budgets.run_id
            and largest.point is not distinct from budgets.point and largest.item is not distinct from budgets.item
    """,
}
# What a run's page shows besides, and its certificate does not.
_OF_THE_PAGE = {
    **log.QUERIES,
    "recalls": """
        select recalled.*, events.event_in_words, doubts.sentence
        from record.recall_states as recalled
        join record.recall_events as events using (reference_key, cause, to_date)
        left join record.run_doubts as doubts using (reference_key, cause, to_date, run_id)
        where run_id in (from wanted) and not recalled.cleared
        order by doubts.sentence is null, to_date desc, recalled.reference
    """,
    "failed_checks": "from record.control_charts where run_id in (from wanted) and not passed order by item",
    "issued": "select run_id, number, issued_on, status from issued_certificates where run_id in (from wanted)",
    "evaluations": """
        select * replace (coalesce(superseded_by_run_id, run_id) as run_id) from evaluations
        where coalesce(superseded_by_run_id, run_id) in (from wanted) order by evaluation_id
    """,
}


def grouped(rows: list[Row], key: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def load_runs(database: Database, run_ids: list[str], for_pages: bool = False) -> Iterator[RunData]:
    wanted = listed("run_id", run_ids, str)
    queries = _QUERIES | _OF_THE_PAGE if for_pages else _QUERIES
    by_query = {name: grouped(database.records(sql, wanted=wanted), "run_id") for name, sql in queries.items()}
    for run in database.records("from runs where run_id in (from wanted)", wanted=wanted):
        yield RunData(run, {name: rows.get(run["run_id"], []) for name, rows in by_query.items()})


def sections(data: RunData, budgets: bool = True) -> list[Section]:
    results = _SECTIONS[data.run["kind"]](data)
    return results + budget.sections(data) if budgets else results


def _certificate_of(standard: Row) -> str:
    if not standard["certificate_run_id"]:
        return "none on file"
    text = f"{standard['certificate_number'] or ''} dated {standard['certificate_date']}".strip()
    return Link(text, run_page(standard["certificate_run_id"]))


def traceability(data: RunData) -> Section:
    rows = [
        [
            instrument_link(standard["reference"]),
            standard["role"],
            _certificate_of(standard),
            standard["issued_by"] or "",
            f"overdue: it was due on {standard['overdue_since']}" if standard["overdue_since"] else "",
        ]
        for standard in data["run_references"]
    ]
    headings = ["Standard", "Role", "Certificate", "Issued by", "On the day"]
    return Section("Standards used", headings=headings, rows=rows, words=(0, 1, 2, 3, 4)).without_empty_columns("")


def _our_value(check: Row) -> str:
    """Our result for a cell of the sheet, in that cell's unit. A cell without a unit is a verdict."""
    value, unit = check["own_value"], check["unit"]
    if not unit:
        return verdict_text("pass" if value else "fail")
    if unit.startswith(("span", "reading")):
        return f"{100 * value:.4g} %"
    return f"{value:.8g} {unit_text(unit)}"


def _sheet_checks(data: RunData) -> Section:
    checks = sorted(data["sheet_checks"], key=lambda check: (check["line"], check["column_number"] or 0))
    differing = [
        [str(check["line"]), check["heading"], check["written"], _our_value(check)]
        for check in checks
        if not check["agrees"]
    ]
    facts = [("Results that agree", f"{len(checks) - len(differing)} of {len(checks)}")] if checks else []
    headings = ["Line", "Heading", "On the sheet", "Here"]
    return Section("The sheet's own arithmetic", facts, headings=headings, rows=differing, words=(1,))


def _findings(data: RunData) -> Section:
    rows = [[finding["message"], finding["code"]] for finding in data["findings"]]
    return Section("Findings", headings=["Finding", "Code"], rows=rows, words=(0, 1))


def _as_entered(data: RunData) -> Section:
    rows = sorted([key["key"], key["value"], key["origin"]] for key in data["run_keys"])
    return Section("As entered", headings=["Key", "Value", "From"], rows=rows, words=(0, 1, 2))


def _provenance(data: RunData) -> Section:
    run = data.run
    source = run["source_path"]
    if run["sheet"]:
        source += f", sheet {run['sheet']}"
    if not run["source_present"]:
        source += " (no longer there as it was)"
    facts = [("Run id", run["run_id"]), ("File", source), ("SHA-256", run["source_sha256"])]
    for issued in data["issued"]:
        facts.append(("Certificate", f"{issued['number']} of {issued['issued_on']}, {issued['status']}"))
    superseded = []
    for evaluation in data["evaluations"]:
        evaluated_at, superseded_at = evaluation["evaluated_at"], evaluation["superseded_at"]
        if superseded_at:
            superseded.append(
                [f"{evaluated_at:%Y-%m-%d}", f"{superseded_at:%Y-%m-%d}", evaluation["superseded_reason"]]
            )
        else:
            by = f"crossfloat {evaluation['program_version']}, with settings {evaluation['settings_sha256'][:12]}"
            facts.append(("Evaluated", f"{evaluated_at:%Y-%m-%d %H:%M} UTC by {by}"))
    headings = ["Earlier result of", "Superseded", "Why"]
    return Section("Provenance", facts, headings=headings, rows=superseded, words=(0, 1, 2))


def page_sections(data: RunData) -> list[Section]:
    """A check's failure, any recall, the results, and then where they came from."""
    summary, *details = sections(data)
    page = [
        failure_banner(data["failed_checks"]),
        *map(banner, data["recalls"]),
        summary,
        _findings(data),
        *details,
        log.section(data),
        budget.at_every_point(data),
        _sheet_checks(data),
        traceability(data),
        _as_entered(data),
        _provenance(data),
    ]
    return [section for section in page if section.facts or section.rows]


# The keys of a run that describe the item, each with its column of the register.
_OF_THE_ITEM = {
    "description": "description",
    "serial": "serial",
    "customer": "owner",
    "manufacturer": "manufacturer",
    "model": "model",
}


def item_of(database: Database, runs: list[RunData]) -> dict[str, str | None]:
    """Describes the instrument from the runs' own files, else from the register or a run that is not later."""
    name, day = runs[-1].run["instrument"], runs[-1].run["run_date"]
    (registered,) = database.records("from record.register where instrument = $name", name=name) or [{}]
    sql = "select key, value from run_keys where instrument = $name and run_date <= $day order by run_date, run_id"
    in_earlier_runs = dict(database.rows(sql, name=name, day=day))
    item = {}
    for key, column in _OF_THE_ITEM.items():
        in_these_runs = next((text for data in reversed(runs) if (text := data.key(key))), None)
        item[key] = in_these_runs or registered.get(column) or in_earlier_runs.get(key)
    return item
