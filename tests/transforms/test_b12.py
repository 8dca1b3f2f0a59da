"""The rule for B12, against values that were worked by hand."""

from datetime import date, timedelta
from math import hypot, sqrt

import pytest

from schemas.text import run_file
from tests.pistons import SURROUNDINGS, certificate
from tests.support import BAR, Standards, codes, one
from tests.transforms.test_drift import analysed, history, yearly

HEADINGS = ("date", "instrument", "quantity", "item", "value", "uncertainty", "unit")
PRESSURE = {"kind": "pressure", "instrument": "OIL", "mode": "gauge", "piston temperature": "20 degC", **SURROUNDINGS}
MANOMETER = {"kind": "manometer", "instrument": "T", "procedure": "custom", "mode": "gauge", "date": "2025-06-01"}
MANOMETER |= {"indication": "digital", "resolution": "1 Pa", "range": "0 to 100 bar"}


def earlier(instrument, quantity, item, unit, *values):
    """Values of the years up to 2024. The certificates are of 2025, and the runs less than a year later."""
    first_year = 2025 - len(values)
    return [(f"{first_year + n}-01-01", instrument, quantity, item, value, "", unit) for n, value in enumerate(values)]


def history_file(*rows):
    return run_file({"kind": "history"}, HEADINGS, rows)


def b12_of(rows, **settings):
    tables = analysed(history(rows), **settings)
    return one(tables["stability"])["b12_from_history"], tables["b12_working"]


def test_the_worked_example_of_the_manual():
    """The gaps are 731, 730 and 366 days, and the due date is 730 days ahead."""
    rows = [(2020, 100), (2022, 106), (2024, 104), (2025, 111)]
    b12, working = b12_of(rows, register="instrument,interval\nX,24\n")
    sizes = [7 * sqrt(730 / 366), 2, 6]
    assert working["change"].to_list() == pytest.approx([7, -2, 6])
    assert working["scaled_change"].to_list() == pytest.approx(sizes)
    assert working.select("root_mean_square", "factor").row(0) == pytest.approx((6.776, 4 / 3), abs=1e-3)
    assert b12 == pytest.approx(9.886, abs=1e-3)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 100], 200),
        ([0, 0, 0], 0),
        ([0, 25, 5, 35, 10], 5 / 4 * sqrt((25**2 + 20**2 + 30**2 + 25**2) / 4)),
        ([900, 900, 0, 2, 0, 2, 0, 2], 6 / 5 * 2),  # only the latest five count
    ],
)
def test_yearly_values(values, expected):
    assert one(analysed(yearly(values, 10))["stability"])["b12_from_history"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old_value", "old_uncertainty", "used"), [(250, 200, False), (350, 200, True), (120, 29, True), (120, 31, False)]
)
def test_a_coarse_value_is_left_out_if_it_agrees(old_value, old_uncertainty, used):
    b12, working = b12_of([(2009, old_value, old_uncertainty), (2010, 100, 10), (2011, 104, 10)])
    assert working["used"].to_list() == [True, used]
    assert b12 == pytest.approx(1.5 * hypot(old_value - 100, 4) / sqrt(2) if used else 8)


def test_a_coarse_value_counts_if_there_is_nothing_else():
    assert b12_of([(2009, 150, 200), (2010, 100, 10)])[0] == pytest.approx(100)


def test_short_intervals_are_added_up_and_an_adjustment_is_no_change():
    """Back from the latest, 2 × 91 days give 3 + 2, and the next two give −1 + 4. The oldest 91 days are left over."""
    days = [str(date(2021, 1, 1) + timedelta(91 * number)) for number in range(6)]
    rows = list(zip(days, [50, 100, 104, 103, 105, 13], strict=True))
    rows[4:5] = [(days[4], 105, "", "as found"), (days[4], 10, "", "as left")]
    b12, working = b12_of(rows)
    assert working.select("change", "left_out").rows() == [(5, None), (3, None), (50, "too short")]
    assert b12 == pytest.approx(1.5 * sqrt((25 + 9) / 2) * sqrt(365 / 182))


