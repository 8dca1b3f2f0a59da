"""`weighing` runs: substitution in ABBA cycles, and hydrostatic density (MetAs paper §4 to §6)."""

import math
from dataclasses import replace

import polars as pl

from schemas.expressions import absent, given, weight_key
from schemas.findings import balances
from schemas.findings.reading import COMPARATOR_SCALE_ASSUMED
from schemas.results import HISTORY, UNCERTAINTY_BUDGETS, WEIGHING_RESULTS
from schemas.runs import Batch, Context, Results
from transforms.budget import (
    T_RISK,
    TYPE_A,
    Component,
    Equation,
    Inputs,
    budget_rows,
    expanded_with_t,
    propagate,
    stated,
)
from transforms.cmc import capability
from transforms.common import K, attach, expanded_relative, stack, standard, tracked, with_keys
from transforms.fitting import coverage_factor, floats, nullable
from transforms.materials import CONVENTIONAL_DENSITY, check_density, with_density
from transforms.notes import ALWAYS, NEGLIGIBLE, Notes
from transforms.surroundings import STANDARD_AIR_DENSITY, with_air_density
from transforms.traceability import named_reference, shared_source
from transforms.weight_classes import (
    SHARE_FOR_MASSES,
    adjustment_tolerance,
    best_class,
    class_by_adjustment,
    coarsest_class,
)
from transforms.weight_details import with_details

_CONVENTIONAL_BUOYANCY = 1 - STANDARD_AIR_DENSITY / CONVENTIONAL_DENSITY
# Nearer to standard air, the reference's density matters by less than 0.1 ppm.
_OTHER_AIR = (pl.col("air_density_kg_m3") - STANDARD_AIR_DENSITY).abs() > 0.05
_POSSIBLE_DENSITIES = (500, 23_000)  # kg/m3
_MASSES = ("conventional mass", "true mass")
# Of these, a weight has the mean over its cycles. Of any other column it has the first value.
_AVERAGED = (
    "air_density_kg_m3",
    "sensitivity_weight_kg",
    "immersed_reading_kg",
    "liquid_density_kg_m3",
    "second_reference_reading_kg",
)


def _conventional_mass_at(q: Inputs, volume_m3: pl.Series) -> pl.Series:
    """Eq. 4 for a weight of the given volume."""
    reference_volume = (
        q["reference_mass_kg"] * _CONVENTIONAL_BUOYANCY / (q["reference_density_kg_m3"] - STANDARD_AIR_DENSITY)
    )
    buoyancy = (q["air_density_kg_m3"] - STANDARD_AIR_DENSITY) * (reference_volume - volume_m3)
    scale = (q["sensitivity_weight_kg"] * q["per_step"]).fill_null(1.0)  # eq. 7; plain ABBA trusts the comparator's
    difference = q["difference_kg"] * scale  # eq. 5
    return q["reference_mass_kg"] - buoyancy + difference


def _as_true(conventional_kg: pl.Series, volume_m3: pl.Series) -> pl.Series:
    return conventional_kg * _CONVENTIONAL_BUOYANCY + STANDARD_AIR_DENSITY * volume_m3  # eq. 8


def _immersed_mass(q: Inputs) -> pl.Series:
    """The true mass less that of the liquid displaced, from the reading with the weight immersed."""
    air = q["air_density_kg_m3"]
    # Against a second reference weight in air, the balance has only the small difference to measure (§4, method 1).
    second_density = q["second_reference_density_kg_m3"].fill_null(CONVENTIONAL_DENSITY)
    second_volume = q["second_reference_mass_kg"] * _CONVENTIONAL_BUOYANCY / (second_density - STANDARD_AIR_DENSITY)
    counterpoise = second_volume * (second_density - air)
    reading = q["immersed_reading_kg"] - q["second_reference_reading_kg"].fill_null(0.0)
    return counterpoise.fill_null(0.0) + reading * (1 - air / CONVENTIONAL_DENSITY)


def volume(q: Inputs) -> pl.Series:
    """The volume is as stated, else found by the loss of weight in the liquid, else from the density."""
    immersed = _immersed_mass(q)
    estimate = q["reference_mass_kg"] / CONVENTIONAL_DENSITY
    for _ in range(5):  # each round gains about three digits
        mass = _as_true(_conventional_mass_at(q, estimate), estimate)
        by_immersion = (mass - immersed) / q["liquid_density_kg_m3"]
        estimate = q["volume_m3"].fill_null(by_immersion).fill_null(mass / q["density_kg_m3"])
    return estimate


