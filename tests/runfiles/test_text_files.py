"""Text files as labs save them: each form gives the clean file's result, or a message with the cause and the cure."""

import re

import pytest

from runfiles.formats import grid
from runfiles.text.dates import parse_date
from runfiles.text.numbers import Style, split_number, tidy
from schemas.errors import BadValueError, RefusedError
from schemas.units import Dimension, parse_unit
from tests.support import Standards, assert_same, edited, example, lab_of, one, refusal, results

CLEAN = example("cross-float-stated-pressures")
EXPECTED = results(CLEAN)
RESULTS = ["cross_float_points", "cross_float_results", "history"]
HEADING = "series,nominal pressure [MPa],reference pressure [MPa],mass [kg],piston temperature [degC]"
SEMICOLONS = CLEAN.replace(",", ";")
COMMAS = re.sub(r"(?<=\d)\.(?=\d)", ",", SEMICOLONS)
TYPESET = edited(CLEAN, ("degC", "°C"), ("kg/m3", "kg/m³"), ("m/s2", "m/s²"))


def lines(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


FORMS = {
    "UTF-8 with a mark": TYPESET.encode("utf-8-sig"),
    "UTF-16": TYPESET.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TYPESET.encode("utf-16-le"),
    "Windows-1252": TYPESET.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "a sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "decimal commas": COMMAS,
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in COMMAS.splitlines()),
    "padded rows": lines(lambda line: line + "," * (7 - line.count(","))),
    "spaces around cells": CLEAN.replace(",", " , "),
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "an empty first column": lines(lambda line: "," + line),
    "titles and remarks": (
        f"Pressure laboratory\nCross-float record\n\n{CLEAN}\nPiston cleaned before series 2\nChecked:,yes\n"
    ),
    "a signature block": CLEAN
    + "\nChecked by:,J.,,Date:,2025-03-15\n\nApproved on,15.03.2025\nDate:,______\nSeite,1\n",
    "keys side by side": edited(
        CLEAN, ("gravity,9.8028 m/s2\nair density", "Operator:,J.,,gravity,9.8028 m/s2,,air density")
    ),
    "an unfilled form row": edited(CLEAN, ambient_temperature=",°C"),
    "comments and headings in the table": edited(CLEAN, ("\n2,10,", f"\n# 2,5,4.99,2.5,21\n{HEADING}\n2,10,")),
    "a short word for reference": edited(CLEAN, ("reference pressure", "Ref. pressure")),
    "no blank line": CLEAN.replace("\n\n", "\n"),
    "grouped digits": edited(
        COMMAS, ("4,9994;", "4,999 4;"), ("9,9949081", "9,994\u00a0908\u202f1"), ("7920 kg", "7'920 kg")
    ),
    "grouped with the other mark": edited(COMMAS, ("7920 kg", "7920,0 kg")),
    "typeset powers": edited(COMMAS, ("9,0e-6 1/K", "9,0·10⁻⁶ K⁻¹"), ("3,0e-5", "3,0E−05"), ("5e-6 * m", "5 ppm")),
    "leading apostrophes": edited(CLEAN, (",4.9994,", ",'4.9994,"), ("PB-100", "'PB-100")),
    "dashes for empty": edited(
        lines(lambda line: line + (",-" if line.startswith("1") else ",n/a" if line[:1].isdigit() else "")),
        (HEADING, HEADING + ",trim [mg]"),
    ),
    "case, spacing and colons": edited(
        CLEAN, ("kind,cross-float", "KIND:,Cross Float"), ("air density,", "Air_Density :,"), ("mass [kg]", "MASS[kg]")
    ),
    "units in parentheses": CLEAN.replace("[", "(").replace("]", ")"),
    "units after a slash": CLEAN.replace("[", "/ ").replace("]", ""),
    "a row of units": edited(
        CLEAN, (HEADING, "series,nominal pressure,reference pressure,mass,piston temperature\n,MPa,MPA,kg,°C")
    ),
    "units beside values": edited(
        CLEAN,
        ("9.8028 m/s2", "9.8028,m/s2"),
        ("45 mm", "4.5,cm"),
        ("air density,1.19 kg/m3", "air density [kg/m3],1.19"),
    ),
    "a date with a time": edited(CLEAN, date="12 March 2025 14:30"),
    "a dotted date": edited(CLEAN, date="12.03.2025"),
    "a padded name": edited(CLEAN, instrument="  pb-100 "),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(form):
    assert_same(results(FORMS[form]), EXPECTED, RESULTS)


def test_a_lab_keeps_its_own_sheets():
    lab_toml = """
        encoding = "cp1250"
        date_order = "dmy"
        [names]
        "Přístroj" = "instrument"
        "Hmotnost" = "mass [kg]"
        "Režim" = "mode"
        [values]
        "přetlak" = "gauge"
        [folders."bench 2"]
        kind = "cross-float"
        gravity = "9.8028 m/s2"
        [defaults]
        gravity = "9.81 m/s2"
    """
    in_czech = edited(
        CLEAN,
        ("instrument,", "Přístroj,"),
        ("mass [kg]", "Hmotnost"),
        ("mode,gauge", "Režim,Přetlak"),
        date="12/03/2025",
        kind=None,
        gravity=None,
    )
    found = Standards(lab_toml=lab_toml).results(in_czech.encode("cp1250"), "runs/Bench 2/2025/a.csv")
    assert_same(found, EXPECTED, RESULTS)
    assert one(found["run_keys"], key="gravity")["origin"] == "lab.toml"


def test_a_total_is_no_weight():
    assert results(example("msl-certificate") + "Total,20602.47\n\nPage,1\n")["certificate_weights"][
        "weight"
    ].to_list() == ["tare", "stack"]


def test_the_register_gives_an_accuracy_class():
    found = Standards(register="instrument,accuracy class\ncg17-1a,0.6\n").results(example("cg17-1a-basic"))
    assert found["manometer_points"]["permissible_error_pa"][0] == pytest.approx(1.5e5)


def test_names_keep_their_leading_zeros():
    assert one(results(edited(CLEAN, instrument="007"))["spellings"])["instrument"] == "007"


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("6,162 52", ",", 6.16252),
        ("1'000.5", ".", 1000.5),
        ("−1.2E-06", ".", -1.2e-6),
        ("1,2·10⁻⁶", ",", 1.2e-6),
        ("1.234,5", ",", 1234.5),
        ("1,013", ",", 1.013),
    ],
)
def test_numbers(text, mark, value):
    assert split_number(tidy(text), Style(mark)) == (value, "")


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("2025-04-03T10:15:00", None),
        ("2025/04/03", None),
        ("20250403", None),
        ("3 Apr 2025", None),
        ("April 3rd, 2025", None),
        ("03/04/2025", "DMY"),
        ("4/3/25 9:00 AM", "MDY"),
    ],
)
def test_dates(text, order):
    assert str(parse_date(text, order)) == "2025-04-03"


