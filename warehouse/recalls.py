"""The queries of a recall, which the command `impact`, an instrument's page and the review all show."""

from schemas.settings import Lab
from warehouse.database import Database

# One row per move of a standard that a run relied on.
EVENTS = "from record.recall_events order by reference, to_date desc"
# One row per event and recalled run, with the unit of that run's file.
RECALLED_RUNS = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def set_share(store: Database, lab: Lab) -> None:
    store.execute("update record.meta set recall_share = $share", share=lab.settings.drift.recall_share)
