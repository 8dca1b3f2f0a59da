"""Whether a run may be approved. The reasons against it stand in views/record/approval_blockers.sql."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from schemas.findings.standards import CERTIFICATE_OVERDUE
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


@dataclass(frozen=True)
class Gap:
    """Something that a complete certificate has, and this one lacks."""

    about: str  # customer, traceability, conditions, uncertainty or conformity
    text: str
    code: str = ""  # with the values, it lets a document say the same in another language
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)


_WITHOUT_REFERENCE = """
    select run_id from record.current_runs
    anti join (from record.run_references where role <> 'test weights') using (evaluation_id)
    where run_id in (from wanted)
"""
_WITHOUT_CERTIFICATE = """
    select run_id, standards.instrument
    from record.current_runs
    join record.run_references as used using (evaluation_id)
    join record.standards as standards on standards.instrument_key = used.reference_key
    where certificate_run_id is null and run_id in (from wanted)
    union
    select run_id, equipment from record.equipment_used where certificate_run_id is null and run_id in (from wanted)
"""
_NOT_RECORDED = """
    select run_id, key, in_words
    from record.current_runs
    join (values
        ('cross-float', 'fluid', 'pressure medium'),
        ('cross-float', 'reference level', 'reference level'),
        ('manometer', 'ambient temperature', 'ambient temperature')
    ) as conditions (kind, key, in_words) using (kind)
    anti join record.run_keys using (evaluation_id, key)
    where run_id in (from wanted)
"""
# The codes of the findings that are gaps, each with what it is about.
_ABOUT_BY_CODE = {
    "uncertainty_not_stated": "uncertainty",
    "b12_unknown": "uncertainty",
    "reference_uncertainty_too_small": "uncertainty",
    "certificate_overdue": "traceability",
    "tolerance_side_assumed": "conformity",
}
_FINDINGS = f"""
    select run_id, run_date, code, name, coalesce(fact, message) as fact, "values"
    from record.current_runs join record.findings using (evaluation_id)
    where code in {tuple(_ABOUT_BY_CODE)} and run_id in (from wanted)
"""
_OVERDUE_EQUIPMENT = """
    select run_id, run_date, equipment, due_date from record.equipment_used
    where run_date > due_date and run_id in (from wanted)
"""
_DOUBTS = """
    select run_id, sentence, reference, cause, ground, conformity_if_corrected, shift_over_uncertainty, is_sized
    from record.run_doubts where run_id in (from wanted)
"""

_GapsOfRuns = Iterator[tuple[str, Gap]]  # each with its run's id


def _missing(store: Database, wanted: pl.DataFrame) -> _GapsOfRuns:
    for run_id in store.column(_WITHOUT_REFERENCE, wanted=wanted):
        yield run_id, Gap("traceability", "No reference standard is named in the run", "no_reference")
    for run_id, standard in store.rows(_WITHOUT_CERTIFICATE, wanted=wanted):
        text = f"No certificate of {standard} is on file"
        yield run_id, Gap("traceability", text, "no_certificate", {"standard": standard})
    for run_id, key, in_words in store.rows(_NOT_RECORDED, wanted=wanted):
        yield run_id, Gap("conditions", f"The {in_words} was not recorded", "not_recorded", {"key": key})


def _of_findings_and_due_dates(store: Database, wanted: pl.DataFrame) -> _GapsOfRuns:
    overdue = store.rows(_OVERDUE_EQUIPMENT, wanted=wanted)
    for run_id, run_date, code, name, fact, values_json in store.rows(_FINDINGS, wanted=wanted):
        if name == CERTIFICATE_OVERDUE.name and values_json:
            values = json.loads(values_json)
            overdue.append((run_id, run_date, values["label"]["instrument"], date.fromisoformat(values["due"])))
        else:
            yield run_id, Gap(_ABOUT_BY_CODE[code], fact, "finding")
    for run_id, run_date, instrument, due in overdue:
        if not _is_extended(store, instrument, run_date):
            text = f"{instrument} was overdue for calibration: it was due on {due}"
            yield run_id, Gap("traceability", text, "overdue", {"instrument": instrument, "due": due})


def _is_extended(store: Database, instrument: str, day: date) -> bool:
    """`instrument` is its name as the register or any run spells it."""
    sql = """
        with spelled as (from record.spellings union all by name from record.names)
        select count(*) from record.extensions
        semi join (from spelled where instrument = $name) using (instrument_key)
        where $day between since_date and until
    """
    return bool(store.value(sql, name=instrument, day=day))


def _doubts(store: Database, wanted: pl.DataFrame) -> _GapsOfRuns:
    for values in store.records(_DOUBTS, wanted=wanted):
        run_id, sentence = values.pop("run_id"), values.pop("sentence")
        yield run_id, Gap("conformity", sentence, "in_doubt", values)


def gaps(store: Database, run_ids: Collection[str]) -> dict[str, list[Gap]]:
    """Gives what each of these runs lacks for a complete certificate (ISO/IEC 17025 §7.8.4.1)."""
    wanted = listed("run_id", run_ids, str)
    by_run: dict[str, list[Gap]] = {run_id: [] for run_id in run_ids}
    for find_gaps in (_missing, _of_findings_and_due_dates, _doubts):
        for run_id, gap in find_gaps(store, wanted):
            if gap not in by_run[run_id]:
                by_run[run_id].append(gap)
    return {run_id: sorted(its_gaps, key=lambda gap: (gap.about, gap.text)) for run_id, its_gaps in by_run.items()}
