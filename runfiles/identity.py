"""A run's id: a hash of what its file says, whatever the spelling, the format or the place.

Withdrawals and adopted certificates cite these ids, so the hash is frozen. A released kind's list in
hashed_columns.toml never changes: a key that becomes known later must not rename the stored runs that carry it.
"""

import hashlib
import math
import tomllib
from array import array
from functools import lru_cache
from pathlib import Path

from schemas.fields import Kind, Type, name_key
from schemas.runs import Run

_FROZEN = tomllib.loads(Path(__file__).with_name("hashed_columns.toml").read_text(encoding="utf-8"))
_HASHED = {kind: frozenset(columns.split()) for kind, columns in _FROZEN.items()}
_SUBJECT = ("instrument", "date")


@lru_cache(maxsize=65536)
def _spelled(column: str, value: object) -> str:
    plain = name_key(value) if isinstance(value, str) else tuple(value) if isinstance(value, tuple) else str(value)
    return f"|{column}={plain!r}"


def identify(run: Run, kind: Kind) -> None:
    """Sets the run's `run_id`, and its `readings_id`, which leaves out the keys."""
    digest, hashed = hashlib.sha256(run.kind.encode()), _HASHED[kind.name]
    for (column, series), values in sorted(run.table.items()):
        if column not in hashed or all(each is None for each in values):
            continue
        digest.update(f"|{column}{series}|".encode())
        if kind.by_column[column].type is Type.NUMBER:
            digest.update(array("d", [math.nan if each is None else each for each in values]))
        else:
            digest.update(repr([name_key(each) if isinstance(each, str) else each for each in values]).encode())
    run.readings_id = digest.hexdigest()[:16]
    keys = [
        _spelled(column, value)
        for column, value in run.keys.items()
        if column in hashed and column not in _SUBJECT and kind.by_column[column].name in run.key_places
    ]
    if run.tolerance and "permissible_error" in hashed and "permissible error" in run.key_places:
        keys.append(repr([each._replace(line=None)[:] for each in run.tolerance]))
    digest.update("".join(sorted(keys)).encode())
    if kind.name in ("certificate", "pressure"):  # next year's has the same weights; its keys are what was measured
        run.readings_id = digest.hexdigest()[:16]
    digest.update("".join([_spelled(column, run.keys.get(column)) for column in _SUBJECT]).encode())
    run.run_id = digest.hexdigest()[:16]
