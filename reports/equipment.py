"""The certificates of meters, thermometers and other equipment."""

from reports.section import Link, Row, RunData, Section, instrument_link, run_page
from reports.verdicts import verdict_text

_HEADINGS = ("Calibrated on", "Certificate", "Issued by", "As found", "Due")


def _cells(certificate: Row) -> list[str]:
    return [
        Link(certificate["date"], run_page(certificate["run_id"])),
        certificate["certificate_number"] or "",
        certificate["issued_by"] or "",
        verdict_text(certificate["conformity"]),
        str(certificate["due_date"]),
    ]


def _section(headings: list[str], rows: list[list[str]]) -> Section:
    every_column = tuple(range(len(headings)))
    return Section("Certificates", headings=headings, rows=rows, words=every_column).without_empty_columns("")


def certificates(of_instrument: list[Row]) -> Section:
    """Takes one instrument's rows of the view `equipment_certificates`."""
    return _section(list(_HEADINGS), [_cells(certificate) for certificate in of_instrument])


def sections(data: RunData) -> list[Section]:
    """Shows an `equipment` file."""
    rows = [[instrument_link(row["instrument"]), *_cells(row)] for row in data["equipment_certificates"]]
    return [_section(["Instrument", *_HEADINGS], rows)]
