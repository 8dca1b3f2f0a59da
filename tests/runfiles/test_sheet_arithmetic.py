"""A sheet's own means and errors are compared with those that we report: of up and down (cg-17 eq. 9)."""

import pytest

from flows.bench import Bench
from tests.support import BAR, DATA, one, results

KEYS = (
    "kind,manometer\ninstrument,G-1\ndate,2025-06-16\nprocedure,custom\nmode,gauge\nrange,0 to 10 bar\n"
    "indication,digital\nresolution,0.01 bar\nreference uncertainty,0.002 bar\n\n"
)


def agreeing(table):
    checks = results(KEYS + table)["sheet_checks"].sort("line", "column_number")
    return list(checks["agrees"])


def test_the_right_mean_agrees_and_the_wrong_one_does_not():
    """At 200 bar M1, M2 and M3 are 200.4, 201.8 and 200.4 bar. The wrong sheet takes a third of their sum."""
    right = Bench(DATA / "own-forms-lab").evaluate_file(DATA / "own-forms" / "mean-right.xlsx")["sheet_checks"]
    assert (len(right), right["agrees"].all()) == (28, True)  # nine rows of three, and the ticked result
    wrong = Bench(DATA / "own-forms-lab").evaluate_file(DATA / "own-forms" / "mean-wrong.xlsx")["sheet_checks"]
    mean = one(wrong, line=28, column_number=5)
    assert (mean["own_value"] / BAR, mean["agrees"]) == (pytest.approx(201.10), False)


def test_the_means_of_each_direction_and_the_hysteresis_of_complete_cycles():
    """M3 has no falling series, so the hysteresis is M2 - M1 alone (eq. 28)."""
    heading = "reference pressure [bar],M1 [bar],M2 [bar],M3 [bar],mean up [bar],mean [bar],hysteresis [bar]\n"
    assert agreeing(heading + "0,0,0,0,,,\n5,5.00,5.12,5.04,5.02,5.07,0.12\n10,10,10,10,,,\n") == [True] * 3
    assert agreeing(heading + "0,0,0,0,,,\n5,5.00,5.12,5.04,5.05,5.05,0.10\n10,10,10,10,,,\n") == [False] * 3


def test_with_a_row_for_each_reading_a_mean_is_the_points_and_an_error_the_rows():
    heading = "series,reference pressure [bar],reading [bar],error [bar],mean [bar],hysteresis [bar]\n"
    rows = "M1,0,0,,,\nM1,5,5.02,0.02,{},0.06\nM1,10,10,,,\nM2,10,10,,,\nM2,5,5.08,0.08,,\nM2,0,0,,,\n"
    assert agreeing(heading + rows.format("5.05")) == [True] * 4
    assert agreeing(heading + rows.format("5.02")) == [True, False, True, True]


def test_a_cycles_own_figures():
    heading = "reference pressure [bar],M1 [bar],M2 [bar],M3 [bar],M4 [bar],hysteresis cycle 2 [bar],hysteresis [bar]\n"
    assert agreeing(heading + "0,0,0,0,0,,\n5,5.00,5.10,5.06,5.04,0.02,0.06\n10,10,10,10,10,,\n") == [True, True]
