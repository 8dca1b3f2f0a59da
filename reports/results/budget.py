"""The budget of a run's main result, ranked."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from reports.language import phrase, term
from reports.numbers import matched, significant, unit_text
from reports.results.entered import readable_unit
from reports.results.points import by_point
from reports.section import Chart, Row, RunData, Section

MAIN_RESULTS = ("effective area", "deviation", "pressure", "difference", "dividing ratio", "conventional mass")
# The views of points, with the column by which a point's pressure is named.
_POINTS = {
    "manometer_points": "reference_pressure_pa",
    "generated_pressure_points": "reference_pressure_pa",
    "comparison_points": "reference_pressure_pa",
    "pressure_points": "pressure_pa",
}


class _Subject(NamedTuple):
    """What a budget is of."""

    result: str
    point: int = 0
    weight: str = ""


def _pressures(data: RunData) -> dict[int, float]:
    """Gives the pressure of each point, by its number. A gauge's is that of its mean values."""
    return {
        point["point"]: point[column]
        for view, column in _POINTS.items()
        for point in by_point(data[view])
        if point.get("direction", "mean") == "mean"
    }


def _combined(budget: list[Row]) -> float:
    return math.hypot(*(row["contribution"] for row in budget))


def _title(data: RunData, subject: _Subject) -> str:
    title = phrase("Budget of the {result}", result=term(subject.result))
    if subject.weight:
        return phrase("{budget} of weight {weight}", budget=title, weight=subject.weight)
    if (pressure := _pressures(data).get(subject.point)) is not None:
        return phrase(
            "{budget} at {pressure:.5g} {unit}", budget=title, pressure=pressure / data.size + 0.0, unit=data.unit
        )
    return title


def _totals(data: RunData, subject: _Subject, combined: float) -> dict[str, float]:
    for point in data["comparison_points"]:
        net = point["uncertainty_pa"] / 2
        if point["point"] == subject.point and not math.isclose(net, combined):
            return {
                phrase("Root sum of squares"): combined,
                phrase("Combined, once the shared uncertainty cancels"): net,
            }
    return {phrase("Combined standard uncertainty"): combined}


def _standard_uncertainty(data: RunData, row: Row) -> str:
    unit, size = (data.unit, data.size) if row["unit"] == "Pa" else (unit_text(row["unit"]), 1.0)
    return f"{significant(row['standard_uncertainty'] / size)} {unit}".strip()


def _component(name: str) -> str:
    """A name can be made of several terms, as "reference: B1 repeatability, initial load" is."""
    return re.sub(r"[^:, ][^:,]*", lambda part: term(part[0]), name)


def _section(data: RunData, subject: _Subject, budget: list[Row]) -> Section:
    ranked = sorted(budget, key=lambda row: (-row["contribution"], row["component"]))
    unit, size = readable_unit(ranked[0]["result_unit"], data.unit, data.size)
    combined = _combined(ranked)
    totals = _totals(data, subject, combined)
    rows = [
        [
            _component(row["component"]),
            term(row["distribution"]),
            _standard_uncertainty(data, row),
            significant(row["contribution"] / size),
            f"{100 * (row['contribution'] / combined) ** 2:.0f}",
        ]
        for row in ranked
    ]
    bars = [
        {"x": row["contribution"] / size, "label": row["component"]}
        for row in ranked
        if row["contribution"] > combined / 100
    ]
    contribution = f"{phrase('Contribution')} [{unit or 1}]"
    return Section(
        _title(data, subject),
        facts=[(label, f"{significant(total / size)} {unit}".strip()) for label, total in totals.items()],
        headings=[
            phrase("Component"),
            phrase("Distribution"),
            phrase("Standard uncertainty"),
            contribution,
            phrase("Share of variance [%]"),
        ],
        rows=rows,
        words=(0, 1),
        charts=[Chart("budget", contribution, "", bars)],
    )


def at_every_point(data: RunData) -> Section:
    """Gives a row for each pressure, and a column for each component that counts anywhere."""
    largest = max((max(row["sizes"]) for row in data["contributions"]), default=0.0)
    columns = {
        row["component"]: dict(zip(row["points"], row["sizes"], strict=True))
        for row in data["contributions"]
        if max(row["sizes"]) > largest / 20
    }
    section = Section(
        "The budget at each pressure",
        headings=[f"Pressure [{data.unit}]", *columns],
        note=f"Each is a contribution to the standard uncertainty, in {data.unit}. Small ones are left out.",
    )
    pressures = _pressures(data)
    if columns and len(pressures) > 1:
        show = matched(largest, data.size)
        for point, pressure in pressures.items():
            section.rows.append([show(pressure), *(show(sizes.get(point)) for sizes in columns.values())])
    return section


def sections(data: RunData) -> list[Section]:
    """Gives the largest budget of the main result, then those of the reference pressure there, and of λ."""
    budgets: dict[_Subject, list[Row]] = defaultdict(list)
    for row in data["uncertainty_budgets"]:
        if row["direction"] in (None, "mean") and row["contribution"]:
            budgets[_Subject(row["result"], row["point"] or 0, row["item"] or "")].append(row)
    main_subjects = sorted(subject for subject in budgets if subject.result in MAIN_RESULTS)
    if not main_subjects:
        return []
    largest = max(main_subjects, key=lambda subject: _combined(budgets[subject]))
    main = _section(data, largest, budgets[largest])
    has_other_points = largest.point > 0 and sum(len(data[view]) for view in _POINTS) > 1
    if has_other_points or len(data["weighing_results"]) > 1:
        main.note = "This is the largest of the run's budgets; the view uncertainty_budgets holds them all."
    further = (largest._replace(result="reference pressure"), _Subject("distortion coefficient"))
    return [main, *(_section(data, subject, budgets[subject]) for subject in further if len(budgets[subject]) > 1)]
