"""What 0.4.0 misread is evaluated again or put in doubt by the first night. The rest stays as it is."""

import lzma

import duckdb
import pytest

from tests.support import DATA, Lab
from warehouse.store import store_path


def test_the_first_night_mends_what_was_misread(tmp_path):
    lab, store = Lab(tmp_path), store_path(tmp_path)
    store.parent.mkdir()
    store.write_bytes(lzma.decompress((DATA / "stores" / "format-2-misread.duckdb.xz").read_bytes()))
    right = "select run_id, evaluation_id from runs where source_path = 'runs/right.csv'"
    verdicts = "select instrument, conformity from manometer_results where instrument like 'DG-%' order by 1"
    with duckdb.connect(store, read_only=True) as before:
        for path, content in before.sql("select source_path, content from source_files").fetchall():
            lab.write(path.removeprefix("runs/"), content)
        lab.write("lab.toml", before.sql("select lab_toml from settings").fetchall()[0][0])
        kept = before.sql(right).fetchall()
        assert before.sql(verdicts).fetchall() == [("DG-20", "fail"), ("DG-7", "pass")]
    lab.write("forms/dcc.toml", (DATA / "dcc" / "two-pistons" / "forms" / "dcc.toml").read_bytes())

    lab.night()
    assert lab.rows(right) == kept != []
    assert lab.rows(verdicts) == [("DG-20", "pass"), ("DG-7", "fail")]
    assert lab.value("select max(uncertainty_kg) from certificate_weights") == pytest.approx(0.16e-6)
    areas = "select instrument, round(effective_area_m2 * 1e6, 4) from certificates where has_piston order by 1"
    assert lab.rows(areas) == [("HP-12", 4.9027), ("LP-11", 196.1184), ("LP-21", 4.9027)]
    assert lab.rows("select instrument from findings where code = 'not_reevaluated'") == [("LP-21",)]
    assert lab.rows("select condition from runs where instrument = 'RG-34' order by 1") == [("as found",), ("as left",)]
    assert lab.rows("select source_path from quarantine") == [("runs/unclear.xml",)]
    assert lab.value("select count(*) from runs where instrument = 'PC-40'") == 2
    assert (
        lab.rows("select distinct superseded_reason from evaluations where superseded_reason like '%settings%'") == []
    )
