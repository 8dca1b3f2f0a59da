"""An instrument's intermediate checks, as a control chart and in words."""

from reports.section import Chart, Row, Section

_WIDEST_DRAWN = 2  # in En: the control limits after a few checks can be so wide that they would flatten the chart
_KEY = (
    "Points: En against the last calibration or the other standard. Dashed: the limit of a pass. "
    "Lines: the control limits, which follow from the earlier checks of each point."
)


def checks_sentence(values: list[Row]) -> str:
    count = len({value["run_date"] for value in values})
    failed_on = sorted({value["run_date"] for value in values if not value["passed"]})
    trending_on = sorted({value["run_date"] for value in values if value["trending"]})
    text = f"All {count} checks passed."
    if failed_on:
        text = f"Of {count} checks, {len(failed_on)} failed, last on {failed_on[-1]}."
    if len(trending_on) == 1:
        text += f" They showed a trend on {trending_on[0]}."
    elif trending_on:
        text += f" They showed a trend first on {trending_on[0]}, and last on {trending_on[-1]}."
    return text


def _chart_rows(value: Row) -> list[Row]:
    if not value["passed"]:
        state = "failed"
    elif value["trending"]:
        state = "trending"
    else:
        state = "passed"
    day = str(value["run_date"])
    rows: list[Row] = [
        {"role": "value", "x": day, "y": value["normalized_error"], "label": value["item"], "series": state}
    ]
    for limit in ("lower_control_limit", "upper_control_limit"):
        if value[limit] is not None and abs(value[limit]) <= _WIDEST_DRAWN * value["uncertainty"]:
            line = f"{limit} {value['quantity']} {value['item']} {value['reference']} {value['since_date']}"
            rows.append({"role": "fit", "x": day, "y": value[limit] / value["uncertainty"], "segment": line})
    return rows


def checks_section(values: list[Row]) -> Section:
    """`values` are rows of the view `checks`, in the order of time."""
    values = [value for value in values if value["normalized_error"] is not None]
    if not values:
        return Section("Intermediate checks")
    rows = [row for value in values for row in _chart_rows(value)]
    rows += [{"x": str(value["run_date"]), "limit": 1, "segment": "pass"} for value in (values[0], values[-1])]
    return Section(
        "Intermediate checks", lead=checks_sentence(values), charts=[Chart("checks", "Date", "En", rows)], note=_KEY
    )
