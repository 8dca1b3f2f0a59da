"""The examples' lab, once its night has run."""

from pathlib import Path
from typing import Any

import polars as pl

from warehouse.database import Database

EXAMPLES = Path(__file__).parent / "examples"


def example(name: str) -> str:
    return (EXAMPLES / f"{name}.csv").read_text(encoding="utf-8")


class Results:
    """Gives the rows of the views by the name of the file that they come from. A refused file has none."""

    def __init__(self, warehouse: Database) -> None:
        self._warehouse = warehouse
        self._views: dict[str, pl.DataFrame] = {}

    def rows(self, view: str, file: str, **where: Any) -> pl.DataFrame:
        if view not in self._views:
            sql = f"select shown.*, source_path from {view} as shown join runs using (run_id)"
            self._views[view] = self._warehouse.frame(sql)
        return self._views[view].filter(source_path=f"runs/{file}.csv", **where)

    def value(self, view: str, file: str, value: pl.Expr, **where: Any) -> Any:
        """Returns None unless there is exactly one."""
        rows = self.rows(view, file, **where)
        values = rows.select(value).to_series()
        return values.item() if len(rows) and len(values) == 1 else None
