"""Excel 97–2003 workbooks, by xlrd. It is imported only when one is met."""

import io
from collections.abc import Iterator
from typing import Any

from runfiles.formats.grid import Flag, Grid
from runfiles.formats.number_formats import cell_text


def _text_of(cell: Any, book: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_text(bool(cell.value))
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_text(cell.value, number_format.format_str if number_format else "")


def _flag(cell: Any, row_index: int, index: int, sheet: Any) -> Flag | None:
    row, column = sheet.rowinfo_map.get(row_index), sheet.colinfo_map.get(index)
    if (row and row.hidden) or (column and column.hidden):
        return Flag("hidden")
    fonts = [font for _, font in sheet.rich_text_runlist_map.get((row_index, index), ())]
    fonts.append(sheet.book.xf_list[cell.xf_index].font_index)
    if any(sheet.book.font_list[font].struck_out for font in fonts):
        return Flag("struck")
    return None


def read_xls(data: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        merged = {(top + 1, left): (bottom, right - 1) for top, bottom, left, right in sheet.merged_cells}
        grid = Grid(sheet.name, merged=merged, hidden=bool(sheet.visibility))
        for row_index, row in enumerate(sheet.get_rows()):
            line, texts = row_index + 1, {}
            for index, cell in enumerate(row):
                if cell.value == "":
                    continue
                texts[index] = _text_of(cell, book)
                if flag := _flag(cell, row_index, index, sheet):
                    grid.flags[line, index] = flag
            grid.add_sparse(line, texts)
        yield grid
