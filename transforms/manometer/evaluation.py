"""`manometer` runs, step by step.

Three frames go through the steps. `runs` has a row for each run, and `rows` one for each reading. `points` has a row
for each pressure, and from `by_direction` on, three: up, down and mean. A reading's `place` is that of its point.
"""

import polars as pl

from schemas.expressions import absent, equals, given, series_number, term
from schemas.findings.gauges import NO_DEVIATION_IN_ONE_MOUNTING
from schemas.readings import READINGS
from schemas.results import HISTORY, MANOMETER_POINTS, MANOMETER_RESULTS, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.budget import budget_rows
from transforms.common import attach, stack
from transforms.manometer import sequence, signals, summary
from transforms.manometer.characteristic import modelled, with_characteristic
from transforms.manometer.intervals import by_direction
from transforms.manometer.limits import with_conformity
from transforms.manometer.per_run import of_run
from transforms.manometer.procedures import with_procedure
from transforms.manometer.readings import as_read, one_reading_per_series, single_readings
from transforms.manometer.samples import with_sample_scatter
from transforms.manometer.transmission import with_transmission_summary, with_transmission_verdicts
from transforms.manometer.uncertainty import electrical_budgets, with_uncertainty
from transforms.notes import NEGLIGIBLE, Notes
from transforms.plausibility import remark_stray_deviations
from transforms.traceability import check_reference_span


def _check_head(rows: pl.DataFrame, runs: pl.DataFrame, notes: Notes) -> None:
    """Air or nitrogen at the differential pressure, less the room's air, gives what the two lines' heads differ by."""
    under_line_pressure = equals("mode", "differential") & (pl.col("line_pressure_pa") > 0)
    if (runs := runs.filter(under_line_pressure, pl.col("height_above_reference_m") != 0)).is_empty():
        return
    notes.refuse(
        rows.join(runs, on="run"),
        given("fluid_density_kg_m3") | ~equals("fluid", "air", "nitrogen", "gas"),
        "height above reference",
        "under a line pressure both lines have the head, and it cancels: remove the height",
        once=True,
    )


def _prepared_runs(batch: Batch, notes: Notes) -> pl.DataFrame:
    """Adds what the later steps need to know of each run."""
    densities = batch.rows.drop_nulls("fluid_density_kg_m3").group_by("run")
    runs = attach(batch.runs, densities.agg(medium_kg_m3=pl.col("fluid_density_kg_m3").max()))
    low, high = term("range", "low"), term("range", "high")
    runs = runs.with_columns(
        low_pa=pl.min_horizontal(low, high),
        high_pa=pl.max_horizontal(low, high),
        span_pa=(high - low).abs(),
        remounted=series_number("remounted_before"),
        by_deviation=equals("repeatability_from", "standard deviation"),
    )
    return signals.with_output(runs, notes)


def _round_nominal(runs: pl.DataFrame) -> pl.Expr:
    """The round value, in the run's unit, that a reference pressure was aimed at."""
    unit_pa = of_run(runs, "pressure_unit_pa")
    value = pl.col("level_pa") / unit_pa
    span = of_run(runs, "span_pa") / unit_pa
    exponent = ((pl.col("span_pa") / pl.col("pressure_unit_pa") / 20).log10() + 1e-9).floor()
    step = of_run(runs, pl.lit(10.0).pow(exponent))  # the largest power of ten within a twentieth of the span
    candidates = []
    for fraction in (1, 0.5, 0.1, 0.01):
        rounded = (value / (step * fraction)).round() * step * fraction
        candidates.append(pl.when((rounded - value).abs() <= 0.004 * span).then(rounded))
    return pl.coalesce(*candidates, value).round_sig_figs(10) * unit_pa + 0.0  # adding zero turns -0 into 0


