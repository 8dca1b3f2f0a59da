"""Which files a night reads: those that are new or changed in runs/, and stored ones that need another look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flows import ingest
from flows.ingest import Night
from flows.rereading import misread_files
from runfiles.lab.folder import Listing, fetch_all, unmatched_folders
from runfiles.reader import guess_kind
from schemas.runs import Fetched
from transforms.kinds import stage_of
from warehouse import blobs, corrections, files, nights, sheets, withdrawals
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
    gone = known.keys() - listing.hidden(known)
    changed_by_stage: list[tuple[int, Fetched]] = []
    unchanged = 0
    with blobs.storing(night.store) as keep:
        for file in fetch_all(listing, known):
            gone.discard(file.path)
            if known.get(file.path) == (file.sha256 or file.problem):
                unchanged += 1
            else:
                keep(file.sha256, file.content)
                stage = stage_of(guess_kind(file.content or b""))
                changed_by_stage.append((stage, file._replace(content=None)))
    idle_defaults = [
        f'lab.toml has defaults for the folder "{name}", but no run file is in such a folder'
        for name in unmatched_folders(listing, night.lab.settings.folders)
    ]
    return Arrivals(
        changed=[file for _, file in sorted(changed_by_stage)],
        gone=sorted(gone),
        unchanged=unchanged,
        others=listing.others,
        warnings=[*idle_defaults, *night.lab.warnings],
    )


class Portion(NamedTuple):
    """Files to read together. With a reason their runs are evaluated again, and else only if they read otherwise."""

    file_ids: Sequence[int]
    reason: str | None


def _in_portions(stored: list[tuple[int, str | None]], reason: str) -> list[Portion]:
    """Takes files with their kinds, and puts those first that others need."""
    file_ids = [file_id for file_id, kind in sorted(stored, key=lambda file: stage_of(file[1]))]
    return [Portion(part, reason) for part in ingest.in_parts(file_ids, ingest.FILES_AT_ONCE)]


def _withdraw(store: Database, withdrawal: Withdrawal) -> Portion:
    if withdrawal.undo:
        run_id = withdrawals.reinstate(store, withdrawal.run, withdrawal.reason)
        return Portion(withdrawals.files_of(store, run_id), "reinstated")
    run_id = withdrawals.withdraw(store, withdrawal.run, withdrawal.reason)
    return Portion(withdrawals.files_of(store, run_id), "a run in its file was withdrawn")


def _misread(night: Night) -> list[Portion]:
    """The first night of a version reads every live file again."""
    if not nights.is_first_of_its_version(night.store):
        return []
    return _in_portions(misread_files(night), "this version reads the file otherwise")


def _arrived(night: Night, arrivals: Arrivals, reread_because: str | None) -> Iterator[Portion]:
    store = night.store
    files.mark_gone(store, [*arrivals.gone, *(file.path for file in arrivals.changed)])
    if reread_because:  # first, so that what arrives is compared with runs that were read under the same settings
        yield from _in_portions(sheets.live_files(store), reread_because)
        refused = set()
    else:
        refused = set(sheets.refused_files(store))
        yield from _misread(night)
    for changed in ingest.in_parts(arrivals.changed, ingest.FILES_AT_ONCE):
        yield Portion(files.add_files(store, night.night_id, changed), "the file has changed")
    if refused:
        still_refused = refused.intersection(sheets.refused_files(store))
        yield from _in_portions(sorted(still_refused), "it was tried again")


def differing_copies(night: Night) -> Iterator[Portion]:
    """Lets a corrected file take over from one that is gone. All of them are read first, to compare like with like."""
    if differing := sheets.files_that_may_differ(night.store):
        yield from (Portion(part, None) for part in ingest.in_parts(differing, ingest.FILES_AT_ONCE))
        if corrected := corrections.note_corrected_copies(night.store, night.night_id):
            yield Portion(corrected, "a corrected file has taken over")


def files_to_read(
    night: Night, arrivals: Arrivals, reread_because: str | None, withdrawal: Withdrawal | None = None
) -> Iterator[Portion]:
    """Puts the arrivals or the withdrawal on record. The caller takes each portion in before it asks for the next."""
    if withdrawal:
        yield _withdraw(night.store, withdrawal)
        yield from _misread(night)
    else:
        yield from _arrived(night, arrivals, reread_because)
    yield from differing_copies(night)
