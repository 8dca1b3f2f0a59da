"""What a change to a file or a setting means for the record."""

import hashlib
import shutil

import pytest

from crossfloat import CrossfloatError, __version__, evaluate
from schemas.fields import Terms
from tests.support import command, edited, example, withdraw
from transforms.manometer import procedures

GAUGE, LOADS, REFERENCE = map(example, ("cg17-1a-basic", "cross-float-loads", "reference-balance-certificate"))
REREAD = edited(GAUGE, ("49.934", "49.936"))
A0 = "select a0_m2 from cross_float_results"


def test_a_night_with_nothing_new_changes_nothing(lab):
    lab.add("cg17-1a-basic", "history", "cross-float-stated-pressures").write("bad.csv", edited(GAUGE, mode="sideways"))
    for name in ("~$book.xlsx", ".hidden.csv", "photo.jpg", "notes.txt", "drafts/a.csv"):
        lab.write(name, "not a run")
    lab.write("lab.toml", 'ignore = ["drafts/*"]')
    first = lab.night(reports=True)
    assert (first.new_files, first.other_files, first.refused_files, first.new_runs) == (4, 2, 1, 3)
    before, pages = lab.current(), {path: path.stat().st_mtime_ns for path in (lab.folder / "reports").rglob("*.*")}
    second = lab.night(reports=True)
    assert (second.new_files, second.unchanged_files, second.refused_files, second.new_runs, second.newly_refused) == (
        0,
        4,
        1,
        0,
        [],
    )
    assert lab.current() == before and pages == {path: path.stat().st_mtime_ns for path in pages}
    assert lab.rows("select status, new_runs from nights order by night_id") == [("finished", 3), ("finished", 0)]
    assert lab.rows("select calibrations from stability where quantity = 'effective area'") == [(6,)]

    lab.write("cg17-1a-basic.csv", REREAD)
    lab.night(reports=True)
    touched = {
        path.parent.name + "/" + path.name[:7]
        for path, time in pages.items()
        if not path.exists() or path.stat().st_mtime_ns != time
    }
    assert {name.split("/")[0] for name in touched} == {"reports", "runs", "instruments"}
    assert [name for name in touched if name.startswith("instruments")] == ["instruments/cg17-1a"] and sum(
        name.startswith("runs") for name in touched
    ) == 1


def test_moved_copied_resaved_and_vanished_files_are_one_run(lab):
    first = lab.write("a.csv", GAUGE)
    lab.night()
    first.unlink()
    lab.write("archive/b.csv", GAUGE)
    lab.write("c.tsv", GAUGE.replace(",", "\t").encode("utf-16"))
    assert lab.night().new_runs == 0
    assert lab.rows("select source_path, source_present from runs") == [("runs/archive/b.csv", True)]
    shutil.rmtree(lab.folder / "runs" / "archive")
    (lab.folder / "runs" / "c.tsv").unlink()
    lab.night()
    assert lab.rows("select source_present, evaluation_id from runs") == [(False, 1)]


@pytest.mark.parametrize(
    ("changed", "is_revision"),
    [
        (REREAD, True),
        (edited(GAUGE, instrument="OTHER", date="2022-09-02"), True),
        (edited(REREAD, date="2023-09-01"), False),
    ],
    ids=["same instrument and date", "same readings", "a reused name"],
)
def test_a_changed_file(lab, changed, is_revision):
    lab.write("bench.csv", GAUGE)
    lab.night()
    old = lab.value("select run_id from runs")
    lab.write("bench.csv", changed)
    lab.night()
    new = lab.value("select run_id from runs where source_present")
    assert lab.value("select count(*) from runs") == 2 - is_revision
    assert lab.value("select count(*) from attention where topic = 'check'") == ("OTHER" in changed)
    kept = lab.rows(
        "select superseded_reason, superseded_at is not null, "
        f"indication_pa from revisions.manometer_points where run_id = '{old}' and point = 2 and direction = 'up'"
    )
    assert kept == [(f"revised by run {new}" if is_revision else None, is_revision, pytest.approx(49.934e5))]


