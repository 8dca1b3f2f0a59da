"""Every figure of the worked examples in EURAMET cg-17 §7."""

import tomllib
from collections.abc import Iterator

import polars as pl

from flows.validation.lab import EXAMPLES, Results, example
from schemas.validation_record import Comparison, Figure

BAR = 1e5
_FILE_OF = {
    "E1a": "cg17-1a-basic",
    "E1b": "cg17-1b-standard",
    "E1c": "cg17-1c-comprehensive",
    "E2a": "cg17-2-transducer",
    "E2b": "cg17-2-transducer",
}
_ROUNDED = "The guide works from rounded values here, so one unit of the last digit is allowed."
_AT_ZERO = "At zero the guide prints U of the reference as 0.00, where its own formula gives 0.02 kPa."


def _bar(name: str) -> pl.Expr:
    return pl.col(f"{name}_pa") / BAR


def _as_signal(name: str) -> pl.Expr:
    return pl.col(f"{name}_pa") * pl.col("slope_per_pa")


def _relative(name: str) -> pl.Expr:
    return _as_signal(name) / pl.col("signal")


_S, _S0 = pl.col("transmission_per_pa") * BAR, pl.col("slope_per_pa") * BAR
_W, _SPAN_OF_S = pl.col("transmission_relative_uncertainty"), pl.col("transmission_error_span_per_pa") * BAR
_P = {"p [bar]": _bar("reference_pressure")}
_REFERENCE = {"U(p) [kPa]": _bar("reference_uncertainty") * 100, "p [MPa]": _bar("reference_pressure") / 10} | _P
_READING = {"Reading [bar]": _bar("indication"), "b′ [bar]": _bar("repeatability")}
_DEVIATION = {"Deviation [bar]": _bar("deviation")}
_CALCULATED_U = {"U [bar]": _bar("calculated_uncertainty")}
_ERROR_SPAN = {"U′ [bar]": _bar("error_span")}
_OUTPUT = {
    "Output [mV/V]": pl.col("signal"),
    "b′ [mV/V]": _as_signal("repeatability"),
    "b [mV/V]": _as_signal("reproducibility"),
}
_AS_PRESSURE = {"Output [bar]": _bar("indication")} | _DEVIATION | {"U [bar]": _bar("uncertainty")}
_ONE_WAY = _REFERENCE | _READING | _DEVIATION | _CALCULATED_U
_MEAN = _REFERENCE | _READING | {"h [bar]": _bar("hysteresis")} | _DEVIATION | _CALCULATED_U | _ERROR_SPAN
# By table, its columns in the guide's order.
_COLUMNS = {
    "E1a.2 up and down": _ONE_WAY,
    "E1a.2 mean": _MEAN,
    "E1b.2 up and down": _ONE_WAY,
    "E1b.2 mean": _MEAN,
    "E1c.2 up and down": _ONE_WAY,
    "E1c.2 mean": _MEAN,
    "E2a.1 up and down": _REFERENCE | _OUTPUT | {"U(I) [mV/V]": _as_signal("signal_uncertainty")} | _AS_PRESSURE,
    "E2a.1 mean": {
        **_P,
        **_OUTPUT,
        "h [mV/V]": _as_signal("hysteresis"),
        **_AS_PRESSURE,
        **_ERROR_SPAN,
        "U′ from S [bar]": _SPAN_OF_S / _S0 * _bar("reference_pressure"),
    },
    "E2b.1": {
        **_P,
        "U(I) / I": _relative("signal_uncertainty"),
        "I [mV/V]": pl.col("signal"),
        "f₀ / I": _relative("zero_error"),
        "b′ / I": _relative("repeatability"),
        "b / I": _relative("reproducibility"),
        "h / I": _relative("hysteresis"),
    },
    "E2b.2": _P | {"S [mV/V/bar]": _S, "S − S₀": _S - _S0, "U(S) / S": _W, "U(S)": _W * _S, "U′(S)": _SPAN_OF_S},
}
_OF_A_GAUGE = ("reference pressure", "resolution", "zero error", "repeatability", "hysteresis")
_OF_A_TRANSDUCER = (
    "reference pressure",
    "output signal",
    "zero error",
    "repeatability",
    "reproducibility",
    "hysteresis",
)
# The budgets at 100 bar: their result, their components, and the printed contributions, of which the last is the sum.
_BUDGETS = {
    "E1a.3": ("deviation", _OF_A_GAUGE, "0.0041 2.89e-4 8.66e-4 0.0081 0.0095 0.0132"),
    "E1b.3": ("deviation", _OF_A_GAUGE, "0.0041 2.89e-4 8.66e-4 0.0153 0.0095 0.0185"),
    "E1c.3": ("deviation", _OF_A_GAUGE, "0.0041 2.89e-4 0.0049 0.0064 0.0060 0.0108"),
    "E2a.2": ("deviation", _OF_A_TRANSDUCER, "0.0050 0.0025 0.0009 0.0026 0.0040 0.0182 0.0196"),
    "E2b.3": ("transmission coefficient", _OF_A_TRANSDUCER, "5.00e-5 2.50e-5 8.65e-6 2.60e-5 4.04e-5 1.82e-4 1.96e-4"),
}


