"""The report in a real browser, from files and without a network."""

import os
import re
import shutil
from datetime import date, datetime, time, timedelta
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect, sync_playwright

from reports.numbers import fixed, significant, with_uncertainty
from reports.section import instrument_page, run_page
from reports.site.overview import last_night
from schemas.settings import Settings
from tests.support import edited, example, template, write_review
from warehouse.database import Database

pytestmark = pytest.mark.xdist_group("demo")
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
AREA = r"\(9\.80\d{3} ± 0\.000\d\d\) mm²"  # of PB-50
POINTS = ".chart .role-mark.mark-symbol"
# Taps every point and bar, and gives the number of tooltips with those that reach beyond the screen.
TAP_EVERY_MARK = """() => {
    const tooltip = document.getElementById("tooltip");
    const paths = [...document.querySelectorAll(".role-mark:is(.mark-symbol, .mark-rect) path")];
    const outside = [];
    for (const path of paths) {
        path.scrollIntoView({ block: "center" });
        const { x, y, width, height } = path.getBoundingClientRect();
        const tap = { bubbles: true, pointerType: "touch", clientX: x + width / 2, clientY: y + height / 2 };
        path.dispatchEvent(new PointerEvent("click", tap));
        const box = tooltip.getBoundingClientRect();
        const isInside = box.left >= 0 && box.right <= 390 && box.top >= 0 && box.bottom <= innerHeight;
        const isWorded = !/undefined|object|NaN/.test(tooltip.textContent);
        if (tooltip.hidden || !isInside || !isWorded) outside.push(tooltip.textContent);
    }
    return [paths.length, outside];
}"""
CUT_OR_SQUEEZED_CELLS = """() => [...document.querySelectorAll("td")].filter((cell) => {
    const isCut = cell.getBoundingClientRect().right > innerWidth || cell.scrollWidth > cell.clientWidth + 1;
    const isSqueezed = cell.textContent.length > 60 && cell.clientWidth < 240 && !cell.closest("#fleet");
    return cell.checkVisibility() && (isCut || isSqueezed);
}).map((cell) => cell.textContent)"""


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


def titled(page, title):
    return page.locator(f"section:has(h2:text-is('{title}'))")


