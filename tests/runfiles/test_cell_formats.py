"""What a cell shows is what it means, in each format of workbook."""

import io
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from runfiles.formats.number_formats import UNCLEAR_FORMAT, date_text, number_text
from runfiles.formats.workbooks import read_workbook
from tests.support import DATA, lab_of, one, refusal, results
from tests.workbooks import grid, ods_of, rezipped, xlsx

GAUGE = (
    "kind,manometer\ninstrument,DG-7\ndate,2025-04-08\nprocedure,custom\nmode,gauge\nrange,0 to 50 bar\n"
    "indication,digital\nresolution,0.01 bar\nreference uncertainty,0.01 bar\n\n"
    "reference pressure [bar],M1 [bar],M2 [bar]\n0,0.00,0.01\n24,24.02,24.04\n48,48.05,48.05\n"
)


def case(name):
    return (DATA / "reading" / name).read_bytes()


def first_row(content):
    return read_workbook(content)[0].rows[0][1]


def test_an_m_in_symbol_is_micro():
    weights = results(case("symbol-font-micro.xlsx"))["certificate_weights"]
    assert list(weights["uncertainty_kg"]) == pytest.approx([0.16e-6, 0.08e-6])


def test_raised_digits_are_powers():
    points = results(case("superscript-decades.xlsx"))["certificate_points"]
    assert list(points["reference_pressure_pa"]) == [1e2, 1e3, 1e4]
    balance = one(results(case("superscript-exponent.xlsx"))["certificates"])
    stated = [balance[name] for name in ("effective_area_m2", "lambda_per_pa", "thermal_expansion_per_k")]
    assert stated == pytest.approx([9.80512e-6, 7.5e-13, 9.1e-6], rel=1e-12, abs=0)


def test_a_raised_footnote_mark_is_no_digit():
    marked = rezipped(case("superscript-decades.xlsx"), lambda xml: xml.replace(b"<t>10</t>", b"<t>25.0</t>", 1))
    assert "cell A6" in refusal(marked)


def test_a_limit_is_as_large_as_it_is_shown():
    assert one(results(case("format-scales-by-1000.xlsx"))["manometer_results"])["conformity"] == "fail"


def test_an_east_asian_format_is_a_date():
    assert one(results(case("date-format-31.xlsx"))["runs"])["run_date"] == date(2025, 4, 8)


@pytest.mark.parametrize("rename", [str, str.upper, "/{}".format])
def test_the_parts_may_be_named_as_other_programs_do(rename):
    points = results(rezipped(case("zip-backslashes.xlsx"), rename=rename))["manometer_points"]
    assert one(points, direction="mean", reference_pressure_pa=10e5)["deviation_pa"] == pytest.approx(0.021e5, abs=60)


def test_parts_that_say_nothing_may_be_missing():
    book = xlsx({"A": grid("a,1.5")})
    bare = rezipped(book, rename=lambda name: name.replace("styles", "gone").replace("_rels/.rels", "gone"))
    assert first_row(rezipped(bare, lambda xml: xml.replace(b'r="B1"', b'r="b1"'))) == ["a", "1.5"]


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1500, '0.0," kPa"', "1.5 kPa"),
        (1234567, "#,##0.00,,", "1.234567"),
        (1500, "#,##0", "1500"),
        (1500, "0,.0", "1.5"),
        (-1500, '0.0," kPa";[Red]\\-0.0," kPa"', "-1.5 kPa"),
        (-2, '0.0" bar";\\(0.0\\)', "-2 bar"),
        (1500, '[>=1000]0.0," kPa";0" Pa"', "1.5 kPa"),
        (15, '[>=1000]0.0," kPa";0" Pa"', "15 Pa"),
        (150, "0\\.00", "1.5"),
        (7.5, '0.0"E-6"', "7.5E-6"),
        (15, '0"00"', UNCLEAR_FORMAT),
        (0.45, "0%", "45 %"),
    ],
)
def test_a_number_is_read_at_the_size_that_is_shown(value, number_format, text):
    assert number_text(float(value), number_format) == text


@pytest.mark.parametrize(
    ("days", "number_format", "text"),
    [
        (45755.75, "yyyy-mm-dd", "2025-04-08"),
        (45755.75 + 2.25 / 86400, "d.m.yy h:mm:ss.00", "2025-04-08 18:00:02.250"),
        (0.5, "h:mm", "12:00:00"),
        (1.25, "[h]:mm:ss", "30:00:00"),
    ],
)
def test_a_time_is_kept_where_it_is_shown(days, number_format, text):
    assert date_text(days, number_format, from_1904=False) == text


def test_a_font_of_the_whole_cell_counts_in_xlsx():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet, symbol = book.add_worksheet(), book.add_format({"font_name": "Symbol"})
        sheet.write_rich_string("A1", "m", book.add_format({"font_name": "Arial"}), "g", symbol)
        sheet.write("B1", "þ", book.add_format({"font_name": "Wingdings"}))
        sheet.write("C1", 45755, book.add_format({"num_format": 57}))
    assert first_row(file.getvalue()) == ["µg", "☑", "2025-04-08"]


