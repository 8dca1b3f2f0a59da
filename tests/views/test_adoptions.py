"""Whether an adopted certificate still says what its run says."""

import pytest

from tests.views.given import pick, rows_of, table

ADOPTED = {
    "record.depends_on": [{"run_id": "certificate", "on_run_id": "source", "link": "adoption"}],
    "record.current_runs": table("evaluation_id, run_id", (1, "certificate"), (2, "source")),
}


def areas(*rows):
    return {"record.history": table("evaluation_id, value, uncertainty", *rows, quantity="effective area")}


def outrun(given):
    (row,) = rows_of("record.adoptions", ADOPTED | given)
    return row["outrun"]


@pytest.mark.parametrize(
    ("value", "uncertainty", "differs"),
    [(100.9, 10, False), (101.1, 10, True), (98.9, 10, True), (100, 10.9, False), (100, 11.1, True), (100, 5, False)],
)
def test_a_tenth_of_u_is_room_for_rounding(value, uncertainty, differs):
    assert outrun(areas((1, 100, 10), (2, value, uncertainty))) == differs


@pytest.mark.parametrize(("deviation_pa", "differs"), [(20.5, False), (22, True)])
def test_a_gauge_s_point_is_compared_with_the_nearest_mean(deviation_pa, differs):
    columns = "reference_pressure_pa, deviation_pa, direction"
    measured = [(0, 0, "mean"), (1001, deviation_pa, "mean"), (1000, 99, "up"), (2000, 99, "mean")]
    given = {
        "record.certificate_points": [{"evaluation_id": 1, "reference_pressure_pa": 1000, "deviation_pa": 20}],
        "record.manometer_points": table(columns, *measured, evaluation_id=2, uncertainty_pa=10),
    }
    assert outrun(given) == differs


@pytest.mark.parametrize(
    ("tare_pa", "expansion", "differs"), [(104, 9.05e-6, False), (106, 9e-6, True), (100, 9.2e-6, True)]
)
def test_the_tare_and_the_thermal_expansion_count_too(tare_pa, expansion, differs):
    measured = {"tare_pa": tare_pa, "tare_uncertainty_pa": 50, "thermal_expansion_per_k": expansion}
    given = {
        "record.certificates": [{"evaluation_id": 1, "tare_pressure_pa": 100, "thermal_expansion_per_k": 9e-6}],
        "record.cross_float_results": [{"evaluation_id": 2} | measured],
    }
    assert outrun(given) == differs


def test_a_rival_of_the_source_with_other_results_is_named():
    given = areas((1, 100, 10), (2, 100, 10), (3, 100, 10), (4, 105, 10)) | {
        "record.sheets": table("sheet_id, evaluation_id, run_id", (2, 2, "source"), (3, 3, "alike"), (4, 4, "other")),
        "record.contested": table("by_sheet_id", 3, 4, sheet_id=2, rule="saved elsewhere"),
    }
    assert pick(rows_of("record.adoptions", ADOPTED | given), "outrun, rival_run_id") == [(False, "other")]
    given |= areas((1, 100, 10), (2, 103, 10), (4, 105, 10))
    assert pick(rows_of("record.adoptions", ADOPTED | given), "outrun, rival_run_id") == [(True, "other")]


def test_a_revised_source_names_its_successor():
    given = {
        "record.current_runs": table("evaluation_id, run_id", (1, "certificate")),
        "record.evaluations": table(
            "superseded_night_id, superseded_by_run_id", (2, "source"), (3, "successor"), run_id="source"
        ),
    }
    assert pick(rows_of("record.adoptions", ADOPTED | given), "source_id, revised_by") == [(None, "successor")]


def test_two_certificates_whose_runs_used_each_other_are_mutual():
    adoptions = table("run_id, on_run_id", ("A", "a"), ("B", "b"), ("C", "c"), link="adoption")
    uses = table("run_id, on_run_id", ("a", "B"), ("b", "A"), ("c", "A"), ("c", "C"), link="certificate")
    given = {"record.depends_on": adoptions + uses, "record.current_runs": table("run_id", *"ABCabc")}
    assert pick(rows_of("record.adoptions", given), "run_id, mutual") == [("A", True), ("B", True), ("C", False)]


def test_a_run_rests_on_itself_and_on_all_that_is_behind_it():
    given = {
        "record.evaluations": table(
            "evaluation_id, run_id, superseded_night_id",
            (1, "gauge", None),
            (2, "certificate", None),
            (3, "source", None),
            (4, "gauge", 1),
        ),
        "record.run_references": table("evaluation_id, certificate_run_id", (1, "certificate"), (3, None), (4, "old")),
        "record.run_keys": table("key, value", ("adopted from", "source"), ("remark", "other"), evaluation_id=2),
    }
    assert pick(rows_of("record.rests_on", given), "run_id, on_run_id") == [
        ("certificate", "certificate"),
        ("certificate", "source"),
        ("gauge", "certificate"),
        ("gauge", "gauge"),
        ("gauge", "source"),
        ("source", "source"),
    ]
