"""Boxes to tick, as forms have them. Exactly one tick gives the key; anything else is refused."""

import pytest

from runfiles.reader import read_file
from tests.support import lab_of

HEAD = "kind,manometer\ninstrument,G-1\ndate,2025-06-16\nprocedure,custom\nrange,0 to 10 bar\n"
TABLE = "\n\nreference pressure [bar],reading [bar]\n0,0.00\n10,10.02\n"
IN_GAUGE_MODE = '[defaults]\nmode = "gauge"\n'
FORM = 'recognise = "G-1"\n[ticks]\nmode = { B6 = "gauge", D6 = "absolute" }\n'


def read(lines, lab_toml="", table=TABLE, **forms):
    return read_file("runs/a.csv", (HEAD + lines + table).encode(), lab_of(lab_toml, **forms))


def run_of(lines, lab_toml="", **forms):
    parsed = read(lines, lab_toml, **forms)
    assert parsed.faults == {}
    (run,) = parsed.runs
    return run


def faults_of(lines, lab_toml="", **forms):
    return "\n".join(fault.describe("") for fault in read(lines, lab_toml, **forms).faults[""])


@pytest.mark.parametrize(
    "lines",
    [
        "mode,☐ gauge,☒ absolute",
        "Mode:,,☐ Gauge,,☑ Absolute,operator,A",
        "mode,:,[ ] gauge,[x] absolute",
        "mode,( ) gauge (X) absolute",
        "mode,○ gauge / ● absolute",
        "Mode: ☐ gauge ☒ absolute",
        "mode,gauge ☐,absolute ☒",
        "mode,gauge ☐ absolute ☒",
        "mode,☐,gauge,☒,absolute",
        "mode,gauge,☐,absolute,☒",
        "mode,gauge,☐,absolute,☒,operator,A",
        "operator,A,mode,☐ gauge,☒ absolute,fluid,☒ oil,☐ gas",
        "mode,☐ gauge\n,☒ absolute",
        "mode,☐ gauge,☐ vacuum\n,☒ absolute,☐ differential",
        "Mode:\n☐ gauge\n☒ absolute",
        "Mode:,Fluid:\n☐ gauge,☒ oil\n☒ absolute,☐ gas",
        "mode,☒ absolute",
        "☐ gauge,☒ absolute",
    ],
)
def test_a_box_beside_its_words_needs_no_description(lines):
    run = run_of(lines, IN_GAUGE_MODE)
    assert run.keys["mode"] == "absolute"
    assert ("mode", "absolute", "file") in run.written
    assert run.findings == []


def test_a_tick_names_the_run_as_its_word_does():
    assert run_of("mode,☐ gauge,☒ absolute").run_id == run_of("mode,absolute").run_id


def test_a_tick_that_only_confirms_what_holds_anyway_does_not_rename_the_run():
    assert run_of("☒ gauge,☐ absolute", IN_GAUGE_MODE).run_id == run_of("", IN_GAUGE_MODE).run_id


def test_the_labs_own_words_are_kept_as_ours():
    words = '[names]\n"Druckart" = "mode"\n[values]\n"Absolutdruck" = "absolute"\n'
    assert ("mode", "absolute", "file") in run_of("Druckart:,☐ Überdruck,☒ Absolutdruck", words).written


@pytest.mark.parametrize(
    "lines",
    [
        "Data type:,☐ As found,☒ As left",
        "☐ As found\n☒ As left",
        "☐,As found,☒,As left",
        "As found,☐,As left,☒",
        "operator,A,☐ before adjustment,☒ after adjustment",
        "☒ As left",
    ],
)
def test_a_condition_is_told_by_its_words(lines):
    assert run_of(lines, IN_GAUGE_MODE).keys["condition"] == "as left"


def test_boxes_may_head_the_tables_of_two_runs():
    parsed = read("mode,gauge", table=f"\n\n☒ As found{TABLE[1:]}\n☒ As left{TABLE[1:].replace('.02', '.01')}")
    assert [run.keys["condition"] for run in parsed.runs] == ["as found", "as left"]


