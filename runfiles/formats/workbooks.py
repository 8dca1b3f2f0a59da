"""xlsx, xls and ods workbooks as sheets."""

import io
import zipfile
from collections.abc import Iterable, Iterator

from runfiles.formats.grid import MAX_CELLS, MAX_UNPACKED_BYTES, Doubt, Sheet, UnreadableError, unpacked_too_large
from runfiles.formats.number_formats import cell_text
from runfiles.formats.ods import read_ods
from runfiles.formats.xlsx import read_xlsx

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _read_xls(data: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for source in book.sheets():
        merged = {(top + 1, left): (bottom, right - 1) for top, bottom, left, right in source.merged_cells}
        sheet = Sheet(source.name, merged=merged, hidden=bool(source.visibility))
        for number, row in enumerate(source.get_rows()):
            cells = {}
            for index, cell in ((index, cell) for index, cell in enumerate(row) if cell.value != ""):
                style = book.xf_list[cell.xf_index]
                if cell.ctype == xlrd.XL_CELL_DATE:
                    cells[index] = cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    cells[index] = xlrd.error_text_from_code[cell.value]
                else:
                    shown = book.format_map.get(style.format_key)
                    value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
                    cells[index] = cell_text(value, shown.format_str if shown else "")
                fonts = [style.font_index, *(font for _, font in source.rich_text_runlist_map.get((number, index), ()))]
                if any(
                    each and each.hidden for each in (source.rowinfo_map.get(number), source.colinfo_map.get(index))
                ):
                    sheet.doubts[number + 1, index] = Doubt("hidden")
                elif any(book.font_list[font].struck_out for font in fonts):
                    sheet.doubts[number + 1, index] = Doubt("struck")
            sheet.add_sparse(number + 1, cells)
        yield sheet


def _sheets(data: bytes) -> Iterable[Sheet]:
    if data.startswith(_OLE):
        return _read_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" not in archive.namelist():
        return read_xlsx(archive, MAX_UNPACKED_BYTES)
    if sum(member.file_size for member in archive.infolist() if member.filename.endswith(".xml")) > MAX_UNPACKED_BYTES:
        raise unpacked_too_large()
    return read_ods(archive)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> list[Sheet]:
    sheets: list[Sheet] = []
    try:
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
