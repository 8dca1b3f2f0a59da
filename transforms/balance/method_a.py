"""Cross-floats by Method A: the pressure that each marked load generates (EAL-G26 §5.2, §6.2, §7.2)."""

import polars as pl

from schemas.expressions import absent, given, term, weight_key
from schemas.findings import balances
from schemas.results import GENERATED_PRESSURE_POINTS, HISTORY, UNCERTAINTY_BUDGETS
from schemas.runs import Context, Results
from transforms.balance import components
from transforms.balance.certified import check_residual_pressure
from transforms.balance.equation import piston_pressure, with_neutral_inputs
from transforms.balance.equilibria import through_reference
from transforms.balance.scatter import PISTON, repeatability_envelope, rotation_effect
from transforms.budget import PIECES, TYPE_A, Inputs, budget_rows, combined, direct_component, propagate
from transforms.cmc import capability, is_outside_scope, uncertainty_from
from transforms.common import K, attach, pressure_label, stack, standard, tracked
from transforms.conformity import (
    guard,
    is_reference_poor,
    permissible_errors,
    rule_in_words,
    with_extremes,
    with_verdicts,
)
from transforms.materials import CONVENTIONAL_DENSITY, with_density
from transforms.notes import NEGLIGIBLE, Notes
from transforms.plausibility import remark_stray_deviations
from transforms.reference import Pressures
from transforms.surroundings import STANDARD_AIR_DENSITY, STANDARD_GRAVITY, UNUSUAL_AIR


def _at_standard_conditions(q: Inputs) -> pl.Series:
    """Returns the load's pressure at the marked gravity, in standard air and at the reference temperature."""
    ones = pl.ones(len(q["stated_pa"]), eager=True)
    standard_conditions = {
        "gravity_m_s2": q["marked_gravity_m_s2"],
        "true_mass_kg": ones,
        "air_density_kg_m3": STANDARD_AIR_DENSITY * ones,
        "piston_temperature_c": q["reference_temperature_c"],
        "cos_tilt": ones,
    }
    measured = q["stated_pa"] - q["residual_pressure_pa"]
    return measured * piston_pressure({**q, **standard_conditions}) / piston_pressure(q)


def _in_any_order(load: str) -> pl.Expr:
    """Spells a load so that two with the same weights are equal."""
    return pl.col(load).str.split("+").list.eval(weight_key(pl.element())).list.sort().list.join("+")


