"""Takes stored files into the record. The night and the bench share this code.

Any order of arrival ends in the same results, as whatever a new result can change is evaluated again.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from flows import batches
from flows.batches import Job
from flows.bugs import stop_if_general
from flows.runner import Map
from flows.upholding import sheets_to_uphold
from runfiles.frames import instrument_key
from schemas.errors import Fault, bugs_in
from schemas.kinds import OF_MANY
from schemas.runs import PART, Fetched, Outcome, ParsedFile, Run, SheetEntry
from schemas.settings import Lab
from transforms.kinds import needs, stage_of
from warehouse import corrections, equipment, evaluations, files, instruments, recalls, sheets
from warehouse.database import Database

T = TypeVar("T")
# These bound the memory.
FILES_AT_ONCE = 10_000
RUNS_PER_BATCH = 5_000
_FILES_PER_PORTION = 1_000
_BYTES_PER_PORTION = 8_000_000
_NO_RUN = Fault("this sheet is no longer read as a run: mend it, or withdraw its run")


class Night(NamedTuple):
    store: Database
    lab: Lab
    night_id: int
    warnings: Sequence[str] = ()  # of what happened when the store was opened
    is_bench: bool = False  # its store has only the files that a few runs need, and nothing that was issued


class Due(NamedTuple):
    """The sheets whose turn it is, in the order of their jobs' runs."""

    sheets: list[sheets.Pending]
    jobs: list[Job]


def in_parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Splits into as few parts of about one size as hold no more than `most` each."""
    count = math.ceil(len(items) / most)
    return [items[len(items) * part // count : len(items) * (part + 1) // count] for part in range(count)]


def _entry(file_id: int, run: Run, lab: Lab) -> SheetEntry:
    if run.kind in OF_MANY:
        dates_and_names = list(zip(run.values("date"), run.values("instrument"), strict=True))
    else:
        dates_and_names = [(run.keys.get("date"), run.keys.get("instrument"))]
    needed = needs(run, lab)
    return SheetEntry(
        file_id=file_id,
        sheet=run.sheet,
        run_id=run.run_id,
        readings_id=run.readings_id or None,
        kind=run.kind,
        run_date=run.run_date,
        subjects=sorted({f"{day} {instrument_key(name, lab)}" for day, name in dates_and_names if day and name}),
        defaults="\n".join(f"{key}={text}" for key, text, origin in run.written if origin == "lab.toml"),
        needs_certificates=sorted(needed.certificates),
        needs_history=sorted(needed.history),
        instrument_key=None if run.kind in OF_MANY else instrument_key(run.keys["instrument"], lab),
        condition=run.keys.get("condition"),
        content_id=run.content_id,
        prose_id=run.prose_id,
    )


def entries(file_id: int, file: ParsedFile, lab: Lab) -> list[SheetEntry]:
    """Describes a file's sheets for the store. A refused one says whose it is, if that much can be read."""
    refused = {sheet: SheetEntry(file_id, sheet) for sheet in file.faults}
    for run in file.flawed:
        if run.kind not in OF_MANY and (name := run.keys.get("instrument")):
            day, key = run.keys.get("date"), instrument_key(name, lab)
            refused[run.sheet] = refused[run.sheet]._replace(
                kind=run.kind, run_date=day, subjects=[f"{day or '????-??-??'} {key}"], instrument_key=key
            )
    return [*(_entry(file_id, run, lab) for run in file.runs), *refused.values()]


def _portions_to_parse(night: Night, file_ids: Collection[int]) -> Iterator[batches.Files]:
    portion: dict[int, Fetched] = {}
    size = 0
    for file_id, file in files.stored_files(night.store, file_ids):
        portion[file_id] = file
        size += len(file.content or b"")
        if len(portion) >= _FILES_PER_PORTION or size >= _BYTES_PER_PORTION:
            yield batches.Files(portion, night.lab)
            portion, size = {}, 0
    if portion:
        yield batches.Files(portion, night.lab)


def read(night: Night, file_ids: Collection[int], map_over: Map = map) -> dict[int, ParsedFile]:
    """Parses these stored files, and returns them in the order of their ids."""
    portions = map_over(batches.parse_files, _portions_to_parse(night, file_ids))
    parsed = dict(sorted(entry for portion in portions for entry in portion.items()))
    batches.add_further_faults(parsed.values(), night.lab)
    failed_before = sheets.files_with_bugs(night.store)
    new_bugs = [
        bug for file_id, file in parsed.items() if file_id not in failed_before for bug in bugs_in(file.faults.values())
    ]
    stop_if_general(new_bugs, any_succeeded=any(file.runs for file in parsed.values()), what="files")
    return parsed


def _why_no_run(file: ParsedFile, sheet: str) -> list[Fault]:
    """Returns the faults of the sheet itself, else of the whole file, else of another part of the same worksheet."""
    if faults := file.faults.get(sheet) or file.faults.get(""):
        return faults
    worksheet = sheet.partition(PART)[0]
    for name, faults in file.faults.items():
        if name.partition(PART)[0] == worksheet:
            return faults
    return [_NO_RUN]


