"""How far a moved reference takes the results that relied on it. Expected shifts follow from the moves."""

import pytest

from schemas.text import run_file
from tests.support import Lab, edited, example, template

pytestmark = pytest.mark.xdist_group("impact")
PA_PER_KG = 9.80665 / 9.80512e-6
BALANCE = example("reference-balance-certificate")
GAUGE = {"kind": "manometer", "date": "2025-03-01", "procedure": "custom", "mode": "gauge", "indication": "digital"}
GAUGE |= {"resolution": "0.001 bar", "permissible error": "0.1 % FS", "gravity": "9.80665 m/s2"}


def balance(name, *changes, **keys):
    """Its certificates before and after a move, and a gauge on it that reads 0.095 % high."""
    on_it = GAUGE | {
        "instrument": f"on {name}",
        "reference": name,
        "range": "0 to 500 bar",
        "piston temperature": "20 degC",
    }
    rows = [("vented", 0), ("P+C+1+2+3+4+5+6", 500.468)]
    later = edited(BALANCE, *changes, instrument=name, date="2025-11-05", **keys)
    return [edited(BALANCE, instrument=name), later, run_file(on_it, ("reference load", "M1 [bar]"), rows)]


def behind_divider(name, reference, divider, initial, load, bar):
    keys = GAUGE | {"instrument": name, "reference": reference, "range": "0 to 5 bar", "piston temperature": "20 degC"}
    keys |= {"reference divider": divider, "reference initial load": initial}
    return run_file(keys, ("reference load", "M1 [bar]"), [("vented", 0), (load, bar)])


def divider_certificate(name, day):
    return edited(template("certificate-divider"), instrument=name, date=day, dividing_ratio=100)


def gauge_certificate(day, slope, name="GAUGE"):
    rows = [(bar, slope * bar, 0.002) for bar in range(0, 101, 25)]
    keys = {"kind": "certificate", "instrument": name, "date": day}
    return run_file(keys, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), rows)


def calibration(name, day, slope, reference):
    keys = GAUGE | {"instrument": name, "date": day, "range": "0 to 100 bar", "reference": reference}
    rows = [(bar, bar * (1 + slope)) for bar in range(0, 101, 25)]
    return run_file(keys | {"reference uncertainty": "0.002 bar"}, ("reference pressure [bar]", "M1 [bar]"), rows)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    heavier, larger = ("P,0.2000039", "P,0.2000239"), f"{9.80512 * 1.0001} mm2"
    on_gauge = GAUGE | {"reference": "GAUGE", "range": "0 to 10 bar"}
    absolute = {"instrument": "absolute", "mode": "absolute", "reference mode": "gauge"}
    absolute |= {"ambient pressure": "1 bar", "barometer uncertainty": "10 Pa"}
    in_vacuum = absolute | {"instrument": "in vacuum", "reference": "LARGER", "range": "0 to 10 bar"}
    in_vacuum |= {"reference mode": None, "reference residual pressure": "1 Pa", "piston temperature": "20 degC"}
    readings = ("reference reading [bar]", "M1 [bar]"), [(0, 0), (10, 10)]
    files = [
        *balance("PISTON", heavier),
        *balance("BOTH", heavier, effective_area=larger),
        *balance("LARGER", effective_area=larger),
        *balance("CHANCE", ("P,0.2000039", "P,0.2000055")),
        *(gauge_certificate(*each) for each in (("2024-06-01", 0), ("2025-06-01", 0.002))),
        run_file(on_gauge | {"instrument": "small"}, *readings),
        run_file(on_gauge | absolute, ("reference reading [bar]", "M1 [bar]"), [(0, 1), (9, 10)]),
        run_file(
            on_gauge | {"instrument": "after", "date": "2025-06-01"},
            ("reference reading [bar]", "M1 [bar]"),
            [(0, 0), (10, 10)],
        ),
        run_file(GAUGE | in_vacuum, ("reference load", "M1 [bar]"), [("vented", 1), ("P+C", 10.003)]),
        *balance("MIXED", ("3,10.0000584", "3,10.0040584"), ("4,10.0000583", "4,9.9970583")),
        *balance("SLIGHT", heavier, ("3,10.0000584", "3,10.0001084")),
        *balance("LAMBDA", distortion_coefficient="12.5e-7 1/MPa"),
        *balance("SWAPPED", ("2,4.9999537", "2,5.0001537")),
        divider_certificate("DIVIDER", "2024-11-05"),
        behind_divider("divided", "LAMBDA", "DIVIDER", "P+C", "P+C+1+2+3+4+5+6", 4.9),
        behind_divider("exchanged", "SWAPPED", "DIVIDER", "P+C+1", "P+C+2", 0.1),
        edited(template("divider"), instrument="OWN", date="2025-02-01", reference="BOTH"),
        divider_certificate("OWN", "2025-02-01"),
        behind_divider("by own divider", "LAMBDA", "OWN", "P+C", "P+C+1+2+3+4+5+6", 4.9),
        *(gauge_certificate(*each, "CHECKED") for each in (("2024-06-01", 0), ("2025-06-01", 0.0012))),
        calibration("CHECKED", "2024-12-01", 0.0006, "NMI"),
        run_file(on_gauge | {"instrument": "after a check", "reference": "CHECKED"}, *readings),
        calibration("TYPED", "2025-01-01", 0.0006, "GAUGE"),
        gauge_certificate("2025-01-10", 0.0006, "TYPED"),
        run_file(on_gauge | {"instrument": "on TYPED", "reference": "TYPED"}, *readings),
    ]
    lab = Lab(tmp_path_factory.mktemp("impact"))
    for number, text in enumerate(files):
        lab.write(f"{number}.csv", text)
    assert lab.night().refusals == []
    return lab


