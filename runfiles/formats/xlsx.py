"""xlsx workbooks, in both their usual and their strict form.

No library tells what is hidden, struck through or never calculated without building every formatted cell in memory.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

from runfiles.formats.grid import MAX_COLUMNS, MAX_UNPACKED_BYTES, Flag, Grid, Position, position_of, unpacked_too_large
from runfiles.formats.number_formats import NO_VALUE, cell_text

_EMPTY_CELL = re.compile(rb"<((?:\w+:)?c)(?: [^<>]*)?(?:/>|></\1>)")
_EMPTY_ROW = re.compile(rb"<((?:\w+:)?row) r=[^<>]*(?:/>|></\1>)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_CHUNK_BYTES = 1 << 20
_MAX_SCANNED_BYTES = 30 * MAX_UNPACKED_BYTES  # with the empty cells that are dropped; no formatting comes to that


class _Style(NamedTuple):
    number_format: str = ""
    is_date: bool = False
    struck: bool = False


class _String(NamedTuple):
    whole: str
    unstruck: str  # without the parts that are struck through


class _Shared(NamedTuple):
    """What all sheets of a workbook refer to."""

    strings: list[_String]
    styles: list[_Style]
    counts_days_from_1904: bool


def _without_empty_cells(xml: bytes) -> bytes:
    """A cell without an address takes its place from those before it, so then they all stay."""
    cell_count = sum(map(xml.count, (b"<c ", b"<c>", b"<c/>", b":c ")))
    if xml.count(b"<c r=") != cell_count:
        return xml
    return _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))


def _split_after_rows(xml: bytes) -> tuple[bytes, bytes]:
    """Returns the XML up to the end of its last whole row, and the rest."""
    end = max(xml.rfind(b"</row>") + len(b"</row>"), xml.rfind(b"<row "))
    if end < len(b"</row>"):
        return b"", xml
    return xml[:end], xml[end:]


def _holds_values(xml: bytes) -> bool:
    return b"v>" in xml or b"is>" in xml or b"f>" in xml or b"sheetData" in xml


class _Package:
    """The XML parts of a workbook, which together must stay within the limit on unpacked bytes."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.bytes_left = MAX_UNPACKED_BYTES
        self.bytes_scanned = 0

    def _chunks(self, name: str) -> Iterator[bytes]:
        with self.archive.open(name) as file:
            while chunk := file.read(_CHUNK_BYTES):
                self.bytes_scanned += len(chunk)
                if self.bytes_scanned > _MAX_SCANNED_BYTES:
                    raise unpacked_too_large()
                yield chunk

    def part(self, name: str, is_sheet: bool = False) -> Element:
        """Parses a part. Of a sheet, rows and cells that have only a format are dropped first."""
        kept: list[bytes] = []
        rest = b""
        for chunk in self._chunks(name):
            rest += chunk
            if is_sheet:
                rows, rest = _split_after_rows(rest)
                if not kept or _holds_values(rows):
                    kept.append(_without_empty_cells(rows))
                    self.bytes_left -= len(kept[-1])
            if len(rest) > self.bytes_left:
                raise unpacked_too_large()
        self.bytes_left -= len(rest)
        xml = b"".join([*kept, rest])
        if b"<!DOCTYPE" in xml[:2000]:
            raise ValueError("a workbook has no document type")
        return fromstring(xml)

    def related(self, name: str) -> dict[str, tuple[str, str]]:
        """Gives the type and the path of each part that this one refers to, by its id."""
        folder, file = posixpath.split(name)
        parts = {}
        for relation in self.part(posixpath.join(folder, "_rels", f"{file}.rels")):
            part_type = relation.attrib["Type"].rpartition("/")[2]
            path = posixpath.normpath(posixpath.join("/", folder, relation.attrib["Target"])).lstrip("/")
            parts[relation.attrib["Id"]] = (part_type, path)
        return parts


def _is_on(element: Element | None) -> bool:
    return element is not None and element.get("val", "1") in _TRUE


