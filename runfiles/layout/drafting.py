"""Drafts the description of a form from one filled copy."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from runfiles.formats.grid import Grid, cell_at
from runfiles.layout.parts import NUMBER_LIKE, Key, Table, is_unit
from runfiles.text.labels import IGNORED, Label
from runfiles.text.values import listed_choices
from schemas.errors import Fault, column_letters
from schemas.fields import Kind, Place, fold

_FORM_NUMBER = re.compile(r"\b[A-Z]{1,5}[-. /][0-9][-0-9A-Z./]*")
# Labels that are usual on forms, but too vague to be taken without a person's word.
_USUALLY = {
    "instrument": r"asset|tag|(equipment|instrument|gauge|item)?(id|identification)|inventory",
    "date": r"cal(ibration)?date|dateof(cal|test)\w*|testdate|datecalibrated",
    "reference": r"(reference)?(standard|std)(used)?",
    "serial number": r"serial|sn",
    "customer address": r"address",
    "order number": r"order|po|purchaseorder",
    "range low": r"(range)?(min|minimum|from|lrv)",
    "range high": r"(range)?(max|maximum|to|urv)",
    "ambient temperature": r"(room|lab)?temp(erature)?",
    "height above reference": r"(height|head)(diff|difference)?",
    "work instruction": r"procedure|method|sop",
}


class FilledForm(NamedTuple):
    """A sheet as it is read without a description."""

    grid: Grid
    kind: Kind
    keys: list[Key]
    table: Table
    faults: list[Fault]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _likely_name(label: str, kind: Kind) -> str | None:
    bare = re.sub(r"(?<=..)(no|nr|number)$", "", fold(label))
    for name, pattern in _USUALLY.items():
        if re.fullmatch(pattern, bare) and fold(name) in kind.by_spelling:
            return name
    near = get_close_matches(bare, kind.by_spelling, n=1, cutoff=0.85)
    return kind.by_spelling[near[0]].name if near else None


def _recognised_by(form: FilledForm) -> list[str]:
    """A form's number outlasts its revisions. Without one, its titles serve, or else its first labels."""
    first_key_line = min((key.line for key in form.keys if key.field), default=5)
    filled_in = {cell for key in form.keys for cell in key.cells if "form" not in f"{key.text} {cell}".lower()}
    at_the_top = [cell for line, cells in form.grid.rows if 0 < line < first_key_line for cell in cells]
    printed = [text for text in at_the_top if text and text not in filled_in]
    for text in printed:
        if number := _FORM_NUMBER.search(text):
            return [number[0]]
    titles = sorted((text for text in printed if not re.search(r"\d", text)), key=len, reverse=True)
    return titles[:2] or [key.text for key in form.keys[:4]] or [form.grid.name]


def _unknown_labels(form: FilledForm) -> dict[str, str]:
    """Gives each label or heading that is not understood, with a sample of its values."""
    refused = {(fault.line, fault.column) for fault in form.faults}
    samples = {key.label.name: key.cells[0] for key in form.keys if not key.field or key.place in refused}
    for key in form.keys:  # labels that are not known do not part the blocks of a row
        for before, text, value in zip(key.cells, key.cells[1:], (*key.cells[2:], ""), strict=False):
            if text and not before and not is_unit(text):
                samples[text] = value
    for index, label in enumerate(form.table.labels):
        if label.name and not label.field:
            cells = (cell_at(row, index) for row in form.table.rows)
            samples[label.name] = next(filter(None, cells), "")
    return samples


def _names(form: FilledForm) -> list[str]:
    guesses, unanswered = [], []
    for written, sample in _unknown_labels(form).items():
        label = written.rstrip(": ")
        shown = " ".join(sample.split())[:40]
        likely = _likely_name(label, form.kind)
        if likely and fold(likely) != fold(label):
            guesses.append(f'{_quoted(label)} = "{likely}"  # a guess: {shown}')
        elif fold(label) != "kind" and not NUMBER_LIKE.match(label):
            unanswered.append(f'# {_quoted(label)} = ""  # {shown}')
    return list(dict.fromkeys(guesses + unanswered))


def _heading(label: Label) -> str:
    if not label.field or label.field is IGNORED:
        return "ignore"
    name = f"M{label.series}" if label.series and label.field.name == "reading" else label.field.name
    return f"{name} [{label.unit}]" if label.unit else name


def _table(table: Table) -> list[str]:
    if not (table.rows and table.in_place):
        return ['cells = "A16:C"', 'columns = ["reference pressure [bar]", "M1 [bar]", "M2 [bar]"]']
    first_index = next(index for index, label in enumerate(table.labels) if label.name)
    first_line, _ = table.rows[0]
    headings = [_quoted(_heading(label)) for label in table.labels[first_index:]]
    cells = f"{column_letters(first_index + 1)}{first_line}:{column_letters(len(table.labels))}"
    return [f'cells = "{cells}"', f"columns = [{', '.join(headings)}]"]


def _constants(kind: Kind, faults: Iterable[Fault]) -> list[str]:
    """A fault without a column is of something that the form lacks."""
    lines = []
    for fault in faults:
        field = kind.by_spelling.get(fold(fault.field or ""))
        if field and field.place is not Place.COLUMN and fault.column is None:
            lines.append(f'# {_quoted(field.name)} = ""  # {listed_choices(field) or field.meaning}')
    return list(dict.fromkeys(lines))


def draft(form: FilledForm, faults: Iterable[Fault] = ()) -> str:
    """`faults` are those that remain with the draft's guesses. They show which keys the form lacks."""
    return "\n".join(
        [
            "# A draft. Check each guess, fill in what is needed, and save it in the lab's folder forms/.",
            f"recognise = [{', '.join(map(_quoted, _recognised_by(form)))}]",
            f'kind = "{form.kind.name}"',
            '# ignore = ["A label", "A30:H32"]',
            '# reversed = ["A heading"]  # whose sign is opposite to ours',
            "",
            "[names]  # the form's labels and headings, each with crossfloat's; others are kept as text",
            *_names(form),
            "",
            "[values]  # its own words for up, down, as found, as left, pass, fail and the like",
            '# "Aufwärts" = "up"',
            "",
            "[cells]  # for values that have no label beside them",
            '# instrument = "B5"',
            "",
            "[constants]  # what the form does not state",
            *_constants(form.kind, faults),
            "",
            "# Only if the table is not found by its headings:",
            *(f"# {line}" for line in ("[[tables]]", *_table(form.table))),
            "",
        ]
    )
