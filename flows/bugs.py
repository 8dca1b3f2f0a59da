"""Pins a bug of ours on the file, run or instrument that triggers it, so that the others can go on."""

import traceback
from collections.abc import Callable, Sequence
from typing import TypeVar

import polars as pl

from schemas.errors import Code, Fault, InternalError

K = TypeVar("K")
T = TypeVar("T")
_FEW_BUGS = 3  # so many can come from odd data alone
_SAMPLE_SIZE = 10
_LONGEST_CAUSE = 200


def isolate(work: Callable[[Sequence[K]], T], items: Sequence[K]) -> tuple[list[T], dict[K, Fault]]:
    """Does `work` on all items at once, or on ever smaller halves if it raises.

    Returns the results of the parts that worked, and a fault for each item that fails alone.
    """
    if not items:
        return [], {}
    try:
        return [work(items)], {}
    except (MemoryError, ImportError):  # no fault of the data
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        bug = _as_fault(error)
    if len(items) == 1 or _a_whole_sample_fails(work, items):
        return [], dict.fromkeys(items, bug)
    half = len(items) // 2
    first_results, first_bugs = isolate(work, items[:half])
    second_results, second_bugs = isolate(work, items[half:])
    return first_results + second_results, first_bugs | second_bugs


def _as_fault(error: BaseException) -> Fault:
    first_line = str(error).partition("\n")[0]
    cause = f"{type(error).__name__}: {first_line}"[:_LONGEST_CAUSE]
    message = f"crossfloat failed on this ({cause}): check it for extreme values, and report this with the file"
    return Fault(message, code=Code.INTERNAL_ERROR, traceback=traceback.format_exc())


def _a_whole_sample_fails(work: Callable[[Sequence[K]], T], items: Sequence[K]) -> bool:
    """If so, all of a large batch are taken to fail. Halving it to the last item would take long."""
    if len(items) <= 10 * _SAMPLE_SIZE:
        return False
    for item in items[:: len(items) // _SAMPLE_SIZE]:
        _, bugs = isolate(work, [item])
        if not bugs:
            return False
    return True


def stop_if_general(new_bugs: Sequence[Fault], any_succeeded: bool, what: str) -> None:
    """Fails the night if a bug hits a whole batch, as it then lies in the program and not in odd data.

    Items that failed on an earlier night do not count: they are tried every night, and make a batch of their own.
    """
    if len(new_bugs) > _FEW_BUGS and not any_succeeded:
        raise InternalError(
            f"all {len(new_bugs):,} {what} of a batch met a bug, so the night was stopped and no result has changed. "
            f"The first: {new_bugs[0].message}",
            new_bugs[0].traceback,
        )
