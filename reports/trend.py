"""A tracked quantity as a chart and in words."""

from reports.numbers import significant, unit_text, with_uncertainty
from reports.section import Chart, Row

_LIMIT_IN_VIEW = 8  # a limit further off than so many times the data's extent would flatten it
CHART_KEY = (
    "Bars: expanded uncertainty. Line: the fit. Shaded: 95 % band for the next result. Dashed: the permissible error."
)


def subject(series: Row) -> str:
    if not series["item"]:
        return str(series["quantity"])
    return f"{series['quantity']} {'at' if series['quantity'] == 'deviation' else 'of weight'} {series['item']}"


def origin(series: Row) -> float:
    """A deviation is shown as it is; anything else as the change from its latest value."""
    return 0.0 if series["quantity"].endswith("deviation") else float(series["last_value"])


def trend_chart(series: Row, points: list[Row]) -> Chart:
    """`points` are the series' rows of the view `trends`, in order."""
    factor, zero = series["display_factor"], origin(series)
    rows: list[Row] = []
    for point in points:
        day, value, fitted = str(point["trend_date"]), point["value"], point["fitted_value"]
        if value is None:
            rows.append(
                {
                    "role": "ahead",
                    "x": day,
                    "y": (fitted - zero) * factor,
                    "u": point["prediction_uncertainty"] * factor,
                }
            )
            continue
        uncertainty = point["uncertainty"] and point["uncertainty"] * factor
        rows.append(
            {
                "role": "value",
                "x": day,
                "y": (value - zero) * factor,
                "u": uncertainty,
                "label": point["condition"] or "unadjusted",
            }
        )
        if fitted is not None:
            rows.append({"role": "fit", "x": day, "y": (fitted - zero) * factor, "segment": point["segment"]})
        if point["condition"] == "as left":
            rows.append({"role": "mark", "x": day, "label": "adjusted"})
    extent = max(abs(row["y"]) + (row.get("u") or 0) for row in rows if "y" in row)
    if series["step_date"]:
        rows.append({"role": "mark", "x": str(series["step_date"]), "label": "step"})
    if (limit := (series["permissible_error"] or 0) * factor) and limit <= _LIMIT_IN_VIEW * extent:
        start = (
            "first_date" if series["quantity"] == "deviation" else "last_date"
        )  # else it limits the change from now on
        rows += [{"x": str(series[day]), "limit": limit} for day in (start, "next_due_date")]
    name = series["quantity"].capitalize() if series["quantity"].endswith("deviation") else "Change from latest"
    return Chart("trend", "Date", f"{name} [{unit_text(series['display_unit'])}]", rows)


def trend_sentence(series: Row) -> str:
    factor, unit, count = series["display_factor"], unit_text(series["display_unit"]), series["calibrations"]
    if series["quantity"] == "marked pressure":
        return "Its certificates give only the pressures marked on its weights, which cannot show drift."
    if series["pattern"] == "too little history":
        text = f"The history, of {count} calibration{'s' * (count > 1)}, is too short or too flat to judge drift."
    elif series["pattern"] == "step":
        step = significant(series["step_size"] * factor, signed=True)
        text = (
            f"It stepped once, by {step} {unit}, before its calibration of {series['step_date']}. "
            "That is not a steady drift."
        )
    else:
        rate = with_uncertainty(series["drift_per_year"] * factor, series["drift_uncertainty_per_year"] * factor, unit)
        verdict = "It drifts" if series["pattern"] == "drift" else "It shows no significant drift"
        text = f"{verdict}: {rate} a year over {count} calibrations."
    if series["b12_standard_uncertainty"] is None:
        return f"{text} B12 is unknown."
    source = (
        "as the lab states it" if series["b12_source"] != "history" else f"on its due date, {series['next_due_date']}"
    )
    text += f" B12 is {significant(series['b12_standard_uncertainty'] * factor)} {unit} {source}."
    if series["permissible_error"]:
        text += f" The permissible error is {series['permissible_error'] * factor:.4g} {unit}."
    return text


def interval_sentence(instrument: Row) -> str:
    """Describes a row of the view `instruments`."""
    current, advised = instrument["interval_months"], instrument["recommended_interval_months"]
    advice = (
        f"Keep the interval of {current} months"
        if advised == current
        else f"An interval of {advised} months is advised in place of {current}"
    )
    return f"{advice}: {instrument['recommendation']}."
