"""What many tests need: example files, a lab in a folder, and a run's results."""

import hashlib
import re
import subprocess
import sys
from contextlib import contextmanager
from functools import cache, cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

from crossfloat import RefusedError
from crossfloat.cli import app
from crossfloat.scaffold import TEMPLATES
from flows import batches
from flows.arrivals import Withdrawal
from flows.bench import Bench
from flows.certificate import Request, issue
from flows.runtime import launch
from flows.validation.lab import EXAMPLES as PUBLISHED_EXAMPLES
from runfiles.lab.labfiles import parse_lab
from schemas import views
from schemas.runs import Fetched
from warehouse import instruments
from warehouse.database import location, quoted
from warehouse.store import open_store, store_path
from warehouse.table_keys import KEYS

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
BAR = 1e5
_ANALYST = duckdb.connect()
_CURRENT = {}  # by the hash of a warehouse, as many tests compare theirs with the same one


def example_path(name):
    """The publications' examples are part of the product, which validates itself with them."""
    folder = PUBLISHED_EXAMPLES if name.startswith(("cg17-", "msl-")) else DATA / "examples"
    return folder / f"{name}.csv"


def example(name):
    return example_path(name).read_text(encoding="utf-8")


def template(name):
    return (TEMPLATES / f"{name}.csv").read_text(encoding="utf-8")


def edited(text, *changes, **keys):
    """Each change is (old, new). Each key, with `_` for a space, is set, or removed by None."""
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    for key, value in keys.items():
        name = key.replace("_", " ")
        line = "" if value is None else f"{name},{value}\n"
        head, gap, table = text.partition("\n\n")
        head, count = re.subn(rf"^{name},.*\n", lambda _, line=line: line, head.rstrip("\n") + "\n", flags=re.MULTILINE)
        if not count:
            assert value is not None, key
            head += line
        text = head + gap[1:] + table
    return text


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


@cache
def _context(files):
    bench = Bench(None)
    if files:
        bench._take_in([Fetched(f"{number}.csv", str(number), text.encode()) for number, text in enumerate(files)])
    assert bench.store.rows("from record.faults") == []
    keys = bench.store.column("select distinct instrument_key from record.spellings")
    return instruments.context(bench.store, bench.lab, keys, keys)


def lab_of(lab_toml="", register="", **forms):
    files = {"lab.toml": lab_toml, "instruments.csv": register} | {
        f"forms/{name}.toml": text for name, text in forms.items()
    }
    return parse_lab({name: as_bytes(text) for name, text in files.items() if text})


class Standards:
    """Certificates and history, against which runs are read, validated and evaluated. No store is written for a run."""

    def __init__(self, *files, lab_toml="", register="", forms=None):
        self.lab, self._files = lab_of(lab_toml, register, **(forms or {})), files

    @cached_property
    def context(self):
        return _context(self._files)._replace(lab=self.lab)

    def results(self, content, path="runs/a.csv"):
        """The stored tables by name."""
        parsed = batches.parse(Fetched(path, "", as_bytes(content)), self.lab)
        batches.add_further_faults([parsed], self.lab)
        if parsed.faults:
            raise RefusedError(path, [fault for faults in parsed.faults.values() for fault in faults])
        outcome = batches.evaluate(batches.validate(batches.Job(parsed.runs, self.context)))
        if outcome.faults:
            raise RefusedError(path, [fault for faults in outcome.faults.values() for fault in faults])
        return outcome.tables

    def refusal(self, content):
        with pytest.raises(RefusedError) as refused:
            self.results(content)
        assert "crossfloat failed" not in str(refused.value)
        return str(refused.value)


ALONE = Standards()
results, refusal = ALONE.results, ALONE.refusal


def one(frame, **where):
    (row,) = (frame.filter(**where) if where else frame).to_dicts()
    return row


def codes(tables):
    return set(tables["findings"]["code"])


def assert_same(left, right, names=None, tolerance=1e-9):
    for name in names or left.keys() | right.keys():
        assert_frame_equal(
            left[name], right[name], rel_tol=tolerance, abs_tol=1e-30 if "cross" in name else 1e-3 * tolerance
        )