def _with_listed_load(points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """The certificate lists one load for each pressure (EAL-G26 §6.2.3): the first that a series names."""
    points = points.with_columns(listed_load=pl.col("load").drop_nulls().first().over("run", "level"))
    notes.remark(points, absent("listed_load"), balances.LOAD_NOT_STATED)
    notes.remark(points, _in_any_order("load") != _in_any_order("listed_load"), balances.LOADS_DIFFER, once_per="point")
    return points.with_columns(load="listed_load").drop("listed_load")


def _relative_mass_u(points: pl.DataFrame, notes: Notes) -> pl.Expr:
    """EAL-G26 §7.2.2 a. The weights are part of the item, so a lab may count their masses as exact."""
    mass, has_constant = pl.col("mass_kg"), term("mass_uncertainty", "constant") > 0
    notes.remark(points, has_constant & absent("mass_kg"), balances.ONLY_RELATIVE_MASS_UNCERTAINTY)
    notes.omit(points, absent("mass_uncertainty"), "mass uncertainty", NEGLIGIBLE)
    relative = term("mass_uncertainty", "relative") / term("mass_uncertainty", "divisor")
    return pl.coalesce(standard("mass_uncertainty", mass) / mass, relative)


def _with_reported_uncertainty(levels: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    pressure, calculated = pl.col("reference_pressure_pa"), pl.col("calculated_uncertainty_pa")
    cmc = capability(levels, "pressure", pressure, pressure, calculated, context.lab, notes)
    return levels.with_columns(cmc_pa=cmc).with_columns(
        uncertainty_pa=pl.max_horizontal(calculated, "cmc_pa"),
        uncertainty_from=uncertainty_from("cmc_pa", "calculated_uncertainty_pa"),
        outside_scope=is_outside_scope("cmc_pa", context.lab),
    )


def _remark_spans(levels: pl.DataFrame, tolerances: pl.DataFrame, notes: Notes) -> None:
    """Names the range of each of two pistons, if the permissible error depends on it."""
    by_range = tolerances.filter(pl.sum_horizontal("of_span", "of_input_span", "of_top", "in_percent") > 0)
    has_two_pistons = pl.col("piston_range").n_unique().over("run") > 1
    concerned = notes.accepted(levels.join(by_range, on="run", how="semi", maintain_order="left"))
    notes.remark(concerned, has_two_pistons, balances.SPAN_OF_A_PISTON, once_per="piston_range")


def _judged(levels: pl.DataFrame, tolerances: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    levels = levels.with_columns(
        range=pl.when(given("range")).then(pl.struct(low="low_pa", high="high_pa")),
        full_scale_pa=pl.col("high_pa") - pl.col("low_pa"),
        reference_uncertainty_pa=K * pl.col("reference_u"),
        # A tolerance may speak of a display or an output, and a balance has neither.
        digit_pa=pl.lit(None, pl.Float64),
        pa_per_signal=pl.lit(None, pl.Float64),
        output_as_pa=pl.lit(None, pl.Float64),
        signal_si=pl.lit(None, pl.String),
    )
    levels = levels.with_columns(permissible_error_pa=permissible_errors(levels, tolerances, notes))
    _remark_spans(levels, tolerances, notes)
    notes.remark(levels, is_reference_poor(), balances.REFERENCE_TOO_UNCERTAIN)
    remark_stray_deviations(levels, pl.coalesce("full_scale_pa", "top_pa"), notes)
    levels = with_verdicts(levels, guard(), pl.col("reference_pressure_pa"))
    levels = with_extremes(levels, size=pl.col("deviation_pa").abs())
    return levels.with_columns(decision_rule=pl.when(given("conformity")).then(rule_in_words()))


def _checked(points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    points = with_density(points, "weight_density_kg_m3", "weight_material", notes)
    check_residual_pressure(points, "", notes)
    notes.refuse(
        points,
        pl.len().over("run", "level") < 2,
        "nominal pressure",
        "measured once only: its repeatability needs more series",
    )
    in_air = ~pl.col("in_vacuum")
    notes.remark(points, in_air & absent("weight_density_kg_m3"), balances.CONVENTIONAL_WEIGHT_DENSITY)
    notes.omit(points, in_air & UNUSUAL_AIR & absent("weight_density_uncertainty"), "weight density uncertainty")
    return notes.accepted(points)


def _with_formal_load(points: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Only ratios are formed, so a kilogram on a square metre stands for the load."""
    density = pl.col("weight_density_kg_m3").fill_null(CONVENTIONAL_DENSITY)
    points = points.drop("circumference_m", "submerged_volume_m3").with_columns(
        true_mass_kg=1.0,
        volume_m3=1 / density,
        mass_u=_relative_mass_u(points, notes),
        load_pieces=pl.lit(None, PIECES),
        marked_gravity_m_s2=pl.col("marked_gravity_m_s2").fill_null(STANDARD_GRAVITY),
        volume_u=standard("weight_density_uncertainty", density) / density**2,
        basis=pl.lit("true"),
    )
    return with_neutral_inputs(points)


def _type_b_budget(points: pl.DataFrame, reference_budget: pl.DataFrame) -> pl.DataFrame:
    """That of each point's deviation, which falls as the pressure generated rises."""
    sources = [*components.of_loaded_piston("stated_pa", "stated_pa"), *components.OF_SURROUNDINGS]
    of_instrument = propagate(_at_standard_conditions, points, sources)
    sensitivity = points.select("row", sensitivity=pl.col("reduced_pa") / pl.col("stated_pa"))
    return through_reference(reference_budget, of_instrument, sensitivity).with_columns(-pl.col("effect"))


def _per_pressure(points: pl.DataFrame) -> pl.DataFrame:
    """The type B terms are the same in every series, so the row of the first speaks for them all."""
    levels = points.group_by("run", "level", maintain_order=True).agg(
        pl.all().exclude("reference_pressure_pa", "point", "outside_certified_range").first(),
        pl.col("outside_certified_range").any(),
        points=pl.len(),
        lines=pl.col("line"),
        reference_pressure_pa=pl.col("reduced_pa").mean(),
        standard_deviation_pa=pl.col("reduced_pa").std(),
    )
    deviation = pl.col("nominal_pressure_pa") - pl.col("reference_pressure_pa")
    return levels.with_columns(
        point="level",
        indicated_pressure_pa="nominal_pressure_pa",
        deviation_pa=deviation,
        relative_deviation=deviation / pl.col("reference_pressure_pa"),
        gravity_m_s2="marked_gravity_m_s2",
    )


def _history(levels: pl.DataFrame) -> pl.DataFrame:
    return tracked(
        levels.unique(["run", "nominal_pressure_pa"], keep="first", maintain_order=True),  # twin ranges may overlap
        "deviation",
        "Pa",
        item=pressure_label(pl.col("nominal_pressure_pa")),
        nominal_pressure_pa="nominal_pressure_pa",
        value="deviation_pa",
        uncertainty="uncertainty_pa",
        calculated_uncertainty="calculated_uncertainty_pa",
        permissible_error="permissible_error_pa",
        reference_uncertainty=pl.when(given("shared_source")).then(K * pl.col("total_shared_u")),
    )


def evaluate(reference: Pressures, tolerances: pl.DataFrame, context: Context, notes: Notes) -> Results:
    points = _checked(reference.points, notes)
    if points.is_empty():
        return {}
    points = _with_formal_load(_with_listed_load(points, notes), notes)
    points = points.with_columns(reduced_pa=_at_standard_conditions(points.to_dict()))
    levels = _per_pressure(points)

    type_a = direct_component(levels.select("row", "standard_deviation_pa"), TYPE_A, "Pa", "standard_deviation_pa")
    budget = stack([type_a, _type_b_budget(points, reference.budget)])
    levels = attach(levels, combined(budget, "total_u", "total_shared_u"), "row")
    levels = levels.with_columns(calculated_uncertainty_pa=K * pl.col("total_u"))

    levels = attach(levels, repeatability_envelope(levels, "reference_pressure_pa", "standard_deviation_pa"), PISTON)
    reduced = pl.col("reduced_pa")
    about_mean = points.with_columns(relative=reduced / reduced.mean().over("run", "level") - 1)
    levels = attach(levels, rotation_effect(about_mean, pl.col("relative"), notes), PISTON)
    levels = _judged(_with_reported_uncertainty(levels, context, notes), tolerances, notes)
    budget = budget.join(levels.select("row", "run", "point"), on="row", maintain_order="left")
    return {
        GENERATED_PRESSURE_POINTS: levels,
        HISTORY: _history(levels),
        UNCERTAINTY_BUDGETS: budget_rows(budget, "deviation", "Pa"),
    }
