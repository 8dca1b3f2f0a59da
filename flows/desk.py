"""Reads files, and holds their runs until their turn to be evaluated comes. Each process has a desk of its own."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flows import batches
from flows.batches import Job
from schemas.errors import Fault
from schemas.runs import Context, Fetched, Outcome, Run, SheetEntry
from schemas.settings import Lab

Place = tuple[int, str]  # a file's id, and the name of a sheet in it


class Found(NamedTuple):
    """What the store is told of files that were read."""

    entries: list[SheetEntry]
    faults: dict[Place, list[Fault]]


class Desk:
    def __init__(self) -> None:
        self._lab = Lab()
        self._runs: dict[Place, Run] = {}

    def work_for(self, lab: Lab) -> None:
        """Apart from the files, as the readers' caches know a lab by its identity."""
        self._lab = lab

    def read(self, versions: Mapping[int, Fetched]) -> Found:
        found = Found([], {})
        readings = batches.read_all(versions.values(), self._lab)
        for file_id, reading in zip(versions, readings, strict=True):
            for run in reading.runs:
                self._runs[file_id, run.sheet] = run
                found.entries.append(batches.entry(file_id, run, self._lab))
            found.entries.extend(batches.refused_entries(file_id, reading, self._lab))
            for sheet, faults in reading.faults.items():
                found.faults[file_id, sheet] = faults
        return found

    def job(self, places: Iterable[Place], context: Context) -> Job:
        return Job([self._runs.pop(place) for place in places], context)

    def evaluate(self, places: Iterable[Place], context: Context) -> Outcome:
        return batches.evaluate(self.job(places, context))

    def clear(self) -> None:
        self._runs.clear()
