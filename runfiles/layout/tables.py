"""Finds a sheet's tables by their headings, and so its whole layout."""

import dataclasses
import re
from itertools import pairwise

from runfiles.formats.grid import Row, Sheet
from runfiles.layout.above import above_the_table, read_above
from runfiles.layout.foot import FOOTER, SIGNED_WITH, take_foot
from runfiles.layout.headings import is_heading_word, labels_of
from runfiles.layout.merged import fill_merged
from runfiles.layout.parts import NUMBER_LIKE, Layout, Table, is_unit, texts_of
from runfiles.text.labels import Label, in_our_units, resolve
from runfiles.text.numbers import EMPTY
from runfiles.text.words import Marks, marks_in, marks_of_title
from schemas.fields import Kind, Place
from schemas.settings import Lab

_HEADING_ROWS = 4


def _with_unit_row(labels: tuple[Label, ...], cells: list[str], lab: Lab) -> tuple[Label, ...] | None:
    """Returns the labels with their units, if `cells` is a row of units."""
    numeric = []
    for index, (label, cell) in enumerate(zip(labels, cells, strict=False)):
        if label.field and label.field.numeric:
            if NUMBER_LIKE.match(cell) and not cell.startswith("1/"):
                return None
            numeric.append(index)
    units = [re.sub(r"^[\[(]([^\[\]()]*)[\])]$|^in |^/", r"\1", in_our_units(cell, lab)) for cell in cells]
    if not any(units[index] not in EMPTY and is_unit(units[index]) for index in numeric):
        return None
    units += [""] * (len(labels) - len(units))
    return tuple(
        label._replace(unit=f"{unit} {label.unit}".strip()) if unit not in EMPTY and unit != label.unit else label
        for label, unit in zip(labels, units, strict=False)
    )


def _adjoins(upper: Row, line: int, kind: Kind, lab: Lab) -> bool:
    """An empty row parts two rows of a heading, unless the upper one names conditions, directions or cycles."""
    texts = [text for _, text in texts_of(upper)]
    words = (is_heading_word(text, kind, lab) and not NUMBER_LIKE.match(text) for text in texts)
    return line == upper[0] + 1 or (all(words) and sum(any(marks_in(text, lab)[0]) for text in texts) > 1)


def _is_band(row: Row, heading: Row, sheet: Sheet, kind: Kind, lab: Lab) -> bool:
    """Tells whether the row right above a heading belongs to it, and is no key or title."""
    texts = texts_of(row)
    (first, text), words = texts[0], [is_heading_word(text, kind, lab) for _, text in texts]
    if not _adjoins(row, heading[0], kind, lab) or any(
        NUMBER_LIKE.match(text) or ":" in text or text[0] == "#" for _, text in texts
    ):
        return False
    indented, apart = first > texts_of(heading)[0][0], all(b - a > 1 for (a, _), (b, _) in pairwise(texts))
    if len(texts) == 1:
        return indented and words[0]
    field = resolve(text, kind, lab).field
    if field and field.place is not Place.COLUMN and len(texts) == 2 and not (apart and all(words)):
        return False
    spans = all(sheet.merged.get((row[0], index), (0, index))[1] > index for index, _ in texts)
    return all(words) or spans or (indented and apart) or (any(words) and (indented or apart))


def _is_subheading(row: Row, heading: Row, kind: Kind, lab: Lab) -> bool:
    texts, begins = [text for _, text in texts_of(row)], texts_of(heading)[0][0] in dict(texts_of(row))
    counting = len(texts) > 1 and not begins and all(each in "123456789" for each in texts) and texts[0] == "1"
    if not _adjoins(heading, row[0], kind, lab) or (any(map(NUMBER_LIKE.match, texts)) and not counting):
        return False
    if len(texts) == 1 and begins:  # a title within the table
        return False
    words = [text for text in texts if is_heading_word(text, kind, lab) and not is_unit(text, lab)]
    return (
        counting
        or 2 * len(words) >= len(texts)
        or (not begins and len(texts) > 1 and not any(is_unit(text.strip("[]()"), lab) for text in texts))
    )


def _heading_at(rows: list[Row], anchor: int, earliest: int, sheet: Sheet, kind: Kind, lab: Lab) -> tuple[int, int]:
    """Returns the first row of the heading around `anchor`, and the row after its last."""
    first, end = anchor, anchor + 1
    if not kind.of_words and kind.name != "history":
        while (
            first > earliest
            and end - first < _HEADING_ROWS
            and _is_band(rows[first - 1], rows[first], sheet, kind, lab)
        ):
            first -= 1
        while (
            end < len(rows)
            and end - first < _HEADING_ROWS
            and rows[end][1] != rows[anchor][1]
            and _is_subheading(
                rows[end],
                (
                    rows[end - 1][0],
                    rows[first if texts_of(rows[first])[0][0] < texts_of(rows[anchor])[0][0] else anchor][1],
                ),
                kind,
                lab,
            )
        ):
            end += 1
    return first, end


