"""A store in memory, for evaluating one file as the night would without writing anything."""

from dataclasses import replace

import polars as pl

from schemas import views
from schemas.errors import Code, Fault
from schemas.settings import Lab
from warehouse.database import Database, listed
from warehouse.dependencies import KnownFile
from warehouse.nights import settings_digest
from warehouse.store import migrate
from warehouse.view_script import create_bare_views, create_internal_views

_SHOWN = (
    *(view for view in views.PLAIN_RESULTS if view.name != "run_keys"),
    views.BUDGETS,
    views.HISTORY,
    views.FINDINGS,
)


def open_bench() -> Database:
    bench = Database(threads=1)
    migrate(bench, 0)
    create_internal_views(bench)
    return bench


def known_files(published: Database, lab: Lab) -> list[KnownFile]:
    """Those that still have a say, whether or not they are still in runs/."""
    same_settings = published.value("select settings_sha256 from record.meta") == settings_digest(lab.files)
    rows = published.rows(
        """
        select file_id, source_path, source_sha256, bool_and(readable),
            flatten(list(coalesce(subjects, []))), flatten(list(coalesce(needs_certificates, [])))
        from record.live_sheets
        where source_sha256 is not null
        group by file_id, source_path, source_sha256
        order by file_id
        """
    )
    known = []
    for file_id, path, sha256, is_readable, subjects, needs in rows:
        about = None
        if is_readable and same_settings:
            about = {subject.partition(" ")[2] for subject in subjects}  # each is a date and an instrument's key
        known.append(KnownFile(file_id, path, sha256, about, set(needs)))
    return known


def mark_archived(bench: Database, file_ids: list[int]) -> None:
    """This goes by id, as the bench takes in several versions of one path at once."""
    if file_ids:
        sql = "update record.files set present = false where file_id in (from archived)"
        bench.execute(sql, archived=listed("file_id", file_ids))


def archive_runs(bench: Database, run_ids: list[str]) -> None:
    sql = "select distinct file_id from record.sheets where run_id in (from wanted)"
    mark_archived(bench, bench.column(sql, wanted=listed("run_id", run_ids, str)))


def withdrawals(published: Database) -> pl.DataFrame:
    return published.frame("from record.withdrawals")


def faults_of(bench: Database, file_id: int) -> list[Fault]:
    rows = bench.records(
        """
        select message, field, line, column_number as column, sheet, code, traceback
        from record.faults join record.sheets using (sheet_id)
        where file_id = $file_id order by sheet_id, position
        """,
        file_id=file_id,
    )
    return list(dict.fromkeys(replace(Fault(**row), code=Code(row["code"])) for row in rows))


def results_of(bench: Database, run_ids: list[str]) -> dict[str, pl.DataFrame]:
    """The rows of the result views for these runs, in a fixed order. Empty views are left out, but for `findings`."""
    filled = " union all ".join(f"select '{view.name}' from (from record.{view.name} limit 1)" for view in _SHOWN)
    names = {*bench.column(filled), views.BUDGETS.name, views.FINDINGS.name}
    wanted = [view for view in _SHOWN if view.name in names]
    create_bare_views(bench, *wanted)
    runs = bench.frame(
        "select run_id, kind, instrument, run_date, condition, pressure_unit, pressure_unit_pa from record.current_runs"
    )
    results = {"runs": pl.concat(runs.filter(run_id=run_id) for run_id in dict.fromkeys(run_ids))}
    for view in wanted:
        sql = f"from {view.name} where run_id = $run_id order by all"
        rows = pl.concat(bench.frame(sql, run_id=run_id) for run_id in dict.fromkeys(run_ids))
        if len(rows) or view is views.FINDINGS:
            results[view.name] = rows
    return results
