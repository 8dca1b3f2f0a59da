"""What a valid run is, beyond the types and limits of its fields. schemas/validation.py makes pandera checks of these.

These rules need only the run's own file. Those that need a certificate or a computed value are in the transforms.
"""

from typing import NamedTuple

import polars as pl

from schemas.errors import Code
from schemas.expressions import (
    absent,
    cross_float_series,
    equals,
    given,
    has_output,
    lists_weights,
    series_number,
    term,
    weight_key,
)
from schemas.kinds import MAX_SERIES, QUANTITIES

MASSES = tuple(name for name in QUANTITIES if name.endswith(" mass"))
EMPTY = "the cell is empty: fill it in"


class Rule(NamedTuple):
    """A run is refused where `broken` is true. The message may name columns in braces."""

    field: str
    broken: pl.Expr
    message: str
    once: bool = False  # only the run's first such row is reported
    code: Code = Code.INVALID


def _needs(field: str, where: pl.Expr, advice: str) -> Rule:
    return Rule(field, where, f"missing: {advice}", once=True, code=Code.MISSING)


def _in_some_row(where: pl.Expr) -> pl.Expr:
    return where.any().over("run")


def _in_all_rows_or_none(field: str, column: str, message: str = EMPTY) -> Rule:
    return Rule(field, absent(column) & _in_some_row(given(column)), message)


_STATED_REFERENCE = _needs(
    "reference uncertainty",
    (pl.col("reference_pressure_pa") != 0) & absent("reference_uncertainty") & absent("reference_load"),
    "a stated reference pressure needs one, such as 0.02 kPa + 8.0e-5 * p",
)

_GUARD_BAND = Rule(
    "guard band factor",
    equals("decision_rule", "simple acceptance") & (pl.col("guard_band_factor") > 0),
    "simple acceptance has no guard band: remove one of the two",
)


def _floating_ball(field: str, column: str) -> Rule:
    is_liquid = equals("fluid", "oil", "sebacate", "water", "liquid")
    broken = equals(column, "floating ball") & (is_liquid | ~equals("mode", "gauge"))
    return Rule(field, broken, "a floating ball works only with gas, in gauge mode (EAL-G26 §3.4)", once=True)


_BALL = _floating_ball("setup", "setup")
_REFERENCE_BALL = _floating_ball("reference setup", "reference_setup")
_RESIDUAL_OVER_A_LOAD = (pl.col("reference_residual_pressure_pa") > 0) & given("reference_load")
_REFERENCE_IN_AIR = Rule(
    "reference residual pressure",
    _RESIDUAL_OVER_A_LOAD & equals("mode", "absolute") & equals("reference_mode", "gauge"),
    'a reference in gauge mode stands in air: remove this, or mend the "reference mode"',
    once=True,
)


def _manometer() -> list[Rule]:
    lowest_pa = pl.min_horizontal(term("range", "low"), term("range", "high"))
    remounted = series_number("remounted_before")
    side_by_side = pl.col("series_column") > 0  # each series has a column of its own
    opens_a_later_cycle = ((remounted % 2 == 1) & (remounted > 1)).fill_null(False)
    square_root = equals("transfer_function", "square root")
    is_a_series = series_number("series").is_between(1, MAX_SERIES).fill_null(False)
    return [
        _needs(
            "resolution",
            ~has_output() & absent("resolution"),
            "give the digit step, or the interpolated division of the dial",
        ),
        _needs(
            "indication",
            ~has_output() & absent("indication"),
            "say whether it is digital or analogue, which doubles the resolution's interval",
        ),
        _needs(
            "signal uncertainty",
            has_output() & absent("signal_uncertainty"),
            "give that of the instrument that reads the output",
        ),
        _STATED_REFERENCE,
        _REFERENCE_BALL,
        _REFERENCE_IN_AIR,
        Rule(
            "remounted before",
            given("remounted_before") & ~opens_a_later_cycle,
            "name the series that opens a later cycle, such as M5",
        ),
        Rule(
            "accuracy class",
            given("permissible_error") & given("accuracy_class"),
            'the "permissible error" is stated too: keep one, or write their sum as "class 0.6 + 0.1 bar"',
        ),
        _GUARD_BAND,
        Rule(
            "condition",
            equals("procedure", "initial check") & equals("condition", "as left"),
            "an initial check is made as found: mend the condition or the procedure",
        ),
        Rule(
            "range",
            equals("mode", "negative gauge") & (lowest_pa >= 0),
            "negative gauge pressures are written with their sign, as in -1 to 0 bar",
        ),
        Rule(
            "range",
            equals("mode", "absolute") & (lowest_pa < 0),
            "an absolute pressure cannot be negative: mend the range or the mode",
        ),
        _needs("output range", square_root & absent("output_range"), "a square root needs it, such as 4 to 20 mA"),
        Rule(
            "characteristic",
            square_root & given("characteristic") & ~equals("characteristic", "nominal"),
            "a square root is judged against its nominal curve: remove the characteristic",
        ),
        Rule("polynomial degree", pl.col("polynomial_degree") % 1 != 0, "write a whole number from 2 to 5"),
        Rule(
            "series",
            given("series") & side_by_side,
            "the columns already name the series: remove one of the two",
            once=True,
        ),
        Rule(
            "series",
            _in_some_row(given("series")) & ~side_by_side & ~is_a_series,
            f"this is not a series: write M1, M2, … up to M{MAX_SERIES}",
        ),
        _in_all_rows_or_none("nominal pressure", "nominal_pressure_pa"),
    ]