def test_a_refused_revision_leaves_the_earlier_result_until_it_is_mended(lab):
    lab.write("a.csv", GAUGE)
    lab.night()
    lab.write("a.csv", REREAD[:-12])
    assert lab.night().newly_refused == ["runs/a.csv"]
    assert lab.rows("select code from findings") == [("source_refused",)]
    lab.write("a.csv", GAUGE)
    assert lab.night().refused_files == 0
    assert (
        lab.rows("select count(*), count(superseded_at) from evaluations") == [(1, 0)]
        and lab.sql("from findings").is_empty()
    )


def test_runs_wait_for_their_certificate_and_follow_its_correction(lab):
    lab.add("cross-float-loads", "weight-set-certificate", "cg17-1a-basic")
    assert "no certificate of PB-REF" in lab.night().refusals[0]
    (lab.folder / "runs" / "cross-float-loads.csv").unlink()
    lab.write("ref.csv", REFERENCE)
    assert lab.night().new_runs == 2
    assert lab.value(A0) == pytest.approx(9.8043098e-6, rel=1e-8, abs=0)

    corrected = edited(REFERENCE, effective_area=f"{9.80512 * 1.0001} mm2")
    lab.write("ref.csv", corrected)
    summary = lab.night()
    assert (summary.new_runs, summary.reevaluated_runs, summary.retired_runs) == (1, 1, 1)
    assert lab.value(A0) == pytest.approx(9.8043098e-6 * 1.0001, rel=2e-8, abs=0)
    assert lab.value(
        "select superseded_reason from revisions.cross_float_results where superseded_at is not null"
    ).startswith("a certificate")
    assert lab.rows(
        """
        select decode(content), own.program_version, decode(lab_toml)
        from runs join evaluations as own using (evaluation_id) join settings using (settings_sha256)
        join run_references as used on used.run_id = runs.run_id and role = 'balance'
        join runs as certificate on certificate.run_id = used.certificate_run_id
        join source_files on source_files.source_sha256 = certificate.source_sha256
        """
    ) == [(corrected, __version__, "")]


def test_next_year_s_certificate_saved_over_this_year_s_is_a_new_run(lab):
    lab.write("ref.csv", edited(REFERENCE, adopted_from="a run since withdrawn"))
    lab.write("lab.toml", "[folders.bench2]\nfluid = 'oil'")
    assert "bench2" in lab.add("cross-float-loads", "weight-set-certificate").night().warnings[0]
    lab.write("ref.csv", edited(REFERENCE, date="2025-11-05", effective_area="9.80519 mm2"))
    assert lab.night().superseded == []
    assert lab.rows("select instrument from attention where reason like '%was adopted from%' order by 1") == [
        ("PB-50",),
        ("PB-REF",),
    ]


def test_a_change_of_settings_re_evaluates_what_it_affects(lab):
    lab.add("cg17-1a-basic", "msl-certificate").write("p.csv", edited(example("msl-example-6"), gravity=None))
    lab.write("lab.toml", "gravity = 9.8028")
    lab.night()
    lab.write("lab.toml", "gravity = 9.8028\nname = 'Renamed'")
    assert lab.night().superseded == []
    lab.write("lab.toml", "gravity = 9.8028\n[folders.'.']\ngravity = '9.81 m/s2'")
    lab.night()
    assert lab.value("select pressure_pa from pressure_points") == pytest.approx(50.0690e6 * 9.81 / 9.8028, rel=2e-6)
    lab.write("lab.toml", "")
    assert lab.night().superseded[-1][2].startswith("now refused: missing")
    assert lab.sql("from pressure_points").is_empty()


def test_an_alias_joins_two_histories(lab):
    lab.add("history").write("a.csv", edited(example("cross-float-stated-pressures"), instrument="Old 100"))
    lab.night()
    lab.write("instruments.csv", "instrument,aliases\nPB-100,old 100\n")
    lab.night()
    assert lab.rows("select instrument, calibrations from stability where quantity = 'effective area'") == [
        ("PB-100", 6)
    ]
    assert lab.rows("select instrument from instruments order by 1") == [("NMI-A",), ("PB-100",), ("WS-50",)]


