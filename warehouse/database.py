"""A DuckDB connection that takes and gives polars frames."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl

Row = dict[str, Any]
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    # The first can mix up the columns of a self-join that a query has twice. The others take longer than they save.
    "disabled_optimizers": "common_subplan, projection_pullup, projection_placement",
    "python_enable_replacements": False,
    "storage_compatibility_version": "v1.0.0",  # so that 1.x clients open the published copy
}


def location(path: Path) -> str:
    """DuckDB would take the beginning of a relative path, such as "lab:1" or "~old", for something else."""
    return str(path.parent.resolve() / path.name)


class _Stream:
    """Shows DuckDB a frame's Arrow stream alone; given the frame itself, it would ask for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


class Database:
    """In each query, a keyword argument that is a frame is a table of that name, and any other is `$name`."""

    def __init__(self, path: Path | None = None, read_only: bool = False, **config: Any) -> None:
        self.connection = duckdb.connect(location(path) if path else ":memory:", read_only, _CONFIG | config)
        self.connection.execute("set enable_progress_bar = false")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    @contextmanager
    def _bound(self, arguments: dict[str, Any]) -> Iterator[dict[str, Any] | None]:
        frames = {name: value for name, value in arguments.items() if isinstance(value, pl.DataFrame)}
        streams = {name: _Stream(frame) for name, frame in frames.items()}
        for name, stream in streams.items():
            self.connection.register(name, stream)
        yield {name: value for name, value in arguments.items() if name not in frames} or None
        for name, stream in streams.items():
            self.connection.unregister(name)
            del stream.frame  # DuckDB keeps the stream until the transaction ends

    def rows(self, sql: str, /, **arguments: Any) -> list[tuple[Any, ...]]:
        with self._bound(arguments) as parameters:
            return self.connection.execute(sql, parameters).fetchall()

    def table(self, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Column names and rows. The values are Python's, so every type that DuckDB has can be shown."""
        result = self.connection.execute(sql)
        if not result:
            return [], []
        return [column[0] for column in result.description], result.fetchall()

    def execute(self, sql: str, /, **arguments: Any) -> None:
        self.rows(sql, **arguments)

    def value(self, sql: str, /, **arguments: Any) -> Any:
        """The first column of the first row, or None."""
        return next((row[0] for row in self.rows(sql, **arguments)), None)

    def column(self, sql: str, /, **arguments: Any) -> list[Any]:
        return [row[0] for row in self.rows(sql, **arguments)]

    def frame(self, sql: str, /, **arguments: Any) -> pl.DataFrame:
        with self._bound(arguments) as parameters:
            rows = self.connection.sql(sql, params=parameters)
            if rows is not None and len(set(rows.columns)) < len(rows.columns):
                rows = rows.select("*")  # this numbers the repeated names
            return pl.DataFrame(rows)

    def records(self, sql: str, /, **arguments: Any) -> list[Row]:
        """Of columns with one name, the first counts. This makes no frame, for which DuckDB binds a query twice."""
        with self._bound(arguments) as parameters:
            result = self.connection.execute(sql, parameters)
            names = [column[0] for column in result.description]
            rows = result.fetchall()
        places = {name: names.index(name) for name in names}
        return [{name: row[place] for name, place in places.items()} for row in rows]

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        if len(frame):
            filled = [column.name for column in frame if column.null_count() < len(column)]
            self.execute(f"insert into record.{table} by name from added", added=frame[filled])

    @contextmanager
    def transaction(self, keep: bool = True) -> Iterator[None]:
        """Without `keep` it is a trial, which is rolled back."""
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):  # after a fatal error there is nothing left to roll back
                self.connection.rollback()
            raise
        if keep:
            self.connection.commit()
        else:
            self.connection.rollback()


def quoted(text: str) -> str:
    """Quotes text for the few statements that take no parameter."""
    return "'" + text.replace("'", "''") + "'"


def listed(name: str, values: Any, dtype: type[pl.DataType] | type[str] = pl.Int32) -> pl.DataFrame:
    """Values as a table of one column."""
    return pl.DataFrame({name: list(values)}, {name: dtype})
