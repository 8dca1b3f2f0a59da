"""The review's answers to an assessor. Each expected figure is worked by hand."""

from datetime import date
from random import Random
from types import SimpleNamespace

import openpyxl
import pytest
from pypdf import PdfReader

from crossfloat.demo.gauges import gauge_certificate
from reports.documents.review import assurance, equipment, events, front, statistics, year
from reports.section import run_page
from schemas import __version__
from tests.support import Lab, codes, edited, results, template, write_review
from tests.views.given import pick, rows_of, table

pytestmark = pytest.mark.xdist_group("review_answers")
# U of the difference is √(3² + 4²) = 5 Pa.
PROFICIENCY_TEST = """kind,comparison
purpose,Proficiency test
instrument,RG
date,{day}
mode,gauge
uncertainty,3 Pa
reference uncertainty,4 Pa
equipment,{equipment}

reference pressure [Pa],pressure [Pa]
100000,100001
200000,{second}
"""
THERMOMETER = "kind,equipment\n\ninstrument,date,certificate number,valid until\nTH-1,2024-06-01,T-24,2025-06-01\n"
DECISIONS = """kind,decision

instrument,topic,date,decision,reason,by
RG,failed,2025-12-01,accept,It is out of use,Manager
LATE,overdue,2025-12-01,accept,It is out of use,Manager
"""


def of_2025(query, given):
    return rows_of(f"({query.replace('$year', '2025')})", given)


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    certificate = """kind,certificate
instrument,RG
date,2025-02-01
certificate number,N-25
issued by,The institute
range,0 to 10 bar

reference pressure [bar],deviation [bar],uncertainty [bar]
0,0.001,0.002
5,-0.030,0.002
10,0.020,0.002
"""
    files = [
        certificate,
        gauge_certificate("LATE", 10, date(2023, 3, 1), 0, Random(1)),
        PROFICIENCY_TEST.format(day="2025-06-01", equipment="TH-1", second=199996),
        PROFICIENCY_TEST.format(day="2025-06-02", equipment="TH-1", second=199994),
        PROFICIENCY_TEST.format(day="2024-01-01", equipment="OLD", second=200000),
        PROFICIENCY_TEST.format(day="2025-01-01", equipment="DMM-9", second=200002),
        THERMOMETER,
        DECISIONS,
    ]
    for number, text in enumerate(files):
        lab.write(f"{number}.csv", text)
    lab.write("instruments.csv", "instrument,interval,permissible error\nRG,12,0.1 % FS\nLATE,12,\n")
    assert not lab.night(reports=True).refusals
    page, pdf, _ = write_review(lab.folder, 2025)
    pages = [" ".join(sheet.extract_text().split()) for sheet in PdfReader(pdf).pages]
    return SimpleNamespace(lab=lab, pages=pages, workbook=openpyxl.load_workbook(page.with_suffix(".xlsx")))


def test_a_failed_proficiency_test_is_an_item_but_no_check_and_no_calibration(reviewed):
    lab = reviewed.lab
    tests = lab.rows("select largest_normalized_error, pressure_pa, passed from proficiency_tests order by run_date")
    assert tests == [
        (pytest.approx(0.2), 100000, True),
        (pytest.approx(0.4), 200000, True),
        (pytest.approx(0.8), 200000, True),
        (pytest.approx(1.2), 200000, False),
    ]
    assert lab.rows("select instrument, reason from attention where topic in ('proficiency test', 'failed check')") == [
        ("RG", "Its proficiency test of 2025-06-02 failed at 1 of 2 points (largest En 1.20).")
    ]
    assert lab.rows("from checks") == []
    assert lab.rows("select calibrations, last_date from instruments where instrument = 'RG'") == [
        (1, date(2025, 2, 1))
    ]


def test_only_a_comparison_is_a_proficiency_test():
    gauge = template("manometer-initial-check")
    assert "not_used" in codes(results(edited(gauge, purpose="proficiency test")))
    assert "not_used" not in codes(results(edited(gauge, purpose="check")))


@pytest.mark.parametrize(
    "told",
    [
        "Found out of tolerance RG on 2025-02-01.",
        "Overdue LATE, due on 2024-03-01",
        "Used while not in date: TH-1. No certificate is on file for DMM-9.",
        "Proficiency tests 1 of 3 failed: RG on 2025-06-02.",
        "Software validation None is on record.",
        "RG Failed proficiency test Find the cause, correct it, and take part again.",
        "Signature",
    ],
)
def test_the_signed_page_tells_the_year_whatever_was_decided(reviewed, told):
    assert told in reviewed.pages[0]


def test_an_overdue_standard_is_not_called_sound_for_a_decision(reviewed):
    assert "Nothing is open" not in reviewed.pages[0] and "LATE Overdue" not in reviewed.pages[0]


def test_who_calibrated_a_standard_and_with_which_values(reviewed):
    row = "RG 2025-02-01 The institute; N-25 deviation at 5 bar: (−0.0300 ± 0.0020) bar, largest of 3"
    assert row in " ".join(reviewed.pages)
    values = [row[6] for row in reviewed.workbook["calibration_values"].values if row[0] == "RG"]
    assert values == pytest.approx([100, -3000, 2000])


def test_the_workbook_has_the_signed_page(reviewed):
    assert ("Proficiency tests", "1 of 3 failed: RG on 2025-06-02.") in reviewed.workbook["the_year"].values
    actions = [row[-1] for row in reviewed.workbook["open_items"].values]
    assert "Find the cause, correct it, and take part again." in actions


