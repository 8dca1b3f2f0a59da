"""What a file or the lab states is used, refused or remarked on: it never passes for something else."""

from datetime import date

import pytest

from runfiles.text.dates import parse_date, stated_order
from schemas.errors import RefusedError
from tests.support import Standards, assert_same, edited, lab_of, one, refusal, results, template

HEIGHT = "height above reference,120 mm"
OIL, CHECK = template("pressure-oil"), edited(template("manometer-initial-check"), permissible_error=None)
BALANCES = Standards(template("certificate-balance"), template("certificate-gas-balance"))
AREAS = (
    "kind,history\nquantity,effective area\nunit,mm2\n\ninstrument,date,value,remark,reference,reference uncertainty\n"
)


def under(lab_toml, text, folder="a/b"):
    standards = Standards(lab_toml=lab_toml)
    standards.context = BALANCES.context
    return standards.results(text, f"runs/{folder}/run.csv")


@pytest.mark.parametrize("between", [" = ", ";", "\t", " ", "\n"])
def test_a_key_in_one_cell_is_no_title(between):
    line = HEIGHT.replace(",", between)
    assert 'line 18, "height above reference": this looks like a key' in BALANCES.refusal(edited(OIL, (HEIGHT, line)))


@pytest.mark.parametrize("rest", ["-,120 mm", "n/a,,m,1", "-,120 mm (measured)", "-,±120,mm"])
def test_a_value_beyond_a_dash_is_not_dropped(rest):
    refused = BALANCES.refusal(edited(OIL, (HEIGHT, f"height above reference,{rest}")))
    assert "line 18" in refused and "says that there is no value" in refused and "\n" not in refused


def test_a_choice_beyond_a_dash_is_not_dropped():
    assert '"guard band" follows' in refusal(edited(CHECK, decision_rule="-,guard band"))
    assert '"class 0.6" follows' in refusal(edited(CHECK, permissible_error="-,class 0.6"))
    told = {
        "reference": "PB-7",
        "decision_rule": "as agreed",
        "fluctuation": "about 1 bar",
        "relative_humidity": "40 to 65 %",
    }
    for key, words in told.items():
        found = results(edited(CHECK, **{key: f"-,{words}"}))["findings"]
        assert f'"{words}" follows' in one(found, code="not_used")["message"]


@pytest.mark.parametrize("rest", ["-,mm", "-,2nd gauge not measured", "-,# 120 mm last year"])
def test_a_dash_before_a_unit_or_a_comment_is_no_value(rest):
    assert_same(*(BALANCES.results(edited(OIL, height_above_reference=value)) for value in (rest, None)))


def test_a_title_may_repeat_a_key():
    assert_same(results("Range 0 to 16 bar\nBarometer 2 was away\nCustomer | A\n" + CHECK), results(CHECK))


def test_a_harmless_title_refuses_nothing():
    found = results("Condition = good\ng = gauge\nHumidity 45 %\n" + CHECK)
    assert_same(found, results(CHECK), ["manometer_points"])
    assert '"relative humidity" in a title' in one(found["findings"], code="not_used")["message"]
    assert "this looks like a key" in refusal("gravity = 9.81\n" + CHECK)


def test_a_name_of_digits_right_below_the_table():
    weighing = template("weighing")
    assert_same(
        results(edited(weighing, instrument=None) + "instrument,4712\n"), results(weighing), ["weighing_results"]
    )


def test_a_text_does_not_swallow_the_key_beside_it():
    beside = edited(OIL, (HEIGHT, f"serial,#4711,{HEIGHT}"))
    assert_same(BALANCES.results(beside), BALANCES.results(OIL), ["pressure_points"])
    for line in (
        "Operator: AB,Height above reference: 120 mm",
        f"Operator: AB,{HEIGHT}",
        "operator,AB,height = 120 mm",
    ):
        assert "this looks like a key" in BALANCES.refusal(edited(OIL, (HEIGHT, line)))


@pytest.mark.parametrize("end", [",REF,0", "Reference in repair,B,"])
def test_a_last_row_is_no_key(end):
    assert len(results(f"{AREAS}X,2020-01-01,9.8,,A,\nX,2021-01-01,9.8,{end}\n")["history"]) == 2


def test_a_last_weight_may_be_called_ref():
    certificate = (
        "kind,certificate\ninstrument,SET\ndate,2025-01-01\nmass basis,true\n\nweight,mass [kg]\nA,1.0\nREF,2.0\n"
    )
    assert results(certificate)["certificate_weights"]["weight"].to_list() == ["A", "REF"]


def test_a_signature_dates_no_row():
    assert '"date": the cell is empty' in refusal(f"{AREAS}X,2020-01-01,9.8,,A,\nX,,9.8,,A,\n\nDate:,2025-11-03\n")


