"""The section of a run's page that shows its log, and which samples were used."""

from reports.numbers import decimals_of, fixed, in_unit, unit_text
from reports.section import Chart, Row, RunData, Section

QUERIES = {
    table: f"""
        select run_id, stored.* from record.{table} as stored join record.current_runs using (evaluation_id)
        where run_id in (from wanted) order by {line}
    """
    for table, line in (("log_steps", "first_line"), ("log_samples", "line"))
}
_NOTE = (
    "Each step's reading is the mean of its settled samples. Their scatter is the standard deviation of the reading "
    "against the reference, and is part of U. The charts of a long log show only some of its samples."
)


def _charts(data: RunData, reading_unit: str) -> list[Chart]:
    samples = data["log_samples"]
    is_timed = samples[0]["time_s"] is not None
    has_pressures = samples[0]["pressure_pa"] is not None
    x_title = "Time [s]" if is_timed else "Line"

    def point(sample: Row, y: float) -> Row:
        x = sample["time_s"] if is_timed else sample["line"]
        return {"x": x, "y": y, "series": "used" if sample["used"] else "not used"}

    if has_pressures:
        levels = [point(sample, sample["pressure_pa"] / data.size) for sample in samples]
        level_title = f"Pressure [{data.unit}]"
    else:
        levels = [point(sample, sample["reading"]) for sample in samples]
        level_title = f"Reading [{reading_unit}]"
    departures = [point(sample, sample["departure"]) for sample in samples if sample["departure"] is not None]
    return [
        Chart("log", x_title, level_title, levels),
        Chart("settling", x_title, f"Deviation less the step's mean [{reading_unit}]", departures),
    ]


def section(data: RunData) -> Section:
    """It is empty for a run that is no log."""
    steps = data["log_steps"]
    if not steps:
        return Section("The log")
    unit = unit_text(steps[0]["unit"])
    decimals = decimals_of(max(step["scatter"] for step in steps))
    rows = [
        [
            f"{step['first_line']} to {step['last_line']}",
            str(step["samples"]),
            fixed(in_unit(step["pressure_pa"], data.size), decimals if unit == data.unit else None),
            fixed(step["reading"], decimals),
            fixed(step["scatter"], decimals),
        ]
        for step in steps
    ]
    headings = ["Lines used", "Samples", f"Pressure [{data.unit}]", f"Reading [{unit}]", f"Scatter [{unit}]"]
    return Section("The log", headings=headings, rows=rows, words=(0,), charts=_charts(data, unit), note=_NOTE)
