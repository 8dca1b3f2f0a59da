"""A workbook's number as text. Only its format tells 45 % from 0.45, 1.5 kPa from 1500, or a date from a count."""

import operator
import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from runfiles.formats.grid import Measured, Stored

NO_VALUE = "#NO STORED VALUE (open the workbook and save it)"
UNCLEAR_FORMAT = "#FORMAT SHOWS ANOTHER NUMBER (give the cell a plain one)"
# The built-in formats that depend on the language, as East Asian and Thai ones do (ECMA-376 part 1, §18.8.30).
LOCAL_DATE_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
LOCAL_DATE_FORMATS |= dict.fromkeys((32, 33, 75, 76, 77, 78, 79, 80), "h:mm:ss")

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*(-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = re.compile(r"(?P<whole>[0#?][#?,0]*|(?=\.[0#?]))(?:\.(?P<decimals>[0#?]*)(?P<commas>,*))?")
_POWER_OF_TEN = re.compile(r"[eE][-+−]?[0-9]|[·⋅∙×x*]\s?10")
_DAYS_OF_A_DURATION = 366  # a time with fewer days than this has no date


class _Section(NamedTuple):
    """The part of a format that holds for some numbers, such as the negative ones."""

    condition: tuple[str, float] | None
    has_digits: bool
    percent_signs: int
    decimals: int | None
    power: int  # of ten, by which the shown number differs from the stored one
    suffix: str
    adds_digits: bool  # of its own, right behind the number


def _literal(token: str) -> str:
    if token.startswith('"'):
        return token[1:-1]
    return token[1:] if token.startswith("\\") else ""


def _parse_section(tokens: list[str]) -> _Section:
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    bare = "".join(token for token in tokens if len(token) == 1)
    places = [index for index, token in enumerate(tokens) if token in ("0", "#", "?")]
    digits = _DIGITS.search(bare)
    decimals, power = None, 0
    if digits and "e" not in bare.lower():
        decimals = len(digits["decimals"] or "")
        scaling_commas = len(digits["whole"]) - len(digits["whole"].rstrip(",")) + len(digits["commas"] or "")
        power = -3 * scaling_commas
    literals = "".join(map(_literal, tokens))
    behind = ""
    if places:
        between = [index for index in range(places[0], places[-1]) if _literal(tokens[index])]
        if len(between) == 1 and _literal(tokens[between[0]]) in (".", ",") and "." not in bare:
            decimals = sum(place > between[0] for place in places)  # 0\.00 shows 150 as 1.50
            power -= decimals
            literals = "".join(map(_literal, tokens[places[-1] :]))
        behind = "".join(map(_literal, tokens[places[-1] :]))
    return _Section(
        condition=(condition[1], float(condition[2])) if condition else None,
        has_digits=bool(places) or "general" in bare.lower(),
        percent_signs=bare.count("%"),
        decimals=decimals,
        power=power,
        suffix=literals.strip(),
        adds_digits=bool(re.match(r"[.,]?[0-9]", behind)) and not re.fullmatch(r"[.,]0+\D*|1/.*", behind),
    )


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:500]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [_parse_section(tokens) for tokens in sections[:3]]


def _chosen_section(sections: list[_Section], value: float) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition or _COMPARISONS[section.condition[0]](value, section.condition[1]):
                return section
    elif value < 0 and len(sections) > 1:
        return sections[1]
    return sections[0]


def _names_a_unit(suffix: str) -> bool:
    return bool(re.search(r"[^\W\d]|%", suffix))


def _section_for(value: float, number_format: str) -> _Section:
    """A later section counts if it scales otherwise, or has its own unit. Signs and brackets are no unit."""
    sections = _sections(number_format)
    first = sections[0]
    if len(sections) == 1:
        return first
    chosen = _chosen_section(sections, value)
    is_like_the_first = (chosen.power, chosen.percent_signs) == (first.power, first.percent_signs)
    if not chosen.has_digits or (is_like_the_first and not _names_a_unit(chosen.suffix)):
        return first
    return chosen._replace(suffix=chosen.suffix.lstrip("+-−() ")) if chosen is not first else first


def changes_the_number(value: float, number_format: str) -> bool:
    section = _section_for(value, number_format)
    return bool(section.power or section.adds_digits or _POWER_OF_TEN.match(section.suffix))


def shows_nothing(number_format: str) -> bool:
    return number_format in (";;", ";;;")


def number_text(value: float, number_format: str = "") -> str:
    """Gives the number at the size that is shown, with all the digits that are stored."""
    section = _section_for(value, number_format)
    if section.adds_digits or section.percent_signs > 1:
        return UNCLEAR_FORMAT
    if section.power:
        value = float(Decimal(repr(value)).scaleb(section.power))
    if section.percent_signs:
        number = f"{Decimal(repr(value)).scaleb(2):f} %"
    elif float(value).is_integer() and abs(value) < 1e15:
        leading_zeros_fill = len(number_format) if set(number_format) == {"0"} else 0
        number = str(int(value)).zfill(leading_zeros_fill)
    else:
        number = repr(value)
    if _POWER_OF_TEN.match(section.suffix):
        return Stored(number + section.suffix)
    if not _names_a_unit(section.suffix):
        text = Stored(number)
    elif section.power:
        text = Stored(f"{number} {section.suffix}")  # these words must not be dropped: 1.5 k is not 1.5
    else:
        text = Measured(f"{number} {section.suffix}")
    text.decimals = section.decimals
    return text


def duration_text(seconds: float) -> str:
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")


@lru_cache(maxsize=1024)
def _shows_a_time(number_format: str) -> bool:
    return any(
        re.fullmatch(r"[hs]|\[(?:h+|m+|s+)\]|\[\$-f400\]", token) for token in _TOKEN.findall(number_format.lower())
    )


def date_text(days: float, number_format: str, from_1904: bool) -> str:
    """Gives a date, a time of day or both, as the format has them."""
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    shows_a_time = _shows_a_time(number_format)
    try:
        if 0 <= days < 1 or (shows_a_time and days < _DAYS_OF_A_DURATION):
            return duration_text(days * 86_400)
        whole_days, milliseconds = divmod(round(days * 86_400_000), 86_400_000)
        day = (epoch + timedelta(days=whole_days)).date().isoformat()
    except (OverflowError, ValueError):
        return "#VALUE!"
    return f"{day} {duration_text(milliseconds / 1000)}" if shows_a_time and milliseconds else day


def iso_date_text(stored: str, number_format: str) -> str:
    """Does the same for a value such as 2025-04-08T14:03:07."""
    day, _, time = stored.strip().partition("T")
    if re.match(r"\d\d:", day):
        return day
    if not time.strip("0:.Z") or not _shows_a_time(number_format):
        return day[:10]
    time = time.removesuffix("Z")
    return time if day < "1901" else f"{day} {time}"
