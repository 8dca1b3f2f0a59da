"""A coverage factor that stands apart from its uncertainty: as a key, in a column, or in a title."""

from runfiles.cells.source import Source
from runfiles.text.terms import COVERAGE
from schemas.errors import Fault
from schemas.fields import Field, Kind, Terms, Type
from schemas.runs import Run

_USUAL_FACTOR = 2.0


def _factor_in(*texts: str) -> float | None:
    """Returns the coverage factor of the first text that states one, or 0 if that names a distribution."""
    for text in texts:
        if coverage := COVERAGE.search(text):
            return float(coverage[1].replace(",", ".")) if coverage[1] else 0.0
    return None


def _apply_to_column(run: Run, source: Source, index: int, field: Field, factors: list[float | None]) -> list[Fault]:
    """Terms take the factor as their divisor. A plain number has none, and is converted to the usual factor."""
    unit = source.table.labels[index].unit
    if not any(factors) and not (field.type is Type.NUMBER and _factor_in(unit)):
        return []
    values, faults = list(run.table[field.column, 0]), []
    for row, (value, factor, cell) in enumerate(zip(values, factors, source.columns[index], strict=False)):
        of_cell = _factor_in(cell, unit)
        if of_cell and ("coverage_factor", 0) in run.table and factor not in (None, of_cell):
            message = f"the uncertainty says k = {of_cell:g}: mend one of them"
            faults.append(run.locate(message, "coverage factor", run.lines[row]))
        elif isinstance(value, Terms):
            if factor and of_cell is None:
                values[row] = value._replace(divisor=factor)
        elif value is not None:
            values[row] = value * _USUAL_FACTOR / (of_cell or factor or _USUAL_FACTOR)
    run.table[field.column, 0] = values
    return faults


def _apply_to_keys(run: Run, kind: Kind, factor: float) -> None:
    columns = {field.name: field.column for field in kind.fields if field.name.endswith("uncertainty")}
    for written in run.written:
        if written.key in columns and written.origin == "file" and _factor_in(written.text) is None:
            terms = run.keys.get(columns[written.key])
            if isinstance(terms, Terms):
                run.keys[columns[written.key]] = terms._replace(divisor=factor)


def apply_coverage(run: Run, source: Source) -> list[Fault]:
    """It holds for each of the file's uncertainties that states none. Call this after the run has its id."""
    prose = [text for text in (*source.layout.titles.values(), *source.layout.remarks) if not text.startswith("#")]
    common_factor = run.keys.get("coverage_factor") or _factor_in(*prose)
    faults = []
    for index, label in enumerate(source.table.labels):
        field = label.field
        if field and field.name.endswith("uncertainty") and (field.column, 0) in run.table:
            factors = [factor or common_factor for factor in run.values("coverage_factor")]
            faults += _apply_to_column(run, source, index, field, factors)
    if common_factor:
        _apply_to_keys(run, source.kind, common_factor)
    return faults
