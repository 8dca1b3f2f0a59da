"""Prints rows as a table, CSV or JSON."""

import json
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from crossfloat.terminal import say
from schemas.text import csv_text, printable


def plain(value: object) -> object:
    """Converts a value to one that JSON can hold. Bytes become hexadecimal text."""
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, bytes):
        return value.hex()
    return value if value is None or isinstance(value, int | str) else str(value)


def show_json(value: object) -> None:
    print(json.dumps(plain(value), indent=2))


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]) -> None:
    """`right` says which columns are aligned to the right."""
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, right, strict=True)
        print("  ".join(cell.rjust(width) if flush else cell.ljust(width) for cell, width, flush in cells).rstrip())


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(plain(value))


def show_rows(names: Sequence[str], rows: Sequence[Sequence[object]], output: str) -> None:
    if output == "json":
        keys: list[str] = []
        for name in names:
            numbered = (f"{name}_{number}" for number in count(1))
            keys.append(name if name not in keys else next(each for each in numbered if each not in {*keys, *names}))
        show_json([dict(zip(keys, row, strict=True)) for row in rows])
    elif output == "csv":
        sys.stdout.write(csv_text([names, *([plain(value) for value in row] for row in rows)]))
    else:
        numeric = [any(isinstance(row[index], int | float | Decimal) for row in rows) for index in range(len(names))]
        show_table(names, [[_cell(value) for value in row] for row in rows], numeric)
        say(f"({len(rows):,} row{'s' * (len(rows) != 1)})")
