"""A balance's tables (EAL-G26 §6.2, §6.3)."""

from collections.abc import Callable
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from reports.numbers import (
    NOTHING,
    PROBABILITY,
    coverage_note,
    fixed,
    in_unit,
    matched,
    probability,
    significant,
    with_uncertainty,
)
from reports.results.points import by_point
from reports.section import Chart, Row, RunData, Section
from reports.verdicts import verdict_text

MM2 = 1e-6
STANDARD_GRAVITY = 9.80665


class Parameter(NamedTuple):
    """The columns of `cross_float_results` that belong to one fitted parameter."""

    value: str
    uncertainty: str
    type_a: str
    coverage_factor: str


AREA = Parameter("a0_m2", "a0_uncertainty_m2", "a0_type_a_m2", "a0_coverage_factor")
DISTORTION = Parameter("lambda_per_pa", "lambda_uncertainty_per_pa", "lambda_type_a_per_pa", "lambda_coverage_factor")
SECOND_DISTORTION = Parameter(
    "lambda2_per_pa2", "lambda2_uncertainty_per_pa2", "lambda2_type_a_per_pa2", "lambda2_coverage_factor"
)
TARE = Parameter("tare_pa", "tare_uncertainty_pa", "tare_type_a_pa", "tare_coverage_factor")
PARAMETERS = (AREA, DISTORTION, SECOND_DISTORTION, TARE)


def _parameter_facts(data: RunData, result: Row) -> list[tuple[str, str]]:
    facts = []
    for label, parameter, unit, size in (
        ("Effective area A₀", AREA, "mm²", MM2),
        ("Distortion coefficient λ", DISTORTION, "/MPa", 1e-6),
        ("Second-order coefficient λ′", SECOND_DISTORTION, "/MPa²", 1e-12),
        ("Tare, at standard gravity", TARE, data.unit, data.size),
    ):
        if result[parameter.value] is None:
            continue
        value = with_uncertainty(result[parameter.value] / size, in_unit(result[parameter.uncertainty], size), unit)
        type_a = in_unit(result[parameter.type_a], size)
        origin = "held fixed" if type_a is None else f"type A standard uncertainty {significant(type_a)} {unit}"
        facts.append((label, f"{value}{coverage_note(result[parameter.coverage_factor])}; {origin}"))
    if in_vacuum := result["a0_absolute_uncertainty_m2"]:
        facts.append(("A₀ in absolute mode", with_uncertainty(result["a0_m2"] / MM2, in_vacuum / MM2, "mm²")))
    return facts


def _temperature_facts(row: Row) -> list[tuple[str, str]]:
    return [
        ("Reference temperature", f"{row['reference_temperature_c']:g} °C"),
        ("Thermal expansion of the area", f"{significant(row['thermal_expansion_per_k'], 3)} /K"),
    ]


def _scatter_facts(data: RunData, row: Row) -> list[tuple[str, str]]:
    facts = []
    if row["repeatability_relative"] is not None:
        terms = {data.unit: row["repeatability_constant_pa"] / data.size, "p": row["repeatability_relative"]}
        envelope = " + ".join(f"{significant(size)} {unit}" for unit, size in terms.items() if size) or "0"
        facts.append(("Repeatability as a + b p", f"{envelope} (envelope of the standard deviations)"))
    if row["rotation_effect"] is not None:
        facts.append(("Clockwise minus anticlockwise", f"{significant(1e6 * row['rotation_effect'], signed=True)} ppm"))
    return facts


def _area_charts(data: RunData, points: list[Row]) -> list[Chart]:
    areas, residuals = [], []
    for point in points:
        place = {"x": point["reference_pressure_pa"] / data.size, "series": f"series {point['series']}"}
        areas.append(place | {"y": point["effective_area_m2"] / MM2, "fit": point["fitted_area_m2"] / MM2})
        residuals.append(place | {"y": 1e6 * point["residual_pa"] / point["reference_pressure_pa"]})
    x = f"Reference pressure [{data.unit}]"
    return [Chart("area", x, "Effective area [mm²]", areas), Chart("residuals", x, "Residual [ppm]", residuals)]


def _fit(data: RunData, result: Row, points: list[Row]) -> Section:
    low = significant(result["min_pressure_pa"] / data.size, 3)
    high = significant(result["max_pressure_pa"] / data.size, 3)
    repeatability_ppm = significant(1e6 * result["relative_repeatability"])
    facts = [
        *_parameter_facts(data, result),
        ("Model", f"{result['area_model']}, from {result['points']} equilibria between {low} and {high} {data.unit}"),
        *_temperature_facts(result),
        ("Repeatability", f"{repeatability_ppm} ppm (standard deviation, at its largest)"),
        *_scatter_facts(data, result),
    ]
    return Section("Result", facts, charts=_area_charts(data, points))


