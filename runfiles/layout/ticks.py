"""Makes keys of ticked boxes. Exactly one box of a key must be ticked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from runfiles.formats.grid import Grid, Position, filled_cells
from runfiles.layout.boxes import BoxGroup, Vocabulary, box_groups
from runfiles.layout.parts import Key, Layout
from runfiles.text.boxes import BOX, DESCRIBE_THE_BOXES, Box
from runfiles.text.labels import FREE_TEXT, IGNORED, Label, resolve
from runfiles.text.values import look_up
from runfiles.text.words import split_marks
from schemas.errors import Fault
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.kinds import OF_MANY
from schemas.settings import Lab

# The words of these keys tell the key, so their boxes need no label.
_TOLD_BY_THEIR_WORDS = ("condition", "mode", "fluid", "procedure", "indication", "transfer function")
_WHICH_SIDE = f"it is not clear which words each box is for: {DESCRIBE_THE_BOXES}"
OVERALL_VERDICT = re.compile(r"(?:overall |final |calibration )?(?:result|verdict|status|conformity|pass)", re.I)


@dataclass
class Ticks:
    """What a sheet's boxes say."""

    sheet: str
    keys: list[Key] = field(default_factory=list)
    unlabelled: dict[Field, list[Box]] = field(default_factory=dict)  # their words are the field's own values
    faults: list[Fault] = field(default_factory=list)
    meanings: dict[Position, str] = field(default_factory=dict)  # of the cells of boxes and their words
    labels: set[Position] = field(default_factory=set)
    titles: set[Position] = field(default_factory=set)  # boxes that may head a table too, and so stay on the sheet

    @property
    def taken(self) -> set[Position]:
        return (self.meanings.keys() | self.labels) - self.titles

    def add_key(self, text: str, label: Label, boxes: Sequence[Box]) -> None:
        name = label.field_name or label.name
        self.note_cells({(box.line, box.cell_index) for box in boxes}, label)
        ticked = [box for box in boxes if box.is_ticked]
        if fault := miscount(boxes, name, self.sheet):
            self.faults.append(fault)
        elif not ticked[0].words:
            self.refuse(f"no words stand beside this tick: {DESCRIBE_THE_BOXES}", name, ticked[0])
        else:
            box = ticked[0]
            self.keys.append(Key(text, (box.words,), (box.line, box.cell_index + 1), label, is_ticked=True))

    def note_cells(self, cells: set[Position], label: Label) -> None:
        if label.field:
            self.meanings |= dict.fromkeys(cells, label.field.name)
        else:  # the sheet's verdict, which is no input
            self.labels |= cells

    def refuse(self, message: str, name: str, box: Box) -> None:
        self.faults.append(Fault(message, name, box.line, box.cell_index + 1, self.sheet))

    def add_to(self, layout: Layout) -> None:
        layout.keys = self.keys + layout.keys
        layout.faults += self.faults
        layout.boxes |= self.meanings
        layout.unlabelled_boxes |= self.unlabelled
        layout.box_labels |= self.labels


def miscount(boxes: Sequence[Box], name: str, sheet: str) -> Fault | None:
    ticked = [box for box in boxes if box.is_ticked]
    if len(ticked) == 1:
        return None
    if ticked:
        message = f'"{ticked[0].words[:60]}" and "{ticked[1].words[:60]}" are both ticked: tick only one'
        return Fault(message, name, ticked[1].line, ticked[1].cell_index + 1, sheet)
    options = ", ".join(f'"{box.words[:60]}"' for box in boxes[:8])
    return Fault(f"no box is ticked: tick one of {options}", name, boxes[0].line, boxes[0].cell_index + 1, sheet)


def choice_named(words: str, kind: Kind, lab: Lab) -> tuple[Field, str] | None:
    """Gives the key that these words alone tell, and its value."""
    for name in _TOLD_BY_THEIR_WORDS:
        choice_field = kind.by_spelling.get(fold(name))
        if choice_field and (value := value_named(words, choice_field, lab)):
            return choice_field, value
    return None


def value_named(words: str, choice_field: Field, lab: Lab) -> str | None:
    if choice_field.name == "condition":  # a title's words count too, such as "before adjustment"
        marks, rest = split_marks(words, lab)
        if marks.condition and not rest:
            return marks.condition
    return look_up(choice_field.choices, words, lab)


