"""A gauge's tables (EURAMET cg-17 §5.4.3, §7)."""

import math

from reports.numbers import NOTHING, PROBABILITY, fixed, matched, probability, significant, with_uncertainty
from reports.section import Chart, Row, RunData, Section

_POWERS = ("", " p", " p²", " p³", " p⁴", " p⁵")


def _characteristic(result: Row, data: RunData) -> str:
    if result["characteristic"] == "square root":
        return f"square root: the output goes from {data.key('output range')} with the root of the pressure"
    coefficients = {power: value for power in range(len(_POWERS)) if (value := result[f"characteristic_c{power}"])}
    # The terms can cancel, as a barometer's do. Their rounding stays below a tenth of U all the same.
    in_u = (
        sum(abs(value * each["reference_pressure_pa"] ** power) for power, value in coefficients.items()) / size
        for each in data["manometer_points"]
        if (size := abs(each["uncertainty_pa"] * each["slope_per_pa"]))
    )
    digits = min(math.ceil(math.log10(max([1e8, *(50 * each for each in in_u)]))), 15)
    terms = [
        significant(value * data.size**power, digits, signed=True) + _POWERS[power]
        for power, value in coefficients.items()
    ]
    polynomial = " ".join(f"{term[0]} {term[1:]}" for term in terms).removeprefix("+ ")
    return f"{result['characteristic']}: output in {result['signal_unit']} = {polynomial}, with p in {data.unit}"


def _summary(data: RunData, result: Row, means: list[Row]) -> Section:
    show = matched(max(each["uncertainty_pa"] for each in means), data.size)
    facts = [("Procedure", result["procedure"])]
    if result["conformity"]:
        facts.append(("Conformity", f"{result['conformity']}, by {result['decision_rule']}"))
    if result["conformance_probability"] is not None:
        facts.append(("Probability of conformity", f"{probability(result)} % at the least favourable point (JCGM 106)"))
    if result["uncertainty_ratio"]:
        facts.append(
            (
                "Uncertainty ratio",
                f"{significant(result['uncertainty_ratio'])} (permissible error over U, at its smallest)",
            )
        )
    for label, column in (
        ("Largest deviation", "max_deviation_pa"),
        ("Largest error span", "max_error_span_pa"),
        ("Largest hysteresis", "max_hysteresis_pa"),
        ("Scatter about the characteristic", "model_standard_deviation_pa"),
        ("Linearity, independent", "independent_linearity_pa"),
        ("Linearity, terminal based", "terminal_linearity_pa"),
    ):
        if (value := result[column]) is not None:
            facts.append((label, f"{show(value)} {data.unit} ({significant(100 * value / result['span_pa'])} % FS)"))
    if result["line_pressure_pa"] is not None:
        facts.append(("Line pressure", f"{result['line_pressure_pa'] / data.size:g} {data.unit}"))
    if signal := result["signal_unit"]:
        facts.append(("Characteristic", _characteristic(result, data)))
        if result["transmission_per_pa"] is not None:
            s0, of_s0 = (data.size * result[f"transmission{part}_per_pa"] for part in ("", "_uncertainty"))
            facts.append(("Transmission coefficient S₀", with_uncertainty(s0, of_s0, _per(signal, data))))
        if result["zero_signal"] is not None:
            zero = min(means, key=lambda each: abs(each["reference_pressure_pa"]))
            facts.append(
                (
                    "Zero signal",
                    with_uncertainty(result["zero_signal"], zero["uncertainty_pa"] * abs(zero["slope_per_pa"]), signal),
                )
            )
    curve = [
        {
            "x": each["reference_pressure_pa"] / data.size,
            "y": each["deviation_pa"] / data.size,
            "u": each["uncertainty_pa"] / data.size,
            "series": each["direction"],
            **({"span": each["error_span_pa"] / data.size} if each["direction"] == "mean" else {}),
            **(
                {"limit": each["permissible_error_pa"] / data.size}
                if each["direction"] == "mean" and result["conformity"]
                else {}
            ),
        }
        for each in sorted(data["manometer_points"], key=lambda each: (each["direction"], each["point"]))
    ]
    note = "Bars: expanded uncertainty of the mean. Shaded: the error span." + " Dashed: the permissible error." * bool(
        result["conformity"]
    )
    return Section(
        "Result",
        facts,
        charts=[Chart("deviation", f"Reference pressure [{data.unit}]", f"Deviation [{data.unit}]", curve)],
        note=note,
    )


def _per(signal: str, data: RunData) -> str:
    return f"({signal})/{data.unit}" if "/" in signal else f"{signal}/{data.unit}"


def _signal(point: Row) -> str:
    return (
        NOTHING
        if point["signal"] is None
        else matched(point["uncertainty_pa"] * abs(point["slope_per_pa"]))(point["signal"])
    )


