"""Whether a run may be approved. The reasons against it stand in views/record/approval_blockers.sql."""

from collections.abc import Collection
from typing import NamedTuple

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
    rows = store.rows(sql, wanted=listed("run_id", run_ids, str))
    return {run_id: (evaluation_id, findings) for run_id, evaluation_id, findings in rows}


class Gap(NamedTuple):
    """Something that a complete certificate has, and this one lacks."""

    about: str  # customer, traceability, conditions, uncertainty or conformity
    text: str


_GAPS = """
    with runs as materialized (from record.current_runs where run_id in (from wanted)),
    required as (
        from runs join (values
            ('cross-float', 'fluid', 'pressure medium'),
            ('cross-float', 'reference level', 'reference level'),
            ('manometer', 'ambient temperature', 'ambient temperature')
        ) as conditions (kind, key, in_words) using (kind)
    )
    select run_id, 'traceability', 'No reference standard is named in the run'
    from runs anti join (from record.run_references where role <> 'test weights') using (evaluation_id)
    union
    select run_id, 'traceability', 'No certificate of ' || standards.instrument || ' is on file'
    from runs join record.run_references as used using (evaluation_id)
    join record.standards as standards on standards.instrument_key = used.reference_key
    where certificate_run_id is null
    union
    select run_id, 'conditions', 'The ' || in_words || ' was not recorded'
    from required anti join record.run_keys using (evaluation_id, key)
    union
    select run_id, 'uncertainty', coalesce(fact, message) from runs join record.findings using (evaluation_id)
    where code in ('uncertainty_not_stated', 'b12_unknown')
    union
    select run_id, 'conformity', 'The verdict is ' || doubt from record.doubts where run_id in (from wanted)
    order by all
"""


def gaps(store: Database, run_ids: Collection[str]) -> dict[str, list[Gap]]:
    """Gives what each of these runs lacks for a complete certificate (ISO/IEC 17025 §7.8.4.1)."""
    by_run: dict[str, list[Gap]] = {run_id: [] for run_id in run_ids}
    for run_id, about, text in store.rows(_GAPS, wanted=listed("run_id", run_ids, str)):
        by_run[run_id].append(Gap(about, text))
    return by_run
