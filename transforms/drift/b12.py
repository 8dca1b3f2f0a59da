"""B12 for a run's budget, from the history dated before the run."""

import polars as pl

from schemas.expressions import term
from schemas.runs import Context
from transforms.common import terms_literal
from transforms.drift.series import observations
from transforms.drift.trend import b12_after, fit_trends, years_between
from transforms.notes import Notes

_B12 = pl.Schema(
    {"run": pl.Int32, "item": pl.String, **dict.fromkeys(("nominal_pressure_pa", "last_value", "b12"), pl.Float64)}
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


def b12_of_certificates(certificates: pl.DataFrame, context: Context, *quantities: str) -> pl.DataFrame:
    """Per run and item, the standard uncertainty from instability since the certificate; no row where it is unknown.

    `certificates` is what `applicable` finds. Rows come in the order of `quantities`.
    """
    history = context.history.filter(pl.col("quantity").is_in(quantities))
    days = history.select(key="instrument_key", cutoff="run_date").unique().sort("cutoff")
    runs = certificates.select("run", "key", "date", "certificate_date").drop_nulls().sort("date")
    runs = runs.join_asof(
        days, left_on="date", right_on="cutoff", by="key", allow_exact_matches=False, check_sortedness=False
    )
    if (runs := runs.drop_nulls("cutoff")).is_empty():
        return _B12.to_frame()
    # Runs that see the same history share one fit.
    runs = runs.with_columns(view=pl.format("{} {}", "cutoff", "key"))
    seen = runs.select("view", "key", "cutoff").unique().join(history, left_on="key", right_on="instrument_key")
    seen = seen.filter(pl.col("run_date") <= pl.col("cutoff")).rename({"view": "instrument_key"})
    trends, _ = fit_trends(observations(seen), context.lab.settings.drift.significance)
    found = runs.join(trends.drop_nulls("b12_rate"), left_on="view", right_on="instrument_key")
    return found.sort(pl.col("quantity").replace_strict(quantities, range(len(quantities)))).select(
        "run",
        pl.col("item").str.to_lowercase(),
        "nominal_pressure_pa",
        "last_value",
        b12=b12_after(years_between(pl.col("certificate_date"), pl.col("date"))),
    )
