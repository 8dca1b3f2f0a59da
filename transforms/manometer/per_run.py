"""A run's values beside each of its rows, without a join of the large frames."""

import numpy as np
import polars as pl

from schemas.expressions import term


def of_run(runs: pl.DataFrame, column: str | pl.Expr) -> pl.Expr:
    """Gives, in any frame with a column `run`, the value that `column` has in that run."""
    values = runs.with_columns(_value=column)["_value"]
    numbers = runs["run"].to_numpy()
    if runs.is_empty() or not np.array_equal(numbers, np.arange(len(runs))):
        # Some runs were refused. Each of the others is moved to the index of its number.
        positions = pl.repeat(None, int(numbers.max(initial=0)) + 1, dtype=pl.UInt32, eager=True)
        positions = positions.scatter(runs["run"], pl.int_range(len(runs), dtype=pl.UInt32, eager=True))
        values = values.gather(positions)
    return pl.lit(values).gather(pl.col("run"))


def amount_at(runs: pl.DataFrame, column: str, value: pl.Expr) -> pl.Expr:
    """Gives a run's sum of terms at each row's `value`; null where the run states none."""
    if runs[column].is_null().all():
        return pl.lit(None, pl.Float64)
    constant, relative, quadratic = (of_run(runs, term(column, name)) for name in ("constant", "relative", "quadratic"))
    return constant + relative * value.abs() + quadratic * value**2
