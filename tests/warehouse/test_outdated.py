"""What an earlier version left in a store is flagged or made good."""

import polars as pl
import pytest

from crossfloat import CrossfloatError
from tests.support import certify, command, edited, example, rebuild, template
from warehouse import nights

LOADS = example("cross-float-loads")


def test_what_the_first_version_miscomputed_waits_for_a_rebuild(lab, monkeypatch):
    outdated = "select instrument from findings where code = 'outdated_result' order by 1"
    for name in ("divider", "pressure-divider", "certificate-divider", "certificate-balance"):
        lab.write(f"{name}.csv", template(name))
    for name, density in (("NAMED", None), ("STATED", "912 kg/m3")):
        keys = {"instrument": name, "submerged_volume": "0.01 cm3", "fluid_density": density}
        lab.write(f"{name}.csv", edited(example("cross-float-stated-pressures"), **keys))
    lab.add("cross-float-stated-pressures").write("tare.csv", template("cross-float-unknown-tare"))
    lab.write("lab.toml", 'name = "Lab"\naddress = "Street"')
    with monkeypatch.context() as patch:
        patch.setattr(nights, "__version__", "0.1.0")
        lab.night()
    assert "6 runs of 6 instruments" in str(lab.night().attention)
    first = f"{outdated.removesuffix('order by 1')} and regexp_matches(message, 'divider|tare|submerged') order by 1"
    assert lab.rows(first) == [("EX-DIVIDER",), ("EX-OIL",), ("EX-PB-TARE",), ("NAMED",)]
    with pytest.raises(CrossfloatError, match=r"cannot be approved.*rebuild"):
        certify(lab, "tare.csv")
    with pytest.raises(CrossfloatError, match=r"cannot be adopted.*rebuild"):
        certify(lab, "tare.csv", None, adopt=True)
    rebuild(lab.folder, reports=False)
    assert lab.rows(outdated) == []


def test_what_the_second_version_miscomputed_is_flagged(lab, monkeypatch):
    for name in ("certificate-gauge", "manometer-reference-gauge", "cross-float-unknown-tare"):
        lab.write(f"{name}.csv", template(name))
    gauge, lined = template("manometer-reference-gauge"), template("manometer-differential")
    rows = "".join(f"{year}-01-15,10,0,0.001\n" for year in (2022, 2023, 2024))
    keys = "kind,history\ninstrument,EX-DPG\nquantity,deviation\nunit,bar\n"
    lab.write("history.csv", f"{keys}date,item,value,uncertainty\n{rows}")
    lab.write("span.csv", edited(gauge, instrument="SPAN", range="0 to 20 bar", reference_stability="0.01 % FS"))
    lab.write("head.csv", edited(lined, height_above_reference="1 m", gravity="9.81 m/s2", fluid="air"))
    lab.write("no-head.csv", edited(lined, instrument="LEVEL"))
    lab.add("reference-balance-certificate", "cross-float-loads", "weight-set-certificate")
    lab.write("set.csv", edited(LOADS, instrument="SET", reference_weights="WS-50"))
    lab.write("stated.csv", edited(lined, instrument="STATED", reference="WS-50"))
    monkeypatch.setattr("transforms.traceability.named_reference.__defaults__", (pl.lit(True),))
    monkeypatch.setattr(nights, "__version__", "0.2.0")
    assert not lab.night().refusals
    told = "replace(message, ' or the uncertainty of a fitted area', '')"  # which 0.4 mended in every cross-float
    wanted = "code = 'outdated_result' and message not like '%with the uncertainty of a fitted area:%'"
    assert lab.rows(f"select instrument, {told} from findings where {wanted} order by 1") == [
        (name, f"It may be wrong, as crossfloat 0.2.0 had a fault for runs with {feature}: run crossfloat rebuild")
        for name, feature in (
            ("EX-DG-10", "B12 from a history"),
            ("EX-DP", "a height under a line pressure"),
            ("SET", "a weight set that is certified apart"),
            ("SPAN", 'a reference\'s "% FS"'),
            ("STATED", "a reference whose latest certificate is of its weights"),
        )
    ]


def test_a_tester_with_marked_pressures_alone_falls_due(lab, monkeypatch):
    due = "select calibrations, last_date::text, next_due_date::text, due_status from instruments"
    first = edited(template("certificate-marked-weights"), date="2020-01-15")
    lab.write("instruments.csv", "instrument,interval\nEX-MARKED,36")
    lab.write("first.csv", first)
    with monkeypatch.context() as patch:  # a store of 0.3.1 has not analysed it
        patch.setattr("flows.drift.update_drift", lambda *_: None)
        lab.night()
    assert [each[:2] for each in lab.night().attention] == [("overdue", "EX-MARKED")]
    assert lab.rows(due) == [(1, "2020-01-15", "2023-01-15", "overdue")]
    lab.write("second.csv", edited(first, date="2023-02-01", valid_until="2099-01-01"))
    lab.night(reports=True)
    assert lab.rows(due) == [(2, "2023-02-01", "2099-01-01", "in date")]
    assert "which cannot show drift" in str(lab.pages()) and "B12 is unknown" not in str(lab.pages())
    command("withdraw", lab.folder, lab.folder / "runs" / "second.csv", "--reason", "of another tester")
    assert lab.rows(due) == [(1, "2020-01-15", "2023-01-15", "overdue")]


def test_an_average_of_two_rows_by_an_earlier_version_is_flagged(lab, monkeypatch):
    lab.write("twice.csv", template("manometer-basic") + "60.00000,60.07,60.07,,\n")
    lab.add("cg17-1a-basic")
    monkeypatch.setattr(nights, "__version__", "0.3.4")
    lab.night()
    assert lab.rows("select instrument from findings where code = 'outdated_result'") == [("EX-DG-60",)]


def test_a_b12_that_0_3_7_took_from_a_history_is_outdated(lab, monkeypatch):
    rows = "".join(f"{year}-01-15,10,0,0.001\n" for year in (2022, 2023, 2024))
    lab.write(
        "history.csv",
        f"kind,history\ninstrument,EX-DPG\nquantity,deviation\nunit,bar\ndate,item,value,uncertainty\n{rows}",
    )
    for name in ("certificate-gauge", "manometer-reference-gauge", "manometer-basic"):
        lab.write(f"{name}.csv", template(name))
    with monkeypatch.context() as patch:
        patch.setattr(nights, "__version__", "0.3.7")
        lab.night()
    outdated = "select instrument from findings where code = 'outdated_result' and message like '%B12 from a history%'"
    assert lab.rows(outdated) == [("EX-DG-10",)]
    rebuild(lab.folder)
    assert lab.rows(outdated) == []
