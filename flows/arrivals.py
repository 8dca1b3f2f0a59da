"""Which files a night reads: those that are new or changed in runs/, and stored ones that need another look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flows import ingest
from flows.ingest import Night
from runfiles.lab.folder import Listing, fetch_all, unmatched_folders
from runfiles.reader import guess_kind
from schemas.runs import Fetched
from transforms.kinds import stage_of
from warehouse import blobs, files, sheets, withdrawals
from warehouse.database import Database


class Withdrawal(NamedTuple):
    run: str  # its id, or its file
    reason: str
    undo: bool = False


@dataclass
class Arrivals:
    """This is what differs between runs/ and the record. The bytes of the changed files are in the store already."""

    changed: list[Fetched] = field(default_factory=list)  # those that others need come first
    gone: list[str] = field(default_factory=list)
    unchanged: int = 0
    others: int = 0
    warnings: list[str] = field(default_factory=list)


def find_arrivals(night: Night, listing: Listing) -> Arrivals:
    known = files.present_files(night.store)
    gone, changed, unchanged = known.keys() - listing.hidden(known), [], 0
    with blobs.storing(night.store) as keep:
        for file in fetch_all(listing, known):
            gone.discard(file.path)
            if known.get(file.path) == (file.sha256 or file.problem):
                unchanged += 1
            else:
                keep(file.sha256, file.content)
                changed.append((stage_of(guess_kind(file.content or b"")), file.path, file._replace(content=None)))
    warnings = [
        f'lab.toml has defaults for the folder "{name}", but no run file is in such a folder'
        for name in unmatched_folders(listing, night.lab.settings.folders)
    ] + list(night.lab.warnings)
    return Arrivals([file for *_, file in sorted(changed)], sorted(gone), unchanged, listing.others, warnings)


def _in_turn(stored: list[tuple[int, str | None]]) -> list[int]:
    return [file_id for file_id, _ in sorted(stored, key=lambda each: stage_of(each[1]))]


def _withdraw(store: Database, withdrawal: Withdrawal) -> tuple[list[int], str]:
    run, reason, undo = withdrawal
    run_id = (withdrawals.reinstate if undo else withdrawals.withdraw)(store, run, reason)
    return withdrawals.files_of(store, run_id), "reinstated" if undo else "a run in its file was withdrawn"


def files_to_read(
    night: Night, arrivals: Arrivals, reread_because: str | None, withdrawal: Withdrawal | None = None
) -> Iterator[tuple[Sequence[int], str]]:
    """Puts the arrivals or the withdrawal on record, and yields portions of file ids, each with why it is read."""
    store = night.store
    if withdrawal:
        yield _withdraw(store, withdrawal)
        return
    files.mark_gone(store, [*arrivals.gone, *(file.path for file in arrivals.changed)])
    if reread_because:  # first, so that what arrives is compared with runs that were read under the same settings
        for part in ingest.in_parts(_in_turn(sheets.live_files(store)), ingest.FILES_AT_ONCE):
            yield part, reread_because
    refused = [] if reread_because else sheets.refused_files(store)
    for changed in ingest.in_parts(arrivals.changed, ingest.FILES_AT_ONCE):
        yield files.add_files(store, night.night_id, changed), "the file has changed"
    still_refused = set(refused) & set(sheets.refused_files(store)) if refused else set()
    for part in ingest.in_parts(_in_turn(sorted(still_refused)), ingest.FILES_AT_ONCE):
        yield part, "it was tried again"
