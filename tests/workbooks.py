"""Writes workbooks, with other libraries than those that read them."""

import io
import re
import zipfile
from datetime import date

import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


class Percent(float):
    pass


class Formula(float):
    pass


class Merged(float):
    """With the cell below."""


def typed(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell)
    if re.fullmatch(r"-?[\d.]+(e-\d+)?", cell):
        return float(cell)
    return Percent(0.45) if cell == "45 %" else cell


def grid(text, down=0, right=0):
    return [[]] * down + [[""] * right + [typed(cell) for cell in line.split(",")] for line in text.splitlines()]


def cells(rows):
    return ((line, column, value) for line, row in enumerate(rows) for column, value in enumerate(row) if value != "")


def xlsx(sheets):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        formats = {date: book.add_format({"num_format": "mm/dd/yy"}), Percent: book.add_format({"num_format": "0%"})}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, column, value in cells(rows):
                if isinstance(value, Merged):
                    sheet.merge_range(line, column, line + 1, column, float(value))
                elif isinstance(value, Formula):
                    sheet.write_formula(line, column, f"={value}*1", None, float(value))
                else:
                    sheet.write(
                        line, column, float(value) if isinstance(value, float) else value, formats.get(type(value))
                    )
    return file.getvalue()


def xls(sheets):
    book, formats = xlwt.Workbook(), {date: "mm/dd/yy", Percent: "0%"}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, column, value in cells(rows):
            sheet.write(line, column, value, xlwt.easyxf(num_format_str=formats.get(type(value), "0.0")))
            if isinstance(value, Merged):
                sheet.merge(line, line + 1, column, column)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=name))
        for row in rows:
            table.addElement(line := TableRow())
            for value in row:
                stored = {"valuetype": "date", "datevalue": value} if isinstance(value, date) else {}
                if isinstance(value, float):
                    stored = {
                        "valuetype": "percentage" if isinstance(value, Percent) else "float",
                        "value": repr(float(value)),
                    }
                if isinstance(value, Merged):
                    stored["numberrowsspanned"] = 2
                line.addElement(
                    cell := TableCell(**stored, **({"formula": "of:=1"} if isinstance(value, Formula) else {}))
                )
                cell.addElement(P(text=f"{value:.1f}" if isinstance(value, float) else str(value)))
    book.write(file := io.BytesIO())
    return file.getvalue()


def rezipped(book, change=bytes, rename=str, more=None, compression=zipfile.ZIP_STORED):
    """The workbook with each part changed and renamed, and with `more` parts."""
    source = zipfile.ZipFile(io.BytesIO(book))
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as archive:
        for name in source.namelist():
            archive.writestr(rename(name), change(source.read(name)))
        for name, content in (more or {}).items():
            archive.writestr(name, content)
    return file.getvalue()


def ods_of(tables, styles=""):
    """An ods workbook from its XML."""
    names = {name: name for name in ("office", "table", "text", "style", "form")}
    names |= {"number": "datastyle", "draw": "drawing", "svg": "svg-compatible"}
    declared = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for short, name in names.items()
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml", f"<office:document-content {declared}>{styles}{tables}</office:document-content>"
        )
    return file.getvalue()
