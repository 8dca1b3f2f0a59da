"""Certificates as PDF and DCC, and their adoption as a standard's values."""

import math
import os
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xmlschema
from pypdf import PdfReader

from crossfloat import CrossfloatError
from schemas.text import run_file
from tests.support import ROOT, Lab, Standards, codes, command, edited, example, one, refusal, results, template

pytestmark = pytest.mark.xdist_group("certificates")
PTB_EXAMPLES = Path(os.environ.get("CROSSFLOAT_DCC_EXAMPLES", ROOT.parent / "shared/reference/dcc"))
HOSTILE = '#panic("x") *a* $b$ <c/> & ]]> @d'
METHOD_A = template("cross-float-method-a")
FILES = {
    "bare": "kind,cross-float\ninstrument,BARE\ndate,2025-06-10\nmode,gauge\nmethod,A\ngravity,9.81 m/s2\n"
    "reference uncertainty,30 ppm\npiston temperature,21.4 degC\nweights,SET-7\n\n"
    "nominal pressure [bar],reference pressure [bar]\n10,10.0031\n10,10.0034\n20,20.0065\n20,20.0061\n",
    "balance": edited(
        example("cross-float-stated-pressures"),
        customer=HOSTILE.replace('"', ""),
        reference_level="bottom of the piston",
    ),
    "commas": edited(
        example("cross-float-stated-pressures"),
        instrument="PB-COMMAS",
        circumference="7.850 mm",
        submerged_volume="1_250 mm3",
        thermal_expansion_uncertainty="2e-7 1/K + 5 % (rectangular)",
    )
    .translate(str.maketrans(",._", ";,."))
    .replace("1;10;9,9949081;4,9994;20,92", "1;10;9,9949081;4,9994;20,92;1.013,2")
    .replace("[degC]", "[degC];ambient pressure [hPa]"),
    "gauge": edited(
        example("cg17-1c-comprehensive"),
        permissible_error="0.04 % FS",
        decision_rule="guard band",
        reference="PB-100",
        date="2025-09-01",
    ),
    "transducer": example("cg17-2-transducer"),
    "check": template("manometer-initial-check"),
    "weights": example("weighing"),
    "cross-float-unknown-tare": edited(template("cross-float-unknown-tare"), reference_uncertainty="100 Pa + 4e-5 * p"),
    **{name: template(name) for name in ("cross-float-method-a", "divider", "comparison", "certificate-balance")},
    "transmitter": template("manometer-transmitter"),
    "barometer": run_file(
        {"kind": "manometer", "instrument": "BARO", "date": "2025-06-10", "procedure": "custom", "mode": "absolute"}
        | {"range": "950 to 1050 hPa", "signal uncertainty": "0.005 Hz", "reference uncertainty": "0.02 hPa"}
        | {"characteristic": "polynomial", "polynomial degree": 5},
        ("reference pressure [hPa]", "M1 [Hz]"),
        [(950 + 10 * n, f"{30000 + 400 * n + 20 * math.sin(n / 2):.4f}") for n in range(11)],
    ),
    "floored": edited(template("manometer-basic"), reference="EX-OIL", range="'0 to 60 bar", ambient_temperature=None),
    "resold": edited(template("manometer-basic"), date="2025-12-01", customer="Later owner"),
    "its weights": edited(
        template("certificate-weight-set"), instrument="EX-OIL", date="2025-05-01", certificate_number="MASS-77"
    ),
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("certificates"))
    for name, text in FILES.items():
        lab.write(f"{name}.csv", text)
    lab.write("lab.toml", f"name = '{HOSTILE}'\naddress = 'Test street'\ncountry = 'DE'")
    lab.night()
    return lab


def issue(lab, name, *options):
    return [Path(line) for line in command("certificate", lab.folder, f"runs/{name}.csv", *options).stdout.splitlines()]


def text_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


