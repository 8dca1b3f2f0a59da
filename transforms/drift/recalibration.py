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


def _loads(pairs: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """Per pair and side, growing stacks of the weights that both certificates list; without any, plain masses."""
    weights = weights.filter(given("true_mass_kg"), ~given("parts")).with_columns(item=weight_key(pl.col("weight")))
    listed = ("item", "weight", "point", "true_mass_kg", "density_kg_m3")
    both = (
        pairs.select("pair", "certificate_id", "earlier_id")
        .join(weights.select("certificate_id", *listed), on="certificate_id")
        .join(weights.select(*listed, earlier_id="certificate_id"), on=["earlier_id", "item"], suffix="_earlier")
        .sort("pair", "point")
    )
    first, count = pl.col("weight").first().over("pair"), pl.int_range(1, pl.len() + 1).over("pair")
    name = pl.when(count == 1).then("weight").otherwise(pl.format("{} to {}", first, "weight"))
    full = pl.coalesce(pl.col("range_high_pa") * pl.col("effective_area_m2") / STANDARD_GRAVITY, _USUAL_FULL_LOAD_KG)
    plain = pairs.join(both, on="pair", how="anti").join(pl.DataFrame({"fraction": _FRACTIONS}), how="cross")
    plain = plain.select("pair", true_mass_kg=(full * pl.col("fraction")).round_sig_figs(3)).with_columns(
        load=pl.format("{} kg", "true_mass_kg"), volume_m3=pl.col("true_mass_kg") / CONVENTIONAL_DENSITY
    )
    sides = []
    for side, suffix in (("certificate_id", ""), ("earlier_id", "_earlier")):
        mass = pl.col(f"true_mass_kg{suffix}")
        stacks = both.select(
            "pair",
            load=name,
            true_mass_kg=mass.cum_sum().over("pair"),
            volume_m3=(mass / pl.col(f"density_kg_m3{suffix}")).cum_sum().over("pair"),
        )
        sides.append(
            attach(stack([stacks, plain]), pairs.select("pair", certificate_id=side), "pair").with_columns(
                later=not suffix
            )
        )
    return pl.concat(sides)


def certificate_changes(certificates: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """The pressures that the old and the new certificate give for the same loads: the MSL guide's check."""
    balances = certificates.drop_nulls("effective_area_m2").sort(
        "instrument_key", "certificate_date", pl.col("condition").eq_missing("as left"), "certificate_id"
    )
    pairs = balances.with_columns(
        earlier_id=pl.col("certificate_id").shift().over("instrument_key"),
        from_date=pl.col("certificate_date").shift(),
        to_date="certificate_date",
    )
    pairs = pairs.filter(given("earlier_id"), pl.col("from_date") < pl.col("to_date")).with_row_index("pair")
    piston = (
        "effective_area_m2",
        "lambda_per_pa",
        "lambda2_per_pa2",
        "reference_temperature_c",
        "thermal_expansion_per_k",
        "tare_pressure_pa",
    )
    loads = attach(_loads(pairs, weights), balances.select("certificate_id", *piston), "certificate_id")
    loads = with_neutral_inputs(loads.with_columns(weights_in_air=1.0, air_density_kg_m3=STANDARD_AIR_DENSITY))
    loads = loads.with_columns(pressure=piston_pressure(loads.to_dict()))
    later = loads.filter("later").select(
        "pair", "load", to_pressure_pa="pressure", from_pressure_pa=loads.filter(~pl.col("later"))["pressure"]
    )
    change = pl.col("to_pressure_pa") - pl.col("from_pressure_pa")
    return attach(later, pairs.select("pair", "instrument_key", "from_date", "to_date"), "pair").with_columns(
        change_pa=change, relative_change=change / pl.col("from_pressure_pa")
    )
