"""OpenDocument spreadsheets."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from runfiles.formats.grid import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS, Flag, Grid
from runfiles.formats.number_formats import NO_VALUE, cell_text

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SHOWN_NUMBER = re.compile(
    r"[-+−]?[0-9][0-9 ',.\u00a0]*?(?:[.,](?P<decimals>[0-9]+))?\s*(?P<percent>%?)\s*(?P<words>[^\W\d].*|°.*)?"
)


def _shown(element: Element, left_out: set[str]) -> str:
    """Returns a paragraph's text, without the spans that have one of these styles."""
    texts = [element.text or ""]
    for child in element:
        if child.get(f"{_TEXT}style-name") not in left_out:
            is_space = child.tag == f"{_TEXT}s"
            texts.append(" " if is_space else _shown(child, left_out))
        texts.append(child.tail or "")
    return "".join(texts)


def _number_format(shown: str, is_percentage: bool) -> str:
    """Works out a number's format from the text that it is shown as."""
    if not is_percentage and re.fullmatch(r"0\d+", shown):
        return "0" * len(shown)
    percent = "%" if is_percentage else ""
    number = _SHOWN_NUMBER.fullmatch(shown[:100])
    if not number or re.match("[eE][-+0-9]", number["words"] or ""):
        return percent
    suffix = (number["words"] or "").replace('"', "")
    if not is_percentage:
        suffix = number["percent"] + suffix
    decimals = "0" * len(number["decimals"] or "")
    return f'0.{decimals}{percent}"{suffix}"'


def _text_of(cell: Element, left_out: set[str]) -> str:
    shown = "\n".join(_shown(paragraph, left_out) for paragraph in cell.findall(f"{_TEXT}p")).strip()
    value_type = cell.get(f"{_OFFICE}value-type")
    if value_type == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    if value_type in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return cell_text(float(cell.attrib[f"{_OFFICE}value"]), _number_format(shown, value_type == "percentage"))
    if cell.get(f"{_TABLE}formula") and not value_type and len(cell) == 0:
        return NO_VALUE
    return shown[: MAX_CELL_LENGTH + 1]


def _is_struck_style(style: Element, struck_styles: set[str]) -> bool:
    if style.get(f"{_STYLE}parent-style-name") in struck_styles:
        return True
    return any(properties.get(f"{_STYLE}text-line-through-style", "none") != "none" for properties in style)


def _hides_a_sheet(style: Element) -> bool:
    return any(properties.get(f"{_TABLE}display") == "false" for properties in style)


def _repeats(element: Element, direction: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{direction}-repeated", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _flag(cell: Element, text: str, row: Element, column: Element, struck_styles: set[str]) -> Flag | None:
    if _is_hidden(row) or _is_hidden(column):
        return Flag("hidden")
    default_style = f"{_TABLE}default-cell-style-name"
    style = cell.get(f"{_TABLE}style-name") or row.get(default_style) or column.get(default_style)
    if style and style in struck_styles:
        return Flag("struck")
    if struck_styles and (unstruck := _text_of(cell, struck_styles)) != text:
        return Flag("struck", unstruck)
    return None


def _add_row(grid: Grid, line: int, row: Element, columns: list[Element], struck_styles: set[str]) -> None:
    texts: dict[int, str] = {}
    flags: dict[int, Flag] = {}
    end = 0
    for cell in row:
        if cell.tag not in _CELLS:
            continue
        start, end = end, end + _repeats(cell, "columns")
        text = _text_of(cell, set())
        if not text:
            continue
        if end > MAX_COLUMNS:
            raise grid.too_large(line)
        down = int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
        across = int(cell.get(f"{_TABLE}number-columns-spanned", 1)) - 1
        if down or across:
            grid.merged[line, start] = (line + down, start + across)
        for index in range(start, end):
            texts[index] = text
            column = columns[index] if index < len(columns) else row
            if flag := _flag(cell, text, row, column, struck_styles):
                flags[index] = flag
    if not texts:
        return
    for offset in range(min(_repeats(row, "rows"), MAX_ROWS + 1)):
        grid.add_sparse(line + offset, texts)
        grid.flags |= {(line + offset, index): flag for index, flag in flags.items()}


def _events(archive: zipfile.ZipFile) -> Iterator[tuple[str, Element]]:
    for part in ("styles.xml", "content.xml"):
        if part in archive.namelist():
            yield from iterparse(archive.open(part), ("start", "end"))


def read_ods(archive: zipfile.ZipFile) -> Iterator[Grid]:
    grid, line = Grid(), 1
    columns: list[Element] = []
    struck_styles: set[str] = set()
    hiding_styles: set[str] = set()
    for event, element in _events(archive):
        if event == "start":
            if element.tag == f"{_TABLE}table":
                is_hidden = element.get(f"{_TABLE}style-name") in hiding_styles
                grid = Grid(element.get(f"{_TABLE}name") or "Sheet", hidden=is_hidden)
                line, columns = 1, []
        elif element.tag == f"{_STYLE}style":
            name = element.get(f"{_STYLE}name", "")
            if _is_struck_style(element, struck_styles):
                struck_styles.add(name)
            if _hides_a_sheet(element):
                hiding_styles.add(name)
        elif element.tag == f"{_TABLE}table-column":
            columns += [element] * min(_repeats(element, "columns"), MAX_COLUMNS - len(columns))
        elif element.tag == f"{_TABLE}table-row":
            _add_row(grid, line, element, columns, struck_styles)
            line += _repeats(element, "rows")
            element.clear()
        elif element.tag == f"{_TABLE}table":
            yield grid
