"""Prefect's `task` as the stages need it: each also runs without a server, and tells the terminal that it begins."""

import logging
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.utilities.annotations import opaque

P = ParamSpec("P")
R = TypeVar("R")
_PROGRESS = logging.getLogger("crossfloat.progress")


class _Stage(Task[..., Any]):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        _PROGRESS.info("%s ...", self.name)
        if not FlowRunContext.get():
            return self.fn(*arguments, **named)
        # Prefect would otherwise search every frame and reading for futures.
        return super().__call__(*map(opaque, arguments), **{name: opaque(each) for name, each in named.items()})


def _is_io_fault(_task: Any, _run: Any, state: Any) -> bool:
    return isinstance(state.data, OSError)


def task(retries: int = 0) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Makes a Prefect task that is named after its function. It is retried only after an I/O fault."""
    return lambda function: _Stage(
        function,
        name=function.__name__.replace("_", " ").capitalize(),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=[1.0, 3.0],
        retry_condition_fn=_is_io_fault,
    )
