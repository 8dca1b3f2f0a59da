"""Which runs a move reaches. REF moved between the first days of 2024 and 2025."""

from pytest import approx

from tests.views.given import pick, rows_of, table


class Runs:
    def __init__(self):
        self.runs, self.uses, self.certificates, self.weights = [], [], [], []

    def add(self, name, instrument, day, *uses, kind="manometer"):
        """A use is a standard, or that with its role and the name of its certificate."""
        number = len(self.runs)
        self.runs.append(
            {"evaluation_id": number, "run_id": name, "instrument_key": instrument, "run_date": day, "kind": kind}
        )
        uses = [(use, "gauge", None) if isinstance(use, str) else use for use in uses]
        self.uses += table("reference_key, role, certificate_run_id", *uses, evaluation_id=number)
        return number

    def certificate(self, name, instrument, day, *uses, weights=(), **values):
        number = self.add(name, instrument, day, *uses, kind="certificate")
        parts = {"has_piston": "effective_area_m2" in values, "has_weights": bool(weights), "has_points": not values}
        self.certificates.append({"evaluation_id": number} | parts | values)
        self.weights += table("true_mass_kg, parts", *weights, evaluation_id=number)

    def routes(self, columns, trends=()):
        given = {
            "record.moves": [{"instrument_key": "REF", "from_date": "2024-01-01", "to_date": "2025-01-01"}],
            "record.counted_runs": self.runs,
            "record.run_references": self.uses,
            "record.certificates": self.certificates,
            "record.certificate_weights": self.weights,
            "record.trends": table("instrument_key, trend_date", *trends, quantity="deviation", value=0),
        }
        return pick(rows_of("record.routes", given), columns)


def test_a_run_counts_from_the_last_good_calibration_while_it_used_the_old_values():
    runs = Runs()
    runs.certificate("old", "REF", "2023-01-01")
    runs.certificate("new", "REF", "2025-01-01")
    for day in ("2023-12-31", "2024-01-01", "2025-01-01", "2025-01-02"):
        runs.add(day, "G", day, "REF")
    runs.add("late, on the old", "G", "2025-06-01", ("REF", "gauge", "old"))
    runs.add("on the new", "G", "2025-01-01", ("REF", "gauge", "new"))
    assert runs.routes("run_id, since_date") == [
        ("2024-01-01", "2024-01-01"),
        ("2025-01-01", "2024-01-01"),
        ("late, on the old", "2023-01-01"),
    ]


def test_the_chain_goes_on_until_the_next_calibration_and_not_through_a_comparison():
    runs = Runs()
    runs.add("transfer", "T", "2024-06-01", "REF")
    runs.add("compared", "C", "2024-06-01", "REF", kind="comparison")
    runs.add("on C", "G", "2024-07-01", "C")
    for day in ("2024-05-31", "2025-05-31", "2025-06-01"):
        runs.add(day, "G", day, "T")
    assert runs.routes("run_id, depth, via_key, used_on", trends=[("T", "2024-06-01"), ("T", "2025-06-01")]) == [
        ("2025-05-31", 2, "T", "2024-06-01"),
        ("compared", 1, "REF", "2024-06-01"),
        ("transfer", 1, "REF", "2024-06-01"),
    ]


def test_a_certificate_within_sixty_days_came_of_the_run():
    runs = Runs()
    runs.add("transfer", "T", "2024-06-01", "REF")
    for day in ("2024-05-31", "2024-07-31", "2024-08-01"):
        runs.certificate(day, "T", day)
        runs.add(f"on {day}", "G", "2024-12-01", ("T", "gauge", day))
    assert runs.routes("run_id") == ["on 2024-07-31", "transfer"]


def test_a_balance_s_weights_are_followed_apart_with_their_piston_s_area():
    runs = Runs()
    runs.certificate("c", "REF", "2024-01-01", effective_area_m2=9.80665e-6, weights=[(2, None), (3, None), (5, "a+b")])
    runs.add("run", "G", "2024-06-01", ("REF", "balance", "c"), ("REF", "weights", "c"))
    runs.add("tested", "B", "2024-06-01", ("REF", "test weights", "c"), kind="cross-float")
    assert runs.routes("run_id, of_weights, sign, area_m2, full_load_pa") == [
        ("run", False, 1, 9.80665e-6, approx(5e6)),
        ("run", True, 1, 9.80665e-6, approx(5e6)),
        ("tested", True, -1, None, None),
    ]


def test_of_two_balances_the_smaller_area_and_the_heavier_set_count():
    runs = Runs()
    runs.certificate("light", "REF", "2024-01-01", effective_area_m2=9.80665e-6, weights=[(2, None)])
    runs.certificate("heavy", "B", "2024-01-01", effective_area_m2=2e-5, weights=[(7, None)])
    uses = [("REF", "balance", "light"), ("B", "balance", "heavy")]
    runs.add("run", "B", "2024-06-01", *uses, kind="comparison")
    assert runs.routes("area_m2, full_load_pa") == [(9.80665e-6, approx(7e6))]


def test_a_divider_turns_the_sign_and_a_fit_is_noted():
    runs = Runs()
    runs.add("divider", "D", "2024-06-01", ("REF", "balance", None), kind="divider")
    runs.certificate("ratio", "D", "2024-06-01", dividing_ratio=100)
    runs.add("divided", "G", "2024-07-01", ("D", "divider", "ratio"))
    assert runs.routes("run_id, sign, ratio, through_a_fit") == [("divided", -1, 100, True), ("divider", 1, 1, False)]


def test_barometers_add_down_the_chain():
    runs = Runs()
    runs.add("first", "T", "2024-06-01", "REF")
    runs.add("second", "G", "2024-07-01", "T")
    runs.uses[0]["barometer_pa"], runs.uses[1]["barometer_pa"] = 1000, 30
    assert runs.routes("run_id, barometer_pa") == [("first", 1000), ("second", 1030)]


def test_a_weighing_passes_a_move_on_to_weights_alone():
    runs = Runs()
    runs.add("weighing", "B", "2024-06-01", ("REF", "weights", None), kind="weighing")
    runs.add("its weights", "G", "2024-07-01", ("B", "weights", None))
    runs.add("its piston", "G", "2024-07-01", ("B", "balance", None))
    assert runs.routes("run_id, of_weights") == [("its weights", True), ("weighing", True)]


def test_a_route_does_not_lead_through_the_moved_standard_again():
    runs = Runs()
    runs.add("there", "T", "2024-06-01", "REF")
    runs.add("back", "REF", "2025-01-01", "T")
    runs.add("later", "G", "2025-06-01", "REF")
    assert runs.routes("run_id, depth") == [("back", 2), ("there", 1)]


def test_behind_a_divider_the_load_is_that_of_the_balance_which_drives_it():
    runs = Runs()
    runs.certificate("ref", "REF", "2024-01-01", effective_area_m2=9.80665e-6, weights=[(2, None)])
    runs.add("cross-float", "B", "2024-06-01", ("REF", "balance", "ref"), kind="cross-float")
    runs.certificate("b", "B", "2024-06-01", effective_area_m2=9.80665e-6, weights=[(7, None)])
    runs.certificate("d", "D", "2024-01-01", dividing_ratio=100)
    runs.certificate("e", "E", "2024-01-01", dividing_ratio=10)
    runs.add("divided", "G", "2024-07-01", ("B", "balance", "b"), ("D", "divider", "d"), ("E", "divider", "e"))
    assert runs.routes("run_id, ratio, full_load_pa") == [
        ("cross-float", None, approx(2e6)),
        ("divided", 100, approx(7e6)),
    ]
