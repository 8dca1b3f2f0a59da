"""Pins a bug of ours on the file, run or instrument that triggers it, so that the others can go on."""

import traceback
from collections.abc import Callable, Sequence
from typing import TypeVar

import polars as pl

from schemas.errors import Code, Fault, InternalError

K = TypeVar("K")
T = TypeVar("T")
_FEW = 3
_SAMPLED = 10


def isolate(work: Callable[[Sequence[K]], T], items: Sequence[K]) -> tuple[list[T], dict[K, Fault]]:
    """Does `work` on all items at once, or on ever smaller halves if it raises.

    Returns the results of the parts that worked, and a fault for each item that fails alone.
    """
    try:
        return [work(items)] if items else [], {}
    except (MemoryError, ImportError):  # no fault of the data
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"[:200]
        message = f"crossfloat failed on this ({cause}): check it for extreme values, and report this with the file"
        bug = Fault(message, code=Code.INTERNAL_ERROR, traceback=traceback.format_exc())
    sample = items[:: len(items) // _SAMPLED] if len(items) > 10 * _SAMPLED else ()
    if len(items) == 1 or (sample and all(isolate(work, [each])[1] for each in sample)):
        return [], dict.fromkeys(items, bug)
    half = len(items) // 2
    (first, first_bugs), (second, second_bugs) = isolate(work, items[:half]), isolate(work, items[half:])
    return first + second, first_bugs | second_bugs


def stop_if_general(new_bugs: Sequence[Fault], any_succeeded: bool, what: str) -> None:
    """Fails the night if a bug hits a whole batch, as it then lies in the program and not in odd data.

    Items that failed on an earlier night do not count: they are tried every night, and make a batch of their own.
    """
    if len(new_bugs) > _FEW and not any_succeeded:
        raise InternalError(
            f"all {len(new_bugs):,} {what} of a batch met a bug, so the night was stopped and no result has changed. "
            f"The first: {new_bugs[0].message}",
            new_bugs[0].traceback,
        )
