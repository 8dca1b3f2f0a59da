"""What is stored and shown of B12, the uncertainty from a standard's change since its calibration (EAL-G26)."""

from enum import StrEnum

from schemas.tables import TEXT, Table, column, maybe

# The tracked quantities whose B12 can enter a budget.
IN_BUDGETS = ("effective area", "dividing ratio", "deviation", "true mass", "conventional mass", "apparent mass")
FEWEST_DAYS = 182  # that a change must span
MOST_CHANGES = 5  # that count
COARSE = 3  # times the latest U: a value whose U is larger is coarse


class LeftOut(StrEnum):
    """Why a change does not count."""

    LEFT_OVER = "too short"
    COARSE = "coarse value"


class Source(StrEnum):
    """Where the B12 in a budget comes from."""

    HISTORY = "history"
    STATED = "stated"
    WITHIN = "within the stated uncertainty"
    UNKNOWN = "unknown"


# A run whose file states the reference's uncertainty whole stores no row. The view adds those.
B12_TAKEN = Table(
    "b12_taken",
    "run and standard whose B12 its budget allows for, or should",
    (
        column("reference_key", "Key of the standard", TEXT),
        maybe("relative_b12", "B12 over the pressure, at the run's highest pressure [1]"),
        column("source", ", ".join(Source), TEXT),
        maybe("b12_pa", "B12 at that pressure, as a standard uncertainty"),
        maybe("pressure_pa", "The size of that pressure"),
    ),
)
