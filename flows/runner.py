"""How the stages of a night or a review are run. `flows/runtime/tasks.py` has the way through Prefect."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ParamSpec, Protocol, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Portion = TypeVar("Portion")
PROGRESS = logging.getLogger("crossfloat.progress")


class Map(Protocol):
    """Works as Python's `map` does, but perhaps on other machines. So the work must not need the store."""

    def __call__(self, work: Callable[[Portion], R], portions: Iterable[Portion], /) -> Iterator[R]: ...


def title(function: Callable[..., Any]) -> str:
    """Names a stage for the terminal and for Prefect's UI."""
    return function.__name__.replace("_", " ").capitalize()


class Runner:
    """Runs each stage as the plain function that it is. This is all that `--direct` does."""

    def run(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        PROGRESS.info("%s ...", title(stage))
        return stage(*arguments, **named)

    def run_with_retries(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        """For a stage that can safely begin again after an I/O fault. Only Prefect makes use of that."""
        return self.run(stage, *arguments, **named)

    def workers(self, dask_scheduler: str | None) -> AbstractContextManager[Map]:
        """Gives the map for reading, evaluation and drift. Dask's workers report to Prefect, so there are none here."""
        return nullcontext(map)
