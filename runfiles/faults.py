"""A sheet's faults as a list that a person can work through."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from schemas.errors import Fault

MAX_FAULTS = 200
_PARTICULARS = re.compile(r'"[^"]*"|[-+0-9.,e]*[0-9]')  # quoted texts, and numbers


def _from_the_top(fault: Fault) -> tuple[bool, int, int]:
    return fault.line is None, fault.line or 0, fault.column or 0


def _once_for_a_column(faults: list[Fault]) -> list[Fault]:
    """Joins two equal faults of a column, or three that differ only in their particulars."""
    alike: dict[Hashable, list[Fault]] = defaultdict(list)
    for fault in faults:
        group = (fault.field, fault.column, _PARTICULARS.sub("", fault.message)) if fault.column else fault
        alike[group].append(fault)
    joined = []
    for first, *more in alike.values():
        if len(more) >= 2 or (more and more[0].message == first.message):
            joined.append(replace(first, message=f"{first.message} (and {len(more)} more, to line {more[-1].line})"))
        else:
            joined += [first, *more]
    return joined


def _once_for_a_line(faults: list[Fault]) -> list[Fault]:
    alike: dict[Hashable, list[Fault]] = defaultdict(list)
    for fault in faults:
        group = (fault.line, fault.message) if fault.column else fault
        alike[group].append(fault)
    return [
        replace(first, message=f"{first.message} (and {len(more)} more in this line)") if more else first
        for first, *more in alike.values()
    ]


def in_order(faults: list[Fault]) -> list[Fault]:
    """Lists the faults from the top of the sheet down, and no more than anyone would read.

    Cells of one column or line that have the same fault most often have one cause, which is told once.
    """
    distinct = sorted(dict.fromkeys(faults), key=_from_the_top)
    listed = sorted(_once_for_a_line(_once_for_a_column(distinct)), key=_from_the_top)
    if len(listed) > MAX_FAULTS:
        listed[MAX_FAULTS:] = [Fault(f"and {len(listed) - MAX_FAULTS} more faults", sheet=listed[0].sheet)]
    return listed
