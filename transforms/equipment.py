"""`equipment` files: the certificates of meters, thermometers and the like. They give dates, and no values."""

import polars as pl

from schemas.equipment import EQUIPMENT_CERTIFICATES
from schemas.runs import Batch, Context, Results
from transforms.notes import Notes
from transforms.traceability import due_date


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    due = due_date(pl.col("date"), pl.col("instrument_key"), context.lab)
    return {EQUIPMENT_CERTIFICATES: batch.rows.with_columns(due_date=due)}
