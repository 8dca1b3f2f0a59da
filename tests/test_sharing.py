"""A large night's second process: the results are those of one process, whatever happens to it."""

import pickle
import sys
from concurrent.futures import Future

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flows import batches, helper, sharing, site
from flows.desk import Desk
from flows.helper import Helper
from flows.packing import pack
from tests.support import Lab, edited, example
from warehouse.store import open_store, store_path

pytestmark = pytest.mark.xdist_group("sharing")
WORK = ("read", "evaluate", "drift", "_rendered")


def filled(lab):
    lab.add("reference-balance-certificate", "weight-set-certificate", "cross-float-loads")
    lab.add("cg17-1a-basic", "cg17-1b-standard", "cg17-1c-comprehensive")
    lab.write("x-text.csv", edited(example("cg17-1a-basic"), date="never", ambient_temperature="293 degC"))
    lab.write("y-evaluation.csv", edited(example("cg17-1b-standard"), ("24.943", "249.43")))
    lab.write("z-copy.csv", example("cross-float-loads"))
    lab.write("instruments.csv", "instrument,permissible error\nCG17-1C,0.1 % FS\n")
    return lab


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    lab = filled(Lab(tmp_path_factory.mktemp("alone")))
    summary = lab.night(reports=True)
    assert (summary.new_runs, summary.refused_files, len(summary.refusals)) == (6, 2, 3)
    return lab.current(), lab.pages()


def shared_night(lab, monkeypatch, fatal=None):
    """A small night as a large one, in which each process reads every other file. The helper is killed at `fatal`."""
    answers, real = set(), Helper.ask

    def ask(self, *question):
        work, *arguments = question[question[0] is sharing._at_its_desk :]
        if work is Desk.read and min(arguments[0]) % 2:
            return Future()  # the helper has not come to it
        if work.__name__ == fatal:
            self._process.kill()
        answer = real(self, *question)
        answers.add((work.__name__, answer.result() is not None))
        return answer

    monkeypatch.setattr(sharing, "FEWEST_FILES", 8)
    monkeypatch.setattr(sharing, "_FILES_PER_PILE", 1)
    monkeypatch.setattr(site, "_FEWEST_PAGES", 2)
    monkeypatch.setattr(helper, "_cores", lambda: 2)
    monkeypatch.setattr(Helper, "ask", ask)
    return filled(lab).night(reports=fatal in (None, "_rendered")).warnings, answers


@pytest.mark.parametrize("first_night", [True, False])
def test_two_processes_give_the_results_of_one(lab, alone, monkeypatch, first_night):
    if not first_night:
        (lab.folder / "store").mkdir()
        open_store(store_path(lab.folder)).connection.close()
    warnings, answers = shared_night(lab, monkeypatch)
    assert not warnings and {name for name, came in answers if came} == set(WORK)
    assert (lab.current(), lab.pages()) == alone


@pytest.mark.parametrize("work", WORK)
def test_the_night_goes_on_if_its_helper_dies(lab, alone, monkeypatch, work):
    (warning,), answers = shared_night(lab, monkeypatch, fatal=work)
    assert "second process failed" in warning and (work, False) in answers
    assert (lab.current(), lab.pages()) == (alone[0], alone[1] if work == "_rendered" else {})


def test_a_helper_that_cannot_start_answers_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    monkeypatch.setattr(helper, "_cores", lambda: 2)
    with Helper() as lost:
        assert lost.ask(abs, -1).result() is None and lost.lost and not lost.available


def test_a_helper_ends_with_its_pipe(monkeypatch, tmp_path):
    """Which the system closes when a night is killed."""
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])  # as scripts do, though it is no string
    with Helper() as orphan:
        orphan.ask(print, "not an answer")
        assert orphan.ask(abs, -1).result() == 1
        orphan._process.stdin.close()
        assert orphan._process.wait(60) == 0


@pytest.mark.parametrize(("count", "most", "sizes"), [(0, 3, []), (3, 3, [3]), (4, 3, [2, 2]), (7, 3, [2, 2, 3])])
def test_parts_are_even(count, most, sizes):
    parts = batches.in_parts(range(count), most)
    assert [len(part) for part in parts] == sizes and [each for part in parts for each in part] == list(range(count))


@pytest.mark.parametrize(("files", "first", "started"), [(3, True, True), (2, True, False), (3, False, False)])
def test_only_a_large_first_night_starts_its_helper_early(tmp_path, monkeypatch, files, first, started):
    monkeypatch.setattr(helper, "FEWEST_FILES", 3)
    monkeypatch.setattr(helper, "_cores", lambda: 2)
    for folder in ["runs"] if first else ["runs", "store"]:
        (tmp_path / folder).mkdir()
    for number in range(files):
        (tmp_path / "runs" / f"{number}.csv").touch()
    usual = sys.getswitchinterval()
    with helper.head_start(tmp_path), helper.one_helper() as of_the_night:
        assert of_the_night.running == started
    assert sys.getswitchinterval() == usual and (not started or of_the_night._process.poll() is not None)
    with helper.one_helper() as of_the_next:
        assert of_the_next is not of_the_night


@pytest.mark.parametrize("rows", [slice(0), slice(1), slice(2)])
def test_a_frame_travels_with_its_empty_columns(rows):
    terms = pl.Struct({"constant": pl.Float64, "distribution": pl.String})
    schema = {"none": pl.Date, "some": pl.String, "terms": terms, "hollow": terms}
    frame = pl.DataFrame([(None, None, None, None), (None, "", None, (None, None))], schema, orient="row")[rows]
    assert_frame_equal(pickle.loads(pack(frame)), frame)
