"""A workbook's value as text. Only its number format tells 45 % from 0.45, or says in what unit a number is shown."""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from runfiles.formats.grid import Measured, Stored

NO_VALUE = "#NO STORED VALUE (open the workbook and save it)"
_NOT_SHOWN = re.compile(r"[_*].|\[[^\]]*\]")  # padding, colours and conditions
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class _Format(NamedTuple):
    percent: bool
    decimals: int | None
    digits: int  # that leading zeros fill
    suffix: str


@lru_cache(maxsize=1024)
def _parse_format(number_format: str) -> _Format:
    first = re.match(r'(?:"[^"]*"|\\.|[^;])*', number_format)
    section = first[0] if first else ""
    bare = _NOT_SHOWN.sub("", _LITERAL.sub("", section))
    number = re.search(r"[0#?](?:[#?,0]*)(?:\.([0#?]*))?", bare)
    literals = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(re.sub(r"_\\?.", "", section)))
    decimals = len(number[1] or "") if number and "e" not in bare.lower() else None
    digits = len(number_format) if set(number_format) == {"0"} else 0
    return _Format(percent="%" in bare, decimals=decimals, digits=digits, suffix=literals.strip())


def cell_text(value: object, number_format: str = "") -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    shown = _parse_format(number_format)
    if shown.percent:
        number = f"{Decimal(repr(value)).scaleb(2):f} %"
    elif float(value).is_integer() and abs(value) < 1e15:
        number = str(int(value)).zfill(shown.digits)
    else:
        number = repr(value)
    may_show_a_unit = re.search(r"[^\W\d]|%", shown.suffix)
    text = Measured(f"{number} {shown.suffix}") if may_show_a_unit else Stored(number)
    text.decimals = shown.decimals
    return text
