"""Hashes the run files while Prefect starts and the store opens, which is mostly waiting.

The hashes serve only to show that nothing is new. With any other use, a run that is saved in between could be evaluated
with the old content of a certificate that was corrected before it.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from threading import Event, Thread

from runfiles.folder import Listing, fetch, list_files
from schemas.errors import CrossfloatError
from warehouse.store import store_path

_BEGUN: ContextVar[tuple[dict[str, str], Event] | None] = ContextVar("lookahead", default=None)


@contextmanager
def hashing_ahead(lab_folder: Path, ignore: list[str]) -> Iterator[None]:
    """Nothing waits for it. What it does not reach or cannot read is left to the night."""
    hashes: dict[str, str] = {}
    over = Event()

    def work() -> None:
        with suppress(OSError, CrossfloatError):
            for path, location in list_files(lab_folder, ignore).files.items():
                if over.is_set():
                    return
                if sha256 := fetch(path, location).sha256:
                    hashes[path] = sha256

    if store_path(lab_folder).exists():  # a first night reads every file anyway
        Thread(target=work, daemon=True).start()
    token = _BEGUN.set((hashes, over))
    try:
        yield
    finally:
        over.set()
        _BEGUN.reset(token)


def all_as_known(listing: Listing, known: Mapping[str, str]) -> bool:
    """Whether the files are those of `known`, with its hashes; False if none was hashed ahead. It ends the hashing."""
    hashes, over = _BEGUN.get() or ({}, Event())
    over.set()
    if not hashes or listing.closed_folders or listing.files.keys() != known.keys():
        return False
    return all((hashes.get(path) or fetch(path, at).sha256) == known[path] for path, at in listing.files.items())
