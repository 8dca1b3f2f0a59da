"""The equilibria of a cross-float, as both of EAL-G26's methods need them."""

import polars as pl

from schemas.expressions import absent, cross_float_series, equals, given, term
from schemas.runs import Batch, Context
from transforms.balance.components import COMMON
from transforms.balance.departures import check_nominal, remark_negligible, remark_procedure, remark_room
from transforms.balance.loads import with_piston_temperature
from transforms.budget import BUDGET, type_a
from transforms.common import standard, with_keys
from transforms.materials import with_thermal_expansion
from transforms.notes import ALWAYS, Notes
from transforms.reference import Pressures, with_reference
from transforms.surroundings import with_air_density, with_gravity
from transforms.traceability import check_reference_span

_NEAR = 0.02  # pressures closer than this, relatively, are one nominal pressure


def with_differential(found: Pressures, notes: Notes) -> Pressures:
    """Adds what the transducer between the two standards reads (EAL-G26 §5.4.2)."""
    points, measured = found.points, given("differential_pressure_pa")
    notes.omit(points, measured & absent("differential_pressure_uncertainty"), "differential pressure uncertainty")
    difference = (pl.col("differential_pressure_pa") - pl.col("differential_zero_pa").fill_null(0.0)).fill_null(0.0)
    uncertainty = standard("differential_pressure_uncertainty", difference)
    own = type_a(
        points.filter(given("differential_pressure_uncertainty")), uncertainty, "Pa", "differential pressure"
    ).with_columns(
        distribution=term("differential_pressure_uncertainty", "distribution"), constant_share=1.0, quadratic_share=0.0
    )
    points = points.with_columns(pl.col("reference_pressure_pa") + difference)
    return Pressures(points, pl.concat([found.budget, own.select(BUDGET.names())]))


def through_reference(reference: pl.DataFrame, own: pl.DataFrame, sensitivity: pl.DataFrame) -> pl.DataFrame:
    """One budget from the instrument's own and the reference's, which enters with `sensitivity` per row."""
    name = pl.col("component")
    carried = reference.join(sensitivity, on="row", maintain_order="left").with_columns(
        component=pl.when(name.is_in((*COMMON, "B9 height", "differential pressure")))
        .then(name)
        .otherwise("reference: " + name),
        effect=pl.col("effect") * pl.col("sensitivity"),
    )
    both = pl.concat([carried.select(BUDGET.names()), own.with_columns(shared=False)])
    return both.group_by("row", "component", maintain_order=True).agg(
        pl.exclude("effect").first(), pl.col("effect").sum()
    )


def _grouped(points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Numbers the nominal pressures as `level`, the series, and the points in the order of the two."""
    nominal, pressure = pl.col("nominal_pressure_pa"), pl.col("reference_pressure_pa")
    number = cross_float_series()
    key = pl.coalesce(nominal, pressure)
    points = notes.accepted(points).with_columns(top=key.max().over("run", "piston_range"))
    points = points.sort("run", "top", "piston_range", key, "line")
    apart = key.diff() > pl.when(nominal.is_null()).then(_NEAR * pressure).otherwise(0.0)
    apart |= pl.col("piston_range").ne_missing(pl.col("piston_range").shift())
    points = points.with_columns(level=apart.fill_null(True).cum_sum().over("run")).sort("row")
    points = points.with_columns(
        series=pl.coalesce(number, pl.int_range(1, pl.len() + 1).over("run", "level")),
        nominal_pressure_pa=pl.coalesce(nominal, pressure.mean().over("run", "level").round_sig_figs(3)),
        levels=pl.col("level").max().over("run"),
    )
    return points.sort("run", "series", "level", pressure).with_columns(point=pl.int_range(1, pl.len() + 1).over("run"))


def equilibria(batch: Batch, context: Context, notes: Notes) -> Pressures:
    check_reference_span(batch.runs, context, notes)
    in_vacuum = equals("mode", "absolute")
    points = with_air_density(with_gravity(with_keys(batch), ALWAYS, notes), ~in_vacuum, notes)
    points = with_thermal_expansion(points, ALWAYS, notes).with_columns(
        standard="instrument",
        standard_key="instrument_key",
        in_vacuum=in_vacuum,
        weights_in_air=(~in_vacuum).cast(pl.Float64),
        thermal_expansion_u=standard("thermal_expansion_uncertainty", pl.col("thermal_expansion_per_k")),
        initial_mass_u=pl.lit(None, pl.Float64),
        mass_constant_share=0.0,
        initial_volume_u=pl.lit(None, pl.Float64),
    )
    points = with_piston_temperature(points, "", notes)
    notes.omit(points, absent("height_uncertainty"), "height uncertainty")
    remark_negligible(points, "", notes)
    points, budget = with_differential(with_reference(points, context, notes), notes)
    low = pl.col("reference_pressure_pa") <= pl.col("residual_pressure_pa").fill_null(0.0)
    notes.refuse(
        points,
        low,
        "reference pressure",
        "a piston floats only under a positive pressure: remove the row, or mend the sign",
    )
    check_nominal(points, "reference_pressure_pa", notes)
    points = _grouped(points, notes)
    remark_room(points, notes)
    remark_procedure(points, notes)
    return Pressures(points.with_columns(stated_pa="reference_pressure_pa"), budget)
