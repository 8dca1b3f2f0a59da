"""Keys that a kind of run accepts, and when each has no effect. A file that states one then gets a finding."""

from functools import cache
from typing import NamedTuple

import polars as pl

from schemas import conditions
from schemas.expressions import absent, equals, given, has_output
from schemas.fields import Kind, Type
from schemas.findings import proficiency, reading
from schemas.findings.finding import Finding, StoredFinding


class Idle(NamedTuple):
    """These keys have no effect on a run if `where` holds in all of its rows."""

    keys: list[str]
    where: pl.Expr
    finding: Finding
    value_key: str | None = None  # for an uncertainty, the key that it is of

    def finding_for(self, key: str) -> StoredFinding:
        if self.value_key:
            return self.finding.of(key=key, value_key=self.value_key)
        return self.finding.of(key=key)


_NO_DIFFERENTIAL_PRESSURE = Idle(
    ["differential zero"], absent("differential_pressure_pa"), reading.IDLE_WITHOUT_DIFFERENTIAL_PRESSURE
)
_STATED_GRAVITY = Idle(["latitude", "altitude"], given("gravity_m_s2"), reading.IDLE_AS_GRAVITY_IS_STATED)
_CERTIFIED_WEIGHTS = Idle(["mass basis"], absent("mass_kg"), reading.IDLE_AS_WEIGHTS_ARE_CERTIFIED)
_OF_WEIGHTS = [
    Idle(["basis density"], ~equals("mass_basis", "apparent"), reading.IDLE_WITHOUT_APPARENT_MASSES),
    Idle(["weight material"], given("weight_density_kg_m3"), reading.IDLE_AS_DENSITY_IS_STATED),
]
_PRESSURE_IS_STATED = absent("reference_load") & absent("reference_force_reading_kg")


def _of_a_balance(prefix: str) -> list[Idle]:
    """The prefix is "reference " for the reference's keys, and empty for the instrument's."""
    column_prefix = prefix.replace(" ", "_")
    of_a_force_cell = [
        "force zero",
        "calibration mass",
        "calibration reading",
        "calibration zero",
        "calibration mass in",
        "force reading uncertainty",
    ]
    of_an_initial_load = ["divider", "initial trim", "initial piston temperature", "initial air density"]
    of_a_bell_jar = ["bell gas density", "bell gas density uncertainty"]
    rules = [
        Idle(of_a_force_cell, absent(f"{column_prefix}force_reading_kg"), reading.IDLE_WITHOUT_FORCE_READING),
        Idle(of_an_initial_load, absent(f"{column_prefix}initial_load"), reading.IDLE_WITHOUT_INITIAL_LOAD),
        Idle(of_a_bell_jar, ~equals(f"{column_prefix}setup", "bell jar"), reading.IDLE_WITHOUT_BELL_JAR),
    ]
    return [rule._replace(keys=[prefix + key for key in rule.keys]) for rule in rules]


def _of_the_reference() -> list[Idle]:
    of_a_load = [
        "reference piston temperature",
        "reference temperature source",
        "reference residual pressure uncertainty",
        "reference tilt",
    ]
    adds_a_barometer = given("reference_mode") | equals("reference_setup", "absolute balance")
    return [
        *_of_a_balance("reference "),
        Idle(of_a_load, _PRESSURE_IS_STATED, reading.IDLE_AS_PRESSURE_IS_STATED),
        Idle(
            ["barometer uncertainty"], ~adds_a_barometer & ~equals("mode", "absolute"), reading.IDLE_WITHOUT_BAROMETER
        ),
        Idle(["reference setup"], _PRESSURE_IS_STATED & ~adds_a_barometer, reading.IDLE_AS_PRESSURE_IS_STATED),
        _STATED_GRAVITY,
    ]


def _of_the_only_piston() -> list[Idle]:
    """These hold where the instrument has no piston, so that only the reference could need the keys."""
    of_forces = ["gravity uncertainty", "air density uncertainty", "fluid density uncertainty"]
    of_a_piston = ["temperature uncertainty", "surface tension", "surface tension uncertainty"]
    is_level = (pl.col("height_above_reference_m").fill_null(0) == 0) & absent("height_uncertainty")
    return [
        Idle(of_forces, _PRESSURE_IS_STATED & is_level, reading.IDLE_WITHOUT_LOAD_OR_HEAD),
        Idle(of_a_piston, _PRESSURE_IS_STATED, reading.IDLE_WITHOUT_LOAD),
    ]


