"""Lists and fetches the files under `runs/`. Nothing there is ever changed."""

import errno
import hashlib
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

from runfiles.formats.dcc import SNIFFED_BYTES, is_dcc
from runfiles.formats.files import TOO_LARGE
from runfiles.formats.grid import MAX_FILE_BYTES
from runfiles.lab.defaults import lies_in
from schemas.errors import CrossfloatError
from schemas.runs import Fetched

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_PAUSES_S = (0.3, 1.0, 0.0)  # after each attempt
_READ_BINARY = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_BYTES_AT_ONCE = 100_000
_LONGEST_WINDOWS_PATH = 248  # of a folder, unless long paths are switched on
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")


@dataclass
class Listing:
    files: dict[str, str] = field(default_factory=dict)  # path in the lab: path on disk
    closed_folders: list[Fetched] = field(default_factory=list)
    others: int = 0  # files that are no run files

    def hidden(self, paths: Iterable[str]) -> set[str]:
        """Those in a closed folder. They may be there still, and may have changed."""
        closed = tuple(f"{folder.path}/" for folder in self.closed_folders)
        return {path for path in paths if path.startswith(closed)} if closed else set()


def _cure(error: OSError) -> str:
    """Windows reports a file that another program holds as one that we may not read, and a long path as missing."""
    is_long = len(str(error.filename or "")) >= _LONGEST_WINDOWS_PATH
    if error.errno == errno.ENAMETOOLONG or (is_long and isinstance(error, FileNotFoundError)):
        return "its path is too long, so shorten its name or those of its folders"
    if isinstance(error, PermissionError):
        return "close any program that holds it open, or else get the right to read it"
    if isinstance(error, FileNotFoundError):
        return "it has gone, or is a link that leads nowhere"
    return "check the disk or the share"


def _unreadable(path: str, error: OSError) -> Fetched:
    return Fetched(path, None, None, f"it cannot be read ({error.strerror}): {_cure(error)}; every night tries again")


def _may_hold_runs(entry: os.DirEntry[str], name: str) -> bool:
    """XML counts only if it is a DCC, or cannot be read to find that out."""
    if not (name.endswith(".xml") and entry.is_file()):
        return name.endswith(SUFFIXES)
    try:
        with Path(entry).open("rb") as file:
            return is_dcc(file.read(SNIFFED_BYTES))
    except OSError:
        return True


def _is_passed_over(name: str, path: str, ignore: list[str]) -> bool:
    """A pattern of `ignore` may match the path in the lab, the path under runs/, or the name alone."""
    if name.startswith((".", "~$")) or name in _SYSTEM_FILES:
        return True
    for pattern in ignore:
        if any(fnmatch(text, pattern) for text in (path.lower(), path.removeprefix("runs/").lower(), name)):
            return True
    return False


def _walk(location: str, folder: str, ignore: list[str], ancestors: frozenset[str], listing: Listing) -> None:
    """`location` is on disk, and `folder` is the same as a path in the lab."""
    with os.scandir(location) as unsorted:
        entries = sorted(unsorted, key=lambda entry: entry.name)
    for entry in entries:
        name = entry.name.encode(errors="backslashreplace").decode()
        path, lower_name = f"{folder}/{name}", name.lower()
        if _is_passed_over(lower_name, path, ignore):
            continue
        try:
            if entry.is_dir():
                real_location = os.path.realpath(entry)
                if real_location not in ancestors:  # a link may lead back up
                    _walk(entry.path, path, ignore, ancestors | {real_location}, listing)
            elif _may_hold_runs(entry, lower_name) and (entry.is_file() or not Path(entry).exists()):
                listing.files[path] = entry.path  # a broken link too, so that it is told
            else:
                listing.others += 1
        except OSError as error:
            listing.closed_folders.append(_unreadable(path, error))


def require_runs(lab_folder: Path) -> Path:
    if not (runs := lab_folder / "runs").is_dir():
        raise CrossfloatError(
            f"{runs} is missing. If it is on a share, mount it; to start a lab, use: crossfloat init {lab_folder}"
        )
    return runs


def unmatched_folders(listing: Listing, names: Iterable[str]) -> list[str]:
    """Those of lab.toml's `folders` that hold no run file, and so may be misspelt."""
    folders = {path.rpartition("/")[0] for path in listing.files}
    return [name for name in names if not any(lies_in(folder, name) for folder in folders)]


def list_files(lab_folder: Path, ignore: list[str]) -> Listing:
    listing, runs = Listing(), require_runs(lab_folder)
    patterns = [pattern.lower().rstrip("/") for pattern in ignore]
    _walk(str(runs), "runs", patterns, frozenset([os.path.realpath(runs)]), listing)
    return listing


def _content(location: str) -> bytes | None:
    """Returns None if the file is too large. With `open`, a small file takes half as long again."""
    file, parts = os.open(location, _READ_BINARY), []
    try:
        while part := os.read(file, _BYTES_AT_ONCE):
            parts.append(part)
            if len(parts) > 1 and os.fstat(file).st_size > MAX_FILE_BYTES:
                return None
    finally:
        os.close(file)
    return b"".join(parts)


def fetch(path: str, location: str) -> Fetched:
    try:
        content = _content(location)
    except OSError as error:
        return _unreadable(path, error)
    if content is None:
        return Fetched(path, None, None, TOO_LARGE)
    return Fetched(path, hashlib.sha256(content).hexdigest(), content)


def fetch_all(listing: Listing, known: Mapping[str, str]) -> Iterator[Fetched]:
    """Every file is hashed every night: sizes and times of change can lie, above all on a share.

    A file that fails is tried again after a pause, unless `known` has the same problem for its path already.
    """
    yield from listing.closed_folders
    waiting = list(listing.files)
    for pause_s in _PAUSES_S:
        failed = []
        for file in (fetch(path, listing.files[path]) for path in waiting):
            if pause_s and file.problem not in (None, TOO_LARGE, known.get(file.path)):
                failed.append(file.path)
            else:
                yield file
        if not failed:
            return
        waiting = failed
        time.sleep(pause_s)
