"""The pandera schemas that follow from the declarations, and the rows that fail them.

pandera is imported where it is used, so that a night with nothing new does not wait for it.
"""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

import polars as pl

from schemas.fields import Field, Kind
from schemas.tables import NUMBER, Table

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

_FAILURES = pl.Schema({"index": pl.Int64, "column": pl.String, "missing": pl.Boolean})


@lru_cache(maxsize=256)
def input_schema(kind: Kind, columns: tuple[str, ...]) -> "DataFrameSchema":
    """Types, required values and physical limits for those of a kind's columns that a batch has."""
    import pandera.polars as pa

    def declared(field: Field) -> pa.Column:
        checks = [pa.Check.in_range(*field.limits)] if field.limits else []
        return pa.Column(field.dtype, checks, nullable=not field.required)

    fields = (kind.by_column[name] for name in columns if name in kind.by_column)
    return pa.DataFrameSchema({each.column: declared(each) for each in fields if each.required or each.limits})


@cache
def result_schema(table: Table) -> "DataFrameSchema":
    """Types, required values, and no NaN or infinity anywhere."""
    import pandera.polars as pa

    finite = pa.Check(
        lambda data: data.lazyframe.select(pl.all_horizontal(pl.col(NUMBER).is_finite().fill_null(True))), name="finite"
    )
    return pa.DataFrameSchema(
        {each.name: pa.Column(each.dtype) for each in table.columns if not each.optional},
        checks=[finite] if NUMBER in table.dtypes.values() else [],
    )


def failures(schema: "DataFrameSchema", frame: pl.DataFrame) -> pl.DataFrame:
    """Row index and column of each value that fails, and whether it fails by being absent."""
    import pandera.polars as pa

    try:
        schema.validate(frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases: pl.DataFrame = errors.failure_cases
        if cases["index"].has_nulls():  # a wrong type or a lost column is a bug, not a fault of one row
            raise
        return cases.select("index", "column", missing=pl.col("check") == "not_nullable").cast(_FAILURES)
    return _FAILURES.to_frame()
