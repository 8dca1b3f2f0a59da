"""The tables of pressure runs, comparisons, dividers and weighings."""

from operator import itemgetter

from reports.language import phrase, term
from reports.numbers import (
    NOTHING,
    decimals_of,
    fixed,
    in_unit,
    matched,
    not_rounded_below,
    range_text,
    significant,
    with_uncertainty,
)
from reports.results import marks
from reports.results.points import by_point, by_weight
from reports.section import Chart, Row, RunData, Section
from reports.verdicts import verdict_of_rows

GRAM, CM3, PPM = 1e-3, 1e-6, 1e-6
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
                marks.letters(point),
            ]
        )
    headings = ["Load", "Mass [kg]", "Temperature [°C]"]
    headings += [f"{name} [{data.unit}]" for name in ("Head", "Pressure", "U")]
    section = Section("Generated pressures", _pressure_facts(data), [*headings, "Note"], rows, words=(0, 6))
    section.note = marks.with_legend("", data["pressure_points"])
    return [section.without_empty_columns(NOTHING)]


def comparison(data: RunData) -> list[Section]:
    points = by_point(data["comparison_points"])
    rows, chart_rows = [], []
    for point in points:
        show = matched(point["uncertainty_pa"], data.size)
        rows.append(
            [
                show(point["reference_pressure_pa"]),
                show(point["pressure_pa"]),
                show(point["difference_pa"], signed=True),
                show(point["uncertainty_pa"]),
                fixed(point["normalized_error"], 2, signed=True),
                marks.letters(point),
            ]
        )
        chart_rows.append(
            {
                "x": point["reference_pressure_pa"] / data.size,
                "y": point["difference_pa"] / data.size,
                "u": point["uncertainty_pa"] / data.size,
            }
        )
    largest_en = max(abs(point["normalized_error"]) for point in points)
    if largest_en > 1:
        agreement = phrase("the standards disagree: the largest En is {en:.2f}", en=largest_en)
    else:
        agreement = phrase("the standards agree: the largest En is {en:.2f}", en=largest_en)
    reference, difference = f"{phrase('Reference pressure')} [{data.unit}]", f"{phrase('Difference')} [{data.unit}]"
    section = Section(
        phrase("Comparison"),
        facts=[(phrase("Agreement"), agreement)],
        headings=[
            reference,
            f"{phrase('Instrument')} [{data.unit}]",
            difference,
            f"U [{data.unit}]",
            "En",
            phrase("Note"),
        ],
        words=(5,),
        note=marks.with_legend("", points),
        rows=rows,
        charts=[Chart("differences", reference, difference, chart_rows)],
    )
    return [section.without_empty_columns("")]


def _divider_facts(data: RunData, result: Row) -> list[tuple[str, str]]:
    uncertainty = result["dividing_ratio_uncertainty"]
    if floor := marks.floor_note(result):
        uncertainty = not_rounded_below(uncertainty, uncertainty)
    ratio = with_uncertainty(result["dividing_ratio"], uncertainty)
    facts = [
        (phrase("Dividing ratio"), f"{ratio}. {floor}" if floor else ratio),
        (phrase("Type A standard uncertainty"), significant(result["dividing_ratio_type_a"])),
    ]
    if result["mode"]:
        facts.append((phrase("Mode"), term(result["mode"])))
    if result["slope_per_pa"] is not None:
        slope = result["slope_per_pa"] * data.size
        uncertainty = result["slope_uncertainty_per_pa"] * data.size
        facts.append((phrase("Change with pressure"), with_uncertainty(slope, uncertainty, f"/{data.unit}")))
    return facts


def divider(data: RunData) -> list[Section]:
    result = data["divider_results"][0]
    show_ratio = matched(result["dividing_ratio_uncertainty"])
    rows = [
        [
            significant(point["gas_pressure_pa"] / data.size, 7),
            significant(point["hydraulic_change_pa"] / data.size, 7),
            show_ratio(point["dividing_ratio"]),
            marks.letters(point),
        ]
        for point in by_point(data["divider_points"])
    ]
    chart_rows = [
        {
            "x": point["gas_pressure_pa"] / data.size,
            "y": point["dividing_ratio"],
            "fit": result["dividing_ratio"],
            "series": phrase("measured"),
        }
        for point in sorted(data["divider_points"], key=itemgetter("gas_pressure_pa"))
    ]
    gas_pressure = f"{phrase('Gas pressure')} [{data.unit}]"
    section = Section(
        phrase("Result"),
        facts=_divider_facts(data, result),
        headings=[gas_pressure, f"{phrase('Hydraulic change')} [{data.unit}]", phrase("Ratio"), phrase("Note")],
        words=(3,),
        note=marks.with_legend("", data["divider_points"]),
        rows=rows,
        charts=[Chart("area", gas_pressure, phrase("Dividing ratio"), chart_rows)],
    )
    return [section.without_empty_columns("")]


