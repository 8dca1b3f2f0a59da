"""Values that are possible, but far more often a slip. The limits are our own."""

import polars as pl

from transforms.notes import Notes

_STRAY_SHARE, _STRAY_TIMES = 0.02, 5  # of the span, and of the run's usual error span
_LARGEST_LAMBDA_PER_PA = 5e-12  # a steel assembly has about 3e-12, one of tungsten carbide 1e-12
_SLIGHT_DISTORTION, _IMPOSSIBLE_DISTORTION = 1e-4, 1e-2  # λ·p
_LARGEST_SCATTER = 1e-3


def remark_stray_deviations(points: pl.DataFrame, span_pa: pl.Expr, notes: Notes) -> None:
    """One row per point of a gauge. A weight left out of a load, or a lost sign, looks like this."""
    size = pl.col("deviation_pa").abs()
    large = size > _STRAY_SHARE * span_pa
    if points.select(large.any()).item():
        notes.remark(
            points,
            large & (size > _STRAY_TIMES * (size + pl.col("uncertainty_pa")).median().over("run")),
            "implausible",
            "The deviation at {reference_pressure_pa:p}, {deviation_pa:p}, is far larger than the others",
            once_per="reference_pressure_pa",
        )


def check_distortion(frame: pl.DataFrame, pressure_pa: pl.Expr, field: str, notes: Notes) -> None:
    """At low pressures λ is hardly known and hardly matters, so any value may be right there."""
    coefficient = pl.col("lambda_per_pa")
    if not frame.select((coefficient.abs() > _LARGEST_LAMBDA_PER_PA).any()).item():
        return
    share = pl.col("share")
    worded = frame.select("run", share=(coefficient * pressure_pa).abs(), per_mpa=1e6 * coefficient)
    worded = worded.sort("share", descending=True, nulls_last=True)
    said = "distortion coefficient of {per_mpa:.2g} /MPa"
    message = f"a {said} would change the area by {{share:.1%}}: check its unit"
    notes.refuse(worded, share > _IMPOSSIBLE_DISTORTION, field, message, once=True)
    unusual = (pl.col("per_mpa").abs() > 1e6 * _LARGEST_LAMBDA_PER_PA) & (share > _SLIGHT_DISTORTION)
    notes.remark(worded, unusual, "implausible", f"A {said} is unusually large")


def remark_scatter(results: pl.DataFrame, notes: Notes) -> None:
    """Remarks on a cross-float that scatters widely. Trims in grams for milligrams look like this."""
    notes.remark(
        results,
        pl.col("relative_repeatability") > _LARGEST_SCATTER,
        "implausible",
        "The points scatter by {relative_repeatability:.2%}, far more than those of a pressure balance do",
    )
