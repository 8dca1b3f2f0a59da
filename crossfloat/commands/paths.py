"""Expands `~` and patterns in the arguments that are paths, as no shell does that on Windows.

Typer would do it for every argument there, and so change a reason or a name that has a `~` or a `%` in it.
"""

import glob
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from schemas.errors import CrossfloatError

_RUN_ARGUMENT = "run_name"  # it is text, as it may be an id, but is most often a path


def _matches(typed: str) -> list[str]:
    """A name that a file has is taken as it is, even with a `*` or a `[` in it."""
    if os.path.lexists(typed):
        return [typed]
    path = os.path.expanduser(typed)  # noqa: PTH111
    return sorted(glob.glob(path)) or [path]  # noqa: PTH207


def _the_match(typed: str) -> str:
    first, *others = _matches(typed)
    if others:
        raise CrossfloatError(f'"{typed}" matches {len(others) + 1:,} files, and this command takes one')
    return first


def _expanded(name: str, value: Any) -> Any:
    if isinstance(value, Path):
        return Path(_the_match(str(value)))
    if name != _RUN_ARGUMENT or not value:
        return value
    if isinstance(value, str):
        return _the_match(value)
    return [match for pattern in value for match in _matches(pattern)]


def with_paths_expanded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def expanding(**arguments: Any) -> None:
        command(**{name: _expanded(name, value) for name, value in arguments.items()})

    return expanding
