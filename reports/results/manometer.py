"""A gauge's tables (EURAMET cg-17 §5.4.3, §7)."""

from collections import defaultdict

from reports.language import deferred, number, phrase, term
from reports.numbers import NOTHING, PROBABILITY, fixed, matched, probability, significant, unit_text
from reports.results import marks, output
from reports.results.points import both_directions, gauge_points
from reports.section import Chart, Row, RunData, Section
from reports.stated import decimals_needed
from reports.verdicts import decision_rule_of, verdict_of_rows
from schemas import gauge_budget

_EXTREMES = {
    "max_error_span_pa": deferred("Largest error span"),
    "max_hysteresis_pa": deferred("Largest hysteresis"),
    "model_standard_deviation_pa": deferred("Scatter about the characteristic"),
    "independent_linearity_pa": deferred("Linearity, independent"),
    "terminal_linearity_pa": deferred("Linearity, terminal based"),
}
_PROCEDURES = {
    "basic": deferred("basic, of EURAMET cg-17 §5.2"),
    "standard": deferred("standard, of EURAMET cg-17 §5.2"),
    "comprehensive": deferred("comprehensive, of EURAMET cg-17 §5.2"),
    "initial check": deferred("initial check"),
    "custom": deferred("the laboratory's own"),
}
_OF_THE_SPAN = deferred("{deviation} ({percent} % of the span) at {pressure}, {direction}")
_OF_THE_OUTPUT_SPAN = deferred("{deviation} ({percent} % of the output's span) at {pressure}, {direction}")
_DIRECTIONS = {"up": deferred("Increasing pressure"), "down": deferred("Decreasing pressure")}


def procedure_of(result: Row) -> str:
    """One that the lab has declared goes by its name."""
    name: str = result["procedure"]
    return phrase(_PROCEDURES[name]) if name in _PROCEDURES else name


def _with_unit(name: str, data: RunData) -> str:
    return f"{name} [{data.unit}]"


def _conformity_facts(data: RunData, result: Row) -> list[tuple[str, str]]:
    facts = []
    if result["conformity"]:
        by_rule = phrase("by {rule}", rule=decision_rule_of(data["manometer_points"]))
        facts.append((phrase("Conformity"), verdict_of_rows(*data["manometer_points"], remark=by_rule)))
    if result["conformance_probability"] is not None:
        at_least = phrase("{percent} % at the least favourable point (JCGM 106)", percent=probability(result))
        facts.append((phrase("Probability of conformity"), at_least))
    if ratio := result["uncertainty_ratio"]:
        smallest = phrase("{ratio} (permissible error over U, at its smallest)", ratio=significant(ratio))
        facts.append((phrase("Uncertainty ratio"), smallest))
    return facts


def _deviation_in_words(data: RunData, result: Row, point: Row) -> str:
    show = matched(marks.printed_uncertainty(point, data), data.size)
    of_span = point["deviation_of_span"]
    if of_span is None:
        of_span = point["deviation_pa"] / result["span_pa"]
    deviation = f"{show(point['deviation_pa'], signed=True)} {data.unit}"
    if point["signal_deviation"] is not None:
        as_output = matched(output.uncertainty_as_signal(point))(point["signal_deviation"], signed=True)
        deviation = f"{as_output} {result['signal_unit']}"
    # Behind a square root, a share of the output's span is not the same share of the pressure's.
    is_of_output = result["characteristic"] == "square root" and point["signal_deviation"] is not None
    return phrase(
        _OF_THE_OUTPUT_SPAN if is_of_output else _OF_THE_SPAN,
        deviation=deviation,
        percent=significant(100 * of_span, signed=True),
        pressure=f"{fixed(point['nominal_pressure_pa'] / data.size, None)} {data.unit}",
        direction=term(point["direction"]),
    )


def _deviation_facts(data: RunData, result: Row) -> list[tuple[str, str]]:
    """A verdict looks at every direction, so the largest deviation is that of them all."""
    points = [*both_directions(data), *gauge_points(data, "mean")]
    largest = max(points, key=lambda point: (bool(point["is_largest"]), abs(point["deviation_pa"])))
    facts = [(phrase("Largest deviation"), _deviation_in_words(data, result, largest))]
    decisive = next((point for point in points if point["is_decisive"]), largest)
    if decisive is not largest:
        facts.append((phrase("Largest beside its limit"), _deviation_in_words(data, result, decisive)))
    return facts


def _extreme_facts(data: RunData, result: Row, means: list[Row], columns: list[str]) -> list[tuple[str, str]]:
    show = matched(max(point["uncertainty_pa"] for point in means), data.size)
    facts = []
    for column in columns:
        if (value := result[column]) is not None:
            amount, percent = f"{show(value)} {data.unit}", significant(100 * value / result["span_pa"])
            text = phrase("{amount} ({percent} % of the span)", amount=amount, percent=percent)
            facts.append((phrase(_EXTREMES[column]), text))
    return facts


