"""A small file that would unfold to gigabytes does not stop the night."""

import subprocess
import sys
from zipfile import ZIP_DEFLATED

import pytest

from tests.support import template
from tests.workbooks import grid, ods_of, rezipped, xlsx

CAP_BYTES = 1500 * 2**20
# Each thread's stack counts towards the cap, so the night gets two cores on any machine.
NIGHT_UNDER_THE_CAP = f"""
import os, resource, sys
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
resource.setrlimit(resource.RLIMIT_DATA, ({CAP_BYTES}, {CAP_BYTES}))
try:
    bytes({CAP_BYTES})
except MemoryError:
    import crossfloat
    crossfloat.run(sys.argv[1], direct=True)
else:
    sys.exit("the cap is not enforced")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory that the system enforces")
def test_files_past_the_limits_are_refused_under_a_cap_on_memory_and_the_others_go_through(lab):
    gauge = template("manometer-basic")
    cell = f'<table:table-cell table:number-columns-repeated="4"><text:p>{"x" * 9000}</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="90000">{cell}</table:table-row>'
    unused = b"<si><t>x</t></si>" * 5_000_000
    lab.write("cells.ods", ods_of(f'<table:table table:name="A">{row}</table:table>'))
    lab.write("sheets.ods", ods_of("<table:table/>" * 30_000))
    texts = rezipped(
        xlsx({"A": grid(gauge)}), lambda xml: xml.replace(b"</sst>", unused + b"</sst>"), compression=ZIP_DEFLATED
    )
    lab.write("texts.xlsx", texts)
    lab.write("usual.csv", gauge)

    command = [sys.executable, "-c", NIGHT_UNDER_THE_CAP, lab.folder]
    night = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=240, check=False)

    assert night.returncode == 0, night.stderr
    assert lab.rows("select kind from runs") == [("manometer",)]
    cells, sheets, texts = lab.sql("select message from quarantine order by source_path")["message"]
    assert "more than 30,000,000 characters" in cells
    assert "more than 1,000 sheets" in sheets
    assert "more than 1,000,000 different texts" in texts
