"""Titles, footers and what stands beside a text are prose. A key among them must not pass for that."""

import re
from collections.abc import Iterator

from runfiles.layout.keys import Notation
from runfiles.layout.parts import Layout
from runfiles.text.labels import FREE_TEXT, nearest, resolve
from runfiles.text.values import parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, Type

# Often noted in passing. They change a result little or not at all, so a finding is enough.
OF_LITTLE_EFFECT = ("ambient temperature", "relative humidity", "fall rate", "fall time", "spin time", "stroke")
_LABELLED = re.compile(r"([^#].*?)\s*(?:([:=;|\t])\s*|[,\s]\s*(?=[±+\-−]?[.,]?[0-9]))(\S.*)")


def _prose(layout: Layout) -> Iterator[tuple[int, str]]:
    """Lists, by line, each cell alone and with the next, which may be its value."""
    for line, text in layout.titles.items():
        yield from ((line, text), (line, f"{text} {layout.titles.get(line + 1, '')}"))
    for key in layout.keys:
        if not key.field or (key.field.type is Type.TEXT and key.field.name != "remark"):
            for text, following in zip(key.cells[1:], (*key.cells[2:], ""), strict=False):
                yield from ((key.line, text), (key.line, f"{text} {following}"))


def _is_value(field: Field, text: str, unit: str, notation: Notation, after_equals: bool) -> bool:
    """After "=", any name counts, and so does a number that lacks its unit."""
    try:
        parse_value(field, text, unit, notation.style, notation.water, notation.lab)
    except BadValueError:
        return after_equals and any(map(str.isdigit, text[:3]))
    return after_equals or field.numeric or field.type is Type.CHOICE


def keys_in_prose(layout: Layout, kind: Kind, notation: Notation) -> Iterator[tuple[int, Field]]:
    """Yields the line and the field of each text that reads like a label with its value."""
    for line, text in _prose(layout):
        match = _LABELLED.match(text[:200].strip())
        if not match:
            continue
        name, separator, value = match.groups()
        label, after_equals = resolve(name, kind, notation.lab), separator == "="
        field = label.field
        if not field and after_equals:
            field = nearest(label.name, kind)
        if not field or field.place is Place.COLUMN or field.name in FREE_TEXT:
            continue
        if _is_value(field, value, label.unit, notation, after_equals):
            yield line, field
