"""crossfloat beside a per-run GTC script, on the same simulated data. `--quick` leaves out the 100,000 runs.

Each time is the best of its repeats: on a shared machine, the slower ones measure the neighbours. There the ratio of
two best times is a matter of luck, so the two sides of a ratio take turns. `--pairs` times the manometers beside GTC
alone, and more often; `--scale` the 100,000 runs alone.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from distributed import LocalCluster

import crossfloat
from benchmarks import gtc_script
from benchmarks.labs import YEARS, add_runs, as_workbook, with_decimal_commas

INSTRUMENTS, REPEATS, PAIRS = 1000, 3, 5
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


def _ticks() -> tuple[int, int]:
    """How long the processors have worked, and how long a virtual machine's host has kept them from it. Linux only."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def _python(*arguments: object) -> str:
    return subprocess.run(
        [sys.executable, "-m", *map(str, arguments)], stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def _night(lab: Path, reports: bool = False, first: bool = False) -> dict[str, float]:
    if first:
        shutil.rmtree(lab / "store", ignore_errors=True)
    return dict(json.loads(_python("benchmarks.timed_night", lab, reports)))


def _beside_gtc(lab: Path, kind: str, repeats: int = PAIRS) -> None:
    """The two take turns, so that a busy spell of the machine falls on both."""
    tables = [gtc_script.numbers(path) for path in add_runs(lab, kind, INSTRUMENTS)]
    before = _ticks()
    pairs = [
        (_seconds(lambda: [_GTC[kind](each) for each in tables]), _night(lab, first=True)["night"])
        for _ in range(repeats)
    ]
    worked, stolen = np.subtract(_ticks(), before)
    np.testing.assert_allclose(
        crossfloat.query(lab, _SAME_IN_SQL[kind]).to_numpy().ravel(),
        np.ravel(_GTC[kind](tables[0])),
        rtol=2e-3,
        atol=1e-20,
    )
    theirs, ours = map(min, zip(*pairs, strict=True))
    ratios = sorted(gtc / night for gtc, night in pairs)
    _show(
        f"{len(tables):,} {kind} runs, no report",
        f"{ours:.1f} s; GTC {theirs:.1f} s, {theirs / ours:.1f} times as long; "
        f"in single pairs {ratios[0]:.1f} to {ratios[-1]:.1f}",
    )
    theirs_s, ours_s = np.median(pairs, axis=0)
    _show(f"Medians of its {repeats} pairs", f"{ours_s:.1f} s; GTC {theirs_s:.1f} s; ratio {np.median(ratios):.2f}")
    _show("Meanwhile the host withheld", f"{stolen / (worked + stolen):.0%} of the processor time")


def _ten_times(folder: Path) -> None:
    """Each large night is set against the mean of the small ones before and after it."""
    add_runs(folder / "small", "manometer", INSTRUMENTS)
    add_runs(folder / "large", "manometer", 10 * INSTRUMENTS)
    small, large = [_night(folder / "small")["night"]], []
    for _ in range(REPEATS):
        large.append(_night(folder / "large", first=True))
        small.append(_night(folder / "small", first=True)["night"])
    seconds = [each["night"] for each in large]
    ratios = [each / np.mean(around) for each, around in zip(seconds, pairwise(small), strict=True)]
    _show(
        f"{large[0]['new_runs']:,} manometer runs, no report",
        f"{min(seconds):.0f} s; {np.median(ratios):.1f} times as long, in single turns {min(ratios):.1f} to "
        f"{max(ratios):.1f}; at most {max(each['peak_gb'] for each in large):.2f} GB",
    )


def _later_nights(lab: Path) -> None:
    _show(f"First report, {INSTRUMENTS:,} instruments and their runs", f"{_night(lab, reports=True)['night']:.1f} s")
    quiet = [_night(lab, reports=True) for _ in range(PAIRS)]
    _show("A night with nothing new, with the report", f"{min(each['night'] for each in quiet):.2f} s")
    busy = []
    for year in range(YEARS, YEARS + REPEATS):
        add_runs(lab, "manometer", 50, range(year, year + 1))
        busy.append(_night(lab, reports=True)["night"])
    _show("A night with 50 new files, with the report", f"{min(busy):.1f} s")
    _show("Prefect's start-up, before each night", f"{min(each['prefect'] for each in quiet):.1f} s")


def _saved_otherwise(lab: Path, save: Callable[[Path], None], instruments: int, what: str) -> None:
    for path in add_runs(lab, "manometer", instruments):
        save(path)
    times = [_night(lab, first=True)["night"] for _ in range(REPEATS)]
    _show(f"{instruments * YEARS:,} manometer runs {what}, no report", f"{min(times):.1f} s")


def _on_dask(lab: Path) -> None:
    """With a lasting Prefect server, as the workers outlive each night."""
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}

    with own_server(port, lab / "server.log"), LocalCluster(n_workers=2, processes=True, **loopback) as cluster:  # type: ignore[no-untyped-call]
        (lab / "lab.toml").write_text(f'dask_scheduler = "{cluster.scheduler_address}"')
        times = [_night(lab, first=True)["night"] for _ in range(REPEATS)]
    _show("The cross-floats on Dask, two workers on the same cores", f"{min(times):.1f} s")


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        os.environ |= {"PREFECT_HOME": str(folder / "prefect"), "DO_NOT_TRACK": "1"}
        os.environ.pop("PREFECT_API_URL", None)
        print("| Case | Measured |\n|---|---|")
        if "--pairs" in sys.argv:
            _beside_gtc(folder / "gauges", "manometer", 2 * PAIRS - 1)
            return
        if "--scale" in sys.argv:
            _ten_times(folder)
            return
        _beside_gtc(folder / "gauges", "manometer")
        _beside_gtc(folder / "balances", "cross-float")
        _saved_otherwise(folder / "commas", with_decimal_commas, INSTRUMENTS, "with semicolons and decimal commas")
        _saved_otherwise(folder / "books", as_workbook, INSTRUMENTS // 10, "in xlsx files")
        _later_nights(folder / "gauges")
        file = next((folder / "gauges").rglob("*.csv"))
        for label, arguments in (("evaluate FILE", ("evaluate", file)), ("--help", ("--help",))):
            times = [_seconds(lambda: _python("crossfloat", *arguments)) for _ in range(5)]  # noqa: B023
            _show(f"`crossfloat {label}`", f"{min(times):.2f} s")
        if "--quick" not in sys.argv:
            _ten_times(folder)
        _on_dask(folder / "balances")


if __name__ == "__main__":
    main()
