"""How the stages of a night or a review are run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flows.batches import Job, evaluate
from schemas.runs import Outcome

T = TypeVar("T")


@dataclass
class Runner:
    """Runs each stage as it is. The nightly flow's runner makes Prefect tasks of them."""

    progress: Callable[[str], None] = lambda _: None

    def stage(self, name: str, work: Callable[[], T], retry: bool = False) -> T:
        """With `retry`, the work may be repeated after an I/O fault."""
        self.progress(name)
        return work()

    def evaluate(self, jobs: Sequence[Job]) -> Iterable[Outcome]:
        return map(evaluate, jobs)
