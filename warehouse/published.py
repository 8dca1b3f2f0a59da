"""The analysts' copy of the store. They never touch the store, so they never block a night."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date, datetime
from pathlib import Path

import duckdb

from schemas.errors import CrossfloatError
from warehouse.acts import acts_in, acts_in_copy, acts_in_file
from warehouse.database import Database
from warehouse.disk import READ_ONLY, copy_durably, log_of, private_copy, remove, replace
from warehouse.integrity import damage_in, read_back, require_sound
from warehouse.store import (
    copies_folder,
    earlier_copies,
    lacks_views,
    open_store,
    published_path,
    store_path,
    stored_format,
)

# Between two publications, one of these changes if anything in the record does, but for the acts and the log of nights.
_EXTENT = """
    select format, settings_sha256,
        (select (count(*), count(*) filter (where present)) from record.files),
        (select (count(*), count(superseded_night_id)) from record.evaluations)
    from record.meta
"""


def _state_of(path: Path) -> object:
    with Database(path, read_only=True) as database:
        return database.rows(_EXTENT), acts_in(database)


def _is_worth_keeping(published: Path, successor: Path) -> bool:
    """It must differ from its successor, and it must not push out a sound copy with a damaged one."""
    if not published.exists():
        return False
    with suppress(duckdb.Error):  # it is held or damaged
        if _state_of(published) == _state_of(successor):
            return False
    return not damage_in(published)


def _keep_as_earlier_copy(lab_folder: Path, former: Path, day: date) -> None:
    """Of each day, the last warehouse that was replaced by another state of the record is kept."""
    copies_folder(lab_folder).mkdir(exist_ok=True)
    former.chmod(READ_ONLY)
    replace(former, copies_folder(lab_folder) / f"warehouse-{day}.duckdb")


def _require_whole(copy: Path, store: Path) -> None:
    try:
        read_back(copy)
    except duckdb.Error as error:
        require_sound(store)
        raise OSError(f"the copy of the store came back damaged, so check the disk: {error}") from None


def _replace_warehouse(lab_folder: Path, successor: Path) -> None:
    target = published_path(lab_folder)
    successor.chmod(READ_ONLY)
    if log_of(target).exists():  # of someone who wrote to the old copy; it would make the new one unopenable
        log_of(target).replace(store_path(lab_folder).with_name(f"set-aside-{datetime.now():%Y%m%d-%H%M%S}.wal"))
    replace(successor, target)


def publish(lab_folder: Path, copies_to_keep: int) -> list[str]:
    """The store is closed, so it is one whole file. If this fails, the warehouse and its earlier copies stay.

    Returns a warning if another program holds one of those copies.
    """
    store, target = store_path(lab_folder), published_path(lab_folder)
    successor, former = target.with_name(".warehouse.partial"), store.with_name("copy.partial")
    try:
        remove(successor)
        remove(former)
        copy_durably(store, successor)
        _require_whole(successor, store)
        day_to_keep = None
        if copies_to_keep and _is_worth_keeping(target, successor):
            day_to_keep = date.fromtimestamp(target.stat().st_mtime)
            copy_durably(target, former)
        _replace_warehouse(lab_folder, successor)
        try:
            if day_to_keep:
                _keep_as_earlier_copy(lab_folder, former, day_to_keep)
            for oldest in earlier_copies(lab_folder)[copies_to_keep:]:
                remove(oldest)
        except PermissionError as error:
            return [f"{error.filename2 or error.filename} stays as it is, as another program holds it open"]
        return []
    finally:
        remove(successor)
        remove(former)


def is_behind(lab_folder: Path) -> bool:
    """Tells whether the warehouse lacks an act that is on record. The store is closed."""
    return bool(acts_in_file(store_path(lab_folder)) - acts_in_copy(published_path(lab_folder)))


def require_published(lab_folder: Path) -> Path:
    if not (path := published_path(lab_folder)).is_file():
        raise CrossfloatError(f"{path} is missing: make it with: crossfloat run {lab_folder}")
    return path


@contextmanager
def _damage_told(lab_folder: Path) -> Iterator[Path]:
    """Yields the warehouse's path. An error of DuckDB is replaced by the cure, if that file is damaged."""
    path = require_published(lab_folder)
    try:
        yield path
    except (duckdb.ProgrammingError, duckdb.DataError):  # a slip in the query
        raise
    except duckdb.Error:
        if damage := damage_in(path):
            raise CrossfloatError(
                f"{path} is damaged ({damage}). It is only a copy of the store, "
                f"and a night writes it anew: crossfloat run {lab_folder}"
            ) from None
        raise


def _for_reading(path: Path) -> Database:
    return Database(path, read_only=True, enable_external_access=False)


@contextmanager
def open_published(lab_folder: Path) -> Iterator[Database]:
    """Read-only, and without access to any other file."""
    with _damage_told(lab_folder) as path, ExitStack() as stack:
        database = None
        if not log_of(path).exists():
            with suppress(duckdb.IOException, duckdb.ConnectionException):
                database = stack.enter_context(_for_reading(path))
        if database is None:  # someone has written to it, or holds it open for writing
            database = stack.enter_context(_for_reading(stack.enter_context(private_copy(path))))
        stored_format(database)
        yield database


@contextmanager
def scratch_copy(lab_folder: Path) -> Iterator[Database]:
    """A copy to write in, which is thrown away."""
    with _damage_told(lab_folder) as path, private_copy(path) as copy, open_store(copy) as database:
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
    try:
        with open_published(lab_folder) as database:
            yield database
    except duckdb.Error as error:
        raise CrossfloatError(str(error)) from None
