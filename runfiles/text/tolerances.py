"""Permissible errors as data sheets write them: with digits, by part of the range, or as the greater of two."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from runfiles.text.numbers import NUMBER, Style, split_number
from runfiles.text.terms import PLUS_OR_MINUS, parse_terms
from schemas.errors import BadValueError
from schemas.fields import Terms
from schemas.tolerances import Piece, Tolerance
from schemas.units import SIGNALS, Dimension, Unit, parse_unit

_JOINT = re.compile(r"±|\+/-|(?<![0-9][eE])\+")
_DIGITS = re.compile(r"digits?|dgts?\.?|counts?|lsd|d", re.IGNORECASE)
_OF_TOP = re.compile(r"%\s*(?:of\s+)?(?:the\s+)?(?:url|upper range limit)", re.IGNORECASE)
_SIDE = re.compile(
    r"(?P<term>.*?)\s*\bof\s+(?:the\s+)?(?P<side>input|output)(?:\s+(?P<whole>span|range|reading|value))?",
    re.IGNORECASE,
)
_GRADES = re.compile(r"([0-9.,]+)[-/]([0-9.,]+)[-/]([0-9.,]+)\s*%\s*(?:(?:of\s+)?(?:the\s+)?(?:span|f\.?s\.?))?", re.I)
_GREATER = re.compile(
    r"(.*?)[,(\s]*whichever is (?:the )?(?:greater|larger)\)?|(?:the )?(?:greater|larger) of (.*)", re.IGNORECASE
)
_WHERE = re.compile(
    r"(?P<limit>.*?)\s+(?:from (?P<from>.+?) to (?P<to>.+)|(?:up to|below) (?P<below>.+)|above (?P<above>.+))",
    re.IGNORECASE,
)


def as_piece(terms: Terms) -> Piece:
    return Piece(constant=terms.constant, relative=terms.relative, quadratic=terms.quadratic, of_span=terms.of_span)


def _without_brackets(text: str) -> str:
    """Takes off a leading ±, and a pair of brackets that holds all the rest."""
    text = PLUS_OR_MINUS.sub("", text.strip())
    if not (text.startswith("(") and text.endswith(")")):
        return text
    depths = accumulate((character == "(") - (character == ")") for character in text[:-1])
    return text[1:-1].strip() if all(depths) else text


class _ToleranceReader:
    """Reads the parts of one permissible error, and notes the unit of pressure that it is written in."""

    def __init__(self, style: Style, unit: str, water: str | None) -> None:
        self.style = style
        self.unit = unit
        self.water = water
        self.pressure_unit: Unit | None = None

    def _add_term_of_one_side(self, piece: Piece, written: re.Match[str]) -> Piece:
        """Reads such as "4 mbar of output", "0.5 % of output" or "0.1 % of input span"."""
        term = written["term"]
        if written["whole"] or term.endswith(("%", "ppm")):
            term += f" of {written['whole'] or 'reading'}"
        plain = _ToleranceReader(self.style, self.unit, self.water)._add_term(Piece(), term)
        is_of_output = written["side"].lower() == "output"
        if plain.digits or plain.of_top or plain.quadratic or (plain.signal and not is_of_output):
            raise BadValueError(f'"{written[0]}" is not possible: leave out "of {written["side"]}"')
        if is_of_output:
            return piece._replace(
                output_pa=piece.output_pa + plain.constant,
                of_output=piece.of_output + plain.relative,
                of_output_span=piece.of_output_span + plain.of_span,
                signal=piece.signal + plain.signal,
                signal_si=plain.signal_si or piece.signal_si,
            )
        return piece._replace(
            input_pa=piece.input_pa + plain.constant,
            relative=piece.relative + plain.relative,
            of_input_span=piece.of_input_span + plain.of_span,
        )

    def _add_term(self, piece: Piece, term: str) -> Piece:
        if of_one_side := _SIDE.fullmatch(term):
            if _SIDE.fullmatch(of_one_side["term"]):
                raise BadValueError(f'"{term[:60]}" names two sides: keep one')
            return self._add_term_of_one_side(piece, of_one_side)
        if NUMBER.match(term):
            size, rest = split_number(term, self.style)
            if size >= 0 and _DIGITS.fullmatch(rest):
                return piece._replace(digits=piece.digits + size)
            if size >= 0 and _OF_TOP.fullmatch(rest or self.unit):
                return piece._replace(of_top=piece.of_top + size / 100)
        dimensions = (Dimension.PRESSURE, *SIGNALS)
        terms, unit = parse_terms(term, dimensions, self.style, self.unit, self.water, is_limit=True)
        if unit and unit.dimension is not Dimension.PRESSURE:
            return piece._replace(signal=piece.signal + terms.constant, signal_si=unit.dimension.si)
        self.pressure_unit = unit or self.pressure_unit
        return piece._replace(
            constant=piece.constant + terms.constant,
            relative=piece.relative + terms.relative,
            quadratic=piece.quadratic + terms.quadratic,
            of_span=piece.of_span + terms.of_span,
        )

    def _sum(self, text: str) -> Piece:
        piece = Piece()
        for term in _JOINT.split(_without_brackets(text)):
            piece = self._add_term(piece, term.strip())
        return piece

    def _end(self, size: float, unit: str) -> float:
        if unit.startswith("%"):
            return size * 0.01
        return size * parse_unit(unit, (Dimension.PRESSURE,), self.water).factor

    def _bounds(self, low: str | None, high: str | None) -> tuple[float, float, bool]:
        """Returns both ends, and whether they are shares of the span. The lower may leave its unit to the upper."""
        low_size, low_unit = split_number(low, self.style) if low else (0.0, "")
        high_size, high_unit = split_number(high, self.style) if high else (0.0, low_unit)
        low_unit = low_unit or high_unit
        in_percent = high_unit.startswith("%")
        if low_unit.startswith("%") != in_percent:
            raise BadValueError(f'"{low} to {high}" has a share and a pressure: write both ends alike')
        low_end = self._end(low_size, low_unit) if low else -math.inf
        high_end = self._end(high_size, high_unit) if high else math.inf
        return low_end, high_end, in_percent

    def read_part(self, text: str, number: int) -> list[Piece]:
        """Reads what holds for one part of the range. It has two pieces if the greater of two sums counts."""
        low, high, in_percent = -math.inf, math.inf, False
        if where := _WHERE.fullmatch(text):
            text = where["limit"]
            low, high, in_percent = self._bounds(where["from"] or where["above"], where["to"] or where["below"])
        if greater := _GREATER.fullmatch(_without_brackets(text)):
            options = re.split(r"\s+(?:or|and)\s+", _without_brackets(greater[1] or greater[2] or ""))
        elif " or " in text:
            raise BadValueError('"or" leaves open which of the two counts: add "whichever is greater"')
        else:
            options = [text]
        pieces = map(self._sum, options)
        return [piece._replace(part=number, low=low, high=high, in_percent=in_percent) for piece in pieces]


def _of_grades(percentages: Sequence[str], style: Style) -> Tolerance:
    """Reads "3-2-3 %" as in ASME B40.100: the first quarter of the span, its middle half, and its last quarter."""
    stretches = pairwise((-math.inf, 0.25, 0.75, math.inf))
    pieces = []
    for part, (text, (low, high)) in enumerate(zip(percentages, stretches, strict=True)):
        percent, _ = split_number(text, style)
        pieces.append(Piece(of_span=percent / 100, part=part, low=low, high=high, in_percent=True))
    return Tolerance(tuple(pieces))


def parse_tolerance(text: str, style: Style, unit: str, water: str | None) -> tuple[Tolerance, Unit | None]:
    if grades := _GRADES.fullmatch(PLUS_OR_MINUS.sub("", text)):
        return _of_grades(grades.groups(), style), None
    reader = _ToleranceReader(style, unit, water)
    pieces = []
    for number, part in enumerate(text[:500].split(";")):
        pieces += reader.read_part(part.strip(), number)
    return Tolerance(tuple(pieces)), reader.pressure_unit


def tolerance_by_row(values: Sequence[Terms | Tolerance | None], lines: Sequence[int]) -> Tolerance:
    """Joins a column that has a permissible error for each point."""
    pieces = []
    for value, line in zip(values, lines, strict=True):
        if isinstance(value, Tolerance):
            pieces += [piece._replace(line=line) for piece in value.pieces]
        elif value is not None:
            pieces.append(as_piece(value)._replace(line=line))
    return Tolerance(tuple(pieces))
