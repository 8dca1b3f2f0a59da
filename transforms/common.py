"""Small expressions and frame operations that every transform uses."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from schemas.expressions import term
from schemas.fields import TERMS, Terms
from schemas.runs import Batch

K = 2.0  # the coverage factor of every expanded uncertainty
DAYS_PER_YEAR = 365.25


def terms_literal(terms: Terms) -> pl.Expr:
    return pl.struct(pl.lit(value).alias(name) for name, value in terms._asdict().items()).cast(TERMS)


def amount(column: str, of: pl.Expr) -> pl.Expr:
    """The sum of terms in `column` at the value `of`; null where none was stated."""
    return term(column, "constant") + term(column, "relative") * of.abs() + term(column, "quadratic") * of**2


def standard(column: str, of: pl.Expr) -> pl.Expr:
    return amount(column, of) / term(column, "divisor")


def expanded(column: str, of: pl.Expr) -> pl.Expr:
    """At k = 2, whatever coverage it was stated with."""
    return K * standard(column, of)


def root_sum_square(*contributions: pl.Expr) -> pl.Expr:
    """Nulls, which are terms that do not apply, count as zero."""
    return pl.sum_horizontal(each**2 for each in contributions).sqrt()


def attach(frame: pl.DataFrame, other: pl.DataFrame, on: str | list[str] = "run") -> pl.DataFrame:
    """A left join that keeps the order of `frame`."""
    return frame.join(other, on=on, how="left", maintain_order="left", nulls_equal=True)


def noting_order(frame: pl.DataFrame, column: str) -> pl.DataFrame:
    """The same frame. If it is in the order of `column`, polars is told so, and then groups by it without hashing."""
    return frame.set_sorted(column) if frame[column].is_sorted() else frame


def with_keys(batch: Batch) -> pl.DataFrame:
    """The rows of a batch with their runs' keys, and a number `row` for each."""
    return attach(batch.rows, batch.runs).with_row_index("row")


def stack(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(list(frames), how="diagonal_relaxed")


def pressure_label(pressure_pa: pl.Expr) -> pl.Expr:
    """Such as "50 bar", in the run's own unit."""
    number = (pressure_pa / pl.col("pressure_unit_pa").fill_null(1.0)).round_sig_figs(7)
    return (
        number.cast(pl.String).str.strip_suffix(".0").replace("-0", "0") + " " + pl.col("pressure_unit").fill_null("Pa")
    )


def tracked(frame: pl.DataFrame, quantity: str | pl.Expr, unit: str | pl.Expr, **columns: Any) -> pl.DataFrame:
    """Rows for `history`. `columns` gives value and uncertainty, and whichever of the others apply."""
    present = [name for name in ("reference_key", "shared_source") if name in frame.columns]
    quantity, unit = (pl.lit(each) if isinstance(each, str) else each for each in (quantity, unit))
    return frame.select(
        "run", "instrument_key", "condition", *present, run_date="date", quantity=quantity, unit=unit, **columns
    ).drop_nulls("value")
