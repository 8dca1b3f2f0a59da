"""Changes of files that could lose a run, count one twice, or hit the wrong one."""

from datetime import date

import pytest

from flows.export import export_files
from reports.section import instrument_page
from schemas.errors import CrossfloatError
from schemas.text import run_file
from tests.support import Lab, edited, example, template, withdraw, write_review
from tests.workbooks import grid, xlsx

pytestmark = pytest.mark.xdist_group("notices")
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
    first_page = (lab.folder / "reports" / "index.html").read_text(encoding="utf-8")
    assert instrument_page("TWICE") in first_page and instrument_page("LOST") not in first_page
    assert "LOST" in write_review(lab.folder, date.today().year)[0].read_text(encoding="utf-8")


# The following stories share three nights. Each has instruments and files of its own.
TODAY, EARLIER = str(date.today()), "2024-01-05"
FOUND, LEFT = gauge(49.93, condition="as found"), gauge(49.95, condition="as left")
WORKBOOKS = {  # each as first saved, and as saved again
    "deleted": ({"F": FOUND, "L": LEFT}, {"L": gauge(49.951, condition="as left")}),
    "refilled": ({"F": FOUND}, {"F": gauge(49.9, date="2023-01-01"), "L": LEFT}),
    "renamed": ({"1": FOUND}, {"F": gauge(49.931, condition="as found")}),
    "shifted": ({"1": FOUND}, {"1": gauge(49.9, date="2023-01-01"), "2": gauge(49.931), "3": gauge("?")}),
    "waiting": ({"1": FOUND, "2": LEFT}, {"F": gauge("?"), "L": gauge(49.951, condition="as left")}),
}
RESAVED = edited(GAUGE, instrument="resaved")


def save_workbooks(lab, version):
    for name, versions in WORKBOOKS.items():
        sheets = {sheet: grid(edited(text, instrument=name)) for sheet, text in versions[version].items()}
        lab.write(f"{name}.xlsx", xlsx(sheets))


def first_day(lab):
    for name in ("reused", "copied", "withdrawn", "old", "back", "displaced"):
        lab.write(f"{name}.csv", gauge(49.9, instrument=name, date=EARLIER))
    lab.write("wrong.csv", GAUGE)
    lab.write("mended.csv", edited(GAUGE, operator="B"))
    save_workbooks(lab, 0)
    lab.write("lab.toml", '[folders.archive]\n"uncertainty floor" = "5 bar"')
    lab.write("bench/resaved.csv", RESAVED)
    lab.write("moving/before.csv", gauge(49.9, instrument="moved"))
    lab.write("path.csv", edited(GAUGE, instrument="first on the path"))
    lab.night()
    withdraw(lab.folder, "runs/wrong.csv", "see mended.csv")
    withdraw(lab.folder, "runs/withdrawn.csv", "a leak")


def second_day(lab):
    lab.write("withdrawn.csv", gauge(49.9, instrument="withdrawn", date=EARLIER, operator="B"))
    lab.write("new/copied.csv", gauge(49.9, instrument="copied", date=TODAY))
    lab.write("new/old.csv", gauge(49.9, instrument="old", date="2025-01-05"))
    for name in ("reused", "back", "displaced"):  # only the date is filled in so far
        lab.write(f"{name}.csv", gauge(49.9, instrument=name, date=TODAY))
    save_workbooks(lab, 1)
    lab.write("archive/resaved.csv", RESAVED)
    (lab.folder / "runs/moving/before.csv").rename(lab.folder / "runs/moving/after.csv")
    lab.write("path.csv", gauge(49.9, instrument="second on the path"))
    lab.night()
    withdraw(lab.folder, "runs/displaced.csv", "not filled in yet")
    withdraw(lab.folder, "runs/path.csv", "a leak on the path")
    with pytest.raises(CrossfloatError, match="is withdrawn already"):
        withdraw(lab.folder, "path.csv", "again")


def third_day(lab):
    lab.write("reused.csv", gauge(49.91, instrument="reused", date=TODAY))
    lab.write("back.csv", gauge(49.9, instrument="back", date=EARLIER))
    lab.write("bench/resaved.csv", RESAVED.replace("\n", "\r\n"))
    lab.write("moving/after.csv", gauge(49.91, instrument="moved"))
    lab.write("path.csv", gauge(49.91, instrument="second on the path"))
    return lab.night()


@pytest.fixture(scope="module")
def stories(tmp_path_factory):
    """The lab, and the summary of its last night."""
    lab = Lab(tmp_path_factory.mktemp("stories"))
    first_day(lab)
    second_day(lab)
    return lab, third_day(lab)


@pytest.fixture(scope="module")
def told(stories):
    lab, _ = stories
    rows = lab.rows(CHECKS)
    names = ["back", "copied", "displaced", "renamed", "reused", "shifted", "waiting", "withdrawn"]
    assert [name for name, _ in rows] == names
    return dict(rows)


def test_half_edited_files_are_told_of(told):
    assert told["back"].startswith("Its run of 2024-01-05 came") and "back of 2024" not in told["back"]
    assert "very readings of that of 2024-01-05" in told["copied"] and '("a leak")' in told["withdrawn"]
    assert "readings of that of reused of 2024-01-05" in told["reused"]


def test_withdrawing_a_half_filled_copy_does_not_hide_that_it_displaced_a_run(told):
    assert told["displaced"].startswith("Its run of 2024-01-05") and "neither counts" in told["displaced"]


def test_a_sheet_retires_no_stranger(stories, told):
    lab, _ = stories
    retired = "select instrument, sheet from evaluations where superseded_at is not null and sheet is not null"
    assert sorted(lab.rows(retired)) == [("deleted", "L"), ("renamed", "1"), ("shifted", "1"), ("waiting", "2")]
    assert [name for name in told if "a sheet with another name" in told[name]] == ["renamed", "shifted", "waiting"]


def test_a_resaved_file_keeps_its_defaults_and_a_revised_one_is_exported_aside(stories, tmp_path):
    lab, last_night = stories
    superseded = sorted(path for _, path, _ in last_night.superseded)
    assert superseded == ["runs/back.csv", "runs/moving/before.csv", "runs/reused.csv"]
    export_files(lab.folder, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out/runs/moving").glob("*.csv")] == ["after.csv"]


def test_a_path_stands_for_what_it_last_held(stories):
    lab, _ = stories
    run_id = lab.value("select run_id from withdrawals where reason = 'a leak on the path'")
    with pytest.raises(CrossfloatError, match="has been revised since"):
        withdraw(lab.folder, run_id, "no leak", undo=True)
    on_the_path = lab.rows("select instrument from runs where instrument like '% on the path' order by 1")
    assert on_the_path == [("first on the path",), ("second on the path",)]
