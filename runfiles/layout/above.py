"""Reads the rows above a table: keys, titles, and the row with which the table begins."""

import re
from functools import lru_cache
from itertools import pairwise, zip_longest

from runfiles.formats.grid import Grid, Row, Stored, cell_at, filled_cells, texts_in
from runfiles.layout.headings import column_label
from runfiles.layout.parts import (
    ITEM_HEADINGS,
    NUMBER_LIKE,
    Key,
    Layout,
    Pair,
    is_unit,
    may_have_years_as_headings,
    stand_apart,
)
from runfiles.text.labels import IGNORED, Label, resolve, translate
from schemas.fields import Kind, Place, fold
from schemas.settings import Lab
from schemas.sheet_results import is_sheet_result

_YEAR = re.compile(r"(?:19|20)[0-9]{2}\b|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}")


def _with_colons_joined(row: Row) -> Row:
    """A label's colon may have a cell of its own, or stand at the start of the value's. It is moved to the label."""
    line, cells = row
    joined = list(cells)
    for (label_index, label), (index, cell) in pairwise(filled_cells(row)):
        is_a_colon = cell in (":", "=", "：") or (cell.startswith(":") and ":" not in label)
        if is_a_colon and joined[label_index] and not NUMBER_LIKE.match(label):
            joined[label_index] = f"{label.rstrip(': ')}:"
            joined[index] = cell[1:].strip()
    while not joined[-1]:
        joined.pop()
    return line, joined


def _as_pair(row: Row) -> Pair:
    line, cells = row
    start = 0
    while not cells[start]:
        start += 1
    label, rest = cells[start], cells[start + 1 :]
    if ":" in label and (in_one_cell := re.fullmatch(r"([^:]+):\s*(.+)", label)):
        return Pair(in_one_cell[1], (in_one_cell[2], *rest), (line, start + 1))
    gap = next((index for index, cell in enumerate(rest) if cell), 0)  # a merged label leaves empty cells
    return Pair(label, tuple(rest[gap:]), (line, start + gap + 2))


def _label_indices(cells: list[str], kind: Kind, lab: Lab) -> list[int]:
    """Finds the cells with which a row's keys begin. None begins in its last cell, or after a comment."""
    first = next(index for index, cell in enumerate(cells) if cell)
    end = len(cells) - 1
    for index, cell in enumerate(cells):
        comment_sign = "# " if index == first + 1 else "#"  # a value may be such as "#4711"
        if cell.startswith(comment_sign):
            end = index
            break
    further = [i for i in range(first + 2, end) if resolve(cells[i], kind, lab).field or cells[i].endswith(":")]
    return [first, *further]


def _has_a_value(pair: Pair, label: Label, lab: Lab) -> bool:
    """A key that has only its unit filled in has none."""
    texts = [cell for cell in pair.cells if cell]
    if label.is_numeric and len(texts) == 1:
        return texts[0][0] in "0123456789" or not is_unit(texts[0], lab)
    return bool(texts)


def keys_in(row: Row, kind: Kind, lab: Lab) -> list[Key]:
    """A form may have several keys side by side."""
    line, cells = _with_colons_joined(row)
    keys = []
    for start, end in pairwise([*_label_indices(cells, kind, lab), len(cells)]):
        pair = _as_pair((line, [""] * start + cells[start:end]))
        label = resolve(pair.text, kind, lab)
        if _has_a_value(pair, label, lab) and not pair.text.startswith("#"):
            keys.append(Key(pair.text, pair.cells, pair.place, label, label_position=(line, start)))
    return keys


def find_key(grid: Grid, name: str, lab: Lab) -> Pair | None:
    """Looks for a key at the start of a row, before the kind is known."""
    for row in grid.rows[:200]:
        pair = _as_pair(_with_colons_joined(row))
        if pair.cells and fold(translate(pair.text, lab)[0]) == name:
            return pair
    return None


def _is_an_input_column(label: Label) -> bool:
    field = label.field
    if not field or field is IGNORED or field.place is Place.KEY:
        return False
    return not is_sheet_result(field) and not NUMBER_LIKE.match(label.name)


def _has_a_column_for_each_year(labels: list[Label], kind: Kind) -> bool:
    return may_have_years_as_headings(kind) and sum(bool(_YEAR.match(label.name)) for label in labels) > 1


def _has_values(labels: list[Label], kind: Kind) -> bool:
    """Tells whether the second or the fourth text is a number, as in a row of one key or of two."""
    if _has_a_column_for_each_year(labels, kind):
        return False
    second_and_fourth = labels[1:4:2]
    return any(NUMBER_LIKE.match(label.name) for label in second_and_fourth if not label.field or label.loose)