def test_the_same_holds_in_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("A")
    sheet.write_rich_text(0, 0, [("m", xlwt.easyfont("name Symbol")), ("g", xlwt.easyfont("name Arial"))])
    sheet.write_rich_text(0, 1, ["10", ("3", xlwt.easyfont("escapement superscript"))])
    sheet.write(0, 2, 1500, xlwt.easyxf(num_format_str='0.0," kPa"'))
    sheet.write(0, 3, 45755, xlwt.easyxf(num_format_str="M/D/YY"))
    book.save(file := io.BytesIO())
    of_format_14 = b"\xe0\x00\x14\x00\x0a\x00\x0e\x00"
    (start,) = [at for at in range(len(file.getvalue())) if _is_style(file.getvalue()[at : at + 8], of_format_14)]
    east_asian = file.getvalue()[: start + 6] + b"\x1f" + file.getvalue()[start + 7 :]
    assert first_row(east_asian) == ["µg", "10³", "1.5 kPa", "2025-04-08"]


def _is_style(record, like):
    """Compares the start of two XF records, but for their fonts."""
    return (record[:4], record[6:]) == (like[:4], like[6:])


def test_the_same_holds_in_ods():
    styles = """
        <style:font-face style:name="F" svg:font-family="Symbol"/>
        <number:number-style style:name="N"><number:number number:decimal-places="3" number:display-factor="1000"/>
        <number:text> kPa</number:text></number:number-style>
        <style:style style:name="scaled" style:data-style-name="N"/>
        <style:style style:name="greek"><style:text-properties style:font-name="F"/></style:style>
        <style:style style:name="raised"><style:text-properties style:text-position="33% 58%"/></style:style>"""
    cells = [
        '><text:p><text:span text:style-name="greek">m</text:span>g</text:p>',
        '><text:p>10<text:span text:style-name="raised">3</text:span></text:p>',
        ' table:style-name="scaled" office:value-type="float" office:value="1500"><text:p>1.500 kPa</text:p>',
        "><text:p>12<text:line-break/>5</text:p>",
        "><text:p>12<text:tab/>500</text:p>",
        ' office:value-type="string" office:string-value="DG-7">',
        ' office:value-type="time" office:time-value="PT14H03M07.5S"><text:p>14:03</text:p>',
    ]
    row = "".join(f"<table:table-cell{cell}</table:table-cell>" for cell in cells)
    book = ods_of(f"<table:table><table:table-row>{row}</table:table-row></table:table>", styles)
    assert first_row(book) == ["µg", "10³", "1.5 kPa", "12\n5", "12\t500", "DG-7", "14:03:07.500"]


@pytest.mark.parametrize("broken", ["24\n02", "24\t020"])
def test_a_cell_with_two_numbers_is_refused(broken):
    rows = grid(GAUGE)
    rows[-2][1] = broken
    assert "cell B13" in refusal(xlsx({"A": rows}))


@pytest.mark.parametrize("row", ["48,48,05,48.05", "48,48,05", "48,48,15", "48,48.05,48,05"])
def test_a_decimal_comma_in_one_row_is_told_as_that(row):
    (line,) = refusal(GAUGE.replace("48,48.05,48.05", row)).splitlines()
    assert "is two cells, as commas part them: write 48." in line


def test_a_legend_under_the_register_is_a_remark():
    register = (DATA / "reading" / "register-with-legend" / "instruments.csv").read_text(encoding="utf-8")
    assert list(lab_of(register=register).instruments) == ["dg-7", "st-1"]
    assert list(lab_of(register="instrument,interval\nA-1,12\n\nB-2\n\nKey:\nNA = none\n").instruments) == [
        "a-1",
        "b-2",
    ]


def test_a_workbook_past_a_limit_is_refused():
    cell = f'<table:table-cell table:number-columns-repeated="4"><text:p>{"x" * 9000}</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="90000">{cell}</table:table-row>'
    long_cells = ods_of(f'<table:table table:name="A">{row}</table:table>')
    assert 'sheet "A", line 834: more than 30,000,000 characters of text' in refusal(long_cells)
    assert "more than 1,000 sheets" in refusal(ods_of("<table:table/>" * 30_000))
    book = xlsx({"A": grid(GAUGE)})
    sheets = rezipped(
        book, lambda xml: xml.replace(b"</sheets>", b'<sheet name="B" r:id="rId1"/>' * 1000 + b"</sheets>")
    )
    assert "more than 1,000 sheets" in refusal(sheets)
    strings = rezipped(book, lambda xml: xml.replace(b"</sst>", b"<si/>" * 1_000_000 + b"</sst>"))
    assert "more than 1,000,000 different texts" in refusal(strings)
    assert "elements" in refusal(ods_of("<a>" * 1_600_000))


def test_the_limit_on_text_is_of_all_sheets_together():
    cell = f"<table:table-cell><text:p>{'x' * 10_000}</text:p></table:table-cell>"
    sheet = f'<table:table><table:table-row table:number-rows-repeated="2000">{cell}</table:table-row></table:table>'
    assert len(read_workbook(ods_of(sheet))) == 1
    assert "characters of text" in refusal(ods_of(sheet * 2))


def test_a_binary_workbook_is_named_as_that():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    assert "xlsb" in refusal(file.getvalue())


@pytest.mark.parametrize(("shown", "text"), [("1.5 kPa", UNCLEAR_FORMAT), ("1,500", "1500"), ("1.5E+03", "1500")])
def test_an_ods_number_that_is_shown_scaled_without_a_style_is_refused(shown, text):
    cell = (
        f'<table:table-cell office:value-type="float" office:value="1500"><text:p>{shown}</text:p></table:table-cell>'
    )
    assert first_row(ods_of(f"<table:table><table:table-row>{cell}</table:table-row></table:table>")) == [text]
