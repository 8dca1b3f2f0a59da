"""Findings on the mode that a standard was calibrated in."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

CURVE_OF_OTHER_MODE = Finding(
    "curve_of_other_mode",
    Code.OUTSIDE_CERTIFIED_RANGE,
    "The {label} is for {calibration_mode} mode, but the gauge was used in the other",
)
