"""Which files a night reads: those that are new or changed in runs/, and stored ones that need another look."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from flows.batches import in_parts
from flows.intake import FILES_AT_ONCE, Intake, stage_of
from flows.runner import Runner
from runfiles.folder import Listing, fetch, fetch_all, list_files, unmatched_folders
from runfiles.reader import guess_kind
from schemas.runs import Fetched
from schemas.settings import Lab
from warehouse import files, sheets
from warehouse.database import Database

_BYTES_AT_ONCE = 100_000_000


@dataclass
class Night:
    folder: Path
    store: Database
    lab: Lab
    night_id: int
    runner: Runner
    new_files: int = 0
    unchanged_files: int = 0
    other_files: int = 0
    warnings: list[str] = field(default_factory=list)
    read_tonight: set[int] = field(default_factory=set)

    def take_in(self, versions: dict[int, Fetched], reason: str) -> None:
        intake = Intake(self.store, self.lab, self.night_id, self.runner.evaluate)
        self.read_tonight.update(versions)
        if versions:
            count = f"{len(versions):,} file{'s' * (len(versions) > 1)}"
            self.runner.stage(f"Read {count}", lambda: intake.read(versions, reason))
        self.runner.stage("Validate and evaluate", intake.settle)

    def _changes(self, listing: Listing) -> tuple[list[Fetched], list[str]]:
        """The files that are new or changed, those that others need first, and the paths that are gone.

        Their bytes are held as far as memory allows; the rest are fetched again when their turn comes.
        """
        known, changed, held = files.present_files(self.store), [], 0
        gone, self.unchanged_files = known.keys() - listing.hidden(known), 0
        for file in fetch_all(listing, known):
            gone.discard(file.path)
            if known.get(file.path) == (file.sha256 or file.problem):
                self.unchanged_files += 1
                continue
            held += len(file.content or b"")
            stage = stage_of(guess_kind(file.content or b""))
            changed.append((stage, file.path, file if held < _BYTES_AT_ONCE else file._replace(content=None)))
        return [file for _, _, file in sorted(changed)], sorted(gone)

    def scan(self) -> None:
        listing = self.runner.stage("List runs/", lambda: list_files(self.folder, self.lab.settings.ignore), retry=True)
        changed, gone = self.runner.stage("Find what changed", lambda: self._changes(listing))
        files.mark_gone(self.store, gone)
        for name in unmatched_folders(listing, self.lab.settings.folders):
            self.warnings.append(f'lab.toml has defaults for the folder "{name}", but no run file is in such a folder')
        for name in self.lab.unused_columns:
            advice = 'map it under [names] in lab.toml, or begin it with "#" if that is meant'
            self.warnings.append(f'the column "{name}" of instruments.csv is not used: {advice}')
        self.new_files, self.other_files = len(changed), listing.others
        whole = (
            fetch(each.path, listing.files[each.path]) if each.sha256 and each.content is None else each
            for each in changed
        )
        for part in _portions(whole):
            ids = files.add_files(self.store, self.night_id, part)
            self.take_in(dict(zip(ids, part, strict=True)), "the file has changed")

    def read_again(self, refused_only: bool, reason: str) -> None:
        stored = [each for each in sheets.live_files(self.store, refused_only) if each[0] not in self.read_tonight]
        ids = [file_id for file_id, kind in sorted(stored, key=lambda each: stage_of(each[1]))]
        for part in in_parts(ids, FILES_AT_ONCE):
            self.take_in(files.stored_files(self.store, part), reason)


def _portions(fetched: Iterable[Fetched]) -> Iterator[list[Fetched]]:
    part: list[Fetched] = []
    size = 0
    for file in fetched:
        part.append(file)
        size += len(file.content or b"")
        if len(part) == FILES_AT_ONCE or size > _BYTES_AT_ONCE:
            yield part
            part, size = [], 0
    if part:
        yield part
