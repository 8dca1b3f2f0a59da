"""The views of runs and their results."""

from collections.abc import Callable

from schemas import results
from schemas.findings import table as findings
from schemas.tables import COUNT, DAY, FLAG, TEXT, Column, Table, column, maybe
from schemas.views.columns import (
    CUSTOMER,
    EVALUATION,
    INSTRUMENT,
    OF_RUN,
    PATH,
    REFERENCE,
    RUN_ID,
    SHA,
    SHEET,
    shown_columns,
)


def _of_run(table: Table) -> Table:
    return Table(table.name, table.grain, (*OF_RUN, *table.columns))


RUNS = Table(
    "runs",
    "current run",
    (
        *OF_RUN,
        *(declared for declared in shown_columns(results.RUNS, "run_date") if not declared.appended),
        REFERENCE,
        PATH,
        SHA,
        SHEET,
        column("source_present", "Whether the file is still in runs/ as it was", FLAG),
        EVALUATION,
        CUSTOMER,
        maybe("operator", "Who measured", TEXT),
        *(declared for declared in results.RUNS.columns if declared.appended),
        column("is_check", "Whether it is an intermediate check or a proficiency test, and so no calibration", FLAG),
    ),
)
*_TRACKED, _CALCULATED = shown_columns(results.HISTORY, "shared_source")
HISTORY = Table("history", results.HISTORY.grain, (RUN_ID, INSTRUMENT, *_TRACKED, REFERENCE, _CALCULATED))
RUN_REFERENCES = Table(
    "run_references", results.RUN_REFERENCES.grain, (*OF_RUN, REFERENCE, *shown_columns(results.RUN_REFERENCES))
)


def _side(side: str, declare: Callable[..., Column]) -> tuple[Column, ...]:
    return (
        declare(f"{side}_date", f"Day of the run as {side}", DAY),
        declare(f"{side}_value", f"The value as {side} [unit]"),
        maybe(f"{side}_uncertainty", "Its expanded uncertainty [unit]"),
        declare(f"{side}_run_id", "That run", TEXT),
    )


FOUND_AND_LEFT = Table(
    "found_and_left",
    "value as found, beside the same value as left",
    (
        INSTRUMENT,
        *(declared for declared in _TRACKED if declared.name in ("quantity", "item", "unit", "permissible_error")),
        *_side("found", column),
        *_side("left", maybe),
        maybe("adjustment", "As left minus as found [unit]"),
    ),
)
SHEET_AGREEMENT = Table(
    "sheet_agreement",
    "run whose sheet has worked out results of its own",
    (*OF_RUN, column("compared", "Number of such cells", COUNT), column("agreed", "How many are as ours", COUNT)),
)
PLAIN_RESULTS = tuple(map(_of_run, (*results.PLAIN_RESULTS, results.RUN_KEYS)))
BUDGETS, FINDINGS = _of_run(results.UNCERTAINTY_BUDGETS), _of_run(findings.PUBLIC_FINDINGS)
# Each of these is also in the schema `revisions`, with superseded rows and the columns of SUPERSESSION.
RESULTS = (*PLAIN_RESULTS, BUDGETS, HISTORY, RUN_REFERENCES)

VIEWS = (RUNS, *RESULTS, FINDINGS, FOUND_AND_LEFT, SHEET_AGREEMENT)
