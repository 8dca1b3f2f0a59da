"""Who hears of a night or a review: the lab's notification blocks and, under `serve`, its output."""

import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block

from runfiles.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.text import printable

LISTED = 50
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


def notify(folder: Path, subject: str, lines: list[str]) -> list[str]:
    """Returns a warning for each block that failed: that must not fail the night."""
    if not lines:
        return []
    names, warnings = json.loads(os.environ.get(_SERVED, "[]")), []
    with suppress(CrossfloatError, OSError):
        if (lab := read_lab(folder)).lab_toml:
            names = lab.settings.notify
    for name in names:
        try:
            with (block := load_block(name)).raise_on_failure():
                block.notify("\n".join(map(printable, lines[:LISTED])), f"crossfloat: {subject}")  # type: ignore[unused-coroutine]
        except CrossfloatError as error:
            warnings.append(str(error))
        except Exception as error:  # its text can hold the block's secret address
            cause = f"{type(error).__name__} {getattr(getattr(error, 'response', None), 'status_code', '')}"
            warnings.append(f'the notification block "{name}" failed ({cause.strip()})')
    return warnings


def tell_failure(folder: Path, what: str, lines: list[str]) -> None:
    warnings = notify(folder, f"the {what} failed", lines)
    log([f"The {what} failed:", *lines, *(f"Warning: {each}" for each in warnings)], failed=True)
