"""OpenDocument spreadsheets."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from runfiles.formats.boxes import Box, add_boxes
from runfiles.formats.grid import MAX_COLUMNS, MAX_ROWS, Budget, Flag, Grid, check_sheet_count
from runfiles.formats.number_formats import (
    NO_VALUE,
    UNCLEAR_FORMAT,
    changes_the_number,
    duration_text,
    iso_date_text,
    number_text,
)
from runfiles.formats.ods_boxes import controls_in, placed
from runfiles.formats.ods_styles import DRAW, OFFICE, STYLE_TAGS, TABLE, TEXT, Styles
from runfiles.formats.package import Package, elements, local_name
from runfiles.formats.typeset import Font, Shown, Span, shown

_CELLS = (f"{TABLE}table-cell", f"{TABLE}covered-table-cell")
_SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_SHOWN_NUMBER = re.compile(
    r"[-+−]?[0-9][0-9 ',.\u00a0]*?(?:[.,](?P<decimals>[0-9]+))?\s*(?P<percent>%?)\s*(?P<words>[^\W\d].*|°.*)?"
)
_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]+)?)S)?")


def _spans_in(element: Element, font: Font | None, styles: Styles) -> Iterator[Span]:
    if element.text:
        yield Span(element.text, font)
    for child in element:
        if child.tag in _SPACES:
            yield Span(_SPACES[child.tag], font)
        elif not child.tag.startswith((OFFICE, DRAW)):  # a comment or a shape
            outer, inner = font or Font(), styles.font(child.get(f"{TEXT}style-name"))
            nested = Font(inner.name or outer.name, inner.raised or outer.raised, inner.struck or outer.struck)
            yield from _spans_in(child, nested, styles)
        if child.tail:
            yield Span(child.tail, font)


def _spans(cell: Element, styles: Styles) -> list[Span]:
    spans: list[Span] = []
    for paragraph in cell.findall(f"{TEXT}p"):
        if spans:
            spans.append(Span("\n"))
        spans += _spans_in(paragraph, None, styles)
    return spans or [Span(cell.get(f"{OFFICE}string-value", ""))]


def _format_as_shown(text: str, is_percentage: bool) -> str:
    """Works out a number's format from the text that it is shown as."""
    if not is_percentage and re.fullmatch(r"0\d+", text):
        return "0" * len(text)
    percent = "%" if is_percentage else ""
    number = _SHOWN_NUMBER.fullmatch(text[:100])
    if not number or re.match("[eE][-+0-9]", number["words"] or ""):
        return percent
    suffix = (number["words"] or "").replace('"', "")
    if not is_percentage:
        suffix = number["percent"] + suffix
    decimals = "0" * len(number["decimals"] or "")
    return f'0.{decimals}{percent}"{suffix}"'


def _is_shown_scaled(value: float, text: str) -> bool:
    """Tells whether the cell shows thousands or millions of its value, whichever mark is its decimal one."""
    number = re.match(r"[-+−]?([0-9][0-9.,]{0,30})(?![0-9.,]|[eE][-+0-9]|[ '\u00a0\u202f][0-9/]|/)", text)
    if not number or abs(value) < 100:
        return False
    digits = int(re.sub("[.,]", "", number[1]))
    decimals = len(re.split("[.,]", number[1])[-1]) if re.search("[.,]", number[1]) else 0

    def fits(scaled: float) -> bool:
        return abs(abs(scaled) * 10.0**decimals - digits) <= 1

    return digits > 0 and not (fits(value) or fits(value / 10**decimals)) and (fits(value / 1e3) or fits(value / 1e6))


def _time_text(stored: str) -> str | None:
    duration = _DURATION.fullmatch(stored[:60])
    if not duration:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
    total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return duration_text(-total if duration[1] else total)


def _value_text(cell: Element, text: str, number_format: str) -> str | None:
    """Returns None for a cell that holds nothing but the `text` that it shows."""
    value_type = cell.get(f"{OFFICE}value-type")
    stored = cell.get(f"{OFFICE}{value_type}-value") or cell.get(f"{OFFICE}value")
    if not value_type and cell.get(f"{TABLE}formula") and len(cell) == 0:
        return NO_VALUE
    if not stored or text.startswith(("#", "Err:")):
        return None
    if value_type == "date":
        return iso_date_text(stored, "h:mm" if ":" in text or not text else "")
    if value_type == "time":
        return _time_text(stored)
    if value_type == "boolean":
        return str(stored.lower() in ("true", "1"))
    if value_type not in ("float", "percentage", "currency"):
        return None
    value = float(stored)
    if changes_the_number(value, number_format):
        return number_text(value, number_format)
    if _is_shown_scaled(value, text):  # though no style says so
        return UNCLEAR_FORMAT
    return number_text(value, _format_as_shown(text, value_type == "percentage"))


