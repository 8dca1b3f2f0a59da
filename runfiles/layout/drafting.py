"""Drafts the description of a form from one filled copy."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches

from runfiles.cells import CellReader
from runfiles.layout.parts import NUMBER_LIKE, is_unit
from runfiles.text.labels import IGNORED
from schemas.errors import Fault, column_letters
from schemas.fields import Field, Kind, Place, fold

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


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _likely(label: str, kind: Kind) -> str | None:
    bare = re.sub(r"(?<=..)(no|nr|number)$", "", fold(label))
    usual = (name for name, usual in _USUALLY.items() if re.fullmatch(usual, bare) and fold(name) in kind.by_spelling)
    near = (kind.by_spelling[each].name for each in get_close_matches(bare, kind.by_spelling, 1, 0.85))
    return next(usual, None) or next(near, None)


def _recognised_by(reader: CellReader) -> list[str]:
    """A form's number outlasts its revisions. Without one, its titles serve, or else its first labels."""
    rows, first_key = dict(reader.sheet.rows), min((key.place[0] for key in reader.keys if key.field), default=5)
    filled_in = {cell for key in reader.keys for cell in key.cells if "form" not in f"{key.text} {cell}".lower()}
    texts = [cell for line, cells in rows.items() if 0 < line < first_key for cell in cells if cell]
    texts = [text for text in texts if text not in filled_in]
    numbers = [found[0] for text in texts if (found := _FORM_NUMBER.search(text))]
    titles = sorted((text for text in texts if not re.search(r"\d", text)), key=len, reverse=True)
    return numbers[:1] or titles[:2] or [key.text for key in reader.keys[:4]] or [reader.sheet.name]


def _names(reader: CellReader) -> list[str]:
    refused = {(fault.line, fault.column) for fault in reader.faults}
    samples = {key.label.name: key.cells[0] for key in reader.keys if not key.field or key.place in refused}
    for key in reader.keys:  # labels that are not known do not part the blocks of a row
        for gap, text, value in zip(key.cells, key.cells[1:], (*key.cells[2:], ""), strict=False):
            if text and not gap and not is_unit(text):
                samples[text] = value
    for index, label in enumerate(reader.table.labels):
        if label.name and not label.field:
            samples[label.name] = next(filter(None, reader.cells_of(index)), "")
    lines = []
    for written, sample in samples.items():
        own, shown = written.rstrip(": "), " ".join(sample.split())[:40]
        if (likely := _likely(own, reader.kind)) and fold(likely) != fold(own):
            lines.append(f'{_quoted(own)} = "{likely}"  # a guess: {shown}')
        elif fold(own) != "kind" and not NUMBER_LIKE.match(own):
            lines.append(f'# {_quoted(own)} = ""  # {shown}')
    return sorted(dict.fromkeys(lines), key=lambda line: line.startswith("#"))


def _table(reader: CellReader) -> list[str]:
    rows, labels = reader.table.rows, reader.table.labels
    if not (rows and reader.table.in_place):
        return ['cells = "A16:C"', 'columns = ["reference pressure [bar]", "M1 [bar]", "M2 [bar]"]']
    first = next(index for index, label in enumerate(labels) if label.name)
    columns = [
        (f"M{label.series}" if label.series and label.field.name == "reading" else label.field.name)
        + f" [{label.unit}]" * bool(label.unit)
        if label.field and label.field is not IGNORED
        else "ignore"
        for label in labels[first:]
    ]
    cells = f"{column_letters(first + 1)}{rows[0][0]}:{column_letters(len(labels))}"
    return [f'cells = "{cells}"', f"columns = [{', '.join(map(_quoted, columns))}]"]


def _constant(field: Field) -> str:
    choices = ", ".join(dict.fromkeys(field.choices.values()))
    return f'# {_quoted(field.name)} = ""  # {choices or field.meaning}'


def draft(reader: CellReader, faults: Iterable[Fault] = ()) -> str:
    """`faults` are those that remain with the draft's guesses. They show which keys the form lacks."""
    lacking = (reader.kind.by_spelling.get(fold(each.field or "")) for each in faults if each.column is None)
    return "\n".join(
        [
            "# A draft. Check each guess, fill in what is needed, and save it in the lab's folder forms/.",
            f"recognise = [{', '.join(map(_quoted, _recognised_by(reader)))}]",
            f'kind = "{reader.kind.name}"',
            '# ignore = ["A label", "A30:H32"]',
            '# reversed = ["A heading"]  # whose sign is opposite to ours',
            "",
            "[names]  # the form's labels and headings, each with crossfloat's; others are kept as text",
            *_names(reader),
            "",
            "[values]  # its own words for up, down, as found, as left, pass, fail and the like",
            '# "Aufwärts" = "up"',
            "",
            "[cells]  # for values that have no label beside them",
            '# instrument = "B5"',
            "",
            "[constants]  # what the form does not state",
            *dict.fromkeys(_constant(field) for field in lacking if field and field.place is not Place.COLUMN),
            "",
            "# Only if the table is not found by its headings:",
            *(f"# {line}" for line in ("[[tables]]", *_table(reader))),
            "",
        ]
    )