def vocabulary_of(kind: Kind, lab: Lab) -> Vocabulary:
    choice_fields = [key_field for key_field in kind.fields if key_field.choices]
    return Vocabulary(
        is_label=lambda text: resolve(text, kind, lab).field is not None,
        is_choice=lambda text: any(value_named(text, key_field, lab) for key_field in choice_fields),
    )


def as_answers(boxes: Sequence[Box], key_field: Field | None, lab: Lab) -> list[Box]:
    """Puts a choice's words into ours. A box without words answers a question of yes or no by itself."""
    if not key_field or key_field.type is not Type.CHOICE:
        return list(boxes)
    if len(boxes) == 1 and not boxes[0].words and "yes" in key_field.choices:
        return [boxes[0]._replace(is_ticked=True, words="yes" if boxes[0].is_ticked else "no")]
    return [box._replace(words=value_named(box.words, key_field, lab) or box.words) for box in boxes]


def is_mapped_whole(cell: str, lab: Lab) -> bool:
    """A description may map a box together with its words, as in "☐ gauge" = "absolute"."""
    return any(fold(theirs) == fold(cell) for theirs in lab.settings.values if BOX.search(theirs))


def _is_a_key(group: BoxGroup, label: Label) -> bool:
    """Texts that change no result may be lists with any number of ticks. A lone tick after a value only confirms it."""
    ticked = [box for box in group.boxes if box.is_ticked]
    is_one_of_several = len(group.boxes) > 1 and len(ticked) == 1 and all(box.words for box in group.boxes)
    if not label.field:
        return is_one_of_several and bool(OVERALL_VERDICT.fullmatch(label.name))
    if label.field.place is Place.COLUMN:
        return False
    if label.field.name in FREE_TEXT:
        return is_one_of_several
    return len(group.boxes) > 1 or label.field.type is Type.CHOICE or not group.words_come_first


def _take_unlabelled(ticks: Ticks, group: BoxGroup, cells_by_line: dict[int, list[str]], kind: Kind, lab: Lab) -> None:
    """Under a label that we do not know, only a condition is sure: "water" may be what the gauge was cleaned with."""
    by_field: dict[Field, list[Box]] = {}
    for box in group.boxes:
        if choice := choice_named(box.words, kind, lab):
            choice_field, value = choice
            by_field.setdefault(choice_field, []).append(box._replace(words=value))
    names = []
    for choice_field, boxes in by_field.items():
        if choice_field.name == "condition" or (len(boxes) > 1 and not group.label):
            ticks.unlabelled.setdefault(choice_field, []).extend(boxes)
            names.append(choice_field.name)
    if not names:
        return
    if group.is_ambiguous:
        ticks.refuse(_WHICH_SIDE, names[0], group.boxes[0])
    ticks.meanings |= dict.fromkeys(group.cells, " and ".join(names))
    ticks.labels |= group.label_cells
    lines = {box.line for box in group.boxes}
    in_their_rows = {(line, index) for line in lines for index, _ in filled_cells((line, cells_by_line[line]))}
    could_head_tables = len(group.boxes) == 1 or all(box.is_ticked for box in group.boxes)
    if names == ["condition"] and could_head_tables and in_their_rows == group.cells:
        ticks.titles |= group.cells


def find_ticks(grid: Grid, kind: Kind, lab: Lab) -> Ticks:
    """Boxes that are of no key, such as a checklist's, are left to be kept as text."""
    ticks = Ticks(grid.name)
    if not BOX.search("\n".join(["\n".join(cells) for _, cells in grid.rows])):
        return ticks
    cells_by_line = dict(grid.rows)
    for group in box_groups(grid, vocabulary_of(kind, lab)):
        first = group.boxes[0]
        label = resolve(group.label, kind, lab) if group.label else Label("")
        if label.field is IGNORED:
            ticks.labels |= group.cells | group.label_cells
        elif len(group.boxes) == 1 and is_mapped_whole(cells_by_line[first.line][first.cell_index], lab):
            continue
        elif _is_a_key(group, label):
            name = label.field_name or label.name
            if group.is_ambiguous:
                ticks.refuse(_WHICH_SIDE, name, first)
            ticks.add_key(group.label, label, as_answers(group.boxes, label.field, lab))
            ticks.note_cells(group.cells, label)
            ticks.labels |= group.label_cells
        elif not label.field and kind.name not in OF_MANY:
            _take_unlabelled(ticks, group, cells_by_line, kind, lab)
    return ticks
