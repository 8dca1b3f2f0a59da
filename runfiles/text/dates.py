"""Dates in the usual spellings. One that could mean two days is refused."""

import re
from contextlib import suppress
from datetime import date

from schemas.errors import BadValueError

# English, German, French and Spanish, by their first letters.
_MONTHS = (
    "jan|jän|ene",
    "feb|fév|fev",
    "mar|mär|mrz",
    "apr|avr|abr",
    "may|mai",
    "jun|juin",
    "jul|juil",
    "aug|aoû|aou|ago",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|déc|dic",
)
_TIME = re.compile(r"(?:[t,]|\s)\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ADVICE = "write it as year-month-day, such as 2025-03-12"


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    century = 2000 if int(digits) < 70 else 1900
    return century + int(digits)


def _with_month_name(parts: list[str]) -> tuple[int, int, int] | None:
    word = next(part for part in parts if not part.isdecimal())
    numbers = [part for part in parts if part.isdecimal()]
    month = next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, word)), None)
    if not month or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _year(year), month, int(day)


def _all_digits(text: str, parts: list[str], order: str | None) -> tuple[int, int, int]:
    """Returns the year, the month and the day."""
    first, second, third = map(int, parts)
    if len(parts[0]) == 4 or order == "YMD":
        return _year(parts[0]), second, third
    if order is None and "." in text and second <= 12:
        order = "DMY"  # the only order in which dates are written with points
    either_could_be_the_month = first != second and max(first, second) <= 12
    if order is None and (len(parts[2]) != 4 or either_could_be_the_month):
        raise BadValueError(f'"{text}" is ambiguous: {_ADVICE}, or set date_order to "DMY" or "MDY" in lab.toml')
    day_first = order == "DMY" or (order is None and first > 12)
    return (_year(parts[2]), second, first) if day_first else (_year(parts[2]), first, second)


def _parts(text: str) -> tuple[str, list[str]]:
    """The text without its weekday and time, and the numbers and words in that."""
    bare = _WEEKDAY.sub("", _TIME.sub("", text.removeprefix("'").strip().lower()[:60]))
    bare = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b", "", bare)
    if re.fullmatch(r"\d{8}", bare):
        return bare, [bare[:4], bare[4:6], bare[6:]]
    return bare, re.findall(r"\d+|[^\W\d]+", bare)


def stated_order(date_format: str, text: str) -> str | None:
    """Returns the order that a label states, as in "date (MM/DD/YYYY)", unless a spreadsheet has rewritten the date."""
    letters = "".join(re.findall(r"\b([dtjmya])\1{0,3}\b", date_format.lower()))
    if not letters:
        return None
    is_french = "a" in letters  # then j is for jour, and else for Jahr
    order = letters.translate(str.maketrans("dtjmya", "DDDMYY" if is_french else "DDYMYY"))
    is_rewritten = re.search(r"\d\.\s*\d+\.\s*\d", text) and "." not in date_format
    if order == "DMY" or (order == "MDY" and not is_rewritten):
        return order
    lengths = [len(part) for part in _parts(text)[1] if part.isdecimal()]
    if order != "YMD" or any(length > 2 for length in lengths):
        return None
    if len(lengths) == 2 and "mmm" in date_format.lower():
        raise BadValueError(f'"{text[:60]}" has a day and a year that look alike, so it is ambiguous: {_ADVICE}')
    if len(lengths) != 3:
        return None
    if is_rewritten or re.search(r"([yja])\1{3}", date_format.lower()):
        raise BadValueError(f'"{text[:60]}" is not in the form {date_format}, so it is ambiguous: {_ADVICE}')
    return order


def _year_month_day(bare: str, parts: list[str], order: str | None) -> tuple[int, int, int] | None:
    if len(parts) != 3 or max(map(len, parts)) >= 12:
        return None
    if "".join(parts).isdecimal():
        return _all_digits(bare, parts, order)
    return _with_month_name(parts)


def parse_date(text: str, order: str | None) -> date:
    bare, parts = _parts(text)
    if numbers := _year_month_day(bare, parts, order):
        year, month, day = numbers
        if 1950 <= year <= 2100 and month <= 12 and day <= 31:
            with suppress(ValueError):
                return date(year, month, day)
    hint = " (this looks like a spreadsheet's day number)" if re.fullmatch(r"\d{5}([.,]\d+)?", bare) else ""
    raise BadValueError(f'"{text[:60]}" is not a date from 1950 to 2100{hint}: {_ADVICE}')
