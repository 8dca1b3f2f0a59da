"""How far a moved reference takes the results that relied on it. Expected shifts follow from the moves."""

import pytest

from schemas.text import run_file
from tests.support import Lab, edited, example

pytestmark = pytest.mark.xdist_group("impact")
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


def gauge_certificate(day, slope):
    rows = [(bar, slope * bar, 0.002) for bar in range(0, 101, 25)]
    keys = {"kind": "certificate", "instrument": "GAUGE", "date": day}
    return run_file(keys, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), rows)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    heavier, larger = ("P,0.2000039", "P,0.2000239"), f"{9.80512 * 1.0001} mm2"
    on_gauge = GAUGE | {"reference": "GAUGE", "range": "0 to 10 bar"}
    absolute = {"instrument": "absolute", "mode": "absolute", "reference mode": "gauge"}
    absolute |= {"ambient pressure": "1 bar", "barometer uncertainty": "10 Pa"}
    files = [
        *balance("PISTON", heavier),
        *balance("BOTH", heavier, effective_area=larger),
        *balance("CHANCE", ("P,0.2000039", "P,0.2000055")),
        *(gauge_certificate(*each) for each in (("2024-06-01", 0), ("2025-06-01", 0.002))),
        run_file(on_gauge | {"instrument": "small"}, ("reference reading [bar]", "M1 [bar]"), [(0, 0), (10, 10)]),
        run_file(on_gauge | absolute, ("reference reading [bar]", "M1 [bar]"), [(0, 1), (9, 10)]),
        run_file(
            on_gauge | {"instrument": "after", "date": "2025-06-01"},
            ("reference reading [bar]", "M1 [bar]"),
            [(0, 0), (10, 10)],
        ),
    ]
    lab = Lab(tmp_path_factory.mktemp("impact"))
    for number, text in enumerate(files):
        lab.write(f"{number}.csv", text)
    assert lab.night().refusals == []
    return lab


@pytest.mark.parametrize(
    ("instrument", "shift_pa", "corrected"),
    [
        ("on PISTON", -20e-6 * 9.80665 / 9.80512e-6, "pass"),
        ("on BOTH", 1e-4 * 500e5, "fail"),
        ("small", 0.002 * 10e5, "fail"),
        ("absolute", 0.002 * 9e5, "fail"),
    ],
)
def test_shift_and_verdict(lab, instrument, shift_pa, corrected):
    found = lab.rows(
        f"select shift_pa, conformity, conformity_if_corrected from impact where instrument = '{instrument}'"
    )
    assert found == [(pytest.approx(shift_pa, rel=1e-3), "pass", corrected)]


def test_a_run_on_the_new_certificate_is_not_affected(lab):
    assert lab.sql("from impact where instrument = 'after'").is_empty()


def test_one_weight_in_eight_just_past_its_uncertainty_raises_no_alarm(lab):
    assert lab.rows("select significant from impact where reference = 'CHANCE'") == [(False,)]
    assert lab.rows("select instrument from attention where topic = 'impact' order by 1") == [
        ("BOTH",),
        ("GAUGE",),
        ("PISTON",),
    ]
