"""Changes of files that could lose a run, count one twice, or hit the wrong one."""

from datetime import date

import pytest

from flows.export import export_files
from reports.section import instrument_page
from schemas.errors import CrossfloatError
from schemas.text import run_file
from tests.support import edited, example, template, withdraw, write_review
from tests.workbooks import grid, xlsx

GAUGE = example("cg17-1a-basic")
CHECKS = "select instrument, reason from attention where topic = 'check' order by 1"


def gauge(reading, **keys):
    return edited(GAUGE, ("49.934", str(reading)), **keys)


def history(*rows):
    keys = {"kind": "history", "quantity": "effective area", "unit": "mm2", "date": "2020-01-01"}
    return run_file(keys, ("instrument", "value"), rows)


def test_what_only_the_lab_can_tell(lab):
    lab.write("twice.csv", history(("TWICE", 9.8), ("AGREED", 4.9), ("AGREED", 4.8)))
    lab.write("reused.csv", history(("LOST", 9.8), ("KEPT", 4.9)))
    lab.write("weighing.csv", template("weighing"))
    removed = lab.write("removed.csv", template("manometer-reference-gauge"))
    lab.night()
    assert lab.rows(CHECKS) == []
    lab.write("copy.csv", history(("TWICE", 9.9), ("AGREED", 4.9), ("AGREED", 4.8)))
    lab.write("reused.csv", history(("KEPT", 4.9)))
    lab.write("again.csv", edited(template("weighing"), ("1,1000,1.6", "1,1000.01,1.6")))
    removed.unlink()
    lab.write("certificate.csv", template("certificate-gauge"))
    lab.night(reports=True)
    (_, removed), (lost, _), (twice, _) = lab.rows(CHECKS)
    assert "runs/removed.csv no longer holds it" in removed and (lost, twice) == ("LOST", "TWICE")
    assert lab.value("select count(*) from findings where code = 'same_day_run'") == 4
    first_page = (lab.folder / "reports" / "index.html").read_text()
    assert instrument_page("TWICE") in first_page and instrument_page("LOST") not in first_page
    assert "LOST" in write_review(lab.folder, date.today().year)[0].read_text()


def test_half_edited_files_are_told_of(lab):
    today = str(date.today())
    for name in ("reused", "copied", "withdrawn", "old", "back"):
        lab.write(f"{name}.csv", gauge(49.9, instrument=name, date="2024-01-05"))
    lab.write("wrong.csv", GAUGE)
    lab.write("mended.csv", edited(GAUGE, operator="B"))
    lab.night()
    withdraw(lab.folder, "runs/wrong.csv", "see mended.csv")
    withdraw(lab.folder, "runs/withdrawn.csv", "a leak")
    lab.write("withdrawn.csv", gauge(49.9, instrument="withdrawn", date="2024-01-05", operator="B"))
    lab.write("new/copied.csv", gauge(49.9, instrument="copied", date=today))
    lab.write("new/old.csv", gauge(49.9, instrument="old", date="2025-01-05"))
    for reading, back in ((49.9, today), (49.91, "2024-01-05")):  # first the date, and a night later the readings
        lab.write("reused.csv", gauge(reading, instrument="reused", date=today))
        lab.write("back.csv", gauge(49.9, instrument="back", date=back))
        lab.night()
    told = dict(rows := lab.rows(CHECKS))
    assert [name for name, _ in rows] == ["back", "copied", "reused", "withdrawn"]
    assert told["back"].startswith("Its run of 2024-01-05 came") and "back of 2024" not in told["back"]
    assert "very readings of that of 2024-01-05" in told["copied"] and '("a leak")' in told["withdrawn"]
    assert "readings of that of reused of 2024-01-05" in told["reused"]


def test_a_sheet_retires_no_stranger(lab):
    found, left = gauge(49.93, condition="as found"), gauge(49.95, condition="as left")
    books = {
        "deleted": ({"F": found, "L": left}, {"L": gauge(49.951, condition="as left")}),
        "reused": ({"F": found}, {"F": gauge(49.9, date="2023-01-01"), "L": left}),
        "renamed": ({"1": found}, {"F": gauge(49.931, condition="as found")}),
        "shifted": ({"1": found}, {"1": gauge(49.9, date="2023-01-01"), "2": gauge(49.931), "3": gauge("?")}),
        "waiting": ({"1": found, "2": left}, {"F": gauge("?"), "L": gauge(49.951, condition="as left")}),
    }
    for version in (0, 1):
        for name, book in books.items():
            sheets = {sheet: grid(edited(text, instrument=name)) for sheet, text in book[version].items()}
            lab.write(f"{name}.xlsx", xlsx(sheets))
        lab.night()
    retired = lab.rows("select instrument, sheet from evaluations where superseded_at is not null order by 1")
    assert retired == [("deleted", "L"), ("renamed", "1"), ("shifted", "1"), ("waiting", "2")]
    told = lab.rows("select instrument from attention where reason like '%a sheet with another name%' order by 1")
    assert told == [("renamed",), ("shifted",), ("waiting",)]


def test_a_resaved_file_keeps_its_defaults_and_a_revised_one_is_exported_aside(lab, tmp_path):
    lab.write("lab.toml", '[folders.archive]\n"uncertainty floor" = "5 bar"')
    lab.write("bench/a.csv", GAUGE)
    moved = lab.write("b.csv", gauge(49.9, instrument="B"))
    lab.night()
    lab.write("archive/a.csv", GAUGE)
    moved.rename(moved.with_name("c.csv"))
    lab.night()
    lab.write("bench/a.csv", GAUGE.replace("\n", "\r\n"))
    lab.write("c.csv", gauge(49.91, instrument="B"))
    assert [path for _, path, _ in lab.night().superseded] == ["runs/b.csv"]
    export_files(lab.folder, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out" / "runs").glob("*.csv")] == ["c.csv"]


def test_a_path_stands_for_what_it_last_held(lab):
    lab.write("a.csv", GAUGE)
    lab.night()
    lab.write("a.csv", second := gauge(49.9, instrument="SECOND"))
    lab.night()
    withdraw(lab.folder, "runs/a.csv", "a leak")
    with pytest.raises(CrossfloatError, match="last held is no run"):
        withdraw(lab.folder, "a.csv", "again")
    lab.write("a.csv", edited(second, ("49.9,", "49.91,")))
    lab.night()
    with pytest.raises(CrossfloatError, match="has been revised since"):
        withdraw(lab.folder, lab.value("select run_id from withdrawals"), "no leak", undo=True)
    assert lab.rows("select instrument from runs order by 1") == [("CG17-1A",), ("SECOND",)]


def test_withdrawing_a_half_filled_copy_does_not_hide_that_it_displaced_a_run(lab):
    for day in ("2024-01-05", date.today()):
        lab.write("w.csv", gauge(49.9, date=day))
        lab.night()
    withdraw(lab.folder, "runs/w.csv", "not filled in yet")
    ((_, reason),) = lab.rows(CHECKS)
    assert reason.startswith("Its run of 2024-01-05") and "neither counts" in reason
