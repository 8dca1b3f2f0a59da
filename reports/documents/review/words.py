"""Counts and lists as the review words them."""

from collections.abc import Sequence

_MOST_NAMES = 8  # in one sentence


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def shortlist(names: Sequence[str], separator: str = ", ", most: int = _MOST_NAMES) -> str:
    text = separator.join(names[:most])
    return f"{text} and {len(names) - most} more" if len(names) > most else text
