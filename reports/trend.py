"""A tracked quantity as a chart and in words."""

from collections.abc import Callable

from reports.numbers import significant, unit_text, with_uncertainty
from reports.section import Chart, Row, Section
from schemas.drift import DEVIATIONS

_LIMIT_IN_VIEW = 8  # a limit further off than so many times the data's extent would flatten it
_ALARM = 5.0  # as the view `reference_watch` has it
_SLOPES = {
    "drifts": "It drifts",
    "drifts or wanders": "It drifts or wanders",
    "may wander": "It may wander, but shows no steady drift",
    "stable": "It shows no significant drift",
}
_STEPS = {
    "a step": "It stepped once, by {step}, before its calibration of {day}. That is not a steady drift.",
    "a step within a drift": "It drifts, and it also stepped by {step} before its calibration of {day}.",
    "a step or a wrong value": "On {day} it had changed by {step}. That is a step or a wrong value.",
}
CHART_KEY = (
    "Bars: expanded uncertainty. Line: the fit. Shaded: 95 % band for the next result. Dashed: the permissible error."
)


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def subject(series: Row) -> str:
    if not series["item"]:
        return str(series["quantity"])
    joint = "at" if series["quantity"] == "deviation" else "of weight"
    return f"{series['quantity']} {joint} {series['item']}"


def origin(series: Row) -> float:
    """A deviation is shown as it is; anything else as the change from its latest value."""
    return 0.0 if series["quantity"] in DEVIATIONS else float(series["last_value"])


def _chart_rows(point: Row, zero: float, factor: float, describe: Callable[[Row], str]) -> list[Row]:
    """What the chart draws for one row of the view `trends`."""
    day, value, fitted = str(point["trend_date"]), point["value"], point["fitted_value"]
    if value is None:
        band = point["prediction_uncertainty"] * factor
        return [{"role": "ahead", "x": day, "y": (fitted - zero) * factor, "u": band}]
    uncertainty = point["uncertainty"] and point["uncertainty"] * factor
    label = point["condition"] or "unadjusted"
    measured = {"role": "value", "x": day, "y": (value - zero) * factor, "u": uncertainty, "label": label}
    rows: list[Row] = [measured | {"more": describe(point)}]
    if fitted is not None:
        rows.append({"role": "fit", "x": day, "y": (fitted - zero) * factor, "segment": point["segment"]})
    if point["condition"] == "as left":
        rows.append({"role": "mark", "x": day, "label": "adjusted"})
    return rows


def trend_chart(series: Row, points: list[Row], describe: Callable[[Row], str]) -> Chart:
    """`points` are the series' rows of the view `trends`, in order. `describe` adds to a value's tooltip."""
    factor = series["display_factor"]
    rows = [row for point in points for row in _chart_rows(point, origin(series), factor, describe)]
    extent = max(abs(row["y"]) + (row.get("u") or 0) for row in rows if "y" in row)
    if series["step_date"]:
        rows.append({"role": "mark", "x": str(series["step_date"]), "label": "step"})
    limit = (series["permissible_error"] or 0) * factor
    if 0 < limit <= _LIMIT_IN_VIEW * extent:
        # The limit is on a deviation itself, and on any other quantity's change from now on.
        start = "first_date" if series["quantity"] == "deviation" else "last_date"
        rows += [{"x": str(series[day]), "limit": limit} for day in (start, "next_due_date")]
    name = series["quantity"].capitalize() if series["quantity"] in DEVIATIONS else "Change from latest"
    return Chart("trend", "Date", f"{name} [{unit_text(series['display_unit'])}]", rows)


def _b12_sentence(series: Row) -> str:
    def shown(column: str) -> str:
        return f"{significant(series[column] * series['display_factor'])} {unit_text(series['display_unit'])}"

    if series["b12_standard_uncertainty"] is None:
        return "B12 is unknown."
    origin = "its one change" if series["b12_changes"] == 1 else "its history"
    if series["b12_source"] == "history":
        return f"By {origin}, B12 is {shown('b12_from_history')} on its due date, {series['next_due_date']}."
    text = f"B12 is {shown('b12_standard_uncertainty')} as the lab states it"
    if series["b12_from_history"] is None:
        return f"{text}."
    return f"{text}, and {shown('b12_from_history')} by {origin}."


