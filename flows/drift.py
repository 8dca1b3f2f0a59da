"""Brings the store's drift tables up to date."""

from collections.abc import Iterator, Sequence

import polars as pl

from flows import batches
from flows.bugs import stop_if_general
from flows.runner import Map
from schemas.drift import REFERENCE_WATCH
from schemas.errors import Fault, bugs_in
from schemas.runs import Context
from schemas.settings import Lab
from warehouse import instruments
from warehouse.database import Database

_INSTRUMENTS_AT_ONCE = 1_000  # this bounds the memory, but a fleet is never split


def _in_portions(keys: Sequence[str], fleet_members: pl.DataFrame) -> Iterator[list[str]]:
    fleet_of = dict(fleet_members.iter_rows())
    portion: list[str] = []
    for key in sorted(keys, key=lambda key: (fleet_of.get(key, ""), key)):
        if len(portion) >= _INSTRUMENTS_AT_ONCE:
            continues_fleet = key in fleet_of and fleet_of[key] == fleet_of.get(portion[-1])
            if not continues_fleet:
                yield portion
                portion = []
        portion.append(key)
    yield portion


def analyse_instruments(portion: tuple[Context, Sequence[str]]) -> tuple[dict[str, pl.DataFrame], dict[str, Fault]]:
    context, keys = portion
    return batches.drift(context, keys)


def _compare_former_b12(store: Database, lab: Lab) -> None:
    """After an upgrade, this tells which runs have too small a B12."""
    from transforms.drift.former_b12 import with_rule_b12

    terms = instruments.former_b12(store)
    if len(terms):
        context = instruments.context(store, lab, (), set(terms["reference_key"]))
        instruments.replace_all(store, "former_b12", with_rule_b12(terms, context))


def update_drift(store: Database, lab: Lab, keys: Sequence[str], map_over: Map = map) -> None:
    if not keys:
        return
    from transforms.drift.watch import reference_watch  # it needs numpy, and a night with nothing new does without

    failed_before = instruments.not_analysed(store)
    profiles = instruments.profiles(store)
    fleet_members = profiles.filter(pl.col("role") != "standard").select("instrument_key", "fleet_name").drop_nulls()
    portions = list(_in_portions(instruments.with_their_fleets(store, keys), fleet_members))
    contexts = (instruments.drift_context(store, lab, portion)._replace(profiles=profiles) for portion in portions)
    analyses = map_over(analyse_instruments, zip(contexts, portions, strict=True))
    for portion, (tables, faults) in zip(portions, analyses, strict=True):
        new_bugs = bugs_in([fault] for key, fault in faults.items() if key not in failed_before)
        stop_if_general(new_bugs, any_succeeded=len(faults) < len(portion), what="instruments")
        instruments.replace_drift(store, portion, tables, faults)
    _compare_former_b12(store, lab)
    instruments.replace_all(store, "fleet_members", fleet_members)
    instruments.replace_all(store, REFERENCE_WATCH.name, reference_watch(*instruments.watch_inputs(store)))
