"""A balance's tables (EAL-G26 §6.2, §6.3)."""

from collections.abc import Callable
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from reports.language import number, phrase, term
from reports.numbers import (
    NOTHING,
    PROBABILITY,
    coverage_note,
    fixed,
    in_unit,
    matched,
    not_rounded_below,
    probability,
    significant,
    with_uncertainty,
)
from reports.results import marks
from reports.results.points import by_point
from reports.section import Chart, Row, RunData, Section
from reports.verdicts import verdict_of_rows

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
        (phrase("Effective area A₀"), AREA, "mm²", MM2),
        (phrase("Distortion coefficient λ"), DISTORTION, "/MPa", 1e-6),
        (phrase("Second-order coefficient λ′"), SECOND_DISTORTION, "/MPa²", 1e-12),
        (phrase("Tare, at standard gravity"), TARE, data.unit, data.size),
    ):
        if result[parameter.value] is None:
            continue
        uncertainty = result[parameter.uncertainty]
        if parameter is AREA:
            uncertainty = not_rounded_below(uncertainty, result["cmc_m2"], size)
        text = with_uncertainty(result[parameter.value] / size, in_unit(uncertainty, size), unit)
        text += coverage_note(result[parameter.coverage_factor])
        if result[parameter.type_a] is None:
            text += f"; {phrase('held fixed')}"
        if parameter is AREA and (floor := marks.floor_note(result)):
            text += f". {floor}"
        facts.append((label, text))
    if in_vacuum := result["a0_absolute_uncertainty_m2"]:
        facts.append((phrase("A₀ in absolute mode"), with_uncertainty(result["a0_m2"] / MM2, in_vacuum / MM2, "mm²")))
    return facts


def _temperature_facts(row: Row) -> list[tuple[str, str]]:
    return [
        (phrase("Reference temperature"), f"{number(row['reference_temperature_c'], 'g')} °C"),
        (phrase("Thermal expansion of the area"), f"{significant(row['thermal_expansion_per_k'], 3)} /K"),
    ]


def _scatter_facts(data: RunData, row: Row) -> list[tuple[str, str]]:
    facts = []
    if row["repeatability_relative"] is not None:
        terms = {data.unit: row["repeatability_constant_pa"] / data.size, "p": row["repeatability_relative"]}
        envelope = " + ".join(f"{significant(size)} {unit}" for unit, size in terms.items() if size) or "0"
        facts.append(
            (
                phrase("Repeatability as a + b p"),
                phrase("{terms} (envelope of the standard deviations)", terms=envelope),
            )
        )
    if row["rotation_effect"] is not None:
        facts.append(
            (phrase("Clockwise minus anticlockwise"), f"{significant(1e6 * row['rotation_effect'], signed=True)} ppm")
        )
    return facts


def _area_charts(data: RunData, points: list[Row]) -> list[Chart]:
    areas, residuals = [], []
    for point in points:
        place = {
            "x": point["reference_pressure_pa"] / data.size,
            "series": phrase("series {series}", series=point["series"]),
        }
        areas.append(place | {"y": point["effective_area_m2"] / MM2, "fit": point["fitted_area_m2"] / MM2})
        residuals.append(place | {"y": 1e6 * point["residual_pa"] / point["reference_pressure_pa"]})
    x = f"{phrase('Reference pressure')} [{data.unit}]"
    return [
        Chart("area", x, phrase("Effective area [mm²]"), areas),
        Chart("residuals", x, phrase("Residual [ppm]"), residuals),
    ]


def _fit(data: RunData, result: Row, points: list[Row]) -> Section:
    low = significant(result["min_pressure_pa"] / data.size, 3)
    high = significant(result["max_pressure_pa"] / data.size, 3)
    repeatability_ppm = significant(1e6 * result["relative_repeatability"])
    model = phrase(
        "{model}, from {count} equilibria between {low} and {high}",
        model=term(result["area_model"]),
        count=result["points"],
        low=low,
        high=f"{high} {data.unit}",
    )
    facts = [
        *_parameter_facts(data, result),
        (phrase("Model"), model),
        *_temperature_facts(result),
        (phrase("Repeatability"), phrase("{ppm} ppm (standard deviation, at its largest)", ppm=repeatability_ppm)),
        *_scatter_facts(data, result),
    ]
    return Section(phrase("Result"), facts, charts=_area_charts(data, points))


