"""Reads the cells in which a sheet has worked something out, so that they can be compared with our results."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from runfiles.formats.grid import Stored, style_of
from runfiles.text.labels import Label
from runfiles.text.numbers import EMPTY, NUMBER, Style, split_number, tidy
from runfiles.text.terms import OF_SPAN
from runfiles.text.words import VERDICTS, in_our_words
from schemas.errors import BadValueError
from schemas.runs import Claim
from schemas.units import Dimension, Unit, parse_unit

if TYPE_CHECKING:
    from runfiles.cells import CellReader

_SHOWN_DIGITS = 7  # of a stored number that has no format
_RELATIVE = re.compile(r"(%|ppm)\s*(?:of\s+)?(?:the\s+)?(reading|rdg|rd|value)?\.?", re.IGNORECASE)


class Printed(NamedTuple):
    """A number in SI, or as a fraction, and half a unit of its last digit."""

    value: float
    rounding: float
    basis: str  # "span", "reading", "span or reading", or its dimension's SI unit


def printed(
    cell: str, unit: str, style: Style, dimensions: tuple[Dimension, ...], usual: Unit | None, water: str | None
) -> Printed:
    """Raises BadValueError if the cell is no number in one of these dimensions. `usual` is the default unit."""
    text = tidy(cell)
    value, own_unit = split_number(text, style_of(cell, style))
    unit = unit if not own_unit or (own_unit == "%" and unit.startswith("%")) else own_unit
    mantissa, _, exponent = NUMBER.match(text)[0].lower().partition("e")  # type: ignore[index]
    decimals = len(re.sub(r"\D", "", mantissa.partition(style_of(cell, style).mark or ".")[2])) - int(exponent or 0)
    if isinstance(cell, Stored):
        significant = _SHOWN_DIGITS - 1 - int(f"{value:e}".partition("e")[2])
        decimals = min(decimals, significant) if cell.decimals is None else cell.decimals
    if relative := OF_SPAN.fullmatch(unit) or _RELATIVE.fullmatch(unit):
        size = 1e-2 if relative[1] == "%" else 1e-6
        basis = "span" if relative.re is OF_SPAN else "reading" if relative[2] else "span or reading"
    else:
        parsed = usual if usual and not unit else parse_unit(unit, dimensions, water)
        size, basis = parsed.factor, parsed.dimension.si
    return Printed(value * size, 0.5 * 10.0 ** -max(min(decimals, 30), -30) * size, basis)


def claims_in(reader: "CellReader", index: int, label: Label, cells: Sequence[str]) -> list[Claim] | None:
    """Returns None if a cell is not what the heading says, and the column is then only kept."""
    assert label.field
    found, usual = [], reader.run.units.get("reading")
    for line, cell in zip(reader.run.lines, cells, strict=True):
        if cell in EMPTY:
            continue
        if (line, index) in reader.sheet.doubts:
            return None
        if label.field.name == "verdict":
            if not (verdict := VERDICTS.get(in_our_words(cell, reader.lab))):
                return None
            number = Printed(float(verdict == "pass"), 0.0, "")
        else:
            try:
                number = printed(cell, label.unit, reader.style, label.field.dimensions, usual, reader.water)
            except BadValueError:
                return None
        sign = -1 if label.field.name == "correction" else 1
        quantity = label.field.name.replace("correction", "error")
        found.append(
            Claim(
                line,
                index + 1,
                label.name,
                str(cell),
                quantity,
                label.marks.direction,
                label.marks.cycle,
                sign * number.value,
                number.rounding,
                number.basis,
            )
        )
    return found
