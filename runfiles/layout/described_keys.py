"""The keys that a form's description takes from named cells: its [cells] and its [ticks]."""

from runfiles.formats.grid import Grid, Position, Stored, cell_at, filled_cells, position_of
from runfiles.layout.boxes import box_groups
from runfiles.layout.parts import NUMBER_LIKE, Key, Layout
from runfiles.layout.ticks import Ticks, as_answers, is_mapped_whole, value_named, vocabulary_of
from runfiles.text.boxes import BOX, DESCRIBE_THE_BOXES, Box, is_a_mark, is_ticked, split_at_boxes
from runfiles.text.labels import FREE_TEXT, PLAIN_LAB, Label, resolve
from runfiles.text.values import look_up
from schemas.errors import Fault
from schemas.fields import Kind, Type
from schemas.findings.finding import StoredFinding
from schemas.findings.forms import DESCRIBED_CELL_EMPTY
from schemas.forms import Form
from schemas.settings import Lab


class DescribedKeys:
    def __init__(self, form: Form, grid: Grid, kind: Kind, lab: Lab) -> None:
        self.form = form
        self.kind = kind
        self.lab = lab
        self.cells_by_line = dict(grid.rows)
        self.keys: list[Key] = []
        self.findings: list[StoredFinding] = []
        self.ticks = Ticks(grid.name)
        self.positions: set[Position] = set()  # of the values and their labels
        for name, addresses in form.cells.items():
            self._take_cells(name, [address.upper() for address in addresses])
        for name, values_by_cell in form.ticks.items():
            self._take_ticks(name, {position_of(cell.upper()): value for cell, value in values_by_cell.items()})

    @property
    def taken(self) -> set[Position]:
        return self.positions | self.ticks.taken

    def add_to(self, layout: Layout) -> None:
        layout.keys = self.keys + layout.keys
        layout.findings += self.findings
        self.ticks.add_to(layout)

    def _cell(self, line: int, index: int) -> str:
        return cell_at((line, self.cells_by_line.get(line, [])), index)

    def _filled(self, line: int) -> list[tuple[int, str]]:
        return filled_cells((line, self.cells_by_line.get(line, [])))

    def _label_before(self, line: int, value_index: int, label: Label) -> set[Position]:
        """Finds the text that the form prints before a value: it ends in a colon, is the only one, or names the key."""
        before = [(index, text) for index, text in self._filled(line) if index < value_index]
        if not before:
            return set()
        index, text = before[-1]
        names_the_key = label.field and resolve(text, self.kind, self.lab).field is label.field
        is_a_label = not isinstance(text, Stored) and (text.endswith(":") or len(before) == 1 or names_the_key)
        return {(line, index)} if is_a_label else set()

    def _take_cells(self, name: str, addresses: list[str]) -> None:
        label = resolve(name, self.kind, PLAIN_LAB)
        positions = [position_of(address) for address in addresses]
        line, index = positions[0]
        self.positions |= {*positions, *self._label_before(line, index, label)}
        texts = [text for position in positions if (text := self._cell(*position))]
        if not texts:
            self._tell_empty(label, addresses[0])
        elif boxes := self._boxes_in(positions, label):
            self.ticks.add_key(name, label, as_answers(boxes, label.field, self.lab))
        else:
            if len(texts) > 1 and label.field and label.field.type is Type.NAME:
                texts = [" ".join(texts)]
            self.keys.append(Key(name, tuple(texts), (line, index + 1), label))

    def _boxes_in(self, positions: list[Position], label: Label) -> list[Box]:
        texts = [self._cell(*position) for position in positions]
        if label.field_name in FREE_TEXT or not any(map(BOX.search, texts)) or is_mapped_whole(texts[0], self.lab):
            return []
        grid = Grid()
        for line in sorted({line for line, _ in positions}):
            grid.add_sparse(line, {index: self._cell(line, index) for at, index in positions if at == line})
        return [box for group in box_groups(grid, vocabulary_of(self.kind, self.lab)) for box in group.boxes]

    def _tell_empty(self, label: Label, address: str) -> None:
        """If the description maps a cross to one of the key's values, the cell is a box, and another may be ticked."""
        field = label.field
        name = field.name if field else label.name
        if field and any(is_a_mark(word) and look_up(field.choices, word, self.lab) for word in self.form.values):
            line, index = position_of(address)
            message = f"this box is not ticked, and {self.form.file} names no other: {DESCRIBE_THE_BOXES}"
            self.ticks.faults.append(Fault(message, name, line, index + 1, self.ticks.sheet))
        else:
            self.findings.append(DESCRIBED_CELL_EMPTY.of(cell=address, description=self.form.file, key=name))

    def _is_label(self, text: str) -> bool:
        return text.endswith(":") or resolve(text, self.kind, self.lab).field is not None

    def _words_beside(self, box: Box, label: Label) -> int | None:
        """Finds the cell in which the form prints what a box is for. Another key and its value are left alone."""
        row = [(index, text) for index, text in self._filled(box.line) if index != box.cell_index]
        before = [(index, text) for index, text in row if index < box.cell_index]
        neighbours = row[len(before) :][:1] + before[-1:]
        for index, text in neighbours:
            if text == box.words or (label.field and value_named(text, label.field, self.lab) == box.words):
                return index
        if len(before) > 1 and self._is_label(before[-2][1]):
            neighbours.pop()
        for index, text in neighbours:
            is_words = not (self._is_label(text) or NUMBER_LIKE.match(text))
            if is_words and (box.line, index) not in self.ticks.taken:
                return index
        return None

    def _take_ticks(self, name: str, values: dict[Position, str]) -> None:
        label = resolve(name, self.kind, PLAIN_LAB)
        boxes = []
        for (line, index), value in sorted(values.items()):
            state = is_ticked(self._cell(line, index))
            boxes.append(Box(bool(state), value, line, index))
            if state is None:
                message = f'"{self._cell(line, index)[:60]}" is no tick: write X, or leave the cell empty'
                self.ticks.refuse(message, name, boxes[-1])
        boxes = as_answers(boxes, label.field, self.lab)
        if label.field or sum(box.is_ticked for box in boxes) == 1:  # the sheet's own verdict may be left open
            self.ticks.add_key(name, label, boxes)
        self.ticks.note_cells(set(values), label)
        first = boxes[0].cell_index
        for box in boxes:
            has_its_words = len(split_at_boxes(self._cell(box.line, box.cell_index))) > 1
            if not has_its_words and (beside := self._words_beside(box, label)) is not None:
                self.ticks.labels.add((box.line, beside))
                if box is boxes[0]:
                    first = min(first, beside)
        self.ticks.labels |= self._label_before(boxes[0].line, first, label)
