"""Findings on proficiency tests."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

PROFICIENCY_TEST_OF_ANOTHER_KIND = Finding(
    "proficiency_test_of_another_kind",
    Code.NOT_USED,
    'The "{key:key}" is not used, as only a run of the kind comparison can be a proficiency test',
    field="{key}",
)
