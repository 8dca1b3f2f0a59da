"""Brings the store's drift tables up to date."""

from collections.abc import Sequence

from flows import batches
from flows.helper import Helper
from schemas.runs import Context
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database
from warehouse.store import complete_views, lacks_views

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory
_HELPERS_SHARE = 0.55  # this process has the store to serve as well


def analyse_drift(store: Database, lab: Lab, keys: Sequence[str], helper: Helper | None = None) -> None:
    """A helper that is running anyway takes a share of the instruments, or all while a new store gets its views."""

    def work_on(part: Sequence[str]) -> tuple[Context, Sequence[str]]:
        return instruments.context(store, lab, part, part), part

    for part in batches.in_parts(keys, _INSTRUMENTS_AT_ONCE):
        if not (helper and helper.running and (share := int(_HELPERS_SHARE * len(part)))):
            instruments.replace_drift(store, part, *batches.drift(*work_on(part)))
            continue
        first, rest = part[:share], part[share:]
        asked = [(first, helper.ask(batches.drift, *work_on(first)))]
        if lacks_views(store):
            asked.append((rest, helper.ask(batches.drift, *work_on(rest))))
            complete_views(store)
        else:
            instruments.replace_drift(store, rest, *batches.drift(*work_on(rest)))
        for others, answer in asked:
            instruments.replace_drift(store, others, *(answer.result() or batches.drift(*work_on(others))))
