"""Results that rest on something which the lab has replaced since. They must not pass for right."""

import errno
import os

import pytest

import crossfloat
from runfiles.formats.grid import MAX_FILE_BYTES
from schemas.errors import CrossfloatError
from tests.support import certify, edited, template
from tests.workbooks import grid, xlsx
from warehouse.database import Database

FIRST = template("certificate-balance")
SECOND = edited(FIRST, date="2025-05-01", certificate_number="EX-2", effective_area="9.806 mm2")
RUN = template("manometer-loads")
DOUBTED = "select cast(run_date as varchar) from findings where code = 'certificate_refused' order by 1"


def approve(lab, file, adopt=False):
    return certify(lab, f"runs/{file}", adopt=adopt)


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


def test_the_bench_says_so_and_approval_waits(lab):
    with_runs(lab, "2025-06-10")
    run, second = lab.folder / "runs/2025-06-10.csv", lab.write("second.csv", edited(SECOND, range="1 to"))

    def at_the_bench():
        return crossfloat.evaluate(run, lab.folder)["findings"].filter(code="certificate_refused")["message"].to_list()

    (told,) = at_the_bench()
    lab.night()
    assert "runs/second.csv" in told and at_the_bench() == [told]
    with pytest.raises(CrossfloatError, match=r"cannot be approved.*runs/second\.csv"):
        approve(lab, "2025-06-10.csv")
    second.write_text(SECOND, encoding="utf-8")
    assert at_the_bench() == []
    second.unlink()
    assert at_the_bench() == []
    lab.night()
    assert approve(lab, "2025-06-10.csv")
    lab.write("first.csv", "overwritten")
    assert "runs/first.csv" in at_the_bench()[0]


def test_approval_waits_for_a_night_after_a_change_that_matters(lab):
    with_runs(lab, "2025-06-10")
    history = "kind,history\ninstrument,date,quantity,value,unit\nEX-OIL,2020-01-15,effective area,9.805,mm2"
    lab.write("earlier.csv", history)
    lab.night()
    for name, content in (
        ("2025-06-10.csv", edited(RUN, height_above_reference="15 mm")),
        ("first.csv", edited(FIRST, instrument="EX-OTHER")),
        ("second.csv", SECOND),
        ("moved.csv", edited(RUN, height_above_reference="15 mm")),
        ("history.csv", history.replace("2020", "2021")),
        ("earlier.csv", history.replace("EX-OIL", "EX-OTHER")),
        ("instruments.csv", "instrument,stability\nEX-OIL,1e-4 * p"),
    ):
        path = lab.write(name, content)
        with pytest.raises(CrossfloatError, match=f"{name} is not as the last night found it"):
            approve(lab, "2025-06-10.csv")
        path.unlink()  # as if archived
    lab.write("unrelated.csv", edited(SECOND, instrument="EX-OTHER"))
    lab.write("later.csv", edited(SECOND, date="2025-06-11"))
    lab.write("next.csv", edited(RUN, date="2025-06-11"))
    assert approve(lab, "2025-06-10.csv")
    (lab.folder / "runs").rename(lab.folder / "unmounted")
    lab.write("lab.toml", "gravity = 9.81")
    with pytest.raises(CrossfloatError, match=r"lab\.toml is not as"):
        approve(lab, "2025-06-10.csv")


def test_an_adopted_certificate_is_in_doubt_once_its_run_has_other_results(lab):
    with_runs(lab, "2025-06-10")
    lab.write("set.csv", template("certificate-weight-set"))
    lab.write("float.csv", template("cross-float-loads"))
    lab.write("user.csv", edited(template("manometer-basic"), reference="EX-PB-50", date="2025-12-01"))
    lab.night()
    for file in ("float.csv", "2025-06-10.csv"):
        lab.write(f"adopted-{file}", approve(lab, file, adopt=True)[-1].read_text(encoding="utf-8"))
    doubted = "select distinct instrument from findings where code = 'adopted_run_retired' order by 1"
    # Changes of 1, 20 and 1000 ppm. A tenth of U is about 4 ppm for the area, and 200 ppm of the gauge's span.
    for area, names in (
        ("9.805130 mm2", []),
        ("9.805320 mm2", ["EX-DG-60", "EX-PB-50"]),
        ("9.815120 mm2", ["EX-DG-500", "EX-DG-60", "EX-PB-50"]),
    ):
        lab.write("first.csv", edited(FIRST, effective_area=area))
        assert not lab.night().refusals
        assert [name for (name,) in lab.rows(doubted)] == names
    with pytest.raises(CrossfloatError, match=r"cannot be approved.*adopt it again"):
        approve(lab, "user.csv")
    lab.write("adopted-float.csv", certify(lab, "runs/float.csv", None, adopt=True)[-1].read_text(encoding="utf-8"))
    lab.night()
    assert lab.rows(doubted) == [("EX-DG-500",)]


