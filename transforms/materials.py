"""Properties that follow from a material's name, and the bases on which masses are stated."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.fields import Terms
from schemas.findings import general
from transforms.common import terms_literal
from transforms.notes import Notes
from transforms.surroundings import STANDARD_AIR_DENSITY

CONVENTIONAL_DENSITY = 8000.0
APPARENT_DENSITY = 8400.0
DENSITY = {  # kg/m3; MetAs paper, tables 2 and 3
    "stainless steel": 7895.0,
    "piston steel": 7800.0,
    "brass": 8390.0,
    "kirksite": 6700.0,
    "kirkstite": 6700.0,
    "aluminium": 2710.0,
    "aluminum": 2710.0,
    "tungsten carbide": 13_300.0,
}
# How far a density may be from its material's. It allows for any grade, and for a carbide piston with a steel head.
_DENSITY_FACTOR = 1.5
AREA_EXPANSION = {  # 1/K; MSL guide, table 1
    "martensitic stainless steel": 21e-6,
    "stainless steel": 21e-6,
    "steel": 21e-6,
    "tungsten carbide": 12e-6,
    "low expansion ceramic": 1e-6,
    "stellite": 21e-6,
    "bronze": 32e-6,
}
USUAL_REFERENCE_C = 20.0  # EAL-G26 §5.1.4
UNKNOWN_EXPANSION = 16.5e-6  # MSL guide, eq. 7
UNKNOWN_EXPANSION_UNCERTAINTY = Terms(constant=8.9e-6, divisor=1.0)


def _by_name(column: str, table: dict[str, float]) -> pl.Expr:
    name = pl.col(column).str.to_lowercase().str.replace_all(r"[\s_-]+", " ")
    return name.replace_strict(table, default=None, return_dtype=pl.Float64)


def _look_up(frame: pl.DataFrame, column: str, where: pl.Expr, table: dict[str, float], notes: Notes) -> pl.Expr:
    """Gives the table's value for the material in `column`, and refuses a material that the table lacks."""
    value = _by_name(column, table)
    message = f'"{{{column}}}" is not a known material: state the value itself, or use one of {", ".join(table)}'
    notes.refuse(frame, where & given(column) & value.is_null(), column.replace("_", " "), message)
    return pl.when(where).then(value)


def with_density(frame: pl.DataFrame, density: str, material: str, notes: Notes) -> pl.DataFrame:
    """Fills the column `density` from the column `material`."""
    frame = frame.with_columns(by_name=_look_up(frame, material, absent(density), DENSITY, notes))
    notes.remark(
        frame,
        given("by_name"),
        general.DENSITY_OF_MATERIAL,
        once_per=material,
        key=material.replace("_", " "),
        material=pl.col(material),
        density_kg_m3=pl.col("by_name"),
    )
    return frame.with_columns(pl.coalesce(density, "by_name")).drop("by_name")


def check_density(frame: pl.DataFrame, notes: Notes) -> None:
    """A lab's default for its steel weights must not pass for the density of an aluminium one."""
    frame = frame.with_columns(by_name=_by_name("material", DENSITY))
    message = "{density_kg_m3:g} kg/m3 does not go with {material}, which has about {by_name:g}: mend or remove one"
    alike = (pl.col("density_kg_m3") / pl.col("by_name")).is_between(1 / _DENSITY_FACTOR, _DENSITY_FACTOR)
    notes.refuse(frame, ~alike, "density", message)


def with_thermal_expansion(frame: pl.DataFrame, needed: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Fills the thermal expansion of the area where it is not stated, and the reference temperature too."""
    unstated = needed & absent("thermal_expansion_per_k")
    of_piston = _look_up(frame, "piston_material", unstated, AREA_EXPANSION, notes)
    of_cylinder = _look_up(frame, "cylinder_material", unstated, AREA_EXPANSION, notes)
    for part, other in (("piston", "cylinder"), ("cylinder", "piston")):
        only_other = unstated & absent(f"{part}_material") & given(f"{other}_material")
        notes.require(frame, only_other, f"{part} material", "the thermal expansion needs both materials")
    frame = frame.with_columns(by_name=(of_piston + of_cylinder) / 2)  # MSL guide, example 2
    unknown = unstated & absent("by_name")
    notes.remark(frame, given("by_name"), general.EXPANSION_OF_MATERIALS, expansion_per_k=pl.col("by_name"))
    notes.remark(frame, unknown, general.EXPANSION_UNKNOWN)
    notes.remark(frame, needed & absent("reference_temperature_c"), general.USUAL_REFERENCE_TEMPERATURE)
    return frame.with_columns(
        thermal_expansion_per_k=pl.coalesce(
            "thermal_expansion_per_k", "by_name", pl.when(unknown).then(UNKNOWN_EXPANSION)
        ),
        thermal_expansion_uncertainty=pl.when(unknown)
        .then(terms_literal(UNKNOWN_EXPANSION_UNCERTAINTY))
        .otherwise("thermal_expansion_uncertainty"),
        reference_temperature_c=pl.col("reference_temperature_c").fill_null(pl.when(needed).then(USUAL_REFERENCE_C)),
    ).drop("by_name")


def area_at_20_c(area_m2: pl.Expr) -> pl.Expr:
    """Reduces an area from its reference temperature to that at which the history is kept (EAL-G26 §3.7)."""
    return area_m2 * (1 + pl.col("thermal_expansion_per_k") * (USUAL_REFERENCE_C - pl.col("reference_temperature_c")))


def true_mass(stated_kg: pl.Expr, basis_density: pl.Expr, density: pl.Expr) -> pl.Expr:
    """Converts a mass stated as that of a weight of `basis_density` which balances it in air of 1.2 kg/m³."""
    return stated_kg * (1 - STANDARD_AIR_DENSITY / basis_density) / (1 - STANDARD_AIR_DENSITY / density)


def with_true_mass(frame: pl.DataFrame, density: str, notes: Notes) -> pl.DataFrame:
    """Adds `true_mass_kg` and `density_assumed` to rows with `mass_kg`, and fills the column `density`."""
    weighed = given("mass_kg")
    advice = "say whether the masses are true, conventional or apparent; it is never guessed"
    notes.require(frame, weighed & absent("mass_basis"), "mass basis", advice)
    apparent = equals("mass_basis", "apparent")
    notes.remark(frame, weighed & apparent & absent("basis_density_kg_m3"), general.USUAL_BASIS_DENSITY)
    basis_density = (
        pl.when(apparent)
        .then(pl.col("basis_density_kg_m3").fill_null(APPARENT_DENSITY))
        .otherwise(CONVENTIONAL_DENSITY)
    )
    frame = frame.with_columns(pl.coalesce(density, basis_density), density_assumed=absent(density))
    converted = true_mass(pl.col("mass_kg"), basis_density, pl.col(density))
    return frame.with_columns(true_mass_kg=pl.when(equals("mass_basis", "true")).then("mass_kg").otherwise(converted))
