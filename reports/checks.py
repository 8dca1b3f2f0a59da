"""An instrument's intermediate checks, as a control chart and in words."""

from reports.run import grouped
from reports.section import Chart, Row, Section

_LIMITS = (0.5, 1.0, 1.5)  # in units of U: of the moving average, of a pass, and three sigma


def checks_sentence(rows: list[Row]) -> str:
    days = grouped(rows, "run_date")
    failed = [str(day) for day, own in days.items() if not all(each["passed"] for each in own)]
    text = (
        f"Of {len(days)} checks, {len(failed)} failed, last on {failed[-1]}."
        if failed
        else f"All {len(days)} checks passed."
    )
    trending = [each["run_date"] for each in rows if each["trending"]]
    return text + (f" Their moving average was beyond its limit from {trending[0]} on." if trending else "")


def checks_section(rows: list[Row]) -> Section:
    """`rows` are those of the view `checks`, in the order of time."""
    if not (rows := [each for each in rows if each["normalized_error"] is not None]):
        return Section("Intermediate checks")
    points: list[Row] = []
    for each in rows:
        day, state = str(each["run_date"]), "passed" if each["passed"] else "failed"
        points.append(
            {"role": "value", "x": day, "y": each["normalized_error"], "label": each["item"], "series": state}
        )
        points.append({"role": "fit", "x": day, "y": each["ewma"] / each["uncertainty"], "segment": each["item"]})
    for each in (rows[0], rows[-1]):
        points += [{"x": str(each["run_date"]), "limit": size, "segment": size} for size in _LIMITS]
    note = (
        "Points: En against the last calibration. Lines: the moving average (EWMA) at each point. Dashed: its limit "
        "at ±0.5, the limit of a pass at ±1, and Shewhart's at ±1.5."
    )
    return Section(
        "Intermediate checks", lead=checks_sentence(rows), charts=[Chart("checks", "Date", "En", points)], note=note
    )
