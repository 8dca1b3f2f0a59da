"""A run's keys as they were understood. A certificate prints these, and not the text of a cell."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from reports.language import phrase, term, term_or_text
from reports.numbers import decimals_of, fixed, significant, unit_text
from schemas.fields import Field, Range, Type
from schemas.units import Unit

_MOST_TYPED_DIGITS = 9  # a number with more was worked out
_MOST_DIGITS = 7  # that such a number is printed with, unless its cell shows others


class Stated(NamedTuple):
    field: Field
    value: Any  # in SI. A column gives the Range of its values, and a permissible error its pieces
    unit: Unit | None = None
    decimals: int | None = None  # that the file shows
    give_or_take: float | None = None  # in that unit, as in (21.0 ± 0.5) °C


def number_text(value: float, shown_decimals: int | None = None) -> str:
    """A typed number keeps its digits, even where its cell's format hides some."""
    exact = Decimal(f"{value:.12g}")
    digits = len(exact.normalize().as_tuple().digits)
    if value and abs(value) < 1e-4:
        return significant(value, min(digits, _MOST_DIGITS))
    if shown_decimals and shown_decimals > (decimals_of(value, _MOST_TYPED_DIGITS) or _MOST_TYPED_DIGITS):
        shown_decimals = None  # nobody chose so many
    if digits > _MOST_TYPED_DIGITS:
        is_lost = shown_decimals is None or not round(value, shown_decimals)
        return fixed(value, None if is_lost else shown_decimals)
    typed_decimals = len(f"{exact:f}".partition(".")[2])
    return fixed(value, max(typed_decimals, shown_decimals or 0))


def decimals_needed(values: Sequence[float]) -> int:
    """Gives the decimals that show each as it was typed. A mean, which has no end, gets those of seven digits."""
    exact = [Decimal(f"{value:.12g}").normalize() for value in values]
    decimals = max((len(f"{number:f}".partition(".")[2]) for number in exact), default=0)
    if all(len(number.as_tuple().digits) <= _MOST_TYPED_DIGITS for number in exact):
        return decimals
    return min(decimals, max(decimals_of(max(map(abs, values)), _MOST_DIGITS) or 0, 0))


def _numbers(values: Sequence[float], stated: Stated) -> list[str]:
    factor, offset = (stated.unit.factor, stated.unit.offset) if stated.unit else (1.0, 0.0)
    return [number_text((value - offset) / factor, stated.decimals) for value in values]


def text_of(stated: Stated) -> str:
    if stated.field.type is Type.CHOICE:
        return term(stated.value)
    if not stated.field.numeric:
        return term_or_text(stated.value)
    if isinstance(stated.value, Range):
        low, high = _numbers(stated.value, stated)
        amount = low if low == high else phrase("{low} to {high}", low=low, high=high)
    else:
        (amount,) = _numbers([stated.value], stated)
    if stated.give_or_take:
        amount = f"({amount} ± {number_text(stated.give_or_take)})"
    return f"{amount} {unit_text(stated.unit.name)}".strip() if stated.unit else amount
