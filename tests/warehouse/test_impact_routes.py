"""Moves that reach a run in part, together, or by a value without a history. Expected shifts follow from the moves."""

import pytest

from schemas.text import run_file
from tests.support import Lab, command, edited, template
from tests.warehouse.test_impact import BALANCE, GAUGE, balance, behind_divider, divider_certificate

pytestmark = pytest.mark.xdist_group("impact")
FULL_PA, LATER = 500e5, "2025-11-05"
PISTON, TABLE = BALANCE.split("\n\n")
MASSES = [row.split(",")[:2] for row in TABLE.splitlines()[1:]]


def area(ppm):
    return f"{9.80512 * (1 + ppm / 1e6)} mm2"


def heavier(ppm):
    return [(f"{name},{kg}", f"{name},{float(kg) * (1 + ppm / 1e6):.8f}") for name, kg in MASSES]


def piston(name, day, **keys):
    return edited(PISTON + "\n", instrument=name, date=day, mass_basis=None, **keys)


def weights(name, day, ppm=0):
    return edited(f"kind,certificate\ninstrument,{name}\ndate,{day}\nmass basis,true\n\n{TABLE}", *heavier(ppm))


def on(reference, name=None, **keys):
    """It reads 0.095 % high, of a permitted 0.1 %."""
    return edited(balance(reference)[2], instrument=name or f"on {reference}", **keys)


def stated(name, reference, day, per_bar, unit):
    keys = GAUGE | {"instrument": name, "date": day, "range": "0 to 200 bar", "reference": reference}
    keys |= {"reference uncertainty": "0.005 bar"}
    if unit != "bar":
        keys |= {"indication": None, "resolution": None, "signal uncertainty": f"0.00005 {unit}"}
    rows = [(bar, round(bar * per_bar, 6)) for bar in range(0, 201, 40)]
    return run_file(keys, ("reference pressure [bar]", f"M1 [{unit}]"), rows)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    first, without_lambda = "2024-11-05", {"distortion_coefficient": None, "distortion_coefficient_uncertainty": None}
    marked = edited(template("certificate-marked-weights"), instrument="MARKED", date=first)
    on_marked = GAUGE | {"instrument": "on MARKED", "reference": "MARKED", "range": "0 to 25 bar"}
    files = [
        edited(BALANCE, instrument="CURVED", **without_lambda),
        *balance("CURVED", effective_area=area(-40), distortion_coefficient="2e-6 1/MPa")[1:2],
        on("CURVED").replace("500.468", "500.487"),  # without λ, the pressure is 0.019 bar higher
        *balance("BENT", distortion_coefficient="2.5e-7 1/MPa", second_distortion_coefficient="3e-8 1/MPa2"),
        divider_certificate("DIVIDER", first),
        behind_divider("bent and divided", "BENT", "DIVIDER", "P+C", "P+C+1+2+3+4+5+6", 4.9),
        *balance("TARED", tare_pressure="5000 Pa", tare_pressure_uncertainty="50 Pa"),
        *balance("UNSURE", tare_pressure="500 Pa"),
        piston("RETARED", "2025-02-01", reference="TARED"),
        weights("RETARED", first),
        on("RETARED"),
        *balance("ADJUSTED", effective_area=area(150)),
        "kind,history\ninstrument,ADJUSTED\ncondition,as left\n\n"
        "date,quantity,value,uncertainty,unit\n2025-01-10,effective area,9.8061,0.0002,mm2\n",
        edited(BALANCE, instrument="TWICE", date="2025-01-10", reference="MASTER"),
        edited(on("TWICE", "BETWEEN", reference_weights="MASTER"), date="2025-02-01"),
        stated("on BETWEEN", "BETWEEN", "2025-03-01", 1, "bar"),
        marked,
        edited(marked, ("E,20", "E,20.1"), date=LATER),
        run_file(
            on_marked | {"piston temperature": "20 degC"},
            ("reference load", "M1 [bar]"),
            [("vented", 0), ("piston+E", 21)],
        ),
        *balance("LENDER", *heavier(50), effective_area=area(100))[:2],
        piston("BORROWER", first),
        on("BORROWER", reference_weights="LENDER"),
        edited(BALANCE, instrument="HALVES"),
        piston("HALVES", LATER, effective_area=area(30)),
        weights("HALVES", "2025-11-06", -30),
        on("HALVES"),
        *balance("ONE", effective_area=area(30))[:2],
        weights("OTHER", first),
        weights("OTHER", LATER, -30),
        on("ONE", reference_weights="OTHER"),
        on("ONE", "with room", reference_weights="OTHER", permissible_error="0.2 % FS"),
        edited(BALANCE, instrument="TOP"),
        piston("TOP", LATER, effective_area=area(100), distortion_coefficient="27.5e-7 1/MPa"),
        on("TOP", "on the new area", date="2026-03-01"),
        stated("fitted", "TOP", "2025-03-01", 0.01, "mV/V").replace("0.1 % FS", "0.01 % FS"),
        piston("BELOW", "2025-02-01", reference="TOP"),
        weights("BELOW", "2025-02-05"),
        on("BELOW"),
        behind_divider("below and divided", "BELOW", "DIVIDER", "P+C", "P+C+1+2+3+4+5+6", 4.9),
        edited(divider_certificate("ADOPTED", "2025-02-01"), reference="ONE"),
        edited(BALANCE, instrument="STEADY"),
        behind_divider("by ADOPTED", "STEADY", "ADOPTED", "P+C", "P+C+1+2+3+4+5+6", 4.9),
        weights("MASTER", first),
        weights("MASTER", LATER, 30),
        edited(weights("WEIGHED", "2025-01-20"), reference="MASTER"),
        edited(behind_divider("on WEIGHED", "STEADY", "DIVIDER", "P+C+1", "P+C+2", 0.1), reference_weights="WEIGHED"),
        stated("BRIDGE", "NMI", first, 0.01, "mV/V"),
        stated("BRIDGE", "NMI", LATER, 0.01005, "mV/V"),
        stated("on BRIDGE", "BRIDGE", "2025-03-01", 1, "bar"),
    ]
    lab = Lab(tmp_path_factory.mktemp("routes"))
    for number, text in enumerate(files):
        lab.write(f"{number}.csv", text)
    assert lab.night().refusals == []
    return lab


