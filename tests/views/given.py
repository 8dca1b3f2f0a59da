"""Runs a view's real SQL on a few given rows, without a night.

rows = rows_of("sheet_agreement", {"sheet_checks": table("run_id, agrees", ("a", True), ("a", False))})
assert pick(rows, "compared, agreed") == [(2, 1)]
"""

import re
from datetime import date
from functools import cache
from pathlib import Path

from warehouse import view_script
from warehouse.database import Database
from warehouse.store import migrate

_VIEWS = Path(view_script.__file__).parent / "views"
_WORKED_OUT = re.compile(r"\s*create or replace table (\S+) as\s")


class _EmptyStore(Database):
    """Has every table and view, and an analyst's optimizers. It keeps the statements that work out a table."""

    def __init__(self):
        super().__init__(disabled_optimizers="", threads=1)
        self.worked_out = {}
        migrate(self, 0)
        view_script.create_views(self)

    def execute(self, sql, /, **arguments):
        for statement in self.connection.extract_statements(sql):
            if table_made := _WORKED_OUT.match(statement.query):
                self.worked_out[table_made[1]] = statement.query
        super().execute(sql, **arguments)


@cache
def _store():
    return _EmptyStore()


@cache
def _relation(name):
    """Whether it is a table or a view, and its columns' types by name."""
    schema, _, bare_name = name.rpartition(".")
    where = f"table_schema = '{schema or 'main'}' and table_name = '{bare_name}'"
    kind = _store().value(f"select table_type from information_schema.tables where {where}")
    assert kind, f"there is no table or view {name}"
    types = {column[0]: column[1] for column in _store().rows(f"describe {name}")}
    return "view" if kind == "VIEW" else "table", types


def _stand_in(name, rows):
    kind, types = _relation(name)
    columns = ", ".join(f'"{column}" {sql_type}' for column, sql_type in types.items())
    _store().connection.execute(f"drop {kind} {name}; create table {name} ({columns})")
    if not rows:
        return
    named = list(dict.fromkeys(column for row in rows for column in row))
    assert set(named) <= set(types), f"{name} has no column {set(named) - set(types)}"
    listed = ", ".join(f'"{column}"' for column in named)
    places = "(" + ", ".join(f"?::{types[column]}" for column in named) + ")"
    values = [row.get(column) for row in rows for column in named]
    _store().connection.execute(f"insert into {name} ({listed}) values {', '.join([places] * len(rows))}", values)


def rows_of(view, given, through=()):
    """The rows of `view`, as dictionaries. Dates are given and returned as text, such as "2025-01-31".

    `view` is a name such as "checks" or "record.moves", or a file such as "attention/overdue.sql".
    `given` has rows for tables and views, by such names. A column that a row leaves out is null.
    A table that is not given is empty, and a view that is not given runs for real.
    A table that each night works out stays empty too, unless it is `view` or is listed in `through`.
    """
    store = _store()
    for name in given:
        _relation(name)  # before any stand-in hides what it is
    with store.transaction(keep=False):
        for name, rows in given.items():
            _stand_in(name, rows)
        for name in through:
            store.connection.execute(store.worked_out[name])
        if view in store.worked_out:
            store.connection.execute(store.worked_out[view])
        if view.endswith(".sql"):
            query = (_VIEWS / view).read_text(encoding="utf-8")
            store.connection.execute(f"create view record.under_test as\n{query}")
            view = "record.under_test"
        columns, rows = store.table(f"from {view}")
    return [dict(zip(columns, map(_as_given, row), strict=True)) for row in rows]


def _as_given(value):
    return str(value) if isinstance(value, date) else value


def _names(columns):
    return [column.strip() for column in columns.split(",")]


def table(columns, *rows, **shared):
    """Rows from tuples, such as table("run_id, value", ("a", 1), ("b", 2), unit="Pa"). One column needs no tuples."""
    names = _names(columns)
    return [shared | dict(zip(names, row if len(names) > 1 else [row], strict=True)) for row in rows]


def pick(rows, columns):
    """These columns as tuples, or one column as plain values. They are sorted, with nulls last."""
    names = _names(columns)
    picked = [tuple(row[name] for name in names) for row in rows]
    picked.sort(key=lambda row: [(value is None, value) for value in row])
    return picked if len(names) > 1 else [row[0] for row in picked]
