"""Spreads work over a Dask cluster, through Prefect's task runner for it."""

import pickle
from collections.abc import Callable, Sequence
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext

from schemas.errors import CrossfloatError

A = TypeVar("A")
R = TypeVar("R")


@task(name="Evaluate a batch on Dask", cache_policy=NO_CACHE, persist_result=False)
def _call_pickled(call: bytes) -> bytes:
    """Dask would take a batch apart, reading by reading, and lose its types. So it travels as bytes."""
    function, argument = pickle.loads(call)
    return pickle.dumps(function(argument))


def has_cluster(address: str | None) -> bool:
    """Workers report to a Prefect server, so `--direct` does without them."""
    return bool(address and FlowRunContext.get())


def map_on_dask(function: Callable[[A], R], arguments: Sequence[A], address: str | None) -> list[R]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise CrossfloatError('dask_scheduler is set in lab.toml: install crossfloat with its "dask" extra') from None
    with DaskTaskRunner(address=address) as dask:
        try:
            futures = [dask.submit(_call_pickled, {"call": pickle.dumps((function, each))}) for each in arguments]
        except OSError as error:
            raise CrossfloatError(f"the Dask scheduler does not answer ({error}): start it, or mend lab.toml") from None
        return [pickle.loads(future.result()) for future in futures]
