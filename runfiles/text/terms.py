"""Uncertainties and permissible errors: sums of terms, parsed and never evaluated."""

import math
import re
from typing import NamedTuple

from runfiles.text.numbers import NUMBER, Style, split_number
from schemas.errors import BadValueError
from schemas.fields import Terms
from schemas.units import Dimension, Unit, parse_unit

_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
# "k = 2", with the factor as its first group, or a distribution, as its second.
COVERAGE = re.compile(rf"[,;]?\s*\(?\s*(?:\bk\s*=\s*([0-9]+(?:[.,][0-9]+)?)|({'|'.join(_DIVISORS)}))\s*\)?", re.I)
_PLUS = re.compile(r"(?<![0-9][eE])\+")
_SCALE = {"%": 1e-2, "ppm": 1e-6, "": 1.0}
_VARIABLE = r"(?:p(?:_?(?:e|ref|abs))?|m|g|a|x|r|rho|ρ|value|reading)"
_RELATIVE = re.compile(
    rf"(%|ppm|)\s*(?:[*·⋅×x]\s*{_VARIABLE}|p|(?:of\s+)?(?:the\s+)?(?:reading|rdg|rd|(?:measured\s+)?value))\.?", re.I
)
OF_SPAN = re.compile(r"(%|ppm)\s*(?:[*·⋅×x]\s*|of\s+)?(?:the\s+)?(?:f\.?\s?s\.?|full[ -]?scale|span|range)", re.I)
_QUADRATIC = re.compile(r"(.*?)\s*[*·⋅×x]\s*p(?:\^|\*\*)?2", re.I)
_CLASS = re.compile(r"(?:accuracy\s+)?(?:class|cl\.?|kl\.?)\s*", re.I)
PLUS_OR_MINUS = re.compile(r"^(?:±|\+/?-)\s*")


class _Term(NamedTuple):
    part: str  # the field of `Terms` that it adds to
    size: float  # in SI
    unit: Unit | None = None


def unit_of_number(written: str, of_label: str) -> str:
    """A unit behind the number comes first. A bare "%" leaves it to a label such as "% FS" to say of what."""
    if not written or (written == "%" and of_label.startswith("%")):
        return of_label
    return written


def _term(
    text: str, dimensions: tuple[Dimension, ...], style: Style, unit: str, water: str | None, is_limit: bool
) -> _Term:
    if is_limit and (accuracy_class := _CLASS.match(text)):
        text = text[accuracy_class.end() :] + " % FS"
    if not NUMBER.match(text):
        raise BadValueError(
            f'"{text[:60]}" is not a term: write a sum such as 0.02 kPa + 8.0e-5 * p, 30 ppm or 0.05 % FS'
        )
    size, rest = split_number(text, style)
    if size < 0:
        raise BadValueError(f'"{text}" is negative: leave out the sign')
    rest = unit_of_number(rest, unit)
    if of_span := OF_SPAN.fullmatch(rest):
        return _Term("of_span", size * _SCALE[of_span[1].lower()])
    if is_limit and rest == "%":
        raise BadValueError(f'"{text}" does not say of what: write "% FS" or "% of reading"')
    if relative := re.fullmatch("(%|ppm)", rest, re.I) or _RELATIVE.fullmatch(rest):
        return _Term("relative", size * _SCALE[relative[1].lower()])
    if (quadratic := _QUADRATIC.fullmatch(rest)) and Dimension.PRESSURE in dimensions:
        return _Term("quadratic", size * parse_unit(quadratic[1], (Dimension.PER_PRESSURE,), water).factor)
    parsed = parse_unit(rest, dimensions, water)
    return _Term("constant", size * parsed.factor, parsed)  # a difference: a temperature's offset does not apply


def _divisor_and_distribution(text: str, unit: str) -> tuple[float, str]:
    coverage = COVERAGE.search(text) or COVERAGE.search(unit)
    if not coverage:
        return 2.0, "normal"
    factor, distribution = coverage.groups()
    if distribution:
        return _DIVISORS[distribution.lower()], distribution.lower()
    divisor = float(factor.replace(",", "."))
    if not 1 <= divisor <= 15:
        raise BadValueError(f"k = {divisor:g} is not a coverage factor: give one from 1 to 15")
    return divisor, "normal"


def parse_terms(
    text: str, dimensions: tuple[Dimension, ...], style: Style, unit: str, water: str | None, is_limit: bool
) -> tuple[Terms, Unit | None]:
    """`unit` is that of the heading or of the cell beside; `is_limit` says that this is a permissible error."""
    divisor, distribution = _divisor_and_distribution(text, unit)
    unit = COVERAGE.sub("", unit).strip()
    text = PLUS_OR_MINUS.sub("", COVERAGE.sub("", text).strip())
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    sums = dict.fromkeys(("constant", "relative", "quadratic", "of_span"), 0.0)
    last_unit: Unit | None = None
    for summand in _PLUS.split(text.removeprefix("+")):
        term = _term(summand.strip(), dimensions, style, unit, water, is_limit)
        if term.unit and last_unit and term.unit.dimension is not last_unit.dimension:
            raise BadValueError(f"{last_unit.name} and {term.unit.name} cannot be added: use one kind of unit")
        sums[term.part] += term.size
        last_unit = term.unit or last_unit
    if sums["relative"] >= 1 or sums["of_span"] >= 1:
        raise BadValueError(f'"{text}" is 100 % or more: add "%" or "ppm", or check the exponent')
    return Terms(**sums, divisor=divisor, distribution=distribution), last_unit
