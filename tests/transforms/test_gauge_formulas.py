"""A gauge's budget and its tracked values, on readings that are simple enough to work by hand."""

import math
from statistics import NormalDist

import pytest

from tests.support import BAR, DATA, Standards, one, results
from tests.transforms.test_manometer import electrical, gauge, mean_at
from tests.views.given import pick, rows_of

EXACT = [(0, 0, 0), (5, 5, 5), (10, 10, 10)]
U_BAR = 2 * math.hypot(0.001, 0.001 / math.sqrt(12))  # of those readings: the reference, and a digit of 0.001 bar


def test_the_view_lists_every_component_of_a_gauge_that_shows_pressure():
    root_12 = math.sqrt(12)
    point = {
        "evaluation_id": 1,
        "point": 1,
        "direction": "mean",
        "reference_uncertainty_pa": 2.0,
        "influence_uncertainty_pa": 4.0,
        "repeatability_deviation_pa": 3.0,
        "resolution_pa": 4 * root_12,
        "zero_error_pa": 5 * root_12,
        "repeatability_pa": 6 * root_12,
        "reproducibility_pa": 7 * root_12,
        "hysteresis_pa": 0.0,
    }
    given = {
        "record.manometer_points": [point, point | {"point": 2, "signal_unit": "mA"}],
        "record.current_runs": [{"evaluation_id": 1, "run_id": "a"}],
    }
    assert pick(rows_of("uncertainty_budgets", given), "component, distribution, sensitivity, contribution") == [
        ("influence quantities", "normal", 1, pytest.approx(2)),
        ("reference pressure", "normal", -1, pytest.approx(1)),
        ("repeatability", "rectangular", 1, pytest.approx(6)),
        ("repeatability (type A)", "normal", 1, pytest.approx(3)),
        ("reproducibility", "rectangular", 1, pytest.approx(7)),
        ("resolution", "rectangular", 1, pytest.approx(4)),
        ("zero error", "rectangular", 1, pytest.approx(5)),
    ]


def test_a_stated_component_has_all_its_terms_and_its_own_coverage():
    point = mean_at(results(gauge(EXACT, influence_uncertainty="100 Pa + 2e-4 * p + 3e-10 1/Pa * p^2 (k=1)")), 10)
    assert point["influence_uncertainty_pa"] == pytest.approx(2 * (100 + 200 + 300))
    assert point["uncertainty_pa"] == pytest.approx(math.hypot(U_BAR * BAR, 1200))


def test_the_span_deviation_of_a_compound_gauge():
    """The reference's U is 0.0011 bar at −1 bar and 0.002 bar at 10 bar. Across zero, the two add."""
    rows = [(-1, -1.001, -1.001), (0, 0, 0), (10, 10.004, 10.004)]
    found = results(gauge(rows, range="-1 to 10 bar", reference="REF", reference_uncertainty="0.001 bar + 1e-4 * p"))
    span, of_a_digit = one(found["history"], quantity="span deviation"), 2 * 0.001 / math.sqrt(12)
    assert span["value"] == pytest.approx(0.005 * BAR)
    assert span["reference_uncertainty"] == pytest.approx(0.0031 * BAR)
    assert span["uncertainty"] == pytest.approx(math.hypot(0.0031, of_a_digit, of_a_digit) * BAR)


def test_the_tracked_values_of_a_bridge():
    """S0 = Σ p·y / Σ p², so an error e of every pressure moves it by e·Σ p / Σ p² = e·30/220 bar⁻¹, relatively."""
    found = results(electrical("mV/V", lambda p: 0.2 * p, reference="REF"))
    s0, zero = (one(found["history"], quantity=name) for name in ("transmission coefficient", "zero signal"))
    u_bar = math.hypot(0.002, 0.0002 / 0.2)
    assert s0["reference_uncertainty"] / s0["value"] == pytest.approx(0.002 * 30 / 220)
    assert s0["uncertainty"] / s0["value"] == pytest.approx(u_bar * 30 / 220)
    assert zero["uncertainty"] == pytest.approx(u_bar * 0.2e-3)
    budget = found["uncertainty_budgets"].filter(result="deviation", point=2, direction="mean")
    assert dict(budget["component", "sensitivity"].rows()) == pytest.approx(
        {"reference pressure": -1, "output signal": BAR / 0.2}
    )


def test_the_floor_holds_for_the_transmission_coefficient_too():
    point = mean_at(results(electrical("mV/V", lambda p: 0.2 * p, uncertainty_floor="0.05 bar")), 4)
    assert point["transmission_relative_uncertainty"] == pytest.approx(0.05 / 4)


def test_a_limit_near_the_uncertainty_loses_both_tails():
    result = one(results(gauge(EXACT, permissible_error="0.001 bar"))["manometer_results"])
    assert result["uncertainty_ratio"] == pytest.approx(0.001 / U_BAR)
    assert result["conformance_probability"] == pytest.approx(2 * NormalDist(0, U_BAR / 2).cdf(0.001) - 1)


def test_a_nominal_characteristic_begins_at_the_low_end_of_the_range():
    """16 mA are 16 bar here, so 10 bar gives 20 mA, and 0.02 mA too much is 0.02 bar."""
    found = results(electrical("mA", lambda p: 10.02 + p, range="-6 to 10 bar", output_range="4 to 20 mA"))
    assert mean_at(found, 6)["deviation_pa"] == pytest.approx(0.02 * BAR)


def test_the_slope_of_a_square_root():
    """I = 4 mA + 16 mA·√x has the slope 8 mA/√x, which is 16 mA for the whole span at x = 1/4."""
    found = results((DATA / "gauges" / "square-root.csv").read_text(encoding="utf-8"))
    quarter = one(found["manometer_points"], point=2, direction="mean")
    assert quarter["slope_per_pa"] * one(found["manometer_results"])["span_pa"] == pytest.approx(16)


def test_the_accredited_capability_is_an_expanded_uncertainty():
    lab = Standards(lab_toml='[[cmc.pressure]]\nrange = "1 to 10 bar"\nuncertainty = "0.01 bar + 0.1 %"')
    points = lab.results(gauge(EXACT))["manometer_points"].filter(direction="mean")
    assert list(points["uncertainty_pa"] / BAR) == pytest.approx([0.015, 0.015, 0.02])


def test_a_sheet_s_errors_in_the_unit_of_the_output():
    text = gauge(
        [(0, "4.000", "0.000"), (5, "12.016", "0.016"), (10, "20.032", "0.023")],
        ("reference pressure [bar]", "M1 [mA]", "error [mA]"),
        indication=None,
        resolution=None,
        signal_uncertainty="0.001 mA",
        output_range="4 to 20 mA",
    )
    checks = results(text)["sheet_checks"].sort("line")
    assert list(checks["own_value"]) == pytest.approx([0, 0.016e-3, 0.032e-3], abs=1e-12)
    assert list(checks["agrees"]) == [True, True, False]
