"""How far a heading reaches: the bands above its main row, and the subheadings and the units below that."""

import re

from runfiles.formats.grid import Grid, Row, cell_at, filled_cells, texts_in
from runfiles.layout.headings import is_heading_word
from runfiles.layout.parts import NUMBER_LIKE, is_unit, may_have_years_as_headings, stand_apart
from runfiles.text.labels import Label, in_our_units, resolve
from runfiles.text.numbers import EMPTY
from runfiles.text.words import marks_in
from schemas.fields import Kind, Place
from schemas.settings import Lab

MAX_HEADING_ROWS = 4
_AROUND_A_UNIT = re.compile(r"^[\[(]([^\[\]()]*)[\])]$|^in |^/")


def with_units_from(row: Row, labels: tuple[Label, ...], lab: Lab) -> tuple[Label, ...] | None:
    """Returns the labels with their units, if this is a row of units."""
    numeric_columns = [index for index, label in enumerate(labels) if label.is_numeric]
    for index in numeric_columns:
        cell = cell_at(row, index)
        if NUMBER_LIKE.match(cell) and not cell.startswith("1/"):
            return None
    units = [_AROUND_A_UNIT.sub(r"\1", in_our_units(cell_at(row, index), lab)) for index in range(len(labels))]
    if not any(units[index] not in EMPTY and is_unit(units[index]) for index in numeric_columns):
        return None
    return tuple(
        label if unit in EMPTY or unit == label.unit else label._replace(unit=f"{unit} {label.unit}".strip())
        for label, unit in zip(labels, units, strict=True)
    )


def _indent(row: Row) -> int:
    _, cells = row
    return next(index for index, cell in enumerate(cells) if cell)


def _adjoin(upper: Row, lower: Row, kind: Kind, lab: Lab) -> bool:
    """An empty row parts two rows of a heading, unless the upper one names conditions, directions or cycles."""
    (upper_line, _), (lower_line, _) = upper, lower
    if lower_line == upper_line + 1:
        return True
    texts = texts_in(upper)
    if not all(is_heading_word(text, kind, lab) and not NUMBER_LIKE.match(text) for text in texts):
        return False
    return sum(any(marks_in(text, lab)) for text in texts) > 1


def _all_span_columns(row: Row, grid: Grid) -> bool:
    line, _ = row
    for index, _ in filled_cells(row):
        _, last_index = grid.merged.get((line, index), (line, index))
        if last_index <= index:
            return False
    return True


def _is_band(row: Row, heading: Row, grid: Grid, kind: Kind, lab: Lab) -> bool:
    """Tells whether the row right above a heading belongs to it, and is no key or title."""
    texts = texts_in(row)
    if any(NUMBER_LIKE.match(text) or ":" in text or text.startswith("#") for text in texts):
        return False
    if not _adjoin(row, heading, kind, lab):
        return False
    are_words = [is_heading_word(text, kind, lab) for text in texts]
    is_indented, are_apart = _indent(row) > _indent(heading), stand_apart(row)
    if len(texts) == 1:
        return is_indented and are_words[0]
    field = resolve(texts[0], kind, lab).field
    could_be_one_key = len(texts) == 2 and field and field.place is not Place.COLUMN
    if could_be_one_key:
        return are_apart and all(are_words)
    if all(are_words) or _all_span_columns(row, grid):
        return True
    if any(are_words):
        return is_indented or are_apart
    return is_indented and are_apart


def _is_subheading(row: Row, heading: Row, kind: Kind, lab: Lab) -> bool:
    texts = texts_in(row)
    fills_first_column = bool(cell_at(row, _indent(heading)))
    is_under_bands = len(texts) > 1 and not fills_first_column
    if is_under_bands and texts[0] == "1" and all(text in "123456789" for text in texts):  # it counts the cycles
        return _adjoin(heading, row, kind, lab)
    if any(map(NUMBER_LIKE.match, texts)) or not _adjoin(heading, row, kind, lab):
        return False
    if len(texts) == 1 and fills_first_column:  # a title within the table
        return False
    words = [text for text in texts if is_heading_word(text, kind, lab) and not is_unit(text, lab)]
    if 2 * len(words) >= len(texts):
        return True
    return is_under_bands and not any(is_unit(text.strip("[]()"), lab) for text in texts)


def heading_around(rows: list[Row], main: int, earliest: int, grid: Grid, kind: Kind, lab: Lab) -> tuple[int, int]:
    """Takes the index of a heading's main row. Returns that of its first row, and that of the row after its last."""
    first, end = main, main + 1
    if kind.of_words or may_have_years_as_headings(kind):
        return first, end
    while first > earliest and end - first < MAX_HEADING_ROWS:
        if not _is_band(rows[first - 1], rows[first], grid, kind, lab):
            break
        first -= 1
    _, main_cells = rows[main]
    _, leftmost_cells = min(rows[main], rows[first], key=_indent)
    while end < len(rows) and end - first < MAX_HEADING_ROWS:
        (last_line, _), (_, cells) = rows[end - 1], rows[end]
        if cells == main_cells or not _is_subheading(rows[end], (last_line, leftmost_cells), kind, lab):
            break
        end += 1
    return first, end
