"""The tables of pressure runs, comparisons, dividers and weighings."""

from operator import itemgetter

from reports.numbers import NOTHING, decimals_of, fixed, matched, range_text, significant, with_uncertainty
from reports.results.points import by_point, by_weight
from reports.section import Chart, Row, RunData, Section

GRAM = 1e-3
_ENVELOPE_UNITS = {"envelope_constant_pa": "Pa", "envelope_relative": "p", "envelope_quadratic_per_pa": "p²/Pa"}


def _pressure_facts(data: RunData) -> list[tuple[str, str]]:
    points = data["pressure_points"]
    facts = [("Gravity", f"{points[0]['gravity_m_s2']:.6f} m/s²")]
    if densities := [point["air_density_kg_m3"] for point in points if point["air_density_kg_m3"]]:
        facts.append(("Air density", f"{range_text(densities, 4)} kg/m³"))
    for envelope in data["pressure_results"]:
        terms = [f"{significant(envelope[term])} {unit}" for term, unit in _ENVELOPE_UNITS.items() if envelope[term]]
        facts.append(("Envelope of U", " + ".join(terms)))
    return facts


def pressure(data: RunData) -> list[Section]:
    rows = []
    for point in by_point(data["pressure_points"]):
        show = matched(point["uncertainty_pa"], data.size)
        rows.append(
            [
                point["load"] or "",
                fixed(point["mass_kg"], 6),
                fixed(point["piston_temperature_c"], 2),
                show(point["head_pa"] or None, signed=True),
                show(point["pressure_pa"]),
                show(point["uncertainty_pa"]),
            ]
        )
    headings = ["Load", "Mass [kg]", "Temperature [°C]"]
    headings += [f"{name} [{data.unit}]" for name in ("Head", "Pressure", "U")]
    section = Section("Generated pressures", _pressure_facts(data), headings, rows, words=(0,))
    return [section.without_empty_columns(NOTHING)]


def comparison(data: RunData) -> list[Section]:
    points = by_point(data["comparison_points"])
    rows, marks = [], []
    for point in points:
        show = matched(point["uncertainty_pa"], data.size)
        rows.append(
            [
                show(point["reference_pressure_pa"]),
                show(point["pressure_pa"]),
                show(point["difference_pa"], signed=True),
                show(point["uncertainty_pa"]),
                fixed(point["normalized_error"], 2, signed=True),
            ]
        )
        marks.append(
            {
                "x": point["reference_pressure_pa"] / data.size,
                "y": point["difference_pa"] / data.size,
                "u": point["uncertainty_pa"] / data.size,
            }
        )
    largest_en = max(abs(point["normalized_error"]) for point in points)
    verdict = "disagree" if largest_en > 1 else "agree"
    reference, difference = f"Reference pressure [{data.unit}]", f"Difference [{data.unit}]"
    section = Section(
        "Comparison",
        facts=[("Agreement", f"the standards {verdict}: the largest En is {largest_en:.2f}")],
        headings=[reference, f"Instrument [{data.unit}]", difference, f"U [{data.unit}]", "En"],
        rows=rows,
        charts=[Chart("differences", reference, difference, marks)],
    )
    return [section]


def _divider_facts(data: RunData, result: Row) -> list[tuple[str, str]]:
    facts = [
        ("Dividing ratio", with_uncertainty(result["dividing_ratio"], result["dividing_ratio_uncertainty"])),
        ("Type A standard uncertainty", significant(result["dividing_ratio_type_a"])),
    ]
    if result["mode"]:
        facts.append(("Mode", result["mode"]))
    if result["slope_per_pa"] is not None:
        slope = result["slope_per_pa"] * data.size
        uncertainty = result["slope_uncertainty_per_pa"] * data.size
        facts.append(("Change with pressure", with_uncertainty(slope, uncertainty, f"/{data.unit}")))
    return facts


def divider(data: RunData) -> list[Section]:
    result = data["divider_results"][0]
    show_ratio = matched(result["dividing_ratio_uncertainty"])
    rows = [
        [
            significant(point["gas_pressure_pa"] / data.size, 7),
            significant(point["hydraulic_change_pa"] / data.size, 7),
            show_ratio(point["dividing_ratio"]),
        ]
        for point in by_point(data["divider_points"])
    ]
    marks = [
        {
            "x": point["gas_pressure_pa"] / data.size,
            "y": point["dividing_ratio"],
            "fit": result["dividing_ratio"],
            "series": "measured",
        }
        for point in sorted(data["divider_points"], key=itemgetter("gas_pressure_pa"))
    ]
    gas_pressure = f"Gas pressure [{data.unit}]"
    section = Section(
        "Result",
        facts=_divider_facts(data, result),
        headings=[gas_pressure, f"Hydraulic change [{data.unit}]", "Ratio"],
        rows=rows,
        charts=[Chart("area", gas_pressure, "Dividing ratio", marks)],
    )
    return [section]


def _masses(weights: list[Row]) -> Section:
    rows = []
    for weight in weights:
        show_conventional = matched(weight["uncertainty_kg"], GRAM)
        show_true = matched(weight["true_mass_uncertainty_kg"], GRAM)
        density_decimals = decimals_of(weight["density_uncertainty_kg_m3"])
        rows.append(
            [
                weight["weight"],
                show_conventional(weight["conventional_mass_kg"]),
                show_conventional(weight["uncertainty_kg"]),
                fixed(weight["coverage_factor"], 2),
                show_true(weight["true_mass_kg"]),
                show_true(weight["true_mass_uncertainty_kg"]),
                fixed(weight["true_mass_coverage_factor"], 2),
                fixed(weight["density_kg_m3"], density_decimals or 0),
                fixed(weight["density_uncertainty_kg_m3"], density_decimals),
            ]
        )
    headings = ["Weight", "Conventional mass [g]", "U [g]", "k", "True mass [g]", "U [g]", "k"]
    headings += ["Density [kg/m³]", "U [kg/m³]"]
    return Section("Masses", headings=headings, rows=rows, words=(0,)).without_empty_columns(NOTHING)


def _weight_classes(weights: list[Row]) -> Section:
    section = Section(
        "Uncertainty against the weight classes",
        headings=[
            "Weight",
            "Cycles",
            "Finest class that U serves",
            "20 % rule",
            "Class needed, by permissible error",
            "Class needed, by uncertainty",
        ],
        rows=[
            [
                weight["weight"],
                str(weight["cycles"]),
                weight["oiml_class"] or "none",
                {True: "met", False: "not met", None: ""}[weight["meets_20_percent_rule"]],
                weight["class_by_permissible_error"] or "",
                weight["class_by_uncertainty"] or "",
            ]
            for weight in weights
        ],
        words=(0, 2, 3, 4, 5),
        note="Classes are those of OIML R 111-1. They describe the uncertainty, "
        "and are no statement that a weight conforms to a class.",
    )
    if weight_class := weights[0]["class_by_adjustment"]:
        ppm = 1e6 * weights[0]["adjustment_tolerance"]
        section.facts.append(("Adjustment tolerance", f"{ppm:g} ppm by OIML R 110, as in class {weight_class}"))
    return section.without_empty_columns(NOTHING)


def weighing(data: RunData) -> list[Section]:
    weights = by_weight(data["weighing_results"])
    return [_masses(weights), _weight_classes(weights)]
