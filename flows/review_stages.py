"""The stages of the annual review, and their order."""

from datetime import date
from pathlib import Path

from flows.additions import catch_up_on_held_files, show_addition
from flows.drift import update_drift
from flows.runner import PROGRESS, Map, Runner
from runfiles.lab.labfiles import parse_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from warehouse import instruments, issued, nights
from warehouse.database import Database
from warehouse.published import scratch_copy
from warehouse.store import committing, the_record
from warehouse.view_script import freeze_views, work_out_checks_and_impact

_EARLIEST_YEAR = 1950


def run_stages(runner: Runner, folder: Path, year: int | None) -> list[Path]:
    """Writes the review of `year`, by default the past one. A year that has not ended ends today."""
    with scratch_copy(folder) as copy:
        lab = parse_lab(nights.last_settings(copy))
        last_day = _last_day(year, lab.settings.today())
        keys = runner.run(cut_off_the_record, copy, lab, last_day)
        with runner.workers(lab.settings.dask_scheduler) as map_over:
            runner.run(analyse_drift, copy, lab, keys, map_over)
        files = runner.run_with_retries(write_review, copy, lab, last_day, folder)
        for warning in runner.run(record_review, folder, lab, last_day.year, files):
            PROGRESS.warning("Warning: %s", warning)
    return [folder / "reports" / name for name in files]


def _last_day(year: int | None, today: date) -> date:
    if year is None:
        year = today.year - 1
    if not _EARLIEST_YEAR <= year <= today.year:
        raise CrossfloatError(f"there can be no review of {year}: give a year up to {today.year}")
    return min(date(year, 12, 31), today)


def cut_off_the_record(copy: Database, lab: Lab, last_day: date) -> list[str]:
    """Leaves only what is dated up to `last_day`, and returns the keys of the instruments that have calibrations."""
    instruments.set_register(copy, lab, nights.next_id(copy) - 1)  # an earlier version may have filled it
    instruments.cut_off(copy, last_day)
    if not (keys := instruments.to_analyse(copy, None)):
        raise CrossfloatError(f"no calibration is dated up to {last_day}: there is nothing to review")
    return keys


def analyse_drift(copy: Database, lab: Lab, keys: list[str], map_over: Map) -> None:
    update_drift(copy, lab, keys, map_over)
    work_out_checks_and_impact(copy)
    freeze_views(copy, "instruments", "impact", "checks", "attention")


def write_review(copy: Database, lab: Lab, last_day: date, folder: Path) -> dict[str, bytes]:
    from reports.documents.review import documents
    from reports.files import write_file
    from reports.pages import write_assets

    files = documents(copy, lab, last_day)
    write_assets(folder / "reports")
    for name, content in files.items():
        write_file(folder / "reports" / name, content)
    return files


def record_review(folder: Path, lab: Lab, year: int, files: dict[str, bytes]) -> list[str]:
    """Returns warnings. A review can be written from the warehouse alone, or while a night holds the store."""
    try:
        with the_record(folder) as store:
            with committing(store):
                issued.add_review(store, year, {name: files[name] for name in files if "decisions" not in name})
            return show_addition(folder, lab)
    except CrossfloatError as error:
        return [f"this review is not on record: {error}", *catch_up_on_held_files(folder)]
