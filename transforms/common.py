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
    """The standard uncertainty that `column` states, at the value `of`."""
    return amount(column, of) / term(column, "divisor")


def expanded(column: str, of: pl.Expr) -> pl.Expr:
    """At k = 2, whatever coverage it was stated with."""
    return K * standard(column, of)


def expanded_relative(column: str) -> pl.Expr:
    """The relative term alone, at k = 2."""
    return K * term(column, "relative") / term(column, "divisor")


def root_sum_square(*contributions: pl.Expr) -> pl.Expr:
    """Nulls, which are terms that do not apply, count as zero."""
    return pl.sum_horizontal(contribution**2 for contribution in contributions).sqrt()


def attach(frame: pl.DataFrame, other: pl.DataFrame, on: str | list[str] = "run") -> pl.DataFrame:
    """A left join that keeps the order of `frame`."""
    return frame.join(other, on=on, how="left", maintain_order="left", nulls_equal=True)


def noting_order(frame: pl.DataFrame, column: str) -> pl.DataFrame:
    """The same frame. If it is in the order of `column`, polars is told so, and then groups by it without hashing."""
    return frame.set_sorted(column) if frame[column].is_sorted() else frame


def with_keys(batch: Batch) -> pl.DataFrame:
    """The rows of a batch with their runs' keys, and a number `row` for each."""
    return attach(batch.rows, batch.runs).with_row_index("row")


def number_in_run() -> pl.Expr:
    """Counts each run's rows from 1."""
    return pl.int_range(1, pl.len() + 1).over("run")


def stack(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One frame below the other. A column that a frame lacks is null in its rows."""
    return pl.concat(list(frames), how="diagonal_relaxed")


def pressure_label(pressure_pa: pl.Expr) -> pl.Expr:
    """Such as "50 bar", in the run's own unit."""
    number = (pressure_pa / pl.col("pressure_unit_pa").fill_null(1.0)).round_sig_figs(7)
    digits = number.cast(pl.String).str.strip_suffix(".0").replace("-0", "0")
    return digits + " " + pl.col("pressure_unit").fill_null("Pa")


def as_expression(text: str | pl.Expr) -> pl.Expr:
    """Takes a string as itself, where polars would take it for a column's name."""
    return pl.lit(text) if isinstance(text, str) else text


def tracked(frame: pl.DataFrame, quantity: str | pl.Expr, unit: str | pl.Expr, **columns: Any) -> pl.DataFrame:
    """Rows for `history`. `columns` gives value and uncertainty, and whichever of the others apply."""
    present = [name for name in ("reference_key", "shared_source") if name in frame.columns]
    return frame.select(
        "run",
        "instrument_key",
        "condition",
        *present,
        run_date="date",
        quantity=as_expression(quantity),
        unit=as_expression(unit),
        **columns,
    ).drop_nulls("value")
