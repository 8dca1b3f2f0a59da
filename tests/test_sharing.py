"""A large night's second process: the results are those of one process, whatever happens to it."""

import sys
from concurrent.futures import Future

import pytest

from flows import batches, helper, sharing
from flows.desk import Desk
from flows.helper import Helper
from tests.support import DATA, Lab, edited, example

pytestmark = pytest.mark.xdist_group("sharing")


def filled(lab):
    lab.add(*(path.stem for path in (DATA / "examples").iterdir()))
    lab.write("x-text.csv", edited(example("cg17-1a-basic"), date="never", ambient_temperature="293 degC"))
    lab.write("y-evaluation.csv", edited(example("cg17-1b-standard"), ("24.943", "249.43")))
    lab.write("z-copy.csv", example("cross-float-loads"))
    lab.write("instruments.csv", "instrument,permissible error\nCG17-1C,0.1 % FS\n")
    return lab


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    lab = filled(Lab(tmp_path_factory.mktemp("alone")))
    summary = lab.night()
    assert (summary.new_runs, summary.refused_files, len(summary.refusals)) == (13, 2, 3)
    return lab.current()


@pytest.fixture
def answered(monkeypatch):
    """Makes a small night a large one, of which each process reads a part. Lists the helper's answers."""
    answers, real = [], Helper.ask

    def ask(self, work, *arguments):
        if work is Desk.read and min(arguments[0]) % 2:
            return Future()  # the helper has not come to it
        answer = real(self, work, *arguments)
        answers.append((work.__name__, answer.result() is not None))
        return answer

    monkeypatch.setattr(helper, "FEWEST_FILES", 10)
    monkeypatch.setattr(helper, "_cores", lambda: 2)
    monkeypatch.setattr(sharing, "_FILES_PER_PILE", 1)
    monkeypatch.setattr(Helper, "ask", ask)
    return answers


def test_two_processes_give_the_results_of_one(lab, alone, answered):
    assert filled(lab).night().warnings == []
    assert {name for name, came in answered if came} == {"read", "evaluate", "analyse"}
    assert lab.current() == alone


@pytest.mark.parametrize("work", [Desk.read, Desk.evaluate, Desk.analyse])
def test_the_night_goes_on_if_its_helper_dies(lab, alone, answered, monkeypatch, work):
    ask = Helper.ask
    monkeypatch.setattr(
        Helper, "ask", lambda self, each, *rest: (each is work and self.stop(), ask(self, each, *rest))[1]
    )
    (warning,) = filled(lab).night().warnings
    assert "second process failed" in warning and (work.__name__, False) in answered
    assert lab.current() == alone


def test_a_helper_that_cannot_start_answers_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    with Helper() as lost:
        assert lost.ask(Desk.read, {}).result() is None and lost.lost and not lost.pays_for(10**6)


def test_a_helper_ends_with_its_pipe():
    """Which the system closes when a night is killed."""
    with Helper() as orphan:
        assert orphan.ask(Desk.read, {}).result() == ([], {})
        orphan._process.stdin.close()
        assert orphan._process.wait(60) == 0


@pytest.mark.parametrize(("count", "most", "sizes"), [(0, 3, []), (3, 3, [3]), (4, 3, [2, 2]), (7, 3, [2, 2, 3])])
def test_parts_are_even(count, most, sizes):
    parts = batches.in_parts(range(count), most)
    assert [len(part) for part in parts] == sizes and [each for part in parts for each in part] == list(range(count))
