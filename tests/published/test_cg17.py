"""Every figure of the worked examples in EURAMET cg-17 §7."""

import math
import tomllib
from decimal import Decimal

import polars as pl
import pytest

import crossfloat
from tests.support import BAR, DATA, example, one, results

PRINTED = tomllib.loads((DATA / "cg17-results.toml").read_text(encoding="utf-8"))
FILES = {"E1a": "cg17-1a-basic", "E1b": "cg17-1b-standard", "E1c": "cg17-1c-comprehensive", "E2a": "cg17-2-transducer"}
# The guide works from rounded values here and there (S0, and terms of sums): so many figures are one unit off.
ROUNDED_IN_THE_GUIDE = {"E2a.1 up and down": 4, "E2a.1 mean": 2, "E2b.2": 2}
FILES["E2b"] = FILES["E2a"]


def bar(name):
    return pl.col(f"{name}_pa") / BAR


def as_signal(name):
    return pl.col(f"{name}_pa") * pl.col("slope_per_pa")


S, S0, W = (
    pl.col("transmission_per_pa") * BAR,
    pl.col("slope_per_pa") * BAR,
    pl.col("transmission_relative_uncertainty"),
)
REFERENCE = [bar("reference_uncertainty") * 100, bar("reference_pressure") / 10, bar("reference_pressure")]
ONE_WAY = [*REFERENCE, *map(bar, ("indication", "repeatability", "deviation", "calculated_uncertainty"))]
MEAN = [
    *REFERENCE,
    *map(bar, ("indication", "repeatability", "hysteresis", "deviation", "calculated_uncertainty", "error_span")),
]
COLUMNS = {
    **{f"{name}.2 up and down": ONE_WAY for name in ("E1a", "E1b", "E1c")},
    **{f"{name}.2 mean": MEAN for name in ("E1a", "E1b", "E1c")},
    "E2a.1 up and down": [
        *(*REFERENCE, pl.col("signal"), *map(as_signal, ("repeatability", "reproducibility", "signal_uncertainty"))),
        *map(bar, ("indication", "deviation", "uncertainty")),
    ],
    "E2a.1 mean": [
        *(
            bar("reference_pressure"),
            pl.col("signal"),
            *map(as_signal, ("repeatability", "reproducibility", "hysteresis")),
        ),
        *map(bar, ("indication", "deviation", "uncertainty", "error_span")),
        pl.col("transmission_error_span_per_pa") / pl.col("slope_per_pa") * bar("reference_pressure"),
    ],
    "E2b.1": [
        *(bar("reference_pressure"), as_signal("signal_uncertainty") / pl.col("signal"), pl.col("signal")),
        *(
            as_signal(name) / pl.col("signal")
            for name in ("zero_error", "repeatability", "reproducibility", "hysteresis")
        ),
    ],
    "E2b.2": [bar("reference_pressure"), S, S - S0, W, W * S, pl.col("transmission_error_span_per_pa") * BAR],
}


def units_off(value, printed):
    """In units of the last printed digit."""
    return abs(value - float(printed)) / 10.0 ** Decimal(printed).as_tuple().exponent


@pytest.mark.parametrize("table", PRINTED)
def test_result_table(table):
    points = results(example(FILES[table[:3]]))["manometer_points"]
    up, down, mean = (points.filter(direction=each).sort("point") for each in ("up", "down", "mean"))
    rows = pl.concat([up, down.reverse()]) if "up and down" in table else mean
    ours = rows.select(column.alias(str(index)) for index, column in enumerate(COLUMNS[table])).rows()
    printed = [line.split() for line in PRINTED[table].splitlines()]
    for row in printed:  # at zero the guide prints 0 for U(pref), where its formula and the file give 0.02 kPa
        row[0] = "0.02" if table.startswith("E1") and row[0] == "0.00" else row[0]
    off = [
        (row[0], text, value, units_off(value, text))
        for row, values in zip(printed, ours, strict=True)
        for text, value in zip(row, values, strict=True)
        if text != "n/a" and units_off(value, text) > 0.5001
    ]
    assert all(units < 1.0 for *_, units in off) and len(off) <= ROUNDED_IN_THE_GUIDE.get(table, 0), off


@pytest.mark.parametrize(
    ("name", "result", "components", "combined"),
    [
        ("E1a", "deviation", "0.0041 2.89e-4 8.66e-4 0.0081 - 0.0095", "0.0132"),  # table E1a.3
        ("E1b", "deviation", "0.0041 2.89e-4 8.66e-4 0.0153 - 0.0095", "0.0185"),  # table E1b.3
        ("E1c", "deviation", "0.0041 2.89e-4 0.0049 0.0064 - 0.0060", "0.0108"),  # table E1c.3
        ("E2a", "deviation", "0.0050 0.0025 0.0009 0.0026 0.0040 0.0182", "0.0196"),  # table E2a.2
        (
            "E2b",
            "transmission coefficient",
            "5.00e-5 2.50e-5 8.65e-6 2.60e-5 4.04e-5 1.82e-4",
            "1.96e-4",
        ),  # table E2b.3
    ],
)
def test_budget_at_100_bar(name, result, components, combined):
    found = crossfloat.evaluate(DATA / "examples" / f"{FILES[name]}.csv")
    point = one(found["manometer_points"], direction="mean", nominal_pressure_pa=100 * BAR)["point"]
    budget = found["uncertainty_budgets"].filter(point=point, direction="mean", result=result)
    ours = dict(budget.select("component", pl.col("contribution") / (BAR if result == "deviation" else 1)).rows())
    names = (
        "reference pressure",
        "output signal" if "2" in name else "resolution",
        "zero error",
        "repeatability",
        "reproducibility",
        "hysteresis",
    )
    printed = {component: text for component, text in zip(names, components.split(), strict=True) if text != "-"}
    assert ours.keys() == printed.keys()
    assert max(units_off(ours[component], text) for component, text in printed.items()) <= 0.51
    assert units_off(math.hypot(*ours.values()), combined) <= 0.51
    assert one(budget, component="hysteresis")["distribution"] == "rectangular"


@pytest.mark.parametrize(("name", "floor_bar"), [("E1a", 0.5), ("E1b", 0.125)])
def test_the_floor_is_of_the_span(name, floor_bar):
    assert results(example(FILES[name]))["manometer_points"]["uncertainty_pa"].unique().to_list() == [floor_bar * BAR]


def test_single_transmission_coefficient():
    found = results(example("cg17-2-transducer"))
    assert units_off(one(found["manometer_results"])["transmission_per_pa"] * BAR, "0.01000151") <= 0.5
    tracked = one(found["history"], quantity="transmission coefficient")
    assert (tracked["value"], tracked["unit"]) == (pytest.approx(0.01000151e-3 / BAR, rel=1e-6, abs=0), "(V/V)/Pa")
    assert one(found["history"], quantity="zero signal")["value"] == pytest.approx(-0.000005e-3)


def test_bourdon_gauge_with_the_pointer_on_the_mark():
    points = results(example("bourdon-one-row-per-reading"))["manometer_points"].filter(nominal_pressure_pa=10 * BAR)
    assert one(points, direction="up")["deviation_pa"] == pytest.approx(-0.029 * BAR)
    assert one(points, direction="down")["deviation_pa"] == pytest.approx(-0.017 * BAR)
    assert one(points, direction="up")["resolution_pa"] == pytest.approx(2 * 0.02 * BAR)
