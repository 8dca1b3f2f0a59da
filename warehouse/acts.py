"""The acts on record: approvals, cancellations, recall letters, withdrawals and reviews.

No run file holds them, so no night can make them again.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import duckdb

from schemas.text import first_few
from warehouse.database import Database
from warehouse.disk import log_of, private_copy

_NAMED = 5
# By table, a query for each act's name and for what makes it unique. They hold for every format that has the table.
_QUERIES = {
    "issued": "select 'certificate ' || number, pdf_sha256 from record.issued",
    "cancellations": "select 'the cancellation of certificate ' || number, sha256 from record.cancellations",
    "recall_files": "select 'the recall''s file ' || file_name, sha256 from record.recall_files",
    "withdrawals": """
        select 'the withdrawal of run ' || run_id, cast(withdrawn_at as varchar) from record.withdrawals
        union
        select 'the reinstatement of run ' || run_id, cast(reinstated_at as varchar) from record.withdrawals
        where reinstated_at is not null
    """,
    "validations": "select 'the validation of ' || validated_on, cast(written_at as varchar) from record.validations",
    "reviews": "select 'the review of ' || year, cast(written_at as varchar) from record.reviews",
}


class Act(NamedTuple):
    name: str
    identity: str


def acts_in(database: Database) -> set[Act]:
    tables = database.column("select table_name from duckdb_tables() where schema_name = 'record'")
    return {Act(*row) for table, query in _QUERIES.items() if table in tables for row in database.rows(query)}


def acts_in_file(path: Path) -> set[Act]:
    with Database(path, read_only=True) as database:
        return acts_in(database)


def acts_in_copy(path: Path) -> set[Act]:
    """An analyst may hold a copy of the store open, or have written to it. One that cannot be read has no acts."""
    if not path.exists():
        return set()
    if not log_of(path).exists():
        with suppress(duckdb.Error):
            return acts_in_file(path)
    with suppress(duckdb.Error, PermissionError), private_copy(path) as copy:
        return acts_in_file(copy)
    return set()


def in_words(acts: Collection[Act]) -> str:
    return first_few(sorted(act.name for act in acts), _NAMED)
