"""Columns that the results of several kinds of run have."""

import polars as pl

from schemas.tables import COUNT, FLAG, NUMBER, TEXT, Column, appended, column, maybe


class Detail(Column):
    """A column that says more of a result, and changes none. Rows from before store format 3 lack it.

    Such rows get it when an evaluation repeats them, and are not superseded for it.
    """


def detail(name: str, meaning: str, dtype: pl.DataType = NUMBER) -> Column:
    return Detail(name, dtype, meaning, optional=True, appended=True)


def coverage_factor(name: str, quantity: str) -> Column:
    return appended(name, f"k of the uncertainty of {quantity}; 2 if null [1]")


def uncertainty_from(name: str, quantity: str) -> Column:
    return detail(name, f"What the reported U of {quantity} is: calculated, guide's floor, lab's floor or CMC", TEXT)


POINT = column("point", "Number of the point within its run", COUNT)
NOMINAL = column("nominal_pressure_pa", "Nominal pressure of the point")
WEIGHT = column("weight", "Name of the weight", TEXT)
LOAD = maybe("load", "The weights on the piston", TEXT)
PISTON_TEMPERATURE = column("piston_temperature_c", "Temperature of the piston-cylinder")
PROBABILITY = appended("conformance_probability", "That the true deviation is within its limit (JCGM 106) [1]")
CMC = "The lab's accredited capability, below which U is not reported"
OUTSIDE_SCOPE = detail("outside_scope", "Whether the lab has an accredited scope, and no line of it covers this", FLAG)
OUTSIDE_CERTIFIED_RANGE = detail("outside_certified_range", "Whether a standard was beyond its certified range", FLAG)
EXTREMES = (
    detail("is_largest", "Whether this is the run's largest deviation, of all that a verdict looks at", FLAG),
    detail("is_decisive", "Whether this deviation takes the largest share of its limit; null without a verdict", FLAG),
)
