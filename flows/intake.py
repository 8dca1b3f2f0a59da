"""Takes files into a store and evaluates until nothing is left to do."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flows import batches
from schemas.runs import Context, Fetched, Outcome, Run, SheetEntry
from schemas.settings import Lab
from transforms.kinds import TRANSFORMS
from warehouse import evaluations, files, instruments, sheets
from warehouse.database import Database

FILES_AT_ONCE = 10_000  # this bounds the memory


def stage_of(kind: str | None) -> int:
    return TRANSFORMS[kind].stage if kind else 0


@dataclass
class Intake:
    """Any order of arrival ends in the same results: whatever a new result can change is evaluated again."""

    store: Database
    lab: Lab
    night_id: int
    evaluator: Callable[[Sequence[batches.Job]], Iterable[Outcome]] = lambda jobs: map(batches.evaluate, jobs)
    _runs: dict[tuple[int, str], Run] = field(default_factory=dict)
    _read: dict[int, SheetEntry] = field(default_factory=dict)  # and not yet evaluated, by sheet id

    def read(self, versions: Mapping[int, Fetched], reason: str | None) -> None:
        """Reads stored files, given by id. `reason` is why earlier results of theirs would be superseded."""
        entries, faults = [], {}
        for file_id, reading in zip(versions, batches.read_all(versions.values(), self.lab), strict=True):
            self._runs |= {(file_id, run.sheet): run for run in reading.runs}
            entries += [batches.entry(file_id, run, self.lab) for run in reading.runs]
            entries += batches.refused_entries(file_id, reading, self.lab)
            faults |= {(file_id, sheet): own for sheet, own in reading.faults.items()}
        ids = sheets.note_sheets(self.store, versions, entries, reason)
        sheets.set_faults(self.store, {ids[place]: own for place, own in faults.items()})
        self._read |= {ids[entry[:2]]: entry for entry in entries if entry.run_id}

    def _context(self, entries: Sequence[SheetEntry]) -> Context:
        certified = {key for entry in entries for key in entry.needs_certificates}
        tracked = {key for entry in entries for key in entry.needs_history}
        return instruments.context(self.store, self.lab, certified, tracked)

    def _evaluate(self, due: Sequence[sheets.Pending]) -> list[int]:
        """A sheet that comes back without an outcome stays pending, and so is read again."""
        entries = {sheet.sheet_id: self._read.pop(sheet.sheet_id) for sheet in due}
        ids = {entry[:2]: sheet_id for sheet_id, entry in entries.items()}
        parts = [
            [each for each in entries.values() if each.kind == kind] for kind in sorted({each.kind for each in due})
        ]
        jobs = [batches.Job([self._runs.pop(each[:2]) for each in part], self._context(part)) for part in parts]
        places = [each[:2] for part in parts for each in part]
        outcome = batches.joined(zip(map(len, parts), self.evaluator(jobs), strict=True))
        return evaluations.record(self.store, self.night_id, [ids[place] for place in places], outcome)

    def settle(self) -> None:
        """It ends because a run depends only on certificates, which depend on nothing, and on earlier history."""
        changed: list[int] = []
        while True:
            if changed := changed + evaluations.retire_unheld(self.store, self.night_id):
                sheets.queue_dependents(self.store, changed)
            if not (waiting := sheets.pending(self.store)):
                break
            stages = {kind: stage_of(kind) for kind in {sheet.kind for sheet in waiting}}
            first = min(stages.values())
            due = [sheet for sheet in waiting if stages[sheet.kind] == first][:FILES_AT_ONCE]
            changed = []
            if unread := {sheet.file_id for sheet in due if sheet.sheet_id not in self._read}:
                self.read(files.stored_files(self.store, unread), None)
            else:
                changed = self._evaluate(due)
        self._read.clear()
        self._runs.clear()
