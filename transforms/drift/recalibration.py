"""What changed between two successive calibrations."""

import polars as pl

from schemas.expressions import given, weight_key
from transforms.balance.equation import piston_pressure, with_neutral_inputs
from transforms.common import K, attach, stack
from transforms.drift.series import with_risk, years_between
from transforms.fitting import coverage_factor, floats
from transforms.materials import CONVENTIONAL_DENSITY
from transforms.surroundings import STANDARD_AIR_DENSITY, STANDARD_GRAVITY

_FRACTIONS = (0.2, 0.4, 0.6, 0.8, 1.0)
_USUAL_FULL_LOAD_KG = 50.0
_OF_THE_PISTON = (
    "effective_area_m2",
    "lambda_per_pa",
    "lambda2_per_pa2",
    "reference_temperature_c",
    "thermal_expansion_per_k",
    "tare_pressure_pa",
)


def recalibration_drift(rows: pl.DataFrame, risk: float) -> pl.DataFrame:
    """A change is from as left to as found. It is unknown where an adjustment has no as-found value."""
    own, shared = pl.col("own_u"), pl.col("shared_u")
    same_source = (pl.col("shared_source") == pl.col("shared_source").shift()).fill_null(False)
    through_reference = (
        pl.when(same_source).then((shared - shared.shift()) ** 2).otherwise(shared**2 + shared.shift() ** 2)
    )
    variance = own**2 + own.shift() ** 2 + through_reference  # u₁² + u₂² − 2 cov
    change = pl.col("to_value") - pl.col("from_value")
    pairs = rows.with_columns(
        from_date=pl.col("run_date").shift(),
        to_date="run_date",
        from_value=pl.col("value").shift(),
        to_value="value",
        change_uncertainty=pl.when(variance > 0).then(K * variance.sqrt()),
    ).filter(~pl.col("starts"), ~pl.col("adjusted"))
    pairs = pairs.with_columns(
        change=change,
        change_per_year=change / years_between(pl.col("from_date"), pl.col("to_date")),
        normalized_error=change / pl.col("change_uncertainty"),
    )
    pairs = with_risk(pairs, given("normalized_error"), risk, "to_date")
    # The risk is that of a year, however often the instrument is checked in it.
    risks = floats(pairs, pl.col("risk") * years_between(pl.col("from_date"), pl.col("to_date")).clip(upper_bound=1))
    critical = pl.lit(pl.Series(coverage_factor(risks) / K)).clip(1.0)
    return pairs.with_columns(significant=pl.col("normalized_error").abs() > critical)


def _loads(pairs: pl.DataFrame, weights: pl.DataFrame, side: str) -> pl.DataFrame:
    """Gives growing stacks of the weights that both certificates of a pair list; without any, plain masses.

    The masses are those of the certificate on this `side`, which is "earlier" or "later".
    """
    weights = weights.filter(given("true_mass_kg"), ~given("parts")).with_columns(item=weight_key(pl.col("weight")))
    listed = weights.select("certificate_id", "item", "weight", "point", "true_mass_kg", "density_kg_m3")
    both = (
        pairs.select("pair", "later_id", "earlier_id")
        .join(listed.rename({"certificate_id": "later_id"}), on="later_id")
        .join(listed.select("item", earlier_id="certificate_id"), on=["earlier_id", "item"])
        .select("pair", "item", "weight", "point", certificate_id=f"{side}_id")
        .join(listed.drop("weight", "point"), on=["certificate_id", "item"])
        .sort("pair", "point")
    )
    first, count = pl.col("weight").first().over("pair"), pl.int_range(1, pl.len() + 1).over("pair")
    name = pl.when(count == 1).then("weight").otherwise(pl.format("{} to {}", first, "weight"))
    full = pl.coalesce(pl.col("range_high_pa") * pl.col("effective_area_m2") / STANDARD_GRAVITY, _USUAL_FULL_LOAD_KG)
    plain = (
        pairs.join(both, on="pair", how="anti")
        .join(pl.DataFrame({"fraction": _FRACTIONS}), how="cross")
        .sort("pair", "fraction")
    )
    plain = plain.select("pair", true_mass_kg=(full * pl.col("fraction")).round_sig_figs(3)).with_columns(
        load=pl.format("{} kg", "true_mass_kg"), volume_m3=pl.col("true_mass_kg") / CONVENTIONAL_DENSITY
    )
    mass = pl.col("true_mass_kg")
    stacks = both.select(
        "pair",
        load=name,
        true_mass_kg=mass.cum_sum().over("pair"),
        volume_m3=(mass / pl.col("density_kg_m3")).cum_sum().over("pair"),
    )
    return attach(stack([stacks, plain]), pairs.select("pair", certificate_id=f"{side}_id"), "pair")


def _with_pressures(loads: pl.DataFrame, certificates: pl.DataFrame) -> pl.DataFrame:
    loads = attach(loads, certificates.select("certificate_id", *_OF_THE_PISTON), "certificate_id")
    loads = with_neutral_inputs(loads.with_columns(weights_in_air=1.0, air_density_kg_m3=STANDARD_AIR_DENSITY))
    return loads.with_columns(pressure_pa=piston_pressure(loads.to_dict()))


def certificate_changes(certificates: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """The pressures that the old and the new certificate give for the same loads: the MSL guide's check."""
    balances = certificates.drop_nulls("effective_area_m2").sort(
        "instrument_key", "certificate_date", pl.col("condition").eq_missing("as left"), "certificate_id"
    )
    pairs = balances.with_columns(
        later_id="certificate_id",
        earlier_id=pl.col("certificate_id").shift().over("instrument_key"),
        from_date=pl.col("certificate_date").shift(),
        to_date="certificate_date",
    )
    pairs = pairs.filter(given("earlier_id"), pl.col("from_date") < pl.col("to_date")).with_row_index("pair")
    earlier = _with_pressures(_loads(pairs, weights, "earlier"), balances)
    later = _with_pressures(_loads(pairs, weights, "later"), balances)
    loads = later.select("pair", "load", from_pressure_pa=earlier["pressure_pa"], to_pressure_pa="pressure_pa")
    change = pl.col("to_pressure_pa") - pl.col("from_pressure_pa")
    return attach(loads, pairs.select("pair", "instrument_key", "from_date", "to_date"), "pair").with_columns(
        change_pa=change, relative_change=change / pl.col("from_pressure_pa")
    )
