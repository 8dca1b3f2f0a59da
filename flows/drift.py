"""Brings the store's drift tables up to date."""

from collections.abc import Sequence

from flows import batches
from flows.helper import Helper
from schemas.runs import Context
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory
_HELPERS_SHARE = 0.55  # this process has the store to serve as well


def analyse_drift(store: Database, lab: Lab, keys: Sequence[str], helper: Helper | None = None) -> None:
    """A helper that is running anyway takes a share of the instruments."""

    def work_on(part: Sequence[str]) -> tuple[Context, Sequence[str]]:
        return instruments.context(store, lab, part, part), part

    for part in batches.in_parts(keys, _INSTRUMENTS_AT_ONCE):
        share = int(_HELPERS_SHARE * len(part)) if helper and helper.running else 0
        others, own = part[:share], part[share:]
        asked = helper.ask(batches.drift, *work_on(others)) if helper and others else None
        instruments.replace_drift(store, own, *batches.drift(*work_on(own)))
        if asked:
            instruments.replace_drift(store, others, *(asked.result() or batches.drift(*work_on(others))))
