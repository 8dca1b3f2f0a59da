"""The night, as a Prefect flow. `night_flow.fn` runs the same stages without a server."""

from pathlib import Path

from prefect import flow

from flows import batches, tasks
from flows.arrivals import Arrivals, Withdrawal, files_to_read
from flows.ingest import conclude, due_runs
from flows.night import Standing, finish, news_kept, open_night, recording
from flows.runtime.dask import has_cluster, map_on_dask
from flows.runtime.notices import failure_told, tell_crash, tell_summary
from schemas.summary import Summary


@flow(name="crossfloat night", persist_result=False, on_crashed=[tell_crash])
def night_flow(lab: str, reports: bool = True, rebuild: bool = False, withdrawal: Withdrawal | None = None) -> Summary:
    """Reads what is new in the lab's runs/, evaluates it, publishes the warehouse and writes the report.

    A rebuild reads all of the store's own copies instead, and a withdrawal only the files of its run.
    """
    folder, command = Path(lab), "withdraw" if withdrawal else "rebuild" if rebuild else "run"
    with failure_told(folder, "night"), open_night(folder, command) as night:
        before, arrivals, cluster = Standing.of(night.store), Arrivals(), night.lab.settings.dask_scheduler
        if command == "run":
            listing = tasks.list_run_files(folder, night.lab)
            arrivals = tasks.copy_changed_files(night, listing)

        with recording(night) as new_settings:
            reread_because = "the lab's settings have changed" if new_settings else "rebuilt" if rebuild else None
            for file_ids, reason in files_to_read(night, arrivals, reread_because, withdrawal):
                parsed = tasks.read_files(night, file_ids)
                for due in due_runs(night, parsed, reason):
                    validated = tasks.validate_runs(due.jobs)
                    if has_cluster(cluster):
                        outcomes = map_on_dask(batches.evaluate, validated, cluster)
                    else:
                        outcomes = tasks.evaluate_runs(validated)
                    tasks.store_results(night, due, outcomes)
            conclude(night)
            tasks.analyse_drift(night, everything=bool(reread_because))
            summary = finish(night, arrivals, before)

        with news_kept(summary):
            summary.warnings += tasks.publish_warehouse(folder, night)
            summary.attention, summary.report = tasks.report(folder, night.lab, reports)
    summary.warnings += tell_summary(folder, summary)
    return summary
