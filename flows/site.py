"""Writes the report. Where many pages are stale, the helper renders a share; only this process writes them."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from flows.helper import Helper
from reports.site import Page, Pages, prepare, write_site
from schemas.settings import Lab, Settings
from warehouse.database import Database
from warehouse.overview import materialize
from warehouse.store import store_path

_FEWEST_PAGES = 600
_HELPERS_SHARE = 0.55


def _rendered(folder: Path, pages: Pages, keys: list[str], settings: Settings) -> list[Page]:
    with Database(store_path(folder), read_only=True) as store:
        materialize(store)
        return list(pages(store, keys, settings))


def report_writer(folder: Path, store: Database, lab: Lab, helper: Helper) -> Callable[[Database], Path]:
    """`store` is read-only, so that the helper can open it too. The writer is given that with the costly views."""
    prepared = prepare(store)

    def shared(store: Database, pages: Pages, keys: list[str]) -> Iterator[Page]:
        count = round(_HELPERS_SHARE * len(keys)) if len(keys) >= _FEWEST_PAGES and helper.available else 0
        others, own = keys[:count], keys[count:]
        asked = helper.ask(_rendered, folder, pages, others, lab.settings) if others else None
        yield from pages(store, own, lab.settings)
        if asked:
            yield from asked.result() or pages(store, others, lab.settings)

    return lambda store: write_site(store, lab, folder / "reports", prepared, partial(shared, store))
