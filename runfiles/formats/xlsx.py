"""xlsx workbooks, in both their usual and their strict form.

No library tells what is hidden, struck through or never calculated without building every formatted cell in memory.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.boxes import add_boxes
from runfiles.formats.grid import (
    MAX_COLUMNS,
    MAX_SHARED_STRINGS,
    Budget,
    Flag,
    Grid,
    Position,
    check_sheet_count,
    position_of,
    too_much,
)
from runfiles.formats.number_formats import (
    LOCAL_DATE_FORMATS,
    NO_VALUE,
    date_text,
    iso_date_text,
    number_text,
    shows_nothing,
)
from runfiles.formats.package import Package, elements, local_name
from runfiles.formats.typeset import Font, Shown, Span, shown
from runfiles.formats.xlsx_boxes import Related, boxes_of, related_id

_EMPTY_CELL = re.compile(rb"<((?:\w+:)?c)(?: [^<>]*)?(?:/>|></\1>)")
_EMPTY_ROW = re.compile(rb"<((?:\w+:)?row) r=[^<>]*(?:/>|></\1>)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_LONGEST_ROW_BYTES = 2_000_000
_STRING_START = re.compile(rb"<(?:\w+:)?si[ />]")


class _Style(NamedTuple):
    number_format: str = ""
    is_date: bool = False
    font: Font = Font()


_String = str | list[Span]  # most have one font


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


def _sheet_chunks(package: Package, name: str) -> Iterator[bytes]:
    """Drops the rows and cells that have only a format."""
    rest, is_first = b"", True
    chunks = package.scan(name)
    for chunk in chunks:
        rows, rest = _split_after_rows(rest + chunk)
        if rows and (is_first or _holds_values(rows)):
            yield package.keep(_without_empty_cells(rows))
            is_first = False
        if len(rest) > _LONGEST_ROW_BYTES:  # this writer's rows are not told apart, so nothing more is dropped
            break
    yield package.keep(rest)
    yield from map(package.keep, chunks)


def _related(package: Package, name: str) -> Related:
    folder, file = posixpath.split(name)
    relations = posixpath.join(folder, "_rels", f"{file}.rels")
    if relations not in package:
        return {}
    parts = {}
    for relation in package.root(relations):
        part_type = relation.get("Type", "").rpartition("/")[2]
        target = relation.get("Target", "").replace("\\", "/")
        parts[relation.get("Id", "")] = (part_type, posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/"))
    return parts


def _font(properties: Element) -> Font:
    values = {local_name(element): element.get("val", "1") for element in properties}
    return Font(
        name=values.get("name") or values.get("rFont", ""),
        raised=values.get("vertAlign") == "superscript",
        struck=values.get("strike") in _TRUE,
    )


def _styles(root: Element) -> list[_Style]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    formats = dict(BUILTIN_FORMATS) | LOCAL_DATE_FORMATS
    for custom in root.iterfind("{*}numFmts/*"):
        formats[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")[:500]
    date_formats = set(filter(is_date_format, formats.values()))
    fonts = dict(enumerate(map(_font, root.iterfind("{*}fonts/*"))))
    styles = []
    for style in root.iterfind("{*}cellXfs/*"):
        number_format = formats.get(int(style.get("numFmtId") or 0), "")
        font = fonts.get(int(style.get("fontId") or 0), Font())
        styles.append(_Style(number_format, number_format in date_formats, font))
    return styles


def _string(item: Element) -> _String:
    if len(item) == 1 and item[0].tag.endswith("}t"):
        return _unescaped(item[0].text or "")
    spans = [Span(_unescaped(item.findtext("{*}t") or ""))]
    for part in item.iterfind("{*}r"):
        properties = part.find("{*}rPr")
        spans.append(Span(_unescaped(part.findtext("{*}t") or ""), None if properties is None else _font(properties)))
    return [span for span in spans if span.text]


def _shared_strings(package: Package, name: str) -> list[_String]:
    """They are counted first, which is many times quicker than reading them."""
    package.check_room_for(package.size(name))
    if sum(len(_STRING_START.findall(chunk)) for chunk in package.scan(name)) > MAX_SHARED_STRINGS:
        raise too_much(f"has more than {MAX_SHARED_STRINGS:,} different texts, used or not")
    return [_string(item) for item in elements(package.chunks(name), ("si",)) if local_name(item) == "si"]


def _unescaped(text: str) -> str:
    """Turns each "_x000D_" into its character. Two of them may be the halves of one."""
    if "_x" in text and _ESCAPED.search(text):
        halves = _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text


def _shown(string: _String, style: _Style) -> Shown:
    return shown([Span(string)] if isinstance(string, str) else string, style.font)


def _value_text(stored: str, cell_type: str, style: _Style, shared: _Shared) -> str:
    if cell_type == "b":
        return str(stored.lower() in _TRUE)
    if cell_type == "d":
        return iso_date_text(stored, style.number_format)
    try:
        value = float(stored)
    except ValueError:  # some programs leave out the type of a text
        return stored.strip()
    if style.is_date:
        return date_text(value, style.number_format, shared.counts_days_from_1904)
    return number_text(value, style.number_format)


def _texts_of(cell: Element, namespace: str, style: _Style, shared: _Shared) -> Shown:
    if (inline := cell.find(f"{namespace}is")) is not None:
        return _shown(_string(inline), style)
    stored, cell_type = cell.findtext(f"{namespace}v"), cell.get("t") or "n"
    if not stored:
        text = NO_VALUE if cell.find(f"{namespace}f") is not None and cell_type != "str" else ""
    elif cell_type == "s":
        return _shown(shared.strings[int(stored)], style)
    elif cell_type in ("n", "b", "d"):
        text = _value_text(stored, cell_type, style, shared)
    else:
        return _shown(_unescaped(stored), style)
    return Shown(text, "" if style.font.struck else text)


def _is_hidden(row_or_columns: Element, size: str) -> bool:
    return row_or_columns.get("hidden") in _TRUE or float(row_or_columns.get(size) or 1) == 0


class _Sheet:
    """Takes in the parts of one worksheet as they are met."""

    def __init__(self, grid: Grid, shared: _Shared) -> None:
        self.grid = grid
        self.shared = shared
        self.line = 0
        self.hidden_columns: set[int] = set()
        self.formulas: dict[Position, str] = {}  # the stored value of each

    def add_columns(self, columns: Element) -> None:
        if _is_hidden(columns, "width"):
            first, last = max(int(columns.attrib["min"]), 1), min(int(columns.attrib["max"]), MAX_COLUMNS)
            self.hidden_columns.update(range(first - 1, last))

    def add_merge(self, merge: Element) -> None:
        first, _, last = merge.get("ref", "").partition(":")
        with suppress(ValueError):  # whole rows or columns
            self.grid.merged[position_of(first)] = position_of(last or first)

    def add_row(self, row: Element) -> None:
        line = self.line = int(row.get("r") or self.line + 1)
        namespace, styles = row.tag.removesuffix("row"), self.shared.styles
        row_is_hidden = _is_hidden(row, "ht")
        texts = {}
        index = -1
        for cell in row.findall(f"{namespace}c"):
            index = position_of(address)[1] if (address := cell.get("r")) else index + 1
            style_number = int(cell.get("s") or 0)
            style = styles[style_number] if 0 <= style_number < len(styles) else _Style()
            text, unstruck = _texts_of(cell, namespace, style, self.shared)
            if not text:
                continue
            self.grid.check_cell(line, index, text)
            texts[index] = text
            if cell.find(f"{namespace}f") is not None:
                self.formulas[line, index] = cell.findtext(f"{namespace}v") or "0"
            if row_is_hidden or index in self.hidden_columns or shows_nothing(style.number_format):
                self.grid.flags[line, index] = Flag("hidden")
            elif unstruck != text:
                self.grid.flags[line, index] = Flag("struck", unstruck)
        self.grid.add_sparse(line, texts)

    def read(self, package: Package, path: str) -> None:
        takers = {"row": self.add_row, "col": self.add_columns, "mergeCell": self.add_merge}
        for element in elements(_sheet_chunks(package, path), takers):
            if take := takers.get(local_name(element)):
                take(element)
            else:
                self.grid.rows.sort(key=lambda row: row[0])
                add_boxes(self.grid, boxes_of(package, _related(package, path), element))


def _read_shared(package: Package, workbook: Element, parts: Related) -> _Shared:
    """Some programs refer to a part that they had nothing to write into."""
    path_by_type = {part_type: path for part_type, path in parts.values() if path in package}
    strings, styles = [], []
    if "sharedStrings" in path_by_type:
        strings = _shared_strings(package, path_by_type["sharedStrings"])
    if "styles" in path_by_type:
        styles = _styles(package.root(path_by_type["styles"]))
    from_1904 = any(properties.get("date1904") in _TRUE for properties in workbook.iterfind("{*}workbookPr"))
    return _Shared(strings, styles, from_1904)


def _was_never_calculated(workbook: Element, formulas: list[dict[Position, str]]) -> bool:
    """A program that cannot calculate its formulas stores 0 for each, and asks for a calculation on opening."""
    asks = any(properties.get("fullCalcOnLoad") in _TRUE for properties in workbook.iterfind("{*}calcPr"))
    return asks and all(stored == "0" for of_a_sheet in formulas for stored in of_a_sheet.values())


def read_xlsx(package: Package) -> list[Grid]:
    main = dict(_related(package, "").values()).get("officeDocument", "xl/workbook.xml")
    workbook = package.root(main)
    entries = workbook.findall("{*}sheets/*")
    check_sheet_count(len(entries))
    parts = _related(package, main)
    shared, budget = _read_shared(package, workbook, parts), Budget()
    sheets = []
    for entry in entries:
        part_type, path = parts[related_id(entry)]
        if part_type == "worksheet":
            name = _unescaped(entry.get("name", "")).strip() or "Sheet"
            sheet = _Sheet(Grid(name, hidden=entry.get("state", "visible") != "visible", budget=budget), shared)
            sheet.read(package, path)
            sheets.append(sheet)
    if _was_never_calculated(workbook, [sheet.formulas for sheet in sheets]):
        for sheet in sheets:
            for position in sheet.formulas:
                sheet.grid.flags.setdefault(position, Flag("uncalculated"))
    return [sheet.grid for sheet in sheets]
