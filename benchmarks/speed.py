"""The whole command, as its user waits for it, beside a per-run GTC script on the same simulated data. Linux only.

The two sides of a ratio take turns, so that a busy spell of the machine falls on both. Name parts to run only those:
ratio, scale, files, log, dense, dask, suite.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from distributed import LocalCluster

import crossfloat
from benchmarks import gtc_script
from benchmarks.labs import YEARS, add_daily_runs, add_log, add_runs, as_workbook, with_decimal_commas

INSTRUMENTS, REPEATS = 1000, 3
_GTC: dict[str, Callable[[gtc_script.Table], Any]] = {
    "manometer": gtc_script.manometer,
    "cross-float": gtc_script.cross_float,
}
# What GTC's script gives for an instrument's first run.
_SAME_IN_SQL = {
    "manometer": """
        select deviation_pa / 1e5, uncertainty_pa / 1e5, error_span_pa / 1e5 from manometer_points
        where instrument = 'DG-00000' and year(run_date) = 2016 order by point, list_position(['up', 'down'], direction)
    """,
    "cross-float": """
        select a0_m2, a0_uncertainty_m2, lambda_per_pa from cross_float_results
        where instrument = 'PB-00000' and year(run_date) = 2016
    """,
}


def _show(case: str, result: str, aim: str = "") -> None:
    print(f"| {case} | {result} | {aim} |", flush=True)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


class Measured(NamedTuple):
    seconds: float
    peak_gb: float


def timed_command(*arguments: object) -> Measured:
    line = [sys.executable, "-m", "crossfloat", *map(str, arguments)]
    peak_kib = 0
    start = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as command:
        while command.poll() is None:  # getrusage would count this process too, from which that one is forked
            status = Path(f"/proc/{command.pid}/status").read_text(encoding="utf-8")
            if peak := re.search(r"VmHWM:\s*(\d+)", status):
                peak_kib = int(peak[1])
            time.sleep(0.02)
    assert command.returncode == 0, line
    return Measured(time.perf_counter() - start, peak_kib * 1024 / 1e9)


def _median_seconds(*arguments: object) -> float:
    return median(timed_command(*arguments).seconds for _ in range(REPEATS))


def _first_night(lab: Path, direct: bool = True) -> Measured:
    shutil.rmtree(lab / "store", ignore_errors=True)
    (lab / "warehouse.duckdb").unlink(missing_ok=True)
    if direct:
        return timed_command("run", lab, "--no-reports", "--direct")
    return timed_command("run", lab, "--no-reports")


def _beside_gtc(lab: Path, kind: str, aim: str = "") -> float:
    """Shows how a first night compares with GTC, and returns GTC's seconds."""
    tables = [gtc_script.numbers(path) for path in add_runs(lab, kind, INSTRUMENTS)]
    gtc_s, night_s = [], []
    for _ in range(REPEATS):
        gtc_s.append(_seconds(lambda: [_GTC[kind](table) for table in tables]))
        night_s.append(_first_night(lab).seconds)
    ours = crossfloat.query(lab, _SAME_IN_SQL[kind]).to_numpy().ravel()
    np.testing.assert_allclose(ours, np.ravel(_GTC[kind](tables[0])), rtol=2e-3, atol=1e-20)
    ratios = [gtc / night for gtc, night in zip(gtc_s, night_s, strict=True)]
    times = f"{median(night_s):.1f} s; GTC {median(gtc_s):.1f} s"
    speed = f"{median(ratios):.2f} times as fast ({min(ratios):.2f} to {max(ratios):.2f})"
    _show(f"{len(tables):,} {kind} runs, `--direct --no-reports`", f"{times}; {speed}", aim)
    return median(gtc_s)


def ratio(folder: Path) -> None:
    _beside_gtc(folder / "balances", "cross-float")
    lab = folder / "gauges"
    gtc_s = _beside_gtc(lab, "manometer", aim="1.5 times as fast")
    quiet_s = _median_seconds("run", lab, "--direct", "--no-reports")
    _show(
        "A quiet night among them, `--direct --no-reports`",
        f"{quiet_s:.1f} s; {quiet_s / gtc_s:.2f} of GTC's time",
        aim="0.2 of GTC's time",
    )
    timed_command("run", lab, "--no-reports")  # makes Prefect's database
    _show("The first night through Prefect, `--no-reports`", f"{_first_night(lab, direct=False).seconds:.1f} s")
    _show("The first report, `--direct`", f"{timed_command('run', lab, '--direct').seconds:.1f} s")
    _show("A quiet night through Prefect, with the report", f"{timed_command('run', lab).seconds:.1f} s")
    add_runs(lab, "manometer", 50, range(YEARS, YEARS + 1))
    _show("50 new files, `--direct`, with the report", f"{timed_command('run', lab, '--direct').seconds:.1f} s")
    _show("`crossfloat evaluate FILE`", f"{_median_seconds('evaluate', next(lab.rglob('*.csv'))):.2f} s")
    _show("`crossfloat --help`", f"{_median_seconds('--help'):.2f} s")