_DIFFERENTIAL = _in_all_rows_or_none(
    "differential pressure", "differential_pressure_pa", "the cell is empty: write 0 if there was no difference"
)


def _cross_float() -> list[Rule]:
    method_a = equals("method", "A")
    return [
        _needs(
            "nominal pressure",
            method_a & ~_in_some_row(given("nominal_pressure_pa")),
            "Method A needs the pressure marked on each load",
        ),
        Rule(
            "trim",
            method_a & (pl.col("trim_kg") > 0),
            "in Method A the load stays as marked: trim the reference instead",
        ),
        Rule(
            "area model",
            ~method_a & given("distortion_coefficient_per_pa") & equals("area_model", "constant", "quadratic"),
            "a stated distortion coefficient makes the model linear: remove one of the two",
            once=True,
        ),
        Rule(
            "series", given("series") & cross_float_series().is_null(), '"{series}" is not a series: write 1, 2, 3, …'
        ),
        Rule(
            "piston range",
            ~method_a & (pl.col("piston_range").n_unique().over("run") > 1),
            "each piston has an area of its own: give each a run, and an instrument's name",
            once=True,
        ),
        Rule(
            "absolute mode uncertainty",
            given("absolute_mode_uncertainty") & equals("mode", "absolute"),
            "it is for a calibration in gauge mode: remove it",
        ),
        _BALL,
        _REFERENCE_BALL,
        _REFERENCE_IN_AIR,
        _GUARD_BAND,
        _in_all_rows_or_none("piston range", "piston_range"),
        _in_all_rows_or_none("series", "series"),
        _in_all_rows_or_none("nominal pressure", "nominal_pressure_pa"),
        _DIFFERENTIAL,
        _STATED_REFERENCE,
    ]


def _divider() -> list[Rule]:
    return [
        _STATED_REFERENCE,
        Rule(
            "reference residual pressure",
            _RESIDUAL_OVER_A_LOAD,
            "the hydraulic balance stands in air, in every mode: remove this, and state the gas pressure as the "
            "difference across the divider",
            once=True,
        ),
        Rule("gas pressure", pl.col("gas_pressure_pa") == 0, "zero gives no ratio: remove the row"),
        Rule("gas pressure", pl.col("line").count().over("run") < 2, "one point gives no scatter: measure more"),
        _needs(
            "reference initial load",
            given("reference_load") & absent("reference_initial_load"),
            "the change of pressure is counted from it",
        ),
        Rule(
            "height above reference",
            pl.col("height_above_reference_m") != 0,
            "the oil's head cancels here: remove it, and state the gas pressure at the divider",
            once=True,
        ),
    ]


