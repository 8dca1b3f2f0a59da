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


def certificate_numbers(store: Database) -> frozenset[str]:
    return frozenset(store.column("select number from record.issued"))


def customers(store: Database) -> frozenset[str]:
    """Everyone whom a run, the register or a certificate names as a customer."""
    sql = """
        select customer from record.people semi join record.current_runs using (evaluation_id)
        union select owner from record.register
        union select customer from record.issued
    """
    return frozenset(customer for customer in store.column(sql) if customer)


def set_share(store: Database, lab: Lab) -> None:
    store.execute("update record.meta set recall_share = $share", share=lab.settings.drift.recall_share)
