"""Picks the runs that a request means. A job is the runs that share one certificate."""

from datetime import date
from pathlib import Path

from flows.issuing.register import Register
from flows.issuing.request import Request
from reports.run import load_runs
from reports.section import RunData
from warehouse import issued
from warehouse.database import Database, Row
from warehouse.lookup import current_run

Job = list[RunData]


def _in_order_of_work(data: RunData) -> tuple[date, bool, str, str]:
    """On one day, as found comes before as left, and a run without a condition last."""
    condition = data.run["condition"]
    return data.run["run_date"], condition is None, condition or "", data.run["run_id"]


def _named(database: Database, request: Request) -> list[Job]:
    runs = load_runs(database, list({current_run(database, name) for name in request.runs}))
    by_instrument: dict[str, Job] = {}
    for data in sorted(runs, key=_in_order_of_work):
        by_instrument.setdefault(data.run["instrument"], []).append(data)
    return list(by_instrument.values())


def _is_unwritten(certificate: Row | None, target: Path) -> bool:
    return certificate is not None and not all((target / name).exists() for name in issued.file_names(certificate))


def _unfinished(database: Database, request: Request, register: Register, target: Path) -> list[Job]:
    """Lists the jobs that have no certificate, and those for which this request did not get to write its files."""
    # A job whose certificate was cancelled gets a new one only if a person names it.
    certified = {row["run_id"] for row in register.rows if not row["replaced"]}
    wanted = [
        [run["run_id"] for run in job]
        for job in issued.jobs(database, since=request.since)
        if any(run["run_id"] not in certified for run in job)
        or _is_unwritten(register.issued_before(request, job), target)
    ]
    runs = load_runs(database, [run_id for job in wanted for run_id in job])
    by_id = {data.run["run_id"]: data for data in runs}
    return [[by_id[run_id] for run_id in job] for job in wanted]


def jobs_of(database: Database, request: Request, register: Register, target: Path) -> list[Job]:
    return _unfinished(database, request, register, target) if request.since else _named(database, request)


def run_ids_of(job: Job) -> list[str]:
    return [data.run["run_id"] for data in job]
