"""In the demo and the service lab, every page, the review and its workbook say what the views say."""

import re
import shutil
from collections import Counter
from datetime import date
from html import unescape
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest
from pypdf import PdfReader

from reports.section import instrument_page, run_page
from reports.site.build import write_site
from runfiles.lab.labfiles import parse_lab
from tests.support import Lab, write_review
from warehouse.nights import last_settings
from warehouse.published import open_published


def plain(markup):
    return unescape(re.sub(r"<[^>]*>", "", markup)).strip()


class Part:
    """A page or one of its sections, as a reader sees it."""

    def __init__(self, markup):
        self.markup = re.sub(r"<script.*?</script>", "", markup)

    @property
    def text(self):
        return plain(self.markup)

    @property
    def facts(self):
        return {plain(name): plain(value) for name, value in re.findall(r"<dt>(.*?)</dt>(.*?)</dd>", self.markup)}

    @property
    def rows(self):
        """Those of its table, by heading."""
        head, _, body = self.markup.partition("<tbody>")
        headings = [plain(cell) for cell in re.split(r"<th(?: [^>]*)?>", head.partition("<thead>")[2])[1:]]
        lines = body.partition("</tbody>")[0].split("<tr")[1:]
        return [dict(zip(headings, map(plain, re.split(r"<td[^>]*>", line)[1:]), strict=True)) for line in lines]

    def section(self, title):
        """The one whose title starts so. It is empty if there is none."""
        heading = re.compile(f"<h2[^>]*>{re.escape(title)}")
        (markup,) = [part for part in self.markup.split("<section") if heading.search(part)] or [""]
        return Part(markup)


class Shown(NamedTuple):
    """All that is written of a lab."""

    lab: Lab
    year: int
    site: Path
    review: Part
    review_pdf: str
    workbook: dict

    def page(self, path):
        return Part((self.site / path).read_text(encoding="utf-8"))


def sheets(path):
    tables = {}
    for sheet in openpyxl.load_workbook(path, read_only=True):
        headings, *rows = sheet.values
        tables[sheet.title] = [dict(zip(headings, row, strict=True)) for row in rows]
    return tables


def everything_shown(lab, folder):
    """What the lab does not have yet is written into `folder`, so that its record stays as it is."""
    site = lab.folder / "reports"
    if not (site / "index.html").exists():
        site = folder / "site"
        with open_published(lab.folder) as database:
            write_site(database, parse_lab(last_settings(database)), database.records("from attention"), site)
    shutil.copyfile(lab.folder / "warehouse.duckdb", folder / "warehouse.duckdb")
    # This year's review ends today, so it has the same record before it as the pages have.
    page, pdf, _ = write_review(folder, date.today().year)
    printed = " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(pdf).pages).split())
    review = Part(page.read_text(encoding="utf-8"))
    return Shown(lab, date.today().year, site, review, printed, sheets(page.with_suffix(".xlsx")))


def assert_doubts(shown):
    doubts = dict(shown.lab.rows("select run_id, doubt from record.doubts"))
    for run_id in shown.lab.sql("select run_id from runs")["run_id"]:
        told = re.findall(r"The (?:verdict|result) is (in doubt.*?)\.</p>", shown.page(run_page(run_id)).markup)
        assert told == ([doubts[run_id]] if run_id in doubts else []), run_id
    listed = {row["Instrument"]: row["Verdict"] for row in shown.page("index.html").section("The fleet").rows}
    in_workbook = {row["instrument"]: row["doubt"] for row in shown.workbook["fleet"]}
    of_runs = shown.lab.rows("select instrument, doubt from record.doubts")
    for name, verdict, doubt in shown.lab.rows("select instrument, conformity, doubt from instruments"):
        page = shown.page(instrument_page(name))
        assert page.facts.get("Latest verdict") == (f"{verdict}, {doubt}" if doubt else verdict), name
        assert listed[name] == (f"{verdict}, in doubt" if doubt else verdict or ""), name
        assert in_workbook.get(name) == doubt, name
        told = [row.get("Verdict", "").partition(", ")[2] for row in page.section("Runs").rows]
        assert sorted(filter(None, told)) == sorted(text for of, text in of_runs if of == name), name


def assert_intervals(shown):
    in_workbook = {row["instrument"]: row for row in shown.workbook["fleet"]}
    sql = """
        select instrument, recommended_interval_months, recommendation from instruments
        where calibrations > 0 and not retired and instrument not in (select instrument from equipment_certificates)
    """
    for name, months, reason in shown.lab.rows(sql):
        advice = shown.page(instrument_page(name)).facts["Interval"]
        assert advice.endswith(f": {reason}.")
        assert re.match("No advice" if months is None else f"(An|Keep the) interval of {months} months", advice), name
        assert shown.review.section(f"{name}: ").facts.get("Interval", advice) == advice
        assert (in_workbook[name]["recommended_interval_months"], in_workbook[name]["recommendation"]) == (
            months,
            reason,
        )


