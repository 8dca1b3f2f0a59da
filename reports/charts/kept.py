"""Keeps a text that takes seconds to build in a file, as Python keeps bytecode. The file may be deleted at any time."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path


def digest(sources: Iterable[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sources)).hexdigest()


def cached(path: Path, made_from: str, build: Callable[[], str]) -> str:
    """`made_from` is one line that changes with anything that the text depends on. gzip's checksum reveals damage."""
    with suppress(OSError, EOFError, zlib.error):
        first_line, _, text = gzip.decompress(path.read_bytes()).decode().partition("\n")
        if first_line == made_from:
            return text
    text = build()
    with suppress(OSError):  # in a read-only installation, each process builds its own
        _write_whole(path, gzip.compress(f"{made_from}\n{text}".encode(), compresslevel=1))
    return text


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
