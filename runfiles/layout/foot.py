"""Tells the keys, remarks and signatures below a table from its last rows."""

import re
from typing import NamedTuple

from runfiles.formats.grid import Row, filled_cells, texts_in
from runfiles.layout.above import keys_in
from runfiles.layout.parts import DATE_LIKE, NUMBER_LIKE, Key, Layout, Table, value_at
from runfiles.text.labels import Label
from schemas.fields import Kind, Place, Type, fold
from schemas.settings import Lab

SIGNED_WITH = ("date", "operator")  # below the table these are part of a signature, if the run has them already
_FOOTER = re.compile(r"total|sum|summe|somme|page|seite|.*:", re.IGNORECASE)


class _Cell(NamedTuple):
    text: str
    is_in_numeric_column: bool


def _cells(row: Row, labels: tuple[Label, ...]) -> list[_Cell]:
    """Lists those that hold something."""
    return [_Cell(text, index < len(labels) and labels[index].is_numeric) for index, text in filled_cells(row)]


def _count_measurements(cells: list[_Cell]) -> int:
    texts = [cell.text for cell in cells if cell.is_in_numeric_column]
    return sum(1 for text in texts if NUMBER_LIKE.match(text) and not DATE_LIKE.match(text))


def _is_remark(cells: list[_Cell], is_set_apart: bool) -> bool:
    """Tells whether a row at the foot of the table is prose. One that could be a measurement never is."""
    first, measurements = cells[0], _count_measurements(cells)
    if _FOOTER.fullmatch(first.text) and measurements <= 1:
        return True
    if measurements or first.text.startswith("#"):  # such as #DIV/0! or ####
        return False
    if first.is_in_numeric_column:
        return is_set_apart or len(cells) <= 2
    if "+" in first.text:  # a load
        return False
    if is_set_apart:
        return len(cells) <= 4
    return len(cells) <= 2 and " " in first.text


def _keys_below(row: Row, labels: tuple[Label, ...], is_set_apart: bool, kind: Kind, lab: Lab) -> list[Key]:
    """Returns no keys in a row of the table, where the name of a reference or a weight can look like a key."""
    cells = _cells(row, labels)
    if not cells[0].text[0].isalpha():
        return []
    keys = keys_in(row, kind, lab)
    known = next((key for key in keys if key.field), None)
    opens_with_a_label = cells[0].is_in_numeric_column or ":" in cells[0].text
    if not known or not known.field or opens_with_a_label:
        return keys
    if known is not keys[0]:
        line, texts = row
        before_its_value = _cells((line, texts[: known.column - 1]), labels)
        return [] if _count_measurements(before_its_value) else keys
    could_be_a_row = known.field.type is Type.NAME and not is_set_apart and _count_measurements(cells)
    is_spelt_out = len(cells) == 2 < len(labels) and fold(known.text) == fold(known.field.name)
    return [] if could_be_a_row and not is_spelt_out else keys


def _can_stand_below(key: Key) -> bool:
    if not key.field or key.field.place is Place.COLUMN or key.field.name in ("remark", "ignored"):
        return False
    return sum(map(bool, key.cells)) <= 2  # a value and its unit


def _first_set_apart(table: Table) -> int:
    """Gives the index of the first row that an empty row parts from the measurements, or the number of rows."""
    rows, last_measured = table.rows, 0
    for index in reversed(range(len(rows))):
        if _count_measurements(_cells(rows[index], table.labels)) > 1:
            last_measured = index
            break
    lines = [line for line, _ in rows]
    after_gaps = [index for index in range(last_measured + 1, len(rows)) if lines[index] > lines[index - 1] + 1]
    if not after_gaps or len(table.labels) < 2:
        return len(rows)
    return after_gaps[0] if last_measured else after_gaps[-1]


def _of_a_signature(layout: Layout, table: Table) -> set[str | None]:
    """A signature does not replace the run's keys. Nor does it fill the empty cells of a column."""
    names = {key.label.field_name for key in layout.keys}
    for index, label in enumerate(table.labels):
        if label.field_name in SIGNED_WITH:
            without_a_value = (row for row in table.rows if not value_at(row, index))
            if any(_count_measurements(_cells(row, table.labels)) for row in without_a_value):
                names.add(label.field_name)
    return names.intersection(SIGNED_WITH)


def take_foot(layout: Layout, table: Table, kind: Kind, lab: Lab) -> None:
    """Moves the keys and remarks that stand below the table out of it."""
    rows, labels = table.rows, table.labels
    if kind.of_words:  # its rows are all words, so only a label tells a remark from them
        while rows and _FOOTER.fullmatch(texts_in(rows[-1])[0]):
            rows.pop()
        return
    if not rows:
        return
    _, last_cells = rows[-1]
    if labels[0].is_numeric and last_cells[0][:1].isdigit():
        return
    first_set_apart, of_a_signature = _first_set_apart(table), _of_a_signature(layout, table)
    while rows:
        row, is_set_apart = rows[-1], len(rows) > first_set_apart
        keys = _keys_below(row, labels, is_set_apart, kind, lab)
        known = list(filter(_can_stand_below, keys))
        if not known and not _is_remark(_cells(row, labels), is_set_apart):
            return
        used = [key for key in known if key.label.field_name not in of_a_signature]
        layout.keys += used
        if not used or len(used) < len(keys):
            layout.remarks.insert(0, " ".join(texts_in(row)))
        if keys:
            layout.note_prose(row)
        else:
            layout.note_title(row)
        rows.pop()
