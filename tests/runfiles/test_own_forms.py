"""A simulated lab's own forms, and its standards' certificates as they were printed."""

import re
from functools import cache

import pytest

from crossfloat import RefusedError
from flows.bench import Bench
from runfiles.lab.labfiles import parse_lab, read_lab, settings_files
from runfiles.reader import read_file
from schemas.errors import Code
from tests.support import BAR, DATA, ROOT, Lab, Standards, lab_of, one, results

LAB = DATA / "own-forms-lab"
CASES = DATA / "own-forms"
CROSS_FLOAT = LAB / "runs" / "2026" / "DWT-7731.xlsx"
GRAMS = [200.0003, 300.0005, 499.9996, 1000.0013, 2000.0021, 1999.9983, 5000.006, 4999.996, 10000.011, 10000.009]
CERTIFICATE = "kind,certificate\ninstrument,WS-1\ndate,2025-03-21\n"


@cache
def bench():
    return Bench(LAB)


def read(path, lab=None):
    return read_file(f"runs/{path.name}", path.read_bytes(), lab or read_lab(LAB))


def run_in(text, lab_toml="", **forms):
    parsed = read_file("runs/a.csv", text.encode(), lab_of(lab_toml, **forms))
    assert parsed.faults == {}
    return parsed.runs[0]


def with_first_descriptions():
    """They work round the ticked boxes, as a lab had to before boxes were read."""
    first = {f"forms/{path.name}": path.read_bytes() for path in (CASES / "first-descriptions").iterdir()}
    return parse_lab(settings_files(LAB) | first)


def test_every_file_of_the_lab_is_read():
    runs = {path.name: read(path) for path in (LAB / "runs").rglob("*.*")}
    assert {name: parsed.faults for name, parsed in runs.items() if parsed.faults} == {}
    for name in ("DG-0457", "M-1001"):
        for condition in ("found", "left"):
            assert runs[f"{name} {condition}.xlsx"].runs[0].keys["condition"] == f"as {condition}"
    assert {("mode", "gauge", "file"), ("fluid", "oil", "file")} <= set(runs["M-1003.xlsx"].runs[0].written)
    assert runs["PT-2203.xlsx"].runs[0].keys["transfer_function"] == "linear"


def test_a_cross_beside_as_left():
    assert read(CASES / "tick-as-left.xlsx").runs[0].keys["condition"] == "as left"


def test_descriptions_that_work_round_the_boxes_are_read_as_before_or_refused():
    first = with_first_descriptions()
    for name in ("M-1001 found.xlsx", "M-1001 left.xlsx"):
        path = LAB / "runs" / "2026" / name
        assert read(path, first).runs[0].run_id == read(path).runs[0].run_id
    assert read(LAB / "runs" / "2026" / "DG-0457 found.xlsx", first).runs[0].keys["condition"] == "as found"
    (fault,) = read(CASES / "tick-as-left.xlsx", first).faults["Data Sheet"]
    assert (fault.cell, fault.field) == ("C14", "condition") and "[ticks]" in fault.message


def test_the_labs_word_for_vented():
    loads = read(CASES / "vent.xlsx").runs[0].values("reference_load")
    assert (loads[0], loads[1], loads[-1]) == ("vented", "Piston+1+2+3+5", "vented")


@pytest.mark.parametrize("mistake", [('"vented"', '"ventd"'), ('"vented"', "vented"), ("recognise", "recognize")])
def test_a_faulty_description_holds_back_only_its_own_form(mistake):
    files = settings_files(LAB)
    files["forms/qf114.toml"] = files["forms/qf114.toml"].decode().replace(*mistake).encode()
    lab = parse_lab(files)
    assert read(CASES / "mean-right.xlsx", lab).runs
    (fault,) = read(CASES / "vent.xlsx", lab).faults["Data Sheet"]
    assert fault.code is Code.FORM and "forms/qf114.toml" in fault.message
    assert lab.warnings[0].startswith("forms/qf114.toml")


