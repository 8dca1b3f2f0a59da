"""What a certificate prints: in the short layout and the full one, in German, and as the values were understood."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from crossfloat import CrossfloatError
from flows.issuing import office
from reports.documents.tolerance import permissible_error_of
from reports.language.catalogue import german
from reports.numbers import matched, not_rounded_below
from reports.results.output import transmission
from reports.section import RunData
from reports.stated import Stated, number_text
from runfiles.text.numbers import POINT
from runfiles.text.tolerances import parse_tolerance
from schemas.conditions import PERMISSIBLE_ERROR
from schemas.text import run_file
from tests.reports.test_certificate import dcc_faults  # noqa: F401
from tests.support import BAR, DATA, Lab, command, edited, one, results, template

pytestmark = pytest.mark.xdist_group("printing")
SETTINGS = """
name = "Labor"
address = "Weg 1"
country = "DE"
simulated = true
[procedures.B]
series = ["M1", "M2"]
method = "Einmal hinauf und hinab."
[[cmc.pressure]]
range = "0 to 50 bar"
uncertainty = "0.1234 bar"
"""
GAUGE = edited(
    template("manometer-basic"),
    accuracy_class=None,
    permissible_error="1 % FS + 1 digit",
    air_density="1.186530822853911 kg/m3",
)
FILES = {
    "found": edited(GAUGE, condition="as found", ambient_temperature="20.0 ± 0.5 degC"),
    "left": edited(GAUGE, condition="as left"),
    "transmitter": edited(
        template("manometer-transmitter"),
        transmission_tolerance="0.5 % of value",
        meter="EX-DMM",
        equipment="EX-THERMOMETER; XY7",
    ),
    "tester": edited(
        template("cross-float-method-a"), marked_gravity="9.8119 m/s2", permissible_error="0.1 % of reading"
    ),
    **{name: template(name) for name in ("cross-float-loads", "weighing-hydrostatic", "divider", "comparison")},
}
STANDARDS = ("certificate-balance", "certificate-weight-set")
EQUIPMENT = re.sub(r"Example \w+ laboratory", "Eichamt", template("equipment"))
OF_THE_LAB = {
    "own": edited(GAUGE, instrument="OWN", procedure="B", uncertainty_floor="0.2 bar"),
    "dial": template("manometer-dial"),
    "weights": edited(template("weighing"), nominal_mass="1000 g").partition("\n2,2000")[0],
    "light": edited(template("weighing"), instrument="LIGHT", nominal_mass="1000.1 g").partition("\n2,2000")[0],
    "equipment": EQUIPMENT,
}
UNSURE = {"before": edited(GAUGE, instrument="X", condition="as found"), "unknown": edited(GAUGE, instrument="X")}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("printing"))
    lab.write("lab.toml", SETTINGS)
    for name, text in (FILES | OF_THE_LAB | UNSURE | {name: template(name) for name in STANDARDS}).items():
        lab.write(f"{name}.csv", re.sub(r"(?m)^(description|reference level|mounting position),.*\n", "", text))
    assert lab.night().refusals == []
    return lab


@pytest.fixture
def drafts(lab, monkeypatch, tmp_path):
    """Issues drafts with other settings for certificates, without a night."""
    parse_lab = office.parse_lab

    def issue(*names, **settings):
        lines = "".join(f'certificates.{name} = "{value}"\n' for name, value in settings.items())
        monkeypatch.setattr(
            office, "parse_lab", lambda files: parse_lab({"lab.toml": lines.encode() + files["lab.toml"]})
        )
        done = command("certificate", lab.folder, *(f"runs/{name}.csv" for name in names), "--out", tmp_path)
        assert "stayed English" not in done.stderr
        return [Path(line) for line in done.stdout.splitlines()]

    return issue


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def words_in(text):
    return set(re.findall(r"[^\W\d_]{3,}", re.sub(r"\{\w+\}|EX-[\w-]+", "", text).lower()))


@pytest.mark.parametrize("layout", ["full", "short"])
def test_a_german_certificate_of_each_kind_has_no_english_and_a_valid_dcc(drafts, dcc_faults, layout):  # noqa: F811
    """English is any word of the English phrases that no German one has. The templates' instruments begin with EX-."""
    english = words_in(" ".join(text for _, text in german())) - words_in(" ".join(german().values()))
    assert {"the", "pressure", "pass", "deviation"} < english
    files = drafts(*FILES, language="de", layout=layout)
    assert len(files) == 2 * (len(FILES) - 1)
    for pdf, xml in zip(files[::2], files[1::2], strict=True):
        assert words_in(text_of(pdf)) & english == set(), pdf.name
        assert not re.search(r"\d\.\d+ (bar|kPa|MPa|mm|°C|%|kg|mA)|\d{4}-\d\d-\d\d", text_of(pdf)), pdf.name
        if layout == "full":
            root = ElementTree.parse(xml).getroot()
            root.find("{*}administrativeData").remove(root.find(".//{*}refTypeDefinitions"))
            contents = root.findall(".//{*}content")
            assert words_in(" ".join(content.text for content in contents)) & english == set(), xml.name
            assert {content.get("lang") for content in contents} == {"de"}
            assert dcc_faults(xml.read_text(encoding="utf-8")) == []


