"""Guesses what a form's labels, headings and words mean."""

import re
from difflib import get_close_matches

from runfiles.drafting.guesses import Guess, Guesses, Zones, is_number
from runfiles.drafting.vocabulary import meaning, meanings
from runfiles.formats.grid import cell_at, filled_cells, texts_in
from runfiles.layout.headings import column_label
from runfiles.layout.parts import is_unit
from runfiles.text.boxes import BOX, split_at_boxes
from runfiles.text.labels import PLAIN_LAB, resolve, translate
from runfiles.text.values import look_up
from runfiles.text.words import side_of, verdict_in
from schemas.fields import Kind, Place, Type, fold
from schemas.settings import Lab

_TO_CHECK = {
    "height above reference": "positive if the instrument is above the reference; else list it under reversed",
    "reference reading": 'its certificate corrects it; if the sheet has done that, write "reference pressure"',
}


def _spellings(text: str) -> list[str]:
    """A label as a whole, as "S/N" must be taken, and without its unit."""
    whole = " ".join(text.split()).rstrip(": ")
    name, unit = translate(text, PLAIN_LAB)
    return [whole, name if is_unit(unit) or whole.endswith((")", "]")) else whole]


def _guess(ours: str, sample: str) -> Guess:
    return Guess(ours, _TO_CHECK.get(ours) or " ".join(sample.split())[:40])


def key_named(text: str, kind: Kind) -> tuple[str, str] | None:
    """Returns the label as the description should spell it, and the key that it usually is."""
    for spelling in _spellings(text):
        for name in meanings("keys", spelling):
            if fold(name) in kind.by_spelling:
                return spelling, name
    return None


def _misspelt_key(text: str, kind: Kind) -> tuple[str, str] | None:
    _, name = _spellings(text)
    keys = [spelling for spelling, field in kind.by_spelling.items() if field.place is not Place.COLUMN]
    near = get_close_matches(fold(name), keys, n=1, cutoff=0.85)
    return (name, kind.by_spelling[near[0]].name) if near else None


def _is_understood(text: str, value: str, kind: Kind, lab: Lab) -> bool:
    """A "Procedure" with the value WI-07 is not our key of that name."""
    field = resolve(text, kind, lab).field
    if field and field.type is Type.CHOICE and value and not BOX.search(value):
        return bool(look_up(field.choices, value, lab) or meaning("values", value))
    return field is not None


def _guess_keys(guesses: Guesses, zones: Zones, kind: Kind, lab: Lab) -> None:
    """Of two labels that could be the same key, such as "Job No." and "PO", only the first is taken."""
    line_of_values = None
    taken = set(guesses.cells)
    for row in zones.others:
        line, _ = row
        if line == line_of_values:
            continue
        cells = [(index, text) for index, text in filled_cells(row) if (line, index) not in guesses.placed]
        are_labels = [bool(key_named(text, kind) or resolve(text, kind, lab).field) for _, text in cells]
        has_values_below = len(cells) > 2 and all(are_labels)
        if has_values_below:
            line_of_values = line + 1
        for number, (index, text) in enumerate(cells):
            beside = cells[number + 1][1] if number + 1 < len(cells) else ""
            value = zones.cell(line + 1, index) if has_values_below else beside
            label, colon, rest = text.partition(":")
            if colon and rest.strip():
                text, value = label, rest.strip()
            if is_number(text):
                continue
            if _is_understood(text, value, kind, lab):
                taken.add(resolve(text, kind, lab).field_name or "")
            elif named := key_named(text, kind) or (_misspelt_key(text, kind) if number == 0 and value else None):
                spelling, name = named
                if fold(spelling) != fold(name) and name not in taken:
                    taken.add(name)
                    guesses.names.setdefault(spelling, _guess(name, value))


def _with_side(name: str, kind: Kind) -> str | None:
    """Reads a heading that says itself whose column it is, such as "Ref. trim" or "Temp UUT"."""
    words = name.split()
    for side_word, rest in ((words[0], words[1:]), (words[-1], words[:-1])):
        side = meaning("sides", side_word)
        subject = meaning("of_a_side", " ".join(rest)) or meaning("headings", " ".join(rest))
        if side and subject:
            ours = f"reference {subject}" if side == "reference" else subject
            return ours if fold(ours) in kind.by_spelling else None
    return None


def _heading_named(text: str, has_a_reference: bool, kind: Kind) -> tuple[str, str] | None:
    for spelling in filter(None, _spellings(text)):
        for name in (*meanings("headings", spelling), _with_side(spelling, kind)):
            if name == "reference reading" and not has_a_reference:
                name = "reference pressure"
            if name and column_label((name,), kind, PLAIN_LAB).field:
                return spelling, name
    return None


def _is_over_a_sides_columns(zones: Zones, line: int, index: int) -> bool:
    below, _ = translate(zones.cell(line + 1, index), PLAIN_LAB)
    return bool(meaning("of_a_side", below)) or meaning("headings", below) in ("load", "trim", "mass")


def _guess_headings(guesses: Guesses, zones: Zones, kind: Kind, lab: Lab) -> None:
    named_keys = {guess.ours for guess in guesses.names.values()} | set(guesses.cells)
    named_keys |= {resolve(text, kind, lab).field_name or "" for row in zones.others for text in texts_in(row)}
    for row in zones.headings:
        line, _ = row
        for index, text in filled_cells(row):
            side = meaning("sides", text)
            if side and _is_over_a_sides_columns(zones, line, index):
                if not side_of(text, lab):
                    guesses.values[text] = side
                continue
            if is_unit(text, lab) or column_label((text,), kind, lab).field:
                continue
            samples = [cell for measured in zones.measured if (cell := cell_at(measured, index))]
            name, _ = translate(text, PLAIN_LAB)
            named = _heading_named(text, "reference" in named_keys, kind)
            is_under_a_band = line - 1 in zones.by_line and zones.by_line[line - 1] in zones.headings
            if not named and is_under_a_band and fold(name) not in ("temp", "temperature", "weights"):
                subject = meaning("of_a_side", name)
                named = (name, subject) if subject and fold(subject) in kind.by_spelling else None
            if named:
                guesses.names.setdefault(named[0], _guess(named[1], samples[0] if samples else ""))
            if named and named[1] == "verdict":
                _guess_verdicts(guesses, samples, lab)


def _guess_verdicts(guesses: Guesses, cells: list[str], lab: Lab) -> None:
    for cell in cells:
        if not verdict_in(cell, lab) and (verdict := meaning("verdicts", cell)):
            guesses.values[cell] = verdict


def guess_values(guesses: Guesses, zones: Zones) -> None:
    texts = (text for _, cells in zones.grid.rows[:200] for text in cells if text and not is_number(text))
    for text in dict.fromkeys(texts):
        in_brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)
        for words in (*split_at_boxes(text), *in_brackets):
            if not isinstance(words, str) or is_unit(words):
                continue
            if value := meaning("values", words):
                guesses.values[words] = value
            elif words.startswith("%") and (unit := meaning("units", words)):
                guesses.units[words] = unit


def guess_names(guesses: Guesses, zones: Zones, kind: Kind, lab: Lab) -> None:
    _guess_keys(guesses, zones, kind, lab)
    _guess_headings(guesses, zones, kind, lab)
