"""Writes the store's copies of the original files back out."""

from pathlib import Path, PurePosixPath

from schemas.errors import CrossfloatError
from warehouse import files, issued, nights
from warehouse.store import the_record


def export_files(folder: Path, target: Path) -> int:
    """`target` becomes a lab with each path's last content; earlier contents go under `earlier/`. Returns how many."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise CrossfloatError(f"{target} is not empty: choose a new folder, so that nothing is overwritten")
    count = 0
    with the_record(folder) as store:
        (target / "runs").mkdir(parents=True)
        for name, content in nights.last_settings(store).items():
            (target / name).parent.mkdir(exist_ok=True)
            (target / name).write_bytes(content)
        for file_id, latest, file in files.every_version(store):
            parts = PurePosixPath(file.path).parts
            place = target.joinpath(*parts)
            # A path may once have been a folder, or differ from another in case alone.
            if not latest or place.exists() or any(parent.is_file() for parent in place.parents):
                place = target.joinpath("earlier", str(file_id), *parts)
            if not place.resolve().is_relative_to(target.resolve()):  # a name with backslashes, on Windows
                place = target / "earlier" / str(file_id)
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_bytes(file.content or b"")
            count += 1
        for name, content in issued.every_file(store):
            (target / name).parent.mkdir(exist_ok=True)
            (target / name).write_bytes(content)
    return count
