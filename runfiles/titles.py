"""Titles, footers and what stands beside a text are prose. A key among them must not pass for that."""

import re
from collections.abc import Iterator

from runfiles.keys import Setting
from runfiles.labels import PROSE, nearest, resolve
from runfiles.layout import Layout
from runfiles.values import parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, Type

_LABELLED = re.compile(r"([^#].*?)\s*(?:([:=;|\t])\s*|[,\s]\s*(?=[±+\-−]?[.,]?[0-9]))(\S.*)")


def _prose(layout: Layout) -> Iterator[tuple[int, str]]:
    """By line, each cell alone and with the next, which may be its value."""
    for line, text in layout.titles.items():
        yield from ((line, text), (line, f"{text} {layout.titles.get(line + 1, '')}"))
    for key in layout.keys:
        if not key.field or (key.field.type is Type.TEXT and key.field.name != "remark"):
            for text, following in zip(key.cells[1:], (*key.cells[2:], ""), strict=False):
                yield from ((key.place[0], text), (key.place[0], f"{text} {following}"))


def _is_value(field: Field, text: str, unit: str, setting: Setting) -> bool:
    try:
        parse_value(field, text, unit, setting.style, setting.water, setting.lab)
    except BadValueError:
        return False
    return field.numeric or field.type is Type.CHOICE


def keys_in_prose(layout: Layout, kind: Kind, setting: Setting) -> Iterator[tuple[int, Field]]:
    for line, text in _prose(layout):
        if found := _LABELLED.match(text[:200].strip()):
            label, equals = resolve(found[1], kind, setting.lab), found[2] == "="
            field = label.field or (nearest(label.name, kind) if equals else None)
            usable = field and field.place is not Place.COLUMN and field.name not in PROSE
            if field and usable and (equals or _is_value(field, found[3], label.unit, setting)):
                yield line, field
