"""Runs a night's stages as Prefect tasks, and its batches on Dask if the lab has a scheduler."""

import pickle
import sys
from collections.abc import Callable, Iterable, Sequence
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from typing import Any, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.utilities.annotations import quote

from flows import batches
from flows.batches import Job
from flows.runner import Runner
from schemas.errors import CrossfloatError
from schemas.runs import Outcome

T = TypeVar("T")
_RETRY_DELAYS_S = [1.0, 3.0]


def _is_io_fault(_task: Any, _run: Any, state: Any) -> bool:
    return isinstance(state.data, OSError)


@task(name="Evaluate a batch", cache_policy=NO_CACHE, persist_result=False)
def evaluate_batch(job: Job) -> quote:
    return quote(batches.evaluate(job))  # else Prefect walks every frame and fault


@task(name="Evaluate a batch on Dask", cache_policy=NO_CACHE, persist_result=False)
def evaluate_packed(job: bytes) -> bytes:
    """Dask would take a job and its outcome apart, reading by reading, and lose their types."""
    return pickle.dumps(batches.evaluate(pickle.loads(job)))


def _on_dask(jobs: Sequence[Job], address: str) -> list[Outcome]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise CrossfloatError('dask_scheduler is set in lab.toml: install crossfloat with its "dask" extra') from None
    context = FlowRunContext.get()
    assert context
    # Told of no server, each worker would start a temporary one of its own.
    with temporary_settings({PREFECT_API_URL: str(context.client.api_url)}), DaskTaskRunner(address=address) as dask:
        try:
            futures = [dask.submit(evaluate_packed, {"job": pickle.dumps(job)}) for job in jobs]
        except OSError as error:
            raise CrossfloatError(f"the Dask scheduler does not answer ({error}): start it, or mend lab.toml") from None
        return [pickle.loads(future.result()) for future in futures]


@dataclass
class TaskRunner(Runner):
    """Made inside a flow. Dask gets the flow's context: that of a running stage would drag the open store along."""

    flow_context: Context = field(default_factory=copy_context)

    def stage(self, name: str, work: Callable[[], T], retry: bool = False) -> T:
        @task(
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(_RETRY_DELAYS_S) * retry,
            retry_delay_seconds=_RETRY_DELAYS_S,
            retry_condition_fn=_is_io_fault,
        )
        def stage() -> quote:
            return quote(work())

        self.progress(name)
        result: T = stage().unquote()
        return result

    def evaluate(self, jobs: Sequence[Job]) -> Iterable[Outcome]:
        if address := jobs[0].context.lab.settings.dask_scheduler:
            return self.flow_context.run(_on_dask, jobs, address)
        return (evaluate_batch(quote(job)).unquote() for job in jobs)  # type: ignore[call-overload]


def task_runner(progress: bool) -> TaskRunner:
    return TaskRunner(lambda stage: print(f"{stage} ...", file=sys.stderr)) if progress else TaskRunner()
