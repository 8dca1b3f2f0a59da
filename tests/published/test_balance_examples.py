"""The worked examples of the MSL guide, EAL-G26 and the MetAs paper, and the example files' known answers."""

import polars as pl
import pytest

from schemas.text import run_file
from tests.support import Standards, edited, example, one, results
from transforms.surroundings import air_density, gravity_at
from transforms.weight_classes import coarsest_class

CERTIFICATE, RUN = example("msl-certificate"), example("msl-example-6")


def pressure(certificate=CERTIFICATE, run=RUN):
    return Standards(certificate).results(run)


def test_msl_example_1_thermal_factor():
    point = one(pressure(edited(CERTIFICATE, distortion_coefficient=None))["pressure_points"])
    assert point["effective_area_m2"] / 4.03251e-6 == pytest.approx(1.000018, abs=5e-7)


def test_msl_example_2_expansion_from_materials():
    text = edited(
        CERTIFICATE,
        thermal_expansion=None,
        piston_material="Tungsten carbide",
        cylinder_material="martensitic stainless steel",
    )
    assert one(results(text)["certificates"])["thermal_expansion_per_k"] == pytest.approx(16.5e-6)


def test_msl_example_3_unknown_materials():
    found = pressure(edited(CERTIFICATE, thermal_expansion=None), edited(RUN, ("21.51", "22.21")))
    point, budget = one(found["pressure_points"]), found["uncertainty_budgets"]
    relative = {name: value / point["pressure_pa"] for name, value in budget.select("component", "contribution").rows()}
    assert relative["B6 thermal expansion"] == pytest.approx(1.97e-5, abs=5e-8)
    assert relative["B2 to B4 certified pressure"] == pytest.approx(0.0033e-2, abs=5e-7)
    assert point["uncertainty_pa"] / 2 / point["pressure_pa"] == pytest.approx(0.0039e-2, abs=5e-7)


def test_msl_example_4_distortion_factor():
    point = one(pressure(run=edited(RUN, ("21.51", "20")))["pressure_points"])
    assert point["effective_area_m2"] / 4.03251e-6 == pytest.approx(1.000066, abs=5e-7)
    assert point["force_n"] / 4.03251e-6 == pytest.approx(5.00759e7, abs=50)


def test_msl_examples_5_and_6():
    point = one(pressure()["pressure_points"])
    assert point["head_pa"] == pytest.approx(-2697, abs=4)  # the guide leaves out the air's column
    assert point["force_n"] == pytest.approx(201.9316, abs=5e-5)
    assert point["effective_area_m2"] == pytest.approx(4.032849e-6, abs=2e-12)  # printed from rounded factors
    assert point["pressure_pa"] - point["head_pa"] == pytest.approx(50.0717e6, abs=50)
    assert point["pressure_pa"] == pytest.approx(50.0690e6, abs=50)


