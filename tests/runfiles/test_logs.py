"""A bench's log gives one reading for each step, or is refused."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from io import BytesIO
from itertools import product
from statistics import mean, stdev

import openpyxl
import pytest

from runfiles.logs.times import read_times
from runfiles.reader import read_file
from tests.logs import KEYS, STEPS, Bench, random_bench
from tests.support import BAR, DATA, edited, lab_of, one, refusal, results, template

LAB = lab_of()


def case(name):
    return (DATA / "bench" / f"{name}.csv").read_text(encoding="utf-8")


def read(text):
    return read_file("runs/a.csv", text.encode(), LAB)


def steps_of(text):
    parsed = read(text)
    assert not parsed.faults
    return parsed.runs[0].steps


def deviations_bar(tables, direction):
    return list(tables["manometer_points"].filter(direction=direction).sort("point")["deviation_pa"] / BAR)


def assert_is_the_calibration(steps, expected=STEPS, within_bar=3e-4):
    assert [step.pressure_pa / BAR for step in steps] == pytest.approx([target for target, _ in expected], abs=0.01)
    found = [step.reading - step.pressure_pa / BAR for step in steps]
    assert found == pytest.approx([deviation for _, deviation in expected], abs=within_bar)


def test_samples_with_jitter_are_three_points_with_their_scatter_in_u():
    tables = results(case("samples-with-jitter"))
    assert deviations_bar(tables, "mean") == pytest.approx([0.0, 0.025, 0.048], abs=1e-9)
    assert one(tables["manometer_results"])["conformity"] == "pass"
    top = one(tables["manometer_points"], point=3, direction="mean")
    scatter = stdev([0.052, 0.044, 0.048])
    assert top["sample_scatter_pa"] / BAR == pytest.approx(scatter)
    assert top["uncertainty_pa"] / BAR == pytest.approx(2 * math.hypot(0.0005, 0.001 / math.sqrt(12), scatter))
    assert read(case("samples-with-jitter")).runs[0].run_id == "b645ed260fd52b7f"  # as 0.4.0 named it


def test_samples_per_step_rise_and_fall():
    tables = results(case("samples-per-step"))
    assert deviations_bar(tables, "up") == pytest.approx([0.001, 0.011, 0.021])
    assert deviations_bar(tables, "down") == pytest.approx([0.003, 0.016, 0.021])
    reading = one(tables["readings"], point=2, series=2)
    assert (reading["direction"], reading["unit"], reading["samples"]) == ("down", "bar", 3)
    assert (reading["reference_pressure_pa"], reading["reading"]) == pytest.approx((5e5, 5.016))


def test_a_top_point_that_is_read_twice_is_no_log_and_gives_both_readings():
    table = "time,reference pressure [bar],reading [bar]\n"
    table += "9:00,0,0\n9:05,5,5.01\n9:10,10,10.02\n9:15,10,10.03\n9:25,5,5.02\n9:30,0,0.01\n"
    tables = results(edited(f"{KEYS}\n{table}", settling_time="about a minute"))
    assert "log_steps" not in tables
    assert {"unknown_column", "idle_without_log"} <= set(tables["findings"]["name"])
    assert tables["readings"].filter(point=3).select("reading", "samples").rows() == [(10.02, 1), (10.03, 1)]


@pytest.mark.parametrize(
    "pressures",
    [
        [10.0**power * factor for power in range(-4, 1) for factor in (1, 2, 5, 9)],
        [step / 10 for step in (*range(101), *range(100, -1, -1))],
        [0, 5, 10, 10, 5, 0] * 3,
    ],
    ids=["decades", "dense", "cycles"],
)
def test_a_plain_table_is_no_log(pressures):
    rows = "".join(f"{pressure:.5f},{pressure + 0.001:.5f}\n" for pressure in pressures)
    assert steps_of(f"{KEYS}\nreference pressure [bar],reading [bar]\n{rows}") == []


def test_any_log_of_one_run_gives_its_result_or_a_refusal():
    refused = 0
    for seed in range(60):
        bench = random_bench(seed)
        parsed = read(bench.log())
        if parsed.faults:
            assert all("never settles" in fault.message for fault in parsed.faults[""]), bench
            refused += 1
            continue
        (run,) = parsed.runs
        assert run.values("series") == ["M1"] * 6 + ["M2"] * 6, bench
        noise = math.hypot(bench.noise_bar, bench.reference_noise_bar)
        for step, (target, deviation) in zip(run.steps, STEPS, strict=True):
            assert step.scatter <= 2e-4 + 3 * noise, bench
            # A digit, and what the scatter can hide. The last of an overshoot's ringing is part of that scatter.
            allowed = 1e-4 + max(noise, step.scatter) * (0.5 + 4 / math.sqrt(step.samples))
            assert step.reading - step.pressure_pa / BAR == pytest.approx(deviation, abs=allowed), bench
            assert step.pressure_pa / BAR == pytest.approx(target, abs=0.03), bench
    assert refused <= 6


DISTURBANCES = {
    "the pressure swings": lambda held_s: (0.1 * math.sin(held_s), 0),
    "the pressure swings widely": lambda held_s: (1.5 * math.sin(held_s), 0),
    "the pressure swings a little": lambda held_s: (0.008 * math.sin(held_s), 0),
    "the pressure leaks": lambda held_s: (-0.005 * held_s, 0),
    "the pressure leaks a little": lambda held_s: (-0.0005 * held_s, 0),
    "the reading creeps": lambda held_s: (0, 0.0003 * held_s),
    "the reading swings": lambda held_s: (0, 0.02 * math.sin(held_s)),
}


@pytest.mark.parametrize("set_point", [None, "set point [bar]"])
@pytest.mark.parametrize("disturbance", DISTURBANCES)
def test_a_step_that_never_settles_is_refused_with_its_lines(disturbance, set_point):
    for step in (0, 2, 5, 10):
        text = Bench(set_point=set_point).log(
            disturb=lambda number, held_s, step=step: DISTURBANCES[disturbance](held_s) if number == step else (0, 0)
        )
        (fault,) = read(text).faults[""]
        first, last = map(int, re.match(r"the step in lines (\d+) to (\d+) never settles", fault.message).groups())
        hold_begins = 12 + 96 * step  # a ramp has 16 lines, and a hold 80
        assert hold_begins - 16 <= first < last <= hold_begins + 96
        assert last - first > 30


def test_a_log_in_which_no_step_settles_is_refused():
    for disturbance, set_point in product(("the pressure leaks", "the reading creeps"), (None, "set point")):
        text = Bench(set_point=set_point).log(disturb=lambda _, held_s, name=disturbance: DISTURBANCES[name](held_s))
        assert "never settles" in read(text).faults[""][0].message


def test_a_few_steps_that_settle_do_not_hide_many_that_do_not():
    assert "never settles" in read(random_bench(320).log()).faults[""][0].message
    for still in ((0, 5), (0, 10), (0, 1, 10)):
        text = Bench().log(disturb=lambda number, held_s, still=still: (0 if number in still else -0.005 * held_s, 0))
        assert "never settles" in read(text).faults[""][0].message


def test_a_step_with_too_few_samples_or_without_readings_is_not_passed_over():
    assert "lines 16 to 16 never settles" in refusal(edited(case("samples-per-step"), ("5,5.01\n5,5.011\n", "")))
    emptied = edited(case("samples-per-step"), ("5,5.01\n5,5.011\n5,5.012\n", "5,\n" * 3))
    assert "lines 16 to 18 has no readings" in refusal(emptied)


@pytest.mark.parametrize("time", ["seconds", "clock", "stamp"])
@pytest.mark.parametrize("set_point", [None, "nominal pressure [bar]"])
def test_a_settling_time_says_from_when_on_a_step_is_used(time, set_point):
    bench = Bench(time=time, set_point=set_point, ramp_s=0, overshoot=0, lag_s=0)
    text = edited(bench.log(disturb=lambda _, held_s: (0, 0.0003 * held_s)), settling_time="0.5 min")
    step = steps_of(text)[3]
    assert (step.first_line, step.last_line, step.samples) == (13 + 3 * 80 + 60, 12 + 4 * 80, 20)
    used = text.splitlines()[step.first_line - 1 : step.last_line]
    assert step.reading == pytest.approx(mean(float(line.split(",")[-1]) for line in used), abs=1e-9)


def test_a_settling_time_that_cannot_be_used_is_refused():
    for bench, settling_time, cause in (
        (Bench(time=None), "10 s", 'needs a column "time"'),
        (Bench(), "10", "the unit is missing"),
        (Bench(), "2 min", "fewer than three samples after the settling time"),
        (Bench(set_point="set point"), "2 s", "is not near its pressure"),
    ):
        assert cause in read(edited(bench.log(), settling_time=settling_time)).faults[""][0].message


def test_times_in_their_spellings():
    assert read_times(["11:59:59 PM", "12:00:01 AM", "12:00:02,5 AM"], "").seconds == [0, 2, 3.5]
    assert read_times(["08.04.2025 23:59:59", "2025-04-09", "2025-04-09T00:00:02+02:00"], "").seconds == [0, 1, 3]
    assert read_times(["00:59", "01:01", "01:02"], "mm:ss").seconds == [0, 2, 3]
    assert read_times(["0", "500", "1000", "0", "500"], "ms").seconds == [0, 0.5, 1, 1.5, 2]


def test_a_log_with_its_latest_sample_on_top_is_refused():
    keys, _, table = Bench().log().partition("\n\n")
    heading, *rows = table.splitlines()
    assert "run backwards" in read("\n".join([keys, "", heading, *reversed(rows), ""])).faults[""][0].message


def test_several_cycles_after_preloading():
    preloading, cycles = [(0, 0), (10, 0.03), (0, 0), (10, 0.03)], [*STEPS, *STEPS[1:], *STEPS[1:]]
    (run,) = read(Bench(rate_hz=1).log([*preloading, *cycles])).runs
    assert_is_the_calibration(run.steps, cycles)
    assert run.values("series") == [f"M{series}" for series in range(1, 7) for _ in range(6)]
    assert "hold_passed_over" in {finding.name for finding in run.findings}


@pytest.mark.parametrize("set_point", [None, "set point"])
def test_long_waits_at_the_turns_do_not_hide_the_steps_between(set_point):
    steps = [(0, 0), (5, 0.01), (10, 0.02), (5, 0.015), (0, 0.003)]
    with_waits = [step for step in steps for _ in range(1 if step[0] == 5 else 10)]
    assert_is_the_calibration(steps_of(Bench(set_point=set_point, rate_hz=1).log(with_waits)), steps)


def test_ramps_may_be_much_longer_than_the_holds():
    assert_is_the_calibration(
        steps_of(Bench(rate_hz=1, ramp_s=30, hold_s=8, overshoot=0, lag_s=0).log()), within_bar=5e-4
    )


def test_steps_of_unequal_height():
    steps = [(0, 0), (0.1, 0.002), (1, 0.003), (5, 0.01), (10, 0.02)]
    assert_is_the_calibration(steps_of(Bench().log(steps)), steps)


def test_a_pressure_that_hunts_adds_no_scatter_if_the_gauge_follows():
    steps = steps_of(Bench(lag_s=0).log(disturb=lambda _, held_s: (0.02 * math.sin(2 * held_s), 0)))
    assert_is_the_calibration(steps)
    assert mean(step.scatter for step in steps) == pytest.approx(math.hypot(0.0003, 0.0001), rel=0.15)


def test_the_scatter_of_a_transmitter_is_turned_into_a_pressure():
    keys = edited(KEYS, resolution=None, indication=None, output_range="4 to 20 mA", signal_uncertainty="0.001 mA")
    rows = [
        f"{pressure + swing},{4 + 1.6 * (pressure + swing) + noise:.4f}\n"
        for pressure in (0, 5, 10)
        for swing, noise in ((0.001, 0.0016), (-0.001, 0.0016), (0.001, -0.0016), (-0.001, -0.0016))
    ]
    tables = results(f"{keys}\nreference pressure [bar],reading [mA]\n{''.join(rows)}")
    scatter_bar = stdev([0.001, 0.001, -0.001, -0.001])
    assert list(tables["manometer_points"]["sample_scatter_pa"] / BAR) == pytest.approx([scatter_bar] * 6, rel=1e-3)
    budget = tables["uncertainty_budgets"].filter(result="deviation", direction="mean", point=2)
    assert one(budget, component="scatter of the samples")["standard_uncertainty"] == pytest.approx(
        1.6 * scatter_bar, rel=1e-3
    )


def test_a_log_in_a_workbook_with_timestamps():
    bench = Bench(rate_hz=1)
    book = openpyxl.Workbook()
    for line in edited(bench.log(), ("time [s]", "Timestamp"), settling_time="20 s").splitlines():
        cells = line.split(",")
        if line[:1].isdigit():
            cells = [datetime(2025, 4, 8, 23, 57) + timedelta(seconds=float(cells[0])), *map(float, cells[1:])]
        book.active.append(cells)
    book.save(saved := BytesIO())
    (run,) = read_file("runs/a.xlsx", saved.getvalue(), LAB).runs
    assert run.steps == steps_of(edited(replace(bench, time="german").log(), settling_time="20 s"))
    assert_is_the_calibration(run.steps)


def test_the_record_keeps_a_chart_of_a_long_log_and_not_its_columns():
    (run,) = read(Bench(rate_hz=20).log()).runs
    assert len(run.charted_samples) < 1100
    assert max(len(written.text) for written in run.written) < 40
    used = [range(step.first_line, step.last_line + 1) for step in run.steps]
    assert all(sample.used == any(sample.line in lines for lines in used) for sample in run.charted_samples)


def test_the_template_of_a_log():
    assert deviations_bar(results(template("manometer-log")), "mean") == pytest.approx([0.002, 0.013, 0.021], abs=5e-4)


@pytest.mark.parametrize("heading", ["temperature [degC]", "ambient temperature [degC]", "chamber [degC]"])
def test_one_run_has_one_temperature(heading):
    message = refusal(edited(case("temperature-blocks"), ("temperature [degC]", heading)))
    assert "from -20 to 80 °C, but one run has one temperature" in message
    assert "piston" not in message


def test_an_output_in_counts():
    tables = results(case("counts"))
    result = one(tables["manometer_results"])
    assert result["signal_unit"] == "counts"
    assert (result["characteristic_c0"], result["characteristic_c1"] * BAR) == pytest.approx((800, 300))
    point = one(tables["manometer_points"], point=2, direction="mean")
    assert point["uncertainty_pa"] / BAR == pytest.approx(math.hypot(0.001, 2 / 300))


@pytest.mark.parametrize("creep_s", [20, 30, 100])
def test_a_slow_creep_is_not_taken_for_settled(creep_s):
    """When the hold ends, the reading is still 0.003 bar or more from its final value: ten times the noise."""
    text = Bench(rate_hz=1).log(
        disturb=lambda number, held_s: (0, -0.02 * math.exp(-held_s / creep_s) if number == 2 else 0)
    )
    (fault,) = read(edited(text, resolution="0.001 bar")).faults[""]
    assert "never settles" in fault.message


def test_a_creep_that_has_died_away_is_left_out():
    assert_is_the_calibration(steps_of(Bench().log(disturb=lambda _, held_s: (0, -0.02 * math.exp(-held_s / 4)))))


@pytest.mark.parametrize("settling_time", [None, "20 s"])
def test_a_stray_sample_is_refused_by_its_line(settling_time):
    text = Bench().log(disturb=lambda number, held_s: (0, -0.1 if (number, held_s) == (2, 33) else 0))
    lines = (edited(text, settling_time=settling_time) if settling_time else text).splitlines(keepends=True)
    (fault,) = read("".join(lines)).faults[""]
    assert "far from all others" in fault.message
    assert lines.pop(fault.line - 1).startswith("129.000,")  # two holds and two ramps, and then 33 s
    assert_is_the_calibration(steps_of("".join(lines)))


def test_venting_parts_rising_series_and_is_not_averaged_with_the_first_zero():
    first, second = [(0, 0), (5, 0.01), (10, 0.02), (0, 0.004)], [(5, 0.017), (10, 0.025), (0, 0.004)]
    bench = Bench(rate_hz=1, noise_bar=0, reference_noise_bar=0)
    tables = results(bench.log(first))
    assert deviations_bar(tables, "up") == pytest.approx([0, 0.01, 0.02], abs=1e-4)
    assert "hold_passed_over" in set(tables["findings"]["name"])
    middle = one(results(bench.log(first + second))["manometer_points"], point=2, direction="up")
    assert middle["repeatability_pa"] / BAR == pytest.approx(0.017 - 0.004 - 0.01, abs=1e-4)


def test_a_falling_series_that_breaks_off_is_not_averaged_with_the_rising_one():
    assert "M2 has no reading" in refusal(Bench(rate_hz=1).log([(0, 0), (5, 0.01), (10, 0.02), (5, 0.03)]))


def test_a_log_whose_turns_make_no_series_is_refused():
    steps = [(pressure, 0) for pressure in (4, 2, 0, 2, 4, 7, 10, 7, 4)]
    assert 'add a column "series"' in refusal(Bench(rate_hz=1).log(steps))
