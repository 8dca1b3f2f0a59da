"""A gauge's sheet: readings without a unit, a second calibration below the first, logs, and rising and falling rows."""

from runfiles.cells.rules import KindRules
from runfiles.cells.source import Cells, ReadRun, Source
from runfiles.cells.unknown import COULD_COUNT
from runfiles.formats.grid import style_of
from runfiles.kinds.log import reduce_to_steps, with_steps
from runfiles.kinds.series import SAME_PRESSURE, assign_series
from runfiles.layout.parts import NUMBER_LIKE, Table, columns_of, value_at
from runfiles.text.labels import Label, nearest
from runfiles.text.numbers import EMPTY, NUMBER, split_number, tidy
from runfiles.text.words import split_marks
from schemas.errors import BadValueError, Fault
from schemas.fields import Type
from schemas.findings.reading import READINGS_WITHOUT_UNIT
from schemas.runs import Run
from schemas.settings import Lab
from schemas.units import Dimension, parse_unit

_ONE_TEMPERATURE_K = 10.0  # temperatures that are this far apart were set on purpose


def _rough_pressures(table: Table) -> list[float]:
    """Gives the pressures that are plain numbers, before the sheet's decimal mark and units are known."""
    indices = columns_of(table.labels, "nominal pressure", "reference pressure", "reference reading")
    if not indices:
        return []
    pressures = []
    for row in table.rows:
        text = value_at(row, indices[0]).replace(",", ".")
        digits = text.lstrip("+-").replace(".", "", 1)
        if NUMBER_LIKE.match(text) and digits.isdecimal():
            pressures.append(float(text))
    return pressures


def _is_only_a_mark(cell: str, lab: Lab) -> bool:
    marks, rest = split_marks(cell, lab)
    return marks.names_condition_or_direction and not rest


def _temperatures_c(run: Run, source: Source, index: int) -> list[float]:
    """Gives those of a column of temperatures, even if its heading is not known. A loaded piston's are left out."""
    label = source.table.labels[index]
    if label.field:
        is_of_a_piston = label.field_name != "ambient temperature" and ("reference_load", 0) in run.table
        if label.field.dimensions != (Dimension.TEMPERATURE,) or label.field.type is not Type.NUMBER or is_of_a_piston:
            return []
        return [value for value in run.table.get((label.field.column, 0), ()) if value is not None]
    if not label.unit:
        return []
    try:
        unit = parse_unit(label.unit, (Dimension.TEMPERATURE,))
        cells = set(source.columns[index]) - EMPTY
        numbers = [split_number(tidy(cell), style_of(cell, source.notation.style))[0] for cell in cells]
    except BadValueError:
        return []
    return [number * unit.factor + unit.offset for number in numbers]


def _several_temperatures(run: Run, source: Source) -> list[Fault]:
    faults = []
    for index, label in enumerate(source.table.labels):
        temperatures = _temperatures_c(run, source, index)
        if temperatures and max(temperatures) - min(temperatures) >= _ONE_TEMPERATURE_K:
            extent = f"the temperatures go from {min(temperatures):.4g} to {max(temperatures):.4g} °C"
            advice = "mend the column, or give each temperature a file or a sheet of its own"
            faults.append(source.heading_fault(f"{extent}, but one run has one temperature: {advice}", index))
            if label.field:  # so that its limits are not told as a further fault
                del run.table[label.field.column, 0]
    return faults


class ManometerRules(KindRules):
    def begins_another_run(self, above: Table, table: Table) -> bool:
        """It does if it starts at the first pressure again and moves on, with no column to say why."""
        before, after = _rough_pressures(above), _rough_pressures(table)
        if len(before) < 2 or len(after) < 2 or columns_of(above.labels, "series", "direction"):
            return False
        near = SAME_PRESSURE * (max(before) - min(before))
        return abs(after[0] - before[0]) <= near < abs(after[1] - after[0])

    def needs_unit_from_keys(self, label: Label, cells: Cells) -> bool:
        return not label.unit and label.field_name == "reading" and any(map(NUMBER.fullmatch, cells))

    def unit_from_keys(self, run: Run) -> str:
        """Readings without a unit have the one that the range, the resolution and the pressures all have."""
        if "output_range" in run.keys or "reading" in run.units:
            return ""
        of_pressures = run.units.get("reference_pressure_pa") or run.units.get("nominal_pressure_pa")
        of_range, of_resolution = run.units.get("range"), run.units.get("resolution")
        if not (of_pressures and of_range and of_resolution):
            return ""
        if not of_pressures.factor == of_range.factor == of_resolution.factor:
            return ""
        run.findings.append(READINGS_WITHOUT_UNIT.of(unit=of_range.name))
        return of_range.name

    def after_cells(self, run: Run, source: Source) -> list[Fault]:
        """Refuses rows that would be mixed up: those of several temperatures, or marked under an unknown heading."""
        faults = _several_temperatures(run, source)
        for index, label in enumerate(source.table.labels):
            if not label.name or label.field or nearest(label.name, source.kind):  # a misspelt one has its fault
                continue
            cells = [cell for cell in source.columns[index] if cell]
            if cells and all(_is_only_a_mark(cell, source.lab) for cell in cells):
                faults.append(source.heading_fault(COULD_COUNT, index))
        return faults

    def after_sheet(self, read: ReadRun) -> ReadRun:
        return with_steps(read)

    def after_id(self, run: Run, source: Source) -> list[Fault]:
        if run.steps:
            reduce_to_steps(run)
        if run.keys.get("procedure") == "initial check":  # made before any adjustment (cg-17 §5.4.2.1)
            run.keys.setdefault("condition", "as found")
        return assign_series(run, source.table.row_marks, source.lab)
