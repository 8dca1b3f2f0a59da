"""OpenDocument spreadsheets."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from runfiles.formats.grid import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS, Doubt, Sheet
from runfiles.formats.number_formats import NO_VALUE, cell_text

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SHOWN_NUMBER = re.compile(r"[-+−]?[0-9][0-9 ',.\u00a0]*?(?:[.,]([0-9]+))?\s*(%?)\s*([^\W\d].*|°.*)?")


def _shown(element: Element, left_out: set[str]) -> str:
    """Returns a paragraph's text, without the spans that have one of these styles."""
    inner = (
        (
            ""
            if each.get(f"{_TEXT}style-name") in left_out
            else " "
            if each.tag == f"{_TEXT}s"
            else _shown(each, left_out)
        )
        + (each.tail or "")
        for each in element
    )
    return (element.text or "") + "".join(inner)


def _cell(cell: Element, left_out: set[str]) -> str:
    shown = "\n".join(_shown(paragraph, left_out) for paragraph in cell.findall(f"{_TEXT}p")).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    if kind not in ("float", "percentage", "currency") or shown.startswith(("#", "Err:")):
        return NO_VALUE if cell.get(f"{_TABLE}formula") and not (kind or len(cell)) else shown[: MAX_CELL_LENGTH + 1]
    # The text as shown tells what the number format is.
    number_format = "%" if kind == "percentage" else "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
    if (
        not number_format.startswith("0")
        and (found := _SHOWN_NUMBER.fullmatch(shown[:100]))
        and not re.match("[eE][-+0-9]", found[3] or "")
    ):
        suffix = ("" if number_format else found[2]) + (found[3] or "").replace('"', "")
        number_format = f'0.{"0" * len(found[1] or "")}{number_format}"{suffix}"'
    return cell_text(float(cell.attrib[f"{_OFFICE}value"]), number_format)


def _styles_with(element: Element, struck: set[str], undisplayed: set[str]) -> None:
    name = element.get(f"{_STYLE}name", "")
    if element.get(f"{_STYLE}parent-style-name") in struck or any(
        each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in element
    ):
        struck.add(name)
    if any(each.get(f"{_TABLE}display") == "false" for each in element):
        undisplayed.add(name)


def _repeats(element: Element, of: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{of}-repeated", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _add_row(sheet: Sheet, line: int, row: Element, columns: list[Element], struck: set[str]) -> None:
    cells, doubts, index = {}, {}, 0
    for cell in (each for each in row if each.tag in _CELLS):
        repeats = _repeats(cell, "columns")
        if text := _cell(cell, set()):
            if index + repeats > MAX_COLUMNS:
                raise sheet.too_large(line)
            down, across = (int(cell.get(f"{_TABLE}number-{of}-spanned", 1)) - 1 for of in ("rows", "columns"))
            if down or across:
                sheet.merged[line, index] = (line + down, index + across)
            for at in range(index, index + repeats):
                cells[at], column = text, columns[at] if at < len(columns) else row
                styles = (
                    cell.get(f"{_TABLE}style-name"),
                    *(each.get(f"{_TABLE}default-cell-style-name") for each in (row, column)),
                )
                if _is_hidden(row) or _is_hidden(column):
                    doubts[at] = Doubt("hidden")
                elif next(filter(None, styles), None) in struck:
                    doubts[at] = Doubt("struck")
                elif struck and (standing := _cell(cell, struck)) != text:
                    doubts[at] = Doubt("struck", standing)
        index += repeats
    for offset in range(min(_repeats(row, "rows"), MAX_ROWS + 1) if cells else 0):
        sheet.add_sparse(line + offset, cells)
        sheet.doubts |= {(line + offset, at): doubt for at, doubt in doubts.items()}


def read_ods(archive: zipfile.ZipFile) -> Iterator[Sheet]:
    sheet, line, columns = Sheet(), 1, list[Element]()
    struck, undisplayed = set[str](), set[str]()
    for part in (each for each in ("styles.xml", "content.xml") if each in archive.namelist()):
        for event, element in iterparse(archive.open(part), ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = element.get(f"{_TABLE}style-name") in undisplayed
                    sheet, line, columns = Sheet(element.get(f"{_TABLE}name") or "Sheet", hidden=hidden), 1, []
            elif element.tag == f"{_STYLE}style":
                _styles_with(element, struck, undisplayed)
            elif element.tag == f"{_TABLE}table-column":
                columns += [element] * min(_repeats(element, "columns"), MAX_COLUMNS - len(columns))
            elif element.tag == f"{_TABLE}table-row":
                _add_row(sheet, line, element, columns, struck)
                line += _repeats(element, "rows")
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield sheet