@pytest.mark.parametrize(
    ("unit", "pascals"),
    [
        *[
            ("Bar", 1e5),
            ("MPA", 1e6),
            ("mPa", 1e-3),
            ("kg/cm2", 98_066.5),
            ("PSI", 6894.757),
            ("psig", 6894.757),
            ("bara", 1e5),
        ],
        *[
            ("Torr", 101_325 / 760),
            ("mmHg", 133.3224),
            ("cmHg", 1333.224),
            ("inHg", 3386.389),
            ("mmH2O@4C", 9.80638),
            ("inH2O (60°F)", 248.84),
        ],
    ],
)
def test_pressure_units(unit, pascals):
    assert parse_unit(unit, (Dimension.PRESSURE,)).factor == pytest.approx(
        pascals, rel=2e-6 if "H2O" not in unit else 2e-5
    )


@pytest.mark.parametrize("unit", ["mpa", "mmH2O", "kg", "2*bar", "bar**9**9**9", "__import__('os')"])
def test_what_is_no_pressure_unit(unit):
    with pytest.raises(BadValueError):
        parse_unit(unit, (Dimension.PRESSURE,))


@pytest.mark.parametrize(("in_file", "density"), [("", 999.972), ("water column temperature,20 degC\n", 998.207)])
def test_a_water_column_takes_its_temperature_from_the_file_before_the_lab(in_file, density):
    text = in_file + example("cg17-1a-basic").replace("bar", "mH2O")
    points = Standards(lab_toml='water_column_temperature = "4 degC"').results(text)["manometer_points"]
    assert points["reference_pressure_pa"].max() == pytest.approx(250.140 * density * 9.80665, rel=1e-9)
    assert in_file or "needs its reference temperature" in refusal(text)


