"""A certificate comes from the last night's results. This finds out whether the next night would change them."""

from collections.abc import Collection
from pathlib import Path

from flows import ingest
from flows.arrivals import Arrivals, files_to_read, find_arrivals
from flows.ingest import Night
from runfiles.lab.folder import Listing, list_files
from runfiles.lab.labfiles import settings_files
from schemas.settings import Lab
from schemas.text import first_few
from warehouse import approval, dependencies, nights
from warehouse.database import Database

_NAMED = 3


def _run_first(folder: Path, paths: list[str]) -> str:
    if len(paths) == 1:
        changed = f"{paths[0]} is not as the last night found it"
    else:
        changed = f"{first_few(paths, _NAMED)} are not as the last night found them"
    return f"{changed}, which may change this run's results. First run: crossfloat run {folder}"


def changed_settings(folder: Path, store: Database) -> list[str]:
    """In a lab without runs/, a file of settings that is missing has not changed: the lab is only its record."""
    on_disk, stored = settings_files(folder), nights.last_settings(store)
    names = on_disk | stored if (folder / "runs").is_dir() else on_disk
    return [name for name in names if on_disk.get(name) != stored.get(name)]


def _in_closed_folders(store: Database, listing: Listing, run_ids: Collection[str]) -> dict[str, str]:
    if not listing.closed_folders:
        return {}
    return {
        run_id: f"{path} is in a folder that cannot be read, so it may have changed: see the view quarantine"
        for run_id, path in dependencies.paths_behind(store, run_ids)
        if listing.hidden([path])
    }


def _changed_by(night: Night, arrivals: Arrivals, run_ids: Collection[str]) -> list[str]:
    """Takes the arrivals in as a night would, in a transaction that is then rolled back."""
    store = night.store
    before = approval.standing(store, run_ids)
    with store.transaction(keep=False):
        for file_ids, reason in files_to_read(night, arrivals, None):
            ingest.take_in(night, file_ids, reason)
        ingest.conclude(night)
        after = approval.standing(store, run_ids)
        with_changed_standards = dependencies.with_changed_standards(store, night.night_id)
    return [run_id for run_id in run_ids if run_id in with_changed_standards or after.get(run_id) != before.get(run_id)]


def _behind_arrivals(folder: Path, night: Night, arrivals: Arrivals, run_ids: Collection[str]) -> dict[str, str]:
    for file in arrivals.changed:
        if file.problem:
            return dict.fromkeys(run_ids, f"{file.path} may change this run's results, but {file.problem}")
    paths = [file.path for file in arrivals.changed] or arrivals.gone
    if paths:
        reason = _run_first(folder, paths)
    elif nights.is_first_of_its_version(night.store):
        reason = f"this version reads a file behind this run otherwise. First run: crossfloat run {folder}"
    else:
        return {}
    return dict.fromkeys(_changed_by(night, arrivals, run_ids), reason)


def unsettled(folder: Path, store: Database, lab: Lab, run_ids: Collection[str]) -> dict[str, str]:
    """Gives a reason for each of these runs that must wait for a night. Without runs/, there is only the record."""
    if names := changed_settings(folder, store):
        return dict.fromkeys(run_ids, _run_first(folder, names))
    if not (folder / "runs").is_dir():
        return {}
    night = Night(store, lab, nights.next_id(store))
    listing = list_files(folder, lab.settings.ignore)
    arrivals = find_arrivals(night, listing)
    return _behind_arrivals(folder, night, arrivals, run_ids) | _in_closed_folders(store, listing, run_ids)