def test_a_balance_s_certificate(lab):
    pdf, xml = issue(lab, "balance")
    pages = text_of(pdf)
    assert all(f"Page {number} of {len(pages)}" in page and "(draft)" in page for number, page in enumerate(pages, 1))
    for wanted in (
        HOSTILE,
        "Test street",
        "Fluid oil",
        "bottom of the piston",
        "p = [g Σ",
        "− g V (",
        "unless it is stated",
        "k = 2",
        "(4.90272 ± 0.00015)",
        "Residual",
        "No reference standard is named",
    ):
        assert wanted in " ".join(pages)
    assert "ccredit" not in " ".join(pages) + xml.read_text(encoding="utf-8")
    area = ElementTree.parse(xml).find(".//{*}real")
    assert (float(area.findtext("{*}value")), area.findtext("{*}unit")) == (
        pytest.approx(4.9027178e-6, rel=1e-8, abs=0),
        r"\metre\tothe{2}",
    )
    assert ElementTree.parse(xml).findtext(".//{*}calibrationLaboratory//{*}content") == HOSTILE


def test_the_weights_density_is_stated_as_it_was_used(tmp_path, only_the_dcc):
    lab = Lab(tmp_path).add("reference-balance-certificate")
    run, weights = example("cross-float-loads"), example("weight-set-certificate")
    lab.write("weights.csv", weights)
    lab.write("overruled.csv", edited(run, weight_density="8400 kg/m3"))
    # This certificate gives no density, so the run's is used. Its latitude is not, as it states the gravity.
    lab.write("bare.csv", edited(weights, (",density [kg/m3]", ""), (",13300", ""), (",7920", ""), instrument="BARE"))
    lab.write(
        "used.csv", edited(run, instrument="OTHER", weights="BARE", weight_density="7850 kg/m3", latitude="50 deg")
    )
    lab.night()
    assert lab.value("select count(*) from findings where instrument = 'OTHER' and code = 'not_used'") == 1
    for name, density in (("overruled", "as on the weights' certificate"), ("used", "7850 kg/m³")):
        conditions = ElementTree.parse(issue(lab, name)[1]).iterfind(".//{*}influenceCondition")
        texts = {each.findtext("{*}name/{*}content"): each.findtext("{*}data//{*}content") for each in conditions}
        assert texts["Weight density"] == density


def test_a_method_a_certificate_names_the_loads(lab):
    pdf, xml = issue(lab, "cross-float-method-a")
    for text in (" ".join(text_of(pdf)), xml.read_text(encoding="utf-8")):
        for wanted in ("P+1+2+3+4+5+6", "at standard gravity", "in air of 1.2 kg/m³", "7920 kg/m³", "not determined"):
            assert wanted in text
        assert "§6.2.3" not in text and "20.6 to 21.3 °C" in text
    assert "2500000 Pa: P+1; 5000000 Pa: P+1+2;" in xml.read_text(encoding="utf-8")
    scatter = next(
        each for each in ElementTree.parse(xml).iterfind(".//{*}quantity") if "Standard dev" in "".join(each.itertext())
    )
    assert [float(each) for each in scatter.findtext(".//{*}valueXMLList").split()] == pytest.approx(
        lab.sql("from generated_pressure_points where instrument = 'EX-DWT' order by point")["standard_deviation_pa"]
    )


def test_a_method_a_certificate_says_that_it_lacks_the_loads(lab):
    pdf, xml = issue(lab, "bare")
    text = " ".join(text_of(pdf))
    for wanted in ("not stated 10 ", "not stated 20 ", "§6.2.3", "Piston temperature 21.4 °C", "Weights SET-7"):
        assert wanted in text
    for wanted in ("1000000 Pa: not stated", "§6.2.3", "21.4 °C"):
        assert wanted in xml.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("loads", "listed", "findings"),
    [
        (("", "P+1", ""), "P+1", set()),
        (("P+1", "1 + p", "P+1"), "P+1", set()),
        (("P+1", "P+1", "P+1a"), "P+1", {"loads_differ"}),
        (("", "", ""), None, {"load_not_stated"}),
    ],
)
def test_the_load_that_method_a_lists(loads, listed, findings):
    changes = ((f"\n{series},25,P+1,", f"\n{series},25,{load},") for series, load in enumerate(loads, 1))
    found = results(edited(METHOD_A, *changes))
    assert one(found["generated_pressure_points"], point=1)["load"] == listed
    assert codes(found) & {"loads_differ", "load_not_stated"} == findings


