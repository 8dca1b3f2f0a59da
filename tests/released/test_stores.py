"""A store that 0.3.7 wrote, with revisions, withdrawals and an adoption in it, opens whole."""

import lzma
import shutil

import duckdb
import pytest

from tests.support import DATA, Lab, command
from warehouse.store import store_path

KEPT = ("evaluations", "withdrawals", "source_files", "settings", "runs", "revisions.manometer_points")
KEPT += ("revisions.history", "revisions.certificates", "revisions.uncertainty_budgets", "run_references")
DOUBTS = """
    select instrument, code from findings
    where code in ('source_refused', 'continued_elsewhere', 'adopted_run_retired', 'certificate_refused')
    order by all
"""


@pytest.fixture
def released(tmp_path):
    """The lab with that store, and a connection to an untouched copy, whose views are those of 0.3.7."""
    lab, original = Lab(tmp_path / "lab"), tmp_path / "original.duckdb"
    original.write_bytes(lzma.decompress((DATA / "stores" / "format-1-corrections.duckdb.xz").read_bytes()))
    store_path(lab.folder).parent.mkdir()
    shutil.copyfile(original, store_path(lab.folder))
    with duckdb.connect(original, read_only=True) as before:
        for path, content in before.sql("select source_path, content from source_files where present").fetchall():
            lab.write(path.removeprefix("runs/"), content)
        settings = before.sql("select lab_toml, instruments_csv from settings").fetchall()[0]
        for name, content in zip(("lab.toml", "instruments.csv"), settings, strict=True):
            lab.write(name, content)
        yield lab, before


def test_every_run_revision_withdrawal_and_file_is_kept(released):
    lab, before = released
    summary = lab.night()
    assert (summary.new_files, summary.new_runs, summary.refused_files) == (0, 0, 2)
    ((again, path, _),) = summary.superseded  # a new version tries each file with a refused sheet again
    assert path == "runs/continued.xlsx"
    for view in KEPT:
        rows = before.sql(f"from {view} order by all")
        columns = ", ".join(f'"{name}"' for name in rows.columns)
        both = lab.rows(f"select {columns} from {view} order by all"), rows.fetchall()
        now, then = ([row for row in each if again not in row] for each in both)
        assert now == then != [], view
    assert lab.rows(DOUBTS) == [
        ("BROKEN", "source_refused"),
        ("CONTINUED", "continued_elsewhere"),
        ("EX-PB-50", "adopted_run_retired"),  # these two rest on a cross-float that is outdated until a rebuild
        ("USER", "adopted_run_retired"),
    ]


def test_a_rebuild_brings_back_nothing_that_was_retired(released):
    lab, before = released
    command("rebuild", lab.folder, "--no-reports")
    current = "select run_id from runs order by run_id"
    assert lab.rows(current) == before.sql(current).fetchall()
    doubts = before.sql(DOUBTS).fetchall()
    assert [each for each in lab.rows(DOUBTS) if each in doubts] == doubts