def _weighing() -> list[Rule]:
    l1, l2, l3, l4 = (pl.col(f"l{number}_kg") for number in range(1, 5))
    one_per_weight = {
        "reference mass": pl.col("reference_mass_kg"),
        "reference density": pl.col("reference_density_kg_m3"),
        "density": pl.col("density_kg_m3"),
        "volume": pl.col("volume_m3"),
        "nominal mass": pl.col("nominal_mass_kg"),
    }
    has_second_mass = given("second_reference_mass_kg").any().over("run", "weight")
    has_second_reading = given("second_reference_reading_kg").any().over("run", "weight")
    return [
        _needs(
            "second reference reading",
            has_second_mass != has_second_reading,
            "a second reference and its reading go together",
        ),
        Rule(
            "second reference mass",
            (pl.col("second_reference_reading_kg") / pl.col("second_reference_mass_kg") - 1).abs() > 0.05,
            "it is more than 5 % from its reading: check the units",
        ),
        Rule(
            "L3",
            ~((l3 - l2) / pl.col("sensitivity_weight_kg")).is_between(0.5, 2),
            "L3 − L2 is far from the sensitivity weight: check the order of the readings, and the units",
        ),
        Rule(
            "reference mass",
            (((l2 - l1) + (l3 - l4)) / 2).abs() > 0.05 * pl.col("reference_mass_kg"),
            "the weight is more than 5 % from the reference, which is no substitution: check the units",
        ),
        *(
            Rule(
                field,
                value != value.drop_nulls().first().over("run", weight_key(pl.col("weight"))),
                'it differs from an earlier cycle of "{weight}": one weight has one value',
            )
            for field, value in one_per_weight.items()
        ),
    ]


def _certificate() -> list[Rule]:
    is_weight = lists_weights()
    marked = given("marked_pressure_pa")
    pressure = pl.col("reference_pressure_pa")
    is_point = ~is_weight & pressure.is_not_null()
    return [
        Rule(
            "valid until",
            pl.col("valid_until") < pl.col("date"),
            "it is before the certificate's date: mend one of them",
        ),
        _needs(
            "effective area uncertainty",
            given("effective_area_m2") & absent("effective_area_uncertainty") & absent("pressure_uncertainty"),
            'add it, or a "pressure uncertainty" that covers it',
        ),
        _needs("dividing ratio uncertainty", given("dividing_ratio") & absent("dividing_ratio_uncertainty"), "add it"),
        Rule("weight", is_weight & absent("weight"), "the cell is empty: name the weight"),
        Rule(
            "weight",
            given("weight") & ~weight_key(pl.col("weight")).is_first_distinct().over("run"),
            'weight "{weight}" is listed twice: keep one row',
        ),
        Rule(
            "weight",
            pl.col("weight").str.contains("+", literal=True),
            '"+" joins the weights of a load: rename "{weight}"',
        ),
        Rule("mass", is_weight & absent("mass_kg") & ~marked, EMPTY),
        Rule("mass", given("mass_kg") & _in_some_row(marked), "give masses or marked pressures, not both", once=True),
        Rule(
            "uncertainty",
            marked & given("uncertainty"),
            'for marked weights, state "pressure uncertainty" instead',
            once=True,
        ),
        _needs("pressure uncertainty", marked & absent("pressure_uncertainty"), "weights marked in pressure need it"),
        Rule(
            "reference pressure",
            ~is_weight & pressure.is_null(),
            'the cell is empty: a row needs it, or a "weight" and its "mass"',
        ),
        Rule(
            "reference pressure",
            is_point & ~pressure.is_first_distinct().over("run"),
            "this pressure is listed twice: give one mean deviation for it",
        ),
        Rule(
            "deviation",
            is_point & absent("deviation_pa") & absent("correction_pa") & absent("reading_pa"),
            "give a reading, a deviation or a correction",
        ),
        _needs(
            "uncertainty", is_point & absent("uncertainty") & absent("pressure_uncertainty"), "each deviation needs one"
        ),
    ]


def _history() -> list[Rule]:
    shared = pl.col("reference_uncertainty")
    return [
        Rule("item", equals("quantity", "deviation") & absent("item"), "the cell is empty: give the nominal pressure"),
        Rule(
            "item",
            given("item") & given("quantity") & ~equals("quantity", "deviation", *MASSES),
            "only a mass or a deviation has an item: empty the cell",
        ),
        Rule(
            "reference uncertainty",
            shared > pl.col("uncertainty").fill_null(0.0),
            "it is a part of the uncertainty, and cannot be larger than that",
        ),
        Rule(
            "reference",
            (shared > 0) & absent("reference"),
            "the cell is empty: name the reference whose uncertainty is shared",
        ),
    ]


RULES = {
    "certificate": _certificate(),
    "history": _history(),
    "weighing": _weighing(),
    "cross-float": _cross_float(),
    "divider": _divider(),
    "manometer": _manometer(),
    "comparison": [_DIFFERENTIAL, _STATED_REFERENCE, _REFERENCE_IN_AIR],
    "pressure": [_BALL],
    "equipment": [
        Rule("valid until", pl.col("valid_until") < pl.col("date"), "it is before the calibration: mend one of them")
    ],
    "decision": [Rule("until", pl.col("until") < pl.col("date"), "it is before the decision's date: mend one of them")],
}
