"""The worked examples of the MSL guide and of EAL-G26."""

from collections.abc import Iterator

import polars as pl

from flows.validation.lab import Results, example
from schemas.text import run_file
from schemas.validation_record import Comparison, Figure

_MSL_AREA_M2 = 4.03251e-6
_MSL_EXPANSION = "thermal expansion,12e-6 1/K\n"
_MATERIALS = "piston material,tungsten carbide\ncylinder material,martensitic stainless steel\n"
# By example: what it changes in the certificate of example 6, and the piston's temperature.
_MSL_VARIANTS = {
    1: ("distortion coefficient,1.31e-9 1/kPa\n", "", "21.51"),
    2: (_MSL_EXPANSION, _MATERIALS, "21.51"),
    3: (_MSL_EXPANSION, "", "22.21"),
    4: ("", "", "20"),
    6: ("", "", "21.51"),
}
_G26_PRESSURE_PA = 1e7  # of the load in examples/g26-appendix-b.csv, near enough
_G26_AREAS = ((400.096, 156.931), (400.083, 156.937), (400.083, 156.938), (400.063, 156.948), (400.078, 156.944))


def _five_areas() -> str:
    """The masses of EAL-G26 §6.3.3 are misprinted, so these are the ones that give its areas, in kPa and mm²."""
    keys = {
        "kind": "cross-float",
        "instrument": "G26-AREAS",
        "date": "2025-01-01",
        "mode": "absolute",
        "gravity": "9.81 m/s2",
        "mass basis": "true",
        "residual pressure": "0 Pa",
        "piston temperature": "20 degC",
        "reference uncertainty": "1 Pa",
    }
    rows = [(kpa, kpa * mm2 / 9810) for kpa, mm2 in _G26_AREAS]
    return run_file(keys, ("reference pressure [kPa]", "mass [kg]"), rows)


def files() -> dict[str, str]:
    texts = {name: example(name) for name in ("g26-certificate", "g26-appendix-b")}
    texts["g26-areas"] = _five_areas()
    for number, (old, new, temperature) in _MSL_VARIANTS.items():
        certificate = example("msl-certificate").replace(old, new)
        run = example("msl-example-6").replace("21.51", temperature)
        texts[f"msl-certificate-{number}"] = certificate.replace("MSL-DWT", f"MSL-{number}")
        texts[f"msl-{number}"] = run.replace("MSL-DWT", f"MSL-{number}")
    return texts


def _msl(results: Results) -> Comparison:
    def point(number: int, value: pl.Expr) -> float | None:
        found: float | None = results.value("pressure_points", f"msl-{number}", value)
        return found

    def relative_term(component: str, factor: float) -> float | None:
        size = results.value("uncertainty_budgets", "msl-3", pl.col("contribution"), component=component)
        pressure = point(3, pl.col("pressure_pa"))
        return factor * size / pressure if size and pressure else None

    area, force, pressure, head = map(pl.col, ("effective_area_m2", "force_n", "pressure_pa", "head_pa"))
    expansion = results.value("certificates", "msl-certificate-2", pl.col("thermal_expansion_per_k"))
    without_air = "The guide leaves out the column of air, which is just under 4 Pa."
    from_rounded = "The guide multiplies rounded factors here."
    figures = {
        "Example 1: thermal factor": Figure("1.000018", point(1, area / _MSL_AREA_M2)),
        "Example 2: expansion of carbide in steel [1/K]": Figure("16.5e-6", expansion),
        "Example 3: relative u from unknown materials": Figure("1.97e-5", relative_term("B6 thermal expansion", 1)),
        "Example 3: u from the certificate [%]": Figure("0.0033", relative_term("B2 to B4 certified pressure", 100)),
        "Example 3: combined u [%]": Figure("0.0039", point(3, 100 * pl.col("uncertainty_pa") / 2 / pressure)),
        "Example 4: first estimate of the pressure [Pa]": Figure("5.00759e7", point(4, force / _MSL_AREA_M2)),
        "Example 4: distortion factor": Figure("1.000066", point(4, area / _MSL_AREA_M2)),
        "Example 5: head [Pa]": Figure("-2697", point(6, head), allowed_units=4, remark=without_air),
        "Example 6: force [N]": Figure("201.9316", point(6, force)),
        "Example 6: area [mm²]": Figure("4.032849", point(6, 1e6 * area), allowed_units=2, remark=from_rounded),
        "Example 6: pressure at the balance [MPa]": Figure("50.0717", point(6, (pressure - head) / 1e6)),
        "Example 6: pressure at the port [MPa]": Figure("50.0690", point(6, pressure / 1e6)),
    }
    return Comparison("MSL, Calculating deadweight tester pressures", named=figures)


def _appendix_b(results: Results) -> Comparison:
    file = "g26-appendix-b"
    pressure = results.value("pressure_points", file, pl.col("pressure_pa")) or _G26_PRESSURE_PA
    size = pl.col("contribution")

    def term(component: str, value: pl.Expr) -> float | None:
        found: float | None = results.value("uncertainty_budgets", file, value, component=component)
        return found

    def envelope(column: str) -> float | None:
        standard: float | None = results.value("pressure_results", file, pl.col(column) / 2)
        return standard

    rounded_down = "It is 3.25e-5, which the guide rounds down."
    figures = {
        "B1 repeatability, less 10 Pa, over p": Figure("3.2e-5", term("B1 repeatability", (size - 10) / pressure)),
        "B2 effective area, over p": Figure("3.6e-5", term("B2 effective area", size / pressure)),
        "B3 distortion, over p² [1/Pa]": Figure("2e-13", term("B3 distortion coefficient", size / pressure**2)),
        "B4 mass, over p": Figure("0.7e-5", term("B4 mass", size / pressure)),
        "B5 temperature, over p": Figure("3.2e-5", term("B5 temperature", size / pressure), 0.6, rounded_down),
        "B6 thermal expansion, over p": Figure("0.23e-5", term("B6 thermal expansion", size / pressure)),
        "B7 gravity, over p": Figure("0.3e-5", term("B7 gravity", size / pressure)),
        "B8 air density, over p": Figure("0.25e-5", term("B8 air density", size / pressure)),
        "B9 height [Pa]": Figure("6", term("B9 height", size)),
        "B10 tilt, over p": Figure("0.2e-6", term("B10 tilt", size / pressure)),
        "Combined: a [Pa]": Figure("12", envelope("envelope_constant_pa")),
        "Combined: b": Figure("5.9e-5", envelope("envelope_relative")),
        "Combined: c [1/Pa]": Figure("2e-13", envelope("envelope_quadratic_per_pa")),
    }
    lead = "The standard uncertainties of a generated pressure p of 10 MPa, and their sum as a + b p + c p²."
    return Comparison("EAL-G26, Appendix B", lead, figures)


def _mean_area(results: Results) -> Comparison:
    def in_mm2(column: str) -> float | None:
        area: float | None = results.value("cross_float_pressures", "g26-areas", 1e6 * pl.col(column))
        return area

    figures = {
        "Mean area [mm²]": Figure("156.940", in_mm2("mean_area_m2")),
        "Standard deviation of the mean [mm²]": Figure("0.003", in_mm2("mean_area_type_a_m2")),
    }
    lead = "The table's masses are misprinted, so the run has those that give its five areas."
    return Comparison("EAL-G26 §6.3.3", lead, figures)


def comparisons(results: Results) -> Iterator[Comparison]:
    yield _msl(results)
    yield _appendix_b(results)
    yield _mean_area(results)