def _title_marks(row: Row, lab: Lab) -> Marks:
    texts = texts_of(row)
    return (
        marks_of_title(texts[0][1], lab)
        if len(texts) == 1 and not texts[0][1].startswith("#") and not NUMBER_LIKE.match(texts[0][1])
        else Marks()
    )


def _is_heading(rows: list[Row], index: int, kind: Kind, lab: Lab) -> bool:
    """A heading that has none of crossfloat's own names counts only with numbers below it."""
    labels = above_the_table(kind, lab, rows[index][0], *rows[index][1])[0]
    below = (cell for _, cells in rows[index + 1 : index + 1 + _HEADING_ROWS] for cell in cells[:3])
    return bool(labels) and (
        kind.of_words or any(each.field and not each.loose for each in labels) or any(map(NUMBER_LIKE.match, below))
    )


def _read_tables(layout: Layout, rows: list[Row], anchor: int, sheet: Sheet, kind: Kind, lab: Lab) -> None:
    """A heading, or a title that names a condition or a direction, begins a further table."""
    index, marks = anchor, Marks()
    for text in layout.titles.values():
        marks = marks.over(marks_of_title(text, lab) if not text.startswith("#") else Marks())
    begins = True
    while index < len(rows):
        row = rows[index]
        words_only = not NUMBER_LIKE.match(row[1][0] or row[1][-1]) and not kind.of_words
        repeats = (
            bool(layout.tables) and row[1] in (each[1] for each in layout.tables[-1].heading) and len(texts_of(row)) > 1
        )
        if (
            not layout.tables
            or repeats
            or (begins and words_only and _is_heading(rows, index, kind, lab))
            or (
                words_only
                and not any(map(NUMBER_LIKE.match, row[1]))
                and sum(bool(each.field) for each in above_the_table(kind, lab, row[0], *row[1])[0]) > 1
            )
        ):
            taken = layout.tables[-1].rows if layout.tables else []
            first, end = _heading_at(rows, index, index - min(len(taken), 2) if layout.tables else 0, sheet, kind, lab)
            del taken[len(taken) - (index - first) :]
            if layout.tables and not taken and begins:
                layout.tables.pop()
            table = Table(
                rows[first:end],
                labels_of(rows[first:end], sheet, kind, lab),
                [],
                marks
                if begins
                else marks._replace(direction=None, cycle=0)
                if row[0] - rows[index - 1][0] < 2
                else Marks(),
            )
            if end < len(rows) and (with_units := _with_unit_row(table.labels, rows[end][1], lab)):
                table.labels, table.heading, end = with_units, [rows[end], *table.heading], end + 1
            layout.tables.append(table)
            index, begins = end, False
            continue
        if row[1][0].startswith("# "):
            layout.remarks.append(" ".join(filter(None, row[1])))
            layout.note_prose(row)
        elif words_only and any(title := _title_marks(row, lab)):
            marks, begins = title if title.condition else marks.over(title), True
            layout.note_prose(row)
            layout.tables.append(dataclasses.replace(layout.tables[-1], rows=[], marks=marks))
        else:
            layout.tables[-1].rows.append(row)
            begins = False
        index += 1


def find_layout(sheet: Sheet, kind: Kind, lab: Lab, with_tables: bool = True) -> Layout:
    layout, rows = Layout(sheet.name), sheet.rows
    anchor = next((index for index in range(len(rows) * with_tables) if _is_heading(rows, index, kind, lab)), None)
    if anchor is None:
        read_above(layout, rows, kind, lab)
        signed = (
            {key.field for key in layout.keys if key.field and key.field.name in SIGNED_WITH} if not with_tables else ()
        )
        layout.keys = [
            key
            for key in layout.keys
            if key.field not in signed or key is next(each for each in layout.keys if each.field is key.field)
        ]
        return layout
    read_above(layout, rows[: _heading_at(rows, anchor, 0, sheet, kind, lab)[0]], kind, lab)
    _read_tables(layout, rows, anchor, sheet, kind, lab)
    for table in layout.tables:
        if not kind.of_words:
            take_foot(layout, table, kind, lab)
        while kind.of_words and table.rows and FOOTER.fullmatch(next(filter(None, table.rows[-1][1]))):
            table.rows.pop()  # its rows are all words, so only a label tells a remark from them
        if sheet.merged:
            table.rows = fill_merged(table.rows, table.labels, sheet.merged)
    layout.titled = {table.marks.condition for table in layout.tables}
    layout.tables = [table for table in layout.tables if table.rows] or layout.tables[:1]
    return layout