def test_eal_g26_appendix_b():
    certificate = run_file(
        {"kind": "certificate", "instrument": "B", "date": "2025-01-01", "effective area": "9.80665 mm2"}
        | {
            "effective area uncertainty": "72 ppm",
            "distortion coefficient": "0 1/Pa",
            "distortion coefficient uncertainty": "4e-13 1/Pa",
        }
        | {
            "thermal expansion": "23e-6 1/K",
            "thermal expansion uncertainty": "10 %",
            "repeatability": "10 Pa + 3.2e-5 * p (k=1)",
        }
        | {"mass basis": "conventional", "mass uncertainty": "14 ppm"},
        ("weight", "mass [kg]"),
        [("all", 10)],
    )
    run = run_file(
        {"kind": "pressure", "instrument": "B", "date": "2025-02-01", "mode": "gauge", "gravity": "9.80665 m/s2"}
        | {
            "temperature uncertainty": "2 K (arcsine)",
            "gravity uncertainty": "1e-5 * g (k=3)",
            "air density": "1.2 kg/m3",
        }
        | {
            "air density uncertainty": "5 % (k=3)",
            "fluid density": "915 kg/m3",
            "height uncertainty": "2 mm (k=3)",
            "tilt": "5.8e-4 rad",
        },
        ("load", "piston temperature [degC]"),
        [("all", 22)],
    )
    found = pressure(certificate, run)
    p, budget = one(found["pressure_points"])["pressure_pa"], found["uncertainty_budgets"]
    printed = {  # value and half a unit of its last digit
        "B1 repeatability": (10 + 3.2e-5 * p, 0.5),
        "B2 effective area": (3.6e-5 * p, 0.05e-5 * p),
        "B3 distortion coefficient": (2e-13 * p**2, 0.5),
        "B4 mass": (0.7e-5 * p, 0.05e-5 * p),
        "B5 temperature": (3.2e-5 * p, 0.06e-5 * p),  # 3.25, which the guide rounds down
        "B6 thermal expansion": (0.23e-5 * p, 0.005e-5 * p),
        "B7 gravity": (0.3e-5 * p, 0.05e-5 * p),
        "B8 air density": (0.25e-5 * p, 0.005e-5 * p),
        "B9 height": (6, 0.5),
        "B10 tilt": (0.2e-6 * p, 0.05e-6 * p),
    }
    assert dict(budget.select("component", "contribution").rows()) == {
        name: pytest.approx(value, abs=half) for name, (value, half) in printed.items()
    }
    assert one(budget, component="B5 temperature")["distribution"] == "arcsine"
    envelope = one(found["pressure_results"])
    assert envelope["envelope_constant_pa"] / 2 == pytest.approx(12, abs=0.5)
    assert envelope["envelope_relative"] / 2 == pytest.approx(5.9e-5, abs=0.05e-5)
    assert envelope["envelope_quadratic_per_pa"] / 2 == pytest.approx(2e-13, rel=1e-3)


def test_eal_g26_mean_and_deviation_of_the_mean():
    """§6.3.3 e. The table's masses are misprinted, so the masses here are those that give its areas."""
    printed = [(400.096, 156.931), (400.083, 156.937), (400.083, 156.938), (400.063, 156.948), (400.078, 156.944)]
    keys = {
        "kind": "cross-float",
        "instrument": "B",
        "date": "2025-01-01",
        "mode": "absolute",
        "gravity": "9.81 m/s2",
        "mass basis": "true",
    }
    keys |= {"residual pressure": "0 Pa", "piston temperature": "20 degC", "reference uncertainty": "1 Pa"}
    rows = [(kpa, kpa * mm2 / 9810) for kpa, mm2 in printed]
    found = one(results(run_file(keys, ("reference pressure [kPa]", "mass [kg]"), rows))["cross_float_pressures"])
    assert (1e6 * found["mean_area_m2"], 1e6 * found["mean_area_type_a_m2"]) == pytest.approx(
        (156.940, 0.003), abs=5e-4
    )


@pytest.mark.parametrize(
    ("name", "first_pa", "first_mm2", "a0_mm2", "a0_type_a_mm2", "lambda_per_mpa", "lambda_type_a_per_mpa"),
    [
        ("cross-float-stated-pressures", 9_994_506.3, 4.9027527, 4.9027178, 3.63e-6, 8.120e-7, 1.22e-8),
        ("cross-float-loads", 4_998_412.8, 9.8043664, 9.8043098, 5.21e-6, 9.311e-7, 1.75e-8),
    ],
)
def test_example_cross_floats(name, first_pa, first_mm2, a0_mm2, a0_type_a_mm2, lambda_per_mpa, lambda_type_a_per_mpa):
    found = Standards(example("reference-balance-certificate"), example("weight-set-certificate")).results(
        example(name)
    )
    first, result = one(found["cross_float_points"], point=1), one(found["cross_float_results"])
    assert first["reference_pressure_pa"] == pytest.approx(first_pa, abs=0.05)
    assert (1e6 * first["effective_area_m2"], 1e6 * result["a0_m2"]) == pytest.approx((first_mm2, a0_mm2), abs=6e-8)
    assert 1e6 * result["a0_type_a_m2"] == pytest.approx(a0_type_a_mm2, abs=5e-9)
    assert (1e6 * result["lambda_per_pa"], 1e6 * result["lambda_type_a_per_pa"]) == pytest.approx(
        (lambda_per_mpa, lambda_type_a_per_mpa), abs=5e-11
    )
    assert result["area_model"] == "linear"


