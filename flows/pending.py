"""A certificate comes from the last night's results. This finds out whether the next night would change them."""

from collections.abc import Collection
from pathlib import Path

from flows import ingest
from flows.arrivals import files_to_read, find_arrivals
from flows.ingest import Night
from runfiles.lab.folder import list_files
from runfiles.lab.labfiles import settings_files
from schemas.settings import Lab
from warehouse import approval, dependencies, nights
from warehouse.database import Database

_NAMED = 3


def _run_first(folder: Path, paths: list[str]) -> str:
    more = f" and {len(paths) - _NAMED:,} more" * (len(paths) > _NAMED)
    named = f"{paths[0]} is not as the last night found it" if len(paths) == 1 else None
    changed = named or f"{', '.join(paths[:_NAMED])}{more} are not as the last night found them"
    return f"{changed}, which may change this run's results. First run: crossfloat run {folder}"


def unsettled(folder: Path, store: Database, lab: Lab, run_ids: Collection[str]) -> dict[str, str]:
    """Gives a reason for each of these runs that must wait for a night. Without runs/, there is only the record.

    What has changed in runs/ is taken in as a night would do it, in a transaction that is then rolled back.
    """
    has_runs = (folder / "runs").is_dir()
    own, stored = settings_files(folder), nights.last_settings(store)
    if changed_settings := [
        name for name in own | stored if own.get(name) != stored.get(name) and (name in own or has_runs)
    ]:
        return dict.fromkeys(run_ids, _run_first(folder, changed_settings))
    if not has_runs:
        return {}
    night, listing = Night(store, lab, nights.next_id(store)), list_files(folder, lab.settings.ignore)
    reasons = {
        run_id: f"{path} is in a folder that cannot be read, so it may have changed: check the folder's permissions"
        for run_id, path in (dependencies.paths_behind(store, run_ids) if listing.closed_folders else ())
        if listing.hidden([path])
    }
    arrivals = find_arrivals(night, listing)
    if closed := next((file for file in arrivals.changed if file.problem), None):
        return dict.fromkeys(run_ids, f"{closed.path} may change this run's results, but {closed.problem}") | reasons
    if not (paths := [file.path for file in arrivals.changed] or arrivals.gone):
        return reasons
    before = approval.standing(store, run_ids)
    with store.transaction(keep=False):
        for file_ids, reason in files_to_read(night, arrivals, None):
            ingest.take_in(night, file_ids, reason)
        ingest.conclude(night)
        after = approval.standing(store, run_ids)
        changed = dependencies.with_changed_standards(store, night.night_id)
    waiting = [each for each in run_ids if each in changed or after.get(each) != before.get(each)]
    return dict.fromkeys(waiting, _run_first(folder, paths)) | reasons
