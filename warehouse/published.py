"""The analysts' copy of the store. They never touch the store, so they never block a night."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from schemas.errors import CrossfloatError
from warehouse.database import Database
from warehouse.integrity import read_back, require_sound
from warehouse.store import copy_durably, lacks_views, open_store, published_path, store_path, stored_format

_READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:  # Windows deletes no file that is read-only
        path.chmod(_READ_ONLY | stat.S_IWUSR)
        path.unlink()


def _keep_earlier(published: Path, folder: Path, most: int) -> None:
    """Keeps the last warehouse of each of the latest days. A link costs no copying where the disk allows one."""
    if most and published.exists():
        folder.mkdir(exist_ok=True)
        partial, day = folder / "copy.partial", datetime.fromtimestamp(published.stat().st_mtime).date()
        _remove(partial)
        try:
            os.link(published, partial)
        except OSError:
            copy_durably(published, partial)
        _remove(kept := folder / f"warehouse-{day}.duckdb")
        partial.replace(kept)
    for old in sorted(folder.glob("warehouse-????-??-??.duckdb"), reverse=True)[most:]:
        _remove(old)


def _require_whole(copy: Path, store: Path) -> None:
    try:
        read_back(copy)
    except duckdb.Error as error:
        require_sound(store)
        raise OSError(f"the copy of the store came back damaged, so check the disk: {error}") from None


def publish(lab_folder: Path, earlier_copies: int) -> None:
    """The store is closed, so it is one whole file. If this fails, the last copy stays as it is."""
    target = published_path(lab_folder)
    partial, log = target.with_name(".warehouse.partial"), target.with_name(f"{target.name}.wal")
    _remove(partial)
    copy_durably(store_path(lab_folder), partial)
    try:
        _require_whole(partial, store_path(lab_folder))
        _keep_earlier(target, store_path(lab_folder).with_name("copies"), earlier_copies)
        partial.chmod(_READ_ONLY)
        if log.exists():  # of someone who wrote to the old copy; beside the new one it would make that unopenable
            log.replace(store_path(lab_folder).with_name(f"set-aside-{datetime.now():%Y%m%d-%H%M%S}.wal"))
        try:
            partial.replace(target)
        except PermissionError:  # nor does Windows replace one
            if not target.exists():
                raise
            target.chmod(_READ_ONLY | stat.S_IWUSR)
            try:
                partial.replace(target)
            finally:
                target.chmod(_READ_ONLY)
    finally:
        _remove(partial)


def require_published(lab_folder: Path) -> Path:
    if not (path := published_path(lab_folder)).is_file():
        raise CrossfloatError(f"{path} is missing: make it with: crossfloat run {lab_folder}")
    return path


@contextmanager
def _copied(lab_folder: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix="crossfloat-") as folder:
        yield shutil.copyfile(require_published(lab_folder), Path(folder) / "warehouse.duckdb")


@contextmanager
def open_published(lab_folder: Path) -> Iterator[Database]:
    """Read-only, and without access to any other file."""
    config = {"enable_external_access": False}
    with ExitStack() as stack:
        path = require_published(lab_folder)
        try:
            if path.with_name(f"{path.name}.wal").exists():
                raise duckdb.IOException("someone has written to it")
            database = stack.enter_context(Database(path, read_only=True, **config))
        except (duckdb.IOException, duckdb.ConnectionException):  # someone holds it open for writing
            database = stack.enter_context(Database(stack.enter_context(_copied(lab_folder)), read_only=True, **config))
        stored_format(database)
        yield database


@contextmanager
def scratch_copy(lab_folder: Path) -> Iterator[Database]:
    """A copy to write in, which is thrown away."""
    with _copied(lab_folder) as path, open_store(path) as database:
        yield database


@contextmanager
def with_present_views(lab_folder: Path) -> Iterator[Database]:
    """Until the first night after an upgrade, the published views are those of the version before."""
    with open_published(lab_folder) as database:
        if not lacks_views(database):
            yield database
            return
    with scratch_copy(lab_folder) as database:
        yield database


@contextmanager
def analyst(lab_folder: Path) -> Iterator[Database]:
    """Opens the warehouse for a person's own SQL, whose errors are theirs to mend."""
    with open_published(lab_folder) as database:
        try:
            yield database
        except duckdb.Error as error:
            raise CrossfloatError(str(error)) from None
