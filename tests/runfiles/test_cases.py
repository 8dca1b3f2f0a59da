"""Ordinary files that are easy to misread. Their right answers were worked out by hand from the cells."""

import pytest

from tests.support import DATA, Standards, codes, one, refusal, results

PSI = 6894.757293168
PRESSURE = "kind,pressure\ninstrument,PG-T\ndate,2020-06-01\nmode,gauge\ngravity,9.8 m/s2\nair density,1.2 kg/m3\n"


def case(name):
    return (DATA / "reading" / name).read_bytes()


def in_its_lab(name, *changes):
    folder = DATA / "reading" / name
    settings = (folder / "lab.toml").read_text(encoding="utf-8")
    for old, new in changes:
        settings = settings.replace(old, new)
    return Standards(lab_toml=settings).results(next((folder / "runs").iterdir()).read_bytes())


def verdicts(found):
    """Gives each run's verdict and its largest error in psi."""
    means = found["manometer_points"].filter(direction="mean")
    return [
        (row["conformity"], round(means.filter(run=row["run"])["deviation_pa"].abs().max() / PSI, 2))
        for row in found["manometer_results"].to_dicts()
    ]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("error-signed-the-other-way.csv", 'line 8, column 3, "error": it contradicts "reading": if it is reference'),
        ("deviation-typo.csv", 'line 9, column 3, "deviation": it contradicts "reading"'),
        ("hidden-columns.xlsx", 'cell D13, "reading M3": this is hidden or filtered out'),
        ("struck-row.xlsx", 'cell A16, "reference pressure": this is struck through'),
        ("formula-never-calculated.xlsx", 'cell B13, "height above reference": this formula was never calculated'),
        ("two-tables-unlabelled.csv", 'line 19, "table": nothing says whether this table is as found or as left'),
        ("mass-and-correction.csv", 'line 6, column 3, "conventional mass correction": this could change a number'),
    ],
)
def test_what_is_not_clear_is_refused_once_with_its_place(name, said):
    (line,) = refusal(case(name)).splitlines()
    assert said in line


def test_each_cure_leads_to_the_right_result():
    lab = Standards(lab_toml='hidden_cells = "ignore"\nstruck_cells = "ignore"')
    assert verdicts(lab.results(case("hidden-columns.xlsx"))) == [("fail", 0.4)]
    assert verdicts(lab.results(case("struck-row.xlsx")))[0][0] == "pass"
    turned = Standards(lab_toml='[names]\nerror = "correction"').results(case("error-signed-the-other-way.csv"))
    assert turned["certificate_points"]["deviation_pa"].max() == pytest.approx(4000)
    labelled = case("two-tables-unlabelled.csv").replace(b"\n\n\nApplied", b"\n\nAs left\nApplied")
    assert verdicts(results(labelled)) == [("fail", 0.77), ("pass", 0.03)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("found-above-left.csv", [("fail", 0.77), ("pass", 0.03)]),
        ("band-found-left.xlsx", [("fail", 0.8), ("pass", 0.05)]),
        ("columns-found-left.csv", [("fail", 1.3), ("pass", 0.1)]),
    ],
)
def test_as_found_and_as_left_are_two_runs(name, expected):
    found = results(case(name))
    assert verdicts(found) == expected
    assert found["run_keys"].filter(key="condition")["value"].to_list() == ["as found", "as left"]


def test_a_title_gives_the_condition():
    assert one(results(case("title-as-found.csv"))["run_keys"], key="condition")["value"] == "as found"


def test_a_hidden_sheet_is_passed_over_with_a_finding():
    found = results(case("hidden-sheet.xlsx"))
    assert len(found["manometer_results"]) == 1
    assert 'The sheet "old" is hidden, and is passed over' in found["findings"]["message"]


def test_a_band_gives_the_direction_of_its_series():
    found = results(case("band-up-down.csv"))
    assert found["manometer_points"]["hysteresis_pa"].max() == pytest.approx(0.6 * PSI)
    assert verdicts(found)[0][0] == "fail"


def test_rising_then_falling_in_one_column():
    means = results(case("up-then-down.csv"))["manometer_points"].filter(direction="mean")
    assert len(means) == 6
    assert means["hysteresis_pa"][3] == pytest.approx(0.55 * PSI)


