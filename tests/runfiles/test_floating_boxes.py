"""Check boxes that float above a sheet are read or refused. LibreOffice wrote the files in tests/data."""

import io
import struct

import pytest
import xlsxwriter
import xlwt
from xlwt.CompoundDoc import XlsDoc

from runfiles.formats.workbooks import read_workbook
from tests.runfiles.test_cell_formats import GAUGE, case
from tests.support import Standards, one, refusal, results
from tests.workbooks import cells, grid, ods_of, rezipped

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ROWS = [["Condition:"], *grid(GAUGE)]


def shape(number, caption, state, sort="Checkbox"):
    """As Excel writes it. It lies over the first row, and reaches into the second."""
    checked = f"<x:Checked>{state}</x:Checked>" if state else ""
    return (
        f'<v:shape id="_x0000_s110{number}"><v:textbox><div><font face="Tahoma">{caption}<br></font></div></v:textbox>'
        f'<x:ClientData ObjectType="{sort}"><x:Anchor>\n {number}, 4, 0, 1, {number}, 60, 1, 3</x:Anchor>{checked}'
        "</x:ClientData></v:shape>"
    )


def with_shapes(*shapes):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet("A")
        for line, column, value in cells(ROWS):
            sheet.write(line, column, value if isinstance(value, float) else str(value))
        sheet.write_comment("H1", "It makes the drawing")
    return rezipped(file.getvalue(), lambda xml: xml.replace(b"</xml>", "".join(shapes).encode() + b"</xml>"))


def with_activex(properties):
    control = '<controls><control shapeId="1101" r:id="rId9"/></controls></worksheet>'
    relation = f'<Relationship Id="rId9" Type="{RELATIONS}/control" Target="../activeX/a.xml"/></Relationships>'
    part = f'<ax:ocx xmlns:ax="urn:ax" ax:classid="{{8BD21D40-EC42-11CE-9E0D-00AA006002F3}}">{properties}</ax:ocx>'

    def change(xml):
        if b"vmlDrawing" in xml:
            return xml.replace(b"</Relationships>", relation.encode())
        return xml.replace(b"</worksheet>", control.encode())

    return rezipped(with_shapes(shape(1, "", 0, "Pict")), change, more={"xl/activeX/a.xml": part})


@pytest.mark.parametrize("sort", ["Checkbox", "Radio"])
def test_the_ticked_box_gives_the_key(sort):
    book = with_shapes(shape(1, "as found", 0, sort), shape(2, "as left", 1, sort))
    assert one(results(book)["runs"])["condition"] == "as left"


@pytest.mark.parametrize("state", [0, 1])
def test_no_tick_or_two_are_refused(state):
    assert "tick" in refusal(with_shapes(shape(1, "as found", state), shape(2, "as left", state)))


def test_a_box_that_cannot_be_read_is_refused_unless_the_description_ignores_it():
    for book in (with_shapes(shape(1, "as left", 2)), with_activex("")):
        assert "cell B1: a floating check box or option button cannot be read" in refusal(book)
    ignoring = Standards(forms={"gauge": 'recognise = "DG-7"\nignore = ["A1:B1"]'})
    assert one(ignoring.results(book)["runs"])["condition"] is None


def test_an_activex_box_is_read_where_its_state_is_text():
    properties = '<ax:ocxPr ax:name="Value" ax:value="1"/><ax:ocxPr ax:name="Caption" ax:value="as left"/>'
    assert one(results(with_activex(properties))["runs"])["condition"] == "as left"


@pytest.mark.parametrize("name", ["boxes-libreoffice.xlsx", "boxes-libreoffice.ods"])
def test_the_boxes_of_libreoffice(name):
    assert read_workbook(case(name))[0].rows[:2] == [(1, ["Boxes"]), (2, ["Condition:", "☐ as found", "☒ as left"])]


def test_boxes_without_a_readable_state_or_cell_are_flagged():
    assert set(read_workbook(case("boxes-activex.xls"))[0].flags) == {(2, 1), (2, 2), (3, 1), (3, 2)}
    on_the_page = '<table:table><office:forms><form:checkbox form:id="a"/></office:forms></table:table>'
    assert read_workbook(ods_of(on_the_page))[0].flags[1, 0].reason == "box"


def record(record_type, data):
    return struct.pack("<HH", record_type, len(data)) + data


def xls_box(column, caption, state):
    """The records of [MS-XLS] §2.4.170, §2.4.181 and §2.4.329: the drawing, the object, and its text."""
    anchor = struct.pack("<HHI9H", 0, 0xF010, 18, 0, column, 50, 0, 10, column, 900, 1, 30)
    common = struct.pack("<HHHH14x", 0x15, 18, 0x0B, column)
    box = struct.pack("<HH12x", 0x0A, 12) + struct.pack("<HHH6x", 0x12, 8, state) + bytes(4)
    text = record(0x1B6, struct.pack("<10xHH4x", len(caption), 16)) + record(0x3C, b"\0" + caption.encode())
    return record(0xEC, anchor) + record(0x5D, common + box) + text + record(0x3C, bytes(16))


def test_the_form_controls_of_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("A")
    for line, column, value in cells(ROWS):
        sheet.write(line, column, value if isinstance(value, float) else str(value))
    without_end = book.get_biff_data().removesuffix(record(0x0A, b""))
    bare = without_end + xls_box(1, "as found", 0) + xls_box(2, "as left", 1) + record(0x0A, b"")
    XlsDoc().save(file := io.BytesIO(), bare)
    for content in (bare, file.getvalue()):
        assert one(results(content)["runs"])["condition"] == "as left"