def conventional_mass(q: Inputs) -> pl.Series:
    return _conventional_mass_at(q, volume(q))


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
        replace(reference, shared=True),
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
    """A cycle reads the reference (l1), the weight (l2), and both again (l3, l4), with any sensitivity weight."""
    l1, l2, l3, l4 = (pl.col(f"l{number}_kg") for number in range(1, 5))
    cycles = cycles.with_columns(item=weight_key(pl.col("weight")), difference=((l2 - l1) + (l3 - l4)) / 2)  # eq. 6
    per_step = pl.when(given("sensitivity_weight_kg")).then(1 / (l3 - l2))  # eq. 7, without the sensitivity weight
    return cycles.group_by("run", "item", maintain_order=True).agg(
        pl.all().exclude(_AVERAGED).drop_nulls().first(),
        pl.col(_AVERAGED).mean(),
        cycles=pl.len(),
        difference_kg=pl.col("difference").mean(),
        scatter=pl.col("difference").std(),
        plain_cycles=absent("sensitivity_weight_kg").sum(),
        weight_change_kg=(l3 - l2).mean(),
        reference_change_kg=(l4 - l1).mean(),
        per_step=per_step.mean(),
        per_step_u=pl.max_horizontal(
            per_step.std() / pl.len().sqrt(),
            (per_step**2 * pl.col("resolution_kg") / math.sqrt(6)).mean() / pl.len().sqrt(),
        ),
    )


def _check_plain_cycles(weights: pl.DataFrame, notes: Notes) -> None:
    """In ABBA, a drift changes the weight's reading a third as much as the reference's. In ABAB both change alike."""
    is_plain = pl.col("plain_cycles") == pl.col("cycles")
    message = 'only some cycles of "{weight}" have one: give it for all or for none'
    notes.refuse(weights, (pl.col("plain_cycles") > 0) & ~is_plain, "sensitivity weight", message)
    change = pl.col("weight_change_kg").abs()
    cycle_u = pl.max_horizontal("scatter", standard("repeatability", pl.col("reference_mass_kg")))
    is_no_noise = change > 2 * pl.col("resolution_kg") + 4 * cycle_u
    notes.refuse(
        weights,
        is_plain & is_no_noise & (change > 0.6 * pl.col("reference_change_kg").abs()),
        "L3",
        'L2 and L3 of "{weight}" are far apart: state the "sensitivity weight" if there was one, or else check that '
        "the order is reference, weight, weight, reference",
    )
    notes.remark(
        weights, is_plain, COMPARATOR_SCALE_ASSUMED, once_per="weight", effect_mg=pl.col("difference_kg").abs() * 1e3
    )


