"""`weighing` runs: substitution with a sensitivity weight, and hydrostatic density (MetAs paper §4 to §6)."""

import math

import polars as pl

from schemas.expressions import absent, given, term, weight_key
from schemas.results import HISTORY, UNCERTAINTY_BUDGETS, WEIGHING_RESULTS
from schemas.runs import Batch, Context, Results
from transforms.budget import T_RISK, TYPE_A, Component, Inputs, budget_rows, expanded_with_t, propagate, stated
from transforms.cmc import capability
from transforms.common import K, attach, stack, standard, tracked, with_keys
from transforms.fitting import coverage_factor, floats, nullable
from transforms.materials import CONVENTIONAL_DENSITY, check_density, with_density
from transforms.notes import ALWAYS, NEGLIGIBLE, Notes
from transforms.surroundings import STANDARD_AIR_DENSITY, with_air_density
from transforms.traceability import named_reference, shared_source
from transforms.weight_classes import SHARE_FOR_MASSES, adjustment, best_class, coarsest_class

_CONVENTIONAL_BUOYANCY = 1 - STANDARD_AIR_DENSITY / CONVENTIONAL_DENSITY
_OTHER_AIR = (
    pl.col("air_density_kg_m3") - STANDARD_AIR_DENSITY
).abs() > 0.05  # nearer, a density matters under 0.1 ppm


def _with_volume(q: Inputs, volume: pl.Series) -> pl.Series:
    """Eq. 4 for a weight of the given volume."""
    reference_volume = (
        q["reference_mass_kg"] * _CONVENTIONAL_BUOYANCY / (q["reference_density_kg_m3"] - STANDARD_AIR_DENSITY)
    )
    difference = q["difference_kg"] * q["sensitivity_weight_kg"] * q["per_step"]  # eq. 5
    return (
        q["reference_mass_kg"]
        - (q["air_density_kg_m3"] - STANDARD_AIR_DENSITY) * (reference_volume - volume)
        + difference
    )


def _as_true(conventional_kg: pl.Series, volume_m3: pl.Series) -> pl.Series:
    return conventional_kg * _CONVENTIONAL_BUOYANCY + STANDARD_AIR_DENSITY * volume_m3  # eq. 8


def volume(q: Inputs) -> pl.Series:
    """The volume is as stated, else found by the loss of weight in the liquid, else from the density."""
    air, second = q["air_density_kg_m3"], q["second_reference_density_kg_m3"].fill_null(CONVENTIONAL_DENSITY)
    # Against a second reference weight in air, the balance has only the small difference to measure (§4, method 1).
    counterpoise = (
        q["second_reference_mass_kg"] * _CONVENTIONAL_BUOYANCY * (second - air) / (second - STANDARD_AIR_DENSITY)
    )
    read = q["immersed_reading_kg"] - q["second_reference_reading_kg"].fill_null(0.0)
    immersed = counterpoise.fill_null(0.0) + read * (1 - air / CONVENTIONAL_DENSITY)
    estimate = q["reference_mass_kg"] / CONVENTIONAL_DENSITY
    for _ in range(5):  # each round gains about three digits
        mass = _as_true(_with_volume(q, estimate), estimate)
        estimate = (
            q["volume_m3"].fill_null((mass - immersed) / q["liquid_density_kg_m3"]).fill_null(mass / q["density_kg_m3"])
        )
    return estimate


def conventional_mass(q: Inputs) -> pl.Series:
    return _with_volume(q, volume(q))


def true_mass(q: Inputs) -> pl.Series:
    return _as_true(conventional_mass(q), volume(q))


def density(q: Inputs) -> pl.Series:
    return true_mass(q) / volume(q)


