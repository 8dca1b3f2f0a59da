"""The equilibria of a cross-float, as both of EAL-G26's methods need them."""

import polars as pl

from schemas.expressions import absent, cross_float_series, equals, given, term
from schemas.runs import Batch, Context
from transforms.balance.components import DIFFERENTIAL_PRESSURE, OF_THE_COMPARISON
from transforms.balance.departures import (
    check_nominal,
    remark_negligible,
    remark_procedure,
    remark_room,
    remark_stated_distortion,
)
from transforms.balance.loads import with_piston_temperature
from transforms.balance.ranges import remark_spread, with_piston_ranges
from transforms.budget import BUDGET, direct_component
from transforms.common import number_in_run, standard, with_keys
from transforms.materials import with_thermal_expansion
from transforms.notes import ALWAYS, Notes
from transforms.reference import Pressures, with_reference
from transforms.surroundings import with_air_density, with_gravity
from transforms.traceability import check_reference_span

_NEAR = 0.02  # pressures closer than this, relatively, are one nominal pressure


def with_differential(reference: Pressures, notes: Notes) -> Pressures:
    """Adds what the transducer between the two standards reads (EAL-G26 §5.4.2)."""
    points, measured = reference.points, given("differential_pressure_pa")
    notes.omit(points, measured & absent("differential_pressure_uncertainty"), "differential pressure uncertainty")
    difference = (pl.col("differential_pressure_pa") - pl.col("differential_zero_pa").fill_null(0.0)).fill_null(0.0)
    uncertainty = standard("differential_pressure_uncertainty", difference)
    transducer = direct_component(
        points.filter(given("differential_pressure_uncertainty")), DIFFERENTIAL_PRESSURE, "Pa", uncertainty
    ).with_columns(
        distribution=term("differential_pressure_uncertainty", "distribution"), constant_share=1.0, quadratic_share=0.0
    )
    points = points.with_columns(pl.col("reference_pressure_pa") + difference)
    return Pressures(points, pl.concat([reference.budget, transducer.select(BUDGET.names())]))


def through_reference(reference: pl.DataFrame, instrument: pl.DataFrame, sensitivity: pl.DataFrame) -> pl.DataFrame:
    """One budget from the instrument's and the reference's, which enters with `sensitivity` per row."""
    name = pl.col("component")
    carried = reference.join(sensitivity, on="row", maintain_order="left").with_columns(
        component=pl.when(name.is_in(OF_THE_COMPARISON)).then(name).otherwise("reference: " + name),
        effect=pl.col("effect") * pl.col("sensitivity"),
    )
    both = pl.concat([carried.select(BUDGET.names()), instrument.with_columns(shared=False)])
    return both.group_by("row", "component", maintain_order=True).agg(
        pl.exclude("effect").first(), pl.col("effect").sum()
    )


def _with_levels(points: pl.DataFrame) -> pl.DataFrame:
    """Numbers the nominal pressures as `level`, rising. Of two pistons' ranges, the lower comes first."""
    nominal, pressure = pl.col("nominal_pressure_pa"), pl.col("reference_pressure_pa")
    aimed_at = pl.coalesce(nominal, pressure)
    points = points.with_columns(top=aimed_at.max().over("run", "piston_range"))
    points = points.sort("run", "top", "piston_range", aimed_at, "line")
    other_pressure = aimed_at.diff() > pl.when(nominal.is_null()).then(_NEAR * pressure).otherwise(0.0)
    other_range = pl.col("piston_range").ne_missing(pl.col("piston_range").shift())
    begins_level = (other_pressure | other_range).fill_null(True)
    return points.with_columns(level=begins_level.cum_sum().over("run")).sort("row")


def _numbered(points: pl.DataFrame) -> pl.DataFrame:
    """Numbers the levels, the series, and the points in the order of the two."""
    pressure = pl.col("reference_pressure_pa")
    points = _with_levels(points).with_columns(
        series=pl.coalesce(cross_float_series(), pl.int_range(1, pl.len() + 1).over("run", "level")),
        nominal_pressure_pa=pl.coalesce("nominal_pressure_pa", pressure.mean().over("run", "level").round_sig_figs(3)),
        levels=pl.col("level").max().over("run"),
    )
    return points.sort("run", "series", "level", pressure).with_columns(point=number_in_run())


def equilibria(batch: Batch, context: Context, notes: Notes) -> Pressures:
    """Each point has the instrument's conditions, and in `stated_pa` the reference's pressure under its piston."""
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
    cannot_float = pl.col("reference_pressure_pa") <= pl.col("residual_pressure_pa").fill_null(0.0)
    notes.refuse(
        points,
        cannot_float,
        "reference pressure",
        "a piston floats only under a positive pressure: remove the row, or mend the sign",
    )
    check_nominal(points, "reference_pressure_pa", notes)
    points = with_piston_ranges(_numbered(notes.accepted(points)))
    remark_spread(points, notes)
    remark_stated_distortion(points, notes)
    remark_room(points, notes)
    remark_procedure(points, notes)
    points = points.with_columns(
        stated_pa="reference_pressure_pa", outside_certified_range=notes.is_outside_certified_range()
    )
    return Pressures(points, budget)
