"""The views of what needs a person, and of what was decided on it."""

from schemas import results
from schemas.tables import COUNT, DAY, FLAG, TEXT, Table, column, maybe
from schemas.topics import TOPICS
from schemas.views.columns import INSTRUMENT, RUN_ID, shown_columns

ATTENTION = Table(
    "attention",
    "thing that needs a person",
    (
        column("priority", "1 is the most urgent", COUNT),
        column(
            "topic",
            ", ".join(TOPICS),
            TEXT,
        ),
        maybe("instrument", "The instrument, unless it is about a file", TEXT),
        maybe("source_path", "The file, if it is about one", TEXT),
        maybe("since_date", "Since when", DAY),
        column("reason", "Why, in plain words", TEXT),
        maybe("role", "The instrument's role", TEXT),
    ),
)
_DECIDED = shown_columns(results.DECISIONS, "line")
DECISIONS = Table(
    "decisions",
    results.DECISIONS.grain,
    (
        INSTRUMENT,
        *(declared for declared in _DECIDED if not declared.appended),
        column("in_force", "Whether it is the latest on its item, and has not lapsed", FLAG),
        RUN_ID,
        *(declared for declared in _DECIDED if declared.appended),
    ),
)

VIEWS = (ATTENTION, DECISIONS)
