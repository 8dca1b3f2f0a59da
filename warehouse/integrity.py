"""Tells a sound store from a damaged or a missing one, and says how to restore it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from schemas.errors import CrossfloatError
from warehouse.database import Database


def read_back(path: Path) -> None:
    """Reads every value of every table. DuckDB tests a block's checksum only when it reads that block."""
    with Database(path, read_only=True, memory_limit="600MB") as database:
        for schema, table in database.rows("select schema_name, table_name from duckdb_tables()"):
            database.execute(f'select bit_xor(hash(columns(*))) from "{schema}"."{table}"')


def how_to_restore(store: Path) -> str:
    lab = store.parent.parent
    return (
        f"To restore it, copy {lab / 'warehouse.duckdb'}, a file from {store.with_name('copies')} or a backup to "
        f"{store}, make that writable, and run the night"
    )


def require_sound(store: Path) -> None:
    try:
        read_back(store)
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if " lock " in cause:
            raise CrossfloatError(f"another program holds {store} open: close it, and query warehouse.duckdb") from None
        raise CrossfloatError(
            f"{store} is damaged ({cause}). Nothing was published. Move it away, with its .wal file if it has one. "
            + how_to_restore(store)
        ) from None


@contextmanager
def damage_told(store: Path) -> Iterator[None]:
    """Replaces an error of DuckDB by advice, if the store turns out to be damaged. Close the store within this."""
    try:
        yield
    except duckdb.Error:
        if store.exists():
            require_sound(store)
        raise
