"""A gauge's tables (EURAMET cg-17 §5.4.3, §7)."""

import math

from reports.numbers import NOTHING, PROBABILITY, fixed, matched, probability, significant, with_uncertainty
from reports.results.points import gauge_points
from reports.section import Chart, Row, RunData, Section
from reports.verdicts import verdict_text
from schemas import gauge_budget

_POWERS = ("", " p", " p²", " p³", " p⁴", " p⁵")
_EXTREMES = {
    "max_deviation_pa": "Largest deviation",
    "max_error_span_pa": "Largest error span",
    "max_hysteresis_pa": "Largest hysteresis",
    "model_standard_deviation_pa": "Scatter about the characteristic",
    "independent_linearity_pa": "Linearity, independent",
    "terminal_linearity_pa": "Linearity, terminal based",
}


def _uncertainty_as_signal(point: Row) -> float:
    uncertainty: float = point["uncertainty_pa"] * abs(point["slope_per_pa"])
    return uncertainty


def _signal_per_pressure(signal_unit: str, data: RunData) -> str:
    return f"({signal_unit})/{data.unit}" if "/" in signal_unit else f"{signal_unit}/{data.unit}"


def _digits_of_coefficients(coefficients: dict[int, float], points: list[Row]) -> int:
    """The terms can cancel, as a barometer's do. With these digits their rounding stays below a tenth of U."""
    precision = 1e8
    for point in points:
        if uncertainty := _uncertainty_as_signal(point):
            pressure = point["reference_pressure_pa"]
            size_of_terms = sum(abs(value * pressure**power) for power, value in coefficients.items())
            precision = max(precision, 50 * size_of_terms / uncertainty)
    return min(math.ceil(math.log10(precision)), 15)


def coefficients_of(result: Row) -> dict[int, float]:
    """Gives the characteristic's coefficients by their power of p, without those that are zero."""
    return {power: value for power in range(len(_POWERS)) if (value := result[f"characteristic_c{power}"])}


def _characteristic(data: RunData, result: Row) -> str:
    if result["characteristic"] == "square root":
        return f"square root: the output goes from {data.key('output range')} with the root of the pressure"
    coefficients = coefficients_of(result)
    digits = _digits_of_coefficients(coefficients, data["manometer_points"])
    terms = []
    for power, value in coefficients.items():
        number = significant(value * data.size**power, digits, signed=True)
        sign, size = number[0], number[1:]
        terms.append(f"{sign} {size}{_POWERS[power]}")
    polynomial = " ".join(terms).removeprefix("+ ")
    return f"{result['characteristic']}: output in {result['signal_unit']} = {polynomial}, with p in {data.unit}"


def _conformity_facts(result: Row) -> list[tuple[str, str]]:
    facts = []
    if result["conformity"]:
        facts.append(("Conformity", verdict_text(result["conformity"], remark=f"by {result['decision_rule']}")))
    if result["conformance_probability"] is not None:
        facts.append(("Probability of conformity", f"{probability(result)} % at the least favourable point (JCGM 106)"))
    if ratio := result["uncertainty_ratio"]:
        facts.append(("Uncertainty ratio", f"{significant(ratio)} (permissible error over U, at its smallest)"))
    return facts


def _output_facts(data: RunData, result: Row, means: list[Row]) -> list[tuple[str, str]]:
    signal_unit = result["signal_unit"]
    facts = [("Characteristic", _characteristic(data, result))]
    if result["transmission_per_pa"] is not None:
        s0 = data.size * result["transmission_per_pa"]
        uncertainty = data.size * result["transmission_uncertainty_per_pa"]
        unit = _signal_per_pressure(signal_unit, data)
        facts.append(("Transmission coefficient S₀", with_uncertainty(s0, uncertainty, unit)))
    if result["zero_signal"] is not None:
        zero = min(means, key=lambda point: abs(point["reference_pressure_pa"]))
        facts.append(
            ("Zero signal", with_uncertainty(result["zero_signal"], _uncertainty_as_signal(zero), signal_unit))
        )
    return facts


def _deviation_chart(data: RunData, has_limits: bool) -> Chart:
    marks = []
    for point in sorted(data["manometer_points"], key=lambda point: (point["direction"], point["point"])):
        mark = {
            "x": point["reference_pressure_pa"] / data.size,
            "y": point["deviation_pa"] / data.size,
            "u": point["uncertainty_pa"] / data.size,
            "series": point["direction"],
        }
        if point["direction"] == "mean":
            mark["span"] = point["error_span_pa"] / data.size
            if has_limits:
                mark["limit"] = point["permissible_error_pa"] / data.size
        marks.append(mark)
    return Chart("deviation", f"Reference pressure [{data.unit}]", f"Deviation [{data.unit}]", marks)


def _summary(data: RunData, result: Row, means: list[Row]) -> Section:
    show = matched(max(point["uncertainty_pa"] for point in means), data.size)
    facts = [("Procedure", result["procedure"]), *_conformity_facts(result)]
    for column, label in _EXTREMES.items():
        if (value := result[column]) is not None:
            facts.append((label, f"{show(value)} {data.unit} ({significant(100 * value / result['span_pa'])} % FS)"))
    if result["line_pressure_pa"] is not None:
        facts.append(("Line pressure", f"{result['line_pressure_pa'] / data.size:g} {data.unit}"))
    if result["signal_unit"]:
        facts += _output_facts(data, result, means)
    has_limits = result["conformity"] is not None
    note = "Bars: expanded uncertainty of the mean. Shaded: the error span."
    if has_limits:
        note += " Dashed: the permissible error."
    return Section("Result", facts, charts=[_deviation_chart(data, has_limits)], note=note)


