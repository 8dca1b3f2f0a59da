"""Slips of entry that give a plausible result. Each is refused, or remarked on."""

import re

import pytest

from flows.batches import parse
from schemas.runs import Fetched
from tests.support import Standards, codes, edited, example, lab_of, one, refusal, results, template

GAUGE, OIL, BY_LOADS = template("manometer-standard"), template("pressure-oil"), template("manometer-loads")
STATED, WEIGHTS = template("cross-float-stated-pressures"), template("certificate-weight-set")
FLOATED = template("cross-float-loads")
OF_THE_FLUID = ("fluid", "fluid_density", "surface_tension", "height_above_reference", "height_uncertainty")
BALANCE, OF_A_GAUGE = template("certificate-balance"), template("certificate-gauge")
BALANCES = Standards(BALANCE, WEIGHTS)


def pasted(text, *copies):
    head = [line for line in text.splitlines(True) if not line.startswith(tuple(f"{each}," for each in copies))]
    return "".join(head + [f"{series}{line[1:]}" for series in copies for line in head if line.startswith("1,")])


def remarks(text):
    return {f"{code}: {message}" for code, message in BALANCES.results(text)["findings"]["code", "message"].rows()}


@pytest.mark.parametrize(
    ("right", "slip", "told"),
    [
        (GAUGE, edited(GAUGE, range="0 to 100 MPa"), "range_not_covered: The pressures cover only 10% of the range"),
        (OIL, OIL.replace("P+C", "C"), "piston_not_in_load: The load C"),
        (BY_LOADS, BY_LOADS.replace("P+C", "C"), "piston_not_in_load: The reference load C"),
        (BY_LOADS, edited(BY_LOADS, height_above_reference=None), "default_used: The two reference levels"),
        (STATED, pasted(STATED, 2, 3), "not_determined: The series 1 and 2 are alike"),
        (STATED, pasted(STATED, 3), "not_determined: The series 1 and 3 are alike"),
        (BY_LOADS, BY_LOADS.replace("P+C+1+2+3,", "P+C+1+3,"), "implausible: The deviation at 149.9"),
        (OF_A_GAUGE, edited(OF_A_GAUGE, ("0.0014", "1.4")), "implausible: The deviation at 6 bar, 1.4 bar"),
        (BALANCE, edited(BALANCE, ("e-07 1/MPa", "e-07 1/bar")), "implausible: A distortion coefficient of 7.8e-06"),
        (FLOATED, edited(FLOATED, ("trim [mg]", "trim [g]")), "implausible: The points scatter"),
        (OIL, edited(OIL, height_above_reference="-,h = 120 mm"), "not_used: "),
        (OIL, edited(OIL, height_above_reference="-,(120 mm)"), "not_used: "),
        (GAUGE, edited(GAUGE, fluctuation="-,+/-0.1 bar"), "not_used: "),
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


def test_impossible_values_on_a_certificate_are_refused():
    assert "change the area by 3.9%" in refusal(edited(BALANCE, ("e-07 1/MPa", "e-07 1/kPa")))
    assert '"weight density"' in refusal(edited(BALANCE, weight_density="792 kg/m3"))
    for unit, told in (("bar", "implausible"), ("kPa", 'reference": a distortion coefficient of 0.00078')):
        unranged = Standards(edited(BALANCE, ("e-07 1/MPa", f"e-07 1/{unit}"), range=None))
        assert told in (unranged.refusal(BY_LOADS) if unit == "kPa" else codes(unranged.results(BY_LOADS)))
    low = edited(BALANCE, range="1 to 100 kPa", distortion_coefficient="2e-4 1/MPa")  # 20 ppm at the top
    assert not any("implausible" in each for each in remarks(low))


def test_only_the_top_point_may_be_read_twice():
    basic = template("manometer-basic")
    assert "more than one reading near 48 bar" in refusal(basic + "48.00000,48.45,48.47,,\n")
    compound = edited(basic, range="-1 to 60 bar") + "-0.90000,-0.91,-0.92,,\n" * 2
    assert any("top_point_twice" in each for each in remarks(compound))
    assert "more than one reading near 0 bar" in refusal(basic + "0.00000,0.00,0.00,,\n")
    assert any("top_point_twice" in each for each in remarks(basic + "60.00000,60.07,60.07,,\n"))


def test_the_carrier_does_not_pass_for_the_piston():
    named = Standards(edited(BALANCE, ("\nP,", "\npiston,"), ("\nC,", "\npiston carrier,")))
    found = [
        "piston_not_in_load" in codes(named.results(OIL.replace("P+C", each))) for each in ("piston", "piston carrier")
    ]
    assert found == [False, True]


def test_a_gravity_that_is_not_the_lab_s_is_remarked_on():
    for usual, told in (("9.80284", False), ("9.8123", True)):
        files = [Fetched(f"runs/{name}.csv", "", OIL.encode()) for name in "ab"]  # the second fills in the first's form
        for reading in (parse(file, lab_of(f"gravity = {usual}".encode(), b"")) for file in files):
            messages = [finding.message for finding in reading.runs[0].findings]
            remarked = [message for message in messages if "The lab's gravity" in message]
            assert remarked == ["The lab's gravity, 9.8123 m/s2, is not used: the file states 9.8028 m/s2"] * told