def _deviation_chart(data: RunData, has_limits: bool) -> Chart:
    rows = []
    for point in sorted(data["manometer_points"], key=lambda point: (point["direction"], point["point"])):
        row = {
            "x": point["reference_pressure_pa"] / data.size,
            "y": point["deviation_pa"] / data.size,
            "u": point["uncertainty_pa"] / data.size,
            "series": point["direction"],
        }
        if point["direction"] == "mean":
            row["span"] = point["error_span_pa"] / data.size
            if has_limits:
                row["limit"] = point["permissible_error_pa"] / data.size
        rows.append(row)
    x, y = _with_unit(phrase("Reference pressure"), data), _with_unit(phrase("Deviation"), data)
    return Chart("deviation", x, y, rows)


def _summary(data: RunData, result: Row, means: list[Row]) -> Section:
    facts = [
        (phrase("Procedure"), procedure_of(result)),
        *_conformity_facts(data, result),
        *_deviation_facts(data, result),
        *_extreme_facts(data, result, means, list(_EXTREMES)),
    ]
    if result["line_pressure_pa"] is not None:
        facts.append((phrase("Line pressure"), f"{number(result['line_pressure_pa'] / data.size, 'g')} {data.unit}"))
    if result["signal_unit"]:
        facts += output.facts(data, result, means)
    has_limits = result["conformity"] is not None
    note = phrase("Bars: expanded uncertainty of the mean. Shaded: the error span.")
    if has_limits:
        note += " " + phrase("Dashed: the permissible error.")
    return Section(phrase("Result"), facts, charts=[_deviation_chart(data, has_limits)], note=note)


def _pressures(data: RunData, point: Row | None, columns: list[str]) -> list[str]:
    """Every pressure has the digits of its point's uncertainty."""
    if not point:
        return [NOTHING] * len(columns)
    uncertainty = marks.printed_uncertainty(point, data)
    error_span = point["error_span_pa"] + uncertainty - point["uncertainty_pa"]
    printed = point | {"uncertainty_pa": uncertainty, "error_span_pa": error_span}
    show = matched(uncertainty, data.size)
    return [show(printed[column], signed=column == "deviation_pa") for column in columns]


def _table(title: str, data: RunData, points: list[Row], further: dict[str, str]) -> Section:
    """`further` has the columns of pressure that follow the deviation, with their headings."""
    rows = [
        [
            *_pressures(data, point, ["reference_pressure_pa"]),
            output.signal_text(point),
            *_pressures(data, point, ["indication_pa", "deviation_pa", *further]),
            "" if point["direction"] == "mean" else term(point["direction"]),
            verdict_of_rows(point),
            marks.letters(point),
            probability(point),
        ]
        for point in points
    ]
    of_numbers = [
        _with_unit(phrase("Reference pressure"), data),
        f"{phrase('Output')} [{points[0]['signal_unit']}]",
        *(_with_unit(name, data) for name in (phrase("Indication"), phrase("Deviation"), *further.values())),
    ]
    section = Section(
        title,
        headings=[*of_numbers, phrase("Direction"), phrase("Conformity"), phrase("Note"), phrase(PROBABILITY)],
        rows=rows,
        words=tuple(range(len(of_numbers), len(of_numbers) + 3)),
        note=marks.with_legend("", points),
    )
    return section.without_empty_columns(NOTHING)


def _mean_values(data: RunData, means: list[Row]) -> Section:
    further = {
        "uncertainty_pa": "U",
        "error_span_pa": phrase("Error span"),
        "permissible_error_pa": phrase("Permissible error"),
    }
    return _table(phrase("Mean values"), data, means, further)


def _up_and_down(data: RunData) -> Section:
    further = {"standard_deviation_pa": phrase("Standard deviation"), "uncertainty_pa": "U"}
    return _table(phrase("Increasing and decreasing pressure"), data, both_directions(data), further)


def _components(data: RunData, means: list[Row]) -> Section:
    columns = {part.column.name: term(part.heading) for part in gauge_budget.COMPONENTS if part.heading}
    columns["calculated_uncertainty_pa"] = phrase("U as calculated")
    show = matched(max(point["calculated_uncertainty_pa"] for point in means) / 3, data.size)
    section = Section(
        phrase("What the uncertainty is made of"),
        headings=[_with_unit(heading, data) for heading in (phrase("Pressure"), *columns.values())],
    )
    for point in means:
        nominal = fixed(point["nominal_pressure_pa"] / data.size, None)
        section.rows.append([nominal, *(show(point[column]) for column in columns)])
    return section.without_empty_columns(NOTHING)


