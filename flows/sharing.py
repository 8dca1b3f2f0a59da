"""Shares a night's reading and evaluating between this process and its helper. The results are the same either way."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Concatenate, ParamSpec, TypeVar

from flows import batches
from flows.batches import Job, in_parts
from flows.desk import Desk, Found, Place
from flows.environment import warm_up
from flows.helper import FEWEST_FILES, Helper
from runfiles.workbooks import is_workbook
from schemas.runs import Context, Fetched, Outcome, SheetEntry
from schemas.settings import Lab

RUNS_PER_BATCH = 7_500  # this bounds the memory
_FILES_PER_PILE = 400
_WORKBOOK = 20  # counts as so many text files
_HELPERS_DESK = Desk()  # used in its process alone

P = ParamSpec("P")
T = TypeVar("T")
Evaluator = Callable[[Sequence[Job]], Iterable[Outcome]]


def in_turn(jobs: Sequence[Job]) -> Iterator[Outcome]:
    return map(batches.evaluate, jobs)


def _at_its_desk(work: Callable[Concatenate[Desk, P], T], *arguments: P.args, **named: P.kwargs) -> T:
    return work(_HELPERS_DESK, *arguments, **named)


def _batched(entries: Iterable[SheetEntry]) -> list[Sequence[SheetEntry]]:
    by_kind = defaultdict(list)
    for entry in entries:
        by_kind[entry.kind].append(entry)
    return [part for own in by_kind.values() for part in in_parts(own, RUNS_PER_BATCH)]


def _places(entries: Iterable[SheetEntry]) -> list[Place]:
    return [entry[:2] for entry in entries]


class Desks:
    """A run is evaluated by the process that read it, so only files and results travel."""

    def __init__(self, lab: Lab, evaluator: Evaluator = in_turn, helper: Helper | None = None) -> None:
        self._lab, self._own, self._evaluator = lab, Desk(), evaluator
        self._own.work_for(lab)
        self._helper = None if lab.settings.dask_scheduler else helper  # the cluster gets every batch
        self._away: set[int] = set()  # the files whose runs are on the helper's desk

    def read(self, versions: Mapping[int, Fetched]) -> Found:
        self._away -= versions.keys()
        effort = sum(_WORKBOOK if is_workbook(file.content or b"") else 1 for file in versions.values())
        if not (self._helper and self._helper.available and effort >= FEWEST_FILES):
            return self._own.read(versions)
        piles = [
            dict(pile) for pile in in_parts(list(versions.items()), max(_FILES_PER_PILE * len(versions) // effort, 1))
        ]
        self._helper.ask(_at_its_desk, Desk.work_for, self._lab)
        # The helper starts at the far end, and the two meet in the middle.
        asked = [self._helper.ask(_at_its_desk, Desk.read, pile) for pile in reversed(piles)]
        whole = Found([], {})
        for pile, answer in zip(piles, reversed(asked), strict=True):
            if found := not answer.cancel() and answer.result():
                self._away |= pile.keys()
            entries, faults = found or self._own.read(pile)
            whole.entries.extend(entries)
            whole.faults.update(faults)
        return whole

    def evaluate(
        self, due: Sequence[SheetEntry], context_of: Callable[[Sequence[SheetEntry]], Context]
    ) -> tuple[list[Place], Outcome]:
        """The sheets in the order of the outcome's runs. Those that a failed helper held are not among them.

        It is one outcome, so that which copy of a run counts does not depend on which process read it.
        """
        here = _batched(entry for entry in due if entry.file_id not in self._away)
        away = _batched(entry for entry in due if entry.file_id in self._away)
        asked = [
            self._helper.ask(_at_its_desk, Desk.evaluate, _places(part), context_of(part))
            for part in away
            if self._helper
        ]
        if self._helper and asked:
            # While this process stores the results.
            self._helper.ask(warm_up, "transforms.drift.stability", "scipy.special")
        jobs = [self._own.job(_places(part), context_of(part)) for part in here]
        own = list(self._evaluator(jobs)) if jobs else []
        outcomes = [*own, *(answer.result() for answer in asked)]
        done = [(part, outcome) for part, outcome in zip(here + away, outcomes, strict=True) if outcome]
        places = _places(chain.from_iterable(part for part, _ in done))
        return places, batches.joined((len(part), outcome) for part, outcome in done)

    def clear(self) -> None:
        self._own.clear()
        if self._helper and self._helper.running:
            self._helper.ask(_at_its_desk, Desk.clear)