def test_a_short_certificate_has_a_gauge_as_found_and_as_left_on_two_pages_of_the_lab_s_paper(lab, drafts):
    (lab.folder / "head.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 216 279"><text x="20" y="20">Letterhead</text></svg>',
        encoding="utf-8",
    )
    pdf, _ = drafts("found", "left", layout="short", paper="letter", letterhead="head.svg")
    pages = PdfReader(pdf).pages
    assert [(page.mediabox.width, "Letterhead" in page.extract_text()) for page in pages] == [(612, True)] * 2
    for wanted in (
        "As found, the item",
        "the permissible error of 1 % of the span + 1 digit",
        "Decision rule",
        "Traceability",
        "Procedure: basic, of EURAMET cg-17",
        "Increasing pressure Decreasing pressure",
        "Results in bar, as left",
        "1 bar = 100000 Pa",
        "Air density 1.186531 kg/m³",
        "(20.0 ± 0.5) °C",
        "d: This result lies outside",
        "End of certificate",
    ):
        assert wanted in text_of(pdf)


def test_a_full_certificate_marks_each_floor_and_names_the_deviation_that_was_judged(drafts):
    """The CMC is 0.1234 bar up to 50 bar. Beyond that, the basic procedure's 0.2 % of 60 bar is the floor."""
    pdf, xml = drafts("found")
    for wanted in (
        "0.00 −0.02 −0.02 0.13 0.15 0.61 pass c",
        "0.12 0.18 0.61 pass a d",
        "a: U is the floor of the procedure",
        "c: U is the laboratory's accredited capability",
        "Largest deviation +0.07 bar (+0.12 % of the span) at 36 bar, down",
        "Single readings",
        "36 36.04 36.07 36.05 36.04",
    ):
        assert wanted in text_of(pdf)
    assert ElementTree.parse(xml).findtext(".//{*}valueExpandedMUXMLList").startswith("1.234e+04")


def test_a_lab_s_procedure_has_its_own_wording_and_cites_no_floor_of_the_guide(lab, drafts):
    letterhead = drafts("divider", layout="short")[0]
    shutil.copy(letterhead, lab.folder / "head.pdf")
    text = text_of(drafts("own", layout="short", letterhead="head.pdf")[0])
    assert "Procedure: B. Einmal hinauf und hinab." in text and "b: U is the floor that the laboratory" in text
    assert "§5.2" not in text and "Dividing ratio" in text


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("0.3 % of reading or 0.08 bar, whichever is greater", "the greater of 0.3 % of the pressure and 0.08 bar"),
        ("4 mbar of output + 0.5 % of output", "0.5 % of the output above its zero + 0.004 bar of the output"),
        (
            "0.1 % URL up to 5 bar; 2 digits above 5 bar",
            "0.1 % of the upper range limit up to 5 bar; 2 digits above 5 bar",
        ),
    ],
)
def test_a_permissible_error_names_the_basis_of_each_term(written, printed):
    tolerance, unit = parse_tolerance(written, POINT, "", None)
    data = RunData({"pressure_unit": "bar", "pressure_unit_pa": BAR}, {})
    data.understood["permissible error"] = Stated(PERMISSIBLE_ERROR, tolerance.pieces, unit)
    assert permissible_error_of(data) == printed


def test_a_letterhead_that_is_no_picture_is_refused(lab, drafts):
    (lab.folder / "broken.png").write_bytes(b"no picture")
    for name, message in (("broken.png", "cannot be printed"), ("gone.pdf", "is missing"), ("lab.toml", "is no PDF")):
        with pytest.raises(CrossfloatError, match=message):
            drafts("found", layout="short", letterhead=name)


def test_method_a_converts_from_the_gravity_that_its_verdict_names(drafts):
    text = text_of(drafts("tester", layout="short")[0])
    assert text.count("the customer's gravity, g₀ = 9.8119 m/s²") == 4 and "(g/g₀)" in text
    assert "standard gravity" not in text and "cg-17" not in text


def test_a_transmitter_has_its_errors_as_an_output_and_a_weighing_its_liquid(drafts):
    files = drafts("transmitter", "weighing-hydrostatic", layout="short")
    text = text_of(files[0]) + text_of(files[2])
    for wanted in ("Deviation [mA] Deviation [% of the span]", "its tolerance of 0.5 %", "hydrostatic", "Volume [cm³]"):
        assert wanted in text


