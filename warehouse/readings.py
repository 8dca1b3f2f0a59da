"""What the record says of how each live file was read."""

from collections import defaultdict
from typing import NamedTuple

from warehouse.database import Database


class Reading(NamedTuple):
    """Of a sheet that holds a run."""

    run_id: str
    content_id: str | None  # None if a version before 0.5.0 read it last
    keys: list[list[str]] | None  # key, text and origin; None unless the run's results come from this sheet


def by_file_and_sheet(store: Database) -> dict[int, dict[str, Reading]]:
    rows = store.rows(
        """
        with written as (
            select evaluation_id, list([key, value, origin]) as keys
            from record.run_keys semi join record.current_runs using (evaluation_id)
            group by evaluation_id
        )

        select file_id, sheet, run_id, content_id, keys
        from record.live_sheets left join written using (evaluation_id)
        where readable
        """
    )
    readings: dict[int, dict[str, Reading]] = defaultdict(dict)
    for file_id, sheet, run_id, content_id, keys in rows:
        readings[file_id][sheet] = Reading(run_id, content_id, keys)
    return readings


def sheet_names(store: Database) -> set[tuple[int, str]]:
    """Gives every sheet on record by its file, also one that is refused, revised or withdrawn."""
    return set(store.rows("select file_id, sheet from record.sheets"))
