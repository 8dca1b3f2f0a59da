"""The Prefect flows: the night and the annual review."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Flow, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import FlowRun, State
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from flows.night import run_night
from flows.notices import LISTED, is_served, log, notify, tell_failure
from flows.review import write_review
from flows.signals import keep_stopping
from flows.tasks import task_runner
from schemas.summary import Summary
from schemas.text import printable


def _markdown(summary: Summary) -> str:
    def literal(text: str) -> str:
        return re.sub(r"([^\w\s,;])", r"\\\1", printable(text), flags=re.ASCII) if not text.isalnum() else text

    lines = [*summary.counts(), *summary.warnings]
    lines += [f"{each.topic}: {each.subject}: {each.reason}" for each in summary.attention[:LISTED]]
    return "\n".join(f"- {literal(line)}" for line in lines)


def _news(summary: Summary) -> list[str]:
    news = [
        f"Refused: {each.subject}: {each.reason}" for each in summary.attention if each.subject in summary.newly_refused
    ]
    moving = (
        each for each in summary.attention if each.topic in ("drift", "step") and each.subject in summary.newly_moving
    )
    return news + [f"New {each.topic}: {each.subject}: {each.reason}" for each in moving]


@contextmanager
def _failure_told(lab: str, what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        tell_failure(Path(lab), what, [*str(error).splitlines()[: LISTED // 2], *getattr(error, "__notes__", ())])
        raise


def _crash_told(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """`serve` calls it for a process that was killed. Anyone else who stops a flow knows of it."""
    if is_served():
        tell_failure(Path(flow_run.parameters["lab"]), flow.name.split()[-1], [state.message or "Its process ended."])


@flow(name="crossfloat night", persist_result=False, on_crashed=[_crash_told])
def night_flow(lab: str, reports: bool = True, progress: bool = False) -> Summary:
    """Reads what is new in the lab's runs/, evaluates it, publishes the warehouse and writes the report."""
    keep_stopping()
    with _failure_told(lab, "night"):
        summary = run_night(Path(lab), task_runner(progress), reports)
    summary.warnings += notify(Path(lab), "refused files or new drift", _news(summary))
    for line in (*summary.counts(), *summary.warnings):
        get_run_logger().info("%s", line)
    log([*summary.counts(), *(f"Warning: {each}" for each in summary.warnings)])
    create_markdown_artifact(_markdown(summary), key="crossfloat-night", description="Summary of the night")
    return summary


@flow(name="crossfloat review", persist_result=False, on_crashed=[_crash_told])
def review_flow(lab: str, year: int | None = None, progress: bool = False) -> list[Path]:
    """Writes the annual drift review of `year`; by default, of the past year."""
    keep_stopping()
    with _failure_told(lab, "review") if is_served() else nullcontext():
        written = write_review(Path(lab), year or date.today().year - 1, task_runner(progress))
    log(f"Wrote {path}" for path in written)
    return written


@contextmanager
def drained() -> Iterator[None]:
    """For a flow that its process ends with: a temporary server that stops with full queues prints tracebacks."""
    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=30, at_exit=False)
        APILogWorker.drain_all(timeout=30, at_exit=False)
