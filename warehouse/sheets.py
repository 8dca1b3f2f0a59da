"""What each stored file holds, and which of its sheets are accepted, refused, revised or waiting."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import polars as pl

from schemas.errors import Fault
from schemas.runs import SheetEntry
from warehouse.database import Database, listed

_NAMES = pl.List(pl.String)
_ENTRY = pl.Schema(
    zip(SheetEntry._fields, (pl.Int32, *[pl.String] * 4, pl.Date, _NAMES, pl.String, _NAMES, _NAMES), strict=True)
)
_FAULTS = pl.Schema(
    dict.fromkeys(("sheet_id", "position", "line", "column_number"), pl.Int32)
    | dict.fromkeys(("field", "message", "code", "traceback"), pl.String)
)
_REUSED_PATHS = "select source_path from record.files group by source_path having count(*) > 1"
_AS_READ = ", ".join(f"{name} = entries.{name}" for name in SheetEntry._fields[2:])


class Pending(NamedTuple):
    sheet_id: int
    file_id: int
    kind: str


def _entry_frame(entries: list[SheetEntry]) -> pl.DataFrame:
    """Lists go in as joined text, which polars takes many times faster; a name never holds a line break."""
    columns = zip(_ENTRY.items(), zip(*entries, strict=True), strict=True)
    return pl.DataFrame(
        pl.Series(name, ["\n".join(each) or None for each in values], pl.String).str.split("\n")
        if dtype == _NAMES
        else pl.Series(name, values, dtype)
        for (name, dtype), values in columns
    )


def note_sheets(
    store: Database, file_ids: Iterable[int], entries: list[SheetEntry], reason: str | None
) -> dict[tuple[int, str], int]:
    """Records what reading these files found, and returns the id of each sheet by file and name.

    With a `reason` every readable sheet awaits evaluation; without one, only those that read otherwise than before.
    A sheet that no longer reads keeps what it was, so that its mended version is known as a revision.
    """
    files = listed("file_id", file_ids)
    found = _entry_frame(entries) if entries else _ENTRY.to_frame()
    readable = found.drop_nulls("run_id")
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
    if len(readable) < len(found):
        store.execute(
            f"""
            update record.sheets as sheets set {_AS_READ} from entries
            where entries.file_id = sheets.file_id and entries.sheet = sheets.sheet and sheets.run_id is null
                and entries.subjects is distinct from sheets.subjects
            """,
            entries=found.filter(pl.col("run_id").is_null()),
        )
    store.execute(
        """
        insert into record.sheets by name
        select *, run_id is not null as readable, false as accepted, false as once_accepted,
            case when run_id is not null then coalesce($reason, 'the file reads otherwise now') end as pending
        from entries anti join record.sheets using (file_id, sheet)
        """,
        entries=found.with_row_index(
            "sheet_id", store.value("select coalesce(max(sheet_id), 0) + 1 from record.sheets")
        ),
        reason=reason,
    )
    ids = store.rows("select file_id, sheet, sheet_id from record.sheets where file_id in (from files)", files=files)
    return {(file_id, sheet): sheet_id for file_id, sheet, sheet_id in ids}


def set_faults(store: Database, faults: Mapping[int, Iterable[Fault]]) -> None:
    """Replaces the faults of these sheets."""
    if not faults:
        return
    store.execute("delete from record.faults where sheet_id in (from sheets)", sheets=listed("sheet_id", faults))
    rows = [
        (sheet_id, position, fault.line, fault.column, fault.field, fault.message, fault.code.value, fault.traceback)
        for sheet_id, own in faults.items()
        for position, fault in enumerate(own)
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


def files_with_bugs(store: Database) -> set[int]:
    sql = "select file_id from record.faults join record.sheets using (sheet_id) where code = 'internal_error'"
    return set(store.column(sql))


def keep_despite(store: Database, faults: Mapping[int, list[Fault]]) -> set[int]:
    """Leaves the accepted sheets of these files accepted, beside the faults. Returns the files that have any."""
    kept = store.rows(
        "update record.sheets set pending = null where file_id in (from files) returning sheet_id, file_id, accepted",
        files=listed("file_id", faults),
    )
    set_faults(store, {sheet_id: faults[file_id] for sheet_id, file_id, accepted in kept if accepted})
    return {file_id for _, file_id, accepted in kept if accepted}


def accepted_at(store: Database, paths: Iterable[str]) -> list[tuple[str, SheetEntry]]:
    """What the last night found in those files, each with its path."""
    sql = """
        select source_path, file_id, sheet, run_id, readings_id, kind, run_date, coalesce(subjects, [])
        from record.live_sheets where source_path in (from paths) and present and accepted
        order by source_path
    """
    return [(row[0], SheetEntry(*row[1:])) for row in store.rows(sql, paths=listed("source_path", paths, str))]


def mark_revised(store: Database, accepted: pl.DataFrame) -> None:
    """Marks the earlier sheets at the same path that the `accepted` sheets (`sheet_id`, `condition`) revise."""
    if not store.value(f"select count(*) from ({_REUSED_PATHS})"):  # the rest is slow to plan
        return
    marked = store.column(
        f"""
        with placed as materialized (
            select sheets.*, source_path, present from record.sheets as sheets join record.files using (file_id)
            where source_path in ({_REUSED_PATHS})
        ),

        revised as (
            select old.sheet_id, old.run_id,
                arg_min(new.run_id, (new.run_id <> old.run_id, new.sheet <> old.sheet, new.sheet_id)) as by_run_id
            from placed as new
            join accepted on accepted.sheet_id = new.sheet_id
            join placed as old on old.source_path = new.source_path and old.file_id < new.file_id
            where old.run_id is not null and old.replaced_by_run_id is null and (
                new.run_id = old.run_id
                or (
                    -- Benches reuse file names, so equal readings count only from one version to the next.
                    new.kind = old.kind
                    and (list_has_any(new.subjects, old.subjects) or (new.readings_id = old.readings_id and not exists (
                        from placed as mid
                        where mid.source_path = old.source_path and mid.once_accepted
                            and mid.file_id > old.file_id and mid.file_id < new.file_id
                    )))
                    -- In a workbook, a sheet that was there before revises no other,
                    and not exists (from placed as own where own.file_id = old.file_id and own.run_id = new.run_id)
                    -- and one whose own successor is not accepted yet waits for that.
                    and not exists (
                        from placed as own
                        where own.file_id = new.file_id and own.sheet = old.sheet and not own.accepted
                    )
                    -- Under another name and with other readings, it has the old one's condition and no forerunner.
                    and (new.sheet = old.sheet or new.readings_id = old.readings_id or (not exists (
                        from record.evaluations as former join record.runs as runs using (evaluation_id)
                        where former.run_id = old.run_id and runs.condition <> accepted.condition
                    ) and not exists (
                        from placed as own
                        where own.file_id = old.file_id and own.sheet = new.sheet and own.kind = new.kind
                            and own.run_id is not null and list_has_any(own.subjects, new.subjects)
                    )))
                )
            )
            group by old.sheet_id, old.run_id
        ),

        -- A file that was moved and then revised takes its former places with it.
        with_former_places as (
            select sheet_id, by_run_id from revised
            union
            select sheets.sheet_id, revised.by_run_id
            from revised
            join record.sheets as sheets using (run_id)
            join record.files as files using (file_id)
            where not files.present and revised.by_run_id <> revised.run_id and sheets.replaced_by_run_id is null
        )

        update record.sheets as sheets set replaced_by_run_id = marked.by_run_id
        from (select sheet_id, min(by_run_id) as by_run_id from with_former_places group by sheet_id) as marked
        where marked.sheet_id = sheets.sheet_id
        returning sheets.sheet_id
        """,
        accepted=accepted,
    )
    if marked:  # a file that was only saved again still holds its run, and so keeps its folder's defaults
        store.execute(
            """
            with placed as (from record.sheets join record.files using (file_id))
            update record.sheets as sheets set evaluation_id = old.evaluation_id
            from placed as new join placed as old using (source_path, run_id)
            where new.sheet_id = sheets.sheet_id and new.sheet_id in (select sheet_id from accepted)
                and old.sheet_id in (from marked) and old.evaluation_id is not null
            """,
            accepted=accepted,
            marked=listed("sheet_id", marked),
        )


def queue_dependents(store: Database, evaluation_ids: Iterable[int]) -> None:
    """Queues the runs that these evaluations, which have just come or gone, can change."""
    store.execute(
        """
        with certificates as (
            select instrument_key, min(run_date) as since from record.runs
            where kind = 'certificate' and evaluation_id in (from changed)
            group by instrument_key
        ),

        histories as (
            select instrument_key, min(run_date) as since from record.history
            where evaluation_id in (from changed)
            group by instrument_key
        ),

        reasons as (
            select sheet_id, 'a certificate that it relies on has changed' as reason
            from (select sheet_id, run_date, unnest(needs_certificates) as instrument_key from record.sheets)
            join certificates using (instrument_key) where run_date >= since
            union all
            select sheet_id, 'the earlier history of a standard has changed'
            from (select sheet_id, run_date, unnest(needs_history) as instrument_key from record.sheets)
            join histories using (instrument_key) where run_date > since
        )

        update record.sheets as sheets set pending = queued.reason
        from (select sheet_id, min(reason) as reason from reasons group by sheet_id) as queued
        where queued.sheet_id = sheets.sheet_id and sheets.readable and sheets.pending is null
        """,
        changed=listed("evaluation_id", evaluation_ids),
    )
