"""DCCs from other laboratories. The right answers were read from the XML by eye."""

import re

import pytest

from runfiles.reader import read_file
from tests.support import DATA, Standards, codes, edited, lab_of, one, refusal, results

KPA = r"\kilo\pascal"
EXPANDED = (
    "<si:expandedUnc><si:uncertainty>0.004</si:uncertainty><si:coverageFactor>2</si:coverageFactor></si:expandedUnc>"
)


def xml(case):
    return (DATA / "dcc" / case / "runs" / "certificate.xml").read_text(encoding="utf-8")


def form(case):
    return (DATA / "dcc" / case / "forms" / "dcc.toml").read_text(encoding="utf-8")


def described(case, more=""):
    return Standards(forms={"dcc": form(case) + more})


def column(tables, name, run=0):
    return pytest.approx(tables["certificate_points"].filter(run=run)[name].to_list(), abs=1e-6)


def reals(values, more=""):
    return "".join(f"<si:real><si:value>{value}</si:value>{more}</si:real>" for value in values)


def quantity(ref_type, content, name="Q"):
    return f'<dcc:quantity refType="basic_{ref_type}">{named(name)}{content}</dcc:quantity>'


def named(name):
    return f"<dcc:name><dcc:content>{name}</dcc:content></dcc:name>"


def listing(values, more=""):
    return f"<si:list><si:listUnit>{KPA}</si:listUnit>{reals(values, more)}</si:list>"


def result(name, pressures, *errors):
    columns = quantity("referenceValue", listing(pressures)) + "".join(errors)
    return f"<dcc:result>{named(name)}<dcc:data><dcc:list>{columns}</dcc:list></dcc:data></dcc:result>\n"


def error(values, name="Error"):
    return quantity("measurementError", listing(values, EXPANDED), name)


def dcc(*results_):
    head, _, rest = xml("list-unit").partition("<dcc:results>")
    return f"{head}<dcc:results>\n{''.join(results_)}{rest[rest.index('</dcc:results>') :]}"


def areas(tables):
    rows = tables["certificates"].join(tables["spellings"], on="run")
    return {
        row["instrument"]: (row["effective_area_m2"], row["effective_area_uncertainty_m2"]) for row in rows.to_dicts()
    }


@pytest.mark.parametrize("by_id", [False, True])
def test_each_piston_has_its_own_area(by_id):
    text = xml("two-pistons")
    if by_id:
        text = re.sub(r"<dcc:result>(.*?)Low range, LP-11", r'<dcc:result refId="i1">\1A', text)
        text = re.sub(r"<dcc:result>(.*?)High range, HP-12", r'<dcc:result refId="i2">\1B', text)
    assert areas(described("two-pistons").results(text)) == {
        "LP-11": pytest.approx((196.1184e-6, 0.0051e-6), rel=1e-9),
        "HP-12": pytest.approx((4.90271e-6, 0.00016e-6), rel=1e-6, abs=0),
    }


def test_two_areas_of_no_item_are_refused_with_what_the_file_holds():
    text = edited(xml("two-pistons"), (", LP-11", ""), (", HP-12", ""))
    told = described("two-pistons").refusal(text)
    assert 'the result "Low range" (line 13), the result "High range" (line 16)' in told
    one_is_named = edited(xml("two-pistons"), (", HP-12", ""))
    assert "nothing says which item this is of" in described("two-pistons").refusal(one_is_named)
    assert "nothing tells apart" in described("two-pistons", '[constants]\ninstrument = "P"').refusal(
        xml("two-pistons")
    )


def test_each_mode_has_its_own_curve_which_serves_its_runs():
    tables = results(xml("gauge-and-absolute"))
    assert tables["certificates"]["calibration_mode"].to_list() == ["gauge", "absolute"]
    assert column(tables, "deviation_pa", 1) == [21, 22, 22]
    standards = Standards(xml("gauge-and-absolute"))
    run = (DATA / "dcc" / "gauge-and-absolute" / "runs" / "gauge.csv").read_text(encoding="utf-8")
    in_gauge_mode = standards.results(run)
    assert one(in_gauge_mode["manometer_results"])["conformity"] == "pass"
    assert in_gauge_mode["manometer_points"]["deviation_pa"].abs().max() < 0.01
    absolute = edited(run, ("0,0\n100.002,100.000\n200.004,200.000", "80.021,80\n115.022,115"), mode="absolute")
    assert standards.results(absolute)["manometer_points"]["deviation_pa"].abs().max() < 0.01
    bridged = edited(
        run,
        ("0,0\n100.002,100.000\n200.004,200.000", "50.001,150\n100.002,200"),
        mode="absolute",
        reference_mode="gauge",
        ambient_pressure="100 kPa",
        barometer_uncertainty="1 Pa",
    )
    assert standards.results(bridged)["manometer_points"]["deviation_pa"].abs().max() < 0.01