def test_a_description_that_does_not_say_which_sheets_it_is_for_stops_the_lab():
    with pytest.raises(RefusedError, match="recognise"):
        lab_of(f='kind = "manometer"')


def test_a_slip_in_a_description_retires_no_run(tmp_path):
    lab = Lab(tmp_path).add("cg17-1a-basic")
    lab.write("forms/f.toml", 'recognise = "manometer"')
    lab.night()
    lab.write("forms/f.toml", 'recognise = "manometer"\n[values]\n"auf" = "upp"')
    assert "forms/f.toml, line 3" in lab.night().warnings[0]
    assert lab.value("select count(*) from runs") == 1


@pytest.mark.parametrize("name", ["weights-with-plus", "correction-unit-in-cell"])
def test_a_weight_set_as_it_is_printed(name):
    (run,) = read(CASES / f"{name}.xlsx").runs
    assert [1000 * mass for mass in run.values("mass_kg")] == pytest.approx(GRAMS, abs=1e-9)
    assert (run.values("weight")[5], run.keys["mass_basis"]) == ("4*", "conventional")


@pytest.mark.parametrize(
    ("table", "basis"),
    [
        ("mass basis,true\n\nweight,mass,uncertainty\nA,1 kg − 1.5 mg,1 mg", "true"),
        ("\nID,True mass [g],uncertainty [mg]\nA,999.9985,1", "true"),
        ("mass basis,true\n\nweight,Conventional mass [g],True mass [g],uncertainty [mg]\nA,1000,999.9985,1", "true"),
        ("mass basis,true\n\nMarking,Nominal value,Error,uncertainty\nA,1 kg,-1.5 mg,1 mg", "true"),
    ],
)
def test_other_ways_to_print_a_weight(table, basis):
    run = run_in(f"{CERTIFICATE}{table}\n")
    assert (run.values("weight"), run.keys["mass_basis"]) == (["A"], basis)
    assert run.values("mass_kg") == pytest.approx([0.9999985], abs=1e-12)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("weight,Conventional mass,uncertainty\nA,1 kg + 1 mg,1 mg", "says otherwise"),
        ("weight,mass,uncertainty\nA,1 kg ± 1 mg,1 mg", '"mass"'),
        ("weight,nominal mass,correction,uncertainty\nA,1 kg,1 mg,1 mg\nB,1 kg,2,1 mg", "only some corrections"),
    ],
)
def test_a_mass_that_is_not_clear_is_refused(table, fault):
    assert fault in Standards().refusal(f"{CERTIFICATE}mass basis,true\n\n{table}\n")


def test_a_history_with_a_row_for_each_pressure_and_a_column_for_each_date():
    history = results((CASES / "history-by-date.xlsx").read_bytes())["history"]
    assert len(history) == 54
    at_the_top = history.filter(history["item"].str.starts_with("20")).sort("run_date")
    expected = [0.0001, 0.0005, 0.0007, 0.0011, 0.002, 0.0025, 0.003, 0.0034, 0.004]
    assert list(at_the_top["value"] / BAR) == pytest.approx(expected)


def test_such_a_history_needs_no_other_column_and_its_pressures_keep_their_unit():
    keys = "kind,history\ninstrument,RG-1\nquantity,deviation\nunit,mbar\n"
    run = run_in(f"{keys}\nNominal pressure (bar),2023-01-10,2024-01-11\n4,0.5,0.6\n")
    assert (run.values("item"), run.values("value")) == (["4 bar", "4 bar"], [0.5, 0.6])


def test_the_descriptions_surface_tension_holds_for_the_ticked_fluid():
    """The sheet's own cell J44 has 4.0321486 mm2. Without the surface tension it would be 4.032121 mm2."""
    area = one(bench().evaluate_file(CROSS_FLOAT)["cross_float_results"])["a0_m2"]
    assert area == pytest.approx(4.032149e-6, abs=0.000001e-6)


