"""CSV, TSV and text files as a grid."""

import codecs
import csv
import re

from runfiles.formats.grid import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS, Grid, UnreadableError

ALIGNED = "  "  # the delimiter of a file whose columns are lined up with spaces
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\s]*\n', re.IGNORECASE)
_KIND_LINE = re.compile(r'^[ ,;\t|"]*kind[ :"]*([,;\t|])[ "\t]*\w', re.IGNORECASE | re.MULTILINE)
_MARKUP = re.compile(r"\s*(?:<(?:\?xml|!doctype|html|table|head|body|meta|workbook)\b|MIME-Version:)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_PLAIN_BYTES = bytes(range(32, 127)).replace(b'"', b"\n")  # what is printable but no quotation mark, and line ends


def _evident_encoding(data: bytes) -> str | None:
    """Goes by a byte order mark, or by the zeros of UTF-16."""
    if not data.isascii():
        for mark, encoding in _BYTE_ORDER_MARKS:
            if data.startswith(mark):
                return encoding
    start = data[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def decode(data: bytes, code_page: str | None) -> tuple[str, bool]:
    """Returns the text with plain line ends, and whether its encoding is a guess."""
    evident = _evident_encoding(data)
    candidates = [evident] if evident else ["utf-8", code_page or "cp1252"]
    for encoding in candidates:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        is_guess = not (evident or code_page or encoding == "utf-8")
        return text.replace("\r\n", "\n").replace("\r", "\n"), is_guess
    raise UnreadableError(
        'the text is cut off or in an unknown encoding: save it as "CSV UTF-8", or set encoding in lab.toml', 1
    )


def _delimiter_of(text: str) -> str:
    if stated := _SEP_LINE.match(text) or _KIND_LINE.search(text):
        return stated[1]
    lines = text.split("\n")
    # A decimal comma is on fewer lines than the delimiter is; a tie goes to the first of these.
    return max(
        ("\t", ";", "|", ALIGNED, ","), key=lambda delimiter: sum(delimiter in line.strip(" ") for line in lines)
    )


def _only_needs_splitting(text: str, delimiter: str) -> bool:
    """Tells whether the text has no padding to strip, and is too small to meet any limit."""
    if len(text) >= MAX_CELL_LENGTH or text.count(delimiter) >= MAX_COLUMNS or delimiter == ALIGNED:
        return False
    edges = f"\n{text}\n".replace(delimiter, "\n")
    return " \n" not in edges and "\n " not in edges


def _refuse_other_than_text(text: str, is_plain: bool) -> None:
    if _MARKUP.match(text):
        raise UnreadableError(
            "this is a web page or XML, whatever its name says: open it, and save it as xlsx or CSV", 1
        )
    if not is_plain and (control := _CONTROL.search(text)):
        line = text.count("\n", 0, control.start()) + 1
        raise UnreadableError("this is not text, or the file is damaged: save it again as CSV or xlsx", line)


def _add_csv_rows(grid: Grid, lines: list[str], quotation_marks: int) -> int:
    """Returns the number of cells in the last row, empty ones too."""
    number, width = 1, 0
    source = [line + "\n" for line in lines] if quotation_marks else lines  # a quoted cell keeps its line breaks
    try:
        reader = csv.reader(source, delimiter=grid.delimiter, skipinitialspace=True)
        for cells in reader:
            width = len(cells)
            grid.add(number, list(map(str.strip, cells)))
            runs_on_to_the_end = number < len(lines) == reader.line_num
            if runs_on_to_the_end and quotation_marks % 2:
                raise csv.Error("a quotation mark is never closed")
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        advice = "close the quotation mark, or shorten the cell"
        raise UnreadableError(f"the line cannot be split into cells ({error}): {advice}", number) from None
    return width


def read_text(data: bytes, code_page: str | None) -> Grid:
    text, is_guess = decode(data, code_page)
    text = text.rstrip("\x1a").lstrip("\ufeff")
    is_plain = text.isascii() and not text.encode().translate(None, _PLAIN_BYTES)
    _refuse_other_than_text(text, is_plain)
    if text.count("\n") > MAX_ROWS:
        raise Grid().too_large(MAX_ROWS + 1)
    lines = text.split("\n")
    delimiter = _delimiter_of(text)
    grid = Grid(delimiter=delimiter, guessed_encoding=is_guess)
    if _SEP_LINE.match(text):
        lines[0] = ""
    if len(text) > 100_000:  # before a line of millions of delimiters becomes as many cells
        for number, line in enumerate(lines, 1):
            if line.count(delimiter) > 100 * MAX_COLUMNS:
                raise grid.too_large(number)

    last_width = 0
    if is_plain and _only_needs_splitting(text, delimiter):
        trimmed = [line.rstrip(delimiter) for line in lines]
        grid.rows = [(number, line.split(delimiter)) for number, line in enumerate(trimmed, 1) if line]
        last_width = lines[-1].count(delimiter) + 1
    elif delimiter == ALIGNED:
        for number, line in enumerate(lines, 1):
            grid.add(number, re.split(r"\s{2,}", line.strip()))
    else:
        last_width = _add_csv_rows(grid, lines, text.count('"'))

    if lines[-1] and grid.rows:
        last_line, last_cells = grid.rows[-1]
        if last_line == len(lines):
            grid.unended_width = last_width or len(last_cells)
    return grid
