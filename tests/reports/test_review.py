"""What the annual review puts before the manager, in a lab whose events are planted."""

import csv
from datetime import date
from random import Random

import pytest
from pypdf import PdfReader

from crossfloat.demo.gauges import Gauge, calibration, gauge_certificate
from schemas.text import run_file
from tests.support import Lab, edited, template, write_review

pytestmark = pytest.mark.xdist_group("review")
LONG = "a_name_without_a_space_that_is_much_too_long_for_its_column"
YEARS = range(2016, 2026)
# By instrument and weight, the change in ppm on each day; U is 1 ppm.
MASSES = {
    ("OLD STEP", "1"): {f"{year}-06-01": 60 * (year >= 2019) for year in YEARS},
    ("OLD STEP", "2"): {f"{year}-06-01": -40 * (year == 2025) for year in YEARS},
    ("TWO STEPS", "1"): {f"{year}-06-01": 100 * (year >= 2019) - 30 * (year == 2025) for year in YEARS},
    ("DRIFTS", "1"): {f"{year}-06-01": year - 2016 for year in YEARS},
    ("DRIFTS", "2"): {"2024-06-01": 0, "2025-06-01": 200},
    ("QUARTERLY", "1"): {
        f"{year}-{month:02}-01": 60 * (year - 2024) for year in (2024, 2025) for month in (2, 5, 8, 11)
    },
    (LONG, "1"): {"2020-06-01": 0},
}


def run(name, day, slope=0.0, **keys):
    gauge = Gauge(name, 10, "basic", 0.001, {"permissible error": "0.1 % FS"})
    return calibration(gauge, date.fromisoformat(day), Random(day), 0, slope, None, **keys)


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    rows = [
        (*weight, day, f"{1 + 1e-6 * ppm:.7f}", "1e-6")
        for weight, changes in MASSES.items()
        for day, ppm in changes.items()
    ]
    keys = {"kind": "history", "quantity": "true mass", "unit": "kg"}
    check = (("16.000,16.019", "10.000,10.001"), ("8.001,8.012", "5.000,5.000"), ("0.000,0.002", "0.000,0.000"))
    files = [
        run_file(keys, ("instrument", "item", "date", "value", "uncertainty"), rows),
        *(run(name, "2025-03-01", 3e-3) for name in ("MENDED", "STILL OFF", "RETIRED", "IN PART")),
        "kind,history\ninstrument,IN PART\nquantity,deviation\nunit,bar\n\ndate,item,value\n2025-09-01,2,0\n",
        edited(gauge_certificate("WIDE", 10, date(2025, 9, 1), 5e-3, Random(1)), range="0 to 100 bar"),
        gauge_certificate("MENDED", 10, date(2025, 9, 1), 0, Random(1)),
        *(gauge_certificate(name, 10, date(2025, 9, 1), 5e-3, Random(1)) for name in ("STILL OFF", "SENT OUT")),
        run("RETIRED", "2026-03-01"),
        run("ADJUSTED", "2025-04-01", 3e-3, condition="as found"),
        run("ADJUSTED", "2025-04-01", condition="as left"),
        *(run("TWICE", "2025-03-01", slope) for slope in (0, 5e-4)),
        *(run(name, f"{year}-03-01") for name in ("CHECKED", "UNCHECKED") for year in range(2021, 2025)),
        edited(
            template("manometer-initial-check"), *check, instrument="CHECKED", range="0 to 10 bar", date="2025-02-10"
        ),
    ]
    for number, text in enumerate(files):
        lab.write(f"{number}.csv", text)
    register = "QUARTERLY,3,,\nRETIRED,,retired,\nSENT OUT,,,0.1 % FS\nWIDE,,,0.1 % FS\n"
    lab.write("instruments.csv", f"instrument,interval,status,permissible error\n{register}")
    assert not lab.night().refusals
    _, pdf, table = write_review(lab.folder, 2025)
    text = "\n".join(page.extract_text() for page in PdfReader(pdf).pages)
    return lab, text, {row["instrument"]: row for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())}


@pytest.mark.parametrize(
    ("instrument", "told"),
    [
        ("OLD STEP", "By 2025-06-01, the true mass of weight 2 had changed by -40 ppm"),
        ("TWO STEPS", "Since 2024-06-01, the true mass of weight 1 has changed by -30 ppm (En 21.2)"),
        ("DRIFTS", "the true mass of weight 2 has changed by +200 ppm"),
        ("QUARTERLY", "By 2025-02-01, the true mass of weight 1 had stepped by +60 ppm"),
        ("TWICE", "has the same instrument, date and condition"),
    ],
)
def test_no_event_of_the_year_is_hidden_or_forgotten(reviewed, instrument, told):
    assert told in reviewed[2][instrument]["decision"]


def test_who_is_outside_the_permissible_error(reviewed):
    _, text, fleet = reviewed
    failed = {name for name, row in fleet.items() if "outside the permissible error" in row["decision"]}
    assert failed == {"STILL OFF", "SENT OUT", "RETIRED", "IN PART"}
    assert (fleet["MENDED"]["conformity"], fleet["ADJUSTED"]["conformity"]) == ("", "pass")
    assert "ADJUSTED own 2025-04-01 yes" in text.partition("Found out of tolerance in 2025")[2]


def test_the_signed_page_names_the_changes_of_the_year(reviewed):
    assert "A change beyond chance: DRIFTS, MENDED, STILL OFF, TWO STEPS." in " ".join(reviewed[1].split())


def test_a_step_has_no_rate_in_the_spreadsheet(reviewed):
    fleet = reviewed[2]
    assert (fleet["QUARTERLY"]["drift_per_year"], float(fleet["DRIFTS"]["drift_per_year"])) == (
        "",
        pytest.approx(1, 1e-3),
    )


def test_an_initial_check_does_not_shorten_b12(reviewed):
    """B12 is for the year from the calibration of 2024-03-01, and not for the three weeks from the check."""
    lab = reviewed[0]
    assert lab.value("select next_due_date from instruments where instrument = 'CHECKED'") == date(2025, 3, 1)
    b12 = dict(lab.rows("select instrument, b12_standard_uncertainty from stability where item = '10 bar'"))
    assert b12["CHECKED"] > 0.5 * b12["UNCHECKED"]  # which has the same calibrations


def test_a_long_name_is_broken(reviewed):
    text = reviewed[1].partition("Why each item is open")[2]  # on the signed page it has room
    assert LONG not in text and LONG in text.replace("\n", "")