def files() -> dict[str, str]:
    return {name: example(name) for name in _FILE_OF.values()}


def _figure(printed: str, ours: float | None) -> Figure | None:
    """examples/cg17-results.toml explains the marks."""
    if printed == "n/a":
        return None
    if printed.endswith("*"):
        return Figure(printed.removesuffix("*"), ours, allowed_units=1, remark=_ROUNDED)
    if printed.endswith("!"):
        return Figure(printed.removesuffix("!"), ours, remark=_AT_ZERO)
    return Figure(printed, ours)


def _table(results: Results, name: str, printed_table: str) -> Comparison:
    points = results.rows("manometer_points", _FILE_OF[name[:3]]).sort("point")
    if name.endswith("up and down"):
        points = pl.concat([points.filter(direction="up"), points.filter(direction="down").reverse()])
    else:
        points = points.filter(direction="mean")
    columns = _COLUMNS[name]
    printed_rows = [line.split() for line in printed_table.splitlines()]
    our_rows = points.select(**columns).rows()
    if len(our_rows) != len(printed_rows):
        our_rows = [(None,) * len(columns)] * len(printed_rows)
    rows = [list(map(_figure, printed, ours)) for printed, ours in zip(printed_rows, our_rows, strict=True)]
    return Comparison(f"EURAMET cg-17, table {name}", headings=list(columns), rows=rows)


def _budget(results: Results, table: str) -> Comparison:
    result, components, printed = _BUDGETS[table]
    *contributions, combined = printed.split()
    file = _FILE_OF[table[:3]]
    point = results.value("manometer_points", file, pl.col("point"), direction="mean", nominal_pressure_pa=100 * BAR)
    where = {"point": point or 0, "direction": "mean", "result": result}
    size = pl.col("contribution") / (BAR if result == "deviation" else 1)
    figures = {
        component: Figure(text, results.value("uncertainty_budgets", file, size, component=component, **where))
        for component, text in zip(components, contributions, strict=True)
    }
    root_sum_square = size.pow(2).sum().sqrt()
    figures["combined"] = Figure(combined, results.value("uncertainty_budgets", file, root_sum_square, **where))
    unit = "in bar" if result == "deviation" else "relative"
    return Comparison(f"EURAMET cg-17, table {table}", f"The standard uncertainties at 100 bar, {unit}.", figures)


def _single_values(results: Results) -> Comparison:
    def floor(file: str) -> float | None:
        in_bar: float | None = results.value("manometer_points", file, _bar("uncertainty").unique())
        return in_bar

    slope = results.value("manometer_results", _FILE_OF["E2b"], _S)
    figures = {
        "Example 1a: reported U, which is the floor [bar]": Figure("0.50", floor(_FILE_OF["E1a"])),
        "Example 1b: reported U, which is the floor [bar]": Figure("0.13", floor(_FILE_OF["E1b"])),
        "Example 2b: single transmission coefficient [mV/V/bar]": Figure("0.01000151", slope),
    }
    return Comparison("EURAMET cg-17, single values", named=figures)


def comparisons(results: Results) -> Iterator[Comparison]:
    printed = tomllib.loads((EXAMPLES / "cg17-results.toml").read_text(encoding="utf-8"))
    for name, table in printed.items():
        yield _table(results, name, table)
    for name in _BUDGETS:
        yield _budget(results, name)
    yield _single_values(results)
