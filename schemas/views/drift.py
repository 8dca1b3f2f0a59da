"""The views of how instruments change: their drift, their checks, and the watch on their references."""

from schemas import drift
from schemas.tables import FLAG, TEXT, Column, Table, column, maybe
from schemas.views.columns import INSTRUMENT, OF_RUN, REFERENCE, shown_columns


def _of_instrument(table: Table, *added: Column) -> Table:
    return Table(table.name, table.grain, (INSTRUMENT, *shown_columns(table), *added))


OUT_OF_TOLERANCE = (
    maybe("out_of_tolerance_today", "Probability that the true value is beyond the permissible error today [1]"),
    maybe("out_of_tolerance_when_due", "The same on the due date [1]"),
)
_STABILITY = shown_columns(drift.STABILITY, *(declared.name for declared in drift.FORECAST))
# New columns come last in a view, so that a query by position keeps working.
_FIRST_RELEASED = [declared.name for declared in _STABILITY].index("behaviour")
STABILITY = Table(
    "stability",
    drift.STABILITY.grain,
    (
        INSTRUMENT,
        *_STABILITY[:_FIRST_RELEASED],
        column("display_factor", "Turns a change in this quantity into display_unit [display_unit/unit]"),
        column("display_unit", "ppm, % FS, ppm/MPa or the SI unit", TEXT),
        *_STABILITY[_FIRST_RELEASED:],
        *OUT_OF_TOLERANCE,
    ),
)
REFERENCE_WATCH = Table(
    "reference_watch", drift.REFERENCE_WATCH.grain, (REFERENCE, INSTRUMENT, *shown_columns(drift.REFERENCE_WATCH))
)
CHECKS = Table(
    "checks",
    "value of an intermediate check",
    (
        *OF_RUN,
        REFERENCE,
        column("quantity", "What was checked; difference in a comparison", TEXT),
        maybe("item", "The pressure or the weight", TEXT),
        maybe("nominal_pressure_pa", "That pressure as a number"),
        column("value", "How far it is from the last calibration, or from the other standard [unit]"),
        maybe("uncertainty", "Expanded uncertainty of that difference [unit]"),
        column("unit", "SI unit of the value", TEXT),
        maybe("normalized_error", "En: the value over its uncertainty [1]"),
        maybe("lower_control_limit", "Shewhart's limit, at three standard uncertainties [unit]"),
        maybe("upper_control_limit", "Likewise [unit]"),
        maybe("ewma", "Moving average since the last calibration; the latest value has the weight 0.2 [unit]"),
        maybe("ewma_limit", "Its limit, on either side [unit]"),
        column("trending", "Whether the moving average is beyond its limit", FLAG),
        column("passed", "Whether En is within 1, and the run has no verdict of fail", FLAG),
    ),
)
PLAIN_DRIFT = tuple(map(_of_instrument, (drift.RECALIBRATION_DRIFT, drift.TRENDS, drift.CERTIFICATE_CHANGES)))

VIEWS = (*PLAIN_DRIFT, STABILITY, REFERENCE_WATCH, CHECKS)