@pytest.fixture(scope="module")
def impact(lab):
    found = {}
    for instrument, *row in lab.rows(
        "select instrument, reference, shift_pa, coalesce(undecided_reason, conformity_if_corrected) from impact "
        "order by to_date, reference"
    ):
        found.setdefault(instrument, []).append(tuple(row))
    return found


TOGETHER = "with another move, it could change"
EXPECTED = {
    "on CURVED": [("CURVED", -40e-6 * FULL_PA + 2e-12 * FULL_PA**2, "fail")],
    "on BENT": [("BENT", -5e-13 * FULL_PA**2 + 3e-20 * FULL_PA**3, "fail")],
    "on TARED": [("TARED", -5000, "pass")],
    "on UNSURE": [("UNSURE", -500, "pass")],
    "on RETARED": [("TARED", None, "a changed tare went into an area or a ratio")],
    "on ADJUSTED": [("ADJUSTED", None, "the standard was adjusted since its certificate")],
    "on BETWEEN": [("MASTER", -2 * 30e-6 * 200e5, "pass")],
    "on MARKED": [("MARKED", -0.1e5, "fail")],
    "on BORROWER": [("LENDER", -50e-6 * FULL_PA, "pass")],
    "on HALVES": [("HALVES", 30e-6 * FULL_PA, TOGETHER), ("HALVES", 60e-6 * FULL_PA, "fail")],
    "on ONE": [("ONE", 30e-6 * FULL_PA, TOGETHER), ("OTHER", 30e-6 * FULL_PA, TOGETHER)],
    "with room": [("ONE", 30e-6 * FULL_PA, "pass"), ("OTHER", 30e-6 * FULL_PA, "pass")],
    "on the new area": [],
    "on BELOW": [("TOP", 100e-6 * FULL_PA + 2e-12 * FULL_PA**2, "fail")],
    "below and divided": [("TOP", 100e-6 * 4.9e5 + 2e-12 * (FULL_PA**2 - 10e5**2) / 100, "pass")],
    "by ADOPTED": [("ONE", -30e-6 * 4.9e5, "pass")],
    "fitted": [("TOP", 100e-6 * 200e5 + 2e-12 * 200e5**2, "its characteristic must be fitted again")],
    "bent and divided": [("BENT", None, "λ′ has changed, behind a divider")],
    "on WEIGHED": [("MASTER", 30e-6 * FULL_PA / 100, "pass")],
    "on BRIDGE": [("BRIDGE", None, "the standard has a fitted characteristic")],
}


@pytest.mark.parametrize("instrument", EXPECTED)
def test_shift_and_verdict_or_why_there_is_none(impact, instrument):
    expected = [(name, pa and pytest.approx(pa, rel=2e-3), verdict) for name, pa, verdict in EXPECTED[instrument]]
    assert impact.get(instrument, []) == expected


def test_an_undecided_run_is_never_said_to_stand(lab):
    said = command("impact", lab.folder, "BRIDGE").output
    assert "pass, undecided: the standard has a fitted" in said and "undecided: 1." in said and "stands" not in said
    ((reason,),) = lab.rows("select reason from attention where topic = 'impact' and instrument = 'BRIDGE'")
    assert reason.endswith("verdicts that would change: 0; undecided: 1. Still open: 1.")
