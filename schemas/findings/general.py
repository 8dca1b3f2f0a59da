"""Findings that runs of several kinds can have."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding, Phrase

SAME_HEIGHT = Finding(
    "same_height",
    Code.DEFAULT_USED,
    "The two reference levels are taken to be at one height",
    field="height above reference",
)

NUMBERED_CERTIFICATE = Phrase("numbered_certificate", "certificate {number} of {instrument}")
DATED_CERTIFICATE = Phrase("dated_certificate", "certificate dated {date:date} of {instrument}")
