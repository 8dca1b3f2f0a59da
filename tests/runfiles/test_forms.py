"""Seven workbooks as a lab would have them go in untouched."""

import json
import shutil
import tomllib

import pytest

from tests.support import BAR, DATA, Lab, Standards, command, one, template

FORMS = DATA / "forms"
ANSWERS = json.loads((FORMS / "answers.json").read_text(encoding="utf-8"))
NAMES = """
[names]
"Asset No" = "instrument"
"Cal Date" = "date"
"Procedure" = "work instruction"
"Range Min" = "range low"
"Range Max" = "range high"
"Standard Used" = "reference"
"Height diff" = "height above reference"
"""
SETTINGS = f"""
gravity = "9.81235 m/s2"
[defaults]
mode = "gauge"
[folders.gauges]
kind = "manometer"
procedure = "custom"
indication = "digital"
"reference uncertainty" = "0.002 bar"
"signal uncertainty" = "0.001 mA"
[folders.history]
kind = "history"
[values]
"Weight 3" = "true mass of weight 3"
{NAMES}
"""
CROSS_FLOAT = """
recognise = "QF-30"
kind = "cross-float"
[constants]
"mass basis" = "true"
"weight density" = "7920 kg/m3"
"mass uncertainty" = "10 ppm"
"thermal expansion" = "22e-6 1/K"
"surface tension" = "0.031 N/m"
"""
BY_CELLS = """
recognise = ["QF-21"]
kind = "manometer"
ignore = ["1:4", "A5:I12", "F14:I21", "24:24"]
[cells]
instrument = "E5"
date = "B10"
range = ["E9", "E10", "F10"]
resolution = ["E11", "F11"]
"permissible error" = ["E12", "F12"]
[constants]
mode = "gauge"
procedure = "custom"
indication = "digital"
"reference uncertainty" = "0.002 bar"
[[tables]]
cells = "A16:E"
columns = ["reference pressure [bar]", "M1 [bar]", "M2 [bar]", "M3 [bar]", "M4 [bar]"]
"""
CYCLES = (FORMS / "1_gauge_cycles.xlsx").read_bytes()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("forms"))
    for path in FORMS.glob("[1-57]*.xlsx"):
        lab.write({"5": "history/", "7": ""}.get(path.name[0], "gauges/") + path.name, path.read_bytes())
    shutil.copy(FORMS / "6_asset_list.xlsx", lab.folder / "instruments.xlsx")
    lab.write("pg-oil.csv", template("certificate-balance").replace("EX-OIL", "PG-OIL"))
    lab.write("lab.toml", SETTINGS)
    lab.write("forms/qf-30.toml", CROSS_FLOAT)
    assert lab.night(reports=True).refusals == []
    return lab


@pytest.mark.parametrize("name", ["1_gauge_cycles", "2_gauge_side_by_side", "3_gauge_stacked", "4_transmitter"])
def test_gauges(lab, name):
    runs = lab.rows(f"select run_id, condition, run_date::varchar from runs where source_path like '%{name}%'")
    assert len(runs) == 1 + ("as found" in ANSWERS[name])
    for run_id, condition, day in runs:
        answer = ANSWERS[name].get(condition, ANSWERS[name])
        points = lab.sql(f"from manometer_points where run_id = '{run_id}' and direction = 'mean' order by point")
        assert list(points["deviation_pa"] / BAR) == pytest.approx(answer["mean_error_bar"], abs=1e-9)
        assert lab.value(f"select conformity from manometer_results where run_id = '{run_id}'") == answer["verdict"]
        assert day == "2026-12-14"


def test_a_history_with_a_column_for_each_year(lab):
    for instrument, answer in list(ANSWERS["5_history_wide"].items())[:-1]:
        found = lab.sql(f"from history where instrument = '{instrument}' and year(run_date) < 2025 order by run_date")
        size = {"mm2": 1e-6, "kg": 1, "bar": BAR}[answer["unit"]]
        assert list(found["value"] / size) == pytest.approx(answer["values"], rel=1e-12)


