"""One lab's week on a Windows Python, with real file locks. `make windows` runs this under Wine."""

import ctypes
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from ctypes import wintypes
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

import duckdb

READ, WRITE, SHARE_READ, OPEN_EXISTING = 0x80000000, 0x40000000, 1, 3
KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
KERNEL.CreateFileW.restype = wintypes.HANDLE
KERNEL.CreateFileW.argtypes = (
    wintypes.LPCWSTR,
    *[wintypes.DWORD] * 2,
    wintypes.LPVOID,
    *[wintypes.DWORD] * 2,
    wintypes.HANDLE,
)
KERNEL.CloseHandle.argtypes = (wintypes.HANDLE,)
HOME = Path(mkdtemp(prefix="crossfloat-"))
COMMANDS = count(1)
LAB = HOME / "Prüflabor Süd"
SETTINGS = 'name = "Simuliertes Prüflabor"\naddress = "Nirgendwo"\ncountry = "DE"\ntimezone = "Europe/Berlin"\n'


@contextmanager
def held(path, access=READ | WRITE, share=SHARE_READ):
    """By default, as Excel holds a workbook."""
    handle = KERNEL.CreateFileW(str(path), access, share, None, OPEN_EXISTING, 0, None)
    assert handle != wintypes.HANDLE(-1).value, ctypes.WinError(ctypes.get_last_error())
    try:
        yield
    finally:
        KERNEL.CloseHandle(handle)


def crossfloat(*arguments, exits_with=0):
    """Returns all that the command prints. It runs in the lab, where there is one."""
    output = HOME / f"printed-{next(COMMANDS)}.txt"
    with output.open("wb") as file:  # a pipe would be held open by any service that Wine starts meanwhile
        done = subprocess.run(
            [sys.executable, "-m", "crossfloat", *map(str, arguments)],
            cwd=LAB if LAB.exists() else HOME,
            env=os.environ | {"PREFECT_HOME": str(HOME / "prefect"), "DO_NOT_TRACK": "1"},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            check=False,
        )
    printed = output.read_text(encoding="utf-8")
    assert done.returncode == exits_with and "leaked" not in printed, printed
    return printed


def rows(query):
    return [tuple(row.values()) for row in json.loads(crossfloat("sql", LAB, query, "--format", "json"))]


def save_gauge(name):
    text = (LAB / "templates" / "manometer-basic.csv").read_text(encoding="utf-8").replace("EX-DG-60", name)
    (LAB / "runs" / f"{name}.csv").write_text(text, encoding="utf-8")


def leftovers():
    return [*LAB.rglob("*.partial"), *LAB.rglob("*.waiting")]


def a_night_through_prefect():
    crossfloat("init", LAB)
    (LAB / "lab.toml").write_text(SETTINGS, encoding="utf-8")
    save_gauge("Größe-1")
    save_gauge("Größe-2")
    assert "Runs: 2 new" in crossfloat("run", LAB)


def excel_holds_the_open_items():
    items = LAB / "reports" / "open-items.xlsx"
    (LAB / "runs" / "cert.csv").write_bytes((LAB / "templates" / "certificate-weight-set.csv").read_bytes())
    before = items.read_bytes()
    with held(items):
        assert "open-items.xlsx could not be replaced" in crossfloat("run", LAB, "--direct")
        assert "EX-WEIGHTS" in (LAB / "reports" / "index.html").read_text(encoding="utf-8")
        crossfloat("certificate", LAB, "RUNS\\größe-1.CSV", "--number", "1", "--approver", "Prüfer")
    assert len(list((LAB / "certificates").iterdir())) == 2 and items.read_bytes() == before
    assert "Warning" not in crossfloat("run", LAB, "--direct")
    assert items.read_bytes() != before and leftovers() == []


def a_backup_holds_the_warehouse():
    warehouse = LAB / "warehouse.duckdb"
    copies = {path: path.read_bytes() for path in (LAB / "store" / "copies").iterdir()}
    save_gauge("Größe-3")
    with held(warehouse, access=READ):
        assert "warehouse.duckdb could not be replaced" in crossfloat("run", LAB, "--direct")
    assert copies and all(path.read_bytes() == content for path, content in copies.items())
    assert not os.access(warehouse, os.W_OK) and leftovers() == []


def an_analyst_holds_the_store():
    with duckdb.connect(LAB / "store" / "crossfloat.duckdb"):
        printed = crossfloat("run", LAB, "--direct", exits_with=2)
    assert "another program holds it open" in printed and "damaged" not in printed, printed


def a_run_file_is_locked():
    save_gauge("Größe-4")
    with held(LAB / "runs" / "Größe-4.csv", share=0):
        assert "close any program that holds it open" in crossfloat("run", LAB, "--direct", exits_with=1)
    crossfloat("run", LAB, "--direct")


def text_stays_as_typed_and_a_pattern_is_expanded():
    reason = "~2 Pa/s leak, 5%% of span"
    crossfloat("withdraw", LAB, "runs\\GRÖßE-2.csv", "--reason", reason, "--direct")
    assert rows("select reason from withdrawals") == [(reason,)]
    crossfloat("certificate", LAB, "runs\\Größe-[34]*.csv")
    assert len(list((LAB / "certificates").glob("*-draft.pdf"))) == 2


def a_validation_and_a_review():
    assert "figures agree" in crossfloat("validate", "--lab", LAB, "--out", "Validierung März.pdf")
    crossfloat("review", LAB, "--year", "2025", "--direct")
    assert (LAB / "reports" / "review-2025.pdf").read_bytes().startswith(b"%PDF")
    assert rows("select passed, starts_with(platform, 'Windows') as on_windows from validations") == [(True, True)]


if __name__ == "__main__":
    for step in (
        a_night_through_prefect,
        excel_holds_the_open_items,
        a_backup_holds_the_warehouse,
        an_analyst_holds_the_store,
        a_run_file_is_locked,
        text_stays_as_typed_and_a_pattern_is_expanded,
        a_validation_and_a_review,
    ):
        step()
        print("passed:", step.__name__.replace("_", " "), flush=True)
    shutil.rmtree(HOME, ignore_errors=True)
