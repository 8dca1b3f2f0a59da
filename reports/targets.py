"""Guards the places that a person names for a command's output. A slip there must not cost a file of the lab's."""

import zipfile
from collections.abc import Callable
from pathlib import Path

from schemas.errors import CrossfloatError

# crossfloat reads whatever has one of these names in a lab, so they are kept free even while there is no such file.
_RESERVED = ("lab.toml", "instruments.csv", "instruments.xlsx", "warehouse.duckdb")
_INPUT_FOLDERS = ("runs", "forms", "store")


def _is_lab(folder: Path) -> bool:
    return (folder / "runs").is_dir() and ((folder / "lab.toml").is_file() or (folder / "store").is_dir())


def _belongs_to(path: Path, lab: Path) -> bool:
    """Each of these may be a link, as runs/ often is to a share."""
    real = path.resolve()
    if any(real == (lab / name).resolve() for name in _RESERVED):
        return True
    return real.exists() and any(real.is_relative_to((lab / name).resolve()) for name in _INPUT_FOLDERS)


def require_replaceable(path: Path, lab: Path | None, is_ours: Callable[[Path], bool] | None = None) -> None:
    """Refuses a lab's settings, register, run files and store, and any file that `is_ours` does not recognise."""
    labs = [folder for folder in path.absolute().parents if _is_lab(folder)]
    if lab:
        labs.append(lab)
    if any(_belongs_to(path, folder) for folder in labs):
        raise CrossfloatError(f"{path} is one of the lab's own files, and is not overwritten: choose another place")
    if is_ours and path.is_file() and path.stat().st_size and not is_ours(path):
        raise CrossfloatError(
            f"{path} was not written by this command, and is not overwritten: choose another name, or remove it first"
        )


def is_inspection_page(path: Path) -> bool:
    with path.open("rb") as file:
        beginning = file.read(100)
    return beginning.startswith(b"<!doctype html>")


def is_exported_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as workbook:
            return b'name="meanings"' in workbook.read("xl/workbook.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def is_exported_table(path: Path) -> bool:
    return path.with_stem("meanings").is_file()


def is_validation_record(path: Path) -> bool:
    return b"/Title(Validation of crossfloat" in path.read_bytes().replace(b"/Title (", b"/Title(")
