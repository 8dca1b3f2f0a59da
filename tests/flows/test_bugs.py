"""A bug of ours never retires a result."""

import pytest

from crossfloat import CrossfloatError
from flows import batches
from tests.support import certify, edited, example, rebuild
from transforms.drift import stability
from transforms.manometer import evaluation

GAUGE = example("cg17-1a-basic")
BUGS = {"reading": (batches, "read_file"), "validating": (batches, "to_batch"), "evaluating": (evaluation, "evaluate")}


def typo(*_):
    raise NameError("a typo")


def with_gauges(lab, count):
    for number in range(count):
        lab.write(f"{number}.csv", edited(GAUGE, instrument=f"G-{number}"))
    return lab


@pytest.mark.parametrize("place", [*BUGS.values(), (stability, "analyse")], ids=[*BUGS, "drift"])
def test_a_bug_in_a_whole_batch_fails_the_night(lab, monkeypatch, place):
    with_gauges(lab, 5).night()
    before = lab.current()
    lab.write("instruments.csv", "instrument,owner\nOTHER,Simulated works\n")
    with monkeypatch.context() as patch, pytest.raises(CrossfloatError, match=r"all 5 .* met a bug.*a typo"):
        patch.setattr(*place, typo)
        lab.night()
    assert lab.current() == before
    assert lab.night().superseded == []
    assert "in typo" in lab.value("select traceback from nights where status = 'failed'")


@pytest.mark.parametrize("place", BUGS.values(), ids=BUGS)
def test_a_bug_in_a_few_runs_keeps_their_results_in_doubt(lab, monkeypatch, place):
    with_gauges(lab, 2).write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
    lab.night()
    before = lab.current()
    with monkeypatch.context() as patch:
        patch.setattr(*place, typo)
        for summary in (rebuild(lab.folder), lab.night()):
            assert (summary.superseded, summary.refused_files) == ([], 2)
        assert lab.current()["manometer_points"] == before["manometer_points"]
        assert lab.rows("select code, contains(traceback, 'in typo') from quarantine") == [("internal_error", True)] * 2
        with pytest.raises(CrossfloatError, match=r"cannot be approved.*earlier results"):
            certify(lab, "runs/0.csv")
    assert lab.night().superseded == [] and lab.current() == before


def test_runs_that_keep_meeting_a_bug_do_not_stop_later_nights(lab, monkeypatch):
    real = evaluation.evaluate
    monkeypatch.setattr(
        evaluation,
        "evaluate",
        lambda batch, *more: real(batch, *more) if set(batch.runs["instrument"]) == {"G-0"} else typo(),
    )
    with_gauges(lab, 6)
    assert [lab.night().refused_files for _ in range(2)] == [5, 5]


def test_a_bug_in_the_drift_of_one_instrument_keeps_its_earlier_analysis(lab, monkeypatch):
    with_gauges(lab, 1).night()
    before = lab.current()["stability"]
    monkeypatch.setattr(stability, "analyse", typo)
    assert ("not analysed", "G-0") in [item[:2] for item in rebuild(lab.folder).attention]
    assert lab.current()["stability"] == before != []
