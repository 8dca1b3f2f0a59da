"""Where a run on a balance departs from EAL-G26, or cannot be right."""

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.findings import balances
from schemas.findings.general import SAME_HEIGHT
from transforms.notes import NEGLIGIBLE, Notes
from transforms.surroundings import remark_temperature

_LEAST_TIME_S = 180.0
_FEWEST_ALIKE = 3  # pressures; at fewer, two series may agree by chance
_MEASURED = ("reference_pressure_pa", "load", "mass_kg", "trim_kg", "residual_pressure_pa", "piston_temperature_c")


def check_nominal(points: pl.DataFrame, pressure: str, notes: Notes) -> None:
    """Refuses a pressure that is off its nominal value by over 10 %, and by over 2 % of the highest too."""
    nominal = pl.col("nominal_pressure_pa").abs()
    allowed = pl.max_horizontal(0.1 * nominal, 0.02 * nominal.max().over("run"))
    far = (pl.col(pressure).abs() - nominal).abs() > allowed
    message = (
        f"the pressure is {{{pressure}:p}}, far from the nominal {{nominal_pressure_pa:p}}: "
        "check the load and the units"
    )
    notes.refuse(points, far, "nominal pressure", message)


def remark_room(points: pl.DataFrame, notes: Notes) -> None:
    """EAL-G26 §4.1.1. A measured humidity meets the guide, but outside its band it is still worth a word."""
    room = pl.coalesce("ambient_temperature_c", "piston_temperature_c")
    remark_temperature(
        points.select("run", room=room), band_c=(15, 25), stable_k=2, source="EAL-G26 §4.1.1", notes=notes
    )
    within_band = pl.col("relative_humidity").is_between(0.40 - 1e-9, 0.65 + 1e-9)
    notes.remark(points, ~within_band, balances.HUMIDITY_OUTSIDE_BAND)


def remark_negligible(points: pl.DataFrame, prefix: str, notes: Notes) -> None:
    """EAL-G26 §7.2.2 f and h list these two, and let a lab that has checked them leave them out."""
    notes.omit(points, absent("tilt_rad"), f"{prefix}tilt", NEGLIGIBLE)
    spins = ~equals("setup", "floating ball", "digital piston")
    notes.omit(points, spins & absent("spin_uncertainty"), f"{prefix}spin uncertainty", NEGLIGIBLE)


def remark_stated_distortion(points: pl.DataFrame, notes: Notes) -> None:
    """EAL-G26 §6.2.1 c. Method B's certificate says of such a λ that it was held fixed."""
    is_stated, source = given("distortion_coefficient_per_pa"), pl.col("distortion_coefficient_source")
    notes.remark(points, is_stated & source.is_not_null(), balances.DISTORTION_FROM_SOURCE, source=source)
    notes.remark(points, is_stated & source.is_null() & equals("method", "A"), balances.DISTORTION_WITHOUT_SOURCE)


def _remark_copies(points: pl.DataFrame, notes: Notes) -> None:
    """Two series are alike if, at every pressure that they share, all that was measured is the same."""
    values = points.select("run", "level", "series", values=pl.struct(_MEASURED).hash())
    pairs = values.join(values, on=["run", "level"], suffix="_other").filter(pl.col("series") < pl.col("series_other"))
    alike = pairs.group_by("run", "series", "series_other").agg(
        same=(pl.col("values") == pl.col("values_other")).all(), shared=pl.len()
    )
    copied = pl.col("same") & (pl.col("shared") >= _FEWEST_ALIKE)
    notes.remark(alike.sort("run", "series", "series_other"), copied, balances.SERIES_ALIKE)


def remark_procedure(points: pl.DataFrame, notes: Notes) -> None:
    """EAL-G26 §4.5.1, §5.2.1 and §5.3.2. `level` numbers the nominal pressures."""
    _remark_copies(points, notes)
    runs = (
        points.with_columns(repeats=pl.len().over("run", "level"))
        .with_columns(in_range=pl.col("level").n_unique().over("run", "piston_range"))
        .group_by("run")
        .agg(
            pl.col("spin_time_s", "fall_rate_m_s", "stroke_m", "height_above_reference_m").first(),
            fall_time_s=pl.coalesce("fall_time_s", pl.col("stroke_m") / pl.col("fall_rate_m_s")).first(),
            pressures=pl.col("in_range").min(),
            series=pl.col("repeats").min(),
            wanted=pl.when(equals("method", "A")).then(5).otherwise(6).first(),
        )
    )
    notes.remark(runs, pl.col("pressures") < pl.col("wanted"), balances.TOO_FEW_PRESSURES)
    notes.remark(runs, pl.col("series") < 3, balances.TOO_FEW_SERIES)
    notes.remark(runs, pl.col("spin_time_s") < _LEAST_TIME_S, balances.SHORT_SPIN)
    notes.remark(runs, pl.col("fall_time_s") < _LEAST_TIME_S, balances.FAST_FALL)
    notes.remark(runs, given("fall_rate_m_s") & absent("fall_time_s"), balances.FALL_RATE_WITHOUT_STROKE)
    notes.remark(runs, absent("height_above_reference_m"), SAME_HEIGHT)
