"""Rows of a weight set's certificate that are the total of the rows above them."""

import re
from typing import NamedTuple

from runfiles.text.words import in_our_words
from schemas.errors import Fault
from schemas.runs import Run, SheetResult
from schemas.settings import Lab

_WEIGHED_APART = 1e-5  # how far a total may be from the sum of its parts, as it may have been weighed on its own
_MOST_PARTS = 200
_TOTAL = re.compile(
    r"\b(?:(?:sub|grand ?)?tota+l[et]?|sum|summ[ae]|somm[ae]|s[ou]ma|gesamt\w*|insgesamt|celkem|razem|итого|всего|"
    r"összesen|yhteensä|toplam|合计|合計|总计|합계)\b|^[Σ∑]$",
    re.IGNORECASE,
)


class _Weight(NamedTuple):
    line: int
    name: str
    mass_kg: float
    rounding_kg: float  # half a unit of the mass's last digit


def _sum_kg(parts: list[_Weight]) -> float:
    return sum(part.mass_kg for part in parts)


def _rounding_kg(total: _Weight, parts: list[_Weight]) -> float:
    """A part with few digits, such as 5 kg, is taken to be exact."""
    return total.rounding_kg + sum(part.rounding_kg for part in parts if part.rounding_kg < 1e-4 * part.mass_kg)


def _parts_of(total: _Weight, above: list[_Weight], share: float) -> list[_Weight]:
    """Returns the rows right above this one that add up to it, to their printed digits and this share of it."""
    for start in range(max(len(above) - _MOST_PARTS, 0), len(above) - 1):
        parts = above[start:]
        if abs(_sum_kg(parts) - total.mass_kg) <= _rounding_kg(total, parts) + share * total.mass_kg:
            return parts
    return []


def _drop_grand_total(run: Run, total: _Weight, parts: list[_Weight]) -> None:
    """Takes the last row out of the table, and keeps it as one of the sheet's results."""
    column_number, _ = run.headings.get(("mass", 0), (None, ""))
    result = SheetResult(
        line=total.line,
        column_number=column_number,
        heading=total.name,
        written=f"{total.mass_kg:.10g} kg",
        quantity="total",
        direction=None,
        cycle=0,
        value=total.mass_kg,
        rounding=_rounding_kg(total, parts),
        basis="kg",
        ours=_sum_kg(parts),
    )
    run.sheet_results.append(result)
    run.lines = run.lines[:-1]
    run.table = {slot: values[:-1] for slot, values in run.table.items()}


def _check_unnamed_total(run: Run, last: _Weight, above: list[_Weight]) -> list[Fault]:
    """In a set such as 1, 2, 2, 5 kg, the last weight is a sum by design. Odd digits, or a word for a name, are not."""
    parts = _parts_of(last, above, _WEIGHED_APART / 100)
    if len(parts) < 3:
        return []
    has_many_digits = last.rounding_kg < 1e-5 * last.mass_kg
    has_odd_digits = has_many_digits and last.mass_kg % (200 * last.rounding_kg) > last.rounding_kg
    is_named_by_a_word = len(last.name) > 2 and not re.search(r"\d", last.name)
    if (has_odd_digits and parts == above) or is_named_by_a_word:
        advice = 'name it "Total" if it is one; if it is a weight, move its row up'
        return [run.locate(f'"{last.name}" is the sum of {len(parts)} rows above it: {advice}', "weight", last.line)]
    return []


def take_totals(run: Run, roundings_kg: list[float], lab: Lab) -> list[Fault]:
    """The total of all weights is no weight. A total of some stands for its parts, and can be loaded in their place."""
    names, masses = run.values("weight"), run.values("mass_kg")
    if None in masses or None in names:
        return []
    weights = list(map(_Weight, run.lines, names, masses, roundings_kg))
    singles: list[_Weight] = []  # the weights so far that are no totals
    names_of_parts: dict[int, str] = {}  # by the line of their total
    faults = []
    for weight in weights:
        is_last = weight is weights[-1]
        if not (_TOTAL.search(weight.name) or in_our_words(weight.name, lab) == "total"):
            if is_last:
                faults += _check_unnamed_total(run, weight, singles)
            singles.append(weight)
        elif parts := _parts_of(weight, singles, _WEIGHED_APART):
            if is_last and parts == singles:
                _drop_grand_total(run, weight, parts)
            else:
                names_of_parts[weight.line] = "+".join(part.name for part in parts)
        else:
            if len(singles) > 1 and (is_last or _TOTAL.fullmatch(weight.name)):
                message = f'"{weight.name}" is not the sum of the rows above it: mend it, or put "# " before it'
                faults.append(run.locate(message, "mass", weight.line))
            singles.append(weight)
    if names_of_parts:
        run.table["parts", 0] = [names_of_parts.get(line) for line in run.lines]
    return faults