def test_a_curve_that_serves_the_other_mode_is_told():
    run = edited(
        (DATA / "dcc" / "gauge-and-absolute" / "runs" / "gauge.csv").read_text(encoding="utf-8"), reference="RG-31"
    )
    for mode, is_told in (("Absolute mode", True), ("Gauge mode", False)):
        standards = Standards(dcc(result(mode, [0, 100, 201], error([0, 0, 0]))))
        assert ("outside_certified_range" in codes(standards.results(run))) == is_told


@pytest.mark.parametrize("names", [("As found", "As left"), ("Vor Justage", "Nach Justage"), ("Eingang", "Ausgang")])
def test_as_found_and_as_left_by_name(names):
    text = edited(xml("found-left-by-name"), ("As found", names[0]), ("As left", names[1]))
    mapping = 'recognise = "RG-34"\n[names]\nEingang = "as found"\nAusgang = "as left"'
    tables = Standards(forms={"dcc": mapping}).results(text)
    assert tables["runs"]["condition"].to_list() == ["as found", "as left"]
    assert (column(tables, "deviation_pa", 0), column(tables, "deviation_pa", 1)) == ([50, 150, 250], [0, 2, 3])


def test_conditions_may_share_their_pressures():
    tables = results(
        dcc(result("R", [0, 100], error([0.05, 0.15], "Error as found"), error([0, 0.002], "Error as left")))
    )
    assert (column(tables, "deviation_pa", 0), column(tables, "deviation_pa", 1)) == ([50, 150], [0, 2])


def test_two_curves_are_never_merged():
    first = result("Module A", [0, 100], error([0, 0.001]))
    for second in (result("Other", [1, 99], error([0, 0.1])), result("Module B", [500, 900], error([0, 0.1]))):
        assert 'one item has several curves, in the result "Module A" (line 12)' in refusal(dcc(first, second))
    in_two_parts = dcc(
        result("By expansion", [1, 10], error([0, 0.001])), result("Direct", [20, 90], error([0.002, 0.003]))
    )
    assert column(results(in_two_parts), "deviation_pa") == [0, 1, 2, 3]
    assert "several series" in refusal(dcc(result("R", [0, 100, 0.001, 100.1], error([0, 0, 0, 0]))))


def test_a_condition_that_is_not_understood_does_not_vanish():
    unknown = result("As left", [0, 100], quantity("other", listing([0, 0]), "Abweichung"))
    assert '"Abweichung" [Pa]' in refusal(dcc(result("As found", [0, 100], error([0, 0.1])), unknown))


def test_a_result_s_name_tells_which_mass_it_is():
    for text, more in (
        (xml("mass-twice"), ""),
        (edited(xml("mass-twice"), ("Conventional mass", "Wägewert")), '"Wägewert" = "ignore"'),
    ):
        weight = one(described("mass-twice", more).results(text)["certificate_weights"])
        assert weight["true_mass_kg"] == pytest.approx(0.2000589, abs=1e-10)
    assert "2 values of the mass" in described("mass-twice").refusal(text)
    without_density = described("mass-twice", '"Density" = "ignore"').results(xml("mass-twice"))
    assert one(without_density["history"], quantity="conventional mass")["value"] == pytest.approx(0.2, abs=1e-10)


def test_a_share_of_the_span_is_not_of_the_reading():
    tables = described("percent-of-span").results(xml("percent-of-span"))
    assert (column(tables, "deviation_pa"), column(tables, "uncertainty_pa")) == ([1000] * 4, [200] * 4)
    without_range = Standards(forms={"dcc": form("percent-of-span").partition("[constants]")[0]})
    assert 'line 18: in the quantity "Error [% of span]": this is a share' in without_range.refusal(
        xml("percent-of-span")
    )


@pytest.mark.parametrize("case", ["list-unit", "u-on-the-reading"])
def test_the_unit_and_the_uncertainty_may_stand_elsewhere(case):
    tables = results(xml(case))
    assert (column(tables, "deviation_pa"), column(tables, "uncertainty_pa")) == ([1, 4, 9], [2, 5, 8])


def variances(*values):
    unit = r"<si:unit>\pascal\tothe{2}</si:unit>"
    entries = "".join(f"<si:covariance><si:value>{value}</si:value>{unit}</si:covariance>" for value in values)
    return f"<si:column>{entries}</si:column>"


IN_KPA = f"<si:listUnit>{KPA}</si:listUnit>"
ON_THE_LIST = f"{IN_KPA}<si:listUnivariateUnc>{EXPANDED}</si:listUnivariateUnc>{reals([0.001, 0.002])}"


@pytest.mark.parametrize(
    "content",
    [
        f"<si:list>{ON_THE_LIST}</si:list>",
        f"<si:list><si:list><si:realList>{ON_THE_LIST}</si:realList></si:list></si:list>",
        f"<si:hybrid><si:realList>{ON_THE_LIST}</si:realList>{listing([7, 7])}</si:hybrid>",
        f"<si:list><si:realList>{IN_KPA}<si:listMeasurementUncertaintyUnivariate><si:standardMU>"
        "<si:valueStandardMU>0.002"
        f"</si:valueStandardMU></si:standardMU></si:listMeasurementUncertaintyUnivariate>{reals([0.001, 0.002])}"
        "</si:realList></si:list>",
        f"<si:list><si:realList>{IN_KPA}{reals([0.001, 0.002])}<si:ellipsoidalRegion>"
        f"<si:covarianceMatrix>{variances(4, 1)}"
        f"{variances(1, 4)}</si:covarianceMatrix><si:coverageFactor>2.45</si:coverageFactor></si:ellipsoidalRegion>"
        "</si:realList></si:list>",
    ],
    ids=["list", "nested", "hybrid", "standard", "covariance"],
)
def test_each_place_that_d_si_has_is_read(content):
    tables = results(dcc(result("R", [0, 100], quantity("measurementError", content))))
    assert (column(tables, "deviation_pa"), column(tables, "uncertainty_pa")) == ([1, 2], [4, 4])


