"""Columns that several views have."""

from schemas.tables import COUNT, DAY, MOMENT, TEXT, Column, Table, column, maybe

RUN_ID = column("run_id", "Names the run by its measurements, whatever the file's name or format", TEXT)
INSTRUMENT = column("instrument", "The instrument's name as in instruments.csv, else as first written", TEXT)
OF_RUN = (RUN_ID, INSTRUMENT, column("run_date", "Day of the measurement", DAY))
REFERENCE = maybe("reference", "Name of the reference standard", TEXT)
PATH = column("source_path", "The file, relative to the lab", TEXT)
TRACEBACK = maybe("traceback", "Where in the program an internal error arose", TEXT)
SHA = maybe("source_sha256", "Hash of the file's bytes, which source_files holds", TEXT)
SHEET = maybe("sheet", "The sheet, in a workbook", TEXT)
EVALUATION = column("evaluation_id", "One computation of a run; see evaluations", COUNT)
CUSTOMER = maybe("customer", "As the run names them, else the instrument's owner", TEXT)
SUPERSESSION = (
    EVALUATION,
    maybe("superseded_at", "When it ceased to be current, in UTC; null while it is", MOMENT),
    maybe("superseded_reason", "Why it ceased to be current", TEXT),
)


def shown_columns(table: Table, *left_out: str) -> tuple[Column, ...]:
    """A stored table's columns, without the keys that only the store uses."""
    return tuple(
        declared for declared in table.columns if declared.name not in left_out and not declared.name.endswith("_key")
    )
