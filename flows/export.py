"""Writes the whole lab back out from its store: the original files, what was issued, and the record itself."""

import shutil
from contextlib import suppress
from itertools import chain
from pathlib import Path, PurePosixPath

from runfiles.lab.labfiles import parse_lab
from schemas.errors import CrossfloatError
from warehouse import files, issued, nights
from warehouse.database import Database
from warehouse.disk import copy_durably
from warehouse.store import store_path, the_record


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _place_of(target: Path, path: str, file_id: int, still_counts: bool) -> Path:
    parts = PurePosixPath(path).parts
    place = target.joinpath(*parts)
    # A path may once have been a folder, or differ from another in case alone.
    is_taken = place.exists() or any(parent.is_file() for parent in place.parents)
    if is_taken or not still_counts:
        place = target.joinpath("earlier", str(file_id), *parts)
    if not place.resolve().is_relative_to(target.resolve()):  # a name with backslashes, on Windows
        place = target / "earlier" / str(file_id)
    return place


def _write_run_files(store: Database, target: Path) -> int:
    (target / "runs").mkdir(parents=True)
    count = 0
    for file_id, still_counts, file in files.every_version(store):
        _write(_place_of(target, file.path, file_id, still_counts), file.content or b"")
        count += 1
    return count


def _copy_from_lab(folder: Path, target: Path, name: str) -> None:
    """The store has no copy of a logo, a letterhead or a wording. One that lies outside the lab stays where it is."""
    source, copy = folder / name, target / name
    if name and source.is_file() and copy.resolve().is_relative_to(target.resolve()):
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)


def export_files(folder: Path, target: Path) -> int:
    """`target` becomes a lab with each path's last content; earlier contents go under `earlier/`. Returns how many.

    It gets a copy of the store, as withdrawals and the register of certificates stand in no file. That comes first,
    so that an export which is cut off never passes for a lab with an empty record.
    """
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise CrossfloatError(f"{target} is not empty: choose a new folder, so that nothing is overwritten")
    with the_record(folder) as store:
        store.connection.close()  # it is now one whole file, and the lock is still ours
        store_path(target).parent.mkdir(parents=True)
        copy_durably(store_path(folder), store_path(target))
    with Database(store_path(target), read_only=True) as store:
        settings = nights.last_settings(store)
        for name, content in chain(settings.items(), issued.every_file(store)):
            _write(target / name, content)
        with suppress(CrossfloatError):  # this version may refuse settings that an earlier one stored
            certificates = parse_lab(settings).settings.certificates
            for name in (certificates.logo, certificates.letterhead, certificates.wording):
                _copy_from_lab(folder, target, name)
        return _write_run_files(store, target)
