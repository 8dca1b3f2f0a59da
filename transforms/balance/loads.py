"""The mass and volume on a piston, from weight names, a stated mass or a force cell."""

import re

import polars as pl

from schemas.expressions import absent, equals, given, weight_key
from schemas.findings import balances
from schemas.runs import Context
from transforms.balance.planning import PISTON
from transforms.common import K, attach, expanded, standard
from transforms.drift.b12 import b12_of_certificates, with_stated_stability
from transforms.materials import CONVENTIONAL_DENSITY, true_mass, with_density, with_true_mass
from transforms.notes import ALWAYS, Notes
from transforms.surroundings import STANDARD_AIR_DENSITY, UNUSUAL_AIR
from transforms.traceability import applicable

_PISTON_ACCESSORY = r"^piston[ -](carrier|adapt[eo]r|cap|extension|table)$"
_LIKE_A_MASS = r"^[0-9]*[.,][0-9]+$"


def _follows(name: str, previous: str) -> bool:
    return re.fullmatch("[0-9]+", name) is not None and previous == str(int(name) - 1)


def _abridged(names: list[str]) -> str:
    """P, C, 1, 2, 3, 4 as "P, C, 1 to 4"."""
    stretches: list[list[str]] = []
    for name in names:
        if stretches and _follows(name, stretches[-1][-1]):
            stretches[-1].append(name)
        else:
            stretches.append([name])
    return ", ".join(
        f"{stretch[0]} to {stretch[-1]}" if len(stretch) > 2 else ", ".join(stretch) for stretch in stretches
    )


