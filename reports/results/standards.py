"""The tables of pressure runs, comparisons, dividers and weighings."""

from operator import itemgetter

from reports.numbers import NOTHING, decimals_of, fixed, matched, significant, with_uncertainty
from reports.section import Chart, RunData, Section

_BY_POINT = itemgetter("point")
GRAM = 1e-3


def pressure(data: RunData) -> list[Section]:
    rows = []
    for each in sorted(data["pressure_points"], key=_BY_POINT):
        show = matched(each["uncertainty_pa"], data.size)
        loaded = [each["load"] or "", fixed(each["mass_kg"], 6), fixed(each["piston_temperature_c"], 2)]
        rows.append(
            [*loaded, show(each["head_pa"] or None, True), show(each["pressure_pa"]), show(each["uncertainty_pa"])]
        )
    headings = [
        "Load",
        "Mass [kg]",
        "Temperature [°C]",
        *(f"{name} [{data.unit}]" for name in ("Head", "Pressure", "U")),
    ]
    first, facts = data["pressure_points"][0], []
    facts.append(("Gravity", f"{first['gravity_m_s2']:.6f} m/s²"))
    if densities := sorted(
        {f"{each['air_density_kg_m3']:.4f}" for each in data["pressure_points"] if each["air_density_kg_m3"]}
    ):
        facts.append(("Air density", " to ".join(dict.fromkeys((densities[0], densities[-1]))) + " kg/m³"))
    for envelope in data["pressure_results"]:
        terms = {" Pa": "envelope_constant_pa", " p": "envelope_relative", " p²/Pa": "envelope_quadratic_per_pa"}
        facts.append(
            (
                "Envelope of U",
                " + ".join(significant(envelope[name]) + unit for unit, name in terms.items() if envelope[name]),
            )
        )
    return [Section("Generated pressures", facts, headings, rows, (0,)).without_empty_columns(NOTHING)]


def comparison(data: RunData) -> list[Section]:
    points, size, rows = sorted(data["comparison_points"], key=_BY_POINT), data.size, []
    for each in points:
        show = matched(each["uncertainty_pa"], size)
        pressures = [show(each["reference_pressure_pa"]), show(each["pressure_pa"]), show(each["difference_pa"], True)]
        rows.append([*pressures, show(each["uncertainty_pa"]), fixed(each["normalized_error"], 2, signed=True)])
    headings = [f"{name} [{data.unit}]" for name in ("Reference pressure", "Instrument", "Difference", "U")]
    worst = max(abs(each["normalized_error"]) for each in points)
    curve = [
        {
            "x": each["reference_pressure_pa"] / size,
            "y": each["difference_pa"] / size,
            "u": each["uncertainty_pa"] / size,
        }
        for each in points
    ]
    verdict = ("Agreement", f"the standards {'disagree' if worst > 1 else 'agree'}: the largest En is {worst:.2f}")
    return [
        Section(
            "Comparison",
            [verdict],
            [*headings, "En"],
            rows,
            charts=[Chart("differences", headings[0], headings[2], curve)],
        )
    ]


def divider(data: RunData) -> list[Section]:
    result = data["divider_results"][0]
    facts = [("Dividing ratio", with_uncertainty(result["dividing_ratio"], result["dividing_ratio_uncertainty"]))]
    facts.append(("Type A standard uncertainty", significant(result["dividing_ratio_type_a"])))
    facts += [("Mode", result["mode"])] if result["mode"] else []
    if result["slope_per_pa"] is not None:
        slope = (result[name] * data.size for name in ("slope_per_pa", "slope_uncertainty_per_pa"))
        facts.append(("Change with pressure", with_uncertainty(next(slope), next(slope), f"/{data.unit}")))
    ratio, x = matched(result["dividing_ratio_uncertainty"]), f"Gas pressure [{data.unit}]"
    ratios = [
        {"x": each["gas_pressure_pa"] / data.size, "y": each["dividing_ratio"], "fit": result["dividing_ratio"]}
        | {"series": "measured"}
        for each in sorted(data["divider_points"], key=itemgetter("gas_pressure_pa"))
    ]
    rows = [
        [
            *(significant(each[name] / data.size, 7) for name in ("gas_pressure_pa", "hydraulic_change_pa")),
            ratio(each["dividing_ratio"]),
        ]
        for each in sorted(data["divider_points"], key=_BY_POINT)
    ]
    headings = [x, f"Hydraulic change [{data.unit}]", "Ratio"]
    return [Section("Result", facts, headings, rows, charts=[Chart("area", x, "Dividing ratio", ratios)])]


def weighing(data: RunData) -> list[Section]:
    weights = sorted(data["weighing_results"], key=lambda each: (len(each["weight"]), each["weight"]))
    masses, classes = [], []
    for each in weights:
        conventional, true = matched(each["uncertainty_kg"], GRAM), matched(each["true_mass_uncertainty_kg"], GRAM)
        spread = each["density_uncertainty_kg_m3"]
        masses.append(
            [
                *(each["weight"], conventional(each["conventional_mass_kg"]), conventional(each["uncertainty_kg"])),
                fixed(each["coverage_factor"], 2),
                *(true(each["true_mass_kg"]), true(each["true_mass_uncertainty_kg"])),
                fixed(each["true_mass_coverage_factor"], 2),
                *(fixed(each["density_kg_m3"], decimals_of(spread) or 0), fixed(spread, decimals_of(spread))),
            ]
        )
        rule = {True: "met", False: "not met", None: ""}[each["meets_20_percent_rule"]]
        named = (each[name] or "" for name in ("class_by_permissible_error", "class_by_uncertainty"))
        classes.append([each["weight"], str(each["cycles"]), each["oiml_class"] or "none", rule, *named])
    headings = ["Weight", "Conventional mass [g]", "U [g]", "k", "True mass [g]", "U [g]", "k"]
    headings += ["Density [kg/m³]", "U [kg/m³]"]
    adjusted = [
        ("Adjustment tolerance", f"{1e6 * each['adjustment_tolerance']:g} ppm by OIML R 110, as in class {grade}")
        for each in weights[:1]
        if (grade := each["class_by_adjustment"])
    ]
    judged = [
        "Weight",
        "Cycles",
        "Finest class that U serves",
        "20 % rule",
        "Class needed, by permissible error",
        "Class needed, by uncertainty",
    ]
    note = (
        "Classes are those of OIML R 111-1. They describe the uncertainty, "
        "and are no statement that a weight conforms to a class."
    )
    return [
        Section("Masses", [], headings, masses, (0,)).without_empty_columns(NOTHING),
        Section(
            "Uncertainty against the weight classes", adjusted, judged, classes, (0, 2, 3, 4, 5), note=note
        ).without_empty_columns(NOTHING),
    ]
