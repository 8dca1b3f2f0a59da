"""The store's copies of the files in `runs/`, one row per version."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from schemas.runs import Fetched
from warehouse import blobs
from warehouse.database import Database, listed


def present_files(store: Database) -> dict[str, str]:
    """Gives the hash of each path that was there last time, or why it could not be read."""
    return dict(store.rows("select source_path, coalesce(source_sha256, problem) from record.files where present"))


def mark_gone(store: Database, paths: Iterable[str]) -> None:
    if len(gone := listed("source_path", paths, pl.String)):
        store.execute("update record.files set present = false where present and source_path in (from gone)", gone=gone)


def add_files(store: Database, night_id: int, files: Sequence[Fetched]) -> list[int]:
    """Each becomes the version now at its path. Its bytes are among the blobs already. Returns their ids."""
    mark_gone(store, (file.path for file in files))
    first = store.value("select coalesce(max(file_id), 0) + 1 from record.files")
    schema = dict.fromkeys(("source_path", "source_sha256", "problem"), pl.String)
    added = pl.DataFrame([(file.path, file.sha256, file.problem) for file in files], schema, orient="row")
    store.insert("files", added.with_row_index("file_id", first).with_columns(night_id=night_id, present=True))
    return list(range(first, first + len(files)))


def stored_files(store: Database, file_ids: Iterable[int]) -> Iterator[tuple[int, Fetched]]:
    """Yields each file with its id, in any order. Only a few of them are in memory at once."""
    sql = "select file_id, source_path, source_sha256, problem from record.files where file_id in (from wanted)"
    by_hash = defaultdict(list)
    for file_id, path, sha256, problem in store.rows(sql, wanted=listed("file_id", file_ids)):
        if sha256:
            by_hash[sha256].append((file_id, path))
        else:
            yield file_id, Fetched(path, None, None, problem)
    for sha256, content in blobs.contents(store, list(by_hash)):
        yield from ((file_id, Fetched(path, sha256, content)) for file_id, path in by_hash[sha256])


def evaluated_file(store: Database, run_id: str) -> Fetched:
    """The copy of a current run that gave its results."""
    file_id = store.value(
        """
        select file_id from record.sheets as sheets join record.current_runs as runs using (run_id)
        where runs.run_id = $run_id
        order by accepted desc, sheets.evaluation_id = runs.evaluation_id desc nulls last, sheets.sheet_id desc
        """,
        run_id=run_id,
    )
    return next(stored_files(store, [file_id]))[1]


def every_version(store: Database) -> Iterator[tuple[int, bool, Fetched]]:
    """Yields each stored file with its id, and whether it belongs in runs/.

    That is the last version at its path, unless it is gone and was refused or corrected elsewhere.
    """
    versions = store.rows(
        """
        with once_accepted as (select file_id from record.sheets where once_accepted),

        corrected as (
            select file_id from record.sheets join record.succession on old_sheet_id = sheet_id
            where new_run_id <> run_id or rule = 'corrected copy'
        )

        select file_id, file_id = max(file_id) over (partition by source_path)
            and (present or file_id in (from once_accepted except from corrected))
        from record.files where source_sha256 is not null order by file_id
        """
    )
    latest = dict(versions)
    return ((file_id, latest[file_id], file) for file_id, file in stored_files(store, latest))