@pytest.mark.parametrize(
    ("instrument", "shift_pa", "corrected"),
    [
        ("on PISTON", -20e-6 * PA_PER_KG, "pass"),
        ("on BOTH", 1e-4 * 500e5, "fail"),
        ("in vacuum", 1e-4 * PA_PER_KG, "pass"),
        ("small", 0.002 * 10e5, "fail"),
        ("absolute", 0.002 * 9e5, "fail"),
    ],
)
def test_shift_and_verdict(lab, instrument, shift_pa, corrected):
    found = lab.rows(
        f"select shift_pa, conformity, conformity_if_corrected from impact where instrument = '{instrument}'"
    )
    assert found == [(pytest.approx(shift_pa, rel=1e-3), "pass", corrected)]


@pytest.fixture(scope="module")
def latest(lab):
    rows = lab.rows("select instrument, reference, shift_pa, conformity_if_corrected from impact order by to_date")
    return {row[:2]: row[2:] for row in rows}


@pytest.mark.parametrize(
    ("instrument", "reference", "shift_pa", "corrected"),
    [
        pytest.param("on MIXED", "MIXED", -0.004 * PA_PER_KG, "fail", id="the smaller move fails the gauge"),
        pytest.param("on SLIGHT", "SLIGHT", -70e-6 * PA_PER_KG, "pass", id="a weight within its uncertainty counts"),
        pytest.param("divided", "LAMBDA", 5e-13 * (50e6**2 - 1e6**2) / 100, "pass", id="distortion behind a divider"),
        pytest.param("exchanged", "SWAPPED", 2e-4 * PA_PER_KG / 100, "pass", id="one weight in place of another"),
        pytest.param("by own divider", "BOTH", -1e-4 * 4.9e5 - 0.2, "pass", id="too high a ratio lowers the pressure"),
        pytest.param("after a check", "CHECKED", 0.0012 * 10e5, "fail", id="moves since the certificate add"),
        pytest.param("on TYPED", "GAUGE", 0.002 * 9.994e5, "fail", id="a certificate dated after its run"),
    ],
)
def test_the_whole_move_is_followed(latest, instrument, reference, shift_pa, corrected):
    assert latest[instrument, reference] == (pytest.approx(shift_pa, rel=1e-3), corrected)


def test_a_run_on_the_new_certificate_is_not_affected(lab):
    runs = "select instrument, run_id in (select run_id from impact) from runs where instrument in ('after', 'small')"
    assert sorted(lab.rows(runs)) == [("after", False), ("small", True)]


def test_one_weight_in_eight_just_past_its_uncertainty_raises_no_alarm(lab):
    assert lab.rows("select significant from impact where reference = 'CHANCE'") == [(False,)]
    alarms = set(lab.sql("from attention where topic = 'impact' and reason like 'It moved%'")["instrument"])
    assert alarms == {"BOTH", "CHECKED", "GAUGE", "LAMBDA", "LARGER", "MIXED"}
    # These moved too, but by milligrams, which leaves no run in doubt.
    moved = set(lab.sql("from impact where significant")["reference"])
    assert moved - alarms == {"PISTON", "SLIGHT", "SWAPPED"}
