"""What an earlier version left in a store is flagged or made good."""

from datetime import date

import polars as pl
import pytest

from crossfloat import CrossfloatError
from schemas.text import run_file
from tests.support import Standards, certify, command, edited, example, rebuild, template
from tests.views.given import pick, rows_of, table
from transforms.drift.former_b12 import with_rule_b12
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
    # Later versions mended something in every cross-float, and in every budget without a B12.
    assert lab.rows(
        """
        select instrument, feature from record.outdated join runs using (evaluation_id)
        where feature not in ('the uncertainty of a fitted area', 'an unknown B12') order by 1
        """
    ) == [
        ("EX-DG-10", "B12 from a history"),
        ("EX-DP", "a height under a line pressure"),
        ("SET", "a weight set that is certified apart"),
        ("SPAN", 'a reference\'s "% FS"'),
        ("STATED", "a reference whose latest certificate is of its weights"),
    ]
    assert lab.value("select message from findings where code = 'outdated_result' and instrument = 'EX-DP'") == (
        "It may be wrong, as crossfloat 0.2.0 had a fault for runs with a height under a line pressure: "
        "run crossfloat rebuild"
    )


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


def test_a_b12_of_0_4_0_is_outdated_if_it_was_unknown_or_a_tenth_too_small():
    former = [(1, 3, 3.3), (1, 4, 4.4), (2, 3, 3), (2, 4, 4.7), (3, 5, None), (4, 5, 1)]  # 5 of 5.5, and 5 of 5.58
    given = {
        "record.nights": [{"night_id": 1, "program_version": "0.4.0"}, {"night_id": 2, "program_version": "0.5.0"}],
        "record.evaluations": table("evaluation_id, night_id", *((number, 1) for number in range(1, 6)), (6, 2)),
        "record.former_b12": table("evaluation_id, b12_pa, rule_b12_pa", *former, reference_key="a", pressure_pa=1),
        "record.findings": table("evaluation_id", 5, 6, code="b12_unknown"),
    }
    assert pick(rows_of("record.outdated", given), "evaluation_id") == [2, 3, 5]


def test_the_first_night_sets_the_rule_s_b12_beside_a_former_one():
    """The area changed once by 10 ppm, and the gauge by 100 Pa at 0 and 300 Pa at 10 bar."""
    rows = [
        ("B", "effective area", "", 4, "mm2"),
        ("G", "deviation", "0 bar", 0, "Pa"),
        ("G", "deviation", "10 bar", 0, "Pa"),
    ]
    rows = [("2025-01-01", *row) for row in rows]
    rows += [("2024-01-01", *row[1:4], value, row[5]) for row, value in zip(rows, (4.00004, 100, 300), strict=True)]
    history = run_file({"kind": "history"}, ("date", "instrument", "quantity", "item", "value", "unit"), rows)
    terms = pl.DataFrame(
        {"evaluation_id": [1, 2], "reference_key": ["g", "b"], "quantity": ["deviation", "effective area"]}
    ).with_columns(pressure_pa=5e5, b12_pa=1.0, date=date(2025, 6, 1), certificate_date=date(2025, 1, 1))
    assert with_rule_b12(terms, Standards(history).context)["rule_b12_pa"].to_list() == pytest.approx([400, 10])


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
