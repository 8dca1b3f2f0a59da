"""Intermediate checks, and decisions on what needs attention."""

from datetime import date, timedelta

import polars as pl

from schemas.text import run_file
from tests.support import command, edited, template

TODAY = date.today()
ITEMS = "select topic, instrument from attention where topic not in ('overdue', 'due soon')"


def day(ago):
    return TODAY - timedelta(ago)


def comparison(ago, en):
    """U is 0.005 bar: the root sum of squares of 0.003 and 0.004."""
    keys = {"kind": "comparison", "instrument": "RG", "date": day(ago), "mode": "gauge", "uncertainty": "0.003 bar"}
    keys["reference uncertainty"] = "0.004 bar"
    return run_file(keys, ("reference pressure [bar]", "pressure [bar]"), [(10, f"{10 + 0.005 * en:.6f}")])


def decision(ago, until="", instrument="RG", topic="failed check"):
    headings = ("instrument", "topic", "date", "decision", "reason", "by", "until")
    return run_file({"kind": "decision"}, headings, [(instrument, topic, day(ago), "accept", "Leak", "TM", until)])


def test_a_failed_check_stays_until_it_is_decided_and_returns_with_a_new_one(lab):
    for ago, en in ((50, 0.5), (40, 2.45), (30, -0.9), (20, 0)):
        lab.write(f"{ago}.csv", comparison(ago, en))
    lab.night()
    assert lab.rows("select passed from checks order by run_date") == [(True,), (False,), (True,), (True,)]
    assert lab.rows(ITEMS) == [("failed check", "RG")]

    lab.write("decided.csv", decision(15, until=day(1)))
    lab.write("unknown.csv", decision(15, instrument="GR"))
    lab.write("topic.csv", decision(15, topic="weather"))
    refusals = lab.night().refusals
    assert [each.partition(":")[0] for each in refusals] == [
        'runs/topic.csv, line 4, column 2, "topic"',
        'runs/unknown.csv, line 4, column 1, "instrument"',
    ]
    assert ("failed check", "RG") in lab.rows(ITEMS) and lab.rows("select in_force from decisions") == [(False,)]
    lab.write("again.csv", decision(10))
    lab.night()
    assert ("failed check", "RG") not in lab.rows(ITEMS)
    lab.write("5.csv", comparison(5, 1.2))
    lab.night()
    assert lab.rows(ITEMS)[0] == ("failed check", "RG")


def test_a_check_is_no_calibration_and_the_views_go_out(lab):
    gauge = edited(template("manometer-basic"), date=day(300), condition="as found")
    lab.write("found.csv", gauge)
    lab.write("left.csv", edited(gauge, condition="as left"))
    lab.write("check.csv", edited(gauge, date=day(10), condition=None, purpose="check"))
    lab.night()
    assert lab.rows("select calibrations, last_date from instruments where calibrations > 0") == [(1, day(300))]
    assert lab.rows("select count(*), bool_and(passed), max(abs(value)) from checks") == [(6, True, 0)]
    assert lab.rows("select count(*), max(abs(adjustment)) from found_and_left where quantity = 'deviation'") == [
        (6, 0)
    ]

    for kind, read in (("parquet", pl.read_parquet), ("csv", pl.read_csv)):
        command("export", lab.folder, "--out", lab.folder / kind, "--format", kind)
        assert len(read(lab.folder / kind / f"runs.{kind}")) == 3
        units = read(lab.folder / kind / f"meanings.{kind}").filter(view="runs", column="ambient_pressure_pa")["unit"]
        assert list(units) == ["Pa"]
