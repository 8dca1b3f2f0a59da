"""Creates the views from their .sql files and declarations. They hold no evidence, so a release may replace them.

views/NAME.sql is the public view main.NAME, which schemas/views/ declares. views/record/NAME.sql is the internal view
record.NAME. The order of creation follows from the views that each query names.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from schemas import views
from schemas.tables import Table
from warehouse.attention_items import topics_sql
from warehouse.database import Database, quoted
from warehouse.gauge_components import gauge_components_sql

_FOLDER = Path(__file__).parent / "views"
_PUBLIC = {f"main.{view.name}": view for view in views.VIEWS}
_QUALIFIED_NAME = re.compile(r"\b(?:main|record)\.\w+")
_BARE_NAME = re.compile(r"\b(?:from|join) (\w+)")  # in a public view, this may be another public view
_COMMENT = re.compile(r"--.*")
# What reading and evaluating a file ask for. A store in memory gets only these, as each view takes time to create.
_FOR_EVALUATING = (
    "record.refused_sheets",
    "record.counted_runs",
    "record.counted_history",
    "record.profiles",
    "record.check_runs",
    "record.second_mode_certificates",
)
# These are tables, as clients before DuckDB 1.4 take minutes to plan the views on them otherwise. Only a night changes
# what they hold, and no stage before the report reads them. Each needs its key in table_keys.py.
_WORKED_OUT = (
    "record.check_values",
    "record.control_charts",
    "record.shifts",
    "record.judged_shifts",
    "record.suspect_runs",
    "record.doubts",
    "record.latest_verdicts",
)
# Parts of queries that follow from declarations, by the placeholder that stands for them.
_GENERATED = {"{gauge_components}": gauge_components_sql, "{topics}": topics_sql}


def _read(path: Path) -> str:
    query = path.read_text(encoding="utf-8")
    for placeholder, generate in _GENERATED.items():
        if placeholder in query:
            query = query.replace(placeholder, generate())
    return query


def _template(view: Table) -> str:
    """A public view's query, in which {runs} stands for the evaluations that it shows."""
    if view in views.PLAIN_RESULTS:
        return _plain("plain_result", view)
    if view in views.PLAIN_DRIFT:
        return _plain("plain_drift", view)
    return _read(_FOLDER / f"{view.name}.sql")


def _plain(file_stem: str, view: Table) -> str:
    """The query of a view that shows the stored table of its own name."""
    return _read(_FOLDER / f"{file_stem}.sql").replace("{table}", view.name)


def _with_declared_columns(view: Table, query: str) -> str:
    columns = ", ".join(f'"{column.name}"' for column in view.columns)
    return f"select {columns} from (\n{query})"


@cache
def queries() -> dict[str, str]:
    """The query of every view in the schemas record and main, by its name with the schema."""
    by_name = {f"record.{path.stem}": _read(path) for path in sorted((_FOLDER / "record").glob("*.sql"))}
    for name, view in _PUBLIC.items():
        by_name[name] = _with_declared_columns(view, _template(view).replace("{runs}", "record.current_runs"))
    return by_name


@cache
def views_read_by(name: str) -> list[str]:
    """The views that this one names. Stored tables are left out."""
    query = _COMMENT.sub("", queries()[name])
    named = _QUALIFIED_NAME.findall(query)
    if name in _PUBLIC:
        named += [f"main.{bare}" for bare in _BARE_NAME.findall(query)]
    return sorted(queries().keys() & named)


def in_order(names: Iterable[str]) -> list[str]:
    """These views and all that they read, each after those that it reads."""
    graph: dict[str, list[str]] = {}
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if name not in graph:
            graph[name] = views_read_by(name)
            waiting += graph[name]
    return list(TopologicalSorter(graph).static_order())


def _creation(name: str) -> str:
    kind = "table" if name in _WORKED_OUT else "view"
    return f"create or replace {kind} {name} as\n{queries()[name]}"


def _comments(name: str, view: Table) -> Iterator[str]:
    yield f"comment on view {name} is {quoted(f'One row per {view.grain}')}"
    for column in view.columns:
        yield f'comment on column {name}."{column.name}" is {quoted(column.comment)}'


def _revisions(view: Table, template: str) -> Iterator[str]:
    """Creates the twin of a result view that has the superseded rows too."""
    columns = sorted(view.columns + views.SUPERSESSION, key=lambda column: column.appended)
    twin = Table(view.name, f"{view.grain}, current or superseded", tuple(columns))
    query = _with_declared_columns(twin, template.replace("{runs}", "record.evaluated"))
    yield f"create or replace view revisions.{view.name} as\n{query}"
    yield from _comments(f"revisions.{view.name}", twin)


@cache
def _script() -> str:
    statements = [_creation(name) for name in in_order(queries())]
    for name, view in _PUBLIC.items():
        statements += _comments(name, view)
    for view in views.RESULTS:
        statements += _revisions(view, _template(view))
    # Of a superseded evaluation there are only the findings that were stored with it.
    statements += _revisions(views.FINDINGS, _plain("plain_result", views.FINDINGS))
    return ";\n".join(statements)


def _create(database: Database, names: Iterable[str]) -> None:
    database.execute(";\n".join(_creation(name) for name in names))


def views_digest() -> str:
    return hashlib.sha256(_script().encode()).hexdigest()


def create_views(database: Database) -> None:
    """Drops the internal views of an earlier version first, as a name may be gone or may now be a table's."""
    sql = "select view_name from duckdb_views() where schema_name = 'record' and view_name <> 'blobs'"
    for name in database.column(sql):
        database.execute(f"drop view record.{name}")
    database.execute(_script())


def work_out_checks_and_impact(database: Database) -> None:
    _create(database, [name for name in in_order(_WORKED_OUT) if name in _WORKED_OUT])


def create_internal_views(database: Database) -> None:
    """Creates the views that reading and evaluating a file need."""
    _create(database, in_order(_FOR_EVALUATING))


def create_bare_views(database: Database, *wanted: Table) -> None:
    """Adds these public views, without comments, to a database that has those of `create_internal_views`."""
    present = in_order(_FOR_EVALUATING)
    _create(database, [name for name in in_order(f"main.{view.name}" for view in wanted) if name not in present])


def freeze_views(copy: Database, *names: str) -> None:
    """Computes these views once, in a scratch copy that no longer changes. A query can then name several of them."""
    for name in names:
        copy.execute(f"create table frozen as from {name}; drop view {name}; alter table frozen rename to {name}")
