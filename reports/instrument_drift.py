"""The sections that show how an instrument has changed over its calibrations."""

from functools import partial

from reports import measured
from reports.instrument_data import InstrumentData
from reports.numbers import NOTHING, fixed, matched, significant, unit_text, with_uncertainty
from reports.results.entered import readable_unit
from reports.run import grouped
from reports.section import Chart, Row, Section
from reports.trend import subject, trend_chart, trend_sentence

PATTERNS_WITH_A_RATE = ("stable", "drift")  # a line through a step, or through too few values, would mislead
_MOST_CURVES = 12


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def trend_section(data: InstrumentData, series: Row, title: str) -> Section:
    points = data.of_series(series, "trends")
    describe = partial(measured.in_a_tooltip, data)
    charts = [trend_chart(series, points, describe)] if points and series["calibrations"] > 1 else []
    return Section(title, lead=trend_sentence(series, points), charts=charts)


def error_curves(data: InstrumentData) -> Section:
    section = Section("Error curves by year")
    points = [point for point in data["trends"] if point["quantity"] == "deviation" and point["value"] is not None]
    if not points:
        return section
    unit, size = data.pressure_unit
    days = sorted({point["trend_date"] for point in points})[-_MOST_CURVES:]
    limits = {row["item"]: row["permissible_error"] for row in data["stability"] if row["quantity"] == "deviation"}
    rows = []
    for point in points:
        if point["trend_date"] < days[0]:
            continue
        row = {
            "x": point["nominal_pressure_pa"] / size,
            "y": point["value"] / size,
            "u": _times(point["uncertainty"], 1 / size),
            "series": f"{point['trend_date']} {point['condition'] or ''}".strip(),
            "more": measured.certificate_of(data, point),
        }
        if point["trend_date"] == days[-1] and limits[point["item"]]:
            row["limit"] = limits[point["item"]] / size
        rows.append(row)
    section.charts = [Chart("curves", f"Pressure [{unit}]", f"Deviation [{unit}]", rows)]
    return section


def weights_over_time(data: InstrumentData) -> Section:
    """Where the weights have histories on several mass bases, the one with the most values is shown."""
    tracked = [series for series in data["stability"] if series["is_mass"] and series["calibrations"] > 1]
    by_basis = grouped(tracked, "quantity").values()
    weights = max(by_basis, key=lambda basis: sum(series["calibrations"] for series in basis), default=[])
    rows = [
        {
            "x": str(point["trend_date"]),
            "y": (point["value"] - series["last_value"]) * series["display_factor"],
            "u": _times(point["uncertainty"], series["display_factor"]),
            "series": series["item"] or "weight",
            "more": measured.in_a_tooltip(data, point),
        }
        for series in weights
        for point in data.of_series(series, "trends")
        if point["value"] is not None
    ]
    charts = [Chart("weights", "Date", "Change from latest [ppm]", rows)] if rows else []
    return Section("Each weight over time", charts=charts)


def _limit_day(series: Row) -> str:
    if series["limit_date"] == series["last_date"]:
        return "from the start"
    return str(series["limit_date"] or NOTHING)


def _stability_cells(series: Row, pressure_unit: str, pressure_size: float) -> list[str]:
    factor, display_unit = series["display_factor"], unit_text(series["display_unit"])
    drift = b12 = NOTHING
    if series["drift_uncertainty_per_year"] is not None and series["pattern"] != "step":
        drift = with_uncertainty(
            _times(series["drift_per_year"], factor), series["drift_uncertainty_per_year"] * factor, display_unit
        )
    if series["b12_standard_uncertainty"] is not None:
        b12 = f"{significant(series['b12_standard_uncertainty'] * factor)} {display_unit}"
    unit, size = readable_unit(series["unit"], pressure_unit, pressure_size)
    predicted = with_uncertainty(
        _times(series["predicted_value"], 1 / size), _times(series["prediction_uncertainty"], 1 / size), unit
    )
    return [
        subject(series).replace(" ", "\N{NO-BREAK SPACE}"),
        str(series["calibrations"]),
        series["behaviour"],
        drift,
        b12,
        predicted,
        _limit_day(series),
    ]


def every_quantity(data: InstrumentData) -> Section:
    unit, size = data.pressure_unit
    note = "Each ± is a 95 % interval; B12 is a standard uncertainty."
    if any(series["limit_date"] == series["last_date"] for series in data["stability"]):
        note += (
            " From the start: the band touches the limit on the day of the calibration already, and no interval can"
            " change that. The advised interval then goes only by what drift or wander adds with time."
        )
    return Section(
        "Every tracked quantity",
        headings=[
            "Quantity",
            "Calibrations",
            "Pattern",
            "Drift a year",
            "B12",
            "Predicted at the due date",
            "Band reaches the limit",
        ],
        rows=[_stability_cells(series, unit, size) for series in data["stability"]],
        words=(0, 2),
        note=note,
    ).without_empty_columns(NOTHING)


def between_calibrations(data: InstrumentData, series: Row) -> Section:
    rows = []
    for pair in data.of_series(series, "recalibrations"):
        show = matched(pair["change_uncertainty"] or abs(pair["change"]), 1 / series["display_factor"])
        rows.append(
            [
                str(pair["from_date"]),
                str(pair["to_date"]),
                show(pair["change"], signed=True),
                show(pair["change_uncertainty"]),
                show(pair["change_per_year"], signed=True),
                fixed(pair["normalized_error"], 2, signed=True),
                "significant" if pair["significant"] else "",
            ]
        )
    unit = unit_text(series["display_unit"])
    return Section(
        f"Between calibrations: {subject(series)}",
        headings=["From", "To", f"Change [{unit}]", f"U [{unit}]", f"A year [{unit}]", "En", "Remark"],
        rows=rows,
        words=(0, 1, 6),
        note="From as left to as found. What two calibrations share through one reference is not in U.",
    ).without_empty_columns(NOTHING)


def latest_certificate_change(data: InstrumentData) -> Section:
    title = "The same loads under the old and the new certificate"
    if not data["certificate_changes"]:
        return Section(title)
    latest = data["certificate_changes"][0]
    unit, size = data.pressure_unit
    rows = [
        [
            load["load"],
            significant(load["from_pressure_pa"] / size, 7),
            significant(load["to_pressure_pa"] / size, 7),
            fixed(1e6 * load["relative_change"], 1, signed=True),
        ]
        for load in data["certificate_changes"]
        if load["to_date"] == latest["to_date"]
    ]
    by_old, by_new = f"By that of {latest['from_date']} [{unit}]", f"By that of {latest['to_date']} [{unit}]"
    return Section(
        title,
        headings=["Load", by_old, by_new, "Change [ppm]"],
        rows=rows,
        words=(0,),
        note="At standard gravity and 20 °C.",
    )
