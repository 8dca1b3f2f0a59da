"""Cancels a certificate, or writes the letters of a recall. Either goes on record whole, before a file is written."""

import hashlib
from pathlib import Path

from flows.additions import show_addition
from flows.issuing.office import Office
from flows.issuing.register import Register
from flows.issuing.request import Issue
from flows.pending import unsettled
from reports.documents.notices import cancellation_pdf, letter_pdf, recall_workbook
from reports.language import speaking
from reports.targets import require_replaceable
from schemas.errors import CrossfloatError
from schemas.fields import name_key
from schemas.text import file_stem, first_few
from warehouse import issued, notices
from warehouse.database import Database, Row
from warehouse.lookup import instrument_name
from warehouse.notices import Cancellation, RecallFile
from warehouse.published import is_behind
from warehouse.store import committing, the_record

_NAMED = 5


def _with_paths(files: dict[str, bytes], target: Path, folder: Path) -> dict[Path, bytes]:
    """A place that cannot be used is refused before anything is on record."""
    for name in files:
        require_replaceable(target / name, folder)
    target.mkdir(parents=True, exist_ok=True)
    return {target / name: content for name, content in files.items()}


def _hand_out(files: dict[Path, bytes], office: Office) -> Issue:
    """If this is cut off, the same command makes up for it."""
    outcome = Issue(warnings=office.warnings())
    outcome.write(files)
    if is_behind(office.folder):
        outcome.warnings += show_addition(office.folder, office.lab)
    return outcome


def _notice(store: Database, office: Office, number: str, reason: str, approver: str) -> dict[str, bytes]:
    runs = Register(store).not_replaced(number, verb="cancel")
    certificate = runs[0]
    if earlier := notices.cancellation_of(store, certificate["number"]):
        cancellation, notice = earlier
        if (cancellation.approver, cancellation.reason) != (approver, reason):
            raise CrossfloatError(
                f"certificate {number} was cancelled on {cancellation.cancelled_on} already. To write that notice "
                f'again, give --approver "{cancellation.approver}" --reason "{cancellation.reason}"'
            )
        return {cancellation.file_name: notice}
    cancellation = Cancellation(
        number=certificate["number"],
        cancelled_on=office.today,
        approver=approver,
        reason=reason,
        file_name=f"{certificate['file_stem']}{issued.CANCELLED_SUFFIX}.pdf",
    )
    runs = [run | notices.address_and_serial(store, run["evaluation_id"]) for run in runs]
    with speaking(office.language_for(certificate["customer"])):
        notice = cancellation_pdf(cancellation, runs, office.lab.settings, office.stationery)
    notices.add_cancellation(store, cancellation, notice)
    return {cancellation.file_name: notice}


def cancel(folder: Path, number: str, reason: str, approver: str, target: Path) -> Issue:
    with the_record(folder) as store:
        office = Office(folder, store)
        with committing(store):
            files = _with_paths(_notice(store, office, number, reason, approver), target, folder)
            issued.date_doubts(store)
        return _hand_out(files, office)


def _by_customer(runs: list[Row]) -> list[list[Row]]:
    customers: dict[str, list[Row]] = {}
    for run in runs:
        customers.setdefault(name_key(run["customer"]), []).append(run)
    return [customers[key] for key in sorted(customers)]


def _entry(store: Database, office: Office, runs: list[Row], customer: str | None) -> RecallFile:
    """An instrument's files are counted, so that no later one has the name of an earlier one."""
    reference = runs[0]["reference"]
    count = len(notices.recall_files(store, reference)) + 1
    stem = file_stem(f"recall {reference} {count} {customer or 'all'}")
    told_of = sorted((str(run["to_date"]), run["run_id"], run["letter"] or "") for run in runs)
    return RecallFile(
        reference=reference,
        customer=customer,
        written_on=office.today,
        file_name=f"{stem}.pdf" if customer else f"{stem}.xlsx",
        content_id=hashlib.sha256(repr(told_of).encode()).hexdigest(),
    )


def _require_ready(store: Database, office: Office, open_runs: list[Row]) -> None:
    if not office.is_named:
        raise CrossfloatError("a letter names its laboratory: set name and address in lab.toml, and run the night")
    if waiting := unsettled(office.folder, store, office.lab, {run["run_id"] for run in open_runs}):
        raise CrossfloatError(next(iter(waiting.values())))


def _add_letters(store: Database, office: Office, open_runs: list[Row]) -> None:
    for runs in _by_customer([run for run in open_runs if run["customer"]]):
        with speaking(office.language_for(runs[0]["customer"])):
            letter = letter_pdf(runs, office.today, office.lab.settings, office.stationery)
        notices.add_recall_file(store, _entry(store, office, runs, runs[0]["customer"]), letter, informed=runs)


def _add_workbook(store: Database, office: Office, reference: str) -> None:
    runs = notices.recalled_runs(store, reference)
    entry = _entry(store, office, runs, customer=None)
    if entry.content_id not in {file["content_id"] for file in notices.recall_files(store, reference)}:
        notices.add_recall_file(store, entry, recall_workbook(runs))


def recall(folder: Path, instrument: str, target: Path) -> Issue:
    """Writes to the customers of the open runs. The earlier files of this instrument are written again."""
    with the_record(folder) as store:
        office = Office(folder, store)
        reference = instrument_name(store, instrument, office.lab)
        open_runs = [run for run in notices.recalled_runs(store, reference) if run["state"] == "open"]
        if open_runs:
            _require_ready(store, office, open_runs)
        elif not notices.recall_files(store, reference):
            raise CrossfloatError(f"{reference} has no open recall: see the view recalls")
        with committing(store):
            if open_runs:
                _add_letters(store, office, open_runs)
                _add_workbook(store, office, reference)
            on_record = notices.recall_files(store, reference)
            contents = {file["file_name"]: issued.content_of(store, file["sha256"]) for file in on_record}
            files = _with_paths(contents, target, folder)
        outcome = _hand_out(files, office)
    if names := sorted({run["instrument"] for run in open_runs if not run["customer"]}):
        outcome.warnings.append(
            f"no customer is named for {first_few(names, _NAMED)}, so there is no letter: "
            "those runs stay open until you decide on them"
        )
    return outcome