def _step_sentence(series: Row, points: list[Row]) -> str:
    size = significant(series["step_size"] * series["display_factor"], signed=True)
    day = series["step_date"]
    text = _STEPS[series["behaviour"]].format(step=f"{size} {unit_text(series['display_unit'])}", day=day)
    if series["behaviour"] != "a step or a wrong value":
        return text
    was_adjusted = any(point["trend_date"] == day and point["condition"] == "as left" for point in points)
    return f"{text} It was adjusted that day." if was_adjusted else f"{text} Repeat the calibration."


def trend_sentence(series: Row, points: list[Row]) -> str:
    factor, unit, count = series["display_factor"], unit_text(series["display_unit"]), series["calibrations"]
    if series["quantity"] == "marked pressure":
        return "Its certificates give only the pressures marked on its weights, which cannot show drift."
    if series["pattern"] == "too little history":
        text = f"The history, of {counted(count, 'calibration')}, is too short or too flat to judge drift."
    elif series["pattern"] == "step":
        text = _step_sentence(series, points)
    else:
        rate = with_uncertainty(series["drift_per_year"] * factor, series["drift_uncertainty_per_year"] * factor, unit)
        text = f"{_SLOPES[series['behaviour']]}: {rate} a year over {count} calibrations."
    if series["wrong_value_date"]:
        text += f" Its value of {series['wrong_value_date']} was probably wrong."
    if series["fleet_size"]:
        text += f" Its prediction borrows from {counted(series['fleet_size'] - 1, 'other instrument')} of its model."
    text += f" {_b12_sentence(series)}"
    if series["permissible_error"]:
        text += f" The permissible error is {series['permissible_error'] * factor:.4g} {unit}."
    return text


def interval_sentence(instrument: Row) -> str:
    """Describes a row of the view `instruments`."""
    current, advised = instrument["interval_months"], instrument["recommended_interval_months"]
    if advised is None:
        return f"No advice: {instrument['recommendation']}."
    advice = (
        f"Keep the interval of {counted(current, 'month')}"
        if advised == current
        else f"An interval of {counted(advised, 'month')} is advised in place of {current}"
    )
    return f"{advice}: {instrument['recommendation']}."


def probability_text(probability: float) -> str:
    """The normal distribution's far tails say nothing about a real instrument."""
    if probability < 0.01:
        return "below 1 %"
    if probability > 0.99:
        return "above 99 %"
    return f"{100 * probability:.0f} %"


def watch_section(rows: list[Row]) -> Section:
    """Charts a reference's rows of the view `reference_watch`."""
    points = [
        {"x": str(row["run_date"]), "y": row["standardized_error"], "label": row["instrument"], "role": "value"}
        | {"series": "suspect" if row["suspect"] else "as expected"}
        for row in rows
    ]
    sums = [
        {
            "x": str(row["run_date"]),
            "y": sign * row[name],
            "segment": f"{name} {row['since_date'] or ''}",
            "role": "fit",
        }
        for row in rows
        for name, sign in (("sum_high", 1), ("sum_low", -1))
    ]
    alarm = [{"x": str(row["run_date"]), "limit": _ALARM} for row in (rows[0], rows[-1])]
    suspects = [row["run_date"] for row in rows if row["suspect"]]
    lead = "They show no common move."
    if suspects:
        lead = f"From {suspects[0]} to {suspects[-1]} they moved together, which points to this reference."
    return Section(
        "What the instruments calibrated against it say",
        lead=lead,
        charts=[Chart("watch", "Date", "Standard deviations", [*points, *sums, *alarm])],
        note="Points: each result against its own prediction; above zero, this reference seems too high. "
        "Lines: their cumulative sums, less any ageing that they shared before. These start anew at each of its "
        "calibrations. Dashed: the alarm.",
    )
