"""An instrument's page."""

from collections.abc import Iterator
from itertools import groupby

from reports.checks import checks_section
from reports.impact import impact_section
from reports.numbers import NOTHING, fixed, matched, significant, unit_text, with_uncertainty
from reports.results import entered
from reports.results.entered import readable_unit, unit_of_items
from reports.run import grouped
from reports.section import Chart, Link, Row, RunData, Section, instrument_link, run_page
from reports.trend import (
    CHART_KEY,
    interval_sentence,
    probability_text,
    subject,
    trend_chart,
    trend_sentence,
    watch_section,
)
from warehouse.database import Database, listed
from warehouse.overview import DOUBTS, IMPACT

_CURVES = 12
_WATCHED = 3  # fewer results can raise no alarm
_HEADLINES = (
    "effective area",
    "distortion coefficient",
    "dividing ratio",
    "transmission coefficient",
    "zero deviation",
    "span deviation",
)
# Everything that the page shows, each with a column `instrument`, and the order of its rows. What changes
# from day to day is left out, or every page would be written every night.
QUERIES = {
    "instruments": ("select * exclude (out_of_tolerance_today) from instruments", "instrument"),
    "stability": (
        "select * exclude (out_of_tolerance_today) from stability",
        "quantity, nominal_pressure_pa, length(item), item",
    ),
    "trends": ("from trends", "trend_date, value is null, segment, quantity, nominal_pressure_pa, item"),
    "watch": (
        "select reference as instrument, instrument as tested, * exclude (instrument) from reference_watch "
        "qualify row_number() over (partition by reference order by run_date desc, tested) <= 400",
        "run_date, tested",
    ),
    "checks": ("from checks", "run_date, nominal_pressure_pa, item"),
    "decisions": ("from decisions", "date desc, topic"),
    "doubts": (DOUBTS, "run_date desc"),
    "issued": ("select instrument, run_id, number, status from issued_certificates", "number"),
    "pairs": ("from recalibration_drift", "to_date desc"),
    "changes": ("from certificate_changes", "to_date desc, from_pressure_pa"),
    "runs": (
        """
        select runs.* replace (coalesce(runs.instrument, listed.instrument) as instrument), conformity
        from runs left join record.verdicts using (evaluation_id)
        left join (
            select distinct evaluation_id, instrument from record.history join record.names using (instrument_key)
            where evaluation_id in (select evaluation_id from record.runs where instrument_key is null)
        ) as listed on listed.evaluation_id = runs.evaluation_id
        """,
        "run_date desc, condition desc, kind, run_id",
    ),
    "standards": (
        "select instrument, reference as other, count(distinct run_id) as runs, "
        "max(run_date) as latest from run_references group by 1, 2",
        "latest desc, other",
    ),
    "dependents": (
        "select reference as instrument, run_references.instrument as other, "
        "count(distinct run_id) as runs, max(run_date) as latest "
        "from run_references where reference <> run_references.instrument group by 1, 2",
        "latest desc, other",
    ),
    "impact": (
        f"select reference as instrument, instrument as tested, * exclude (instrument) from ({IMPACT})",
        "to_date desc, verdict_changes desc, depth, run_date, tested, run_id",
    ),
}
Data = dict[str, list[Row]]


def load_instruments(database: Database, names: list[str]) -> Iterator[Data]:
    wanted = listed("instrument", names, str)
    found = {
        name: grouped(
            database.records(f"from ({sql}) where instrument in (from wanted) order by {order}", wanted=wanted),
            "instrument",
        )
        for name, (sql, order) in QUERIES.items()
    }
    for name in filter(found["instruments"].get, names):  # one that has lost its last value is not among them
        yield {part: rows.get(name, []) for part, rows in found.items()}


def _pressure_unit(data: Data) -> tuple[str, float]:
    units = ((unit_text(run["pressure_unit"]), run["pressure_unit_pa"]) for run in data["runs"] if run["pressure_unit"])
    return next(units, None) or unit_of_items(data["stability"])


def same_series(series: Row, rows: list[Row]) -> list[Row]:
    return [
        row
        for row in rows
        if row["item"] == series["item"] and row["quantity"] == series["quantity"] and row["unit"] == series["unit"]
    ]


def telling_series(data: Data) -> Row | None:
    instrument = data["instruments"][0]
    return next(
        (
            each
            for each in data["stability"]
            if (each["quantity"], each["item"]) == (instrument["quantity"], instrument["item"])
        ),
        None,
    )


