"""Results do not depend on the order or the company in which runs arrive and are stored."""

from random import Random

import pytest

from flows import ingest
from tests.support import Lab, edited, example, rebuild

GAUGE, LOADS, REFERENCE = map(example, ("cg17-1a-basic", "cross-float-loads", "reference-balance-certificate"))
# A chain in which each file can change the results of others: by certificate, by range and by B12.
CHAIN = {
    "weights.csv": example("weight-set-certificate"),
    "ref.csv": REFERENCE,
    **{
        f"ref-{year}.csv": edited(REFERENCE, date=f"{year}-01-01", effective_area=f"9.805{year - 2010} mm2")
        for year in (2021, 2025)
    },
    "ref-checked.csv": edited(LOADS, instrument="pb-ref", date="2025-02-01", nominal_area="9.8 mm2"),
    "loads.csv": LOADS,
    "copy of loads.csv": LOADS.replace(",", ";"),
    "history.csv": example("history"),
    "pressure.csv": (
        "kind,pressure\ninstrument,PB-REF\ndate,2025-05-01\nmode,gauge\ngravity,9.81 m/s2\n\nload,piston "
        "temperature [degC]\nP+C+2,21\n"
    ),
    "bad.csv": edited(GAUGE, range=None),
}


@pytest.fixture(scope="module")
def all_at_once(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("once"))
    for name, text in CHAIN.items():
        lab.write(name, text)
    assert lab.night().new_runs == 8
    assert lab.value("select count(*) from uncertainty_budgets where component like '%B12%'") > 0
    return {name: rows for name, rows in lab.current().items() if "run_keys" not in name}


@pytest.mark.xdist_group("order")
@pytest.mark.parametrize("seed", range(2))
def test_any_order_of_arrival_gives_the_same_results(all_at_once, lab, seed):
    random = Random(seed)
    names = random.sample(list(CHAIN), len(CHAIN))
    lab.write("ref.csv", edited(REFERENCE, effective_area="9.806 mm2"))  # revised when its turn comes
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ingest, "RUNS_PER_BATCH", random.choice([1, 1000]))
        while names:
            for _ in range(min(len(names), random.randint(1, 4))):
                lab.write(name := names.pop(), CHAIN[name])
            lab.night()
    current = lab.current()
    assert {name: current[name] for name in all_at_once} == all_at_once


def test_the_company_of_a_run_supersedes_nothing(lab):
    """Rounding differs with the size of a batch, and shows in the terms of a budget that cancel."""
    lab.add("reference-balance-certificate", "weight-set-certificate", "cross-float-loads").night()
    for number in range(50):
        lab.write(f"{number}.csv", edited(LOADS, instrument=f"PB-{number}"))
    assert lab.night().new_runs == 50
    assert rebuild(lab.folder, reports=False).superseded == []
