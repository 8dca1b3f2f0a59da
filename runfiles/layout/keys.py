"""The value of a key: what stands beside its label, in one cell or several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import Any

from runfiles.formats.grid import Measured, Stored, style_of
from runfiles.layout.parts import Key, is_unit
from runfiles.text.boxes import BOX, DESCRIBE_THE_BOXES, is_a_mark
from runfiles.text.numbers import EMPTY, NUMBER, Style, detect_style, tidy
from runfiles.text.values import UP_TO, parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Place, Type
from schemas.runs import Written
from schemas.settings import Lab
from schemas.units import Unit

_TRIMMINGS = re.compile(r"^± ?| \([^()]*\)$")
_HOLDS_A_NUMBER = re.compile(r"(?:^[~≈<>≤≥]?|[^=] )[±+\-−–]?[.,]?[0-9]++(?!(?:st|nd|rd|th)\b)")
_AFTER_A_NUMBER = re.compile(r"(?<![^\W\d])[0-9]+ ?([^\s\d.,;()/][^\s,;()]*)")
_ONE_CHOICE = re.compile(r"^(?!.*(?:/| or ))")  # and no form's list of them


@dataclass(frozen=True, eq=False)
class Notation:
    """How a sheet writes its values."""

    style: Style
    delimiter: str
    water: str | None  # the reference temperature of a water column
    lab: Lab


notation_for = lru_cache(maxsize=256)(Notation)  # equal notations are one object, which `read_key` knows at a glance


def without_format_words(cell: str, field: Field, lab: Lab) -> str:
    """Drops the words that a number format shows behind a number, unless they are the unit of a numeric field."""
    if not isinstance(cell, Measured) or (field.numeric and is_unit(cell.partition(" ")[2], lab)):
        return cell
    return cell.number()


def _parse(field: Field, text: str, unit: str, notation: Notation) -> tuple[Any, Unit | None]:
    """A spreadsheet converts its numbers on saving but not a text such as "0.02 kPa", which proves its own mark."""
    style = notation.style
    proven = detect_style([text]) if field.numeric else None
    if proven and proven.mark != style.mark and not proven.grouped:
        style = proven
    return parse_value(field, text, unit, style_of(text, style), notation.water, notation.lab)


def _is_value(field: Field, text: str, unit: str, notation: Notation) -> bool:
    try:
        _parse(field, text, unit, notation)
    except BadValueError:
        return False
    return True


def _joins_ends(cell: str, after: str) -> bool:
    return bool(re.fullmatch(f"{UP_TO}|[-–…]", cell) and NUMBER.match(tidy(after)))


def _joined_range(low: str, beside: list[str], lab: Lab) -> tuple[str, list[str]]:
    """Makes one text of a range in several cells, such as 0 | bar | to | 10. Returns that and the cells left over."""
    cells = [cell for cell, after in pairwise([*beside, ""]) if not _joins_ends(cell, after)]
    if not cells or not re.fullmatch(rf"{NUMBER.pattern}[^0-9]*(?:H2O|2)?", tidy(low)):
        return low, beside
    if NUMBER.match(tidy(cells[0])):
        high, *rest = cells
        joined = f"{low} to {high}"
    elif len(cells) > 1 and NUMBER.match(tidy(cells[1])) and is_unit(cells[0], lab):
        unit, high, *rest = cells
        joined = f"{low} {unit} to {high}"
    else:
        return low, beside
    if isinstance(low, Stored) and isinstance(high, Stored):
        joined = Stored(joined)
    return joined, rest


def _is_unit_of(field: Field, text: str, unit: str, notation: Notation) -> bool:
    ends_in_a_number = text[-1] in "0123456789%⁰¹²³⁴⁵⁶⁷⁸⁹"
    return ends_in_a_number and _is_value(field, text, unit, notation)


def _text_and_unit(field: Field, unit: str, text: str, beside: list[str], notation: Notation) -> tuple[str, str]:
    """Takes what stands beside a value for the rest of it or for its unit, and refuses anything else."""
    comment_sign = "# " if field.type is Type.TEXT else "#"
    extra = list(takewhile(lambda cell: not cell.startswith(comment_sign), filter(None, beside)))
    if field.type is Type.RANGE:
        text, extra = _joined_range(text, extra, notation.lab)
    if field.numeric and extra and (extra[0] == unit or text.endswith(f" {extra[0]}")):  # the same unit again
        extra = extra[1:]
    if not extra:
        return text, unit
    ends_in_words = field.type is Type.LIMIT and extra[0].lower().startswith("whichever")
    if field.type is Type.TEXT or ends_in_words or (field.type is Type.DATE and notation.delimiter == ","):
        return ", ".join([text, *extra]), ""
    is_split_at_a_comma = notation.delimiter == "," and text[-1].isdigit() and re.match(r"[0-9](?!/)", extra[0])
    if field.numeric and is_split_at_a_comma:
        raise BadValueError(
            f'"{text},{extra[0]}" fell into two cells: use a decimal point, or save the file with semicolons'
        )
    if field.numeric and not unit and _is_unit_of(field, text, extra[0].strip("[]"), notation):
        unit, extra = extra[0].strip("[]"), extra[1:]
    if field.type is Type.UNCERTAINTY and extra and re.match(r"\(?k\s*=", extra[0], re.IGNORECASE):
        unit, extra = f"{unit} {extra[0]}", extra[1:]
    if extra and any(map(is_a_mark, (text, *extra))):
        raise BadValueError(f"a mark in a cell of its own does not say which words it is for: {DESCRIBE_THE_BOXES}")
    if extra:
        raise BadValueError(
            f'"{extra[0][:60]}" stands beside the value and is no unit of it: '
            'put each key on a row of its own, and begin a comment with "#"'
        )
    return text, unit


def _before_a_comment(key: Key) -> Iterator[str]:
    return takewhile(lambda cell: not cell.startswith("#"), key.cells)


def _could_be_value(field: Field, text: str, unit: str, notation: Notation) -> bool:
    """A number counts even if it lacks its unit."""
    if field.numeric and NUMBER.fullmatch(tidy(text)):
        return True
    if text in EMPTY or (field.numeric and is_unit(text)):
        return False
    return _is_value(field, text, unit, notation)


def value_beyond_the_dash(key: Key, notation: Notation) -> str | None:
    """A cell that could be the value of a key which is marked as empty, as in a form with a column for the unit."""
    field = key.field
    assert field
    for cell in _before_a_comment(key):
        spellings = [cell, _TRIMMINGS.sub("", cell)] if field.numeric else [cell]
        if any(_could_be_value(field, text, key.label.unit, notation) for text in spellings):
            return cell
    return None


def words_beyond_the_dash(key: Key) -> str | None:
    """A cell that is no value, but may tell one: "about 150 mm", or a choice in other words."""
    assert key.field
    hint = _HOLDS_A_NUMBER if key.field.numeric else _ONE_CHOICE
    for cell in _before_a_comment(key):
        has_a_measure = key.field.numeric and any(map(is_unit, _AFTER_A_NUMBER.findall(cell)))
        if cell not in EMPTY and (has_a_measure or hint.search(cell)) and not is_unit(cell):
            return cell
    return None


@lru_cache(maxsize=65536)
def read_key(key: Key, notation: Notation) -> tuple[Any, Unit | None, Written]:
    """Returns the value, the unit that it is written in, and the key as the record keeps it."""
    field = key.field
    assert field
    if field.place is Place.COLUMN:
        raise BadValueError("this belongs in the table: make it a column heading")
    first, *beside = (without_format_words(cell, field, notation.lab) for cell in key.cells)
    text, unit_text = _text_and_unit(field, key.label.unit, first, beside, notation)
    value, unit = _parse(field, text, unit_text, notation)
    if field.type is Type.CHOICE and (key.is_ticked or BOX.search(text) or is_a_mark(text)):
        text = value
    return value, unit, Written(field.name, f"{text} {unit_text}".strip())
