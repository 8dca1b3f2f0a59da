"""The static site. A page is rendered only if the rows that it shows have changed."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from reports import run, standards
from reports.export import open_items
from reports.pages import render, write_assets, write_file
from reports.section import Row, Section, instrument_page, run_page
from reports.site import digests, instrument, overview
from schemas.settings import Lab, Settings
from warehouse import blobs, issued
from warehouse.database import Database

Page = tuple[str, str]  # its path within the site, and its text

_MANIFEST = ".pages.json"
_ASSETS = ("assets/charts.js", "assets/site.css", "assets/site.js")
_NOT_MADE = "This page could not be made"
_LINK = re.compile(r'href="((?:runs|instruments)/[-0-9a-z]+\.html)"')
_PAGES_AT_ONCE = 2_500


def _guarded(sections: Callable[[], list[Section]]) -> list[Section]:
    """A bug that one page triggers must not cost the lab its whole report."""
    try:
        return sections()
    except Exception as error:
        return [
            Section(
                _NOT_MADE,
                lead=f"Its results are in the SQL views. Please report this bug: {error!r}",
            )
        ]


def _run_pages(database: Database, run_ids: list[str], lab: Settings) -> Iterator[Page]:
    for data in run.load_runs(database, run_ids, for_pages=True):
        page = run_page(data.run["run_id"])
        yield page, render("run.html", page, lab, run=data.run, sections=_guarded(lambda: run.page_sections(data)))  # noqa: B023


def _instrument_pages(
    database: Database, names: list[str], lab: Settings, items: dict[str, list[Row]]
) -> Iterator[Page]:
    for data in instrument.load_instruments(database, names):
        own, sections = data["instruments"][0], _guarded(lambda: instrument.page_sections(data))  # noqa: B023
        page = instrument_page(own["instrument"])
        needs = [each | {"label": overview.TOPICS[each["topic"]]} for each in items.get(own["instrument"], ())]
        yield page, render("instrument.html", page, lab, instrument=own, needs=needs, sections=sections)


def _written(folder: Path) -> dict[str, str]:
    """The digest of each page that is there."""
    present = {f"{name}/{file}" for name in ("runs", "instruments", "assets") for file in os.listdir(folder / name)}  # noqa: PTH208
    try:
        noted = dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        noted = {page: "" for page in present if page.endswith(".html")}
    return {page: digest for page, digest in noted.items() if page in present}


def _keep_reviews(database: Database, folder: Path) -> set[str]:
    """Writes out each review as it was written, where that copy is missing. Returns the pages that reviews link to."""
    missing = [(sha256, name) for sha256, name in issued.review_files(database) if not (folder / name).exists()]
    contents = dict(blobs.contents(database, [sha256 for sha256, _ in missing])) if missing else {}
    for sha256, name in missing:
        write_file(folder / name, contents[sha256])
    for sha256, name in reversed(missing):  # the latest of a year also has the plain name
        if not (plain := folder / re.sub(r"-of-[-0-9]+", "", name)).exists():
            write_file(plain, contents[sha256])
    return {page for path in folder.glob("review-*.html") for page in _LINK.findall(path.read_text(encoding="utf-8"))}


def _write_front(database: Database, lab: Settings, items: list[Row], folder: Path) -> None:
    refused = overview.refused_sections(database)
    write_file(folder / "refused.html", render("refused.html", "refused.html", lab, sections=refused))
    fleet = overview.fleet(database)
    write_file(folder / "open-items.xlsx", open_items(database, items))
    content = {
        "attention": overview.attention(items),
        "refused": {section.title: number for number, section in enumerate(refused, 1)},
        "fleet": fleet,
        "with_pages": {each["instrument"] for each in fleet},
        "sections": [each for each in [standards.side_by_side(database)] if each.charts],
        "chain": standards.chain(database),
        "today": database.value("select today from record.today"),
        "runs": database.value("select count(*) from record.current_runs"),
        "reviews": sorted((path.stem for path in folder.glob("review-????.html")), reverse=True),
        "as_written": sorted((path.name for path in folder.glob("review-????-of-*.pdf")), reverse=True),
    }
    write_file(folder / "index.html", render("index.html", "index.html", lab, **content))


def write_site(database: Database, lab: Lab, items: list[Row], folder: Path) -> Path:
    """Writes the pages that are stale, and returns the first page, which is written last.

    `items` are the rows of `attention`.
    """
    for name in ("runs", "instruments", "assets"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    settings, before, needs = lab.settings, _written(folder), run.grouped(items, "instrument")
    look = hashlib.sha256(f"{digests.of_design()} {settings.simulated} {settings.name}".encode()).hexdigest()[:8]
    wanted, work = dict.fromkeys(_ASSETS, digests.of_design()), []
    for by_key, page_of, pages in (
        (digests.of_runs(database), run_page, _run_pages),
        (digests.of_instruments(database, needs), instrument_page, partial(_instrument_pages, items=needs)),
    ):
        own = {page_of(key): (key, f"{look}{digest:x}") for key, digest in by_key.items()}
        wanted |= {page: digest for page, (_, digest) in own.items()}
        stale = sorted(key for page, (key, digest) in own.items() if before.get(page) != digest)
        work += [
            pages(database, stale[start : start + _PAGES_AT_ONCE], settings)
            for start in range(0, len(stale), _PAGES_AT_ONCE)
        ]
    gone = _keep_reviews(database, folder) - wanted.keys()
    wanted |= dict.fromkeys(gone, look)
    work.append((page, render("gone.html", page, settings)) for page in gone if before.get(page) != look)
    if wanted != before:  # should this be cut off, no page may pass for what it was
        unsure = {page: digest if before.get(page) == digest else "" for page, digest in wanted.items()}
        write_file(folder / _MANIFEST, json.dumps(dict.fromkeys(before, "") | unsure))
    if any(before.get(each) != wanted[each] for each in _ASSETS):
        write_assets(folder)
    for part in work:
        for page, text in part:
            write_file(folder / page, text)
            if f"<h2>{_NOT_MADE}" in text:
                wanted[page] = ""  # the next night tries again
    _write_front(database, settings, items, folder)
    if work[1:] or wanted != before:
        for page in before.keys() - wanted.keys():
            (folder / page).unlink(missing_ok=True)
        write_file(folder / _MANIFEST, json.dumps(wanted, sort_keys=True))
    return folder / "index.html"
