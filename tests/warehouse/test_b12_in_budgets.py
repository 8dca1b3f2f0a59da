"""Which B12 each run took from each of its standards."""

import pytest
from pytest import approx

from crossfloat import CrossfloatError
from crossfloat.scaffold import TEMPLATES
from tests.pistons import certificate
from tests.support import certify
from tests.transforms.test_b12 import AREA, AREA_B12_MM2, history_file, manometer
from tests.views.given import pick, rows_of, table
from warehouse.database import Database
from warehouse.store import MIGRATIONS, migrate


def test_each_standard_of_a_run_has_one_row():
    runs = [(1, "loads", "manometer"), (2, "stated", "manometer"), (3, "certificate", "certificate")]
    used = [(1, "balance", "a"), (1, "weights", "a"), (1, "divider", "b"), (1, "test weights", "c")]
    used += [(2, "reference", "a"), (3, "reference", "a")]
    taken = [(1, "a", "history", 4e-6), (1, "b", "unknown", None)]
    given = {
        "record.current_runs": table("evaluation_id, run_id, kind", *runs),
        "record.run_references": table("evaluation_id, role, reference_key", *used),
        "record.b12_taken": table("evaluation_id, reference_key, source, relative_b12", *taken),
        "record.standards": table("instrument_key, instrument", ("a", "A"), ("b", "B"), ("c", "C")),
    }
    assert pick(rows_of("b12_in_budgets", given), "run_id, standard, source, relative_b12") == [
        ("loads", "A", "history", 4e-6),
        ("loads", "B", "unknown", None),
        ("stated", "A", "within the stated uncertainty", None),
    ]


def test_the_b12_of_an_earlier_format_is_taken_from_its_budgets():
    """At 20 MPa the balance gave 60 Pa for its area and 80 Pa for its weights, and the divider a stated 40 Pa."""
    components = [
        (1, "B12 stability of the area", 30.0),
        (2, "B12 stability of the area", 60.0),
        (2, "B12 stability of the masses", 80.0),
        (2, "B12 stability of the divider, as stated", 40.0),
        (2, "B2 effective area", 500.0),
    ]
    with Database() as store:
        for script in MIGRATIONS[:2]:
            store.execute(script.read_text(encoding="utf-8"))
        for point in (1, 2):
            values = f"1, {point}, null, null, null, null, 20, 1.2, 9.8, 0, {point}e7, 1"
            store.execute(f"insert into record.pressure_points values ({values})")
        for point, component, size in components:
            values = f"1, 'pressure', {point}, null, null, '{component}', 'normal', 1, '', 1, {size}, 'Pa'"
            store.execute(f"insert into record.uncertainty_budgets values ({values})")
        for evaluation, role, key in ((1, "balance", "a"), (1, "weights", "a"), (1, "divider", "b"), (2, "gauge", "c")):
            store.execute(f"insert into record.run_references values ({evaluation}, '{role}', '{key}', null, null)")
        migrate(store, 2)
        taken = store.rows("select reference_key, source, relative_b12, b12_pa from record.b12_taken order by all")
        former = store.rows("select quantity, pressure_pa, b12_pa from record.former_b12 order by all")
    assert taken == [
        ("a", "history", approx(5e-6), approx(100)),
        ("b", "stated", approx(2e-6), approx(40)),
        ("c", "unknown", None, None),
    ]
    assert former == [
        ("effective area", 1e7, approx(30)),
        ("effective area", 2e7, approx(60)),
        ("mass", 2e7, approx(80)),
    ]


def test_init_s_settings_add_b12_and_too_small_an_uncertainty_bars_approval(lab):
    settings = 'name = "Lab"\naddress = "Street"\n' + (TEMPLATES / "lab.toml").read_text(encoding="utf-8")
    lab.write("lab.toml", settings)
    lab.write("certificate.csv", certificate("OIL", 4.9))
    lab.write("history.csv", history_file(*AREA))
    lab.write("run.csv", manometer("reference pressure", reference="OIL", reference_uncertainty="10 ppm"))
    lab.night()
    assert lab.rows("select standard, source, relative_b12 from b12_in_budgets") == [
        ("OIL", "history", approx(AREA_B12_MM2 / 4.9, rel=1e-4))
    ]
    with pytest.raises(CrossfloatError, match="the certificate of OIL alone gives"):
        certify(lab, "run.csv")
