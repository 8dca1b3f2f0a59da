"""The charts' specs and Vega's bundle are built once, and what is kept of them is never stale."""

import shutil
import subprocess
import sys

import pytest

from reports.charts import script
from reports.charts.kept import cached
from tests.support import ROOT


def test_a_text_is_built_again_only_if_what_it_is_made_from_changes(tmp_path):
    path = tmp_path / "cache" / "text.gz"
    assert cached(path, "version 1", lambda: "first µ\nline") == "first µ\nline"
    assert cached(path, "version 1", lambda: "second") == "first µ\nline"
    assert cached(path, "version 2", lambda: "third") == "third"


@pytest.mark.parametrize(
    "damage", [lambda kept: b"", lambda kept: kept[:-9], lambda kept: kept[:12] + b"?" + kept[13:]]
)
def test_a_damaged_file_is_built_again(tmp_path, damage):
    path = tmp_path / "text.gz"
    cached(path, "version 1", lambda: "first")
    path.write_bytes(damage(path.read_bytes()))
    assert cached(path, "version 1", lambda: "second") == "second"


def test_a_folder_that_cannot_be_written_is_no_fault(tmp_path):
    (tmp_path / "cache").touch()  # this stops even an administrator, whom no permission would
    assert cached(tmp_path / "cache" / "text.gz", "version 1", lambda: "built") == "built"


def test_a_new_process_needs_no_altair_until_a_chart_is_edited(tmp_path):
    script()
    for package in ("reports", "schemas", "warehouse"):
        shutil.copytree(ROOT / package, tmp_path / package)
    probe = "import sys, reports.charts as c; print('#123456' in c.script(), {'altair', 'vl_convert'} & {*sys.modules})"

    def in_a_new_process():
        return subprocess.check_output([sys.executable, "-c", probe], cwd=tmp_path, text=True).strip()

    assert in_a_new_process() == "False set()"
    parts = tmp_path / "reports" / "charts" / "parts.py"
    parts.write_text(parts.read_text(encoding="utf-8").replace("#0072b2", "#123456"), encoding="utf-8")
    assert in_a_new_process() == "True {'altair'}"
