"""Several gauges on one sheet are a run for each."""

import pytest

from runfiles.reader import read_file
from tests.logs import STEPS, Bench
from tests.support import BAR, DATA, Standards, edited, lab_of, refusal, results, template, withdraw

AS_FILED = (DATA / "bench" / "two-gauges-one-sheet.csv").read_text(encoding="utf-8")
MANIFOLD = edited(AS_FILED, instrument=None, instruments="G-101; G-102")
KEYS = MANIFOLD.partition("\n\n")[0] + "\n\n"


def verdicts(tables):
    joined = tables["runs"].join(tables["manometer_results"], on="run")
    rows = joined.select("instrument_key", "max_deviation_pa", "conformity").rows()
    return {name: (round(deviation_pa / BAR, 6), conformity) for name, deviation_pa, conformity in rows}


def runs_of(text, register=""):
    parsed = read_file("runs/a.csv", text.encode(), lab_of(register=register))
    assert not parsed.faults
    return parsed.runs


def test_the_key_names_the_gauges():
    assert verdicts(results(MANIFOLD)) == {"g-101": (0.02, "pass"), "g-102": (-0.08, "fail")}
    assert verdicts(results(template("manometer-manifold"))) == {
        "ex-g-101": (0.02, "pass"),
        "ex-g-102": (-0.08, "fail"),
    }


def test_the_register_names_them_and_gives_each_its_range_and_tolerance():
    lab = Standards(
        register="instrument,range [bar],permissible error\nG-101,0 to 10,0.1 % FS\nG-102,0 to 16,0.6 % FS\n"
    )
    for text in (AS_FILED, edited(MANIFOLD, instruments=None, range=None, permissible_error=None)):
        tables = lab.results(text)
        assert verdicts(tables) == {"g-101": (0.02, "fail"), "g-102": (-0.08, "pass")}
        limits = tables["manometer_points"].filter(point=3, direction="mean").sort("run")["permissible_error_pa"]
        assert list(limits / BAR) == pytest.approx([0.01, 0.096])
        assert ("register_comes_first" in tables["findings"]["name"]) == (text is AS_FILED)


def test_a_gauge_may_be_shut_off_above_its_range_but_not_within():
    text = edited(MANIFOLD, ("10.02,9.92", "10.02,"))
    assert verdicts(Standards(register="instrument,range\nG-102,0 to 5 bar\n").results(text))["g-102"] == (
        -0.04,
        "pass",
    )
    assert "M1 has no reading at 10 bar" in refusal(text)


@pytest.mark.parametrize(
    "heading",
    [
        "reference pressure [bar],G-101 up [bar],G-101 down [bar],G-102 up [bar],G-102 down [bar]",
        "reference pressure [bar],G-101 M1 [bar],G-101 M2 [bar],M1 g-102 [bar],M2 g-102 [bar]",
        ",G-101,,G-102,\nreference pressure [bar],up [bar],down [bar],up [bar],down [bar]",
        "reference pressure,G-101 up,G-101 down,G-102 up,G-102 down\nbar,bar,bar,bar,bar",
    ],
)
def test_a_gauge_may_have_a_column_for_each_series(heading):
    runs = runs_of(f"{KEYS}{heading}\n0,0.1,0.2,0.3,0.4\n10,10.1,10.2,10.3,10.4\n")
    at_zero = [(run.keys["instrument"], series, run.table["reading", series][0]) for run in runs for series in (1, 2)]
    assert at_zero == [("G-101", 1, 1e4), ("G-101", 2, 2e4), ("G-102", 1, 3e4), ("G-102", 2, 4e4)]


def test_each_gauge_as_found_and_as_left():
    table = "reference pressure [bar],G-101 [bar],G-102 [bar]\n0,0,0\n10,{},{}\n"
    runs = runs_of(f"{KEYS}As found\n{table.format(10.1, 10.2)}\nAs left\n{table.format(10.3, 10.4)}")
    assert len({run.sheet for run in runs}) == 4
    assert {
        (run.keys["instrument"], run.keys["condition"]): round(run.values("reading")[1] / BAR, 1) for run in runs
    } == {
        ("G-101", "as found"): 10.1,
        ("G-102", "as found"): 10.2,
        ("G-101", "as left"): 10.3,
        ("G-102", "as left"): 10.4,
    }


def test_a_log_of_two_gauges():
    _, _, table = Bench().log().partition("\n\n")
    rows = [f"{row},{float(row.split(',')[-1]) - 0.05:.4f}\n" for row in table.splitlines()[1:]]
    runs = runs_of(f"{KEYS}time [s],reference pressure [bar],G-101 [bar],G-102 [bar]\n{''.join(rows)}")
    for run, offset in zip(runs, (0, -0.05), strict=True):
        deviations = [step.reading - step.pressure_pa / BAR for step in run.steps]
        assert deviations == pytest.approx([deviation + offset for _, deviation in STEPS], abs=3e-4)


def test_what_is_not_clear_is_refused():
    assert '"G-103" heads no column of readings' in refusal(edited(MANIFOLD, instruments="G-101; G-103"))
    assert "several gauges cannot have one" in refusal(edited(MANIFOLD, serial="4711"))


def test_a_list_of_other_instruments_leaves_a_run_as_it_is():
    plain = template("manometer-basic")
    (run,) = runs_of(edited(plain, instruments="Multimeter 7; Barometer 2"))
    assert (run.run_id, run.sheet) == (runs_of(plain)[0].run_id, "")


def test_a_correction_a_fault_and_a_withdrawal_concern_one_gauge(lab):
    def current():
        lab.night()
        return dict(lab.rows("select instrument, run_id from runs"))

    lab.write("manifold.csv", edited(MANIFOLD, ("4.96", "5.01"), ("9.92", "10.02")))  # both read the same
    first = current()
    lab.write("manifold.csv", edited(MANIFOLD, ("9.92", "9.9x")))
    assert current() == first
    assert lab.rows("select instrument from findings where code = 'source_refused'") == [("G-102",)]

    withdraw(lab.folder, first["G-101"], "It leaked")
    lab.write("manifold.csv", MANIFOLD)
    (corrected,) = current().items()
    assert corrected[0] == "G-102"
    revised = lab.rows("select run_id, superseded_by_run_id from evaluations where superseded_by_run_id is not null")
    assert revised == [(first["G-102"], corrected[1])]
    assert lab.rows("select reading from readings order by point") == [(0,), (4.96,), (9.92,)]
