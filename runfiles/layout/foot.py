"""Tells the keys, remarks and signatures below a table from its last rows."""

import re

from runfiles.formats.grid import Row
from runfiles.layout.above import keys_in
from runfiles.layout.parts import DATE_LIKE, NUMBER_LIKE, Key, Layout, Table
from runfiles.text.labels import Label
from runfiles.text.numbers import EMPTY
from schemas.fields import Kind, Place, Type, fold
from schemas.settings import Lab

FOOTER = re.compile(r"total|sum|summe|somme|page|seite|.*:", re.IGNORECASE)
SIGNED_WITH = ("date", "operator")  # below the table these are part of a signature, if the run has its own


def _filled(row: Row, labels: tuple[Label, ...]) -> list[tuple[str, bool]]:
    """Each cell that holds something, and whether its column is one of numbers."""
    numeric = [bool(label.field and label.field.numeric) for label in labels]
    return [(cell, index < len(numeric) and numeric[index]) for index, cell in enumerate(row[1]) if cell]


def _numbers(filled: list[tuple[str, bool]]) -> int:
    return sum(bool(numeric and NUMBER_LIKE.match(cell) and not DATE_LIKE.match(cell)) for cell, numeric in filled)


def _is_remark(filled: list[tuple[str, bool]], set_apart: bool) -> bool:
    """Tells whether a row at the foot of the table is prose. One that could be a measurement never is."""
    first, in_numbers = filled[0]
    if FOOTER.fullmatch(first) and _numbers(filled) <= 1:
        return True
    if _numbers(filled) or first.startswith("#"):  # such as #DIV/0! or ####
        return False
    if in_numbers:
        return set_apart or len(filled) <= 2
    return "+" not in first and len(filled) <= 2 + 2 * set_apart and (" " in first or set_apart)


def _keys_below(row: Row, labels: tuple[Label, ...], set_apart: bool, kind: Kind, lab: Lab) -> list[Key]:
    """Returns no keys in a row of the table, where the name of a reference or a weight can look like a key."""
    filled = _filled(row, labels)
    if not filled[0][0][0].isalpha():
        return []
    keys = keys_in(row, kind, lab)
    if not (first := next((key for key in keys if key.field), None)) or not first.field:
        return keys
    if first is keys[0]:
        bare_name = first.field.type is Type.NAME and not (set_apart or filled[0][1] or ":" in filled[0][0])
        spelt_out = len(filled) == 2 < len(labels) and fold(first.text) == fold(first.field.name)
        return [] if bare_name and _numbers(filled) and not spelt_out else keys
    before = _filled((row[0], row[1][: first.place[1] - 1]), labels)
    return [] if _numbers(before) and not (filled[0][1] or ":" in filled[0][0]) else keys


def _has_holes(rows: list[Row], labels: tuple[Label, ...], index: int) -> bool:
    return any("".join(row[1][index : index + 1]) in EMPTY and _numbers(_filled(row, labels)) for row in rows)


def take_foot(layout: Layout, table: Table, kind: Kind, lab: Lab) -> None:
    """Moves the keys and remarks that stand below the table out of it."""
    rows, labels = table.rows, table.labels
    if not rows or (labels[0].field and labels[0].field.numeric and rows[-1][1][0][:1].isdigit()):
        return
    last_measured = next((i for i in reversed(range(len(rows))) if _numbers(_filled(rows[i], labels)) > 1), 0)
    gaps = [i for i in range(last_measured + 1, len(rows)) if rows[i][0] > rows[i - 1][0] + 1]
    gap = len(rows) if not gaps or len(labels) < 2 else gaps[0] if last_measured else gaps[-1]
    signed = {key.field.name for key in layout.keys if key.field}.intersection(SIGNED_WITH)
    for index, label in enumerate(labels):  # nor does a signature fill the empty cells of a column
        if label.field and label.field.name in SIGNED_WITH and _has_holes(rows, labels, index):
            signed.add(label.field.name)
    while rows:
        keys = _keys_below(rows[-1], labels, len(rows) > gap, kind, lab)
        known = [
            key
            for key in keys
            if key.field and key.field.place is not Place.COLUMN and key.field.name not in ("remark", "ignored")
            if len(list(filter(None, key.cells))) <= 2
        ]
        if not known and not _is_remark(_filled(rows[-1], labels), len(rows) > gap):
            return
        layout.keys += (own := [key for key in known if key.field and key.field.name not in signed])
        if len(own) < max(len(keys), 1):
            layout.remarks.insert(0, " ".join(filter(None, rows[-1][1])))
        layout.note_prose(rows[-1]) if keys else layout.note_title(rows[-1])
        rows.pop()