def _checked(weights: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Refuses a weight without a volume or a scatter, and notes what its budget lacks."""
    measured = given("volume_m3") | given("immersed_reading_kg")
    immersed = given("immersed_reading_kg") & absent("volume_m3")
    weights = with_density(
        weights.with_columns(material=pl.when(~measured).then("material")), "density_kg_m3", "material", notes
    )
    check_density(weights, notes)
    _check_plain_cycles(weights, notes)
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
    lacks_uncertainty = given("sensitivity_weight_kg") & absent("sensitivity_weight_uncertainty")
    notes.omit(weights, lacks_uncertainty, "sensitivity weight uncertainty", NEGLIGIBLE)
    stated_repeatability = standard("repeatability", pl.col("reference_mass_kg"))
    weights = notes.accepted(weights)
    freedom = floats(weights, pl.when(absent("repeatability")).then(pl.col("cycles") - 1))
    return weights.with_columns(
        t=nullable(coverage_factor(T_RISK, freedom)),  # a stated repeatability rests on many cycles
        cycle_u=pl.max_horizontal("scatter", stated_repeatability),
        density_known=pl.when(given("volume_m3"))
        .then(given("volume_uncertainty"))
        .when(immersed)
        .then(given("immersed_reading_uncertainty"))
        .otherwise(given("density_uncertainty")),
    )


def _with_result(
    weights: pl.DataFrame, inputs: pl.DataFrame, name: str, equation: Equation
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds the result `name` with its U, its k and its shared part. Returns its budget too."""
    budget = propagate(equation, inputs, _components())
    with_t = attach(budget, inputs.select("row", "t", component=pl.lit(TYPE_A)), ["row", "component"])
    total = expanded_with_t()
    totals = with_t.group_by("row").agg(
        total.uncertainty.alias(f"{name} U"),
        total.coverage_factor.alias(f"{name} k"),
        total.shared.alias(f"{name} shared"),
    )
    return attach(weights.with_columns(equation(inputs.to_dict()).alias(name)), totals, "row"), budget


def _reported_uncertainty(name: str) -> pl.Expr:
    return pl.max_horizontal(f"{name} U", "cmc_kg")


def _reported_factor(name: str) -> pl.Expr:
    return pl.when(pl.col("cmc_kg") > pl.col(f"{name} U")).then(K).otherwise(f"{name} k")


def _with_classes(weights: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Judges each weight's uncertainty against the classes of OIML R 111, and against its pressure balance's."""
    mass = pl.col("conventional_mass_kg")
    relative_uncertainty = pl.col("uncertainty_kg") / mass
    balance_uncertainty = expanded_relative("balance_uncertainty")
    limit = SHARE_FOR_MASSES * balance_uncertainty
    message = "the 20 % rule needs a relative uncertainty, such as 50 ppm"
    notes.refuse(weights, limit == 0, "balance uncertainty", message, once=True)
    weights = weights.with_columns(
        adjustment_tolerance=adjustment_tolerance(balance_uncertainty),
        class_by_adjustment=class_by_adjustment(balance_uncertainty),
        oiml_class=best_class(mass, relative_uncertainty),
        meets_20_percent_rule=relative_uncertainty <= limit,
        class_by_permissible_error=coarsest_class(mass, limit),  # MetAs paper, table 1
        class_by_uncertainty=coarsest_class(mass, 3 * limit),  # its examples 1 to 3
    )
    notes.remark(weights, ~pl.col("meets_20_percent_rule"), balances.WEIGHT_TOO_UNCERTAIN, once_per="weight")
    return weights


def _history(weights: pl.DataFrame) -> pl.DataFrame:
    return stack(
        tracked(
            weights,
            name,
            "kg",
            item="weight",
            value=name,
            uncertainty=_reported_uncertainty(name),
            calculated_uncertainty=f"{name} U",
            reference_uncertainty=f"{name} shared",
        )
        for name in _MASSES
    )


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    cycles = with_air_density(with_keys(batch), ALWAYS, notes)
    inputs = _checked(_per_weight(cycles), notes)
    inputs = attach(inputs, shared_source(named_reference(inputs, context, notes, pl.col("has_weights"))))
    weights, conventional_budget = _with_result(inputs, inputs, "conventional mass", conventional_mass)
    weights, true_budget = _with_result(weights, inputs, "true mass", true_mass)
    weights, _ = _with_result(weights, inputs, "density", density)
    weights, _ = _with_result(weights, inputs, "volume", volume)

    mass = pl.col("conventional mass")
    cmc = capability(weights, "mass", mass, mass, pl.col("conventional mass U"), context.lab, notes)
    weights = with_details(weights.with_columns(cmc_kg=cmc), context.lab, notes).with_columns(
        conventional_mass_kg=mass,
        true_mass_kg="true mass",
        uncertainty_kg=_reported_uncertainty("conventional mass"),
        calculated_uncertainty_kg="conventional mass U",
        true_mass_uncertainty_kg=_reported_uncertainty("true mass"),
        coverage_factor=_reported_factor("conventional mass"),
        true_mass_coverage_factor=_reported_factor("true mass"),
        volume_m3=volume(inputs.to_dict()),
        density_kg_m3="density",
        density_uncertainty_kg_m3=pl.when("density_known").then("density U"),
    )
    weights = _with_classes(weights, notes)
    message = 'it gives "{weight}" a density of {density:.5g} kg/m3: check the units'
    notes.refuse(weights, ~pl.col("density").is_between(*_POSSIBLE_DENSITIES), "volume", message)

    items = inputs.select("row", "run", item="weight")
    budgets = [
        budget_rows(budget.join(items, on="row", maintain_order="left"), name, "kg")
        for name, budget in zip(_MASSES, (conventional_budget, true_budget), strict=True)
    ]
    return {WEIGHING_RESULTS: weights, HISTORY: _history(weights), UNCERTAINTY_BUDGETS: stack(budgets)}
