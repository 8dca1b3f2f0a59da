"""What the drift analysis gives in whole nights: fleets, references, extrapolation, reliability, dense histories."""

from datetime import date, timedelta
from random import Random

import pytest
from scipy import stats

from crossfloat.demo.gauges import Gauge, calibration
from reports.section import instrument_page
from schemas.text import run_file
from tests.support import Standards, codes, edited, example, one, template

HEADINGS = ("instrument", "date", "quantity", "item", "value", "uncertainty", "unit")


def history(rows):
    return run_file({"kind": "history"}, HEADINGS, rows)


def test_two_calibrations_borrow_from_the_model_and_a_standard_never_does(lab):
    random = Random(1)
    names = [f"G{number}" for number in range(10)]
    years = dict.fromkeys(names, 4) | {"NEW": 2, "STANDARD": 2, "OTHER": 2, "ONE": 1}
    rows = [
        (name, f"{2020 + year}-03-01", "deviation", "10 bar", round(random.gauss(0, 0.01), 4), 0.002, "bar")
        for name, count in years.items()
        for year in range(count)
    ]
    lab.write("history.csv", history(rows))
    register = [f"{name},M,{'standard' * (name == 'STANDARD')}" for name in years if name != "OTHER"]
    lab.write("instruments.csv", "\n".join(["instrument,model,role", *register, "OTHER,N,\n"]))
    lab.night(reports=True)
    answered = dict(lab.rows("select instrument, prediction_uncertainty from stability where fleet_size = 11"))
    assert set(answered) == {*names, "NEW"} and 2000 < answered["NEW"] < 6000  # the scatter is 1000 Pa
    assert lab.value("select count(predicted_value) from stability") == 11
    assert "borrows from 10 other" in (lab.folder / "reports" / instrument_page("NEW")).read_text(encoding="utf-8")


def test_a_reporting_floor_is_not_scatter(lab):
    for name, errors in (("STABLE", (0, 0.01, 0, 0.01)), ("DRIFTING", (0.03, 0.11, 0.19, 0.28))):
        gauge = Gauge(name, 100, "basic", 0.001, {"permissible error": "0.25 % FS"}, hysteresis=0)
        for year, error in enumerate(errors):
            lab.write(f"{name}{year}.csv", calibration(gauge, date(2022 + year, 3, 1), Random(year), slope=error / 100))
    lab.night()
    drifting, stable = lab.sql("from instruments where calibrations > 0 order by instrument").to_dicts()
    assert drifting["pattern"] == "drift" and stable["recommended_interval_months"] >= 12
    assert drifting["out_of_tolerance_when_due"] > 0.99 and stable["out_of_tolerance_when_due"] < 0.01


def test_the_probability_of_being_out_of_tolerance_follows_from_the_band(lab):
    rows = [("G", f"{2015 + year}-03-01", "deviation", "10 bar", 7 * year + year % 2, 2, "Pa") for year in range(8)]
    lab.write("history.csv", history(rows))
    lab.write("instruments.csv", "instrument,permissible error\nG,59 Pa\n")
    lab.night()
    series = one(lab.sql("from stability"))
    true_value = stats.norm(series["predicted_value"], ((series["prediction_uncertainty"] / 2) ** 2 - 1) ** 0.5)
    assert series["out_of_tolerance_when_due"] == pytest.approx(true_value.sf(59), abs=5e-4)
    assert 0.01 < series["out_of_tolerance_when_due"] < 0.5 < series["out_of_tolerance_today"]


def test_reliability_counts_as_found_and_advises_by_method_a3(lab):
    """15 of 20 turn 365 days into 231, as in suncal's example."""
    for number in range(20):
        gauge = Gauge(f"G{number}", 10, "basic", 0.001, {"permissible error": "0.1 % FS", "model": "M"})
        lab.write(
            f"{number}.csv",
            calibration(gauge, date(2025, 3, 1), Random(1), slope=2e-3 * (number < 5), condition="as found"),
        )
    lab.write("left.csv", calibration(gauge, date(2025, 3, 2), Random(2), condition="as left"))
    lab.night()
    assert lab.rows(
        "select model, year, calibrations, in_tolerance, interval_days, recommended_interval_days from reliability"
    ) == [("M", 2025, 20, 15, 365, 231)]