@cache
def empty_store():
    """Made once, as its views and their comments take half a second."""
    with TemporaryDirectory() as folder:
        with open_store(path := Path(folder) / "crossfloat.duckdb"):
            pass
        return path.read_bytes()


@contextmanager
def _as_an_analyst(folder):
    """In a plain DuckDB, with all of its optimizers. It is kept, as a new one is slow to start."""
    _ANALYST.execute(f"attach {quoted(location(folder / 'warehouse.duckdb'))} as warehouse (read_only); use warehouse")
    try:
        yield _ANALYST
    finally:
        _ANALYST.execute("use memory; detach warehouse")


def run_night(folder, reports=True, **options):
    return launch.run_night(folder, reports=reports, direct=True, **options)


def rebuild(folder, reports=False):
    return run_night(folder, reports, rebuild=True)


def withdraw(folder, run, reason, undo=False):
    return run_night(folder, reports=False, withdrawal=Withdrawal(run, reason, undo))


def write_review(folder, year):
    return launch.run_review(folder, year, direct=True)[:3]


class Lab:
    def __init__(self, folder):
        self.folder = folder
        (folder / "runs").mkdir(parents=True, exist_ok=True)

    def write(self, name, content):
        is_a_setting = name.startswith(("lab.toml", "instruments.", "forms/"))
        path = self.folder / name if is_a_setting else self.folder / "runs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_bytes(content))
        return path

    def add(self, *names):
        for name in names:
            self.write(f"{name}.csv", example(name))
        return self

    def night(self, reports=False):
        if not (store := store_path(self.folder)).exists():
            store.parent.mkdir()
            store.write_bytes(empty_store())
        return run_night(self.folder, reports)

    def sql(self, text):
        with _as_an_analyst(self.folder) as connection:
            return pl.DataFrame(connection.sql(text).select("*"))  # which numbers repeated names

    def rows(self, text):
        return self.sql(text).rows()

    def value(self, text):
        return self.sql(text).item()

    def pages(self):
        """Without the time of evaluation, and with the charts' numbers to 9 digits."""
        texts = {path.name: path.read_text(encoding="utf-8") for path in (self.folder / "reports").rglob("*.html")}
        rounded = partial(re.sub, r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.9g}")
        return {name: rounded(re.sub("<dt>Evaluated.*", "", text)).splitlines() for name, text in texts.items()}

    def current(self):
        """Every current result and all drift, to 9 digits, without what depends on when it arrived."""
        published = (self.folder / "warehouse.duckdb").read_bytes()
        if (digest := hashlib.sha256(published).digest()) not in _CURRENT:
            _CURRENT[digest] = self._current()
        return _CURRENT[digest]

    def _current(self):
        names = [
            view.name
            for view in (*views.RESULTS, *views.PLAIN_DRIFT, views.STABILITY, views.FINDINGS, views.INSTRUMENTS)
        ]
        names += ["(select * exclude (evaluation_id) from runs)", "(select * exclude (first_seen_at) from quarantine)"]
        with _as_an_analyst(self.folder) as connection:
            frames = {name: pl.DataFrame(connection.sql(f"from {name}")) for name in names}
        return {
            name: sorted(frame.with_columns(pl.col(pl.Float64).round_sig_figs(9)).rows(), key=repr)
            for name, frame in frames.items()
        }


def assert_keys_hold(lab):
    repeated = (
        f"select distinct '{table}' from record.{table} group by {', '.join(key)} having count(*) > 1"
        for table, key in KEYS.items()
    )
    assert lab.rows(" union all ".join(repeated)) == []


def command(*arguments):
    """Runs in this process, and without a Prefect server. An error that would stop the command is raised."""
    if arguments[0] in ("run", "rebuild", "review", "withdraw"):
        arguments += ("--direct",)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def process(*arguments, **options):
    line = [sys.executable, "-m", "crossfloat", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=240, check=False, **options)


def certify(lab, run, approver="The approver", adopt=False, number=None):
    """Returns the files of a run's certificate."""
    request = Request([run], number=number, approver=approver, adopt=adopt)
    return issue(lab.folder, request, lab.folder / "certificates").files
