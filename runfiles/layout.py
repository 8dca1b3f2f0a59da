"""Finds the parts of a sheet: its kind, its keys, its table, and the titles and remarks around them."""

import dataclasses
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from runfiles.grid import Row, Sheet
from runfiles.labels import Label, resolve, translate
from runfiles.merged import fill_merged
from runfiles.numbers import EMPTY
from schemas.errors import BadValueError
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.kinds import REGISTER
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

_NUMBER_LIKE = re.compile(r"['±+\-−– ]*[.,]?[0-9]")
_DATE_LIKE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}\b")
_FOOTER = re.compile(r"total|sum|summe|somme|page|seite|.*:", re.IGNORECASE)
_SIGNED_WITH = ("date", "operator")  # below the table these are part of a signature, if the run has its own


class Pair(NamedTuple):
    """A row's first text, and what stands beside it."""

    text: str
    cells: tuple[str, ...]  # the value, and anything to its right
    place: tuple[int, int]  # line and column of the value


@dataclass(frozen=True, eq=False, slots=True)
class Key:
    """A pair with what its text means. Equal rows of a lab's files share one, so that its value is read once."""

    text: str
    cells: tuple[str, ...]
    place: tuple[int, int]
    label: Label
    field: Field | None


@dataclass(slots=True)
class Layout:
    keys: list[Key] = dataclasses.field(default_factory=list)
    heading: Row | None = None
    labels: tuple[Label, ...] = ()
    rows: list[Row] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)
    titles: dict[int, str] = dataclasses.field(default_factory=dict)  # by line, what stands alone around the table

    def note_title(self, row: Row) -> None:
        if len(filled := list(filter(None, row[1]))) == 1:
            self.titles[row[0]] = filled[0]


def _as_pair(row: Row) -> Pair:
    line, cells = row
    start = 0
    while not cells[start]:
        start += 1
    label, rest = cells[start], cells[start + 1 :]
    if ":" in label and (parts := re.fullmatch(r"([^:]+):\s*(.+)", label)):
        return Pair(parts[1], (parts[2], *rest), (line, start + 1))
    gap = next((index for index, cell in enumerate(rest) if cell), 0)  # a merged label leaves empty cells
    return Pair(label, tuple(rest[gap:]), (line, start + gap + 2))


def _keys_in(row: Row, kind: Kind, lab: Lab) -> list[Key]:
    """A form may have several keys side by side. One that has only its unit filled in has no value."""
    line, cells = row
    first = next(index for index, cell in enumerate(cells) if cell)
    comments = (index for index, cell in enumerate(cells) if cell.startswith("# " if index == first + 1 else "#"))
    starts = [0] + [
        index
        for index in range(first + 2, next(comments, len(cells) - 1))
        if resolve(cells[index], kind, lab).field or (cells[index].endswith(":") and not cells[index - 1])
    ]
    found = []
    for start, end in zip(starts, [*starts[1:], len(cells)], strict=True):
        pair = _as_pair((line, [""] * start + cells[start:end]))
        label, filled = resolve(pair.text, kind, lab), list(filter(None, pair.cells))
        numeric = label.field and label.field.numeric
        only_a_unit = numeric and len(filled) == 1 and filled[0][0] not in "0123456789" and is_unit(filled[0])
        if filled and not pair.text.startswith("#") and not only_a_unit:
            found.append(Key(*pair, label, label.field))
    return found


def find_key(sheet: Sheet, name: str, lab: Lab) -> Pair | None:
    for pair in map(_as_pair, sheet.rows[:200]):
        if pair.cells and fold(translate(pair.text, lab)[0]) == name:
            return pair
    return None


def _as_heading(cells: tuple[str, ...], kind: Kind, lab: Lab) -> tuple[Label, ...] | None:
    first = resolve(cells[0], kind, lab).field
    if cells[0].startswith("# ") or (len(cells) == 2 and first and first.place is Place.KEY):
        return None
    labels = tuple(resolve(cell, kind, lab) for cell in cells)
    written = [label for label in labels if label.name]
    columns = [label.field for label in written if label.field and label.field.place is not Place.KEY]
    if not columns or (written[0].field and written[0].field.name in ("remark", "kind") and len(columns) < 3):
        return None
    valued = any(_NUMBER_LIKE.match(label.name) for label in written[1:2] + written[3:4] if not label.field)
    only_a_column = any(each.place is Place.COLUMN for each in columns)
    opens_with_a_key = written[0].field and written[0].field.place is not Place.COLUMN and len(written) == 2
    return labels if not valued and (len(columns) > 1 or (only_a_column and not opens_with_a_key)) else None


@lru_cache(maxsize=65536, typed=True)  # typed: a workbook's number reads otherwise than the same digits as text
def above_the_table(kind: Kind, lab: Lab, line: int, *cells: str) -> tuple[tuple[Label, ...], list[Key]]:
    """The row as the table's headings, or as keys; as neither if it is a title or a comment."""
    labels = _as_heading(cells, kind, lab)
    return (labels, []) if labels else ((), _keys_in((line, list(cells)), kind, lab))


def is_unit(text: str) -> bool:
    try:
        parse_unit(text, tuple(Dimension), "20")
    except BadValueError:
        return False
    return True