def assert_tables_fit(page):
    """Upright, and with the phone turned."""
    for width, height in ((844, 390), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function("width => fittedWidth == width", arg=width)
        assert page.evaluate(CUT_OR_SQUEEZED_CELLS) == [], (page.url, width)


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
    expect(titled(page, "Measured values").locator("tbody tr").first).to_contain_text(re.compile(AREA))
    page.locator(POINTS).nth(1).locator("path").first.hover(force=True)
    expect(page.locator("#tooltip")).to_contain_text(re.compile(rf"\d{{4}}-\d\d-\d\d.* ppm\. Measured: {AREA}"))
    page.locator("section:has(h2:text-is('Runs')) tbody a").first.click()
    expect(page.locator("dl").first).to_contain_text(re.compile(AREA))
    expect(page.locator("section:has(h2:text-is('Equilibria')) tbody tr")).to_have_count(18)


def test_every_kind_of_chart_and_every_tooltip_and_table_fits_a_phone(page, demo, lab):
    runs = demo.rows(
        "select max(run_id) from runs where instrument in ('PB-50', 'PT-200', 'EX-DWT') group by instrument"
    )
    page.set_viewport_size({"width": 390, "height": 844})
    drawn = set()
    review = write_review(demo.folder, date.today().year)[0].name
    lab.write("log.csv", template("manometer-log"))  # the demo has none
    lab.night(reports=True)
    names = ["index.html", review, *map(instrument_page, ("TX-25", "WS-10", "PB-25"))]
    names += [run_page(run_id) for (run_id,) in runs]
    pages = [(demo, name) for name in names] + [(lab, run_page(lab.value("select run_id from runs")))]
    for its_lab, name in pages:
        visit(page, its_lab, name)
        drawn |= set(page.eval_on_selector_all(".chart script", "all => all.map(chart => JSON.parse(chart.text).spec)"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
        marks, outside = page.evaluate(TAP_EVERY_MARK)
        assert marks >= page.locator(".chart").count() and outside == [], name
        assert_tables_fit(page)
    only_in_earlier_reviews = {"standards"}
    assert drawn == set(page.evaluate("Object.keys(chartSpecs)")) - only_in_earlier_reviews


def test_every_page_was_made_and_every_link_leads_somewhere(demo):
    site = list((demo.folder / "reports").rglob("*.html"))
    assert len(site) > demo.value("select count(*) from runs")
    for path in site:
        text = path.read_text(encoding="utf-8")
        assert "could not be made" not in text and not re.search(
            r"\b(None(?! is on| was issued|\.)|nan|NaN)\b|[-−]0 bar", text
        ), path
        for target in re.findall(r'(?:href|src)="(?!data:)([^"#?]+)', text):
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
        assert_tables_fit(page)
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
    rows.first.get_by_role("link").click()
    page.wait_for_url("**/instruments/*")
    page.locator("header a").first.click()
    expect(rows).to_have_text(before)


def test_the_search_goes_by_words_and_blanks_sort_last(page, demo):
    visit(page, demo, "index.html")
    names = page.locator("#fleet tbody tr:visible td:first-child")
    page.fill("#search", "failed check")
    expect(names).to_have_text(["DPG-REF"])
    ((owner, owned),) = demo.rows(
        "select owner, count(*) from instruments where role = 'customer' group by owner order by owner limit 1"
    )
    page.fill("#search", owner)
    expect(names).to_have_count(owned)
    page.fill("#search", demo.value("select strftime(max(next_due_date), '%y%m%d') from instruments"))
    expect(names).to_have_count(0)
    page.fill("#search", "")
    for _ in ("ascending", "descending"):
        page.get_by_role("button", name="Due").click()
        due = [text.strip() for text in page.locator("#fleet tbody td:last-child").all_text_contents()]
        assert due[0] and not due[-1]


def test_the_first_page_says_which_standard_is_worst_and_its_counts_lead_to_the_fleet(page, demo):
    visit(page, demo, "index.html")
    standards = titled(page, "The standards")
    expect(standards).to_contain_text(re.compile(r"DPG-REF is furthest beyond its limit: .* measured at 5\d\d %"))
    chain = page.locator(".chain")
    expect(page.locator(".chain > li", has_text="Simulated national institute")).to_contain_text("PB-REF")
    for (name,) in demo.rows("select instrument from instruments where role = 'standard' and not retired"):
        expect(standards.get_by_role("link", name=name, exact=True)).to_have_count(1)
        expect(chain.get_by_role("link", name=name, exact=True).first).to_be_visible()
    count = chain.get_by_role("link", name="instruments").first
    promised = int(count.inner_text().split()[0])
    count.click()
    expect(page.locator("#fleet tbody tr:visible")).to_have_count(promised)


def test_the_first_page_tells_when_the_last_night_is_more_than_two_days_old(page, demo):
    visit(page, demo, "index.html")
    warning = page.locator("#stopped")
    day = date.fromisoformat(warning.get_attribute("data-last-night"))
    assert date.today() - day <= timedelta(days=1)
    for days, is_visible in ((2, False), (3, True)):
        page.clock.set_fixed_time(datetime.combine(day + timedelta(days), time(12)).astimezone())
        visit(page, demo, "index.html")
        expect(warning).to_be_visible(visible=is_visible)


def test_only_a_finished_run_counts_as_the_last_night():
    with Database() as database:
        database.execute("""
            create table nights as from (values
                ('run', 'finished', timestamp '2025-03-01 23:30'),
                ('run', 'failed', timestamp '2025-03-04 02:00'),
                ('certificate', 'finished', timestamp '2025-03-05 09:00')
            ) as nights (command, status, finished_at)
        """)
        assert last_night(database, Settings(timezone="Asia/Tokyo")) == date(2025, 3, 2)


def test_a_failed_point_leads_to_its_run_which_says_so(page, demo):
    visit(page, demo, instrument_page("DPG-REF"))
    page.get_by_text("Contents").click()
    page.get_by_role("link", name="Intermediate checks").click()
    checks = titled(page, "Intermediate checks")
    expect(checks.locator("h2")).to_be_in_viewport()
    checks.locator(".role-mark path[aria-label*='failed']").last.click(force=True)
    expect(page.locator(".warning").first).to_have_text("This run is an intermediate check, and it failed.")
    passed = demo.value("select run_id from checks group by run_id having bool_and(passed) order by run_id limit 1")
    assert "check failed" not in (demo.folder / "reports" / run_page(passed)).read_text(encoding="utf-8")


def test_an_overdue_standard_has_its_risk_today_and_a_quiet_night_changes_no_file(lab):
    values = "".join(f"PG,{2000 + year}-03-01,effective area,{10 + year / 1e4},0.0001,mm2\n" for year in range(6))
    lab.write("areas.csv", f"kind,history\n\ninstrument,date,quantity,value,uncertainty,unit\n{values}")
    lab.write("instruments.csv", "instrument,role,permissible error\nPG,standard,50 ppm\n")
    lab.night(reports=True)
    site = lab.folder / "reports"
    # At 10 ppm a year, it has long been beyond its 50 ppm.
    text = (site / instrument_page("PG")).read_text(encoding="utf-8")
    assert re.search(r"Out of tolerance today</dt><dd>The probability is (9\d|above 99) %", text)
    assert "overdue; the risk that it is out of tolerance today" in (site / "index.html").read_text(encoding="utf-8")
    written = {path: path.stat().st_mtime_ns for path in site.rglob("*.*")}
    lab.night(reports=True)
    assert {path: path.stat().st_mtime_ns for path in site.rglob("*.*")} == written


def test_a_tap_opens_a_tooltip_and_the_verdict_is_in_sight(browser, demo):
    page = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    visit(page, demo, instrument_page("DG-16"))
    expect(page.locator("dl").first).to_contain_text("pass, in doubt")
    expect(page.locator("dl").first).to_contain_text("No advice")
    point = page.locator(POINTS).nth(1).locator("path").first
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.touchscreen.tap(box["x"], box["y"] - 15)  # a finger misses
    expect(page.locator("#tooltip")).to_be_visible()
    expect(page.locator("#tooltip")).to_contain_text(re.compile(r"\d{4}-\d\d-\d\d.*\(−?[\d.]+ ± [\d.]+\) % FS"))
    page.evaluate("scrollBy(0, 50)")
    expect(page.locator("#tooltip")).to_be_hidden()
    visit(page, demo, "index.html")
    due = page.locator("#fleet tbody tr").first.locator("td").last.bounding_box()
    assert due["x"] + due["width"] <= 390
    page.close()
