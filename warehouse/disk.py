"""Copies and removes whole database files."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH


def log_of(database: Path) -> Path:
    """DuckDB's write-ahead log, which holds what is committed and not yet in the file."""
    return database.with_name(f"{database.name}.wal")


def copy_durably(source: Path, target: Path) -> None:
    """Leaves no part of `target` behind if it fails."""
    try:
        shutil.copyfile(source, target)
        with target.open("r+b") as file:
            os.fsync(file.fileno())
    except BaseException:
        target.unlink(missing_ok=True)
        raise


@contextmanager
def _writable(path: Path) -> Iterator[None]:
    """If another program holds the file, what is tried on it fails all the same. It then stays as it was."""
    mode = path.stat().st_mode
    path.chmod(mode | stat.S_IWUSR)
    try:
        yield
    except OSError:
        path.chmod(mode)
        raise


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:  # Windows deletes no file that is read-only
        with _writable(path):
            path.unlink()


def replace(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except PermissionError:  # nor does it replace one
        if not target.exists():
            raise
        with _writable(target):
            source.replace(target)


@contextmanager
def private_copy(database: Path, with_log: bool = False) -> Iterator[Path]:
    """Yields a copy that no other program holds, and then throws it away."""
    with TemporaryDirectory(prefix="crossfloat-") as folder:
        copy = Path(folder) / "warehouse.duckdb"
        shutil.copyfile(database, copy)
        if with_log and log_of(database).exists():
            shutil.copyfile(log_of(database), log_of(copy))
        yield copy
