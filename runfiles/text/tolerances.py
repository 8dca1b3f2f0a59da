"""Permissible errors as data sheets write them: with digits, by part of the range, or as the greater of two."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from runfiles.text.numbers import NUMBER, Style, split_number
from runfiles.text.terms import parse_terms
from schemas.errors import BadValueError
from schemas.fields import Terms
from schemas.runs import Run
from schemas.tolerances import Piece, Tolerance
from schemas.units import SIGNALS, Dimension, Unit, parse_unit

_SUMMED = ("constant", "relative", "quadratic", "of_span")
_SIGN = re.compile(r"^(?:±|\+/?-)\s*")
_JOINT = re.compile(r"±|\+/-|(?<![0-9][eE])\+")
_DIGITS = re.compile(r"digits?|dgts?\.?|counts?|lsd|d", re.IGNORECASE)
_OF_TOP = re.compile(r"%\s*(?:of\s+)?(?:the\s+)?(?:url|upper range limit)", re.IGNORECASE)
_GRADES = re.compile(r"([0-9.,]+)[-/]([0-9.,]+)[-/]([0-9.,]+)\s*%\s*(?:(?:of\s+)?(?:the\s+)?(?:span|f\.?s\.?))?", re.I)
_GREATER = re.compile(
    r"(.*?)[,(\s]*whichever is (?:the )?(?:greater|larger)\)?|(?:the )?(?:greater|larger) of (.*)", re.IGNORECASE
)
_WHERE = re.compile(r"(.*?)\s+(?:from (.+?) to (.+)|(?:up to|below) (.+)|above (.+))", re.IGNORECASE)


def as_piece(terms: Terms, line: int | None = None) -> Piece:
    return Piece(*terms[:4], line=line)


class _Reader:
    def __init__(self, style: Style, unit: str, water: str | None) -> None:
        self.style, self.unit, self.water = style, unit, water
        self.found: Unit | None = None

    def sum(self, text: str) -> Piece:
        piece, text = Piece(), re.sub(r"^\((.*)\)$", r"\1", _SIGN.sub("", text.strip()))
        for term in map(str.strip, _JOINT.split(text)):
            size, rest = split_number(term, self.style) if NUMBER.match(term) else (-1.0, "")
            if size >= 0 and _DIGITS.fullmatch(rest):
                piece = piece._replace(digits=piece.digits + size)
                continue
            if size >= 0 and _OF_TOP.fullmatch(rest or self.unit):
                piece = piece._replace(of_top=piece.of_top + size / 100)
                continue
            terms, unit = parse_terms(term, (Dimension.PRESSURE, *SIGNALS), self.style, self.unit, self.water, True)
            if unit and unit.dimension is not Dimension.PRESSURE:
                piece = piece._replace(signal=piece.signal + terms.constant, signal_si=unit.dimension.si)
            else:
                self.found = unit or self.found
                piece = piece._replace(**{name: getattr(piece, name) + getattr(terms, name) for name in _SUMMED})
        return piece

    def bounds(self, low: str | None, high: str | None) -> tuple[float, float, bool]:
        """The lower end may leave its unit to the upper one."""
        ends = [split_number(each, self.style) if each else None for each in (low, high)]
        last = next(end[1] for end in reversed(ends) if end)
        units = [end and (end[1] or last) for end in ends]
        if len({unit.startswith("%") for unit in units if unit is not None}) > 1:
            raise BadValueError(f'"{low} to {high}" has a share and a pressure: write both ends alike')
        first, second = (
            end[0]
            * (0.01 if last.startswith("%") else parse_unit(unit or "", (Dimension.PRESSURE,), self.water).factor)
            if end
            else open_end
            for end, unit, open_end in zip(ends, units, (-math.inf, math.inf), strict=True)
        )
        return first, second, last.startswith("%")

    def part(self, text: str, number: int) -> list[Piece]:
        low, high, in_percent = -math.inf, math.inf, False
        if where := _WHERE.fullmatch(text):
            text, (low, high, in_percent) = where[1], self.bounds(where[2] or where[5], where[3] or where[4])
        greater = _GREATER.fullmatch(text)
        options = re.split(r"\s+(?:or|and)\s+", greater[1] or greater[2] or "") if greater else [text]
        if not greater and " or " in text:
            raise BadValueError('"or" leaves open which of the two counts: add "whichever is greater"')
        return [self.sum(each)._replace(part=number, low=low, high=high, in_percent=in_percent) for each in options]


def parse_tolerance(text: str, style: Style, unit: str, water: str | None) -> tuple[Tolerance, Unit | None]:
    if grades := _GRADES.fullmatch(_SIGN.sub("", text)):  # as ASME B40.100 has them: the middle half, and two quarters
        stretches = pairwise((-math.inf, 0.25, 0.75, math.inf))
        return Tolerance(
            tuple(
                Piece(of_span=split_number(size, style)[0] / 100, part=part, low=low, high=high, in_percent=True)
                for part, (size, (low, high)) in enumerate(zip(grades.groups(), stretches, strict=True))
            )
        ), None
    reader = _Reader(style, unit, water)
    parts = [reader.part(each.strip(), number) for number, each in enumerate(text[:500].split(";"))]
    return Tolerance(tuple(piece for part in parts for piece in part)), reader.found


def by_row(values: Sequence[Terms | Tolerance | None], lines: Sequence[int]) -> Tolerance:
    """Joins a column that has a permissible error for each point."""
    return Tolerance(
        tuple(
            piece._replace(line=line)
            for value, line in zip(values, lines, strict=True)
            if value is not None
            for piece in (value.pieces if isinstance(value, Tolerance) else [as_piece(value)])
        )
    )


def take_pieces(run: Run) -> None:
    """Moves the permissible error into `run.tolerance`, unless it is one sum of terms in pressure."""
    value, units = run.keys.get("permissible_error"), run.units
    output, own = units.get("output_range"), units.get("permissible_error")
    of_output = output and own and "range" in units and own.factor == output.factor != units["range"].factor
    # The span of a square root is that of its output, and a pneumatic output has a unit of pressure.
    if isinstance(value, Terms) and (of_output or run.keys.get("transfer_function") == "square root"):
        value = Tolerance((as_piece(value),))
    if isinstance(value, Tolerance):
        run.tolerance = [
            each._replace(constant=0.0, signal=each.constant, signal_si="Pa") if of_output else each
            for each in value.pieces
        ]
        run.keys["permissible_error"] = Terms()
