"""`decision` files: what someone has decided about the items that need attention."""

import polars as pl

from schemas.results import DECISIONS
from schemas.runs import Batch, Context, Results
from transforms.notes import Notes

# Only a decision on one of these topics can be about one certificate or one customer.
_OF_A_RECALL = pl.col("topic").is_in(["impact", "certificate"])


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    rows = batch.rows.with_columns(pl.when(_OF_A_RECALL).then(pl.col("certificate", "customer")))
    unknown = ~pl.col("instrument_key").is_in(list(context.known_keys))
    message = 'there is no instrument "{instrument}" in the register or in any run: check its name'
    notes.refuse(rows, unknown, "instrument", message)
    if context.known_numbers is not None:
        unknown = ~pl.col("certificate").is_in(list(context.known_numbers))
        message = 'no certificate "{certificate}" was issued from here: check its number'
        notes.refuse(rows, unknown.fill_null(False), "certificate", message)
    if context.known_customers is not None:
        customers = [customer.strip().lower() for customer in context.known_customers]
        unknown = ~pl.col("customer").str.to_lowercase().is_in(customers)
        message = 'no run, certificate or row of the register names the customer "{customer}": check the spelling'
        notes.refuse(rows, unknown.fill_null(False), "customer", message)
    return {DECISIONS: rows}
