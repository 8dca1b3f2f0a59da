"""The bytes of the run files, by their hash."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import polars as pl

from schemas.runs import Fetched
from warehouse.database import Database

_BYTES_AT_ONCE = 32_000_000


def _add(store: Database, contents: dict[str, bytes]) -> None:
    added = pl.DataFrame({"source_sha256": list(contents), "content": list(contents.values())})
    if contents:
        store.execute("insert into record.blobs from added anti join record.blobs using (source_sha256)", added=added)


@contextmanager
def storing(store: Database) -> Iterator[Callable[[Fetched], None]]:
    """Yields a function that keeps a file's bytes. They are written in portions, the last of them at the end."""
    waiting: dict[str, bytes] = {}
    size = 0

    def keep(file: Fetched) -> None:
        nonlocal size
        if file.sha256 and file.content is not None:
            waiting[file.sha256] = file.content
            size += len(file.content)
        if size > _BYTES_AT_ONCE:
            _add(store, waiting)
            waiting.clear()
            size = 0

    yield keep
    _add(store, waiting)
