"""The stages of a night, and their order. Each is a plain function, which a runner may make a Prefect task."""

from collections.abc import Sequence
from pathlib import Path

from flows import batches, drift, ingest
from flows.additions import catch_up_on_held_files
from flows.arrivals import Arrivals, Withdrawal, files_to_read, find_arrivals
from flows.batches import Job, Validated
from flows.ingest import Due, Night
from flows.night import Troubles, finish, log_error, news_kept, open_night, recording
from flows.runner import Map, Runner
from runfiles.lab.folder import Listing, list_files
from schemas.runs import Outcome, ParsedFile
from schemas.settings import Lab
from schemas.summary import Attention, Summary
from warehouse import instruments, nights, published
from warehouse.counting import count_up_to_today
from warehouse.database import Database
from warehouse.store import store_path
from warehouse.view_script import work_out_checks_and_impact


def run_stages(runner: Runner, folder: Path, reports: bool, rebuild: bool, withdrawal: Withdrawal | None) -> Summary:
    """A rebuild reads all of the store's own copies in place of runs/, and a withdrawal only the files of its run."""
    command = command_of(rebuild, withdrawal)
    with open_night(folder, command) as night:
        before = Troubles.of(night.store)
        arrivals = Arrivals()
        if command == "run":
            listing = runner.run_with_retries(list_run_files, folder, night.lab)
            arrivals = runner.run(copy_changed_files, night, listing)

        with recording(night) as has_new_settings, runner.workers(night.lab.settings.dask_scheduler) as map_over:
            reread_because = _reason_to_reread(has_new_settings, rebuild)
            for file_ids, reason in files_to_read(night, arrivals, reread_because, withdrawal):
                parsed = runner.run(read_files, night, file_ids, map_over)
                for due in ingest.due_runs(night, parsed, reason, map_over):
                    validated = runner.run(validate_runs, due.jobs)
                    outcomes = runner.run(evaluate_runs, validated, map_over)
                    runner.run(store_results, night, due, outcomes)
            ingest.conclude(night)
            runner.run(analyse_drift, night, map_over, everything=bool(reread_because))
            summary = finish(night, arrivals, before)

        with news_kept(summary):
            summary.warnings += runner.run_with_retries(publish_warehouse, folder, night)
            summary.attention, summary.report = runner.run_with_retries(report, folder, night.lab, reports)
            summary.warnings += catch_up_on_held_files(folder)
    return summary


def command_of(rebuild: bool, withdrawal: Withdrawal | None) -> str:
    """Names a night as the log of nights does."""
    if withdrawal:
        return "withdraw"
    return "rebuild" if rebuild else "run"


def _reason_to_reread(has_new_settings: bool, rebuild: bool) -> str | None:
    if has_new_settings:
        return "the lab's settings have changed"
    return "rebuilt" if rebuild else None


def list_run_files(folder: Path, lab: Lab) -> Listing:
    return list_files(folder, lab.settings.ignore)


def copy_changed_files(night: Night, listing: Listing) -> Arrivals:
    """Hashes every file, and copies the bytes of those that are new or changed into the store."""
    return find_arrivals(night, listing)


def read_files(night: Night, file_ids: Sequence[int], map_over: Map) -> dict[int, ParsedFile]:
    return ingest.read(night, file_ids, map_over)


def validate_runs(jobs: Sequence[Job]) -> list[Validated]:
    return [batches.validate(job) for job in jobs]


def evaluate_runs(validated: Sequence[Validated], map_over: Map) -> list[Outcome]:
    return list(map_over(batches.evaluate, validated))


def store_results(night: Night, due: Due, outcomes: Sequence[Outcome]) -> None:
    ingest.store(night, due, outcomes)


def analyse_drift(night: Night, map_over: Map, everything: bool) -> None:
    """Analyses the instruments whose calibrations changed or began to count tonight. A new version analyses all."""
    everything = everything or nights.is_first_of_its_version(night.store)
    newly_counted = count_up_to_today(night.store)
    changed = instruments.to_analyse(night.store, None if everything else night.night_id)
    drift.update_drift(night.store, night.lab, sorted({*newly_counted, *changed}), map_over)
    work_out_checks_and_impact(night.store)


def publish_warehouse(folder: Path, night: Night) -> list[str]:
    """Returns a warning if an analyst holds the last copy open, which on Windows keeps it in place."""
    try:
        return published.publish(folder, night.lab.settings.earlier_copies)
    except PermissionError as error:
        advice = "it still shows an earlier night; close the programs that hold it open, and run again"
        warning = f"warehouse.duckdb could not be replaced ({error.strerror}): {advice}"
        log_error(folder, night.night_id, warning, "finished")
        return [warning]


def report(folder: Path, lab: Lab, with_pages: bool) -> tuple[list[Attention], Path | None]:
    """Returns what needs attention and, if the pages are wanted, the first of them."""
    with Database(store_path(folder), read_only=True) as store:
        items = store.records("from attention")
        needs = [Attention(item["topic"], item["instrument"] or item["source_path"], item["reason"]) for item in items]
        if not with_pages:
            return needs, None
        from reports.site.build import write_site

        return needs, write_site(store, lab, items, folder / "reports")