AMBIGUOUS = "kind;certificate\ninstrument;W\ndate;2025-01-01\nmass basis;true\nweight;mass [g]\n1;1,013\n2;2,026\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (AMBIGUOUS, '"1,013" could be 1013 or 1 and 013 thousandths, and nothing in the file shows its decimal mark'),
        (edited(SEMICOLONS, ("4.9994;20.92", "4,999;20.92")), "this file has decimal points"),
        (edited(COMMAS, ("20,92", "20.92")), 'line 18, column 5, "piston temperature": "20.92" has a decimal point'),
        (edited(CLEAN, ("20.92", "20,92")), '"20,92" is two cells, as commas part them'),
        (edited(CLEAN, ("9.8028", "9,8028")), "fell into two cells"),
        (edited(CLEAN, date="03/04/2025"), "set date_order"),
        (edited(CLEAN, date="45728"), "spreadsheet's day number"),
        (edited(CLEAN, ("mass [kg]", "mass [bar]")), "is a unit of pressure: use a unit of mass"),
        (edited(CLEAN, ("mass [kg]", "mass")), "the unit is missing"),
        (edited(CLEAN, ("reference pressure [MPa]", "reference pressure [bara]")), "its unit says absolute pressure"),
        (edited(CLEAN, ("height above reference", "heigth above reference")), 'did you mean "height above reference"?'),
        (
            edited(CLEAN, ("air density,1.19 kg/m3", "air density,1.19 kg/m3\nair density,1.21 kg/m3")),
            "line 7 says otherwise",
        ),
        (edited(CLEAN, reference_uncertainty="exec('1') * p"), "is not a term"),
        (CLEAN[:-9], "cut off in this row"),
        (CLEAN + CLEAN, "is not a number"),
        (edited(example("cg17-1a-basic"), ("\n250.140,", "\n########,")), '"########" is not a number'),
        (edited(example("cg17-1a-basic"), ("\n250.140,", "\n\nx250.140,")), '"x250.140" is not a number'),
        (b"", "the file is empty"),
        (b"\x00\x01\x02" * 9, "save it"),
        (CLEAN + "1,1\n" * grid.MAX_ROWS, "more than 200,000 rows"),
        (CLEAN + "," * 3_000_000, "256 columns"),
        (edited(CLEAN, remark="x" * 20_000), "longer than 10,000 characters"),
        (b"x" * (grid.MAX_FILE_BYTES + 1), "larger than 20 MB"),
    ],
    ids=lambda value: value[:30] if len(value) < 200 else "",
)
def test_refusals(content, message):
    assert message in refusal(content)


def test_lab_toml_settles_an_open_decimal_mark():
    assert Standards(lab_toml='decimal_mark = ","').results(AMBIGUOUS)["certificate_weights"]["true_mass_kg"][
        0
    ] == pytest.approx(1.013e-3)


def test_all_faults_are_reported_together():
    text = edited(CLEAN, ("20.92", "293"), ("19.9975,21.14", "19.99x75,21.14"), date="soon", mode=None)
    places = [line.split(": ")[0] for line in refusal(text).splitlines()]
    assert places == [
        'runs/a.csv, line 3, column 2, "date"',
        'runs/a.csv, line 17, column 5, "piston temperature"',
        'runs/a.csv, line 19, column 4, "mass"',
        'runs/a.csv, "mode"',
    ]


def test_the_register_is_read_like_a_run_file():
    text = "Instrument;Aliases;Interval;Permissible error:;Status\r\n007;Bond|No 7;2 years;0,5 % FS;Retired\r\n"
    text += "PB 2\r\n\r\nTotal;2\r\nChecked:;2025\r\n"
    lab = lab_of("name = 'Labor Süd'\r\n".encode("utf-16"), text.encode("utf-16"))
    assert list(lab.instruments) == ["007", "pb 2"]
    entry = lab.instruments["007"]
    assert (
        lab.settings.name,
        lab.aliases["no 7"],
        entry.interval_months,
        entry.permissible_error.of_span,
        entry.retired,
    ) == ("Labor Süd", "007", 24, 0.005, True)


@pytest.mark.parametrize(
    ("lab_toml", "register", "message"),
    [
        ("name = 'a'\ngravty = 9.81", "", 'lab.toml, line 2, "gravty": unknown setting: did you mean "gravity"?'),
        ("gravity = 9.81 m/s2", "", "quotation marks"),
        ("gravity = 98.1", "", "is not possible"),
        ("timezone = 'Mars/Olympus'", "", "not a time zone"),
        ("[defaults]\n'air densty' = '1.2 kg/m3'", "", "no run file has this key"),
        ("[values]\ngravity = '9.81 m/s2'", "", "move the line above"),
        ("", "instrument,interval\n,12\n", 'instruments.csv, line 2, column 1, "instrument"'),
        ("", "instrument,aliases\nA,B\nB,\n", "also names another instrument"),
    ],
)
def test_faults_in_the_lab_s_own_files(lab_toml, register, message):
    with pytest.raises(RefusedError, match=re.escape(message)):
        lab_of(lab_toml.encode(), register.encode())
