"""Tells a sound database file from a damaged one, and says how to restore the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from schemas.errors import CrossfloatError
from warehouse.database import Database
from warehouse.disk import private_copy


def read_back(path: Path) -> None:
    """Reads every value of every table. DuckDB tests a block's checksum only when it reads that block."""
    with Database(path, read_only=True, memory_limit="600MB") as database:
        tables = database.rows("select schema_name, table_name from duckdb_tables() where estimated_size > 0")
        for schema, table in tables:
            database.execute(f'select bit_xor(hash(columns(*))) from "{schema}"."{table}"')


def _failure_to_read(path: Path) -> str | None:
    try:
        read_back(path)
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        return str(error).splitlines()[0]
    return None


def damage_in(path: Path, with_log: bool = False) -> str | None:
    """Says what is wrong with the file's bytes, if anything. Raises OSError if they cannot be had.

    A file also fails to open while another program holds it, and each platform words that in its own way. So a file
    is damaged only if a copy of it fails too.
    """
    if not (failure := _failure_to_read(path)):
        return None
    with private_copy(path, with_log) as copy:
        return failure if _failure_to_read(copy) else None


def how_to_restore(store: Path) -> str:
    lab = store.parent.parent
    return (
        f"To restore it, copy {lab / 'warehouse.duckdb'}, a file from {store.with_name('copies')} or a backup to "
        f"{store}, make that writable, and run the night"
    )


def _can_be_opened(store: Path) -> bool:
    try:
        with Database(store):
            return True
    except duckdb.Error:
        return False


def require_sound(store: Path) -> None:
    held = CrossfloatError(
        f"{store} cannot be opened, and nothing was changed. If another program holds it open, close that, and query "
        "warehouse.duckdb in its place. Else check that you may write to it"
    )
    try:
        damage = damage_in(store, with_log=True)
    except PermissionError:
        raise held from None
    if damage:
        raise CrossfloatError(
            f"{store} is damaged ({damage}). Nothing was published. Move it away, with its .wal file if it has one. "
            + how_to_restore(store)
        ) from None
    if not _can_be_opened(store):
        raise held from None


@contextmanager
def damage_told(store: Path) -> Iterator[None]:
    """Replaces an error of DuckDB by advice, if the store is damaged or held. Close the store within this."""
    try:
        yield
    except duckdb.Error:
        if store.exists():
            require_sound(store)
        raise
