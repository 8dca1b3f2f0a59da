"""What a permissible error is of: the input or the output, and which piston. The limits are worked by hand."""

import math

import pytest

from tests.metrology_lab import LAB, case, told
from tests.support import BAR, edited, one

PSI = 6894.757293168
ASSUMED = "tolerance_side_assumed"


def limit_at(tables, point):
    return one(tables["manometer_points"], point=point, direction="mean")["permissible_error_pa"]


def verdict(tables):
    return one(tables["manometer_results"])["conformity"]


@pytest.mark.parametrize(
    ("name", "written", "limit_pa", "conformity", "side_taken"),
    [
        ("pneumatic-mbar", "4 mbar of output", 400 * 25 / 800, "fail", None),
        ("pneumatic-mbar", "4 mbar of input", 400, "pass", None),
        ("pneumatic-mbar", "4 mbar", 400, "pass", "input"),
        ("pneumatic-mbar", "0.004 bar", 12.5, "fail", "output"),
        ("pneumatic-mbar", "0.004 bar of input", 400, "pass", None),
        ("pneumatic-mbar", "0.5 % FS", 12.5, "fail", None),
        ("pneumatic-mbar", "4 mbar of output + 0.002 bar", 12.5 + 6.25, "fail", "output"),
        ("pneumatic-psi", "0.06 psi of output", 0.06 * PSI * 100 / 12, "pass", None),
        ("pneumatic-psi", "0.06 psi", 0.06 * PSI, "fail", "input"),
    ],
)
def test_a_pneumatic_tolerance(name, written, limit_pa, conformity, side_taken):
    tables = LAB.results(edited(case(name), permissible_error=written))
    assert limit_at(tables, 3) == pytest.approx(limit_pa)
    assert verdict(tables) == conformity
    sides = [message.partition("taken to be of the ")[2].partition(":")[0] for message in told(tables, ASSUMED)]
    assert sides == ([side_taken] if side_taken else [])


# At 100 mbar of 250, the output is 16 mA · √0.4 above 4 mA, and its slope is half of that over the pressure.
FLOW_MA = 16 * math.sqrt(0.4)
PA_PER_MA = 2 * 10_000 / FLOW_MA


@pytest.mark.parametrize(
    ("written", "limit_pa", "basis"),
    [
        ("0.5 % of reading + 0.04 mA", 50 + 0.04 * PA_PER_MA, "a share of the reading is of the pressure"),
        ("0.5 % of output + 0.04 mA", (0.005 * FLOW_MA + 0.04) * PA_PER_MA, "less its value without pressure"),
        ("0.5 % of reading of output", 100, "less its value without pressure"),
        ("0.25 % FS", 0.04 * PA_PER_MA, "is of the output's span"),
        ("0.25 % of output span", 0.04 * PA_PER_MA, None),
        ("0.25 % FS of input", 62.5, None),
    ],
)
def test_a_square_roots_tolerance_names_its_basis(written, limit_pa, basis):
    tables = LAB.results(edited(case("root-of-reading"), permissible_error=written))
    assert limit_at(tables, 5) == pytest.approx(limit_pa)
    assert [basis in message for message in told(tables, "tolerance_basis")] == ([True] if basis else [])


@pytest.mark.parametrize(
    ("name", "written", "reason"),
    [
        ("greater-in-brackets", "0.1 bar of output", "the instrument has no output"),
        ("root-of-reading", "4 mbar of output", "its unit is not the output's"),
        ("root-of-reading", "0.04 mA of input", 'leave out "of input"'),
        ("pneumatic-mbar", "4 mbar of input of output", "names two sides"),
        ("tester-short-range", "0.01 % of output", "the instrument has no output"),
    ],
)
def test_a_side_that_cannot_be_is_refused(name, written, reason):
    assert reason in LAB.refusal(edited(case(name), permissible_error=written))


@pytest.mark.parametrize(
    "written",
    [
        '"±(0.3 % of reading or 8 digits, whichever is greater)"',
        "±(0.3 % of reading or 8 digits) whichever is greater",
        "(0.3 % of reading) or (8 digits) (whichever is greater)",
        "the greater of (0.3 % of reading or 8 digits)",
    ],
)
def test_the_greater_of_two_may_stand_in_brackets(written):
    tables = LAB.results(edited(case("greater-in-brackets"), permissible_error=written))
    assert [limit_at(tables, point) / BAR for point in (1, 3, 4, 11)] == pytest.approx([0.08, 0.08, 0.09, 0.3])


def test_each_piston_of_a_tester_has_its_own_span_and_repeatability():
    tables = LAB.results(case("tester-twin-range"))
    for piston_range, limit_pa in (("low", 600), ("high", 6000)):
        points = tables["generated_pressure_points"].filter(piston_range=piston_range)
        assert points["permissible_error_pa"].to_list() == pytest.approx([limit_pa] * 5)
        # The least line above a piston's own standard deviations touches one of them.
        line = points["repeatability_constant_pa"] + points["repeatability_relative"] * points["reference_pressure_pa"]
        assert (points["standard_deviation_pa"] / line).max() == pytest.approx(1)
    assert told(tables, "tolerance_basis") == [
        'For the permissible error, the piston range "low" is taken as 0 bar to 60 bar',
        'For the permissible error, the piston range "high" is taken as 0 bar to 600 bar',
    ]
