"""The validations of the software that a lab has put on record."""

import hashlib

import polars as pl

from schemas.validation_record import SheetAgreement, ValidationRecord
from warehouse import blobs
from warehouse.database import Database
from warehouse.nights import now


def sheet_agreement(store: Database) -> SheetAgreement:
    rows = store.rows("select source_path, compared, agreed from sheet_agreement join runs using (run_id) order by all")
    return SheetAgreement(
        runs=len(rows),
        compared=sum(compared for _, compared, _ in rows),
        agreed=sum(agreed for _, _, agreed in rows),
        differing=[(path, compared, agreed) for path, compared, agreed in rows if agreed < compared],
    )


def add(store: Database, record: ValidationRecord, pdf: bytes) -> None:
    sha256 = hashlib.sha256(pdf).hexdigest()
    blobs.shelve(store, {sha256: pdf})
    row = {
        "written_at": now(),
        "validated_on": record.day,
        "program_version": record.installation["crossfloat"],
        "platform": record.installation["Platform"],
        "figures": record.compared,
        "figures_that_differ": record.differing,
        "sheet_results": record.sheets.compared if record.sheets else 0,
        "sheet_results_that_agree": record.sheets.agreed if record.sheets else 0,
        "sha256": sha256,
    }
    store.insert("validations", pl.DataFrame([row]))
