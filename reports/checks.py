"""An instrument's intermediate checks, as a control chart and in words."""

from reports.numbers import fixed
from reports.section import Chart, Link, Row, Section, run_page

_WIDEST_DRAWN = 2  # in En: the control limits after a few checks can be so wide that they would flatten the chart
_KEY = (
    "Points: En against the last calibration or the other standard. Dashed: the limit of a pass. "
    "Thin lines: the control limits of the points of that colour, which follow from their earlier checks. "
    f"One beyond ±{_WIDEST_DRAWN} is not drawn."
)


def checks_sentence(values: list[Row]) -> str:
    count = len({value["run_date"] for value in values})
    failed_on = sorted({value["run_date"] for value in values if not value["passed"]})
    trending_on = sorted({value["run_date"] for value in values if value["trending"]})
    if count == 1:
        text = f"Its one check failed, on {failed_on[0]}." if failed_on else "Its one check passed."
    elif failed_on:
        text = f"Of {count} checks, {len(failed_on)} failed, last on {failed_on[-1]}."
    else:
        text = f"All {count} checks passed."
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
    place = {"x": str(value["run_date"]), "label": value["item"] or value["quantity"]}
    point = {"role": "value", "y": value["normalized_error"], "series": state, "page": run_page(value["run_id"])}
    rows: list[Row] = [place | point]
    for limit in ("lower_control_limit", "upper_control_limit"):
        if value[limit] is not None and abs(value[limit]) <= _WIDEST_DRAWN * value["uncertainty"]:
            line = f"{limit} {value['quantity']} {value['item']} {value['reference']} {value['since_date']}"
            rows.append(place | {"role": "control limit", "y": value[limit] / value["uncertainty"], "segment": line})
    return rows


def _worst(values: list[Row]) -> Row:
    return max(values, key=lambda value: abs(value["normalized_error"] or 0))


def _failures(values: list[Row]) -> list[list[str]]:
    """A row for each check that failed, the latest first."""
    failed = [value for value in reversed(values) if not value["passed"]]
    rows = []
    for run_id in dict.fromkeys(value["run_id"] for value in failed):
        worst = _worst([value for value in failed if value["run_id"] == run_id])
        day = Link(worst["run_date"], run_page(run_id))
        rows.append([day, worst["item"] or worst["quantity"], fixed(abs(worst["normalized_error"]), 2)])
    return rows


def failure_banner(failed: list[Row]) -> Section:
    """Heads a run's page. `failed` are the run's values that did not pass."""
    section = Section("This check failed")
    if not failed:
        return section
    section.warning = "This run is an intermediate check, and it failed."
    section.facts = [("Rule", "A check fails if En is beyond 1, or if its own verdict is fail.")]
    worst = _worst(failed)
    if worst["normalized_error"] is not None:
        place = f" at {worst['item']}" if worst["item"] else ""
        section.facts.append(("Largest En", f"{fixed(abs(worst['normalized_error']), 2)}{place}"))
    return section


def checks_section(values: list[Row]) -> Section:
    """`values` are rows of the view `checks`, in the order of time."""
    values = [value for value in values if value["normalized_error"] is not None]
    if not values:
        return Section("Intermediate checks")
    rows = [row for value in values for row in _chart_rows(value)]
    rows += [{"x": str(value["run_date"]), "limit": 1, "segment": "pass"} for value in (values[0], values[-1])]
    return Section(
        "Intermediate checks",
        lead=checks_sentence(values),
        charts=[Chart("checks", "Date", "En", rows)],
        headings=["Failed on", "Worst at", "En"],
        rows=_failures(values),
        words=(0, 1),
        note=_KEY,
    )
