"""Runs the stages as Prefect tasks, and maps their heavy work over a task runner: a thread, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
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


def _task(function: Callable[..., Any], name: str, retries: int = 0) -> Task[..., Any]:
    return Task(
        function,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=retries,
        retry_delay_seconds=_RETRY_DELAYS_S,
        retry_condition_fn=_is_io_fault,
    )


def _run_as_task(stage: Callable[..., R], retries: int, arguments: tuple[Any, ...], named: dict[str, Any]) -> R:
    """The arguments are opaque, or Prefect would search every frame and reading for futures."""
    PROGRESS.info("%s ...", title(stage))
    task = _task(stage, title(stage), retries)
    result: R = task(*map(opaque, arguments), **{name: opaque(value) for name, value in named.items()})
    return result


def _do(call: Callable[[], R]) -> R:
    """Takes a portion and its work as one object. Dask would take a batch apart, and lose its types."""
    return call()


def _map(
    task_runner: Callable[[], TaskRunner[Any]], work: Callable[[Portion], R], portions: Iterable[Portion]
) -> Iterator[R]:
    task = _task(_do, title(work))
    under_way: deque[PrefectFuture[R]] = deque()
    for portion in portions:
        try:
            under_way.append(task_runner().submit(task, {"call": partial(work, portion)}))
        except OSError as error:
            raise CrossfloatError(f"the Dask scheduler does not answer ({error}): start it, or mend lab.toml") from None
        if len(under_way) == _PORTIONS_UNDER_WAY:
            yield under_way.popleft().result()
    while under_way:
        yield under_way.popleft().result()


def _task_runner(dask_scheduler: str | None) -> TaskRunner[Any]:
    if not dask_scheduler:
        return ThreadPoolTaskRunner(max_workers=1)  # further threads would only wait for Python's lock
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise CrossfloatError('dask_scheduler is set in lab.toml: install crossfloat with its "dask" extra') from None
    cluster: TaskRunner[Any] = DaskTaskRunner(address=dask_scheduler)
    return cluster


class PrefectRunner(Runner):
    """Use this within a flow."""

    def run(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        return _run_as_task(stage, 0, arguments, named)

    def run_with_retries(self, stage: Callable[P, R], *arguments: P.args, **named: P.kwargs) -> R:
        return _run_as_task(stage, len(_RETRY_DELAYS_S), arguments, named)

    @contextmanager
    def workers(self, dask_scheduler: str | None) -> Iterator[Map]:
        """The task runner starts with the first portion, so a night with nothing new needs no cluster."""
        with ExitStack() as stack:
            started = cache(lambda: stack.enter_context(_task_runner(dask_scheduler)))
            yield partial(_map, started)
