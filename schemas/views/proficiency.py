"""The view of the lab's proficiency tests."""

from schemas.tables import COUNT, FLAG, TEXT, Table, column, maybe
from schemas.views.columns import OF_RUN

PROFICIENCY_TESTS = Table(
    "proficiency_tests",
    "comparison that is a proficiency test",
    (
        *OF_RUN,
        maybe("reference", "What the instrument was compared with, if the run names it", TEXT),
        column("points", "Number of pressures that were compared", COUNT),
        column("failed_points", "How many of them have an En beyond 1", COUNT),
        column("largest_normalized_error", "The largest En, without its sign [1]"),
        column("pressure_pa", "The reference's pressure at that point"),
        column("passed", "Whether every En is within 1", FLAG),
    ),
)
VIEWS = (PROFICIENCY_TESTS,)