def test_a_short_interval_counts_if_it_is_all_there_is():
    assert b12_of([("2021-01-01", 100), ("2021-03-15", 101)])[0] == pytest.approx(2 * sqrt(365 / 73))


def test_an_interval_that_ends_in_a_repair_is_passed_over():
    _, working = b12_of([(2017, 100), (2018, 103), (2021, 150, "", "as left"), (2022, 151)])
    assert working.select("change", "gap_years").rows() == [(1, 365 / 365.25), (3, 365 / 365.25)]


def component(results, name, **where):
    return one(results["uncertainty_budgets"], component=f"B12 stability of the {name}", **where)


AREA = earlier("OIL", "effective area", "", "mm2", 4.9001, 4.9004)  # +3e-4, then −4e-4 to the certificate
AREA_B12_MM2 = 1.5 * sqrt((3e-4**2 + 4e-4**2) / 2)
WEIGHTS = earlier("OIL", "true mass", "P", "kg", 0.500001) + earlier("OIL", "true mass", "2", "kg", 4.999996)
OIL = Standards(certificate("OIL", 4.9), history_file(*AREA, *WEIGHTS))


def test_an_area_s_b12_grows_with_the_time_since_its_certificate():
    soon, late = (
        component(OIL.results(run_file(PRESSURE | {"date": day}, ["load"], [["P+2"]])), "area")["standard_uncertainty"]
        for day in ("2025-06-01", "2029-01-01")
    )
    assert 1e6 * soon == pytest.approx(AREA_B12_MM2)
    assert 1e6 * late == pytest.approx(1.5 * sqrt((3e-4**2 * 1461 / 365 + 4e-4**2 * 1461 / 366) / 2))


def test_the_b12_of_a_load_is_the_sum_of_its_weights():
    """One change each, of 1 mg and 4 mg."""
    results = OIL.results(run_file(PRESSURE, ["load"], [["P+2"]]))
    assert component(results, "masses")["standard_uncertainty"] == pytest.approx(2e-6 + 8e-6)
    taken = one(results["b12_taken"])
    assert taken["source"] == "history"
    assert taken["relative_b12"] == pytest.approx(hypot(AREA_B12_MM2 / 4.9, 10e-6 / 5.5), rel=1e-3)


def test_a_divider_s_b12_is_no_less_than_its_latest_change():
    """The sizes are 0, 0 and 0.009, and 4/3 of their root mean square is only 0.0069."""
    keys = {"kind": "certificate", "instrument": "DIV", "date": "2025-01-01", "dividing ratio uncertainty": 0.004}
    standards = Standards(
        certificate("OIL", 4.9),
        run_file(keys | {"dividing ratio": 100}),
        history_file(*earlier("DIV", "dividing ratio", "", "", 99.991, 99.991, 99.991)),
    )
    results = standards.results(run_file(PRESSURE | {"divider": "DIV", "initial load": "P"}, ["load"], [["P+2"]]))
    assert component(results, "dividing ratio")["standard_uncertainty"] == pytest.approx(0.009)
    assert one(results["b12_taken"], reference_key="div")["relative_b12"] == pytest.approx(90e-6, rel=1e-4)


def gauge(*later_rows, **settings):
    """It changed by 100 Pa at zero and by 500 Pa at 100 bar. U is 400 Pa."""
    keys = {"kind": "certificate", "instrument": "G", "date": "2025-01-01"}
    return Standards(
        run_file(
            keys, ("reference pressure [bar]", "deviation [Pa]", "uncertainty [Pa]"), [(0, 0, 400), (100, 0, 400)]
        ),
        history_file(
            *earlier("G", "deviation", "0 bar", "Pa", 100),
            *earlier("G", "deviation", "100 bar", "Pa", -500),
            *later_rows,
        ),
        **settings,
    )


def manometer(heading, **keys):
    keys = {name.replace("_", " "): value for name, value in keys.items()}
    return run_file(MANOMETER | keys, (f"{heading} [bar]", "M1 [bar]"), [(0, 0), (25, 25), (100, 100)])


