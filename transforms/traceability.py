"""Finds the certificate that applies to a run."""

import polars as pl

from schemas.errors import Code
from schemas.expressions import absent, given, term
from schemas.findings import standards as findings
from schemas.runs import Context
from schemas.settings import Lab
from transforms.certified_range import tell_outside_range
from transforms.common import attach
from transforms.modes import for_each_mode, remark_other_mode, used_mode
from transforms.notes import Notes, certificate_phrase

_OF_PRESSURE = pl.col("has_piston") | ~pl.col("has_weights")  # a balance's weights may be certified apart
_ALLOWED_SPAN_MISMATCH = 0.25  # a certified range may differ by this much from the range that it stands for
_PRECEDENCE = {"as found": 0, "as left": 2}  # on one day; no condition ranks between them


def interval_months(key: pl.Expr, lab: Lab) -> pl.Expr:
    """The calibration interval of the instrument with this key: the register's, else the lab's."""
    registered = {name: entry.interval_months for name, entry in lab.instruments.items() if entry.interval_months}
    return key.replace_strict(registered, default=lab.settings.drift.interval_months, return_dtype=pl.Int32)


def add_months(day: pl.Expr, months: pl.Expr) -> pl.Expr:
    return day.dt.offset_by(pl.format("{}mo", months))


def due_date(certificate_date: pl.Expr, key: pl.Expr, lab: Lab) -> pl.Expr:
    """The last day on which a certificate holds: its `valid_until`, else the end of the instrument's interval."""
    return pl.coalesce("valid_until", add_months(certificate_date, interval_months(key, lab)))


def _with_latest(runs: pl.DataFrame, certificates: pl.DataFrame) -> pl.DataFrame:
    """Adds to each run the latest certificate, up to its `date`, of its `key` and for its `used_mode`."""
    day = ["instrument_key", "used_mode", "certificate_date"]
    rank = pl.col("condition").replace_strict(_PRECEDENCE, default=1)
    candidates = (
        for_each_mode(certificates)
        .filter(rank == rank.max().over(day))
        .sort("certificate_id")
        .with_columns(rivals=pl.col("certificate_id").str.join(" and ").over(day), rival_count=pl.len().over(day))
        .unique(day, keep="last")
        .drop("condition", "instrument")
        .rename({"instrument_key": "key"})
        .sort("certificate_date")
    )
    return runs.sort("date").join_asof(
        candidates, left_on="date", right_on="certificate_date", by=["key", "used_mode"], check_sortedness=False
    )


def applicable(
    points: pl.DataFrame, name: str, covers: pl.Expr, what: str, role: str, field: str, context: Context, notes: Notes
) -> pl.DataFrame:
    """Per run, the latest certificate up to its date of the standard in column `name`, among those `covers` picks.

    A run without one is refused. `what` says in words what the certificate must give.
    """
    runs = points.select("run", "date", name=name, key=f"{name}_key", used_mode=used_mode(points)).unique("run")
    notes.require(runs, absent("name"), field, f"name the standard whose certificate gives {what}")
    certificates = _with_latest(runs, context.certificates.filter(covers))
    notes.refuse(
        certificates,
        given("name") & absent("certificate_id"),
        field,
        f"no certificate of {{name}} dated on or before {{date}} gives {what}: "
        "check the name and the dates, or put one into runs/; this run is evaluated once that is accepted",
        code=Code.NO_CERTIFICATE,
    )
    notes.refuse(
        certificates,
        pl.col("rival_count") > 1,
        field,
        "{name} has different certificates dated {certificate_date} (runs {rivals}): withdraw the wrong one",
    )
    return _relied_on(certificates, role, context, notes)


