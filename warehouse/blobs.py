"""The bytes of files, by their hash.

DuckDB holds thousands of a table's values in memory at once, to write or to read them. So the bytes are spread over
small tables, the shelves, and no query reads more than one. The view record.blobs joins them for analysts.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby

import polars as pl

from warehouse.database import Database, listed

SHELF_BYTES = 32_000_000  # a shelf takes no more once it holds this much


def _all_of(shelves: Sequence[int]) -> str:
    """The unions are nested by halves, as a long chain of them would be too deep for DuckDB's parser."""
    if len(shelves) == 1:
        return f"from shelves.shelf_{shelves[0]}"
    return f"({_all_of(shelves[: len(shelves) // 2])}) union all ({_all_of(shelves[len(shelves) // 2 :])})"


def shelve(store: Database, contents: Mapping[str, bytes]) -> None:
    """Adds those of these contents, given by hash, that the store lacks."""
    wanted = listed("source_sha256", contents, pl.String)
    if not (new := store.column("from wanted anti join record.blob_places using (source_sha256)", wanted=wanted)):
        return
    last = "select shelf, sum(size) from record.blob_places group by shelf order by shelf desc limit 1"
    shelf, size = next(iter(store.rows(last)), (1, 0))
    if size >= SHELF_BYTES:
        shelf += 1
        store.execute(f"create table shelves.shelf_{shelf} as from shelves.shelf_1 limit 0")
        store.execute(f"create or replace view record.blobs as {_all_of(range(1, shelf + 1))}")
    added = pl.DataFrame({"source_sha256": new, "content": [contents[each] for each in new]})
    store.execute(f"insert into shelves.shelf_{shelf} from added", added=added)
    store.insert("blob_places", added.select("source_sha256", shelf=shelf, size=pl.col("content").bin.size()))


@contextmanager
def storing(store: Database) -> Iterator[Callable[[str | None, bytes | None], None]]:
    """Yields a function that keeps a content under its hash.

    Each portion is committed by itself, which bounds the memory. Bytes that no file on record refers to do no harm.
    """
    waiting: dict[str, bytes] = {}
    size = 0

    def flush() -> None:
        nonlocal size
        if waiting:
            with store.transaction():
                shelve(store, waiting)
        waiting.clear()
        size = 0

    def keep(sha256: str | None, content: bytes | None) -> None:
        nonlocal size
        if sha256 and content is not None:
            waiting[sha256] = content
            if (size := size + len(content)) >= SHELF_BYTES:
                flush()

    yield keep
    flush()


def contents(store: Database, hashes: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    """Yields each hash with its content, one shelf at a time."""
    sql = "select shelf, source_sha256 from record.blob_places semi join wanted using (source_sha256) order by shelf"
    for shelf, rows in groupby(store.rows(sql, wanted=listed("source_sha256", hashes, pl.String)), lambda row: row[0]):
        wanted = listed("source_sha256", (sha256 for _, sha256 in rows), pl.String)
        yield from store.rows(f"from shelves.shelf_{shelf} semi join wanted using (source_sha256)", wanted=wanted)


def shelve_format_1(store: Database) -> None:
    """Format 1 had all bytes in one table, which its migration has renamed."""
    portions = store.rows(
        f"""
        select min(row), max(row) from (
            select row, sum(size) over (order by row) // {SHELF_BYTES} as portion
            from (select rowid as row, octet_length(content) as size from record.unshelved)
        )
        group by portion order by portion
        """
    )
    for first, last in portions:
        shelve(store, dict(store.rows(f"from record.unshelved where rowid between {first} and {last}")))
    store.execute("drop table record.unshelved")
