"""Reads the cells in which a sheet has worked something out, so that they can be compared with our results."""

import re
from typing import NamedTuple

from runfiles.cells.source import Source
from runfiles.formats.grid import Stored, style_of
from runfiles.layout.keys import Notation
from runfiles.layout.parts import Key
from runfiles.layout.ticks import OVERALL_VERDICT
from runfiles.text.numbers import EMPTY, NUMBER, Style, split_number, tidy
from runfiles.text.terms import OF_SPAN, unit_of_number
from runfiles.text.values import mass_and_correction
from runfiles.text.words import verdict_in
from schemas.errors import BadValueError
from schemas.runs import Run, SheetResult
from schemas.sheet_results import sheet_result_named
from schemas.units import Dimension, Unit, parse_unit

_SHOWN_DIGITS = 7  # of a stored number that has no format
_RELATIVE = re.compile(r"(%|ppm)\s*(?:of\s+)?(?:the\s+)?(reading|rdg|rd|value)?\.?", re.IGNORECASE)


class Printed(NamedTuple):
    """A number in SI, or as a fraction, and half a unit of its last digit."""

    value: float
    rounding: float
    basis: str  # "span", "reading", "span or reading", or its dimension's SI unit


def _decimals_shown(cell: str, value: float, style: Style) -> int:
    if isinstance(cell, Stored) and cell.decimals is not None:
        return cell.decimals
    number = NUMBER.match(tidy(cell))
    assert number
    mantissa, _, exponent = number[0].lower().partition("e")
    _, _, fraction = mantissa.partition(style.mark or ".")
    decimals = sum(map(str.isdigit, fraction)) - int(exponent or 0)
    if isinstance(cell, Stored):
        magnitude = int(f"{value:e}".partition("e")[2])
        return min(decimals, _SHOWN_DIGITS - 1 - magnitude)
    return decimals


def _share(unit: str) -> tuple[float, str] | None:
    """Gives the size of a unit such as "% FS", and what it is a share of."""
    if match := OF_SPAN.fullmatch(unit):
        basis = "span"
    elif match := _RELATIVE.fullmatch(unit):
        basis = "reading" if match[2] else "span or reading"
    else:
        return None
    return 1e-2 if match[1] == "%" else 1e-6, basis


def printed(
    cell: str, label_unit: str, dimensions: tuple[Dimension, ...], notation: Notation, default_unit: Unit | None = None
) -> Printed:
    """Raises BadValueError if the cell is no number in one of these dimensions."""
    style = style_of(cell, notation.style)
    if Dimension.MASS in dimensions and (terms := mass_and_correction(tidy(cell))):
        nominal, correction = (printed(term, label_unit, dimensions, notation) for term in terms)
        return correction._replace(value=nominal.value + correction.value)
    value, written_unit = split_number(tidy(cell), style)
    unit_text = unit_of_number(written_unit, label_unit)
    if share := _share(unit_text):
        size, basis = share
    else:
        unit = default_unit if default_unit and not unit_text else parse_unit(unit_text, dimensions, notation.water)
        size, basis = unit.factor, unit.dimension.si
    decimals = max(min(_decimals_shown(cell, value, style), 30), -30)
    return Printed(value * size, 0.5 * 10.0**-decimals * size, basis)


def _verdict(cell: str, source: Source) -> Printed | None:
    """A pass is 1 and a fail 0."""
    verdict = verdict_in(cell, source.lab)
    return Printed(float(verdict == "pass"), 0.0, "") if verdict else None


def _number(run: Run, source: Source, index: int, cell: str) -> Printed | None:
    label = source.table.labels[index]
    assert label.field
    if label.field.name == "verdict":
        return _verdict(cell, source)
    try:
        return printed(cell, label.unit, label.field.dimensions, source.notation, run.units.get("reading"))
    except BadValueError:
        return None


def results_in_column(run: Run, source: Source, index: int) -> list[SheetResult] | None:
    """Returns None if a cell is flagged, or is not what the heading says. A correction is taken as an error."""
    label = source.table.labels[index]
    assert label.field
    is_correction = label.field.name == "correction"
    results = []
    for line, cell in zip(run.lines, source.columns[index], strict=True):
        if cell in EMPTY:
            continue
        number = _number(run, source, index, cell)
        if number is None or (line, index) in source.grid.flags:
            return None
        result = SheetResult(
            line=line,
            column_number=index + 1,
            heading=label.name,
            written=str(cell),
            quantity="error" if is_correction else label.field.name,
            direction=label.marks.direction,
            cycle=label.marks.cycle,
            value=-number.value if is_correction else number.value,
            rounding=number.rounding,
            basis=number.basis,
        )
        results.append(result)
    return results


def overall_verdict(key: Key, source: Source) -> SheetResult | None:
    """Reads such as "Result: pass", if the kind has verdicts and it is clear which run is meant."""
    has_one_verdict = source.is_only_run and sheet_result_named("verdict", source.kind)
    if not (has_one_verdict and OVERALL_VERDICT.fullmatch(key.label.name)):
        return None
    verdict = _verdict(key.cells[0], source)
    if verdict is None:
        return None
    return SheetResult(
        line=key.line,
        column_number=key.column,
        heading=key.text,
        written=key.cells[0],
        quantity="overall verdict",
        direction=None,
        cycle=0,
        value=verdict.value,
        rounding=verdict.rounding,
        basis=verdict.basis,
    )
