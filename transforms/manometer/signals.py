"""Electrical outputs: from what was read to the signal, and from the signal to a pressure (cg-17 §5.3.3, §6.2.2)."""

from math import comb

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given, has_output, term
from schemas.units import SIGNALS, Dimension, Unit, parse_unit
from transforms.common import attach
from transforms.fitting import Groups, flags, floats, least_squares, nullable
from transforms.history import per_pascal
from transforms.manometer.readings import of_run
from transforms.notes import Notes

POWERS = 6
SQUARE_ROOT = equals("transfer_function", "square root")
_STEEPEST = 0.1  # of the output's span; below that, a square root's slope is taken as it is there


def _property(runs: pl.DataFrame, column: str, name: str) -> pl.Expr:
    """The `factor`, or the `si` unit of the dimension, of the unit that a column names."""
    units: dict[str, Unit] = {
        each: parse_unit(each, (Dimension.PRESSURE, *SIGNALS), "20") for each in runs[column].drop_nulls().unique()
    }
    if name == "factor":
        return pl.col(column).replace_strict(
            {each: unit.factor for each, unit in units.items()}, default=None, return_dtype=pl.Float64
        )
    return pl.col(column).replace_strict(
        {each: unit.dimension.si for each, unit in units.items()}, default=None, return_dtype=pl.String
    )


