"""Writes a draft as TOML. What is not known stands in comments, for a person to fill in."""

import json
import re
from collections.abc import Iterable, Iterator

from runfiles.cells.source import Source
from runfiles.drafting.guesses import Guesses
from runfiles.drafting.vocabulary import meaning
from runfiles.formats.grid import cell_at, texts_in
from runfiles.layout.parts import NUMBER_LIKE, Table, is_unit
from runfiles.text.boxes import BOX, is_a_mark
from runfiles.text.labels import IGNORED, Label
from runfiles.text.values import listed_choices
from schemas.errors import Fault, column_letters
from schemas.fields import Field, Kind, Place, fold
from schemas.kinds import KINDS

_FORM_NUMBER = re.compile(r"(?<![\w-])(?!(?:ISO|IEC|EN|DIN|OIML|R)\b)[A-Z]{1,5}[-. /][0-9][-0-9A-Z./]*")
_OF_EITHER_BALANCE = ("load", "trim", "piston temperature")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _comment(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _is_a_question(label: str) -> bool:
    """Tells whether a label asks for something that differs from copy to copy."""
    return label.endswith(":") and not re.search(r"form|code|c[oó]digo|doc", label, re.IGNORECASE)


def _could_be_a_label(text: str) -> bool:
    return bool(text) and fold(text) != "kind" and not (NUMBER_LIKE.match(text) or is_a_mark(text))


def recognised_by(source: Source) -> list[str]:
    """A form's number outlasts its revisions. Without one, its titles serve, or else its first labels."""
    keys = source.layout.keys
    first_key_line = min((key.line for key in keys if key.field), default=5)
    filled_in = {cell for key in keys if key.field or _is_a_question(key.text) for cell in key.cells}
    at_the_top = [text for row in source.grid.rows if 0 < row[0] < first_key_line for text in texts_in(row)]
    printed = [text for text in at_the_top if text not in filled_in]
    for text in sorted(printed, key=len):
        if number := _FORM_NUMBER.search(text):
            return [number[0]]
    titles = sorted((text for text in printed if not re.search(r"\d", text)), key=len, reverse=True)
    return titles[:2] or [key.text for key in keys[:4]] or [source.grid.name]


def _unknown_labels(source: Source) -> dict[str, str]:
    """Gives each label or heading that is not understood, with a sample of its values."""
    keys = source.layout.keys
    first_key_line = min((key.line for key in keys if key.field), default=0)
    samples = {key.label.name: key.cells[0] for key in keys if not key.field and key.line >= first_key_line}
    for key in keys:  # labels that are not known do not part the blocks of a row
        texts = [text for text in key.cells[1:] if text and not is_unit(text, source.lab) and not BOX.search(text)]
        if key.line >= first_key_line:
            samples |= dict(zip(texts[::2], texts[1::2], strict=False))
    for index, label in enumerate(source.table.labels):
        if label.name and not label.field:
            samples[label.name.rpartition(" / ")[2]] = next(filter(None, source.columns[index]), "")
    return {label.rstrip(": "): sample for label, sample in samples.items() if _could_be_a_label(label)}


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


def _columns_of_no_side(source: Source) -> Iterator[str]:
    """In a cross-float, either balance may have a load, a trim and a temperature."""
    if source.kind.name != "cross-float":
        return
    labels = source.table.labels
    for index, label in enumerate(labels):
        *bands, name = label.name.split(" / ")
        subject = label.field_name or meaning("of_a_side", name)
        printed = [word for row in source.table.heading for word in cell_at(row, index).split()]
        says_whose = any(meaning("sides", words) for words in (*bands, *printed))
        has_a_counterpart = [other.field_name for other in labels].count(f"reference {subject}") == 1
        if subject in _OF_EITHER_BALANCE and not says_whose and not (label.field and has_a_counterpart):
            yield (
                f'# No band tells whose column {column_letters(index + 1)} is, "{_comment(name)}": '
                f'name it "{subject}" for the instrument\'s, or "reference {subject}".'
            )


def _lacking(fault: Fault, kind: Kind) -> Field | None:
    """A fault without a column is of something that the form lacks."""
    field = kind.by_spelling.get(fold(fault.field or ""))
    return field if field and field.place is not Place.COLUMN and fault.column is None else None


def _ticks(guesses: Guesses) -> Iterator[str]:
    for name, ways in guesses.ticks.items():
        lines = []
        for boxes in ways:
            pairs = ", ".join(f'{cell} = "{value}"' for cell, value in boxes.items())
            lines.append(f'"{name}" = {{ {pairs} }}')
        if len(lines) == 1:
            yield f"{lines[0]}  # a guess"
        else:
            yield "# This copy does not tell whether the boxes stand before their words or after them. Choose one:"
            yield from (f"# {line}" for line in lines)


def draft(guesses: Guesses, recognise: list[str], source: Source | None = None, faults: Iterable[Fault] = ()) -> str:
    """`source` and `faults` are of the sheet as it is read with the guesses. They show what is still open."""
    kind, faults = KINDS[guesses.kind], list(faults)
    lacking = dict.fromkeys(field for fault in faults if (field := _lacking(fault, kind)))
    constants = [field for field in lacking if field.name not in guesses.ticks]
    unknown = _unknown_labels(source) if source else {}
    lines = [
        "# A draft. Check each guess, fill in what is needed, and save it in the lab's folder forms/.",
        *(f"# To mend: {_comment(fault.describe(''))}" for fault in faults if not _lacking(fault, kind)),
        f"recognise = [{', '.join(map(_quoted, recognise))}]",
        f'kind = "{kind.name}"' + (f"  # {_comment(guesses.kind_note)}" if guesses.kind_note else ""),
        f"ignore = [{', '.join(map(_quoted, guesses.ignore))}]  # labels, headings and cells that are of no use",
        '# reversed = ["A heading"]  # whose sign is opposite to ours',
        "",
        "[names]  # the form's labels and headings, each with crossfloat's; others are kept as text",
        *(f'{_quoted(label)} = "{ours}"  # a guess: {_comment(note)}' for label, (ours, note) in guesses.names.items()),
        *(f'# {_quoted(label)} = ""  # {_comment(sample)[:40]}' for label, sample in unknown.items()),
        "",
        "[values]  # its own words for up, down, as found, as left, pass, fail and the like",
        *(f'{_quoted(word)} = "{ours}"  # a guess' for word, ours in guesses.values.items()),
        "",
        "[units]  # its own spellings of units",
        *(f'{_quoted(unit)} = "{ours}"  # a guess' for unit, ours in guesses.units.items()),
        "",
        '[cells]  # for values that their labels do not tell, as in instrument = "B5"',
        *(f'{_quoted(name)} = "{cell}"  # a guess: {_comment(note)}' for name, (cell, note) in guesses.cells.items()),
        "",
        "[ticks]  # for a cross or TRUE in a cell of its own",
        *_ticks(guesses),
        "",
        "[constants]  # what the form does not state",
        *(f'# "{field.name}" = ""  # {listed_choices(field) or field.meaning}' for field in constants),
    ]
    if source:
        lines += ["", "# Only if the headings do not tell what the columns are:", *_columns_of_no_side(source)]
        lines += [f"# {line}" for line in ("[[tables]]", *_table(source.table))]
    return "\n".join([*lines, ""])
