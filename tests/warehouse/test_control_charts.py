"""A chart's centre, its limits and its alarms, against scipy and sums worked by hand."""

from datetime import date, timedelta
from math import sqrt

import pytest
from scipy import stats

from benchmarks.drift import standards_trending
from tests.views.given import pick, rows_of

QUIET = [10, 12, 9, 13, 11, 10, 12]  # their mean is 11, and their variance 2


def checks(values, reference="a", uncertainty=4, item="10 bar"):
    """They are 30 days apart."""
    fixed = {"instrument_key": "x", "reference_key": reference, "item": item, "uncertainty": uncertainty}
    return [
        fixed | {"run_date": str(date(2025, 1, 1) + timedelta(30 * number)), "value": value}
        for number, value in enumerate(values)
    ]


def charted(rows, **other_tables):
    charts = rows_of("record.control_charts", {"record.check_values": rows} | other_tables)
    return sorted(charts, key=lambda row: (row["reference_key"], row["item"], row["run_date"]))


def trending(rows, **other_tables):
    return [number for number, row in enumerate(charted(rows, **other_tables)) if row["trending"]]


@pytest.mark.parametrize("points", [1, 3])
def test_the_limits_are_student_s_prediction_interval(points):
    rows = charted([row for point in range(points) for row in checks([*QUIET, 11], item=str(point))])
    half_width = stats.t.isf(0.05 * 30 / 365 / points / 2 / 2, 6) * sqrt(2) * sqrt(1 + 1 / 7)
    eighth = rows[7]
    assert (eighth["centre"], eighth["standard_deviation"]) == pytest.approx((11, sqrt(2)))
    assert eighth["upper_control_limit"] - 11 == pytest.approx(half_width, rel=0.02)
    assert 11 - eighth["lower_control_limit"] == pytest.approx(half_width, rel=0.02)
    assert eighth["ewma_limit"] == pytest.approx(sqrt(2))
    assert rows[1]["ewma"] == pytest.approx((12 + 0.8 * 10) / 1.8)
    assert [row["centre"] for row in rows[:5]] == [None, None, None, None, 11]


def test_a_jump_trends_for_as_long_as_it_lasts():
    assert trending(checks([*QUIET, 25, 26, 24, 11])) == [7, 8, 9]
    assert [row["still_trending"] for row in charted(checks([*QUIET, 25, 26]))[-3:]] == [False, True, True]
    assert not any(row["still_trending"] for row in charted(checks([*QUIET, 25, 11])))


def test_a_change_below_a_quarter_of_u_is_no_trend():
    assert trending(checks([*QUIET, 25], uncertainty=57)) == []
    assert trending(checks([*QUIET, 25], uncertainty=55)) == [7]


@pytest.mark.parametrize(("slope", "significant"), [(1.0, False), (1.2, True), (-1.2, False), (-1.4, True)])
def test_a_slope_is_tested_by_student_s_t(slope, significant):
    values = [value + slope * number for number, value in enumerate([*QUIET, 11])]
    assert (stats.linregress(range(8), values).pvalue < 0.05 * 30 / 365 / 2) == significant
    assert (7 in trending(checks(values))) == significant


def test_each_standard_has_a_chart_of_its_own():
    against_b = checks([value + 50 for value in QUIET], reference="b")
    assert [row["centre"] for row in charted(checks(QUIET) + against_b)[4::7]] == [11, 61]


@pytest.mark.parametrize("calibrated", ["x", "a"])
def test_a_calibration_of_either_instrument_starts_a_new_chart(calibrated):
    calibration = [{"instrument_key": calibrated, "trend_date": "2025-07-15", "value": 1}]
    assert trending(checks([*QUIET, 25]), **{"record.trends": calibration}) == []


@pytest.mark.parametrize(
    ("check", "by_forecast", "advised", "reason"),
    [
        ({"passed": False}, 12, None, "a check has failed since its calibration"),
        ({"still_trending": True}, 24, None, "its checks show a trend"),
        ({"passed": False}, 6, 6, "the forecast's"),
        ({"passed": False, "is_since_calibration": False}, 12, 12, "the forecast's"),
    ],
)
def test_after_a_failed_or_trending_check_only_a_shorter_interval_is_advised(check, by_forecast, advised, reason):
    series = {"instrument": "X", "last_date": "2025-01-01", "interval_months": 12, "recommendation": "the forecast's"}
    sound = {"instrument_key": "x", "passed": True, "still_trending": False, "is_since_calibration": True}
    given = {
        "record.names": [{"instrument_key": "x", "instrument": "X", "in_use": True}],
        "stability": [series | {"recommended_interval_months": by_forecast}],
        "record.control_charts": [sound, sound | check],
    }
    assert pick(rows_of("instruments", given), "recommended_interval_months, recommendation") == [(advised, reason)]


def test_healthy_standards_seldom_trend_and_a_jump_is_found():
    assert standards_trending(300, constant=0.9) <= 0.07
    assert standards_trending(100, constant=0.9, jump=10) >= 0.9
