"""The annual review, as a Prefect flow. `review_flow.fn` runs the same stages without a server."""

import logging
from contextlib import nullcontext
from datetime import date
from pathlib import Path

from prefect import flow

from flows.additions import show_addition
from flows.drift import update_drift
from flows.runtime.notices import failure_told, is_served, log, tell_crash
from flows.runtime.stages import task
from runfiles.lab.labfiles import parse_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from warehouse import instruments, issued, nights
from warehouse.database import Database
from warehouse.published import scratch_copy
from warehouse.store import committing, the_record
from warehouse.view_script import freeze_views, work_out_checks_and_impact


@task()
def cut_off_the_record(copy: Database, lab: Lab, last_day: date) -> list[str]:
    """Leaves only what is dated up to `last_day`, and returns the keys of the instruments that have calibrations."""
    instruments.set_register(copy, lab, nights.next_id(copy) - 1)  # an earlier version may have filled it
    instruments.cut_off(copy, last_day)
    if not (keys := instruments.to_analyse(copy, None)):
        raise CrossfloatError(f"no calibration is dated up to {last_day}: there is nothing to review")
    return keys


@task()
def analyse_drift(copy: Database, lab: Lab, keys: list[str]) -> None:
    update_drift(copy, lab, keys)
    work_out_checks_and_impact(copy)
    freeze_views(copy, "instruments", "impact", "checks", "attention")


@task(retries=2)
def write_review(copy: Database, lab: Lab, last_day: date, folder: Path) -> dict[str, bytes]:
    from reports.documents.review import documents
    from reports.pages import write_assets, write_file

    files = documents(copy, lab, last_day)
    write_assets(folder / "reports")
    for name, content in files.items():
        write_file(folder / "reports" / name, content)
    return files


@task()
def record_review(folder: Path, lab: Lab, year: int, files: dict[str, bytes]) -> list[str]:
    """Returns warnings. A review can be written from the warehouse alone, or while a night holds the store."""
    try:
        with the_record(folder) as store:
            with committing(store):
                issued.add_review(store, year, {name: files[name] for name in files if "decisions" not in name})
            return show_addition(folder, lab)
    except CrossfloatError as error:
        return [f"this review is not on record: {error}"]


@flow(name="crossfloat review", persist_result=False, on_crashed=[tell_crash])
def review_flow(lab: str, year: int | None = None) -> list[Path]:
    """Writes the annual drift review of `year`, by default the past one. A year that has not ended ends today."""
    folder, today = Path(lab), date.today()
    if not 1950 <= (year := today.year - 1 if year is None else year) <= today.year:
        raise CrossfloatError(f"there can be no review of {year}: give a year up to {today.year}")
    last_day = min(date(year, 12, 31), today)
    with failure_told(folder, "review") if is_served() else nullcontext(), scratch_copy(folder) as copy:
        settings = parse_lab(nights.last_settings(copy))
        keys = cut_off_the_record(copy, settings, last_day)
        analyse_drift(copy, settings, keys)
        files = write_review(copy, settings, last_day, folder)
        for warning in record_review(folder, settings, year, files):
            logging.getLogger("crossfloat.progress").warning("Warning: %s", warning)
    written = [folder / "reports" / name for name in files]
    log(f"Wrote {path}" for path in written)
    return written
