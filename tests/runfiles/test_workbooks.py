"""Workbooks, and damaged files of every format."""

import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossfloat import RefusedError
from crossfloat.scaffold import TEMPLATES
from tests.support import Standards, assert_same, codes, edited, example, one, refusal, results
from tests.workbooks import Formula, Merged, grid, ods, xls, xlsx

CLEAN = edited(example("cross-float-stated-pressures"), relative_humidity="45 %")


FORMATS = pytest.mark.parametrize("write", [xlsx, xls, ods])


@FORMATS
def test_a_workbook_gives_the_clean_result(write):
    rows = grid(edited(CLEAN, ("9.0e-6 1/K", "9.0e-6,1/K")), down=3, right=2)
    rows[-1][-2] = Formula(rows[-1][-2])
    found = results(write({"Notes": [["Read this first"], ["Bench", 2.0]], "Run": rows, "Empty": []}))
    assert_same(found, results(CLEAN), ["cross_float_points", "cross_float_results", "history"], 1e-12)
    assert one(found["run_keys"], key="relative humidity")["value"] == "45 %"


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    book = openpyxl.Workbook()
    for row in grid(example("msl-example-6").replace("load,", "trim [g],load,").replace("tare+", "=1/4,tare+")):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert 'cell A11, "trim": this formula was never calculated' in refusal(file.getvalue())


@FORMATS
def test_a_merged_cell_stands_in_each_of_its_rows(write):
    text = example("msl-example-6").partition("load,")[0] + "load,trim [g],piston temperature [degC]\n"
    text += "tare,0.25,21\ntare+stack,0.25,21\ntare,,22\n"
    rows = grid(text)
    rows[-3][1:], rows[-2][1:] = [Merged(0.25), Merged(21)], []
    standards = Standards(example("msl-certificate"))
    assert_same(standards.results(write({"A": rows})), standards.results(text), ["pressure_points"])


def test_a_merged_reading_is_not_repeated():
    text = example("cg17-1a-basic")
    rows = grid(text)
    assert rows[-6][3] != "" == rows[-5][3]  # M3, at zero and at the next point
    rows[-6][3] = Merged(rows[-6][3])
    assert_same(results(xlsx({"A": rows})), results(text), ["manometer_points"])


def test_a_remark_in_a_double_height_row_is_no_second_point():
    rows = grid(example("msl-example-6").replace("[degC]", "[degC],remark").replace("tare+stack", "1"))
    rows[-1:] = [[Merged(1), Merged(21)], ["", "", "tapped"], ["tare", 21.0]]
    assert '"load"' in Standards(edited(example("msl-certificate"), ("stack,", "1,"))).refusal(xlsx({"A": rows}))


@FORMATS
def test_small_numbers_keep_their_precision(write):
    text = edited(example("msl-certificate"), distortion_coefficient="1.2345e-12,1/Pa")
    assert one(results(write({"A": grid(text)}))["certificates"])["lambda_per_pa"] == 1.2345e-12


@FORMATS
def test_a_fault_is_placed_by_sheet_and_cell(write):
    assert 'sheet "Run 2", cell G22, "piston temperature"' in refusal(
        write({"Run 2": grid(edited(CLEAN, ("20.92", "warm")), 3, 2)})
    )


def test_a_sheet_that_carries_the_table_on_is_not_passed_over():
    rows = grid(CLEAN)
    assert 'sheet "Page 2", line 2, "kind": these rows are in no run' in refusal(
        xlsx({"Run": rows[:-6], "Page 2": [rows[-19], *rows[-6:]]})
    )
    narrower = [row[:-1] for row in (rows[-19], *rows[-6:])]
    assert "these rows are in no run" in refusal(xlsx({"Run": rows[:-6], "Page 2": narrower}))
    assert len(results(xlsx({"Run": rows, "For a chart": narrower}))["runs"]) == 1
    again = [narrower[0], *narrower[:0:-1]]  # the same values, read once more on the way down
    assert "these rows are in no run" in refusal(xlsx({"Run": rows, "Page 2": again}))
    shorter = grid(edited(CLEAN, instrument="PB-101"))[:-6]
    assert "right after its run's sheet" in refusal(xlsx({"Run": rows, "Other": shorter, "Chart": narrower}))
    assert len(results(xlsx({"Run": rows, "Chart": narrower, "Other": shorter}))["runs"]) == 2
    worked = [[*narrower[0], "initials"], *([*row, "B"] for row in narrower[1:])]
    assert "not_used" not in codes(
        results(xlsx({"Run": rows, "Other": shorter, "Working": [worked[0], *worked[:0:-1]]}))
    )
    assert (
        '"Page 2"' in one(results(xlsx({"Run": rows[:-6], "Page 2": worked}))["findings"], code="not_used")["message"]
    )


