"""The costly views as temporary tables, since the summary and many pages read them."""

from schemas.summary import Attention
from warehouse.database import Database

IMPACT = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def _keep(database: Database, name: str, sql: str) -> None:
    database.execute(f"create temp table if not exists {name} as {sql}")


def materialize(database: Database) -> None:
    """`fleet` is the view `instruments`, `needs` is `attention`, and `affected` is `impact` with each run's unit."""
    for name, sql in (("fleet", "from instruments"), ("needs", "from attention"), ("affected", IMPACT)):
        _keep(database, name, sql)


def attention(database: Database) -> list[Attention]:
    _keep(database, "needs", "from attention")
    rows = database.rows("select topic, coalesce(instrument, source_path), reason from needs")
    return [Attention(*row) for row in rows]
