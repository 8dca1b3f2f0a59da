"""Brings the store's drift tables up to date."""

from collections.abc import Sequence

from flows import batches
from flows.helper import Helper
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory


def analyse_drift(store: Database, lab: Lab, keys: Sequence[str], helper: Helper | None = None) -> None:
    """A helper that is running anyway takes half of the instruments."""
    for part in batches.in_parts(keys, _INSTRUMENTS_AT_ONCE):
        context = instruments.context(store, lab, part, part)
        half = len(part) // 2 if helper and helper.running else 0
        others, own = part[:half], part[half:]
        asked = helper.ask(batches.drift, context.only(others), others) if helper and others else None
        instruments.replace_drift(store, own, *batches.drift(context.only(own), own))
        if asked:
            instruments.replace_drift(store, others, *(asked.result() or batches.drift(context.only(others), others)))