def _relied_on(certificates: pl.DataFrame, role: str, context: Context, notes: Notes) -> pl.DataFrame:
    """Records that the runs rely on these certificates, and adds the `label` by which a message names each."""
    certificates = certificates.with_columns(
        label=certificate_phrase(pl.col("certificate_number"), pl.col("certificate_date"), pl.col("name")),
        due=due_date(pl.col("certificate_date"), pl.col("key"), context.lab),
    )
    notes.remark(certificates, pl.col("date") > pl.col("due"), findings.CERTIFICATE_OVERDUE)
    remark_other_mode(certificates, notes)
    notes.rely(certificates, role, "key")
    return certificates


def named_reference(runs: pl.DataFrame, context: Context, notes: Notes, covers: pl.Expr = _OF_PRESSURE) -> pl.DataFrame:
    """Per run, the certificate of a reference whose values the file states. It need not have one."""
    named = runs.select("run", "date", name="reference", key="reference_key", used_mode=used_mode(runs))
    named = named.drop_nulls("key").unique("run")
    return _relied_on(_with_latest(named, context.certificates.filter(covers)), "reference", context, notes)


def with_range_of_points(certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Sets the range of each gauge's certificate to the pressures that it lists."""
    pressure = pl.col("reference_pressure_pa")
    ends = context.points.group_by("certificate_id").agg(range_low_pa=pressure.min(), range_high_pa=pressure.max())
    return attach(certificates.drop("range_low_pa", "range_high_pa"), ends, "certificate_id")


def check_range(points: pl.DataFrame, certificates: pl.DataFrame, pressure: str, notes: Notes) -> None:
    """`pressure` is what the standard itself bore. Zero, where nothing is applied, is in every range."""
    low, high = pl.col("range_low_pa"), pl.col("range_high_pa")
    ranges = certificates.select("run", "label", "has_piston", low, high).drop_nulls()
    # A piston bears the size of a negative gauge pressure.
    borne = pl.when(pl.col("has_piston") & (low >= 0)).then(pl.col("used_pa").abs()).otherwise("used_pa")
    # Loads come in steps, and overshoot a round end of range a little. A gauge's zero may read just below nothing.
    margin_above = 0.01 * (high - low)
    margin_at_zero = 0.1 * margin_above
    margin_below = pl.when(low == 0).then(margin_at_zero).otherwise(pl.min_horizontal(margin_above, 0.02 * low.abs()))
    outside = (borne != 0) & ~borne.is_between(low - margin_below, high + margin_above)
    # Few rows are outside, and only those are given the certificate's name.
    used = attach(points.select("run", "row", used_pa=pressure), ranges.drop("label")).filter(outside)
    tell_outside_range(attach(used, ranges.select("run", "label")), notes)


def check_reference_span(runs: pl.DataFrame, context: Context, notes: Notes) -> None:
    """Refuses a "% FS" of the reference that was taken of the instrument's range, where a certificate shows another."""
    same_range = runs.filter(
        term("reference_range", "low") == term("range", "low"),
        term("reference_range", "high") == term("range", "high"),
        given("reference_key"),
    )
    if same_range.is_empty():
        return
    span = (term("range", "high") - term("range", "low")).abs()
    named = same_range.select("run", "date", key="reference_key", span=span, used_mode=used_mode(runs))
    certificates = _with_latest(named, context.certificates.filter(_OF_PRESSURE))
    excess = (pl.col("range_high_pa") - pl.col("range_low_pa")) / pl.col("span") - 1
    message = 'its certificate is for {range_low_pa:p} to {range_high_pa:p}: give the range that its "% FS" is of'
    notes.refuse(certificates, excess.abs() > _ALLOWED_SPAN_MISMATCH, "reference range", message)
    # Where a gauge's certificate states no range, that is at least as wide as its points.
    without_range = with_range_of_points(certificates.filter(absent("range_low_pa")), context)
    notes.refuse(without_range, excess > _ALLOWED_SPAN_MISMATCH, "reference range", message)


def shared_source(certificates: pl.DataFrame) -> pl.DataFrame:
    """Runs share an uncertainty when they used one certificate or, where none is on file, one named reference."""
    return certificates.select("run", shared_source=pl.coalesce("certificate_id", "key"))
