"""The views as files for analysts, and the open items as a spreadsheet for the manager."""

from pathlib import Path

import polars as pl

from reports.pages import write_file
from reports.workbook import Tab, workbook
from schemas.kinds import DECISION, DECISIONS
from schemas.text import csv_text
from warehouse.database import Database

_MEANINGS = r"""
    select table_name as view, column_name as "column", regexp_replace(comment, ' ?\[[^\[]*\]$', '') as meaning,
        nullif(regexp_extract(comment, '\[([^\[]*)\]$', 1), '') as unit
    from duckdb_columns()
    where schema_name = 'main' and not internal and data_type <> 'BLOB' and comment is not null
    order by table_name, column_index
"""


def as_tab(frame: pl.DataFrame, hints: dict[str, str] | None = None) -> Tab:
    return Tab(frame.columns, frame.rows(), hints=hints)


def _written(path: Path, frame: pl.DataFrame) -> Path:
    if path.suffix == ".parquet":
        frame.write_parquet(path)
    else:
        flat = frame.with_columns(
            pl.col(name).struct.json_encode() for name, kind in frame.schema.items() if kind == pl.Struct
        )
        write_file(path, "\ufeff" + csv_text([flat.columns, *flat.rows()]))  # by the mark, Excel knows it for UTF-8
    return path


def export_views(database: Database, target: Path, kind: str, query: str | None) -> list[Path]:
    """Files' bytes are left out. `meanings` says what each column is, and in which unit."""
    meanings = database.frame(_MEANINGS)
    if query:
        frames = {"query": database.frame(query)}
        meanings = meanings.filter(pl.col("column").is_in(frames["query"].columns)).unique(
            "column", maintain_order=True
        )
    else:
        by_view = meanings.group_by("view", maintain_order=True).agg(pl.format('"{}"', "column").str.join(", "))
        frames = {view: database.frame(f"select {columns} from {view}") for view, columns in by_view.iter_rows()}
    (target.parent if kind == "xlsx" else target).mkdir(parents=True, exist_ok=True)
    if kind != "xlsx":
        return [_written(target / f"{name}.{kind}", frame) for name, frame in (frames | {"meanings": meanings}).items()]
    hints: dict[str, dict[str, str]] = {name: {} for name in frames}
    for view, column, meaning, unit in meanings.iter_rows():
        hints["query" if query else view][column] = meaning + f" [{unit}]" * bool(unit)
    tabs = {name: as_tab(frame, hints[name]) for name, frame in frames.items()}
    write_file(target, workbook(tabs | {"meanings": as_tab(meanings)}))
    return [target]


def open_items(database: Database, items: list[dict[str, object]]) -> bytes:
    """A `decision` file with a row for each item. It is dated as of the evidence that it shows."""
    today = database.value("select today from record.today")
    by_subject: dict[tuple[object, object], list[object]] = {}
    for each in (each for each in items if each["instrument"]):
        by_subject.setdefault((each["instrument"], each["topic"]), []).append(each["reason"])
    rows = [[*subject, today, None, None, None, None, " ".join(map(str, own))] for subject, own in by_subject.items()]
    advice = "# Fill in decision, reason and by. Save this under a new name into runs/. Other rows stay open."
    headings = ("instrument", "topic", "date", "decision", "reason", "by", "until", "finding")
    hints = {each.name: each.meaning for each in DECISION.fields}
    return workbook(
        {"Decisions": Tab(headings, rows, [["kind", "decision"], [advice], []], hints, {"decision": DECISIONS})}
    )
