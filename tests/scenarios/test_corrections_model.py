"""Random sequences of what people do to files, against a small model of "What a change means" in the manual."""

import shutil
from itertools import count
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from flows.pending import unsettled
from runfiles.lab.labfiles import read_lab
from tests.support import Lab, assert_keys_hold, certify, edited, template, withdraw
from warehouse import approval
from warehouse.store import the_record

GAUGE = template("manometer-basic")
PATHS = ("a.csv", "b.csv", "c.csv")
PICK = st.integers(0, 11)


class Content(NamedTuple):
    """Each instrument is calibrated once. Every edit changes a reading by far more than a tenth of U."""

    instrument: int
    edit: int
    broken: bool = False

    def text(self, influence=0):
        """An influence changes U, and leaves the run's id as it is."""
        keys = {"instrument": f"G{self.instrument}", "operator": self.edit}
        if self.broken:
            keys["resolution"] = "x"
        if influence:
            keys["influence_uncertainty"] = f"{influence} Pa"
        return edited(GAUGE, ("-0.02,-0.01", f"{self.edit / 10},{self.edit / 10}"), **keys)


class Model:
    def __init__(self):
        self.seen = {}  # path: content, at the last night
        self.holdings = []  # (run, path), the oldest first
        self.last_accepted = {}  # by path
        self.came_from = {}  # path of a broken file: the (run, path) that it had replaced before it was moved
        self.broken_at = []  # (content, what it had replaced, where)
        self.successors, self.withdrawn = {}, set()

    def night(self, disk):
        changed = [path for path in sorted(disk) if disk[path] != self.seen.get(path)]
        self.seen = dict(disk)
        for path in changed:
            content, carried = disk[path], self.came_from.pop(path, set())
            if content.broken:
                carried |= {each for earlier, replaced, _ in self.broken_at if earlier == content for each in replaced}
                self.came_from[path] = carried | {each for each in self.holdings if each[1] == path}
                self.broken_at.append((content, self.came_from[path], path))
            else:
                self.accept(content, path, carried)

    def accept(self, run, path, carried):
        if run in self.withdrawn:
            return
        for old, place in [each for each in self.holdings if each[1] == path or each in carried]:
            if old.instrument == run.instrument and old != run and (place == path or self.seen.get(place) != old):
                self.successors.setdefault(old, set()).add(run)
                self.holdings = [each for each in self.holdings if each[0] != old or self.seen.get(each[1]) == old]
        if (run, path) not in self.holdings:
            self.holdings.append((run, path))
        self.last_accepted[path] = run

    @property
    def current(self):
        return {run for run, _ in self.holdings} - self.withdrawn

    def in_doubt(self, run):
        """Its file was last replaced by one that is refused and is still in runs/, wherever it has been moved."""
        filed, first = run in self.seen.values(), next(each for each in self.holdings if each[0] == run)
        return any(
            self.last_accepted[place] == run
            and (not filed or (first == (run, place) and (place == path or content.instrument == run.instrument)))
            for path, content in self.seen.items()
            if content.broken
            for old, place in self.came_from[path]
            if old == run and (run, place) in self.holdings
        )

    def later_versions(self, run, passed=frozenset()):
        direct = self.successors.get(run, set()) - passed
        return direct.union(*(self.later_versions(each, passed | direct) for each in direct))

    def supports_a_certificate(self, run):
        corrected = any(each.edit > run.edit for each in self.later_versions(run) & self.current)
        return run in self.current and not self.in_doubt(run) and not corrected


