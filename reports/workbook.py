"""Tables as a workbook, in which text stays text. The same tables always give the same bytes."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import xlsxwriter

from schemas.errors import CrossfloatError
from schemas.text import printable

_MOST_ROWS = 1_048_575
_WIDEST = 70


class Tab(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    above: Sequence[Sequence[str]] = ()
    hints: Mapping[str, str] | None = None  # by heading, shown when its cell is selected
    choices: Mapping[str, Sequence[str]] | None = None  # by heading


def _write(sheet: Any, line: int, column: int, value: object, formats: Mapping[type[date], Any]) -> None:
    if isinstance(value, date):
        sheet.write_datetime(line, column, value, formats[type(value)])
    elif isinstance(value, bool):
        sheet.write_boolean(line, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(line, column, value)
    elif value is not None:
        text = json.dumps(value, default=str) if isinstance(value, dict | list) else str(value)
        sheet.write_string(line, column, printable(text, keep="\n"))


def workbook(tabs: Mapping[str, Tab]) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold, shown = book.add_format({"bold": True}), {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss"}
        formats = {kind: book.add_format({"num_format": text}) for kind, text in shown.items()}
        for name, (headings, rows, above, hints, choices) in tabs.items():
            if len(rows) > _MOST_ROWS:
                raise CrossfloatError(f"{name} has more rows than a sheet holds: export it with --format parquet")
            sheet, top = book.add_worksheet(name), len(above)
            for line, cells in enumerate([*above, (), *rows]):
                for column, value in enumerate(cells):
                    _write(sheet, line, column, value, formats)
            for column, heading in enumerate(headings):
                sheet.write_string(top, column, heading, bold)
                longest = max(len(str(each)) for each in (heading, *(row[column] or "" for row in rows[:200])))
                sheet.set_column(column, column, min(max(longest + 2, 12), _WIDEST))
                if hint := (hints or {}).get(heading):
                    sheet.data_validation(top, column, top, column, {"validate": "any", "input_message": hint[:255]})
                if own := (choices or {}).get(heading):
                    sheet.data_validation(
                        top + 1, column, top + len(rows) + 50, column, {"validate": "list", "source": list(own)}
                    )
            sheet.freeze_panes(top + 1, 0)
    return file.getvalue()
