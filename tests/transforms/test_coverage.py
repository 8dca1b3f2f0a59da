"""U holds the truth of simulated runs, and what is left out of it is told."""

import math

import pytest

from benchmarks import coverage
from tests.support import DATA, Standards, codes, edited, one, refusal, results, template


def case(name):
    return (DATA / "uncertainty" / f"{name}.csv").read_text(encoding="utf-8")


def messages(found, code):
    return " ".join(found["findings"].filter(code=code)["message"])


@pytest.mark.parametrize("simulated", coverage.CASES, ids=lambda each: each.name)
def test_cross_floats_cover_the_truth(simulated):
    """With 300 runs, a true 95 % falls below 92 % about once in a hundred."""
    area, distortion, false = coverage.cross_floats(simulated, 300)
    assert area.covered >= 0.92 and area.ratio <= 2.7
    assert distortion.covered >= 0.92 or simulated.model == "auto"
    assert max(false.values()) <= 0.04 or simulated.weights or simulated.reference[0]


@pytest.mark.parametrize("cycles", [2, 3])
def test_weighings_cover_the_truth(cycles):
    assert coverage.weighings(cycles, 300).covered >= 0.92


def test_the_three_terms_of_a_reference_are_independent():
    whole, without = (
        one(results(text)["cross_float_results"])["lambda_uncertainty_per_pa"]
        for text in (case("three-terms"), case("three-terms").replace("200 Pa + ", ""))
    )
    assert whole == pytest.approx(2.3e-13, abs=0.1e-13)
    assert without < whole
    assert "distortion_not_traced" in codes(results(case("relative-only"))) - codes(results(case("three-terms")))


def test_a_lambda_that_is_left_out_is_in_u():
    found = results(case("auto-drops-lambda"))
    result = one(found["cross_float_results"])
    assert abs(result["a0_m2"] - 9.80512e-6) < result["a0_uncertainty_m2"]
    assert "distortion_left_out" in codes(found)


def test_a_height_of_zero_has_an_uncertainty():
    """2 mm of oil are 2e-3 · 912 · 9.81 = 18 Pa."""
    assert "height uncertainty (2 mm, B9: about 18 Pa" in messages(
        results(case("height-zero")), "uncertainty_not_stated"
    )
    stated = one(results(edited(case("height-zero"), height_uncertainty="2 mm"))["cross_float_results"])
    assert stated["a0_uncertainty_m2"] / stated["a0_m2"] == pytest.approx(43e-6, abs=3e-6)


def test_thin_air_asks_for_the_references_density():
    """140 kg/m3 of 8000, in air 0.215 kg/m3 thinner than standard, are 0.47 ppm."""
    message = messages(results(case("thin-air-weighing")), "uncertainty_not_stated")
    assert "reference density uncertainty (140 kg/m3, OIML R 111: about 0.47 ppm)" in message


def test_three_cycles_have_students_t():
    """The differences are 3.1, 3.0 and 3.15 mg, and t is 4.53 for two degrees of freedom."""
    found = results(case("thin-air-weighing"))
    budget, result = found["uncertainty_budgets"].filter(result="conventional mass"), one(found["weighing_results"])
    type_a = one(budget, component="repeatability (type A)")["contribution"]
    assert type_a == pytest.approx(0.07638e-6 / math.sqrt(3), rel=1e-3)
    combined = math.hypot(*budget["contribution"])
    assert result["uncertainty_kg"] == pytest.approx(math.sqrt(4 * combined**2 + (4.527**2 - 4) * type_a**2), rel=1e-4)
    assert result["coverage_factor"] == pytest.approx(result["uncertainty_kg"] / combined)


