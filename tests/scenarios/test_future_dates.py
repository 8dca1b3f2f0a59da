"""A run with a mistyped year is on record, but counts for nothing before its day."""

from datetime import date
from random import Random

from crossfloat.demo.gauges import Gauge, calibration, gauge_certificate
from warehouse.store import open_store, store_path

AHEAD = date(2062, 3, 1)
# These must be as they were without such a run.
STATUS_VIEWS = (
    *("instruments", "due_list", "stability", "trends", "recalibration_drift", "certificate_changes"),
    *("reliability", "checks", "impact", "reference_watch", "record.calibrations"),
)
STATUS = "select conformity, last_date, next_due_date, calibrations from instruments where instrument = 'G'"


def run(day, slope, **keys):
    described = {"permissible error": "0.1 % FS", "customer": "A customer", "model": "M-1", "reference": "REF"}
    return calibration(Gauge("G", 10, "basic", 0.001, described), day, Random(str(day)), slope=slope, **keys)


def history(*days):
    rows = "".join(f"{day},10,0.00{number}\n" for number, day in enumerate(days))
    return f"kind,history\ninstrument,OLD\nquantity,deviation\nunit,bar\n\ndate,item,value\n{rows}"


def status_views(lab):
    return {view: lab.rows(f"from {view} order by all") for view in STATUS_VIEWS}


def night_of(lab, day):
    with open_store(store_path(lab.folder)) as store:
        store.execute("update record.meta set as_of = $day", day=day)
    return lab.night()


def test_a_run_counts_from_the_first_night_on_its_day(lab):
    lab.write("reference.csv", gauge_certificate("REF", 10, date(2024, 1, 1), 0, Random(1)))
    lab.write("failed.csv", run(date(2025, 3, 1), slope=3e-3))
    lab.write("history.csv", history("2023-01-01", "2024-01-01"))
    lab.night()
    before = status_views(lab)
    assert lab.rows(STATUS) == [("fail", date(2025, 3, 1), date(2026, 3, 1), 1)]

    lab.write("passed.csv", run(AHEAD, slope=0))
    lab.write("check.csv", run(date(2062, 2, 1), slope=0, purpose="check"))
    lab.write("moved.csv", gauge_certificate("REF", 10, AHEAD, 5e-3, Random(2)))
    lab.write("history.csv", history("2023-01-01", "2024-01-01", AHEAD))
    assert lab.night().refusals == []
    assert status_views(lab) == before
    flagged = "select source_path from runs join findings using (run_id) where code = 'future_date' order by all"
    assert lab.rows(flagged) == [(f"runs/{name}.csv",) for name in ("check", "history", "moved", "passed")]

    night_of(lab, date(2062, 2, 28))
    assert lab.rows(STATUS) == [("fail", date(2025, 3, 1), date(2026, 3, 1), 1)]
    assert lab.rows("select distinct run_date from checks") == [(date(2062, 2, 1),)]

    assert night_of(lab, AHEAD).new_files == 0
    assert lab.rows(STATUS) == [("pass", AHEAD, date(2063, 3, 1), 2)]
    assert lab.rows("select distinct last_date from stability") == [(AHEAD,)]
    assert lab.rows("select distinct reference, to_date from impact") == [("REF", AHEAD)]

    night_of(lab, None)  # the clock was wrong, and is put right
    assert status_views(lab) == before
