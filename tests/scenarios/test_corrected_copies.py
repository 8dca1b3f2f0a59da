"""A corrected file counts, even if it has the id of the run that it corrects."""

import shutil

import pytest

from crossfloat import CrossfloatError, Summary, evaluate
from tests.support import Lab, certify, edited, rebuild, template, withdraw

# U is 0.03 bar or so. With an influence of 0.4 bar it exceeds the permissible error, so the guard band leaves nothing.
PASSING = edited(
    template("manometer-basic"), accuracy_class=None, permissible_error="0.3 bar", decision_rule="guard band"
)
FAILING = edited(PASSING, influence_uncertainty="0.4 bar")
VERDICT = "select conformity from manometer_results"
RIVALS = "select message from findings where code = 'rival_file'"


@pytest.fixture(scope="module")
def after_the_first_night(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("passing"))
    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
    lab.write("first.csv", PASSING)
    lab.night()
    assert lab.value(VERDICT) == "pass"
    return lab


@pytest.fixture
def lab(after_the_first_night, tmp_path):
    return Lab(shutil.copytree(after_the_first_night.folder, tmp_path / "lab"))


def remove(lab, name):
    (lab.folder / "runs" / name).unlink()


def test_a_correction_under_a_new_name_takes_over_and_puts_the_certificate_in_doubt(lab):
    run_id = lab.value("select run_id from runs")
    certify(lab, run_id)
    lab.write("second.csv", FAILING)
    remove(lab, "first.csv")
    with pytest.raises(CrossfloatError, match="not as the last night found it"):
        certify(lab, run_id, number="2")
    ((_, _, why),) = lab.night().superseded
    assert why.startswith("a corrected file has taken over")
    assert lab.rows("select run_id, source_path from runs") == [(run_id, "runs/second.csv")]
    assert (lab.value(VERDICT), lab.value("select status from issued_certificates")) == ("fail", "in doubt")
    remove(lab, "second.csv")
    lab.night()
    assert rebuild(lab.folder).superseded == [] and lab.value(VERDICT) == "fail" and lab.rows(RIVALS) == []


@pytest.mark.parametrize(
    ("cure", "verdict"),
    [
        (lambda lab: remove(lab, "first.csv"), "fail"),
        (lambda lab: remove(lab, "second.csv"), "pass"),
        (lambda lab: withdraw(lab.folder, "runs/first.csv", "it lacks an influence"), "fail"),
        (lambda lab: withdraw(lab.folder, "runs/second.csv", "a trial"), "pass"),
        (lambda lab: lab.write("first.csv", FAILING), "fail"),
    ],
    ids=["first removed", "second removed", "first withdrawn", "second withdrawn", "first mended"],
)
def test_two_files_with_one_id_are_rivals_until_one_gives_way(lab, cure, verdict):
    lab.write("second.csv", FAILING)
    told = [item.reason for item in lab.night().attention if item.topic == "check"]
    assert "runs/first.csv and runs/second.csv" in told[0]
    with pytest.raises(CrossfloatError, match=r"cannot be approved.*differ in what they state"):
        certify(lab, "runs/second.csv")
    if not isinstance(cure(lab), Summary):  # a withdrawal is a night of its own
        lab.night()
    assert lab.value(VERDICT) == verdict
    assert certify(lab, lab.value("select run_id from runs"))


def test_rivals_that_are_archived_together_stay_rivals_and_a_withdrawal_can_be_undone(lab):
    lab.write("second.csv", FAILING)
    lab.night()
    remove(lab, "first.csv")
    remove(lab, "second.csv")
    lab.night()
    assert len(lab.rows(RIVALS)) == 1
    withdraw(lab.folder, "runs/first.csv", "it lacks an influence")
    assert (lab.value(VERDICT), lab.rows(RIVALS)) == ("fail", [])
    assert lab.value("select source_path from withdrawals") == "runs/first.csv"
    withdraw(lab.folder, "runs/first.csv", "or does it", undo=True)
    assert len(lab.rows(RIVALS)) == 1


def test_a_correction_that_is_refused_is_no_copy(lab):
    lab.write("second.csv", edited(PASSING, upper_range_limit="-500 bar"))
    remove(lab, "first.csv")
    assert lab.night().newly_refused == ["runs/second.csv"] and len(lab.rows(RIVALS)) == 1


def test_prose_makes_no_rival_but_its_correction_counts(lab):
    lab.write("second.csv", edited(PASSING, customer_address="New Street 1"))
    address = "select value from run_keys where key = 'customer address'"
    lab.night()
    assert lab.rows(RIVALS) == lab.rows(address) == []
    assert lab.value("select message from findings where code = 'prose_differs'").startswith("runs/second.csv holds")
    with pytest.raises(CrossfloatError, match=r"Those of runs/first\.csv would be printed"):
        certify(lab, "runs/second.csv")
    remove(lab, "first.csv")
    lab.night()
    assert lab.rows(address) == [("New Street 1",)]


def test_a_tester_that_gains_a_permissible_error_is_judged_at_the_bench_and_at_night(lab):
    tester, verdicts = template("cross-float-method-a"), "select min(conformity) from generated_pressure_points"
    lab.write("tester.csv", tester)
    lab.night()
    assert lab.value(verdicts) is None
    corrected = lab.write("tester-judged.csv", edited(tester, permissible_error="1 Pa"))
    assert evaluate(corrected, lab.folder)["generated_pressure_points"]["conformity"].min() == "fail"
    remove(lab, "tester.csv")
    lab.night()
    assert lab.value(verdicts) == "fail"
