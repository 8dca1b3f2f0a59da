"""What is planted in the demo lab is found, and told correctly."""

import csv
import json
import math
import os
import re
import subprocess
import sys
from collections import Counter
from datetime import date

import pytest
from pypdf import PdfReader

from crossfloat import query
from crossfloat.demo.lab import demo_files
from schemas import views
from tests.support import ROOT, assert_keys_hold, command, write_review
from warehouse.published import open_published
from warehouse.table_keys import KEYS, WITHOUT_KEY

pytestmark = pytest.mark.xdist_group("demo")
OLDEST_DUCKDB = ROOT / ".venv" / "oldest-duckdb"


def test_the_demo_is_seeded_and_says_that_it_is_simulated():
    files = demo_files(1, date(2026, 1, 1))
    assert files == demo_files(1, date(2026, 1, 1)) != demo_files(2, date(2026, 1, 1))
    assert all("Simulated" in text for name, text in files.items() if name.startswith("runs/"))


def test_drifts_and_steps(demo):
    assert demo.sql("from quarantine").is_empty()
    found = dict(
        demo.rows("select instrument, pattern from instruments where calibrations > 5 and pattern <> 'stable'")
    )
    assert found == dict.fromkeys(("PB-50", "WS-10", "DG-400"), "drift") | dict.fromkeys(
        ("PB-100", "DPG-REF", "DPG-10", "BG-60"), "step"
    )
    rates = {
        row[:2]: row[2]
        for row in demo.rows(
            "select instrument, item, drift_per_year from instruments where pattern = 'drift' and role <> 'customer'"
        )
    }
    assert rates == pytest.approx({("PB-50", None): 6, ("WS-10", "2"): -1.5, ("DG-400", "400 bar"): 0.012}, rel=0.1)
    size, later = demo.rows(
        """
        select step_size * display_factor,
            (select count(*) from runs where instrument = 'PB-100' and run_date >= step_date)
        from stability where instrument = 'PB-100' and quantity = 'effective area'
        """
    )[0]
    assert (size, later) == (pytest.approx(45, abs=3), 2)


def test_the_adjustment_is_marked_and_is_no_drift(demo):
    assert demo.rows("select distinct pattern from stability where instrument = 'TX-25'") == [("stable",)]
    assert (
        demo.value("select count(distinct trend_date) from trends where instrument = 'TX-25' and condition = 'as left'")
        == 1
    )


def test_the_bad_reference_and_what_relied_on_it(demo):
    rows = json.loads(command("impact", demo.folder, "dpg-ref", "--format", "json").stdout)
    assert {
        row["instrument"]: (row["depth"], row["via"], row["conformity_if_corrected"])
        for row in rows
        if not row["customer"]
    } == {
        "DG-16": (1, "DPG-REF", "fail"),
        "DPG-10": (1, "DPG-REF", "pass"),
        "BG-6": (2, "DPG-10", "pass"),
    }
    assert next(row for row in rows if row["instrument"] == "DG-16")["shift_pa"] == pytest.approx(
        12e-4 * 16e5, rel=0.05
    )
    assert "pass, would be fail" in command("impact", demo.folder, "DPG-REF").stdout
    assert "No run relied on PB-REF" in command("impact", demo.folder, "PB-REF").stdout
    assert "The cause may be DPG-REF" in demo.value(
        "select reason from attention where instrument = 'DPG-10' and topic = 'step'"
    )


def test_what_needs_attention(demo):
    items = demo.rows("select topic, instrument from attention")
    assert items[0] == ("failed check", "DPG-REF") and ("drift", "WS-10") not in items
    assert {("impact", "DPG-REF"), ("failed", "BG-60"), ("overdue", "DG-40"), ("drift", "PB-50")} <= set(items)
    assert ("impact", "DG-16") in items and "PB-25" not in {name for _, name in items}
    assert {topic for topic, name in items if name.startswith("C-")} <= {"impact"}


def test_the_review_knows_nothing_of_later_years(demo):
    year = (
        demo.value("select year(step_date) from stability where instrument = 'PB-100' and quantity = 'effective area'")
        - 1
    )
    page, pdf, table = write_review(demo.folder, year)
    fleet = {row["instrument"]: row for row in csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())}
    assert (fleet["PB-100"]["pattern"], fleet["PB-50"]["pattern"]) == ("stable", "drift")
    assert max(row["last_date"] for row in fleet.values()) <= f"{year}-12-31" and re.search(
        r"by \+[56]\.\d ppm a year", fleet["PB-50"]["decision"]
    )
    first = " ".join(PdfReader(pdf).pages[0].extract_text().split())
    assert all(
        text in first
        for text in ("need a decision", "PB-50", "Technical manager", "Signature", "Simulated data", "Page 1 of")
    )
    assert re.search("Nothing is open on [^.]*PB-100", first) and "PB-50" in page.read_text(encoding="utf-8")


def test_every_view_and_column_is_as_declared_and_commented(demo):
    listed = demo.rows(
        "select schema_name, view_name, comment from duckdb_views() where not internal and schema_name <> 'record'"
    )
    assert {name for schema, name, _ in listed if schema == "main"} == {view.name for view in views.VIEWS}
    assert all(comment.startswith("One row per ") for *_, comment in listed)
    columns = demo.rows(
        "select table_name, column_name, data_type, "
        "comment from duckdb_columns() where not internal and schema_name in ('main', 'revisions')"
    )
    assert [
        (table, name)
        for table, name, kind, comment in columns
        if not comment or (kind == "DOUBLE" and "[" not in comment)
    ] == []
    for view in views.VIEWS:
        assert dict(demo.sql(f"from {view.name}").schema) == view.dtypes, view.name


