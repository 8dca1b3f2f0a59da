"""What the rule gives for a B12 that an earlier version took from a history, so that the two can be compared."""

import polars as pl

from schemas.rules import MASSES
from schemas.runs import Context
from transforms.drift.b12 import b12_by_rule
from transforms.reference_gauge import interpolated
from transforms.stated_reference import relative_b12

_PROPORTIONAL = {"effective area": ("effective area",), "mass": MASSES, "dividing ratio": ("dividing ratio",)}


def with_rule_b12(terms: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Adds `rule_b12_pa` to rows of the table `former_b12`, which have their run's `date` and `certificate_date`."""
    terms = terms.with_row_index("row").with_columns(run="evaluation_id", key="reference_key", stated_pa="pressure_pa")

    def of(quantity: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        rows = terms.filter(quantity=quantity)
        return rows, rows.unique("run")

    rows, runs = of("deviation")
    parts = [interpolated(rows, b12_by_rule(runs, context, "deviation"), "b12").rename({"b12": "rule_b12_pa"})]
    for quantity, tracked in _PROPORTIONAL.items():
        rows, runs = of(quantity)
        rows = rows.join(relative_b12(runs, context, *tracked), on="run", how="left")
        parts.append(rows.with_columns(rule_b12_pa=pl.col("relative_b12") * pl.col("pressure_pa").abs()))
    columns = (
        "evaluation_id",
        "reference_key",
        "quantity",
        "pressure_pa",
        "b12_pa",
        pl.col("rule_b12_pa").fill_null(0.0),
    )
    return pl.concat(part.select(columns) for part in parts)