@pytest.mark.parametrize(
    ("default", "lines", "holds"),
    [
        ('"surface tension" = "31 mN/m"', "fluid,oil", True),
        ('"surface tension" = "31 mN/m"', "fluid,nitrogen", False),
        ('"surface tension" = "31 mN/m"', "fluid,water", False),
        ('"surface tension" = "72 mN/m"', "fluid,water", True),
        ('"fluid density" = "860 kg/m3"', "fluid,oil", True),
        ('"fluid density" = "860 kg/m3"', "fluid,sebacate", False),
        ('"fluid density" = "914 kg/m3"\nfluid = "DEHS"', "fluid,sebacate", True),
        ('"fluid density" = "914 kg/m3"\nfluid = "DEHS"', "fluid,oil", False),
        ('"fluid density" = "914 kg/m3"', "fluid,liquid", True),
        ('"air density" = "1.1 kg/m3"', "ambient pressure,950 hPa", True),
        ('"air density" = "1.1 kg/m3"', "ambient pressure,950 hPa\nambient temperature,20 degC", False),
        ('"trim" = "1 g"', "", True),  # its column is empty
    ],
)
def test_a_default_gives_way_only_to_what_replaces_it(default, lines, holds):
    text = f"kind,pressure\ninstrument,PB\ndate,2025-06-16\nmode,gauge\n{lines}\n\nload,trim [g]\nA,\n"
    origins = [written.origin for written in run_in(text, f"[defaults]\n{default}").written]
    assert ("lab.toml" in origins) == holds


def test_a_folders_oil_keeps_the_labs_surface_tension():
    settings = '[defaults]\n"surface tension" = "31 mN/m"\n[folders."runs"]\nfluid = "sebacate"'
    run = run_in("kind,pressure\ninstrument,PB\ndate,2025-06-16\nmode,gauge\n\nload,trim [g]\nA,1\n", settings)
    assert run.keys["surface_tension_n_m"] == pytest.approx(0.031)


def in_its_lab(name):
    folder = DATA / "reading" / name
    (run,) = read(next((folder / "runs").iterdir()), read_lab(folder)).runs
    return run


def test_a_colon_in_a_cell_of_its_own_is_no_value():
    run = in_its_lab("label-colon-value")
    assert (run.keys["instrument"], str(run.keys["date"])) == ("RG-77", "2025-06-16")
    assert run.values("deviation_pa") == pytest.approx([0.001 * BAR, 0.002 * BAR])


def test_a_colon_may_begin_the_values_cell():
    run = run_in("kind,:,certificate\ninstrument,: PB-1\ndate,:,2025-03-21\neffective area,=,4.9,mm2\n")
    assert (run.keys["instrument"], run.keys["effective_area_m2"]) == ("PB-1", pytest.approx(4.9e-6))


def test_a_heading_that_is_mapped_with_its_unit_keeps_that():
    run = in_its_lab("same-heading-two-units")
    assert run.values("uncertainty")[0].constant == pytest.approx(1.6e-6)
    assert run.values("density_uncertainty")[0].constant == pytest.approx(70)


def test_so_do_a_key_and_a_heading_with_a_direction():
    names = '[names]\n"h (mm)" = "height above reference"\n"Kl. (%)" = "accuracy class"\n"Auf (psi)" = "reading up"'
    keys = "kind,manometer\ninstrument,G\ndate,2025-06-16\nprocedure,custom\nmode,gauge\nrange,0 to 10 bar\n"
    run = run_in(f"{keys}h (mm),120,mm\nKl. (%),0.6\n\nreference pressure [bar],Auf (psi)\n0,0\n10,145\n", names)
    assert (run.keys["height_above_reference_m"], run.keys["accuracy_class"]) == pytest.approx((0.12, 0.6))
    assert run.table["reading", 1][1] == pytest.approx(145 * 6894.757293168)


def test_the_manuals_examples_go_in():
    manual = (ROOT / "docs" / "your-lab.md").read_text(encoding="utf-8")
    weights, history = re.findall(r"```csv\n(.*?)```", manual, re.DOTALL)
    assert run_in(weights).values("mass_kg") == pytest.approx([0.2000003, 0.4999996], abs=1e-12)
    assert len(results(history)["history"]) == 6
