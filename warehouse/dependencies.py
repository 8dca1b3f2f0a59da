"""What a run rests on.

A sheet lists the standards whose certificates and history it needs: that says what could change its results. The views
record.depends_on and record.rests_on say whose values it did take.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from warehouse.database import Database, listed

# One row per sheet and way in which the evaluations in the table `changed` can change its results.
# A certificate applies from its own day, and a value of the history from the day after.
_AFFECTED_SHEETS = """
    select sheet_id, 'a certificate that it relies on has changed' as reason, true as by_certificate
    from (select sheet_id, run_date, unnest(needs_certificates) as instrument_key from record.sheets)
    join (
        select instrument_key, min(run_date) as since from record.runs
        where kind = 'certificate' and evaluation_id in (from changed) group by instrument_key
    ) using (instrument_key)
    where run_date >= since
    union all
    select sheet_id, 'the earlier history of a standard has changed' as reason, false as by_certificate
    from (select sheet_id, run_date, unnest(needs_history) as instrument_key from record.sheets)
    join (
        select instrument_key, min(run_date) as since from record.history
        where evaluation_id in (from changed) group by instrument_key
    ) using (instrument_key)
    where run_date > since
"""


class KnownFile(NamedTuple):
    """A file has the keys of the instruments that it is about, and of those that it needs."""

    file_id: int
    path: str
    sha256: str
    about: set[str] | None  # None if it must be read again to tell
    needs: set[str]


def files_needed(known: Sequence[KnownFile], keys: set[str]) -> list[KnownFile]:
    """Picks the files about these instruments, about those that these need, and so on; and their other versions."""
    wanted_keys = set(keys)
    while True:
        picked = [file for file in known if file.about and file.about & wanted_keys]
        needed_keys = {key for file in picked for key in file.needs}
        if needed_keys <= wanted_keys:
            break
        wanted_keys |= needed_keys
    paths = {file.path for file in picked}
    return [file for file in known if file.path in paths]


def paths_behind(store: Database, run_ids: Collection[str]) -> list[tuple[str, str]]:
    """Pairs each of these runs with the path of each file in runs/ that it rests on."""
    sql = """
        select rests_on.run_id, source_path from record.rests_on
        join record.live_sheets as sheets on sheets.run_id = on_run_id
        where present and rests_on.run_id in (from wanted)
        order by source_path
    """
    return store.rows(sql, wanted=listed("run_id", run_ids, str))


def queue_dependents(store: Database, evaluation_ids: Iterable[int]) -> None:
    """Queues the runs that these evaluations, which have just come or gone, can change."""
    store.execute(
        f"""
        update record.sheets as sheets set pending = queued.reason
        from (select sheet_id, min(reason) as reason from ({_AFFECTED_SHEETS}) group by sheet_id) as queued
        where queued.sheet_id = sheets.sheet_id and sheets.readable and sheets.pending is null
        """,
        changed=listed("evaluation_id", evaluation_ids),
    )


def with_other_certificates(store: Database, night_id: int) -> set[int]:
    """Lists the sheets for which a certificate has come or gone tonight, and was not only recomputed."""
    sql = f"""
        with runs as (
            select
                run_id,
                bool_or(night_id < $night and coalesce(superseded_night_id = $night, true)) as was_current,
                bool_or(superseded_night_id is null) as is_current
            from record.evaluations
            group by run_id
        ),
        changed as (
            select evaluation_id from record.evaluations join runs using (run_id)
            where $night in (night_id, superseded_night_id) and was_current <> is_current
        )
        select sheet_id from ({_AFFECTED_SHEETS}) where by_certificate
    """
    return set(store.column(sql, night=night_id))


def with_changed_standards(store: Database, night_id: int) -> set[str]:
    """Lists the runs that rest on certificates or history that have changed tonight, or were saved over."""
    sql = f"""
        with saved_over as (
            select run_id from record.live_sheets
            where night_id < $night and source_path in (select source_path from record.files where night_id = $night)
        ),
        changed as (
            select evaluation_id from record.evaluations
            where $night in (night_id, superseded_night_id) or run_id in (from saved_over)
        )
        select rests_on.run_id from ({_AFFECTED_SHEETS})
        join record.sheets using (sheet_id)
        join record.rests_on on on_run_id = sheets.run_id
    """
    return set(store.column(sql, night=night_id))
