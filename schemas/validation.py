"""The pandera schemas that follow from the declarations, and the rows that fail them.

pandera is imported where it is used, so that a night with nothing new does not wait for it.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import polars as pl

from schemas.fields import Field, Kind
from schemas.rules import Rule
from schemas.tables import NUMBER, Table

if TYPE_CHECKING:
    from pandera.polars import Check, DataFrameSchema

_FAILURES = pl.Schema({"index": pl.Int64, "column": pl.String, "missing": pl.Boolean})


def _located(cases: pl.DataFrame) -> pl.DataFrame:
    if cases["index"].has_nulls():  # a wrong type or a lost column is a bug, not a fault of one row
        raise TypeError(f"a frame does not match its schema: {cases.row(0)}")
    return cases


@lru_cache(maxsize=256)
def input_schema(kind: Kind, columns: tuple[str, ...]) -> "DataFrameSchema":
    """Types, required values and physical limits for those of a kind's columns that a batch has."""
    import pandera.polars as pa

    def declared(field: Field) -> pa.Column:
        checks = [pa.Check.in_range(*field.limits)] if field.limits else []
        return pa.Column(field.dtype, checks, nullable=not field.required)

    fields = (kind.by_column[name] for name in columns if name in kind.by_column)
    return pa.DataFrameSchema({field.column: declared(field) for field in fields if field.required or field.limits})


def _check(rule: Rule) -> "Check":
    import pandera.polars as pa

    return pa.Check(lambda data: data.lazyframe.select(~rule.broken.fill_null(False)), name=rule.field)


def broken_rules(rules: Sequence[Rule], frame: pl.DataFrame) -> list[tuple[int, Rule]]:
    """Returns the index of each row that breaks a rule, with that rule."""
    import pandera.polars as pa

    try:
        pa.DataFrameSchema(checks=[_check(rule) for rule in rules]).validate(frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = _located(errors.failure_cases).select("index", "check_number").unique().sort("check_number", "index")
        return [(index, rules[number]) for index, number in cases.iter_rows()]
    return []


@cache
def result_schema(table: Table) -> "DataFrameSchema":
    """Types, required values, and no NaN or infinity anywhere."""
    import pandera.polars as pa

    finite = pa.Check(
        lambda data: data.lazyframe.select(pl.all_horizontal(pl.col(NUMBER).is_finite().fill_null(True))), name="finite"
    )
    return pa.DataFrameSchema(
        {column.name: pa.Column(column.dtype) for column in table.columns if not column.optional},
        checks=[finite] if NUMBER in table.dtypes.values() else [],
    )


def failures(schema: "DataFrameSchema", frame: pl.DataFrame) -> pl.DataFrame:
    """Row index and column of each value that fails, and whether it fails by being absent."""
    import pandera.polars as pa

    try:
        schema.validate(frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = _located(errors.failure_cases)
        return cases.select("index", "column", missing=pl.col("check") == "not_nullable").cast(_FAILURES)
    return _FAILURES.to_frame()
