"""A run's name and its content, each a hash of what its file says, whatever the spelling, the format or the place.

Withdrawals and adopted certificates cite a run's id, so that hash is frozen. A released kind's list in
hashed_columns.toml never changes: a key that becomes known later must not rename the stored runs that carry it.

So the id cannot tell whether two sheets say the same. The content id does, and it takes in every declared field.
"""

import hashlib
import math
import tomllib
from array import array
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from schemas.fields import Field, Kind, Type, name_key
from schemas.runs import Run

_FROZEN = tomllib.loads(Path(__file__).with_name("hashed_columns.toml").read_text(encoding="utf-8"))
_HASHED = {kind: frozenset(columns.split()) for kind, columns in _FROZEN.items()}
_SUBJECT = ("instrument", "date")


@lru_cache(maxsize=65536)
def _key_text(column: str, value: object) -> str:
    if isinstance(value, str):
        return f"|{column}={name_key(value)!r}"
    if isinstance(value, tuple):
        return f"|{column}={tuple(value)!r}"
    return f"|{column}={str(value)!r}"


def _column_bytes(field: Field, series: int, values: Sequence[Any]) -> bytes:
    """A column without a value says nothing."""
    if all(value is None for value in values):
        return b""
    heading = f"|{field.column}{series}|".encode()
    if field.type is Type.NUMBER:
        return heading + array("d", [math.nan if value is None else value for value in values]).tobytes()
    return heading + repr([name_key(value) if isinstance(value, str) else value for value in values]).encode()


def _tolerance_text(run: Run) -> str:
    return repr([piece.as_hashed() for piece in run.tolerance])


def _hash(said: bytes) -> str:
    return hashlib.sha256(said).hexdigest()[:16]


def identify(run: Run, kind: Kind) -> None:
    """Sets the run's `run_id`, and its `readings_id`, which leaves out the keys."""
    hashed = _HASHED[kind.name]
    readings = run.kind.encode() + b"".join(
        _column_bytes(kind.by_column[column], series, values)
        for (column, series), values in sorted(run.table.items())
        if column in hashed
    )
    keys = [
        _key_text(column, value)
        for column, value in run.keys.items()
        if column in hashed and column not in _SUBJECT and kind.by_column[column].name in run.key_places
    ]
    if run.tolerance and "permissible_error" in hashed and "permissible error" in run.key_places:
        keys.append(_tolerance_text(run))
    measured = readings + "".join(sorted(keys)).encode()
    subject = "".join(_key_text(column, run.keys.get(column)) for column in _SUBJECT)
    run.run_id = _hash(measured + subject.encode())
    # Next year's certificate has the same weights: its keys are what was measured.
    run.readings_id = _hash(measured if kind.name in ("certificate", "pressure") else readings)


def fingerprint(run: Run, kind: Kind) -> None:
    """Sets the `content_id` and the `prose_id` of a run that is read to its end. Defaults are part of neither."""
    stated = {name for name, _, origin in run.written if origin == "file"}
    stated.update(run.key_places, (name for name, _ in run.headings))
    content: list[bytes] = []
    prose: list[bytes] = []
    for (column, series), values in run.table.items():
        field = kind.by_column[column]
        (prose if field.prose else content).append(_column_bytes(field, series, values))
    for column, value in run.keys.items():
        field = kind.by_column[column]
        if field.name in stated:
            (prose if field.prose else content).append(_key_text(column, value).encode())
    for column, unit in run.units.items():
        field = kind.by_column[column]
        if len(field.dimensions) > 1 and field.name in stated:  # in SI, 2 mA and 2 mV are the same number
            content.append(f"|{column} in {unit.dimension.name}".encode())
    if run.tolerance and "permissible error" in stated:
        content.append(_tolerance_text(run).encode())
    run.content_id = _hash(b"".join(sorted(content)))
    run.prose_id = _hash(b"".join(sorted(prose)))
