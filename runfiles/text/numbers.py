"""Numbers as people write them, and the decimal mark of a file."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from schemas.errors import BadValueError
from schemas.units import Unit

EMPTY = frozenset(("", "-", "–", "—", "−", "--", "n/a", "N/A", "N/a", "n.a.", "NA", "'"))
# A space groups digits, unless it comes before a unit such as 1/K.
NUMBER = re.compile(r"[+-]?(?:[0-9]|[.,](?=[0-9]))(?:[0-9.,']| (?=[0-9]+(?![0-9]| ?/)))*(?:[eE][+-]?[0-9]+)?")
_LOOKALIKES = str.maketrans("−–‒‑\u00a0\u202f\u2009\u2007’ʼ", "----    ''")
_RAISED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_POWER_OF_TEN = re.compile(r"(?:(?<=[0-9]) ?[·⋅∙×x*] ?|(?<![0-9.,]))10(?:\^|\*\*)\(?([+-]?[0-9]+)\)?")
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_BARE_LINES = re.compile(r"(?:[+-]?+[0-9]*+[.,]?+[0-9]*+(?:\n|\Z))*+")
_MARK_NAMES = {".": "point", ",": "comma"}


class Style(NamedTuple):
    """How a file writes its numbers."""

    mark: str | None = "."  # None if the file leaves it open
    grouped: bool = False  # whether the other mark is shown to group thousands


POINT = Style(".")


def _as_exponent(power: re.Match[str]) -> str:
    """Turns "× 10^5" into "e5", and a power that stands alone into "1e5"."""
    stands_alone = power[0].startswith("10")
    return f"1e{power[1]}" if stands_alone else f"e{power[1]}"


def tidy(text: str) -> str:
    """Plain signs, spaces and exponents in place of typeset ones."""
    text = text.removeprefix("'").translate(_LOOKALIKES).strip()
    text = re.sub("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    return _POWER_OF_TEN.sub(_as_exponent, text)


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def _evidence(token: str) -> Style | None:
    """The style that a number proves, if any: 0,5 proves a decimal comma and 1,013 proves nothing."""
    marks = [character for character in token.rstrip(".,") if character in ".,"]
    if not marks or _COULD_BE_GROUPED.fullmatch(token):
        return None
    if len(set(marks)) == 2:
        return Style(marks[-1], grouped=True)
    if len(marks) == 1:
        return Style(marks[0])
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2}([.,][0-9]{3})+", token):
        return Style(_other_mark(marks[0]), grouped=True)
    return None


def has_one_style(lines: str) -> bool:
    """Tells whether they are bare numbers that cannot disagree: none has two marks, and all have the same."""
    return not ("," in lines and "." in lines) and bool(_BARE_LINES.fullmatch(lines))


def detect_style(texts: Iterable[str], alike: bool = False) -> Style | None:
    """The style that most of the numbers in `texts` prove. Of numbers that are `alike`, the first proof will do."""
    tokens = (token for text in texts for token in NUMBER.findall(tidy(text)))
    proofs = []
    for style in filter(None, map(_evidence, tokens)):
        proofs.append(style)
        if alike:
            break
    if not proofs:
        return None
    marks = [style.mark for style in proofs]
    mark = "," if marks.count(",") > marks.count(".") else "."
    return Style(mark, grouped=Style(mark, grouped=True) in proofs)


def style_of_setting(text: str) -> Style:
    """The style of a text that stands alone, in lab.toml or on the command line."""
    return detect_style([text]) or POINT


def to_float(token: str, style: Style) -> float:
    """The value of a token that `NUMBER` matched."""
    if _COULD_BE_GROUPED.fullmatch(token) and style.mark not in list(token) and not style.grouped:
        whole, fraction = re.split("[.,]", token)
        choices = f'"{token}" could be {whole}{fraction} or {whole} and {fraction} thousandths'
        if style.mark:
            raise BadValueError(
                f"{choices}; this file has decimal {_MARK_NAMES[style.mark]}s: "
                f"write {whole}{style.mark}{fraction} or {whole}{fraction}"
            )
        raise BadValueError(
            f"{choices}, and nothing in the file shows its decimal mark: add a digit ({token}0), "
            "leave out thousands separators, or set decimal_mark in lab.toml"
        )
    mark = style.mark or "."
    other = _other_mark(mark)
    mantissa, _, exponent = token.lower().partition("e")
    whole, _, fraction = mantissa.partition(mark)
    whole_is_sound = re.fullmatch(rf"[+-]?([0-9]*|[1-9][0-9]{{0,2}}([ '{other}][0-9]{{3}})+)", whole)
    fraction_is_sound = re.fullmatch(r"[0-9]*|([0-9]{3}[ '])+[0-9]{1,4}", fraction)
    if not (whole_is_sound and fraction_is_sound):
        if (proof := _evidence(token)) and proof.mark == other:
            raise BadValueError(
                f'"{token}" has a decimal {_MARK_NAMES[other]}, '
                f"but the file has decimal {_MARK_NAMES[mark]}s: use one mark"
            )
        raise BadValueError(f'"{token}" is not a number: check its digits and separators')
    value = float(re.sub("[ ',.]", "", whole) + "." + re.sub("[ ']", "", fraction) + f"e{exponent or 0}")
    if abs(value) > 1e30:
        raise BadValueError(f'"{token}" is too large to be a measurement: check its exponent')
    return value


def bare_numbers(lines: str, unit: Unit) -> list[float | None]:
    """Converts lines of digits, points and signs to SI. Returns nothing if one of them is no number."""
    factor, offset = unit.factor, unit.offset
    try:
        return [float(cell) * factor + offset if cell else None for cell in lines.split("\n")]
    except ValueError:
        return []


def split_number(text: str, style: Style) -> tuple[float, str]:
    """The number that tidy `text` starts with, and what follows it."""
    if not (token := NUMBER.match(text)):
        raise BadValueError(f'"{text[:60]}" is not a number: write the number, or leave the cell empty')
    return to_float(token[0], style), text[token.end() :].strip()
