"""Store format 3 keeps more of each result than earlier ones: further columns, further tables, and a finding's values.

These details change no result. So an evaluation that lacks them is not superseded by one that only adds them.
It gets them from that one.
"""

import polars as pl

from schemas.findings.table import FINDINGS
from schemas.readings import READINGS
from schemas.results import RESULTS
from schemas.results.columns import Detail
from schemas.runs import Outcome
from schemas.tables import Table
from warehouse.database import Database
from warehouse.table_keys import KEYS

_OF_A_FINDING = ["field", "name", "fact", "values"]


def _detail_columns(table: Table) -> list[str]:
    return [column.name for column in table.columns if isinstance(column, Detail)]


def comparable(table: Table, stored: pl.DataFrame, again: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gives the stored rows and the new ones, without the details that a stored evaluation does not have."""
    if table is FINDINGS:  # its message says all, and its values have noise
        return stored.drop(_OF_A_FINDING), again.drop(_OF_A_FINDING)
    if table is READINGS:
        return stored, again.join(stored, on="evaluation_id", how="semi")
    if details := _detail_columns(table):
        detailed = stored.filter(pl.any_horizontal(pl.col(details).is_not_null()))["evaluation_id"]
        is_detailed = pl.col("evaluation_id").is_in(detailed.implode())
        again = again.with_columns(pl.when(is_detailed).then(name).alias(name) for name in details)
    return stored, again


def _fill_columns(store: Database, table: Table, again: pl.DataFrame, details: list[str], lacking: list[str]) -> None:
    """Fills `details` in the rows where all of `lacking` are null."""
    assignments = ", ".join(f'"{name}" = again."{name}"' for name in details)
    conditions = [f"stored.{key} = again.{key}" for key in KEYS[table.name]]
    conditions += [f'stored."{name}" is null' for name in lacking]
    sql = f"update record.{table.name} as stored set {assignments} from again where {' and '.join(conditions)}"
    store.execute(sql, again=again)


def complete(store: Database, outcome: Outcome, repeated: pl.DataFrame) -> None:
    """`repeated` has the `run` and the `evaluation_id` of each stored evaluation that the outcome repeats."""
    if repeated.is_empty():
        return
    for table in RESULTS:
        if table.name not in outcome.tables:
            continue
        again = outcome.tables[table.name].join(repeated, on="run").drop("run")
        if table is FINDINGS:
            _fill_columns(store, table, again, _OF_A_FINDING, lacking=["values"])
        elif table is READINGS:
            sql = "insert into record.readings by name from again anti join record.readings using (evaluation_id)"
            store.execute(sql, again=again)
        elif details := _detail_columns(table):
            _fill_columns(store, table, again, details, lacking=details)
