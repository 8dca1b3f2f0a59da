"""What a transducer or transmitter has besides a gauge: its characteristic, its errors as an output, and S."""

import math

from reports.language import phrase, term
from reports.numbers import NOTHING, matched, significant, with_uncertainty
from reports.results import marks
from reports.results.points import both_directions
from reports.section import Chart, Row, RunData, Section
from reports.stated import number_text
from reports.verdicts import verdict_of_rows, verdict_text

_POWERS = ("", " p", " p²", " p³", " p⁴", " p⁵")


def uncertainty_as_signal(point: Row) -> float:
    uncertainty: float = point["uncertainty_pa"] * abs(point["slope_per_pa"])
    return uncertainty


def signal_text(point: Row) -> str:
    if point["signal"] is None:
        return NOTHING
    return matched(uncertainty_as_signal(point))(point["signal"])


def _signal_per_pressure(signal_unit: str, data: RunData) -> str:
    return f"({signal_unit})/{data.unit}" if "/" in signal_unit else f"{signal_unit}/{data.unit}"


def _digits_of_coefficients(coefficients: dict[int, float], points: list[Row]) -> int:
    """The terms can cancel, as a barometer's do. With these digits their rounding stays below a tenth of U."""
    precision = 1e8
    for point in points:
        if uncertainty := uncertainty_as_signal(point):
            pressure = point["reference_pressure_pa"]
            size_of_terms = sum(abs(value * pressure**power) for power, value in coefficients.items())
            precision = max(precision, 50 * size_of_terms / uncertainty)
    return min(math.ceil(math.log10(precision)), 15)


def coefficients_of(result: Row) -> dict[int, float]:
    """Gives the characteristic's coefficients by their power of p, without those that are zero."""
    return {power: value for power in range(len(_POWERS)) if (value := result[f"characteristic_c{power}"])}


def _nominal_value(value: float, digits: int) -> str:
    """A value that is exact with fewer digits, such as 0.4 mA/bar, is not filled up with zeros."""
    is_exact = math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-11)
    return number_text(float(f"{value:.6g}")) if is_exact else significant(value, digits)


def _characteristic(data: RunData, result: Row) -> str:
    if result["characteristic"] == "square root":
        return phrase(
            "square root: the output goes from {output_range} with the root of the pressure",
            output_range=data.printed("output range"),
        )
    coefficients = coefficients_of(result)
    digits = _digits_of_coefficients(coefficients, data["manometer_points"])
    terms = []
    for power, value in coefficients.items():
        size = abs(value) * data.size**power
        is_nominal = result["characteristic"] == "nominal"
        text = _nominal_value(size, digits) if is_nominal else significant(size, digits)
        terms.append(f"{'+' if value > 0 else '−'} {text}{_POWERS[power]}")
    return phrase(
        "{characteristic}: output in {signal_unit} = {polynomial}, with p in {unit}",
        characteristic=term(result["characteristic"]),
        signal_unit=result["signal_unit"],
        polynomial=" ".join(terms).removeprefix("+ "),
        unit=data.unit,
    )


def facts(data: RunData, result: Row, means: list[Row]) -> list[tuple[str, str]]:
    signal_unit = result["signal_unit"]
    stated = [(phrase("Characteristic"), _characteristic(data, result))]
    if result["transmission_per_pa"] is not None:
        s0 = data.size * result["transmission_per_pa"]
        uncertainty = data.size * result["transmission_uncertainty_per_pa"]
        unit = _signal_per_pressure(signal_unit, data)
        stated.append((phrase("Transmission coefficient S₀"), with_uncertainty(s0, uncertainty, unit)))
    if result["zero_signal"] is not None:
        zero = min(means, key=lambda point: abs(point["reference_pressure_pa"]))
        zero_signal = with_uncertainty(result["zero_signal"], uncertainty_as_signal(zero), signal_unit)
        stated.append((phrase("Zero signal"), zero_signal))
    return stated


def _errors_row(data: RunData, point: Row) -> list[str]:
    uncertainty_pa = marks.printed_uncertainty(point, data)
    uncertainty = uncertainty_pa * abs(point["slope_per_pa"])
    show = matched(uncertainty)
    deviation, of_span = point["signal_deviation"], point["deviation_of_span"]
    return [
        matched(uncertainty_pa, data.size)(point["reference_pressure_pa"]),
        term(point["direction"]),
        show(point["signal"]),
        show(point["signal_standard_deviation"]),
        show(deviation, signed=True),
        matched(uncertainty * abs(of_span / deviation) if deviation else 1e-4, 0.01)(of_span, signed=True),
        show(uncertainty),
        show(point["signal_permissible_error"]),
        verdict_of_rows(point),
        marks.letters(point),
    ]


