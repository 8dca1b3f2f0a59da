"""Runs the stages as Prefect tasks, and maps their heavy work over a task runner: a thread, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import copy_context
from functools import cached_property, partial
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque

from flows.runner import PROGRESS, Map, P, Portion, R, Runner, title
from schemas.errors import CrossfloatError

_RETRY_DELAYS_S = [1.0, 3.0]
_PORTIONS_UNDER_WAY = 12  # this bounds the memory, and so the number of workers that are kept busy


def _is_io_fault(_task: Any, _run: Any, state: Any) -> bool:
    return isinstance(state.data, OSError)


def _task(function: Callable[..., Any], retries: int = 0) -> Task[..., Any]:
    return Task(
        function,
        name=title(function),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=_RETRY_DELAYS_S,
        retry_condition_fn=_is_io_fault,
    )


def _run_as_task(stage: Callable[..., R], retries: int, arguments: tuple[Any, ...], named: dict[str, Any]) -> R:
    """The arguments are opaque, or Prefect would search every frame and reading for futures."""
    PROGRESS.info("%s ...", title(stage))
    task = _task(stage, retries)
    result: R = task(*map(opaque, arguments), **{name: opaque(value) for name, value in named.items()})
    return result


def _task_runner(dask_scheduler: str | None) -> TaskRunner[Any]:
    if not dask_scheduler:
        return ThreadPoolTaskRunner(max_workers=1)  # further threads would only wait for Python's lock
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise CrossfloatError('dask_scheduler is set in lab.toml: install crossfloat with its "dask" extra') from None
    cluster: TaskRunner[Any] = DaskTaskRunner(address=dask_scheduler)
    return cluster


class _Workers:
    """Its task runner starts with the first portion, so a night with nothing new needs no cluster."""

    def __init__(self, dask_scheduler: str | None) -> None:
        self._dask_scheduler = dask_scheduler
        self._to_close = ExitStack()
        # Work is submitted from the flow's context. From a stage's, Prefect would send its arguments along: the store.
        self._flow_context = copy_context()

    @cached_property
    def _started(self) -> TaskRunner[Any]:
        return self._to_close.enter_context(_task_runner(self._dask_scheduler))

    def _submit(self, task: Task[..., R], call: Callable[[], R]) -> PrefectFuture[R]:
        try:
            future: PrefectFuture[R] = self._started.submit(task, {"call": call})
        except OSError as error:
            raise CrossfloatError(f"the Dask scheduler does not answer ({error}): start it, or mend lab.toml") from None
        return future

    def map(self, work: Callable[[Portion], R], portions: Iterable[Portion]) -> Iterator[R]:
        def do(call: Callable[[], R]) -> R:
            """Takes the work and its portion as one object. Dask would take a batch apart, and lose its types."""
            return call()

        do.__name__ = work.__name__  # for Dask's dashboard
        task = _task(do)
        under_way: deque[PrefectFuture[R]] = deque()
        for portion in portions:
            under_way.append(self._flow_context.run(self._submit, task, partial(work, portion)))
            if len(under_way) == _PORTIONS_UNDER_WAY:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()

    def close(self) -> None:
        self._flow_context.run(self._to_close.close)


class PrefectRunner(Runner):
    """Use this within a flow."""

    def run(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        return _run_as_task(stage, 0, arguments, named)

    def run_with_retries(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        return _run_as_task(stage, len(_RETRY_DELAYS_S), arguments, named)

    @contextmanager
    def workers(self, dask_scheduler: str | None) -> Iterator[Map]:
        with closing(_Workers(dask_scheduler)) as workers:
            yield workers.map