def _styles(root: Element) -> list[_Style]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    formats = dict(BUILTIN_FORMATS)
    for custom in root.iterfind("{*}numFmts/*"):
        formats[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")
    struck_fonts = {number for number, font in enumerate(root.iterfind("{*}fonts/*")) if _is_on(font.find("{*}strike"))}
    styles = []
    for style in root.iterfind("{*}cellXfs/*"):
        number_format = formats.get(int(style.get("numFmtId", 0)), "")
        is_struck = int(style.get("fontId", 0)) in struck_fonts
        styles.append(_Style(number_format, bool(is_date_format(number_format)), is_struck))
    return styles


def _string(item: Element) -> _String:
    whole = [item.findtext("{*}t") or ""]
    unstruck = list(whole)
    for part in item.iterfind("{*}r"):
        text = part.findtext("{*}t") or ""
        whole.append(text)
        if not _is_on(part.find("{*}rPr/{*}strike")):
            unstruck.append(text)
    return _String(_unescaped("".join(whole)), _unescaped("".join(unstruck)))


def _unescaped(text: str) -> str:
    """Turns each "_x000D_" into its character. Two of them may be the halves of one."""
    if "_x" in text and _ESCAPED.search(text):
        halves = _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


def _date_text(day_number: float, from_1904: bool) -> str:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return cell_text(from_excel(day_number, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _stored_text(stored: str, cell_type: str, style: _Style, shared: _Shared) -> str:
    if cell_type == "b":
        return str(stored in _TRUE)
    if cell_type == "d":
        return stored[:10]
    if cell_type != "n":
        return _unescaped(stored)
    if style.is_date:
        return _date_text(float(stored), shared.counts_days_from_1904)
    return cell_text(float(stored), style.number_format)


def _texts_of(cell: Element, namespace: str, style: _Style, shared: _Shared) -> tuple[str, str]:
    """Returns a cell's text whole, and without the parts that are struck through."""
    if (inline := cell.find(f"{namespace}is")) is not None:
        return _string(inline)
    stored, cell_type = cell.findtext(f"{namespace}v"), cell.get("t", "n")
    if stored and cell_type == "s":
        return shared.strings[int(stored)]
    if stored:
        text = _stored_text(stored, cell_type, style, shared)
    elif cell.find(f"{namespace}f") is not None and cell_type != "str":
        text = NO_VALUE
    else:
        text = ""
    return text, text


def _hidden_columns(sheet: Element) -> set[int]:
    indices: set[int] = set()
    for columns in sheet.iterfind("{*}cols/*"):
        if columns.get("hidden") in _TRUE or float(columns.get("width", 1)) == 0:
            indices.update(range(int(columns.attrib["min"]) - 1, min(int(columns.attrib["max"]), MAX_COLUMNS)))
    return indices


def _fill(grid: Grid, sheet: Element, shared: _Shared) -> dict[Position, str]:
    """Adds the sheet's cells to the grid, and returns the stored value of each formula."""
    hidden_columns = _hidden_columns(sheet)
    for merge in sheet.iterfind("{*}mergeCells/*"):
        first, _, last = merge.attrib["ref"].partition(":")
        grid.merged[position_of(first)] = position_of(last or first)
    namespace = sheet.tag.removesuffix("worksheet")
    formulas = {}
    line = 0
    for row in sheet.iterfind("{*}sheetData/*"):
        line = int(row.get("r", line + 1))
        row_is_hidden = row.get("hidden") in _TRUE or float(row.get("ht", 1)) == 0
        texts = {}
        index = -1
        for cell in row:
            index = position_of(cell.attrib["r"])[1] if "r" in cell.attrib else index + 1
            style_number = int(cell.get("s", 0))
            style = shared.styles[style_number] if style_number < len(shared.styles) else _Style()
            text, unstruck = _texts_of(cell, namespace, style, shared)
            if not text:
                continue
            texts[index] = text
            if cell.find(f"{namespace}f") is not None:
                formulas[line, index] = cell.findtext(f"{namespace}v") or "0"
            if row_is_hidden or index in hidden_columns:
                grid.flags[line, index] = Flag("hidden")
            elif style.struck:
                grid.flags[line, index] = Flag("struck")
            elif unstruck != text:
                grid.flags[line, index] = Flag("struck", unstruck)
        grid.add_sparse(line, texts)
    return formulas


def _read_shared(package: _Package, workbook: Element, path_by_type: dict[str, str]) -> _Shared:
    strings, styles = [], []
    if "sharedStrings" in path_by_type:
        strings = [_string(item) for item in package.part(path_by_type["sharedStrings"])]
    if "styles" in path_by_type:
        styles = _styles(package.part(path_by_type["styles"]))
    from_1904 = any(properties.get("date1904") in _TRUE for properties in workbook.iterfind("{*}workbookPr"))
    return _Shared(strings, styles, from_1904)


def _was_never_calculated(workbook: Element, formulas: list[dict[Position, str]]) -> bool:
    """A program that cannot calculate its formulas stores 0 for each, and asks for a calculation on opening."""
    asks = any(properties.get("fullCalcOnLoad") in _TRUE for properties in workbook.iterfind("{*}calcPr"))
    return asks and all(stored == "0" for of_a_sheet in formulas for stored in of_a_sheet.values())


def read_xlsx(archive: zipfile.ZipFile) -> list[Grid]:
    package = _Package(archive)
    (main,) = (path for part_type, path in package.related("").values() if part_type == "officeDocument")
    workbook, parts = package.part(main), package.related(main)
    shared = _read_shared(package, workbook, dict(parts.values()))
    grids, formulas = [], []
    for entry in workbook.iterfind("{*}sheets/*"):
        part_id = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
        part_type, path = parts[part_id]
        if part_type == "worksheet":
            is_hidden = entry.get("state", "visible") != "visible"
            grid = Grid(_unescaped(entry.attrib["name"]) or "Sheet", hidden=is_hidden)
            formulas.append(_fill(grid, package.part(path, is_sheet=True), shared))
            grids.append(grid)
    if _was_never_calculated(workbook, formulas):
        for grid, positions in zip(grids, formulas, strict=True):
            for position in positions:
                grid.flags.setdefault(position, Flag("uncalculated"))
    return grids
