"""Keeps users' text text, wherever it is written."""

import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SIGNED_QUANTITY = re.compile(r"[+-][0-9.]+(e[+-]?[0-9]+)?( [\w/%°]+)?")


def printable(text: str, keep: str = "") -> str:
    """Spells out the characters that would steer a terminal or break XML, but for those in `keep`."""

    def spelt_out(match: re.Match[str]) -> str:
        character = match[0]
        return character if character in keep else ascii(character).strip("'")

    return _CONTROL.sub(spelt_out, text)


def first_few(names: Sequence[str], most: int) -> str:
    """Lists up to `most` of these names, and counts the rest."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return ", ".join(names)


def slug(name: str) -> str:
    """Keeps a name's letters and digits, in lower case, with a dash in place of all else."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", plain)


@lru_cache(maxsize=65536)
def file_stem(name: str) -> str:
    """Safe on every file system, and different for different names."""
    return f"{slug(name)[:40]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")


def _spreadsheet_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value, keep="\n")
    is_formula = value.lstrip().startswith(("=", "+", "-", "@")) and not _SIGNED_QUANTITY.fullmatch(value)
    return f"'{text}" if is_formula else text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which crossfloat's readers drop."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_spreadsheet_cell(value) for value in row] for row in rows)
    return text.getvalue()


def run_file(keys: Mapping[str, object], headings: Sequence[str] = (), rows: Iterable[Sequence[object]] = ()) -> str:
    """A run file's text. Keys without a value are left out."""
    lines: list[Sequence[object]] = [(key, value) for key, value in keys.items() if value is not None]
    if headings:
        lines += [[], headings, *rows]
    return csv_text(lines)
