"""No command overwrites a file of the lab's, whatever is named as its output."""

import pytest

from crossfloat import CrossfloatError
from tests.support import command, template
from tests.workbooks import grid, xlsx

WORKBOOK = xlsx({"Run": grid(template("manometer-basic"))})


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.parent.name != "store"}


def test_an_output_never_takes_the_place_of_a_lab_s_file(lab, tmp_path):
    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
    run = lab.write("own.xlsx", WORKBOOK)
    lab.write("history.csv", template("history"))
    (loose := tmp_path / "own.xlsx").write_bytes(WORKBOOK)
    (tmp_path / "runs.csv").write_text("A list of the lab's own", encoding="utf-8")
    lab.night()
    draft = command("certificate", lab.folder, "runs/own.xlsx", "--adopt", "--out", lab.folder / "runs").stdout
    assert len(draft.splitlines()) == 3
    before = files_in(tmp_path)
    for arguments in (
        ("inspect", loose, "--html", loose),
        ("inspect", loose, "--html", run),
        ("inspect", loose, "--html", lab.folder / "lab.toml"),
        ("inspect", loose, "--html", lab.folder / "store" / "crossfloat.duckdb"),
        ("export", lab.folder, "--out", run),
        ("export", lab.folder, "--out", loose),
        ("export", lab.folder, "--out", lab.folder / "instruments.xlsx"),
        ("export", lab.folder, "--out", lab.folder, "--format", "csv"),
        ("export", lab.folder, "--out", lab.folder / "runs", "--format", "csv"),
        ("export", lab.folder, "--out", tmp_path, "--format", "csv"),
        ("certificate", lab.folder, "runs/own.xlsx", "--adopt", "--out", lab.folder / "runs"),
    ):
        with pytest.raises(CrossfloatError, match="is not overwritten"):
            command(*arguments)
    assert files_in(tmp_path) == before
    assert lab.night().retired_runs == 0  # the store is still whole

    for _ in range(2):  # a command does overwrite what it wrote itself
        for arguments in (
            ("inspect", loose, "--html", tmp_path / "page.html"),
            ("export", lab.folder, "--out", tmp_path / "all.xlsx", "--query", "from runs"),
            ("export", lab.folder, "--out", tmp_path / "tables", "--format", "csv", "--query", "from runs"),
        ):
            assert command(*arguments).exit_code == 0
