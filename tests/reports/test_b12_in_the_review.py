"""The review sets a standard's latest change beside the B12 that budgets took."""

import pytest

from reports.documents.review.next_change import NEXT_CHANGES, next_change_sentence
from reports.documents.review.standards import b12_sentence
from tests.views.given import pick, rows_of, table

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
def test_a_relative_b12_is_given_in_the_unit_of_the_chart(tracked):
    assert b12_sentence(tracked, TAKEN) == f"{COUNTS} At their highest pressures it was up to 4.0 ppm."


def test_a_gauge_s_b12_is_a_pressure():
    gauge = series("deviation", is_deviation=True, display_factor=100 / 1e6, display_unit="% FS")
    assert b12_sentence(gauge, TAKEN).endswith("it was up to 0.0050 % FS.")
    assert "its history shows no change" in b12_sentence(gauge, TAKEN | {"b12_pa": 0.0})


def test_a_quantity_that_is_no_share_of_the_pressure_has_no_size():
    assert b12_sentence(series("distortion coefficient"), TAKEN) == COUNTS


def next_change(changes, budgets, quantity):
    """The standard was calibrated on the first days of 2024 and 2025."""
    tracked = {"instrument": "S", "quantity": quantity, "unit": "1"}
    shown = {"last_value": 2.0, "display_factor": 5e5, "display_unit": "ppm"}
    given = {
        "instruments": [{"instrument": "S", "role": "standard", "quantity": quantity}],
        "stability": [tracked | shown | {"item": change.get("item")} for change in changes],
        "recalibration_drift": [
            tracked | {"from_date": "2024-01-01", "to_date": "2025-01-01"} | row for row in changes
        ],
        "b12_in_budgets": [{"standard": "S", "source": "history", "run_date": "2024-06-01"} | row for row in budgets],
    }
    return rows_of(f"({NEXT_CHANGES})", given)


@pytest.mark.parametrize(
    ("change", "judged"),
    [(21e-6, "+11 ppm in the effective area, stayed within"), (-23e-6, "−12 ppm in the effective area, went beyond")],
)
def test_a_b12_allows_twice_its_size_and_the_uncertainty_of_the_change(change, judged):
    """2 × 4 ppm + 3 ppm = 11 ppm, which is 22e-6 of a value of 2. Earlier and later budgets do not count."""
    budgets = table(
        "run_date, relative_b12",
        ("2023-12-31", 50e-6),
        ("2024-01-01", 4e-6),
        ("2024-06-01", 1e-6),
        ("2025-01-01", 50e-6),
    )
    (row,) = next_change([{"change": change, "change_uncertainty": 6e-6}], budgets, "effective area")
    assert next_change_sentence(row) == (
        "From 2024-01-01 to 2025-01-01, budgets took a B12 of up to 4.0 ppm. "
        f"With the change's own U, that allows for 11 ppm. Its latest change, {judged} it."
    )


def test_a_gauge_is_judged_by_its_largest_change_at_the_points_that_budgets_relied_on():
    changes = table("item, nominal_pressure_pa, change", ("a", 100, 1), ("b", 200, -9), ("c", 300, 5), ("d", 400, 30))
    for reached_pa, expected in ((101, ("a", True)), (150, ("b", False)), (301, ("b", False)), (350, ("d", False))):
        rows = next_change(changes, [{"b12_pa": 4, "pressure_pa": reached_pa}], "deviation")
        assert pick(rows, "item, is_within") == [expected]


def test_without_a_b12_in_a_budget_there_is_no_judgement():
    (row,) = next_change([{"change": 2e-6}], [{"source": "unknown"}], "effective area")
    assert row["is_within"] is None and "no budget took a B12" in next_change_sentence(row)
