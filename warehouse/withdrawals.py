"""Retires a run, or brings it back. The next settling of the record does the rest."""

from schemas.errors import CrossfloatError
from warehouse.database import Database
from warehouse.lookup import one_run, stored_path
from warehouse.nights import now

_SHEETS = "record.sheets join record.files using (file_id)"
# A change of settings can give the same file another run id.
_WITHDRAWN = f"""
    select withdrawals.run_id, file_id, source_path from {_SHEETS}
    join record.withdrawals on withdrawals.source_sha256 = files.source_sha256
        or (withdrawals.run_id = sheets.run_id and coalesce(withdrawals.content_id = sheets.content_id, true))
    where reinstated_at is null
"""


def _rival_at(store: Database, run_id: str, path: str) -> str | None:
    """Gives the content of this file, if other files of the run say something else."""
    content_id: str | None = store.value(
        """
        select arg_max(content_id, file_id) filter (where source_path = $path)
        from record.live_sheets
        where run_id = $run_id and (accepted or present)
        having count(distinct content_id) > 1
        """,
        run_id=run_id,
        path=stored_path(store, path),
    )
    return content_id


def withdraw(store: Database, run: str, reason: str) -> str:
    """`run` is a run id, its beginning or a file. Of two rivals, a file stands for itself. Returns the run id."""
    try:
        run_id = one_run(store, "select run_id, file_id from record.live_sheets where run_id is not null", run)
    except CrossfloatError:
        sql = f"from ({_WITHDRAWN}) where run_id = $run or source_path = $path"
        if store.rows(sql, run=run, path=stored_path(store, run)):
            raise CrossfloatError(f'"{run}" is withdrawn already') from None
        raise
    store.execute(
        f"""
        insert into record.withdrawals (run_id, source_sha256, sheet, reason, withdrawn_at, content_id)
        select distinct run_id, source_sha256, sheet, $reason, $now, $rival from {_SHEETS}
        where run_id = $run_id and ($rival is null or content_id = $rival)
        """,
        run_id=run_id,
        reason=reason,
        now=now(),
        rival=_rival_at(store, run_id, run),
    )
    return run_id


def reinstate(store: Database, run: str, reason: str) -> str:
    run_id = one_run(store, _WITHDRAWN, run, "withdrawn run")
    successors = store.column(
        "select new_run_id from record.sheets left join record.succession on old_sheet_id = sheet_id "
        "where run_id = $id order by sheet_id",
        id=run_id,
    )
    if successors and all(successors):
        raise CrossfloatError(
            f'"{run}" has been revised since, by run {successors[-1]}: put the earlier file back first'
        )
    store.execute(
        "update record.withdrawals set reinstated_at = $now, "
        "reinstated_reason = $reason where run_id = $run_id and reinstated_at is null",
        run_id=run_id,
        reason=reason,
        now=now(),
    )
    return run_id


def files_of(store: Database, run_id: str) -> list[int]:
    return store.column(
        """
        select distinct file_id from record.live_sheets
        where run_id = $run_id or source_sha256 in (select source_sha256 from record.withdrawals where run_id = $run_id)
        """,
        run_id=run_id,
    )