def test_a_moved_reference_is_suspect_and_its_dependents_are_not_blamed(lab):
    random = Random(3)
    for number in range(12):
        gauge = Gauge(f"G{number}", 100, "basic", 0.001, {"reference": "REF"})
        for year in range(5):
            day = date.today() - timedelta(days=365 * (4 - year) + 100 - 7 * number)
            lab.write(f"{number}-{year}.csv", calibration(gauge, day, random, slope=-5e-4 * (year == 4 and number > 3)))
    ((topic, subject, reason),) = lab.night(reports=True).attention
    assert (topic, subject) == ("suspect reference", "REF")
    assert float(reason.split("off by ")[1].split()[0]) == pytest.approx(500, abs=60)
    assert "which points to this reference" in (lab.folder / "reports" / instrument_page("REF")).read_text(
        encoding="utf-8"
    )


def drifting(instrument, quantity, item, last_day, last, rate, uncertainty, unit):
    days = (last_day.replace(year=last_day.year - back) for back in range(1, 7))
    return [
        (instrument, day, quantity, item, last - back * rate, uncertainty, unit) for back, day in enumerate(days, 1)
    ]


def extrapolated_or_not(instrument, certificate, rows, run):
    registers = ("", f"instrument,extrapolate\n{instrument},yes\n")
    plain, corrected = (Standards(certificate, history(rows), register=each).results(run) for each in registers)
    assert "extrapolated" in codes(corrected) - codes(plain)
    return plain, corrected


@pytest.mark.parametrize(
    ("quantity", "item", "last", "rate", "unit", "relative"),
    [
        ("effective area", "", 9.80512, 4e-4, "mm2", -4e-4 / 9.80512),
        ("true mass", "1", 3.9999965, 1e-4, "kg", 1e-4 / 5),
    ],
)
def test_an_area_or_a_mass_is_extrapolated_only_on_request(quantity, item, last, rate, unit, relative):
    rows = drifting("EX-OIL", quantity, item, date(2025, 1, 15), last, rate, rate / 4, unit)
    run = "kind,pressure\ninstrument,EX-OIL\ndate,2027-01-15\nmode,gauge\ngravity,9.81 m/s2\n"
    run += "load,piston temperature [degC]\nP+C+1,20\n"
    plain, corrected = extrapolated_or_not("EX-OIL", template("certificate-balance"), rows, run)
    before, after = (one(each["pressure_points"]) for each in (plain, corrected))
    assert after["pressure_pa"] / before["pressure_pa"] - 1 == pytest.approx(2 * relative, rel=0.05)
    assert after["uncertainty_pa"] < before["uncertainty_pa"]


def test_a_gauge_s_deviation_is_extrapolated():
    keys = {"kind": "certificate", "instrument": "EX-DPG", "date": "2024-06-10"}
    certificate = run_file(
        keys, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), [(0, 0, 1e-3), (10, 0, 1e-3)]
    )
    rows = [
        row
        for bar in (0, 10)
        for row in drifting("EX-DPG", "deviation", bar, date(2024, 6, 10), 0, bar * 4e-4, 1e-3, "bar")
    ]
    run = edited(template("manometer-reference-gauge"), date="2025-06-10")
    before, after = (
        each["manometer_points"]["reference_pressure_pa"].max()
        for each in extrapolated_or_not("EX-DPG", certificate, rows, run)
    )
    assert after / before - 1 == pytest.approx(-4e-4, rel=0.05)


@pytest.mark.parametrize("step", [0, 12])
def test_a_daily_check_raises_no_false_alarm_and_dates_a_step(lab, step):
    random, first = Random(4), date.today() - timedelta(days=700)
    area = [9.80512 * (1 + 1e-5 * (random.gauss(0, 1) + step * (day >= 500))) for day in range(700)]
    lab.write(
        "checks.csv",
        history(
            [
                ("PB-REF", first + timedelta(days=day), "effective area", "", value, 2e-4, "mm2")
                for day, value in enumerate(area)
            ]
        ),
    )
    lab.write("run.csv", edited(example("cg17-1a-basic"), reference="PB-REF", date=first + timedelta(days=499)))
    topics = [each.topic for each in lab.night().attention if each.subject == "PB-REF"]
    assert topics == (["step"] if step else [])  # 120 ppm is nothing beside that run's U, so it is not recalled
    assert lab.value("select count(*) from impact where significant") == (1 if step else 0)
    assert lab.rows("select step_date, calibrations from stability where instrument = 'PB-REF'") == [
        (first + timedelta(days=500) if step else None, 700)
    ]
