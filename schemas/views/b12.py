"""The views of B12."""

from schemas.b12 import B12_TAKEN
from schemas.tables import TEXT, Table, column
from schemas.views.columns import OF_RUN, shown_columns

B12_IN_BUDGETS = Table(
    "b12_in_budgets",
    "run and standard that it relied on",
    (*OF_RUN, column("standard", "Name of the standard", TEXT), *shown_columns(B12_TAKEN)),
)

VIEWS = (B12_IN_BUDGETS,)
