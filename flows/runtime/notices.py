"""Who hears of a night or a review: the lab's notification blocks and, under `serve`, its output."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect import Flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.client.schemas.objects import FlowRun, State

from runfiles.lab.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.summary import Summary
from schemas.text import printable

_LISTED = 50
_SERVED = "_CROSSFLOAT_SERVED"  # in the environment, which a flow's own process inherits


def mark_served(blocks: Iterable[str]) -> None:
    """These blocks are told of a failure if the lab's settings cannot be read by then."""
    os.environ[_SERVED] = json.dumps(list(blocks))


def is_served() -> bool:
    return _SERVED in os.environ


def log(lines: Iterable[str], failed: bool = False) -> None:
    """Other commands print their own summary."""
    for line in lines if is_served() else ():
        print(f"{datetime.now():%Y-%m-%d %H:%M} {printable(line)}", file=sys.stderr if failed else None, flush=True)


def load_block(name: str) -> NotificationBlock:
    try:
        block = Block.load(name)
    except Exception as error:  # it may be missing, or of a type that is not installed
        raise CrossfloatError(f'the notification block "{name}" cannot be loaded: {error}') from None
    if not isinstance(block, NotificationBlock):
        raise CrossfloatError(f'the block "{name}" sends no notifications: use a type such as Custom Webhook')
    return block


def _notify(folder: Path, subject: str, lines: list[str]) -> list[str]:
    """Returns a warning for each block that failed: that must not fail the night."""
    if not lines:
        return []
    names, warnings = json.loads(os.environ.get(_SERVED, "[]")), []
    with suppress(CrossfloatError, OSError):
        if "lab.toml" in (lab := read_lab(folder)).files:
            names = lab.settings.notify
    for name in names:
        try:
            with (block := load_block(name)).raise_on_failure():
                block.notify("\n".join(map(printable, lines[:_LISTED])), f"crossfloat: {subject}")  # type: ignore[unused-coroutine]
        except CrossfloatError as error:
            warnings.append(str(error))
        except Exception as error:  # its text can hold the block's secret address
            cause = f"{type(error).__name__} {getattr(getattr(error, 'response', None), 'status_code', '')}"
            warnings.append(f'the notification block "{name}" failed ({cause.strip()})')
    return warnings


def _tell_failure(folder: Path, what: str, lines: list[str]) -> None:
    warnings = _notify(folder, f"the {what} failed", lines)
    log([f"The {what} failed:", *lines, *(f"Warning: {each}" for each in warnings)], failed=True)


@contextmanager
def failure_told(folder: Path, what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _tell_failure(folder, what, [*str(error).splitlines()[: _LISTED // 2], *getattr(error, "__notes__", ())])
        raise


def tell_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """`serve` calls this for a process that was killed. Anyone else who stops a flow knows of it."""
    if is_served():
        _tell_failure(Path(flow_run.parameters["lab"]), flow.name.split()[-1], [state.message or "Its process ended."])


def _markdown(lines: Iterable[str]) -> str:
    return "\n".join("- " + re.sub(r"([^\w\s,;])", r"\\\1", printable(line), flags=re.ASCII) for line in lines)


def tell_summary(folder: Path, summary: Summary) -> list[str]:
    """Sends a night's news to the lab's blocks, and its summary to Prefect. Returns a warning per block that failed."""
    needs = summary.attention
    news = [f"Refused: {each.subject}: {each.reason}" for each in needs if each.subject in summary.newly_refused]
    moving = (each for each in needs if each.topic in ("drift", "step") and each.subject in summary.newly_moving)
    news += [f"New {each.topic}: {each.subject}: {each.reason}" for each in moving]
    failed = _notify(folder, "refused files or new drift", news)
    lines = [*summary.counts(), *(f"Warning: {each}" for each in (*summary.warnings, *failed))]
    for line in lines:
        get_run_logger().info("%s", line)
    log(lines)
    lines += [f"{each.topic}: {each.subject}: {each.reason}" for each in needs[:_LISTED]]
    create_markdown_artifact(_markdown(lines), key="crossfloat-night", description="Summary of the night")
    return failed
