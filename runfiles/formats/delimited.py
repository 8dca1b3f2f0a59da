"""CSV, TSV and text files as a sheet."""

import codecs
import csv
import re

from runfiles.formats.grid import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS, Sheet, UnreadableError

ALIGNED = "  "
_MARKS = (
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


def decode(data: bytes, code_page: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    marked = None if data.isascii() else next((each for mark, each in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for encoding in [marked] if marked else ["utf-8", code_page or "cp1252"]:
        try:
            return data.decode(encoding), not (marked or code_page or encoding == "utf-8")
        except UnicodeError:
            continue
    raise UnreadableError(
        'the text is cut off or in an unknown encoding: save it as "CSV UTF-8", or set encoding in lab.toml', 1
    )


def as_text(data: bytes, code_page: str | None) -> tuple[str, bool]:
    """Decoded, and with plain line ends."""
    text, guessed = decode(data, code_page)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff"), guessed


def delimiter_of(text: str) -> str:
    if stated := _SEP_LINE.match(text) or _KIND_LINE.search(text):
        return stated[1]
    lines = text.split("\n")
    # A decimal comma is on fewer lines than the delimiter is; a tie goes to the first of these.
    return max(("\t", ";", "|", ALIGNED, ","), key=lambda each: sum(each in line.strip(" ") for line in lines))


def _only_needs_splitting(text: str, delimiter: str) -> bool:
    """Tells whether the text has no padding to strip, and is too small to meet any limit."""
    if len(text) >= MAX_CELL_LENGTH or text.count(delimiter) >= MAX_COLUMNS or delimiter == ALIGNED:
        return False
    edges = f"\n{text}\n".replace(delimiter, "\n")
    return " \n" not in edges and "\n " not in edges


def read_text(data: bytes, code_page: str | None) -> Sheet:
    text, guessed = as_text(data, code_page)
    if _MARKUP.match(text):
        raise UnreadableError(
            "this is a web page or XML, whatever its name says: open it, and save it as xlsx or CSV", 1
        )
    plain = text.isascii() and not text.encode().translate(None, _PLAIN_BYTES)
    if not plain and (control := _CONTROL.search(text)):
        line = text.count("\n", 0, control.start()) + 1
        raise UnreadableError("this is not text, or the file is damaged: save it again as CSV or xlsx", line)
    if text.count("\n") > MAX_ROWS:
        raise Sheet().too_large(MAX_ROWS + 1)
    lines = text.split("\n")
    sheet = Sheet(delimiter=delimiter_of(text), guessed_encoding=guessed)
    if _SEP_LINE.match(text):
        lines[0] = ""
    if len(text) > 100_000:  # before a line of millions of delimiters becomes as many cells
        for number, content in enumerate(lines, 1):
            if content.count(sheet.delimiter) > 100 * MAX_COLUMNS:
                raise sheet.too_large(number)
    width = 0
    if plain and _only_needs_splitting(text, sheet.delimiter):
        trimmed = [line.rstrip(sheet.delimiter) for line in lines]
        sheet.rows = [(number, line.split(sheet.delimiter)) for number, line in enumerate(trimmed, 1) if line]
        width = lines[-1].count(sheet.delimiter) + 1
    elif sheet.delimiter == ALIGNED:
        for number, content in enumerate(lines, 1):
            sheet.add(number, re.split(r"\s{2,}", content.strip()))
    else:
        number = 1
        try:
            ended = [line + "\n" for line in lines] if '"' in text else lines  # a quoted cell keeps its line breaks
            reader = csv.reader(ended, delimiter=sheet.delimiter, skipinitialspace=True)
            for cells in reader:
                width = len(cells)
                sheet.add(number, list(map(str.strip, cells)))
                if number < len(lines) == reader.line_num and text.count('"') % 2:
                    raise csv.Error("a quotation mark is never closed")
                number = reader.line_num + 1
        except (csv.Error, ValueError) as error:
            advice = "close the quotation mark, or shorten the cell"
            raise UnreadableError(f"the line cannot be split into cells ({error}): {advice}", number) from None
    if lines[-1] and sheet.rows and sheet.rows[-1][0] == len(lines):
        sheet.open_ended = width or len(sheet.rows[-1][1])
    return sheet
