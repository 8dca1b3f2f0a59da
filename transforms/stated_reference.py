"""What is known of a standard whose pressures a run states: its B12, and the uncertainty of its certificate.

The load is not known, so a balance is taken with all of its weights.
"""

import polars as pl

from schemas.expressions import absent, given
from schemas.findings import standards as findings
from schemas.rules import MASSES
from schemas.runs import Context
from transforms.common import K, attach, root_sum_square, standard
from transforms.drift.b12 import b12_by_rule, stated_stability
from transforms.notes import Notes
from transforms.reference_gauge import interpolated, remark_gauge_b12

_ROUNDING = 0.05  # an uncertainty may be rounded down by this much
_PRESSURE = pl.col("stated_pa")
_B12_IN_FORCE = pl.coalesce(standard("stated_stability", _PRESSURE), "history_b12_u")


def relative_b12(certificates: pl.DataFrame, context: Context, *quantities: str) -> pl.DataFrame:
    """Gives each run the `relative_b12` of an area, of a ratio, or of all weights together, whose B12 add linearly."""
    items = b12_by_rule(certificates, context, *quantities).unique(["run", "item"], keep="first", maintain_order=True)
    return items.group_by("run").agg(relative_b12=pl.col("b12").sum() / pl.col("last_value").sum())


def _with_b12(points: pl.DataFrame, certificates: pl.DataFrame, context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Adds `stated_stability` and `history_b12_u`, and returns the B12 of the gauges' deviations too.

    A standard whose area has a B12 is a balance, and any other a gauge.
    """
    areas = relative_b12(certificates, context, "effective area").rename({"relative_b12": "of_area"})
    masses = relative_b12(certificates, context, *MASSES).rename({"relative_b12": "of_masses"})
    deviations = b12_by_rule(certificates.join(areas, on="run", how="anti"), context, "deviation")
    points = interpolated(attach(attach(points, areas), masses), deviations, "b12")
    of_balance = _PRESSURE.abs() * root_sum_square(pl.col("of_area"), pl.col("of_masses"))
    points = points.with_columns(history_b12_u=pl.when(given("of_area")).then(of_balance).otherwise("b12"))
    return attach(points.drop("of_area", "of_masses", "b12"), stated_stability(certificates, context)), deviations


def _with_certified_u(points: pl.DataFrame, certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Adds the standard uncertainty that the certificate alone gives to each pressure (EAL-G26 B2 to B4)."""
    weights = context.weights.filter(absent("parts")).sort("certificate_id", "point")
    masses = weights.group_by("certificate_id").agg(of_masses=pl.sum("uncertainty_kg") / pl.sum("true_mass_kg"))
    balances = attach(certificates, masses, "certificate_id").select(
        "run",
        "pressure_uncertainty",
        "lambda_uncertainty_per_pa",
        pl.col("of_masses").fill_nan(None),
        of_area=pl.col("effective_area_uncertainty_m2") / pl.col("effective_area_m2"),
    )
    curves = certificates.select("run", "certificate_id").join(context.points, on="certificate_id")
    curves = curves.rename({"reference_pressure_pa": "nominal_pressure_pa"})
    points = interpolated(attach(points, balances), curves, "uncertainty_pa")
    relative = root_sum_square(pl.col("of_area"), pl.col("of_masses"), pl.col("lambda_uncertainty_per_pa") * _PRESSURE)
    certified_u = pl.coalesce(
        pl.col("uncertainty_pa") / K, standard("pressure_uncertainty", _PRESSURE), relative * _PRESSURE.abs() / K
    )
    return points.with_columns(certified_u=certified_u)


def _remark_understated(points: pl.DataFrame, certificates: pl.DataFrame, context: Context, notes: Notes) -> None:
    """`points` has the `stated_u` of each `stated_pa`, and the `b12_u` that it must include, if any."""
    points = _with_certified_u(points.filter(_PRESSURE != 0), certificates, context)
    points = points.with_columns(
        stated_uncertainty_pa=K * pl.col("stated_u"),
        needed_pa=K * root_sum_square(pl.col("certified_u"), pl.col("b12_u")),
    )
    share = pl.col("stated_uncertainty_pa") / pl.col("needed_pa")
    worst = (
        points.filter(share < 1 - _ROUNDING).sort(share.round(6), -_PRESSURE.abs(), "row").unique("run", keep="first")
    )
    worst = attach(worst, certificates.select("run", standard="name"))
    worst = worst.with_columns(pl.col("stated_uncertainty_pa", "needed_pa").round_sig_figs(3))
    notes.remark(worst, given("b12_u"), findings.BELOW_CERTIFICATE_AND_B12)
    notes.remark(worst, absent("b12_u"), findings.BELOW_CERTIFICATE)


def _on_file(certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Keeps the references of which anything is known."""
    registered = [key for key, entry in context.lab.instruments.items() if entry.stability]
    known = [*context.history["instrument_key"].unique(), *registered]
    return certificates.filter(given("certificate_id") | pl.col("key").is_in(known))


def check_whole_uncertainty(points: pl.DataFrame, certificates: pl.DataFrame, context: Context, notes: Notes) -> None:
    """Checks the `stated_u` of runs that add no B12 to it. `certificates` is what `named_reference` finds."""
    certificates = _on_file(certificates, context)
    if certificates.is_empty():
        return
    points = points.select("run", "row", "stated_pa", "stated_u").join(certificates, on="run", how="semi")
    points, _ = _with_b12(points.unique(["run", "stated_pa", "stated_u"]), certificates, context)
    _remark_understated(points.with_columns(b12_u=_B12_IN_FORCE), certificates, context, notes)


def with_reference_b12(
    points: pl.DataFrame, certificates: pl.DataFrame, context: Context, notes: Notes
) -> pl.DataFrame:
    """Sets `stability` or `history_b12_u` where the run says `from history`, and checks the stated uncertainty."""
    points, deviations = _with_b12(points, certificates, context)
    from_history = pl.col("b12_from_history")
    checked = points.filter(~pl.col("vented")).select(
        "run",
        "row",
        "stated_pa",
        stated_u=standard("stated_uncertainty", _PRESSURE),
        b12_u=pl.when(~from_history & absent("stability")).then(_B12_IN_FORCE),
    )
    _remark_understated(checked, certificates, context, notes)

    points = points.with_columns(
        stability=pl.when(from_history).then("stated_stability").otherwise("stability"),
        history_b12_u=pl.when(from_history & absent("stated_stability")).then("history_b12_u"),
    )
    needs_history = from_history & absent("stability")
    notes.remark(points, needs_history & absent("standard"), findings.B12_OF_UNNAMED_REFERENCE)
    remark_gauge_b12(points.filter(needs_history, given("standard")), "history_b12_u", deviations, notes)
    return points.drop("stated_stability")
