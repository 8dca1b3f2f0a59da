"""Findings that runs of several kinds can have."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

SAME_HEIGHT = Finding(
    "same_height",
    Code.DEFAULT_USED,
    "The two reference levels are taken to be at one height",
    field="height above reference",
)
