"""Certificates as they are printed: the same thing said in several columns, and totals beside their parts."""

import re
from collections import defaultdict
from itertools import combinations
from statistics import fmean
from typing import TYPE_CHECKING

from runfiles.claims import Printed, printed
from runfiles.text.labels import Label
from runfiles.text.numbers import EMPTY
from runfiles.text.words import in_our_words
from schemas.errors import BadValueError
from schemas.runs import Claim
from schemas.units import Dimension

if TYPE_CHECKING:
    from runfiles.cells import CellReader

_WEIGHED_APART = 1e-5  # how far a total may be from the sum of its parts, as it may have been weighed on its own
_MOST_PARTS = 200
_TOTAL = re.compile(
    r"\b(?:(?:sub|grand ?)?tota+l[et]?|sum|summ[ae]|somm[ae]|s[ou]ma|gesamt\w*|insgesamt|celkem|razem|итого|всего|"
    r"összesen|yhteensä|toplam|合计|合計|总计|합계)\b|^[Σ∑]$",
    re.IGNORECASE,
)
_OF_A_GAUGE = ("reading", "deviation", "correction")
_NOISE = 1e-12


def is_worked_in(label: Label) -> bool:
    """Tells whether a column gives its values only together with others, and so is left to this module."""
    relative = label.unit.lower().startswith(("%", "ppm"))
    in_mass = label.unit.lower() in ("kg", "g", "mg", "µg", "μg", "ug", "lb", "oz")
    return bool(label.field and label.field.name in _OF_A_GAUGE and (label.marks.direction or relative or in_mass))


def _numbers(reader: "CellReader", index: int, dimension: Dimension, tell: bool) -> list[Printed | None]:
    label, found = reader.table.labels[index], list[Printed | None]()
    for line, cell in zip(reader.run.lines, reader.cells_of(index), strict=True):
        try:
            found.append(
                None if cell in EMPTY else printed(cell, label.unit, reader.style, (dimension,), None, reader.water)
            )
        except BadValueError as error:
            found.append(None)
            if tell:
                reader.fault(str(error), label.name, line, index + 1)
    return [each and each._replace(value=-each.value) for each in found] if reader.is_reversed(label) else found


def _columns(reader: "CellReader", *names: str) -> list[int]:
    return [index for index, each in enumerate(reader.table.labels) if each.field and each.field.name in names]


def _as_deviation(reader: "CellReader", index: int, number: Printed, reference: Printed) -> Printed:
    label, size = reader.table.labels[index], 1.0
    assert label.field
    if number.basis == "span":
        if "range" not in reader.run.keys:
            raise BadValueError('"% FS" needs a "range": add it, or use a unit')
        size = abs(reader.run.keys["range"].high - reader.run.keys["range"].low)
    elif number.basis != "Pa":
        size = reference.value
    if label.field.name == "reading":
        return Printed(number.value * size - reference.value, number.rounding * abs(size) + reference.rounding, "Pa")
    return Printed(
        number.value * size * (-1 if label.field.name == "correction" else 1), number.rounding * abs(size), "Pa"
    )


def _deviations(reader: "CellReader") -> None:
    """Every column that gives a deviation must give the same one, to its printed digits."""
    run, labels, columns = reader.run, reader.table.labels, _columns(reader, *_OF_A_GAUGE)
    derived = any(is_worked_in(labels[index]) for index in columns)
    if not (references := _columns(reader, "reference pressure")) or (len(columns) < 2 and not derived):
        return
    numbers = {index: _numbers(reader, index, Dimension.PRESSURE, is_worked_in(labels[index])) for index in columns}
    found: dict[str | None, list[float | None]] = defaultdict(lambda: [None] * len(run.lines))
    for row, reference in enumerate(_numbers(reader, references[0], Dimension.PRESSURE, False)):
        said: dict[str | None, dict[int, Printed]] = defaultdict(dict)
        for index in columns:
            if reference and (number := numbers[index][row]):
                try:
                    said[labels[index].marks.direction][index] = _as_deviation(reader, index, number, reference)
                except BadValueError as error:
                    reader.fault(str(error), labels[index].name, run.heading_line, index + 1)
        for direction, own in said.items():
            found[direction][row] = min(own.values(), key=lambda each: each.rounding).value
            for (first, one), (second, other) in combinations(own.items(), 2):
                if abs(one.value - other.value) > one.rounding + other.rounding + _NOISE * abs(
                    reference.value if reference else 0
                ):
                    turned = abs(one.value + other.value) <= one.rounding + other.rounding
                    advice = (
                        'if it is reference minus reading, map it to "correction" under [names] in lab.toml'
                        if turned
                        else "mend one of them"
                    )
                    reader.fault(
                        f'it contradicts "{labels[first].name}": {advice}',
                        labels[second].name,
                        run.lines[row],
                        second + 1,
                    )
                    break
    if derived:
        pairs = zip(found["up"], found["down"], strict=True)
        means = [fmean(both) if (both := [each for each in pair if each is not None]) else None for pair in pairs]
        run.table["deviation_pa", 0] = [
            mean if plain is None else plain for plain, mean in zip(found[None], means, strict=True)
        ]
        run.table |= {
            (f"deviation_{each}_pa", 0): found[each]
            for each in ("up", "down")
            if any(value is not None for value in found[each])
        }


