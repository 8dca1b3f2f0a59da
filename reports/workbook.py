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
_NARROWEST, _WIDEST = 12, 70  # of a column, in characters
_ROWS_MEASURED = 200  # for a column's width
_SPARE_ROWS = 50  # below the table, which offer the choices too
_LONGEST_HINT = 255  # Excel's limit
_DATE_FORMATS = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss"}


class Formula(NamedTuple):
    """Only this is written as a formula. A viewer that does not calculate shows `value`."""

    text: str
    value: float | str


class Tab(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    above: Sequence[Sequence[str]] = ()  # rows that stand above the headings
    hints: Mapping[str, str] | None = None  # by heading, shown when its cell is selected
    choices: Mapping[str, Sequence[str]] | None = None  # by heading


def _write_cell(sheet: Any, line: int, column: int, value: object, formats: Mapping[type[date], Any]) -> None:
    if isinstance(value, Formula):
        sheet.write_formula(line, column, value.text, None, value.value)
    elif isinstance(value, date):
        sheet.write_datetime(line, column, value, formats[type(value)])
    elif isinstance(value, bool):
        sheet.write_boolean(line, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(line, column, value)
    elif value is not None:
        text = json.dumps(value, default=str) if isinstance(value, dict | list) else str(value)
        sheet.write_string(line, column, printable(text, keep="\n"))


def _write_heading(sheet: Any, tab: Tab, column: int, bold: Any) -> None:
    """Also gives the column its width, its hint and its choices."""
    heading, line = tab.headings[column], len(tab.above)
    sheet.write_string(line, column, heading, bold)
    cells = (row[column] for row in tab.rows[:_ROWS_MEASURED])
    texts = [heading, *(str(cell or "") for cell in cells if not isinstance(cell, Formula))]
    width = max(map(len, texts)) + 2
    sheet.set_column(column, column, min(max(width, _NARROWEST), _WIDEST))
    if tab.hints and (hint := tab.hints.get(heading)):
        sheet.data_validation(line, column, line, column, {"validate": "any", "input_message": hint[:_LONGEST_HINT]})
    if tab.choices and (choices := tab.choices.get(heading)):
        last_line = line + len(tab.rows) + _SPARE_ROWS
        sheet.data_validation(line + 1, column, last_line, column, {"validate": "list", "source": list(choices)})


def workbook(tabs: Mapping[str, Tab]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        formats = {kind: book.add_format({"num_format": text}) for kind, text in _DATE_FORMATS.items()}
        for name, tab in tabs.items():
            if len(tab.rows) > _MOST_ROWS:
                raise CrossfloatError(f"{name} has more rows than a sheet holds: export it with --format parquet")
            sheet = book.add_worksheet(name)
            left_for_headings = ()
            for line, cells in enumerate([*tab.above, left_for_headings, *tab.rows]):
                for column, value in enumerate(cells):
                    _write_cell(sheet, line, column, value, formats)
            for column in range(len(tab.headings)):
                _write_heading(sheet, tab, column, bold)
            sheet.freeze_panes(len(tab.above) + 1, 0)
    return file.getvalue()
