"""A run's sections, and the rows of the views that they are made from."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from reports.numbers import unit_text
from reports.results import budget, cross_float, entered, manometer, standards
from reports.section import Link, Row, RunData, Section, instrument_link, run_page
from schemas import views
from warehouse.database import Database, listed
from warehouse.overview import DOUBTS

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
    "contributions": """
        select run_id, result_unit, component, list(point order by point) as points,
            list(contribution order by point) as sizes
        from uncertainty_budgets
        where run_id in (from wanted) and coalesce(direction, 'mean') = 'mean' and point is not null
            and result in ('deviation', 'pressure', 'difference')
        group by run_id, result_unit, component order by component
    """,
    "run_references": """
        select used.*, certificates.run_date as certificate_date, certificate_number, issued_by
        from run_references as used left join certificates on certificates.run_id = used.certificate_run_id
        where used.run_id in (from wanted) order by role, reference
    """,
    # Only the point with the largest budget is shown.
    "uncertainty_budgets": f"""
        with own as materialized (
            from uncertainty_budgets where run_id in (from wanted) and coalesce(direction, 'mean') = 'mean'
        ),
        largest as (
            select run_id, point, item from own where result in {budget.MAIN_RESULTS}
            group by run_id, point, item
            qualify row_number() over (partition by run_id order by sum(contribution ** 2) desc, point, item) = 1
        )
        select own.* from own join largest on largest.run_id = own.run_id
            and largest.point is not distinct from own.point and largest.item is not distinct from own.item
    """,
}
# What a run's page shows besides, and its certificate does not.
_OF_THE_PAGE = {
    "doubts": f"from ({DOUBTS}) where run_id in (from wanted)",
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
    wanted, queries = listed("run_id", run_ids, str), _QUERIES | _OF_THE_PAGE if for_pages else _QUERIES
    found = {name: grouped(database.records(sql, wanted=wanted), "run_id") for name, sql in queries.items()}
    for run in database.records("from runs where run_id in (from wanted)", wanted=wanted):
        yield RunData(run, {name: rows.get(run["run_id"], []) for name, rows in found.items()})


def sections(data: RunData, budgets: bool = True) -> list[Section]:
    return _SECTIONS[data.run["kind"]](data) + (budget.sections(data) if budgets else [])


def traceability(data: RunData) -> Section:
    rows = []
    for each in data["run_references"]:
        certificate = "none on file"
        if each["certificate_run_id"]:
            text = " ".join(filter(None, [each["certificate_number"], f"dated {each['certificate_date']}"]))
            certificate = Link(text, run_page(each["certificate_run_id"]))
        rows.append([instrument_link(each["reference"]), each["role"], certificate, each["issued_by"] or ""])
    return Section(
        "Standards used", [], ["Standard", "Role", "Certificate", "Issued by"], rows, (0, 1, 2, 3)
    ).without_empty_columns("")


def _sheet_checks(data: RunData) -> Section:
    checks = sorted(data["sheet_checks"], key=lambda each: (each["line"], each["column_number"] or 0))
    rows = [
        [str(each["line"]), each["heading"], each["written"], _as_on_the_sheet(each)]
        for each in checks
        if not each["agrees"]
    ]
    facts = [("Results that agree", f"{len(checks) - len(rows)} of {len(checks)}")] if checks else []
    return Section("The sheet's own arithmetic", facts, ["Line", "Heading", "On the sheet", "Here"], rows, (1,))


def _as_on_the_sheet(check: Row) -> str:
    if not check["unit"]:
        return "pass" if check["own_value"] else "fail"
    relative = check["unit"].startswith(("span", "reading"))
    return f"{100 * check['own_value']:.4g} %" if relative else f"{check['own_value']:.8g} {unit_text(check['unit'])}"


def page_sections(data: RunData) -> list[Section]:
    """The results, and then where they came from."""
    run, found = data.run, sections(data)
    for each in data["doubts"]:
        found[0].warning = f"The verdict is {each['doubt']}."
    found += [budget.at_every_point(data)]
    remarks = [[each["message"], each["code"]] for each in data["findings"]]
    found.insert(1, Section("Findings", [], ["Finding", "Code"], remarks, (0, 1)))
    keys = sorted([each["key"], each["value"], each["origin"]] for each in data["run_keys"])
    source = (
        run["source_path"]
        + (f", sheet {run['sheet']}" if run["sheet"] else "")
        + " (no longer there as it was)" * (not run["source_present"])
    )
    facts = [("Run id", run["run_id"]), ("File", source), ("SHA-256", run["source_sha256"])]
    facts += [("Certificate", f"{each['number']} of {each['issued_on']}, {each['status']}") for each in data["issued"]]
    earlier = []
    for each in data["evaluations"]:
        if each["superseded_at"]:
            earlier.append(
                [f"{each['evaluated_at']:%Y-%m-%d}", f"{each['superseded_at']:%Y-%m-%d}", each["superseded_reason"]]
            )
        else:
            facts.append(
                (
                    "Evaluated",
                    f"{each['evaluated_at']:%Y-%m-%d %H:%M} UTC by crossfloat "
                    f"{each['program_version']}, with settings {each['settings_sha256'][:12]}",
                )
            )
    found += [
        _sheet_checks(data),
        traceability(data),
        Section("As entered", [], ["Key", "Value", "From"], keys, (0, 1, 2)),
        Section("Provenance", facts, ["Earlier result of", "Superseded", "Why"], earlier, (0, 1, 2)),
    ]
    return [section for section in found if section.facts or section.rows]


_OF_THE_ITEM = {"description": "description", "serial": "serial", "customer": "owner"}
_OF_THE_ITEM |= {"manufacturer": "manufacturer", "model": "model"}


def item_of(database: Database, runs: list[RunData]) -> dict[str, str | None]:
    """Describes the instrument from the runs' own files, else from the register or a run that is not later."""
    name, day = runs[-1].run["instrument"], runs[-1].run["run_date"]
    (registered,) = database.records("from record.register where instrument = $name", name=name) or [{}]
    earlier = database.rows(
        "select key, value from run_keys where instrument = $name and run_date <= $day order by run_date, run_id",
        name=name,
        day=day,
    )
    own = {key: next(filter(None, (each.key(key) for each in runs[::-1])), None) for key in _OF_THE_ITEM}
    return {key: own[key] or registered.get(column) or dict(earlier).get(key) for key, column in _OF_THE_ITEM.items()}
