"""Finds the certificate that applies to a run."""

import polars as pl

from schemas.errors import Code
from schemas.expressions import absent, given, term
from schemas.runs import Context
from schemas.settings import Lab
from transforms.common import attach
from transforms.notes import Notes

_OF_PRESSURE = pl.col("has_piston") | ~pl.col("has_weights")  # a balance's weights may be certified apart
_PRECEDENCE = {"as found": 0, "as left": 2}  # on one day; no condition ranks between them


def interval_months(key: pl.Expr, lab: Lab) -> pl.Expr:
    own = {name: each.interval_months for name, each in lab.instruments.items() if each.interval_months}
    return key.replace_strict(own, default=lab.settings.drift.interval_months, return_dtype=pl.Int32)


def add_months(day: pl.Expr, months: pl.Expr) -> pl.Expr:
    return day.dt.offset_by(pl.format("{}mo", months))


def _latest(runs: pl.DataFrame, key: str, certificates: pl.DataFrame) -> pl.DataFrame:
    day = ["instrument_key", "certificate_date"]
    rank = pl.col("condition").replace_strict(_PRECEDENCE, default=1)
    candidates = (
        certificates.filter(rank == rank.max().over(day))
        .sort("certificate_id")
        .with_columns(rivals=pl.col("certificate_id").str.join(" and ").over(day), rival_count=pl.len().over(day))
        .unique(day, keep="last")
        .drop("condition", "instrument")
        .rename({"instrument_key": key})
        .sort("certificate_date")
    )
    return runs.sort("date").join_asof(
        candidates, left_on="date", right_on="certificate_date", by=key, check_sortedness=False
    )


def applicable(
    points: pl.DataFrame, name: str, covers: pl.Expr, what: str, role: str, field: str, context: Context, notes: Notes
) -> pl.DataFrame:
    """Per run, the latest certificate up to its date of the standard in column `name`, among those `covers` picks.

    A run without one is refused. `what` says in words what the certificate must give.
    """
    runs = points.select("run", "date", name=name, key=f"{name}_key").unique("run")
    notes.require(runs, absent("name"), field, f"name the standard whose certificate gives {what}")
    found = _latest(runs, "key", context.certificates.filter(covers))
    notes.refuse(
        found,
        given("name") & absent("certificate_id"),
        field,
        f"no certificate of {{name}} dated on or before {{date}} gives {what}: "
        "check the name and the dates, or put one into runs/; this run is evaluated once that is accepted",
        code=Code.NO_CERTIFICATE,
    )
    notes.refuse(
        found,
        pl.col("rival_count") > 1,
        field,
        "{name} has different certificates dated {certificate_date} (runs {rivals}): withdraw the wrong one",
    )
    return _noted(found, role, context, notes)


def _noted(found: pl.DataFrame, role: str, context: Context, notes: Notes) -> pl.DataFrame:
    by_interval = add_months(pl.col("certificate_date"), interval_months(pl.col("key"), context.lab))
    found = found.with_columns(
        label=pl.format(
            "certificate {} of {}", pl.coalesce("certificate_number", pl.format("dated {}", "certificate_date")), "name"
        ),
        due=pl.coalesce("valid_until", by_interval),
    )
    notes.remark(
        found, pl.col("date") > pl.col("due"), "certificate_overdue", "The {label} was overdue: it was due on {due}"
    )
    notes.rely(found, role, "key")
    return found


def named_reference(runs: pl.DataFrame, context: Context, notes: Notes, covers: pl.Expr = _OF_PRESSURE) -> pl.DataFrame:
    """Per run, the certificate of a reference whose values the file states. It need not have one."""
    named = runs.select("run", "date", name="reference", key="reference_key").drop_nulls("key").unique("run")
    return _noted(_latest(named, "key", context.certificates.filter(covers)), "reference", context, notes)


def check_range(points: pl.DataFrame, certificates: pl.DataFrame, pressure: str, notes: Notes) -> None:
    """`pressure` is what the standard itself bore. Zero, where nothing is applied, is in every range."""
    certificates = certificates.select("run", "label", "has_piston", "range_low_pa", "range_high_pa").drop_nulls()
    low, high = pl.col("range_low_pa"), pl.col("range_high_pa")
    # A piston bears the size of a negative gauge pressure.
    used = pl.when(pl.col("has_piston") & (low >= 0)).then(pl.col("used").abs()).otherwise("used")
    margin = 0.01 * (high - low)  # loads come in steps, and overshoot a round end of range a little
    below = (
        pl.when(low == 0).then(0.1 * margin).otherwise(pl.min_horizontal(margin, 0.02 * low.abs()))
    )  # a gauge's zero
    notes.remark(
        attach(points.select("run", used=pressure), certificates),
        (used != 0) & ~used.is_between(low - below, high + margin),
        "outside_certified_range",
        "{used:p} is outside the range of the {label}, {range_low_pa:p} to {range_high_pa:p}",
    )


def check_reference_span(runs: pl.DataFrame, context: Context, notes: Notes) -> None:
    """Refuses a "% FS" of the reference that was taken of the instrument's range, where a certificate shows another."""
    taken = runs.filter(
        *(term("reference_range", end) == term("range", end) for end in ("low", "high")), given("reference_key")
    )
    if taken.is_empty():
        return
    span = (term("range", "high") - term("range", "low")).abs()
    named = taken.select("run", "date", key="reference_key", span=span)
    found = _latest(named, "key", context.certificates.filter(_OF_PRESSURE))
    ratio = (pl.col("range_high_pa") - pl.col("range_low_pa")) / pl.col("span")
    message = 'its certificate is for {range_low_pa:p} to {range_high_pa:p}: give the range that its "% FS" is of'
    notes.refuse(found, (ratio - 1).abs() > 0.25, "reference range", message)
    # Where a gauge's certificate states no range, that is at least as wide as its points.
    pressure = pl.col("reference_pressure_pa")
    ends = context.points.group_by("certificate_id").agg(range_low_pa=pressure.min(), range_high_pa=pressure.max())
    found = attach(found.filter(absent("range_low_pa")).drop("range_low_pa", "range_high_pa"), ends, "certificate_id")
    notes.refuse(found, ratio > 1.25, "reference range", message)


def shared_source(certificates: pl.DataFrame) -> pl.DataFrame:
    """Runs share an uncertainty when they used one certificate or, where none is on file, one named reference."""
    return certificates.select("run", shared_source=pl.coalesce("certificate_id", "key"))
