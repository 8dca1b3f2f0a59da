"""Gravity, the air and the pressure fluid: stated, derived, or a default that is recorded."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.fields import Terms
from schemas.findings import general
from transforms.common import terms_literal
from transforms.notes import ALWAYS, Notes

STANDARD_GRAVITY = 9.80665
STANDARD_AIR_DENSITY = 1.2
STANDARD_ATMOSPHERE = 101_325.0
ZERO_CELSIUS = 273.15
ESTIMATED_GRAVITY = Terms(relative=1e-4)  # the formula knows nothing of local anomalies
ASSUMED_AIR = Terms(constant=0.08)  # gives the 5 ppm standard uncertainty in apparent mass of the MSL guide, eq. 6
# Nearer to standard air, 1 % of a weight's density is at most 0.15 ppm of what its conventional mass weighs.
UNUSUAL_AIR = (pl.col("air_density_kg_m3") / STANDARD_AIR_DENSITY - 1).abs() > 0.1
LIQUID_DENSITY = {"oil": 870.0, "water": 1000.0, "sebacate": 900.0}  # MSL guide, table 3
LIQUIDS = (*LIQUID_DENSITY, "liquid")
LIGHTEST_LIQUID = 500.0  # kg/m3
GASES = {"nitrogen": "Nitrogen", "air": "Air", "helium": "Helium", "argon": "Argon", "gas": "Nitrogen"}


def air_density(temperature_c: pl.Expr, pressure_pa: pl.Expr, humidity: pl.Expr) -> pl.Expr:
    """Density of moist air with 400 ppm of CO2 (CIPM-2007). `humidity` is a fraction."""
    t, p, kelvin = temperature_c, pressure_pa, temperature_c + ZERO_CELSIUS
    saturation_pa = (1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin).exp()
    enhancement = 1.00062 + 3.14e-8 * p + 5.6e-7 * t**2
    vapour = humidity * enhancement * saturation_pa / p
    first_virial = (
        (1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2)
        + (5.707e-6 - 2.051e-8 * t) * vapour
        + (1.9898e-4 - 2.376e-6 * t) * vapour**2
    )
    compressibility = 1 - p / kelvin * first_virial + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * vapour**2)
    dry_air_kg_mol, water_kg_mol, gas_constant = 0.02896546, 0.01801528, 8.314472
    as_dry_air = p * dry_air_kg_mol / (compressibility * gas_constant * kelvin)
    return as_dry_air * (1 - vapour * (1 - water_kg_mol / dry_air_kg_mol))


def gravity_at(latitude_rad: pl.Expr, altitude_m: pl.Expr) -> pl.Expr:
    """The WELMEC estimate of local gravity."""
    at_sea_level = 9.780318 * (1 + 0.0053024 * latitude_rad.sin() ** 2 - 0.0000058 * (2 * latitude_rad).sin() ** 2)
    return at_sea_level - 3.085e-6 * altitude_m


def gas_density(points: pl.DataFrame, needed: pl.Expr, absolute_pa: pl.Expr) -> pl.Series:
    """The real gas's density where `needed`, else null. CoolProp is slow to load, so it loads only then."""
    temperature = pl.coalesce("ambient_temperature_c", "piston_temperature_c", 20.0) + ZERO_CELSIUS
    states = points.select("fluid", kelvin=temperature, pa=absolute_pa.clip(1e-3), needed=needed).with_row_index()
    density = pl.repeat(None, len(points), dtype=pl.Float64, eager=True)
    for (fluid,), part in states.filter("needed", equals("fluid", *GASES)).group_by("fluid"):
        from CoolProp.CoolProp import PropsSI

        values = PropsSI("D", "T", part["kelvin"].to_numpy(), "P", part["pa"].to_numpy(), GASES[str(fluid)])
        density = density.scatter(part["index"], pl.Series(values, dtype=pl.Float64))
    return density


def _or_default(column: str, where: pl.Expr, terms: Terms) -> pl.Expr:
    return pl.when(where & absent(column)).then(terms_literal(terms)).otherwise(column).alias(column)