def trend_section(data: Data, series: Row) -> Section:
    name = subject(series)
    points = same_series(series, data["trends"])
    charts = [trend_chart(series, points)] if points and series["calibrations"] > 1 else []
    return Section(name[0].upper() + name[1:], lead=trend_sentence(series), charts=charts)


def _curves(data: Data) -> Section:
    unit, size = _pressure_unit(data)
    points = [each for each in data["trends"] if each["quantity"] == "deviation" and each["value"] is not None]
    days = sorted({each["trend_date"] for each in points})[-_CURVES:]
    limits = {each["item"]: each["permissible_error"] for each in data["stability"] if each["quantity"] == "deviation"}
    rows = [
        {
            "x": each["nominal_pressure_pa"] / size,
            "y": each["value"] / size,
            "u": each["uncertainty"] and each["uncertainty"] / size,
            "series": f"{each['trend_date']} {each['condition'] or ''}".strip(),
            **(
                {"limit": limits[each["item"]] / size}
                if each["trend_date"] == days[-1] and limits[each["item"]]
                else {}
            ),
        }
        for each in points
        if each["trend_date"] >= days[0]
    ]
    return Section(
        "Error curves by year",
        charts=[Chart("curves", f"Pressure [{unit}]", f"Deviation [{unit}]", rows)] if rows else [],
    )


def _weights(data: Data) -> Section:
    masses = grouped(
        [each for each in data["stability"] if each["quantity"].endswith(" mass") and each["calibrations"] > 1],
        "quantity",
    )
    chosen = max(masses.values(), key=lambda own: sum(each["calibrations"] for each in own), default=[])
    rows = [
        {
            "x": str(point["trend_date"]),
            "y": (point["value"] - series["last_value"]) * series["display_factor"],
            "u": point["uncertainty"] and point["uncertainty"] * series["display_factor"],
            "series": series["item"] or "weight",
        }
        for series in chosen
        for point in same_series(series, data["trends"])
        if point["value"] is not None
    ]
    return Section(
        "Each weight over time", charts=[Chart("weights", "Date", "Change from latest [ppm]", rows)] if rows else []
    )


def _stability(data: Data) -> Section:
    rows = []
    for each in data["stability"]:
        (unit, size), factor, shown_in = (
            readable_unit(each["unit"], *_pressure_unit(data)),
            each["display_factor"],
            unit_text(each["display_unit"]),
        )
        drift, spread, b12 = (
            each[name] and each[name] * factor
            for name in ("drift_per_year", "drift_uncertainty_per_year", "b12_standard_uncertainty")
        )
        predicted, band = (each[name] and each[name] / size for name in ("predicted_value", "prediction_uncertainty"))
        steady = spread is not None and each["pattern"] != "step"
        rows.append(
            [
                *(
                    subject(each).replace(" ", "\N{NO-BREAK SPACE}"),
                    str(each["calibrations"]),
                    each["behaviour"],
                    with_uncertainty(drift, spread, shown_in) if steady else NOTHING,
                ),
                NOTHING if b12 is None else f"{significant(b12)} {shown_in}",
                *(with_uncertainty(predicted, band, unit), str(each["limit_date"] or NOTHING)),
            ]
        )
    headings = [
        "Quantity",
        "Calibrations",
        "Pattern",
        "Drift a year",
        "B12",
        "Predicted at the due date",
        "Band reaches the limit",
    ]
    return Section(
        "Every tracked quantity",
        [],
        headings,
        rows,
        (0, 2),
        note="Each ± is a 95 % interval; B12 is a standard uncertainty.",
    ).without_empty_columns(NOTHING)


def _recalibrations(data: Data, series: Row) -> Section:
    rows, size = [], 1 / series["display_factor"]
    for each in same_series(series, data["pairs"]):
        show = matched(each["change_uncertainty"] or abs(each["change"]), size)
        changes = [show(each["change"], True), show(each["change_uncertainty"]), show(each["change_per_year"], True)]
        rows.append(
            [
                str(each["from_date"]),
                str(each["to_date"]),
                *changes,
                fixed(each["normalized_error"], 2, True),
                "significant" * bool(each["significant"]),
            ]
        )
    headings = [
        "From",
        "To",
        *(f"{name} [{unit_text(series['display_unit'])}]" for name in ("Change", "U", "A year")),
        "En",
        "Remark",
    ]
    note = "From as left to as found. What two calibrations share through one reference is not in U."
    return Section(
        f"Between calibrations: {subject(series)}", [], headings, rows, (0, 1, 6), note=note
    ).without_empty_columns(NOTHING)