def test_a_run_is_in_doubt_while_another_sheet_has_further_series(lab):
    rows = grid(edited(example("cg17-1c-comprehensive"), procedure="custom"))
    table = next(number for number, row in enumerate(rows) if "M1" in str(row))
    first, later = [row[:3] for row in rows[table:]], [[row[0], *row[3:5]] for row in rows[table:]]
    flawed = grid(edited(example("cg17-1a-basic"), date="never"))
    for others, doubted, refused in (
        ({"Copy": first}, 0, 1),
        ({"Cycle 2": later}, 1, 1),
        ({}, 0, 0),
        ({"Flawed": flawed, "Cycle 2": later}, 0, 2),
    ):
        lab.write("book.xlsx", xlsx({"Run": rows[:table] + first} | others))
        lab.night()
        assert lab.rows(
            "select (select count(*) from runs), (select count(*) from findings where code = 'continued_elsewhere'), "
            "(select count(distinct sheet) from quarantine)"
        ) == [(1, doubted, refused)]


def test_each_sheet_is_a_run_and_the_same_run_as_its_csv(lab):
    good, bad = example("cg17-1a-basic"), edited(example("cg17-1b-standard"), ("24.943", "?"))
    lab.write("book.xlsx", xlsx({"A": grid(good), "B": grid(bad), "C": grid(CLEAN)}))
    lab.write("copy.csv", good)
    lab.night()
    assert lab.rows("select instrument, source_path, sheet from runs order by 1") == [
        ("CG17-1A", "runs/book.xlsx", "A"),
        ("PB-100", "runs/book.xlsx", "C"),
    ]
    assert lab.rows("select sheet, line, field from quarantine") == [("B", 13, "M1")]


def test_a_sheet_revises_only_its_own_run(lab):
    found, left = (
        edited(example("cg17-1a-basic"), ("49.934", reading), condition=f"as {when}")
        for when, reading in (("found", "49.934"), ("left", "49.95"))
    )
    lab.write("book.xlsx", xlsx({"Found": grid(found), "Left": grid(left)}))
    lab.night()
    lab.write(
        "book.xlsx",
        xlsx({"Found": grid(edited(found, ("49.934", "49.936"))), "Left": grid(edited(left, ("49.95,", "?,")))}),
    )
    lab.night()
    assert lab.rows(
        "select condition, round(indication_pa) from runs join manometer_points using (run_id) where "
        "point = 2 and direction = 'up' order by 1"
    ) == [
        ("as found", 4993600),
        ("as left", 4995000),
    ]


def test_a_workbook_that_unpacks_too_far_is_refused_unread():
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("_rels/.rels", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(1_000_000))
    assert "unpacks to more than 100 MB" in refusal(file.getvalue())


SOUND = [path.read_bytes() for path in sorted(TEMPLATES.glob("*.csv")) if path.name != "instruments.csv"]
STANDARDS = Standards(*(text.decode() for text in SOUND if text.startswith(b"kind,certificate")))
JUNK = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\x00",
    b"\xff",
    b"-",
    b"0",
    b"1e30",
    b"1e-300",
    b"nan",
    b"inf",
    b"%",
    b"[",
    b"+",
    b"9" * 400,
    "٣".encode(),
    b"{0}",
]


def survives(content):
    try:
        return bool(STANDARDS.results(content)["runs"].height)
    except RefusedError as refused:
        return all(
            fault.message and "crossfloat failed" not in fault.message for fault in refused.faults
        ) or pytest.fail(str(refused))


@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_a_damaged_text_gives_a_result_or_a_refusal(random):
    parts = re.split(rb"([,\n])", random.choice(SOUND))
    for _ in range(random.randint(1, 3)):
        at, junk = random.randrange(len(parts)), random.choice([*JUNK, random.choice(parts), random.choice(parts)])
        parts[at] = random.choice([junk, junk, parts[at] + junk, parts[at][:-1]])
    content = b"".join(parts)
    assert survives(content[: random.randrange(len(content))] if random.random() < 0.15 else content)


BOOKS = [write({"A": grid(example("cg17-1a-basic"))}) for write in (xlsx, xls, ods)]


@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_a_damaged_workbook_gives_a_result_or_a_refusal(random):
    content = bytearray(random.choice(BOOKS))
    for _ in range(random.randint(1, 5)):
        content[random.randrange(len(content))] = random.randrange(256)
    assert survives(bytes(content[: random.choice([None, None, random.randrange(len(content))])]))