def _areas_at_each_pressure(data: RunData, show_area: Callable[..., str], show: Callable[..., str]) -> Section:
    section = Section(
        phrase("Effective area at each pressure"),
        headings=[
            f"{phrase('Reference pressure')} [{data.unit}]",
            "n",
            phrase("Mean area [mm²]"),
            "s [mm²]",
            phrase("s of the mean [mm²]"),
            f"{phrase('Mean residual')} [{data.unit}]",
            f"{phrase('s of residuals')} [{data.unit}]",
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
        note=phrase("s is the experimental standard deviation."),
    )
    return section.without_empty_columns(NOTHING)


def _area_uncertainty(point: Row) -> str:
    if (uncertainty := point["area_uncertainty_m2"]) is None:
        return NOTHING
    if point["uncertainty_from"] == "CMC":
        uncertainty = not_rounded_below(uncertainty, uncertainty, MM2)
    return matched(uncertainty, MM2)(uncertainty)


def _equilibria(data: RunData, points: list[Row], show_area: Callable[..., str], show: Callable[..., str]) -> Section:
    section = Section(
        phrase("Equilibria"),
        headings=[
            phrase("Series"),
            phrase("Load"),
            phrase("True mass [kg]"),
            phrase("Temperature [°C]"),
            f"{phrase('Reference pressure')} [{data.unit}]",
            phrase("Effective area [mm²]"),
            "U [mm²]",
            f"{phrase('Measured pressure')} [{data.unit}]",
            f"{phrase('Residual')} [{data.unit}]",
            phrase("Note"),
        ],
        rows=[
            [
                str(point["series"]),
                point["load"] or "",
                fixed(point["mass_kg"], 6),
                fixed(point["piston_temperature_c"], 2),
                show(point["reference_pressure_pa"]),
                show_area(point["effective_area_m2"]),
                _area_uncertainty(point),
                show(point["measured_pressure_pa"]),
                show(point["residual_pa"], signed=True),
                f"{marks.letters(point)} {phrase('outlier') if point['outlier'] else ''}".strip(),
            ]
            for point in points
        ],
        words=(1, 9),
        note=marks.with_legend(
            phrase("The residual is the pressure by the fitted area minus the reference pressure."), points
        ),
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
    uncertainty = marks.printed_uncertainty(point, data)
    show = matched(uncertainty, data.size)
    show_percent = matched(point["uncertainty_pa"] / point["reference_pressure_pa"], 0.01)
    return [
        point["load"] or phrase("not stated"),
        fixed(point["indicated_pressure_pa"] / data.size, None),
        show(point["reference_pressure_pa"]),
        show(point["standard_deviation_pa"]),
        show(point["deviation_pa"], signed=True),
        show_percent(point["relative_deviation"], signed=True),
        show(uncertainty),
        show(point["permissible_error_pa"]),
        verdict_of_rows(point),
        marks.letters(point),
        probability(point),
    ]


def _difference_chart(data: RunData, points: list[Row]) -> Chart:
    rows = []
    for point in points:
        mark = {
            "x": point["indicated_pressure_pa"] / data.size,
            "y": point["deviation_pa"] / data.size,
            "u": point["uncertainty_pa"] / data.size,
        }
        if point["conformity"]:
            mark["limit"] = point["permissible_error_pa"] / data.size
        rows.append(mark)
    return Chart(
        "differences", f"{phrase('Indicated pressure')} [{data.unit}]", f"{phrase('Difference')} [{data.unit}]", rows
    )


def gravity_text(point: Row) -> str:
    """Names the gravity that Method A's pressures are stated at."""
    gravity = point["gravity_m_s2"] or STANDARD_GRAVITY
    if gravity == STANDARD_GRAVITY:
        return phrase("standard gravity, g₀ = {gravity:.7g} m/s²", gravity=gravity)
    return phrase("the customer's gravity, g₀ = {gravity:.7g} m/s²", gravity=gravity)


def _generated_pressures(data: RunData, points: list[Row]) -> Section:
    first = points[0]
    title = phrase("Generated pressures")
    section = Section(
        f"{title}, {first['piston_range']}" if first["piston_range"] else title,
        facts=[
            (phrase("Gravity"), gravity_text(first)),
            *_temperature_facts(first),
            *_scatter_facts(data, first),
        ],
        headings=[
            phrase("Load"),
            f"{phrase('Indicated pressure')} [{data.unit}]",
            f"{phrase('Mean reference pressure')} [{data.unit}]",
            f"{phrase('Standard deviation')} [{data.unit}]",
            f"{phrase('Difference')} [{data.unit}]",
            phrase("Relative difference [%]"),
            f"U [{data.unit}]",
            f"{phrase('Permissible error')} [{data.unit}]",
            phrase("Conformity"),
            phrase("Note"),
            phrase(PROBABILITY),
        ],
        rows=[_generated_row(data, point) for point in points],
        words=(0, 8, 9),
        note=marks.with_legend("", points),
        charts=[_difference_chart(data, points)],
    )
    return section.without_empty_columns(NOTHING)


def _method_a(data: RunData) -> list[Section]:
    ranges = groupby(by_point(data["generated_pressure_points"]), itemgetter("piston_range"))
    return [_generated_pressures(data, list(points)) for _, points in ranges]


def sections(data: RunData) -> list[Section]:
    return _method_b(data) if data["cross_float_results"] else _method_a(data)
