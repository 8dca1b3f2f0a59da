"""The deviations of one gauge's certificate, from the quantities of a DCC."""

import math
import re
from bisect import bisect
from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.dcc_quantities import OF_A_GAUGE, Quantity, number_cell, uncertainty_cell
from runfiles.formats.dcc_results import HOW_TO_PART
from runfiles.formats.dcc_subjects import Subject
from runfiles.formats.dcc_xml import Cell, listed, names_of, refusal
from runfiles.formats.dsi import Value
from runfiles.text.labels import mapped
from schemas.settings import Lab

_OF_THE_SPAN = re.compile(r"(?i)(?<![a-z])(?:span|f\.?s\.?o?|full[ -]?scale|of (?:the )?range)(?![a-z])|spanne|endwert")
_OF_THE_READING = re.compile(r"(?i)of (?:the )?(?:reading|rdg|indication|value)|messwert")
_A_MODULE = re.compile(
    r"(?i)\b(?:module?|channel|kanal|sensor|transducer|port|(?:low|high)[ -]range|range [0-9a-z]$)\b"
)
_SAME_POINT = 0.1  # of the distance to the next point
_SAME_PRESSURE = 0.01  # of the pressure


class Point(NamedTuple):
    pressure_pa: float
    deviation: Value
    of_pressure: Element
    of_deviation: Element


class Curve(NamedTuple):
    holder: Element  # the result or the list that it stands in
    subject: Subject
    direction: str | None
    deviations: list[Quantity]
    references: list[Quantity]
    readings: list[Quantity]


def _by_table(quantities: list[Quantity]) -> dict[Element, list[Quantity]]:
    """A list with a column of pressures is a table of its own. Else a result is one, with rows or columns as lists."""
    lists = {
        quantity.path[-2] for quantity in quantities if quantity.role == "reference pressure" and quantity.values[1:]
    }
    lists &= {quantity.path[-2] for quantity in quantities if quantity.role in OF_A_GAUGE}
    tables = defaultdict(list)
    for quantity in quantities:
        parent = quantity.path[-2]
        is_one_of_several = parent in lists and (names_of(parent) or len(lists) > 1)
        tables[parent if is_one_of_several else quantity.result].append(quantity)
    return tables


def _beside(table: list[Quantity], role: str, subject: Subject, direction: str | None) -> list[Quantity]:
    """Picks the columns that go with a deviation. One that is marked as it is goes before one that serves several."""
    fitting = [
        quantity
        for quantity in table
        if quantity.role == role and quantity.subject.agrees_with(subject) and quantity.direction in (None, direction)
    ]
    return [
        quantity for quantity in fitting if (quantity.subject, quantity.direction) == (subject, direction)
    ] or fitting


def _units(quantities: list[Quantity]) -> set[str]:
    return {value.unit for quantity in quantities for value in quantity.values}


def _curve(holder: Element, table: list[Quantity], deviations: list[Quantity]) -> Curve | None:
    """Returns None for what is no pressure gauge's, such as a thermometer's."""
    subject, direction = deviations[0].subject, deviations[0].direction
    references = _beside(table, "reference pressure", subject, direction)
    is_of_pressures = "Pa" in _units(references + deviations)
    if _units(references) == {"Pa"} and _units(deviations) <= {"Pa", ""}:
        return Curve(holder, subject, direction, deviations, references, _beside(table, "reading", subject, direction))
    if is_of_pressures and references:
        units = ", ".join(sorted(unit or "1" for unit in _units(references + deviations)))
        advice = 'enter it by hand, or map its name to "ignore" under [names] in a form description'
        raise refusal(holder, f"its units ({units}) are not all D-SI's units of pressure: {advice}")
    return None


def curves_of(quantities: list[Quantity]) -> list[Curve]:
    curves: list[Curve] = []
    for holder, table in _by_table(quantities).items():
        role = next((role for role in OF_A_GAUGE if any(quantity.role == role for quantity in table)), None)
        columns = defaultdict(list)
        for quantity in table:
            if role and quantity.role == role:
                columns[quantity.subject, quantity.direction].append(quantity)
        # Up and down may be given as readings beside the mean deviation.
        for quantity in table:
            is_covered = any(column[0].role == role for key, column in columns.items() if key[1] == quantity.direction)
            if quantity.role == "reading" and quantity.direction and not is_covered:
                columns[quantity.subject, quantity.direction].append(quantity)
        curves += filter(None, [_curve(holder, table, deviations) for deviations in columns.values()])
    return curves


def _standard_uncertainty(value: Value) -> float:
    return (value.uncertainty or 0.0) / value.coverage_factor