@pytest.mark.parametrize("view", ["runs", "run_references", "history", "impact"])
def test_a_union_of_a_view_with_itself_keeps_its_two_names_apart(demo, view):
    both = demo.rows(f"select instrument from {view} union all select reference from {view}")
    apart = demo.rows(f"select instrument, reference from {view}")
    assert Counter(name for (name,) in both) == Counter(name for pair in apart for name in pair)


def test_a_query_s_own_self_join_may_stand_twice(demo):
    pairs = """
        select own.instrument as own, other.instrument as other from record.runs
        join record.names as own using (instrument_key)
        left join record.names as other on other.instrument_key = reference_key
    """
    both = query(demo.folder, f"select own from ({pairs}) union all select other from ({pairs})")
    assert Counter(both["own"]) == Counter(name for pair in demo.rows(pairs) for name in pair)


@pytest.mark.skipif(not OLDEST_DUCKDB.exists(), reason=".ci/run installs DuckDB 1.0 for this test")
def test_duckdb_1_0_reads_every_view(demo):
    names = demo.sql("select schema_name || '.' || view_name from duckdb_views() where not internal").to_series()
    names = [name for name in names if not name.startswith("record.")]
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True)\n"
        "c.execute('set enable_progress_bar = false')\n"
        "print(duckdb.__version__, *(len(c.execute(f'from {name}').fetchall()) for name in sys.argv[2:]))"
    )
    line = [sys.executable, "-c", script, demo.folder / "warehouse.duckdb", *names]
    printed = subprocess.run(
        line, env=os.environ | {"PYTHONPATH": str(OLDEST_DUCKDB)}, stdout=subprocess.PIPE, text=True, check=True
    )
    with open_published(demo.folder) as database:
        counts = [database.value(f"select count(*) from {name}") for name in names]
    assert printed.stdout.split() == ["1.0.0", *map(str, counts)]


def test_every_budget_sums_to_its_result(demo):
    sums = (
        "select run_id, result, point, direction, item, "
        "sqrt(sum(contribution ** 2)) as total from uncertainty_budgets group by all"
    )
    for view, uncertainty, match in (
        (
            "manometer_points",
            "calculated_uncertainty_pa / 2",
            "result = 'deviation' and own.point = sums.point and own.direction = sums.direction",
        ),
        ("cross_float_results", "a0_uncertainty_m2 / a0_coverage_factor", "result = 'effective area'"),
        ("pressure_points", "uncertainty_pa / 2", "own.point = sums.point"),
        ("generated_pressure_points", "calculated_uncertainty_pa / 2", "own.point = sums.point"),
        ("weighing_results", "uncertainty_kg / coverage_factor", "result = 'conventional mass' and item = weight"),
    ):
        joined = f"{view} as own left join ({sums}) as sums on own.run_id = sums.run_id and {match}"
        assert demo.value(f"select max(abs(coalesce(total, 0) / ({uncertainty}) - 1)) from {joined}") < 1e-9, view


QUERIES = re.findall(r"```sql\n(.*?)```", (ROOT / "docs" / "sql.md").read_text(encoding="utf-8"), re.DOTALL)


def test_the_manual_s_queries_find_what_is_planted(demo):
    answers = [demo.sql(text) for text in QUERIES]
    attention, due, areas, drifts, changes, failures, budget, recalled, still_open, b12, readings, trail, nights = (
        answers
    )
    assert attention.row(0)[:2] == ("failed check", "DPG-REF")
    assert due.filter(instrument="DG-40")["due_status"].item() == "overdue"
    assert areas["area_mm2"][0] == pytest.approx(9.8, rel=1e-3)
    assert areas["area_mm2"][-1] / areas["area_mm2"][0] - 1 == pytest.approx(10 * 6e-6, rel=0.1)
    assert drifts.filter(instrument="PB-50", quantity="effective area")["per_year"].item() == pytest.approx(6, rel=0.1)
    assert {"DPG-REF", "PB-100"} <= set(changes["instrument"]) and "PB-REF" not in changes["instrument"]
    assert "BG-60" in failures["instrument"] and "DG-16" not in failures["instrument"]
    standard_uncertainty = demo.value(
        "select arg_max(a0_uncertainty_m2 / a0_coverage_factor, run_date) from cross_float_results "
        "where instrument = 'PB-50'"
    )
    assert math.hypot(*budget["contribution"]) / standard_uncertainty == pytest.approx(1)
    assert recalled.filter(instrument="DG-16")["conformity", "conformity_if_corrected"].rows() == [("pass", "fail")]
    assert set(still_open["instrument"]) == {"DG-16", "C-20"}
    assert "history" in b12.filter(standard="PB-REF")["source"]
    assert set(readings["direction"]) == {"up", "down"} and readings["reading"].max() == pytest.approx(16, rel=0.01)
    assert set(trail["role"]) == {"balance", "weights"} and trail["certificate_number"].str.ends_with("PB-REF").all()
    assert nights["status", "new_runs", "superseded"].rows() == [
        ("finished", demo.value("select count(*) from runs"), 0)
    ]


def test_every_table_has_a_key_that_holds(demo):
    tables = demo.sql("select table_name from duckdb_tables() where schema_name = 'record'")["table_name"]
    assert sorted(tables) == sorted([*KEYS, *WITHOUT_KEY])
    assert_keys_hold(demo)