def test_an_approved_certificate_states_its_rule_and_is_not_overwritten(lab):
    pdf, xml = issue(lab, "gauge", "--approver", "The approver", "--number", "../2025/17")
    text = " ".join(text_of(pdf))
    assert (
        "draft" not in text.lower()
        and 'refType="crossfloat_draft"' not in xml.read_text(encoding="utf-8")
        and pdf.parent == lab.folder / "certificates"
    )
    for wanted in (
        "The approver",
        "does not conform",
        "guard band of 1 U",
        "100.057 99.992 −0.065 0.022 0.087",
        "1 bar = 100000 Pa",
        "PB-100",
    ):
        assert wanted in text
    with pytest.raises(CrossfloatError, match="was issued before"):
        issue(lab, "gauge", "--approver", "Another", "--number", "../2025/17")


@pytest.fixture(scope="module")
def dcc_faults():
    """Lists what PTB's schema and Schematron find in a DCC. dcclib holds both, and fetches nothing."""
    if sys.version_info >= (3, 14):
        pytest.skip("dcclib 0.3.0 needs Python 3.13 or earlier")
    from dcclib.validation import SchematronValidator
    from dcclib.validation.xsd import SchemaVersion

    schema = xmlschema.XMLSchema(SchemaVersion.v3_3_0.value, allow="local")
    schematron = SchematronValidator.for_dcc()

    def faults(text):
        of_schema = [error.reason for error in schema.iter_errors(text)]
        return of_schema + [failed.text for failed in schematron.validate_str(text).failed_assertions]

    return faults


@pytest.fixture
def only_the_dcc(monkeypatch):
    """Typesetting takes most of a certificate's time."""
    monkeypatch.setattr("reports.documents.certificate_pages.to_pdf", lambda *_: b"")


def test_every_kind_of_dcc_is_valid(lab, dcc_faults, only_the_dcc):
    runs = [f"runs/{name}.csv" for name in FILES.keys() - {"certificate-balance", "its weights", "resold"}]
    files = command("certificate", lab.folder, *runs).stdout.splitlines()
    texts = [Path(file).read_text(encoding="utf-8") for file in files if file.endswith(".xml")]
    assert sum(text.count("<dcc:measurementResult ") for text in texts) == len(runs)
    for text in texts:
        assert dcc_faults(text) == []
        for unit in re.findall(r"<si:unit\w*>(.*?)<", text):
            assert re.fullmatch(r"(\\[a-z]+(\{-?\d\})?)+", unit)
    # Each of the two checks can fail.
    assert dcc_faults(texts[0].replace("dcc:uniqueIdentifier", "dcc:identifier"))
    assert dcc_faults(texts[0].replace(">DE<", ">ZZ<"))


def test_the_dccs_of_a_judged_job_and_of_its_amendment_are_valid(tmp_path, dcc_faults, only_the_dcc):
    lab = Lab(tmp_path)
    lab.write("lab.toml", "name = 'Lab'\naddress = 'Street'\ncountry = 'DE'\naccreditation = 'K-1'\nsimulated = true")
    gauge = edited(
        template("manometer-basic"),
        order_number="17",
        date_received="2025-01-02",
        manufacturer="Maker",
        model="M",
        serial="1",
        place="On site",
        equipment="Thermometer T1",
    )
    lab.write("found.csv", edited(gauge, condition="as found"))
    lab.write("left.csv", edited(gauge, condition="as left", guard_band_factor=0.5))
    lab.night()
    for options in (("--number", "1"), ("--number", "2", "--replaces", "1", "--reason", "A slip")):
        text = issue(lab, "found", "runs/left.csv", "--approver", "The approver", *options)[1].read_text(
            encoding="utf-8"
        )
        assert dcc_faults(text) == []
    assert "<dcc:referralID>1<" in text
    assert text.count("the uncertainty is not taken into account") == 1  # as found
    assert text.count("less the guard band") == 2  # as left, which is also the verdict of the whole


