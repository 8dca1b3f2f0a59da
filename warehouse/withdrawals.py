"""Retires a run, or brings it back. The next settling of the record does the rest."""

from schemas.errors import CrossfloatError
from warehouse.database import Database
from warehouse.lookup import one_run
from warehouse.nights import now

_SHEETS = "record.sheets join record.files using (file_id)"


def withdraw(store: Database, run: str, reason: str) -> str:
    """`run` is a run id, its beginning or a file. Returns the run id."""
    already = (
        "select run_id, source_path, present from "
        + _SHEETS
        + " where run_id in (select run_id from withdrawals where reinstated_at is null)"
    )
    try:
        run_id = one_run(
            store, "select run_id, source_path, present from record.live_sheets where run_id is not null", run
        )
    except CrossfloatError:
        if store.rows(f"from ({already}) where $run in (run_id, source_path)", run=run):
            raise CrossfloatError(f'"{run}" is withdrawn already') from None
        raise
    store.execute(
        f"""
        insert into record.withdrawals (run_id, source_sha256, sheet, reason, withdrawn_at)
        select distinct run_id, source_sha256, sheet, $reason, $now from {_SHEETS} where run_id = $run_id
        """,
        run_id=run_id,
        reason=reason,
        now=now(),
    )
    return run_id


def reinstate(store: Database, run: str, reason: str) -> str:
    withdrawn = """
        select run_id, source_path, present from record.withdrawals join record.files using (source_sha256)
        where reinstated_at is null
    """
    run_id = one_run(store, withdrawn, run, "withdrawn run")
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
