"""The stages of a night, each a Prefect task. flows/nightly.py puts them in order."""

from collections.abc import Sequence
from pathlib import Path

from flows import batches, drift, ingest
from flows.arrivals import Arrivals, find_arrivals
from flows.batches import Job, Validated
from flows.ingest import Due, Night
from flows.night import log_error
from flows.runtime.stages import task
from runfiles.lab.folder import Listing, list_files
from schemas.runs import Outcome, ParsedFile
from schemas.settings import Lab
from schemas.summary import Attention
from warehouse import instruments, nights, published
from warehouse.database import Database
from warehouse.store import store_path
from warehouse.view_script import work_out_checks_and_impact


@task(retries=2)
def list_run_files(folder: Path, lab: Lab) -> Listing:
    return list_files(folder, lab.settings.ignore)


@task()
def copy_changed_files(night: Night, listing: Listing) -> Arrivals:
    """Hashes every file, and copies the bytes of those that are new or changed into the store."""
    return find_arrivals(night, listing)


@task()
def read_files(night: Night, file_ids: Sequence[int]) -> dict[int, ParsedFile]:
    return ingest.read(night, file_ids)


@task()
def validate_runs(jobs: Sequence[Job]) -> list[Validated]:
    return [batches.validate(job) for job in jobs]


@task()
def evaluate_runs(validated: Sequence[Validated]) -> list[Outcome]:
    return [batches.evaluate(each) for each in validated]


@task()
def store_results(night: Night, due: Due, outcomes: Sequence[Outcome]) -> None:
    ingest.store(night, due, outcomes)


@task()
def analyse_drift(night: Night, everything: bool) -> None:
    """Analyses the instruments whose calibrations changed tonight, or all. A new version analyses all."""
    everything = everything or nights.is_first_of_its_version(night.store)
    drift.update_drift(
        night.store, night.lab, instruments.to_analyse(night.store, None if everything else night.night_id)
    )
    work_out_checks_and_impact(night.store)


@task(retries=2)
def publish_warehouse(folder: Path, night: Night) -> list[str]:
    """Returns a warning if an analyst holds the last copy open, which on Windows keeps it in place."""
    try:
        published.publish(folder, night.lab.settings.earlier_copies)
    except PermissionError as error:
        advice = "it still shows an earlier night; close the programs that hold it open, and run again"
        warning = f"warehouse.duckdb could not be replaced ({error.strerror}): {advice}"
        log_error(folder, night.night_id, warning, "finished")
        return [warning]
    return []


@task(retries=2)
def report(folder: Path, lab: Lab, pages: bool) -> tuple[list[Attention], Path | None]:
    """Returns what needs attention and, if the pages are wanted, the first of them."""
    with Database(store_path(folder), read_only=True) as store:
        items = store.records("from attention")
        needs = [Attention(each["topic"], each["instrument"] or each["source_path"], each["reason"]) for each in items]
        if not pages:
            return needs, None
        from reports.site.build import write_site

        return needs, write_site(store, lab, items, folder / "reports")
