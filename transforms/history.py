"""`history` files: values from earlier certificates, brought to SI."""

import re

import polars as pl

from schemas.conditions import ANY_AREA
from schemas.errors import BadValueError
from schemas.expressions import equals, given
from schemas.kinds import QUANTITIES
from schemas.results import HISTORY
from schemas.rules import MASSES
from schemas.runs import Batch, Context, Results
from schemas.units import Dimension, parse_signal_per_pressure, parse_unit
from transforms.common import attach, tracked, with_keys
from transforms.notes import Notes

_POSSIBLE = {"effective area": ANY_AREA, "distortion coefficient": (-1e-9, 1e-9), "dividing ratio": (1.0, 1e4)}
_POSSIBLE |= dict.fromkeys(MASSES, (1e-9, 1000.0))
_NUMBER_AND_UNIT = re.compile(r"(?P<number>[+-]?[0-9]{1,12}(?:[.,][0-9]{1,12})?)\s*(?P<unit>.*)")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_MEANING = {
    "scale": pl.Float64,
    "si_unit": pl.String,
    "nominal_pressure_pa": pl.Float64,
    "label": pl.String,
    "unit_problem": pl.String,
    "item_problem": pl.String,
}


def _size_and_si_unit(quantity: str, unit: str, water_temperature: str | None) -> tuple[float, str]:
    if quantity == "transmission coefficient":
        signal, pressure = parse_signal_per_pressure(unit, water_temperature)
        return signal.factor / pressure.factor, per_pascal(signal.dimension.si)
    parsed = parse_unit(unit, QUANTITIES[quantity], water_temperature)
    return parsed.factor, parsed.dimension.si


def per_pascal(signal_unit: str) -> str:
    return f"({signal_unit})/Pa" if "/" in signal_unit else f"{signal_unit}/Pa"


def _nominal_pressure(item: str, row_unit: str, water_temperature: str | None) -> tuple[float, str]:
    """A deviation's nominal pressure and its label. Without a unit of its own it has the row's."""
    match = _NUMBER_AND_UNIT.fullmatch(item.replace("−", "-"))
    if not match or _MAY_BE_THOUSANDS.fullmatch(match["number"]):
        raise BadValueError(f'"{item}" is not a nominal pressure: write one such as 2.5 bar, without separators')
    number = float(match["number"].replace(",", "."))
    unit = parse_unit(match["unit"] or row_unit, (Dimension.PRESSURE,), water_temperature)
    return number * unit.factor, f"{number:.7g} {unit.name}"


def _meaning(quantity: str, unit: str | None, item: str | None, water_temperature: str | None) -> dict[str, object]:
    """Says what a row's unit and item mean, or why they mean nothing."""
    try:
        scale, si_unit = _size_and_si_unit(quantity, unit or "", water_temperature)
    except BadValueError as error:
        return {"unit_problem": str(error)}
    meaning: dict[str, object] = {"scale": scale, "si_unit": si_unit}
    if quantity == "deviation" and item:
        try:
            meaning["nominal_pressure_pa"], meaning["label"] = _nominal_pressure(item, unit or "", water_temperature)
        except BadValueError as error:
            meaning["item_problem"] = str(error)
    return meaning


def _with_meanings(rows: pl.DataFrame) -> pl.DataFrame:
    written = rows.select("quantity", "unit", "item", "water_column_temperature").unique()
    meanings = pl.DataFrame([_meaning(*row) for row in written.iter_rows()], schema=_MEANING)
    return attach(rows, written.hstack(meanings), written.columns)


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    water = context.lab.settings.water_column_temperature
    rows = _with_meanings(
        with_keys(batch).with_columns(pl.col("water_column_temperature").fill_null(pl.lit(water, pl.String)))
    )
    notes.refuse(rows, given("unit_problem"), "unit", "{unit_problem}")
    notes.refuse(rows, given("item_problem"), "item", "{item_problem}")
    scale = pl.col("scale")
    for quantity, limits in _POSSIBLE.items():
        impossible = equals("quantity", quantity) & ~(pl.col("value") * scale).is_between(*limits)
        notes.refuse(rows, impossible, "value", "{value:g} {unit} is not a possible {quantity}: check the unit")
    history = tracked(
        rows.with_columns(shared_source="reference_key"),
        pl.col("quantity"),
        pl.col("si_unit"),
        item=pl.coalesce("label", "item"),
        nominal_pressure_pa="nominal_pressure_pa",
        value=pl.col("value") * scale,
        uncertainty=pl.when(pl.col("uncertainty") > 0).then(pl.col("uncertainty") * scale),
        reference_uncertainty=pl.col("reference_uncertainty") * scale,
    )
    return {HISTORY: history}
