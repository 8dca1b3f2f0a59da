"""Opens the store: one writer at a time, in the present format."""

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from schemas.errors import CrossfloatError
from warehouse import blobs, corrections, restoring
from warehouse.database import Database, location, quoted
from warehouse.disk import copy_durably
from warehouse.integrity import damage_told, how_to_restore
from warehouse.view_script import create_views, views_digest

# A released migration is never edited: a change of tables is a new one, and the format is their number.
# Each is one script, or a folder with a script for each subject.
MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("[0-9]*"))
# A night is one transaction of many inserts: what DuckDB compresses early, it compresses again at the end.
# Its statements are short, so handing each to another thread costs more than it saves.
# A commit that outgrows the checkpoint threshold is written once, and not to the log first.
_WRITING: dict[str, Any] = {
    "enable_optimistic_write": False,
    "threads": 1,
    "checkpoint_threshold": "1MB",
}
_MEMORY_LIMIT = "600MB"
_MISREAD = re.compile(r"[\ud800-\udfff]" if os.name == "nt" else r"[?\\\ud800-\udfff]")
_ROW_GROUP = 32_768  # a core compresses or scans one at a time, and DuckDB's usual one holds most of a lab's table


def store_path(lab_folder: Path) -> Path:
    return lab_folder / "store" / "crossfloat.duckdb"


def published_path(lab_folder: Path) -> Path:
    return lab_folder / "warehouse.duckdb"


def copies_folder(lab_folder: Path) -> Path:
    return lab_folder / "store" / "copies"


def earlier_copies(lab_folder: Path) -> list[Path]:
    """The warehouses of earlier days, the newest first."""
    return sorted(copies_folder(lab_folder).glob("warehouse-????-??-??.duckdb"), reverse=True)


def all_copies(lab_folder: Path) -> list[Path]:
    return [published_path(lab_folder), *earlier_copies(lab_folder)]


def require_store(lab_folder: Path, may_be_new: bool = False) -> Path:
    """A new store is never begun beside a warehouse, which it would replace."""
    if (path := store_path(lab_folder)).exists():
        return path
    if (published := published_path(lab_folder)).exists():
        raise CrossfloatError(
            f"{path} is missing, but {published} holds a record. Nothing was changed. {how_to_restore(path)}. "
            f"To start an empty record on purpose, move {published.name} away"
        )
    if not may_be_new:
        raise CrossfloatError(
            f"{path} is missing: restore it from a backup, or make it with: crossfloat run {lab_folder}"
        )
    return path


@contextmanager
def holding(path: Path, refusal: str) -> Iterator[None]:
    """The operating system drops the lock with its process, so a killed night leaves none behind."""
    path.parent.mkdir(exist_ok=True)
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise CrossfloatError(refusal) from None
    try:
        yield
    finally:
        lock.release()


def locked(lab_folder: Path) -> AbstractContextManager[None]:
    if misread := _MISREAD.search(where := str(lab_folder.resolve())):
        what = f'"{misread[0]}"' if misread[0].isascii() else "a name that is not in UTF-8"
        raise CrossfloatError(f"{where}: DuckDB cannot write below a folder with {what}: rename it")
    refusal = f"another crossfloat is working on {lab_folder}: try again when it has finished"
    return holding(store_path(lab_folder).with_name("lock"), refusal)


def stored_format(database: Database) -> int:
    """0 for an empty database. A newer format than this program's is refused."""
    has_meta = database.value(
        "select count(*) from duckdb_tables() where schema_name = 'record' and table_name = 'meta'"
    )
    found: int = database.value("select format from record.meta") if has_meta else 0
    if found > len(MIGRATIONS):
        raise CrossfloatError(
            f"the store has format {found}, and this crossfloat knows formats up to {len(MIGRATIONS)}: "
            "upgrade crossfloat. Nothing was changed"
        )
    return found


def migrate(database: Database, found: int) -> None:
    for number, migration in enumerate(MIGRATIONS[found:], found + 1):
        for script in sorted(migration.glob("*.sql")) if migration.is_dir() else [migration]:
            database.execute(script.read_text(encoding="utf-8"))
        if number == 2:
            blobs.shelve_format_1(database)
        database.execute("update record.meta set format = $number, views_digest = null", number=number)


def _back_up(path: Path, found: int) -> None:
    partial = path.with_name("backup.partial")
    copy_durably(path, partial)
    partial.replace(path.with_name(f"backup-of-format-{found}.duckdb"))


def _attach(database: Database, path: Path) -> None:
    """Only a file that is attached can be given a size of row groups."""
    database.execute(f"attach {quoted(location(path))} as store (type duckdb, row_group_size {_ROW_GROUP})")


def _create(database: Database, path: Path) -> None:
    """Under another name first: a file that was cut off in its header could never be opened again."""
    partial = path.with_name("new.partial")
    for leftover in (partial, path.with_name("new.partial.wal")):
        leftover.unlink(missing_ok=True)
    _attach(database, partial)
    database.execute("detach store")
    partial.replace(path)


def _for_writing(path: Path) -> Database:
    database = Database(temp_directory=f"{location(path)}.tmp", **_WRITING)
    try:
        if not path.exists():
            _create(database, path)
        _attach(database, path)
        database.execute("use store")
    except BaseException:
        database.connection.close()
        raise
    return database


@contextmanager
def committing(store: Database) -> Iterator[None]:
    """Makes one transaction, and then closes the store as one whole file that can be copied."""
    with store.transaction():
        yield
        store.execute("reset threads")  # a commit compresses
    store.execute("checkpoint")  # closing would do it too, but says nothing if it fails
    store.connection.close()


def lacks_views(database: Database) -> bool:
    return bool(database.value("select views_digest from record.meta") != views_digest())


def open_store(path: Path) -> Database:
    """Opens the store for writing, in the present format. The caller holds the lock, or owns the file.

    A store of format 1 can need more memory than a night may take, so the limit is set only afterwards.
    """
    database = _for_writing(path)
    try:
        if 0 < (found := stored_format(database)) < len(MIGRATIONS):
            database.execute("checkpoint")  # folds in what a killed night had committed
            database.connection.close()
            _back_up(path, found)
            database = _for_writing(path)
        # These take a third of a commit's time, and save only a sixth of the store's size.
        database.execute("set disabled_compression_methods = 'fsst,alprd,rle'")
        with database.transaction():
            migrate(database, found)
            if lacks_views(database):
                create_views(database)
                corrections.note_contests(database)
                database.execute("update record.meta set views_digest = $digest", digest=views_digest())
        database.execute(f"checkpoint; set memory_limit = '{_MEMORY_LIMIT}'")
    except BaseException:
        database.connection.close()
        raise
    return database


@contextmanager
def the_record(lab_folder: Path) -> Iterator[Database]:
    """Opens the lab's store under its lock, for a command that is no night."""
    path = require_store(lab_folder)
    with locked(lab_folder), damage_told(path):
        restoring.require_up_to_date(path, all_copies(lab_folder))
        with open_store(path) as store:
            yield store
