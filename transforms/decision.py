"""`decision` files: what someone has decided about the items that need attention."""

import polars as pl

from schemas.results import DECISIONS
from schemas.runs import Batch, Context, Results
from transforms.notes import Notes


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    unknown = ~pl.col("instrument_key").is_in(list(context.known_keys))
    message = 'there is no instrument "{instrument}" in the register or in any run: check its name'
    notes.refuse(batch.rows, unknown, "instrument", message)
    return {DECISIONS: batch.rows}