def _masses(reader: "CellReader") -> list[float]:
    """Adds a nominal mass and its correction, and returns half a unit of each mass's last digit."""
    run, labels = reader.run, reader.table.labels
    stated, nominal, corrections = (_columns(reader, name) for name in ("mass", "nominal mass", "correction"))
    nothing: list[Printed | None] = [None] * len(run.lines)
    masses = _numbers(reader, stated[0], Dimension.MASS, False) if stated else nothing
    for index in corrections[:1]:
        if not nominal:
            advice = (
                'head the other column "nominal mass" if it does, or map this one to "ignore" under [names] in lab.toml'
            )
            reader.fault(
                f"it is not clear whether the mass still lacks this: {advice}",
                labels[index].name,
                run.heading_line,
                index + 1,
            )
            break
        pairs = zip(
            _numbers(reader, nominal[0], Dimension.MASS, True),
            _numbers(reader, index, Dimension.MASS, True),
            strict=True,
        )
        sums = [
            base
            and more
            and Printed(
                base.value + more.value * (1 if more.basis == "kg" else base.value),
                more.rounding * (1 if more.basis == "kg" else base.value),
                "kg",
            )
            for base, more in pairs
        ]
        for line, mass, total in zip(run.lines, masses, sums, strict=True):
            if mass and total and abs(mass.value - total.value) > mass.rounding + total.rounding + _NOISE * mass.value:
                reader.fault(
                    "with the nominal mass, it contradicts the mass: mend one of them",
                    labels[index].name,
                    line,
                    index + 1,
                )
        if not stated:
            masses, run.table["mass_kg", 0] = sums, [each and each.value for each in sums]
    return [each.rounding if each else 0.0 for each in masses]


def _totals(reader: "CellReader", roundings: list[float]) -> None:
    """The total of all weights is no weight. A total of some stands for its parts, and can be loaded in their place."""
    run = reader.run
    names, masses = run.values("weight"), run.values("mass_kg")
    if None in masses or None in names or not names:
        return
    parts: list[str | None] = [None] * len(names)

    def rounding(row: int, rows: list[int]) -> float:
        return roundings[row] + sum(roundings[each] for each in rows if roundings[each] < 1e-4 * masses[each])

    def summed(row: int, singles: list[int], share: float) -> list[int]:
        """Returns the rows right above this one that add up to it, to their printed digits and this share of it."""
        for rows in (singles[start:] for start in range(max(len(singles) - _MOST_PARTS, 0), len(singles) - 1)):
            if abs(sum(masses[each] for each in rows) - masses[row]) <= rounding(row, rows) + share * masses[row]:
                return rows
        return []

    for row, (name, line, mass) in enumerate(zip(names, run.lines, masses, strict=True)):
        named, last = _TOTAL.search(name) or in_our_words(name, reader.lab) == "total", row == len(names) - 1
        singles = [each for each in range(row) if not parts[each]] if named or last else []
        own = summed(row, singles, _WEIGHED_APART if named else _WEIGHED_APART / 100)
        if named and own and last and own == singles:
            place = line, run.headings.get(("mass", 0), (None,))[0], name, f"{mass:.10g} kg"
            total = sum(masses[each] for each in own)
            run.claims.append(Claim(*place, "total", None, 0, mass, rounding(row, own), "kg", total))
            run.lines, run.table = run.lines[:-1], {slot: values[:-1] for slot, values in run.table.items()}
            parts.pop()
        elif named and own:
            parts[row] = "+".join(names[each] for each in own)
        elif named and len(singles) > 1 and (last or _TOTAL.fullmatch(name)):
            advice = 'mend it, or put "# " before it'
            reader.faults.append(run.locate(f'"{name}" is not the sum of the rows above it: {advice}', "mass", line))
        elif len(own) >= 3:
            # In a set such as 1, 2, 2, 5 kg, the last weight is a sum by design. Its odd digits are not.
            odd_digits = roundings[row] < 1e-5 * mass and mass % (200 * roundings[row]) > roundings[row]
            if (odd_digits and own == singles) or (len(name) > 2 and not re.search(r"\d", name)):
                advice = 'name it "Total" if it is one; if it is a weight, move its row up'
                message = f'"{name}" is the sum of {len(own)} rows above it: {advice}'
                reader.faults.append(run.locate(message, "weight", line))
    if any(parts):
        run.table["parts", 0] = parts


def read_as_printed(reader: "CellReader") -> None:
    if _columns(reader, "weight", "mass", "nominal mass"):
        _totals(reader, _masses(reader))
    else:
        _deviations(reader)