def _texts_of(cell: Element, style_name: str | None, styles: Styles) -> Shown:
    font = styles.font(style_name)
    texts = shown(_spans(cell, styles), font)
    value = _value_text(cell, texts.whole, styles.number_format(style_name))
    if value is None:
        return texts
    return Shown(value, "" if font.struck else value)


def _repeats(element: Element, direction: str) -> int:
    return max(int(element.get(f"{TABLE}number-{direction}-repeated", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"


class _Sheet:
    """Takes in the parts of one table as they are met."""

    def __init__(self, table: Element, styles: Styles, budget: Budget) -> None:
        self.styles = styles
        is_hidden = table.get(f"{TABLE}style-name") in styles.hiding_a_sheet
        self.grid = Grid(table.get(f"{TABLE}name") or "Sheet", hidden=is_hidden, budget=budget)
        self.line = 1
        self.columns: list[tuple[bool, str | None]] = []  # whether each is hidden, and the style of its cells
        self.controls: dict[str, Box] = {}  # by id, until they are placed
        self.boxes: list[Box] = []

    def add_columns(self, element: Element) -> None:
        column = (_is_hidden(element), element.get(f"{TABLE}default-cell-style-name"))
        self.columns += [column] * min(_repeats(element, "columns"), MAX_COLUMNS - len(self.columns))

    def _read_cell(self, cell: Element, row: Element, index: int) -> tuple[str, Flag | None]:
        column_is_hidden, column_style = self.columns[index] if index < len(self.columns) else (False, None)
        style_name = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name") or column_style
        texts = _texts_of(cell, style_name, self.styles)
        if column_is_hidden or _is_hidden(row):
            return texts.whole, Flag("hidden")
        return texts.whole, Flag("struck", texts.unstruck) if texts.unstruck != texts.whole else None

    def _note_merge(self, cell: Element, index: int) -> None:
        down = int(cell.get(f"{TABLE}number-rows-spanned", 1)) - 1
        across = int(cell.get(f"{TABLE}number-columns-spanned", 1)) - 1
        if down or across:
            self.grid.merged[self.line, index] = (self.line + down, index + across)

    def _read_row(self, row: Element) -> tuple[dict[int, str], dict[int, Flag]]:
        texts, flags = {}, {}
        end = 0
        for cell in row:
            if cell.tag not in _CELLS:
                continue
            start, end = end, end + _repeats(cell, "columns")
            if self.controls:
                self.boxes += placed(cell, self.line, start, self.controls)
            for index in range(start, end):
                text, flag = self._read_cell(cell, row, index)
                if not text:
                    break
                self.grid.check_cell(self.line, end - 1, text)
                texts[index] = text
                if flag:
                    flags[index] = flag
            if start in texts:
                self._note_merge(cell, start)
        return texts, flags

    def add_row(self, row: Element) -> None:
        texts, flags = self._read_row(row)
        repeats = _repeats(row, "rows")
        if texts:
            for line in range(self.line, self.line + min(repeats, MAX_ROWS + 1)):
                self.grid.add_sparse(line, texts)
                self.grid.flags |= {(line, index): flag for index, flag in flags.items()}
        self.line += repeats

    def finished(self) -> Grid:
        """A box that is anchored to the page has no cell."""
        add_boxes(self.grid, [*self.boxes, *(Box(None) for _ in self.controls)])
        return self.grid


def _parts(package: Package) -> Iterator[Element]:
    tags = {*STYLE_TAGS, "forms", "table-column", "table-row"}
    for name in ("styles.xml", "content.xml"):
        if name in package:
            yield from elements(package.chunks(name), tags, openers=("table",))


def read_ods(package: Package) -> list[Grid]:
    styles, budget = Styles(), Budget()
    sheets: list[_Sheet] = []
    for element in _parts(package):
        if element.tag == f"{TABLE}table":
            sheets.append(_Sheet(element, styles, budget))
            check_sheet_count(len(sheets))
        elif element.tag == f"{TABLE}table-row":
            sheets[-1].add_row(element)
        elif element.tag == f"{TABLE}table-column":
            sheets[-1].add_columns(element)
        elif element.tag == f"{OFFICE}forms" and sheets:
            sheets[-1].controls |= controls_in(element)
        elif local_name(element) in STYLE_TAGS:
            styles.add(element)
    return [sheet.finished() for sheet in sheets]