def _areas_at_each_pressure(data: RunData, show_area: Callable[..., str], show: Callable[..., str]) -> Section:
    section = Section(
        "Effective area at each pressure",
        headings=[
            f"Reference pressure [{data.unit}]",
            "n",
            "Mean area [mm²]",
            "s [mm²]",
            "s of the mean [mm²]",
            f"Mean residual [{data.unit}]",
            f"s of residuals [{data.unit}]",
        ],
        rows=[
            [
                show(row["reference_pressure_pa"]),
                str(row["points"]),
                show_area(row["mean_area_m2"]),
                show_area(row["area_standard_deviation_m2"]),
                show_area(row["mean_area_type_a_m2"]),
                show(row["mean_residual_pa"], signed=True),
                show(row["residual_standard_deviation_pa"]),
            ]
            for row in sorted(data["cross_float_pressures"], key=itemgetter("nominal_pressure_pa"))
        ],
        note="s is the experimental standard deviation.",
    )
    return section.without_empty_columns(NOTHING)


def _equilibria(data: RunData, points: list[Row], show_area: Callable[..., str], show: Callable[..., str]) -> Section:
    section = Section(
        "Equilibria",
        headings=[
            "Series",
            "Load",
            "True mass [kg]",
            "Temperature [°C]",
            f"Reference pressure [{data.unit}]",
            "Effective area [mm²]",
            f"Measured pressure [{data.unit}]",
            f"Residual [{data.unit}]",
            "Remark",
        ],
        rows=[
            [
                str(point["series"]),
                point["load"] or "",
                fixed(point["mass_kg"], 6),
                fixed(point["piston_temperature_c"], 2),
                show(point["reference_pressure_pa"]),
                show_area(point["effective_area_m2"]),
                show(point["measured_pressure_pa"]),
                show(point["residual_pa"], signed=True),
                "outlier" if point["outlier"] else "",
            ]
            for point in points
        ],
        words=(1, 8),
        note="The residual is the pressure by the fitted area minus the reference pressure.",
    )
    return section.without_empty_columns(NOTHING)


def _method_b(data: RunData) -> list[Section]:
    result = data["cross_float_results"][0]
    points = sorted(data["cross_float_points"], key=itemgetter("nominal_pressure_pa", "series"))
    # Single values carry one digit more than A0, so that their scatter shows.
    show_area = matched(result["a0_uncertainty_m2"] / 10, MM2)
    relative_uncertainty = result["a0_uncertainty_m2"] / result["a0_m2"]
    show_pressure = matched(relative_uncertainty * result["min_pressure_pa"], data.size)
    return [
        _fit(data, result, points),
        _areas_at_each_pressure(data, show_area, show_pressure),
        _equilibria(data, points, show_area, show_pressure),
    ]


def _generated_row(data: RunData, point: Row) -> list[str]:
    show = matched(point["uncertainty_pa"], data.size)
    show_percent = matched(point["uncertainty_pa"] / point["reference_pressure_pa"], 0.01)
    return [
        point["load"] or "not stated",
        fixed(point["indicated_pressure_pa"] / data.size, None),
        show(point["reference_pressure_pa"]),
        show(point["standard_deviation_pa"]),
        show(point["deviation_pa"], signed=True),
        show_percent(point["relative_deviation"], signed=True),
        show(point["uncertainty_pa"]),
        show(point["permissible_error_pa"]),
        verdict_text(point["conformity"]),
        probability(point),
    ]


def _difference_chart(data: RunData, points: list[Row]) -> Chart:
    marks = []
    for point in points:
        mark = {
            "x": point["indicated_pressure_pa"] / data.size,
            "y": point["deviation_pa"] / data.size,
            "u": point["uncertainty_pa"] / data.size,
        }
        if point["conformity"]:
            mark["limit"] = point["permissible_error_pa"] / data.size
        marks.append(mark)
    return Chart("differences", f"Indicated pressure [{data.unit}]", f"Difference [{data.unit}]", marks)


def _generated_pressures(data: RunData, points: list[Row]) -> Section:
    first = points[0]
    gravity = first["gravity_m_s2"] or STANDARD_GRAVITY
    which_gravity = "standard" if gravity == STANDARD_GRAVITY else "as the customer asked"
    section = Section(
        f"Generated pressures, {first['piston_range']}" if first["piston_range"] else "Generated pressures",
        facts=[
            ("Gravity", f"{gravity:.7g} m/s², {which_gravity}"),
            *_temperature_facts(first),
            *_scatter_facts(data, first),
        ],
        headings=[
            "Load",
            f"Indicated pressure [{data.unit}]",
            f"Mean reference pressure [{data.unit}]",
            f"Standard deviation [{data.unit}]",
            f"Difference [{data.unit}]",
            "Relative difference [%]",
            f"U [{data.unit}]",
            f"Permissible error [{data.unit}]",
            "Conformity",
            PROBABILITY,
        ],
        rows=[_generated_row(data, point) for point in points],
        words=(0, 8),
        charts=[_difference_chart(data, points)],
    )
    return section.without_empty_columns(NOTHING)


def _method_a(data: RunData) -> list[Section]:
    ranges = groupby(by_point(data["generated_pressure_points"]), itemgetter("piston_range"))
    return [_generated_pressures(data, list(points)) for _, points in ranges]


def sections(data: RunData) -> list[Section]:
    return _method_b(data) if data["cross_float_results"] else _method_a(data)
