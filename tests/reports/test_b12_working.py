"""B12's working on a standard's page, in the review and as formulas; and a stated stability beside it."""

import math
import re
from datetime import date
from random import Random

import openpyxl
import pytest

from crossfloat.demo.gauges import Gauge, calibration
from reports.section import instrument_page
from schemas.text import run_file
from tests.support import Lab, write_review

pytestmark = pytest.mark.xdist_group("b12_working")
REGISTER = """instrument,role,interval,stability
EXAMPLE,standard,24,
ONCE,standard,12,
HIDDEN,standard,12,4 ppm
HALF,standard,12,62 ppm
SET,standard,12,8 ppm
GAUGE,own,12,
"""
# By instrument and weight, the change in ppm by 1 January of each year.
CHANGES = {
    ("EXAMPLE", ""): {2020: 0, 2022: 6, 2024: 4, 2025: 11},
    ("ONCE", ""): {2024: 0, 2025: 100},
    ("HIDDEN", ""): {2023: 0, 2024: 40, 2025: 80},
    ("HALF", ""): {2023: 0, 2024: 40, 2025: 80},
    ("SET", "1"): {2024: 0, 2025: 5},
    ("SET", "2"): {2024: 0, 2025: 1},
}
FUNCTIONS = {
    "ABS": abs,
    "SQRT": math.sqrt,
    "MAX": max,
    "TRUE": True,
    "IF": lambda holds, then, otherwise: then if holds else otherwise,
    "COUNT": lambda cells: sum(cell != "" for cell in cells),
    "SUMSQ": lambda cells: sum(cell**2 for cell in cells if cell != ""),
    "MATCH": lambda wanted, cells, _: cells.index(wanted) + 1,
    "INDEX": lambda cells, place: cells[place - 1],
}


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    rows = [
        (
            name,
            f"{year}-01-01",
            *(("true mass", weight, "kg") if weight else ("effective area", "", "mm2")),
            1 + 1e-6 * ppm,
            1e-5,
        )
        for (name, weight), changes in CHANGES.items()
        for year, ppm in changes.items()
    ]
    rows.append(("EXAMPLE", "2018-01-01", "effective area", "", "mm2", 1.0001, 2e-4))
    headings = ("instrument", "date", "quantity", "item", "unit", "value", "uncertainty")
    lab.write("history.csv", run_file({"kind": "history"}, headings, rows))
    lab.write("instruments.csv", REGISTER)
    for year, hysteresis in ((2023, 1e-3), (2024, 2e-3), (2025, 8e-3)):
        gauge = Gauge("GAUGE", 10, "standard", 1e-4, noise=0, hysteresis=hysteresis)
        lab.write(f"{year}.csv", calibration(gauge, date(year, 3, 1), Random(1)))
    lab.night(reports=True)
    return lab, write_review(lab.folder, 2025)[0]


def text_of(path):
    return re.sub("<[^>]*>", "", path.read_text(encoding="utf-8"))


def page(lab, name):
    return text_of(lab.folder / "reports" / instrument_page(name))


def calculated(sheet, address):
    """Works a cell out from its formula alone, as a spreadsheet would."""
    content = sheet[address].value
    if not str(content).startswith("="):
        return content

    def of_cells(match):
        if ":" in match[0]:
            return repr([calculated(sheet, cell.coordinate) for (cell,) in sheet[match[0]]])
        return repr(calculated(sheet, match[0]))

    return eval(re.sub(r"\b[A-Z]\d+(:[A-Z]\d+)?", of_cells, content[1:]), dict(FUNCTIONS))


def test_the_page_and_the_review_show_each_step(reviewed):
    lab, review = reviewed
    steps = "The root mean square of the 3 sizes is 6.78 ppm. The factor is 4/3, which gives 9.03 ppm. "
    steps += "The latest size is larger, so B12 is 9.89 ppm."
    for text in (page(lab, "EXAMPLE"), text_of(review)):
        assert steps in text and "left out: a coarse calibration" in text
    assert "This B12 rests on one change only. It is twice that size, 200 ppm." in page(lab, "ONCE")


def test_the_workbook_s_formulas_give_the_same_b12(reviewed):
    lab, review = reviewed
    sheet = openpyxl.load_workbook(review.with_suffix(".xlsx"))["b12_working"]
    column = [cell.value for cell in sheet[1]].index("b12")
    by_formulas = {
        (row[0].value, row[2].value): calculated(sheet, row[column].coordinate)
        for row in sheet.iter_rows(min_row=2)
        if row[column].data_type == "f"
    }
    stored = lab.rows("select instrument, item, b12_from_history from stability where instrument <> 'GAUGE'")
    assert by_formulas == pytest.approx({(name, item): b12 for name, item, b12 in stored}, rel=1e-12, abs=0)
    assert by_formulas["EXAMPLE", None] == pytest.approx(7e-12 * math.sqrt(730 / 366), rel=1e-6, abs=0)


def test_a_stated_stability_below_half_of_the_history_s_is_for_the_manager(reviewed):
    """The histories give 60 ppm. The set states 4 ppm, where its weights give 10 and 2 ppm."""
    lab, _ = reviewed
    assert lab.rows("select instrument, reason from attention where topic = 'stability'") == [
        ("HIDDEN", "For the effective area, the stated stability gives a B12 of 2 ppm, but its history gives 60 ppm.")
    ]
    assert "B12 is 2.0 ppm as the lab states it, and 60 ppm by its history." in page(lab, "HIDDEN")


def test_a_growing_hysteresis_is_shown_and_raises_no_item(reviewed):
    lab, _ = reviewed
    hysteresis = lab.sql("from hysteresis_and_repeatability order by run_date")["hysteresis_pa"]
    assert hysteresis.to_list() == pytest.approx([1000, 2000, 8000])
    assert "Its hysteresis was 0.10 % FS on 2023-03-01, and 0.80 % FS on 2025-03-01." in page(lab, "GAUGE")
    assert "hysteresis" not in str(lab.rows("from attention") + lab.rows("select quantity from stability"))