def test_the_register_as_a_workbook(lab):
    assert lab.value("select count(*) from record.register") == ANSWERS["6_asset_list"]["instruments"]
    assert lab.rows("select instrument from instruments where retired") == [("RG-OLD",)]


def test_a_cross_float_with_loads_joined_by_commas(lab):
    found = one(lab.sql("from cross_float_results"))
    assert found["a0_m2"] == pytest.approx(8.06450e-6, abs=0.00002e-6)
    assert found["lambda_per_pa"] == pytest.approx(2.98e-12, abs=0.05e-12)


def test_the_sheets_own_arithmetic_is_counted(lab):
    """The first form has six rows, each with a mean, an error, an error in % and a verdict."""
    assert lab.rows("select compared, agreed from sheet_agreement where instrument = 'AC-101'") == [(24, 24)]
    assert "qf-30.toml" in lab.value("select forms from settings")


def test_a_result_that_differs_is_a_finding():
    text = template("manometer-initial-check").partition("\n\n")[0]
    table = "\n\nreference pressure [bar],M1 [bar],Error [bar]\n0,0.00,0.00\n5,5.02,0.02\n10,10.04,0.40\n"
    found = Standards().results(text + table)
    assert list(found["sheet_checks"]["agrees"]) == [True, True, False]
    assert "1 differ" in one(found["findings"], code="sheet_differs")["message"]


def test_a_signatures_date_is_not_taken_for_the_calibrations():
    lab = Standards(lab_toml=SETTINGS.replace('"Cal Date" = "date"', "").replace("[folders.gauges]", ""))
    assert 'cell B10, "Cal Date": is this the calibration\'s date' in lab.refusal(CYCLES)


def test_a_description_by_cells_gives_the_same_result():
    means = Standards(forms={"qf-21": BY_CELLS}).results(CYCLES)["manometer_points"].filter(direction="mean")
    assert list(means["deviation_pa"] / BAR) == pytest.approx(ANSWERS["1_gauge_cycles"]["mean_error_bar"], abs=1e-9)


def test_a_draft_goes_in_once_its_constants_are_filled_in(tmp_path):
    file, lab = FORMS / "1_gauge_cycles.xlsx", Lab(tmp_path)
    draft = command("inspect", file, "--draft-form").stdout
    assert tomllib.loads(draft)["recognise"] == ["QF-21"]
    filled = {"mode": "gauge", "procedure": "custom", "indication": "digital", "reference uncertainty": "0.002 bar"}
    for name, value in filled.items():
        assert f'# "{name}" = ""' in draft
        draft = draft.replace(f'# "{name}" = ""', f'"{name}" = "{value}"')
    lab.write("forms/qf-21.toml", draft)
    shown = command("inspect", file, "--lab", tmp_path, "--html", tmp_path / "sheet.html")
    assert shown.exit_code == 0, shown.stderr
    assert "<small>reading M3</small>" in (tmp_path / "sheet.html").read_text(encoding="utf-8")
    lines = [" ".join(line.split()) for line in command("inspect", file, "--lab", tmp_path).stdout.splitlines()]
    assert "E5 Asset No: AC-101 used instrument" in lines
    assert any(line.startswith("G16:G21") and line.endswith("checked error") for line in lines)


def test_a_form_without_one_known_word_gets_a_draft(tmp_path):
    (path := tmp_path / "de.csv").write_text(
        "Kalibrierprotokoll\nPrüfling;MA-7;;Datum;11.12.2026\n\nNormal;Anzeige\n0;0\n5;5,02\n", encoding="utf-8"
    )
    draft = command("inspect", path, "--draft-form").stdout
    assert tomllib.loads(draft)["recognise"] == ["Kalibrierprotokoll"]
    assert all(f'"{label}" = ' in draft for label in ("Prüfling", "Datum", "Normal")) and '"5"' not in draft
