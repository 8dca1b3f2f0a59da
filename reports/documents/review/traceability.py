"""Who calibrated each standard, under which certificate, and with which values."""

from reports.numbers import in_unit, with_uncertainty
from reports.results.entered import readable_unit, unit_of_items
from reports.run import grouped
from reports.section import Row, Section, instrument_link
from reports.trend import subject
from warehouse.database import Database

# These only repeat what a gauge's deviations say.
_NOT_PRINTED = ("zero deviation", "span deviation")
_MOST_ROWS = 60
# One row per standard and day of a calibration that was in force in the year: the last one before it, and those in it.
CALIBRATIONS = """
    with runs as (
        select run_id, instrument, run_date from history
        anti join (select run_id from runs where is_check) using (run_id)
        union select run_id, instrument, run_date from certificates
    ),
    days as (
        select runs.instrument, runs.run_date,
            string_agg(distinct coalesce(laboratory, 'this lab, against ' || reference), '; '
                order by coalesce(laboratory, 'this lab, against ' || reference)) as calibrated_by,
            string_agg(distinct coalesce(entered.certificate_number, issued.certificate_number), ', '
                order by coalesce(entered.certificate_number, issued.certificate_number)) as certificate_number
        from runs
        left join record.calibrations as calibrations on calibrations.run_id = runs.run_id
        left join certificates as entered on entered.run_id = runs.run_id
        left join record.certificate_numbers as issued on issued.run_id = runs.run_id
        group by runs.instrument, runs.run_date
    )
    select days.* from days join record.profiles using (instrument)
    where role = 'standard' and (not retired or instrument in (
        select standard from b12_in_budgets where year(run_date) = $year
    ))
    qualify lead(run_date, 1, 'infinity'::date) over (partition by instrument order by run_date)
        > make_date($year, 1, 1)
    order by instrument, run_date
"""
# Where a certificate repeats a run's values, they are given as the certificate has them.
VALUES = f"""
    select instrument, run_date, history.condition, quantity, item, nominal_pressure_pa, value, uncertainty, unit
    from history
    semi join ({CALIBRATIONS}) using (instrument, run_date)
    join (select run_id, kind from runs where not is_check) using (run_id)
    qualify rank() over (partition by instrument, run_date, quantity order by kind <> 'certificate') = 1
    order by instrument, run_date, history.condition, quantity, nominal_pressure_pa, length(item), item
"""


def _value_text(value: Row, of_the_day: list[Row]) -> str:
    unit, size = readable_unit(value["unit"], *unit_of_items(of_the_day))
    name = f"{subject(value)}, {value['condition']}" if value["condition"] else subject(value)
    return f"{name}: {with_uncertainty(value['value'] / size, in_unit(value['uncertainty'], size), unit)}"


def _values_text(of_the_day: list[Row]) -> str:
    """Of several pressures or weights, only the largest value is given, and masses on one basis only."""
    lines = []
    for of_a_condition in grouped(of_the_day, "condition").values():
        by_quantity = grouped([value for value in of_a_condition if value["quantity"] not in _NOT_PRINTED], "quantity")
        if "true mass" in by_quantity:
            by_quantity.pop("conventional mass", None)
        for values in by_quantity.values():
            text = _value_text(max(values, key=lambda value: abs(value["value"])), of_the_day)
            lines.append(f"{text}, largest of {len(values)}" if len(values) > 1 else text)
    return ";\n".join(lines)


def _origin(day: Row) -> str:
    if not day["calibrated_by"] and not day["certificate_number"]:
        return "Only its values are on file"
    by = day["calibrated_by"] or "No laboratory is named"
    return f"{by}; {day['certificate_number'] or 'no certificate number'}"


def calibrations(database: Database, year: int) -> Section:
    days = database.records(CALIBRATIONS, year=year)
    values = grouped(database.records(VALUES, year=year), "instrument")
    rows = []
    for day in days[:_MOST_ROWS]:
        of_the_day = [value for value in values.get(day["instrument"], []) if value["run_date"] == day["run_date"]]
        rows.append([instrument_link(day["instrument"]), str(day["run_date"]), _origin(day), _values_text(of_the_day)])
    section = Section(
        "Who calibrated each standard",
        headings=["Standard", "Date", "By; certificate", "Values, with U"],
        rows=rows,
        words=(0, 1, 2, 3),
    )
    if rows:
        section.note = f"These calibrations were in force in {year}. The workbook has every value."
    if len(days) > _MOST_ROWS:
        section.lead = f"These are the first {_MOST_ROWS} of {len(days)}."
    return section