def test_example_weighing():
    weight = one(results(example("weighing"))["weighing_results"])
    assert (1e3 * weight["conventional_mass_kg"], 1e3 * weight["true_mass_kg"]) == pytest.approx(
        (499.96520, 500.11166), abs=1e-5
    )


@pytest.mark.parametrize(
    ("balance", "expected"),
    [(1e-5, "E2"), (5e-5, "F1"), (1e-4, "F2"), (2e-4, "F2"), (5e-4, "M1"), (1e-3, "M2"), (2e-3, "M2")],
)
def test_metas_table_1(balance, expected):
    assert pl.select(coarsest_class(pl.lit(1.0), pl.lit(0.2 * balance))).item() == expected


@pytest.mark.parametrize(
    ("balance", "by_error", "by_uncertainty"), [(10, "E2", "F1"), (50, "F1", "F2"), (100, "F2", "M1")]
)
def test_metas_examples_1_to_3(balance, by_error, by_uncertainty):
    weight = one(results(edited(example("weighing"), balance_uncertainty=f"{balance} ppm"))["weighing_results"])
    assert (weight["class_by_permissible_error"], weight["class_by_uncertainty"]) == (by_error, by_uncertainty)


@pytest.mark.parametrize(
    ("mass_g", "volume_cm3", "volume_u", "density", "density_u"),
    [
        (98.793373, 8.0901, 0.0025, 12211.6, 3.8),
        (118.821915, 38.8957, 0.0025, 3054.88, 0.20),
        (1000.01324, 126.929, 0.050, 7878.5, 3.1),
        (9.9999298, 1.2727, 0.0025, 7857.2, 15.4),
    ],
)
def test_metas_table_4(mass_g, volume_cm3, volume_u, density, density_u):
    """The paper prints no readings, so these are of a weighing that balances exactly at its true mass."""
    conventional_g = (mass_g - 1.2e-3 * volume_cm3) / (1 - 1.2 / 8000)
    keys = {
        "kind": "weighing",
        "instrument": "W",
        "date": "2025-01-01",
        "air density": "1.2 kg/m3",
        "sensitivity weight": "1 mg",
    }
    keys |= {
        "resolution": "0.001 mg",
        "repeatability": "0.002 mg",
        "reference density": "8000 kg/m3",
        "reference uncertainty": "0.01 mg",
    }
    keys |= {"reference mass": f"{conventional_g} g", "volume uncertainty": f"{volume_u} cm3"}
    text = run_file(
        keys, ("weight", "volume [cm3]", "L1 [mg]", "L2 [mg]", "L3 [mg]", "L4 [mg]"), [("w", volume_cm3, 0, 0, 1, 1)]
    )
    weight = one(results(text)["weighing_results"])
    assert 1e3 * weight["true_mass_kg"] == pytest.approx(mass_g, abs=1e-7)
    assert weight["density_kg_m3"] == pytest.approx(density, abs=0.06)
    assert weight["density_uncertainty_kg_m3"] == pytest.approx(density_u, rel=0.02)


def test_air_density_by_cipm_2007():
    assert pl.select(air_density(pl.lit(20.0), pl.lit(101_325.0), pl.lit(0.5))).item() == pytest.approx(
        1.199314, abs=5e-7
    )


def test_gravity_by_welmec():
    assert pl.select(gravity_at(pl.lit(52.3).radians(), pl.lit(80.0))).item() == pytest.approx(9.8124837, abs=5e-8)
