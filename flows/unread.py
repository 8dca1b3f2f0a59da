"""A certificate comes from the last night's results, which a file that was mended since would change."""

from collections.abc import Iterator
from pathlib import Path

from flows import batches, ingest
from runfiles.folder import fetch_all, list_files
from runfiles.labfiles import settings_files
from schemas.errors import CrossfloatError
from schemas.runs import SheetEntry
from schemas.settings import Lab
from warehouse.database import Database, Row
from warehouse.files import present_files
from warehouse.lookup import behind
from warehouse.nights import last_settings
from warehouse.sheets import accepted_at


def _bears_on(entry: SheetEntry, run: Row, standards: set[str]) -> bool:
    """Another version of the run, or what a standard behind it was found to be by then."""
    if f"{run['run_date']} {run['instrument_key']}" in entry.subjects and entry.kind == run["kind"]:
        return True
    later = entry.kind != "history" and entry.run_date and entry.run_date > run["run_date"]
    return entry.kind != "pressure" and not later and bool(entry.instruments & standards)


def _unread(folder: Path, database: Database, run_id: str, lab: Lab) -> Iterator[str]:
    """A run file that is gone is archived, and changes nothing. Without runs/, there is only the record."""
    has_runs = (folder / "runs").is_dir()
    for (name, content), stored in zip(settings_files(folder).items(), last_settings(database), strict=True):
        if content != stored and (content or has_runs):
            yield name
    if not has_runs:
        return
    known, (run, paths, standards) = present_files(database), behind(database, run_id)
    listing, changed = list_files(folder, lab.settings.ignore), []
    if hidden := listing.hidden(paths & known.keys()):
        raise CrossfloatError(
            f"{min(hidden)} is in a folder that cannot be read, so it may have changed: check the folder's permissions"
        )
    for file in fetch_all(listing, known):
        if (file.sha256 or file.problem) == known.get(file.path):
            continue
        if file.problem:
            raise CrossfloatError(f"{file.path} may change this run's results, but {file.problem}")
        changed.append(file.path)
        if file.path in paths or any(
            _bears_on(each, run, standards) for each in ingest.entries(0, batches.parse(file, lab), lab)
        ):
            yield file.path
    yield from (path for path, former in accepted_at(database, changed) if _bears_on(former, run, standards))


def require_read(folder: Path, database: Database, run_id: str, lab: Lab) -> None:
    if path := next(_unread(folder, database, run_id, lab), None):
        raise CrossfloatError(
            f"{path} is not as the last night found it, which may change this run's results. "
            f"First run: crossfloat run {folder}"
        )
