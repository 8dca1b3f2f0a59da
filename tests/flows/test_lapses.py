"""A stored run that a stricter version would refuse keeps its results, in doubt."""

import polars as pl
import pytest

from runfiles import reader, sheets
from schemas.errors import Fault
from schemas.rules import RULES, Rule
from tests.support import edited, rebuild, template
from transforms.manometer import sequence

DOUBTS = "select instrument, message from findings where code = 'not_reevaluated'"


def stricter(patch, stage):
    if stage == "reading":
        refuse = lambda run, _: [Fault("say which way", "direction", 3)] if run.kind == "manometer" else []  # noqa: E731
        patch.setattr(reader, "_missing", refuse)
    elif stage == "passing over":
        real = sheets._kind_of
        patch.setattr(sheets, "_kind_of", lambda *given: kind if (kind := real(*given)).name != "manometer" else None)
    elif stage == "validating":
        patch.setitem(RULES, "manometer", [Rule("mode", pl.col("mode") == "gauge", "say which way")])
    else:
        refuse = lambda rows, notes: notes.refuse(rows, pl.lit(True), "mode", "say which way", once=True)  # noqa: E731
        patch.setattr(sequence, "remark_room", refuse)


@pytest.mark.parametrize("stage", ["reading", "passing over", "validating", "evaluating"])
def test_it_survives_a_rebuild_and_a_change_of_settings_even_when_archived(lab, monkeypatch, stage):
    lab.write("certificate.csv", template("certificate-gauge"))
    run = lab.write("run.csv", template("manometer-reference-gauge"))
    lab.night()
    run.unlink()
    lab.night()
    before = lab.current()
    with monkeypatch.context() as patch:
        stricter(patch, stage)
        assert rebuild(lab.folder).superseded == []
        lab.write("lab.toml", 'name = "Renamed"')
        assert lab.night().superseded == lab.night().superseded == []
        ((instrument, message),) = lab.rows(DOUBTS)
        assert instrument == "EX-DG-10" and "runs/run.csv" in message
        assert stage == "passing over" or "say which way" in message
        assert lab.current()["manometer_points"] == before["manometer_points"]
        assert lab.value("select count(*) from runs") == 2
    assert lab.night().superseded == [] and lab.current() == before


def test_its_mended_file_revises_it(lab, monkeypatch):
    lab.write("run.csv", template("manometer-basic"))
    lab.night()
    monkeypatch.setitem(RULES, "manometer", [Rule("operator", pl.col("operator").is_null(), "say who")])
    assert rebuild(lab.folder).refused_files == 1
    lab.write("run.csv", edited(template("manometer-basic"), operator="A"))
    summary = lab.night()
    assert (summary.new_runs, summary.retired_runs, summary.refused_files) == (1, 1, 0) and lab.rows(DOUBTS) == []


def test_the_runs_on_a_certificate_that_is_kept_so_are_in_doubt_too(lab, monkeypatch):
    lab.write("certificate.csv", template("certificate-gauge"))
    lab.write("run.csv", template("manometer-reference-gauge"))
    lab.night()
    monkeypatch.setitem(RULES, "certificate", [Rule("date", pl.col("date").is_not_null(), "no")])
    assert rebuild(lab.folder).superseded == []
    assert lab.rows("select instrument from findings where code = 'certificate_refused'") == [("EX-DG-10",)]
