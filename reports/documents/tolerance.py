"""A run's permissible error in words, with the basis of each of its terms."""

import math
from itertools import groupby
from operator import attrgetter

from reports.language import phrase
from reports.numbers import significant, unit_text
from reports.section import RunData
from reports.stated import Stated, number_text
from schemas.tolerances import Piece
from schemas.units import Dimension


def _amount(value: float, stated: Stated | None, si: str, data: RunData) -> str:
    """Gives it in the unit of that key, if that fits."""
    if stated and stated.unit and stated.unit.dimension.si == si:
        return f"{number_text(value / stated.unit.factor)} {unit_text(stated.unit.name)}"
    return f"{number_text(value / data.size)} {data.unit}" if si == "Pa" else f"{number_text(value)} {si}"


def _pressure(value_pa: float, data: RunData) -> str:
    return _amount(value_pa, data.understood.get("permissible error"), "Pa", data)


def _has_pneumatic_output(data: RunData) -> bool:
    output = data.understood.get("output range")
    return bool(output and output.unit and output.unit.dimension is Dimension.PRESSURE)


def _percent(share: float) -> str:
    return number_text(100 * share)


def _sum(piece: Piece, data: RunData) -> str:
    is_square_root = any(result["characteristic"] == "square root" for result in data["manometer_results"])
    terms = []
    if piece.of_span and not is_square_root:
        terms.append(phrase("{percent} % of the span", percent=_percent(piece.of_span)))
    if piece.of_input_span:
        terms.append(phrase("{percent} % of the span of pressure", percent=_percent(piece.of_input_span)))
    if share := piece.of_output_span + (piece.of_span if is_square_root else 0.0):
        terms.append(phrase("{percent} % of the output's span", percent=_percent(share)))
    if piece.of_output:
        terms.append(phrase("{percent} % of the output above its zero", percent=_percent(piece.of_output)))
    if piece.of_top:
        terms.append(phrase("{percent} % of the upper range limit", percent=_percent(piece.of_top)))
    if piece.relative:
        terms.append(phrase("{percent} % of the pressure", percent=_percent(piece.relative)))
    if constant := piece.constant + piece.input_pa:
        amount = _pressure(constant, data)
        terms.append(phrase("{amount} of the input", amount=amount) if _has_pneumatic_output(data) else amount)
    if piece.quadratic:
        terms.append(f"{significant(piece.quadratic * data.size, 3)} p²/{data.unit}")
    if signal := piece.signal + piece.output_pa:
        amount = _amount(signal, data.understood.get("output range"), piece.signal_si or "Pa", data)
        terms.append(phrase("{amount} of the output", amount=amount))
    if piece.digits:
        count = number_text(piece.digits)
        terms.append(phrase("1 digit") if piece.digits == 1 else phrase("{count} digits", count=count))
    return " + ".join(terms) or "0"


def _part(pieces: list[Piece], data: RunData) -> str:
    """Of the pieces of one part of the range, the greatest counts."""
    limit, *others = (_sum(piece, data) for piece in pieces)
    for other in others:
        limit = phrase("the greater of {one} and {other}", one=limit, other=other)
    first = pieces[0]

    def end(position: float) -> str:
        if first.in_percent:
            return phrase("{percent} % of the range", percent=_percent(position))
        return _pressure(position, data)

    if math.isfinite(first.low) and math.isfinite(first.high):
        return phrase("{limit} from {low} to {high}", limit=limit, low=end(first.low), high=end(first.high))
    if math.isfinite(first.low):
        return phrase("{limit} above {low}", limit=limit, low=end(first.low))
    if math.isfinite(first.high):
        return phrase("{limit} up to {high}", limit=limit, high=end(first.high))
    return limit


def permissible_error_of(data: RunData) -> str:
    if stated := data.understood.get("permissible error"):
        if any(piece.line is not None for piece in stated.value):
            return phrase("the size that is listed for each point")
        return "; ".join(_part(list(pieces), data) for _, pieces in groupby(stated.value, attrgetter("part")))
    if written := data.key("permissible error"):
        return written
    return phrase("class {accuracy_class}", accuracy_class=data.printed("accuracy class"))


def transmission_tolerance_of(data: RunData) -> str:
    stated = data.understood.get("transmission tolerance")
    if not stated:
        return data.printed("transmission tolerance")
    (piece,) = stated.value
    terms = []
    if piece.relative:
        terms.append(phrase("{percent} % of its value", percent=_percent(piece.relative)))
    if (others := piece._replace(relative=0.0)) != Piece():
        terms.append(_sum(others, data))
    return " + ".join(terms) or "0"
