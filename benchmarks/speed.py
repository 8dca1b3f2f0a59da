"""The whole command, as its user waits for it, beside a per-run GTC script on the same simulated data. Linux only.

The two sides of a ratio take turns, so that a busy spell of the machine falls on both. Name parts to run only those:
ratio, scale, files, dense, dask.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from distributed import LocalCluster

import crossfloat
from benchmarks import gtc_script
from benchmarks.labs import YEARS, add_daily_runs, add_runs, as_workbook, with_decimal_commas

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


def _show(case: str, result: str) -> None:
    print(f"| {case} | {result} |", flush=True)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed_command(*arguments: object) -> tuple[float, float]:
    """Returns the seconds and the peak gigabytes of one command."""
    line, start = [sys.executable, "-m", "crossfloat", *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as command:
        peak_kib = 0
        while command.poll() is None:  # getrusage would count this process too, from which that one is forked
            status = Path(f"/proc/{command.pid}/status").read_text().partition("VmHWM:")[2].split()
            peak_kib = int(status[0]) if status else peak_kib
            time.sleep(0.02)
    assert command.returncode == 0, line
    return time.perf_counter() - start, peak_kib * 1024 / 1e9


def _first_night(lab: Path, direct: bool = True) -> tuple[float, float]:
    shutil.rmtree(lab / "store", ignore_errors=True)
    (lab / "warehouse.duckdb").unlink(missing_ok=True)
    return timed_command("run", lab, "--no-reports", *["--direct"] * direct)


def _beside_gtc(lab: Path, kind: str) -> None:
    tables = [gtc_script.numbers(path) for path in add_runs(lab, kind, INSTRUMENTS)]
    pairs = [(_seconds(lambda: [_GTC[kind](each) for each in tables]), _first_night(lab)[0]) for _ in range(REPEATS)]
    ours = crossfloat.query(lab, _SAME_IN_SQL[kind]).to_numpy().ravel()
    np.testing.assert_allclose(ours, np.ravel(_GTC[kind](tables[0])), rtol=2e-3, atol=1e-20)
    (theirs_s, ours_s), ratios = np.median(pairs, axis=0), sorted(gtc / night for gtc, night in pairs)
    _show(
        f"{len(tables):,} {kind} runs, `--direct --no-reports`",
        f"{ours_s:.1f} s; GTC {theirs_s:.1f} s; ratio {np.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})",
    )


def ratio(folder: Path) -> None:
    _beside_gtc(folder / "balances", "cross-float")
    _beside_gtc(lab := folder / "gauges", "manometer")
    quiet = [timed_command("run", lab, "--direct", "--no-reports")[0] for _ in range(REPEATS)]
    _show("A quiet night among them, `--direct --no-reports`", f"{np.median(quiet):.1f} s")
    timed_command("run", lab, "--no-reports")  # makes Prefect's database
    _show("The first night through Prefect, `--no-reports`", f"{_first_night(lab, direct=False)[0]:.1f} s")
    _show("The first report, `--direct`", f"{timed_command('run', lab, '--direct')[0]:.1f} s")
    _show("A quiet night through Prefect, with the report", f"{timed_command('run', lab)[0]:.1f} s")
    add_runs(lab, "manometer", 50, range(YEARS, YEARS + 1))
    _show("50 new files, `--direct`, with the report", f"{timed_command('run', lab, '--direct')[0]:.1f} s")
    for label, arguments in (("evaluate FILE", ("evaluate", next(lab.rglob("*.csv")))), ("--help", ("--help",))):
        _show(f"`crossfloat {label}`", f"{np.median([timed_command(*arguments)[0] for _ in range(REPEATS)]):.2f} s")


def scale(folder: Path) -> None:
    add_runs(folder / "small", "manometer", INSTRUMENTS)
    add_runs(folder / "large", "manometer", 10 * INSTRUMENTS)
    (before, _), (seconds, peak_gb), (after, _) = (_first_night(folder / name) for name in ("small", "large", "small"))
    times = 2 * seconds / (before + after)
    _show("100,000 manometer runs", f"{seconds:.0f} s; {times:.1f} times as long as 10,000; {peak_gb:.2f} GB")


def files(folder: Path) -> None:
    for save, count, what in (
        (with_decimal_commas, INSTRUMENTS, "with semicolons and decimal commas"),
        (as_workbook, INSTRUMENTS // 10, "in xlsx files"),
    ):
        for path in add_runs(lab := folder / save.__name__, "manometer", count):
            save(path)
        _show(f"{count * YEARS:,} manometer runs {what}", f"{_first_night(lab)[0]:.1f} s")


def dense(folder: Path) -> None:
    """A balance has a check value and a customer's run on every day."""
    seconds = []
    for days in (300, 3000):
        add_daily_runs(lab := folder / str(days), days)
        seconds.append(_first_night(lab)[0])
    alarms = crossfloat.query(
        lab, "select count(*) from attention where instrument = 'EX-OIL' and topic = 'impact'"
    ).item()
    _show(
        "A balance used and checked daily",
        f"300 days {seconds[0]:.1f} s; 3,000 days {seconds[1]:.1f} s; false moves: {alarms}",
    )


def dask(folder: Path) -> None:
    add_runs(lab := folder / "on dask", "cross-float", INSTRUMENTS)
    timed_command("run", lab, "--no-reports")
    alone = _first_night(lab, direct=False)[0]
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=True, **loopback) as cluster:  # type: ignore[no-untyped-call]
        (lab / "lab.toml").write_text(f'dask_scheduler = "{cluster.scheduler_address}"')
        shared = _first_night(lab, direct=False)[0]
    _show(
        "10,000 cross-floats through Prefect", f"{alone:.1f} s; with two Dask workers on the same cores {shared:.1f} s"
    )


def main() -> None:
    parts = {part.__name__: part for part in (ratio, scale, files, dense, dask)}
    print("| Case | Measured |\n|---|---|")
    for name in sys.argv[1:] or parts:
        with TemporaryDirectory() as folder:
            os.environ |= {"PREFECT_HOME": f"{folder}/prefect", "DO_NOT_TRACK": "1"}
            os.environ.pop("PREFECT_API_URL", None)
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