class Corrections(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.lab, self.model, self.disk, self.numbers = Lab(Path(mkdtemp())), Model(), {}, count(1)
        self.influences = {}  # in Pa, by content, as its files state it now
        self.ids, self.adopted = {}, {}  # run ids by content; the adopted run by instrument

    def teardown(self):
        try:
            self.night()
        finally:
            shutil.rmtree(self.lab.folder)

    def put(self, path, content):
        self.disk[path] = content
        self.lab.write(path, content.text(self.influences.get(content, 0)))

    def some(self, pick):
        return sorted(self.disk)[pick % len(self.disk)]

    @initialize()
    def begin(self):
        self.lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
        self.save("a.csv")
        self.night()

    @rule(path=st.sampled_from(PATHS))
    def save(self, path):
        self.put(path, Content(number := next(self.numbers), number))

    @precondition(lambda self: self.disk)
    @rule(pick=PICK, broken=st.booleans(), then_night=st.booleans())
    def edit_break_or_mend(self, pick, broken, then_night):
        self.put(path := self.some(pick), Content(self.disk[path].instrument, next(self.numbers), broken))
        if then_night:
            self.night()

    @precondition(lambda self: self.disk)
    @rule(pick=PICK, keep=st.booleans(), then_night=st.booleans())
    def move_or_copy(self, pick, keep, then_night):
        path = self.some(pick)
        self.put(f"filed-{next(self.numbers):03}.csv", self.disk[path])
        if not keep:
            self.remove(path)
        if then_night:
            self.night()

    @precondition(lambda self: self.disk)
    @rule(pick=PICK, keep_for_a_night=st.booleans())
    def add_a_key_under_a_new_name(self, pick, keep_for_a_night):
        """While an earlier file is there the two are rivals. Without it, the run is what the new one says."""
        content = self.disk[self.some(pick)]
        self.catch_up()
        if content not in self.model.current or self.model.in_doubt(content):
            return
        earlier = [path for path in self.disk if self.disk[path] == content]
        self.influences[content] = next(self.numbers)
        self.put(f"filed-{next(self.numbers):03}.csv", content)
        if keep_for_a_night:
            self.lab.night()
            self.model.night(self.disk)
            assert self.ids[content] not in self.approvable(pending=False)
        for path in earlier:
            self.remove(path)
        self.model.holdings = [held for held in self.model.holdings if held[0] != content]
        self.model.holdings += [(content, path) for path in self.disk if self.disk[path] == content]
        self.night()

    def remove(self, path):
        del self.disk[path]
        (self.lab.folder / "runs" / path).unlink()

    @precondition(lambda self: self.disk)
    @rule(pick=PICK)
    def delete(self, pick):
        self.remove(self.some(pick))

    @precondition(lambda self: self.model.current)
    @rule(pick=PICK)
    def withdraw(self, pick):
        run = sorted(self.model.current)[pick % len(self.model.current)]
        withdraw(self.lab.folder, self.ids[run], "a leak")
        self.model.withdrawn.add(run)

    @rule()
    def adopt(self):
        self.catch_up()
        sound = [run for run in sorted(self.model.current) if not self.model.in_doubt(run)]
        if run := next((each for each in sound if each.instrument not in self.adopted), None):
            *_, file = certify(self.lab, self.ids[run], None, adopt=True)
            self.lab.write(f"adopted-{run.instrument}.csv", file.read_text(encoding="utf-8"))
            keys = {"instrument": f"USER{run.instrument}", "reference": f"G{run.instrument}", "date": "2025-12-01"}
            self.lab.write(f"user-{run.instrument}.csv", edited(GAUGE, **keys))
            self.adopted[run.instrument] = run

    def catch_up(self):
        """An adopted certificate is no file of the model's, so it always asks for a night."""
        if self.disk != self.model.seen or self.adopted:
            self.night()

    def approvable(self, pending):
        with the_record(self.lab.folder) as store:
            run_ids = store.column("select run_id from runs")
            waiting = unsettled(self.lab.folder, store, read_lab(self.lab.folder), run_ids) if pending else {}
            return set(run_ids) - approval.blockers(store, run_ids).keys() - waiting.keys()

    @rule()
    def night(self):
        approved_before = self.approvable(pending=True) if self.ids else set()
        self.lab.night()
        self.model.night(self.disk)
        found = self.lab.rows("select instrument, value, run_id from run_keys where key = 'operator'")
        current = {Content(int(name[1:]), int(edit)): run_id for name, edit, run_id in found}
        self.ids |= current
        assert current.keys() == self.model.current

        stated = dict(self.lab.rows("select run_id, value from run_keys where key = 'influence uncertainty'"))
        assert stated == {current[run]: f"{pascals} Pa" for run, pascals in self.influences.items() if run in current}

        approvable = self.approvable(pending=False)
        assert approved_before <= approvable
        assert {run for run in current if current[run] not in approvable} == set(filter(self.model.in_doubt, current))
        users = dict(self.lab.rows("select instrument, run_id from runs where instrument like 'USER%'"))
        for instrument, run in self.adopted.items():
            assert (users[f"USER{instrument}"] in approvable) == self.model.supports_a_certificate(run)
        assert_keys_hold(self.lab)


def test_the_record_agrees_with_the_model():
    run_state_machine_as_test(Corrections, settings=settings(max_examples=4, stateful_step_count=14))
