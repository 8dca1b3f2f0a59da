"""Whether the meters, thermometers and other equipment that the year's runs name were in date."""

from reports.documents.review.words import counted, shortlist
from reports.numbers import NOTHING
from reports.section import Row, Section, instrument_link
from warehouse.database import Database

# One row per piece of equipment and certificate. Runs from before its first certificate have a row without one.
USED = """
    select equipment, certificate_number, issued_by, certificate_date, due_date, count(*) as runs,
        count(*) filter (where certificate_date is null or run_date > due_date) as runs_out_of_date
    from run_equipment where year(run_date) = $year
    group by equipment, certificate_number, issued_by, certificate_date, due_date
    order by equipment, certificate_date nulls first
"""
_WITHOUT_CERTIFICATE = """
    select distinct value from record.run_keys
    semi join (select evaluation_id from record.current_runs where year(run_date) = $year) using (evaluation_id)
    anti join record.equipment_names on written = value
    where key in ('equipment', 'meter', 'resistor') order by value
"""


def summary(database: Database, year: int) -> str:
    used = database.records(USED, year=year)
    late = list(dict.fromkeys(row["equipment"] for row in used if row["runs_out_of_date"]))
    sentences = []
    if late:
        sentences.append(f"Used while not in date: {shortlist(late)}.")
    elif used:
        pieces = counted(len({row["equipment"] for row in used}), "piece")
        sentences.append(f"{pieces} with certificates, in date at every use.")
    if uncertified := database.column(_WITHOUT_CERTIFICATE, year=year):
        sentences.append(f"No certificate is on file for {shortlist(uncertified, '; ', most=3)}.")
    return " ".join(sentences) or "No run of the year names any, so their dates cannot be shown."


def _cells(row: Row) -> list[str]:
    return [
        instrument_link(row["equipment"]),
        row["certificate_number"] or NOTHING,
        row["issued_by"] or NOTHING,
        str(row["certificate_date"] or "not yet"),
        str(row["due_date"] or NOTHING),
        str(row["runs"]),
        str(row["runs_out_of_date"]),
    ]


def in_the_year(database: Database, year: int) -> Section:
    return Section(
        f"Meters and other equipment used in {year}",
        headings=["Equipment", "Certificate", "Issued by", "Calibrated on", "Due", "Runs", "Not in date"],
        rows=[_cells(row) for row in database.records(USED, year=year)],
        words=(0, 1, 2, 3, 4),
    )
