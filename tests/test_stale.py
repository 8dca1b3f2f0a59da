"""While a standard's certificate is refused, the one before it stands in. That must not pass for right."""

import pytest

import crossfloat
from flows.certificate import issue
from schemas.errors import CrossfloatError
from tests.support import edited, template

FIRST = template("certificate-balance")
SECOND = edited(FIRST, date="2025-05-01", certificate_number="EX-2", effective_area="9.806 mm2")
RUN = template("manometer-loads")
DOUBTED = "select cast(run_date as varchar) from findings where code = 'certificate_refused' order by 1"


def with_runs(lab, *days):
    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
    lab.write("first.csv", FIRST)
    for day in days:
        lab.write(f"{day}.csv", edited(RUN, date=day))


def test_only_the_runs_that_it_could_apply_to_are_in_doubt(lab):
    with_runs(lab, "2025-04-30", "2025-05-01", "2025-08-01")
    lab.write("third.csv", edited(SECOND, date="2025-07-01", certificate_number="EX-3"))
    lab.write("other.csv", edited(SECOND, instrument="EX-OTHER", date="2025-02-01", effective_area="x"))
    for slip, doubted in (
        ({"effective_area": "9.8o6 mm2"}, ["2025-05-01"]),  # refused as it is read
        ({"effective_area_uncertainty": None}, ["2025-05-01"]),  # as it is evaluated
        ({"date": "in May"}, ["2025-04-30", "2025-05-01", "2025-08-01"]),
        ({}, []),
    ):
        lab.write("second.csv", edited(SECOND, **slip))
        lab.night()
        assert [day for (day,) in lab.rows(DOUBTED)] == doubted, slip
    lab.write("second.csv", "overwritten")
    lab.night()
    assert lab.rows(DOUBTED) == [("2025-05-01",)]


def test_the_bench_says_so_and_approval_waits(lab, tmp_path):
    with_runs(lab, "2025-06-10")
    run, second = lab.folder / "runs/2025-06-10.csv", lab.write("second.csv", edited(SECOND, range="1 to"))

    def at_the_bench():
        return crossfloat.evaluate(run, lab.folder)["findings"].filter(code="certificate_refused")["message"].to_list()

    (told,) = at_the_bench()
    lab.night()
    assert "runs/second.csv" in told and at_the_bench() == [told]
    with pytest.raises(CrossfloatError, match=r"cannot be approved.*runs/second\.csv"):
        issue(lab.folder, "runs/2025-06-10.csv", tmp_path, "1", "The approver", adopt=False)
    second.write_text(SECOND)
    assert at_the_bench() == []
    second.unlink()
    assert at_the_bench() == []
    lab.night()
    assert issue(lab.folder, "runs/2025-06-10.csv", tmp_path, "1", "The approver", adopt=False)
    lab.write("first.csv", "overwritten")
    assert "runs/first.csv" in at_the_bench()[0]
