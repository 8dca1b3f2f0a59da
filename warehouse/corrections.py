"""Keeps what warehouse/succession.py decides: revisions in record.succession, and contests in record.contested."""

from collections.abc import Collection, Iterable

import polars as pl

from warehouse.database import Database, listed
from warehouse.succession import History, Link, Rule, Sheet, contests, corrected_copies, revisions


def _history(store: Database) -> History:
    """Most files have one version and no fault. They can have no link, and are left out."""
    rows = store.rows(
        """
        with placed as materialized (from record.sheets join record.files using (file_id)),

        eventful as (
            select source_path from record.files group by source_path having count(*) > 1
            union select source_path from placed semi join record.faults using (sheet_id)
            union select source_path from placed
            where instrument_key is not null
            qualify count(distinct run_id) over (partition by instrument_key, run_date, readings_id) > 1
            union select source_path from placed
            qualify count(distinct content_id || prose_id) over (partition by run_id) > 1
        ),

        involved as materialized (from placed semi join eventful using (source_path))

        select
            sheet_id, file_id, source_path, source_sha256, sheet, run_id, readings_id,
            case when readable then content_id end, prose_id, kind, instrument_key, run_date,
            coalesce(subjects, []), condition, continues, new_run_id, present,
            sheet_id in (select sheet_id from record.live_sheets), accepted, once_accepted,
            sheet_id in (select sheet_id from record.refused_sheets), evaluation_id is not null
        from placed
        left join record.succession on old_sheet_id = sheet_id
        left join (select sheet_id, max(continues) as continues from record.faults group by sheet_id) using (sheet_id)
        where sheet_id in (select sheet_id from involved) or run_id in (select run_id from involved)
            or source_sha256 in (select source_sha256 from involved)
        """
    )
    return History(Sheet(*row) for row in rows)


def _put_on_record(store: Database, night_id: int, links: Iterable[Link]) -> None:
    rows = [(old.sheet_id, new.sheet_id, new.run_id, rule.value, night_id) for old, new, rule in links]
    columns = ("old_sheet_id", "new_sheet_id", "new_run_id", "rule", "night_id")
    store.insert("succession", pl.DataFrame(rows, columns, orient="row"))


def note_corrected_copies(store: Database, night_id: int) -> list[int]:
    """Returns the files that have taken the place of others."""
    links = list(corrected_copies(_history(store)))
    _put_on_record(store, night_id, links)
    return sorted({link.new.file_id for link in links})


def note_revisions(store: Database, night_id: int, accepted: Collection[int]) -> None:
    sql = "select count(*) > count(distinct source_path) or (select count(*) > 0 from record.faults) from record.files"
    has_versions_or_faults = store.value(sql)
    if not has_versions_or_faults:
        return
    links = revisions(_history(store), set(accepted))
    _put_on_record(store, night_id, links)
    # A file that was only saved again still gives its run's results, and so keeps its folder's defaults.
    if saved_again := [old.sheet_id for old, _, rule in links if rule is Rule.SAVED_AGAIN and old.evaluated]:
        store.execute(
            """
            update record.sheets as sheets set evaluation_id = old.evaluation_id
            from record.succession join record.sheets as old on old.sheet_id = old_sheet_id
            where sheets.sheet_id = new_sheet_id and old_sheet_id in (from saved_again)
            """,
            saved_again=listed("sheet_id", saved_again),
        )


def note_contests(store: Database) -> None:
    rows = {(old.sheet_id, new.sheet_id, rule.value) for old, new, rule in contests(_history(store))}
    store.execute("delete from record.contested")
    store.insert("contested", pl.DataFrame(sorted(rows), ("sheet_id", "by_sheet_id", "rule"), orient="row"))
