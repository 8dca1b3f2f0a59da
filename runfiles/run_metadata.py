"""What the record keeps of any run besides its results: what it is, and what its file says."""

from collections.abc import Sequence
from itertools import compress

import polars as pl

from runfiles.frames import instrument_key
from schemas.conditions import AIR
from schemas.fields import Type
from schemas.findings.finding import StoredFinding
from schemas.findings.table import FINDINGS, findings_frame
from schemas.idle import Idle, idle_keys
from schemas.kinds import KINDS, OF_MANY
from schemas.readings import LOG_SAMPLES, LOG_STEPS
from schemas.results import RUN_KEYS, RUNS, SPELLINGS
from schemas.runs import Batch, Results, Run, Written
from schemas.settings import Lab

_ROOM = {(field.column, 0): field for field in AIR if field.type is Type.NUMBER}
# Method A's results are by pressure, so they do not keep each row's temperature.
_OF_METHOD_A = _ROOM | {("piston_temperature_c", 0): KINDS["cross-float"].by_column["piston_temperature_c"]}


def _of_histories(runs: Sequence[Run], batch: Batch, lab: Lab) -> pl.DataFrame:
    """Their rows may each have an instrument and a date; a condition or a reference is the run's only as a key."""
    instrument = pl.col("instrument_key")
    only_instrument = pl.when(instrument.n_unique() == 1).then(instrument.first())
    of_rows = batch.rows.group_by("run").agg(pl.col("date").max(), only_instrument)
    conditions = [runs[number].keys.get("condition") for number in batch.runs["run"]]
    references = [runs[number].keys.get("reference") for number in batch.runs["run"]]
    return batch.runs.join(of_rows, on="run", maintain_order="left").with_columns(
        pl.Series("condition", conditions),
        pl.Series("reference_key", [instrument_key(name, lab) if name else name for name in references]),
    )


def _spellings(kind: str, frame: pl.DataFrame) -> pl.DataFrame:
    names = [field.column for field in KINDS[kind].fields if field.type is Type.NAME]
    spelled = (frame.select("run", run_date="date", instrument_key=f"{name}_key", instrument=name) for name in names)
    return pl.concat(spelled).drop_nulls().group_by("run", "instrument_key", "instrument", maintain_order=True).min()


def _room_keys(run: Run) -> list[Written]:
    """Conditions that are given per row, as keys that state their range: a certificate must name them."""
    keys = []
    fields = _OF_METHOD_A if run.keys.get("method") == "A" else _ROOM
    for slot, field in fields.items():
        if values := [value for value in run.table.get(slot, ()) if value is not None]:
            unit = run.units[field.column]
            low, high = (f"{(end - unit.offset) / unit.factor:.7g}" for end in (min(values), max(values)))
            extent = low if low == high else f"{low} to {high}"
            keys.append(Written(field.name, f"{extent} {unit.name}"))
    return keys


def _rules_that_hold(rules: list[Idle], batch: Batch) -> dict[int, list[Idle]]:
    """Gives, for each run, those that hold in all of its rows."""
    needed = {"run"}.union(*(rule.where.meta.root_names() for rule in rules))
    keys = batch.runs.select(needed.intersection(batch.runs.columns))
    rows = batch.rows.select(needed.intersection(batch.rows.columns))
    tests = [rule.where.all().alias(str(index)) for index, rule in enumerate(rules)]
    answers = keys.join(rows, on="run", how="left").group_by("run").agg(tests)
    return {number: list(compress(rules, holds)) for number, *holds in answers.iter_rows()}


def _idle_findings(runs: Sequence[Run], batch: Batch) -> dict[int, list[StoredFinding]]:
    """Gives a finding for each key that a run's file states to no effect."""
    stated = {n: {*runs[n].key_places, *(name for name, _ in runs[n].headings)} for n in batch.runs["run"]}
    stated_anywhere = set[str]().union(*stated.values())
    rules = [rule for rule in idle_keys(KINDS[runs[0].kind]) if stated_anywhere.intersection(rule.keys)]
    if not rules:
        return {}
    findings = {}
    for number, holding in _rules_that_hold(rules, batch).items():
        by_key: dict[str, StoredFinding] = {}
        for rule in holding:
            for key in sorted(stated[number].intersection(rule.keys)):
                by_key.setdefault(key, rule.finding_for(key))
        findings[number] = list(by_key.values())
    return findings


def _with_room_means(described: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    columns = [column for column in RUNS.dtypes if (column, 0) in _ROOM and column in rows]
    if not columns:
        return described
    means = rows.group_by("run").agg(pl.col(columns).mean().round_sig_figs(12))
    return described.join(means, on="run", how="left", maintain_order="left")


def _of_logs(runs: Sequence[Run], numbers: list[int]) -> Results:
    steps = [(number, *step) for number in numbers for step in runs[number].steps]
    samples = [(number, *sample) for number in numbers for sample in runs[number].charted_samples]
    if not steps:
        return {}
    return {
        LOG_STEPS: pl.DataFrame(steps, {"run": pl.Int32, **LOG_STEPS.dtypes}, orient="row"),
        LOG_SAMPLES: pl.DataFrame(samples, {"run": pl.Int32, **LOG_SAMPLES.dtypes}, orient="row"),
    }


def run_metadata(runs: Sequence[Run], batch: Batch, lab: Lab) -> Results:
    kind, numbers = runs[0].kind, batch.runs["run"].to_list()
    described = _of_histories(runs, batch, lab) if kind in OF_MANY else batch.runs
    described = _with_room_means(described, batch.rows).with_columns(kind=pl.lit(kind), run_date="date")
    keys = [(n, *written) for n in numbers for written in runs[n].written + _room_keys(runs[n])]
    idle = _idle_findings(runs, batch)
    findings = findings_frame((n, finding) for n in numbers for finding in runs[n].findings + idle.get(n, []))
    return {
        RUNS: RUNS.conform(described, "run"),
        RUN_KEYS: pl.DataFrame(keys, {"run": pl.Int32, **RUN_KEYS.dtypes}, orient="row"),
        FINDINGS: findings,
        SPELLINGS: SPELLINGS.conform(_spellings(kind, batch.rows if kind in OF_MANY else batch.runs), "run"),
        **_of_logs(runs, numbers),
    }
