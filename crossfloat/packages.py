"""crossfloat's packages have plain names, such as `flows` and `schemas`. A user's own module can hide one of them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path

_HOME = Path(__file__).resolve().parents[1]
_PACKAGES = ("schemas", "runfiles", "transforms", "warehouse", "reports", "flows")


def name_clash(search_path: list[str]) -> str | None:
    """Returns a message if Python would find another module on this path in place of one of ours."""
    for name in _PACKAGES:
        found = PathFinder.find_spec(name, search_path)
        if found and found.origin and Path(found.origin).resolve().parent != _HOME / name:
            return (
                f'{found.origin} would be loaded in place of crossfloat\'s own package "{name}": '
                "rename it, or start crossfloat from another folder"
            )
    return None


@contextmanager
def explaining_clashes() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if clash := name_clash(sys.path):
            raise ImportError(clash) from error
        raise