def _no_longer_runs(night: Night, parsed: Mapping[int, ParsedFile]) -> dict[int, list[Fault]]:
    """Gives the faults of the accepted sheets that no longer parse as a run, by sheet id."""
    faults = {}
    for accepted in sheets.accepted(night.store, "file_id", parsed):
        file = parsed[accepted.file_id]
        if not any(run.sheet == accepted.sheet for run in file.runs):
            faults[accepted.sheet_id] = _why_no_run(file, accepted.sheet)
    return faults


def _put_on_record(night: Night, parsed: Mapping[int, ParsedFile], reason: str | None) -> dict[int, Run]:
    """Tells the store what these files hold, and returns their runs by sheet id."""
    no_longer_runs = _no_longer_runs(night, parsed)
    upheld = sheets_to_uphold(night.store, night.night_id, no_longer_runs)
    all_entries = [entry for file_id, file in parsed.items() for entry in entries(file_id, file, night.lab)]
    sheet_ids = sheets.note_sheets(night.store, parsed, all_entries, reason)
    faults_by_sheet = {
        sheet_ids[file_id, sheet]: faults for file_id, file in parsed.items() for sheet, faults in file.faults.items()
    }
    sheets.set_faults(night.store, faults_by_sheet)
    sheets.uphold(night.store, {sheet_id: no_longer_runs[sheet_id] for sheet_id in upheld})
    evaluations.settle(night.store, night.night_id, [])
    return {sheet_ids[file_id, run.sheet]: run for file_id, file in parsed.items() for run in file.runs}


def _job(night: Night, lab: Lab, runs: Sequence[Run]) -> Job:
    store = night.store
    all_needs = [needs(run, lab) for run in runs]
    with_certificates = {key for needed in all_needs for key in needed.certificates}
    with_history = {key for needed in all_needs for key in needed.history}
    context = instruments.context(store, lab, with_certificates, with_history)
    if runs[0].kind == "decision":
        context = context._replace(known_keys=instruments.known_keys(store))
        if not night.is_bench:
            numbers, customers = recalls.certificate_numbers(store), recalls.customers(store)
            context = context._replace(known_numbers=numbers, known_customers=customers)
    return Job(runs, context)


def due_runs(night: Night, parsed: Mapping[int, ParsedFile], reason: str | None, map_over: Map = map) -> Iterator[Due]:
    """Yields the parsed runs, certificates first, and then the stored runs that their results can change.

    The caller stores the results of each before it asks for the next. `reason` is why earlier results of the parsed
    runs would be superseded. It ends because a run depends only on certificates and on earlier history.
    """
    runs = _put_on_record(night, parsed, reason)
    while waiting := sheets.pending(night.store):
        earliest_stage = min(stage_of(sheet.kind) for sheet in waiting)
        due = [sheet for sheet in waiting if stage_of(sheet.kind) == earliest_stage][:FILES_AT_ONCE]
        if unread := {sheet.file_id for sheet in due if sheet.sheet_id not in runs}:
            runs |= _put_on_record(night, read(night, unread, map_over), None)
            continue
        by_kind = defaultdict(list)
        for sheet in due:
            by_kind[sheet.kind].append(sheet)
        parts = [part for of_kind in by_kind.values() for part in in_parts(of_kind, RUNS_PER_BATCH)]
        jobs = [_job(night, night.lab, [runs.pop(sheet.sheet_id) for sheet in part]) for part in parts]
        yield Due([sheet for part in parts for sheet in part], jobs)


def store(night: Night, due: Due, outcomes: Sequence[Outcome]) -> None:
    failed_before = sheets.files_with_bugs(night.store)
    renumbered = []  # each job numbers its runs from 0, and these are numbered as `due.sheets`
    first_number = 0
    for job, job_outcome in zip(due.jobs, outcomes, strict=True):
        outcome = job_outcome.from_number(first_number)
        new_bugs = bugs_in(
            faults for number, faults in outcome.faults.items() if due.sheets[number].file_id not in failed_before
        )
        stop_if_general(new_bugs, any_succeeded=len(outcome.faults) < len(job.runs), what=f"{job.runs[0].kind} runs")
        renumbered.append(outcome)
        first_number += len(job.runs)
    merged = Outcome.merged(renumbered)
    sheet_ids = [sheet.sheet_id for sheet in due.sheets]
    faults_by_sheet = {sheet_ids[number]: faults for number, faults in merged.faults.items()}
    upheld = sheets_to_uphold(night.store, night.night_id, faults_by_sheet, partial(_job, night))
    changed = evaluations.record(night.store, night.night_id, sheet_ids, merged, upheld)
    evaluations.settle(night.store, night.night_id, changed)


def take_in(night: Night, file_ids: Collection[int], reason: str | None) -> None:
    """Does the night's work on these files outside any flow, as the bench does."""
    for due in due_runs(night, read(night, file_ids), reason):
        store(night, due, [batches.evaluate(batches.validate(job)) for job in due.jobs])


def conclude(night: Night) -> None:
    """Brings up to date what follows from all of a night's files together."""
    evaluations.drop_intermediates(night.store, night.night_id)
    instruments.refresh_names(night.store)
    equipment.match_names(night.store, night.lab)
    recalls.set_share(night.store, night.lab)
    corrections.note_contests(night.store)
