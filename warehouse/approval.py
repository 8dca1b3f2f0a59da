"""Whether a run may be approved. The reasons against it stand in views/record/approval_blockers.sql."""

from collections.abc import Collection

from warehouse.database import Database, listed


def blockers(store: Database, run_ids: Collection[str]) -> dict[str, str]:
    """Gives the first reason against each of these runs that has one."""
    sql = """
        select run_id, arg_min(message, (code, message)) from record.approval_blockers
        where run_id in (from wanted) group by run_id
    """
    return dict(store.rows(sql, wanted=listed("run_id", run_ids, str)))


def standing(store: Database, run_ids: Collection[str]) -> dict[str, tuple[int, list[str]]]:
    """Gives the evaluation and the findings of each of these runs that is current. A certificate prints no more."""
    sql = """
        select run_id, evaluation_id, list(message order by message)
        from record.current_runs left join findings using (run_id)
        where run_id in (from wanted) group by run_id, evaluation_id
    """
    return {
        run_id: (evaluation, said) for run_id, evaluation, said in store.rows(sql, wanted=listed("id", run_ids, str))
    }