def _as_heading(cells: tuple[str, ...], kind: Kind, lab: Lab) -> tuple[Label, ...] | None:
    first_field = resolve(cells[0], kind, lab).field
    if cells[0].startswith("# ") or (len(cells) == 2 and first_field and first_field.place is Place.KEY):
        return None
    labels = tuple(column_label((cell,), kind, lab) if cell else Label("") for cell in cells)
    named = [label for label in labels if label.name]
    if not named or _has_values(named, kind):
        return None
    opening = named[0]
    if _has_a_column_for_each_year(named, kind) and fold(opening.name) in ITEM_HEADINGS:
        return labels
    could_be_one_key = len(named) == 2 and opening.field and opening.field.place is not Place.COLUMN
    columns = list(filter(_is_an_input_column, named))
    if could_be_one_key or len(columns) < 2 or any(cell.endswith(":") for cell in cells):
        columns = [label for label in columns if not label.loose]
    if (opening.field_name or fold(opening.name)) in ("remark", "kind") and len(columns) < 3:
        return None
    has_a_column_that_is_no_key = any(label.field and label.field.place is Place.COLUMN for label in columns)
    if len(columns) > 1 or (has_a_column_that_is_no_key and not could_be_one_key):
        return labels
    return None


# Most rows recur in many files. The caches are typed, as a workbook's number reads otherwise than the same text.
@lru_cache(maxsize=65536, typed=True)
def _cached_heading(kind: Kind, lab: Lab, *cells: str) -> tuple[Label, ...]:
    return _as_heading(cells, kind, lab) or ()


@lru_cache(maxsize=65536, typed=True)
def _cached_keys(kind: Kind, lab: Lab, line: int, *cells: str) -> list[Key]:
    return keys_in((line, list(cells)), kind, lab)


def heading_labels(row: Row, kind: Kind, lab: Lab) -> tuple[Label, ...]:
    """Reads a row as a table's heading. Gives no labels if it looks like keys, a title or a comment."""
    _, cells = row
    return _cached_heading(kind, lab, *cells)


def _keys_beneath(row: Row, below: Row, kind: Kind, lab: Lab) -> list[Key]:
    """Reads a row of labels that have their values in the row below."""
    line, cells = row
    next_line, values = below
    if next_line != line + 1 or len(cells) < 2 or isinstance(cells[-1], Stored):
        return []
    labels = {index: resolve(text, kind, lab) for index, text in enumerate(cells) if text}
    key_count = sum(1 for label in labels.values() if label.field and label.field.place is Place.KEY)
    if key_count < 2 or 2 * key_count < len(labels) or any(map(NUMBER_LIKE.match, cells)):
        return []
    second_is_known = list(labels.values())[1].field  # else it is the value of the first
    below_has_labels = resolve(texts_in(below)[0], kind, lab).field or any(text.endswith(":") for text in values)
    if below_has_labels or not second_is_known:
        return []
    return [
        Key(cells[start], tuple(values[start:end]), (next_line, start + 1), labels[start], label_position=(line, start))
        for start, end in pairwise([*labels, len(values)])
        if cell_at(below, start)
    ]


def _is_row_of_titles(row: Row, below: Row | None, keys: list[Key]) -> bool:
    """In a form whose labels end in colons, texts that stand apart without one are titles."""
    if not stand_apart(row) or any(":" in text or NUMBER_LIKE.match(text) for text in texts_in(row)):
        return False
    is_above_labels = below is not None and all(cell_at(below, index).endswith(":") for index, _ in filled_cells(row))
    return is_above_labels or not any(key.field for key in keys)


def read_above(layout: Layout, rows: list[Row], kind: Kind, lab: Lab) -> None:
    """Adds the keys and titles of these rows to the layout."""
    labels_have_colons = sum(cell.endswith(":") for _, cells in rows for cell in cells) >= 3
    row_of_values = None
    for row, below in zip_longest(rows, rows[1:]):
        if row is row_of_values:
            continue
        if below and (keys := _keys_beneath(row, below, kind, lab)):
            row_of_values = below
        else:
            line, cells = row
            keys = _cached_keys(kind, lab, line, *cells)
            if labels_have_colons and _is_row_of_titles(row, below, keys):
                keys = []
        layout.keys += [key for key in keys if key.label.field is not IGNORED]
        if not keys:
            layout.note_title(row)