def scale(folder: Path) -> None:
    add_runs(folder / "small", "manometer", INSTRUMENTS)
    add_runs(folder / "large", "manometer", 10 * INSTRUMENTS)
    before, large, after = (_first_night(folder / name) for name in ("small", "large", "small"))
    times = large.seconds / mean([before.seconds, after.seconds])
    result = f"{large.seconds:.0f} s; {times:.1f} times as long as 10,000; {large.peak_gb:.2f} GB"
    _show("100,000 manometer runs", result, aim="2 GB")


def files(folder: Path) -> None:
    for save, count, what in (
        (with_decimal_commas, INSTRUMENTS, "with semicolons and decimal commas"),
        (as_workbook, INSTRUMENTS // 10, "in xlsx files"),
    ):
        for path in add_runs(lab := folder / save.__name__, "manometer", count):
            save(path)
        _show(f"{count * YEARS:,} manometer runs {what}", f"{_first_night(lab).seconds:.1f} s")


def log(folder: Path) -> None:
    add_log(folder, 100_000)
    seconds = median(_first_night(folder).seconds for _ in range(REPEATS))
    ours = crossfloat.query(folder, "select deviation_pa from manometer_points where direction = 'mean' order by point")
    np.testing.assert_allclose(ours["deviation_pa"], 200 * np.arange(11), atol=5)
    _show("A log of 100,000 rows, `--direct --no-reports`", f"{seconds:.1f} s", aim="a few seconds")


def dense(folder: Path) -> None:
    """A balance has a check value and a customer's run on every day."""
    seconds = []
    for days in (300, 3000):
        add_daily_runs(lab := folder / str(days), days)
        seconds.append(_first_night(lab).seconds)
    alarms = crossfloat.query(
        lab, "select count(*) from attention where instrument = 'EX-OIL' and topic = 'impact'"
    ).item()
    _show(
        "A balance used and checked daily",
        f"300 days {seconds[0]:.1f} s; 3,000 days {seconds[1]:.1f} s; false moves: {alarms}",
    )


def dask(folder: Path) -> None:
    """Each side has a turn to warm up: the first makes Prefect's database, and the workers import crossfloat."""
    workers = len(os.sched_getaffinity(0))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    for kind in _GTC:
        lab = folder / kind
        runs = add_runs(lab, kind, 2 * INSTRUMENTS)  # enough for two portions of drift
        _first_night(lab, direct=False)
        alone = _first_night(lab, direct=False)
        with LocalCluster(n_workers=workers, threads_per_worker=1, processes=True, **loopback) as cluster:  # type: ignore[no-untyped-call]
            (lab / "lab.toml").write_text(f'dask_scheduler = "{cluster.scheduler_address}"', encoding="utf-8")
            _first_night(lab, direct=False)
            shared = _first_night(lab, direct=False)
        _show(
            f"{len(runs):,} {kind} runs through Prefect",
            f"{alone.seconds:.1f} s; with {workers} Dask workers on the same cores {shared.seconds:.1f} s",
        )


def suite(_folder: Path) -> None:
    line = [sys.executable, "-m", "pytest", "-n", "2", "--dist", "loadgroup"]  # as `make test` has it
    seconds = _seconds(lambda: subprocess.run(line, stdout=subprocess.DEVNULL, check=True))
    _show("`make test`", f"{seconds:.0f} s", aim="300 s")


def main() -> None:
    parts = {part.__name__: part for part in (ratio, scale, files, log, dense, dask, suite)}
    print("| Case | Measured | Aim |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        with TemporaryDirectory() as folder:
            os.environ |= {"PREFECT_HOME": f"{folder}/prefect", "DO_NOT_TRACK": "1"}
            os.environ.pop("PREFECT_API_URL", None)
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
