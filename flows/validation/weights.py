"""The worked examples of the MetAs paper on the weights of pressure balances."""

from collections.abc import Iterator

import polars as pl

from flows.validation.lab import Results
from schemas.text import run_file
from schemas.validation_record import Comparison, Figure

# Table 4: true mass [g], volume and its U [cm³], and the printed density and its U [kg/m³].
_TABLE_4 = (
    (98.793373, 8.0901, 0.0025, "12211.6", "3.8"),
    (118.821915, 38.8957, 0.0025, "3054.88", "0.20"),
    (1000.01324, 126.929, 0.050, "7878.5", "3.1"),
    (9.9999298, 1.2727, 0.0025, "7857.2", "15.4"),
)
_CUT_OFF = "The paper cuts two of its densities off where they would be rounded up, so 0.6 of a unit is allowed."
# By the balance's uncertainty in ppm, the class that a weight of 1 kg needs.
_TABLE_1 = {10: "E2", 50: "F1", 100: "F2", 200: "F2", 500: "M1", 1000: "M2", 2000: "M2"}
_EXAMPLES_1_TO_3 = {10: "F1", 50: "F2", 100: "M1"}


def _weighing(name: str, mass_g: float, volume_cm3: float, further_keys: dict[str, str]) -> str:
    """The paper prints no readings, so these are of a weighing that balances exactly at that true mass."""
    conventional_g = (mass_g - 1.2e-3 * volume_cm3) / (1 - 1.2 / 8000)
    keys = {
        "kind": "weighing",
        "instrument": name,
        "date": "2025-01-01",
        "air density": "1.2 kg/m3",
        "sensitivity weight": "1 mg",
        "resolution": "0.001 mg",
        "repeatability": "0.002 mg",
        "reference mass": f"{conventional_g} g",
        "reference density": "8000 kg/m3",
        "reference uncertainty": "0.01 mg",
    }
    headings = ("weight", "volume [cm3]", "L1 [mg]", "L2 [mg]", "L3 [mg]", "L4 [mg]")
    return run_file(keys | further_keys, headings, [("weight", volume_cm3, 0, 0, 1, 1)])


def files() -> dict[str, str]:
    texts = {}
    for row, (mass_g, volume_cm3, uncertainty_cm3, *_) in enumerate(_TABLE_4):
        name = f"metas-density-{row}"
        texts[name] = _weighing(name, mass_g, volume_cm3, {"volume uncertainty": f"{uncertainty_cm3} cm3"})
    for ppm in _TABLE_1:
        name = f"metas-class-{ppm}"
        texts[name] = _weighing(
            name, 1000, 125, {"volume uncertainty": "0.01 cm3", "balance uncertainty": f"{ppm} ppm"}
        )
    return texts


def comparisons(results: Results) -> Iterator[Comparison]:
    def result(file: str, column: str) -> float | str | None:
        value: float | str | None = results.value("weighing_results", file, pl.col(column))
        return value

    densities = {}
    for row, (mass_g, _, _, density, uncertainty) in enumerate(_TABLE_4):
        file = f"metas-density-{row}"
        densities[f"{mass_g} g: density [kg/m³]"] = Figure(density, result(file, "density_kg_m3"), 0.6, _CUT_OFF)
        densities[f"{mass_g} g: its U [kg/m³]"] = Figure(uncertainty, result(file, "density_uncertainty_kg_m3"))
    yield Comparison("MetAs, table 4", "Densities from the printed masses and volumes.", densities)

    classes = {}
    for source, printed_classes, column in (
        ("Table 1", _TABLE_1, "class_by_permissible_error"),
        ("Examples 1 to 3", _EXAMPLES_1_TO_3, "class_by_uncertainty"),
    ):
        for ppm, printed in printed_classes.items():
            classes[f"{source}: a balance of {ppm} ppm"] = Figure(printed, result(f"metas-class-{ppm}", column))
    yield Comparison("MetAs, classes of weights", "The class that a weight of 1 kg needs.", classes)