def _cross_float() -> list[Idle]:
    of_the_area = [
        "area model",
        "tare",
        "nominal area",
        "mass basis",
        "basis density",
        "weights",
        "distortion coefficient",
        "distortion coefficient uncertainty",
        "circumference",
        "submerged volume",
        "tare includes surface tension",
        "absolute mode uncertainty",
    ]
    of_pressures = ["permissible error", "decision rule", "guard band factor", "upper range limit", "marked gravity"]
    of_surface_tension = ["surface tension", "surface tension uncertainty"]
    is_method_a = equals("method", "A")
    return [
        Idle(of_the_area, is_method_a, reading.IDLE_IN_METHOD_A),
        Idle(of_pressures, ~is_method_a, reading.IDLE_IN_METHOD_B),
        Idle(
            ["decision rule", "guard band factor"], absent("permissible_error"), reading.IDLE_WITHOUT_PERMISSIBLE_ERROR
        ),
        Idle(
            ["distortion coefficient source"],
            absent("distortion_coefficient_per_pa"),
            reading.IDLE_WITHOUT_ITS_VALUE,
            "distortion coefficient",
        ),
        _CERTIFIED_WEIGHTS,
        Idle(of_surface_tension, is_method_a & absent("reference_load"), reading.IDLE_IN_METHOD_A_WITHOUT_LOAD),
        _NO_DIFFERENTIAL_PRESSURE,
        *_OF_WEIGHTS,
        *_of_the_reference(),
    ]


def _manometer() -> list[Idle]:
    of_an_output = [
        "characteristic",
        "signal uncertainty",
        "standard resistor",
        "amplifier gain",
        "include modelling",
        "transmission tolerance",
    ]
    of_a_verdict = ["decision rule", "guard band factor", "upper range limit"]
    has_no_limit = absent("permissible_error") & absent("accuracy_class")
    return [
        Idle(of_an_output, ~has_output(), reading.IDLE_WITHOUT_OUTPUT),
        Idle(["polynomial degree"], ~equals("characteristic", "polynomial"), reading.IDLE_WITHOUT_POLYNOMIAL),
        Idle(["include modelling"], given("output_range") & absent("characteristic"), reading.IDLE_WITHOUT_FIT),
        Idle(of_a_verdict, has_no_limit, reading.IDLE_WITHOUT_PERMISSIBLE_ERROR),
        *_of_the_reference(),
        *_of_the_only_piston(),
    ]


def _comparison() -> list[Idle]:
    return [_NO_DIFFERENTIAL_PRESSURE, *_of_the_reference(), *_of_the_only_piston()]


def _divider() -> list[Idle]:
    no_head = Idle(["height uncertainty"], given("gas_pressure_pa"), reading.IDLE_AS_HEAD_CANCELS)
    return [no_head, *_of_the_reference(), *_of_the_only_piston()]


def _weighing() -> list[Idle]:
    of_a_liquid = [
        "liquid density",
        "second reference mass",
        "second reference density",
        "second reference reading",
        "second reference uncertainty",
    ]
    return [Idle(of_a_liquid, absent("immersed_reading_kg"), reading.IDLE_WITHOUT_IMMERSED_READING)]


def _pressure() -> list[Idle]:
    return [
        _CERTIFIED_WEIGHTS,
        Idle(["barometer uncertainty"], ~equals("setup", "absolute balance"), reading.IDLE_WITHOUT_BAROMETER),
        *_of_a_balance(""),
        *_OF_WEIGHTS,
        _STATED_GRAVITY,
    ]


def _of_absent_values(kind: Kind) -> list[Idle]:
    """An uncertainty needs its value, unless that can come from elsewhere."""
    from_elsewhere = {field.name for field in conditions.SURROUNDINGS}
    from_elsewhere |= {"thermal expansion", "weight density", "mass", "density", "reference", "pressure"}
    from_elsewhere |= {"bell gas density", "reference bell gas density"}
    rules = []
    for field in kind.fields:
        value = kind.by_spelling.get(field.name.removesuffix("uncertainty").replace(" ", ""))
        if field.type is Type.UNCERTAINTY and value and value is not field and value.name not in from_elsewhere:
            rules.append(Idle([field.name], absent(value.column), reading.IDLE_WITHOUT_ITS_VALUE, value.name))
    return rules


def _of_the_purpose(kind: Kind) -> list[Idle]:
    if kind.name == "comparison" or "purpose" not in kind.by_spelling:
        return []
    is_proficiency_test = pl.col("purpose").str.to_lowercase().eq_missing("proficiency test")
    return [Idle(["purpose"], is_proficiency_test, proficiency.PROFICIENCY_TEST_OF_ANOTHER_KIND)]


@cache
def idle_keys(kind: Kind) -> list[Idle]:
    """Where two rules hold for one key, the first gives the reason."""
    by_kind = {
        "cross-float": _cross_float(),
        "manometer": _manometer(),
        "comparison": _comparison(),
        "divider": _divider(),
        "pressure": _pressure(),
        "weighing": _weighing(),
        "certificate": _OF_WEIGHTS,
    }
    return by_kind.get(kind.name, []) + _of_absent_values(kind) + _of_the_purpose(kind)