def _table(title: str, data: RunData, points: list[Row], columns: dict[str, str], words: tuple[str, ...]) -> Section:
    """Pressures with the row's uncertainty's digits, between the columns that every table has and those in `words`."""
    rows = []
    for point in points:
        show = matched(point["uncertainty_pa"], data.size)
        leading = [
            show(point["reference_pressure_pa"]),
            _signal(point),
            show(point["indication_pa"]),
            show(point["deviation_pa"], True),
        ]
        sizes = [show(point[column]) for column in columns.values()]
        rows.append([*leading, *sizes, *(point[word] or "" for word in words), probability(point)])
    headings = [f"{name} [{data.unit}]" for name in ("Reference pressure", "Indication", "Deviation", *columns)]
    headings.insert(1, f"Output [{points[0]['signal_unit']}]")
    in_words = tuple(range(len(headings), len(headings) + len(words)))
    section = Section(title, [], [*headings, *map(str.capitalize, words), PROBABILITY], rows, in_words)
    return section.without_empty_columns(NOTHING)


def _intervals(data: RunData, means: list[Row]) -> Section:
    columns = {
        "Zero error f₀": "zero_error_pa",
        "Repeatability b′": "repeatability_pa",
        "Repeatability s": "repeatability_deviation_pa",
        "Reproducibility b": "reproducibility_pa",
    }
    columns |= {
        "Hysteresis h": "hysteresis_pa",
        "U of the reference": "reference_uncertainty_pa",
        "U of influences": "influence_uncertainty_pa",
        "U of modelling": "modelling_uncertainty_pa",
        "U as calculated": "calculated_uncertainty_pa",
    }
    show = matched(max(each["calculated_uncertainty_pa"] for each in means) / 3, data.size)
    rows = [
        [fixed(each["nominal_pressure_pa"] / data.size, None), *(show(each[column]) for column in columns.values())]
        for each in means
    ]
    floored = any(each["uncertainty_pa"] > each["calculated_uncertainty_pa"] for each in means)
    note = "The reported U is not below the procedure's floor or the CMC, and so exceeds the calculated one." * floored
    return Section(
        "What the uncertainty is made of",
        [],
        [f"{name} [{data.unit}]" for name in ("Pressure", *columns)],
        rows,
        note=note,
    ).without_empty_columns(NOTHING)


def fitted_offset(points: list[Row]) -> float:
    """S and its U hold for this offset alone, which is neither the nominal one nor the zero signal."""
    point = max(points, key=lambda each: abs(each["reference_pressure_pa"]))
    offset: float = point["signal"] - point["transmission_per_pa"] * point["reference_pressure_pa"]
    return offset if abs(offset) > 1e-12 * max(abs(each["signal"]) for each in points) else 0.0


def _offset(result: Row, means: list[Row]) -> list[tuple[str, str]]:
    if not (offset := fitted_offset(means)):
        return []
    sizes = (each["uncertainty_pa"] * abs(each["slope_per_pa"]) for each in means)
    show = matched(min(filter(None, sizes), default=None))
    return [
        ("Offset Y₀", f"{show(offset)} {result['signal_unit']}, of the fitted line; taken as exact"),
        ("S", "(output − Y₀) / reference pressure"),
    ]


def _transmission(data: RunData, result: Row, means: list[Row]) -> Section:
    rows = []
    for point in means:
        if (coefficient := point["transmission_per_pa"]) is not None:
            uncertainty = abs(coefficient) * point["transmission_relative_uncertainty"]
            show = matched(uncertainty, 1 / data.size)
            values = (
                coefficient,
                coefficient - result["transmission_per_pa"],
                uncertainty,
                point["transmission_error_span_per_pa"],
            )
            pressure = matched(point["uncertainty_pa"], data.size)(point["reference_pressure_pa"])
            rows.append([pressure, *map(show, values), significant(point["transmission_relative_uncertainty"] * 100)])
    unit = _per(result["signal_unit"], data)
    headings = [
        f"Reference pressure [{data.unit}]",
        *(f"{name} [{unit}]" for name in ("S", "S − S₀", "U", "Error span")),
        "Relative U [%]",
    ]
    return Section("Transmission coefficient", _offset(result, means), headings, rows)


def sections(data: RunData) -> list[Section]:
    result = data["manometer_results"][0]
    points = sorted(data["manometer_points"], key=lambda each: each["point"])
    up, down, means = (
        [each for each in points if each["direction"] == direction] for direction in ("up", "down", "mean")
    )
    limits = {"U": "uncertainty_pa", "Error span": "error_span_pa", "Permissible error": "permissible_error_pa"}
    one_way = {"Standard deviation": "standard_deviation_pa", "U": "uncertainty_pa"}
    return [
        _summary(data, result, means),
        _table("Mean values", data, means, limits, ("conformity",)),
        _table("Increasing and decreasing pressure", data, up + down[::-1], one_way, ("direction", "conformity")),
        _intervals(data, means),
        *([_transmission(data, result, means)] if result["transmission_per_pa"] is not None else []),
    ]