def _with_what_the_run_adds(pieces: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """A run's weight density and mass uncertainty serve where the certificate has none."""
    mass, density, assumed = pl.col("true_mass_kg"), pl.col("density_kg_m3"), pl.col("density_assumed")
    overruled = {
        "weight density": ~assumed & (pl.col("stated_density") != density),
        "mass uncertainty": given("mass_uncertainty") & given("uncertainty_kg"),
    }
    for field, where in overruled.items():
        notes.remark(
            pieces,
            where,
            balances.CERTIFIED_VALUE_PREVAILS,
            key=field,
            certificate=pl.col("label"),
        )
    filled = assumed & given("stated_density")
    converted = true_mass(mass, density, pl.col("stated_density"))
    return pieces.with_columns(
        true_mass_kg=pl.when(filled & ~equals("mass_basis", "true")).then(converted).otherwise(mass),
        density_kg_m3=pl.when(filled).then("stated_density").otherwise(density),
        density_assumed=assumed & ~filled,
    ).with_columns(
        pl.coalesce("uncertainty_kg", expanded("mass_uncertainty", mass)),
        pl.coalesce("density_uncertainty_kg_m3", expanded("weight_density_uncertainty", density)),
    )


def _refuse_unknown_names(pieces: pl.DataFrame, field: str, context: Context, notes: Notes) -> None:
    unknown = pieces.filter(absent("weight"))
    if unknown.is_empty():
        return
    listed = context.weights.sort("point").group_by("certificate_id").agg("weight")
    listing = {certificate: _abridged(names) for certificate, names in listed.iter_rows()}
    unknown = unknown.with_columns(listing=pl.col("certificate_id").replace_strict(listing))
    message = 'weight "{name}" is not on {label} (it lists {listing})'
    like_a_mass = pl.col("load").str.contains(_LIKE_A_MASS)
    notes.refuse(unknown, ~like_a_mass, field, message)
    notes.refuse(unknown, like_a_mass, field, f'{message}: a load names weights, and "mass" takes a number', once=True)


def _pistons(weights: pl.DataFrame) -> pl.DataFrame:
    """The parts of each certificate that are named like its piston. An accessory counts only for want of another."""
    name = weight_key(pl.col("weight"))
    like_a_piston = pl.col("weight").str.contains(f"(?i)^({PISTON})$")
    only_a_letter = (name == "p") & (name == "n").any().over("certificate_id")  # where the weights are A, B, C…
    pistons = weights.filter(like_a_piston, ~only_a_letter).with_columns(accessory=name.str.contains(_PISTON_ACCESSORY))
    pistons = pistons.filter(~pl.col("accessory") | pl.col("accessory").all().over("certificate_id"))
    return pistons.select("certificate_id", "weight")


def _check_names(pieces: pl.DataFrame, field: str, context: Context, notes: Notes) -> None:
    """A load names weights of its certificate, each once, and the piston among them."""
    _refuse_unknown_names(pieces, field, context, notes)
    repeated = ~pl.struct("row", "item").is_first_distinct()
    notes.refuse(pieces, repeated, field, 'weight "{name}" is in the load twice: name it once')

    parts = pieces.drop_nulls("parts").with_columns(part=pl.col("parts").str.split("+")).explode("part")
    parts = parts.with_columns(item=weight_key(pl.col("part")))
    named_too = parts.join(pieces, on=["row", "item"], how="semi")
    message = '"{name}" is a total that includes "{part}": name the total or its parts'
    notes.refuse(named_too, ALWAYS, field, message, once=True)

    pistons = _pistons(context.weights)
    loaded = pl.concat([pieces.select("row", *pistons.columns), parts.select("row", "certificate_id", weight="part")])
    with_piston = loaded.join(pistons, on=pistons.columns).select("row")
    without_piston = pieces.join(with_piston, on="row", how="anti").drop("weight")
    lacking = without_piston.join(pistons.sort("weight"), on="certificate_id", maintain_order="left_right")
    notes.remark(lacking, ALWAYS, balances.PISTON_NOT_IN_LOAD, key=field, certificate=pl.col("label"))


def _pieces(loads: pl.DataFrame, certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    """One row for each weight of each load, with what its certificate says of it."""
    loads = loads.select(
        "run",
        "row",
        "line",
        "load",
        "mass_uncertainty",
        "weight_density_uncertainty",
        final_load="final_load" if "final_load" in loads else "load",
        stated_density=pl.when(~pl.col("density_assumed")).then("weight_density_kg_m3"),
    )
    loads = attach(loads, certificates.select("run", "certificate_id", "label", "marked_gravity_m_s2"))
    pieces = loads.with_columns(name=pl.col("load").str.split("+")).explode("name")
    pieces = pieces.with_columns(pl.col("name").str.strip_chars(), item=weight_key(pl.col("name")))
    certified = context.weights.with_columns(item=weight_key(pl.col("weight")))
    return attach(pieces, certified, ["certificate_id", "item"])


def _with_drift(pieces: pl.DataFrame, certificates: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Adds each weight's B12, and corrects its mass where that is extrapolated."""
    drift = b12_of_certificates(certificates, context, notes, "true mass", "conventional mass", "apparent mass")
    drift = drift.unique(["run", "item"], keep="first").select("run", "item", "b12", "correction")
    pieces = attach(pieces, drift, ["run", "item"])
    return pieces.with_columns(pl.col("true_mass_kg") + pl.col("correction").fill_null(0.0))


def _summed(pieces: pl.DataFrame) -> pl.DataFrame:
    """One row for each load. Uncertainties within one set add linearly."""
    # A divider's initial load is subtracted: the B12 of a weight that stays cancels, and that of one taken off adds.
    stays = pl.col("item").is_in(pl.col("final_load").str.split("+").list.eval(weight_key(pl.element())))
    density = pl.col("density_kg_m3")
    # MetAs paper eq. 3: a marked weight is the mass that gives its pressure under marked gravity, here per m² of area.
    per_area = pl.col("marked_pressure_pa") / (pl.col("marked_gravity_m_s2") * (1 - STANDARD_AIR_DENSITY / density))
    mass = pl.coalesce("true_mass_kg", per_area)
    return (
        pieces.sort("row", "item")
        .group_by("row")
        .agg(
            pl.col("run").first(),
            load_kg=mass.sum(),
            load_m3=(mass / density).sum(),
            load_u=pl.when(given("uncertainty_kg").all()).then(pl.col("uncertainty_kg").sum() / K),
            load_pieces=pl.struct("item", share=pl.col("uncertainty_kg") / pl.col("uncertainty_kg").sum()),
            load_volume_u=(mass / density**2 * pl.col("density_uncertainty_kg_m3")).sum() / K,
            load_volume_known=given("density_uncertainty_kg_m3").all(),
            load_b12_u=pl.when(stays).then("b12").otherwise(-pl.col("b12")).sum(),
            load_extrapolated=given("correction").any(),
            load_b12_known=given("b12").all(),
            load_basis=pl.col("mass_basis").first(),
            load_density_assumed=pl.col("density_assumed").any(),
            marked=given("marked_pressure_pa").any(),
        )
    )


def _sum_of_weights(
    points: pl.DataFrame, prefix: str, field: str, role: str, context: Context, notes: Notes, with_b12: bool
) -> pl.DataFrame:
    """Per row with a load, the sums over its weights."""
    weights_field = f"{prefix}weights"
    named = points.filter(given("load")).with_columns(
        owner=pl.coalesce("weights", "standard"), owner_key=pl.coalesce("weights_key", "standard_key")
    )
    certificates = applicable(named, "owner", pl.col("has_weights"), "the weights", role, weights_field, context, notes)
    of_a_set = named.filter(with_b12, pl.col("owner_key") != pl.col("standard_key"))
    stated = with_stated_stability(certificates.join(of_a_set, on="run", how="semi"), weights_field, context, notes)
    pieces = _pieces(notes.accepted(named), certificates, context)
    _check_names(pieces, prefix + field, context, notes)
    pieces = _with_what_the_run_adds(pieces, notes)
    pieces = _with_drift(pieces, certificates if with_b12 else certificates.clear(), context, notes)
    return attach(_summed(pieces), stated.select("run", load_stability="stability")).drop("run")


def with_load(
    points: pl.DataFrame,
    prefix: str,
    role: str,
    context: Context,
    notes: Notes,
    with_b12: bool = False,
    field: str = "load",
) -> pl.DataFrame:
    """Adds `true_mass_kg` and `volume_m3`, trim included, and their standard uncertainties.

    The column `standard` names the balance, `weights_in_air` says where the weights are, and `effective_area_m2`
    scales marked weights. `prefix` turns a field's name into the one that the file uses.
    """
    notes.refuse(points, given("load") & given("mass_kg"), prefix + field, "give the load or its mass, not both")
    notes.refuse(
        points,
        absent("load") & absent("mass_kg"),
        prefix + field,
        "missing: give the weights on the piston, such as P+C+1",
    )
    unused = given("weights") & pl.all_horizontal(absent("^(initial_)?load$")).all().over("run")
    notes.remark(points, unused, balances.WEIGHTS_WITHOUT_LOAD, key=f"{prefix}weights", load_key=f"{prefix}load")
    points = with_density(points, "weight_density_kg_m3", "weight_material", notes)
    points = with_true_mass(points, "weight_density_kg_m3", notes)
    sums = _sum_of_weights(points, prefix, field, role, context, notes, with_b12)
    points = attach(points, sums, "row").with_columns(
        pl.col("marked").fill_null(False),
        basis=pl.when(given("load")).then("load_basis").otherwise("mass_basis"),
        density_assumed=pl.coalesce("load_density_assumed", "density_assumed"),
    )
    points = notes.accepted(points)
    assumed, in_air = pl.col("density_assumed"), pl.col("weights_in_air") == 1
    is_true_mass = equals("basis", "true")
    # A true mass says what a weight weighs without air, and any other mass what it weighs in air.
    needs_density = (is_true_mass & in_air) | (~is_true_mass & ~in_air)
    advice = "{basis} masses need the weights' real densities here: add them to the certificate"
    notes.require(points, assumed & ~pl.col("marked") & needs_density, f"{prefix}weight density", advice)
    notes.remark(points, assumed & in_air & ~is_true_mass, balances.DENSITY_OF_MASS_BASIS)

    mass, density, trim = pl.col("true_mass_kg"), pl.col("weight_density_kg_m3"), pl.col("trim_kg").fill_null(0.0)
    # A true mass needs its volume in any gas. Any other needs it as far as its surroundings differ from standard air.
    buoyed = pl.when(is_true_mass).then(in_air | ~pl.col("in_vacuum")).otherwise(~in_air | UNUSUAL_AIR)
    scale = pl.when("marked").then("effective_area_m2").otherwise(1.0)
    return points.with_columns(
        true_mass_kg=pl.coalesce(scale * pl.col("load_kg"), mass) + trim,
        volume_m3=pl.coalesce(scale * pl.col("load_m3"), mass / density) + trim / CONVENTIONAL_DENSITY,
        lacks_volume_u=buoyed & ~pl.coalesce("load_volume_known", given("weight_density_uncertainty")),
        mass_u=pl.when(given("load")).then("load_u").otherwise(standard("mass_uncertainty", mass)),
        volume_u=pl.coalesce(
            scale * pl.col("load_volume_u"), mass / density**2 * standard("weight_density_uncertainty", density)
        ),
    )


def with_piston_temperature(points: pl.DataFrame, prefix: str, notes: Notes) -> pl.DataFrame:
    missing = absent("piston_temperature_c")
    stands_in = missing & given("ambient_temperature_c")
    notes.remark(points, stands_in, balances.ROOM_FOR_PISTON_TEMPERATURE, key=f"{prefix}piston temperature")
    at_air_temperature = balances.REFERENCE_PISTON_AT_AIR_TEMPERATURE if prefix else balances.PISTON_AT_AIR_TEMPERATURE
    notes.remark(points, stands_in | equals("temperature_source", "air"), at_air_temperature)
    points = points.with_columns(pl.coalesce("piston_temperature_c", "ambient_temperature_c"))
    notes.refuse(
        points, missing, f"{prefix}piston temperature", "missing: give it for each row, or as one key for the run"
    )
    notes.omit(points, absent("temperature_uncertainty"), "temperature uncertainty")
    away = pl.col("piston_temperature_c") != pl.col("reference_temperature_c")
    notes.omit(points, away & absent("thermal_expansion_u"), f"{prefix}thermal expansion uncertainty")
    return points
