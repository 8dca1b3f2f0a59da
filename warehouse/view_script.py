"""Creates the views from their .sql files and declarations. They hold no evidence, so a release may replace them."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from schemas import views
from schemas.tables import Table
from warehouse.database import Database, quoted

_FOLDER = Path(__file__).parent / "views"
_INTERNAL: tuple[str, ...] = (
    "live_sheets",
    "refused_sheets",
    "evaluated",
    "current_runs",
    "standards",
    "today",
    "profiles",
)
_INTERNAL += ("verdicts", "check_runs", "people")
_BEHIND_FINDINGS = ("outdated", "contradicted", "depends_on", "rests_on", "adoptions", "approval_blockers")
_BEHIND_ATTENTION = (
    "restated",
    "moves",
    "routes",
    "check_values",
    "clearances",
    "shifts",
    "judged_shifts",
    "revision_notices",
    "as_found",
)
# These are tables, as clients before DuckDB 1.4 take minutes to plan the views on them otherwise. Only a night changes
# what they hold, and no stage before the report reads them.
_WORKED_OUT = ("check_values", "judged_shifts")
_ON_PUBLIC_VIEWS = {"issued_certificates": ["certified"], "attention": ["items"]}  # each is made just before its view


def _text(name: str) -> str:
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def _declared(table: Table, query: str) -> str:
    columns = ", ".join(f'"{each.name}"' for each in table.columns)
    return f"select {columns} from (\n{query})"


def _view(schema: str, table: Table, query: str, commented: bool) -> Iterator[str]:
    name = f"{schema}.{table.name}"
    yield f"create or replace view {name} as {_declared(table, query)}"
    if commented:
        yield f"comment on view {name} is {quoted(f'One row per {table.grain}')}"
        for each in table.columns:
            yield f'comment on column {name}."{each.name}" is {quoted(each.comment)}'


def _internal(*names: str) -> list[str]:
    return [
        f"create or replace {'table' if name in _WORKED_OUT else 'view'} record.{name} as\n{_text(f'record/{name}')}"
        for name in names
    ]


def _statements(wanted: tuple[Table, ...], commented: bool) -> Iterator[str]:
    for table in wanted:
        shared = (
            "plain_result" if table in views.PLAIN_RESULTS else "plain_drift" if table in views.PLAIN_DRIFT else None
        )
        query = _text(shared or table.name).replace("{table}", table.name)
        yield from _internal(*_ON_PUBLIC_VIEWS.get(table.name, ()))
        yield from _view("main", table, query.replace("{runs}", "record.current_runs"), commented)
        if commented and table in (*views.RESULTS, views.FINDINGS):
            stored = _text("plain_result").replace("{table}", table.name) if table is views.FINDINGS else query
            columns = sorted(table.columns + views.SUPERSESSION, key=lambda each: each.appended)
            revisions = Table(table.name, f"{table.grain}, current or superseded", tuple(columns))
            yield from _view("revisions", revisions, stored.replace("{runs}", "record.evaluated"), commented)


@cache
def _script() -> str:
    internal = _internal(*_INTERNAL, *_BEHIND_FINDINGS, *_BEHIND_ATTENTION)
    return ";\n".join([*internal, *_statements(views.VIEWS, commented=True)])


def views_digest() -> str:
    return hashlib.sha256(_script().encode()).hexdigest()


def create_views(database: Database) -> None:
    database.execute(_script())


def work_out_checks_and_impact(database: Database) -> None:
    database.execute(";\n".join(_internal(*_WORKED_OUT)))


def create_internal_views(database: Database) -> None:
    database.execute(";\n".join(_internal(*_INTERNAL)))


def create_bare_views(database: Database, *wanted: Table) -> None:
    """Creates only these, without comments, which is enough for a database that lives for one command."""
    behind = _internal(*_BEHIND_FINDINGS) if views.FINDINGS in wanted else []
    database.execute(";\n".join([*behind, *_statements(wanted, commented=False)]))


def freeze_views(copy: Database, *names: str) -> None:
    """Computes these views once, in a scratch copy that no longer changes. A query can then name several of them."""
    for name in names:
        copy.execute(f"create table frozen as from {name}; drop view {name}; alter table frozen rename to {name}")
