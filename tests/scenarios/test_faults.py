"""Faults injected into the real pipeline. Afterwards the lab must be as if nothing had happened."""

import errno
import lzma
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from crossfloat import CrossfloatError, query
from reports import run as run_sections
from runfiles.lab import folder
from schemas import drift, results
from tests.support import DATA, Lab, example, process, run_night
from transforms import kinds
from transforms.drift import stability
from warehouse import nights, store
from warehouse.database import Database

pytestmark = pytest.mark.xdist_group("faults")
FIRST, SECOND = ("cg17-1a-basic", "history"), ("cg17-1b-standard", "cg17-2-transducer", "cross-float-stated-pressures")
RELEASED_FORMATS = (1,)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("yesterday")).add(*FIRST)
    lab.night(reports=True)
    return lab.add(*SECOND)


@pytest.fixture(scope="module")
def undisturbed(yesterday, tmp_path_factory):
    lab = Lab(shutil.copytree(yesterday.folder, tmp_path_factory.mktemp("undisturbed") / "lab"))
    lab.night(reports=True)
    assert lab.value("select count(*) from runs") == 5
    return lab


@pytest.fixture
def lab(yesterday, tmp_path):
    return Lab(shutil.copytree(yesterday.folder, tmp_path / "lab"))


def assert_recovers(lab, undisturbed, pages=False):
    lab.night(reports=pages)
    assert lab.current() == undisturbed.current() and (not pages or lab.pages() == undisturbed.pages())


def night_in_a_process(lab, preparation):
    script = f"import os, sys, crossfloat\n{preparation}\ncrossfloat.run(sys.argv[1], direct=True)"
    return subprocess.run(
        [sys.executable, "-c", script, lab.folder], capture_output=True, text=True, timeout=120, check=False
    )


@posix_only
@pytest.mark.parametrize(
    ("module", "function", "published"),
    [
        ("warehouse.files", "add_files", False),
        ("warehouse.instruments", "replace_drift", False),
        ("warehouse.published", "copy_durably", False),
        ("reports.site.build", "write_file", True),
    ],
)
def test_killed_at_any_stage(lab, yesterday, undisturbed, module, function, published):
    kill = f"import {module} as m\nreal = m.{function}\nm.{function} = lambda *a: (real(*a), os.kill(os.getpid(), 9))"
    committed = function in ("copy_durably", "write_file")
    assert night_in_a_process(lab, kill).returncode == -signal.SIGKILL
    assert lab.current() == (undisturbed if published else yesterday).current() and lab.pages() == yesterday.pages()
    assert_recovers(lab, undisturbed, pages=committed)
    assert lab.value("select status from nights where night_id = 2") == ("finished" if committed else "interrupted")


