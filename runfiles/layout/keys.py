"""The value of a key: what stands beside its label, in one cell or several."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import Any

from runfiles.formats.grid import Stored, plain_cell, style_of
from runfiles.layout.parts import Key, is_unit
from runfiles.text.numbers import EMPTY, NUMBER, Style, detect_style, tidy
from runfiles.text.values import UP_TO, parse_value
from schemas.errors import BadValueError
from schemas.fields import Field, Place, Type
from schemas.settings import Lab
from schemas.units import Unit

_TRIMMINGS = re.compile(r"^± ?| \([^()]*\)$")
_HOLDS_A_NUMBER = re.compile(r"(?:^[~≈<>≤≥]?|[^=] )[±+\-−–]?[.,]?[0-9]++(?!(?:st|nd|rd|th)\b)")
_AFTER_A_NUMBER = re.compile(r"(?<![^\W\d])[0-9]+ ?([^\s\d.,;()/][^\s,;()]*)")
_ONE_CHOICE = re.compile(r"^(?!.*(?:/| or ))")  # and no form's list of them


@dataclass(frozen=True, eq=False)
class Setting:
    """These settings decide how a sheet's text is read."""

    style: Style
    delimiter: str
    water: str | None
    lab: Lab


setting_for = lru_cache(maxsize=256)(Setting)  # equal settings are one object, which `read_key` knows at a glance


def _parse(field: Field, text: str, unit: str, setting: Setting) -> tuple[Any, Unit | None]:
    """A spreadsheet converts its numbers on saving but not a text such as "0.02 kPa", which proves its own mark."""
    own = detect_style([text]) if field.numeric else None
    style = own if own and own.mark != setting.style.mark and not own.grouped else setting.style
    return parse_value(field, text, unit, style_of(text, style), setting.water, setting.lab)


def _joins_ends(cell: str, after: str) -> bool:
    return bool(re.fullmatch(f"{UP_TO}|[-–…]", cell) and NUMBER.match(tidy(after)))


def _text_and_unit(field: Field, unit: str, text: str, beside: tuple[str, ...], setting: Setting) -> tuple[str, str]:
    comment = "# " if field.type is Type.TEXT else "#"
    extra = list(takewhile(lambda cell: not cell.startswith(comment), filter(None, beside)))
    if field.type is Type.RANGE:
        ends = [each for each, after in pairwise([*extra, ""]) if not _joins_ends(each, after)]
        high = next((index for index, each in enumerate(ends[:2]) if NUMBER.match(tidy(each))), None)
        if (
            high is not None
            and re.fullmatch(rf"{NUMBER.pattern}[^0-9]*(?:H2O|2)?", tidy(text))
            and (not high or is_unit(ends[0], setting.lab))
        ):
            joined = " ".join([text, *ends[:high], "to", ends[high]])
            text, extra = (
                Stored(joined) if isinstance(text, Stored) and isinstance(ends[high], Stored) else joined,
                ends[high + 1 :],
            )
    if field.numeric and extra and text.endswith(f" {extra[0]}"):  # its number format shows the same unit
        extra = extra[1:]
    if not extra:
        return text, unit
    ends_in_words = field.type is Type.LIMIT and extra[0].lower().startswith("whichever")
    if field.type is Type.TEXT or ends_in_words or (field.type is Type.DATE and setting.delimiter == ","):
        return ", ".join([text, *extra]), ""
    if field.numeric and setting.delimiter == "," and text[-1].isdigit() and re.match(r"[0-9](?!/)", extra[0]):
        raise BadValueError(
            f'"{text},{extra[0]}" fell into two cells: use a decimal point, or save the file with semicolons'
        )
    if field.numeric and not unit and text[-1] in "0123456789%⁰¹²³⁴⁵⁶⁷⁸⁹":
        with suppress(BadValueError):
            _parse(field, text, extra[0].strip("[]"), setting)
            unit, extra = extra[0].strip("[]"), extra[1:]
    if field.type is Type.UNCERTAINTY and extra and re.match(r"\(?k\s*=", extra[0], re.IGNORECASE):
        unit, extra = f"{unit} {extra[0]}", extra[1:]
    if extra:
        raise BadValueError(
            f'"{extra[0][:60]}" stands beside the value and is no unit of it: '
            'put each key on a row of its own, and begin a comment with "#"'
        )
    return text, unit


def beyond_the_dash(key: Key, setting: Setting) -> str | None:
    """A cell that could be the value of a key which is marked as empty, as in a form with a column for the unit."""
    assert key.field
    for cell in takewhile(lambda cell: not cell.startswith("#"), key.cells):
        for text in (cell, _TRIMMINGS.sub("", cell)) if key.field.numeric else (cell,):
            if key.field.numeric and NUMBER.fullmatch(tidy(text)):
                return cell
            if text not in EMPTY and not (key.field.numeric and is_unit(text)):
                with suppress(BadValueError):
                    _parse(key.field, text, key.label.unit, setting)
                    return cell
    return None


def words_beyond_the_dash(key: Key) -> str | None:
    """A cell that is no value, but may tell one: "about 150 mm", or a choice in other words."""
    assert key.field
    telling = _HOLDS_A_NUMBER if key.field.numeric else _ONE_CHOICE
    for cell in takewhile(lambda cell: not cell.startswith("#"), key.cells):
        measure = key.field.numeric and any(map(is_unit, _AFTER_A_NUMBER.findall(cell)))
        if cell not in EMPTY and (measure or telling.search(cell)) and not is_unit(cell):
            return cell
    return None


@lru_cache(maxsize=65536)
def read_key(key: Key, setting: Setting) -> tuple[Any, Unit | None, tuple[str, str, str]]:
    """The value, its unit, and its entry in `Run.written`."""
    field = key.field
    assert field
    if field.place is Place.COLUMN:
        raise BadValueError("this belongs in the table: make it a column heading")
    first, *beside = (
        plain_cell(cell, field.numeric and is_unit(cell.partition(" ")[2], setting.lab)) for cell in key.cells
    )
    text, unit = _text_and_unit(field, key.label.unit, first, tuple(beside), setting)
    return *_parse(field, text, unit, setting), (field.name, f"{text} {unit}".strip(), "file")
