"""A line of one cell is a title or a remark. One that was meant as a key must not pass for that."""

import re
from collections.abc import Iterator

from runfiles.labels import resolve
from schemas.fields import Field, Kind, Place
from schemas.settings import Lab

_IN_ONE_CELL = re.compile(r"([^#].*?)\s*(?:([=;|\t])\s*\S|[,\s]\s*[±+\-−]?[.,]?[0-9])")


def keys_among(titles: dict[int, str], kind: Kind, lab: Lab) -> Iterator[tuple[int, Field]]:
    """By line, the keys that have their value in the same cell, or alone on the next line."""
    for line, text in titles.items():
        if found := _IN_ONE_CELL.match(f"{text} {titles.get(line + 1, '')}"[:200]):
            field = resolve(found[1], kind, lab).field
            if field and field.place is not Place.COLUMN and field.name != "remark" and (field.numeric or found[2]):
                yield line, field
