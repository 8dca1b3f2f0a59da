"""A recall from the first sign to an empty first page, for two reference gauges and for a meter."""

import html
import re
import shutil
from datetime import date, timedelta

import pytest
from pypdf import PdfReader

from reports.section import instrument_page, run_page
from schemas.errors import CrossfloatError
from tests.support import BAR, DATA, Lab, assert_keys_hold, command, edited, template
from warehouse import approval
from warehouse.published import with_present_views

TODAY = date.today()
BY = ("--approver", "The approver")
DECISIONS = "kind,decision\nby,The manager\n\ninstrument,topic,date,decision,reason,certificate,customer,until\n"
STATES = "select instrument, string_agg(distinct state) from recalls group by instrument"


def decision(instrument, topic="impact", what="accept", certificate="", customer="", until=""):
    return f"{instrument},{topic},{TODAY},{what},Looked into,{certificate},{customer},{until}\n"


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def written(*arguments):
    """The texts of the PDFs that a command writes."""
    return [pdf_text(line) for line in command(*arguments).stdout.splitlines() if line.endswith(".pdf")]


def markup(lab, page):
    return (lab.folder / "reports" / page).read_text(encoding="utf-8")


def page_text(lab, page):
    return " ".join(html.unescape(re.sub(r"</?(?:span|a)\b[^>]*>", "", markup(lab, page))).split())


def open_recalls(lab):
    sql = "select instrument, regexp_extract(reason, 'Still open: (\\d+)', 1) from attention where topic = 'impact'"
    return {instrument: int(count) for instrument, count in lab.rows(sql) if count}


def test_two_reference_gauges_come_back_out_of_tolerance(tmp_path):
    lab = Lab(shutil.copytree(DATA / "own-forms-lab", tmp_path / "lab"))
    returned = {path: path.read_bytes() for path in (lab.folder / "runs" / "standards").glob("* Dec *.csv")}
    for path in returned:
        path.unlink()
    assert lab.night().refusals == []
    recalled_later = ("M-1001", "M-1002", "M-1003", "PT-2190", "PT-2203")
    runs = lab.rows(f"select instrument, list(run_id) from runs where instrument in {recalled_later} group by all")
    run_ids = dict(runs)
    for instrument in recalled_later[1:]:
        command("certificate", lab.folder, *run_ids[instrument], *BY, "--number", f"C/{instrument}")
    assert lab.rows("select distinct status from issued_certificates") == [("valid",)]

    # Both come back. Neither PT-2203's verdict nor M-1003's changes, but each is off by more than its U.
    for path, content in returned.items():
        path.write_bytes(content)
    lab.night(reports=True)
    assert lab.rows("select distinct status from issued_certificates") == [("in doubt",)]
    assert open_recalls(lab) == {"RG-20": 4, "RG-400": 5}
    shifts = dict(lab.rows("select instrument, max(abs(shift_pa)) from recalls group by instrument"))
    assert shifts["PT-2203"] == pytest.approx(0.0125 * BAR, abs=0.00005 * BAR)
    assert shifts["M-1003"] == pytest.approx(0.41 * BAR, abs=0.0051 * BAR)
    uncertified = lab.value("select run_id from runs where instrument = 'PT-2204'")
    with pytest.raises(CrossfloatError, match=r"incomplete.*RG-20 had moved"):
        command("certificate", lab.folder, uncertified, *BY)

    its_page = page_text(lab, run_page(run_ids["PT-2203"][0]))
    assert "RG-20 moved between 2026-01-13 and 2026-12-22. At 16.0 bar" in its_page
    assert re.search(r"0.01[23] bar too high, where U is 0.002[5-9] bar. The result is in doubt", its_page)
    link = f'href="../{instrument_page("RG-20")}#recall-2026-12-22"'
    assert link in markup(lab, run_page(run_ids["PT-2203"][0]))
    listed = markup(lab, instrument_page("RG-20")).partition('id="recall-2026-12-22"')[2].partition("</table>")[0]
    assert re.findall("would be fail|stands", listed) == ["would be fail"] * 2 + ["stands"] * 2

    letters = written("recall", lab.folder, "RG-20")
    assert sorted(sorted(set(re.findall(r"PT-2\d+", letter))) for letter in letters) == [
        ["PT-2190"],
        ["PT-2203", "PT-2204"],
    ]
    assert open_recalls(lab) == {"RG-400": 5}

    reason = ("--reason", "The reference had moved")
    amend = ("--number", "C/PT-2190-A", "--replaces", "C/PT-2190")
    command("certificate", lab.folder, *run_ids["PT-2190"], *BY, *amend, *reason)
    command("certificate", lab.folder, "--cancel", "C/M-1003", *BY, *reason)
    assert open_recalls(lab) == {"RG-400": 4}
    assert "Still open: 4." in page_text(lab, "index.html")
    assert "Its certificate was amended on" in page_text(lab, run_page(run_ids["PT-2190"][0]))

    slips = decision("RG-40") + decision("RG-400", certificate="C/M-1009") + decision("RG-400", customer="Customer Z")
    lab.write("slips.csv", DECISIONS + slips)
    lab.write("one.csv", DECISIONS + decision("RG-400", certificate="C/M-1002"))
    lab.write("another.csv", DECISIONS + decision("RG-400", certificate="C/M-1003"))
    lab.night()
    assert lab.rows("select line, field from quarantine order by line") == [
        (5, "instrument"),
        (6, "certificate"),
        (7, "customer"),
    ]
    assert lab.rows("select certificate from decisions where in_force order by all") == [("C/M-1002",), ("C/M-1003",)]
    assert lab.rows("from findings where code = 'rival_file'") == []
    assert open_recalls(lab) == {"RG-400": 3}

    # What is left is about the standards themselves, and about one customer.
    (lab.folder / "runs" / "slips.csv").unlink()
    others = lab.rows("select instrument, topic from attention where topic not in ('impact', 'certificate', 'refused')")
    told = decision("RG-400", what="customer informed", customer="customer b")
    lab.write("the rest.csv", DECISIONS + told + "".join(decision(*item) for item in others))
    assert lab.night(reports=True).attention == []
    assert dict(lab.rows(STATES)) == {
        "M-1001": "informed",
        "M-1002": "informed",
        "M-1003": "cancelled",
        "PT-2190": "amended",
        "PT-2203": "informed",
        "PT-2204": "informed",
    }
    assert "Still open" not in page_text(lab, "index.html")
    assert_keys_hold(lab)


