"""Numbers for people: an uncertainty has two significant digits, and its value is rounded to match."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from reports.language import deferred, number, phrase, spoken, with_decimal_mark

_HALF_UP = 1 + 1e-12  # a half goes away from zero, though its binary neighbour lies just below
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWER = re.compile(r"(?<=[A-Za-z])[23](?![0-9])")
NOTHING = "–"


def in_unit(value: float | None, size: float) -> float | None:
    """Turns an SI value, which may be missing, into a unit of that `size`."""
    return None if value is None else value / size


def decimals_of(uncertainty: float | None, digits: int = 2) -> int | None:
    """The decimal places that show it to so many significant digits."""
    if not uncertainty:
        return None
    rounded = f"{abs(uncertainty) * _HALF_UP:.{digits - 1}e}"  # 0.0996 gives 1.0e-01, and so has one place less
    exponent = int(rounded.partition("e")[2])
    return digits - 1 - exponent


def fixed(value: float | None, decimals: int | None, signed: bool = False) -> str:
    """Without `decimals`, the value is given to seven significant digits."""
    if value is None:
        return NOTHING
    if decimals is None:
        text = f"{value:.7g}"
    elif decimals >= 0:
        text = f"{value * _HALF_UP:.{decimals}f}"
    else:
        text = f"{round(value * _HALF_UP, decimals):.0f}"
    size = with_decimal_mark(text.removeprefix("-"))
    if not text.strip("-0."):  # zero has no sign
        return size
    if value < 0:
        return f"−{size}"
    return f"+{size}" if signed else size


def range_text(values: Sequence[float], decimals: int) -> str:
    """Such as "20.60 to 21.30", or one number if both ends read the same."""
    low, high = number(min(values), f".{decimals}f"), number(max(values), f".{decimals}f")
    return low if low == high else phrase("{low} to {high}", low=low, high=high)


def _power(exponent: int) -> str:
    return f" × 10{str(exponent).translate(_RAISED)}"


def significant(value: float | None, digits: int = 2, signed: bool = False) -> str:
    decimals = decimals_of(value, digits)
    if value and decimals is not None and not 1e-4 <= abs(value) < 1e6:
        exponent = digits - 1 - decimals
        return fixed(value / 10.0**exponent, digits - 1, signed) + _power(exponent)
    return fixed(value, decimals, signed)


def with_uncertainty(value: float | None, uncertainty: float | None, unit: str = "") -> str:
    """Such as (4.90272 ± 0.00015) mm²."""
    if value is None:
        return NOTHING
    if not uncertainty:
        digits = significant(value, 7) if 0 < abs(value) < 1e-4 else fixed(value, None)
        return f"{digits} {unit}".strip()
    size = max(abs(value), uncertainty)
    exponent = 0 if 1e-4 <= size < 1e9 else math.floor(math.log10(size))
    value, uncertainty = value / 10.0**exponent, uncertainty / 10.0**exponent
    decimals = decimals_of(uncertainty)
    pair = f"{fixed(value, decimals)} ± {fixed(uncertainty, decimals)}"
    if exponent:
        return f"({pair}){_power(exponent)} {unit}".strip()
    return f"({pair}) {unit}" if unit else pair


@lru_cache(maxsize=1024)
def _formatter(decimals: int | None, size: float, has_decimal_point: bool) -> Callable[..., str]:
    """`fixed` for a whole column, by a short cut where the number is plainly not zero."""
    last_digit = math.inf
    if has_decimal_point and decimals is not None and decimals >= 0:
        last_digit = size * 10.0**-decimals
    scale = _HALF_UP / size
    pattern = f"%.{decimals}f"

    def show(value: float | None, signed: bool = False) -> str:
        if value is None:
            return NOTHING
        if value >= last_digit:
            return "+" + pattern % (value * scale) if signed else pattern % (value * scale)
        return fixed(value / size, decimals, signed)

    return show


def matched(uncertainty: float | None, size: float = 1.0) -> Callable[..., str]:
    """Formats SI values in a unit of that `size`, to the last digit of `uncertainty`."""
    return _formatter(decimals_of(in_unit(uncertainty, size)), size, spoken().decimal_mark == ".")


def not_rounded_below(uncertainty: float, least: float | None, size: float = 1.0) -> float:
    """Raises a U to its next printed digit, if rounding it to the nearest would take it below `least`."""
    decimals = decimals_of(uncertainty / size)
    if not least or decimals is None:
        return uncertainty
    last_digit = size * 10.0**-decimals
    least_steps = math.ceil(least / last_digit / _HALF_UP)
    nearest_steps = math.floor(uncertainty / last_digit * _HALF_UP + 0.5)
    return least_steps * last_digit if nearest_steps < least_steps else uncertainty


def at_most(size: float) -> str:
    """Gives a bound to two digits, which is rounded up."""
    return significant(not_rounded_below(size, size))


@lru_cache(maxsize=256)
def unit_text(unit: str) -> str:
    """Returns the unit as it is typeset."""
    return "" if unit == "1" else _POWER.sub(lambda power: power[0].translate(_RAISED), unit.replace("H2O", "H₂O"))


PROBABILITY = deferred("Probability of conformity [%]")


def probability(row: Mapping[str, Any]) -> str:
    """Never shows certainty, which a normal distribution does not give."""
    if (share := row["conformance_probability"]) is None:
        return NOTHING
    if share > 0.999:
        return with_decimal_mark("> 99.9")
    if share < 0.001:
        return with_decimal_mark("< 0.1")
    return number(100 * share, ".1f")


def is_usual_factor(coverage_factor: float | None) -> bool:
    """A result without a coverage factor of its own has k = 2."""
    return not coverage_factor or round(coverage_factor, 2) == 2


def coverage_note(factor: float | None) -> str:
    return "" if is_usual_factor(factor) else f" (k = {fixed(factor, 2)})"
