"""A balance's tables (EAL-G26 §6.2, §6.3)."""

from itertools import groupby
from operator import itemgetter

from reports.numbers import (
    NOTHING,
    PROBABILITY,
    coverage_note,
    fixed,
    matched,
    probability,
    significant,
    with_uncertainty,
)
from reports.section import Chart, Row, RunData, Section

MM2 = 1e-6
STANDARD_GRAVITY = 9.80665


def _parameters(data: RunData, result: Row) -> list[tuple[str, str]]:
    facts = []
    for label, name, suffix, size, unit in (
        ("Effective area A₀", "a0", "_m2", MM2, "mm²"),
        ("Distortion coefficient λ", "lambda", "_per_pa", 1e-6, "/MPa"),
        ("Second-order coefficient λ′", "lambda2", "_per_pa2", 1e-12, "/MPa²"),
        ("Tare, at standard gravity", "tare", "_pa", data.size, data.unit),
    ):
        value, uncertainty, type_a = (
            each and each / size for each in (result[name + part + suffix] for part in ("", "_uncertainty", "_type_a"))
        )
        if value is not None:
            origin = "held fixed" if type_a is None else f"type A standard uncertainty {significant(type_a)} {unit}"
            factor = coverage_note(result[f"{name}_coverage_factor"])
            facts.append((label, f"{with_uncertainty(value, uncertainty, unit)}{factor}; {origin}"))
    if in_vacuum := result["a0_absolute_uncertainty_m2"]:
        facts.append(("A₀ in absolute mode", with_uncertainty(result["a0_m2"] / MM2, in_vacuum / MM2, "mm²")))
    return facts


def _reference_conditions(row: Row) -> list[tuple[str, str]]:
    return [
        ("Reference temperature", f"{row['reference_temperature_c']:g} °C"),
        ("Thermal expansion of the area", f"{significant(row['thermal_expansion_per_k'], 3)} /K"),
    ]


def _scatter(data: RunData, row: Row) -> list[tuple[str, str]]:
    facts = []
    if row["repeatability_relative"] is not None:
        terms = ((row["repeatability_constant_pa"] / data.size, f" {data.unit}"), (row["repeatability_relative"], " p"))
        envelope = " + ".join(significant(size) + unit for size, unit in terms if size) or "0"
        facts.append(("Repeatability as a + b p", f"{envelope} (envelope of the standard deviations)"))
    if row["rotation_effect"] is not None:
        facts.append(("Clockwise minus anticlockwise", f"{significant(1e6 * row['rotation_effect'], signed=True)} ppm"))
    return facts