def test_a_column_of_k_gives_the_coverage():
    assert results(case("k-column.csv"))["certificate_weights"]["uncertainty_kg"][0] == pytest.approx(0.5e-6)


def test_a_nominal_mass_and_its_correction():
    weights = results(case("nominal-and-correction.csv"))["certificate_weights"]
    assert weights["true_mass_kg"][0] == pytest.approx(1.000004, abs=1e-9)  # at 8000 kg/m3 both masses are one


@pytest.mark.parametrize("name", ["Total", "Summe", "Итого"])
def test_a_total_is_no_weight(name):
    assert len(results(case("total-row.csv").replace(b"Total", name.encode()))["certificate_weights"]) == 8


def test_a_sum_without_such_a_name_is_refused():
    assert "is the sum of 8 rows above it" in refusal(case("total-row.csv").replace(b"Total", b"Alles"))


def test_a_total_stands_for_its_parts():
    lab = Standards(case("tare-and-its-parts.csv").decode())
    run = PRESSURE + "piston temperature,20 degC\nsurface tension,0 N/m\n\nload\n"
    assert lab.results(run + "total tare+1\n")["pressure_points"]["pressure_pa"][0] == pytest.approx(5_499_175, abs=1)
    assert "piston" in lab.refusal(run + "total tare+piston+1\n")


def test_corrections_are_applied_by_direction():
    """At 100 Pa the reference reads 1.0 Pa high when rising, and 1.2 Pa high when falling."""
    run = (
        "kind,manometer\ninstrument,G\ndate,2025-06-01\nprocedure,custom\nmode,gauge\nrange,0 to 200 Pa\n"
        "resolution,0.1 Pa\nindication,digital\nreference,REF-1\n\n"
        "reference reading [Pa],M1 [Pa],M2 [Pa]\n0,0,0\n101,100,100\n202,200,200\n"
    )
    points = Standards(case("corrections-by-direction.csv").decode()).results(run)["manometer_points"]
    at = {way: one(points, point=2, direction=way)["reference_pressure_pa"] for way in ("up", "down")}
    assert at == pytest.approx({"up": 100.0, "down": 99.8}, abs=0.011)


def test_case_tells_milli_from_mega():
    points = results(case("millihertz.csv"))["manometer_points"]
    assert points["uncertainty_pa"].max() == pytest.approx(349, abs=1)


@pytest.mark.parametrize("name", ["carriage-return.xlsx", "strict-ooxml.xlsx"])
def test_odd_workbooks_are_read(name):
    assert one(results(case(name))["run_keys"], key="instrument")["value"] == "G-1"


def test_an_empty_column_is_passed_over():
    assert "unknown_column" not in codes(results(case("column-near-a-name.csv")))


def test_keys_and_texts():
    assert one(in_its_lab("model-key")["run_keys"], key="model")["value"] == "CPG1500"
    assert "Mass/2025/0042" in in_its_lab("number-with-slash")["run_keys"]["value"]
    assert "NMI-26" in results(case("label-after-unit.csv"))["run_keys"]["value"]
    assert "1.0" in one(results(case("value-plus-minus.csv"))["run_keys"], key="ambient temperature")["value"]


def test_the_labs_own_units_and_thousands():
    cyrillic = in_its_lab("cyrillic-unit", ("[values]", "[units]"))
    assert cyrillic["manometer_points"]["reference_pressure_pa"].max() == pytest.approx(980_665)
    assert in_its_lab("thousands")["manometer_points"]["reference_pressure_pa"].max() == pytest.approx(10_000 * PSI)


@pytest.mark.parametrize(
    ("unit", "pascals"),
    [
        ("oz/in²", 430.9223),
        ("psf", 47.88026),
        ("mmCA@4C", 9.80638),
        ("inHg at 60 °F", 3376.85),
        ("in. W.C. @ 60F", 248.84),
        ("inH2O (conventional)", 249.0889),
    ],
)
def test_units_have_the_sizes_of_nist_sp_811(unit, pascals):
    text = f"kind,certificate\ninstrument,R\ndate,2025-01-01\npressure uncertainty,1 Pa\n\nreference pressure [{unit}]"
    points = results(text + ",deviation [Pa]\n0,0\n1,0\n")["certificate_points"]
    assert points["reference_pressure_pa"][1] == pytest.approx(pascals, rel=2e-5)
