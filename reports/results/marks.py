"""The letters that mark a row of results: where its U is a floor, and where it lies outside a scope or a range."""

from collections.abc import Iterable

from reports.language import deferred, phrase
from reports.numbers import not_rounded_below
from reports.section import Row, RunData

_ANY_FLOOR = "a floor"  # a result from before store format 3 does not say which
_WITH_NOISE = 1 + 1e-9  # two figures that differ only in their last digits are equal
_FLOORS = {
    "guide's floor": ("a", deferred("U is the floor of the procedure (EURAMET cg-17 §5.2); the calculated U is less.")),
    "lab's floor": ("b", deferred("U is the floor that the laboratory has set; the calculated U is less.")),
    _ANY_FLOOR: ("b", deferred("U is the floor of the procedure or of the laboratory; the calculated U is less.")),
    "CMC": ("c", deferred("U is the laboratory's accredited capability (CMC); the calculated U is less.")),
}
_FLAGS = {
    "outside_scope": ("d", deferred("This result lies outside the laboratory's accredited scope.")),
    "outside_certified_range": ("e", deferred("A standard was used outside its certified range.")),
}
# The columns of the reported U, of the calculated one and of the CMC, as the views of results have them.
_UNCERTAINTIES = (
    ("uncertainty_pa", "calculated_uncertainty_pa", "cmc_pa"),
    ("a0_uncertainty_m2", "a0_calculated_uncertainty_m2", "cmc_m2"),
    ("uncertainty_kg", "calculated_uncertainty_kg", "cmc_kg"),
)
_VIEWS = (
    "manometer_points",
    "generated_pressure_points",
    "cross_float_results",
    "cross_float_points",
    "divider_results",
    "weighing_results",
)


def _floor_of_an_earlier_result(row: Row) -> str | None:
    """A result from before store format 3 has only its figures, so they are compared."""
    for reported, calculated, cmc in _UNCERTAINTIES:
        if not row.get(calculated):
            continue
        before_any_amendment = row[reported] - row.get("possible_shift", 0.0)
        if before_any_amendment > row[calculated] * _WITH_NOISE:
            is_cmc = row[cmc] and row[cmc] * _WITH_NOISE >= before_any_amendment
            return "CMC" if is_cmc else _ANY_FLOOR
    return None


def _floor_of(row: Row) -> str | None:
    if source := row.get("uncertainty_from"):
        return source if source in _FLOORS else None
    return _floor_of_an_earlier_result(row)


def _marks(rows: Iterable[Row]) -> list[tuple[str, str]]:
    marks = set()
    for row in rows:
        floors = (_floor_of(row), row.get("true_mass_uncertainty_from"))
        marks |= {_FLOORS[floor] for floor in floors if floor in _FLOORS}
        marks |= {mark for flag, mark in _FLAGS.items() if row.get(flag)}
    return sorted(marks)


def letters(*rows: Row) -> str:
    """Gives the cell of a printed row, which may show several rows of a view."""
    return " ".join(letter for letter, _ in _marks(rows))


def _explained(meaning: str, rows: Iterable[Row]) -> str:
    """An amendment's U is more than its floor."""
    is_floor = any(meaning == of_floor for _, of_floor in _FLOORS.values())
    if is_floor and any("possible_shift" in row for row in rows):
        return f"{phrase(meaning)} {phrase('The possible shift has been added to this U.')}"
    return phrase(meaning)


def with_legend(note: str, rows: Iterable[Row]) -> str:
    rows = list(rows)
    return " ".join([note, *(f"{letter}: {_explained(meaning, rows)}" for letter, meaning in _marks(rows))]).strip()


def floor_note(result: Row) -> str:
    """For a result that stands in no table."""
    floor = _floor_of(result)
    return _explained(_FLOORS[floor][1], [result]) if floor else ""


def has_floor(data: RunData) -> bool:
    return any(_floor_of(row) for view in _VIEWS for row in data[view])


def printed_uncertainty(point: Row, data: RunData) -> float:
    """Gives a point's U in Pa, such that its printed digits are below neither its floor nor the CMC."""
    least = point["uncertainty_pa"] if _floor_of(point) else point.get("cmc_pa")
    return not_rounded_below(point["uncertainty_pa"], least, data.size)
