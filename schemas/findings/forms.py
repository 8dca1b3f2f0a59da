"""Findings on a sheet that is read by the description of its form."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

DESCRIBED_CELL_EMPTY = Finding(
    "described_cell_empty",
    Code.NOT_USED,
    'The cell {cell} is empty, from which {description} takes the "{key:key}"',
    field="{key}",
)