def _with_nominal(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    points = points.with_columns(rounded=pl.coalesce("nominal_pressure_pa", _round_nominal(runs)))
    is_taken = pl.col("rounded").diff().eq(0) & pl.col("run").diff().eq(0)  # by the point before
    return points.with_columns(nominal_pressure_pa=pl.when(is_taken).then("level_pa").otherwise("rounded"))


def _with_signals(rows: pl.DataFrame, points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Keeps the rows that have a reading, and says of each whether it counts in the means."""
    rows = attach(rows.filter(given("reading")), points.select("point_key", "place", "series_in_mean"), "point_key")
    return rows.with_columns(
        signal=pl.col("reading") * of_run(runs, "scale"), in_mean=sequence.includes("series_in_mean", pl.col("number"))
    )


def _with_errors(rows: pl.DataFrame, runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    expected = modelled(runs, pl.col("reference_pressure_pa"))
    rows = rows.with_columns(error_pa=(pl.col("signal") - expected.signal) / expected.slope)  # eq. 8 and 15, in Pa
    notes.refuse(
        rows,
        pl.col("error_pa").abs() > 0.5 * of_run(runs, "span_pa"),
        "reading",
        "it is more than half the span from the reference, {reference_pressure_pa:p}: "
        "check the unit and the decimal mark",
    )
    return rows


def _with_certified_range(points: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """A point is outside the standard's certified range if any of its readings is."""
    places = rows.select(pl.col("place").filter(notes.is_outside_certified_range()))["place"]
    return points.with_columns(outside_certified_range=pl.col("place").is_in(places.implode()))


def _means(points: pl.DataFrame, rows: pl.DataFrame, runs: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    points = points.with_columns(remounted=of_run(runs, "remounted"), by_deviation=of_run(runs, "by_deviation"))
    points = by_direction(points, rows)
    lacks_deviation = pl.col("by_deviation") & absent("repeatability_deviation_pa")
    was_remounted = of_run(runs, given("remounted"))
    notes.remark(points, lacks_deviation & was_remounted, NO_DEVIATION_IN_ONE_MOUNTING)
    message = "a standard deviation needs three rising series at a pressure other than zero: add them, or remove this"
    notes.refuse(points, lacks_deviation & ~was_remounted, "repeatability from", message, once=True)
    return _with_certified_range(points, rows, notes)


def _for_sheet_checks(
    rows: pl.DataFrame, means: pl.DataFrame, points: pl.DataFrame, runs: pl.DataFrame
) -> pl.DataFrame:
    """Gives what transforms/sheet_checks.py needs of each reading: its figures, its direction's and its point's."""
    expected, scale = modelled(runs, pl.col("reference_pressure_pa")), of_run(runs, "scale")
    figures = pl.struct(
        "error_pa",
        "reference_pressure_pa",
        reading=pl.col("signal") / scale,
        expected_reading=expected.signal / scale,
        reading_per_pa=expected.slope / scale,
    )
    verdicts = points.select(
        "place",
        "direction",
        passes=pl.col("conformity") == "pass",
        run_passes=~equals("conformity", "fail").any().over("run"),
    )
    of_directions = attach(means.select("place", "direction", of_direction=figures), verdicts, ["place", "direction"])
    of_points = means.filter(direction="mean").select("place", "hysteresis_pa", of_point=figures)
    readings = rows.select(
        "run",
        "line",
        "place",
        "number",
        "in_mean",
        direction=pl.when(pl.col("number") % 2 == 1).then(pl.lit("up")).otherwise(pl.lit("down")),
        span_pa=of_run(runs, "span_pa"),
        of_reading=figures,
    ).unnest("of_reading")
    return attach(attach(readings, of_directions, ["place", "direction"]), of_points, "place")


def _stored_budgets(points: pl.DataFrame, runs: pl.DataFrame, reference_budget: pl.DataFrame) -> pl.DataFrame:
    """The reference pressure's budget is kept for the first reading of each point."""
    first_readings = points.filter(direction="up").select("row", "run", "point")
    at_points = reference_budget.join(first_readings, on="row", maintain_order="left")
    budgets = [budget_rows(at_points, "reference pressure", "Pa")]
    if runs["electrical"].any():
        budgets.append(electrical_budgets(points.filter("electrical"), runs))
    return stack(budgets)


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    sequence.remark_room(batch.rows, notes)
    check_reference_span(batch.runs, context, notes)
    _check_head(batch.rows, batch.runs, notes)
    runs, single, reference_budget = single_readings(batch._replace(runs=_prepared_runs(batch, notes)), context, notes)
    rows = notes.accepted(one_reading_per_series(runs, single, notes))
    runs = notes.accepted(runs)
    if runs.is_empty():
        return {}
    runs = with_procedure(runs, context.lab)
    points = sequence.points_of(runs, rows, notes)
    if (runs := notes.accepted(runs)).is_empty():
        return {}

    readings = as_read(single, points, runs)
    points = _with_nominal(points, runs).with_row_index("place")
    rows = _with_signals(notes.accepted(rows), points, runs)
    runs = with_characteristic(runs, rows, notes)
    rows = _with_errors(rows, runs, notes)
    means = with_sample_scatter(_means(points, rows, runs, notes), rows, runs)
    notes.omit(runs, pl.col("electrical") & absent("influence_uncertainty"), "influence uncertainty", NEGLIGIBLE)
    points = with_uncertainty(means, runs, context.lab, notes)
    points = with_conformity(points, runs, rows, batch.tolerances, notes)
    points = with_transmission_verdicts(points, runs)

    if notes.wants_offers:
        notes.offered.append(_for_sheet_checks(rows, means, points, runs))
    deviations = points.select("run", "direction", "reference_pressure_pa", "deviation_pa", "uncertainty_pa")
    remark_stray_deviations(deviations.filter(direction="mean"), of_run(runs, "span_pa"), notes)
    results = with_transmission_summary(summary.summarise(runs, points, notes), points, notes)
    return {
        MANOMETER_POINTS: points,
        READINGS: readings,
        MANOMETER_RESULTS: results,
        HISTORY: summary.history(results, points),
        UNCERTAINTY_BUDGETS: _stored_budgets(points, runs, reference_budget),
    }