def test_a_dcc_gives_the_offset_that_s0_goes_with(lab):
    points = lab.sql(
        "select reference_pressure_pa, signal from manometer_points join runs using (run_id) "
        "where source_path = 'runs/transmitter.csv' and direction = 'mean'"
    )
    slope, offset = np.polyfit(*points, 1) / 1000
    quantities = ElementTree.parse(issue(lab, "transmitter")[1]).iterfind(".//{*}quantity")
    values = {each.findtext(".//{*}content"): each.findtext(".//{*}value") for each in quantities}
    assert [float(values[name]) for name in ("S0", "Offset of the fitted line")] == pytest.approx([slope, offset])


def test_the_printed_characteristic_gives_the_deviations_back(lab):
    pdf, xml = issue(lab, "barometer")
    printed = re.search(r"output in Hz = (.*?), with p in hPa", " ".join(text_of(pdf)))[1]
    plain = printed.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", " ")).replace("×10", "e")
    in_pdf = [float(each) / 100**power for power, each in enumerate(re.findall(r"[+-]?\d+\.\d+(?:e-?\d+)?", plain))]
    quantities = ElementTree.parse(xml).iterfind(".//{*}quantity")
    values = {each.findtext(".//{*}content"): each.findtext(".//{*}value") for each in quantities}
    points = lab.sql("from manometer_points where instrument = 'BARO'")
    for coefficients in (in_pdf, [float(values[f"c{power}"]) for power in range(6)]):
        expected = np.polyval(coefficients[::-1], points["reference_pressure_pa"].to_numpy())
        missed = (points["signal"] - expected) / points["slope_per_pa"] - points["deviation_pa"]
        assert (missed.abs() < points["uncertainty_pa"] / 10).all()


def test_what_a_gauge_s_certificate_says_around_its_results(lab):
    pdf, xml, adopted = issue(lab, "floored", "--number", "9", "--adopt")
    for text in (" ".join(text_of(pdf)), xml.read_text(encoding="utf-8")):
        assert all(
            each in text for each in ("U is that floor", "dated 2025-01-15", "Ambient temperature", "evaluation ")
        )
        assert not any(each in text for each in ("MASS-77", "Later owner", "'0 to"))
    assert "certificate number,9 (draft)" in adopted.read_text(encoding="utf-8")


def test_what_has_no_certificate(lab):
    with pytest.raises(CrossfloatError, match="calibrates nothing"):
        issue(lab, "certificate-balance")
    with pytest.raises(CrossfloatError, match="can be adopted"):
        issue(lab, "transducer", "--adopt")


@pytest.mark.parametrize("name", ["balance", "cross-float-unknown-tare"])
def test_an_adopted_balance_gives_back_the_pressures_that_it_was_calibrated_with(lab, name):
    adopted = issue(lab, name, "--adopt")[2].read_text(encoding="utf-8")
    point = lab.sql(
        f"select * from cross_float_points join runs using (run_id) where source_path = 'runs/{name}.csv' and point = 6"
    ).to_dicts()[0]
    use = edited(
        example("msl-example-6"),
        instrument=point["instrument"],
        date="2025-12-01",
        height_above_reference=None,
        air_density="1.19 kg/m3",
        mass_basis="true",
        weight_density="7920 kg/m3",
    )
    use = edited(
        use, ("load,", "mass [kg],"), ("tare+stack,21.51", f"{point['mass_kg']},{point['piston_temperature_c']}")
    )
    assert one(Standards(adopted).results(use)["pressure_points"])["pressure_pa"] == pytest.approx(
        point["measured_pressure_pa"], rel=3e-9
    )


def test_an_adopted_file_does_not_depend_on_its_run_s_decimal_mark(lab):
    adopted = issue(lab, "commas", "--adopt")[2].read_text(encoding="utf-8")
    found = one(results(adopted)["certificates"])
    assert [found[name] for name in ("circumference_m", "submerged_volume_m3", "surface_tension_n_m")] == pytest.approx(
        [7.85e-3, 1250e-9, 0.031]
    )
    assert "thermal expansion uncertainty,2e-07 1/K + 5 % (rectangular)" in adopted


