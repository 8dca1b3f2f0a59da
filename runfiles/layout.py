"""Finds the parts of a sheet: its kind, its keys, its table, and the titles and remarks around them."""

import dataclasses
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

from runfiles.grid import Row, Sheet, Stored
from runfiles.headings import column_label, is_heading_word, labels_of
from runfiles.labels import IGNORED, Label, in_our_units, resolve, translate
from runfiles.merged import fill_merged
from runfiles.numbers import EMPTY
from runfiles.terms import OF_SPAN
from runfiles.words import Marks, marks_in, marks_of_title
from schemas.claims import is_claim
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

NUMBER_LIKE = re.compile(r"['±+\-−– ]*[.,]?[0-9]")
DATE_LIKE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}\b")
_YEAR = re.compile(r"(?:19|20)[0-9]{2}\b|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}")
_FOOTER = re.compile(r"total|sum|summe|somme|page|seite|.*:", re.IGNORECASE)
_HEADING_ROWS = 4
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
    label_place: tuple[int, int] | None = None  # line and index


@dataclass(slots=True)
class Table:
    heading: list[Row] = dataclasses.field(default_factory=list)
    labels: tuple[Label, ...] = ()
    rows: list[Row] = dataclasses.field(default_factory=list)
    marks: Marks = dataclasses.field(default_factory=Marks)  # what its title says
    row_marks: dict[int, Marks] = dataclasses.field(default_factory=dict)  # by line, where it was joined from several
    in_place: bool = True  # whether its cells have the indices that they have on the sheet

    @property
    def line(self) -> int | None:
        return self.heading[-1][0] if self.heading else None


@dataclass(slots=True)
class Layout:
    sheet: str = ""
    keys: list[Key] = dataclasses.field(default_factory=list)
    borrowed: list[Key] = dataclasses.field(default_factory=list)  # those of its keys that stand on another sheet
    tables: list[Table] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)
    titles: dict[int, str] = dataclasses.field(default_factory=dict)  # by line, what stands alone around the table
    prose: list[tuple[int, int]] = dataclasses.field(default_factory=list)  # the cells of those two
    titled: set[str | None] = dataclasses.field(default_factory=set)  # the conditions of its tables, empty ones too
    faults: list[Fault] = dataclasses.field(default_factory=list)
    findings: list[tuple[str, str]] = dataclasses.field(default_factory=list)

    @property
    def own_keys(self) -> list[Key]:
        return [key for key in self.keys if key not in self.borrowed]

    def fault(self, message: str, line: int | None, field: str = "table") -> None:
        self.faults.append(Fault(message, field, line, sheet=self.sheet))

    def note_prose(self, row: Row) -> None:
        self.prose += [(row[0], index) for index, cell in enumerate(row[1]) if cell]

    def note_title(self, row: Row) -> None:
        self.note_prose(row)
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
    return (labels, []) if labels else ((), _keys_in((line, list(cells)), kind, lab))


def is_unit(text: str, lab: Lab | None = None) -> bool:
    if OF_SPAN.fullmatch(text):
        return True
    try:
        parse_unit(in_our_units(text, lab) if lab else text, tuple(Dimension), "20")
    except BadValueError:
        return False
    return True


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


def _filled(row: Row, labels: tuple[Label, ...]) -> list[tuple[str, bool]]:
    """Each cell that holds something, and whether its column is one of numbers."""
    numeric = [bool(label.field and label.field.numeric) for label in labels]
    return [(cell, index < len(numeric) and numeric[index]) for index, cell in enumerate(row[1]) if cell]


def _numbers(filled: list[tuple[str, bool]]) -> int:
    return sum(bool(numeric and NUMBER_LIKE.match(cell) and not DATE_LIKE.match(cell)) for cell, numeric in filled)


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


def _take_foot(layout: Layout, table: Table, kind: Kind, lab: Lab) -> None:
    """Moves the keys and remarks that stand below the table out of it."""
    rows, labels = table.rows, table.labels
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


def _texts(row: Row) -> list[tuple[int, str]]:
    return [(index, cell) for index, cell in enumerate(row[1]) if cell]


def _adjoins(upper: Row, line: int, kind: Kind, lab: Lab) -> bool:
    """An empty row parts two rows of a heading, unless the upper one names conditions, directions or cycles."""
    texts = [text for _, text in _texts(upper)]
    words = (is_heading_word(text, kind, lab) and not NUMBER_LIKE.match(text) for text in texts)
    return line == upper[0] + 1 or (all(words) and sum(any(marks_in(text, lab)[0]) for text in texts) > 1)


