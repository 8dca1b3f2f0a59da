"""The commands that need no Prefect server."""

import csv
import io
import json
import shutil
import subprocess
import sys

import pytest

import crossfloat
from crossfloat.cli import app
from schemas.kinds import KINDS
from tests.support import command, edited, example, example_path, process, run_night, template
from transforms.balance.planning import floating_parts, nearest_subset


@pytest.mark.parametrize("name", [entry.callback.__name__ for entry in app.registered_commands])
def test_help_shows_an_example(name):
    assert f"  crossfloat {name} " in command(name, "--help").stdout.partition("Example:")[2]


def test_help_and_the_bench_load_nothing_heavy():
    script = (
        "import sys, crossfloat.cli\nprint('polars' in "
        "sys.modules)\ncrossfloat.evaluate(sys.argv[1])\nprint({'prefect', 'altair', 'CoolProp'} & set(sys.modules))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script, example_path("cg17-1a-basic")], capture_output=True, text=True, check=True
    )
    assert printed.stdout.split() == ["False", "set()"]


def test_every_template_is_accepted_in_a_new_lab(tmp_path):
    command("init", tmp_path)
    (tmp_path / "lab.toml").write_text("name = 'Mine'", encoding="utf-8")
    command("init", tmp_path)
    assert (tmp_path / "lab.toml").read_text(encoding="utf-8") == "name = 'Mine'" and not list(
        (tmp_path / "runs").iterdir()
    )
    shutil.copytree(tmp_path / "templates", tmp_path / "runs", dirs_exist_ok=True)
    summary = run_night(tmp_path, reports=False)
    templates = len(list((tmp_path / "templates").iterdir()))
    assert (summary.refusals, summary.new_runs) == ([], templates + 1)  # the manifold's has two gauges
    assert crossfloat.query(tmp_path, "select count(distinct kind) from runs").item() == len(KINDS)
    assert crossfloat.query(tmp_path, "from findings where code like 'unknown%'").is_empty()


def test_the_same_measurements_print_the_same_json(lab):
    first = command("evaluate", example_path("cg17-1a-basic"), "--json").stdout
    other = lab.write("x.txt", example("cg17-1a-basic").replace(",", ";").replace(".", ",").encode("utf-16"))
    assert command("evaluate", other, "--json").stdout == first
    printed = json.loads(first)
    assert list(printed) == [
        "manometer_points",
        "manometer_results",
        "readings",
        "uncertainty_budgets",
        "history",
        "findings",
    ]
    assert printed["manometer_results"][0]["run_date"] == "2022-09-01" and "run_id" not in first


def test_evaluate_prints_the_guide_s_table():
    assert "100.057 99.992 −0.065 0.022 0.087" in " ".join(
        command("evaluate", example_path("cg17-1c-comprehensive")).stdout.split()
    )


def test_exit_codes_of_evaluate(lab):
    refused = command("evaluate", example_path("cross-float-loads"), "--json")
    assert (refused.exit_code, refused.stdout) == (1, "") and "add --lab" in refused.stderr
    lab.write("lab.toml", "gravty = 1")
    stopped = process("evaluate", example_path("weighing"), "--lab", lab.folder)
    assert stopped.returncode == 2 and stopped.stderr.startswith("crossfloat: lab.toml, line 1")


def test_the_pressure_of_a_load(lab):
    lab.add("msl-certificate").write("lab.toml", "gravity = 9.8028")
    options = [
        "--date",
        "2024-06-03",
        "--temperature",
        "21.51",
        "--height",
        "320 mm",
        "--set",
        "fluid density=860 kg/m3",
    ]
    printed = command("pressure", lab.folder, "msl-dwt", "--load", "tare+stack", *options).stdout
    assert "50.0690 0.0034" in " ".join(printed.split())  # MSL guide, example 6
    with pytest.raises(crossfloat.CrossfloatError, match=r'^"piston temperature": missing'):
        command("pressure", lab.folder, "msl-dwt", "--load", "tare")


@pytest.mark.parametrize(("wanted_mpa", "load"), [(25, "P+C+1+3+4"), (50, "P+C+1+2+3+4+5+6"), (49.97, "P+C+2+3+4+5+6")])
def test_the_load_for_a_pressure(lab, wanted_mpa, load):
    lab.add("reference-balance-certificate").write("lab.toml", "gravity = 9.8028")
    plan = json.loads(
        command(
            "pressure", lab.folder, "PB-REF", "--target", f"{wanted_mpa} MPa", "--temperature", "20", "--json"
        ).stdout
    )
    assert plan["load"] == load
    point, force = plan["pressure_points"][0], wanted_mpa * 9.80512 * (1 + 7.5e-7 * wanted_mpa)
    assert (point["pressure_pa"], point["force_n"]) == pytest.approx((wanted_mpa * 1e6, force), rel=2e-8)