def _components() -> list[Component]:
    reference = stated("reference mass", "kg", "reference_uncertainty", "reference_mass_kg")
    # Two readings make a difference, and each is rounded to the resolution.
    resolution = pl.col("resolution_kg") / math.sqrt(12) * math.sqrt(2)
    return [
        Component(TYPE_A, "kg", {"difference_kg": pl.col("cycle_u") / pl.col("cycles").sqrt()}),
        Component(reference.name, "kg", reference.shifts, reference.distribution, shared=True),
        Component("resolution", "kg", {"difference_kg": resolution}, pl.lit("rectangular")),
        Component("sensitivity", "1/kg", {"per_step": pl.col("per_step_u")}),
        stated("sensitivity weight", "kg", "sensitivity_weight_uncertainty", "sensitivity_weight_kg"),
        stated("air density", "kg/m3", "air_density_uncertainty", "air_density_kg_m3"),
        stated("reference density", "kg/m3", "reference_density_uncertainty", "reference_density_kg_m3"),
        stated("density", "kg/m3", "density_uncertainty", "density_kg_m3"),
        stated("volume", "m3", "volume_uncertainty", "volume_m3"),
        stated("immersed reading", "kg", "immersed_reading_uncertainty", "immersed_reading_kg"),
        stated("second reference", "kg", "second_reference_uncertainty", "second_reference_mass_kg"),
        stated("liquid density", "kg/m3", "liquid_density_uncertainty", "liquid_density_kg_m3"),
    ]


def _per_weight(cycles: pl.DataFrame) -> pl.DataFrame:
    l1, l2, l3, l4 = (pl.col(f"l{number}_kg") for number in range(1, 5))
    step, weight = l3 - l2, ["run", "item"]
    cycles = cycles.with_columns(item=weight_key(pl.col("weight")), difference=((l2 - l1) + (l3 - l4)) / 2)  # eq. 6
    averaged: tuple[str, ...] = (
        "air_density_kg_m3",
        "sensitivity_weight_kg",
        "immersed_reading_kg",
        "liquid_density_kg_m3",
    )
    averaged += ("second_reference_reading_kg",)
    per_step = 1 / step  # eq. 7, without the sensitivity weight
    return cycles.group_by(weight, maintain_order=True).agg(
        pl.all().exclude(averaged).drop_nulls().first(),
        pl.col(averaged).mean(),
        cycles=pl.len(),
        difference_kg=pl.col("difference").mean(),
        scatter=pl.col("difference").std(),
        per_step=per_step.mean(),
        per_step_u=pl.max_horizontal(
            per_step.std() / pl.len().sqrt(),
            (per_step**2 * pl.col("resolution_kg") / math.sqrt(6)).mean() / pl.len().sqrt(),
        ),
    )


