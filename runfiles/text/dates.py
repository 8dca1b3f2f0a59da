"""Dates in the usual spellings. One that could mean two days is refused."""

import re
from datetime import date

from schemas.errors import BadValueError

# English, German, French and Spanish, by their first letters.
_MONTHS = (
    *("jan|jän|ene", "feb|fév|fev", "mar|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin"),
    *("jul|juil", "aug|aoû|aou|ago", "sep", "oct|okt", "nov", "dec|dez|déc|dic"),
)
_TIME = re.compile(r"(?:[t,]|\s)\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ADVICE = "write it as year-month-day, such as 2025-03-12"


def _year(digits: str) -> int:
    return int(digits) if len(digits) != 2 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _with_month_name(parts: list[str]) -> tuple[int, int, int] | None:
    word = next(part for part in parts if not part.isdecimal())
    numbers = [part for part in parts if part.isdecimal()]
    month = next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, word)), None)
    if not month or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _year(year), month, int(day)


def _all_digits(text: str, parts: list[str], order: str | None) -> tuple[int, int, int]:
    first, second, third = map(int, parts)
    if len(parts[0]) == 4 or order == "YMD":
        return _year(parts[0]), second, third
    if order is None and "." in text and second <= 12:
        order = "DMY"  # the only order in which dates are written with points
    if order is None and (len(parts[2]) != 4 or (first != second and max(first, second) <= 12)):
        raise BadValueError(f'"{text}" is ambiguous: {_ADVICE}, or set date_order to "DMY" or "MDY" in lab.toml')
    day_first = order == "DMY" or (order is None and first > 12)
    return (_year(parts[2]), second, first) if day_first else (_year(parts[2]), first, second)


def _parts(text: str) -> tuple[str, list[str]]:
    """The text without its weekday and time, and the numbers and words in that."""
    bare = _WEEKDAY.sub("", _TIME.sub("", text.removeprefix("'").strip().lower()[:60]))
    bare = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b", "", bare)
    return bare, [bare[:4], bare[4:6], bare[6:]] if re.fullmatch(r"\d{8}", bare) else re.findall(r"\d+|[^\W\d]+", bare)


def stated_order(form: str, text: str) -> str | None:
    """That of a label's own format, as in "date (MM/DD/YYYY)", unless a spreadsheet has plainly rewritten the date."""
    if not (letters := "".join(re.findall(r"\b([dtjmya])\1{0,3}\b", form.lower()))):
        return None
    order = letters.translate(str.maketrans("dtjmya", "DDDMYY" if "a" in letters else "DDYMYY"))  # jour, or Jahr
    rewritten = re.search(r"\d\.\s*\d+\.\s*\d", text) and "." not in form
    sizes = [len(part) for part in _parts(text)[1] if part.isdecimal()]
    if order == "YMD" and len(sizes) == 2 and max(sizes) < 3 and "mmm" in form.lower():
        raise BadValueError(f'"{text[:60]}" has a day and a year that look alike, so it is ambiguous: {_ADVICE}')
    if order == "YMD" and len(sizes) == 3 and max(sizes) < 3:
        if rewritten or re.search(r"([yja])\1{3}", form.lower()):
            raise BadValueError(f'"{text[:60]}" is not in the form {form}, so it is ambiguous: {_ADVICE}')
        return order
    return order if order == "DMY" or (order == "MDY" and not rewritten) else None


def parse_date(text: str, order: str | None) -> date:
    (bare, parts), found = _parts(text), None
    if len(parts) == 3 and max(map(len, parts)) < 12:
        found = _all_digits(bare, parts, order) if "".join(parts).isdecimal() else _with_month_name(parts)
    if found and 1950 <= found[0] <= 2100 and max(found[1:]) <= 31:
        try:
            return date(*found)
        except ValueError:
            pass
    hint = " (this looks like a spreadsheet's day number)" if re.fullmatch(r"\d{5}([.,]\d+)?", bare) else ""
    raise BadValueError(f'"{text[:60]}" is not a date from 1950 to 2100{hint}: {_ADVICE}')