def test_a_balance_adopted_with_its_tare_is_no_better_than_its_reference(lab):
    adopted = issue(lab, "cross-float-unknown-tare", "--adopt")[2].read_text(encoding="utf-8")
    keys = {"kind": "pressure", "instrument": "EX-PB-TARE", "date": "2025-12-01", "mode": "gauge", "fluid": "oil"}
    keys |= {"gravity": "9.8028 m/s2", "air density": "1.19 kg/m3", "piston temperature": "20 degC"}
    use = run_file(keys | {"mass basis": "true", "weight density": "7920 kg/m3"}, ["mass [kg]"], [[5], [15], [45]])
    points = Standards(adopted).results(use)["pressure_points"]
    assert (points["uncertainty_pa"] >= 100 + 4e-5 * points["pressure_pa"]).all()


def test_adopted_weights_gauges_and_dividers(lab):
    files = [issue(lab, name, "--adopt")[2].read_text(encoding="utf-8") for name in ("weights", "gauge", "divider")]
    weights, gauge, divider = map(results, files)
    assert one(weights["certificate_weights"])["true_mass_kg"] == pytest.approx(0.50011166, abs=1e-8)
    assert gauge["certificate_points"]["deviation_pa"][4] == pytest.approx(-0.065e5, abs=50)
    assert one(divider["certificates"])["dividing_ratio"] == pytest.approx(
        lab.value("select dividing_ratio from divider_results")
    )
    ratios = lab.sql("select dividing_ratio from divider_points").to_series()
    assert one(divider["certificates"])["repeatability"]["relative"] == pytest.approx(ratios.std() / 100.01, rel=5e-3)

    # At 100 bar in cg-17 example 1c. A later reading adds its resolution, and the largest b′ (eq. 23a, 200 bar).
    name = re.search("instrument,(.*)", files[1])[1]
    adjusted = {"kind": "history", "instrument": name, "date": "2025-10-01", "condition": "as left", "unit": "bar"}
    standards = Standards(files[1], run_file(adjusted, ("quantity", "value"), [("zero deviation", 0)]))
    keys = {"kind": "manometer", "instrument": "T", "date": "2025-12-01", "procedure": "custom", "mode": "gauge"}
    keys |= {"range": "0 to 100 bar", "indication": "digital", "resolution": "0.01 bar", "reference": name}
    use = run_file(keys, ("reference reading [bar]", "M1 [bar]"), [(0, 0), (99.992, 100)])
    found = standards.results(use)
    point = one(found["manometer_points"], point=2, direction="mean")
    assert point["reference_pressure_pa"] == pytest.approx(100.057e5, abs=50)
    assert point["reference_uncertainty_pa"] == pytest.approx(
        math.hypot(2160, math.hypot(100, 5600) / 3**0.5), rel=3e-3
    )
    assert "certificate_overdue" in codes(found)
    assert "reference range" in standards.refusal(edited(use, reference_stability="0.01 % FS"))


def test_an_initial_check_is_not_adopted(lab):
    with pytest.raises(CrossfloatError, match="initial check cannot be adopted"):
        issue(lab, "check", "--adopt")


def test_our_own_dccs_make_the_round_trip(lab):
    for name, view, columns in (
        ("commas", "certificates", ["effective_area_m2", "effective_area_uncertainty_m2", "submerged_volume_m3"]),
        ("gauge", "certificate_points", ["reference_pressure_pa", "deviation_pa", "uncertainty_pa"]),
        ("weights", "certificate_weights", ["true_mass_kg", "density_kg_m3"]),
        ("divider", "certificates", ["dividing_ratio", "dividing_ratio_uncertainty"]),
    ):
        _, xml, adopted = issue(lab, name, "--adopt")
        read, expected = results(xml.read_bytes()), results(adopted.read_text(encoding="utf-8"))
        assert one(read["certificates"])["certificate_number"].endswith("(draft)")
        for column in columns:
            # A DCC gives U with its own k, which the adopted file leaves out.
            tolerance = 0.2 if column == "effective_area_uncertainty_m2" else 1e-3 if "uncert" in column else 1e-8
            assert list(read[view][column]) == pytest.approx(list(expected[view][column]), rel=tolerance, abs=0)
    assert '"Output" [' in refusal(issue(lab, "transmitter")[1].read_bytes())


