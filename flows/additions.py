"""Adds to the record outside a night, and then shows the addition in the warehouse and the report."""

from pathlib import Path

from reports.files import put_in_place
from schemas.settings import Lab
from warehouse import published
from warehouse.database import Database
from warehouse.store import store_path

OUTPUT_FOLDERS = ("reports", "certificates", "recalls")


def show_addition(folder: Path, lab: Lab) -> list[str]:
    """The caller holds the lock, and has committed. Returns a warning for each file that could not be replaced."""
    try:
        warnings = published.publish(folder, lab.settings.earlier_copies)
    except OSError as error:
        warnings = [f"this is on record, but warehouse.duckdb could not be replaced ({error}): the next night does it"]
    if (folder / "reports" / "index.html").exists():
        from reports.site.build import write_site

        with Database(store_path(folder), read_only=True) as store:
            write_site(store, lab, store.records("from attention"), folder / "reports")
    return warnings + catch_up_on_held_files(folder)


def catch_up_on_held_files(folder: Path) -> list[str]:
    """Returns a warning for each of the lab's pages and documents that another program still holds."""
    return put_in_place(folder / name for name in OUTPUT_FOLDERS)