def test_a_gauge_s_b12_is_interpolated_whatever_points_come_later():
    later = [("2026-01-01", "G", "deviation", f"{bar} bar", 0, "", "Pa") for bar in (10, 60, 90)]
    for standards in (gauge(), gauge(*later)):
        results = standards.results(manometer("reference reading", reference="G"))
        assert component(results, "deviation", point=2)["contribution"] == pytest.approx(200 + (1000 - 200) / 4)


def test_a_b12_that_is_known_at_one_pressure_is_not_told_as_a_range():
    keys = {"kind": "certificate", "instrument": "G", "date": "2025-01-01"}
    headings = ("reference pressure [bar]", "deviation [Pa]", "uncertainty [Pa]")
    standards = Standards(
        run_file(keys, headings, [(0, 0, 400), (100, 0, 400)]),
        history_file(*earlier("G", "deviation", "100 bar", "Pa", -500)),
    )
    findings = standards.results(manometer("reference reading", reference="G"))["findings"]
    assert "known only at 100 bar," in one(findings, code="b12_unknown")["message"]


def stated(standards, reference, uncertainty, stability=None):
    run = manometer(
        "reference pressure", reference=reference, reference_uncertainty=uncertainty, reference_stability=stability
    )
    return standards.results(run)


def top_uncertainty(results):
    return one(results["manometer_points"], point=3, direction="mean")["reference_uncertainty_pa"]


def test_from_history_adds_a_gauge_s_b12_to_a_stated_uncertainty():
    results = stated(gauge(), "G", "400 Pa", "from history")
    assert top_uncertainty(results) == pytest.approx(2 * hypot(200, 1000))
    assert one(results["b12_taken"])["source"] == "history"
    assert not codes(results) & {"b12_unknown", "reference_uncertainty_too_small"}


def test_from_history_takes_a_balance_with_all_of_its_weights():
    relative = hypot(AREA_B12_MM2 / 4.9, 10e-6 / 5.5)
    results = stated(OIL, "OIL", "30 ppm", "From history")
    assert top_uncertainty(results) == pytest.approx(2 * 100 * BAR * hypot(15e-6, relative))


def test_from_history_gives_way_to_the_register():
    standards = gauge(register="instrument,stability\nG,0.006 % FS\n")
    for heading in ("reference pressure", "reference reading"):
        uncertainty = "400 Pa" if heading == "reference pressure" else None
        run = manometer(heading, reference="G", reference_uncertainty=uncertainty, reference_stability="from history")
        results = standards.results(run)
        assert top_uncertainty(results) == pytest.approx(hypot(400, 600))
        assert one(results["b12_taken"])["source"] == "stated"


@pytest.mark.parametrize("reference", ["NEW", None])
def test_from_history_without_a_history_is_told(reference):
    results = stated(gauge(), reference, "400 Pa", "from history")
    assert "b12_unknown" in codes(results)
    assert top_uncertainty(results) == pytest.approx(400)


@pytest.mark.parametrize("other_keys", [{}, {"reference_repeatability": "1 Pa"}])
def test_a_stated_uncertainty_must_cover_the_certificate_and_b12(other_keys):
    """At 100 bar they give 2 √(200² + 1000²) = 2040 Pa."""

    def findings(uncertainty):
        run = manometer("reference pressure", reference="G", reference_uncertainty=uncertainty, **other_keys)
        return gauge().results(run)["findings"].filter(code="reference_uncertainty_too_small")

    assert findings("2000 Pa").is_empty()
    assert one(findings("1900 Pa"))["fact"] == (
        "At 100 bar the reference's uncertainty is stated as 0.019 bar, "
        "but the certificate and the long-term stability (B12) of G give 0.0204 bar"
    )


def test_a_stated_uncertainty_must_cover_a_balance_s_certificate():
    """At 10 MPa: 20 ppm for the area, 4 ppm for λ and 22 mg in 7.5 kg make 20.6 ppm."""
    findings = stated(OIL, "OIL", "19 ppm", "from history")["findings"]
    assert one(findings, code="reference_uncertainty_too_small")["fact"].endswith("OIL alone gives 0.00206 bar")
    assert "reference_uncertainty_too_small" not in codes(stated(OIL, "OIL", "20 ppm", "from history"))