def _difference(reading: Value, reference: Value) -> Value:
    """The reading minus the reference pressure, with the standard uncertainty that follows from theirs."""
    stated = [_standard_uncertainty(value) for value in (reference, reading) if value.uncertainty is not None]
    return Value(reading.value - reference.value, "Pa", math.hypot(*stated) if stated else None, coverage_factor=1.0)


def _is_of_the_span(quantity: Quantity, lab: Lab) -> bool:
    """The nearest text that names a basis counts. Without any, a relative deviation is of the pressure."""
    meanings = [mapped(name, lab) or "" for name in quantity.names]
    labels = [
        label.text or "" for tag in ("label", "labelXMLList") for label in quantity.element.iterfind(f".//{{*}}{tag}")
    ]
    texts = [*meanings, *quantity.names, *labels]
    for element in reversed(quantity.path[1:]):
        texts += [*names_of(element), *names_of(element, "description")]
    for text in texts:
        is_about_a_share = text in meanings or text in quantity.names or re.search("%|percent|relativ", text.lower())
        if is_about_a_share and (_OF_THE_SPAN.search(text) or _OF_THE_READING.search(text)):
            return not _OF_THE_READING.search(text)
    return False


def _in_pascal(quantity: Quantity, span_pa: float | None, lab: Lab) -> list[Value]:
    """Turns shares of the span into pressures. Shares of the pressure stay as they are."""
    if "" not in _units([quantity]) or not _is_of_the_span(quantity, lab):
        return quantity.values
    if not span_pa:
        advice = 'give the "range" under [constants] in a form description'
        raise refusal(quantity.element, f"this is a share of the span, which the DCC does not state: {advice}")
    return [value if value.unit else _scaled(value, span_pa) for value in quantity.values]


def _scaled(share: Value, pressure_pa: float) -> Value:
    uncertainty = None if share.uncertainty is None else share.uncertainty * abs(pressure_pa)
    return Value(share.value * pressure_pa, "Pa", uncertainty, share.coverage_factor)


def _points(curve: Curve, span_pa: float | None, lab: Lab) -> list[Point]:
    """A deviation without an uncertainty has that of its reading."""
    role = curve.deviations[0].role
    references = [(value, quantity.element) for quantity in curve.references for value in quantity.values]
    values = [
        (value, quantity.element) for quantity in curve.deviations for value in _in_pascal(quantity, span_pa, lab)
    ]
    readings = [value for quantity in curve.readings for value in quantity.values]
    if len(values) != len(references):
        holders = listed([quantity.element for quantity in curve.deviations])
        message = f"there are {len(references)} reference pressures, and {len(values)} of the {role}, in {holders}"
        raise refusal(curve.holder, f"{message}. {HOW_TO_PART}")
    has_readings = len(readings) == len(references) and _units(curve.readings) == {"Pa"}
    points = []
    for index, ((reference, of_pressure), (value, of_deviation)) in enumerate(zip(references, values, strict=True)):
        if role == "reading" and not value.unit:
            raise refusal(of_deviation, "a reading needs a unit of pressure: enter this certificate by hand")
        if role == "reading":
            value = _difference(value, reference)
        elif not value.unit:
            value = _scaled(value, reference.value)
        if role == "correction":
            value = value._replace(value=-value.value)
        if value.uncertainty is None and has_readings and readings[index].uncertainty is not None:
            value = _difference(readings[index], reference)._replace(value=value.value)
        points.append(Point(reference.value, value, of_pressure, of_deviation))
    return points


def _joined(curves: list[Curve], span_pa: float | None, lab: Lab) -> list[Point]:
    """Several results are one curve only if each covers other pressures, as when two standards share a range."""
    parts = [_points(curve, span_pa, lab) for curve in curves]
    ends = sorted(
        (min(point.pressure_pa for point in part), max(point.pressure_pa for point in part)) for part in parts
    )
    overlap = any(low - high <= _SAME_PRESSURE * abs(high) / 10 for (_, high), (low, _) in pairwise(ends))
    titles = {
        " ".join(name for element in curve.deviations[0].path[:-1] for name in names_of(element)) for curve in curves
    }
    are_modules = len(titles) > 1 and any(map(_A_MODULE.search, titles))
    if overlap or are_modules:
        holders = [curve.holder if names_of(curve.holder) else curve.deviations[0].result for curve in curves]
        raise refusal(holders[-1], f"one item has several curves, in {listed(holders)}. {HOW_TO_PART}")
    return [point for part in parts for point in part]


