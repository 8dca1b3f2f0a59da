"""`cross-float` runs, by either of EAL-G26's methods."""

from schemas.expressions import equals
from schemas.runs import Batch, Context, Results
from transforms.balance import method_a, method_b
from transforms.balance.equilibria import equilibria
from transforms.common import stack
from transforms.notes import Notes


def evaluate(batch: Batch, context: Context, notes: Notes) -> Results:
    found = equilibria(batch, context, notes)
    parts = []
    if len(points := found.points.filter(equals("method", "A"))):
        parts.append(method_a.evaluate(found._replace(points=points), batch.tolerances, context, notes))
    if len(points := found.points.filter(~equals("method", "A"))):
        parts.append(method_b.evaluate(found._replace(points=points), context, notes))
    tables = dict.fromkeys(table for part in parts for table in part)
    return {table: stack(table.conform(part[table], "run") for part in parts if table in part) for table in tables}
