"""Titles, footers and what stands beside a text are prose. A key among them must not pass for that."""

import re
from collections.abc import Iterator

from runfiles.layout.keys import Setting
from runfiles.layout.parts import Layout
from runfiles.text.labels import PROSE, nearest, resolve
from runfiles.text.values import parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, Type

# Often noted in passing. They change a result little or not at all, so a finding is enough.
SLIGHT = ("ambient temperature", "relative humidity", "fall rate", "fall time", "spin time", "stroke")
_LABELLED = re.compile(r"([^#].*?)\s*(?:([:=;|\t])\s*|[,\s]\s*(?=[±+\-−]?[.,]?[0-9]))(\S.*)")


def _prose(layout: Layout) -> Iterator[tuple[int, str]]:
    """Lists, by line, each cell alone and with the next, which may be its value."""
    for line, text in layout.titles.items():
        yield from ((line, text), (line, f"{text} {layout.titles.get(line + 1, '')}"))
    for key in layout.keys:
        if not key.field or (key.field.type is Type.TEXT and key.field.name != "remark"):
            for text, following in zip(key.cells[1:], (*key.cells[2:], ""), strict=False):
                yield from ((key.place[0], text), (key.place[0], f"{text} {following}"))


def _is_value(field: Field, text: str, unit: str, setting: Setting, after_equals: bool) -> bool:
    """After "=", any name counts, and so does a number that lacks its unit."""
    try:
        parse_value(field, text, unit, setting.style, setting.water, setting.lab)
    except BadValueError:
        return after_equals and any(map(str.isdigit, text[:3]))
    return after_equals or field.numeric or field.type is Type.CHOICE


def keys_in_prose(layout: Layout, kind: Kind, setting: Setting) -> Iterator[tuple[int, Field]]:
    for line, text in _prose(layout):
        if found := _LABELLED.match(text[:200].strip()):
            label, equals = resolve(found[1], kind, setting.lab), found[2] == "="
            field = label.field or (nearest(label.name, kind) if equals else None)
            usable = field and field.place is not Place.COLUMN and field.name not in PROSE
            if field and usable and _is_value(field, found[3], label.unit, setting, equals):
                yield line, field
