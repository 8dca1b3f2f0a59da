"""Electrical outputs: from what was read to the signal (cg-17 §5.3.3)."""

import polars as pl

from schemas.expressions import absent, equals, given, has_output
from schemas.findings import gauges as findings
from schemas.gauge_budget import OUTPUT_FACTORS
from schemas.units import SIGNALS, Dimension, Unit, parse_unit
from transforms.history import per_pascal
from transforms.notes import Notes

_ELECTRICAL = pl.col("electrical")
_READ_IN_VOLTS = pl.col("reading_si") == "V"
_HAS_RESISTOR = given("standard_resistor_ohm")


def _units(runs: pl.DataFrame, column: str) -> dict[str, Unit]:
    names = runs[column].drop_nulls().unique()
    return {name: parse_unit(name, (Dimension.PRESSURE, *SIGNALS), "20") for name in names}


def _size_of_unit(runs: pl.DataFrame, column: str) -> pl.Expr:
    """Gives 0.001 where the column says mA."""
    sizes = {name: unit.factor for name, unit in _units(runs, column).items()}
    return pl.col(column).replace_strict(sizes, default=None, return_dtype=pl.Float64)


def _si_of_unit(runs: pl.DataFrame, column: str) -> pl.Expr:
    """Gives A where the column says mA."""
    si_units = {name: unit.dimension.si for name, unit in _units(runs, column).items()}
    return pl.col(column).replace_strict(si_units, default=None, return_dtype=pl.String)


def _check_units_of_keys(runs: pl.DataFrame, notes: Notes) -> None:
    for field, unit_column, applies in (
        ("resolution", "resolution_unit", pl.lit(True)),
        ("fluctuation", "fluctuation_unit", pl.lit(True)),
        ("signal uncertainty", "signal_uncertainty_unit", _ELECTRICAL),
    ):
        differs = _si_of_unit(runs, unit_column) != pl.col("reading_si")
        message = f"{{{unit_column}}} does not go with the unit of the readings: mend it"
        notes.refuse(runs, applies & differs, field, message)


def _with_supply_of_bridges(runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Only a bridge's output goes with its supply. That of a transmitter is a condition to record, and is dropped."""
    gives_voltage = _READ_IN_VOLTS & ~_HAS_RESISTOR
    is_bridge = gives_voltage & (_si_of_unit(runs, "output_range_unit") != "V").fill_null(True)
    notes.remark(runs, gives_voltage & ~is_bridge & given("supply_voltage_uncertainty"), findings.SUPPLY_NOT_IN_BUDGET)
    return runs.with_columns(supply_voltage_v=pl.when(is_bridge).then("supply_voltage_v"))


def _with_signal_unit(runs: pl.DataFrame) -> pl.DataFrame:
    """A voltage over a resistor is a current, and one over a bridge's supply a ratio."""
    is_converted = _READ_IN_VOLTS & (_HAS_RESISTOR | given("supply_voltage_v"))
    converted_unit = pl.when(_HAS_RESISTOR).then(pl.lit("mA")).otherwise(pl.lit("mV/V"))
    unit = pl.when(is_converted).then(converted_unit).otherwise("reading_unit")
    conversion = pl.when(is_converted).then(pl.coalesce("standard_resistor_ohm", "supply_voltage_v")).otherwise(1.0)
    runs = runs.with_columns(
        signal_unit=pl.when(_ELECTRICAL).then(unit),
        reading_divisor=conversion * pl.col("amplifier_gain").fill_null(1.0),
    )
    return runs.with_columns(
        signal_factor=_size_of_unit(runs, "signal_unit"), signal_si=_si_of_unit(runs, "signal_unit")
    )


def _check_output_range(runs: pl.DataFrame, notes: Notes) -> None:
    notes.refuse(
        runs,
        _ELECTRICAL & (_si_of_unit(runs, "output_range_unit") != pl.col("signal_si")),
        "output range",
        "{output_range_unit} does not go with an output in {signal_unit}: mend it, "
        'or add the "standard resistor" or "supply voltage"',
    )
    notes.require(
        runs,
        _ELECTRICAL & equals("characteristic", "nominal") & absent("output_range"),
        "output range",
        "a nominal characteristic needs it, such as 4 to 20 mA",
    )


def _without_empty_verdicts(runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """A bridge is sold by its fitted coefficient. Any other output would pass against its own line, however far off."""
    has_limit = given("permissible_error") | given("accuracy_class")
    has_nothing_to_meet = (pl.col("signal_si") != "V/V") & absent("characteristic") & absent("output_range")
    unjudged = _ELECTRICAL & has_limit & has_nothing_to_meet
    notes.remark(runs, unjudged, findings.NO_VERDICT)
    return runs.with_columns(pl.when(~unjudged).then(pl.col("permissible_error", "accuracy_class")).name.keep())


def with_output(runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Adds whether a run is `electrical`, its `signal_unit`, and `scale`: the signal per unit of the reading in SI.

    `signal_si` is the SI unit of the signal, and `signal_factor` the size of `signal_unit` in it.
    """
    runs = runs.with_columns(reading_si=_si_of_unit(runs, "reading_unit").fill_null("Pa"), electrical=has_output())
    _check_units_of_keys(runs, notes)
    runs = _with_supply_of_bridges(runs, notes)
    notes.refuse(
        runs,
        _ELECTRICAL & _HAS_RESISTOR & ~_READ_IN_VOLTS,
        "standard resistor",
        "it turns a voltage into a current: read volts, or remove it",
    )
    for factor in OUTPUT_FACTORS:
        not_stated = _ELECTRICAL & given(factor.key.column) & absent(factor.uncertainty_key.column)
        notes.omit(runs, not_stated, factor.uncertainty_key.name)
    runs = _with_signal_unit(runs)
    _check_output_range(runs, notes)
    runs = _without_empty_verdicts(runs, notes)
    si_per_pa = {unit: per_pascal(unit) for unit in runs["signal_si"].drop_nulls().unique()}
    return runs.with_columns(
        scale=pl.when(_ELECTRICAL).then(1 / (pl.col("reading_divisor") * pl.col("signal_factor"))).otherwise(1.0),
        signal_si_per_pa=pl.col("signal_si").replace(si_per_pa),
    )
