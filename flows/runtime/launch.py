"""Runs a night or a review for a command or for the Python API. Prefect is imported only if it is to be used."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flows import night_stages, review_stages
from flows.arrivals import Withdrawal
from flows.night import can_begin
from flows.runner import PROGRESS, Runner
from flows.runtime.environment import prefect_environment
from schemas.summary import Summary


@contextmanager
def _progress(shown: bool) -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr) if shown else logging.NullHandler()
    PROGRESS.setLevel(logging.INFO)
    PROGRESS.propagate = False
    PROGRESS.addHandler(handler)
    try:
        PROGRESS.info("Start ...")
        yield
    finally:
        PROGRESS.removeHandler(handler)


@contextmanager
def _prefect() -> Iterator[None]:
    """Prefect reads its environment as it is imported, so a flow is imported within this."""
    with prefect_environment():
        from flows.runtime.session import prefect_session

        with prefect_session():
            yield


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
    with _progress(progress):
        if direct or not can_begin(folder, night_stages.command_of(rebuild, withdrawal)):
            return night_stages.run_stages(Runner(), folder, reports, rebuild, withdrawal)
        with _prefect():
            from flows.nightly import night_flow

            return night_flow(str(folder), reports, rebuild, withdrawal)


def run_review(folder: Path, year: int | None, *, direct: bool = False, progress: bool = False) -> list[Path]:
    with _progress(progress):
        if direct:
            return review_stages.run_stages(Runner(), folder, year)
        with _prefect():
            from flows.review import review_flow

            return review_flow(str(folder), year)