def test_up_and_down_are_kept():
    apart = dcc(
        result("Increasing", [0, 100, 200], error([0, 0.004, 0.009])),
        result("Decreasing", [100, 0], error([0.008, 0.002])),
    )
    for text in (xml("up-and-down"), apart):
        tables = results(text)
        assert column(tables, "deviation_pa") == [1, 6, 9]
        assert column(tables, "deviation_up_pa") == [0, 4, 9]
        assert column(tables, "deviation_down_pa") == [2, 8, None]


def test_a_top_point_may_be_read_twice_and_pressures_may_differ_a_little():
    tables = results(
        dcc(result("R", [0, 100, 200, 200.002, 100.004, 0], error([0, 0.004, 0.009, 0.011, 0.008, 0.002])))
    )
    assert column(tables, "reference_pressure_pa") == [0, 100_002, 200_001]
    assert column(tables, "deviation_down_pa") == [2, 8, 11]


def test_a_fault_is_placed_by_its_element():
    without_uncertainty = re.sub("<si:expandedUnc>.*?</si:expandedUnc>", "", xml("u-on-the-reading"))
    assert 'line 21, "uncertainty": in the quantity "Error": ' in refusal(without_uncertainty)
    undated = xml("list-unit").replace("2025-03-04", "soon")
    assert 'line 4, "date": in the element endPerformanceDate: ' in refusal(undated)
    assert 'line 17: in the quantity "Error": "x" is not a number' in refusal(xml("list-unit").replace("0.004<", "x<"))


def test_a_dcc_that_was_read_rightly_keeps_its_run_id():
    """The id is the one that 0.4.0 gave."""
    unit = f"<si:unit>{KPA}</si:unit>"
    text = re.sub("<si:listUnit>.*?</si:listUnit>", "", xml("list-unit")).replace("</si:value>", f"</si:value>{unit}")
    (run,) = read_file("runs/a.xml", text.encode(), lab_of()).runs
    assert (run.sheet, run.run_id) == ("", "43c23e6c9da7a2fb")


def test_a_description_maps_a_result_to_an_instrument_a_mode_or_a_role():
    modules = dcc(result("Module A", [0, 100], error([0, 0.001])), result("Module B", [0, 100], error([0, 0.1])))
    names = '"Module A" = "instrument A"\n"Module B" = "instrument B, absolute"\n"Module B / Error" = "correction"'
    tables = Standards(forms={"dcc": f'recognise = "RG-31"\n[names]\n{names}'}).results(modules)
    assert tables["spellings"].sort("run")["instrument"].to_list() == ["A", "B"]
    assert tables["certificates"]["calibration_mode"].to_list() == [None, "absolute"]
    assert column(tables, "deviation_pa", 1) == [0, -100]
    renamed = edited(xml("mass-twice"), ("Conventional mass", "Wägewert"))
    weight = one(described("mass-twice", '"Wägewert" = "conventional mass"').results(renamed)["certificate_weights"])
    assert weight["true_mass_kg"] == pytest.approx(0.2000589, abs=1e-10)


def with_relative_uncertainty(percent, uncertainty):
    share = rf"<si:value>{percent}</si:value><si:unit>\percent</si:unit>"
    single = f"<dcc:relativeUncertaintySingle>{share}</dcc:relativeUncertaintySingle>"
    content = f"{listing([0.02, -0.02], uncertainty)}<dcc:relativeUncertainty>{single}</dcc:relativeUncertainty>"
    return dcc(result("Errors", [100, 200], quantity("measurementError", content)))


@pytest.mark.parametrize("percent", [20, 10])
def test_a_relative_uncertainty_may_restate_the_value_s_own(percent):
    assert column(results(with_relative_uncertainty(percent, EXPANDED)), "uncertainty_pa") == [4, 4]


@pytest.mark.parametrize("uncertainty", ["", EXPANDED])
def test_any_other_relative_uncertainty_is_refused(uncertainty):
    assert "relativeUncertainty has no coverage factor" in refusal(with_relative_uncertainty(50, uncertainty))


def test_a_relative_uncertainty_may_be_declared_ignored():
    lab = lab_of(dcc='recognise = "Errors"\n[names]\n"relativeUncertainty" = "ignore"')
    parsed = read_file("runs/a.xml", with_relative_uncertainty(50, EXPANDED).encode(), lab)
    assert parsed.runs and not parsed.faults