def _certificate_change(data: Data) -> Section:
    latest = [each for each in data["changes"] if each["to_date"] == data["changes"][0]["to_date"]]
    unit, size = _pressure_unit(data)
    rows = [
        [
            each["load"],
            *(significant(each[name] / size, 7) for name in ("from_pressure_pa", "to_pressure_pa")),
            fixed(1e6 * each["relative_change"], 1, True),
        ]
        for each in latest
    ]
    days = [f"By that of {each[name]} [{unit}]" for each in latest[:1] for name in ("from_date", "to_date")]
    return Section(
        "The same loads under the old and the new certificate",
        [],
        ["Load", *days, "Change [ppm]"],
        rows,
        (0,),
        note="At standard gravity and 20 °C.",
    )


def _related(title: str, rows: list[Row]) -> Section:
    table = [
        [instrument_link(row["other"]), str(row["runs"]), str(row["latest"])]
        for row in rows
        if row["other"] != row["instrument"]
    ]
    return Section(title, [], ["Instrument", "Runs", "Latest"], table, (0,))


def page_sections(data: Data) -> list[Section]:
    instrument, telling = data["instruments"][0], telling_series(data)
    named = {
        "Manufacturer": "manufacturer",
        "Model": "model",
        "Serial number": "serial",
        "Owner": "owner",
        "Role": "role",
    }
    facts = [(label, str(instrument[name])) for label, name in named.items() if instrument[name]]
    if last := instrument["last_date"]:
        earlier = (run for run in data["runs"] if run["run_date"] == last or run["kind"] == "history")
        page = next((run_page(run["run_id"]) for run in earlier), "")
        facts.append(("Latest calibration", Link(last, page) if page else str(last)))
    doubts = {each["run_id"]: f", {each['doubt']}" for each in data["doubts"]}
    doubt = next((doubts[each["run_id"]] for each in data["doubts"] if each["run_date"] == last), "")
    facts += [("Latest verdict", instrument["conformity"] + doubt)] if instrument["conformity"] else []
    found = [Section("", facts, lead="It has no calibration on record." * (not telling))]
    if telling:
        facts.append(
            (
                "Next calibration",
                "none: it is retired"
                if instrument["retired"]
                else f"{instrument['next_due_date']} ({instrument['due_status']})",
            )
        )
        advice = "No advice while its verdict is in doubt." if doubt else interval_sentence(instrument)
        facts += [] if instrument["retired"] else [("Interval", advice)]
        if (risk := instrument["out_of_tolerance_when_due"]) is not None and not doubt:
            facts.append(("Out of tolerance when due", f"The probability is {probability_text(risk)}."))
        others = [
            each
            for each in data["stability"]
            if each["quantity"] in _HEADLINES and each is not telling and each["calibrations"] > 1
        ]
        found.append(trend_section(data, telling))
        found[-1].note = CHART_KEY * bool(found[-1].charts)
        found += [_curves(data), _weights(data), *(trend_section(data, each) for each in others)]
        found += [_stability(data), _recalibrations(data, telling), _certificate_change(data)]
    found.insert(2, checks_section(data["checks"]))
    found += entered.decisions(RunData({}, data))
    if len(data["watch"]) >= _WATCHED:
        found.append(watch_section([row | {"instrument": row["tested"]} for row in data["watch"]]))
    for _, window in groupby(data["impact"], lambda row: row["to_date"]):
        found.append(impact_section([row | {"instrument": row["tested"]} for row in window]))
    runs = [
        [
            Link(run["run_date"], run_page(run["run_id"])),
            run["kind"],
            run["condition"] or "",
            instrument_link(run["reference"]),
            (run["conformity"] or "") + doubts.get(run["run_id"], ""),
            ", ".join(
                f"{each['number']} ({each['status']})" for each in data["issued"] if each["run_id"] == run["run_id"]
            ),
            run["source_path"],
        ]
        for run in data["runs"]
    ]
    found.append(
        Section(
            "Runs",
            [],
            ["Date", "Kind", "Condition", "Reference", "Verdict", "Certificate", "File"],
            runs,
            tuple(range(7)),
        ).without_empty_columns("")
    )
    found += [_related("Calibrated against", data["standards"]), _related("What relies on it", data["dependents"])]
    return [section for section in found if section.facts or section.rows or section.charts or section.lead]
