"""Finds a sheet's boxes with their words, and groups those that answer one question."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from runfiles.formats.grid import Grid, Position, Row, Stored, filled_cells, texts_in
from runfiles.layout.parts import NUMBER_LIKE
from runfiles.text.boxes import BOX, Box, split_at_boxes


class Vocabulary(NamedTuple):
    """What the finder needs to know of a kind's words."""

    is_label: Callable[[str], bool]
    is_choice: Callable[[str], bool]


class _Part(NamedTuple):
    """Words, or a box that is ticked or not."""

    content: str | bool
    cell_index: int

    @property
    def words(self) -> str:
        return self.content if isinstance(self.content, str) else ""


@dataclass
class BoxGroup:
    boxes: list[Box]
    cells: set[Position]  # of the boxes and their words
    label: str = ""
    label_cells: set[Position] = field(default_factory=set)
    is_ambiguous: bool = False  # each box could be for the words before it, or for those after it
    words_come_first: bool = False


def _parts(row: Row) -> list[_Part]:
    parts = []
    for index, cell in filled_cells(row):
        if cell.startswith("# "):
            break
        if BOX.search(cell):
            parts += [_Part(content, index) for content in split_at_boxes(cell)]
        elif cell not in (":", "="):
            parts.append(_Part(cell, index))
    return parts


def _is_label(part: _Part, boxed_cells: set[int], vocabulary: Vocabulary) -> bool:
    """Words that share a cell with a box are a label only by their colon."""
    if not part.words or part.words.endswith(":"):
        return bool(part.words)
    return (
        part.cell_index not in boxed_cells and vocabulary.is_label(part.words) and not vocabulary.is_choice(part.words)
    )


def _stretches(parts: list[_Part], is_label: Callable[[_Part], bool]) -> Iterator[tuple[int, int]]:
    """Yields the first and the last box of each series that no label, and no more than one text, interrupts."""
    first = last = None
    for number, part in enumerate(parts):
        if part.words:
            continue
        if first is None or last is None:
            first = number
        elif number - last > 2 or is_label(parts[number - 1]):
            yield first, last
            first = number
        last = number
    if first is not None and last is not None:
        yield first, last


def _words_come_first(
    before: _Part | None, first: _Part, last: _Part, after: _Part | None, vocabulary: Vocabulary
) -> bool | None:
    """Takes the outer boxes and the texts around them. Returns None if the words could stand on either side."""
    if not before or not after:
        return bool(before)
    if after.cell_index == last.cell_index or before.cell_index == first.cell_index:
        return after.cell_index != last.cell_index
    if vocabulary.is_choice(before.words):
        return None if vocabulary.is_choice(after.words) else True
    return False


def _row_groups(row: Row, vocabulary: Vocabulary) -> Iterator[BoxGroup]:
    line, _ = row
    parts = _parts(row)
    boxed_cells = {part.cell_index for part in parts if not part.words}

    def is_label(part: _Part) -> bool:
        return _is_label(part, boxed_cells, vocabulary)

    def text_at(number: int) -> _Part | None:
        return parts[number] if 0 <= number < len(parts) and parts[number].words else None

    def option_at(number: int) -> _Part | None:
        part = text_at(number)
        return part if part and not is_label(part) else None

    free_from = 0  # the parts before it belong to earlier groups
    for first, last in _stretches(parts, is_label):
        before = option_at(first - 1) if first > free_from else None
        side = _words_come_first(before, parts[first], parts[last], option_at(last + 1), vocabulary)
        words_come_first = side is not False
        group = BoxGroup([], set(), is_ambiguous=side is None, words_come_first=words_come_first)
        for number in range(first, last + 1):
            box = parts[number]
            if not box.words:
                option = option_at(number - 1 if words_come_first else number + 1) or box
                group.boxes.append(Box(bool(box.content), option.words, line, box.cell_index))
                group.cells |= {(line, box.cell_index), (line, option.cell_index)}

        start = first - 1 if words_come_first else first
        label, before_label = text_at(start - 1), text_at(start - 2)
        if label and start > free_from:
            is_a_value = isinstance(label.content, Stored) or NUMBER_LIKE.match(label.words)
            if is_label(label) or not (is_a_value or (before_label and is_label(before_label))):
                group.label = label.words
                group.label_cells = {(line, index) for index in range(label.cell_index, parts[start].cell_index)}
        free_from = last + 1 if words_come_first or not option_at(last + 1) else last + 2
        yield group


def _labels_above(row: Row, line: int, vocabulary: Vocabulary) -> dict[int, str]:
    """Gives the labels in the row right above this line that have no value beside them, by their index."""
    line_above, _ = row
    if line_above != line - 1:
        return {}
    cells = filled_cells(row)
    are_labels = [text.endswith(":") or vocabulary.is_label(text) for _, text in cells]
    has_no_value = [*are_labels[1:], True]
    return {
        index: text
        for (index, text), is_label, is_open in zip(cells, are_labels, has_no_value, strict=True)
        if is_label and is_open and not BOX.search(text)
    }


def _under_labels(
    group: BoxGroup, labels: dict[int, str], above: dict[int, BoxGroup]
) -> Iterator[tuple[BoxGroup, BoxGroup | None]]:
    """Boxes without a label on their left may stand in columns, each below its label or below further boxes.

    Yields each column's boxes, with the group that they continue, if any.
    """
    line = group.boxes[0].line
    heads = sorted(index for _, index in group.cells if index in labels or index in above)
    if group.label or not heads:
        yield group, None
        return

    def head_of(index: int) -> int:
        return max((head for head in heads if head <= index), default=heads[0])

    for head, boxes in groupby(group.boxes, lambda box: head_of(box.cell_index)):
        cells = {(line, index) for _, index in group.cells if head_of(index) == head}
        column = replace(group, boxes=list(boxes), cells=cells)
        if head in labels:
            yield replace(column, label=labels[head], label_cells={(line - 1, head)}), None
        else:
            yield column, above[head]


def _is_in_a_table(row: Row) -> bool:
    """Tells whether a row begins with numbers. Its boxes then are its own, and answer no label above them."""
    first_texts = texts_in(row)[:2]
    return all(NUMBER_LIKE.match(text) and not BOX.search(text) for text in first_texts)


def box_groups(grid: Grid, vocabulary: Vocabulary) -> list[BoxGroup]:
    groups: list[BoxGroup] = []
    groups_by_line: dict[int, dict[int, BoxGroup]] = defaultdict(dict)  # and by the index of each cell
    for number, row in enumerate(grid.rows):
        line, cells = row
        if not BOX.search("\n".join(cells)):
            continue
        labels, above = {}, {}
        if number and not _is_in_a_table(row):
            labels, above = _labels_above(grid.rows[number - 1], line, vocabulary), groups_by_line[line - 1]
        for of_the_row in _row_groups(row, vocabulary):
            for group, continued in _under_labels(of_the_row, labels, above):
                groups_by_line[line] |= {index: continued or group for _, index in group.cells}
                if continued:
                    continued.boxes += group.boxes
                    continued.cells |= group.cells
                    continued.is_ambiguous |= group.is_ambiguous
                else:
                    groups.append(group)
    return groups
