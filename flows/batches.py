"""The work that needs no store: reading a file, evaluating a batch of runs, analysing drift.

A bug that one file, run or instrument triggers is pinned on that one, and the others go on.
What needs numpy is imported where it is used: a night with nothing new does without.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import polars as pl

from runfiles.frames import EMPTY_CELL, instrument_key, to_batch
from runfiles.reader import in_order, read_file
from schemas.errors import Fault
from schemas.kinds import KINDS
from schemas.results import FINDINGS
from schemas.runs import Context, Fetched, Outcome, Reading, Run, SheetEntry
from schemas.settings import Lab
from schemas.validation import failures, result_schema
from transforms import kinds

T = TypeVar("T")
_NO_DATE = "????-??-??"
_BUGS = (Exception, pl.exceptions.PanicException)


class Job(NamedTuple):
    """Runs of one kind with all that their evaluation needs, so that any process can do it."""

    runs: Sequence[Run]
    context: Context


def in_parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """As few parts of about one size as hold no more than `most` each."""
    count = math.ceil(len(items) / most)
    return [items[len(items) * part // count : len(items) * (part + 1) // count] for part in range(count)]


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError | ImportError):  # no fault of the data
        raise error
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"[:200]


def _bug(error: BaseException, sheet: str = "") -> Fault:
    advice = "check it for extreme values, and report this with the file"
    return Fault(f"crossfloat failed on this run ({_cause(error)}): {advice}", sheet=sheet)


def read(file: Fetched, lab: Lab) -> Reading:
    """With the faults of its text alone."""
    if file.content is None:
        return Reading.refused(Fault(file.problem or ""))
    try:
        return read_file(file.path, file.content, lab)
    except _BUGS as error:
        return Reading.refused(_bug(error))


def read_all(files: Iterable[Fetched], lab: Lab) -> list[Reading]:
    """A run whose text has faults is never evaluated, so its impossible values are found here and told with them."""
    readings = [read(file, lab) for file in files]
    flawed = defaultdict(list)
    for reading in readings:
        for run in reading.flawed:
            flawed[run.kind].append((run, reading.faults[run.sheet]))
    for kind, own in flawed.items():
        with suppress(*_BUGS):  # they are refused either way
            for number, more in to_batch(KINDS[kind], [run for run, _ in own], lab)[1].items():
                faults = own[number][1]
                faults[:] = in_order(faults + [each for each in more if not each.message.startswith(EMPTY_CELL)])
    return readings


def entry(file_id: int, run: Run, lab: Lab) -> SheetEntry:
    pairs = [(run.keys.get("date"), run.keys.get("instrument"))]
    if run.kind == "history":
        pairs = list(zip(run.values("date"), run.values("instrument"), strict=True))
    subjects = sorted({f"{day} {instrument_key(name, lab)}" for day, name in pairs if day and name})
    defaults = "\n".join([f"{key}={text}" for key, text, origin in run.written if origin == "lab.toml"])
    needs = kinds.needs(run, lab)
    return SheetEntry(
        *(file_id, run.sheet, run.run_id, run.readings_id or None, run.kind, run.run_date),
        *(subjects, defaults, sorted(needs.certificates), sorted(needs.history)),
    )


def refused_entries(file_id: int, reading: Reading, lab: Lab) -> list[SheetEntry]:
    """Each says whose it is, if that can be read, so that what it may correct is not taken for sound."""
    entries = {sheet: SheetEntry(file_id, sheet) for sheet in reading.faults}
    for run in reading.flawed:
        if run.kind != "history" and (name := run.keys.get("instrument")):
            day = run.keys.get("date")
            subject = f"{day or _NO_DATE} {instrument_key(name, lab)}"
            entries[run.sheet] = SheetEntry(file_id, run.sheet, kind=run.kind, run_date=day, subjects=[subject])
    return list(entries.values())


def described(file: Fetched, lab: Lab) -> list[SheetEntry]:
    """Of a file that is not in the store."""
    reading = read(file, lab)
    return [entry(0, run, lab) for run in reading.runs] + refused_entries(0, reading, lab)


def _evaluate(job: Job) -> Outcome:
    from flows.written import as_written

    runs, kind = job.runs, job.runs[0].kind
    batch, invalid = to_batch(KINDS[kind], runs, job.context.lab)
    faults = defaultdict(list, invalid)
    results, refusals = kinds.evaluate(kind, batch, job.context)
    for each in refusals:
        faults[each.run].append(runs[each.run].locate(each.message, each.field, each.line, each.series))
    for table, rows in results.items():
        if len(rows) and table is not FINDINGS:
            for number in rows["run"].gather(failures(result_schema(table), rows)["index"]).unique():
                message = (
                    f"a result in {table.name} is not a finite number: check the run for extreme or repeated values"
                )
                faults[number].append(Fault(message, sheet=runs[number].sheet))
    written = as_written(runs, batch, job.context.lab)
    written[FINDINGS] = pl.concat([written[FINDINGS], results[FINDINGS]])
    tables = {
        table.name: rows.filter(~pl.col("run").is_in(list(faults))) if faults else rows
        for table, rows in (results | written).items()
    }
    return Outcome(tables, {number: in_order(own) for number, own in faults.items()})


def evaluate(job: Job) -> Outcome:
    """The run with number n in the outcome is `job.runs[n]`."""
    try:
        return _evaluate(job)
    except _BUGS as error:
        fault = _bug(error, job.runs[0].sheet)
    if len(job.runs) == 1:
        return Outcome({}, {0: [fault]})
    half = len(job.runs) // 2
    return joined((len(part), evaluate(job._replace(runs=part))) for part in (job.runs[:half], job.runs[half:]))


def joined(outcomes: Iterable[tuple[int, Outcome]]) -> Outcome:
    """The outcomes of batches, each with its number of runs, as that of one batch."""
    tables, first = defaultdict(list), 0
    faults: dict[int, list[Fault]] = {}
    for size, outcome in outcomes:
        for name, rows in outcome.tables.items():
            tables[name].append(rows.with_columns(pl.col("run") + first))
        faults |= {number + first: own for number, own in outcome.faults.items()}
        first += size
    return Outcome({name: pl.concat(parts) for name, parts in tables.items()}, faults)


def drift(context: Context, keys: Collection[str]) -> tuple[dict[str, pl.DataFrame], dict[str, str]]:
    """The drift tables of these instruments by name, and the cause for each whose analysis failed."""
    from transforms.drift.stability import analyse

    try:
        results = analyse(context)
        for table, rows in results.items():
            if len(rows) and len(failures(result_schema(table), rows)):
                raise ArithmeticError(f"a value in {table.name} is not a finite number")
        return {table.name: rows for table, rows in results.items()}, {}
    except _BUGS as error:
        cause = _cause(error)
    if len(keys) == 1:
        return {}, dict.fromkeys(keys, cause)
    tables: dict[str, pl.DataFrame] = {}
    failed: dict[str, str] = {}
    for part in (list(keys)[: len(keys) // 2], list(keys)[len(keys) // 2 :]):
        found, causes = drift(context.only(part), part)
        tables |= {name: pl.concat([tables.get(name, rows.clear()), rows]) for name, rows in found.items()}
        failed |= causes
    return tables, failed
