"""The report in a real browser, from files and without a network."""

import os
import re
import shutil
from datetime import date
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect, sync_playwright

from reports.numbers import fixed, significant, with_uncertainty
from reports.section import instrument_page, run_page
from tests.support import edited, example, template, write_review

pytestmark = pytest.mark.xdist_group("demo")
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CROSSFLOAT_REQUIRE_BROWSER") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("requestfailed", lambda request: trouble.append(request.url))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
    yield page
    page.close()
    assert trouble == []


def visit(page, lab, name):
    """Waits until every chart on the page has drawn its marks."""
    page.goto((lab.folder / "reports" / name).as_uri())
    expect(page.locator(".chart:has(svg .role-mark path)")).to_have_count(
        page.locator(".chart").count(), timeout=20_000
    )


def test_search_sort_and_follow_the_links(page, demo):
    visit(page, demo, "index.html")
    expect(page.locator(".attention li").first).to_contain_text("DPG-REF")
    expect(page.locator(".simulated")).to_be_visible()
    rows = page.locator("#fleet tbody tr:visible")
    page.get_by_role("button", name="Drift a year").click()
    page.fill("#search", "oil BALANCE mpa")
    expect(rows).to_have_count(4)
    rows.first.get_by_role("link").click()
    expect(page.locator("h1")).to_have_text("PB-50")
    page.locator(".chart svg .mark-symbol path").first.hover(force=True)
    expect(page.locator("#vg-tooltip-element")).to_contain_text(re.compile(r"\d{4}-\d\d-\d\d.* ppm"))
    page.locator("section:has(h2:text-is('Runs')) tbody a").first.click()
    expect(page.locator("dl").first).to_contain_text(re.compile(r"\(9\.80\d{3} ± 0\.000\d\d\) mm²"))
    expect(page.locator("section:has(h2:text-is('Equilibria')) tbody tr")).to_have_count(18)


def test_every_kind_of_chart_draws_and_fits_a_narrow_screen(page, demo):
    runs = demo.rows(
        "select max(run_id) from runs where instrument in ('PB-50', 'PT-200', 'EX-DWT') group by instrument"
    )
    page.set_viewport_size({"width": 380, "height": 700})
    drawn = set()
    review = write_review(demo.folder, date.today().year)[0].name
    for name in (
        "index.html",
        review,
        *map(instrument_page, ("TX-25", "WS-10", "PB-25")),
        *(run_page(run_id) for (run_id,) in runs),
    ):
        visit(page, demo, name)
        drawn |= set(page.eval_on_selector_all(".chart script", "all => all.map(chart => JSON.parse(chart.text).spec)"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, name
    assert drawn == set(page.evaluate("Object.keys(chartSpecs)"))


def test_every_page_was_made_and_every_link_leads_somewhere(demo):
    site = list((demo.folder / "reports").rglob("*.html"))
    assert len(site) > demo.value("select count(*) from runs")
    for path in site:
        text = path.read_text(encoding="utf-8")
        assert "could not be made" not in text and not re.search(r"\b(None(?! is on|\.)|nan|NaN)\b|[-−]0 bar", text), (
            path
        )
        for target in re.findall(r'(?:href|src)="(?!data:)([^"#]+)', text):
            assert (path.parent / unquote(target)).is_file(), (path, target)


def test_users_text_stays_text(page, lab):
    hostile = "</script><img src=x onerror=alert(1)>{{7*7}}$x../../a"
    for year in (2023, 2024):
        lab.write(
            f"<b>{year}.csv",
            edited(example("weighing"), ("carrier", hostile), instrument=hostile, remark=hostile, date=f"{year}-01-20"),
        )
    lab.write("<i>.csv", edited(example("weighing"), date=hostile))
    lab.write("lab.toml", f"name = '{hostile}'")
    lab.night(reports=True)
    for name in (
        "index.html",
        "refused.html",
        run_page(lab.value("select max(run_id) from runs")),
        instrument_page(hostile),
    ):
        visit(page, lab, name)
        expect(page.locator("main")).to_contain_text(hostile)
        assert page.locator("img, main i").count() == 0
    assert {path.parent.name for path in lab.folder.parent.rglob("*.html")} == {"reports", "runs", "instruments"}


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (with_uncertainty(4.9027178, 0.000149, "mm²"), "(4.90272 ± 0.00015) mm²"),
        (with_uncertainty(8.12e-7, 2.44e-8, "/MPa"), "(8.12 ± 0.24) × 10⁻⁷ /MPa"),
        (with_uncertainty(-1.23456, 0.0996), "−1.23 ± 0.10"),
        (with_uncertainty(50_069_022, 3375, "Pa"), "(50069000 ± 3400) Pa"),
        (significant(0.125), "0.13"),
        (fixed(-0.0001, 2, signed=True), "0.00"),
    ],
)
def test_an_uncertainty_has_two_digits_and_the_value_follows(shown, expected):
    assert shown == expected


def test_a_history_is_linked_and_shown_in_its_own_unit(lab):
    lab.write("earlier.csv", template("history"))
    lab.night(reports=True)
    site, page = lab.folder / "reports", run_page(lab.value("select run_id from runs"))
    assert page in (site / instrument_page("EX-DPG")).read_text(encoding="utf-8")
    assert "(0.0036 ± 0.0012) bar" in (site / page).read_text(encoding="utf-8")


def test_the_site_follows_a_revision_into_another_run_and_repairs_itself(lab):
    run, site = template("manometer-basic"), lab.folder / "reports"
    lab.write("a.csv", run)
    lab.write("b.csv", edited(run, date="2020-06-10"))
    lab.night(reports=True)
    lab.write("b.csv", run)
    (site / "assets" / "site.css").unlink()
    lab.night(reports=True)
    (page,) = (site / "runs").iterdir()
    assert "revised by run" in page.read_text(encoding="utf-8") and (site / "assets" / "site.css").exists()
    (site / ".pages.json").unlink()
    shutil.copy(page, page.with_name("of-a-withdrawn-run.html"))
    lab.night(reports=True)
    assert list((site / "runs").iterdir()) == [page]


def test_the_list_is_the_same_on_the_way_back(page, demo):
    visit(page, demo, "index.html")
    rows = page.locator("#fleet tbody tr:visible td:first-child")
    page.fill("#search", "dg400")
    expect(rows).to_have_text(["DG-400"])
    page.fill("#search", "gauge")
    page.select_option("#model", "M-30")
    page.get_by_role("button", name="Due").click()
    before = rows.all_inner_texts()
    rows.first.get_by_role("link").click()
    page.wait_for_url("**/instruments/*")
    page.go_back()
    expect(rows).to_have_text(before)
    assert len(before) == 12


def test_a_tap_opens_a_tooltip_and_the_verdict_is_in_sight(browser, demo):
    page = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    visit(page, demo, instrument_page("DG-16"))
    expect(page.locator("dl").first).to_contain_text("pass, in doubt")
    expect(page.locator("dl").first).to_contain_text("No advice")
    page.locator(".chart svg .mark-symbol").nth(1).locator("path").first.tap(force=True)
    expect(page.locator("#vg-tooltip-element")).to_contain_text(
        re.compile(r"\d{4}-\d\d-\d\d.*\(−?[\d.]+ ± [\d.]+\) % FS")
    )
    visit(page, demo, "index.html")
    due = page.locator("#fleet tbody tr").first.locator("td").last.bounding_box()
    assert due["x"] + due["width"] <= 390
    page.close()
