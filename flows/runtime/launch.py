"""Runs a flow for a command or for the Python API. Prefect is imported only once its environment is set."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from flows.arrivals import Withdrawal
from flows.night import can_begin
from flows.runtime.environment import prefect_environment
from schemas.summary import Summary

if TYPE_CHECKING:
    from prefect import Flow

R = TypeVar("R")


@contextmanager
def _progress(shown: bool) -> Iterator[None]:
    logger = logging.getLogger("crossfloat.progress")
    handler = logging.StreamHandler(sys.stderr) if shown else logging.NullHandler()
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        logger.info("Start ...")
        yield
    finally:
        logger.removeHandler(handler)


def _call(flow: "Flow[..., R]", direct: bool, *arguments: Any) -> R:
    if direct:
        return flow.fn(*arguments)
    from flows.runtime.session import prefect_session

    with prefect_session():
        return flow(*arguments)


def run_night(
    folder: Path,
    *,
    reports: bool = True,
    rebuild: bool = False,
    withdrawal: Withdrawal | None = None,
    direct: bool = False,
    progress: bool = False,
) -> Summary:
    """A night that would fail at once does not wait for a server: it is run directly, which logs the failure."""
    direct = direct or not can_begin(folder, "withdraw" if withdrawal else "rebuild" if rebuild else "run")
    with _progress(progress), prefect_environment():
        from flows.nightly import night_flow

        return _call(night_flow, direct, str(folder), reports, rebuild, withdrawal)


def run_review(folder: Path, year: int | None, *, direct: bool = False, progress: bool = False) -> list[Path]:
    with _progress(progress), prefect_environment():
        from flows.review import review_flow

        return _call(review_flow, direct, str(folder), year)
