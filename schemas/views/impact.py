"""The views of what a moved or failed reference did to the runs that relied on it."""

from schemas.tables import COUNT, DAY, FLAG, TEXT, Table, column, maybe
from schemas.views.columns import CUSTOMER, INSTRUMENT, OF_RUN, RUN_ID

IMPACT = Table(
    "impact",
    "run that relied on a reference during an interval in which that reference moved",
    (
        column("reference", "The standard that moved: its En is above 1, or it stepped", TEXT),
        column("from_date", "Its last good calibration", DAY),
        column("to_date", "The calibration that showed the move", DAY),
        column("significant", "Whether the move is too large for chance, given how many values it has", FLAG),
        *OF_RUN,
        column("kind", "Kind of run", TEXT),
        column("depth", "1 if the run relied on it directly, 2 through one other instrument, and so on", COUNT),
        column("via", "The standard that the run itself used", TEXT),
        maybe("relative_shift", "Largest error of the reference pressure over that pressure; positive if too high [1]"),
        maybe("shift_pa", "Largest error of the reference pressure, if the whole move had happened by then"),
        maybe("conformity", "The run's verdict", TEXT),
        maybe("conformity_if_corrected", "The verdict with that error taken out; null if it is undecided", TEXT),
        column("verdict_changes", "Whether the two differ", FLAG),
        maybe("undecided_reason", "Why a person must work out the shift or the verdict", TEXT),
        maybe("certificate_number", "Of the certificates that were issued for the run and not replaced", TEXT),
        CUSTOMER,
    ),
)
RECALLS = Table(
    "recalls",
    "event and run that relied on its standard or piece of equipment",
    (
        column("reference", "The standard or piece of equipment", TEXT),
        column("cause", "moved, failed check or failed equipment", TEXT),
        maybe("from_date", "Its last good calibration or check", DAY),
        column("to_date", "The calibration or check that showed the fault", DAY),
        RUN_ID,
        INSTRUMENT,
        CUSTOMER,
        maybe("certificate_number", "Of the run's certificates that are neither replaced nor cancelled", TEXT),
        maybe("shift_over_uncertainty", "Largest ratio of the possible shift to U at a point; null if unknown [1]"),
        column("state", "open, cleared, negligible, informed, amended, cancelled or accepted", TEXT),
        maybe("closed_on", "Day of the letter, amendment, cancellation or decision that gave it this state", DAY),
        maybe("informed_on", "Day on which its customer was first told, by a letter or as a decision says", DAY),
        column("run_date", "Day of the measurement", DAY),
        maybe("condition", "as found or as left", TEXT),
        column("via", "The standard or piece of equipment that the run itself used", TEXT),
        maybe("shift_pa", "Largest error of the reference pressure, if the whole move had happened by then"),
        maybe("conformity", "The run's verdict", TEXT),
        maybe("conformity_if_corrected", "The verdict with that error taken out; null if it is undecided", TEXT),
        maybe("undecided_reason", "Why a person must work out the shift or the verdict", TEXT),
    ),
)

VIEWS = (IMPACT, RECALLS)
