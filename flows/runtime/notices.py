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
from prefect.flows import FlowStateHook

from runfiles.lab.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.summary import Summary
from schemas.text import printable

_MOST_LINES = 50
_SERVED = "_CROSSFLOAT_SERVED"  # in the environment, which a flow's own process inherits


def mark_served(blocks: Iterable[str]) -> None:
    """These blocks are told of a failure if the lab's settings cannot be read by then."""
    os.environ[_SERVED] = json.dumps(list(blocks))


def is_served() -> bool:
    return _SERVED in os.environ


def log(lines: Iterable[str], failed: bool = False) -> None:
    """Prints under `serve` alone, as other commands print their own summary."""
    if not is_served():
        return
    stream = sys.stderr if failed else sys.stdout
    for line in lines:
        print(f"{datetime.now():%Y-%m-%d %H:%M} {printable(line)}", file=stream, flush=True)


def load_block(name: str) -> NotificationBlock:
    try:
        block = Block.load(name)
    except Exception as error:  # it may be missing, or of a type that is not installed
        raise CrossfloatError(f'the notification block "{name}" cannot be loaded: {error}') from None
    if not isinstance(block, NotificationBlock):
        raise CrossfloatError(f'the block "{name}" sends no notifications: use a type such as Custom Webhook')
    return block


def _block_names(folder: Path) -> list[str]:
    """Returns the blocks in lab.toml. If that cannot be read, they are those that `serve` found at its start."""
    with suppress(CrossfloatError, OSError):
        lab = read_lab(folder)
        if "lab.toml" in lab.files:
            return list(lab.settings.notify)
    return list(json.loads(os.environ.get(_SERVED, "[]")))


def _notify(folder: Path, subject: str, lines: list[str]) -> list[str]:
    """Returns a warning for each block that failed: that must not fail the night."""
    if not lines:
        return []
    body = "\n".join(printable(line) for line in lines[:_MOST_LINES])
    warnings = []
    for name in _block_names(folder):
        try:
            block = load_block(name)
            with block.raise_on_failure():
                block.notify(body, f"crossfloat: {subject}")  # type: ignore[unused-coroutine]
        except CrossfloatError as error:
            warnings.append(str(error))
        except Exception as error:  # its text can hold the block's secret address
            status = getattr(getattr(error, "response", None), "status_code", "")
            cause = f"{type(error).__name__} {status}".strip()
            warnings.append(f'the notification block "{name}" failed ({cause})')
    return warnings


def _tell_failure(folder: Path, what: str, lines: list[str]) -> None:
    warnings = _notify(folder, f"the {what} failed", lines)
    log([f"The {what} failed:", *lines, *(f"Warning: {warning}" for warning in warnings)], failed=True)


@contextmanager
def failure_told(folder: Path, what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _tell_failure(folder, what, [*str(error).splitlines()[: _MOST_LINES // 2], *getattr(error, "__notes__", ())])
        raise


def tell_crash(what: str) -> FlowStateHook[..., Any]:
    """Makes the hook that `serve` calls for a process that was killed. Anyone else who stops a flow knows of it."""

    def tell(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
        if is_served():
            _tell_failure(Path(flow_run.parameters["lab"]), what, [state.message or "Its process ended."])

    return tell


def _markdown(lines: Iterable[str]) -> str:
    return "\n".join("- " + re.sub(r"([^\w\s,;])", r"\\\1", printable(line), flags=re.ASCII) for line in lines)


def _news(summary: Summary) -> list[str]:
    refused = [item for item in summary.attention if item.subject in summary.newly_refused]
    moving = [
        item for item in summary.attention if item.topic in ("drift", "step") and item.subject in summary.newly_moving
    ]
    return [
        *(f"Refused: {item.subject}: {item.reason}" for item in refused),
        *(f"New {item.topic}: {item.subject}: {item.reason}" for item in moving),
    ]


def tell_summary(folder: Path, summary: Summary) -> list[str]:
    """Sends a night's news to the lab's blocks, and its summary to Prefect. Returns a warning per block that failed."""
    block_warnings = _notify(folder, "refused files or new drift", _news(summary))
    lines = summary.counts() + [f"Warning: {warning}" for warning in summary.warnings + block_warnings]
    for line in lines:
        get_run_logger().info("%s", line)
    log(lines)
    lines += [f"{item.topic}: {item.subject}: {item.reason}" for item in summary.attention[:_MOST_LINES]]
    create_markdown_artifact(_markdown(lines), key="crossfloat-night", description="Summary of the night")
    return block_warnings