def days_ago(days):
    return TODAY - timedelta(days=days)


def gaps_of(lab, code):
    with with_present_views(lab.folder) as database:
        instruments = dict(database.rows("select run_id, instrument from runs where kind = 'manometer'"))
        by_run = approval.gaps(database, list(instruments))
    return {instruments[run_id]: gap.text for run_id, gaps in by_run.items() for gap in gaps if gap.code == code}


def test_a_meter_falls_due_and_comes_back_as_failed(tmp_path):
    lab = Lab(tmp_path)
    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "1 Example Road"\nsimulated = true\n')
    lab.write("instruments.csv", "instrument,aliases\nDMM-1,bench meter\n")
    for name, days, meter in (
        ("EARLY", 300, "Bench meter, 10 mA range"),
        ("LATE", 20, "DMM-1"),
        ("OTHER", 20, "DMM-12"),
    ):
        keys = {"instrument": name, "date": days_ago(days), "meter": f'"{meter}"', "customer": f"Owner of {name}"}
        lab.write(f"{name}.csv", edited(template("manometer-transmitter"), reference="REF", **keys))
    standard = edited(template("certificate-gauge"), instrument="REF", date=days_ago(400), valid_until=days_ago(25))
    lab.write("ref.csv", standard)
    equipment = "kind,equipment\n\ninstrument,date,certificate number,issued by,valid until,conformity\n"
    equipment += f"DMM-1,{days_ago(395)},E-1,=The electrical lab,{days_ago(30)},pass\n"
    lab.write("equipment.csv", equipment)
    assert lab.night().refusals == []
    assert lab.rows("select instrument, equipment, certificate_number from run_equipment") == [
        ("EARLY", "DMM-1", "E-1"),
        ("LATE", "DMM-1", "E-1"),
    ]
    assert sorted(lab.rows("select instrument, topic, since_date from attention")) == [
        ("DMM-1", "overdue", days_ago(30)),
        ("REF", "overdue", days_ago(25)),
    ]
    assert gaps_of(lab, "overdue") == {
        "LATE": f"REF was overdue for calibration: it was due on {days_ago(25)}",
        "OTHER": f"REF was overdue for calibration: it was due on {days_ago(25)}",
    }
    (certificate,) = written("certificate", lab.folder, "runs/EARLY.csv", *BY, "--number", "C-1")
    assert re.search("DMM-1 meter E-1.* =The electrical lab", certificate)

    # The standard's use is extended far enough, and the meter's by a day too little.
    extensions = decision("REF", "overdue", until=TODAY)
    extensions += f"DMM-1,overdue,{days_ago(30)},accept,It is stable,,,{days_ago(21)}\n"
    lab.write("extended.csv", DECISIONS + extensions)
    lab.night()
    assert gaps_of(lab, "overdue") == {"LATE": f"DMM-1 was overdue for calibration: it was due on {days_ago(30)}"}

    lab.write("equipment.csv", f"{equipment}bench meter,{days_ago(5)},E-2,,,fail\n")
    assert [item[:2] for item in lab.night(reports=True).attention] == [("impact", "DMM-1"), ("certificate", "EARLY")]
    assert lab.rows("select instrument, cause, from_date, to_date, conformity_if_corrected, state from recalls") == [
        (name, "failed equipment", days_ago(395), days_ago(5), None, "open") for name in ("EARLY", "LATE")
    ]
    assert lab.rows("from impact") == [] and gaps_of(lab, "in_doubt").keys() == {"EARLY", "LATE"}
    its_page = page_text(lab, instrument_page("DMM-1"))
    assert (
        f"DMM-1 failed its calibration of {days_ago(5)}" in its_page and "E-2" in its_page and "(in date)" in its_page
    )

    command("certificate", lab.folder, "--cancel", "C-1", *BY, "--reason", "The meter was off")
    assert open_recalls(lab) == {"DMM-1": 1}
    letters = written("recall", lab.folder, "bench meter")
    assert any("Owner of LATE" in letter and "EARLY" not in letter for letter in letters)
    assert dict(lab.rows(STATES)) == {"EARLY": "cancelled", "LATE": "informed"}
    assert lab.rows("from attention") == []
    assert_keys_hold(lab)
