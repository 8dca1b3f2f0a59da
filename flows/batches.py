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
from runfiles.frames import instrument_key, to_batch
from runfiles.lab.defaults import is_given
from runfiles.reader import in_order, read_file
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
    given = is_given(run, fault.field or "") or any(each.field == fault.field for each in known)
    undecided = run.kind == "manometer" and "reading" not in run.units
    return fault.code is Code.IMPOSSIBLE_VALUE or (fault.code is Code.MISSING and not given and not undecided)


def add_further_faults(files: Iterable[ParsedFile], lab: Lab) -> None:
    """A run whose text has faults is never validated, so what it lacks or cannot be is told with them."""
    flawed = defaultdict(list)
    for file in files:
        for run in file.flawed:
            flawed[run.kind].append((run, file.faults[run.sheet]))
    for own in flawed.values():
        for number, more in _to_batches([run for run, _ in own], lab)[1].items():
            faults = own[number][1]
            faults[:] = in_order(faults + list(filter(partial(_holds_anyway, own[number][0], faults), more)))


def _to_batches(
    runs: Sequence[Run], lab: Lab, left_out: Container[int] = ()
) -> tuple[list[Batch], dict[int, list[Fault]]]:
    kind, wanted = KINDS[runs[0].kind], [number for number in range(len(runs)) if number not in left_out]
    parts, bugs = isolate(lambda numbers: to_batch(kind, {n: runs[n] for n in numbers}, lab), wanted)
    faults = {number: own for _, found in parts for number, own in found.items()}
    return [batch for batch, _ in parts], faults | {number: [bug] for number, bug in bugs.items()}


def held_back(lab: Lab, keys: Iterable[str]) -> Fault | None:
    """Returns a fault if the register's row of one of these instruments has one."""
    for key in sorted(lab.held_back.keys() & keys):
        cause = lab.held_back[key][0].describe(lab.register)
        return Fault(f"this waits for the row of {lab.instruments[key].instrument} in {cause}", code=Code.REGISTER)
    return None


def validate(job: Job) -> Validated:
    """Certificates and histories take nothing from the register, so they never wait for it."""
    lab, waiting = job.context.lab, {}
    for number, run in enumerate(job.runs if lab.held_back and kinds.stage_of(job.runs[0].kind) else ()):
        if fault := held_back(lab, {instrument_key(run.keys["instrument"], lab), *kinds.needs(run, lab).certificates}):
            waiting[number] = [fault]
    batches, faults = _to_batches(job.runs, lab, waiting)
    return Validated(job, batches, faults | waiting)


def _transform(job: Job, batch: Batch) -> Outcome:
    from runfiles.run_metadata import run_metadata

    runs, faults = job.runs, defaultdict(list)
    results, refusals = kinds.evaluate(runs[0].kind, batch, job.context)
    for each in refusals:
        fault = runs[each.run].locate(each.message, each.field, each.line, each.series)
        faults[each.run].append(replace(fault, code=each.code))
    for table, rows in results.items():
        for number in rows["run"].gather(failures(result_schema(table), rows)["index"]).unique() if len(rows) else ():
            message = f"a result in {table.name} is not a finite number: check the run for extreme or repeated values"
            faults[number].append(Fault(message, code=Code.INTERNAL_ERROR))
    metadata = run_metadata(runs, batch, job.context.lab)
    metadata[FINDINGS] = pl.concat([metadata[FINDINGS], results[FINDINGS]])
    accepted = ~pl.col("run").is_in(list(faults))
    return Outcome({table.name: rows.filter(accepted) for table, rows in (results | metadata).items()}, faults)


def evaluate(validated: Validated) -> Outcome:
    job, outcomes = validated.job, [Outcome({}, validated.faults)]
    for batch in validated.batches:
        if numbers := batch.runs["run"].to_list():
            parts, bugs = isolate(lambda own, batch=batch: _transform(job, batch.only(own)), numbers)  # type: ignore[misc]
            outcomes += [*parts, Outcome({}, {number: [bug] for number, bug in bugs.items()})]
    tables, faults = Outcome.merged(outcomes)
    located = {n: in_order([replace(each, sheet=job.runs[n].sheet) for each in own]) for n, own in faults.items()}
    return Outcome(tables, located)


def drift(context: Context, keys: Sequence[str]) -> tuple[dict[str, pl.DataFrame], dict[str, Fault]]:
    """Returns the drift tables of these instruments by name, and a fault for each whose analysis failed."""
    from transforms.drift.stability import analyse

    def analysed(own: Sequence[str]) -> Outcome:
        results = analyse(context.only(own))
        for table, rows in results.items():
            if len(rows) and len(failures(result_schema(table), rows)):
                raise ArithmeticError(f"a value in {table.name} is not a finite number")
        return Outcome({table.name: rows for table, rows in results.items()}, {})

    waiting = {key: fault for key in keys if (fault := held_back(context.lab, [key]))}
    parts, bugs = isolate(analysed, [key for key in keys if key not in waiting])
    return Outcome.merged(parts).tables, bugs | waiting
