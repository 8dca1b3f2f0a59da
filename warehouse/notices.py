"""The register of cancellations, and of the letters and workbooks of recalls."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from warehouse.database import Database, Row
from warehouse.issued import content_of, shelved

_RECALLED_RUNS = """
    with stated as (
        select evaluation_id, min(value) filter (where key = 'customer address') as address,
            min(value) filter (where key = 'serial') as serial
        from record.run_keys where key in ('customer address', 'serial') group by evaluation_id
    ),
    letters as (
        select reference_key, to_date, run_id, max(file_name) as letter
        from record.informed_runs group by reference_key, to_date, run_id
    )
    select recalled.*, address, coalesce(stated.serial, register.serial) as serial, letter
    from record.recall_states as recalled
    left join stated using (evaluation_id)
    left join letters using (reference_key, to_date, run_id)
    left join record.register as register using (instrument_key)
    where reference = $reference and state <> 'cleared'
    order by to_date, cause, recalled.instrument, run_date, condition, run_id
"""


class Cancellation(NamedTuple):
    number: str
    cancelled_on: date
    approver: str
    reason: str
    file_name: str


class RecallFile(NamedTuple):
    reference: str
    customer: str | None  # the workbook has none
    written_on: date
    file_name: str
    content_id: str  # is the same for two files that tell of the same runs


def add_cancellation(store: Database, cancellation: Cancellation, pdf: bytes) -> None:
    store.insert("cancellations", pl.DataFrame([cancellation._asdict() | {"sha256": shelved(store, pdf)}]))


def cancellation_of(store: Database, number: str) -> tuple[Cancellation, bytes] | None:
    for row in store.records("from record.cancellations where number = $number", number=number):
        notice = content_of(store, row.pop("sha256"))
        return Cancellation(**row), notice
    return None


def recalled_runs(store: Database, reference: str) -> list[Row]:
    """Gives a row for each event of this standard or piece of equipment, and run that no check has cleared."""
    runs = store.records(_RECALLED_RUNS, reference=reference)
    for run in runs:
        for column in ("customer", "address", "serial"):
            # A file may have an apostrophe there, which keeps a spreadsheet from seeing a formula.
            run[column] = run[column] and run[column].removeprefix("'")
    return runs


def add_recall_file(store: Database, file: RecallFile, content: bytes, informed: Sequence[Row] = ()) -> None:
    store.insert("recall_files", pl.DataFrame([file._asdict() | {"sha256": shelved(store, content)}]))
    columns = ("reference_key", "to_date", "run_id")
    rows = [{"file_name": file.file_name} | {column: run[column] for column in columns} for run in informed]
    store.insert("informed_runs", pl.DataFrame(rows).unique())


def recall_files(store: Database, reference: str) -> list[Row]:
    return store.records("from record.recall_files where reference = $reference order by rowid", reference=reference)


def address_and_serial(store: Database, evaluation_id: int) -> Row:
    """Gives them as the run states them, else as the register or an earlier run of the instrument does."""
    sql = """
        with this_run as (from record.evaluated where evaluation_id = $evaluation_id),
        stated as (from record.run_keys where evaluation_id = $evaluation_id),
        earlier as (
            select key, value, runs.run_date, runs.run_id
            from record.run_keys join record.current_runs as runs using (evaluation_id)
            join this_run on this_run.instrument_key = runs.instrument_key and runs.run_date <= this_run.run_date
        )
        select (select min(value) from stated where key = 'customer address') as address,
            coalesce(
                (select min(value) from stated where key = 'serial'),
                (select min(serial) from record.register semi join this_run using (instrument_key)),
                (select arg_max(value, (run_date, run_id)) from earlier where key = 'serial')
            ) as serial
    """
    return store.records(sql, evaluation_id=evaluation_id)[0]


def customers(database: Database) -> list[str]:
    """Lists every name that a run or the register gives a customer."""
    sql = """
        select value from run_keys where key = 'customer'
        union select owner from record.register where owner is not null
    """
    return database.column(sql)
