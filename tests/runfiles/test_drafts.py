"""`inspect`, and the descriptions that it drafts."""

import shutil
import tomllib

import pytest

from flows.bench import Bench
from flows.inspection import draft_form, inspect
from reports.inspection import lines, outcome
from tests.support import DATA, edited, one, template

LAB = DATA / "own-forms-lab"
SHEETS = LAB / "runs" / "2026"
OF_A_GAUGE = {"procedure": "custom", "mode": "gauge", "indication": "digital", "signal uncertainty": "0.002 mA"}
CROSS_FLOAT = (
    "instrument,DWT-1\ndate,2025-06-16\nreference,PB-1\n\n{}\n10,A+B,20,20.1,1.5,30,20.2\n20,A+C,10,20.1,3.0,40,20.3\n"
)


def drafted(tmp_path, text):
    (path := tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
    return draft_form(path, None)


def filled_in(draft):
    """Does what the draft asks of a person: gives the constants, and chooses where the boxes are."""
    for name, value in OF_A_GAUGE.items():
        draft = draft.replace(f'# "{name}" = ""', f'"{name}" = "{value}"')
    return draft.replace('# "condition" = { C14', '"condition" = { C14')


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """The lab with drafts in place of its descriptions. What the second try adds is what the first was refused for."""
    folder = tmp_path_factory.mktemp("drafts")
    shutil.copytree(LAB / "runs" / "standards", folder / "runs")
    shutil.copy(LAB / "lab.toml", folder)
    (folder / "forms").mkdir()
    second_try = {
        "DWT-7731": '"mass basis" = "conventional"',
        "PT-2203": 'fluid = "nitrogen"',
        "M-1003": "",
        "DG-0457 left": "",
    }
    for name, constant in second_try.items():
        draft = filled_in(draft_form(SHEETS / f"{name}.xlsx", None)).replace(
            "\n\n# Only if", f"\n{constant}\n\n# Only if"
        )
        (folder / "forms" / f"{name}.toml").write_text(draft, encoding="utf-8")
    return Bench(folder)


def test_the_cross_float_goes_in_with_each_pistons_own_trim(bench):
    """The sheet has 4.032149 mm2. The draft cannot know the surface tension, which makes 7 ppm; the trim makes 1200."""
    area = one(bench.evaluate_file(SHEETS / "DWT-7731.xlsx")["cross_float_results"])["a0_m2"]
    assert area == pytest.approx(4.032149e-6, rel=10e-6)


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [
        ("PT-2203", [("as found", "fail"), ("as left", "pass")]),
        ("M-1003", [("as found", "pass")]),
        ("DG-0457 left", [("as left", "pass")]),
    ],
)
def test_the_gauges_go_in_with_the_verdicts_of_their_sheets(bench, name, verdicts):
    tables = bench.evaluate_file(SHEETS / f"{name}.xlsx")
    results = tables["manometer_results"].join(tables["runs"].select("run_id", "condition"), on="run_id")
    assert sorted(results.select("condition", "conformity").rows()) == verdicts


def test_bands_in_another_language_tell_whose_a_column_is(tmp_path):
    columns = "Zusatzmasse (mg),Temperatur (°C)"
    heading = f",Normal,,,Prüfling,,\nNenndruck (bar),Gewichte,{columns},Masse (kg),{columns}"
    draft = drafted(tmp_path, "Bestimmung der wirksamen Fläche\n" + CROSS_FLOAT.format(heading))
    assert tomllib.loads(draft)["kind"] == "cross-float"
    of_reference = '"reference load", "reference trim [mg]", "reference piston temperature [°C]"'
    assert f'{of_reference}, "mass [kg]", "trim [mg]", "piston temperature [°C]"]' in draft
    assert "No band tells" not in draft


def test_a_draft_says_when_it_cannot_tell_whose_a_column_is(tmp_path):
    heading = "Nominal (bar),reference load,Trim (mg),Temp (°C),Mass (kg),Trim (mg),Temp (°C)"
    draft = drafted(tmp_path, "Cross-float\n" + CROSS_FLOAT.format(heading))
    assert all(f"No band tells whose column {column} is" in draft for column in "CDFG")


def test_a_draft_says_when_it_cannot_tell_the_kind(tmp_path):
    draft = drafted(tmp_path, "Sheet 7\ninstrument,X-1\ndate,2025-06-16\n\nAlpha,Beta\n1,2\n3,4\n")
    assert "the sheet does not tell its kind" in draft


def test_inspect_marks_an_unknown_label_apart_from_a_title(tmp_path):
    text = edited(
        template("manometer-initial-check"), ("kind,manometer\n", "kind,manometer\nGauge check\nBench:\nShelf,7\n")
    )
    (path := tmp_path / "a.csv").write_text(text, encoding="utf-8")
    inspected = inspect(path, None)
    shown = [" ".join(line.split()[:1] + line.split()[2:]) for line in lines(inspected)]
    assert {"? Bench: kept unknown label", "? Shelf 7 kept unknown label"} <= set(shown)
    assert any(line.startswith("  A") and "Gauge check" in line and "title" in line for line in lines(inspected))
    assert outcome(inspected) == "The file is accepted."


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"kind": None}, "until the kind is known"), ({"date": "soon"}, "the calculation are checked once")],
)
def test_inspect_says_that_more_faults_may_follow(tmp_path, change, reason):
    (path := tmp_path / "a.csv").write_text(edited(template("manometer-initial-check"), **change), encoding="utf-8")
    said = outcome(inspect(path, None))
    assert "More faults may follow" in said and reason in said


def test_boxes_cannot_stand_before_the_first_column(tmp_path):
    draft = drafted(tmp_path, "kind,manometer\ninstrument,G-1\ngauge,\nabsolute,X\n\nA,B\n1,2\n3,4\n")
    assert tomllib.loads(draft)["ticks"] == {"mode": {"B3": "gauge", "B4": "absolute"}}
