"""B12 for a run's budget: as the lab states it, or from the history that is dated before the run."""

import polars as pl

from schemas.expressions import term
from schemas.fields import TERMS
from schemas.runs import Context
from transforms.common import attach, terms_literal
from transforms.drift.b12_rule import changes_behind, with_b12
from transforms.drift.extrapolation import extrapolations
from transforms.drift.series import observations, years_between
from transforms.notes import Notes
from transforms.traceability import with_range_of_points

_B12 = pl.Schema(
    {
        "run": pl.Int32,
        "quantity": pl.String,
        "item": pl.String,
        "nominal_pressure_pa": pl.Float64,
        "last_value": pl.Float64,
        "b12": pl.Float64,
    }
)


def _registered_stability(certificates: pl.DataFrame, context: Context) -> pl.Expr:
    entries = (context.lab.instruments.get(key) for key in certificates["key"].drop_nulls().unique())
    registered = [
        pl.when(pl.col("key") == entry.instrument_key).then(terms_literal(entry.stability))
        for entry in entries
        if entry and entry.stability
    ]
    return pl.coalesce(*registered, pl.lit(None, TERMS))


def with_stated_stability(certificates: pl.DataFrame, field: str, context: Context, notes: Notes) -> pl.DataFrame:
    """A run cannot state the `stability` of a divider or a weight set: it is the register's, else as certified."""
    certificates = certificates.with_columns(
        stability=pl.coalesce(_registered_stability(certificates, context), "stability")
    )
    message = 'instruments.csv gives the stability of {name} in "% FS", and it has no range: write it in ppm'
    notes.refuse(certificates, term("stability", "of_span") > 0, field, message)
    return certificates


def stated_stability(certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Gives each run the `stated_stability` of its balance or gauge: the register's, else as certified.

    A "% FS" in the register is of the certified range. Without one it has no size, and is passed over.
    """
    span = pl.col("range_high_pa") - pl.col("range_low_pa")
    of_points = with_range_of_points(certificates, context).select(span).to_series()
    certificates = certificates.with_columns(
        registered=_registered_stability(certificates, context), span_pa=pl.coalesce(span, of_points)
    )
    of_span = term("registered", "of_span")
    constant = term("registered", "constant") + pl.when(of_span > 0).then(of_span * pl.col("span_pa")).otherwise(0.0)
    registered = pl.col("registered").struct.with_fields(constant=constant, of_span=pl.lit(0.0))
    return certificates.select(
        "run", stated_stability=pl.when(constant.is_not_null()).then(registered).otherwise("stability")
    )


def _with_earlier_history(runs: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """Keeps the runs whose standard has a history before them, and adds its last day as their `cutoff`.

    A gauge's history is moved onto its latest pressures. So the days on which those stay the same make one `period`,
    and all runs whose cutoff lies in it can share the series that are made of the history up to `period_end`.
    """
    pressures = pl.col("nominal_pressure_pa").drop_nulls().sort()
    days = history.group_by(key="instrument_key", cutoff="run_date").agg(pressures=pressures).sort("key", "cutoff")
    begins = pl.col("key").ne_missing(pl.col("key").shift()) | pl.col("pressures").ne_missing(
        pl.col("pressures").shift()
    )
    days = days.select("key", "cutoff", period=begins.cum_sum().cast(pl.String))
    days = days.with_columns(period_end=pl.col("cutoff").max().over("period")).sort("cutoff")
    runs = runs.sort("date").join_asof(
        days, left_on="date", right_on="cutoff", by="key", allow_exact_matches=False, check_sortedness=False
    )
    return runs.drop_nulls("cutoff")


def b12_by_rule(certificates: pl.DataFrame, context: Context, *quantities: str) -> pl.DataFrame:
    """Gives B12 per run and item, for the time from its standard's certificate to the run. No row means unknown.

    `certificates` has each `run` with its `date`, its standard's `key` and the `certificate_date`. Without a
    certificate, the time counts from the latest calibration. Rows come in the order of `quantities`.
    """
    history = context.history.filter(pl.col("quantity").is_in(quantities))
    if history.is_empty() or certificates.is_empty():
        return _B12.to_frame()
    runs = _with_earlier_history(certificates.select("run", "key", "date", "certificate_date"), history)
    if runs.is_empty():
        return _B12.to_frame()
    periods = runs.select("period", "period_end", instrument_key="key").unique()
    history = history.join(periods, on="instrument_key", maintain_order="left")
    rows = observations(
        history.filter(pl.col("run_date") <= pl.col("period_end")).with_columns(instrument_key="period")
    )

    cutoffs = runs.select("period", "cutoff").unique()
    series = rows.select("series", "quantity", "item", "nominal_pressure_pa", period="instrument_key").unique("series")
    values = rows.with_row_index("last_row").select("series", "run_date", "last_row", last_value="value")
    cases = series.join(cutoffs, on="period").sort("cutoff")
    cases = cases.join_asof(
        values.sort("run_date", "last_row"), left_on="cutoff", right_on="run_date", by="series", check_sortedness=False
    )
    cases = cases.drop_nulls("last_row").with_columns(case=pl.int_range(pl.len()))

    horizon = years_between(pl.coalesce("certificate_date", "cutoff"), pl.col("date"))
    asked = runs.select("run", "period", "cutoff", horizon_years=horizon).join(cases, on=["period", "cutoff"])
    changes = changes_behind(rows, cases).select("case", "change", "gap_years", "used")
    changes = asked.select("run", "case", "horizon_years").join(changes, on="case", maintain_order="left_right")
    b12 = with_b12(changes, ["run", "case"]).select("run", "case", "b12").unique(["run", "case"])
    order = pl.col("quantity").replace_strict(quantities, range(len(quantities)))
    items = asked.join(b12, on=["run", "case"]).sort(order, "run", "series")
    return items.with_columns(pl.col("item").str.to_lowercase()).select(_B12.names())


def b12_of_certificates(certificates: pl.DataFrame, context: Context, notes: Notes, *quantities: str) -> pl.DataFrame:
    """Like `b12_by_rule`. Where a value is extrapolated, its `correction` is to be added to the certified one."""
    certificates = certificates.drop_nulls("certificate_date")
    items = b12_by_rule(certificates, context, *quantities)
    allowed = [key for key, entry in context.lab.instruments.items() if entry.extrapolate]
    runs = certificates.filter(pl.col("key").is_in(allowed)).join(items, on="run", how="semi")
    if runs.is_empty():
        return items.with_columns(correction=pl.lit(None, pl.Float64))
    history = context.history.filter(pl.col("quantity").is_in(quantities))
    runs = _with_earlier_history(runs.select("run", "key", "name", "date", "certificate_date"), history)
    predictions = extrapolations(runs, history, context.lab.settings.drift.significance, notes)
    items = attach(items, predictions, ["run", "quantity", "item", "nominal_pressure_pa"])
    return items.with_columns(b12=pl.coalesce("prediction_u", "b12")).drop("prediction_u")