def _output(point: Row) -> str:
    if point["signal"] is None:
        return NOTHING
    return matched(_uncertainty_as_signal(point))(point["signal"])


def _table(title: str, data: RunData, points: list[Row], further: dict[str, str]) -> Section:
    """`further` has the columns of pressure that follow the deviation, with their headings.

    Every pressure has the digits of its row's uncertainty.
    """
    rows = []
    for point in points:
        show = matched(point["uncertainty_pa"], data.size)
        rows.append(
            [
                show(point["reference_pressure_pa"]),
                _output(point),
                show(point["indication_pa"]),
                show(point["deviation_pa"], signed=True),
                *(show(point[column]) for column in further),
                "" if point["direction"] == "mean" else point["direction"],
                verdict_text(point["conformity"]),
                probability(point),
            ]
        )
    of_numbers = [
        f"Reference pressure [{data.unit}]",
        f"Output [{points[0]['signal_unit']}]",
        f"Indication [{data.unit}]",
        f"Deviation [{data.unit}]",
        *(f"{heading} [{data.unit}]" for heading in further.values()),
    ]
    section = Section(
        title,
        headings=[*of_numbers, "Direction", "Conformity", PROBABILITY],
        rows=rows,
        words=(len(of_numbers), len(of_numbers) + 1),
    )
    return section.without_empty_columns(NOTHING)


def _mean_values(data: RunData, means: list[Row]) -> Section:
    further = {"uncertainty_pa": "U", "error_span_pa": "Error span", "permissible_error_pa": "Permissible error"}
    return _table("Mean values", data, means, further)


def _both_directions(data: RunData) -> Section:
    points = [*gauge_points(data, "up"), *reversed(gauge_points(data, "down"))]
    further = {"standard_deviation_pa": "Standard deviation", "uncertainty_pa": "U"}
    return _table("Increasing and decreasing pressure", data, points, further)


def _components(data: RunData, means: list[Row]) -> Section:
    columns = {component.column.name: component.heading for component in gauge_budget.COMPONENTS if component.heading}
    columns["calculated_uncertainty_pa"] = "U as calculated"
    show = matched(max(point["calculated_uncertainty_pa"] for point in means) / 3, data.size)
    section = Section(
        "What the uncertainty is made of",
        headings=[f"{heading} [{data.unit}]" for heading in ("Pressure", *columns.values())],
    )
    for point in means:
        nominal = fixed(point["nominal_pressure_pa"] / data.size, None)
        section.rows.append([nominal, *(show(point[column]) for column in columns)])
    if any(point["uncertainty_pa"] > point["calculated_uncertainty_pa"] for point in means):
        section.note = (
            "The reported U is not below the procedure's floor or the CMC, and so exceeds the calculated one."
        )
    return section.without_empty_columns(NOTHING)


def fitted_offset(points: list[Row]) -> float:
    """S and its U hold for this offset alone, which is neither the nominal one nor the zero signal."""
    top = max(points, key=lambda point: abs(point["reference_pressure_pa"]))
    offset: float = top["signal"] - top["transmission_per_pa"] * top["reference_pressure_pa"]
    rounding_error = 1e-12 * max(abs(point["signal"]) for point in points)
    return offset if abs(offset) > rounding_error else 0.0


def _offset_facts(result: Row, means: list[Row]) -> list[tuple[str, str]]:
    if not (offset := fitted_offset(means)):
        return []
    uncertainties = [uncertainty for point in means if (uncertainty := _uncertainty_as_signal(point))]
    show = matched(min(uncertainties, default=None))
    return [
        ("Offset Y₀", f"{show(offset)} {result['signal_unit']}, of the fitted line; taken as exact"),
        ("S", "(output − Y₀) / reference pressure"),
    ]


def _transmission(data: RunData, result: Row, means: list[Row]) -> Section:
    rows = []
    for point in means:
        if (coefficient := point["transmission_per_pa"]) is None:
            continue
        relative_uncertainty = point["transmission_relative_uncertainty"]
        uncertainty = abs(coefficient) * relative_uncertainty
        show_pressure = matched(point["uncertainty_pa"], data.size)
        show = matched(uncertainty, 1 / data.size)
        rows.append(
            [
                show_pressure(point["reference_pressure_pa"]),
                show(coefficient),
                show(coefficient - result["transmission_per_pa"]),
                show(uncertainty),
                show(point["transmission_error_span_per_pa"]),
                significant(100 * relative_uncertainty),
            ]
        )
    unit = _signal_per_pressure(result["signal_unit"], data)
    headings = [
        f"Reference pressure [{data.unit}]",
        *(f"{name} [{unit}]" for name in ("S", "S − S₀", "U", "Error span")),
        "Relative U [%]",
    ]
    return Section("Transmission coefficient", _offset_facts(result, means), headings, rows)


def sections(data: RunData) -> list[Section]:
    result = data["manometer_results"][0]
    means = gauge_points(data, "mean")
    parts = [_summary(data, result, means), _mean_values(data, means), _both_directions(data), _components(data, means)]
    if result["transmission_per_pa"] is not None:
        parts.append(_transmission(data, result, means))
    return parts
