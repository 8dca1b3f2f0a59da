"""The zipped XML parts of an xlsx or ods workbook, read within the limits on their size."""

import zipfile
from collections.abc import Container, Iterable, Iterator
from typing import cast
from urllib.parse import unquote
from xml.etree.ElementTree import Element, XMLPullParser

from runfiles.formats.grid import MAX_ELEMENTS, MAX_UNPACKED_BYTES, too_much

_CHUNK_BYTES = 1 << 18
_MAX_SCANNED_BYTES = 30 * MAX_UNPACKED_BYTES  # with the empty cells that are dropped; no formatting comes to that
_UNPACKS_TOO_FAR = f"unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB"


def _plain(name: str) -> str:
    """Some programs write the names of parts with backslashes, or in another case."""
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_plain(member.filename): member for member in archive.infolist()}
        self._bytes_scanned = 0
        self._bytes_kept = 0

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self._members

    def size(self, name: str) -> int:
        return self._members[_plain(name)].file_size

    def scan(self, name: str) -> Iterator[bytes]:
        """Yields a part's bytes. What is kept of them must go through `keep`."""
        with self._archive.open(self._members[_plain(name)]) as file:
            while chunk := file.read(_CHUNK_BYTES):
                self._bytes_scanned += len(chunk)
                if self._bytes_scanned > _MAX_SCANNED_BYTES:
                    raise too_much(_UNPACKS_TOO_FAR)
                yield chunk

    def check_room_for(self, byte_count: int) -> None:
        if self._bytes_kept + byte_count > MAX_UNPACKED_BYTES:
            raise too_much(_UNPACKS_TOO_FAR)

    def keep(self, chunk: bytes) -> bytes:
        self.check_room_for(len(chunk))
        self._bytes_kept += len(chunk)
        return chunk

    def chunks(self, name: str) -> Iterator[bytes]:
        self.check_room_for(self.size(name))
        return map(self.keep, self.scan(name))

    def root(self, name: str) -> Element:
        *_, root = elements(self.chunks(name), ())
        return root


def elements(chunks: Iterable[bytes], tags: Container[str], openers: Container[str] = ()) -> Iterator[Element]:
    """Yields each element with one of these local names when it ends, and empties it afterwards.

    The `openers` come when they start, so only their attributes are known. The root comes last.
    """
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end") if openers else ("end",))
    held = 0
    last = None
    for number, chunk in enumerate(chunks):
        held += chunk.count(b"<") - chunk.count(b"</")
        if held > MAX_ELEMENTS:
            raise too_much(f"has a part with more than {MAX_ELEMENTS:,} elements")
        if b"<!DOCTYPE" in chunk.replace(b"\0", b""):
            raise ValueError("a workbook has no document type")
        parser.feed(chunk if number else chunk.lstrip())
        for event, last in cast(Iterator[tuple[str, Element]], parser.read_events()):
            namespace, _, name = last.tag.rpartition("}")
            if event == "start":
                if name in openers:
                    yield last
            elif name in tags and not namespace.endswith("Drawing"):  # an anchor has a row and a col too
                size = len(list(last.iter()))
                yield last
                last.clear()
                held -= size - 1
    parser.close()
    if last is not None:
        yield last
