"""Reads the rows above a table: keys, titles, and the row with which the table begins."""

import re
from functools import lru_cache
from itertools import pairwise, zip_longest

from runfiles.formats.grid import Row, Sheet, Stored
from runfiles.layout.headings import column_label
from runfiles.layout.parts import NUMBER_LIKE, Key, Layout, Pair, is_unit, texts_of
from runfiles.text.labels import IGNORED, Label, resolve, translate
from schemas.claims import is_claim
from schemas.fields import Kind, Place, fold
from schemas.settings import Lab

_YEAR = re.compile(r"(?:19|20)[0-9]{2}\b|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}")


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


def keys_in(row: Row, kind: Kind, lab: Lab) -> list[Key]:
    """A form may have several keys side by side. One that has only its unit filled in has no value."""
    line, cells = row
    first = next(index for index, cell in enumerate(cells) if cell)
    comments = (index for index, cell in enumerate(cells) if cell.startswith("# " if index == first + 1 else "#"))
    starts = [0] + [
        index
        for index in range(first + 2, next(comments, len(cells) - 1))
        if resolve(cells[index], kind, lab).field or cells[index].endswith(":")
    ]
    found = []
    for start, end in zip(starts, [*starts[1:], len(cells)], strict=True):
        pair = _as_pair((line, [""] * start + cells[start:end]))
        label, filled = resolve(pair.text, kind, lab), list(filter(None, pair.cells))
        numeric = label.field and label.field.numeric
        only_a_unit = numeric and len(filled) == 1 and filled[0][0] not in "0123456789" and is_unit(filled[0], lab)
        if filled and not pair.text.startswith("#") and not only_a_unit:
            found.append(Key(*pair, label, label.field, (line, max(start, first))))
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
    labels = tuple(column_label((cell,), kind, lab) if cell else Label("") for cell in cells)
    if not (written := [label for label in labels if label.name]):
        return None
    known = [each for each in written if each.field and each.field.place is not Place.KEY and each.field is not IGNORED]
    known = [each for each in known if not is_claim(each.field) and not NUMBER_LIKE.match(each.name)]
    is_key = any(each.endswith(":") for each in cells) or (
        written[0].field and written[0].field.place is not Place.COLUMN and len(written) == 2
    )
    columns = [each.field for each in known if each.field and not (each.loose and (is_key or len(known) < 2))]
    opening = written[0].field.name if written[0].field else fold(written[0].name)
    if not columns or (opening in ("remark", "kind") and len(columns) < 3):
        return None
    values = (each.name for each in written[1:2] + written[3:4] if not each.field or each.loose)
    valued = any(map(NUMBER_LIKE.match, values)) and not (
        kind.name == "history" and sum(bool(_YEAR.match(each.name)) for each in written) > 1
    )
    only_a_column = any(each.place is Place.COLUMN for each in columns)
    opens_with_a_key = written[0].field and written[0].field.place is not Place.COLUMN and len(written) == 2
    return labels if not valued and (len(columns) > 1 or (only_a_column and not opens_with_a_key)) else None


@lru_cache(maxsize=65536, typed=True)  # typed: a workbook's number reads otherwise than the same digits as text
def above_the_table(kind: Kind, lab: Lab, line: int, *cells: str) -> tuple[tuple[Label, ...], list[Key]]:
    """The row as the table's headings, or as keys; as neither if it is a title or a comment."""
    labels = _as_heading(cells, kind, lab)
    return (labels, []) if labels else ((), keys_in((line, list(cells)), kind, lab))


def _keys_beneath(row: Row, below: Row, kind: Kind, lab: Lab) -> list[Key]:
    """Reads a row of labels that have their values in the row below."""
    labels = [(index, text, resolve(text, kind, lab)) for index, text in texts_of(row)]
    keys = [label for *_, label in labels if label.field and label.field.place is Place.KEY]
    if len(keys) < 2 or 2 * len(keys) < len(labels) or any(NUMBER_LIKE.match(text) for _, text, _ in labels):
        return []
    opening = resolve(texts_of(below)[0][1], kind, lab).field
    if (
        below[0] != row[0] + 1
        or opening
        or any(text.endswith(":") for _, text in texts_of(below))
        or not ((len(labels) > 1 and labels[1][2].field) or len(keys) == len(labels))
    ):
        return []
    ends = [*(index for index, *_ in labels[1:]), len(below[1])]
    return [
        Key(text, tuple(below[1][index:end]), (below[0], index + 1), label, label.field, (row[0], index))
        for (index, text, label), end in zip(labels, ends, strict=True)
        if index < len(below[1]) and below[1][index]
    ]


def read_above(layout: Layout, rows: list[Row], kind: Kind, lab: Lab) -> None:
    """In a form whose labels end in colons, texts that stand apart without one are titles."""
    with_colons = sum(cell.endswith(":") for _, cells in rows for cell in cells) >= 3
    skipped = None
    for row, below in zip_longest(rows, rows[1:]):
        if row is skipped:
            continue
        keys = above_the_table(kind, lab, row[0], *row[1])[1] or keys_in(row, kind, lab)
        if (
            below
            and len(row[1]) > 1
            and not isinstance(row[1][-1], Stored)
            and (beneath := _keys_beneath(row, below, kind, lab))
        ):
            keys, skipped = beneath, below
        elif with_colons and not any(":" in cell for cell in row[1]):
            texts = texts_of(row)
            apart = all(b - a > 1 for (a, _), (b, _) in pairwise(texts))
            over_labels = below and all("".join(below[1][index : index + 1]).endswith(":") for index, _ in texts)
            if (
                apart
                and (over_labels or not any(key.field for key in keys))
                and not any(NUMBER_LIKE.match(text) for _, text in texts)
            ):
                keys = []
        layout.keys += [key for key in keys if key.field is not IGNORED]
        if not keys:
            layout.note_title(row)