def _masses(weights: list[Row]) -> Section:
    rows = []
    for weight in weights:
        uncertainty = not_rounded_below(weight["uncertainty_kg"], weight["cmc_kg"], GRAM)
        true_mass_uncertainty = not_rounded_below(weight["true_mass_uncertainty_kg"], weight["cmc_kg"], GRAM)
        show_conventional, show_true = matched(uncertainty, GRAM), matched(true_mass_uncertainty, GRAM)
        density_decimals = decimals_of(weight["density_uncertainty_kg_m3"])
        rows.append(
            [
                weight["weight"],
                show_conventional(weight["conventional_mass_kg"]),
                show_conventional(uncertainty),
                fixed(weight["coverage_factor"], 2),
                show_true(weight["true_mass_kg"]),
                show_true(true_mass_uncertainty),
                fixed(weight["true_mass_coverage_factor"], 2),
                fixed(weight["density_kg_m3"], density_decimals or 0),
                fixed(weight["density_uncertainty_kg_m3"], density_decimals),
                marks.letters(weight),
            ]
        )
    headings = [phrase("Weight"), phrase("Conventional mass [g]"), "U [g]", "k", phrase("True mass [g]"), "U [g]", "k"]
    headings += [phrase("Density [kg/m³]"), "U [kg/m³]", phrase("Note")]
    section = Section(phrase("Masses"), headings=headings, rows=rows, words=(0, 9), note=marks.with_legend("", weights))
    return section.without_empty_columns(NOTHING)


def _volumes(weights: list[Row]) -> Section:
    """Lists those that were found by hydrostatic weighing (MetAs table 4)."""
    headings = [phrase("Weight"), phrase("Volume [cm³]"), "U [cm³]", phrase("Density of the liquid [kg/m³]")]
    section = Section(phrase("Volumes, by hydrostatic weighing"), headings=headings, words=(0,))
    for weight in weights:
        if liquid_density := weight["liquid_density_kg_m3"]:
            show = matched(weight["volume_uncertainty_m3"], CM3)
            volume = [show(weight["volume_m3"]), show(weight["volume_uncertainty_m3"])]
            section.rows.append([weight["weight"], *volume, fixed(liquid_density, None)])
    return section


def rule_for_weights(weights: list[Row]) -> str:
    if any("possible_shift" in weight for weight in weights):
        return phrase(
            "Each conventional mass is held against its nominal mass, within the adjustment tolerance of OIML R 110 "
            "less the possible shift. The rest of U is not taken into account."
        )
    return phrase(
        "Each conventional mass is held against its nominal mass, within the adjustment tolerance of OIML R 110. "
        "The uncertainty is not taken into account."
    )


def _against_nominal_masses(weights: list[Row]) -> Section:
    section = Section(
        phrase("Deviations from the nominal masses"),
        headings=[
            phrase("Weight"),
            phrase("Nominal mass [g]"),
            f"{phrase('Deviation')} [ppm]",
            "U [ppm]",
            f"{phrase('Adjustment tolerance')} [ppm]",
            phrase("Conformity"),
        ],
        words=(0, 5),
        note=rule_for_weights(weights),
    )
    for weight in weights:
        if nominal := weight["nominal_mass_kg"]:
            show = matched(weight["uncertainty_kg"] / nominal, PPM)
            section.rows.append(
                [
                    weight["weight"],
                    fixed(nominal / GRAM, None),
                    show(weight["relative_deviation"], signed=True),
                    show(weight["uncertainty_kg"] / nominal),
                    fixed(in_unit(weight["adjustment_tolerance"], PPM), None),
                    verdict_of_rows(weight),
                ]
            )
    return section.without_empty_columns(NOTHING)


def _weight_classes(weights: list[Row]) -> Section:
    section = Section(
        phrase("Uncertainty against the weight classes"),
        headings=[
            phrase("Weight"),
            phrase("Cycles"),
            phrase("Finest class that U serves"),
            phrase("20 % rule"),
            phrase("Class needed, by permissible error"),
            phrase("Class needed, by uncertainty"),
        ],
        rows=[
            [
                weight["weight"],
                str(weight["cycles"]),
                weight["oiml_class"] or phrase("none"),
                {True: phrase("met"), False: phrase("not met"), None: ""}[weight["meets_20_percent_rule"]],
                weight["class_by_permissible_error"] or "",
                weight["class_by_uncertainty"] or "",
            ]
            for weight in weights
        ],
        words=(0, 2, 3, 4, 5),
        note=phrase(
            "Classes are those of OIML R 111-1. They describe the uncertainty, "
            "and are no statement that a weight conforms to a class."
        ),
        is_working=True,
    )
    if weight_class := weights[0]["class_by_adjustment"]:
        ppm = 1e6 * weights[0]["adjustment_tolerance"]
        section.facts.append(
            (
                phrase("Adjustment tolerance"),
                phrase("{ppm:g} ppm by OIML R 110, as in class {name}", ppm=ppm, name=weight_class),
            )
        )
    return section.without_empty_columns(NOTHING)


def weighing(data: RunData) -> list[Section]:
    weights = by_weight(data["weighing_results"])
    parts = [_masses(weights), _volumes(weights), _against_nominal_masses(weights), _weight_classes(weights)]
    return [section for section in parts if section.rows]
