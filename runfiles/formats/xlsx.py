"""xlsx workbooks, in both their usual and their strict form.

No library tells what is hidden, struck through or never calculated without building every formatted cell in memory.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

from runfiles.formats.grid import MAX_COLUMNS, Doubt, Sheet, address, unpacked_too_large
from runfiles.formats.number_formats import NO_VALUE, cell_text

_EMPTY_CELL = re.compile(rb"<((?:\w+:)?c)(?: [^<>]*)?(?:/>|></\1>)")
_EMPTY_ROW = re.compile(rb"<((?:\w+:)?row) r=[^<>]*(?:/>|></\1>)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_CHUNK = 1 << 20


class _Style(NamedTuple):
    number_format: str = ""
    is_date: bool = False
    struck: bool = False


class _Book:
    def __init__(self, archive: zipfile.ZipFile, most_bytes: int) -> None:
        self.archive, self.room, self.most_bytes = archive, most_bytes, most_bytes
        self.scanned = 0

    def chunks(self, name: str) -> Iterator[bytes]:
        with self.archive.open(name) as file:
            while chunk := file.read(_CHUNK):
                self.scanned += len(chunk)
                if self.scanned > 30 * self.most_bytes:  # no formatting comes to that
                    raise unpacked_too_large()
                yield chunk

    def part(self, name: str, is_sheet: bool = False) -> Element:
        """Parses a part. Of a sheet, rows and cells that have only a format are dropped first."""
        kept, rest = list[bytes](), b""
        for chunk in self.chunks(name):
            text = rest + chunk
            end = max(text.rfind(b"</row>") + 6, text.rfind(b"<row ")) if is_sheet else 0
            text, rest = (text[:end], text[end:]) if end > 5 else (b"", text)
            if kept and not (b"v>" in text or b"is>" in text or b"f>" in text or b"sheetData" in text):
                text = b""
            kept.append(self._without_formats(text))
            self.room -= len(kept[-1])
            if len(rest) > self.room:
                raise unpacked_too_large()
        self.room -= len(rest)
        xml = b"".join([*kept, rest])
        if b"<!DOCTYPE" in xml[:2000]:
            raise ValueError("a workbook has no document type")
        return fromstring(xml)

    @staticmethod
    def _without_formats(text: bytes) -> bytes:
        """A cell without an address takes its place from those before it, so then they all stay."""
        addressed = text.count(b"<c r=") == sum(map(text.count, (b"<c ", b"<c>", b"<c/>", b":c ")))
        return _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", text)) if addressed else text

    def related(self, name: str) -> dict[str, tuple[str, str]]:
        """Gives the type and the path of each part that this one refers to, by its id."""
        folder, file = posixpath.split(name)
        return {
            each.attrib["Id"]: (
                each.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, each.attrib["Target"])).lstrip("/"),
            )
            for each in self.part(posixpath.join(folder, "_rels", f"{file}.rels"))
        }


def _is_on(element: Element | None) -> bool:
    return element is not None and element.get("val", "1") in _TRUE


def _styles(styles: Element) -> list[_Style]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    formats = BUILTIN_FORMATS | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
    }
    struck = [_is_on(font.find("{*}strike")) for font in styles.iterfind("{*}fonts/*")]
    found = []
    for style in styles.iterfind("{*}cellXfs/*"):
        number_format, font = formats.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0))
        found.append(_Style(number_format, bool(is_date_format(number_format)), font < len(struck) and struck[font]))
    return found


def _text(item: Element) -> tuple[str, str]:
    """Returns a string whole, and without the parts that are struck through."""
    runs = [(item.findtext("{*}t") or "", False)]
    runs += [(run.findtext("{*}t") or "", _is_on(run.find("{*}rPr/{*}strike"))) for run in item.iterfind("{*}r")]
    whole, standing = "".join(text for text, _ in runs), "".join(text for text, struck in runs if not struck)
    return _unescaped(whole), _unescaped(standing)


def _unescaped(text: str) -> str:
    plain = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
    return (
        plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip() if plain != text else text.strip()
    )


def _value(cell: Element, stored: str, style: _Style, in_1904: bool) -> str:
    kind = cell.get("t", "n")
    if kind != "n":
        return str(stored in _TRUE) if kind == "b" else stored[:10] if kind == "d" else _unescaped(stored)
    if not style.is_date:
        return cell_text(float(stored), style.number_format)
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return cell_text(from_excel(float(stored), MAC_EPOCH if in_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _sheet(
    sheet: Sheet, root: Element, strings: list[tuple[str, str]], styles: list[_Style], in_1904: bool
) -> list[tuple[int, int, str]]:
    """Fills the sheet, and returns the line, the index and the stored value of each formula."""
    hidden_columns = {
        index
        for each in root.iterfind("{*}cols/*")
        if each.get("hidden") in _TRUE or float(each.get("width", 1)) == 0
        for index in range(int(each.attrib["min"]) - 1, min(int(each.attrib["max"]), MAX_COLUMNS))
    }
    for each in root.iterfind("{*}mergeCells/*"):
        first, _, last = each.attrib["ref"].partition(":")
        sheet.merged[address(first)] = address(last or first)
    space = root.tag.removesuffix("worksheet")
    formulas, line = [], 0
    for row in root.iterfind("{*}sheetData/*"):
        line, index, cells = int(row.get("r", line + 1)), -1, dict[int, str]()
        row_is_hidden = row.get("hidden") in _TRUE or float(row.get("ht", 1)) == 0
        for cell in row:
            index = address(cell.attrib["r"])[1] if "r" in cell.attrib else index + 1
            stored, number = cell.findtext(f"{space}v"), int(cell.get("s", 0))
            style = styles[number] if number < len(styles) else _Style()
            is_formula, inline = cell.find(f"{space}f") is not None, cell.find(f"{space}is")
            if inline is not None or (stored and cell.get("t") == "s"):
                text, standing = _text(inline) if inline is not None else strings[int(stored or 0)]
            elif stored:
                text = standing = _value(cell, stored, style, in_1904)
            else:
                text = standing = NO_VALUE if is_formula and cell.get("t") != "str" else ""
            if not text:
                continue
            cells[index] = text
            if is_formula:
                formulas.append((line, index, stored or "0"))
            if row_is_hidden or index in hidden_columns:
                sheet.doubts[line, index] = Doubt("hidden")
            elif style.struck or standing != text:
                sheet.doubts[line, index] = Doubt("struck", "" if style.struck else standing)
        sheet.add_sparse(line, cells)
    return formulas


def read_xlsx(archive: zipfile.ZipFile, most_bytes: int) -> list[Sheet]:
    book = _Book(archive, most_bytes)
    (main,) = (path for kind, path in book.related("").values() if kind == "officeDocument")
    workbook, parts = book.part(main), book.related(main)
    by_kind = dict(parts.values())
    strings = [_text(each) for each in book.part(by_kind["sharedStrings"])] if "sharedStrings" in by_kind else []
    styles = _styles(book.part(by_kind["styles"])) if "styles" in by_kind else []
    in_1904 = any(each.get("date1904") in _TRUE for each in workbook.iterfind("{*}workbookPr"))
    sheets, formulas = [], []
    for listed in workbook.iterfind("{*}sheets/*"):
        kind, path = parts[next(value for name, value in listed.attrib.items() if name.endswith("}id"))]
        if kind == "worksheet":
            sheets.append(
                sheet := Sheet(
                    _unescaped(listed.attrib["name"]) or "Sheet", hidden=listed.get("state", "visible") != "visible"
                )
            )
            formulas += [(sheet, *each) for each in _sheet(sheet, book.part(path, True), strings, styles, in_1904)]
    # A program that writes formulas without calculating them stores 0 for each, and asks for a calculation on opening.
    asks = any(each.get("fullCalcOnLoad") in _TRUE for each in workbook.iterfind("{*}calcPr"))
    if asks and all(stored == "0" for *_, stored in formulas):
        for sheet, line, index, _ in formulas:
            sheet.doubts.setdefault((line, index), Doubt("uncalculated"))
    return sheets
