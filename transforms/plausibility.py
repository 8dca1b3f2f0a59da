"""Values that are possible, but far more often a slip. The limits are our own."""

import polars as pl

from schemas.findings import gauges as findings
from transforms.notes import Notes

COVERED = 0.7  # of the span; less may mean a wrong unit in the range, which widens the permissible error
_STRAY_SHARE = 0.02  # of the span
_STRAY_TIMES = 5  # the run's usual error span
_LARGEST_LAMBDA_PER_PA = 5e-12  # a steel assembly has about 3e-12, one of tungsten carbide 1e-12
_SLIGHT_DISTORTION, _IMPOSSIBLE_DISTORTION = 1e-4, 1e-2  # λ·p
_LARGEST_SCATTER = 1e-3


def remark_stray_deviations(points: pl.DataFrame, span_pa: pl.Expr, notes: Notes) -> None:
    """One row per point of a gauge or a tester. A weight left out of a load, or a lost sign, looks like this."""
    size = pl.col("deviation_pa").abs()
    is_large = size > _STRAY_SHARE * span_pa
    if points.select(is_large.any()).item():
        usual_error_span = (size + pl.col("uncertainty_pa")).median().over("run")
        is_stray = is_large & (size > _STRAY_TIMES * usual_error_span)
        notes.remark(points, is_stray, findings.STRAY_DEVIATION, once_per="reference_pressure_pa")


def check_distortion(frame: pl.DataFrame, pressure_pa: pl.Expr, field: str, notes: Notes) -> None:
    """At low pressures λ is hardly known and hardly matters, so any value may be right there."""
    coefficient = pl.col("lambda_per_pa")
    is_large = coefficient.abs() > _LARGEST_LAMBDA_PER_PA
    if not frame.select(is_large.any()).item():
        return
    distortions = frame.select(
        "run", is_large=is_large, share=(coefficient * pressure_pa).abs(), per_mpa=1e6 * coefficient
    )
    distortions = distortions.sort("share", descending=True, nulls_last=True)
    message = "a distortion coefficient of {per_mpa:.2g} /MPa would change the area by {share:.1%}: check its unit"
    notes.refuse(distortions, pl.col("share") > _IMPOSSIBLE_DISTORTION, field, message, once=True)
    is_unusual = pl.col("is_large") & (pl.col("share") > _SLIGHT_DISTORTION)
    notes.remark(distortions, is_unusual, findings.LARGE_DISTORTION, key=field)


def remark_scatter(results: pl.DataFrame, notes: Notes) -> None:
    """Remarks on a cross-float that scatters widely. Trims in grams for milligrams look like this."""
    notes.remark(results, pl.col("relative_repeatability") > _LARGEST_SCATTER, findings.WIDE_SCATTER)