def test_every_result_of_a_dcc_has_a_declared_ref_type(lab):
    root = ElementTree.parse(issue(lab, "gauge")[1])
    declared = "".join(root.find(".//{*}refTypeDefinitions").itertext())
    for each in (*root.iterfind(".//{*}result"), *root.iterfind(".//{*}results//{*}quantity")):
        assert all(name.startswith("basic_") or f"{name}:" in declared for name in each.attrib["refType"].split())
    assert root.findtext(".//{*}usedSoftware//{*}release").startswith("v")
    assert "fail" in root.findtext(".//{*}conformityXMLList")


@pytest.mark.skipif(not PTB_EXAMPLES.exists(), reason="PTB's examples are not part of this project")
def test_the_examples_of_ptb():
    weight = one(results((PTB_EXAMPLES / "singleweight.xml").read_bytes())["certificate_weights"])
    assert (weight["true_mass_kg"], weight["uncertainty_kg"]) == pytest.approx((0.999997191, 3e-8), rel=1e-12)
    assert weight["density_kg_m3"] == pytest.approx(0.999997191 / 429.35318e-6)
    gauge = (PTB_EXAMPLES / "dcc-vacuumlab-CDG.xml").read_bytes()
    assert '"calibration pressure" [Pa], "offset corrected indicated pressure" [Pa]' in refusal(gauge)
    form = 'recognise = "Capacitance Diaphragm Gauge"\n[names]\n"calibration pressure" = "reference pressure"\n'
    form += '"relative error of indication" = "deviation"\n'
    first = Standards(forms={"cdg": form}).results(gauge)["certificate_points"].row(0, named=True)
    assert (first["deviation_pa"], first["uncertainty_pa"]) == pytest.approx((0.0094 * 26.65, 0.006 * 26.65))


def test_xml_is_never_resolved_and_other_xml_is_no_run(tmp_path):
    lab = Lab(tmp_path)
    lab.write("other.xml", "<settings/>")
    entity = (
        '<!DOCTYPE d [<!ENTITY x SYSTEM "lab.toml">]><digitalCalibrationCertificate>&x;</digitalCalibrationCertificate>'
    )
    lab.write("entity.xml", entity)
    summary = lab.night()
    assert summary.other_files == 1 and "DOCTYPE" in summary.refusals[0]


def test_an_incomplete_certificate_is_barred_where_the_lab_asks_and_holds_no_other_up(tmp_path):
    lab, gauge = Lab(tmp_path), template("manometer-reference-gauge")
    settings = 'name = "Lab"\naddress = "Street"\n[certificates]\nrequire_complete = true\nnumber = "K{yy}/{n:03}"\n'
    lab.write("lab.toml", settings + 'logo = "logo.svg"\nclauses = ["A standing clause."]\nbudgets = false')
    (tmp_path / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="9"/></svg>', encoding="utf-8"
    )
    lab.write("standard.csv", edited(template("certificate-gauge"), stability="0.001 bar"))
    whole = edited(gauge, customer="A", ambient_temperature="20 degC", height_uncertainty="2 mm", fluid="nitrogen")
    lab.write(
        "whole.csv",
        edited(
            whole,
            gravity="9.81 m/s2",
            gravity_uncertainty="2 ppm",
            air_density_uncertainty="1 %",
            fluid_density_uncertainty="1 %",
        ),
    )
    lab.write("bare.csv", edited(template("manometer-basic"), instrument="BARE"))
    lab.night()
    done = command("certificate", tmp_path, "--since", "2020-01-01", "--approver", "The approver")
    assert done.exit_code == 1 and "Refused: BARE" in done.stderr and "No customer is named" in done.stderr
    assert re.fullmatch(r"K\d\d/001", lab.value("select number from issued_certificates"))
    text = " ".join(text_of(done.stdout.splitlines()[0]))
    assert "A standing clause." in text and "Budget" not in text