def test_method_a_has_the_masses_and_the_customers_gravity():
    found, plain = results(case("method-a-keys")), results(edited(case("method-a-keys"), marked_gravity=None))
    point, standard = (one(each["generated_pressure_points"], point=1) for each in (found, plain))
    mass = one(found["uncertainty_budgets"], point=1, component="B4 mass")["contribution"]
    assert mass == pytest.approx(50e-6 * point["reference_pressure_pa"], rel=1e-3)
    assert point["reference_pressure_pa"] / standard["reference_pressure_pa"] == pytest.approx(9.8028 / 9.80665)
    assert 'The "distortion coefficient" is not used in Method A' in messages(found, "not_used")


def test_a_force_cells_zero_is_in_its_calibration_reading_too():
    certificate, run = (
        each.read_text(encoding="utf-8") for each in sorted((DATA / "uncertainty/force-zero/runs").iterdir())
    )
    found = Standards(certificate).results(run)
    top, envelope = one(found["pressure_points"], point=3), one(found["pressure_results"])
    assert top["pressure_pa"] == pytest.approx(-3138.754, abs=1e-3)
    bound = envelope["envelope_constant_pa"] + envelope["envelope_relative"] * -top["pressure_pa"]
    assert top["uncertainty_pa"] <= bound < 1.3 * top["uncertainty_pa"]

    absolute = edited(run, mode="absolute", residual_pressure="0 Pa")
    in_air, in_vacuum = (
        Standards(certificate).results(text)["pressure_points"]["pressure_pa"][2]
        for text in (absolute, edited(absolute, calibration_mass_in="vacuum"))
    )
    assert in_air / in_vacuum == pytest.approx(1 - 1.163 / 8000, rel=1e-9)
    assert "only in absolute mode" in Standards(certificate).refusal(edited(run, calibration_mass_in="vacuum"))


CMC = """
[[cmc.pressure]]
range = "0.1 to 40 bar"
uncertainty = "0.2 bar + 0.1 %"
[[cmc."effective area"]]
range = "0 to 500 MPa"
uncertainty = "300 ppm"
[[cmc.mass]]
range = "1 g to 20 kg"
uncertainty = "5 ppm"
"""


def test_no_uncertainty_is_reported_below_the_cmc():
    lab = Standards(lab_toml=CMC)
    found, plain = lab.results(template("manometer-basic")), results(template("manometer-basic"))
    point = one(found["manometer_points"], point=2, direction="mean")
    assert point["uncertainty_pa"] == pytest.approx(0.2e5 + 1e-3 * point["reference_pressure_pa"])
    assert {"cmc_applied", "outside_scope"} <= codes(found)
    assert found["history"]["calculated_uncertainty"].equals(plain["history"]["calculated_uncertainty"])
    area = one(lab.results(case("three-terms"))["cross_float_results"])
    assert area["a0_uncertainty_m2"] == pytest.approx(3e-4 * area["a0_m2"])
    assert one(lab.results(case("thin-air-weighing"))["weighing_results"])["uncertainty_kg"] == pytest.approx(
        5e-6, 1e-4
    )


def test_a_scope_that_cannot_be_read_is_refused_with_its_line():
    with pytest.raises(Exception, match=r'lab.toml, line 3, "cmc.pressure"'):
        Standards(lab_toml=CMC.replace("0.2 bar", "0.2 kg"))


def test_a_key_without_effect_is_told_unless_it_is_a_default():
    gauge = edited(template("manometer-basic"), accuracy_class=None)
    stated = messages(
        results(edited(gauge, polynomial_degree=3, reference_force_zero="1 g", decision_rule="guarded")), "not_used"
    )
    assert all(
        f'"{name}" is not used' in stated for name in ("polynomial degree", "reference force zero", "decision rule")
    )
    assert "not_used" not in codes(Standards(lab_toml='[defaults]\n"polynomial degree" = 3').results(gauge))


def test_a_floating_ball_works_with_gas_only():
    assert "only with gas" in refusal(edited(case("height-zero"), setup="floating ball"))
    found = results(edited(case("three-terms"), setup="floating ball"))
    assert "spin" not in messages(found, "taken_as_negligible") and "tilt" in messages(found, "taken_as_negligible")
