"""What each cell of a sheet was taken for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from runfiles.cells.source import ReadRun, Source
from runfiles.formats.grid import Grid, Position, cell_at
from runfiles.layout.parts import NUMBER_LIKE, Key
from runfiles.text.labels import FREE_TEXT, IGNORED, resolve
from schemas.runs import Run
from schemas.sheet_results import is_sheet_result

_USES = ("ignored", "kept", "checked", "used")  # a later one says more


class Role(NamedTuple):
    use: str  # one of _USES
    meaning: str
    is_unknown: bool = False


_PROSE = Role("kept", "title or remark")
_UNKNOWN_LABEL = Role("kept", "unknown label", is_unknown=True)


def _role_of_key(key: Key, run: Run) -> Role:
    if key.field:
        return Role("kept" if key.field.name in FREE_TEXT else "used", key.field.name)
    if key.place == run.key_places.get("kind"):
        return Role("used", "kind")
    if any((result.line, result.column_number) == key.place for result in run.sheet_results):
        return Role("checked", "verdict")
    return _UNKNOWN_LABEL


def _role_of_column(index: int, read: ReadRun) -> Role:
    table = read.source.table
    label = table.labels[index]
    if label.field is IGNORED:
        return Role("ignored", "")
    if not label.field or index in read.unused_columns:
        return Role("kept", "unknown column", is_unknown=not label.field)
    meaning = label.field.name
    if label.series:
        meaning += f" M{label.series}"
    elif label.marks.direction:
        meaning += f" {label.marks.direction}"
    if condition := label.marks.condition or table.marks.condition:
        meaning += f", {condition}"
    if is_sheet_result(label.field):
        return Role("checked", meaning)
    return Role("kept" if label.field.name in FREE_TEXT else "used", meaning)


def _role_of_prose(text: str, source: Source) -> Role:
    """A text that ends in a colon is a label, though no value was taken from it."""
    if not text.endswith(":") or resolve(text, source.kind, source.lab).field:
        return _PROSE
    return _UNKNOWN_LABEL


def _is_a_title(key: Key, source: Source) -> bool:
    """Above the first key that we know, texts that stand apart are a form's letterhead, and no label with its value."""
    first_line = min((other.line for other in source.layout.keys_on_this_sheet if other.field), default=0)
    if key.field or not key.label_position or key.line >= first_line or key.text.endswith(":"):
        return False
    _, label_index = key.label_position
    return key.column - label_index > 2 and not NUMBER_LIKE.match(key.cells[0])


def _roles_around_the_table(read: ReadRun) -> Iterator[tuple[Position, Role]]:
    layout = read.source.layout
    cells_by_line = dict(read.source.grid.rows)
    for line, index in layout.prose:
        yield (line, index), _role_of_prose(cell_at((line, cells_by_line.get(line, [])), index), read.source)
    for position in layout.box_labels:
        yield position, Role("kept", "label")
    for key in layout.keys_on_this_sheet:
        role = _PROSE if _is_a_title(key, read.source) else _role_of_key(key, read.run)
        for offset in range(len(key.cells)):
            yield (key.line, key.column - 1 + offset), role
        if key.label_position:
            yield key.label_position, _PROSE if role is _PROSE else Role("kept", "label", role.is_unknown)
    for position, name in layout.boxes.items():
        yield position, Role("kept" if name in FREE_TEXT else "used", name)
    for table in layout.tables:
        for line, cells in table.heading:
            for index in range(len(cells)):
                yield (line, index), Role("kept", "heading")


def _roles_in_the_table(read: ReadRun) -> Iterator[tuple[Position, Role]]:
    """In a table that its kind has rearranged, a cell's index no longer tells what it is."""
    table = read.source.table
    of_columns = [_role_of_column(index, read) for index in range(len(table.labels))]
    for line, cells in table.rows:
        of_cells = of_columns if table.in_place else [Role("used", read.run.kind)] * len(cells)
        for index, role in enumerate(of_cells):
            yield (line, index), role


def roles(grid: Grid, runs: Sequence[ReadRun]) -> dict[Position, Role]:
    """Gives the role of each cell that is not empty. Of several roles, the one that says most counts."""
    by_position = {
        (line, index): Role("ignored", "") for line, cells in grid.rows for index, cell in enumerate(cells) if cell
    }
    for read in runs:
        for position, role in (*_roles_around_the_table(read), *_roles_in_the_table(read)):
            if position in by_position and _USES.index(role.use) >= _USES.index(by_position[position].use):
                by_position[position] = role
    return by_position
