"""Uncertainties and permissible errors: sums of terms, parsed and never evaluated."""

import math
import re

from runfiles.text.numbers import NUMBER, Style, split_number
from schemas.errors import BadValueError
from schemas.fields import Terms
from schemas.units import Dimension, Unit, parse_unit

_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
COVERAGE = re.compile(rf"[,;]?\s*\(?\s*(?:\bk\s*=\s*([0-9]+(?:[.,][0-9]+)?)|({'|'.join(_DIVISORS)}))\s*\)?", re.I)
_PLUS = re.compile(r"(?<![0-9][eE])\+")
_SCALE = {"%": 1e-2, "ppm": 1e-6, "": 1.0}
_VARIABLE = r"(?:p(?:_?(?:e|ref|abs))?|m|g|a|x|r|rho|ρ|value|reading)"
_RELATIVE = re.compile(
    rf"(%|ppm|)\s*(?:[*·⋅×x]\s*{_VARIABLE}|p|(?:of\s+)?(?:the\s+)?(?:reading|rdg|rd|(?:measured\s+)?value))\.?", re.I
)
OF_SPAN = re.compile(r"(%|ppm)\s*(?:[*·⋅×x]\s*|of\s+)?(?:the\s+)?(?:f\.?\s?s\.?|full[ -]?scale|span|range)", re.I)
_QUADRATIC = re.compile(r"(.*?)\s*[*·⋅×x]\s*p(?:\^|\*\*)?2", re.I)


def _term(
    text: str, dimensions: tuple[Dimension, ...], style: Style, unit: str, water: str | None, limit: bool
) -> tuple[str, float, Unit | None]:
    """Returns which part of `Terms` the term is, its size in SI, and its unit if it has one."""
    if limit and (grade := re.match(r"(?:accuracy\s+)?(?:class|cl\.?|kl\.?)\s*", text, re.I)):
        text = text[grade.end() :] + " % FS"
    if not NUMBER.match(text):
        raise BadValueError(
            f'"{text[:60]}" is not a term: write a sum such as 0.02 kPa + 8.0e-5 * p, 30 ppm or 0.05 % FS'
        )
    size, rest = split_number(text, style)
    if size < 0:
        raise BadValueError(f'"{text}" is negative: leave out the sign')
    rest = unit if not rest or (rest == "%" and unit.startswith("%")) else rest
    if of_span := OF_SPAN.fullmatch(rest):
        return "of_span", size * _SCALE[of_span[1].lower()], None
    if limit and rest == "%":
        raise BadValueError(f'"{text}" does not say of what: write "% FS" or "% of reading"')
    if relative := re.fullmatch("(%|ppm)", rest, re.I) or _RELATIVE.fullmatch(rest):
        return "relative", size * _SCALE[relative[1].lower()], None
    if (quadratic := _QUADRATIC.fullmatch(rest)) and Dimension.PRESSURE in dimensions:
        return "quadratic", size * parse_unit(quadratic[1], (Dimension.PER_PRESSURE,), water).factor, None
    parsed = parse_unit(rest, dimensions, water)
    return "constant", size * parsed.factor, parsed  # a difference: a temperature's offset does not apply


def parse_terms(
    text: str, dimensions: tuple[Dimension, ...], style: Style, unit: str, water: str | None, limit: bool
) -> tuple[Terms, Unit | None]:
    """`unit` is that of the heading or of the cell beside; `limit` says that this is a permissible error."""
    divisor, distribution = 2.0, "normal"
    if coverage := COVERAGE.search(text) or COVERAGE.search(unit):
        distribution = (coverage[2] or distribution).lower()
        divisor = _DIVISORS.get(distribution) or float(coverage[1].replace(",", "."))
        if not 1 <= divisor <= 15:
            raise BadValueError(f"k = {divisor:g} is not a coverage factor: give one from 1 to 15")
    text, unit = (COVERAGE.sub("", each).strip() for each in (text, unit))
    text = re.sub(r"^(?:±|\+/?-)\s*", "", text)
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    sums = dict.fromkeys(("constant", "relative", "quadratic", "of_span"), 0.0)
    found: Unit | None = None
    for piece in _PLUS.split(text.removeprefix("+")):
        part, size, parsed = _term(piece.strip(), dimensions, style, unit, water, limit)
        if parsed and found and parsed.dimension is not found.dimension:
            raise BadValueError(f"{found.name} and {parsed.name} cannot be added: use one kind of unit")
        sums[part] += size
        found = parsed or found
    if sums["relative"] >= 1 or sums["of_span"] >= 1:
        raise BadValueError(f'"{text}" is 100 % or more: add "%" or "ppm", or check the exponent')
    return Terms(**sums, divisor=divisor, distribution=distribution), found
