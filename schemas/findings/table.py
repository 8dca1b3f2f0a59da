"""How findings are stored."""

from collections.abc import Iterable

import polars as pl

from schemas.findings.finding import StoredFinding
from schemas.tables import TEXT, Table, appended, column

PUBLIC_FINDINGS = Table(
    "findings",
    "remark on an accepted run",
    (
        column("code", "Kind of remark, stable across releases", TEXT),
        column("message", "The remark", TEXT),
        appended("field", "The key or column that it is about, if it is about one", TEXT),
    ),
)
# What was stored before format 3 has its fact. It may lack its name and values until the run is evaluated again.
FINDINGS = Table(
    PUBLIC_FINDINGS.name,
    PUBLIC_FINDINGS.grain,
    (
        *PUBLIC_FINDINGS.columns,
        appended("name", "Of its declaration", TEXT),
        appended("fact", "What a customer is told, without a full stop", TEXT),
        appended("values", "What its sentence was made from, as a JSON object", TEXT),
    ),
)


def findings_frame(findings: Iterable[tuple[int, StoredFinding]]) -> pl.DataFrame:
    """Takes each finding with the number of its run."""
    rows = [(run, *finding) for run, finding in findings]
    return pl.DataFrame(rows, {"run": pl.Int32, **FINDINGS.dtypes}, orient="row")