def with_output(runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Adds `electrical`, the `signal_unit`, and `scale`: the signal per unit of the reading in SI."""
    runs = runs.with_columns(read_in=_property(runs, "reading_unit", "si").fill_null("Pa")).with_columns(
        electrical=has_output()
    )
    electrical, resistor, supply = pl.col("electrical"), given("standard_resistor_ohm"), given("supply_voltage_v")
    for column in ("resolution", "fluctuation", "signal_uncertainty"):
        mismatch = _property(runs, f"{column}_unit", "si") != pl.col("read_in")
        notes.refuse(
            runs,
            mismatch & (electrical | (column != "signal_uncertainty")),
            column.replace("_", " "),
            f"{{{column}_unit}} does not go with the unit of the readings: mend it",
        )
    voltage = pl.col("read_in") == "V"
    # Only a bridge's output goes with its supply; that of a transmitter is a condition to record.
    bridge = voltage & ~resistor & (_property(runs, "output_range_unit", "si") != "V").fill_null(True)
    message = 'The "supply voltage uncertainty" is not in the budget: for a bridge, give the "output range" in mV/V'
    notes.remark(runs, voltage & ~resistor & ~bridge & given("supply_voltage_uncertainty"), "not_used", message)
    runs = runs.with_columns(supply_voltage_v=pl.when(bridge).then("supply_voltage_v"))
    notes.refuse(
        runs,
        electrical & resistor & ~voltage,
        "standard resistor",
        "it turns a voltage into a current: read volts, or remove it",
    )
    converted = voltage & (resistor | supply)
    for column, where in (
        ("standard_resistor", resistor),
        ("supply_voltage", supply),
        ("amplifier_gain", given("amplifier_gain")),
    ):
        notes.omit(
            runs, electrical & where & absent(f"{column}_uncertainty"), f"{column.replace('_', ' ')} uncertainty"
        )
    runs = runs.with_columns(
        signal_unit=pl.when(~electrical)
        .then(None)
        .when(~converted)
        .then("reading_unit")
        .when(resistor)
        .then(pl.lit("mA"))
        .otherwise(pl.lit("mV/V")),
        divisor=pl.when(converted).then(pl.coalesce("standard_resistor_ohm", "supply_voltage_v")).otherwise(1.0)
        * pl.col("amplifier_gain").fill_null(1.0),
    )
    runs = runs.with_columns(
        signal_factor=_property(runs, "signal_unit", "factor"), signal_si=_property(runs, "signal_unit", "si")
    )
    mismatch = electrical & (_property(runs, "output_range_unit", "si") != pl.col("signal_si"))
    notes.refuse(
        runs,
        mismatch,
        "output range",
        "{output_range_unit} does not go with an output in {signal_unit}: mend it, "
        'or add the "standard resistor" or "supply voltage"',
    )
    notes.require(
        runs,
        electrical & equals("characteristic", "nominal") & absent("output_range"),
        "output range",
        "a nominal characteristic needs it, such as 4 to 20 mA",
    )
    # A bridge is sold by its fitted coefficient. Any other output would pass against its own line, however far off.
    unjudged = (electrical & (pl.col("signal_si") != "V/V") & absent("characteristic") & absent("output_range")) & (
        given("permissible_error") | given("accuracy_class")
    )
    message = 'There is no verdict: give the nominal "output range", or name the "characteristic" to judge against'
    notes.remark(runs, unjudged, "not_determined", message)
    runs = runs.with_columns(pl.when(~unjudged).then(pl.col("permissible_error", "accuracy_class")).name.keep())
    si_per_pa = {each: per_pascal(each) for each in runs["signal_si"].drop_nulls().unique()}
    return runs.with_columns(
        scale=pl.when(electrical).then(1 / (pl.col("divisor") * pl.col("signal_factor"))).otherwise(1.0),
        signal_si_per_pa=pl.col("signal_si").replace(si_per_pa),
    )


def characteristics(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Per electrical run: its characteristic in powers of p, and the fitted line's slope S0 and offset.

    `rows` holds the readings that count in the means, as `signal`.
    """
    groups = Groups(rows["run"])
    run, runs = groups.of_row, attach(rows.select("run")[groups.first], runs)
    pressure, signal = floats(rows, "reference_pressure_pa"), floats(rows, "signal")
    size, middle = groups.max(np.abs(pressure)), (groups.max(pressure) + groups.min(pressure)) / 2
    half = groups.max(pressure) - middle
    x = (pressure - middle[run]) / half[run]

    line = least_squares(groups, np.column_stack([np.ones_like(x), x]), signal).coefficients
    slope, offset = line[:, 1] / half, line[:, 0] - line[:, 1] * middle / half
    ends = [floats(runs, term("output_range", end) / pl.col("signal_factor")) for end in ("low", "high")]
    start = floats(runs, term("range", "low"))
    nominal_slope = (ends[1] - ends[0]) / (floats(runs, term("range", "high")) - start)
    nominal_offset = ends[0] - nominal_slope * start
    has_offset = np.abs(np.where(np.isnan(nominal_offset), offset, nominal_offset)) > 0.01 * np.abs(slope) * size
    default = (
        pl.when(given("output_range"))
        .then(pl.lit("nominal"))
        .when("has_offset")
        .then(pl.lit("with offset"))
        .otherwise(pl.lit("through origin"))
    )
    runs = runs.with_columns(
        has_offset=has_offset, flat=np.abs(slope) * half < 1e-6 * groups.max(np.abs(signal)) + 1e-300
    )
    notes.refuse(
        runs, pl.col("flat"), "reading", "the output does not change with pressure: check the wiring and the columns"
    )
    notes.default(
        runs.with_columns(chosen=default),
        absent("characteristic") & absent("output_range"),
        'The characteristic is taken as "{chosen}"',
    )
    notes.refuse(
        runs,
        equals("characteristic", "through origin") & pl.Series(np.abs(offset) > 0.1 * np.abs(slope) * size),
        "characteristic",
        'the output is far from zero at zero pressure: use "with offset" or "nominal"',
    )
    runs = runs.with_columns(pl.coalesce("characteristic", default))

    nominal, polynomial = (flags(runs, equals("characteristic", name)) for name in ("nominal", "polynomial"))
    through_origin = flags(runs, equals("characteristic", "through origin")) | (nominal & ~has_offset)
    slope = np.where(through_origin, groups.sum(pressure * signal) / groups.sum(pressure**2), slope)
    offset = np.where(through_origin, 0.0, offset)
    powers = np.zeros((len(runs), POWERS))
    powers[:, 0], powers[:, 1] = np.where(nominal, nominal_offset, offset), np.where(nominal, nominal_slope, slope)
    degree = np.where(polynomial, floats(runs, pl.col("polynomial_degree").fill_null(2)), 1)
    if polynomial.any():
        centred = least_squares(
            groups, x[:, None] ** np.arange(POWERS) * (np.arange(POWERS) <= degree[run, None]), signal
        ).coefficients
        for low in range(POWERS):  # from powers of (p − middle)/half to powers of p
            expanded = sum(
                centred[:, high] * comb(high, low) * (-middle) ** (high - low) / half**high
                for high in range(low, POWERS)
            )
            powers[:, low] = np.where(polynomial, expanded, powers[:, low])
        levels = rows.group_by("run", maintain_order=True).agg(pl.col("key").n_unique())["key"].to_numpy()
        notes.refuse(
            runs,
            pl.lit(pl.Series(polynomial & (levels <= degree + 1))),
            "polynomial degree",
            "too few pressures for this degree: choose a lower one",
        )
    powers[flags(runs, SQUARE_ROOT)] = np.nan
    named = pl.when(SQUARE_ROOT).then(pl.lit("square root")).otherwise("characteristic").alias("characteristic")
    return runs.select("run", named).with_columns(
        *(
            pl.Series(f"characteristic_c{power}", np.where(power <= degree, powers[:, power], np.nan), nan_to_null=True)
            for power in range(POWERS)
        ),
        s0=nullable(np.where(flags(runs, SQUARE_ROOT), np.nan, slope)),
        fitted_terms=nullable(np.where(nominal, np.nan, degree + 1.0 - through_origin)),
        offset=offset,
        through_origin=through_origin,
    )


def modelled(runs: pl.DataFrame, pressure_pa: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The characteristic's signal at a pressure, and its slope there. A gauge that shows pressure has f(p) = p."""
    used = [power for power in range(POWERS) if power < 2 or runs[f"characteristic_c{power}"].is_not_null().any()]
    c = {power: of_run(runs, pl.col(f"characteristic_c{power}").fill_null(float(power == 1))) for power in used}
    signal = pl.sum_horizontal(c[power] * pressure_pa**power for power in used)
    slope = pl.sum_horizontal(power * c[power] * pressure_pa ** (power - 1) for power in used[1:])
    if not runs.select(SQUARE_ROOT.any()).item():
        return signal, slope
    start, end = (of_run(runs, term("range", each)) for each in ("low", "high"))
    low, high = (of_run(runs, term("output_range", each) / pl.col("signal_factor")) for each in ("low", "high"))
    root, rooted = ((pressure_pa - start) / (end - start)).clip(0).sqrt(), of_run(runs, SQUARE_ROOT)
    return (
        pl.when(rooted).then(low + (high - low) * root).otherwise(signal),
        pl.when(rooted).then((high - low) / (end - start) / (2 * root.clip(_STEEPEST))).otherwise(slope),
    )
