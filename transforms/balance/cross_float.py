"""`cross-float` runs, by either of EAL-G26's methods."""

from schemas.expressions import equals
from schemas.runs import Batch, Context, Results
from transforms.balance import method_a, method_b
from transforms.balance.equilibria import equilibria
from transforms.common import stack
from transforms.notes import Notes
from transforms.reference import Pressures


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    points, budget = equilibria(batch, context, notes)
    by_method_a = points.filter(equals("method", "A"))
    by_method_b = points.filter(~equals("method", "A"))
    parts = []
    if len(by_method_a):
        parts.append(method_a.evaluate(Pressures(by_method_a, budget), batch.tolerances, context, notes))
    if len(by_method_b):
        parts.append(method_b.evaluate(Pressures(by_method_b, budget), context, notes))
    tables = dict.fromkeys(table for part in parts for table in part)
    return {table: stack(table.conform(part[table], "run") for part in parts if table in part) for table in tables}
