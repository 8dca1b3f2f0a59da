"""Rows from before store format 3 lack the details of their results. An evaluation that repeats them adds those."""

import polars as pl

from schemas.results import RESULTS
from schemas.results.columns import Detail
from schemas.runs import Outcome
from schemas.tables import Table
from warehouse.database import Database
from warehouse.table_keys import KEYS


def _details_of(table: Table) -> list[str]:
    return [column.name for column in table.columns if isinstance(column, Detail)]


def as_far_as_stored(table: Table, stored: pl.DataFrame, again: pl.DataFrame) -> pl.DataFrame:
    """Gives the new rows `again`, without their details where the stored evaluation has none to compare."""
    if not (details := _details_of(table)):
        return again
    detailed = stored.filter(pl.any_horizontal(pl.col(details).is_not_null()))["evaluation_id"]
    is_comparable = pl.col("evaluation_id").is_in(detailed.implode())
    return again.with_columns(pl.when(is_comparable).then(name).alias(name) for name in details)


def complete(store: Database, outcome: Outcome, repeated: pl.DataFrame) -> None:
    """`repeated` has the `run` and the `evaluation_id` of each stored evaluation that the outcome repeats."""
    if repeated.is_empty():
        return
    for table in RESULTS:
        details = _details_of(table)
        if not details or table.name not in outcome.tables:
            continue
        assignments = ", ".join(f"{name} = again.{name}" for name in details)
        conditions = [f"stored.{key} = again.{key}" for key in KEYS[table.name]]
        conditions += [f"stored.{name} is null" for name in details]
        store.execute(
            f"update record.{table.name} as stored set {assignments} from again where {' and '.join(conditions)}",
            again=outcome.tables[table.name].join(repeated, on="run"),
        )
