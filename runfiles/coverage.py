"""A coverage factor that stands apart from its uncertainty: as a key, in a column, or in a title."""

from typing import TYPE_CHECKING

from runfiles.text.terms import COVERAGE
from schemas.fields import Terms, Type

if TYPE_CHECKING:
    from runfiles.cells import CellReader

_USUAL = 2.0


def _own(*texts: str) -> float | None:
    """Returns the divisor that these texts state; 0 for a distribution."""
    found = next(filter(None, map(COVERAGE.search, texts)), None)
    return found and float((found[1] or "0").replace(",", "."))


def apply_coverage(reader: "CellReader") -> None:
    """It holds for each of the file's uncertainties that states none. Call this after the run has its id."""
    run, labels = reader.run, reader.table.labels
    in_a_title = _own(
        *(text for text in (*reader.layout.titles.values(), *reader.layout.remarks) if not text.startswith("#"))
    )
    for_all = run.keys.get("coverage_factor") or in_a_title
    by_row = [each or for_all for each in run.values("coverage_factor")]
    for index, label in enumerate(labels):
        if not (
            label.field and label.field.name.endswith("uncertainty") and (slot := (label.field.column, 0)) in run.table
        ):
            continue
        if not (any(by_row) or (label.field.type is Type.NUMBER and _own(label.unit))):
            continue
        values = list(run.table[slot])
        for row, (value, factor, cell) in enumerate(zip(values, by_row, reader.cells_of(index), strict=False)):
            own = _own(cell, label.unit)
            if own and ("coverage_factor", 0) in run.table and factor not in (None, own):
                reader.faults.append(
                    run.locate(f"the uncertainty says k = {own:g}: mend one of them", "coverage factor", run.lines[row])
                )
            elif isinstance(value, Terms):
                values[row] = value._replace(divisor=factor) if own is None and factor else value
            elif value is not None:
                values[row] = value * _USUAL / (own or factor or _USUAL)
        run.table[slot] = values
    for name, text, origin in run.written if for_all else ():
        field = next(
            (each for each in reader.kind.fields if each.name == name and each.name.endswith("uncertainty")), None
        )
        if field and origin == "file" and isinstance(run.keys.get(field.column), Terms) and _own(text) is None:
            run.keys[field.column] = run.keys[field.column]._replace(divisor=for_all)
