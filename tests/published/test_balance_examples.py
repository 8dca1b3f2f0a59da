"""The example files' known answers, and two standard formulas. test_validation.py has the publications' examples."""

import polars as pl
import pytest

from flows.validation import balances
from tests.support import Standards, example, one, results
from transforms.surroundings import air_density, gravity_at


def test_the_budget_of_eal_g26_appendix_b_has_its_ten_components_and_no_others():
    files = balances.files()
    budget = Standards(files["g26-certificate"]).results(files["g26-appendix-b"])["uncertainty_budgets"]
    assert sorted(int(name.split()[0][1:]) for name in budget["component"]) == list(range(1, 11))
    assert one(budget, component="B5 temperature")["distribution"] == "arcsine"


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


def test_air_density_by_cipm_2007():
    assert pl.select(air_density(pl.lit(20.0), pl.lit(101_325.0), pl.lit(0.5))).item() == pytest.approx(
        1.199314, abs=5e-7
    )


def test_gravity_by_welmec():
    assert pl.select(gravity_at(pl.lit(52.3).radians(), pl.lit(80.0))).item() == pytest.approx(9.8124837, abs=5e-8)