def test_doubt_is_handed_down_a_chain_of_adopted_certificates(lab):
    with_runs(lab, "2025-06-10")
    for name, reference, day in (("SECOND", "EX-DG-500", "2025-07-01"), ("THIRD", "SECOND", "2025-08-01")):
        lab.write(f"{name}.csv", edited(template("manometer-basic"), instrument=name, reference=reference, date=day))
    for file in ("2025-06-10.csv", "SECOND.csv"):
        lab.night()
        lab.write(f"adopted-{file}", approve(lab, file, adopt=True)[-1].read_text(encoding="utf-8"))
    lab.night()
    assert lab.rows("from findings where code = 'adopted_run_retired'") == []
    lab.write("first.csv", edited(FIRST, effective_area="x"))
    with pytest.raises(CrossfloatError, match=r"first\.csv is not as the last night"):
        approve(lab, "THIRD.csv")
    lab.night()
    with pytest.raises(CrossfloatError, match=r"EX-DG-500 was adopted from run \w+, which is in doubt"):
        approve(lab, "THIRD.csv")


def test_approval_goes_by_this_version_s_views(lab):
    with_runs(lab, "2099-01-01")
    lab.night()
    (published := lab.folder / "warehouse.duckdb").chmod(0o644)
    with Database(published) as database:  # as if an earlier version had not known of the finding
        database.execute("create table seen as from findings where code <> 'future_date'")
        database.execute("create or replace view findings as from seen; update record.meta set views_digest = 'old'")
    with pytest.raises(CrossfloatError, match="dated in the future"):
        approve(lab, "2099-01-01.csv")


def test_further_readings_put_what_was_adopted_from_the_run_in_doubt(lab):
    with_runs(lab)
    rows = grid(template("manometer-basic"))
    lab.write("book.xlsx", xlsx({"Run": rows}))
    lab.night()
    lab.write("adopted.csv", approve(lab, "book.xlsx", adopt=True)[-1].read_text(encoding="utf-8"))
    further = lab.write("v2.xlsx", xlsx({"Run": rows, "More": [rows[-7], [54, 54.5, 54.5]]}))
    lab.night()
    assert lab.rows("select kind from findings join runs using (run_id) where code = 'adopted_run_retired'") == [
        ("certificate",)
    ]
    with pytest.raises(CrossfloatError, match=r'cannot be approved.*"More" of runs/v2\.xlsx has values'):
        approve(lab, "book.xlsx")
    further.write_bytes(further.read_bytes()[:500])
    lab.night()
    assert lab.value("select count(*) from findings where code = 'continued_elsewhere'") == 1
    further.unlink()
    lab.night()
    assert approve(lab, "book.xlsx")
    (lab.folder / "runs" / "book.xlsx").rename(lab.folder / "runs" / "later.xlsx")
    lab.night()
    (lab.folder / "runs" / "later.xlsx").unlink()
    lab.night()
    assert lab.value("select count(*) from findings where code = 'continued_elsewhere'") == 1


def test_a_certificate_that_goes_on_in_another_sheet_puts_its_runs_in_doubt_even_once_archived(lab):
    rows = grid(template("certificate-gauge"))
    book = lab.write("book.xlsx", xlsx({"First": rows[:-3], "Second": [rows[-12], *rows[-3:]]}))
    lab.write("user.csv", template("manometer-reference-gauge"))
    for _ in range(2):
        lab.night()
        assert len(lab.rows(DOUBTED)) == 1
        book.unlink(missing_ok=True)


def test_a_correction_is_followed_through_moves_and_copies(lab):
    def told():
        lab.night()
        return " ".join(
            lab.sql("select message from findings where code = 'adopted_run_retired' and instrument = 'EX-DG-60'")[:, 0]
        )

    first, runs = template("cross-float-stated-pressures"), lab.folder / "runs"
    with_runs(lab)
    lab.write("a.csv", first)
    lab.night()
    name, old = lab.rows("select instrument, run_id from runs where kind = 'cross-float'")[0]
    lab.write("adopted.csv", approve(lab, "a.csv", adopt=True)[-1].read_text(encoding="utf-8"))
    lab.write("user.csv", edited(template("manometer-basic"), reference=name, date="2025-12-01"))
    (runs / "a.csv").rename(runs / "b.csv")
    assert told() == ""
    lab.write("b.csv", edited(first, height_above_reference="150 mmm"))
    assert "is in doubt" in told()
    (runs / "b.csv").rename(runs / "c.csv")
    assert "is in doubt" in told()
    lab.write("c.csv", edited(first, height_above_reference="150 mm"))
    assert f"from run {old}, which run" in told()


