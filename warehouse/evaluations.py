"""Keeps each run's results. An evaluation is never changed: another supersedes it, and only if it differs."""

from collections import defaultdict

import polars as pl

from schemas.results import RESULTS
from schemas.runs import Outcome
from warehouse import corrections, dependencies, details, sheets
from warehouse.database import Database, listed

_NOISE = 1e-9  # relative; the order of a sum depends on what else is in the batch
# A run's results come from the first of its copies to be accepted, so that moving a file changes nothing.
_HOLDERS = """
    select sheet_id, run_id, evaluation_id, pending from record.live_sheets
    where accepted
    qualify row_number() over (partition by run_id order by evaluation_id is null, sheet_id) = 1
"""


def _unequal(before: pl.DataFrame, after: pl.DataFrame) -> list[int]:
    """The evaluations whose rows differ, in any order and beyond the last digits' noise."""
    counts = pl.concat(rows.group_by("evaluation_id").len() for rows in (before, after))
    resized = counts.filter(counts.is_unique())["evaluation_id"].unique().to_list()
    numbers = [name for name, dtype in before.schema.items() if dtype == pl.Float64]
    order = [name for name in before.columns if name not in numbers] + numbers
    before, after = (rows.filter(~pl.col("evaluation_id").is_in(resized)).sort(order) for rows in (before, after))
    same = pl.all_horizontal(
        pl.col(column.name).eq_missing(column)
        | (column.name in numbers and pl.col(column.name).is_close(column, rel_tol=_NOISE).fill_null(False))
        for column in after
    )
    return resized + before.filter(~same)["evaluation_id"].unique().to_list()


def _differences(store: Database, outcome: Outcome, again: pl.DataFrame) -> dict[int, list[str]]:
    """Lists the tables that differ, for each stored evaluation in `again` that the outcome does not repeat."""
    if again.is_empty():
        return {}
    differing = defaultdict(list)
    for table in RESULTS:
        sql = f"from record.{table.name} where evaluation_id in (from wanted)"
        before = table.conform(store.frame(sql, wanted=again.select("evaluation_id")), "evaluation_id")
        after = before.clear()
        if table.name in outcome.tables:
            after = table.conform(outcome.tables[table.name].join(again, on="run"), "evaluation_id")
        before, after = details.comparable(table, before, after)
        if len(before) or len(after):
            for evaluation_id in _unequal(before, after):
                differing[evaluation_id].append(table.name)
    return differing


def _note_acceptance(store: Database, sheet_ids: list[int], outcome: Outcome, upheld: set[int]) -> pl.DataFrame:
    """Stores each sheet's faults, and whether it is accepted. Returns the batch without the upheld sheets."""
    batch = (
        listed("sheet_id", sheet_ids)
        .with_columns(run=pl.int_range(pl.len(), dtype=pl.Int32))
        .with_columns(accepted=~pl.col("run").is_in(list(outcome.faults)))
        .filter(~pl.col("sheet_id").is_in(upheld))
    )
    faults = {sheet_id: outcome.faults.get(run, ()) for run, sheet_id in enumerate(sheet_ids)}
    sheets.uphold(store, {sheet_id: faults.pop(sheet_id) for sheet_id in upheld})
    sheets.set_faults(store, faults)
    store.execute(
        """
        update record.sheets as sheets set accepted = batch.accepted, once_accepted = once_accepted or batch.accepted
        from batch where batch.sheet_id = sheets.sheet_id
        """,
        batch=batch,
    )
    return batch


def _holders_in(store: Database, batch: pl.DataFrame) -> pl.DataFrame:
    """Picks the sheets that give their runs' results, each with the evaluation that its run has so far."""
    return store.frame(
        f"""
        select batch.run, sheet_id, holders.run_id, holders.pending, present.evaluation_id
        from ({_HOLDERS}) as holders
        join batch using (sheet_id)
        left join record.evaluations as present on present.run_id = holders.run_id and superseded_night_id is null
        order by batch.run
        """,
        batch=batch,
    )


def _supersede(store: Database, night_id: int, changed: pl.DataFrame, differing: dict[int, list[str]]) -> None:
    if not differing:
        return
    gone = changed.drop_nulls("evaluation_id").select("evaluation_id", "pending")
    reasons = [f"{why} (changed: {', '.join(differing[evaluation_id])})" for evaluation_id, why in gone.iter_rows()]
    store.execute(
        """
        update record.evaluations as evaluations
        set superseded_night_id = $night_id, superseded_reason = gone.reason
        from gone where gone.evaluation_id = evaluations.evaluation_id
        """,
        gone=gone.with_columns(reason=pl.Series(reasons)),
        night_id=night_id,
    )


