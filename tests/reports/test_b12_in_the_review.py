"""The review sets a standard's latest change beside the B12 that the year's budgets took."""

import pytest

from reports.documents.review.standards import b12_sentence

TAKEN = {"budgets": 6, "with_b12": 3, "within_stated": 2, "unknown": 1, "relative_b12": 4e-6, "b12_pa": 50.0}
COUNTS = (
    "Budgets of the year that rely on it: 6; with its B12: 3; with a stated uncertainty, which must cover it: 2; "
    "with its B12 unknown: 1."
)


def series(quantity, **columns):
    usual = {"is_mass": False, "is_deviation": False, "last_value": 2.0, "display_factor": 5e5, "display_unit": "ppm"}
    return usual | {"quantity": quantity} | columns


@pytest.mark.parametrize(
    "tracked", [series("effective area"), series("dividing ratio"), series("true mass", is_mass=True)]
)
def test_a_relative_b12_allows_twice_its_size_and_the_uncertainty_of_the_change(tracked):
    """2 × 4 ppm + 3 ppm = 11 ppm, which is 22e-6 of a value of 2."""
    within = b12_sentence(tracked, {"change": 20e-6, "change_uncertainty": 6e-6}, TAKEN)
    beyond = b12_sentence(tracked, {"change": -24e-6, "change_uncertainty": 6e-6}, TAKEN)
    largest = f"{COUNTS} At their highest pressures it was up to 4.0 ppm."
    assert within == f"{largest} Its latest change, +10 ppm, is consistent with that."
    assert beyond == f"{largest} Its latest change, −12 ppm, is more than that allows for."


def test_a_gauge_is_compared_in_pressure():
    gauge = series("deviation", is_deviation=True, display_factor=100 / 1e6, display_unit="% FS")
    assert b12_sentence(gauge, {"change": 110.0, "change_uncertainty": None}, TAKEN).endswith(
        "it was up to 0.0050 % FS. Its latest change, +0.011 % FS, is more than that allows for."
    )


def test_a_quantity_that_is_no_share_of_the_pressure_is_not_compared():
    assert b12_sentence(series("distortion coefficient"), {"change": 1.0, "change_uncertainty": 0}, TAKEN) == COUNTS