def _method_b(data: RunData) -> list[Section]:
    result, unit, size = data["cross_float_results"][0], data.unit, data.size
    points = sorted(data["cross_float_points"], key=lambda each: (each["nominal_pressure_pa"], each["series"]))
    relative = result["a0_uncertainty_m2"] / result["a0_m2"]
    low, high = (significant(result[end] / size, 3) for end in ("min_pressure_pa", "max_pressure_pa"))
    facts = [
        *_parameters(data, result),
        ("Model", f"{result['area_model']}, from {result['points']} equilibria between {low} and {high} {unit}"),
    ]
    facts += [
        *_reference_conditions(result),
        (
            "Repeatability",
            f"{significant(1e6 * result['relative_repeatability'])} ppm (standard deviation, at its largest)",
        ),
        *_scatter(data, result),
    ]
    located = [{"x": each["reference_pressure_pa"] / size, "series": f"series {each['series']}"} for each in points]
    areas = [
        place | {"y": each["effective_area_m2"] / MM2, "fit": each["fitted_area_m2"] / MM2}
        for place, each in zip(located, points, strict=True)
    ]
    residuals = [
        place | {"y": 1e6 * each["residual_pa"] / each["reference_pressure_pa"]}
        for place, each in zip(located, points, strict=True)
    ]
    x = f"Reference pressure [{unit}]"
    charts = [Chart("area", x, "Effective area [mm²]", areas), Chart("residuals", x, "Residual [ppm]", residuals)]

    # Single values carry one digit more than A0, so that their scatter shows.
    area, pressure = matched(result["a0_uncertainty_m2"] / 10, MM2), matched(relative * result["min_pressure_pa"], size)
    per_pressure = [
        [
            *(pressure(each["reference_pressure_pa"]), str(each["points"])),
            *(area(each[name]) for name in ("mean_area_m2", "area_standard_deviation_m2", "mean_area_type_a_m2")),
            *(pressure(each["mean_residual_pa"], True), pressure(each["residual_standard_deviation_pa"])),
        ]
        for each in sorted(data["cross_float_pressures"], key=lambda each: each["nominal_pressure_pa"])
    ]
    equilibria = [
        [
            *(
                str(each["series"]),
                each["load"] or "",
                fixed(each["mass_kg"], 6),
                fixed(each["piston_temperature_c"], 2),
            ),
            *(
                pressure(each["reference_pressure_pa"]),
                area(each["effective_area_m2"]),
                pressure(each["measured_pressure_pa"]),
            ),
            *(pressure(each["residual_pa"], True), "outlier" * each["outlier"]),
        ]
        for each in points
    ]
    means = [
        x,
        "n",
        "Mean area [mm²]",
        "s [mm²]",
        "s of the mean [mm²]",
        f"Mean residual [{unit}]",
        f"s of residuals [{unit}]",
    ]
    single = [
        "Series",
        "Load",
        "True mass [kg]",
        "Temperature [°C]",
        x,
        "Effective area [mm²]",
        f"Measured pressure [{unit}]",
        f"Residual [{unit}]",
        "Remark",
    ]
    return [
        Section("Result", facts, charts=charts),
        Section(
            "Effective area at each pressure", [], means, per_pressure, note="s is the experimental standard deviation."
        ).without_empty_columns(NOTHING),
        Section(
            "Equilibria",
            [],
            single,
            equilibria,
            (1, 8),
            note="The residual is the pressure by the fitted area minus the reference pressure.",
        ).without_empty_columns(NOTHING),
    ]


def _generated(data: RunData, points: list[Row]) -> Section:
    unit, size = data.unit, data.size
    rows = []
    for each in points:
        show = matched(each["uncertainty_pa"], size)
        percent = matched(each["uncertainty_pa"] / each["reference_pressure_pa"], 0.01)
        rows.append(
            [
                *(
                    each["load"] or "not stated",
                    fixed(each["indicated_pressure_pa"] / size, None),
                    show(each["reference_pressure_pa"]),
                ),
                *(
                    show(each["standard_deviation_pa"]),
                    show(each["deviation_pa"], True),
                    percent(each["relative_deviation"], True),
                    show(each["uncertainty_pa"]),
                ),
                *(show(each["permissible_error_pa"]), each["conformity"] or "", probability(each)),
            ]
        )
    headings = [
        "Load",
        *(
            f"{name} [{unit}]"
            for name in ("Indicated pressure", "Mean reference pressure", "Standard deviation", "Difference")
        ),
    ]
    curve = [
        {
            "x": each["indicated_pressure_pa"] / size,
            "y": each["deviation_pa"] / size,
            "u": each["uncertainty_pa"] / size,
            **({"limit": each["permissible_error_pa"] / size} if each["conformity"] else {}),
        }
        for each in points
    ]
    first, gravity = points[0], points[0]["gravity_m_s2"] or STANDARD_GRAVITY
    whose = "standard" if gravity == STANDARD_GRAVITY else "as the customer asked"
    judged = [f"Permissible error [{unit}]", "Conformity", PROBABILITY]
    section = Section(
        "Generated pressures" + (f", {first['piston_range']}" if first["piston_range"] else ""),
        [("Gravity", f"{gravity:.7g} m/s², {whose}"), *_reference_conditions(first), *_scatter(data, first)],
        [*headings, "Relative difference [%]", f"U [{unit}]", *judged],
        rows,
        (0, 8),
        [Chart("differences", f"Indicated pressure [{unit}]", f"Difference [{unit}]", curve)],
    )
    return section.without_empty_columns(NOTHING)


def _method_a(data: RunData) -> list[Section]:
    points = sorted(data["generated_pressure_points"], key=itemgetter("point"))
    return [_generated(data, list(own)) for _, own in groupby(points, itemgetter("piston_range"))]


def sections(data: RunData) -> list[Section]:
    return _method_b(data) if data["cross_float_results"] else _method_a(data)
