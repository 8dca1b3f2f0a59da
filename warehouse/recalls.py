"""The queries of a recall, which the command `impact`, an instrument's page and the review all show."""

from schemas.settings import Lab
from warehouse.database import Database

# One row per event that a run relied on.
EVENTS = "from record.recall_events order by reference, to_date desc"
# One row per event and recalled run.
RECALLED_RUNS = """
    select recalled.*, via.instrument as via
    from record.recall_states as recalled join record.standards as via on via.instrument_key = recalled.via_key
    where not cleared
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