def test_a_refused_run_that_took_over_a_bench_s_file_name_frees_the_last_one_once_filed(lab):
    runs, gauge = lab.folder / "runs", template("manometer-basic")
    lab.write("bench.csv", gauge)
    lab.night()
    lab.write("first.csv", gauge)
    lab.write("bench.csv", edited(gauge, instrument="NEXT", resolution="x"))
    lab.night()
    (runs / "bench.csv").rename(runs / "second.csv")
    assert lab.night().refused_files == 1 and lab.rows("from findings where code = 'source_refused'") == []


def test_two_balances_that_rest_on_each_other_are_told_the_way_out(lab):
    there = template("cross-float-loads")
    own, of_reference = "load,piston temperature [degC]", "reference load,reference piston temperature [degC]"
    headings = "reference load,reference trim [mg],reference piston temperature [degC]," + own
    keys = {"instrument": "EX-OIL", "reference": "EX-PB-50", "weights": None, "reference_weights": "EX-WEIGHTS"}
    with_runs(lab)
    lab.write("set.csv", template("certificate-weight-set"))
    lab.write("there.csv", there)
    lab.write("back.csv", edited(there, (headings, own.replace(",", ",trim [mg],") + f",{of_reference}"), **keys))
    for name in ("there.csv", "back.csv"):
        lab.night()
        lab.write(f"adopted-{name}", approve(lab, name, adopt=True)[-1].read_text(encoding="utf-8"))
    lab.night()
    with pytest.raises(CrossfloatError, match="withdraw one of the two"):
        approve(lab, "there.csv")


def test_a_refused_correction_may_have_another_date_or_sheet_name_and_the_run_a_copy(lab):
    runs, gauge = lab.folder / "runs", template("manometer-basic")
    dated, copied, renamed = (edited(gauge, instrument=name) for name in ("DATED", "COPIED", "RENAMED"))
    for name, content in (("a.csv", dated), ("b.csv", copied), ("copy.csv", copied)):
        lab.write(name, content)
    lab.write("c.xlsx", xlsx({"Sheet1": grid(renamed)}))
    lab.night()
    lab.write("a.csv", edited(dated, instrument="OTHER", date="2024-06-10", resolution="x"))
    lab.write("b.csv", edited(copied, date="2024-06-10", resolution="x"))
    lab.write("c.xlsx", xlsx({"Run": grid(edited(renamed, resolution="x"))}))
    lab.night()
    for name in ("a.csv", "b.csv"):
        (runs / name).rename(runs / f"moved-{name}")
    lab.night()
    doubted = lab.rows("select instrument from findings where code = 'source_refused' order by 1")
    assert doubted == [("COPIED",), ("DATED",), ("RENAMED",)]


def test_a_path_s_other_runs_neither_cast_doubt_nor_lift_it(lab):
    runs, gauge = lab.folder / "runs", template("manometer-basic")
    rows = grid(partial := edited(gauge, instrument="PARTIAL"))
    lab.write("first.csv", FIRST)
    lab.write("a.csv", RUN)
    lab.write("b.csv", partial)
    lab.write("book.xlsx", xlsx({"Run": rows, "More": [rows[-7], [54, 54.5, 54.5]]}))
    lab.night()
    lab.write("a.csv", gauge)
    lab.write("b.csv", edited(template("manometer-standard"), instrument="NEXT"))
    lab.night()
    (runs / "a.csv").rename(runs / "filed.csv")
    (runs / "book.xlsx").unlink()
    lab.write("first.csv", edited(FIRST, date="2025-12-01"))  # too late for what a.csv held at first
    lab.write("b.csv", "overwritten")
    assert lab.night().refused_files == 2
    doubts = "select instrument, code from findings where code in ('source_refused', 'continued_elsewhere') order by 1"
    assert lab.rows(doubts) == [("NEXT", "source_refused"), ("PARTIAL", "continued_elsewhere")]


def test_what_cannot_be_read_may_have_changed(lab, monkeypatch):
    with_runs(lab)
    run, real = lab.write("share/run.csv", RUN), os.scandir
    lab.night()

    def closed(folder):
        if str(folder).endswith("share"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(folder)

    with monkeypatch.context() as patch:  # permissions do not bind root
        patch.setattr(os, "scandir", closed)
        assert lab.night().refused_files == 1
        with pytest.raises(CrossfloatError, match=r"runs/share/run\.csv is in a folder that cannot be read"):
            approve(lab, "share/run.csv")
    run.write_text(RUN + " " * MAX_FILE_BYTES, encoding="utf-8")
    with pytest.raises(CrossfloatError, match=r"run\.csv may change this run's results, but the file is larger"):
        approve(lab, "share/run.csv")
