"""Finds the parts of a sheet: its kind, its keys, its table, and the titles and remarks around them."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from runfiles.grid import Row, Sheet
from runfiles.labels import Label, resolve, translate
from runfiles.numbers import EMPTY
from schemas.errors import BadValueError
from schemas.fields import Kind, Place, fold
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

_NUMBER_LIKE = re.compile(r"['±+\-−– ]*[.,]?[0-9]")


class Key(NamedTuple):
    line: int
    column: int  # of the value
    label: str
    cells: tuple[str, ...]  # the value, and anything to its right


@dataclass(slots=True)
class Layout:
    keys: list[tuple[Key, Label]] = field(default_factory=list)
    heading: Row | None = None
    labels: tuple[Label, ...] = ()
    rows: list[Row] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def as_key(row: Row) -> Key:
    line, cells = row
    start = 0
    while not cells[start]:
        start += 1
    label, rest = cells[start], cells[start + 1 :]
    if ":" in label and (parts := re.fullmatch(r"([^:]+):\s*(.+)", label)):
        return Key(line, start + 1, parts[1], (parts[2], *rest))
    gap = next((index for index, cell in enumerate(rest) if cell), 0)  # a merged label leaves empty cells
    return Key(line, start + gap + 2, label, tuple(rest[gap:]))


def find_key(sheet: Sheet, name: str, lab: Lab) -> Key | None:
    keys = (as_key(row) for row in sheet.rows[:200])
    return next((key for key in keys if key.cells and fold(translate(key.label, lab)[0]) == name), None)


def _as_heading(cells: tuple[str, ...], kind: Kind, lab: Lab) -> tuple[Label, ...] | None:
    if cells[0].startswith("# "):
        return None
    labels = tuple(resolve(cell, kind, lab) for cell in cells)
    written = [label for label in labels if label.name]
    columns = [label.field for label in written if label.field and label.field.place is not Place.KEY]
    if not columns or (written[0].field and written[0].field.name in ("remark", "kind") and len(columns) < 3):
        return None
    valued = len(written) > 1 and _NUMBER_LIKE.match(written[1].name)
    only_a_column = any(each.place is Place.COLUMN for each in columns)
    opens_with_a_key = written[0].field and written[0].field.place is not Place.COLUMN and len(written) == 2
    return labels if not valued and (len(columns) > 1 or (only_a_column and not opens_with_a_key)) else None


@lru_cache(maxsize=65536, typed=True)  # a lab's files have most of these rows in common
def _above_the_table(
    kind: Kind, lab: Lab, line: int, *cells: str
) -> tuple[tuple[Label, ...] | None, tuple[Key, Label] | None]:
    """The row as the table's headings, or as a key; as neither if it is a title or a comment."""
    if labels := _as_heading(cells, kind, lab):
        return labels, None
    key = as_key((line, list(cells)))
    return None, (key, resolve(key.label, kind, lab)) if key.cells and not key.label.startswith("#") else None


def _is_unit(text: str) -> bool:
    try:
        parse_unit(text, tuple(Dimension), "20")
    except BadValueError:
        return False
    return True


def _with_unit_row(labels: tuple[Label, ...], cells: list[str]) -> tuple[Label, ...] | None:
    """The labels with their units, if `cells` is a row of units."""
    numeric = [index for index, label in enumerate(labels[: len(cells)]) if label.field and label.field.numeric]
    if any(_NUMBER_LIKE.match(cells[index]) and not cells[index].startswith("1/") for index in numeric):
        return None
    units = [re.sub(r"^[\[(]([^\[\]()]*)[\])]$|^in |^/", r"\1", cell) for cell in cells]
    if not any(units[index] not in EMPTY and _is_unit(units[index]) for index in numeric):
        return None
    units += [""] * (len(labels) - len(units))
    return tuple(
        label._replace(unit=f"{unit} {label.unit}".strip()) if unit not in EMPTY and unit != label.unit else label
        for label, unit in zip(labels, units, strict=False)
    )


def _is_remark(row: Row, set_apart: bool, labels: tuple[Label, ...]) -> bool:
    """Whether a row at the foot of the table is prose. One that could be a measurement never is."""
    filled = [(cell, label) for cell, label in zip(row[1], (*labels, *[Label("")] * len(row[1])), strict=False) if cell]
    first, label = filled[0]
    if first.startswith("#") and not first[1:2].isupper():
        return True
    if any(_NUMBER_LIKE.match(cell) and label.field and label.field.numeric for cell, label in filled):
        return False
    if label.field and label.field.numeric:
        return not first.startswith("#") and (set_apart or len(filled) <= 2)
    words = "+" not in first and (" " in first or first.endswith(":"))
    return (words and len(filled) <= 2) or (set_apart and "+" not in first and len(labels) > 1 and len(filled) <= 2)


def _take_foot(layout: Layout, kind: Kind, lab: Lab) -> None:
    """Moves the keys and remarks that stand below the table out of it."""
    rows, first = layout.rows, layout.labels[0].field if layout.labels else None
    if rows and first and first.numeric and rows[-1][1][0][:1].isdigit():  # the usual end: a measurement
        return
    last_gap = next((i for i in range(len(rows) - 1, 0, -1) if rows[i][0] > rows[i - 1][0] + 1), len(rows))
    while rows:
        key = as_key(rows[-1])
        known = resolve(key.label, kind, lab).field if key.label[0].isalpha() else None
        if known and known.place is not Place.COLUMN and known.name != "remark" and 0 < len(key.cells) <= 2:
            layout.keys.append((key, resolve(key.label, kind, lab)))
        elif _is_remark(rows[-1], len(rows) > last_gap, layout.labels):
            layout.remarks.insert(0, " ".join(filter(None, rows[-1][1])))
        else:
            return
        rows.pop()


def find_layout(sheet: Sheet, kind: Kind, lab: Lab, remarks_below: bool = True) -> Layout:
    layout = Layout()
    for index, row in enumerate(sheet.rows):
        labels, key = _above_the_table(kind, lab, row[0], *row[1])
        if labels:
            layout.heading, layout.labels, layout.rows = row, labels, sheet.rows[index + 1 :]
            break
        if key:
            layout.keys.append(key)
    if layout.rows and (with_units := _with_unit_row(layout.labels, layout.rows[0][1])):
        layout.labels, layout.rows = with_units, layout.rows[1:]
    if remarks_below:
        _take_foot(layout, kind, lab)
    return layout
