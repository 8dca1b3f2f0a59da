"""The certificate numbers that are used: those on record, and those that stand on files which the record lacks."""

import html
import re
from collections.abc import Collection, Iterable
from datetime import date
from pathlib import Path

from schemas.text import slug
from warehouse.issued import CANCELLED_SUFFIX

DRAFT_SUFFIX = "-draft"
_COUNTER = re.compile(r"\{n(?::[^}]*)?\}")
_NUMBER_IN_A_DCC = re.compile(rb"uniqueIdentifier>([^<]+)<")


def _unregistered(files: Iterable[Path], registered_stems: Collection[str]) -> list[Path]:
    """These were issued before there was a register, or after the copy from which the store was restored."""
    documents = {path for path in files if path.suffix.lower() in (".pdf", ".xml")}
    return sorted(
        path
        for path in documents
        if path.is_file()
        and path.stem.removesuffix(CANCELLED_SUFFIX) not in registered_stems
        and not path.stem.endswith(DRAFT_SUFFIX)
    )


def _number_in(dcc: Path) -> str | None:
    match = _NUMBER_IN_A_DCC.search(dcc.read_bytes()) if dcc.suffix.lower() == ".xml" else None
    return html.unescape(match[1].decode(errors="replace")).strip() if match else None


def _highest(pattern: str, texts: Iterable[str]) -> int:
    matches = (re.match(pattern, text) for text in texts)
    return max((int(match[1]) for match in matches if match), default=0)


class UsedNumbers:
    """A DCC says its number. A PDF without one is known by its name, which begins with the number."""

    def __init__(self, registered: Iterable[str], registered_stems: Collection[str], files: Iterable[Path]) -> None:
        self._numbers = {number.casefold(): "the register" for number in registered}
        files = _unregistered(files, registered_stems)
        numbered = {path: number for path in files if (number := _number_in(path))}
        for path, number in numbered.items():
            self._numbers.setdefault(number.casefold(), str(path))
        stems_of_dccs = {path.stem for path in numbered}
        self._file_names = {f"{slug(path.stem)}-": str(path) for path in files if path.stem not in stems_of_dccs}

    def place_of(self, number: str) -> str | None:
        """Says where this number stands, if it is used."""
        beginning = f"{slug(number).strip('-')}-"
        in_a_name = next((path for name, path in self._file_names.items() if name.startswith(beginning)), None)
        return self._numbers.get(number.casefold(), in_a_name)

    def add(self, number: str) -> None:
        self._numbers[number.casefold()] = "the register"

    def next(self, pattern: str, day: date) -> str:
        """Counts on from the highest number that fits the pattern. With the year in it, each year begins at 1."""
        year = {"year": day.year, "yy": f"{day:%y}"}
        before, after = (part.format(**year) for part in _COUNTER.split(pattern))
        as_a_number = rf"{re.escape(before.casefold())}([0-9]+){re.escape(after.casefold())}$"
        as_a_file_name = rf"{slug(before).lstrip('-')}([0-9]+){slug(after).rstrip('-')}-"
        highest = max(_highest(as_a_number, self._numbers), _highest(as_a_file_name, self._file_names))
        return pattern.format(**year, n=highest + 1)
