"""A reference gauge's readings, corrected by its certificate."""

from typing import Literal

import numpy as np
import polars as pl

from schemas.expressions import absent, equals
from schemas.runs import Context
from transforms.common import K, attach
from transforms.drift.b12 import b12_of_certificates
from transforms.notes import Notes
from transforms.traceability import applicable, check_range, shared_source

_BEYOND = 0.02  # of the span that has a history


def _remark_adjustment(certificates: pl.DataFrame, context: Context, notes: Notes) -> None:
    left = context.history.filter(equals("condition", "as left")).select(key="instrument_key", left="run_date").unique()
    used = attach(certificates, context.certificates.select("certificate_id", "condition"), "certificate_id")
    day, certified = pl.col("left"), pl.col("certificate_date")
    since = (day > certified) | ((day == certified) & equals("condition", "as found"))
    message = "The {label} may no longer hold: the gauge was adjusted on {left}, and that calibration is not adopted"
    notes.remark(used.join(left, on="key").sort("left"), since & (day < pl.col("date")), "certificate_overdue", message)


def _with_b12(points: pl.DataFrame, certificates: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Like the deviation, B12 and any extrapolation are interpolated between pressures, and held beyond them."""
    drift = b12_of_certificates(certificates, context, notes, "deviation").sort("nominal_pressure_pa")
    pressure, nominal = pl.col("stated_pa"), pl.col("nominal_pressure_pa")
    points = points.sort(pressure)
    sides: dict[str, Literal["backward", "forward"]] = {"below": "backward", "above": "forward"}
    for side, strategy in sides.items():
        points = points.join_asof(
            drift.select(
                "run",
                nominal.alias(f"{side}_pa"),
                pl.col("b12").alias(f"{side}_u"),
                pl.col("correction").alias(f"{side}_correction"),
            ),
            left_on="stated_pa",
            right_on=f"{side}_pa",
            by="run",
            strategy=strategy,
            check_sortedness=False,
        )
    share = ((pressure - pl.col("below_pa")) / (pl.col("above_pa") - pl.col("below_pa"))).fill_nan(0.0)

    def between(name: str) -> pl.Expr:
        below, above = pl.col(f"below_{name}"), pl.col(f"above_{name}")
        return pl.coalesce(below + share * (above - below), below, above)

    points = points.with_columns(
        stated_pa=pressure - between("correction").fill_null(0.0),
        gauge_b12_u=pl.when(absent("stability") | between("correction").is_not_null()).then(between("u")),
    )
    advice = 'it takes three earlier calibrations, or "reference stability"'
    message = f"B12 of {{standard}} is unknown and not in the budget: {advice}"
    notes.remark(points, absent("stability") & absent("gauge_b12_u"), "b12_unknown", message)
    tracked = attach(points, drift.group_by("run").agg(lowest=nominal.min(), highest=nominal.max()))
    margin = _BEYOND * (pl.col("highest") - pl.col("lowest"))
    beyond = ~pressure.is_between(pl.col("lowest") - margin, pl.col("highest") + margin)
    message = f"B12 of {{standard}} is known only from {{lowest:p}} to {{highest:p}}, and held beyond that: {advice}"
    notes.remark(tracked, absent("stability") & beyond, "b12_unknown", message)
    return points.sort("row")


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
    readings, rising = points["gauge_reading_pa"].to_numpy(), points["rising"].to_list()
    deviation, uncertainty = np.zeros(len(points)), np.zeros(len(points))
    for certificate, rows in points.with_row_index("index").group_by("certificate_id").agg("index").iter_rows():
        curve = curves[certificate,]
        indicated = curve["reference_pressure_pa"] + curve["deviation_pa"]
        for direction, name in ((None, "deviation_pa"), (True, "deviation_up_pa"), (False, "deviation_down_pa")):
            own, deviations = (
                [row for row in rows if rising[row] is direction],
                curve[name].fill_null(curve["deviation_pa"]),
            )
            deviation[own] = np.interp(readings[own], curve["reference_pressure_pa"] + deviations, deviations)
        uncertainty[rows] = np.interp(readings[rows], indicated, curve["uncertainty_pa"])
    points = points.with_columns(stated_pa=readings - deviation, gauge_u=uncertainty / K)

    pressure = pl.col("reference_pressure_pa")
    ends = context.points.group_by("certificate_id").agg(range_low_pa=pressure.min(), range_high_pa=pressure.max())
    check_range(
        points, attach(certificates.drop("range_low_pa", "range_high_pa"), ends, "certificate_id"), "stated_pa", notes
    )

    notes.omit(points, absent("repeatability"), "reference repeatability")
    _remark_adjustment(certificates, context, notes)
    return _with_b12(points, certificates, context, notes)
