"""Brings the store's drift tables up to date."""

from collections.abc import Sequence

from flows import batches
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory


def analyse_drift(store: Database, lab: Lab, keys: Sequence[str]) -> None:
    for part in batches.in_parts(keys, _INSTRUMENTS_AT_ONCE):
        instruments.replace_drift(store, part, *batches.drift(instruments.context(store, lab, part, part), part))
