"""The classes of OIML R 111-1, and the 20 % rule for a pressure balance's weights (EAL-G26 §5.3.1, MetAs paper §3)."""

import math
from itertools import pairwise

import polars as pl

CLASSES = ("E1", "E2", "F1", "F2", "M1", "M2", "M3")
# Permissible errors in mg by nominal mass in g. From 100 g up they are proportional to the mass, near enough.
_PERMISSIBLE_MG: dict[float, tuple[float | None, ...]] = {
    0.001: (0.003, 0.006, 0.020, 0.06, 0.20, None, None),
    0.002: (0.003, 0.006, 0.020, 0.06, 0.20, None, None),
    0.005: (0.003, 0.006, 0.020, 0.06, 0.20, None, None),
    0.01: (0.003, 0.008, 0.025, 0.08, 0.25, None, None),
    0.02: (0.003, 0.010, 0.03, 0.10, 0.3, None, None),
    0.05: (0.004, 0.012, 0.04, 0.12, 0.4, None, None),
    0.1: (0.005, 0.016, 0.05, 0.16, 0.5, 1.6, None),
    0.2: (0.006, 0.020, 0.06, 0.20, 0.6, 2.0, None),
    0.5: (0.008, 0.025, 0.08, 0.25, 0.8, 2.5, None),
    1: (0.010, 0.03, 0.10, 0.3, 1.0, 3.0, 10),
    2: (0.012, 0.04, 0.12, 0.4, 1.2, 4.0, 12),
    5: (0.016, 0.05, 0.16, 0.5, 1.6, 5.0, 16),
    10: (0.020, 0.06, 0.20, 0.6, 2.0, 6.0, 20),
    20: (0.025, 0.08, 0.25, 0.8, 2.5, 8.0, 25),
    50: (0.03, 0.10, 0.3, 1.0, 3.0, 10, 30),
    100: (0.05, 0.16, 0.5, 1.6, 5.0, 16, 50),
    200: (0.10, 0.3, 1.0, 3.0, 10, 30, 100),
    500: (0.25, 0.8, 2.5, 8.0, 25, 80, 250),
    1000: (0.5, 1.6, 5.0, 16, 50, 160, 500),
    2000: (1.0, 3.0, 10, 30, 100, 300, 1000),
    5000: (2.5, 8.0, 25, 80, 250, 800, 2500),
    10_000: (5.0, 16, 50, 160, 500, 1600, 5000),
    20_000: (10, 30, 100, 300, 1000, 3000, 10_000),
    50_000: (25, 80, 250, 800, 2500, 8000, 25_000),
    100_000: (None, 160, 500, 1600, 5000, 16_000, 50_000),
}
SHARE_FOR_MASSES = 0.2
# MetAs table 1: by the accuracy class of a balance, the tolerance of OIML R 110 for its weights, and their class.
_ADJUSTMENT = {
    2e-3: (16e-5, "M2"),
    1e-3: (16e-5, "M2"),
    5e-4: (5e-5, "M1"),
    2e-4: (1.5e-5, "F2"),
    1e-4: (1.5e-5, "F2"),
    5e-5: (0.5e-5, "F1"),
    1e-5: (0.1e-5, "E2"),
}


def _finer_grade(balance_uncertainty: pl.Expr, by_grade: dict[float, float] | dict[float, str]) -> pl.Expr:
    """Looks up a balance's accuracy class. A balance between two classes takes the finer."""
    return pl.coalesce(
        pl.when(balance_uncertainty >= grade * (1 - 1e-9)).then(pl.lit(value)) for grade, value in by_grade.items()
    )


def adjustment_tolerance(balance_uncertainty: pl.Expr) -> pl.Expr:
    return _finer_grade(balance_uncertainty, {grade: tolerance for grade, (tolerance, _) in _ADJUSTMENT.items()})


def class_by_adjustment(balance_uncertainty: pl.Expr) -> pl.Expr:
    return _finer_grade(balance_uncertainty, {grade: name for grade, (_, name) in _ADJUSTMENT.items()})


def _relative_errors(mass_kg: pl.Expr) -> dict[str, pl.Expr]:
    """Per class, the relative permissible error at the nominal mass nearest to `mass_kg`."""
    boundaries_g = [math.sqrt(low * high) for low, high in pairwise(_PERMISSIBLE_MG)]
    table_row = pl.sum_horizontal(1000 * mass_kg > boundary for boundary in boundaries_g)
    errors = {}
    for table_column, name in enumerate(CLASSES):
        in_mg = {grams: row[table_column] for grams, row in _PERMISSIBLE_MG.items()}
        relative = [None if mg is None else mg / 1000 / grams for grams, mg in in_mg.items()]
        errors[name] = table_row.replace_strict(range(len(relative)), relative, return_dtype=pl.Float64)
    return errors


def best_class(mass_kg: pl.Expr, relative_uncertainty: pl.Expr) -> pl.Expr:
    """The finest class that a calibration serves: its uncertainty is a third of the permissible error at most."""
    return pl.coalesce(
        pl.when(relative_uncertainty <= error / 3).then(pl.lit(name))
        for name, error in _relative_errors(mass_kg).items()
    )


def coarsest_class(mass_kg: pl.Expr, relative_limit: pl.Expr) -> pl.Expr:
    """The coarsest class whose permissible error is within the limit."""
    errors = reversed(_relative_errors(mass_kg).items())
    return pl.coalesce(pl.when(error <= relative_limit * (1 + 1e-9)).then(pl.lit(name)) for name, error in errors)
