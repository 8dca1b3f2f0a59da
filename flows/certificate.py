"""Issues certificates. A draft comes from the warehouse, and an approval from the record itself."""

from pathlib import Path

from flows.additions import show_addition
from flows.issuing.desk import Desk
from flows.issuing.request import Issue, Request
from reports.targets import require_replaceable
from schemas.errors import CrossfloatError
from warehouse import issued
from warehouse.published import is_behind, with_present_views
from warehouse.store import committing, the_record

__all__ = ["Issue", "Request", "issue"]


def _documents(desk: Desk, folder: Path, target: Path, outcome: Issue) -> dict[Path, bytes]:
    """Of several jobs, one that is refused holds no other up."""
    files: dict[Path, bytes] = {}
    for job in desk.jobs:
        try:
            files |= {target / name: content for name, content in desk.documents(job).items()}
        except CrossfloatError as error:
            if not desk.is_batch:
                raise
            outcome.refusals.append(f"{job[0].run['instrument']}, {job[-1].run['run_date']}: {error}")
    outcome.warnings += desk.warnings + desk.office.warnings()
    for path in files:
        require_replaceable(path, folder)
    if files:
        target.mkdir(parents=True, exist_ok=True)
        if not desk.lab.settings.country:
            outcome.warnings.append("lab.toml has no country, without which a DCC fails its Schematron rules")
    return files


def _approve(folder: Path, request: Request, target: Path, outcome: Issue) -> None:
    """Certificates go on record in one transaction. Whatever is cut off after that, the same request makes up for."""
    with the_record(folder) as store:
        desk = Desk(folder, store, request, target)
        with committing(store):
            files = _documents(desk, folder, target, outcome)
            issued.date_doubts(store)
        outcome.write(files)
        if files or is_behind(folder):
            outcome.warnings += show_addition(folder, desk.lab)


def issue(folder: Path, request: Request, target: Path) -> Issue:
    outcome = Issue()
    if request.approver:
        _approve(folder, request, target, outcome)
    else:
        with the_record(folder) if request.adopt else with_present_views(folder) as database:
            outcome.write(_documents(Desk(folder, database, request, target), folder, target, outcome))
    return outcome
