"""The costly views as temporary tables, since the summary and many pages read them."""

import polars as pl

from schemas import views
from schemas.summary import Attention
from warehouse.database import Database
from warehouse.view_script import query_of

IMPACT = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def materialize(database: Database) -> None:
    """Each table hides the view of its name from this connection, so the later ones are made from the earlier."""
    made = database.column("show tables from temp")
    for view in (views.FINDINGS, views.STABILITY, views.INSTRUMENTS, views.IMPACT, views.ATTENTION):
        if view.name in made:
            continue
        if view is views.IMPACT and not database.value("select count(*) from record.moves"):  # it is slow to plan
            database.execute("create temp table impact as from empty", empty=pl.DataFrame(schema=view.dtypes))
        else:
            database.execute(f"create temp table {view.name} as {query_of(view)}")


def attention(database: Database) -> list[Attention]:
    materialize(database)
    rows = database.rows("select topic, coalesce(instrument, source_path), reason from attention")
    return [Attention(*row) for row in rows]
