"""xlsx, xls and ods workbooks as sheets.

Each format is read cell by cell, because only a cell's number format tells 45 % from 0.45.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache
from xml.etree import ElementTree

from runfiles.grid import (
    MAX_CELL_LENGTH,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Sheet,
    Stored,
    UnreadableError,
)

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_VALUE = "#NO STORED VALUE (open the workbook and save it)"
_MERGED = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})""")
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_FORMULA_S_VALUE = re.compile(rb"(?:</f>|<f\s[^<>]*/>)<v>[^<]")
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


def _cell(value: object, number_format: str = "") -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool | time | timedelta) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return Stored(f"{Decimal(repr(value)).scaleb(2):f} %")
    if float(value).is_integer() and abs(value) < 1e15:
        return Stored(str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0))
    return Stored(repr(value))


def _has_every_value(xml: bytes) -> bool:
    """Tells whether each formula of a sheet is seen to have a stored value."""
    return b"sheetData" in xml and len(_FORMULA.findall(xml)) == len(_FORMULA_S_VALUE.findall(xml))


def _xlsx(data: bytes) -> Iterator[Sheet]:
    import openpyxl
    from openpyxl.utils import column_index_from_string

    stored = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    typed = cache(lambda: openpyxl.load_workbook(io.BytesIO(data), read_only=True))  # it alone shows formulas
    for index, values in enumerate(stored.worksheets):
        with values._get_source() as file:  # type: ignore[attr-defined]  # read-only sheets do not tell what is merged
            xml = file.read()
        sheet = Sheet(values.title)
        for column, first, last in _MERGED.findall(xml):
            sheet.merged[int(first), column_index_from_string(column.decode()) - 1] = int(last)
        views = [values] if _has_every_value(xml) else [values, typed().worksheets[index]]
        for each in views:
            each.reset_dimensions()
        visited = 0
        for line, rows in enumerate(zip(*(each.rows for each in views), strict=True), 1):
            visited += len(rows[0]) + 1
            if visited > 5 * MAX_CELLS:
                raise sheet.too_large(line)
            cells = [
                _cell(cell.value, cell.number_format or "")
                if cell.value is not None
                else (_NO_VALUE if source.data_type == "f" and cell.data_type == "n" else "")
                for cell, source in zip(rows[0], rows[-1], strict=True)
            ]
            sheet.add(line, cells)
        yield sheet


def _xls(data: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for source in book.sheets():
        sheet = Sheet(source.name, merged={(top + 1, left): end for top, end, left, _ in source.merged_cells})
        for line, row in enumerate(source.get_rows(), 1):
            cells = []
            for cell in row:
                if cell.ctype == xlrd.XL_CELL_DATE:
                    cells.append(_cell(xlrd.xldate_as_datetime(cell.value, book.datemode)))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    cells.append(xlrd.error_text_from_code[cell.value])
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    cells.append(_cell(bool(cell.value)))
                else:
                    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    cells.append(_cell(cell.value, style.format_str if style else ""))
            sheet.add(line, cells)
        yield sheet


def _ods_cell(cell: ElementTree.Element) -> str:
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p")).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        padding = "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
        return _cell(float(cell.attrib[f"{_OFFICE}value"]), "%" if kind == "percentage" else padding)
    return _NO_VALUE if cell.get(f"{_TABLE}formula") and not (kind or len(cell)) else shown[: MAX_CELL_LENGTH + 1]


def _ods(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    sheet, line, width = Sheet(), 1, 0
    cells: list[str] = []
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            if event == "start":
                sheet, line = Sheet(element.get(f"{_TABLE}name", "Sheet")), 1
            else:
                yield sheet
        elif event == "end" and element.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            repeats = int(element.get(f"{_TABLE}number-columns-repeated", 1))
            if content := _ods_cell(element):
                if width + repeats > MAX_COLUMNS:
                    raise sheet.too_large(line)
                cells += [""] * (width - len(cells)) + [content] * repeats
                if spanned := element.get(f"{_TABLE}number-rows-spanned"):
                    sheet.merged[line, width] = line + int(spanned) - 1
            width += repeats
            element.clear()
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for offset in range(min(repeats, MAX_ROWS + 1) if cells else 0):
                sheet.add(line + offset, list(cells))
            cells, line, width = [], line + repeats, 0
            element.clear()


def _sheets(data: bytes) -> Iterator[Sheet]:
    if data.startswith(_OLE):
        return _xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise UnreadableError(f"the workbook unpacks to more than {limit} MB: remove what is not part of the run")
    return _ods(archive) if "content.xml" in archive.namelist() else _xlsx(data)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> list[Sheet]:
    sheets: list[Sheet] = []
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
            for sheet in _sheets(data):
                sheets.append(sheet)
                if sum(each.cells for each in sheets) > MAX_CELLS:
                    raise sheet.too_large(None)
    except UnreadableError:
        raise
    except Exception as error:  # the parsers of three formats meet a damaged file with every kind of error
        cause = f"{type(error).__name__}: {error}"[:200]
        advice = "save it again without a password; it is tried again when it changes"
        raise UnreadableError(f"the workbook is damaged, cut off or locked ({cause}): {advice}") from None
    return sheets