def errors(data: RunData, result: Row) -> Section:
    """EURAMET cg-17 table 1, in the output's unit. A result from before store format 3 has no rows."""
    points = [point for point in both_directions(data) if point["signal_deviation"] is not None]
    unit = result["signal_unit"]
    section = Section(
        phrase("Errors of the output"),
        headings=[
            f"{phrase('Reference pressure')} [{data.unit}]",
            phrase("Direction"),
            f"{phrase('Output')} [{unit}]",
            f"{phrase('Standard deviation')} [{unit}]",
            f"{phrase('Deviation')} [{unit}]",
            phrase("Deviation [% of the span]"),
            f"U [{unit}]",
            f"{phrase('Permissible error')} [{unit}]",
            phrase("Conformity"),
            phrase("Note"),
        ],
        rows=[_errors_row(data, point) for point in points],
        words=(1, 8, 9),
        note=marks.with_legend("", points),
    )
    return section.without_empty_columns(NOTHING)


def fitted_offset(points: list[Row]) -> float:
    """S and its U hold for this offset alone, which is neither the nominal one nor the zero signal."""
    top = max(points, key=lambda point: abs(point["reference_pressure_pa"]))
    offset: float = top["signal"] - top["transmission_per_pa"] * top["reference_pressure_pa"]
    rounding_error = 1e-12 * max(abs(point["signal"]) for point in points)
    return offset if abs(offset) > rounding_error else 0.0


def _transmission_facts(data: RunData, result: Row, means: list[Row]) -> list[tuple[str, str]]:
    stated = []
    if offset := fitted_offset(means):
        uncertainties = [uncertainty for point in means if (uncertainty := uncertainty_as_signal(point))]
        amount = f"{matched(min(uncertainties, default=None))(offset)} {result['signal_unit']}"
        stated.append((phrase("Offset Y₀"), phrase("{offset}, of the fitted line; taken as exact", offset=amount)))
        stated.append(("S", phrase("(output − Y₀) / reference pressure")))
    if (error_span := result["max_transmission_error_span_per_pa"]) is not None:
        unit = _signal_per_pressure(result["signal_unit"], data)
        stated.append((phrase("Largest error span of S"), f"{significant(error_span * data.size)} {unit}"))
    if result["transmission_conformity"]:
        specified = _nominal_value(result["specified_transmission_per_pa"] * data.size, 7)
        stated.append((phrase("Specified S"), f"{specified} {_signal_per_pressure(result['signal_unit'], data)}"))
        stated.append((phrase("Conformity of S"), verdict_text(result["transmission_conformity"])))
    return stated


def _limit_chart(data: RunData, result: Row, points: list[Row], unit: str) -> Chart:
    """Shows S between its limit curves (cg-17 §7.2.2)."""
    rows = [
        {
            "x": point["reference_pressure_pa"] / data.size,
            "y": (point["transmission_per_pa"] - result["specified_transmission_per_pa"]) * data.size,
            "u": abs(point["transmission_per_pa"]) * point["transmission_relative_uncertainty"] * data.size,
            "limit": point["transmission_limit_per_pa"] * data.size,
        }
        for point in points
        if point["transmission_limit_per_pa"] is not None
    ]
    x, y = f"{phrase('Reference pressure')} [{data.unit}]", f"{phrase('S − specified S')} [{unit}]"
    return Chart("differences", x, y, rows)


def transmission(data: RunData, result: Row, means: list[Row]) -> Section:
    points = [point for point in means if point["transmission_per_pa"] is not None]
    rows = []
    for point in points:
        coefficient, relative_uncertainty = point["transmission_per_pa"], point["transmission_relative_uncertainty"]
        uncertainty = abs(coefficient) * relative_uncertainty
        show = matched(uncertainty, 1 / data.size)
        judged = None
        if point["transmission_conformity"]:
            judged = abs(coefficient - result["specified_transmission_per_pa"]) + uncertainty
        rows.append(
            [
                matched(point["uncertainty_pa"], data.size)(point["reference_pressure_pa"]),
                show(coefficient),
                show(coefficient - result["transmission_per_pa"]),
                show(uncertainty),
                show(point["transmission_error_span_per_pa"]),
                show(judged),
                show(point["transmission_limit_per_pa"]),
                significant(100 * relative_uncertainty),
                verdict_text(point["transmission_conformity"]),
                marks.letters(point),
            ]
        )
    unit = _signal_per_pressure(result["signal_unit"], data)
    headings = [
        f"{phrase('Reference pressure')} [{data.unit}]",
        *(f"{name} [{unit}]" for name in ("S", "S − S₀", "U", phrase("Error span"))),
        *(f"{name} [{unit}]" for name in (f"|{phrase('S − specified S')}| + U", phrase("Limit"))),
        phrase("Relative U [%]"),
        phrase("Conformity"),
        phrase("Note"),
    ]
    stated = _transmission_facts(data, result, means)
    section = Section(phrase("Transmission coefficient"), stated, headings, rows, words=(8, 9))
    section.note = marks.with_legend("", points)
    if result["transmission_conformity"]:
        section.charts = [_limit_chart(data, result, points, unit)]
    return section.without_empty_columns(NOTHING)
