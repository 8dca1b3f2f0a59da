"""Finds a sheet's tables by their headings, and so its whole layout."""

from dataclasses import replace

from runfiles.formats.grid import Grid, Row, texts_in
from runfiles.layout.above import heading_labels, read_above
from runfiles.layout.foot import SIGNED_WITH, take_foot
from runfiles.layout.heading_rows import MAX_HEADING_ROWS, heading_around, with_units_from
from runfiles.layout.headings import labels_of
from runfiles.layout.merged import fill_merged
from runfiles.layout.parts import NUMBER_LIKE, Key, Layout, Table
from runfiles.layout.ticks import find_ticks
from runfiles.text.words import Marks, marks_of_title
from schemas.fields import Kind
from schemas.settings import Lab


def _title_marks(row: Row, lab: Lab) -> Marks:
    texts = texts_in(row)
    if len(texts) > 1 or texts[0].startswith("#") or NUMBER_LIKE.match(texts[0]):
        return Marks()
    return marks_of_title(texts[0], lab)


def _inherited_marks(marks: Marks, follows_title: bool, adjoins_previous: bool) -> Marks:
    """Gives what the last title says of a new table. A further page keeps only the condition."""
    if follows_title:
        return marks
    if adjoins_previous:
        return Marks(condition=marks.condition)
    return Marks()


def _is_heading(rows: list[Row], index: int, kind: Kind, lab: Lab) -> bool:
    """A heading that has none of crossfloat's proper names counts only with numbers below it."""
    labels = heading_labels(rows[index], kind, lab)
    if not labels:
        return False
    if kind.of_words or any(label.field and not label.loose for label in labels):
        return True
    rows_below = rows[index + 1 : index + 1 + MAX_HEADING_ROWS]
    return any(NUMBER_LIKE.match(cell) for _, cells in rows_below for cell in cells[:3])


class _TableFinder:
    """Goes down the rows from the first heading. A heading, or a title with marks, begins a further table."""

    def __init__(self, layout: Layout, grid: Grid, kind: Kind, lab: Lab) -> None:
        self.layout = layout
        self.grid = grid
        self.kind = kind
        self.lab = lab
        self.heading_cells: list[list[str]] = []  # of each row of the last heading
        self.follows_title = True
        self.marks = Marks()  # of the titles so far
        for text in layout.titles.values():
            if not text.startswith("#"):
                self.marks = self.marks.over(marks_of_title(text, lab))

    def read_from(self, first: int, end: int) -> None:
        """Takes the indices that bound the first heading."""
        index = self._begin_table(first, end, self.marks)
        rows = self.grid.rows
        while index < len(rows):
            row = rows[index]
            _, cells = row
            is_words = not self.kind.of_words and not NUMBER_LIKE.match(cells[0] or cells[-1])
            repeats_heading = cells in self.heading_cells and len(texts_in(row)) > 1
            if repeats_heading or (is_words and self._is_further_heading(index)):
                index = self._begin_further_table(index)
                continue
            if cells[0].startswith("# "):
                self.layout.note_remark(row)
            elif is_words and any(title_marks := _title_marks(row, self.lab)):
                self._take_title(row, title_marks)
            else:
                self.layout.tables[-1].rows.append(row)
                self.follows_title = False
            index += 1

    def _is_further_heading(self, index: int) -> bool:
        if self.follows_title and _is_heading(self.grid.rows, index, self.kind, self.lab):
            return True
        row = self.grid.rows[index]
        if any(map(NUMBER_LIKE.match, texts_in(row))):
            return False
        return sum(1 for label in heading_labels(row, self.kind, self.lab) if label.field) > 1

    def _take_title(self, row: Row, title_marks: Marks) -> None:
        """The rows below it are a table with the last heading, unless a new heading follows."""
        self.marks = title_marks if title_marks.condition else self.marks.over(title_marks)
        self.follows_title = True
        self.layout.note_prose(row)
        self.layout.tables.append(replace(self.layout.tables[-1], rows=[], marks=self.marks))

    def _begin_further_table(self, main: int) -> int:
        """The last two rows of the table above may turn out to be bands of this heading."""
        rows, previous = self.grid.rows, self.layout.tables[-1]
        earliest = main - min(len(previous.rows), 2)
        first, end = heading_around(rows, main, earliest, self.grid, self.kind, self.lab)
        for _ in range(first, main):
            previous.rows.pop()
        if self.follows_title and not previous.rows:
            self.layout.tables.pop()
        (line, _), (line_above, _) = rows[main], rows[main - 1]
        marks = _inherited_marks(self.marks, self.follows_title, adjoins_previous=line - line_above < 2)
        return self._begin_table(first, end, marks)

    def _begin_table(self, first: int, end: int, marks: Marks) -> int:
        """Returns the index of the row after its heading and its units."""
        rows = self.grid.rows
        heading = rows[first:end]
        labels = labels_of(heading, self.grid, self.kind, self.lab)
        if end < len(rows) and (with_units := with_units_from(rows[end], labels, self.lab)):
            labels = with_units
            heading.insert(0, rows[end])  # not last, as the heading's line is that of its last row
            end += 1
        self.layout.tables.append(Table(heading=heading, labels=labels, marks=marks))
        self.heading_cells = [cells for _, cells in heading]
        self.follows_title = False
        return end


def _without_signatures(keys: list[Key]) -> list[Key]:
    """Of a form's dates and operators the first is the run's, and later ones belong to signatures."""
    kept: list[Key] = []
    for key in keys:
        is_later = key.label.field_name in SIGNED_WITH and any(earlier.field is key.field for earlier in kept)
        if not is_later:
            kept.append(key)
    return kept


def _keys_and_tables(grid: Grid, kind: Kind, lab: Lab, with_tables: bool) -> Layout:
    layout, rows = Layout(grid.name), grid.rows
    if not with_tables:
        read_above(layout, rows, kind, lab)
        layout.keys = _without_signatures(layout.keys)
        return layout
    main = next((index for index in range(len(rows)) if _is_heading(rows, index, kind, lab)), None)
    if main is None:
        read_above(layout, rows, kind, lab)
        return layout
    first, end = heading_around(rows, main, 0, grid, kind, lab)
    read_above(layout, rows[:first], kind, lab)
    _TableFinder(layout, grid, kind, lab).read_from(first, end)
    for table in layout.tables:
        take_foot(layout, table, kind, lab)
        if grid.merged:
            table.rows = fill_merged(table.rows, table.labels, grid.merged)
    layout.conditions = {table.marks.condition for table in layout.tables}
    layout.tables = [table for table in layout.tables if table.rows] or layout.tables[:1]
    return layout


def find_layout(grid: Grid, kind: Kind, lab: Lab, with_tables: bool = True) -> Layout:
    """Without tables, all rows are taken for keys and titles. That is for a form whose tables are described."""
    ticks = find_ticks(grid, kind, lab)
    layout = _keys_and_tables(grid.without(ticks.taken) if ticks.taken else grid, kind, lab, with_tables)
    ticks.add_to(layout)
    return layout
