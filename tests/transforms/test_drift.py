"""The drift statistics, against GTC, published figures and sums worked by hand."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from GTC import type_a, type_b, ureal
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.drift import CASES, gauges_flagged, references_suspected, simulate
from flows import batches
from schemas.text import run_file
from tests.support import BAR, Standards, codes, edited, example, one
from transforms.drift.advice import time_to_limit
from transforms.drift.series import observations

HEADINGS = ("date", "value", "uncertainty", "condition", "reference", "reference uncertainty", "item", "unit")


def history(rows, quantity="dividing ratio", instrument="X", unit=""):
    """A row is a year or a date, and then as many of the other columns as it needs."""
    rows = [(f"{day}-01-01" if isinstance(day, int) else day, *rest, *[""] * (7 - len(rest))) for day, *rest in rows]
    return run_file(
        {"kind": "history", "instrument": instrument, "quantity": quantity, "unit": unit or None}, HEADINGS, rows
    )


def analysed(*files, **settings):
    standards = Standards(*files, **settings)
    context = standards.context._replace(lab=standards.lab)
    tables, failures = batches.drift(context, list(context.history["instrument_key"].unique()))
    assert not failures
    return tables


def yearly(values, uncertainty=2):
    return history([(2010 + year, 100 + value, uncertainty) for year, value in enumerate(values)])


def test_shared_reference_uncertainty_cancels_in_en():
    total = 2 * math.sqrt(26)
    same, other = ([(2020, 100, total, "", "A", 10), (2022, 104, total, "", name, 10)] for name in "AB")
    pair = one(analysed(history(same))["recalibration_drift"])
    assert (pair["change"], pair["change_per_year"], pair["normalized_error"]) == pytest.approx(
        (4, 4 * 365.25 / 731, 1.414), abs=5e-4
    )
    assert one(analysed(history(other))["recalibration_drift"])["normalized_error"] == pytest.approx(0.277, abs=5e-4)


def test_only_the_difference_of_two_shares_of_one_reference_counts():
    """The own parts are 4 and 12, and the shared ones 3 and 5 differ by 2."""
    rows = [(2020, 100, 10, "", "A", 6), (2021, 104, 26, "", "A", 10)]
    pair = one(analysed(history(rows))["recalibration_drift"])
    assert pair["change_uncertainty"] == pytest.approx(2 * math.sqrt(4**2 + 12**2 + 2**2))


@pytest.mark.parametrize(("en", "significant"), [(1.35, False), (1.45, True)])
def test_one_of_ten_weights_needs_a_larger_en_to_be_significant(en, significant):
    """At a risk of 5 % / 10, the normal quantile is 2.807, which is an En of 1.40."""
    rows = [(year, 100, 3 + year % 2, "", "", "", weight) for year in (2020, 2021) for weight in "BCDEFGHIJ"]
    rows += [(2020, 100, 3, "", "", "", "A"), (2021, 100 + 5 * en, 4, "", "", "", "A")]
    pair = one(analysed(history(rows, "true mass", unit="g"))["recalibration_drift"], item="A")
    assert (pair["normalized_error"], pair["significant"]) == (pytest.approx(en), significant)


def test_a_stated_stability_is_shown_as_a_standard_uncertainty():
    series = one(analysed(yearly([0]), register="instrument,stability\nX,30 ppm\n")["stability"])
    assert (series["b12_standard_uncertainty"], series["b12_source"]) == (pytest.approx(15e-4), "stated by the lab")


def test_a_value_that_drifts_away_from_zero_reaches_its_limit_sooner():
    """From 2, with a band of 1, a limit of 6 is 3 away upwards and 7 downwards."""
    two, band = np.ones(2), (np.ones(2), np.zeros(2), np.zeros(2))
    assert time_to_limit(2 * two, np.array([1.0, -1.0]), band, 6 * two, 50.0) == pytest.approx([3, 7])


def test_an_unconfirmed_step_is_as_large_as_the_measured_change():
    series = one(analysed(yearly([0.3, -0.5, 0.1, 0.4, -0.9, 12]))["stability"])
    assert (series["behaviour"], series["step_size"]) == ("a step or a wrong value", pytest.approx(12.9))


def test_an_adjustment_is_not_drift():
    rows = [
        (2018, 110, 2),
        (2019, 110.2, 2),
        (2020, 109.9, 2, "as found"),
        (2020, 100, 2, "as left"),
        (2021, 100.1, 2),
        (2022, 99.9, 2),
    ]
    found = analysed(history(rows))
    assert found["recalibration_drift"]["change"].to_list() == pytest.approx([0.2, -0.3, 0.1, -0.2])
    series = one(found["stability"])
    assert (series["pattern"], series["calibrations"], series["predicted_value"]) == (
        "stable",
        5,
        pytest.approx(100, abs=0.3),
    )


def test_an_interval_that_ends_in_a_repair_gives_no_change():
    assert analysed(history([(2020, 100, 2), (2021, 130, 2, "as left")]))["recalibration_drift"].is_empty()


DAYS = [date(2012, 1, 1), date(2013, 3, 1), date(2013, 9, 1), date(2016, 1, 1), date(2017, 2, 1), date(2020, 1, 1)]
YEARS = [(day - DAYS[-1]).days / 365.25 for day in DAYS]
VALUES = [100.0, 101.4, 101.2, 104.3, 104.9, 108.1]


def test_the_weighted_fit_agrees_with_gtc():
    own = [1.0, 0.5, 0.8, 0.6, 1.5, 0.7]
    series = one(
        analysed(history([(str(day), value, 2 * u) for day, value, u in zip(DAYS, VALUES, own, strict=True)]))[
            "stability"
        ]
    )
    slope, z = type_a.line_fit_wls(YEARS, VALUES, own).a_b[1], stats.norm.ppf(0.975)
    assert (series["drift_per_year"], series["drift_uncertainty_per_year"]) == pytest.approx((slope.x, z * slope.u))
    assert (series["pattern"], series["drift_significant"], series["next_due_date"]) == (
        "drift",
        True,
        date(2021, 1, 1),
    )


def test_a_shared_uncertainty_does_not_blur_the_slope():
    common = ureal(0, 5)
    slope = type_b.line_fit_wls(YEARS, [ureal(value, 1) + common for value in VALUES], [1] * 6).a_b[1]
    rows = [(str(day), value, 2 * math.sqrt(26), "", "A", 10) for day, value in zip(DAYS, VALUES, strict=True)]
    series = one(analysed(history(rows))["stability"])
    assert (series["drift_per_year"], series["drift_uncertainty_per_year"]) == pytest.approx(
        (slope.x, stats.norm.ppf(0.975) * slope.u)
    )


def test_without_stated_uncertainties_the_scatter_decides():
    series = one(analysed(history([(str(day), value) for day, value in zip(DAYS, VALUES, strict=True)]))["stability"])
    slope = type_a.line_fit(YEARS, VALUES).a_b[1]
    assert (series["drift_per_year"], series["drift_uncertainty_per_year"]) == pytest.approx(
        (slope.x, stats.t.ppf(0.975, 4) * slope.u)
    )


def test_a_step_is_told_from_a_drift():
    series = one(analysed(yearly([0.3, -0.5, 0.1, 0.4, 12.2, 11.6, 12.1, 12.3]))["stability"])
    assert (series["pattern"], series["drift_significant"], series["step_date"]) == ("step", False, date(2014, 1, 1))
    assert series["step_size"] == pytest.approx(12.05 - 0.075) and series["predicted_value"] == pytest.approx(
        112.05, abs=0.3
    )


@pytest.mark.parametrize("values", [[0], [0, 30]])
def test_too_little_history_gives_no_confident_answer(values):
    series = one(analysed(yearly(values))["stability"])
    assert (series["pattern"], series["recommended_interval_months"]) == ("too little history", 12)
    assert [series[name] for name in ("drift_significant", "predicted_value", "limit_date")] == [None] * 3
    assert series["b12_standard_uncertainty"] == (60 if len(values) == 2 else None)


def test_values_of_one_day_count_once():
    found = analysed(history([(2020, 100, 2), (2020, 102, 2), (2020, 104, 2), (2021, 103, 2)]))
    assert (one(found["stability"])["calibrations"], one(found["recalibration_drift"])["change"]) == (
        2,
        pytest.approx(1),
    )


def test_other_points_and_units_still_compare():
    earlier = [(2020, 0.001 * bar, 0.002, "", "", "", f"{bar} bar", "bar") for bar in range(0, 11, 2)]
    later = [(2021, 0.3 * bar, 0.2, "", "", "", f"{100 * bar} kPa", "kPa") for bar in (0, 2.5, 5, 7.5, 10)]
    pairs = analysed(history(earlier + later, "deviation"))["recalibration_drift"]
    assert one(pairs, item="750 kPa")["change"] == pytest.approx(0.002 * 7.5 * BAR)
    assert len(pairs) == 5


def test_castrup_s_time_to_limit():
    days, changes = np.array([70, 86, 104, 135, 167, 173.0]), np.array([0.1, 0.11, 0.251, 0.299, 0.403, 0.615])
    design = np.column_stack([days, days**2])
    variance = np.linalg.lstsq(design, changes)[1][0] / 4
    covariance = variance * np.linalg.inv(design.T @ design)
    # At 327.15 days the second-order band is this; a band of our form through the same point must cross there.
    lever = np.array([327.15, 327.15**2])
    band = (np.array([0.28**2 + variance]), np.zeros(1), np.array([lever @ covariance @ lever / 327.15**2]))
    assert time_to_limit(np.zeros(1), np.zeros(1), band, np.array([0.5]), 1000.0)[0] == pytest.approx(327.15, abs=0.02)


@pytest.mark.parametrize(
    ("rate", "limit", "lab_toml", "months", "reason"),
    [
        (0, "", "", 12, "no permissible error"),
        (0, "50 % of reading", "", 24, "twice the present interval"),
        (0, "50 % of reading", "[drift]\nmax_interval_months = 18", 18, "longest interval"),
        (0, "0.01 % of reading", "", 12, "too uncertain"),
        (5, "50 % of reading", "", 12, "should not grow while it may be drifting"),
        (5, "1 % of reading", "", 3, "after 2 months"),
    ],
)
def test_interval_advice(rate, limit, lab_toml, months, reason):
    register, values = f"instrument,permissible error\nX,{limit}\n", [rate * year for year in range(5)]
    series = one(analysed(yearly(values, 0.02), register=register, lab_toml=lab_toml)["stability"])
    assert (series["recommended_interval_months"], series["interval_months"]) == (months, 12)
    assert reason in series["recommendation"]
    if months == 3:  # 1.2 less a narrow band, at 5 a year
        assert (series["limit_date"] - date(2014, 1, 1)).days == pytest.approx((1.2 - 0.025) / 5 * 365.25, abs=15)


def test_the_pressures_of_two_certificates_for_the_same_loads():
    old = example("reference-balance-certificate")
    new = edited(old, ("\n1,3.9999918", "\n1,4.0000418"), date="2026-01-01", effective_area=f"{9.80512 * 1.00003} mm2")
    change = one(analysed(old, new)["certificate_changes"], load="P to 1")
    assert change["relative_change"] == pytest.approx(-30e-6 + 50e-6 / 5, abs=3e-9)


def test_b12_enters_a_budget_from_earlier_history_alone():
    def area(rows):
        return history([(day, value, 0.00002) for day, value in rows], "effective area", "MSL-DWT", "mm2")

    certificate, run = (
        edited(example("msl-certificate"), pressure_uncertainty=None, effective_area_uncertainty="0.00002 mm2"),
        example("msl-example-6"),
    )
    earlier, later = (
        [("2021-02-01", 4.03221), ("2022-02-01", 4.03231), ("2023-02-01", 4.03241)],
        [("2024-06-03", 4.04), ("2025-02-01", 4.05)],
    )
    budgets = [
        Standards(certificate, area(rows)).results(run)["uncertainty_budgets"] for rows in (earlier, earlier + later)
    ]
    b12 = [one(each, component="B12 stability of the area")["standard_uncertainty"] for each in budgets]
    assert b12 == pytest.approx(
        [4 / 3 * 1e-10] * 2, rel=1e-6, abs=0
    )  # three changes of 1e-4 mm2, the last to the certificate

    unknown = Standards(certificate, area(later)).results(run)
    assert (
        "b12_unknown" in codes(unknown) and not unknown["uncertainty_budgets"]["component"].str.starts_with("B12").any()
    )
    stated = Standards(certificate, area(earlier), register="instrument,stability\nmsl-dwt,10 ppm\n").results(run)[
        "uncertainty_budgets"
    ]
    assert one(stated.filter(stated["component"].str.starts_with("B12")))["contribution"] == pytest.approx(
        5e-6 * 50.0717e6, rel=1e-5
    )


ROWS = st.tuples(
    st.sampled_from([2015, 2016, 2017, 2020, 2021, "2021-01-02"]),
    st.sampled_from([100, 100, 100.5, 99, 140]),
    st.sampled_from([("", "", ""), (2, "", ""), (2, "A", 2), (2, "A", 1), (0.001, "B", "")]),
    st.sampled_from(["", "", "as found", "as left"]),
)


@settings(max_examples=10)
@given(st.lists(st.lists(ROWS, min_size=1, max_size=9), min_size=8, max_size=8))
def test_any_history_gives_finite_numbers_and_a_positive_interval(histories):
    rows = [
        (f"X{number}", f"{day}-01-01" if isinstance(day, int) else day, value, stated[0], condition, *stated[1:])
        for number, own in enumerate(histories)
        for day, value, stated, condition in own
    ]
    text = run_file({"kind": "history", "quantity": "dividing ratio"}, ("instrument", *HEADINGS[:6]), rows)
    register = "instrument,permissible error\n" + "".join(f"X{number},3 % of reading\n" for number in range(8))
    for series in analysed(text, register=register)["stability"].to_dicts():  # which also refuses any NaN
        assert 3 <= series["recommended_interval_months"] <= 24
        assert series["calibrations"] > 2 or series["predicted_value"] is None
        assert series["predicted_value"] is None or series["prediction_uncertainty"] > 0
        assert (series["b12_from_history"] is None) == (series["b12_changes"] is None)


def test_an_initial_check_neither_hides_a_drift_nor_puts_off_the_calibration():
    keys = {"kind": "manometer", "instrument": "X", "mode": "gauge", "range": "0 to 10 bar", "indication": "digital"}
    keys |= {"resolution": "0.001 bar", "reference uncertainty": "0.002 bar"}

    def run(day, procedure, bars, bow):
        rows = [(bar, bar + bow * (bar in (2, 8))) for bar in bars]
        return run_file(keys | {"date": day, "procedure": procedure}, ("reference pressure [bar]", "M1 [bar]"), rows)

    runs = [run(f"{2020 + year}-06-01", "custom", range(0, 11, 2), 0.02 * year) for year in range(5)]
    found = analysed(*runs, run("2025-05-01", "initial check", (0, 5, 10), 0))["stability"]
    assert found.filter(pattern="drift")["item"].to_list() == ["2 bar", "8 bar"]
    assert found["next_due_date"].unique().to_list() == [date(2025, 6, 1)]


def test_a_certificate_written_days_after_its_run_is_no_second_calibration():
    run = example("cross-float-stated-pressures")
    copy = history([("2025-03-20", 4.90272, 0.00015)], "effective area", "PB-100", "mm2")
    assert one(analysed(run, copy)["stability"], quantity="effective area")["calibrations"] == 1


def test_a_few_days_say_nothing_about_years():
    rows = [(f"2020-01-0{day}", 100, 2) for day in (1, 2, 3, 4)]
    series = one(analysed(history(rows))["stability"])
    assert (series["pattern"], series["predicted_value"]) == ("too little history", None)


def test_an_adopted_gauge_keeps_one_series_for_each_pressure():
    keys = {"kind": "manometer", "instrument": "X", "date": "2025-06-01", "mode": "gauge", "range": "0 to 8 bar"}
    keys |= {"procedure": "custom", "indication": "digital", "resolution": "1 Pa", "reference uncertainty": "20 Pa"}
    run = run_file(keys, ("reference pressure [bar]", "M1 [bar]"), [(bar, bar) for bar in (0, 4.0013, 7.9984)])
    adopted = history(
        [("2025-06-01", 0, 20, "", "", "", f"{bar} bar") for bar in (0, 4.0013, 7.9984)], "deviation", unit="Pa"
    )
    found = observations(Standards(run, adopted).context.history).filter(quantity="deviation")
    assert found["item"].to_list() == ["0 bar", "4 bar", "8 bar"]


def test_references_that_share_nothing_leave_the_band_as_it_is():
    rows = [(2010 + year, value, 10) for year, value in enumerate([100, 119, 83, 116, 81])]
    named = history([(*row, "", f"R{row[0]}", 9.8) for row in rows])
    plain, apart = (one(analysed(each)["stability"])["prediction_uncertainty"] for each in (history(rows), named))
    assert apart == pytest.approx(plain, rel=1e-3)


def test_a_sharp_last_calibration_does_not_shrink_the_scatter():
    values, own = [100, 109, 93, 106, 91, 102], [2] * 5 + [0.2]
    rows = [(str(day), value, 2 * u) for day, value, u in zip(DAYS, values, own, strict=True)]
    series, scatter = one(analysed(history(rows))["stability"]), np.std(values, ddof=1)
    assert series["prediction_uncertainty"] > 2 * scatter


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_coverage_false_alarms_and_power(case):
    """The aims are as docs/drift.md has them, less two points for so few instruments."""
    rates = simulate(case, 8, 400)
    assert rates.covered >= 0.92 and rates.b12_covers >= 0.92
    if case.step:
        assert rates.step >= (0.65 if case.drift else 0.90)
    elif case.drift:
        assert rates.drift >= 0.93
    else:
        assert rates.drift + rates.step <= (0.14 if case.walk else 0.09)
    assert not case.wrong or rates.band <= 5.5


def test_three_stable_calibrations_give_a_useful_band():
    assert simulate(CASES[0], 3, 200).band <= 6


def test_a_curve_shows_a_drift_that_its_points_do_not():
    assert gauges_flagged(2, 0, 200) >= 0.9 and gauges_flagged(0, 0.8, 200) <= 0.07


def test_a_reference_that_moves_is_suspected():
    assert references_suspected(2, 40) >= 0.95 and references_suspected(0, 40) <= 0.05


def test_an_odd_latest_value_is_a_step_or_a_wrong_value():
    stable = [0.3, -0.5, 0.1, 0.4, -0.2]
    odd, stays, returns = (one(analysed(yearly([*stable, 12, *more]))["stability"]) for more in ([], [12.3], [0.1]))
    assert [each["behaviour"] for each in (odd, stays, returns)] == ["a step or a wrong value", "a step", "stable"]
    assert abs(odd["predicted_value"] - 106) + 6 < odd["prediction_uncertainty"]  # it holds both 100 and 112
    assert returns["wrong_value_date"] == date(2015, 1, 1) and returns["predicted_value"] == pytest.approx(100, abs=0.5)


def test_the_band_widens_with_the_time_ahead():
    bands = [
        one(analysed(yearly([0, 2, 1, 4, 3, 1]), register=f"instrument,interval\nX,{months}")["stability"])[
            "prediction_uncertainty"
        ]
        for months in (3, 12, 60, 240)
    ]
    assert bands == sorted(bands) and bands[3] > 2 * bands[1]


def test_wandering_gauges_do_not_make_their_reference_suspect():
    assert references_suspected(0, 80, walk=10) <= 0.05 and references_suspected(10, 40, walk=10) >= 0.9


def test_gauges_that_age_alike_do_not_make_their_reference_suspect():
    assert references_suspected(0, 40, ageing=1.5) <= 0.05
    assert references_suspected(-2, 20, ageing=1.5) >= 0.9


def test_one_old_coarse_certificate_does_not_widen_the_band():
    rows = [(2011 + year, 100 + value, 1) for year, value in enumerate([0, 0.5, -0.3, 0.2, -0.4])]
    plain, with_old = (one(analysed(history(old + rows))["stability"]) for old in ([], [(2010, 130, 40)]))
    assert with_old["prediction_uncertainty"] == pytest.approx(plain["prediction_uncertainty"], rel=0.1)


@pytest.mark.parametrize("uncertainty", ["", 2])
def test_a_step_as_small_as_the_scatter_shows_in_a_dense_history(uncertainty):
    """There are 217 values in ten years. Their scatter is 1, and two of the three histories have no step."""
    random, first = np.random.default_rng(1), date(2010, 1, 1)
    days = [first + timedelta(17 * number) for number in range(217)]
    files = [
        history(
            [(str(day), 100 + random.normal() + step * (day.year >= 2016), uncertainty) for day in days],
            instrument=name,
        )
        for name, step in (("STEPS", 1.3), ("A", 0), ("B", 0))
    ]
    stability = analysed(*files)["stability"].sort("instrument_key")
    assert stability["pattern"].to_list() == ["stable", "stable", "step"]
    stepped = one(stability, pattern="step")
    assert abs(stepped["step_date"] - date(2016, 1, 1)).days < 92
    assert stepped["step_size"] == pytest.approx(1.3, abs=0.3)