def test_a_transmitter_cites_its_equipment_and_marks_the_rows_of_s(drafts):
    """At 4 bar, U is the CMC, and the reference is below its certified 10 bar."""
    text = text_of(drafts("transmitter", layout="short")[0])
    for wanted in (
        "EX-DMM meter E-25-118 dated 2025-02-03 Eichamt",
        "EX-THERMOMETER equipment T-25-042 dated 2025-03-17 Eichamt",
        "output in mA = 4 + 0.4 p,",
        "Specified S 0.4 mA/bar",
        "0.5 % of its value",
        "Largest error span 0.",
    ):
        assert wanted in text
    assert text.count("XY7") == 1
    table_of_s = text.partition("Conformity of S")[2]
    assert "S| + U" in table_of_s and "fail c e" in table_of_s and "e: A standard was used outside" in table_of_s
    assert "S − specified S [" not in table_of_s, "the short layout has no chart"


def test_a_pointer_that_was_set_to_its_mark_has_the_reference_pressure_of_each_reading(drafts):
    title = "Reference pressures of the single readings"
    assert "8 8.02 8.01 – –" in text_of(drafts("dial")[0]).partition(title)[2]
    assert title not in text_of(drafts("found")[0])


def test_page_one_of_a_weighing_has_its_verdict(drafts):
    """The weight has 1000.0035 g, and the tolerance is 5 ppm."""
    within, _, outside, _ = sorted(drafts("weights", "light", layout="short"))
    assert "Conformity Each weight with a nominal mass is within" in text_of(within)
    assert "Conformity These weights are outside the adjustment tolerance of OIML R 110: 1." in text_of(outside)


def test_a_draft_warns_of_settings_that_no_night_has_read(lab, tmp_path):
    def warnings():
        return command("certificate", lab.folder, "runs/divider.csv", "--out", tmp_path).stderr

    assert "has changed" not in warnings()
    lab.write("lab.toml", f'certificates.language = "de"\n{SETTINGS}')
    try:
        assert "lab.toml has changed, and a draft has the settings of the last night" in warnings()
    finally:
        lab.write("lab.toml", SETTINGS)


def test_a_run_of_unknown_condition_beside_one_as_found_cannot_be_approved(lab):
    for names in (("before", "unknown"), ("before",)):
        with pytest.raises(CrossfloatError, match="has no condition, and stands beside a run as found"):
            command("certificate", lab.folder, *(f"runs/{name}.csv" for name in names), "--approver", "Manager")


def test_a_form_s_values_are_printed_as_understood_and_to_the_digits_shown(tmp_path):
    lab = Lab(shutil.copytree(DATA / "own-forms-lab", tmp_path / "lab", ignore=shutil.ignore_patterns("PT-*", "DG-*")))
    settings = (lab.folder / "lab.toml").read_text(encoding="utf-8")
    lab.write("lab.toml", f'certificates.layout = "short"\n{settings}')
    lab.night()
    runs = ("runs/2026/M-1001 found.xlsx", "runs/2026/M-1001 left.xlsx", "runs/2026/DWT-7731.xlsx")
    balance, _, gauge, _ = command("certificate", lab.folder, *runs).stdout.splitlines()
    assert len(PdfReader(gauge).pages) == 2 and "custom" not in text_of(gauge)
    assert "Mode gauge Range 0 to 400 bar Resolution 0.2 bar" in text_of(gauge)
    assert re.search(r"Air density 1\.18\d{1,3} kg/m³", text_of(balance))


@pytest.mark.parametrize(
    ("value", "shown", "text"),
    [
        (1.186530822853911, 4, "1.1865"),
        (1.186530822853911, 15, "1.186531"),
        (1003.9000000000001, None, "1003.9"),
        (21.0, 1, "21.0"),
        (0.25, 0, "0.25"),
        (-35.0, None, "−35"),
        (7.5e-7, None, "7.5 × 10⁻⁷"),
    ],
)
def test_a_number_has_the_digits_that_were_shown_and_loses_none_that_were_typed(value, shown, text):
    assert number_text(value, shown) == text


@pytest.mark.parametrize(
    ("uncertainty", "cmc", "text"),
    [(1234, 1234, "0.013"), (1240, 1210, "0.013"), (1240, 1200, "0.012"), (1200, 1200, "0.012"), (994, 994, "0.010")],
)
def test_u_is_never_rounded_below_the_cmc(uncertainty, cmc, text):
    printed = not_rounded_below(uncertainty, cmc, BAR)
    assert matched(printed, BAR)(printed) == text


def test_the_offset_has_the_digits_of_u_or_else_its_own():
    keys = {"kind": "manometer", "instrument": "T", "date": "2025-06-10", "procedure": "custom", "mode": "gauge"}
    keys |= {"range": "0 to 40 bar", "reference uncertainty": "0.001 bar", "signal uncertainty": "0.00005 mA"}
    rows = [(0, 4), (20, 12.03), (40, 20)]
    tables = results(run_file(keys | {"characteristic": "with offset"}, ("reference pressure [bar]", "M1 [mA]"), rows))
    means = tables["manometer_points"].filter(direction="mean").to_dicts()
    exact = [point | {"uncertainty_pa": 0.0} for point in means]
    for points, offset in ((means, "4.01000 mA"), (exact, "4.01 mA")):
        section = transmission(SimpleNamespace(size=BAR, unit="bar"), one(tables["manometer_results"]), points)
        assert dict(section.facts)["Offset Y₀"].startswith(offset)