def test_each_item_has_its_own_action_even_beyond_the_signed_page():
    items = front.open_items_of(table("topic", "drift", "overdue", instrument="PG", role="standard", reason="Why."))
    assert front.actions(items, room=1).rows == [["PG", "Drift", "Confirm that its interval and B12 allow for this."]]
    assert front.reasons(items, room=1).rows[1] == ["PG", "Overdue", "Why. Action: Calibrate or retire it."]


def test_equipment_is_in_date_up_to_its_due_day():
    used = table(
        "run_date, certificate_date, due_date",
        ("2024-12-31", None, None),
        ("2025-01-01", None, None),
        ("2025-06-01", "2025-02-01", "2025-06-01"),
        ("2025-06-02", "2025-02-01", "2025-06-01"),
        equipment="TH",
    )
    rows = of_2025(equipment.USED, {"run_equipment": used})
    assert pick(rows, "certificate_date, runs, runs_out_of_date") == [("2025-02-01", 2, 1), (None, 1, 1)]


def test_the_runs_with_overdue_equipment_are_named_with_their_certificates():
    used = table(
        "run_id, run_date",
        ("earlier year", "2024-12-31"),
        ("in date", "2025-06-01"),
        ("late", "2025-06-02"),
        ("certified", "2025-06-03"),
        equipment="TH",
        certificate_date="2024-06-01",
        due_date="2025-06-01",
    )
    issued = table("current_run_id, number", ("in date", "C-1"), ("certified", "C-2"))
    rows = of_2025(equipment.RUNS_OUT_OF_DATE, {"run_equipment": used, "issued_certificates": issued})
    assert pick(rows, "run_id, certificates") == [("certified", "C-2"), ("late", None)]


def test_the_review_and_the_page_of_a_run_tell_of_its_overdue_equipment(reviewed):
    assert "Certificate issued 2025-06-02 RG TH-1" in " ".join(reviewed.pages)
    for run_id, day in reviewed.lab.rows("select run_id, run_date from run_equipment"):
        page = (reviewed.lab.folder / "reports" / run_page(run_id)).read_text(encoding="utf-8")
        assert ("overdue: it was due on" in page) == (day == date(2025, 6, 2))


def test_equipment_with_a_certificate_is_not_listed_as_not_calibrated(reviewed):
    page = (reviewed.lab.folder / "reports/index.html").read_text(encoding="utf-8")
    assert "TH-1" in page and "not calibrated" not in page


def test_the_section_of_a_standard_tells_of_its_failed_proficiency_test(reviewed):
    assert "Proficiency test It failed that of 2025-06-02." in " ".join(reviewed.pages)


def test_the_signed_page_counts_the_verdicts_that_a_closed_recall_would_change():
    event = {"event_in_words": "moved", "doubted_runs": 4, "changed_verdicts": 1, "open_runs": 0}
    told = year._recall_state(event | {"closed_on": date(2025, 3, 1)})
    assert told == "It moved. Runs in doubt: 4; verdicts that would change: 1. Closed on 2025-03-01."


def test_who_was_told_and_when():
    event = {"reference": "RG", "cause": "moved", "to_date": "2025-03-01"}
    runs = table(
        "customer, state, ground, informed_on",
        ("A", "informed", "verdict", "2025-03-04"),
        ("A", "amended", "shift", "2025-03-09"),
        ("A", "open", "shift", None),
        ("B", "negligible", None, None),
        (None, "open", "shift", None),
        **event,
    )
    given = {"record.recall_states": runs, "record.recall_events": [event | {"significant": True, "open_runs": 2}]}
    columns = "customer, doubted_runs, untold_runs, first_informed_on, last_informed_on, open_runs"
    assert pick(of_2025(events.CUSTOMERS_TOLD, given), columns) == [("A", 3, 1, "2025-03-04", "2025-03-09", 1)]


def test_a_u_below_the_cmc_was_raised_to_it_or_to_a_higher_floor():
    points = table(
        "run_id, calculated_uncertainty_pa, uncertainty_pa",
        ("floor", 8, 15),
        ("cmc", 9, 10),
        ("above", 20, 20),
        cmc_pa=10,
        run_date="2025-01-01",
    )
    findings = table("run_id, code", ("above", "outside_scope"), ("above", "outside_scope"), ("above", "other"))
    (row,) = of_2025(statistics.AGAINST_THE_CMC, {"manometer_points": points, "findings": findings})
    assert list(row.values()) == ["Pressure", 3, 1, 1, 1, 0.8, 0.9, 1.0]


@pytest.mark.parametrize(
    ("version", "passed", "told"),
    [
        (__version__, True, f"crossfloat {__version__} passed on 2025-02-01."),
        ("0.0.1", False, f"crossfloat 0.0.1 failed on 2025-02-01. This review is by {__version__}: validate that too."),
    ],
)
def test_the_latest_validation_is_cited(version, passed, told):
    validations = table(
        "validated_on, written_at, program_version, passed",
        ("2025-01-01", "2025-01-01", "0.0.0", True),
        ("2025-02-01", "2025-02-01", version, passed),
    )
    database = SimpleNamespace(records=lambda query: rows_of(f"({query})", {"validations": validations}))
    assert assurance.validation_summary(database) == told
