"""The work that needs no store: reading a file, evaluating a batch of runs, analysing drift.

A bug that one file, run or instrument triggers is pinned on that one, and the others go on.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib import import_module
from typing import NamedTuple, TypeVar

import polars as pl

from runfiles.frames import instrument_key, pressure_unit, to_batch
from runfiles.reader import in_order, read_file
from schemas.conditions import AIR
from schemas.errors import Fault
from schemas.fields import Type
from schemas.kinds import KINDS
from schemas.results import FINDINGS, RUN_KEYS, RUNS, SPELLINGS
from schemas.runs import Batch, Context, Fetched, Outcome, Reading, Results, Run, SheetEntry
from schemas.settings import Lab
from schemas.tables import Table
from schemas.validation import failures, result_schema
from transforms import kinds
from transforms.drift.stability import analyse

T = TypeVar("T")
_ROOM = [field for field in AIR if field.type is Type.NUMBER]
_BUGS = (Exception, pl.exceptions.PanicException)


class Job(NamedTuple):
    """Runs of one kind with all that their evaluation needs, so that any process can do it."""

    runs: Sequence[Run]
    context: Context


def in_parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """As few parts of about one size as hold no more than `most` each."""
    count = math.ceil(len(items) / most)
    return [items[len(items) * part // count : len(items) * (part + 1) // count] for part in range(count)]


def warm_up() -> None:
    """Loads the slow libraries now, which evaluating and analysing would load when they first need them."""
    for name in ("pandera.polars", "scipy.special"):
        import_module(name)


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError | ImportError):  # no fault of the data
        raise error
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"[:200]


def _bug(error: BaseException, sheet: str = "") -> Fault:
    advice = "check it for extreme values, and report this with the file"
    return Fault(f"crossfloat failed on this run ({_cause(error)}): {advice}", sheet=sheet)


def read(file: Fetched, lab: Lab) -> Reading:
    if file.content is None:
        return Reading([], [Fault(file.problem or "")])
    try:
        return read_file(file.path, file.content, lab)
    except _BUGS as error:
        return Reading([], [_bug(error)])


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


def _spellings(kind: str, batch: Batch, runs: pl.DataFrame) -> pl.DataFrame:
    names = [field.column for field in KINDS[kind].fields if field.type is Type.NAME]
    frame = (
        batch.rows.rename({"date": "run_date"})
        if kind == "history"
        else batch.runs.join(runs.select("run", "run_date"), on="run")
    )
    spelled = (frame.select("run", "run_date", instrument_key=f"{name}_key", instrument=name) for name in names)
    return pl.concat(spelled).drop_nulls().group_by("run", "instrument_key", "instrument", maintain_order=True).min()


def _room(run: Run) -> Iterator[tuple[str, str, str]]:
    """Room conditions that are given per row, as keys that state their range: a certificate must name them."""
    for field in _ROOM:
        if (cells := run.table.get((field.column, 0))) and (values := [each for each in cells if each is not None]):
            unit = run.units[field.column]
            ends = dict.fromkeys(f"{(each - unit.offset) / unit.factor:.7g}" for each in (min(values), max(values)))
            yield field.name, f"{' to '.join(ends)} {unit.name}", "file"


def _as_written(runs: Sequence[Run], batch: Batch, lab: Lab) -> Results:
    """What the record keeps of any run besides the transform's results."""
    rows = []
    for number, run in enumerate(runs):
        names = set(run.values("instrument")) if run.kind == "history" else {run.keys["instrument"]}
        keys = {instrument_key(name, lab) for name in names if name}
        reference, unit = run.keys.get("reference"), pressure_unit(run)
        rows.append(
            (
                *(number, run.kind, keys.pop() if len(keys) == 1 else None, run.run_date, run.keys.get("condition")),
                *(reference and instrument_key(reference, lab), unit and unit.name, unit and unit.factor),
            )
        )
    listed: dict[Table, Sequence[tuple[object, ...]]] = {
        RUNS: rows,
        RUN_KEYS: [(number, *each) for number, run in enumerate(runs) for each in (*run.written, *_room(run))],
        FINDINGS: [(number, *each) for number, run in enumerate(runs) for each in run.findings],
    }
    tables = {
        table: pl.DataFrame(each, {"run": pl.Int32, **table.dtypes}, orient="row") for table, each in listed.items()
    }
    return tables | {SPELLINGS: SPELLINGS.conform(_spellings(runs[0].kind, batch, tables[RUNS]), "run")}


def _evaluate(job: Job) -> Outcome:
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
    written = _as_written(runs, batch, job.context.lab)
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
