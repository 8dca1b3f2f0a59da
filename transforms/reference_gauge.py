"""A reference gauge's readings, corrected by its certificate."""

import numpy as np
import polars as pl

from schemas.runs import Context
from transforms.common import K, absent, attach
from transforms.drift.b12 import b12_of_certificates
from transforms.notes import Notes
from transforms.traceability import applicable, check_range, shared_source


def corrected_readings(points: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Sets `stated_pa`. Between certified points it interpolates linearly; beyond them it holds the end's values."""
    certificates = applicable(
        points, "standard", pl.col("has_points"), "a gauge's deviations", "gauge", "reference", context, notes
    )
    certified = certificates.select(
        "run", "certificate_id", certified_repeatability="repeatability", certified_stability="stability"
    )
    points = notes.accepted(attach(attach(points, certified), shared_source(certificates))).with_columns(
        pl.coalesce(name, f"certified_{name}") for name in ("repeatability", "stability")
    )
    curves = context.points.sort("reference_pressure_pa").partition_by("certificate_id", as_dict=True)
    readings = points["gauge_reading_pa"].to_numpy()
    deviation, uncertainty = np.zeros(len(points)), np.zeros(len(points))
    for certificate, rows in points.with_row_index("index").group_by("certificate_id").agg("index").iter_rows():
        curve = curves[certificate,]
        indicated = curve["reference_pressure_pa"] + curve["deviation_pa"]
        deviation[rows] = np.interp(readings[rows], indicated, curve["deviation_pa"])
        uncertainty[rows] = np.interp(readings[rows], indicated, curve["uncertainty_pa"])
    points = points.with_columns(stated_pa=readings - deviation, gauge_u=uncertainty / K)

    pressure = pl.col("reference_pressure_pa")
    ends = context.points.group_by("certificate_id").agg(range_low_pa=pressure.min(), range_high_pa=pressure.max())
    check_range(
        points, attach(certificates.drop("range_low_pa", "range_high_pa"), ends, "certificate_id"), "stated_pa", notes
    )

    drift = b12_of_certificates(certificates, context, "deviation").select(
        "run", "nominal_pressure_pa", gauge_b12_u="b12"
    )
    points = points.sort("stated_pa").join_asof(
        drift.sort("nominal_pressure_pa").rename({"nominal_pressure_pa": "tracked_pa"}),
        left_on="stated_pa",
        right_on="tracked_pa",
        by="run",
        strategy="nearest",
        check_sortedness=False,
    )
    message = (
        "B12 of {standard} is unknown and not in the budget: it takes three earlier calibrations, "
        'or "reference stability"'
    )
    notes.remark(points, absent("stability") & absent("gauge_b12_u"), "b12_unknown", message)
    return points.with_columns(pl.when(absent("stability")).then("gauge_b12_u").alias("gauge_b12_u")).sort("row")
