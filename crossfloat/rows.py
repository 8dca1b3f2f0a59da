"""Prints rows as a table, CSV or JSON."""

import json
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from crossfloat.terminal import say
from schemas.text import csv_text, printable


def _plain(value: object) -> object:
    """Converts a value to one that JSON and CSV can hold. Bytes become hexadecimal text."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, bytes):
        return value.hex()
    if value is None or isinstance(value, int | str):
        return value
    return str(value)


def show_json(value: object) -> None:
    print(json.dumps(_plain(value), indent=2))


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> None:
    """The columns that are `numeric` are aligned to the right."""
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = [
            cell.rjust(width) if is_numeric else cell.ljust(width)
            for cell, width, is_numeric in zip(line, widths, numeric, strict=True)
        ]
        print("  ".join(cells).rstrip())


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(_plain(value))


def _distinct_keys(names: Sequence[str]) -> list[str]:
    """A query may repeat a column's name. The repeat gets the first number that no other column has."""
    keys: list[str] = []
    for name in names:
        if name in keys:
            numbered = (f"{name}_{number}" for number in count(1))
            keys.append(next(key for key in numbered if key not in keys and key not in names))
        else:
            keys.append(name)
    return keys


def show_rows(names: Sequence[str], rows: Sequence[Sequence[object]], output: str) -> None:
    if output == "json":
        keys = _distinct_keys(names)
        show_json([dict(zip(keys, row, strict=True)) for row in rows])
    elif output == "csv":
        values = [[_plain(value) for value in row] for row in rows]
        sys.stdout.write(csv_text([names, *values]))
    else:
        numeric = [any(isinstance(row[index], int | float | Decimal) for row in rows) for index in range(len(names))]
        show_table(names, [[_as_text(value) for value in row] for row in rows], numeric)
        say("(1 row)" if len(rows) == 1 else f"({len(rows):,} rows)")