def with_gravity(points: pl.DataFrame, needed: pl.Expr, notes: Notes, acts: pl.Expr = ALWAYS) -> pl.DataFrame:
    """Gravity is as stated, else estimated from the position.

    `acts` is false where it only sizes another uncertainty, as at a height of zero. Its own has no effect there.
    """
    estimate = gravity_at(pl.col("latitude_rad"), pl.col("altitude_m"))
    estimated = needed & absent("gravity_m_s2") & estimate.is_not_null()
    notes.remark(points, estimated, general.GRAVITY_ESTIMATED, gravity_m_s2=estimate)
    points = points.with_columns(
        _or_default("gravity_uncertainty", estimated, ESTIMATED_GRAVITY),
        gravity_m_s2=pl.when(estimated).then(estimate).otherwise("gravity_m_s2"),
    )
    advice = 'add the local gravity, or "latitude" and "altitude", to the file or to lab.toml'
    notes.require(points, needed & absent("gravity_m_s2"), "gravity", advice)
    notes.omit(points, needed & acts & absent("gravity_uncertainty"), "gravity uncertainty")
    return points


def with_air_density(points: pl.DataFrame, needed: pl.Expr, notes: Notes, acts: pl.Expr = ALWAYS) -> pl.DataFrame:
    """The density is as stated, else computed from the room's conditions, else that of standard air.

    `acts` is as for gravity.
    """
    unstated = needed & absent("air_density_kg_m3")
    computed = air_density(
        pl.col("ambient_temperature_c"), pl.col("ambient_pressure_pa"), pl.col("relative_humidity").fill_null(0.5)
    )
    points = points.with_columns(computed_air=pl.when(unstated).then(computed))
    assumed = unstated & absent("computed_air")
    notes.remark(points, given("computed_air") & absent("relative_humidity"), general.USUAL_HUMIDITY)
    notes.remark(points, assumed, general.STANDARD_AIR)
    points = points.with_columns(
        _or_default("air_density_uncertainty", assumed, ASSUMED_AIR),
        air_density_kg_m3=pl.coalesce("air_density_kg_m3", "computed_air", pl.when(assumed).then(STANDARD_AIR_DENSITY)),
    )
    notes.omit(points, needed & acts & absent("air_density_uncertainty"), "air density uncertainty")
    return points.drop("computed_air")


def is_liquid() -> pl.Expr:
    dense = (pl.col("fluid_density_kg_m3") >= LIGHTEST_LIQUID).fill_null(False)
    return equals("fluid", *LIQUIDS) | (dense & ~equals("fluid", *GASES))


def with_fluid_density(points: pl.DataFrame, needed: pl.Expr, absolute_pa: pl.Expr, notes: Notes) -> pl.DataFrame:
    """The density is as stated, else that of the fluid named. A gas's depends on `absolute_pa`."""
    light = equals("fluid", *LIQUIDS) & (pl.col("fluid_density_kg_m3") < LIGHTEST_LIQUID)
    notes.refuse(
        points, light, "fluid density", "{fluid_density_kg_m3:g} kg/m3 is no liquid: g/cm3 entered as kg/m3?", once=True
    )
    unstated = needed & absent("fluid_density_kg_m3")
    points = points.with_columns(
        liquid=pl.when(unstated).then(
            pl.col("fluid").replace_strict(LIQUID_DENSITY, default=None, return_dtype=pl.Float64)
        ),
        gas=gas_density(points, unstated, absolute_pa),
    )
    notes.remark(points, given("liquid"), general.DENSITY_OF_LIQUID, density_kg_m3=pl.col("liquid"))
    notes.remark(points, unstated & equals("fluid", "gas"), general.GAS_IS_NITROGEN)
    points = points.with_columns(fluid_density_kg_m3=pl.coalesce("fluid_density_kg_m3", "liquid", "gas"))
    advice = 'the head and the piston\'s buoyancy need it, or a "fluid" such as oil or nitrogen'
    notes.require(points, needed & absent("fluid_density_kg_m3"), "fluid density", advice)
    return points.drop("liquid", "gas")


def remark_temperature(rows: pl.DataFrame, band_c: tuple[int, int], stable_k: int, source: str, notes: Notes) -> None:
    """Remarks where the column `room` leaves a guide's band, or swings by more than ±`stable_k` within a run."""
    rows, room = rows.drop_nulls("room"), pl.col("room")
    low_c, high_c = band_c
    outside = ~room.is_between(low_c, high_c)
    notes.remark(
        rows, outside, general.TEMPERATURE_OUTSIDE_BAND, temperature_c=room, low_c=low_c, high_c=high_c, source=source
    )
    swing = (room.max() - room.min()).over("run")
    notes.remark(rows, swing > 2 * stable_k, general.TEMPERATURE_UNSTABLE, stable_k=stable_k, source=source)
