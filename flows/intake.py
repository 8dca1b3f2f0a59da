"""Takes files into a store and evaluates until nothing is left to do."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from flows import batches
from flows.batches import Job
from schemas.errors import Fault
from schemas.runs import Fetched, Outcome, Run, SheetEntry
from schemas.settings import Lab
from transforms.kinds import TRANSFORMS, needs
from warehouse import evaluations, files, instruments, sheets
from warehouse.database import Database

FILES_AT_ONCE = 10_000  # with the two below, this bounds the memory
RUNS_PER_BATCH = 5_000
INSTRUMENTS_AT_ONCE = 1_000

Evaluator = Callable[[Sequence[Job]], Iterable[Outcome]]


def in_turn(jobs: Sequence[Job]) -> Iterator[Outcome]:
    return map(batches.evaluate, jobs)


def stage_of(kind: str | None) -> int:
    return TRANSFORMS[kind].stage if kind else 0


@dataclass
class Intake:
    """Any order of arrival ends in the same results: whatever a new result can change is evaluated again."""

    store: Database
    lab: Lab
    night_id: int
    evaluator: Evaluator = in_turn
    _runs: dict[int, Run] = field(default_factory=dict)  # read and not yet evaluated, by sheet id

    def read(self, versions: Mapping[int, Fetched], reason: str | None) -> None:
        """Reads stored files, given by id. `reason` is why earlier results of theirs would be superseded."""
        entries, runs = [], {}
        faults: dict[tuple[int, str], list[Fault]] = defaultdict(list)
        for file_id, file in versions.items():
            reading = batches.read(file, self.lab)
            for run in reading.runs:
                runs[file_id, run.sheet] = run
                entries.append(batches.entry(file_id, run, self.lab))
            for fault in reading.faults:
                faults[file_id, fault.sheet].append(fault)
        ids = sheets.note_sheets(self.store, versions, entries + [SheetEntry(*place) for place in faults], reason)
        sheets.set_faults(self.store, {ids[place]: own for place, own in faults.items()})
        self._runs |= {ids[place]: run for place, run in runs.items()}

    def _evaluate(self, due: Sequence[sheets.Pending]) -> list[int]:
        by_kind = defaultdict(list)
        for sheet in due:
            by_kind[sheet.kind].append(sheet.sheet_id)
        parts = [
            ids[start : start + RUNS_PER_BATCH]
            for ids in by_kind.values()
            for start in range(0, len(ids), RUNS_PER_BATCH)
        ]
        jobs = []
        for part in parts:
            runs = [self._runs[sheet_id] for sheet_id in part]
            certified, tracked = zip(*(needs(run, self.lab) for run in runs), strict=True)
            jobs.append(
                Job(runs, instruments.context(self.store, self.lab, set().union(*certified), set().union(*tracked)))
            )
        for sheet in due:
            del self._runs[sheet.sheet_id]
        outcomes = zip(parts, self.evaluator(jobs), strict=True)
        return [
            each for part, outcome in outcomes for each in evaluations.record(self.store, self.night_id, part, outcome)
        ]

    def settle(self) -> None:
        """It ends because a run depends only on certificates, which depend on nothing, and on earlier history."""
        changed: list[int] = []
        while True:
            if changed := changed + evaluations.retire_unheld(self.store, self.night_id):
                sheets.queue_dependents(self.store, changed)
            if not (waiting := sheets.pending(self.store)):
                break
            stage = min(map(stage_of, {sheet.kind for sheet in waiting}))
            due = [sheet for sheet in waiting if TRANSFORMS[sheet.kind].stage == stage][:FILES_AT_ONCE]
            changed = []
            if unread := {sheet.file_id for sheet in due if sheet.sheet_id not in self._runs}:
                self.read(files.stored_files(self.store, unread), None)
            else:
                changed = self._evaluate(due)
        self._runs.clear()


def analyse_drift(store: Database, lab: Lab, keys: Sequence[str]) -> None:
    for start in range(0, len(keys), INSTRUMENTS_AT_ONCE):
        part = keys[start : start + INSTRUMENTS_AT_ONCE]
        instruments.replace_drift(store, part, *batches.drift(instruments.context(store, lab, part, part), part))
