"""What the record keeps of any run besides its results: what it is, and what its file says."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

import polars as pl

from runfiles.frames import instrument_key
from schemas.conditions import AIR
from schemas.fields import Type
from schemas.findings.table import FINDINGS, findings_frame
from schemas.idle import idle_keys
from schemas.kinds import KINDS, OF_MANY
from schemas.results import RUN_KEYS, RUNS, SPELLINGS
from schemas.runs import Batch, Results, Run
from schemas.settings import Lab
from schemas.tables import Table

_ROOM = {(field.column, 0): field for field in AIR if field.type is Type.NUMBER}
# Method A's results are by pressure, so they do not keep each row's temperature.
_OF_METHOD_A = _ROOM | {("piston_temperature_c", 0): KINDS["cross-float"].by_column["piston_temperature_c"]}


def _of_histories(runs: Sequence[Run], batch: Batch, lab: Lab) -> pl.DataFrame:
    """Their rows may each have an instrument and a date; a condition or a reference is the run's only as a key."""
    key = pl.col("instrument_key")
    spans = batch.rows.group_by("run").agg(pl.col("date").max(), pl.when(key.n_unique() == 1).then(key.first()))
    own = [runs[number].keys for number in batch.runs["run"]]
    return batch.runs.join(spans, on="run", maintain_order="left").with_columns(
        pl.Series("condition", [keys.get("condition") for keys in own]),
        pl.Series("reference_key", [(name := keys.get("reference")) and instrument_key(name, lab) for keys in own]),
    )


def _spellings(kind: str, frame: pl.DataFrame) -> pl.DataFrame:
    names = [field.column for field in KINDS[kind].fields if field.type is Type.NAME]
    spelled = (frame.select("run", run_date="date", instrument_key=f"{name}_key", instrument=name) for name in names)
    return pl.concat(spelled).drop_nulls().group_by("run", "instrument_key", "instrument", maintain_order=True).min()


def _room(run: Run) -> list[tuple[str, str, str]]:
    """Conditions that are given per row, as keys that state their range: a certificate must name them."""
    keys = []
    for slot, field in (_OF_METHOD_A if run.keys.get("method") == "A" else _ROOM).items():
        if slot in run.table and (values := [each for each in run.table[slot] if each is not None]):
            unit = run.units[field.column]
            ends = dict.fromkeys(f"{(each - unit.offset) / unit.factor:.7g}" for each in (min(values), max(values)))
            keys.append((field.name, f"{' to '.join(ends)} {unit.name}", "file"))
    return keys


def _idle(runs: Sequence[Run], batch: Batch) -> dict[int, list[tuple[str, str]]]:
    """Gives a finding for each key that a run's own file states to no effect."""
    stated = {n: {*runs[n].key_places, *(name for name, _ in runs[n].headings)} for n in batch.runs["run"]}
    anywhere, found = set[str]().union(*stated.values()), defaultdict[int, dict[str, str]](dict)
    if rules := [each for each in idle_keys(KINDS[runs[0].kind]) if anywhere.intersection(each.fields)]:
        needed = {"run"}.union(*(each.where.meta.root_names() for each in rules))
        keys, rows = (each.select(needed & set(each.columns)) for each in (batch.runs, batch.rows))
        holds = (
            keys.join(rows, on="run", how="left")
            .group_by("run")
            .agg(each.where.all().alias(str(number)) for number, each in enumerate(rules))
        )
        for number, *flags in holds.iter_rows():
            for rule in compress(rules, flags):
                found[number] = (
                    dict.fromkeys(sorted(stated[number].intersection(rule.fields)), rule.why) | found[number]
                )
    return {
        number: [("not_used", f'The "{name}" is not used {why}') for name, why in own.items()]
        for number, own in found.items()
    }


def _listed(table: Table, rows_by_run: dict[int, Sequence[tuple[str, ...]]]) -> pl.DataFrame:
    rows = [(number, *row) for number, own in rows_by_run.items() for row in own]
    return pl.DataFrame(rows, {"run": pl.Int32, **table.dtypes}, orient="row")


def run_metadata(runs: Sequence[Run], batch: Batch, lab: Lab) -> Results:
    kind, numbers = runs[0].kind, batch.runs["run"].to_list()
    idle = _idle(runs, batch)
    findings = findings_frame((n, finding) for n in numbers for finding in runs[n].findings + idle.get(n, []))
    described = _of_histories(runs, batch, lab) if kind in OF_MANY else batch.runs
    if room := [name for name in RUNS.dtypes if (name, 0) in _ROOM and name in batch.rows]:
        means = batch.rows.group_by("run").agg(pl.col(room).mean().round_sig_figs(12))
        described = described.join(means, on="run", how="left", maintain_order="left")
    return {
        RUNS: RUNS.conform(described.with_columns(kind=pl.lit(kind), run_date="date"), "run"),
        RUN_KEYS: _listed(RUN_KEYS, {n: runs[n].written + _room(runs[n]) for n in numbers}),
        FINDINGS: FINDINGS.conform(findings, "run"),
        SPELLINGS: SPELLINGS.conform(_spellings(kind, batch.rows if kind in OF_MANY else batch.runs), "run"),
    }
