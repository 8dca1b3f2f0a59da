"""The costly views as temporary tables, since the summary and many pages read them."""

from concurrent.futures import ThreadPoolExecutor

import polars as pl

from schemas import views
from schemas.summary import Attention
from schemas.tables import Table
from warehouse.database import Database
from warehouse.view_script import query_of

IMPACT = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def _keep(database: Database, *wanted: Table) -> None:
    """Each table hides the view of its name from this connection, so the later ones are made from the earlier."""
    made = database.column("show tables from temp")
    for view in wanted:
        if view.name in made:
            continue
        if view is views.IMPACT and not database.value("select count(*) from record.moves"):  # it is slow to plan
            database.execute("create temp table impact as from empty", empty=pl.DataFrame(schema=view.dtypes))
        else:
            database.execute(f"create temp table {view.name} as {query_of(view)}")


def materialize(database: Database) -> None:
    _keep(database, views.FINDINGS, views.STABILITY, views.INSTRUMENTS, views.IMPACT, views.ATTENTION)


def attention(database: Database) -> list[Attention]:
    """On a new connection. Most of the time goes to planning, which takes one core: so the findings get another."""
    with database.beside() as other, ThreadPoolExecutor(1) as thread:
        findings = thread.submit(other.frame, query_of(views.FINDINGS))
        _keep(database, views.STABILITY, views.INSTRUMENTS)
        database.execute("create temp table findings as from found", found=findings.result())
    materialize(database)
    rows = database.rows("select topic, coalesce(instrument, source_path), reason from attention")
    return [Attention(*row) for row in rows]
