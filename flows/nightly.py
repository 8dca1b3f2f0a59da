"""The Prefect flows: the night and the annual review."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.blocks.core import Block
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from flows.night import run_night
from flows.review import write_review
from flows.tasks import task_runner
from runfiles.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.summary import Summary
from schemas.text import printable

_LISTED = 50


def _markdown(summary: Summary) -> str:
    def literal(text: str) -> str:
        return re.sub(r"([^\w\s,;])", r"\\\1", printable(text), flags=re.ASCII) if not text.isalnum() else text

    lines = [*summary.counts(), *summary.warnings]
    lines += [f"{each.topic}: {each.subject}: {each.reason}" for each in summary.attention[:_LISTED]]
    return "\n".join(f"- {literal(line)}" for line in lines)


def _notify(folder: Path, subject: str, lines: list[str]) -> list[str]:
    """Returns a warning for each block that failed: that must not fail the night."""
    settings, warnings = read_lab(folder).settings, []
    for name in settings.notify if lines else ():
        try:
            block = Block.load(name)
            block.notify("\n".join(map(printable, lines[:_LISTED])), f"crossfloat: {subject}")  # type: ignore[union-attr]
        except Exception as error:  # each kind of block has errors of its own
            warnings.append(f'the notification block "{name}" failed: {error}')
    return warnings


def _news(summary: Summary) -> list[str]:
    news = [
        f"Refused: {each.subject}: {each.reason}" for each in summary.attention if each.subject in summary.newly_refused
    ]
    moving = (
        each for each in summary.attention if each.topic in ("drift", "step") and each.subject in summary.newly_moving
    )
    return news + [f"New {each.topic}: {each.subject}: {each.reason}" for each in moving]


@flow(name="crossfloat night", persist_result=False)
def night_flow(lab: str, reports: bool = True, progress: bool = False) -> Summary:
    """Reads what is new in the lab's runs/, evaluates it, publishes the warehouse and writes the report."""
    try:
        summary = run_night(Path(lab), task_runner(progress), reports)
    except Exception as error:
        with suppress(CrossfloatError, OSError):
            _notify(Path(lab), "the night failed", [str(error)])
        raise
    summary.warnings += _notify(Path(lab), "refused files or new drift", _news(summary))
    for line in (*summary.counts(), *summary.warnings):
        get_run_logger().info("%s", line)
    create_markdown_artifact(_markdown(summary), key="crossfloat-night", description="Summary of the night")
    return summary


@flow(name="crossfloat review", persist_result=False)
def review_flow(lab: str, year: int | None = None, progress: bool = False) -> list[Path]:
    """Writes the annual drift review of `year`; by default, of the past year."""
    return write_review(Path(lab), year or date.today().year - 1, task_runner(progress))


@contextmanager
def drained() -> Iterator[None]:
    """For a flow that its process ends with: a temporary server that stops with full queues prints tracebacks."""
    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=30, at_exit=False)
        APILogWorker.drain_all(timeout=30, at_exit=False)
