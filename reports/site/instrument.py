"""An instrument's page."""

from reports import b12, equipment, instrument_drift, measured
from reports.checks import checks_section
from reports.hysteresis import hysteresis_section
from reports.impact import recall_section, runs_of
from reports.instrument_data import InstrumentData
from reports.results import entered
from reports.run import grouped
from reports.section import Link, Row, RunData, Section, instrument_link, run_page
from reports.trend import CHART_KEY, interval_sentence, probability_text, subject, watch_section
from reports.verdicts import Flagged, verdict_text

_LEAST_WATCHED = 3  # fewer results can raise no alarm
_DESCRIPTION = {
    "Manufacturer": "manufacturer",
    "Model": "model",
    "Serial number": "serial",
    "Owner": "owner",
    "Role": "role",
}
# These get a chart of their own, besides the quantity that says most about the instrument.
_ALWAYS_CHARTED = (
    "effective area",
    "distortion coefficient",
    "dividing ratio",
    "transmission coefficient",
    "zero deviation",
    "span deviation",
)


def _latest_calibration(data: InstrumentData) -> str:
    """Its date, which leads to its run or to the history that holds it."""
    day = data.instrument["last_date"]
    for run in data["runs"]:
        if (run["run_date"] == day and not run["is_check"]) or run["kind"] == "history":
            return Link(day, run_page(run["run_id"]))
    return str(day)


def _outlook(instrument: Row) -> list[tuple[str, str]]:
    if instrument["retired"]:
        facts = [("Next calibration", "none: it is retired")]
    else:
        due = f"{instrument['next_due_date']} ({instrument['due_status']})"
        facts = [("Next calibration", Flagged(due) if instrument["due_status"] == "overdue" else due)]
        if instrument["recommendation"]:  # equipment has no values that advice could rest on
            facts.append(("Interval", interval_sentence(instrument)))
    for day, column in (("today", "out_of_tolerance_today"), ("when due", "out_of_tolerance_when_due")):
        if instrument[column] is not None:
            facts.append((f"Out of tolerance {day}", f"The probability is {probability_text(instrument[column])}."))
    return facts


def _summary(data: InstrumentData) -> Section:
    instrument = data.instrument
    facts = [(label, str(instrument[column])) for label, column in _DESCRIPTION.items() if instrument[column]]
    if instrument["last_date"]:
        facts.append(("Latest calibration", _latest_calibration(data)))
    if instrument["conformity"]:
        facts.append(("Latest verdict", verdict_text(instrument["conformity"], instrument["doubt"])))
    if not instrument["last_date"]:
        return Section("", facts, lead="It has no calibration on record.")
    return Section("", facts + _outlook(instrument))


def _trend(data: InstrumentData, series: Row) -> Section:
    name = subject(series)
    return instrument_drift.trend_section(data, series, title=name[0].upper() + name[1:])


def _drift_and_checks(data: InstrumentData) -> list[Section]:
    checks = checks_section(data["checks"])
    if not (headline := data.headline):
        return [checks]
    main_trend = _trend(data, headline)
    if main_trend.charts:
        main_trend.note = CHART_KEY
    also_charted = [
        series
        for series in data["stability"]
        if series["quantity"] in _ALWAYS_CHARTED and series is not headline and series["calibrations"] > 1
    ]
    return [
        main_trend,
        measured.values_section(data, charted=[headline, *also_charted]),
        b12.working_section(data),
        b12.every_working(data),
        checks,
        instrument_drift.error_curves(data),
        hysteresis_section(data["hysteresis"]),
        instrument_drift.weights_over_time(data),
        *(_trend(data, series) for series in also_charted),
        instrument_drift.every_quantity(data),
        instrument_drift.between_calibrations(data, headline),
        instrument_drift.latest_certificate_change(data),
    ]


def _as_a_reference(data: InstrumentData) -> list[Section]:
    sections = []
    if len(data["watch"]) >= _LEAST_WATCHED:
        sections.append(watch_section(data["watch"]))
    for event in data["recall_events"]:
        sections.append(recall_section(event, runs_of(event, data["recalled_runs"])))
    return sections


def _runs(data: InstrumentData) -> Section:
    certificates = grouped(data["issued"], "run_id")
    rows = [
        [
            Link(run["run_date"], run_page(run["run_id"])),
            run["kind"],
            run["condition"] or "",
            instrument_link(run["reference"]),
            verdict_text(run["conformity"], run["doubt"]),
            ", ".join(f"{issued['number']} ({issued['status']})" for issued in certificates.get(run["run_id"], [])),
            run["source_path"],
        ]
        for run in data["runs"]
    ]
    headings = ["Date", "Kind", "Condition", "Reference", "Verdict", "Certificate", "File"]
    return Section("Runs", headings=headings, rows=rows, words=tuple(range(len(headings)))).without_empty_columns("")


def _calibrated_by(data: InstrumentData) -> Section:
    rows = [
        [
            source["laboratory"] or instrument_link(source["reference"]),
            str(source["calibrations"]),
            str(source["latest"]),
        ]
        for source in data["calibrated_by"]
    ]
    return Section(
        "What calibrated it", headings=["Standard or laboratory", "Calibrations", "Latest"], rows=rows, words=(0,)
    )


def _checked_against(data: InstrumentData) -> Section:
    rows = []
    for reference, values in grouped(data["checks"], "reference").items():
        if reference and reference != data.instrument["instrument"]:
            checks = {value["run_id"] for value in values}
            rows.append([instrument_link(reference), str(len(checks)), str(values[-1]["run_date"])])
    return Section("What it was checked against", headings=["Standard", "Checks", "Latest"], rows=rows, words=(0,))


def _dependents(data: InstrumentData) -> Section:
    rows = [
        [instrument_link(dependent["instrument"]), str(dependent["runs"]), str(dependent["latest"])]
        for dependent in data["dependents"]
    ]
    return Section("What relies on it", headings=["Instrument", "Runs", "Latest"], rows=rows, words=(0,))


def page_sections(data: InstrumentData) -> list[Section]:
    sections = [
        _summary(data),
        equipment.certificates(data["equipment_certificates"]),
        *_drift_and_checks(data),
        *entered.decisions(RunData({}, {"decisions": data["decisions"]})),
        *_as_a_reference(data),
        _runs(data),
        _calibrated_by(data),
        _checked_against(data),
        _dependents(data),
    ]
    return [section for section in sections if section.facts or section.rows or section.charts or section.lead]
