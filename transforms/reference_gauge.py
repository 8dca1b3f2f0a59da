"""A reference gauge's readings, corrected by its certificate."""

import numpy as np
import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings import standards as findings
from schemas.runs import Context
from transforms.common import K, attach
from transforms.drift.b12 import b12_of_certificates, stated_stability
from transforms.drift.series import SIDES
from transforms.notes import Notes
from transforms.traceability import applicable, check_range, shared_source, with_range_of_points

_BEYOND = 0.02  # of the span that has a history: how far outside it a pressure may lie without a finding
# By whether the pressure is rising. A run without directions uses the mean.
_DEVIATIONS = {None: "deviation_pa", True: "deviation_up_pa", False: "deviation_down_pa"}


def _remark_adjustment(certificates: pl.DataFrame, context: Context, notes: Notes) -> None:
    left = context.history.filter(equals("condition", "as left"))
    adjustments = left.select(key="instrument_key", adjusted_on="run_date").unique()
    used = attach(certificates, context.certificates.select("certificate_id", "condition"), "certificate_id")
    adjusted_on, certified_on = pl.col("adjusted_on"), pl.col("certificate_date")
    after_certificate = (adjusted_on > certified_on) | ((adjusted_on == certified_on) & equals("condition", "as found"))
    notes.remark(
        used.join(adjustments, on="key").sort(adjusted_on),
        after_certificate & (adjusted_on < pl.col("date")),
        findings.ADJUSTED_SINCE_CERTIFICATE,
    )


def interpolated(points: pl.DataFrame, curves: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Adds these columns of each run's curve, straight between its `nominal_pressure_pa` and level beyond them."""
    pressure = pl.col("stated_pa")
    curves = curves.select("run", "nominal_pressure_pa", *names).sort("nominal_pressure_pa")
    between = points.select("run", "row", pressure).sort(pressure)
    for side, strategy in SIDES.items():
        between = between.join_asof(
            curves.select("run", pl.exclude("run").name.suffix(side)),
            left_on="stated_pa",
            right_on=f"nominal_pressure_pa{side}",
            by="run",
            strategy=strategy,
            check_sortedness=False,
        )
    low, high = pl.col("nominal_pressure_pa_below"), pl.col("nominal_pressure_pa_above")
    share = ((pressure - low) / (high - low)).fill_nan(0.0)

    def value_of(name: str) -> pl.Expr:
        below, above = pl.col(f"{name}_below"), pl.col(f"{name}_above")
        return pl.coalesce(below + share * (above - below), below, above).alias(name)

    return attach(points, between.select("row", *map(value_of, names)), "row")


def remark_gauge_b12(points: pl.DataFrame, b12: str, curves: pl.DataFrame, notes: Notes) -> None:
    """Remarks where the column `b12` is unknown, or is held beyond the pressures of the run's curve."""
    notes.remark(points, absent(b12), findings.B12_UNKNOWN, part=pl.col("standard"), field="reference stability")
    nominal, lowest, highest = pl.col("nominal_pressure_pa"), pl.col("lowest_pa"), pl.col("highest_pa")
    ends = curves.group_by("run").agg(lowest_pa=nominal.min(), highest_pa=nominal.max())
    margin = _BEYOND * (highest - lowest)
    beyond = ~pl.col("stated_pa").is_between(lowest - margin, highest + margin)
    points = attach(points, ends)
    notes.remark(points, beyond & (lowest < highest), findings.B12_HELD_BEYOND_HISTORY)
    notes.remark(points, beyond & (lowest == highest), findings.B12_AT_ONE_PRESSURE)


def _with_b12(points: pl.DataFrame, curves: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Sets `gauge_b12_u` and applies any extrapolation. `curves` has the runs' rows of `b12_of_certificates`."""
    points = interpolated(points, curves, "b12", "correction").with_columns(
        stated_pa=pl.col("stated_pa") - pl.col("correction").fill_null(0.0),
        # A stated stability does not cover the uncertainty of an extrapolation.
        gauge_b12_u=pl.when(absent("stability") | given("correction")).then("b12"),
    )
    remark_gauge_b12(points.filter(absent("stability")), "gauge_b12_u", curves, notes)
    return points.drop("b12", "correction")


def _with_certified_deviation(points: pl.DataFrame, context: Context) -> pl.DataFrame:
    curves = context.points.sort("reference_pressure_pa").partition_by("certificate_id", as_dict=True)
    readings = points["gauge_reading_pa"].to_numpy()
    deviation, uncertainty = np.zeros(len(points)), np.zeros(len(points))
    groups = points.with_row_index("index").group_by("certificate_id", "rising").agg("index")
    for certificate_id, rising, rows in groups.iter_rows():
        curve = curves[certificate_id,]
        applied, mean_deviations = curve["reference_pressure_pa"], curve["deviation_pa"]
        deviations = curve[_DEVIATIONS[rising]].fill_null(mean_deviations)
        deviation[rows] = np.interp(readings[rows], applied + deviations, deviations)
        uncertainty[rows] = np.interp(readings[rows], applied + mean_deviations, curve["uncertainty_pa"])
    return points.with_columns(stated_pa=readings - deviation, gauge_u=uncertainty / K)


def corrected_readings(points: pl.DataFrame, context: Context, notes: Notes) -> pl.DataFrame:
    """Sets `stated_pa`. Between certified points it interpolates linearly; beyond them it holds the end's values."""
    certificates = applicable(
        points, "standard", pl.col("has_points"), "a gauge's deviations", "gauge", "reference", context, notes
    )
    certified = certificates.select("run", "certificate_id", certified_repeatability="repeatability")
    certified = attach(certified, stated_stability(certificates, context))
    points = notes.accepted(attach(attach(points, certified), shared_source(certificates))).with_columns(
        pl.coalesce("repeatability", "certified_repeatability"), pl.coalesce("stability", "stated_stability")
    )
    points = _with_certified_deviation(points, context)
    check_range(points, with_range_of_points(certificates, context), "stated_pa", notes)
    notes.omit(points, absent("repeatability"), "reference repeatability")
    _remark_adjustment(certificates, context, notes)
    return _with_b12(points, b12_of_certificates(certificates, context, notes, "deviation"), notes)