@pytest.mark.parametrize("wanted", ["0.5 MPa", "60 MPa"])
def test_a_pressure_out_of_reach(lab, wanted):
    lab.add("reference-balance-certificate").write("lab.toml", "gravity = 9.8028")
    with pytest.raises(crossfloat.CrossfloatError, match="out of reach"):
        command("pressure", lab.folder, "PB-REF", "--target", wanted, "--temperature", "20")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["EX-OIL", "--target", "20 bara"], "is absolute pressure, but the mode is gauge"),
        (["EX-OIL", "--target", "24 MPa", "--weights", "LENT"], "no weight of LENT is named like a piston"),
        (["EX-OIL", "--target", "24 MPa", "--set", "trim=1 g"], "finds the trim"),
        (["EX-MARKED", "--target", "63 bar"], "all weights together give 60 bar"),
    ],
)
def test_a_load_that_would_mislead(lab, options, message):
    lent = ("P,0.1999998,0.8,7920\nC,0.8000012,3.2,7920\n", "")
    lab.write("lent.csv", edited(template("certificate-weight-set"), lent, instrument="LENT"))
    lab.write("lab.toml", "gravity = 9.80665")
    for name in ("certificate-balance", "certificate-marked-weights"):
        lab.write(f"{name}.csv", template(name))
    with pytest.raises(crossfloat.CrossfloatError, match=message):
        command("pressure", lab.folder, *options, "--temperature", "20")


@pytest.mark.parametrize(("wanted", "load"), [(4.002, "A"), (3.99, "A"), (4.6, "B"), (1, ""), (13, "AD"), (20, "ABD")])
def test_the_nearest_load_of_marked_weights(wanted, load):
    assert "".join(nearest_subset({"A": 4, "B": 5, "D": 10}, wanted)) == load


def test_the_weight_after_a_and_b_is_no_carrier():
    assert floating_parts(["plunger", "A", "B", "C"]) == ["plunger"] and floating_parts(["P", "C", "1"]) == ["P", "C"]
    assert floating_parts(["P", "C", "A", "B", "D"]) == ["P", "C"]


def test_options_that_change_nothing_are_no_fault(lab):
    lab.write("lab.toml", "gravity = 9.80665")
    lab.write("own.csv", edited(template("certificate-balance"), ("\nP,", "\nK,"), ("\nC,", "\nT,")))
    balance = ("pressure", lab.folder, "EX-OIL", "--temperature", "20")
    assert "--base is not used" in command(*balance, "--load", "K+T", "--base", "K").stderr
    assert "always on: K." in command(*balance, "--target", "2 MPa", "--weights", "ex-oil", "--set", "trim=0 g").stderr


def test_the_bench_knows_a_linked_folder_and_a_moved_certificate(lab, tmp_path_factory):
    certificate, share = template("certificate-balance"), tmp_path_factory.mktemp("share")
    lab.write("lab.toml", "gravity = 9.81\n[folders.bench]\ngravity = '9.8028 m/s2'")
    (lab.folder / "runs" / "bench").symlink_to(share)
    run = lab.write("bench/run.csv", edited(template("pressure-oil"), gravity=None))
    first = lab.write("certificate.csv", certificate)
    lab.night()
    moved = first.rename(first.with_name("moved.csv"))
    lab.night()
    moved.write_text(edited(certificate, effective_area="9.81 mm2"), encoding="utf-8")
    point = crossfloat.evaluate(run, lab.folder)["pressure_points"].row(0, named=True)
    assert (point["gravity_m_s2"], point["effective_area_m2"]) == pytest.approx((9.8028, 9.81e-6), rel=5e-5)


def test_sql_prints_text_as_text_and_cannot_write(lab, tmp_path):
    name = "=1+1'); drop table record.files; --\u009b31m"
    lab.write("a'\x1b[2J.csv", edited(example("cg17-1a-basic"), instrument=name))
    lab.night()
    query = "select instrument, source_path, run_date, -1.5 as negative from runs"
    table, as_csv, as_json = (
        command("sql", lab.folder, query, "--format", form).stdout for form in ("table", "csv", "json")
    )
    assert json.loads(as_json) == [
        {"instrument": name, "source_path": "runs/a'\x1b[2J.csv", "run_date": "2022-09-01", "negative": -1.5}
    ]
    assert list(csv.reader(io.StringIO(as_csv)))[1][::3] == ["'" + name.replace("\u009b", r"\x9b"), "-1.5"]
    assert r"\x1b[2J" in table and not {"\x1b", "\u009b"} & set(table + as_csv + as_json)
    for forbidden in ("delete from record.files", f"copy runs to '{tmp_path}/out.csv'"):
        with pytest.raises(crossfloat.CrossfloatError, match=r"read-only|disabled"):
            command("sql", lab.folder, forbidden)


def test_the_demo_never_mixes_with_real_data(lab):
    lab.add("weighing")
    with pytest.raises(crossfloat.CrossfloatError, match="not empty"):
        command("demo", lab.folder)


def test_a_direct_night_and_review_import_no_prefect(lab):
    script = """
import sys
from crossfloat.cli import app
app(["run", sys.argv[1], "--direct"], standalone_mode=False)
app(["review", sys.argv[1], "--direct", "--year", "2023"], standalone_mode=False)
print("prefect" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script, lab.add("history").folder], text=True)
    assert printed.endswith("\nFalse\n") and (lab.folder / "reports" / "review-2023.pdf").exists()


def test_a_night_with_nothing_new_loads_no_arithmetic(lab):
    lab.add("cg17-1a-basic").night(reports=True)
    script = (
        "import sys, crossfloat\ncrossfloat.run(sys.argv[1], direct=True)\n"
        "print({'numpy', 'pandera', 'transforms.common'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, lab.folder], text=True) == "set()\n"
