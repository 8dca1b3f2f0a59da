"""The views as files for analysts, and the open items as a spreadsheet for the manager."""

import io
from pathlib import Path

import polars as pl

from reports.files import require_written, write_file
from reports.targets import is_exported_table, is_exported_workbook, require_replaceable
from reports.workbook import Tab, workbook
from schemas.kinds import DECISION, DECISIONS
from schemas.text import csv_text
from warehouse.database import Database, Row

_MEANINGS = r"""
    select table_name as view, column_name as "column", regexp_replace(comment, ' ?\[[^\[]*\]$', '') as meaning,
        nullif(regexp_extract(comment, '\[([^\[]*)\]$', 1), '') as unit
    from duckdb_columns()
    where schema_name = 'main' and not internal and data_type <> 'BLOB' and comment is not null
    order by table_name, column_index
"""


def as_tab(frame: pl.DataFrame, hints: dict[str, str] | None = None) -> Tab:
    return Tab(frame.columns, frame.rows(), hints=hints)


def csv_for_excel(frame: pl.DataFrame) -> str:
    """By the byte order mark, Excel knows it for UTF-8."""
    return "\ufeff" + csv_text([frame.columns, *frame.rows()])


def _write_table(path: Path, frame: pl.DataFrame) -> None:
    if path.suffix == ".parquet":
        content = io.BytesIO()
        frame.write_parquet(content)
        write_file(path, content.getvalue())
    else:
        structs = [name for name, dtype in frame.schema.items() if dtype == pl.Struct]
        write_file(path, csv_for_excel(frame.with_columns(pl.col(name).struct.json_encode() for name in structs)))


def _all_views(database: Database, meanings: pl.DataFrame) -> dict[str, pl.DataFrame]:
    frames = {}
    for view, columns in meanings.group_by("view", maintain_order=True).agg("column").iter_rows():
        selected = ", ".join(f'"{column}"' for column in columns)
        frames[view] = database.frame(f"select {selected} from {view}")
    return frames


def _hints(meanings: pl.DataFrame) -> dict[str, str]:
    return {column: f"{meaning} [{unit}]" if unit else meaning for _, column, meaning, unit in meanings.iter_rows()}


def export_views(database: Database, target: Path, kind: str, query: str | None, lab: Path) -> list[Path]:
    """Files' bytes are left out. `meanings` says what each column is, and in which unit."""
    meanings = database.frame(_MEANINGS)
    if query:
        frames = {"query": database.frame(query)}
        meanings = meanings.filter(pl.col("column").is_in(frames["query"].columns)).unique(
            "column", maintain_order=True
        )
        hints = {"query": _hints(meanings)}
    else:
        frames = _all_views(database, meanings)
        hints = {view: _hints(meanings.filter(view=view)) for view in frames}
    frames["meanings"] = meanings
    if kind == "xlsx":
        require_replaceable(target, lab, is_exported_workbook)
        target.parent.mkdir(parents=True, exist_ok=True)
        write_file(target, workbook({name: as_tab(frame, hints.get(name)) for name, frame in frames.items()}))
        require_written([target])
        return [target]
    by_path = {target / f"{name}.{kind}": frame for name, frame in frames.items()}
    for path in by_path:
        require_replaceable(path, lab, is_exported_table)
    target.mkdir(parents=True, exist_ok=True)
    for path, frame in reversed(by_path.items()):  # `meanings` first, as it marks the folder as an export
        _write_table(path, frame)
    require_written(by_path)
    return list(by_path)


def open_items(database: Database, items: list[Row]) -> bytes:
    """A `decision` file with a row for each instrument and topic. It is dated as of the evidence that it shows."""
    today = database.value("select today from record.today")
    reasons: dict[tuple[str, str], list[str]] = {}
    for item in items:
        if item["instrument"]:
            reasons.setdefault((item["instrument"], item["topic"]), []).append(item["reason"])
    to_fill_in = ("decision", "reason", "by", "until", "certificate", "customer")
    blanks = [None for _ in to_fill_in]
    advice = "# Fill in decision, reason and by. Save this under a new name into runs/. Other rows stay open."
    tab = Tab(
        headings=("instrument", "topic", "date", *to_fill_in, "finding"),
        rows=[[instrument, topic, today, *blanks, " ".join(texts)] for (instrument, topic), texts in reasons.items()],
        above=[["kind", "decision"], [advice], []],
        hints={field.name: field.meaning for field in DECISION.fields},
        choices={"decision": DECISIONS},
    )
    return workbook({"Decisions": tab})