def assert_b12(shown):
    budgets = shown.lab.rows(f"select standard, source from b12_in_budgets where year(run_date) = {shown.year}")
    sql = "select instrument from instruments where role = 'standard' and calibrations > 0 and not retired"
    for (name,) in shown.lab.rows(sql):
        sources = Counter(source for standard, source in budgets if standard == name)
        counts = f"rely on it: {sources.total()}; with its B12: {sources['history'] + sources['stated']}"
        told = shown.review.section(f"{name}: ").facts["B12 in the budgets"]
        assert re.search(rf"{counts}\b" if sources else "No budget", told), name


def assert_recalls(shown):
    first_page = shown.page("index.html").text
    for event in shown.lab.sql("from record.recall_events").to_dicts():
        name, day, counts = event["reference"], event["to_date"], event["counts_in_words"]
        title = f"{name} {event['event_in_words']}"
        recalled = shown.lab.sql("from recalls where state <> 'cleared'").filter(reference=name, to_date=day)
        on_its_page = shown.page(instrument_page(name)).section(title)
        assert counts in on_its_page.text and len(on_its_page.rows) == len(recalled) == event["recalled_runs"]
        if not event["significant"]:
            continue
        for tab, count in (
            ("recalls", len(recalled) + event["cleared_runs"]),
            ("cleared_by_checks", event["cleared_runs"]),
        ):
            assert sum((row["reference"], row["to_date"].date()) == (name, day) for row in shown.workbook[tab]) == count
        if day.year == shown.year:
            in_review = shown.review.section(f"Recall: {title}")
            assert counts in in_review.text and counts in shown.review_pdf
            assert counts in first_page or not event["open_runs"]
            assert len(in_review.rows) == event["doubted_runs"]


def assert_calibrations(shown):
    sources = shown.lab.rows(
        "select instrument, coalesce(reference, laboratory), count(distinct run_date)::text "
        "from record.calibrations group by all"
    )
    for (name,) in shown.lab.rows("select instrument from instruments"):
        rows = shown.page(instrument_page(name)).section("What calibrated it").rows
        told = {(name, row["Standard or laboratory"], row["Calibrations"]) for row in rows}
        assert told == {source for source in sources if source[0] == name}
    for run_id, has_none in shown.lab.rows(
        "select run_id, bool_or(certificate_run_id is null) from record.standards_used group by run_id"
    ):
        assert ("none on file" in shown.page(run_page(run_id)).markup) == has_none


def assert_what_the_demo_is_known_to_hold(shown):
    assert shown.page(instrument_page("DG-16")).facts["Interval"] == "No advice: its verdict is in doubt."
    for (run_id,) in shown.lab.rows("select run_id from runs where instrument = 'PB-25' and kind = 'certificate'"):
        (standard,) = shown.page(run_page(run_id)).section("Standards used").rows
        assert (standard["Standard"], standard["Issued by"]) == ("PB-REF", "Simulated national institute")


def assert_what_the_service_lab_is_known_to_hold(shown):
    adjusted = shown.page(instrument_page("C-047"))
    assert adjusted.facts["Latest verdict"] == "pass"
    assert "fail, in doubt, as RG-700 had moved: it would be pass" in adjusted.section("Runs").text

    gauge = shown.page(instrument_page("RG-700"))
    assert [row["Standard or laboratory"] for row in gauge.section("What calibrated it").rows] == [
        "Simulated accredited laboratory"
    ]
    assert [row["Standard"] for row in gauge.section("What it was checked against").rows] == ["PG-OIL"]
    relied = (
        "select count(*) from runs where reference = 'RG-700' and run_date >= '2025-12-01' and run_date < '2026-12-01'"
    )
    assert f"Runs that relied on it: {shown.lab.value(relied)}; cleared" in gauge.text
    # Its certificates differ by 0.37 bar at 700 bar.
    sizes = re.findall(r"changed by \+(0\.05\d) % FS", gauge.text + shown.review.text)
    assert set(sizes) == {"0.053"}
    # Its budgets reached 600 bar, where they differ by 0.34 bar.
    assert "Its latest change, +0.049 % FS in the deviation at 600 bar, went beyond it." in shown.review.text


@pytest.mark.parametrize(
    ("fixture", "assert_known"),
    [
        pytest.param("demo", assert_what_the_demo_is_known_to_hold, marks=pytest.mark.xdist_group("demo"), id="demo"),
        pytest.param(
            "service_lab",
            assert_what_the_service_lab_is_known_to_hold,
            marks=pytest.mark.xdist_group("service"),
            id="service",
        ),
    ],
)
def test_all_that_is_shown_agrees_with_the_views(request, tmp_path, fixture, assert_known):
    shown = everything_shown(request.getfixturevalue(fixture), tmp_path)
    assert_doubts(shown)
    assert_intervals(shown)
    assert_b12(shown)
    assert_recalls(shown)
    assert_calibrations(shown)
    assert_known(shown)
