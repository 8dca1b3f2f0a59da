"""Finds a store that was restored from too old a copy, and brings it up to date.

Such a store lacks approvals or withdrawals that the warehouse or an earlier copy still holds. It would give their
numbers again. Every copy is a whole store, so the one that has them all takes its place.
"""

from datetime import datetime
from pathlib import Path

from schemas.errors import CrossfloatError
from warehouse.acts import Act, acts_in_copy, acts_in_file, in_words
from warehouse.database import Database
from warehouse.disk import copy_durably, log_of, remove
from warehouse.integrity import damage_in, how_to_restore


def _copies_ahead(store: Path, copies: list[Path]) -> tuple[dict[Path, set[Act]], set[Act]]:
    """Gives the acts of each copy that has one which the store lacks, and the store's own."""
    acts_by_copy = {copy: acts_in_copy(copy) for copy in copies}
    if not any(acts_by_copy.values()):
        return {}, set()
    in_store = acts_in_file(store) if store.exists() else set()
    return {copy: acts for copy, acts in acts_by_copy.items() if acts - in_store}, in_store


def _stored_files(path: Path) -> set[tuple[str, str]]:
    with Database(path, read_only=True) as database:
        return set(database.rows("select source_path, source_sha256 from record.files"))


def _obstacle(store: Path, candidate: Path, lacking: set[Act]) -> str | None:
    """Says why this copy cannot take the store's place. `lacking` are the acts that only other files hold."""
    if lacking:
        return f"it lacks {in_words(lacking)}"
    if damage := damage_in(candidate):
        return f"it is damaged ({damage})"
    if lost := _stored_files(store) - _stored_files(candidate):
        return f"it lacks {min(path for path, _ in lost)}, which the store has read"
    return None


def _replace_store(store: Path, successor: Path) -> Path:
    """Returns where the former store is kept. Killed at any point, this leaves a store that the next night replaces."""
    kept = store.with_name(f"set-aside-{datetime.now():%Y%m%d-%H%M%S-%f}.duckdb")
    copy_durably(store, kept)
    if log_of(store).exists():
        log_of(store).replace(log_of(kept))
    successor.replace(store)
    return kept


def catch_up(store: Path, copies: list[Path]) -> str | None:
    """Returns what was done, if anything. `copies` come newest first. The caller holds the lock."""
    ahead, in_store = _copies_ahead(store, copies)
    if not ahead:
        return None
    everything = in_store.union(*ahead.values())
    missing = in_words(everything - in_store)
    if not store.exists():
        raise CrossfloatError(
            f"{store} is missing, but {next(iter(ahead))} holds {missing}. Nothing was changed. "
            f"{how_to_restore(store)}. To start an empty record on purpose, move the folder {store.parent} away"
        )
    obstacles = []
    candidate = store.with_name("restored.partial")
    for copy, acts in ahead.items():
        try:
            copy_durably(copy, candidate)
            if obstacle := _obstacle(store, candidate, everything - acts):
                obstacles.append(f"{copy} cannot take its place, as {obstacle}.")
                continue
            kept = _replace_store(store, candidate)
        finally:
            remove(candidate)
        return (
            f"the store was older than {copy}, and lacked {missing}. "
            f"The record was taken over from that file, and the older store is kept as {kept}"
        )
    raise CrossfloatError(
        f"the store lacks {missing}. {' '.join(obstacles)} Nothing was changed. Restore a backup that holds all of "
        "this. If there is none, note what is lost, move the files named here out of the lab, and run the night"
    )


def require_up_to_date(store: Path, copies: list[Path]) -> None:
    ahead, in_store = _copies_ahead(store, copies)
    for copy, acts in ahead.items():
        raise CrossfloatError(
            f"the store is older than {copy}, and lacks {in_words(acts - in_store)}. "
            f"First run: crossfloat run {store.parent.parent}"
        )
