"""The views of how instruments change: their drift, their checks, and the watch on their references."""

from schemas import drift
from schemas.tables import DAY, FLAG, TEXT, Column, Table, column, maybe
from schemas.views.columns import INSTRUMENT, OF_RUN, REFERENCE, shown_columns


def _of_instrument(table: Table, *added: Column) -> Table:
    return Table(table.name, table.grain, (INSTRUMENT, *shown_columns(table), *added))


OUT_OF_TOLERANCE = (
    maybe("out_of_tolerance_today", "Probability that the true value is beyond the permissible error today [1]"),
    maybe("out_of_tolerance_when_due", "The same on the due date [1]"),
)
_SHOWN = shown_columns(drift.STABILITY, *(declared.name for declared in drift.FORECAST))
_STABILITY = [declared for declared in _SHOWN if not declared.appended]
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
        *(declared for declared in _SHOWN if declared.appended),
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
        maybe("lower_control_limit", "Below this it has jumped; null for the first four checks of a chart [unit]"),
        maybe("upper_control_limit", "Likewise above [unit]"),
        maybe("ewma", "Moving average of its chart, in which a value counts 0.8 times as much as the next [unit]"),
        maybe("ewma_limit", "Three standard deviations of that average, about the centre; it raises no alarm [unit]"),
        column("trending", "Whether it is beyond a control limit, or its chart has a significant slope", FLAG),
        column("passed", "Whether En is within 1, and the run has no verdict of fail", FLAG),
        maybe("centre", "Mean of the earlier checks of its chart, up to any jump [unit]"),
        maybe("standard_deviation", "Of those checks [unit]"),
        maybe("since_date", "The calibration, of it or of its reference, with which its chart began", DAY),
    ),
)
HYSTERESIS_AND_REPEATABILITY = Table(
    "hysteresis_and_repeatability",
    "calibration of a gauge that found one of the two",
    (
        *OF_RUN,
        maybe("condition", "as found, as left, or null for both", TEXT),
        column("span_pa", "Upper minus lower end of the range"),
        maybe("hysteresis_pa", "Largest hysteresis h"),
        maybe("repeatability_pa", "Largest repeatability b′"),
    ),
)
PLAIN_DRIFT = tuple(
    map(_of_instrument, (drift.RECALIBRATION_DRIFT, drift.TRENDS, drift.CERTIFICATE_CHANGES, drift.B12_WORKING))
)

VIEWS = (*PLAIN_DRIFT, STABILITY, REFERENCE_WATCH, CHECKS, HYSTERESIS_AND_REPEATABILITY)
