"""How a table or view is declared. Its validation, SQL comments and reference page follow from that."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from schemas.units import Dimension

_UNIT_OF_SUFFIX = sorted(
    ((dimension.suffix, dimension.si) for dimension in Dimension if dimension.suffix), key=lambda pair: -len(pair[0])
)
TEXT, NUMBER, COUNT, FLAG, DAY = pl.String(), pl.Float64(), pl.Int32(), pl.Boolean(), pl.Date()
MOMENT, BYTES = pl.Datetime("us"), pl.Binary()


@dataclass(frozen=True)
class Column:
    name: str
    dtype: pl.DataType
    meaning: str
    optional: bool = False
    appended: bool = False  # since its table was released: in `revisions` it stands after the columns of supersession

    @property
    def comment(self) -> str:
        """The meaning, with the unit that the name's suffix stands for."""
        unit = next((si for suffix, si in _UNIT_OF_SUFFIX if self.name.endswith(suffix)), None)
        return f"{self.meaning} [{unit}]" if unit and self.dtype == NUMBER else self.meaning


def column(name: str, meaning: str, dtype: pl.DataType = NUMBER) -> Column:
    """A column that always has a value."""
    return Column(name, dtype, meaning)


def maybe(name: str, meaning: str, dtype: pl.DataType = NUMBER) -> Column:
    """A column that is null where it does not apply or could not be determined."""
    return Column(name, dtype, meaning, optional=True)


def appended(name: str, meaning: str, dtype: pl.DataType = NUMBER) -> Column:
    """A column that a released table has gained. It is null in the rows that were stored before."""
    return Column(name, dtype, meaning, optional=True, appended=True)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    grain: str  # completes "One row per …"
    columns: tuple[Column, ...]

    @cached_property
    def dtypes(self) -> dict[str, pl.DataType]:
        return {declared.name: declared.dtype for declared in self.columns}

    def conform(self, frame: pl.DataFrame, *keys: str) -> pl.DataFrame:
        """`keys` and the declared columns, in order and type; an optional column that `frame` lacks is null."""
        present = set(frame.columns)
        typed = []
        for declared in self.columns:
            is_left_out = declared.optional and declared.name not in present
            values = pl.lit(None) if is_left_out else pl.col(declared.name)
            typed.append(values.cast(declared.dtype).alias(declared.name))
        return frame.with_columns(typed).select(*keys, *self.dtypes)
