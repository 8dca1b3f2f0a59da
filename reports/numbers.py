"""Numbers for people: an uncertainty has two significant digits, and its value is rounded to match."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

_HALF_UP = 1 + 1e-12  # a half goes away from zero, though its binary neighbour lies just below
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NOTHING = "–"


def decimals_of(uncertainty: float | None, digits: int = 2) -> int | None:
    """The decimal places that show it to so many significant digits."""
    if not uncertainty:
        return None
    return digits - 1 - int(f"{abs(uncertainty) * _HALF_UP:.{digits - 1}e}".partition("e")[2])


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
    if not text.strip("-0."):
        return text.lstrip("-")
    return "−" + text[1:] if value < 0 else "+" * signed + text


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
        return f"{significant(value, 7) if 0 < abs(value) < 1e-4 else fixed(value, None)} {unit}".strip()
    size = max(abs(value), uncertainty)
    exponent = 0 if 1e-4 <= size < 1e9 else math.floor(math.log10(size))
    value, uncertainty = value / 10.0**exponent, uncertainty / 10.0**exponent
    pair = f"{fixed(value, decimals_of(uncertainty))} ± {fixed(uncertainty, decimals_of(uncertainty))}"
    return f"({pair}){_power(exponent) if exponent else ''} {unit}".strip() if unit or exponent else pair


@lru_cache(maxsize=1024)
def _formatter(decimals: int | None, size: float) -> Callable[..., str]:
    """`fixed` for a whole column, by a short cut where the number is plainly not zero."""
    least, scale = math.inf if decimals is None or decimals < 0 else size * 10.0**-decimals, _HALF_UP / size
    pattern = f"%.{decimals}f"

    def show(value: float | None, signed: bool = False) -> str:
        if value is None:
            return NOTHING
        if value >= least:
            return "+" + pattern % (value * scale) if signed else pattern % (value * scale)
        return fixed(value / size, decimals, signed)

    return show


def matched(uncertainty: float | None, size: float = 1.0) -> Callable[..., str]:
    """Formats SI values in a unit of that `size`, to the last digit of `uncertainty`."""
    return _formatter(decimals_of(uncertainty and uncertainty / size), size)


@lru_cache(maxsize=256)
def unit_text(unit: str) -> str:
    """Returns the unit as it is typeset."""
    return "" if unit == "1" else unit.replace("H2O", "H₂O").replace("2", "²").replace("3", "³")


PROBABILITY = "Probability of conformity [%]"


def probability(row: Mapping[str, Any]) -> str:
    """Never shows certainty, which a normal distribution does not give."""
    if (share := row["conformance_probability"]) is None:
        return NOTHING
    return "> 99.9" if share > 0.999 else "< 0.1" if share < 0.001 else f"{100 * share:.1f}"


def coverage_note(factor: float | None) -> str:
    return f" (k = {factor:.2f})" if factor and round(factor, 2) != 2 else ""
