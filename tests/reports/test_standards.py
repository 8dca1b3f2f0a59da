"""Which standard is nearest its limit, the chain of calibrations, and what is said of checks and steps."""

from datetime import date

import pytest

from reports.checks import checks_sentence
from reports.site.chain import Node, tree
from reports.trend import trend_sentence
from tests.views.given import pick, rows_of, table


def shares(*series):
    """From 2020 to 2024 are four years of 365.25 days, and to 2028 eight."""
    dates = {"instrument_key": "a", "last_date": "2020-01-01", "next_due_date": "2028-01-01"}
    given = {
        "record.stability": [dates | row for row in series],
        "record.names": table("instrument_key, instrument", ("a", "A")),
        "record.today": table("today", "2024-01-01"),
    }
    return pick(
        rows_of("record.limit_shares", given), "item, measured_share, share_today, share_when_due, band_when_due"
    )


def series(quantity, item, last_value, limited_value, rate, band, limit=100):
    columns = "quantity, item, last_value, limited_value, rate, prediction_uncertainty, permissible_error"
    return table(columns, (quantity, item, last_value, limited_value, rate, band, limit))[0]


def test_a_deviation_takes_its_share_of_the_limit_on_either_side():
    (row,) = shares(series("deviation", "1 bar", -30, -20, -5, 10, limit=200))
    assert row == ("1 bar", pytest.approx(0.15), pytest.approx(0.2), pytest.approx(0.3), pytest.approx(0.05))


def test_the_limit_of_a_mass_is_on_its_change_and_the_band_decides_which_weight_is_shown():
    (row,) = shares(series("true mass", "1", 5000, 0, 5, 10), series("true mass", "2", 5000, 2, 1, 50))
    assert row == ("2", None, pytest.approx(0.06), pytest.approx(0.1), pytest.approx(0.5))


def test_what_was_measured_beyond_its_limit_is_shown_even_without_a_forecast():
    rows = shares(series("deviation", "1 bar", 10, 10, 0, 900), series("deviation", "2 bar", 500, None, None, None))
    assert rows == [("2 bar", 5, None, None, None)]


def test_a_pressure_that_the_latest_calibration_left_out_is_not_shown():
    earlier = series("deviation", "1 bar", 90, 90, 0, 5) | {"last_date": "2019-01-01", "next_due_date": "2020-01-01"}
    assert [row[0] for row in shares(earlier, series("deviation", "2 bar", 10, 10, 0, 5))] == ["2 bar"]


def test_the_chain_starts_at_the_laboratories_and_has_every_standard_even_in_a_circle():
    links = table(
        "laboratory, reference, instrument",
        *[("NMI", None, "Top"), (None, "Top", "Working"), (None, "Top", "Gauge 1"), (None, "Working", "Gauge 2")],
        *[(None, "X", "Y"), (None, "Y", "X")],
    )
    assert tree(links, standards=["Top", "Working", "Alone", "X", "Y"]) == [
        Node("NMI", [Node("Top", [Node("Working", [], calibrated=1)], calibrated=2)]),
        Node("Source not on record", [Node("Alone", []), Node("X", [Node("Y", [Node("X", [])])])]),
    ]


def test_one_check_is_not_worded_as_several():
    check = {"run_date": "2025-03-01", "trending": False}
    assert checks_sentence([check | {"passed": True}]) == "Its one check passed."
    assert checks_sentence([check | {"passed": False}]) == "Its one check failed, on 2025-03-01."


@pytest.mark.parametrize(("condition", "is_repeated"), [("as left", False), (None, True)])
def test_a_step_is_to_be_repeated_only_if_it_was_not_adjusted(condition, is_repeated):
    day = date(2025, 3, 1)
    stepped = dict.fromkeys(["wrong_value_date", "fleet_size", "b12_standard_uncertainty", "permissible_error"])
    stepped |= {"quantity": "deviation", "pattern": "step", "behaviour": "a step or a wrong value", "calibrations": 5}
    stepped |= {"step_date": day, "step_size": 3.0, "display_factor": 1, "display_unit": "Pa"}
    sentence = trend_sentence(stepped, [{"trend_date": day, "condition": condition}])
    assert ("Repeat" in sentence, "adjusted" in sentence) == (is_repeated, not is_repeated)