def _partners(points: list[Point], others: list[Point]) -> list[int | None]:
    """Gives, for each of the others, the index of the point at its pressure."""
    order = sorted(range(len(points)), key=lambda index: points[index].pressure_pa)
    pressures = [points[index].pressure_pa for index in order]
    partners: list[int | None] = []
    for other in others:
        above = bisect(pressures, other.pressure_pa)
        candidates = range(max(above - 1, 0), min(above + 1, len(pressures)))
        _, nearest = min((abs(pressures[rank] - other.pressure_pa), rank) for rank in candidates)
        gaps = [high - low for low, high in pairwise(pressures[max(nearest - 1, 0) : nearest + 2])]
        reach = _SAME_POINT * min(gaps) if gaps else _SAME_PRESSURE * abs(pressures[nearest])
        partners.append(order[nearest] if abs(pressures[nearest] - other.pressure_pa) <= reach else None)
    return partners


def _is_repeated(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_PRESSURE)


def _by_direction(points: list[Point], holder: Element) -> dict[str | None, list[Point]]:
    """Parts a list that goes up and comes down again. In negative gauge mode, up is away from zero."""
    pressures = [point.pressure_pa for point in points]
    steps = [after - before for before, after in pairwise(pressures)]
    if all(step > 0 for step in steps) or all(step < 0 for step in steps):
        return {None: points}
    sign = math.copysign(1, steps[0])
    turn = next(index for index, step in enumerate(steps) if sign * step <= 0) + 1
    if (
        turn > 2
        and abs(steps[turn - 2]) < _SAME_POINT * abs(steps[turn - 3])
        and _is_repeated(*pressures[turn - 2 : turn])
    ):
        turn -= 1  # the top point was read twice
    out, back = points[:turn], points[turn:]
    turns_once = all(sign * step < 0 for step in steps[turn:])
    if turns_once and any(partner is not None for partner in _partners(out, back)):
        is_negative = max(pressures) < _SAME_PRESSURE * abs(min(pressures))
        return {"up": out, "down": back} if (sign > 0) != is_negative else {"up": back, "down": out}
    if any(_is_repeated(low, high) for low, high in pairwise(sorted(pressures))):
        raise refusal(holder, "its pressures come in several series: enter their means by hand")
    return {None: points}


def _mean(points: list[Point]) -> Point:
    """It has the larger uncertainty, as up and down share their reference."""
    least_certain = max(
        points, key=lambda point: (point.deviation.uncertainty is None, _standard_uncertainty(point.deviation))
    )
    deviation = least_certain.deviation._replace(value=fmean(point.deviation.value for point in points))
    return least_certain._replace(pressure_pa=fmean(point.pressure_pa for point in points), deviation=deviation)


def _means(up: list[Point], down: list[Point]) -> list[Point]:
    groups = [[point] for point in up]
    for point, partner in zip(down, _partners(up, down), strict=True):
        if partner is None:
            groups.append([point])
        else:
            groups[partner].append(point)
    return list(map(_mean, groups))


def _directed_column(means: list[Point], points: list[Point]) -> list[Cell]:
    column: list[Cell] = [("", None)] * len(means)
    for point, partner in zip(points, _partners(means, points), strict=True):
        if partner is not None:
            column[partner] = (number_cell(point.deviation.value), point.of_deviation)
    return column


def gauge_table(curves: list[Curve], span_pa: float | None, lab: Lab) -> list[list[Cell]]:
    """Gives the heading and rows of one subject's curves: the stated or the computed means, and up and down."""
    by_direction = {
        direction: _joined(of_direction, span_pa, lab)
        for direction in (None, "up", "down")
        if (of_direction := [curve for curve in curves if curve.direction == direction])
    }
    if len(curves) == 1 and None in by_direction:
        by_direction = _by_direction(by_direction[None], curves[0].deviations[0].result)
    if len(by_direction) == 1:
        (means,) = by_direction.values()
        by_direction = {}
    elif None in by_direction:
        means = by_direction.pop(None)
    else:
        means = _means(by_direction["up"], by_direction["down"])
    first = means[0]
    heading: list[Cell] = [("reference pressure [Pa]", first.of_pressure)]
    heading += [("deviation [Pa]", first.of_deviation), ("uncertainty", first.of_deviation)]
    rows: list[list[Cell]] = [
        [
            (number_cell(point.pressure_pa), point.of_pressure),
            (number_cell(point.deviation.value), point.of_deviation),
            (uncertainty_cell(point.deviation), point.of_deviation),
        ]
        for point in means
    ]
    for direction, points in by_direction.items():
        heading.append((f"deviation {direction} [Pa]", points[0].of_deviation))
        for row, cell in zip(rows, _directed_column(means, points), strict=True):
            row.append(cell)
    return [heading, *rows]
