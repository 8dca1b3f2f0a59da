"""What the calibrations of a standard found, as their certificates state it."""

from reports.instrument_data import InstrumentData
from reports.numbers import in_unit, with_uncertainty
from reports.results.entered import readable_unit
from reports.section import Link, Row, Section, run_page
from reports.trend import subject


def _with_its_unit(data: InstrumentData, value: Row) -> str:
    unit, size = readable_unit(value["unit"], *data.pressure_unit)
    return with_uncertainty(value["value"] / size, in_unit(value["uncertainty"], size), unit)


def certificate_of(data: InstrumentData, point: Row) -> str:
    """`point` is a row of the view `trends` that has a value. The text is empty if no number is on record."""
    of_that_day = [value for value in data.of_series(point, "measured") if value["run_date"] == point["trend_date"]]
    numbers = sorted({value["certificate_number"] for value in of_that_day if value["certificate_number"]})
    return f"Certificate {', '.join(numbers)}" if numbers else ""


def in_a_tooltip(data: InstrumentData, point: Row) -> str:
    value, certificate = f"Measured: {_with_its_unit(data, point)}", certificate_of(data, point)
    return f"{value}. {certificate}" if certificate else value


def _source(value: Row) -> Link:
    if value["certificate_number"]:
        return Link(value["certificate_number"], run_page(value["run_id"]))
    return Link(f"{value['kind']}, no number", run_page(value["run_id"]))


def values_section(data: InstrumentData, charted: list[Row]) -> Section:
    """Gives every value of the `charted` rows of `stability`, and the latest values of the others."""
    values = [value for series in charted for value in data.of_series(series, "measured")]
    others = [series for series in data["stability"] if series not in charted]
    for series in others:
        values += [value for value in data.of_series(series, "measured") if value["run_date"] == series["last_date"]]
    rows = [
        [
            subject(value),
            str(value["run_date"]),
            value["condition"] or "",
            _with_its_unit(data, value),
            _source(value),
            value["issued_by"] or value["reference"] or "",
        ]
        for value in values
    ]
    section = Section(
        "Measured values",
        headings=["Quantity", "Date", "Condition", "Value ± U", "Certificate", "By"],
        rows=rows,
        words=(0, 2, 4, 5),
    )
    if others:
        section.note = "Where only a quantity's latest value is listed, the earlier ones are on the pages of its runs."
    return section.without_empty_columns("")
