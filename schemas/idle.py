"""Keys that a kind of run accepts, and when each has no effect. A file that states one then gets a finding."""

from functools import cache
from typing import NamedTuple

import polars as pl

from schemas import conditions
from schemas.expressions import absent, equals, given, has_output
from schemas.fields import Kind, Type


class Idle(NamedTuple):
    fields: tuple[str, ...]
    where: pl.Expr  # in all of the run's rows
    why: str


def _idle(fields: str, where: pl.Expr, why: str, prefix: str = "") -> Idle:
    return Idle(tuple(prefix + each for each in fields.split(", ")), where, why)


_NO_HEAD = _idle("height uncertainty", given("gas_pressure_pa"), "as the oil's head cancels")
_DIFFERENTIAL = _idle("differential zero", absent("differential_pressure_pa"), "without a differential pressure")


def _of_a_balance(prefix: str) -> list[Idle]:
    own = prefix.replace(" ", "_")
    cell = "force zero, calibration mass, calibration reading, calibration mass in, force reading uncertainty"
    initial = "divider, initial trim, initial piston temperature, initial air density"
    return [
        _idle(cell, absent(f"{own}force_reading_kg"), "without a force reading", prefix),
        _idle(initial, absent(f"{own}initial_load"), "without an initial load", prefix),
        _idle(
            "bell gas density, bell gas density uncertainty",
            ~equals(f"{own}setup", "bell jar"),
            "without a bell jar",
            prefix,
        ),
    ]


def _of_the_reference(own_piston: bool) -> list[Idle]:
    stated = absent("reference_load") & absent("reference_force_reading_kg")
    level = (pl.col("height_above_reference_m").fill_null(0) == 0) & absent("height_uncertainty")
    of_a_load = "piston temperature, temperature source, residual pressure uncertainty, tilt"
    bridged = given("reference_mode") | equals("reference_setup", "absolute balance")
    found = [
        *_of_a_balance("reference "),
        _idle(of_a_load, stated, "as the reference pressure is not computed from a load", "reference "),
        _idle("barometer uncertainty", ~bridged & ~equals("mode", "absolute"), "as no barometer's reading is added"),
        _idle("reference setup", stated & ~bridged, "as the reference pressure is not computed from a load"),
    ]
    why = "as there is neither a load nor a head"
    of_forces = "gravity uncertainty, air density uncertainty, fluid density uncertainty"
    of_a_piston = "temperature uncertainty, surface tension, surface tension uncertainty"
    return found + [_idle(of_forces, stated & level, why), _idle(of_a_piston, stated, "without a load")] * (
        not own_piston
    )


def _of_the_surroundings() -> list[Idle]:
    return [_idle("latitude, altitude", given("gravity_m_s2"), "as the gravity is stated")]


def _of_weights() -> list[Idle]:
    return [
        _idle("basis density", ~equals("mass_basis", "apparent"), "as the masses are not apparent ones"),
        _idle("weight material", given("weight_density_kg_m3"), "as the density is stated"),
    ]


def _of_a_verdict() -> Idle:
    unjudged = absent("permissible_error") & absent("accuracy_class")
    return _idle("decision rule, guard band factor, upper range limit", unjudged, "without a permissible error")


def _cross_float() -> list[Idle]:
    of_the_area = (
        "area model, tare, nominal area, mass basis, basis density, weights, distortion coefficient, "
        "distortion coefficient uncertainty, circumference, submerged volume, tare includes surface tension, "
        "absolute mode uncertainty"
    )
    of_pressures = "permissible error, decision rule, guard band factor, upper range limit, marked gravity"
    return [
        _idle(of_the_area, equals("method", "A"), "in Method A"),
        _idle(of_pressures, ~equals("method", "A"), "in Method B"),
        _idle("decision rule, guard band factor", absent("permissible_error"), "without a permissible error"),
        _idle("mass basis", absent("mass_kg"), "as the weights' certificate gives its own"),
        _idle("surface tension, surface tension uncertainty", equals("method", "A") & absent("reference_load"), "here"),
        _DIFFERENTIAL,
        *_of_weights(),
    ]


def _manometer() -> list[Idle]:
    of_an_output = "characteristic, signal uncertainty, standard resistor, amplifier gain, include modelling"
    return [
        _idle(of_an_output, ~has_output(), "as the instrument shows pressure"),
        _idle("polynomial degree", ~equals("characteristic", "polynomial"), "as the characteristic is no polynomial"),
        _idle("include modelling", given("output_range") & absent("characteristic"), "as nothing is fitted"),
        _of_a_verdict(),
    ]


def _weighing() -> list[Idle]:
    of_a_liquid = "liquid density, second reference mass, second reference density, second reference reading"
    of_a_liquid += ", second reference uncertainty"
    return [_idle(of_a_liquid, absent("immersed_reading_kg"), "without an immersed reading")]


def _pressure() -> list[Idle]:
    return [
        _idle("mass basis", absent("mass_kg"), "as the weights' certificate gives its own"),
        _idle("barometer uncertainty", ~equals("setup", "absolute balance"), "as no barometer's reading is added"),
        *_of_a_balance(""),
        *_of_weights(),
    ]


def _of_absent_values(kind: Kind) -> list[Idle]:
    """An uncertainty needs its value, unless that can come from elsewhere."""
    derived = {each.name for each in conditions.SURROUNDINGS} | {"thermal expansion", "weight density", "mass"}
    derived |= {"density", "bell gas density", "reference bell gas density", "reference", "pressure"}
    pairs = (
        (each, kind.by_spelling.get(each.name.removesuffix("uncertainty").replace(" ", ""))) for each in kind.fields
    )
    return [
        _idle(own.name, absent(of.column), f'without the "{of.name}"')
        for own, of in pairs
        if own.type is Type.UNCERTAINTY and of and of is not own and of.name not in derived
    ]


@cache
def idle_keys(kind: Kind) -> list[Idle]:
    own = {
        "cross-float": lambda: _cross_float() + _of_the_reference(True) + _of_the_surroundings(),
        "manometer": lambda: _manometer() + _of_the_reference(False) + _of_the_surroundings(),
        "comparison": lambda: [_DIFFERENTIAL, *_of_the_reference(False), *_of_the_surroundings()],
        "divider": lambda: [_NO_HEAD, *_of_the_reference(False), *_of_the_surroundings()],
        "pressure": lambda: _pressure() + _of_the_surroundings(),
        "weighing": _weighing,
        "certificate": _of_weights,
    }
    return own.get(kind.name, list)() + _of_absent_values(kind)
