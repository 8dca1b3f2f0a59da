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


def _scale(quantity: str, unit: str, water: str | None) -> tuple[float, str]:
    """The size of a row's unit, and the SI unit."""
    if quantity == "transmission coefficient":
        signal, pressure = parse_signal_per_pressure(unit, water)
        return signal.factor / pressure.factor, per_pascal(signal.dimension.si)
    parsed = parse_unit(unit, QUANTITIES[quantity], water)
    return parsed.factor, parsed.dimension.si


def per_pascal(signal_unit: str) -> str:
    return f"({signal_unit})/Pa" if "/" in signal_unit else f"{signal_unit}/Pa"


def _nominal(item: str, unit: str, water: str | None) -> tuple[float, str]:
    """A deviation's nominal pressure and its label. Without a unit of its own it has the row's."""
    found = re.fullmatch(r"([+-]?[0-9]{1,12}(?:[.,][0-9]{1,12})?)\s*(.*)", item.replace("−", "-"))
    if not found or re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", found[1]):
        raise BadValueError(f'"{item}" is not a nominal pressure: write one such as 2.5 bar, without separators')
    size, parsed = float(found[1].replace(",", ".")), parse_unit(found[2] or unit, (Dimension.PRESSURE,), water)
    return size * parsed.factor, f"{size:.7g} {parsed.name}"


def _interpreted(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds what each distinct quantity, unit and item means, or why it means nothing."""
    written = rows.select("quantity", "unit", "item", "water_column_temperature").unique()
    meanings = []
    for quantity, unit, item, water in written.iter_rows():
        meaning: dict[str, object] = {}
        field = "unit"
        try:
            meaning["scale"], meaning["si"] = _scale(quantity, unit or "", water)
            field = "item"
            if quantity == "deviation" and item:
                meaning["nominal"], meaning["label"] = _nominal(item, unit, water)
        except BadValueError as error:
            meaning[f"{field}_problem"] = str(error)
        meanings.append(meaning)
    schema = {"scale": pl.Float64, "nominal": pl.Float64} | dict.fromkeys(
        ("si", "label", "unit_problem", "item_problem"), pl.String
    )
    return attach(rows, written.hstack(pl.DataFrame(meanings, schema=schema)), written.columns)


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    water = context.lab.settings.water_column_temperature
    rows = _interpreted(
        with_keys(batch).with_columns(pl.col("water_column_temperature").fill_null(pl.lit(water, pl.String)))
    )
    for field in ("unit", "item"):
        notes.refuse(rows, given(f"{field}_problem"), field, f"{{{field}_problem}}")
    shared, scale = pl.col("reference_uncertainty"), pl.col("scale")
    for quantity, limits in _POSSIBLE.items():
        impossible = equals("quantity", quantity) & ~(pl.col("value") * scale).is_between(*limits)
        notes.refuse(rows, impossible, "value", "{value:g} {unit} is not a possible {quantity}: check the unit")
    history = tracked(
        rows.with_columns(shared_source="reference_key"),
        pl.col("quantity"),
        pl.col("si"),
        item=pl.coalesce("label", "item"),
        nominal_pressure_pa="nominal",
        value=pl.col("value") * scale,
        uncertainty=pl.when(pl.col("uncertainty") > 0).then(pl.col("uncertainty") * scale),
        reference_uncertainty=shared * scale,
    )
    return {HISTORY: history}
