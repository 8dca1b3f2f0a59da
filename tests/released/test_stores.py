"""The stores that 0.3.7 and 0.4.0 wrote, with all that labs keep in them, open whole."""

import lzma
import shutil
from contextlib import contextmanager

import duckdb
import pytest

from tests.support import DATA, Lab, assert_keys_hold, certify, command
from warehouse.store import store_path

KEPT = ("evaluations", "withdrawals", "source_files", "settings", "runs", "revisions.manometer_points")
KEPT += ("revisions.history", "revisions.certificates", "revisions.uncertainty_budgets", "run_references")
DOUBTS = """
    select instrument, code from findings
    where code in ('source_refused', 'continued_elsewhere', 'adopted_run_retired', 'certificate_refused')
    order by all
"""


@contextmanager
def lab_with(name, tmp_path):
    """The lab with that store, and a connection to an untouched copy, whose views are those of its release."""
    lab, original = Lab(tmp_path / "lab"), tmp_path / "original.duckdb"
    original.write_bytes(lzma.decompress((DATA / "stores" / f"{name}.duckdb.xz").read_bytes()))
    store_path(lab.folder).parent.mkdir()
    shutil.copyfile(original, store_path(lab.folder))
    with duckdb.connect(original, read_only=True) as before:
        for path, content in before.sql("select source_path, content from source_files where present").fetchall():
            lab.write(path.removeprefix("runs/"), content)
        settings = before.sql("select lab_toml, instruments_csv from settings").fetchall()[0]
        for name, content in zip(("lab.toml", "instruments.csv"), settings, strict=True):
            lab.write(name, content)
        yield lab, before


@pytest.fixture
def released(tmp_path):
    with lab_with("format-1-corrections", tmp_path) as both:
        yield both


def assert_kept(lab, before, views, but_for):
    """Compares every released column, but not the rows of the runs in `but_for`."""
    for view in views:
        rows = before.sql(f"from {view} order by all")
        columns = ", ".join(f'"{name}"' for name in rows.columns)
        both = lab.rows(f"select {columns} from {view} order by all"), rows.fetchall()
        now, then = ([row for row in side if not any(run_id in row for run_id in but_for)] for side in both)
        assert now == then != [], view


def test_every_run_revision_withdrawal_and_file_is_kept(released):
    lab, before = released
    summary = lab.night()
    assert (summary.new_files, summary.new_runs, summary.refused_files) == (0, 0, 2)
    ((again, path, _),) = summary.superseded  # a new version tries each file with a refused sheet again
    assert path == "runs/continued.xlsx"
    assert_kept(lab, before, KEPT, but_for=[again])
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


def test_a_store_of_format_2_keeps_all_and_tells_of_the_corrections_that_it_took_for_copies(tmp_path):
    with lab_with("format-2", tmp_path) as (lab, before):
        summary = lab.night()
        assert (summary.new_files, summary.new_runs, summary.retired_runs, summary.refused_files) == (0, 0, 0, 0)
        ((stale, path, _),) = summary.superseded
        assert path == "runs/stale.csv"
        issued = "(select * exclude (status, doubt) from issued_certificates)"
        assert_kept(lab, before, (*KEPT, issued, "issued_files", "decisions"), but_for=[stale])
    assert lab.rows("select number, instrument, status from issued_certificates order by number") == [
        ("C-001", "KEPT", "valid"),
        ("C-002", "AMENDED", "replaced"),
        ("C-003", "DECIDED", "in doubt"),
        ("C-004", "RIVALLED", "in doubt"),
        ("C-005", "COPIED", "valid"),
        ("C-006", "AMENDED", "valid"),
        ("C-007", "STALE", "in doubt"),
    ]
    assert lab.value("select conformity from manometer_results where instrument = 'STALE'") == "fail"
    told = lab.rows("select instrument from attention where topic = 'certificate' order by 1")
    assert told == [("RIVALLED",), ("STALE",)]
    certify(lab, "runs/weighing.csv")
    assert lab.value("select max(number) from issued_certificates") == "C-008"
    assert (lab.folder / "store" / "backup-of-format-2.duckdb").exists()
    assert_keys_hold(lab)
