"""The work that needs no store: parsing files, validating and evaluating a batch of runs, and analysing drift.

What needs numpy is imported where it is used, so that a night with nothing new does without.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from flows.bugs import isolate
from runfiles.faults import in_order
from runfiles.frames import instrument_key, to_batch
from runfiles.reader import read_file
from schemas.errors import Code, Fault
from schemas.findings.table import FINDINGS
from schemas.kinds import KINDS
from schemas.runs import Batch, Context, Fetched, Outcome, ParsedFile, Run
from schemas.settings import Lab
from schemas.validation import failures, result_schema
from transforms import kinds


class Files(NamedTuple):
    """A portion of stored files, with the lab under whose settings they are read."""

    by_id: dict[int, Fetched]
    lab: Lab


class Job(NamedTuple):
    """Runs of one kind with all that their evaluation needs. The run numbered n in a frame is `runs[n]`."""

    runs: Sequence[Run]
    context: Context


class Validated(NamedTuple):
    job: Job
    batches: list[Batch]  # the valid runs; there is one batch unless a bug made us split it
    faults: dict[int, list[Fault]]


def parse(file: Fetched, lab: Lab) -> ParsedFile:
    if file.content is None:
        return ParsedFile.refused(Fault(file.problem or ""))
    parsed, bugs = isolate(lambda contents: read_file(file.path, contents[0], lab), [file.content])
    return parsed[0] if parsed else ParsedFile.refused(*bugs.values())


def parse_files(files: Files) -> dict[int, ParsedFile]:
    return {file_id: parse(file, files.lab) for file_id, file in files.by_id.items()}


def _holds_anyway(run: Run, known: list[Fault], fault: Fault) -> bool:
    """A key that could not be read is not missing too. Nor is what a gauge needs, while its unit is unknown."""
    if fault.code is not Code.MISSING:
        return fault.code is Code.IMPOSSIBLE_VALUE
    is_written = run.states(fault.field or "") or any(other.field == fault.field for other in known)
    unit_is_unknown = run.kind == "manometer" and "reading" not in run.units
    return not is_written and not unit_is_unknown


def add_further_faults(files: Iterable[ParsedFile], lab: Lab) -> None:
    """A run whose text has faults is never validated, so what it lacks or cannot be is told with them."""
    by_kind = defaultdict(list)
    for file in files:
        for run in file.flawed:
            by_kind[run.kind].append((run, file))
    for flawed in by_kind.values():
        _, faults_by_run = _to_batches([run for run, _ in flawed], lab)
        for number, faults in faults_by_run.items():
            run, file = flawed[number]
            known = file.faults[run.sheet]
            further = [fault for fault in faults if _holds_anyway(run, known, fault)]
            file.faults[run.sheet] = in_order(known + further)


def _to_batches(
    runs: Sequence[Run], lab: Lab, left_out: Container[int] = ()
) -> tuple[list[Batch], dict[int, list[Fault]]]:
    kind = KINDS[runs[0].kind]
    wanted = [number for number in range(len(runs)) if number not in left_out]
    parts, bugs = isolate(lambda numbers: to_batch(kind, {number: runs[number] for number in numbers}, lab), wanted)
    faults: dict[int, list[Fault]] = {}
    for _, faults_of_part in parts:
        faults |= faults_of_part
    return [batch for batch, _ in parts], faults | _as_lists(bugs)


def _as_lists(bugs: dict[int, Fault]) -> dict[int, list[Fault]]:
    return {number: [bug] for number, bug in bugs.items()}


def held_back(lab: Lab, keys: Iterable[str]) -> Fault | None:
    """Returns a fault if the register's row of one of these instruments has one."""
    for key in sorted(lab.held_back.keys() & keys):
        cause = lab.held_back[key][0].describe(lab.register)
        return Fault(f"this waits for the row of {lab.instruments[key].instrument} in {cause}", code=Code.REGISTER)
    return None


def _waiting_for_the_register(runs: Sequence[Run], lab: Lab) -> dict[int, list[Fault]]:
    """Certificates and histories, which come first, take nothing from the register. So they never wait for it."""
    if not lab.held_back or kinds.stage_of(runs[0].kind) == 0:
        return {}
    waiting = {}
    for number, run in enumerate(runs):
        if fault := held_back(lab, {instrument_key(run.keys["instrument"], lab), *kinds.needs(run, lab).certificates}):
            waiting[number] = [fault]
    return waiting


def validate(job: Job) -> Validated:
    waiting = _waiting_for_the_register(job.runs, job.context.lab)
    batches, faults = _to_batches(job.runs, job.context.lab, left_out=waiting)
    return Validated(job, batches, faults | waiting)


def _evaluate_some(job: Job, whole_batch: Batch, numbers: Sequence[int]) -> Outcome:
    from runfiles.run_metadata import run_metadata

    batch = whole_batch.only(numbers)
    results, refusals = kinds.evaluate(job.runs[0].kind, batch, job.context)
    faults = defaultdict(list)
    for refusal in refusals:
        fault = job.runs[refusal.run].locate(refusal.message, refusal.field, refusal.line, refusal.series)
        faults[refusal.run].append(replace(fault, code=refusal.code))
    for table, rows in results.items():
        if rows.is_empty():
            continue
        for number in rows["run"].gather(failures(result_schema(table), rows)["index"]).unique():
            message = f"a result in {table.name} is not a finite number: check the run for extreme or repeated values"
            faults[number].append(Fault(message, code=Code.INTERNAL_ERROR))
    metadata = run_metadata(job.runs, batch, job.context.lab)
    metadata[FINDINGS] = pl.concat([metadata[FINDINGS], results[FINDINGS]])
    is_accepted = ~pl.col("run").is_in(list(faults))
    return Outcome({table.name: rows.filter(is_accepted) for table, rows in (results | metadata).items()}, faults)


def evaluate(validated: Validated) -> Outcome:
    job = validated.job
    outcomes = [Outcome({}, validated.faults)]
    for batch in validated.batches:
        parts, bugs = isolate(partial(_evaluate_some, job, batch), batch.runs["run"].to_list())
        outcomes += [*parts, Outcome({}, _as_lists(bugs))]
    merged = Outcome.merged(outcomes)
    with_their_sheets = {
        number: in_order([replace(fault, sheet=job.runs[number].sheet) for fault in faults])
        for number, faults in merged.faults.items()
    }
    return Outcome(merged.tables, with_their_sheets)


def _analyse_some(context: Context, keys: Sequence[str]) -> Outcome:
    from transforms.drift.stability import analyse

    results = analyse(context.only(keys))
    for table, rows in results.items():
        if len(rows) and len(failures(result_schema(table), rows)):
            raise ArithmeticError(f"a value in {table.name} is not a finite number")
    return Outcome({table.name: rows for table, rows in results.items()}, {})


def drift(context: Context, keys: Sequence[str]) -> tuple[dict[str, pl.DataFrame], dict[str, Fault]]:
    """Returns the drift tables of these instruments by name, and a fault for each whose analysis failed."""
    waiting = {key: fault for key in keys if (fault := held_back(context.lab, [key]))}
    parts, bugs = isolate(partial(_analyse_some, context), [key for key in keys if key not in waiting])
    return Outcome.merged(parts).tables, bugs | waiting
