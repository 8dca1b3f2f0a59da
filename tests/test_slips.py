"""Slips of entry that give a plausible result. Each is refused, or remarked on."""

import re

import pytest

from tests.support import Standards, edited, example, one, refusal, results, template

GAUGE, OIL, BY_LOADS = template("manometer-standard"), template("pressure-oil"), template("manometer-loads")
STATED, WEIGHTS = template("cross-float-stated-pressures"), template("certificate-weight-set")
OF_THE_FLUID = ("fluid", "fluid_density", "surface_tension", "height_above_reference", "height_uncertainty")
BALANCES = Standards(template("certificate-balance"), WEIGHTS)


def pasted(text):
    head = [line for line in text.splitlines(True) if not line.startswith(("2,", "3,"))]
    return "".join(head + [f"{series}{line[1:]}" for series in (2, 3) for line in head if line.startswith("1,")])


def remarks(text):
    return {f"{code}: {message}" for code, message in BALANCES.results(text)["findings"]["code", "message"].rows()}


@pytest.mark.parametrize(
    ("right", "slip", "told"),
    [
        (GAUGE, edited(GAUGE, range="0 to 100 MPa"), "range_not_covered: The pressures cover only 10% of the range"),
        (OIL, OIL.replace("P+C", "C"), "piston_not_in_load: The load C"),
        (BY_LOADS, BY_LOADS.replace("P+C", "C"), "piston_not_in_load: The reference load C"),
        (BY_LOADS, edited(BY_LOADS, height_above_reference=None), "default_used: The two reference levels"),
        (STATED, pasted(STATED), "not_determined: The series are alike"),
        (STATED, edited(STATED, weights="WS-1"), 'not_used: The key "weights"'),
        (
            STATED,
            edited(STATED, **dict.fromkeys(OF_THE_FLUID)),
            'default_used: Neither "fluid"',
        ),
        (STATED, edited(STATED, fluid=None, surface_tension=None), 'default_used: No "surface tension"'),
    ],
    ids=lambda each: each[:16] if ":" in each[:20] else "",
)
def test_a_slip_is_remarked_on(right, slip, told):
    assert [any(each.startswith(told) for each in remarks(text)) for text in (right, slip)] == [False, True]


def test_what_only_resembles_a_slip_is_left_alone():
    dense_gas = edited(STATED, fluid="nitrogen", fluid_density="570 kg/m3", surface_tension=None)
    assert not any("surface tension" in each for each in remarks(dense_gas))
    weights = results(WEIGHTS + "T,0.000001,2,7900\n")["certificate_weights"]
    assert one(weights, weight="T")["uncertainty_kg"] == pytest.approx(2e-6)


def test_an_uncertainty_beyond_its_value_is_refused():
    assert 'larger than the mass of weight "P"' in refusal(edited(WEIGHTS, ("uncertainty [mg]", "uncertainty [kg]")))
    balance = edited(example("reference-balance-certificate"), effective_area_uncertainty="20 mm2")
    assert "larger than the area" in refusal(balance)


def test_a_mass_under_the_heading_of_a_load():
    assert '"mass" takes a number' in BALANCES.refusal(re.sub(r"P\+C[+0-9]*", "0.9998", OIL))