def _add(store: Database, night_id: int, holders: pl.DataFrame, outcome: Outcome, batch_size: int) -> pl.DataFrame:
    """Stores the results of these holders as new evaluations, and returns the holders with their ids."""
    if holders.is_empty():
        return holders
    first = store.value("select coalesce(max(evaluation_id), 0) + 1 from record.evaluations")
    added = holders.with_columns(evaluation_id=pl.int_range(first, first + pl.len(), dtype=pl.Int32))
    store.insert("evaluations", added.select("evaluation_id", "run_id", "sheet_id", night_id=night_id))
    id_by_run = pl.repeat(None, batch_size, dtype=pl.Int32, eager=True).scatter(added["run"], added["evaluation_id"])
    for name, rows in outcome.tables.items():
        rows = rows.with_columns(evaluation_id=id_by_run.gather(rows["run"])).drop("run")
        store.insert(name, rows.drop_nulls("evaluation_id"))
    return added


def record(store: Database, night_id: int, sheet_ids: list[int], outcome: Outcome, upheld: set[int]) -> list[int]:
    """Takes in a batch whose run number n is the sheet `sheet_ids[n]`. Returns the evaluations that came or went.

    The `upheld` sheets keep their results in spite of their faults.
    """
    batch = _note_acceptance(store, sheet_ids, outcome, upheld)
    corrections.note_revisions(store, night_id, batch.filter("accepted")["sheet_id"].to_list())
    holders = _holders_in(store, batch)
    differing = _differences(store, outcome, holders.select("run", "evaluation_id").drop_nulls())
    is_repeated = pl.col("evaluation_id").is_not_null() & ~pl.col("evaluation_id").is_in(list(differing))
    repeated, changed = holders.filter(is_repeated), holders.filter(~is_repeated)
    details.complete(store, outcome, repeated.select("run", "evaluation_id"))
    _supersede(store, night_id, changed, differing)
    added = _add(store, night_id, changed, outcome, len(sheet_ids))
    store.execute(
        """
        update record.sheets as sheets set pending = null, evaluation_id = holders.evaluation_id
        from batch left join holders using (sheet_id) where batch.sheet_id = sheets.sheet_id
        """,
        batch=batch,
        holders=pl.concat([added, repeated]),
    )
    return [*differing, *added["evaluation_id"]]


def settle(store: Database, night_id: int, changed: list[int]) -> None:
    """Retires what no sheet upholds any more, and queues the runs that these and the `changed` evaluations bear on."""
    if changed := changed + _retire_unheld(store, night_id):
        dependencies.queue_dependents(store, changed)


def _retire_unheld(store: Database, night_id: int) -> list[int]:
    """Supersedes the evaluations that no sheet upholds any more, and returns them."""
    store.execute(
        f"""
        update record.sheets set pending = 'another copy of the run has taken over'
        where sheet_id in (
            select holders.sheet_id from ({_HOLDERS}) as holders
            anti join (from record.evaluations where superseded_night_id is null) using (evaluation_id)
            anti join record.faults using (sheet_id)
            where pending is null
        )
        """
    )
    return store.column(
        """
        with unheld as (
            select evaluation_id, run_id from record.evaluations
            where superseded_night_id is null
                and run_id not in (select run_id from record.live_sheets where accepted or pending is not null)
        ),

        explained as (
            select
                unheld.evaluation_id,
                arg_max(new_run_id, sheets.sheet_id) filter (where new_run_id <> sheets.run_id) as by_run_id,
                'withdrawn: ' || max(withdrawals.reason) as withdrawn,
                'now refused: ' || arg_min(faults.message, faults.position) as refused
            from unheld
            left join record.sheets as sheets on sheets.run_id = unheld.run_id
            left join record.succession on old_sheet_id = sheets.sheet_id
            left join record.faults as faults on faults.sheet_id = sheets.sheet_id and new_run_id is null
            left join record.withdrawals as withdrawals
                on withdrawals.run_id = unheld.run_id and reinstated_at is null and withdrawals.content_id is null
            group by unheld.evaluation_id
        )

        update record.evaluations as evaluations
        set superseded_night_id = $night_id,
            superseded_by_run_id = case when withdrawn is null and refused is null then by_run_id end,
            superseded_reason =
                coalesce(withdrawn, refused, 'revised by run ' || by_run_id, 'the file reads otherwise now')
        from explained where explained.evaluation_id = evaluations.evaluation_id
        returning evaluations.evaluation_id
        """,
        night_id=night_id,
    )


def drop_intermediates(store: Database, night_id: int) -> None:
    """What was superseded in the night that made it was never published, and is no part of the record."""
    sql = (
        "delete from record.evaluations where night_id = $night and superseded_night_id = $night "
        "returning evaluation_id"
    )
    if dropped := store.column(sql, night=night_id):
        for table in RESULTS:
            sql = f"delete from record.{table.name} where evaluation_id in (from dropped)"
            store.execute(sql, dropped=listed("evaluation_id", dropped))
        sql = "update record.sheets set evaluation_id = null where evaluation_id in (from dropped)"
        store.execute(sql, dropped=listed("evaluation_id", dropped))


def superseded_in(store: Database, night_id: int) -> list[tuple[str, str, str]]:
    """Run id, file and reason."""
    return store.rows(
        """
        select evaluations.run_id, source_path, superseded_reason
        from record.evaluations as evaluations join record.sheets using (sheet_id) join record.files using (file_id)
        where superseded_night_id = $night_id
        order by source_path, evaluations.run_id
        """,
        night_id=night_id,
    )