def _with_unit_row(labels: tuple[Label, ...], cells: list[str]) -> tuple[Label, ...] | None:
    """The labels with their units, if `cells` is a row of units."""
    numeric = []
    for index, (label, cell) in enumerate(zip(labels, cells, strict=False)):
        if label.field and label.field.numeric:
            if _NUMBER_LIKE.match(cell) and not cell.startswith("1/"):
                return None
            numeric.append(index)
    units = [re.sub(r"^[\[(]([^\[\]()]*)[\])]$|^in |^/", r"\1", cell) for cell in cells]
    if not any(units[index] not in EMPTY and is_unit(units[index]) for index in numeric):
        return None
    units += [""] * (len(labels) - len(units))
    return tuple(
        label._replace(unit=f"{unit} {label.unit}".strip()) if unit not in EMPTY and unit != label.unit else label
        for label, unit in zip(labels, units, strict=False)
    )


def _filled(row: Row, labels: tuple[Label, ...]) -> list[tuple[str, bool]]:
    """Each cell that holds something, and whether its column is one of numbers."""
    numeric = [bool(label.field and label.field.numeric) for label in labels]
    return [(cell, index < len(numeric) and numeric[index]) for index, cell in enumerate(row[1]) if cell]


def _numbers(filled: list[tuple[str, bool]]) -> int:
    return sum(bool(numeric and _NUMBER_LIKE.match(cell) and not _DATE_LIKE.match(cell)) for cell, numeric in filled)


def _is_remark(filled: list[tuple[str, bool]], set_apart: bool) -> bool:
    """Tells whether a row at the foot of the table is prose. One that could be a measurement never is."""
    first, in_numbers = filled[0]
    if _FOOTER.fullmatch(first) and _numbers(filled) <= 1:
        return True
    if _numbers(filled) or first.startswith("#"):  # such as #DIV/0! or ####
        return False
    if in_numbers:
        return set_apart or len(filled) <= 2
    return "+" not in first and len(filled) <= 2 + 2 * set_apart and (" " in first or set_apart)


def _keys_below(row: Row, labels: tuple[Label, ...], set_apart: bool, kind: Kind, lab: Lab) -> list[Key]:
    """Returns None in a row of the table, where the name of a reference or a weight can look like a key."""
    filled = _filled(row, labels)
    if not filled[0][0][0].isalpha():
        return []
    keys = _keys_in(row, kind, lab)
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


def _take_foot(layout: Layout, kind: Kind, lab: Lab) -> None:
    """Moves the keys and remarks that stand below the table out of it."""
    rows, labels = layout.rows, layout.labels
    if not rows or (labels[0].field and labels[0].field.numeric and rows[-1][1][0][:1].isdigit()):
        return
    last_measured = next((i for i in reversed(range(len(rows))) if _numbers(_filled(rows[i], labels)) > 1), 0)
    gaps = [i for i in range(last_measured + 1, len(rows)) if rows[i][0] > rows[i - 1][0] + 1]
    gap = len(rows) if not gaps or len(labels) < 2 else gaps[0] if last_measured else gaps[-1]
    signed = {key.field.name for key in layout.keys if key.field}.intersection(_SIGNED_WITH)
    for index, label in enumerate(labels):  # nor does a signature fill the empty cells of a column
        if label.field and label.field.name in _SIGNED_WITH and _has_holes(rows, labels, index):
            signed.add(label.field.name)
    while rows:
        keys = _keys_below(rows[-1], labels, len(rows) > gap, kind, lab)
        known = [
            key
            for key in keys
            if key.field and key.field.place is not Place.COLUMN and key.field.name != "remark"
            if len(list(filter(None, key.cells))) <= 2
        ]
        if not known and not _is_remark(_filled(rows[-1], labels), len(rows) > gap):
            return
        layout.keys += (own := [key for key in known if key.field and key.field.name not in signed])
        if len(own) < max(len(keys), 1):
            layout.remarks.insert(0, " ".join(filter(None, rows[-1][1])))
        if not keys:
            layout.note_title(rows[-1])
        rows.pop()


def find_layout(sheet: Sheet, kind: Kind, lab: Lab) -> Layout:
    layout = Layout()
    for index, row in enumerate(sheet.rows):
        labels, keys = above_the_table(kind, lab, row[0], *row[1])
        if labels:
            layout.heading, layout.labels, layout.rows = row, labels, sheet.rows[index + 1 :]
            break
        layout.keys += keys
        if not keys:
            layout.note_title(row)
    if layout.heading:  # which a long table may repeat
        below, layout.rows = layout.rows, []
        for row in below:
            if row[1][0].startswith("# "):
                layout.remarks.append(" ".join(filter(None, row[1])))
            elif row[1] != layout.heading[1]:
                layout.rows.append(row)
    if layout.rows and (with_units := _with_unit_row(layout.labels, layout.rows[0][1])):
        layout.labels, layout.rows = with_units, layout.rows[1:]
    if kind is not REGISTER:
        _take_foot(layout, kind, lab)
    while kind is REGISTER and layout.rows and _FOOTER.fullmatch(next(filter(None, layout.rows[-1][1]))):
        layout.rows.pop()  # its rows are all words, so only a label tells a remark from them
    if sheet.merged:
        layout.rows = fill_merged(layout.rows, layout.labels, sheet.merged)
    return layout
