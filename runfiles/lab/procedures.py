"""Reads the floors of the procedures that `lab.toml` declares."""

from runfiles.text.numbers import style_of_setting
from runfiles.text.values import parse_value
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Terms
from schemas.kinds import MANOMETER
from schemas.settings import Lab

_FLOOR = MANOMETER.by_column["uncertainty_floor"]


def _line_of(text: str, lab: Lab) -> int | None:
    lines = lab.files["lab.toml"].decode(errors="replace").splitlines()
    return next((number for number, line in enumerate(lines, 1) if "uncertainty_floor" in line and text in line), None)


def procedure_floors(lab: Lab) -> dict[str, Terms]:
    """Gives them by the name of their procedure."""
    floors = {}
    for name, procedure in lab.settings.procedures.items():
        text = procedure.uncertainty_floor or ""
        try:
            terms, _ = parse_value(_FLOOR, text, "", style_of_setting(text), lab.settings.water_column_temperature, lab)
        except BadValueError as error:
            raise RefusedError("lab.toml", [Fault(str(error), "uncertainty_floor", _line_of(text, lab))]) from None
        if terms:
            floors[name] = terms
    return floors