def test_any_key_can_be_ticked():
    run = run_of("reference,☐ RG-20,☒ RG-400\nresolution,☒ 0.01 bar,☐ 0.1 bar\ninclude modelling,☐", IN_GAUGE_MODE)
    assert (run.keys["reference"], run.keys["resolution"], run.keys["include_modelling"]) == ("RG-400", 1000, "no")


def test_ticks_in_the_rows_of_a_table_are_no_key():
    parsed = read(
        "mode,gauge", table="\n\nreference pressure [bar],reading [bar],remark\n0,0.00,☐ tap\n10,10.02,☒ tap\n"
    )
    assert parsed.runs[0].values("remark") == ["☐ tap", "☒ tap"]


def test_a_checklist_is_only_kept():
    run = run_of("Cleaned with,☒ water,☒ air\nChecks,☐ leak,☐ zero\nremark,☒ sealed,☒ labelled", IN_GAUGE_MODE)
    assert "fluid" not in run.keys
    assert ("Cleaned with", "☒ water, ☒ air", "file") in run.written


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("mode,☐ gauge,☐ absolute", 'line 6, column 2, "mode": no box is ticked: tick one of "gauge", "absolute"'),
        ("mode,☒ gauge,☒ absolute", 'line 6, column 3, "mode": "gauge" and "absolute" are both ticked'),
        ("mode,☒ gauge\n,☒ absolute", 'line 7, column 2, "mode": "gauge" and "absolute" are both ticked'),
        ("mode,☐ absolute", "no box is ticked"),
        ("☐ gauge,☐ absolute", "no box is ticked"),
        ("Data type,☐ As found,☐ As left", "no box is ticked"),
        ("Data type,☒ As found,☒ As left", "are both ticked"),
        ("☐ As left", '"as left" is not ticked, but the sheet says "as left" elsewhere'),
        ("mode,gauge\n\n☐ gauge,☒ absolute", '"gauge" is not ticked, but the sheet says "gauge" elsewhere'),
        ("mode,gauge,☒,absolute", "it is not clear which words each box is for"),
        ("mode,☐ gauge,☒ other", '"other" is not known here'),
        ("mode,,gauge,X,absolute", "describe the boxes under [ticks]"),
        ("mode,FALSE,gauge,TRUE,absolute", "describe the boxes under [ticks]"),
        ("Data type,,As found,X,As left", "describe the boxes under [ticks]"),
        ("Linear,\nSquare root,X", '"Square root" seems to be ticked'),
    ],
)
def test_what_is_not_one_clear_tick_is_refused(lines, fault):
    assert fault in faults_of(lines, IN_GAUGE_MODE)


@pytest.mark.parametrize(
    "lines",
    [
        "Pressure type:,,gauge,X,absolute",
        "Druckart,FALSE,Überdruck,TRUE,Absolutdruck,operator,A",
        "gauge,0,absolute,1",
        "mode,☐,,☒",
    ],
)
def test_a_mark_in_a_cell_of_its_own_is_read_by_the_description(lines):
    run = run_of(lines, f=FORM)
    assert (run.keys["mode"], run.findings) == ("absolute", [])
    assert ("operator" in run.keys) == ("operator" in lines)


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("mode,,gauge,,absolute", 'line 6, column 2, "mode": no box is ticked'),
        ("mode,x,gauge,X,absolute", "are both ticked"),
        ("mode,?,gauge,X,absolute", 'line 6, column 2, "mode": "?" is no tick'),
    ],
)
def test_described_boxes_need_one_tick_too(lines, fault):
    assert fault in faults_of(lines, IN_GAUGE_MODE, f=FORM)


def test_a_described_cell_may_hold_boxes():
    assert run_of("Art,☐ gauge ☒ absolute", f='recognise = "G-1"\n[cells]\nmode = "B6"').keys["mode"] == "absolute"


def test_a_described_cell_that_is_empty_is_told():
    (finding,) = run_of("mode,gauge", f='recognise = "G-1"\n[cells]\n"height above reference" = "F2"').findings
    assert finding.message == 'The cell F2 is empty, from which forms/f.toml takes the "height above reference"'


def test_a_value_that_the_key_cannot_have_is_a_fault_of_the_description():
    (warning,) = lab_of(f=FORM.replace('"absolute"', '"absolut"')).warnings
    assert warning.startswith('forms/f.toml, line 3, "mode": "absolut" is not known here')