@posix_only
def test_a_full_disk_under_the_store(lab, yesterday, undisturbed):
    """The operating system itself refuses the writes."""
    limit = (
        "import resource, signal\nsignal.signal(signal.SIGXFSZ, "
        "signal.SIG_IGN)\nresource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    )
    assert "File too large" in night_in_a_process(lab, limit).stderr
    assert lab.current() == yesterday.current() and lab.pages() == yesterday.pages()
    assert_recovers(lab, undisturbed)


@pytest.mark.parametrize("stage", ["warehouse", "report"])
def test_a_full_disk_while_publishing(lab, yesterday, undisturbed, monkeypatch, stage):
    def half(target):
        with target.open("wb") as file:
            file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        if stage == "warehouse":
            patch.setattr(shutil, "copyfile", lambda _, target: half(target))
        else:
            patch.setattr(Path, "write_bytes", lambda path, _: half(path))
        lab.night(reports=True)
    assert (
        lab.current() == (yesterday if stage == "warehouse" else undisturbed).current()
        and lab.pages() == yesterday.pages()
    )
    assert not list(lab.folder.rglob("*.partial"))
    assert_recovers(lab, undisturbed, pages=True)
    assert "No space" in lab.value("select error from nights where status = 'failed'")


def test_started_twice_at_once(lab, undisturbed, monkeypatch):
    second, real = [], nights.finish
    monkeypatch.setattr(nights, "finish", lambda *given: second.append(process("run", lab.folder)) or real(*given))
    lab.night()
    assert second[0].returncode == 2 and "another crossfloat is working" in second[0].stderr
    assert lab.current() == undisturbed.current()


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_holds_the_published_file_open(lab, undisturbed, read_only):
    published = lab.folder / "warehouse.duckdb"
    published.chmod(0o644)
    script = (
        f"import duckdb, os, sys\nc = duckdb.connect(sys.argv[1], read_only={read_only})\n"
        f"{read_only} or c.execute('create table mine as from runs; delete from record.findings')\n"
        "while input(c.sql('select count(*) from runs').fetchall()[0][0]): pass\nos._exit(0)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, published], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as analyst:
        assert analyst.stdout.read(1) == "2" and query(lab.folder, "select count(*) from runs").item() == 2
        assert published.with_suffix(".duckdb.wal").exists() != read_only
        assert_recovers(lab, undisturbed)
        assert analyst.communicate("again\n\n")[0] == "2"
    assert not published.with_suffix(".duckdb.wal").exists() and published.stat().st_mode & 0o222 == 0


def test_a_stale_write_ahead_log_is_set_aside(lab, undisturbed):
    (lab.folder / "warehouse.duckdb.wal").write_bytes(b"left by a crash")
    assert_recovers(lab, undisturbed)
    assert [path.read_bytes() for path in (lab.folder / "store").glob("set-aside-*")] == [b"left by a crash"]


def test_a_replace_that_fails_is_a_warning(lab, yesterday, undisturbed, monkeypatch):
    def replace(path, target, real=Path.replace):
        if target.name == "warehouse.duckdb":
            raise PermissionError(errno.EACCES, "The file is in use")
        return real(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        assert "could not be replaced" in lab.night(reports=True).warnings[0]
    assert lab.current() == yesterday.current() and lab.pages() == undisturbed.pages()
    assert_recovers(lab, undisturbed)


def test_an_unreadable_file_is_quarantined_alone(lab, undisturbed):
    file = lab.folder / "runs" / "cg17-1b-standard.csv"
    file.unlink()
    file.symlink_to("nowhere")
    summary = lab.night()
    assert summary.new_runs == 2 and summary.refusals[0].startswith("runs/cg17-1b-standard.csv: it cannot be read")
    file.unlink()
    assert_recovers(lab.add("cg17-1b-standard"), undisturbed)


def test_a_passing_read_fault_is_retried(lab, undisturbed, monkeypatch):
    faults, real = [OSError(errno.EIO, "Input/output error")], folder._content

    def flaky(location):
        if faults:
            raise faults.pop()
        return real(location)

    monkeypatch.setattr(folder, "_content", flaky)
    assert_recovers(lab, undisturbed)
    assert not faults


def test_a_bug_that_one_run_triggers_stops_nothing_else(lab, undisturbed, monkeypatch):
    def failing(real, is_it):
        return lambda *arguments: 1 / 0 if is_it(*arguments) else real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(
            kinds, "evaluate", failing(kinds.evaluate, lambda _, batch, __: "CG17-1B" in batch.runs["instrument"])
        )
        patch.setattr(
            stability,
            "analyse",
            failing(stability.analyse, lambda context: "pb-100" in context.history["instrument_key"]),
        )
        patch.setattr(
            run_sections, "sections", failing(run_sections.sections, lambda data: data.run["instrument"] == "CG17-2")
        )
        summary = lab.night(reports=True)
    assert (
        summary.new_runs == 2
        and summary.newly_refused == ["runs/cg17-1b-standard.csv"]
        and "ZeroDivisionError" in summary.refusals[0]
    )
    assert lab.rows("select instrument from attention where topic = 'not analysed'") == [("PB-100",)]
    assert lab.value("select count(*) from stability where instrument = 'CG17-2'") > 0
    assert sum("could not be made" in "".join(lines) for lines in lab.pages().values()) == 1
    assert_recovers(lab, undisturbed, pages=True)


def test_a_missing_runs_folder_is_an_error_and_is_logged(lab, yesterday, undisturbed):
    (lab.folder / "runs").rename(lab.folder / "unmounted")
    stopped = process("run", lab.folder)
    assert stopped.returncode == 2 and "mount it" in stopped.stderr and "Traceback" not in stopped.stderr
    assert lab.current() == yesterday.current()
    (lab.folder / "unmounted").rename(lab.folder / "runs")
    assert_recovers(lab, undisturbed)
    assert lab.rows("select status from nights order by night_id") == [("finished",), ("failed",), ("finished",)]


@pytest.mark.parametrize("number", RELEASED_FORMATS)
def test_a_store_of_each_format_opens_whole(tmp_path, number):
    lab = Lab(tmp_path)
    store.store_path(tmp_path).parent.mkdir()
    store.store_path(tmp_path).write_bytes(
        lzma.decompress((DATA / "stores" / f"format-{number}.duckdb.xz").read_bytes())
    )
    with store.the_record(tmp_path) as stored:  # other settings would re-evaluate it
        for name, content in nights.last_settings(stored).items():
            lab.write(name, content)
    assert lab.night().reevaluated_runs == 0
    assert lab.value("select count(*) from runs") == 12
    assert lab.value("select a0_m2 from cross_float_results where instrument = 'PB-50'") == pytest.approx(
        9.8043098e-6, rel=1e-8, abs=0
    )
    assert lab.value("select decode(content) from source_files where source_path = 'runs/weighing.csv'") == example(
        "weighing"
    )
    assert lab.rows("select superseded_reason[:9] from evaluations where superseded_at is not null order by 1") == [
        ("revised b",),
        ("withdrawn",),
    ]


@pytest.mark.parametrize("works", [True, False])
def test_a_migration_is_preceded_by_a_backup_and_is_all_or_nothing(lab, undisturbed, tmp_path, monkeypatch, works):
    present, script = len(store.MIGRATIONS), tmp_path / "next.sql"
    ending = "" if works else "select error('cut off');"
    script.write_text(f"alter table record.files add column added integer; {ending}", encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(store, "MIGRATIONS", [*store.MIGRATIONS, script])
        if works:
            assert_recovers(lab, undisturbed)
        else:
            with pytest.raises(duckdb.Error, match="cut off"):
                lab.night()
    with duckdb.connect(lab.folder / "store" / f"backup-of-format-{present}.duckdb", read_only=True) as backup:
        assert backup.sql("select format, (select count(*) from runs) from record.meta").fetchall() == [(present, 2)]
    if works:
        before = store.store_path(lab.folder).read_bytes()
        with pytest.raises(CrossfloatError, match=f"the store has format {present + 1}.*upgrade crossfloat"):
            lab.night()
        assert store.store_path(lab.folder).read_bytes() == before
    else:
        assert_recovers(lab, undisturbed)


@posix_only
@pytest.mark.parametrize("name", ["lab:1", "~old"])
def test_a_relative_folder_is_only_a_folder(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    lab = Lab(Path(name)).add("cg17-1a-basic")
    assert lab.night().new_runs == lab.value("select count(*) from runs") == 1


@posix_only
@pytest.mark.parametrize(("name", "told"), [("new?", '"?"'), ("a\\b", '"\\"'), ("caf\udce9", "not in UTF-8")])
def test_a_folder_that_duckdb_misreads_is_refused(tmp_path, name, told):
    lab = Lab(tmp_path / name / "lab").add("cg17-1a-basic")
    with pytest.raises(CrossfloatError, match="rename it") as refusal:
        run_night(lab.folder)
    assert told in str(refusal.value) and not (lab.folder / "store").exists()


def test_a_store_with_larger_row_groups_takes_more_rows(tmp_path):
    """Stores up to 0.3.2 have DuckDB's own size."""
    path = tmp_path / "it's ?.duckdb"
    adding = "insert into record.findings (evaluation_id, code, message) select range, 'c', range from range({}, {})"
    with Database(path) as older:
        store.migrate(older, 0)
        older.execute(adding.format(0, 50_000))
    with store.open_store(path) as opened, opened.transaction():
        opened.execute(adding.format(50_000, 120_000))
        opened.execute("delete from record.findings where evaluation_id = 40000")
    with Database(path, read_only=True) as stored:
        assert stored.rows("select evaluation_id, message from record.findings order by all") == [
            (number, str(number)) for number in range(120_000) if number != 40_000
        ]


def test_the_migrations_give_the_declared_tables(undisturbed):
    for table in (*results.RESULTS, *drift.DRIFT):
        assert (
            dict(undisturbed.sql(f"from record.{table.name} limit 0").drop("evaluation_id", strict=False).schema)
            == table.dtypes
        )