def test_what_a_heading_says_of_a_text():
    keys = "kind,history\ninstrument,X\nquantity,deviation\nunit,mbar\n"
    history = f"{keys}\ndate (MM/DD/YYYY),item [bar],value\n06/10/2025,20,3\n"
    row = one(under('date_order = "DMY"', history)["history"])
    assert (row["run_date"], row["nominal_pressure_pa"], row["value"]) == (date(2025, 6, 10), 20e5, 300)
    findings = BALANCES.results(edited(OIL, ("\nload,", "\nload [kg],")))["findings"]
    assert "read as names of weights" in one(findings, code="not_used")["message"]


@pytest.mark.parametrize(
    ("text", "for_all", "for_the_folder"),
    [
        (
            edited(template("pressure-gas"), fluid=None, fluid_density=None),
            '"fluid density" = "912 kg/m3"',
            'fluid = "nitrogen"',
        ),
        (
            edited(OIL, gravity=None, gravity_uncertainty=None),
            'gravity = "9.81 m/s2"',
            'latitude = "20 deg"\naltitude = "9 m"',
        ),
        (CHECK, '[folders."runs/a"]\nmpe = "1 % FS"', 'mpe = "0.05 % FS"'),
    ],
    ids=["fluid", "latitude", "depth"],
)
def test_the_nearer_source_wins(text, for_all, for_the_folder):
    of_folder = f'[folders."a/b"]\n{for_the_folder}'
    assert_same(under(f"[defaults]\n{for_all}\n{of_folder}", text), under(of_folder, text))


@pytest.mark.parametrize("named", ['fluid = "Oil"', ""])
def test_a_folder_that_repeats_the_lab_s_fluid_keeps_its_density(named):
    defaults = f'[defaults]\n{named}\n"fluid density" = "912 kg/m3"\n[folders.a]\nfluid = "oil"'
    found = under(defaults, edited(OIL, fluid=None, fluid_density=None))
    assert_same(found, BALANCES.results(edited(OIL, fluid_density="912 kg/m3")), ["pressure_points"])


def test_a_default_density_of_another_material():
    weighing, steel = (
        edited(template("weighing"), density=None, material="aluminium"),
        '[defaults]\ndensity = "7920 kg/m3"',
    )
    with pytest.raises(RefusedError, match="7920 kg/m3 does not go with aluminium"):
        under(steel, weighing)
    assert under(steel, edited(weighing, material="AISI 316"))["weighing_results"]["density_kg_m3"][0] == 7920
    compound = edited(weighing, density="9800 kg/m3", material="tungsten carbide")
    assert results(compound)["weighing_results"]["density_kg_m3"][0] == 9800


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("JJ/MM/TT", "25/06/10"),
        ("MM/JJ/AAAA", "06/10/2025"),
        ("d.m.yy", "10.6.25"),
        ("YY. MM. DD.", "25. 06. 10."),
        ("YY-MM-DD", "Tue 25-06-10 9:30"),
        ("YY-MMM-DD", "2025-Jun-10"),
    ],
)
def test_a_date_in_the_form_that_its_label_gives(form, text):
    assert parse_date(text, stated_order(form, text)) == date(2025, 6, 10)


@pytest.mark.parametrize(
    ("form", "text"), [("YYYY-MM-DD", "04.05.2025"), ("JJJJ-MM-TT", "04/05/2025"), ("MM/DD/YYYY", "04.05.2025")]
)
def test_a_date_that_a_spreadsheet_has_rewritten(form, text):
    assert parse_date(text, stated_order(form, text) or "DMY") == date(2025, 5, 4)


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("YYYY-MM-DD", "25-03-12"),
        ("YYYY-MM-DD", "Wed 25-03-12"),
        ("YY-MM-DD", "25.03.12"),
        ("YY-MM-DD", "12. 03. 25"),
        ("YY-MMM-DD", "25-Mar-12"),
    ],
)
def test_a_short_date_against_its_label_is_refused(form, text):
    assert "so it is ambiguous" in refusal(
        edited(CHECK, ("kind,manometer", f"kind,manometer\ndate ({form}),{text}"), date=None)
    )


def test_the_lab_s_names_keep_their_case_and_coverage():
    names = '[names]\nt = "piston temperature"\nT = "ambient temperature"\nu = "uncertainty [g] (k=1)"'
    assert_same(under(names, edited(OIL, ("piston temperature [", "t ["))), BALANCES.results(OIL))
    weights = edited(template("certificate-weight-set"), ("uncertainty [mg]", "u [mg]"))
    assert under(names, weights)["certificate_weights"]["uncertainty_kg"][0] == pytest.approx(2 * 0.8e-6)


def test_a_column_of_the_register_that_is_not_used_is_told(lab):
    lab.write("instruments.csv", register := "instrument,Class,#room,interval\nX,0.05,12,6\n")
    (warning,) = lab.night().warnings
    assert warning.startswith('the column "Class" of instruments.csv is not used')
    assert lab_of(b"", register.encode()).instruments["x"].interval_months == 6
