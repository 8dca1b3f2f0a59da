"""B12 for a run's budget, from the history dated before the run."""

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given, term
from schemas.findings.standards import EXTRAPOLATED
from schemas.runs import Context
from transforms.common import K, terms_literal
from transforms.drift.forecast import after, as_quadratic, knots
from transforms.drift.series import NEAR_DAYS, observations, thinned, years_between
from transforms.drift.verdicts import judge
from transforms.notes import Notes

_B12 = pl.Schema(
    {
        "run": pl.Int32,
        "item": pl.String,
        **dict.fromkeys(("nominal_pressure_pa", "last_value", "b12", "correction"), pl.Float64),
    }
)


def with_stated_stability(certificates: pl.DataFrame, field: str, context: Context, notes: Notes) -> pl.DataFrame:
    """A run cannot state the `stability` of a divider or a weight set: it is the register's, else as certified."""
    listed = (context.lab.instruments.get(key) for key in certificates["key"].drop_nulls().unique())
    registered = (
        pl.when(pl.col("key") == each.instrument_key).then(terms_literal(each.stability))
        for each in listed
        if each and each.stability
    )
    certificates = certificates.with_columns(stability=pl.coalesce(*registered, "stability"))
    message = 'instruments.csv gives the stability of {name} in "% FS", and it has no range: write it in ppm'
    notes.refuse(certificates, term("stability", "of_span") > 0, field, message)
    return certificates


def _seen_by(runs: pl.DataFrame, context: Context, quantities: tuple[str, ...]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gives each run a `view` of its standard's earlier history. Runs that see the same history share one analysis."""
    history = context.history.filter(pl.col("quantity").is_in(quantities))
    days = history.select(key="instrument_key", cutoff="run_date").unique().sort("cutoff")
    runs = runs.sort("date").join_asof(
        days, left_on="date", right_on="cutoff", by="key", allow_exact_matches=False, check_sortedness=False
    )
    runs = runs.drop_nulls("cutoff").with_columns(view=pl.format("{} {}", "cutoff", "key"))
    seen = thinned(history, runs.select("view", "cutoff", instrument_key="key").unique())
    return runs, seen.with_columns(instrument_key="view")


def _extrapolated(found: pl.DataFrame, rows: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """EAL-G26 B12 allows a known drift to be corrected for. B12 is then the uncertainty of the prediction."""
    allowed = [key for key, each in context.lab.instruments.items() if each.extrapolate]
    certified = rows.select("series", certified_on="run_date", certified="value").sort(
        "certified_on", maintain_order=True
    )
    found = found.sort("certificate_date").join_asof(
        certified,
        left_on="certificate_date",
        right_on="certified_on",
        by="series",
        tolerance=f"{NEAR_DAYS}d",
        check_sortedness=False,
    )
    # A gauge's curve is corrected as a whole, and each weight by itself.
    drifts = pl.when(equals("quantity", "deviation")).then(pl.col("drifts").any().over("run")).otherwise("drifts")
    established = drifts & pl.col("key").is_in(allowed) & absent("step_date") & given("certified")
    ahead = years_between(pl.col("last_date"), pl.col("date"))
    predicted = pl.col("last_value") + pl.col("offset") + pl.col("rate") * ahead
    of_prediction = ((after("band", ahead) / K) ** 2 - pl.col("next_u") ** 2).clip(0).sqrt()
    found = found.with_columns(
        correction=pl.when(established).then(predicted - pl.col("certified")),
        b12=pl.when(established).then(of_prediction).otherwise("b12"),
    )
    notes.remark(found.sort("run", "series"), given("correction"), EXTRAPOLATED)
    return found


def b12_of_certificates(certificates: pl.DataFrame, context: Context, notes: Notes, *quantities: str) -> pl.DataFrame:
    """Gives, per run and item, the standard uncertainty from instability since the certificate. No row means unknown.

    `certificates` is what `applicable` finds. Where the value is extrapolated, `correction` is to be added to the
    certified one. Rows come in the order of `quantities`.
    """
    runs = certificates.select("run", "key", "name", "date", "certificate_date").drop_nulls()
    runs, seen = _seen_by(runs, context, quantities)
    if runs.is_empty():
        return _B12.to_frame()
    series, rows, forecast = judge(observations(seen), context.lab.settings.drift.significance)
    year = np.ones(len(series))
    series = series.with_columns(**as_quadratic("b12", forecast.b12(knots(year)), year))
    extrapolates = any(each.extrapolate for each in context.lab.instruments.values())
    if extrapolates:
        series = series.with_columns(**as_quadratic("band", forecast.bands(knots(year)), year))
    found = runs.join(series.drop_nulls("b12_0"), left_on="view", right_on="instrument_key").with_columns(
        b12=after("b12", years_between(pl.col("certificate_date"), pl.col("date"))), correction=pl.lit(None, pl.Float64)
    )
    found = _extrapolated(found, rows, context, notes) if extrapolates else found
    found = found.sort(pl.col("quantity").replace_strict(quantities, range(len(quantities))), "run", "series")
    return found.with_columns(pl.col("item").str.to_lowercase()).select(_B12.names())
