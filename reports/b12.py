"""How a standard's B12 follows from its history, laid out so that it can be checked by hand."""

from reports.instrument_data import InstrumentData
from reports.numbers import NOTHING, fixed, significant, unit_text
from reports.section import Row, Section
from reports.trend import subject
from schemas.b12 import IN_BUDGETS, LeftOut

_LEFT_OUT = {
    LeftOut.LEFT_OVER: "left out: under half a year",
    LeftOut.COARSE: "left out: a coarse calibration",
}
_DIGITS = 3


def _with_working(data: InstrumentData) -> list[Row]:
    """A standard's tracked quantities whose B12 can enter a budget, and is known from their history."""
    if data.instrument["role"] != "standard":
        return []
    return [
        series
        for series in data["stability"]
        if series["quantity"] in IN_BUDGETS and series["b12_from_history"] is not None
    ]


def _shown(series: Row, value: float, signed: bool = False) -> str:
    return significant(value * series["display_factor"], _DIGITS, signed)


def _result_in_words(series: Row, used: list[Row]) -> str:
    latest, unit = used[0], unit_text(series["display_unit"])
    b12, root_mean_square = _shown(series, latest["b12"]), _shown(series, latest["root_mean_square"])
    if len(used) == 1:
        text = f"This B12 rests on one change only. It is twice that size, {b12} {unit}."
    else:
        count, product = len(used), latest["factor"] * latest["root_mean_square"]
        text = (
            f"The root mean square of the {count} sizes is {root_mean_square} {unit}. "
            f"The factor is {count + 1}/{count}, which gives {_shown(series, product)} {unit}. "
        )
        if latest["scaled_change"] > product:
            text += f"The latest size is larger, so B12 is {b12} {unit}."
        else:
            text += f"The latest size is no larger, so B12 is {b12} {unit}."
    if series["b12_source"] != "history":
        text += f" Budgets take the lab's stated {_shown(series, series['b12_standard_uncertainty'])} {unit} instead."
    return text


def working_section(data: InstrumentData, title: str = "B12 of") -> Section:
    """Shows every step for an area or a ratio; else for the quantity with the largest B12."""
    if not (candidates := _with_working(data)):
        return Section("")
    series = max(
        candidates,
        key=lambda series: (series["item"] is None, series["b12_from_history"] * series["display_factor"]),
    )
    changes, unit = data.of_series(series, "b12_working"), unit_text(series["display_unit"])
    rows = [
        [
            str(change["from_date"]),
            str(change["to_date"]),
            _shown(series, change["change"], signed=True),
            fixed(change["gap_years"], 2),
            _shown(series, change["scaled_change"]) if change["used"] else NOTHING,
            _LEFT_OUT.get(change["left_out"], ""),
        ]
        for change in changes
    ]
    return Section(
        f"{title} the {subject(series)}, step by step",
        lead=_result_in_words(series, [change for change in changes if change["used"]]),
        headings=["From", "To", f"Change [{unit}]", "g [years]", f"Size [{unit}]", "Remark"],
        rows=rows,
        words=(0, 1, 5),
        note=f"A size is the change times √(τ/g) if τ is longer than g. To the due date, "
        f"τ is {changes[0]['horizon_years']:.2f} years. B12 is a standard uncertainty.",
    ).without_empty_columns("")


def every_working(data: InstrumentData) -> Section:
    """Gives a line for each weight or pressure."""
    rows = []
    for series in _with_working(data):
        used = [change for change in data.of_series(series, "b12_working") if change["used"]]
        unit, is_stated = unit_text(series["display_unit"]), series["b12_source"] != "history"
        rows.append(
            [
                subject(series),
                ", ".join(_shown(series, change["scaled_change"]) for change in used),
                _shown(series, used[0]["root_mean_square"]),
                f"{len(used) + 1}/{len(used)}" if len(used) > 1 else "2, for one change",
                f"{_shown(series, series['b12_from_history'])} {unit}",
                f"{_shown(series, series['b12_standard_uncertainty'])} {unit}" if is_stated else NOTHING,
            ]
        )
    return Section(
        "B12 of each quantity",
        headings=["Quantity", "Sizes, the latest first", "Root mean square", "Factor", "B12", "As the lab states it"],
        rows=rows if len(rows) > 1 else [],
        words=(0, 1),
    ).without_empty_columns(NOTHING)
