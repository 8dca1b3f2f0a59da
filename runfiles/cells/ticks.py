"""Ticks that have no known label. Their words tell the key, and they must agree with all else that gives it."""

from collections.abc import Callable

from runfiles.cells.source import Source
from runfiles.layout.ticks import choice_named, miscount
from runfiles.text.boxes import DESCRIBE_THE_BOXES, Box, is_a_mark
from schemas.errors import Fault
from schemas.fields import Field
from schemas.runs import Run, Written

_UNSTATED = {"transfer function": "linear"}  # what holds without the key


def _contradiction(run: Run, source: Source, field: Field, boxes: list[Box]) -> list[Fault]:
    """For a key that the sheet gives in words too."""
    value = run.keys[field.column]
    for box in boxes:
        if box.is_ticked != (box.words == value):
            state = "ticked" if box.is_ticked else "not ticked"
            message = f'"{box.words}" is {state}, but the sheet says "{value}" elsewhere: mend one of them'
            return [source.fault(message, field.name, box.line, box.cell_index + 1)]
    return []


def _take(run: Run, source: Source, field: Field, boxes: list[Box], default: str | None) -> list[Fault]:
    """A tick that only confirms the lab's default leaves the key to that, and so does not name the run."""
    if field.column in run.keys:
        return _contradiction(run, source, field, boxes)
    if fault := miscount(boxes, field.name, source.grid.name):
        return [fault]
    box = next(box for box in boxes if box.is_ticked)
    if box.words != default:
        run.keys[field.column] = box.words
        run.key_places[field.name] = (box.line, box.cell_index + 1)
        run.written.append(Written(field.name, box.words))
    return []


def _marks_beside_choices(run: Run, source: Source, default_of: Callable[[Field], str | None]) -> list[Fault]:
    """A cross beside "square root" must not pass for an unknown key, while the run is taken to be something else."""
    faults = []
    for key in source.layout.keys:
        if key.field or not (is_a_mark(key.text) or is_a_mark(key.cells[0])):
            continue
        words = key.cells[0] if is_a_mark(key.text) else key.text
        if choice := choice_named(words, source.kind, source.lab):
            field, value = choice
            otherwise = default_of(field) or _UNSTATED.get(field.name)
            if field.name != "condition" and run.keys.get(field.column, otherwise) != value:
                message = f'"{words[:60]}" seems to be ticked, but would not be used: {DESCRIBE_THE_BOXES}'
                faults.append(source.key_fault(message, field.name, key))
    return faults


def take_unlabelled_ticks(run: Run, source: Source, default_of: Callable[[Field], str | None]) -> list[Fault]:
    """On a sheet with a run as found and one as left, the tables tell the conditions."""
    faults = []
    for field, boxes in source.layout.unlabelled_boxes.items():
        if source.is_only_run or field.name != "condition":
            faults += _take(run, source, field, boxes, default_of(field))
    return faults + _marks_beside_choices(run, source, default_of)
