"""The views of instruments, their due dates, and the reliability of their models."""

from schemas.tables import COUNT, DAY, FLAG, TEXT, Table, column, maybe
from schemas.views.columns import CUSTOMER, INSTRUMENT
from schemas.views.drift import OUT_OF_TOLERANCE

_MAKE = (maybe("manufacturer", "Who made it", TEXT), maybe("model", "Its model", TEXT))
RELIABILITY = Table(
    "reliability",
    "model and year",
    (
        *_MAKE,
        column("year", "Of the calibrations", COUNT),
        column("calibrations", "Number of instruments and days on which one was judged as found", COUNT),
        column("in_tolerance", "How many of those were within the permissible error", COUNT),
        column("reliability", "Their share [1]"),
        column("target", "The lab's reliability target [1]"),
        column("confidence", "That the model's reliability differs from the target [1]"),
        maybe("interval_days", "Median of the intervals in force", COUNT),
        maybe("recommended_interval_days", "Advice for the model, by method A3 of NCSLI RP-1", COUNT),
    ),
)
INSTRUMENTS = Table(
    "instruments",
    "instrument that is listed, calibrated or named as a reference",
    (
        INSTRUMENT,
        maybe("description", "From instruments.csv, else from its latest run", TEXT),
        maybe("serial", "Serial number, likewise", TEXT),
        maybe("owner", "Whose it is, likewise", TEXT),
        column("retired", "Whether instruments.csv says so", FLAG),
        column("calibrations", "Number of days on which it was calibrated", COUNT),
        maybe("last_date", "Latest calibration", DAY),
        maybe("next_due_date", "When the next one is due", DAY),
        maybe("due_status", "overdue, due soon, in date or retired", TEXT),
        maybe("pattern", "drift or step if any quantity shows one, else stable or too little history", TEXT),
        maybe(
            "conformity",
            "The verdict of its latest run; but fail if a later certificate with a range is beyond the register's "
            "permissible error, and null if later values show every failed point mended",
            TEXT,
        ),
        maybe("interval_months", "The interval in force [months]", COUNT),
        maybe(
            "recommended_interval_months",
            "The shortest that any of its quantities advises; null while its verdict is in doubt [months]",
            COUNT,
        ),
        maybe("recommendation", "The reason for that advice, or why there is none", TEXT),
        maybe("quantity", "The quantity that says most about its drift", TEXT),
        maybe("item", "That quantity's weight or nominal pressure", TEXT),
        maybe("drift_per_year", "That quantity's drift [display_unit/year]"),
        maybe("drift_uncertainty_per_year", "95 % half-width of the drift [display_unit/year]"),
        maybe("b12_standard_uncertainty", "That quantity's B12 at the due date [display_unit]"),
        maybe("display_unit", "ppm, % FS, ppm/MPa or an SI unit", TEXT),
        *_MAKE,
        column("role", "standard, own or customer: from instruments.csv, else by how the instrument is used", TEXT),
        maybe("other_columns", "What else instruments.csv says of it, as a JSON object", TEXT),
        maybe("behaviour", "That quantity's pattern in more words; see stability", TEXT),
        *OUT_OF_TOLERANCE,
        maybe("doubt", "Why its verdict is in doubt, if a standard behind that run had moved", TEXT),
    ),
)
_OF_A_DUE_LIST = (
    "instrument",
    "description",
    "serial",
    "manufacturer",
    "model",
    "last_date",
    "next_due_date",
    "due_status",
)
DUE_LIST = Table(
    "due_list",
    "customer's instrument that has a due date",
    (CUSTOMER, *(declared for declared in INSTRUMENTS.columns if declared.name in (*_OF_A_DUE_LIST, "conformity"))),
)

VIEWS = (INSTRUMENTS, DUE_LIST, RELIABILITY)
