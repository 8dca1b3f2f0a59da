"""Excel 97–2003 workbooks, by xlrd. It is imported only when one is met."""

import io
from collections.abc import Iterator
from typing import Any

from runfiles.formats.boxes import add_boxes
from runfiles.formats.grid import MAX_CELLS, Budget, Flag, Grid, check_sheet_count
from runfiles.formats.number_formats import LOCAL_DATE_FORMATS, date_text, number_text, shows_nothing
from runfiles.formats.typeset import Font, Shown, Span, shown
from runfiles.formats.xls_boxes import boxes_by_sheet

_MAX_FORMATTED_CELLS = 10 * MAX_CELLS  # xlrd keeps those that have only a format too
_SUPERSCRIPT = 1


def _font(book: Any, index: int) -> Font:
    if index >= len(book.font_list):
        return Font()
    font = book.font_list[index]
    return Font(font.name, raised=font.escapement == _SUPERSCRIPT, struck=bool(font.struck_out))


def _style(cell: Any, book: Any) -> tuple[str, Font]:
    """Returns the number format and the font. Some programs write no styles."""
    if cell.xf_index >= len(book.xf_list):
        return "", Font()
    style = book.xf_list[cell.xf_index]
    stated = book.format_map.get(style.format_key)
    number_format = stated.format_str if stated else None
    return number_format or LOCAL_DATE_FORMATS.get(style.format_key, ""), _font(book, style.font_index)


def _spans(text: str, font_changes: list[tuple[int, int]], book: Any) -> list[Span]:
    starts = [start for start, _ in font_changes]
    spans = [Span(text[: starts[0]] if starts else text)]
    for (start, font), end in zip(font_changes, [*starts[1:], len(text)], strict=False):
        spans.append(Span(text[start:end], _font(book, font)))
    return spans


def _value_text(cell: Any, number_format: str, book: Any) -> str:
    import xlrd

    is_a_local_date = cell.ctype == xlrd.XL_CELL_NUMBER and number_format in LOCAL_DATE_FORMATS.values()
    if cell.ctype == xlrd.XL_CELL_DATE or is_a_local_date:
        return date_text(cell.value, number_format, from_1904=bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return number_text(cell.value, number_format)


def _read_cell(sheet: Any, row_index: int, index: int) -> tuple[str, Flag | None]:
    cell, book = sheet.cell(row_index, index), sheet.book
    number_format, font = _style(cell, book)
    if isinstance(cell.value, str):
        texts = shown(_spans(cell.value, sheet.rich_text_runlist_map.get((row_index, index), []), book), font)
    else:
        text = _value_text(cell, number_format, book)
        texts = Shown(text, "" if font.struck else text)
    row, column = sheet.rowinfo_map.get(row_index), sheet.colinfo_map.get(index)
    if (row and row.hidden) or (column and column.hidden) or shows_nothing(number_format):
        return texts.whole, Flag("hidden")
    return texts.whole, Flag("struck", texts.unstruck) if texts.unstruck != texts.whole else None


def _fill(grid: Grid, sheet: Any) -> None:
    for row_index in range(sheet.nrows):
        line, texts = row_index + 1, {}
        for index, value in enumerate(sheet.row_values(row_index)):
            if value == "":
                continue
            texts[index], flag = _read_cell(sheet, row_index, index)
            grid.check_cell(line, index, texts[index])
            if flag:
                grid.flags[line, index] = flag
        grid.add_sparse(line, texts)


def read_xls(data: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        ignore_workbook_corruption=True,  # which is what xlrd calls the container that some programs write
        logfile=io.StringIO(),
    )
    check_sheet_count(book.nsheets)
    boxes = boxes_by_sheet(bytes(book.mem[book.base :])) if book.mem else {}
    budget, formatted_cells = Budget(), 0
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        merged = {(top + 1, left): (bottom, right - 1) for top, bottom, left, right in sheet.merged_cells}
        grid = Grid(sheet.name, merged=merged, hidden=bool(sheet.visibility), budget=budget)
        formatted_cells += sum(map(sheet.row_len, range(sheet.nrows)))
        if formatted_cells > _MAX_FORMATTED_CELLS:
            raise grid.too_large(None)
        _fill(grid, sheet)
        add_boxes(grid, boxes.get(number, []))
        book.unload_sheet(number)
        yield grid
