"""The record is never lost or overwritten: not by its size, by a missing or damaged store, or by a slip of the lab."""

import errno
import hashlib
import lzma
import os
import shutil
import time
from pathlib import Path
from random import Random

import duckdb
import pytest

from crossfloat import CrossfloatError
from tests.support import DATA, certify, command, edited, example, rebuild, run_night, withdraw
from warehouse import blobs, store

GAUGE = example("cg17-1a-basic")


def state(lab):
    files = (path for path in lab.folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def with_photographs(lab, count, size):
    """Text files without a run are stored whole, as a workbook's photographs are."""
    random = Random(1)
    return {f"runs/{n}.txt": lab.write(f"{n}.txt", random.randbytes(size)).read_bytes() for n in range(count)}


def restore(lab, source):
    shutil.copyfile(source, store.store_path(lab.folder))
    return run_night(lab.folder, reports=False)


def test_the_stored_files_may_outgrow_the_memory(lab, monkeypatch):
    """A twelfth of the limit and of a shelf; `python -m benchmarks.storage` has the real sizes."""
    monkeypatch.setattr(store, "_MEMORY_LIMIT", "80MB")
    monkeypatch.setattr(blobs, "SHELF_BYTES", 2_500_000)
    written = with_photographs(lab.add("cg17-1a-basic"), 120, 1_000_000)
    lab.night()
    lab.write("lab.toml", 'name = "Renamed"')
    assert lab.night().unchanged_files == 121 and rebuild(lab.folder).superseded == []
    stored = dict(lab.rows("select source_path, content from source_files where source_path like '%.txt'"))
    assert stored == written


def test_a_store_of_format_1_with_more_bytes_than_the_limit_recovers(lab, monkeypatch):
    monkeypatch.setattr(store, "_MEMORY_LIMIT", "80MB")
    monkeypatch.setattr(blobs, "SHELF_BYTES", 2_500_000)
    (path := store.store_path(lab.folder)).parent.mkdir()
    path.write_bytes(lzma.decompress((DATA / "stores" / "format-1.duckdb.xz").read_bytes()))
    with duckdb.connect(path) as stuck:  # as 0.3.7 left it: committed to the log, and never folded in
        stuck.execute("pragma disable_checkpoint_on_shutdown; set checkpoint_threshold = '10GB'")
        stuck.execute("insert into record.blobs select range, encode(repeat(md5(range::text), 3000)) from range(1200)")
    assert path.with_suffix(".duckdb.wal").exists()
    rebuild(lab.folder)
    assert lab.value("select count(*) from runs") == 12
    kept = lab.value("select content from record.blobs where source_sha256 = '1199'")
    assert kept == hashlib.md5(b"1199").hexdigest().encode() * 3000


@pytest.mark.parametrize("left_of_it", [None, 0, 5000, 0.5], ids=["missing", "empty", "header", "half"])
def test_a_missing_or_truncated_store_changes_nothing_and_says_how_to_restore(lab, left_of_it):
    lab.write("archived.csv", GAUGE)
    lab.add("weighing").night()
    withdraw(lab.folder, "runs/weighing.csv", "a draught")
    (lab.folder / "runs" / "archived.csv").unlink()
    whole = (path := store.store_path(lab.folder)).read_bytes()
    if left_of_it is None:
        path.unlink()
    else:
        path.write_bytes(whole[: int(left_of_it if left_of_it >= 1 else left_of_it * len(whole))])
    before = state(lab)
    with pytest.raises(CrossfloatError, match="To restore it, copy") as stopped:
        command("run", lab.folder)
    assert ("on purpose" in str(stopped.value)) == (left_of_it is None) and state(lab) == before
    restore(lab, lab.folder / "warehouse.duckdb")
    assert lab.rows("select instrument from runs") == [("CG17-1A",)]


def test_a_lab_can_start_afresh_on_purpose(lab):
    lab.add("weighing").night()
    store.store_path(lab.folder).unlink()
    (lab.folder / "warehouse.duckdb").rename(lab.folder / "former.duckdb")
    assert run_night(lab.folder, reports=False).new_runs == 1


def test_damage_that_the_night_does_not_read_is_never_published(lab):
    (photograph,) = with_photographs(lab.add("cg17-1a-basic"), 1, 2_000_000).values()
    lab.night()
    (lab.folder / "runs" / "0.txt").unlink()
    content = bytearray((path := store.store_path(lab.folder)).read_bytes())
    at = content.index(photograph[1_000_000:1_000_064])
    content[at : at + 512] = bytes(512)
    path.write_bytes(content)
    published = (lab.folder / "warehouse.duckdb").read_bytes()
    with pytest.raises(CrossfloatError, match=r"is damaged.*Nothing was published.*To restore it"):
        lab.night()
    assert (lab.folder / "warehouse.duckdb").read_bytes() == published and not list(lab.folder.rglob("*.partial"))
    restore(lab, lab.folder / "warehouse.duckdb")
    assert lab.value("select content from source_files where source_path = 'runs/0.txt'") == photograph


def test_the_warehouses_of_a_few_days_are_kept(lab):
    lab.write("lab.toml", "earlier_copies = 2")
    days = []
    for night in range(1, 5):
        lab.write(f"{night}.csv", edited(GAUGE, instrument=night))
        lab.night()
        os.utime(lab.folder / "warehouse.duckdb", (then := time.time() - 86400 * (5 - night), then))
        days.append(time.strftime("warehouse-%Y-%m-%d.duckdb", time.localtime(then)))
    copies = sorted((lab.folder / "store" / "copies").iterdir())
    assert [path.name for path in copies] == days[1:3]
    assert restore(lab, copies[0]).new_runs == 2


def test_a_night_that_changed_nothing_keeps_no_further_copy(lab):
    copies = lab.folder / "store" / "copies"
    for days_ago in (3, 2, 1):
        lab.add("cg17-1a-basic").night()
        os.utime(lab.folder / "warehouse.duckdb", (then := time.time() - 86400 * days_ago, then))
    assert not list(copies.glob("*"))
    withdraw(lab.folder, "runs/cg17-1a-basic.csv", "a leak")
    assert len(list(copies.glob("*"))) == 1


@pytest.mark.parametrize("damage", ["cut short", "a block"])
def test_a_damaged_warehouse_is_told_with_its_cure_and_is_not_kept(lab, damage):
    (photograph,) = with_photographs(lab, 1, 2_000_000).values()
    lab.night()
    lab.add("cg17-1a-basic").night()
    (kept,) = (lab.folder / "store" / "copies").iterdir()
    sound, published = kept.read_bytes(), lab.folder / "warehouse.duckdb"
    content = published.read_bytes()
    published.chmod(0o644)
    published.write_bytes(
        content[:300_000] if damage == "cut short" else content.replace(photograph[1_000_000:1_000_064], bytes(64))
    )
    with pytest.raises(CrossfloatError, match=r"warehouse\.duckdb is damaged.*a night writes it anew: crossfloat run"):
        command("sql", lab.folder, "select md5(content) from source_files")
    lab.add("weighing").night()
    assert kept.read_bytes() == sound and lab.value("select count(*) from runs") == 2


@pytest.mark.parametrize("wording", ["being used by another process", "File is already open in", "something new"])
def test_a_store_that_another_program_holds_is_never_called_damaged(lab, monkeypatch, wording):
    def connect(path, *arguments, real=duckdb.connect):
        if Path(path) == store.store_path(lab.folder):
            raise duckdb.IOException(f"IO Error: {wording}")
        return real(path, *arguments)

    def attach(*_):
        raise duckdb.IOException(f"IO Error: {wording}")

    lab.add("cg17-1a-basic").night()
    monkeypatch.setattr(duckdb, "connect", connect)
    monkeypatch.setattr(store, "_attach", attach)
    with pytest.raises(CrossfloatError, match="another program holds it open") as stopped:
        lab.night()
    assert "damaged" not in str(stopped.value) and "Move" not in str(stopped.value)


def test_a_bad_row_of_the_register_holds_back_only_what_rests_on_it(lab):
    register = "instrument,interval,permissible error\nBAD,{},0.1 bar\nGOOD,12,{} bar\n"
    for name in ("BAD", "GOOD"):
        lab.write(f"{name}.csv", edited(GAUGE, instrument=name))
    lab.write("instruments.csv", register.format(24, 0.1))
    lab.night()
    lab.write("instruments.csv", register.format("often", 0.2))
    lab.write("user.csv", edited(GAUGE, instrument="USER", reference="bad"))
    summary = lab.night()
    assert summary.refusals[0].startswith('instruments.csv, line 2, column 2, "interval"')
    assert [each.subject for each in summary.attention if each.topic == "refused"] == ["instruments.csv"]
    limits = "select instrument, max(permissible_error_pa) from manometer_points group by all order by all"
    assert lab.rows(limits) == [("BAD", 1e4), ("GOOD", 2e4)]
    assert lab.rows("select instrument from findings where code = 'not_reevaluated'") == [("BAD",)]
    assert lab.value("select interval_months from instruments where instrument = 'BAD'") == 24
    lab.write("instruments.csv", register.format(6, 0.2))
    assert lab.night().refused_files == 0 and lab.value("select count(*) from runs") == 3


@pytest.mark.parametrize("rows", ["A,B\nB,\n", ",an alias of nobody\n"])
def test_a_bad_row_that_could_be_anybody_s_stops_the_night(lab, rows):
    lab.write("instruments.csv", f"instrument,aliases\n{rows}")
    with pytest.raises(CrossfloatError, match=r"instruments\.csv, line"):
        lab.night()


def test_approval_goes_by_the_record_when_the_warehouse_could_not_be_replaced(lab, monkeypatch):
    def replace(path, target, real=Path.replace):
        if target.name == "warehouse.duckdb":
            raise PermissionError(errno.EACCES, "The file is in use")
        return real(path, target)

    lab.write("lab.toml", 'name = "Simulated lab"\naddress = "Nowhere"')
    lab.add("cg17-1a-basic").night()
    monkeypatch.setattr(Path, "replace", replace)
    assert withdraw(lab.folder, "runs/cg17-1a-basic.csv", "a leak").warnings
    with pytest.raises(CrossfloatError, match="there is no current run"):
        certify(lab, lab.value("select run_id from runs"))
