"""A certificate comes from the last night's results, which a file that was mended since would change."""

from collections.abc import Iterator
from pathlib import Path

from flows import batches
from runfiles.folder import fetch_all, list_files
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from warehouse.database import Database
from warehouse.files import files_behind, present_files
from warehouse.lookup import standards_of
from warehouse.nights import last_settings


def _unread(folder: Path, database: Database, run_id: str, lab: Lab) -> Iterator[str]:
    """A file that is gone is archived, and changes nothing."""
    for name, stored in zip(("lab.toml", "instruments.csv"), last_settings(database), strict=True):
        if (folder / name).is_file() and (folder / name).read_bytes() != stored:
            yield name
    if not (folder / "runs").is_dir():
        return
    known, behind, standards = present_files(database), files_behind(database, run_id), standards_of(database, run_id)
    for file in fetch_all(list_files(folder, lab.settings.ignore), known):
        if file.sha256 and file.sha256 != known.get(file.path):
            certified = {
                key for each in batches.described(file, lab) if each.kind == "certificate" for key in each.instruments
            }
            if file.path in behind or certified & standards:
                yield file.path


def require_read(folder: Path, database: Database, run_id: str, lab: Lab) -> None:
    if path := next(_unread(folder, database, run_id, lab), None):
        raise CrossfloatError(
            f"{path} is new or has changed since the last night, and may change this run's results: "
            f"take it in with: crossfloat run {folder}"
        )
