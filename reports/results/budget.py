"""The budget of a run's main result, ranked."""

import math
from collections import defaultdict

from reports.numbers import matched, significant, unit_text
from reports.results.entered import readable_unit
from reports.section import Chart, Row, RunData, Section

MAIN_RESULTS = ("effective area", "deviation", "pressure", "difference", "dividing ratio", "conventional mass")
_POINTS = ("manometer_points", "generated_pressure_points", "comparison_points", "pressure_points")


def _place(data: RunData, row: Row) -> str:
    if row["item"]:
        return f" of weight {row['item']}"
    means = (each for view in _POINTS for each in data[view] if each.get("direction", "mean") == "mean")
    for point in (each for each in means if each["point"] == row["point"]):
        pressure = point["reference_pressure_pa" if "reference_pressure_pa" in point else "pressure_pa"]
        return f" at {pressure / data.size + 0.0:.5g} {data.unit}"
    return ""


def _section(data: RunData, rows: list[Row], largest: bool) -> Section:
    rows = sorted(rows, key=lambda row: (-row["contribution"], row["component"]))
    unit, size = readable_unit(rows[0]["result_unit"], data.unit, data.size)
    combined = math.hypot(*(row["contribution"] for row in rows))
    table = []
    for row in rows:
        own_unit, own_size = (data.unit, data.size) if row["unit"] == "Pa" else (unit_text(row["unit"]), 1.0)
        source = f"{significant(row['standard_uncertainty'] / own_size)} {own_unit}".strip()
        share = f"{100 * (row['contribution'] / combined) ** 2:.0f}"
        table.append([row["component"], row["distribution"], source, significant(row["contribution"] / size), share])
    totals = {"Combined standard uncertainty": combined}
    for point in data["comparison_points"]:
        if point["point"] == rows[0]["point"] and not math.isclose(net := point["uncertainty_pa"] / 2, combined):
            totals = {"Root sum of squares": combined, "Combined, once the shared uncertainty cancels": net}
    heading = f"Contribution [{unit or 1}]"
    bars = [
        {"x": row["contribution"] / size, "label": row["component"]}
        for row in rows
        if row["contribution"] > combined / 100
    ]
    return Section(
        f"Budget of the {rows[0]['result']}{_place(data, rows[0])}",
        [(name, f"{significant(total / size)} {unit}".strip()) for name, total in totals.items()],
        ["Component", "Distribution", "Standard uncertainty", heading, "Share of variance [%]"],
        table,
        (0, 1),
        [Chart("budget", heading, "", bars)],
        note="This is the largest of the run's budgets; the view uncertainty_budgets holds them all." * largest,
    )


def at_every_point(data: RunData) -> Section:
    """Gives a row for each pressure, and a column for each component that counts anywhere."""
    largest = max((max(each["sizes"]) for each in data["contributions"]), default=0.0)
    columns = {
        each["component"]: dict(zip(each["points"], each["sizes"], strict=True))
        for each in data["contributions"]
        if max(each["sizes"]) > largest / 20
    }
    means = [each for view in _POINTS for each in data[view] if each.get("direction", "mean") == "mean"]
    show, rows = matched(largest, data.size), []
    for each in sorted(means, key=lambda each: each["point"]) if columns and means[1:] else ():
        pressure = each["reference_pressure_pa" if "reference_pressure_pa" in each else "pressure_pa"]
        rows.append([show(pressure), *(show(own.get(each["point"])) for own in columns.values())])
    note = f"Each is a contribution to the standard uncertainty, in {data.unit}. Small ones are left out."
    return Section("The budget at each pressure", [], [f"Pressure [{data.unit}]", *columns], rows, note=note)


def sections(data: RunData) -> list[Section]:
    """Beside it stand the budgets of λ, and of the reference pressure at the same point."""
    groups = defaultdict(list)
    for row in data["uncertainty_budgets"]:
        if row["direction"] in (None, "mean") and row["contribution"]:
            groups[row["result"], row["point"] or 0, row["item"] or ""].append(row)
    main = {
        key: math.hypot(*(row["contribution"] for row in rows))
        for key, rows in sorted(groups.items())
        if key[0] in MAIN_RESULTS
    }
    if not main:
        return []
    key = max(main, key=main.__getitem__)
    reference = groups.get(("reference pressure", *key[1:]), [])
    several = (bool(key[1]) and sum(len(data[view]) for view in _POINTS) > 1) or len(data["weighing_results"]) > 1
    others = (each for each in (reference, groups["distortion coefficient", 0, ""]) if len(each) > 1)
    return [_section(data, groups[key], several), *(_section(data, each, False) for each in others)]
