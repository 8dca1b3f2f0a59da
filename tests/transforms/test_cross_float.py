"""Cross-floats: what the fit recovers, which certificate applies, and what is remarked on or refused."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.text import run_file
from tests.support import Standards, codes, edited, example, one, refusal, results, template

STATED, LOADS = example("cross-float-stated-pressures"), example("cross-float-loads")
REFERENCE, WEIGHTS = example("reference-balance-certificate"), example("weight-set-certificate")
STANDARDS = Standards(REFERENCE, WEIGHTS)


def simulated(area, distortion, noise, tare_kg=0.0, second=0.0, **keys):
    """From the pressure to the mass, which is the other way round from the evaluation."""
    rows = []
    for share in [0.1, 0.2, 0.4, 0.6, 0.8, 1.0] * 3:
        pressure = share * 50 * 9.8 / area
        force = pressure * area * (1 + distortion * pressure + second * pressure**2) * (1 + 9e-6 * 1.3) * (1 + noise())
        rows.append((pressure, force / 9.8 / (1 - 1.2 / 7920) - tare_kg))
    stated = {
        "kind": "cross-float",
        "instrument": "T",
        "date": "2025-01-01",
        "mode": "gauge",
        "gravity": "9.8 m/s2",
        "air density": "1.2 kg/m3",
    }
    stated |= {
        "mass basis": "true",
        "weight density": "7920 kg/m3",
        "thermal expansion": "9e-6 1/K",
        "piston temperature": "21.3 degC",
    }
    stated |= {"reference uncertainty": "20 ppm"} | {name.replace("_", " "): value for name, value in keys.items()}
    return results(run_file(stated, ("reference pressure [Pa]", "mass [kg]"), rows))


@settings(max_examples=12)
@given(
    st.floats(2e-6, 5e-5), st.floats(-3e-12, 3e-12), st.sampled_from([0.0, 0.05, 0.4]), st.randoms(use_true_random=True)
)
def test_the_fit_recovers_area_distortion_and_tare(area, distortion, tare_kg, random):
    keys = {"area_model": "linear", "tare": "unknown" if tare_kg else None}
    truth = {"a0_m2": area, "lambda_per_pa": distortion, "tare_pa": tare_kg * (1 - 1.2 / 7920) * 9.80665 / area}
    exact = one(simulated(area, distortion, lambda: 0, tare_kg, **keys)["cross_float_results"])
    noisy = one(simulated(area, distortion, lambda: random.gauss(0, 2e-6), tare_kg, **keys)["cross_float_results"])
    fitted = {"a0_m2": "a0_type_a_m2", "lambda_per_pa": "lambda_type_a_per_pa"}
    if tare_kg:
        fitted["tare_pa"] = "tare_type_a_pa"
    for name, type_a in fitted.items():
        assert abs(exact[name] - truth[name]) < 1e-3 * noisy[type_a]
        assert abs(noisy[name] - truth[name]) < 5 * noisy[type_a]
    assert noisy["a0_type_a_m2"] < 1e-5 * area


@pytest.mark.parametrize(
    ("distortion", "second", "model"), [(0, 0, "constant"), (-2e-12, 0, "linear"), (1e-12, 2e-20, "quadratic")]
)
def test_auto_adds_a_term_only_when_it_is_significant(distortion, second, model):
    noise = iter([1e-6] * 6 + [-1e-6] * 6 + [0] * 6)
    found = simulated(5e-6, distortion, lambda: next(noise), second=second)
    result = one(found["cross_float_results"])
    assert result["area_model"] == model
    assert (result["lambda_per_pa"] or 0, result["lambda2_per_pa2"] or 0) == pytest.approx(
        (distortion, second), rel=1e-4, abs=0
    )
    assert ("second_order_term" in codes(found)) == bool(second)


def test_a_known_distortion_is_held_fixed():
    found = simulated(
        5e-6, 1e-12, lambda: 0, distortion_coefficient="1e-6 1/MPa", distortion_coefficient_uncertainty="2e-7 1/MPa"
    )
    result = one(found["cross_float_results"])
    assert (result["a0_m2"], result["lambda_per_pa"], result["lambda_type_a_per_pa"]) == (
        pytest.approx(5e-6, rel=1e-10, abs=0),
        1e-12,
        None,
    )
    mean_pressure = 3.1 / 6 * 98e6
    assert result["a0_uncertainty_m2"] / 5e-6 == pytest.approx(math.hypot(20e-6, 2e-13 * mean_pressure), rel=1e-3)


def test_an_outlier_is_flagged_and_kept():
    found = results(edited(STATED, ("39.9770059", "39.9790059")))
    assert one(found["cross_float_points"], outlier=True)["point"] == 3
    assert one(found["cross_float_results"])["points"] == 18 and "outlier" in codes(found)


def test_points_are_grouped_by_nearness_without_series_or_nominal():
    head, table = STATED.split("\n\n")
    bare = head + "\n\n" + "".join(line.split(",", 2)[2] + "\n" for line in table.splitlines())
    levels = results(bare)["cross_float_pressures"]
    assert levels["nominal_pressure_pa"].to_list() == pytest.approx([10e6, 20e6, 40e6, 60e6, 80e6, 100e6], rel=4e-3)
    assert levels["points"].to_list() == [3] * 6


def test_the_latest_certificate_on_or_before_the_run_applies():
    later, earlier = (edited(REFERENCE, date=day, effective_area="9.81 mm2") for day in ("2025-04-03", "2024-11-04"))
    same_day = edited(REFERENCE, date="2025-04-02", effective_area=f"{9.80512 * 1.0001} mm2")
    areas = [
        one(Standards(WEIGHTS, REFERENCE, *more).results(LOADS)["cross_float_results"])["a0_m2"]
        for more in ([later, earlier], [same_day])
    ]
    assert areas == pytest.approx([9.8043098e-6, 9.8043098e-6 * 1.0001], rel=2e-8, abs=0)


def test_two_certificates_of_one_day_are_not_chosen_between():
    assert "withdraw the wrong one" in Standards(
        WEIGHTS, REFERENCE, edited(REFERENCE, effective_area="9.8052 mm2")
    ).refusal(LOADS)


def test_an_overdue_certificate_and_its_range_are_remarked_on():
    found = Standards(WEIGHTS, edited(REFERENCE, valid_until="2025-03-01", range="1 to 40 MPa")).results(LOADS)
    assert {"certificate_overdue", "outside_certified_range"} <= codes(found) - codes(STANDARDS.results(LOADS))


def test_surface_tension_in_the_tare_is_not_counted_twice():
    run = edited(example("msl-example-6"), surface_tension="0.031 N/m")
    twice, once = (
        one(
            Standards(edited(example("msl-certificate"), tare_includes_surface_tension=answer)).results(run)[
                "pressure_points"
            ]
        )["force_n"]
        for answer in ("no", "yes")
    )
    assert (once, twice - once) == (
        pytest.approx(201.9316, abs=5e-5),
        pytest.approx(0.031 * math.sqrt(4 * math.pi * 4.03251e-6)),
    )


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (STATED[: STATED.index("\n3,10,") + 1], "too_few_series"),
        ("".join(line for line in STATED.splitlines(True) if ",60," not in line), "too_few_points"),
        (edited(STATED, ambient_temperature="27 degC"), "room_conditions"),
        (edited(STATED, spin_time="2 min"), "spin_time"),
        (edited(STATED, fall_rate="3 mm/min", stroke="6 mm"), "fall_rate"),
        (edited(STATED, mode="absolute", residual_pressure="200 Pa"), "residual_pressure"),
    ],
)
def test_findings(text, code):
    assert code in codes(results(text)) - codes(results(STATED))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            edited(LOADS, ("20.4,P+C+1,", "20.4,P+C+7,")),
            'line 16, column 6, "load": weight "7" is not on certificate EXAMPLE-3 of WS-50 (it lists P, C, 1 to 6)',
        ),
        (edited(LOADS, ("20.4,P+C+1,", "20.4,P+C+1+1,")), 'weight "1" is in the load twice'),
        (edited(LOADS, date="2024-11-04"), "no certificate of PB-REF dated on or before 2024-11-04"),
        (edited(LOADS, ("20.4,P+C+1,", "20.4,P+1,")), "this row gives an area of"),
        (edited(STATED, ("20.92", "293")), "kelvin or °F entered as °C?"),
        (edited(STATED, ("4.9994,20.92", "-4.9994,20.92")), "-4.9994 kg is not possible"),
        (edited(STATED, nominal_area="49 mm2"), "far from the nominal"),
        (edited(STATED, ("mass [kg]", "mass [g]")), "g entered as kg"),
        (edited(STATED, weight_density="7.92 kg/m3"), "g/cm3 entered as kg/m3"),
        (edited(STATED, reference_trim="5 g"), "it belongs to a load"),
        (edited(STATED, height_above_reference=None, head="45 mm"), 'did you mean "height above reference"?'),
        (edited(STATED, gravity=None), '"gravity": missing'),
        (edited(STATED, mass_basis=None), "it is never guessed"),
        (edited(STATED, mode="absolute"), '"residual pressure": missing'),
        (
            edited(STATED, mode="absolute", residual_pressure="1 Pa", mass_basis="conventional", weight_density=None),
            "real densities",
        ),
        (
            edited(STATED, thermal_expansion=None, piston_material="cheese", cylinder_material="steel"),
            "not a known material",
        ),
        (STATED[: STATED.index("\n1,20,") + 1], "too few points"),
    ],
)
def test_refusals(text, message):
    assert message in STANDARDS.refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(WEIGHTS, ("\n4,", "\n3,")), 'weight "3" is listed twice'),
        (edited(REFERENCE, effective_area_uncertainty=None), '"effective area uncertainty": missing'),
        (edited(example("weighing"), ("499.9812,500.0102", "499.9712,500.0102")), "far from the sensitivity weight"),
        (edited(example("history"), ("4.90281,0.00016,mm2", "4.90281,0.00016,m2")), "not a possible effective area"),
        (edited(template("pressure-inverted-piston"), instrument="PB-REF", setup=None), "no certificate of PB-REF"),
    ],
)
def test_refusals_of_other_kinds(text, message):
    assert message in refusal(text)


def test_a_certified_pressure_uncertainty_does_not_cover_other_weights():
    run = edited(example("msl-example-6"), ("tare+stack", "3+4"), weights="WS-50", date="2024-12-01")
    budget = Standards(example("msl-certificate"), WEIGHTS).results(run)["uncertainty_budgets"]
    assert one(budget, component="B4 mass")["standard_uncertainty"] == pytest.approx(40e-6)


def test_a_run_s_density_serves_where_the_certificate_has_none():
    run = edited(example("msl-example-6"), weight_density="2700 kg/m3", air_density="1.0 kg/m3")
    point = one(Standards(example("msl-certificate")).results(run)["pressure_points"])
    assert point["force_n"] == pytest.approx(20.60247 * (1 - 1.2 / 8000) / (1 - 1.2 / 2700) * (1 - 1 / 2700) * 9.8028)
    overruled = one(STANDARDS.results(edited(LOADS, weight_density="2700 kg/m3"))["findings"], code="not_used")
    assert (overruled["name"], overruled["field"]) == ("certified_value_prevails", "weight density")