def _is_band(row: Row, heading: Row, sheet: Sheet, kind: Kind, lab: Lab) -> bool:
    """Tells whether the row right above a heading belongs to it, and is no key or title."""
    texts = _texts(row)
    (first, text), words = texts[0], [is_heading_word(text, kind, lab) for _, text in texts]
    if not _adjoins(row, heading[0], kind, lab) or any(
        NUMBER_LIKE.match(text) or ":" in text or text[0] == "#" for _, text in texts
    ):
        return False
    indented, apart = first > _texts(heading)[0][0], all(b - a > 1 for (a, _), (b, _) in pairwise(texts))
    if len(texts) == 1:
        return indented and words[0]
    field = resolve(text, kind, lab).field
    if field and field.place is not Place.COLUMN and len(texts) == 2 and not (apart and all(words)):
        return False
    spans = all(sheet.merged.get((row[0], index), (0, index))[1] > index for index, _ in texts)
    return all(words) or spans or (indented and apart) or (any(words) and (indented or apart))


def _is_subheading(row: Row, heading: Row, kind: Kind, lab: Lab) -> bool:
    texts, begins = [text for _, text in _texts(row)], _texts(heading)[0][0] in dict(_texts(row))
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
                    rows[first if _texts(rows[first])[0][0] < _texts(rows[anchor])[0][0] else anchor][1],
                ),
                kind,
                lab,
            )
        ):
            end += 1
    return first, end


def _keys_beneath(row: Row, below: Row, kind: Kind, lab: Lab) -> list[Key]:
    """Reads a row of labels that have their values in the row below."""
    labels = [(index, text, resolve(text, kind, lab)) for index, text in _texts(row)]
    keys = [label for *_, label in labels if label.field and label.field.place is Place.KEY]
    if len(keys) < 2 or 2 * len(keys) < len(labels) or any(NUMBER_LIKE.match(text) for _, text, _ in labels):
        return []
    opening = resolve(_texts(below)[0][1], kind, lab).field
    if (
        below[0] != row[0] + 1
        or opening
        or any(text.endswith(":") for _, text in _texts(below))
        or not ((len(labels) > 1 and labels[1][2].field) or len(keys) == len(labels))
    ):
        return []
    ends = [*(index for index, *_ in labels[1:]), len(below[1])]
    return [
        Key(text, tuple(below[1][index:end]), (below[0], index + 1), label, label.field, (row[0], index))
        for (index, text, label), end in zip(labels, ends, strict=True)
        if index < len(below[1]) and below[1][index]
    ]


def _read_above(layout: Layout, rows: list[Row], kind: Kind, lab: Lab) -> None:
    """In a form whose labels end in colons, texts that stand apart without one are titles."""
    with_colons = sum(cell.endswith(":") for _, cells in rows for cell in cells) >= 3
    skipped = None
    for row, below in zip_longest(rows, rows[1:]):
        if row is skipped:
            continue
        keys = above_the_table(kind, lab, row[0], *row[1])[1] or _keys_in(row, kind, lab)
        if (
            below
            and len(row[1]) > 1
            and not isinstance(row[1][-1], Stored)
            and (beneath := _keys_beneath(row, below, kind, lab))
        ):
            keys, skipped = beneath, below
        elif with_colons and not any(":" in cell for cell in row[1]):
            texts = _texts(row)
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


def _title_marks(row: Row, lab: Lab) -> Marks:
    texts = _texts(row)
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
            bool(layout.tables) and row[1] in (each[1] for each in layout.tables[-1].heading) and len(_texts(row)) > 1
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
        _read_above(layout, rows, kind, lab)
        signed = (
            {key.field for key in layout.keys if key.field and key.field.name in _SIGNED_WITH}
            if not with_tables
            else ()
        )
        layout.keys = [
            key
            for key in layout.keys
            if key.field not in signed or key is next(each for each in layout.keys if each.field is key.field)
        ]
        return layout
    _read_above(layout, rows[: _heading_at(rows, anchor, 0, sheet, kind, lab)[0]], kind, lab)
    _read_tables(layout, rows, anchor, sheet, kind, lab)
    for table in layout.tables:
        if not kind.of_words:
            _take_foot(layout, table, kind, lab)
        while kind.of_words and table.rows and _FOOTER.fullmatch(next(filter(None, table.rows[-1][1]))):
            table.rows.pop()  # its rows are all words, so only a label tells a remark from them
        if sheet.merged:
            table.rows = fill_merged(table.rows, table.labels, sheet.merged)
    layout.titled = {table.marks.condition for table in layout.tables}
    layout.tables = [table for table in layout.tables if table.rows] or layout.tables[:1]
    return layout
