"""The SQL views that analysts see, with the meaning of every column.

Each module of this package declares the views of one subject, and lists them in its `VIEWS`. The query of a view is
warehouse/views/NAME.sql.
"""

import importlib
import pkgutil

from schemas.tables import Table
from schemas.views.columns import OF_RUN, SUPERSESSION
from schemas.views.drift import PLAIN_DRIFT, STABILITY
from schemas.views.instruments import INSTRUMENTS
from schemas.views.runs import BUDGETS, FINDINGS, HISTORY, PLAIN_RESULTS, RESULTS

__all__ = [
    "BUDGETS",
    "FINDINGS",
    "HISTORY",
    "INSTRUMENTS",
    "OF_RUN",
    "PLAIN_DRIFT",
    "PLAIN_RESULTS",
    "RESULTS",
    "STABILITY",
    "SUPERSESSION",
    "VIEWS",
]


def _declared_views() -> tuple[Table, ...]:
    subjects = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "columns"]
    return tuple(view for subject in subjects for view in importlib.import_module(f"{__name__}.{subject}").VIEWS)


VIEWS = _declared_views()
