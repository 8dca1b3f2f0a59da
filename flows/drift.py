"""Brings the store's drift tables up to date."""

from collections.abc import Iterator, Sequence

import polars as pl

from flows import batches
from flows.bugs import stop_if_general
from schemas.drift import REFERENCE_WATCH
from schemas.errors import bugs_in
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory, but a fleet is never split


def _in_parts(keys: Sequence[str], members: pl.DataFrame) -> Iterator[list[str]]:
    fleet_of = dict(members.iter_rows())
    part: list[str] = []
    for key in sorted(keys, key=lambda each: (fleet_of.get(each, ""), each)):
        if len(part) >= _INSTRUMENTS_AT_ONCE and fleet_of.get(key, key) != fleet_of.get(part[-1]):
            yield part
            part = []
        part.append(key)
    yield part


def update_drift(store: Database, lab: Lab, keys: Sequence[str]) -> None:
    if not keys:
        return
    from transforms.drift.watch import reference_watch  # it needs numpy, and a night with nothing new does without

    known, profiles = instruments.not_analysed(store), instruments.profiles(store)
    members = profiles.filter(pl.col("role") != "standard").select("instrument_key", "fleet_name").drop_nulls()
    for part in _in_parts(instruments.with_their_fleets(store, keys), members):
        tables, faults = batches.drift(instruments.context(store, lab, part, part)._replace(profiles=profiles), part)
        new = bugs_in([fault] for key, fault in faults.items() if key not in known)
        stop_if_general(new, len(faults) < len(part), "instruments")
        instruments.replace_drift(store, part, tables, faults)
    instruments.replace_all(store, "fleet_members", members)
    instruments.replace_all(store, REFERENCE_WATCH.name, reference_watch(*instruments.watch_inputs(store)))
