"""Which U is marked as a floor, in a result that was stored before its source was."""

import pytest

from reports.results.marks import letters


@pytest.mark.parametrize(
    ("reported", "cmc", "shift", "letter"),
    [(10, None, 0, ""), (20, None, 0, "b"), (20, 15, 0, "b"), (20, 20, 0, "c"), (15, None, 5, ""), (25, 20, 5, "c")],
)
def test_an_earlier_result_is_marked_by_its_figures(reported, cmc, shift, letter):
    """The calculated U is 10 Pa. An amendment has added `shift` to the reported one."""
    row = {"uncertainty_pa": reported, "calculated_uncertainty_pa": 10, "cmc_pa": cmc, "possible_shift": shift}
    assert letters(row) == letter
