"""Certificates as they are printed: the same thing said in several columns, and totals beside their parts."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean

from runfiles.cells.rules import KindRules
from runfiles.cells.sheet_results import Printed, printed
from runfiles.cells.source import Source
from runfiles.kinds.totals import take_totals
from runfiles.kinds.weights import MASS_UNITS, with_headings_of_weights
from runfiles.layout.parts import Layout, Table, columns_of
from runfiles.text.labels import Label
from runfiles.text.numbers import EMPTY
from schemas.errors import BadValueError, Fault
from schemas.runs import Run
from schemas.settings import Lab
from schemas.units import Dimension

_OF_A_GAUGE = ("reading", "deviation", "correction")
_FLOAT_NOISE = 1e-12
_Column = list[Printed | None]


def _needs_other_columns(label: Label) -> bool:
    """Tells whether a column gives its values only together with others: by direction, as a share, or as a mass."""
    unit = label.unit.lower()
    is_indirect = bool(label.marks.direction) or unit.startswith(("%", "ppm")) or unit in MASS_UNITS
    return is_indirect and label.field_name in _OF_A_GAUGE


def _printed_column(run: Run, source: Source, index: int, dimension: Dimension) -> tuple[_Column, list[Fault]]:
    """Reads a column with the rounding of each number. A cell that is no number gives None and a fault."""
    label = source.table.labels[index]
    sign = -1 if source.is_reversed(label) else 1
    numbers: _Column = [None] * len(run.lines)
    faults = []
    for row, cell in enumerate(source.columns[index]):
        if cell in EMPTY:
            continue
        try:
            number = printed(cell, label.unit, (dimension,), source.notation)
            numbers[row] = number._replace(value=sign * number.value)
        except BadValueError as error:
            faults.append(source.cell_fault(str(error), index, run.lines[row]))
    return numbers, faults


def _as_deviation(number: Printed, label: Label, reference: Printed, run: Run) -> Printed:
    if number.basis == "Pa":
        scale = 1.0
    elif number.basis != "span":
        scale = reference.value
    elif "range" in run.keys:
        scale = abs(run.keys["range"].high - run.keys["range"].low)
    else:
        raise BadValueError('"% FS" needs a "range": add it, or use a unit')
    value_pa, rounding_pa = number.value * scale, number.rounding * abs(scale)
    if label.field_name == "reading":
        return Printed(value_pa - reference.value, rounding_pa + reference.rounding, "Pa")
    if label.field_name == "correction":
        return Printed(-value_pa, rounding_pa, "Pa")
    return Printed(value_pa, rounding_pa, "Pa")


def _contradiction(deviations: dict[int, Printed], reference: Printed, source: Source, line: int) -> list[Fault]:
    """Takes the deviations of one row and direction, by the index of their column."""
    for (first_index, first), (second_index, second) in combinations(deviations.items(), 2):
        rounding = first.rounding + second.rounding
        if abs(first.value - second.value) > rounding + _FLOAT_NOISE * abs(reference.value):
            advice = "mend one of them"
            if abs(first.value + second.value) <= rounding:
                advice = 'if it is reference minus reading, map it to "correction" under [names] in lab.toml'
            message = f'it contradicts "{source.table.labels[first_index].name}": {advice}'
            return [source.cell_fault(message, second_index, line)]
    return []


def _store_deviations(run: Run, by_direction: dict[str | None, list[float | None]]) -> None:
    """Where no column gives a deviation without a direction, it is the mean of up and down."""
    deviations = []
    for undirected, up, down in zip(by_direction[None], by_direction["up"], by_direction["down"], strict=True):
        directed = [value for value in (up, down) if value is not None]
        deviations.append(fmean(directed) if undirected is None and directed else undirected)
    run.table["deviation_pa", 0] = deviations
    for direction in ("up", "down"):
        if any(value is not None for value in by_direction[direction]):
            run.table[f"deviation_{direction}_pa", 0] = by_direction[direction]


def _read_gauge(run: Run, source: Source) -> list[Fault]:
    """Every column that gives a deviation must give the same one, to its printed digits. The finest counts."""
    labels = source.table.labels
    indices, reference_indices = columns_of(labels, *_OF_A_GAUGE), columns_of(labels, "reference pressure")
    unread = [index for index in indices if _needs_other_columns(labels[index])]
    if not reference_indices or (len(indices) < 2 and not unread):
        return []
    columns, faults = {}, []
    for index in indices:
        columns[index], column_faults = _printed_column(run, source, index, Dimension.PRESSURE)
        if index in unread:  # the faults of the others are known already
            faults += column_faults
    references, _ = _printed_column(run, source, reference_indices[0], Dimension.PRESSURE)

    finest: dict[str | None, list[float | None]] = {way: [None] * len(run.lines) for way in (None, "up", "down")}
    for row, reference in enumerate(references):
        if reference is None:
            continue
        by_direction: dict[str | None, dict[int, Printed]] = defaultdict(dict)
        for index, numbers in columns.items():
            if number := numbers[row]:
                try:
                    deviation = _as_deviation(number, labels[index], reference, run)
                    by_direction[labels[index].marks.direction][index] = deviation
                except BadValueError as error:
                    faults.append(source.heading_fault(str(error), index))
        for direction, deviations in by_direction.items():
            finest[direction][row] = min(deviations.values(), key=lambda deviation: deviation.rounding).value
            faults += _contradiction(deviations, reference, source, run.lines[row])
    if unread:
        _store_deviations(run, finest)
    return faults


def _corrected_mass(nominal: Printed | None, correction: Printed | None) -> Printed | None:
    if not (nominal and correction):
        return None
    scale = 1.0 if correction.basis == "kg" else nominal.value
    return Printed(nominal.value + correction.value * scale, correction.rounding * scale, "kg")


def _corrected_masses(run: Run, source: Source, index: int, stated: _Column) -> tuple[_Column, list[Fault]]:
    """Adds the corrections in this column to the nominal masses. Each sum must be the mass, where that is stated."""
    nominal_index = columns_of(source.table.labels, "nominal mass")[0]
    nominals, nominal_faults = _printed_column(run, source, nominal_index, Dimension.MASS)
    corrections, correction_faults = _printed_column(run, source, index, Dimension.MASS)
    sums = list(map(_corrected_mass, nominals, corrections))
    faults = nominal_faults + correction_faults
    for line, mass, total in zip(run.lines, stated, sums, strict=True):
        if (
            mass
            and total
            and abs(mass.value - total.value) > mass.rounding + total.rounding + _FLOAT_NOISE * mass.value
        ):
            message = "with the nominal mass, it contradicts the mass: mend one of them"
            faults.append(source.cell_fault(message, index, line))
    return sums, faults


def _read_weights(run: Run, source: Source) -> list[Fault]:
    labels = source.table.labels
    mass_indices, correction_indices = columns_of(labels, "mass"), columns_of(labels, "correction")
    masses: _Column = [None] * len(run.lines)
    if mass_indices:
        masses, _ = _printed_column(run, source, mass_indices[0], Dimension.MASS)
    faults: list[Fault] = []
    if correction_indices and columns_of(labels, "nominal mass"):
        sums, faults = _corrected_masses(run, source, correction_indices[0], masses)
        if not mass_indices:
            masses = sums
            run.table["mass_kg", 0] = [mass.value if mass else None for mass in masses]
    elif correction_indices:
        advice = (
            'head the other column "nominal mass" if it does, or map this one to "ignore" under [names] in lab.toml'
        )
        message = f"it is not clear whether the mass still lacks this: {advice}"
        faults.append(source.heading_fault(message, correction_indices[0]))
    roundings_kg = [mass.rounding if mass else 0.0 for mass in masses]
    return faults + take_totals(run, roundings_kg, source.lab)


class CertificateRules(KindRules):
    def prepare_table(self, table: Table, layout: Layout, lab: Lab) -> Table:
        return with_headings_of_weights(table, layout, lab)

    def reads_column_itself(self, label: Label) -> bool:
        return _needs_other_columns(label)

    def after_cells(self, run: Run, source: Source) -> list[Fault]:
        if columns_of(source.table.labels, "weight", "mass", "nominal mass"):
            return _read_weights(run, source)
        return _read_gauge(run, source)