def _by_series(title: str, data: RunData, means: list[Row], texts: list[tuple[Row, str]], unit: str) -> Section:
    """Lays out a text for each reading. A top point that was read twice has both in its cell."""
    cells: dict[tuple[int, int], list[str]] = defaultdict(list)
    headings = {}
    for reading, text in texts:
        cells[reading["point"], reading["series"]].append(text)
        arrow = "↑" if reading["series"] % 2 else "↓"
        headings[reading["series"]] = f"M{reading['series']} {arrow} [{unit}]"
    section = Section(title, headings=[_with_unit(phrase("Pressure"), data), *headings.values()])
    for point in means:
        nominal = fixed(point["nominal_pressure_pa"] / data.size, None)
        section.rows.append([nominal, *(" / ".join(cells[point["point"], series]) or NOTHING for series in headings)])
    return section


def _readings(data: RunData, means: list[Row]) -> list[Section]:
    """Where the series had different reference pressures, as when a pointer is set to its mark, those follow."""
    readings = sorted(data["readings"], key=lambda row: (row["series"], row["direction"] != "up"))
    if not readings:
        return []
    decimals = decimals_needed([row["reading"] for row in readings])
    shown = [(row, fixed(row["reading"], decimals)) for row in readings]
    tables = [_by_series(phrase("Single readings"), data, means, shown, unit_text(readings[0]["unit"]))]

    show = matched(min(point["uncertainty_pa"] for point in data["manometer_points"]), data.size)
    references = [(row, show(row["reference_pressure_pa"])) for row in readings]
    if len({(row["point"], text) for row, text in references}) > len(means):
        title = phrase("Reference pressures of the single readings")
        tables.append(_by_series(title, data, means, references, data.unit))
    return tables


def sections(data: RunData) -> list[Section]:
    result = data["manometer_results"][0]
    means = gauge_points(data, "mean")
    parts = [_summary(data, result, means), _mean_values(data, means), _up_and_down(data)]
    if result["signal_unit"]:
        parts.append(output.errors(data, result))
    parts += [*_readings(data, means), _components(data, means)]
    if result["transmission_per_pa"] is not None:
        parts.append(output.transmission(data, result, means))
    return [section for section in parts if section.facts or section.rows]


def _side_by_side(data: RunData, means: list[Row]) -> Section:
    """Has table 2 of cg-17 with both directions in one row, and the mean beside them."""
    of_a_direction = {
        "reference_pressure_pa": phrase("Reference"),
        "indication_pa": phrase("Indication"),
        "standard_deviation_pa": "s",
        "deviation_pa": phrase("Deviation"),
        "uncertainty_pa": "U",
    }
    of_the_mean = {"deviation_pa": phrase("Deviation"), "uncertainty_pa": "U"}
    by_direction = {name: {point["point"]: point for point in gauge_points(data, name)} for name in _DIRECTIONS}
    section = Section(phrase("Results in {unit}", unit=data.unit), rows=[[] for _ in means])

    def add_group(title: str, points: dict[int, Row], headings: dict[str, str]) -> None:
        filled = [column for column in headings if any(point[column] is not None for point in points.values())]
        if filled:
            section.groups.append((title, len(filled)))
            section.headings += [headings[column] for column in filled]
            for cells, mean in zip(section.rows, means, strict=True):
                cells += _pressures(data, points.get(mean["point"]), filled)

    for name, title in _DIRECTIONS.items():
        add_group(phrase(title), by_direction[name], of_a_direction)
    by_number = {mean["point"]: mean for mean in means}
    if by_direction["down"]:
        add_group(phrase("Mean"), by_number, of_the_mean)
    add_group("", by_number, {"permissible_error_pa": phrase("Permissible error")})
    _add_verdicts_and_marks(section, data, means)
    if "s" in section.headings:
        section.note = phrase("s is the experimental standard deviation.")
    section.note = marks.with_legend(section.note, data["manometer_points"])
    return section


def _add_verdicts_and_marks(section: Section, data: RunData, means: list[Row]) -> None:
    """A pressure passes if each of its directions does."""
    verdicts, letters = [], []
    for mean in means:
        points = [point for point in data["manometer_points"] if point["point"] == mean["point"]]
        verdicts.append(verdict_of_rows(*points))
        letters.append(marks.letters(*points))
    for heading, cells in ((phrase("Conformity"), verdicts), (phrase("Note"), letters)):
        if any(cells):
            section.words += (len(section.headings),)
            section.headings.append(heading)
            section.groups.append(("", 1))
            for row, cell in zip(section.rows, cells, strict=True):
                row.append(cell)


def short_sections(data: RunData) -> list[Section]:
    result = data["manometer_results"][0]
    means = gauge_points(data, "mean")
    extremes = _extreme_facts(data, result, means, ["max_error_span_pa", "max_hysteresis_pa"])
    facts = [*_deviation_facts(data, result), *extremes]
    table = _side_by_side(data, means)
    table.facts = facts
    if not result["signal_unit"]:
        return [table]
    errors = output.errors(data, result)
    if not errors.rows:
        errors = _up_and_down(data)
    errors.facts = [*output.facts(data, result, means), *facts]
    parts = [errors]
    if result["transmission_conformity"]:
        parts.append(output.transmission(data, result, means))
    return parts
