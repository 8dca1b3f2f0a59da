"""What goes with the examples of EURAMET cg-17, but is not printed in it. test_validation.py has its figures."""

import pytest

import crossfloat
from tests.support import BAR, example, example_path, one, results


@pytest.mark.parametrize(("name", "floor_bar"), [("cg17-1a-basic", 0.5), ("cg17-1b-standard", 0.125)])
def test_the_floor_is_of_the_span(name, floor_bar):
    tables = results(example(name))
    assert tables["manometer_points"]["uncertainty_pa"].unique().to_list() == [floor_bar * BAR]


def test_the_transmission_coefficient_and_the_zero_are_tracked():
    history = results(example("cg17-2-transducer"))["history"]
    tracked = one(history, quantity="transmission coefficient")
    assert (tracked["value"], tracked["unit"]) == (pytest.approx(0.01000151e-3 / BAR, rel=1e-6, abs=0), "(V/V)/Pa")
    assert one(history, quantity="zero signal")["value"] == pytest.approx(-0.000005e-3)


@pytest.mark.parametrize("name", ["cg17-1a-basic", "cg17-1c-comprehensive", "cg17-2-transducer"])
def test_a_budget_has_the_guide_s_components_and_no_others(name):
    budget = crossfloat.evaluate(example_path(name))["uncertainty_budgets"].filter(direction="mean", result="deviation")
    of_the_instrument = {"output signal", "reproducibility"} if "transducer" in name else {"resolution"}
    assert (
        set(budget["component"])
        == {"reference pressure", "zero error", "repeatability", "hysteresis"} | of_the_instrument
    )
    assert set(budget.filter(component="hysteresis")["distribution"]) == {"rectangular"}


def test_bourdon_gauge_with_the_pointer_on_the_mark():
    points = results(example("bourdon-one-row-per-reading"))["manometer_points"].filter(nominal_pressure_pa=10 * BAR)
    assert one(points, direction="up")["deviation_pa"] == pytest.approx(-0.029 * BAR)
    assert one(points, direction="down")["deviation_pa"] == pytest.approx(-0.017 * BAR)
    assert one(points, direction="up")["resolution_pa"] == pytest.approx(2 * 0.02 * BAR)
