"""`manometer` runs, step by step."""

import polars as pl

from schemas.expressions import absent, equals, given, series_number, term
from schemas.results import HISTORY, MANOMETER_POINTS, MANOMETER_RESULTS, UNCERTAINTY_BUDGETS
from schemas.runs import Batch, Context, Results
from transforms.budget import budget_rows
from transforms.common import attach, stack
from transforms.manometer import sequence, signals, summary
from transforms.manometer.intervals import by_direction
from transforms.manometer.readings import of_run, readings
from transforms.manometer.uncertainty import electrical_budgets, with_conformity, with_uncertainty
from transforms.notes import NEGLIGIBLE, Notes
from transforms.plausibility import remark_stray_deviations
from transforms.traceability import check_reference_span

_OF_THE_SERIES = ("remounted", "by_deviation")


def _with_span(runs: pl.DataFrame) -> pl.DataFrame:
    low, high = term("range", "low"), term("range", "high")
    return runs.with_columns(
        low_pa=pl.min_horizontal(low, high),
        high_pa=pl.max_horizontal(low, high),
        span_pa=(high - low).abs(),
        remounted=series_number("remounted_before"),
        by_deviation=equals("repeatability_from", "standard deviation"),
    )


def _check_head(rows: pl.DataFrame, runs: pl.DataFrame, notes: Notes) -> None:
    """Air or nitrogen at the differential pressure, less the room's air, gives what the two lines' heads differ by."""
    lined = equals("mode", "differential") & (pl.col("line_pressure_pa") > 0)
    if (runs := runs.filter(lined, pl.col("height_above_reference_m") != 0)).is_empty():
        return
    notes.refuse(
        rows.join(runs, on="run"),
        given("fluid_density_kg_m3") | ~equals("fluid", "air", "nitrogen", "gas"),
        "height above reference",
        "under a line pressure both lines have the head, and it cancels: remove the height",
        once=True,
    )


def _round_nominal(runs: pl.DataFrame) -> pl.Expr:
    """The round value, in the run's unit, that a reference pressure was aimed at."""
    unit = of_run(runs, "pressure_unit_pa")
    value, span = pl.col("level") / unit, of_run(runs, "span_pa") / unit
    step = of_run(
        runs, pl.lit(10.0).pow(((pl.col("span_pa") / pl.col("pressure_unit_pa") / 20).log10() + 1e-9).floor())
    )
    rounded = [(value / (step * fraction)).round() * step * fraction for fraction in (1, 0.5, 0.1, 0.01)]
    nearest = pl.coalesce(*(pl.when((each - value).abs() <= 0.004 * span).then(each) for each in rounded), value)
    return nearest.round_sig_figs(10) * unit + 0.0


def _with_nominal(points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    points = points.with_columns(rounded=pl.coalesce("nominal_pressure_pa", _round_nominal(runs)))
    same = pl.col("rounded").diff().eq(0) & pl.col("run").diff().eq(0)
    return points.with_columns(nominal_pressure_pa=pl.when(same).then("level").otherwise("rounded"))


def _with_characteristic(runs: pl.DataFrame, rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    runs = runs.rename({"characteristic": "asked"})
    counted = rows.filter(pl.col("in_mean") & of_run(runs, "electrical"))
    if counted.is_empty():
        numbers = ("s0", "offset", "fitted_terms", *(f"characteristic_c{power}" for power in range(signals.POWERS)))
        nulls = (pl.lit(None, pl.Float64).alias(name) for name in numbers)
        return runs.with_columns(*nulls, through_origin=False, characteristic=pl.lit(None, pl.String))
    return attach(runs, signals.characteristics(runs.rename({"asked": "characteristic"}), counted, notes))


def _for_the_sheet(rows: pl.DataFrame, points: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Gives what transforms/sheet_checks.py needs of each reading. It passes if its point does in that direction."""
    passes = points.select(
        "place",
        "direction",
        passes=pl.col("conformity") == "pass",
        run_passes=~equals("conformity", "fail").any().over("run"),
    )
    rows = rows.with_columns(direction=pl.when(pl.col("number") % 2 == 1).then(pl.lit("up")).otherwise(pl.lit("down")))
    return attach(rows, passes, ["place", "direction"]).select(
        *("run", "line", "number", "in_mean", "reading", "error_pa", "reference_pressure_pa", "passes", "run_passes"),
        span_pa=of_run(runs, "span_pa"),
        expected_reading=pl.col("expected") / of_run(runs, "scale"),
        reading_per_pa=pl.col("slope") / of_run(runs, "scale"),
    )


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    sequence.remark_room(batch.rows, notes)
    check_reference_span(batch.runs, context, notes)
    _check_head(batch.rows, batch.runs, notes)
    densities = batch.rows.drop_nulls("fluid_density_kg_m3").group_by("run").agg(pl.col("fluid_density_kg_m3").max())
    runs = attach(batch.runs, densities.rename({"fluid_density_kg_m3": "medium_kg_m3"}))
    runs = signals.with_output(_with_span(runs), notes)
    runs, rows, reference_budget = readings(batch._replace(runs=runs), context, notes)
    points = sequence.points_of(runs, rows, notes) if len(runs) else rows
    if (runs := notes.accepted(runs)).is_empty():
        return {}
    points = _with_nominal(points, runs).with_row_index("place")
    rows = attach(
        notes.accepted(rows).filter(given("reading")), points.select("key", "place", "in_mean"), "key"
    ).with_columns(
        signal=pl.col("reading") * of_run(runs, "scale"), in_mean=sequence.includes("in_mean", pl.col("number"))
    )
    runs = _with_characteristic(runs, rows, notes)
    expected, slope = signals.modelled(runs, pl.col("reference_pressure_pa"))
    rows = rows.with_columns(error_pa=(pl.col("signal") - expected) / slope)  # eq. 8 and 15, as a pressure
    far = pl.col("error_pa").abs() > 0.5 * of_run(runs, "span_pa")
    notes.refuse(
        rows,
        far,
        "reading",
        "it is more than half the span from the reference, {reference_pressure_pa:p}: "
        "check the unit and the decimal mark",
    )

    points = by_direction(points.with_columns(of_run(runs, name).alias(name) for name in _OF_THE_SERIES), rows)
    too_few = of_run(runs, "by_deviation") & absent("repeatability_deviation_pa")
    advice = "a standard deviation needs three series in each direction at every point: measure more, or remove this"
    notes.refuse(points, too_few, "repeatability from", advice, once=True)
    notes.omit(runs, pl.col("electrical") & absent("influence_uncertainty"), "influence uncertainty", NEGLIGIBLE)
    points = with_uncertainty(points, runs, context.lab, notes)
    points = with_conformity(points, runs, rows, batch.tolerances, notes)
    if notes.wants_offers:
        notes.offered.append(_for_the_sheet(rows.with_columns(expected=expected, slope=slope), points, runs))
    means = points.select("run", "direction", "reference_pressure_pa", "deviation_pa", "uncertainty_pa")
    remark_stray_deviations(means.filter(direction="mean"), of_run(runs, "span_pa"), notes)
    results = summary.summarise(runs, points, notes)
    first_readings = points.filter(direction="up").select("row", "run", "point")
    budgets = [
        budget_rows(reference_budget.join(first_readings, on="row", maintain_order="left"), "reference pressure", "Pa")
    ]
    if runs["electrical"].any():
        budgets.append(electrical_budgets(points.filter("electrical"), runs))
    return {
        MANOMETER_POINTS: points,
        MANOMETER_RESULTS: results,
        HISTORY: summary.history(results, points),
        UNCERTAINTY_BUDGETS: stack(budgets),
    }