def test_withdrawing_a_certificate_and_undoing_that(lab):
    lab.add("cross-float-loads", "weight-set-certificate", "reference-balance-certificate").night()
    before = lab.current()
    command("withdraw", lab.folder, "runs/reference-balance-certificate.csv", "--reason", "it's forged")
    lab.write("copy.csv", REFERENCE)
    assert lab.night().refused_files == 1 and lab.sql(A0).is_empty()
    run_id, reason = lab.rows("select run_id, superseded_reason from evaluations where instrument = 'PB-REF'")[0]
    assert reason == "withdrawn: it's forged"
    with pytest.raises(CrossfloatError, match="withdrawn already"):
        withdraw(lab.folder, run_id, "again")
    with pytest.raises(CrossfloatError, match="no certificate of PB-REF"):
        evaluate(lab.folder / "runs" / "cross-float-loads.csv", lab.folder)
    (lab.folder / "runs" / "copy.csv").unlink()
    command("withdraw", lab.folder, run_id[:8], "--reason", "it is not", "--undo")
    lab.night()
    assert lab.current() == before


def test_rebuild_needs_nothing_but_the_store(lab, tmp_path, monkeypatch):
    lab.add("cross-float-loads", "weight-set-certificate", "reference-balance-certificate").write("sub/a.csv", GAUGE)
    lab.write("lab.toml", "gravity_uncertainty = '3 ppm'\nname = 'A'")
    lab.night()
    lab.write("sub/a.csv", REREAD)
    lab.night()
    before, originals = (
        lab.current(),
        {path.relative_to(lab.folder): path.read_bytes() for path in lab.folder.rglob("*.csv")},
    )
    shutil.rmtree(lab.folder / "runs")
    (lab.folder / "lab.toml").unlink()
    (lab.folder / "warehouse.duckdb").unlink()
    assert "No result changed" in command("rebuild", lab.folder, "--export", tmp_path / "out", "--no-reports").stdout
    assert lab.current() == before
    assert {path: (tmp_path / "out" / path).read_bytes() for path in originals} == originals
    assert [path.read_text(encoding="utf-8") for path in (tmp_path / "out" / "earlier").rglob("*.csv")] == [GAUGE]

    basic = procedures._BUILT_IN["basic"]
    monkeypatch.setitem(procedures._BUILT_IN, "basic", basic._replace(floor=Terms(of_span=0.003)))
    assert (
        "runs/sub/a.csv (run " in (said := command("rebuild", lab.folder, "--no-reports").stdout)
        and "manometer_points" in said
    )


def test_the_bench_finds_certificates_that_were_archived_or_are_new(lab):
    lab.add("reference-balance-certificate").night()
    (lab.folder / "runs" / "reference-balance-certificate.csv").unlink()
    file = lab.add("weight-set-certificate").write("today.csv", LOADS)
    stored = {path: hashlib.sha256(path.read_bytes()).digest() for path in lab.folder.rglob("*") if path.is_file()}
    assert evaluate(file, lab.folder)["cross_float_results"]["a0_m2"][0] == pytest.approx(9.8043098e-6, rel=1e-8, abs=0)
    assert stored == {
        path: hashlib.sha256(path.read_bytes()).digest() for path in lab.folder.rglob("*") if path.is_file()
    }


def test_a_jump_in_a_short_history_needs_attention(lab):
    lab.write(
        "h.csv",
        "kind,history\nquantity,dividing ratio\ninstrument,X\n"
        "date,value,uncertainty\n2024-01-01,100,0.002\n2025-01-01,100.01,0.002\n",
    )
    lab.night()
    assert (
        lab.value("select reason from attention where topic = 'changed'")
        == "Since 2024-01-01, the dividing ratio has changed by +100 ppm (En 3.5)."
    )