def _checked(weights: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    measured, immersed = (
        given("volume_m3") | given("immersed_reading_kg"),
        given("immersed_reading_kg") & absent("volume_m3"),
    )
    weights = with_density(
        weights.with_columns(material=pl.when(~measured).then("material")), "density_kg_m3", "material", notes
    )
    check_density(weights, notes)
    notes.refuse(
        weights,
        ~measured & absent("density_kg_m3"),
        "density",
        'missing for "{weight}": give it, a material, a volume or an immersed reading',
    )
    notes.require(weights, immersed & absent("liquid_density_kg_m3"), "liquid density", "an immersed reading needs it")
    notes.refuse(
        weights,
        absent("scatter") & absent("repeatability"),
        "repeatability",
        'missing: "{weight}" has one cycle, which shows no scatter; state it, or add cycles',
    )
    for where, column in (
        (~measured, "density_uncertainty"),
        (given("volume_m3"), "volume_uncertainty"),
        (immersed, "immersed_reading_uncertainty"),
        (immersed, "liquid_density_uncertainty"),
        (immersed & given("second_reference_mass_kg"), "second_reference_uncertainty"),
        (_OTHER_AIR, "reference_density_uncertainty"),
    ):
        notes.omit(weights, where & absent(column), column.replace("_", " "))
    notes.omit(
        weights, ~_OTHER_AIR & absent("reference_density_uncertainty"), "reference density uncertainty", NEGLIGIBLE
    )
    notes.omit(weights, absent("sensitivity_weight_uncertainty"), "sensitivity weight uncertainty", NEGLIGIBLE)
    known = standard("repeatability", pl.col("reference_mass_kg"))
    weights = notes.accepted(weights)
    freedom = floats(weights, pl.when(absent("repeatability")).then(pl.col("cycles") - 1))
    return weights.with_columns(
        t=nullable(coverage_factor(T_RISK, freedom)),  # a stated repeatability rests on many cycles
        cycle_u=pl.max_horizontal("scatter", known),
        density_known=pl.when(given("volume_m3"))
        .then(given("volume_uncertainty"))
        .when(immersed)
        .then(given("immersed_reading_uncertainty"))
        .otherwise(given("density_uncertainty")),
    )


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    weights = _checked(_per_weight(with_air_density(with_keys(batch), ALWAYS, notes)), notes)
    weights = attach(weights, shared_source(named_reference(weights, context, notes, pl.col("has_weights"))))
    inputs, found, budgets = weights.to_dict(), weights, []
    for name, equation, unit in (
        ("conventional mass", conventional_mass, "kg"),
        ("true mass", true_mass, "kg"),
        ("density", density, "kg/m3"),
    ):
        budget = propagate(equation, weights, _components())
        own = attach(budget, weights.select("row", "t", component=pl.lit(TYPE_A)), ["row", "component"])
        totals = (
            each.alias(f"{name} {part}") for each, part in zip(expanded_with_t(), ("U", "k", "shared"), strict=True)
        )
        found = attach(found.with_columns(equation(inputs).alias(name)), own.group_by("row").agg(totals), "row")
        if unit == "kg":
            budgets.append(
                budget_rows(
                    budget.join(weights.select("row", "run", item="weight"), on="row", maintain_order="left"),
                    name,
                    unit,
                )
            )

    mass = pl.col("conventional mass")
    cmc = capability(found, "mass", mass, mass, pl.col("conventional mass U"), context.lab, notes)
    found = found.with_columns(cmc_kg=cmc)
    reported = {name: pl.max_horizontal(f"{name} U", "cmc_kg") for name in ("conventional mass", "true mass")}
    factor = {name: pl.when(pl.col("cmc_kg") > pl.col(f"{name} U")).then(K).otherwise(f"{name} k") for name in reported}
    relative = reported["conventional mass"] / mass
    of_the_balance = K * term("balance_uncertainty", "relative") / term("balance_uncertainty", "divisor")
    limit = SHARE_FOR_MASSES * of_the_balance
    notes.refuse(
        found,
        limit == 0,
        "balance uncertainty",
        "the 20 % rule needs a relative uncertainty, such as 50 ppm",
        once=True,
    )
    notes.refuse(
        found,
        ~pl.col("density").is_between(500, 23_000),
        "volume",
        'it gives "{weight}" a density of {density:.5g} kg/m3: check the units',
    )
    found = found.with_columns(
        conventional_mass_kg=mass,
        true_mass_kg="true mass",
        uncertainty_kg=reported["conventional mass"],
        calculated_uncertainty_kg="conventional mass U",
        true_mass_uncertainty_kg=reported["true mass"],
        coverage_factor=factor["conventional mass"],
        true_mass_coverage_factor=factor["true mass"],
        **adjustment(of_the_balance),
        volume_m3=volume(inputs),
        density_kg_m3="density",
        density_uncertainty_kg_m3=pl.when("density_known").then("density U"),
        oiml_class=best_class(mass, relative),
        meets_20_percent_rule=relative <= limit,
        class_by_permissible_error=coarsest_class(mass, limit),  # MetAs paper, table 1
        class_by_uncertainty=coarsest_class(mass, 3 * limit),  # its examples 1 to 3
    )
    message = 'The uncertainty of "{weight}" is more than 20 % of the pressure balance\'s (EAL-G26 §5.3.1)'
    notes.remark(found, ~pl.col("meets_20_percent_rule"), "mass_uncertainty", message, once_per="weight")
    history = stack(
        tracked(
            found,
            name,
            "kg",
            item="weight",
            value=name,
            uncertainty=reported[name],
            calculated_uncertainty=f"{name} U",
            reference_uncertainty=f"{name} shared",
        )
        for name in ("conventional mass", "true mass")
    )
    return {WEIGHING_RESULTS: found, HISTORY: history, UNCERTAINTY_BUDGETS: stack(budgets)}
