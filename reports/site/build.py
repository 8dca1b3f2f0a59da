"""The static site. A page is rendered only if the rows that it shows have changed."""

import hashlib
import itertools
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from reports import run, standards
from reports.export import open_items
from reports.files import remove_file, write_file
from reports.instrument_data import load_instruments
from reports.pages import render, write_assets
from reports.section import Row, Section, instrument_page, run_page
from reports.site import chain, digests, instrument, overview
from schemas.settings import Lab, Settings
from warehouse import blobs, issued
from warehouse.database import Database

_MANIFEST = ".pages.json"
_FOLDERS = ("runs", "instruments", "assets")
_ASSETS = ("assets/charts.js", "assets/site.css", "assets/site.js")
_UNKNOWN = ""  # as a digest: the page is written again by the next night
_LINK = re.compile(r'href="((?:runs|instruments)/[-0-9a-z]+\.html)"')
_WHEN_WRITTEN = re.compile(r"-of-[-0-9]+")  # in the name of a review's file
_PAGES_AT_ONCE = 2_500

Digests = dict[str, str]  # by a page's path within the site


class Page(NamedTuple):
    path: str  # within the site
    text: str
    is_whole: bool = True


def _page(
    template: str, path: str, settings: Settings, make_sections: Callable[[], list[Section]], **content: object
) -> Page:
    """A bug that one page triggers must not cost the lab its whole report."""
    try:
        sections, is_whole = make_sections(), True
    except Exception as error:
        lead = f"Its results are in the SQL views. Please report this bug: {error!r}"
        sections, is_whole = [Section("This page could not be made", lead=lead)], False
    return Page(path, render(template, path, settings, sections=sections, **content), is_whole)


def _in_portions(keys: list[str]) -> Iterator[list[str]]:
    for start in range(0, len(keys), _PAGES_AT_ONCE):
        yield keys[start : start + _PAGES_AT_ONCE]


def _run_pages(database: Database, settings: Settings, run_ids: list[str]) -> Iterator[Page]:
    for portion in _in_portions(run_ids):
        for data in run.load_runs(database, portion, for_pages=True):
            path = run_page(data.run["run_id"])
            yield _page("run.html", path, settings, partial(run.page_sections, data), run=data.run)


def _instrument_pages(
    database: Database, settings: Settings, names: list[str], items: dict[str, list[Row]]
) -> Iterator[Page]:
    for portion in _in_portions(names):
        for data in load_instruments(database, portion):
            name = data.instrument["instrument"]
            yield _page(
                "instrument.html",
                instrument_page(name),
                settings,
                partial(instrument.page_sections, data),
                instrument=data.instrument,
                open_items=[overview.labelled(item) for item in items.get(name, [])],
            )


def _on_disk(folder: Path) -> Digests:
    """The digest of each page that is there."""
    present = {f"{name}/{file}" for name in _FOLDERS for file in os.listdir(folder / name)}  # noqa: PTH208
    try:
        noted = dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        noted = {path: _UNKNOWN for path in present if path.endswith(".html")}
    return {path: digest for path, digest in noted.items() if path in present}


def _restore_reviews(database: Database, folder: Path) -> None:
    """Writes out each review as it was written, where that copy is missing."""
    missing = [(sha256, name) for sha256, name in issued.review_files(database) if not (folder / name).exists()]
    if not missing:
        return
    contents = dict(blobs.contents(database, [sha256 for sha256, _ in missing]))
    for sha256, name in reversed(missing):
        write_file(folder / name, contents[sha256])
        undated = folder / _WHEN_WRITTEN.sub("", name)  # the latest of a year has this name too
        if not undated.exists():
            write_file(undated, contents[sha256])


def _linked_from_reviews(folder: Path) -> set[str]:
    linked: set[str] = set()
    for review in folder.glob("review-*.html"):
        with suppress(PermissionError):  # a backup may hold it for a while
            linked.update(_LINK.findall(review.read_text(encoding="utf-8")))
    return linked


def _write_front(database: Database, settings: Settings, items: list[Row], folder: Path) -> None:
    refused = overview.refused_sections(database)
    write_file(
        folder / "refused.html", render("refused.html", "refused.html", settings, sections=list(refused.values()))
    )
    write_file(folder / "open-items.xlsx", open_items(database, items))
    links = chain.links(database)
    fleet = overview.fleet(database, items, links)
    in_service = [row["instrument"] for row in fleet if row["role"] == "standard" and not row["retired"]]
    side_by_side = standards.side_by_side(database)
    content = {
        "attention": overview.attention(items),
        "refused_numbers": {path: number for number, path in enumerate(refused, 1)},
        "fleet": fleet,
        "with_pages": {row["instrument"] for row in fleet},
        "sections": [side_by_side] if side_by_side.rows else [],
        "chain": chain.tree(links, standards=in_service),
        "references": sorted({link["reference"] for link in links if link["reference"]}),
        "last_night": overview.last_night(database, settings),
        "today": database.value("select today from record.today"),
        "runs": database.value("select count(*) from record.current_runs"),
        "review_years": sorted(
            (path.stem.removeprefix("review-") for path in folder.glob("review-????.html")), reverse=True
        ),
        "as_written": sorted((path.name for path in folder.glob("review-????-of-*.pdf")), reverse=True),
    }
    write_file(folder / "index.html", render("index.html", "index.html", settings, **content))


def write_site(database: Database, lab: Lab, items: list[Row], folder: Path) -> Path:
    """Writes the pages that are stale, and returns the first page, which is written last.

    `items` are the rows of `attention`.
    """
    for name in _FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    _restore_reviews(database, folder)
    settings, items_by_instrument = lab.settings, run.grouped(items, "instrument")
    of_runs = digests.of_runs(database)
    of_instruments = digests.of_instruments(database, items_by_instrument)
    run_ids = {run_page(run_id): run_id for run_id in of_runs}
    names = {instrument_page(name): name for name in of_instruments}

    look = hashlib.sha256(f"{digests.of_design()} {settings.simulated} {settings.name}".encode()).hexdigest()[:8]
    wanted = dict.fromkeys(_ASSETS, digests.of_design())
    wanted |= {path: f"{look}{of_runs[run_id]:x}" for path, run_id in run_ids.items()}
    wanted |= {path: f"{look}{of_instruments[name]:x}" for path, name in names.items()}
    gone = _linked_from_reviews(folder) - wanted.keys()
    wanted |= dict.fromkeys(gone, look)

    before = _on_disk(folder)
    stale = {path for path, digest in wanted.items() if before.get(path) != digest}
    obsolete = before.keys() - wanted.keys()
    if stale or obsolete:  # should this be cut off, no page may pass for what it was
        write_file(folder / _MANIFEST, json.dumps(wanted | dict.fromkeys(stale | obsolete, _UNKNOWN)))
    if stale.intersection(_ASSETS):
        write_assets(folder)
    pages = itertools.chain(
        _run_pages(database, settings, sorted(run_ids[path] for path in stale & run_ids.keys())),
        _instrument_pages(
            database, settings, sorted(names[path] for path in stale & names.keys()), items_by_instrument
        ),
        (Page(path, render("gone.html", path, settings)) for path in stale & gone),
    )
    for page in pages:
        write_file(folder / page.path, page.text)
        if not page.is_whole:
            wanted[page.path] = _UNKNOWN
    _write_front(database, settings, items, folder)
    for path in obsolete:
        if not remove_file(folder / path):
            wanted[path] = _UNKNOWN
    write_file(folder / _MANIFEST, json.dumps(wanted, sort_keys=True))
    return folder / "index.html"
