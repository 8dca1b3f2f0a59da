"""The small polars expressions in which rules and transforms speak of a run's fields."""

import polars as pl

from schemas.units import SIGNALS, unit_names


def given(column: str) -> pl.Expr:
    return pl.col(column).is_not_null()


def absent(column: str) -> pl.Expr:
    return pl.col(column).is_null()


def equals(column: str, *values: str) -> pl.Expr:
    """The result is false, never null, where the column is empty."""
    return pl.col(column).is_in(values).fill_null(False)


def term(column: str, name: str) -> pl.Expr:
    """Picks one part of a range, or one term of an uncertainty."""
    return pl.col(column).struct.field(name)


def weight_key(name: pl.Expr) -> pl.Expr:
    return name.str.strip_chars().str.to_lowercase()


def series_number(column: str) -> pl.Expr:
    """Reads "M3" or "3" as 3."""
    return pl.col(column).str.extract(r"^[Mm]? ?([0-9]{1,2})(?:[.,]0)?$").cast(pl.Int32)


def cross_float_series() -> pl.Expr:
    """Reads "Series 2" or "2" as 2."""
    return pl.col("series").str.extract(r"^\D{0,10}([0-9]{1,4})(?:[.,]0)?$").cast(pl.Int32)


def lists_weights() -> pl.Expr:
    """Tells a certificate's table of weights from a table of a gauge's deviations."""
    return (given("weight") | given("mass_kg") | given("marked_pressure_pa")).any().over("run")


def has_output() -> pl.Expr:
    """Tells a transducer or transmitter from a gauge that shows pressure. A pneumatic output has an output range."""
    signals = unit_names(*SIGNALS)
    return equals("reading_unit", *signals) | (given("output_range_unit") & ~equals("output_range_unit", *signals))
