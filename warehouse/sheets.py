"""What each stored file holds, and which of its sheets are accepted, refused, revised or waiting."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import polars as pl

from schemas.errors import Fault
from schemas.runs import SheetEntry
from warehouse.database import Database, listed

_NAMES = pl.List(pl.String)
_ENTRY = pl.Schema(
    dict.fromkeys(SheetEntry._fields, pl.String)
    | {"file_id": pl.Int32, "run_date": pl.Date}
    | dict.fromkeys(("subjects", "needs_certificates", "needs_history"), _NAMES)
)
_FAULTS = pl.Schema(
    dict.fromkeys(("sheet_id", "position", "line", "column_number"), pl.Int32)
    | dict.fromkeys(("field", "message", "code", "traceback", "continues"), pl.String)
)
_AS_READ = ", ".join(f"{name} = entries.{name}" for name in SheetEntry._fields[2:])


class Pending(NamedTuple):
    sheet_id: int
    file_id: int
    kind: str


class Accepted(NamedTuple):
    sheet_id: int
    file_id: int
    sheet: str
    earlier_settings: str | None  # the digest of those that gave its results, unless they are still in force


def _entry_frame(entries: list[SheetEntry]) -> pl.DataFrame:
    """Lists go in as joined text, which polars takes many times faster; a name never holds a line break."""
    if not entries:
        return _ENTRY.to_frame()
    columns = []
    for name, values in zip(_ENTRY, zip(*entries, strict=True), strict=True):
        if _ENTRY[name] == _NAMES:
            joined = ["\n".join(names) or None for names in values]
            columns.append(pl.Series(name, joined, pl.String).str.split("\n"))
        else:
            columns.append(pl.Series(name, values, _ENTRY[name]))
    return pl.DataFrame(columns)


def _mark_unreadable(store: Database, files: pl.DataFrame, readable: pl.DataFrame) -> None:
    """A sheet that no longer reads keeps what it was, so that its mended version is known as a revision."""
    lost = store.column(
        """
        update record.sheets as sheets set readable = false, accepted = false, pending = null
        where file_id in (from files)
            and not exists (from entries where entries.file_id = sheets.file_id and entries.sheet = sheets.sheet)
        returning sheet_id
        """,
        files=files,
        entries=readable,
    )
    set_faults(store, dict.fromkeys(lost, ()))


def _update_readable(store: Database, readable: pl.DataFrame, reason: str | None) -> None:
    store.execute(
        f"""
        update record.sheets as sheets
        set {_AS_READ}, readable = true, pending = coalesce($reason, pending,
            case when not readable or sheets.run_id <> entries.run_id then 'the file reads otherwise now' end)
        from entries where entries.file_id = sheets.file_id and entries.sheet = sheets.sheet
        """,
        entries=readable,
        reason=reason,
    )


def _update_never_readable(store: Database, unreadable: pl.DataFrame) -> None:
    """Under other settings, more or less can be told of whose sheet it is."""
    if len(unreadable):
        store.execute(
            f"""
            update record.sheets as sheets set {_AS_READ} from entries
            where entries.file_id = sheets.file_id and entries.sheet = sheets.sheet and sheets.run_id is null
                and entries.subjects is distinct from sheets.subjects
            """,
            entries=unreadable,
        )


def _add_new(store: Database, entries: pl.DataFrame, reason: str | None) -> None:
    first_id = store.value("select coalesce(max(sheet_id), 0) + 1 from record.sheets")
    store.execute(
        """
        insert into record.sheets by name
        select *, run_id is not null as readable, false as accepted, false as once_accepted,
            case when run_id is not null then coalesce($reason, 'the file reads otherwise now') end as pending
        from entries anti join record.sheets using (file_id, sheet)
        """,
        entries=entries.with_row_index("sheet_id", first_id),
        reason=reason,
    )


def note_sheets(
    store: Database, file_ids: Iterable[int], entries: list[SheetEntry], reason: str | None
) -> dict[tuple[int, str], int]:
    """Records what reading these files found, and returns the id of each sheet by file and name.

    With a `reason` every readable sheet awaits evaluation; without one, only those that read otherwise than before.
    """
    files = listed("file_id", file_ids)
    all_entries = _entry_frame(entries)
    readable = all_entries.drop_nulls("run_id")
    _mark_unreadable(store, files, readable)
    _update_readable(store, readable, reason)
    _update_never_readable(store, all_entries.filter(pl.col("run_id").is_null()))
    _add_new(store, all_entries, reason)
    ids = store.rows("select file_id, sheet, sheet_id from record.sheets where file_id in (from files)", files=files)
    return {(file_id, sheet): sheet_id for file_id, sheet, sheet_id in ids}


def set_faults(store: Database, faults: Mapping[int, Iterable[Fault]]) -> None:
    """Replaces the faults of these sheets."""
    if not faults:
        return
    store.execute("delete from record.faults where sheet_id in (from sheets)", sheets=listed("sheet_id", faults))
    rows = [
        (
            sheet_id,
            position,
            fault.line,
            fault.column,
            fault.field,
            fault.message,
            fault.code.value,
            fault.traceback,
            fault.continues,
        )
        for sheet_id, of_sheet in faults.items()
        for position, fault in enumerate(of_sheet)
    ]
    store.insert("faults", pl.DataFrame(rows, _FAULTS, orient="row"))


def pending(store: Database) -> list[Pending]:
    sql = "select sheet_id, file_id, kind from record.live_sheets where pending is not null order by run_date, sheet_id"
    return [Pending(*row) for row in store.rows(sql)]


def live_files(store: Database) -> list[tuple[int, str | None]]:
    """Lists each file that still has a say, with a kind of run that it holds."""
    return store.rows(
        """
        select file_id, min(kind) from record.live_sheets group by file_id
        union all
        select file_id, null from record.files anti join record.sheets using (file_id) where present
        order by file_id
        """
    )


def refused_files(store: Database) -> list[tuple[int, str | None]]:
    """Lists those of the live files that have a fault."""
    return store.rows(
        """
        select file_id, min(kind) from record.live_sheets semi join record.faults using (sheet_id)
        where present or once_accepted
        group by file_id
        """
    )


def files_that_may_differ(store: Database) -> list[int]:
    """Lists the files that share a run id, and are not known to say the same."""
    return store.column(
        """
        select distinct file_id from (
            select file_id from record.live_sheets
            where readable
            window same_run as (partition by run_id)
            qualify count(*) over same_run > 1 and (
                count(distinct content_id || prose_id) over same_run > 1 or bool_or(content_id is null) over same_run
            )
        )
        order by file_id
        """
    )


def files_with_bugs(store: Database) -> set[int]:
    sql = "select file_id from record.faults join record.sheets using (sheet_id) where code = 'internal_error'"
    return set(store.column(sql))


def accepted(store: Database, by: Literal["file_id", "sheet_id"], ids: Iterable[int]) -> list[Accepted]:
    """Lists the accepted ones among these sheets, or among the sheets of these files."""
    if not len(wanted := listed("id", ids)):
        return []
    rows = store.rows(
        f"""
        select sheets.sheet_id, file_id, sheet, nullif(nights.settings_sha256, meta.settings_sha256)
        from record.live_sheets as sheets
        join record.evaluations as evaluations on evaluations.run_id = sheets.run_id and superseded_night_id is null
        left join record.nights as nights on nights.night_id = evaluations.night_id
        cross join record.meta as meta
        where accepted and sheets.{by} in (from wanted)
        """,
        wanted=wanted,
    )
    return [Accepted(*row) for row in rows]


def uphold(store: Database, faults: Mapping[int, Iterable[Fault]]) -> None:
    """These sheets stay accepted, with the results that they have, in spite of their faults."""
    if faults:
        sql = "update record.sheets set accepted = true, pending = null where sheet_id in (from upheld)"
        store.execute(sql, upheld=listed("sheet_id", faults))
        set_faults(store, faults)
