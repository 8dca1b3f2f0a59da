"""A log's column of times, as seconds since its first sample."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from runfiles.text.numbers import split_number, style_of_setting, tidy
from schemas.errors import BadValueError
from schemas.units import Dimension, parse_unit

_DAY_S = 86_400
_CLOCK = re.compile(r"(?<![0-9:])([0-9]{1,4}):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)(?:\s*([ap])\.?m)?", re.IGNORECASE)
_MINUTES_AND_SECONDS = re.compile(r"([0-9]{1,4}):([0-9]{2}([.,][0-9]+)?)")
_MIDNIGHT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")  # a workbook's cell then gives the date alone
_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]{1,2})?")
_SECONDS_IN = {"ms": 1e-3, "second": 1.0, "seconds": 1.0, "minute": 60.0, "minutes": 60.0}


class Times(NamedTuple):
    seconds: list[float]
    unit_is_assumed: bool


def _unit_s(text: str) -> float:
    return _SECONDS_IN.get(text.lower()) or parse_unit(text, (Dimension.TIME,)).factor


def duration_s(text: str) -> float:
    """Reads such as "30 s" or "1,5 min"."""
    number, unit = split_number(tidy(text), style_of_setting(text))
    if number < 0:
        raise BadValueError(f'"{text[:60]}" is negative: write a time such as 30 s')
    return number * _unit_s(unit)


def _clock_s(cell: str, unit: str) -> float:
    """A date before the time is passed over, as its order may be unknown."""
    if clock := _CLOCK.search(cell):
        hours = int(clock[1])
        if clock[4]:
            hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
        return 3600 * hours + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    short = _MINUTES_AND_SECONDS.fullmatch(cell)
    if short and (short[3] or unit.lower().endswith("ss")):
        return 60 * int(short[1]) + float(short[2].replace(",", "."))
    if _MIDNIGHT.fullmatch(cell):
        return 0.0
    raise BadValueError(f'"{cell[:60]}" is no time to the second: write seconds, or a time such as 14:03:07')


def read_times(cells: Sequence[str], unit: str) -> Times:
    """A clock may pass midnight, and a timer may start again. Raises BadValueError if a cell is no time."""
    are_numbers = all(map(_PLAIN_NUMBER.fullmatch, cells))
    if are_numbers:
        size = _unit_s(unit) if unit else 1.0
        moments = [float(cell.replace(",", ".")) * size for cell in cells]
    else:
        moments = [_clock_s(cell, unit) for cell in cells]
    intervals = [after - before for before, after in pairwise(moments)]
    if not are_numbers:
        intervals = [interval + _DAY_S if interval < -_DAY_S / 2 else interval for interval in intervals]
    if sum(interval < 0 for interval in intervals) > sum(interval > 0 for interval in intervals):
        return Times(list(accumulate(intervals, initial=0.0)), unit_is_assumed=False)  # the latest sample comes first
    usual = max(median(intervals), 0.0)
    forwards = [usual if interval < 0 else interval for interval in intervals]
    return Times(list(accumulate(forwards, initial=0.0)), unit_is_assumed=are_numbers and not unit)
