"""The table of kinds: which transform evaluates each, and what it must wait for.

A transform is loaded when its first batch comes, so that files can be put in order and read without waiting for numpy.
"""

from importlib import import_module
from typing import NamedTuple

import polars as pl

from schemas.b12 import B12_TAKEN
from schemas.fields import name_key
from schemas.findings.table import FINDINGS
from schemas.results import HISTORY, RUN_REFERENCES, SHEET_CHECKS
from schemas.runs import Batch, Context, Results, Run
from schemas.settings import Lab
from transforms.notes import Notes, Refusal


class Transform(NamedTuple):
    module: str  # in this package; it has `evaluate(batch, context, notes)`
    stage: int  # earlier stages supply the certificates and the history of later ones
    standards: tuple[str, ...] = ()  # the keys that name instruments whose certificates it looks up


_REFERENCE_SIDE = ("reference", "reference_weights", "reference_divider")
TRANSFORMS = {
    "certificate": Transform("certificate", 0),
    "history": Transform("history", 0),
    "equipment": Transform("equipment", 0),
    "weighing": Transform("weighing", 1, ("reference",)),
    "cross-float": Transform("balance.cross_float", 2, (*_REFERENCE_SIDE, "instrument", "weights")),
    "divider": Transform("balance.divider", 2, _REFERENCE_SIDE),
    "manometer": Transform("manometer.evaluation", 3, _REFERENCE_SIDE),
    "comparison": Transform("balance.comparison", 3, _REFERENCE_SIDE),
    "pressure": Transform("balance.pressure", 3, ("instrument", "weights", "divider")),
    "decision": Transform("decision", 4),
}


def stage_of(kind: str | None) -> int:
    return TRANSFORMS[kind].stage if kind else 0


class Needs(NamedTuple):
    """Keys of the instruments whose certificates, and whose history, can change a run's result."""

    certificates: set[str]
    history: set[str]


def needs(run: Run, lab: Lab) -> Needs:
    named = {column: name_key(run.keys[column]) for column in TRANSFORMS[run.kind].standards if column in run.keys}
    keys = {column: lab.aliases.get(key, key) for column, key in named.items()}
    certificates = set(keys.values())
    if run.kind == "pressure":
        return Needs(certificates, history=set(certificates))
    if run.kind == "weighing":
        return Needs(certificates, history=set())
    return Needs(certificates, history={key for column, key in keys.items() if column in _REFERENCE_SIDE})


def evaluate(kind: str, batch: Batch, context: Context) -> tuple[Results, list[Refusal]]:
    """The results of the batch's accepted runs, each table keyed by `run`, and the reasons against the others."""
    notes = Notes(batch.runs, has_sheet_results=len(batch.sheet_results) > 0)
    transform = import_module(f"transforms.{TRANSFORMS[kind].module}")
    results: Results = transform.evaluate(batch, context, notes) if len(batch.runs) else {}
    if len(batch.sheet_results):
        from transforms.sheet_checks import compare

        results[SHEET_CHECKS] = compare(batch.sheet_results, notes)
    results |= {FINDINGS: notes.findings(), RUN_REFERENCES: notes.references(), B12_TAKEN: notes.b12_taken()}
    results = {table: notes.accepted(table.conform(frame, "run")) for table, frame in results.items()}
    if HISTORY in results:  # an uncertainty is shared only with a source that has a name
        shared = pl.when(pl.col("shared_source").is_not_null()).then("reference_uncertainty")
        results[HISTORY] = results[HISTORY].with_columns(reference_uncertainty=shared)
    return results, notes.refusals
