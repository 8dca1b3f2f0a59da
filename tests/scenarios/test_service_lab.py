"""A week in a simulated service lab: its first page, its certificates, its review and its decisions.

The tests share one lab and follow one another, as its days do.
"""

import io
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from crossfloat import CrossfloatError
from tests.support import assert_keys_hold, command, edited, rebuild
from warehouse.store import store_path

pytestmark = pytest.mark.xdist_group("service")
JOB = ("runs/week51/AC-102-found.csv", "runs/week51/AC-102-left.csv")
STATUS = "select distinct number, status from issued_certificates where instrument = 'AC-102' order by number"


@pytest.fixture
def lab(service_lab):
    return service_lab


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_the_first_page_has_only_what_someone_must_act_on(lab):
    items = lab.rows("select topic, instrument from attention")
    assert len(items) <= 25 and items[0] == ("failed check", "RG-20") and ("impact", "RG-700") in items
    assert {name for topic, name in items if topic == "drift"} == {"PG-GAS", "PG-HP", "WS-1", "RG-20"}
    assert lab.rows("select distinct run_date::text from checks where not passed") == [("2026-11-05",)]


def test_a_passed_check_clears_the_runs_before_it_within_its_range(lab):
    """RG-700 passed up to 500 bar on 2026-09-07."""
    used = lab.sql(
        """
        select run_date < '2026-09-07' and max(reference_pressure_pa) <= 510e5 as covered,
            run_id in (select run_id from impact) as recalled
        from manometer_points join runs using (run_id, run_date)
        where reference = 'RG-700' and run_date between '2025-12-01' and '2026-11-30' group by run_id, run_date
        """
    )
    assert set(used.rows()) == {(True, False), (False, True)}


def test_a_job_goes_from_draft_through_approval_and_a_correction_to_an_amendment(lab):
    draft = command("certificate", lab.folder, *JOB)
    assert "height uncertainty" in draft.stderr and lab.rows(STATUS) == []
    approve = ("certificate", lab.folder, *JOB, "--approver", "The approver")
    pdf = Path(command(*approve, "--number", "A-1").stdout.splitlines()[0])
    first = pages(pdf)[0]
    for wanted in (
        *("As found, the item does not conform", "As left, the item conforms", "was adjusted", "RG-20", "PO-88123"),
        *("1 Example Street", "Span adjusted at customer request", "WI-P-03", "not in the budget", "The approver"),
    ):
        assert wanted in first
    assert pdf.name.startswith("a-1-ac-102") and '"' not in " ".join(pages(pdf))
    assert lab.value("select content from issued_files where file_name like '%.pdf'") == pdf.read_bytes()
    with pytest.raises(CrossfloatError, match="has the certificate A-1 already"):
        command(*approve, "--number", "A-2")

    left = lab.folder / JOB[1]
    corrected = edited(left.read_text(encoding="utf-8"), ("3.200,3.200,3.204", "3.200,3.260,3.264"))
    left.write_text(corrected, encoding="utf-8")
    assert ("certificate", "AC-102") in [item[:2] for item in lab.night().attention]
    assert lab.rows(STATUS) == [("A-1", "in doubt")]
    amended = command(*approve, "--number", "A-2", "--replaces", "A-1", "--reason", "A reading was miscopied.")
    first = pages(amended.stdout.splitlines()[0])[0]
    assert (
        "replaces certificate A-1" in first and "miscopied" in first and "As left, the item does not conform" in first
    )
    assert lab.rows(STATUS) == [("A-1", "replaced"), ("A-2", "valid")]


def test_a_verdict_that_a_moved_reference_would_change_says_so_on_page_one(lab):
    run = lab.value("select min(run_id) from impact where verdict_changes and conformity = 'pass'")
    draft = command("certificate", lab.folder, run)
    assert "The verdict is in doubt, as RG-700 had moved: it would be fail" in draft.stderr
    first_page = pages(draft.stdout.splitlines()[0])[0]
    assert "The verdict is in doubt, as RG-700 had moved: it would be fail" in first_page


def test_a_failed_check_recalls_the_runs_between_the_two_good_ones(lab):
    sql = "select reference, to_date::text, count(*) from recalls where cause = 'failed check' group by all"
    assert lab.rows(sql) == [("RG-20", "2026-11-05", 23)]


def test_week_51_in_one_command(lab):
    week = ("certificate", lab.folder, "--since", "2026-12-14", "--approver", "The approver")
    done = command(*week)
    numbers = dict(lab.rows("select instrument, number from issued_certificates where number not like 'A-%'"))
    assert {"DWT-77", "DWT-78", "PT-2201"} <= numbers.keys() and "AC-102" not in numbers
    assert sorted(int(number[5:]) for number in numbers.values()) == list(range(1, len(numbers) + 1))
    assert f"{numbers['DWT-78']}-dwt-78" in done.stdout
    assert "No job" in command(*week).stderr
    assert_keys_hold(lab)


def test_the_review_and_one_spreadsheet_that_clears_the_first_page(lab):
    *_, pdf, _, _, open_items = command("review", lab.folder, "--year", 2026).stdout.splitlines()
    text = pages(pdf)
    assert len(text) <= 12 and all(words in text[0] for words in ("RG-20", "RG-700", "PG-HP", "Technical manager"))
    assert "PG-HP Overdue Calibrate or retire it." in text[0]
    assert "RG-700 standard 2026-12-01 yes" in " ".join(text)
    assert lab.value("select content from issued_files where file_name = 'review-2026.pdf'") == Path(pdf).read_bytes()

    book = openpyxl.load_workbook(open_items)
    for row in list(book.active.iter_rows(min_row=5)):
        row[3].value, row[4].value, row[5].value = "accept", "=Reviewed", "Technical manager"
        row[4].data_type = "s"
    book.save(filled := io.BytesIO())
    lab.write("decisions.xlsx", filled.getvalue())
    assert lab.night().refusals == []
    assert lab.rows("select topic from attention where topic <> 'due soon' and since_date <= '2026-12-31'") == []

    command("export", lab.folder, "--out", lab.folder / "out.xlsx", "--query", "from decisions")
    cell = openpyxl.load_workbook(lab.folder / "out.xlsx")["query"]["E2"]
    assert (cell.value, cell.data_type) == ("=Reviewed", "s")


def test_the_register_survives_a_restore_and_a_rebuild(lab):
    before = lab.rows("select number, run_id, status from issued_certificates")
    store_path(lab.folder).write_bytes((lab.folder / "warehouse.duckdb").read_bytes())
    rebuild(lab.folder)
    assert lab.rows("select number, run_id, status from issued_certificates") == before
