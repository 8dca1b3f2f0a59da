"""Whether the meters, thermometers and other equipment that the year's runs name were in date."""

from reports.documents.review.words import counted, shortlist
from reports.numbers import NOTHING
from reports.section import Link, Row, Section, instrument_link, run_page
from warehouse.database import Database

_MOST_RUNS = 12
_OUT_OF_DATE = "certificate_date is null or run_date > due_date"
# One row per piece of equipment and certificate. Runs from before its first certificate have a row without one.
USED = f"""
    select equipment, certificate_number, issued_by, certificate_date, due_date, count(*) as runs,
        count(*) filter (where {_OUT_OF_DATE}) as runs_out_of_date
    from run_equipment where year(run_date) = $year
    group by equipment, certificate_number, issued_by, certificate_date, due_date
    order by equipment, certificate_date nulls first
"""
# One row per run that named a piece which was not in date, with the certificates that were issued for the run.
RUNS_OUT_OF_DATE = f"""
    with issued as (
        select current_run_id as run_id, string_agg(distinct number, ', ' order by number) as certificates
        from issued_certificates group by current_run_id
    )
    select run_id, run_date, instrument, certificates, string_agg(equipment, ', ' order by equipment) as pieces
    from run_equipment left join issued using (run_id)
    where year(run_date) = $year and ({_OUT_OF_DATE})
    group by run_id, run_date, instrument, certificates
    order by certificates is null, run_date, instrument, run_id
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


def runs_out_of_date(database: Database, year: int) -> Section:
    runs = database.records(RUNS_OUT_OF_DATE, year=year)
    rows = [
        [
            Link(run["run_date"], run_page(run["run_id"])),
            instrument_link(run["instrument"]),
            run["pieces"],
            run["certificates"] or NOTHING,
        ]
        for run in runs[:_MOST_RUNS]
    ]
    section = Section(
        "Runs with equipment that was not in date",
        headings=["Run", "Instrument", "Equipment", "Certificate issued"],
        rows=rows,
        words=(0, 1, 2, 3),
    )
    if len(runs) > _MOST_RUNS:
        section.lead = f"These are the first {_MOST_RUNS} of {len(runs)}. The view run_equipment has them all."
    return section
