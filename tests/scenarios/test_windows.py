"""What Windows does otherwise, injected on any platform. `make windows` tries the same for real."""

import errno
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from crossfloat import CrossfloatError, cli
from runfiles.lab import folder
from tests.support import Lab, command, edited, template

GAUGE = template("manometer-basic")
IN_USE = "The process cannot access the file because it is being used by another process"


@pytest.fixture(scope="module")
def after_two_nights(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("Prüflabor Süd"))
    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"\ncountry = "DE"\nearlier_copies = 1')
    lab.write("Gauges/First.csv", GAUGE)
    lab.night()
    lab.write("Gauges/Second.csv", edited(GAUGE, instrument="SECOND"))
    lab.night(reports=True)
    return lab


@pytest.fixture
def lab(after_two_nights, tmp_path):
    return Lab(shutil.copytree(after_two_nights.folder, tmp_path / "lab"))


@contextmanager
def held(*paths):
    """As Excel holds a file: it can be read, and neither replaced nor removed."""

    def replace(source, target, real=Path.replace):
        if Path(target) in paths or source in paths:
            raise PermissionError(errno.EACCES, IN_USE, str(source), None, str(target))
        return real(source, target)

    def unlink(path, missing_ok=False, real=Path.unlink):
        if path in paths:
            raise PermissionError(errno.EACCES, IN_USE, str(path))
        return real(path, missing_ok)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        patch.setattr(Path, "unlink", unlink)
        yield


def leftovers(lab):
    return [*lab.folder.rglob("*.partial"), *lab.folder.rglob("*.waiting")]


def test_a_held_file_fails_nothing_else_and_the_next_night_makes_up_for_it(lab):
    items, index = (lab.folder / "reports" / name for name in ("open-items.xlsx", "index.html"))
    run_id = lab.value("select run_id from runs where instrument = 'SECOND'")
    former_page = lab.folder / "reports" / "runs" / f"{run_id}.html"
    before = items.read_bytes()
    lab.write("Gauges/Second.csv", edited(GAUGE, instrument="RENAMED"))
    with held(items, former_page):
        (warning,) = lab.night(reports=True).warnings
        approval = command("certificate", lab.folder, "runs/Gauges/First.csv", "--approver", "The approver")
    assert warning.startswith(f"{items} could not be replaced") and warning in approval.stderr
    assert approval.exit_code == 0 and items.read_bytes() == before and "RENAMED" in index.read_text(encoding="utf-8")
    assert lab.night(reports=True).warnings == []
    assert items.read_bytes() != before and not former_page.exists() and leftovers(lab) == []


def test_a_held_warehouse_costs_no_earlier_copy_and_stays_read_only(lab):
    warehouse, (copy,) = lab.folder / "warehouse.duckdb", (lab.folder / "store" / "copies").iterdir()
    before = copy.read_bytes()
    lab.write("third.csv", edited(GAUGE, instrument="THIRD"))
    with held(warehouse):
        (warning,) = lab.night().warnings
    assert "warehouse.duckdb could not be replaced" in warning and copy.read_bytes() == before
    assert not warehouse.stat().st_mode & 0o222 and leftovers(lab) == []
    with held(copy):
        (warning,) = lab.night().warnings
    assert str(copy) in warning and lab.value("select count(*) from runs") == 3
    assert not copy.stat().st_mode & 0o222 and leftovers(lab) == []


def test_an_export_writes_the_other_files_and_names_the_held_one(lab, tmp_path):
    export = ("export", lab.folder, "--out", tmp_path / "tables", "--format", "csv", "--query")
    command(*export, "select run_id from runs")
    with held(tmp_path / "tables" / "meanings.csv"), pytest.raises(CrossfloatError, match=r"meanings\.csv could not"):
        command(*export, "select instrument from runs")
    assert "SECOND" in (tmp_path / "tables" / "query.csv").read_text(encoding="utf-8")
    assert sorted(os.listdir(tmp_path / "tables")) == ["meanings.csv", "query.csv"]  # noqa: PTH208


def test_text_stays_as_typed_and_a_path_may_be_in_another_case(lab, monkeypatch):
    reason = "~/2 Pa/s leak, 5%% of span in $HOME *"
    arguments = ["withdraw", str(lab.folder), "RUNS\\gauges\\FIRST.CSV", "--reason", reason, "--direct"]
    monkeypatch.setattr(sys, "argv", ["crossfloat", *arguments])
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(cli, "gc", SimpleNamespace(set_threshold=lambda _: None, freeze=lambda: None))
    with pytest.raises(SystemExit) as ended:
        cli.main()
    assert ended.value.code == 0 and lab.rows("select reason from withdrawals") == [(reason,)]
    assert lab.rows("select instrument from runs") == [("SECOND",)]


def test_a_pattern_stands_for_its_run_files(lab, monkeypatch):
    monkeypatch.chdir(lab.folder)
    assert len(command("certificate", ".", "runs/Gauges/*.csv").stdout.splitlines()) == 4
    with pytest.raises(CrossfloatError, match="matches 2 files, and this command takes one"):
        command("evaluate", "runs/Gauges/*.csv")


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (PermissionError(errno.EACCES, "Permission denied", "a.xlsx"), "close any program that holds it open"),
        (FileNotFoundError(errno.ENOENT, "No such file or directory", "a" * 300), "its path is too long"),
        (OSError(errno.ENAMETOOLONG, "File name too long", "a"), "its path is too long"),
        (OSError(errno.EIO, "Input/output error", "a"), "check the disk or the share"),
    ],
)
def test_a_file_that_cannot_be_read_is_told_its_own_cure(monkeypatch, error, cure):
    def fail(_):
        raise error

    monkeypatch.setattr(folder, "_content", fail)
    assert cure in folder.fetch("runs/a.xlsx", "a.xlsx").problem
