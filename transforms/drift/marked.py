"""A tester that is certified by marked pressures alone has nothing to track, but its calibration falls due."""

import polars as pl

from schemas.expressions import absent, given
from schemas.runs import Context
from transforms.common import attach
from transforms.drift.series import NEAR_DAYS
from transforms.traceability import add_months, interval_months


def marked_testers(context: Context) -> pl.DataFrame:
    """Rows for `stability`, unless the tester's history already tells of its latest calibration."""
    day = pl.col("certificate_date")
    totals = context.weights.group_by("certificate_id").agg(last_value=pl.col("marked_pressure_pa").sum())
    testers = (
        context.certificates.filter(given("marked_gravity_m_s2"))
        .join(totals, on="certificate_id")
        .sort(day, pl.col("condition").eq_missing("as left"), "certificate_id")
        .group_by("instrument_key")
        .agg(
            pl.col("last_value", "valid_until").last(),
            calibrations=day.n_unique(),
            first_date=day.first(),
            last_date=day.last(),
        )
    )
    tracked = context.history.group_by("instrument_key").agg(tracked=pl.col("run_date").max())
    later = (pl.col("last_date") - pl.col("tracked")).dt.total_days() > NEAR_DAYS
    months = interval_months(pl.col("instrument_key"), context.lab)
    return (
        attach(testers, tracked, "instrument_key")
        .filter(absent("tracked") | later)
        .with_columns(
            quantity=pl.lit("marked pressure"),
            unit=pl.lit("Pa"),
            pattern=pl.lit("too little history"),
            behaviour=pl.lit("too little history"),
            interval_months=months,
            next_due_date=pl.coalesce("valid_until", add_months(pl.col("last_date"), months)),
            recommended_interval_months=months,
            recommendation=pl.lit("marked pressures are no measured values to judge the interval by"),
        )
    )
