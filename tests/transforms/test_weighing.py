"""Weighings, against the same physics written apart in GTC."""

import math

import pytest
from GTC import type_a, ureal

from tests.support import DATA, edited, example, one, refusal, results, template


def test_weighing():
    """MetAs paper, eq. 4 to 8."""
    differences, steps = [-28.95, -28.75, -29.05], [10.0, 10.1, 10.0]  # mg, from the example's readings
    reference, air, density = ureal(0.50000012, 0.125e-6), ureal(1.15, 0.002), ureal(2710, 10)
    per_step = ureal(
        type_a.mean([10 / each for each in steps]), type_a.standard_uncertainty([10 / each for each in steps])
    )
    cycles = ureal(type_a.mean(differences), type_a.standard_uncertainty(differences) * 4.527 / 2)  # Student's t
    difference = (cycles + ureal(0, 0.1 / math.sqrt(6))) * per_step * 1e-6
    true = (reference * (1 - air / 8000) + difference * (1 - 1.2 / 8000)) / (1 - air / density)
    conventional = true * (1 - 1.2 / density) / (1 - 1.2 / 8000)
    text = edited(example("weighing"), air_density_uncertainty="0.004 kg/m3", density_uncertainty="20 kg/m3")
    weight = one(results(text)["weighing_results"])
    assert (weight["conventional_mass_kg"], weight["true_mass_kg"]) == pytest.approx((conventional.x, true.x), abs=5e-9)
    assert (weight["uncertainty_kg"], weight["true_mass_uncertainty_kg"]) == pytest.approx(
        (2 * conventional.u, 2 * true.u), rel=2e-3
    )


def test_hydrostatic_weighing():
    text = edited(template("weighing-hydrostatic"), air_density="1.2 kg/m3")
    weight = one(results(text)["weighing_results"])
    in_air, in_water = 0.499971297 * (1 - 1.2 / 8000), ureal(0.31602133, 5e-6) * (1 - 1.2 / 8000)
    volume = (in_air - in_water) / (ureal(998.04, 0.025) - 1.2)
    density = in_air / volume + 1.2
    assert weight["density_kg_m3"] == pytest.approx(density.x, rel=2e-6)
    assert weight["density_uncertainty_kg_m3"] == pytest.approx(2 * density.u, rel=0.01)


def test_hydrostatic_weighing_against_a_second_reference():
    """A balance that reads 0.1 % high gives the same density, as it measures only a small difference (MetAs §4)."""
    plain = edited(template("weighing-hydrostatic"), air_density="1.2 kg/m3", balance_uncertainty="120 ppm")
    text = edited(
        plain, ("weight,immersed", "second reference reading [g],weight,immersed"), second_reference_mass="316 g"
    )
    text = text.replace("\ncarrier,316.0", "\n316.316,carrier,316.0")
    for read in ("316.021", "316.025", "316.018"):
        text = text.replace(f",{read},", f",{float(read) * 1.001:.6f},")
    weight, expected = (one(results(each)["weighing_results"]) for each in (text, plain))
    assert weight["density_kg_m3"] == pytest.approx(expected["density_kg_m3"], rel=1e-6)
    assert (weight["adjustment_tolerance"], weight["class_by_adjustment"]) == (1.5e-5, "F2")  # MetAs table 1


ABBA = (DATA / "bench" / "abba-weighing.csv").read_text(encoding="utf-8")


def test_plain_abba_cycles_trust_the_scale_of_the_comparator():
    tables = results(ABBA)
    weight = one(tables["weighing_results"])
    assert weight["conventional_mass_kg"] == pytest.approx(2.000014, abs=1e-10)
    of_cycles = type_a.standard_uncertainty([12, 13, 11]) * 4.527 / 2  # mg, with Student's t
    assert weight["uncertainty_kg"] * 1e6 == pytest.approx(2 * math.hypot(1.5, of_cycles, 1 / math.sqrt(6)), rel=2e-3)
    assert "D1 by 0.012 mg" in one(tables["findings"], name="comparator_scale_assumed")["message"]


@pytest.mark.parametrize("cycle", ["0,0.012,0,0.012", "0,0.012,0.062,0.050"], ids=["ABAB", "sensitivity weight"])
def test_cycles_that_are_not_plain_abba_are_refused(cycle):
    text = ABBA.partition("D1")[0] + f"D1,{cycle}\n" * 3
    assert 'L2 and L3 of "D1" are far apart' in refusal(text)
