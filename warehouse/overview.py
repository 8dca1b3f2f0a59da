"""Queries that both the commands and the reports show."""

from schemas.summary import Attention
from warehouse.database import Database

IMPACT = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def attention(database: Database) -> list[Attention]:
    rows = database.rows("select topic, coalesce(instrument, source_path), reason from attention")
    return [Attention(*row) for row in rows]
